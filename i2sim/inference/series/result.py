"""The results of the tests on one series, and a report of several."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from i2sim.nulls.distributions import Distribution, notes_on, precision
from i2sim.nulls.plots import null_density
from i2sim.report.description import Facts, Report, Section, format_pvalue, percent
from i2sim.report.result import Result

_COLUMNS = ("statistic", "pvalue", "pvalue_stderr", "pvalue_is_bound", "nobs", "lags", "trend")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class UnitRootTest(Result):
    """The result of a test on one series.

    Attributes
    ----------
    statistic, pvalue, pvalue_stderr : float
        The last is the p-value's Monte Carlo error.
    critical_values : dict
        By level: 0.10, 0.05 and 0.01.
    null : Distribution
        Where the p-value and the critical values both come from.
    nobs, lags : int
        Rows and lagged differences in the test regression; for a semiparametric test,
        ``lags`` is the Bartlett bandwidth.
    failed : int
        Replications that gave no statistic.
    explosive : bool
        Whether the model that a bootstrap drew from has an explosive root.
    name, trend, method, reps, seed
        The test and its settings.
    """

    name: str
    statistic: float
    pvalue: float
    pvalue_stderr: float
    critical_values: dict[float, float]
    null: Distribution
    nobs: int
    lags: int
    failed: int
    explosive: bool
    trend: str
    method: str
    reps: int | None
    seed: int | np.random.SeedSequence | None
    _series: str
    _roots: int  # The order of integration under the null.
    _facts: Facts
    _query: str | None = None  # Why the rejection is in doubt.

    @property
    def pvalue_is_bound(self) -> bool:
        """Whether the statistic lies past the simulated range, so the p-value is a bound."""
        return precision(self.null, self.pvalue).is_bound

    @property
    def queried(self) -> bool:
        """Whether the test rejects, but a negative moving average may be the cause.

        A rejection at 5%, or at the level of `dickey_pantula`, is queried if the data show signs
        of one and the ADF test with lags by "maic" does not confirm it. Only tests of one series
        whose lagged differences "aic", "bic" or "hq" chose are checked.
        """
        return self._query is not None

    @property
    def table(self) -> pd.DataFrame:
        """The result as one row."""
        row: dict[str, Any] = {"series": self._series, "test": self.name}
        row |= {name: getattr(self, name) for name in _COLUMNS}
        for level, value in self.critical_values.items():
            row[f"critical_value_{100 * level:g}"] = value
        if self.reps:
            row |= {"failed": self.failed, "explosive": self.explosive}
        row["queried"] = self.queried
        return pd.DataFrame([row])

    def plot(self, level: float = 0.05, *, ax: Any = None) -> Any:
        """Draw the statistic against its null density, and return the figure."""
        title = f"{self.name}: {self._series}"
        return null_density(self.null, self.statistic, level, title, ax)

    def _printed_row(self) -> dict[str, Any]:
        pvalue = format_pvalue(self.pvalue, self.pvalue_is_bound)
        row = {"statistic": self.statistic, "p-value": pvalue}
        if self.reps:
            row["s.e."] = f"{self.pvalue_stderr:.4f}"
        row |= {percent(level): value for level, value in self.critical_values.items()}
        return row | {"lags": self.lags, "nobs": self.nobs}

    def _report(self) -> Report:
        sections = (Section("", pd.DataFrame([self._printed_row()]), 3),)
        title = f"{self.name} test: {self._series}"
        notes = (*notes_on(self.null), *_queries([self]))
        return Report(title, self.table, sections, self._facts, notes)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DickeyPantulaTest(UnitRootTest):
    """The result of `dickey_pantula`. What it shares with `UnitRootTest` is the first step's.

    Attributes
    ----------
    integration_order : int
        2, less one for each step that rejected.
    conclusion : str
        The same as "I(0)", "I(1)" or "I(2)", unless the data show more than two unit roots can
        explain: "at least I(2)" if the second differences look like a random walk too, and
        "explosive" if a root is clearly above one.
    steps : tuple of UnitRootTest
        The test on the differences, then that on the levels if the first rejected.
    """

    integration_order: int
    conclusion: str
    steps: tuple[UnitRootTest, ...]
    level: float

    @property
    def table(self) -> pd.DataFrame:
        """A row for each step."""
        rows = pd.concat([step.table for step in self.steps], ignore_index=True)
        rows.insert(2, "null", [f"I({step._roots})" for step in self.steps])
        return rows.assign(series=self._series, test=self.name, conclusion=self.conclusion)

    def _in_words(self) -> str:
        words = f"{self._series} is {self.conclusion}"
        return f"{words} (queried)" if _queries(self.steps) else words

    def _report(self) -> Report:
        printed = [
            {"null": f"I({step._roots}) against I({step._roots - 1})"} | step._printed_row()
            for step in self.steps
        ]
        sections = (Section("", pd.DataFrame(printed), 3),)
        conclusion = f"Conclusion at {percent(self.level)}: {self._in_words()}."
        notes = (conclusion, *_queries(self.steps))
        return Report(f"{self.name} test: {self._series}", self.table, sections, self._facts, notes)


def sequence_result(
    steps: Sequence[UnitRootTest], name: str, series: str, terms: str, **own_fields: Any
) -> DickeyPantulaTest:
    """The first step's result, with the name, series and terms of the whole sequence."""
    facts = dict(steps[0]._facts)
    facts["Lags"] += "; one more in the levels"
    facts["Trend"] = terms
    first = replace(steps[0], name=name, _series=series, _facts=facts)
    return DickeyPantulaTest(**vars(first), steps=tuple(steps), **own_fields)


def _queries(results: Sequence[UnitRootTest]) -> list[str]:
    """A sentence for each rejection that is in doubt."""
    return [f"Queried: {result._query}." for result in results if result.queried]


def _steps_of(result: UnitRootTest) -> Sequence[UnitRootTest]:
    return result.steps if isinstance(result, DickeyPantulaTest) else [result]


def overview(results: Sequence[UnitRootTest]) -> Report:
    """One table for several tests of several series."""
    if len(results) == 1:
        return results[0]._report()
    printed = [
        {"series": result._series, "test": result.name, "null": f"I({step._roots})"}
        | step._printed_row()
        for result in results
        for step in _steps_of(result)
    ]
    rows = pd.concat([result.table for result in results], ignore_index=True)
    rows["null"] = [line["null"] for line in printed]

    sources = dict.fromkeys(result._facts["P-values"] for result in results)
    # Dickey–Pantula's line names both trends of a pair, and the other tests take the levels'.
    terms = max((result._facts["Trend"] for result in results), key=len)
    header = {"Trend": terms, "P-values": "; for the others ".join(sources)}

    notes = []
    if sequences := [each for each in results if isinstance(each, DickeyPantulaTest)]:
        conclusions = ", ".join(each._in_words() for each in sequences)
        notes.append(f"Dickey–Pantula at {percent(sequences[0].level)}: {conclusions}.")
    formulas = {each.name: each._facts["Formula"] for each in results if "Formula" in each._facts}
    notes += [f"{name}: the formula was {origin}." for name, origin in formulas.items()]
    sections = (Section("", pd.DataFrame(printed), stub=3),)
    return Report("Unit-root tests", rows, sections, header, tuple(notes))
