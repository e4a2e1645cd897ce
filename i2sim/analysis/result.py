"""The result of `analyze`."""

import math
import os
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import pandas as pd

from i2sim._errors import held_warnings
from i2sim.analysis.decision import Decision, Verdict
from i2sim.analysis.figures import persistence_figure, series_figure
from i2sim.analysis.page import Chapter, write_page
from i2sim.analysis.screening import frequency
from i2sim.analysis.verdict import half_life, rounded_down
from i2sim.inference.rank.i2_result import RankTest, grid
from i2sim.inference.rank.persistence import Persistence
from i2sim.inference.series.pantula import DickeyPantulaTest
from i2sim.inference.var.diagnostics import Diagnostics
from i2sim.inference.var.i1_fit import I1Fit
from i2sim.inference.var.i2_fit import I2Fit
from i2sim.report.description import Facts, Report, Section, format_pvalue, percent
from i2sim.report.result import Result, report_of

_ESTIMATES = ("beta", "delta", "alpha", "beta2")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Analysis(Result):
    """The result of `analyze`. Each part is the result of an ordinary call, to go on from.

    Attributes
    ----------
    verdict : {"I(2)", "no I(2)", "undecided"}
        "I(2)" means I(2) or near it: ``persistence`` is above 0.8, and nothing else explains the
        data. "no I(2)" means that the rank test selects no I(2) trend.
    persistence : float or None
        A lower confidence bound, at most 0.99, on the largest root of the growth rates. None if
        no I(2) trend is selected.
    conclusion : str
        What the data show, in plain words.
    doubts : tuple of str
        The reasons not to rely on it.
    unit_roots : dict
        Each series' `DickeyPantulaTest`, by name.
    rank : RankTest
    fit : I2Fit or I1Fit
        The model at the selected ranks: the I(1) model if there is no I(2) trend. The report shows
        the intervals of its ``conf_int``.
    diagnostics : Diagnostics
    """

    verdict: Verdict
    persistence: float | None
    conclusion: str
    doubts: tuple[str, ...]
    unit_roots: dict[Hashable, DickeyPantulaTest]
    rank: RankTest
    fit: I2Fit | I1Fit
    diagnostics: Diagnostics
    _decision: Decision
    _interval_options: dict[str, Any]
    _calls: list[str]
    _loading: list[str]  # The code that gives ``data``,
    _source: Facts  # and the same in words.

    @property
    def code(self) -> str:
        """The Python that gives these parts from ``data``."""
        imports = ["import i2sim", "import numpy as np", "import pandas as pd", ""]
        return "\n".join([*imports, *self._loading, *self._calls])

    def save_report(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the analysis as one self-contained HTML page. Its figures need the ``plot`` extra.

        Parameters
        ----------
        path : path-like
            A name that ends in ".html".
        overwrite : bool
            Replace a file that is already there.

        Examples
        --------
        >>> found = i2sim.analyze(i2sim.us_money()[["m1", "cpi"]], reps=199)
        >>> found.save_report("money.html")
        """
        write_page(path, self._opening(), self._chapters(), overwrite=overwrite)

    def _opening(self) -> Report:
        facts = {**self._source, **self._decision.system.facts()}
        lead = (
            self.conclusion,
            "Reasons for doubt:" if self.doubts else "No check gave a reason for doubt.",
        )
        bound = math.nan if self.persistence is None else self.persistence
        rows = self.rank.table.assign(verdict=self.verdict, persistence=bound)
        return Report("I(2) analysis", rows, (), facts, lead=lead, points=self.doubts)

    def _orders(self) -> Report:
        rows = []
        for name, test in self.unit_roots.items():
            # At the top of the sequence nothing was shown: I(2) was only not rejected.
            conclusion = "I(2) not rejected" if test.conclusion == "I(2)" else test.conclusion
            if any(step.queried for step in test.steps):
                conclusion += " (queried)"
            row = {"series": str(name), "conclusion": conclusion}
            for null, step in zip(("I(2)", "I(1)"), test.steps, strict=False):
                row[f"p-value of {null}"] = format_pvalue(step.pvalue, step.pvalue_is_bound)
            rows.append(row)
        frame = pd.DataFrame(rows)
        notes = ["Dickey–Pantula tests: a small p-value rejects that order for a lower one."]
        if any(row["conclusion"].endswith("(queried)") for row in rows):
            notes.append(
                "Queried: with the lags of the modified AIC a rejection does not stand, as where "
                "growth has a negative moving average."
            )
        sections = (Section("", frame, key="unit_roots"),) if rows else ()
        return Report("Each series by itself", frame, sections, notes=tuple(notes))

    def _ranks(self) -> Report:
        report = report_of(self.rank)
        grids = grid(self.rank, is_marked=True), grid(self.rank)
        facts = {label: report.header[label] for label in ("P-values", "Null")}
        deciding = "directed p-value" if self.rank.directed else "p-value"
        reading = f"Read row by row, and stop at the first {deciding} above the level (→)."
        return replace(report, sections=grids, header=facts, notes=(reading, *report.notes))

    def _roots(self, persistence: Persistence) -> Report:
        calendar = frequency(self._decision.system.sample)
        rows = pd.DataFrame(persistence.tests)
        shown = pd.DataFrame({"root": rows["root"]})
        shown["half-life"] = [half_life(root, calendar) for root in rows["root"]]
        shown["p-value"] = rows["pvalue"].map(format_pvalue)
        notes = (
            "A small p-value says that growth is more persistent than this root.",
            f"The least root not rejected at {percent(persistence.level)} is about "
            f"{rounded_down(persistence.bound):.2f}.",
        )
        sections = (Section("", shown, key="persistence"),)
        return Report("How persistent growth is", rows, sections, notes=notes)

    @cached_property
    def _fit_with_intervals(self) -> I2Fit | I1Fit:
        """Found when first shown, so that the verdict does not wait for them."""
        with held_warnings():  # The report has notes that say the same.
            return self.fit.with_intervals(**self._interval_options)

    def _model(self) -> Report:
        report = report_of(self._fit_with_intervals)
        sections = tuple(each for each in report.sections if each.key in _ESTIMATES)
        header = {label: text for label, text in report.header.items() if label == "Intervals"}
        return replace(report, sections=sections, header=header)

    def _checks(self) -> Report:
        diagnostics = self.diagnostics
        table = diagnostics.table
        cells = table.assign(
            shown=table["pvalue"].map(format_pvalue), name=table["equation"].map(str)
        )
        rows = [
            {"equation": name} | dict(zip(part["test"], part["shown"], strict=True))
            for name, part in cells.groupby("name", sort=False)
        ]
        caption = f"P-values, with {diagnostics.lags} lags: a small one says that the check fails"
        sections = (Section(caption, pd.DataFrame(rows), key="diagnostics"),)
        return Report("Residual checks", table, sections, notes=report_of(diagnostics).notes)

    def _chapters(self) -> list[Chapter]:
        sample = self._decision.system.sample
        persistence = self._decision.persistence
        of_fit: dict[str, Any] = {"The relations": self.fit.plot_relations} if self.fit.r else {}
        of_fit["The roots of the fitted model"] = self.fit.plot_roots
        of_data = {"The series and their differences": lambda: series_figure(sample)}
        of_roots = []
        if persistence is not None:
            figure = partial(persistence_figure, persistence)
            of_roots = [Chapter(self._roots(persistence), {"The p-value of each root": figure})]
        return [
            Chapter(self._orders(), of_data),
            Chapter(self._ranks(), {"The selected hypothesis against its null": self.rank.plot}),
            *of_roots,
            Chapter(self._model(), of_fit),
            Chapter(self._checks(), {}),
            Chapter(Report("The same in Python", pd.DataFrame(), (), code=self.code), {}),
        ]

    def _report(self) -> Report:
        return replace(self._opening(), parts=tuple(each.report for each in self._chapters()))


def with_origin(analysis: Analysis, facts: Facts, code: list[str]) -> Analysis:
    """The same analysis, which also says how its data were read: in words, and as Python."""
    return replace(analysis, _source=facts, _loading=code)
