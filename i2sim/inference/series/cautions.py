"""Signs in the data that a test's p-value will mislead."""

import numpy as np

from i2sim._errors import warn
from i2sim._types import Floats
from i2sim.inference.series.problem import EquationProblem
from i2sim.models.series.regression import tested_series
from i2sim.models.series.symptoms import (
    drift_pvalue,
    first_autocorrelation,
    long_run_share,
    plain_adf,
)
from i2sim.spec.trends import TRENDS

# The share of samples without a drift that each of the two checks for one may warn of.
_DRIFT_LEVEL = 0.015
_STATIONARY = -3.6  # Dickey and Fuller's 1% point with a constant, at 50 rows.
_LEAST_ROWS = 20
_LOW_SHARE, _SIGNIFICANT = 0.5, -1.645


def _drifts(x: Floats, may_be_i2: bool, seasonal: int | None, level: float) -> bool:
    """An I(2) series wanders off as if it had a drift, so it takes stronger evidence."""
    if drift_pvalue(x, 1, seasonal) > level:
        return False
    if not may_be_i2 or drift_pvalue(x, 2, seasonal) <= level:
        return True
    return plain_adf(np.diff(x), seasonal) < _STATIONARY


def _unmodelled_drift(problem: EquationProblem) -> tuple[str, list[int], str]:
    """Where a drift is, in which series, and the trend that allows for it."""
    x, equation = problem.sample.T, problem.equation
    terms, seasonal = TRENDS[equation.trend].count, equation.seasonal
    integrated = list(range(len(x) - problem.m2, len(x)))
    level = _DRIFT_LEVEL / (len(x) + problem.m2)
    found = [j for j in integrated if _drifts(np.diff(x[j]), False, seasonal, level)]
    if found and terms < 3:
        return "the differences of ", found, "ctt"
    may_be_i2 = [0, *integrated] if equation.roots == 2 or integrated else []
    checked = range(len(x) if terms < 2 else 0)
    return "", [j for j in checked if _drifts(x[j], j in may_be_i2, seasonal, level)], "ct"


def warn_of_drift(problem: EquationProblem) -> None:
    """Tests on detrended levels have no term of their own to absorb what the trend leaves in."""
    if not problem.equation.detrends or len(problem.sample) < _LEAST_ROWS:
        return
    where, found, remedy = _unmodelled_drift(problem)
    if found:
        names = ", ".join(repr(problem.data.names[j]) for j in found)
        warn(
            f'there is a drift in {where}{names}, which trend "{problem.equation.trend}" leaves '
            f'in the test and so spoils its p-value: use trend="{remedy}" (--trend {remedy})'
        )


def warn_of_low_long_run_variance(problem: EquationProblem) -> None:
    """A negative moving average makes the semiparametric tests reject far too often."""
    x, equation = problem.sample, problem.equation
    if not problem.test.is_semiparametric or len(x) < _LEAST_ROWS:
        return
    if equation.roots == 2 and TRENDS[equation.trend].count < 2:  # A drift is another matter.
        equation = equation._replace(trend="ct")
    # The forward regression alone would hide the moving average in its tested coefficients.
    equation = equation._replace(detrends=True, is_symmetric=True)
    z = tested_series(x, equation)
    if first_autocorrelation(z, equation) * np.sqrt(len(z)) > _SIGNIFICANT:
        return
    if (share := long_run_share(z, equation)) < _LOW_SHARE:
        subject = repr(problem.data.names[0])
        remedy = 'hasza_fuller or sen_dickey with method="wild" or lags="maic"'
        if x.shape[1] > 1:
            subject, remedy = "the residuals", 'test="adf" with lags="maic" and method="wild"'
        warn(
            f"the shocks to {subject} have a long-run variance of only {share:.0%} of their "
            f"variance, so a semiparametric test's table rejects far too often: use {remedy}"
        )
