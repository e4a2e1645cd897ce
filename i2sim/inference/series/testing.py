"""What the tests on one equation share: lags, the statistic, its null and the result."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from i2sim._types import Floats
from i2sim.data.collinearity import check_regression, check_series, rounding_of
from i2sim.data.sample import Sample
from i2sim.inference.pvalues import Method, pvalue_error, warn_of_explosive
from i2sim.inference.series.samplers import null_sampler
from i2sim.models.criteria import CRITERIA, usual_max_lags
from i2sim.models.series.regression import (
    Equation,
    plug_in_bandwidth,
    regression_columns,
    select_lags,
    tested_series,
    unit_root_statistic,
)
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.lookup import distribution
from i2sim.nulls.measures import EquationMeasure
from i2sim.nulls.tables import make_statistic
from i2sim.report import plots
from i2sim.report.description import Report, Section, format_pvalue, percent
from i2sim.report.result import Result
from i2sim.spec.checks import MAX_ORDER, SERIES_TRENDS, check_choice, check_int, check_trend
from i2sim.spec.terms import TREND_WORDS, check_seasonal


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
    _header: tuple[str, ...]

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
        if self.reps:
            row |= {"failed": self.failed, "explosive": self.explosive}
        return pd.DataFrame([row])

    def plot(self, level: float = 0.05, *, ax: Any = None) -> Any:
        """Draw the statistic against its null density, and return the figure."""
        title = f"{self.name}: {self._series}"
        return plots.null_density(self.null, self.statistic, level, title, ax)

    def _shown(self) -> dict[str, Any]:
        pvalue = format_pvalue(self.pvalue, self.pvalue_is_bound)
        row = {"statistic": self.statistic, "p-value": pvalue}
        row |= {"s.e.": f"{self.pvalue_stderr:.4f}"} if self.reps else {}
        row |= {percent(level): value for level, value in self.critical_values.items()}
        return row | {"lags": self.lags, "nobs": self.nobs}

    def _report(self) -> Report:
        sections = (Section("", pd.DataFrame([self._shown()]), 3),)
        title = f"{self.name} test: {self._series}"
        return Report(title, self.table, sections, self._header, self.null._notes())


class Test(NamedTuple):
    name: str
    statistic: str
    hypothesis: str
    is_semiparametric: bool = False


def choose_lags(
    sample: Sample, z: Floats, equation: Equation, lags: int | str, max_lags: int | None
) -> int:
    rows, series = sample.values.shape
    if not isinstance(lags, str):
        return check_int("lags", lags, 0, MAX_ORDER)
    check_choice("lags, if not a number,", lags, CRITERIA)
    if max_lags is None:  # Schwert's rule, as far as the sample bears it.
        spare = rows - equation.rows_needed(series, 0)
        max_lags = min(usual_max_lags(rows), spare // 4)
    max_lags = check_int("max_lags", max_lags, 0, MAX_ORDER)
    check_lags(sample, z, equation, max_lags)
    return select_lags(z, equation, lags, max_lags)


def check_lags(sample: Sample, z: Floats, equation: Equation, lags: int) -> None:
    needed = equation.rows_needed(len(sample.names), lags)
    sample.require_rows(needed, f"the test with {lags} lags and these terms")
    columns = regression_columns(z, equation, lags)
    own = lags + equation.roots + 1
    owners = ["the deterministic terms"] * (columns.shape[1] - own) + [repr(sample.names[0])] * own
    rounding = rounding_of(columns)
    rounding[-own:] = rounding_of(sample.values[:, 0])
    check_regression(columns, owners, rounding)


def _tested_series(sample: Sample, equation: Equation) -> Floats:
    x = sample.values
    sample.require_rows(equation.rows_needed(x.shape[1], 0), "the test with these terms")
    check_series(sample)
    columns = np.hstack([equation.terms(len(x)), x])
    owners = ["the deterministic terms"] * (columns.shape[1] - x.shape[1])
    check_regression(columns, [*owners, *map(repr, sample.names)], rounding_of(columns))
    return tested_series(x, equation)


def run_test(
    test: Test,
    sample: Sample,
    *,
    trend: str,
    lags: int | str,
    max_lags: int | None,
    seasonal: int | None,
    how: Method,
    m2: int = 0,
) -> dict[str, Any]:
    """The fields of a `UnitRootTest`. The sample's last ``m2`` series are I(2) regressors."""
    x = sample.values
    equation = Equation(test.statistic, check_trend(trend, SERIES_TRENDS), check_seasonal(seasonal))
    z = _tested_series(sample, equation)
    chosen = order = choose_lags(sample, z, equation, lags, max_lags)
    is_chosen, bandwidth = isinstance(lags, str), 0
    if test.is_semiparametric:
        chosen = bandwidth = plug_in_bandwidth(z, equation, order) if is_chosen else chosen
        sample.require_rows(bandwidth + equation.roots + 1, f"a bandwidth of {bandwidth}")
        if how.is_bootstrap and not is_chosen:
            order = choose_lags(sample, z, equation, "aic", max_lags)
    lagged = 0 if test.is_semiparametric else chosen
    check_lags(sample, z, equation, lagged)
    value, nobs = (
        unit_root_statistic(z, equation, lagged, bandwidth),
        len(x) - equation.roots - lagged,
    )

    counts = {"m1": x.shape[1] - 1 - m2, "m2": m2} if test.statistic == "residual-adf" else {}
    is_limit = how.name == "asymptotic" or test.is_semiparametric
    known = make_statistic(test.statistic, counts | {"trend": equation.trend})
    is_explosive = False
    if how.is_resampled:
        sampler, is_explosive = null_sampler(sample, equation, m2, order, how)
        measure = EquationMeasure(
            test.statistic, equation.trend, len(x), lagged, equation.seasonal, bandwidth
        )
        [null] = how.resample(sampler, measure, x.size, [test.name], known.tail)
        warn_of_explosive(["the null"] * is_explosive)
        source = how.describe()
    else:
        sized = (
            known if is_limit else make_statistic(known.name, known._settings() | {"nobs": nobs})
        )
        null = distribution(sized, n_jobs=how.n_jobs, progress=how.progress)
        source = "asymptotic" if is_limit else "from the tables, at this sample size"

    pvalue = null.pvalue(value)
    seasons = f"; {equation.seasonal} centred seasons" if equation.seasonal else ""
    kind = "Bartlett bandwidth" if test.is_semiparametric else "lagged differences"
    return {
        "name": test.name,
        "statistic": value,
        "pvalue": pvalue,
        "pvalue_stderr": pvalue_error(pvalue, null),
        "critical_values": null._critical_values(),
        "null": null,
        "nobs": nobs,
        "lags": chosen,
        "failed": null.failed,
        "explosive": is_explosive,
        "trend": equation.trend,
        **how.record(),
        "_series": str(sample.names[0]),
        "_header": (
            f"Sample: {sample.describe(nobs)}",
            f"Lags: {chosen} ({kind})" + (f", chosen by {str(lags).upper()}" if is_chosen else ""),
            f"Trend: {equation.trend} ({TREND_WORDS[equation.trend]}){seasons}",
            f"P-values: {source}",
            f"Null: {test.hypothesis}",
        ),
    }
