"""This module holds the result of `analyze`, and writes its report."""

import math
import os
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd

from i2sim._advice import as_flags
from i2sim.analysis.calls import Call
from i2sim.analysis.decision import Decision, Verdict
from i2sim.analysis.figures import persistence_figure, series_figure
from i2sim.analysis.page import Chapter, write_page
from i2sim.analysis.recommendation import Recommendation
from i2sim.analysis.verdict import half_life, rounded_down
from i2sim.inference.rank.i2_result import RankTest, grid
from i2sim.inference.rank.persistence import Persistence
from i2sim.inference.seasons import frequency
from i2sim.inference.series.pantula import DickeyPantulaTest
from i2sim.inference.var.diagnostics import Diagnostics
from i2sim.inference.var.i1_fit import I1Fit
from i2sim.inference.var.i2_estimates import NOT_PRINTED
from i2sim.inference.var.i2_fit import I2Fit
from i2sim.report.description import Facts, Report, Section, format_pvalue, percent
from i2sim.report.result import CopiedField, Result, report_of

_ESTIMATES = ("equations", "relations", "trends", "beta", "delta", "alpha", "beta2")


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
        no I(2) trend is selected, or if another root of the fitted model near 1 leaves no bound.
    recommended : {"I(2)", "I(1)", "I(1) with a break"} or None
        The model to go on with. None means that this sample cannot tell, or that series are
        explosive or need logarithms.
    sensitivity : pandas.DataFrame
        The rank test over the choices in doubt, with ``rank`` as its first row: ``order``,
        ``breaks`` and ``dummies`` (tuples of dates and names), the selected ``r``, ``s1`` and
        ``s2``, and ``root``, the largest modulus that the I(1) model of rank r leaves.
    conclusion : str
        What the data show and how to go on, in plain words.
    doubts : tuple of str
        The reasons not to rely on it, with any advice that would change the answer.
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
    recommended: Recommendation | None = None
    sensitivity: pd.DataFrame = field(default_factory=pd.DataFrame)
    conclusion: str
    doubts: tuple[str, ...]
    unit_roots: dict[Hashable, DickeyPantulaTest]
    rank: RankTest
    fit: I2Fit | I1Fit
    diagnostics: Diagnostics
    _decision: Decision
    _fit_with_intervals: I2Fit | I1Fit | None = None
    _legend: str = ""  # It explains the rows of ``sensitivity``.
    _settings: tuple[tuple[str, str], ...] = ()  # These are facts for the header.
    _system_calls: tuple[tuple[str, Call], ...] = ()  # A command can repeat each of these.
    _calls: list[str]  # This code gives the parts from ``data``.
    _loading: list[str]  # This code gives ``data``.
    _source: Facts  # These facts say how the data were read.
    _commands: tuple[str, ...] = ()  # There are none unless a command made the analysis.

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
        facts = {**self._source, **self._decision.system.facts(), **dict(self._settings)}
        lead = (
            self.conclusion,
            "Reasons for doubt:" if self.doubts else "No check gave a reason for doubt.",
        )
        bound = math.nan if self.persistence is None else self.persistence
        rows = self.rank.table.assign(
            verdict=self.verdict, persistence=bound, recommended=self.recommended
        )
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
        grids = grid(self.rank, is_marked=True), *report.only(["grid"]).sections
        facts = {label: report.header[label] for label in ("P-values", "Null")}
        deciding = "directed p-value" if self.rank.directed else "p-value"
        reading = f"Read row by row, and stop at the first {deciding} above the level (→)."
        return replace(report, sections=grids, header=facts, notes=(reading, *report.notes))

    def _roots(self, persistence: Persistence) -> Section:
        """Return the test of each root, which only the exports show."""
        calendar = frequency(self._decision.system.sample)
        rows = pd.DataFrame(persistence.tests)
        shown = pd.DataFrame({"root": rows["root"]})
        shown["half-life"] = [half_life(root, calendar) for root in rows["root"]]
        shown["p-value"] = rows["pvalue"].map(format_pvalue)
        caption = "A small p-value says that growth is more persistent than this root"
        return Section(caption, shown, key="persistence", is_printed=False)

    def _other_choices(self) -> Report:
        table = self.sensitivity
        sections = []
        if len(table):  # An analysis that an earlier version pickled has no rows.
            shown = table.assign(
                breaks=[", ".join(dates) or "none" for dates in table["breaks"]],
                dummies=table["dummies"].map(len),
            )
            sections.append(Section("", shown, key="sensitivity", stub=3))
        notes = ["root: the largest that the I(1) model leaves. An I(2) trend puts it near 1."]
        if (persistence := self._decision.persistence) is not None:
            sections.append(self._roots(persistence))
        if self.persistence is not None:
            notes.append(
                f"In the first row, the least root of growth that is not rejected at "
                f"{percent(self.rank.level)} is {rounded_down(self.persistence):.2f}."
            )
        title = "The ranks under other choices"
        return Report(title, table, tuple(sections), notes=tuple(notes), lead=(self._legend,))

    def _model(self) -> Report:
        report = report_of(self._fit_with_intervals or self.fit)
        sections = tuple(each for each in report.sections if each.key in _ESTIMATES)
        header = {label: text for label, text in report.header.items() if label == "Intervals"}
        notes = tuple(note for note in report.notes if note != NOT_PRINTED)
        return replace(report, sections=sections, header=header, notes=notes)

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
        of_roots: dict[str, Any] = {}
        if persistence is not None:
            of_roots["The p-value of each root of growth"] = partial(
                persistence_figure, persistence
            )
        chapters: list[Chapter] = [
            (self._other_choices(), of_roots),
            (self._orders(), of_data),
            (self._ranks(), {"The selected hypothesis against its null": self.rank.plot}),
            (self._model(), of_fit),
            (self._checks(), {}),
        ]
        codes = {"The same by separate commands": "\n".join(self._commands)}
        codes["The same in Python"] = self.code
        for title, code in codes.items():
            if code:
                chapters.append((Report(title, pd.DataFrame(), (), code=code), {}))
        return [(self._with_new_notes(report), figures) for report, figures in chapters]

    def _with_new_notes(self, report: Report) -> Report:
        """Drop the notes that repeat a doubt, and write any advice as this user types it."""
        notes = map(as_flags, report.notes) if self._commands else report.notes
        doubts = " ".join(self.doubts).lower()
        return replace(report, notes=tuple(x for x in notes if x.lower().rstrip(".") not in doubts))

    def _report(self) -> Report:
        return replace(self._opening(), parts=tuple(report for report, _ in self._chapters()))


# `dataclass` needs the name for the field's default until it has made the class.
Analysis.sensitivity = CopiedField("sensitivity")


def system_calls(analysis: Analysis) -> dict[str, Call]:
    """Return the calls of the rank test, of the fit, and of any other recommended model."""
    return dict(analysis._system_calls)


def for_a_command(
    analysis: Analysis, source: Facts, loading: list[str], commands: list[str]
) -> Analysis:
    """Add the data's origin and the commands that repeat it, and give advice as flags."""
    settings = tuple((name, type(text)(as_flags(text))) for name, text in analysis._settings)
    return replace(
        analysis,
        doubts=tuple(map(as_flags, analysis.doubts)),
        _legend=as_flags(analysis._legend),
        _settings=settings,
        _source=source,
        _loading=loading,
        _commands=tuple(commands),
    )
