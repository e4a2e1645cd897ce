"""The result of a test on one equation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from i2sim.nulls.distributions import Distribution
from i2sim.nulls.plots import null_density
from i2sim.report.description import Facts, Report, Section, format_pvalue, percent
from i2sim.report.result import Result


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
    queried : bool
        Whether the test rejects at 5% (`dickey_pantula`: at its level), but a negative moving
        average may be the cause: the ADF test with lags by "maic" does not confirm it. Only tests
        of one series whose lags another criterion chose are checked.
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
    _roots: int
    _facts: Facts
    _query: str | None = None  # Why the rejection is in doubt.

    @property
    def queried(self) -> bool:
        return self._query is not None

    def _queries(self) -> list[str]:
        """A sentence for each rejection that is in doubt."""
        return [f"Queried: {step._query}." for step in self._steps() if step.queried]

    def _steps(self) -> list["UnitRootTest"]:
        return [self]

    def _conclusions(self) -> list[str]:
        return []

    @property
    def pvalue_is_bound(self) -> bool:
        """Whether the statistic lies past the simulated range, so the p-value is a bound."""
        return self.null._is_bound(self.pvalue)

    @property
    def table(self) -> pd.DataFrame:
        """The result as one row."""
        names = ("statistic", "pvalue", "pvalue_stderr", "pvalue_is_bound", "nobs", "lags", "trend")
        row = {"series": self._series, "test": self.name} | {n: getattr(self, n) for n in names}
        row |= {f"critical_value_{100 * k:g}": v for k, v in self.critical_values.items()}
        row["queried"] = self.queried
        if self.reps:
            row |= {"failed": self.failed, "explosive": self.explosive}
        return pd.DataFrame([row])

    def plot(self, level: float = 0.05, *, ax: Any = None) -> Any:
        """Draw the statistic against its null density, and return the figure."""
        title = f"{self.name}: {self._series}"
        return null_density(self.null, self.statistic, level, title, ax)

    def _shown(self) -> dict[str, Any]:
        pvalue = format_pvalue(self.pvalue, self.pvalue_is_bound)
        row = {"statistic": self.statistic, "p-value": pvalue}
        row |= {"s.e.": f"{self.pvalue_stderr:.4f}"} if self.reps else {}
        row |= {percent(level): value for level, value in self.critical_values.items()}
        return row | {"lags": self.lags, "nobs": self.nobs}

    def _report(self) -> Report:
        sections = (Section("", pd.DataFrame([self._shown()]), 3),)
        title = f"{self.name} test: {self._series}"
        notes = (*self.null._notes(), *self._queries())
        return Report(title, self.table, sections, self._facts, notes)
