"""The result of `analyze`."""

import os
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from i2sim.analysis.page import Chapter, series_figure, write_page
from i2sim.inference.rank.i2_result import RankTest
from i2sim.inference.series.pantula import DickeyPantulaTest
from i2sim.inference.var.diagnostics import Diagnostics
from i2sim.inference.var.i1_fit import I1Fit
from i2sim.inference.var.i2_fit import I2Fit
from i2sim.report.description import Facts, Report, Section, format_pvalue
from i2sim.report.result import Result

_ESTIMATES = ("beta", "delta", "alpha", "beta2")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Analysis(Result):
    """The result of `analyze`. Each part is the result of an ordinary call, to go on from.

    Attributes
    ----------
    conclusion : str
        What the data show, in plain words.
    doubts : tuple of str
        The reasons not to rely on it.
    unit_roots : dict
        Each series' `DickeyPantulaTest`, by name.
    rank : RankTest
    fit : I2Fit or I1Fit
        The model at the selected ranks: the I(1) model if there is no I(2) trend.
    diagnostics : Diagnostics
    """

    conclusion: str
    doubts: tuple[str, ...]
    unit_roots: dict[Hashable, DickeyPantulaTest]
    rank: RankTest
    fit: I2Fit | I1Fit
    diagnostics: Diagnostics
    _calls: list[str]
    _loading: list[str]  # The code that gives ``data``,
    _source: Facts  # and the same in words.

    @property
    def code(self) -> str:
        """The Python that gives these parts from ``data``."""
        return "\n".join(
            [
                "import i2sim",
                "import numpy as np",
                "import pandas as pd",
                "",
                *self._loading,
                *self._calls,
            ]
        )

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
        shared = ("Series", "Sample", "Order", "Trend")
        facts = {**self._source, **{label: self.rank._facts[label] for label in shared}}
        lead = (
            self.conclusion,
            "Reasons for doubt:" if self.doubts else "No check gave a reason for doubt.",
        )
        return Report("I(2) analysis", self.rank.table, (), facts, lead=lead, points=self.doubts)

    def _orders(self) -> Report:
        rows = [
            {"series": str(name), "conclusion": test.conclusion}
            | {
                f"p-value of I({step._roots})": format_pvalue(step.pvalue, step.pvalue_is_bound)
                for step in test.steps
            }
            for name, test in self.unit_roots.items()
        ]
        frame = pd.DataFrame(rows)
        notes = ("Dickey–Pantula tests: a small p-value rejects that order for a lower one.",)
        sections = (Section("", frame, key="unit_roots"),) if rows else ()
        return Report("Each series by itself", frame, sections, notes=notes)

    def _ranks(self) -> Report:
        report = self.rank._report()
        grid = (replace(x, is_printed=True) for x in report.sections if x.key == "grid")
        facts = {label: report.header[label] for label in ("P-values", "Null")}
        reading = "Read each row from the left, and stop at the first p-value above the level."
        return replace(report, sections=tuple(grid), header=facts, notes=(reading, *report.notes))

    def _model(self) -> Report:
        report = self.fit._report()
        sections = tuple(each for each in report.sections if each.key in _ESTIMATES)
        return replace(report, sections=sections, header={})

    def _checks(self) -> Report:
        diagnostics, table = self.diagnostics, self.diagnostics.table
        cells = table.assign(
            shown=table["pvalue"].map(format_pvalue), name=table["equation"].map(str)
        )
        rows = [
            {"equation": name} | dict(zip(part["test"], part["shown"], strict=True))
            for name, part in cells.groupby("name", sort=False)
        ]
        caption = f"P-values, with {diagnostics.lags} lags: a small one says that the check fails"
        sections = (Section(caption, pd.DataFrame(rows), key="diagnostics"),)
        return Report("Residual checks", table, sections, notes=diagnostics._notes)

    def _chapters(self) -> list[Chapter]:
        sample = self.fit._system.sample
        of_fit: dict[str, Any] = {"The relations": self.fit.plot_relations} if self.fit.r else {}
        of_fit["The roots of the fitted model"] = self.fit.plot_roots
        of_data = {"The series and their differences": lambda: series_figure(sample)}
        return [
            Chapter(self._orders(), of_data),
            Chapter(self._ranks(), {"The selected hypothesis against its null": self.rank.plot}),
            Chapter(self._model(), of_fit),
            Chapter(self._checks(), {}),
            Chapter(Report("The same in Python", pd.DataFrame(), (), code=self.code), {}),
        ]

    def _report(self) -> Report:
        return replace(self._opening(), parts=tuple(each.report for each in self._chapters()))
