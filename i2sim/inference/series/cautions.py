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

_LEAST_ROWS = 20
# The share of samples without a drift that each of the two checks for one may warn of.
_DRIFT_LEVEL = 0.015
_STATIONARY = -3.6  # Dickey and Fuller's 1% point with a constant, at 50 rows.
_LOW_SHARE = 0.5
_SIGNIFICANT = -1.645  # The standard normal's 5% point.


def _drifts(x: Floats, seasonal: int | None, level: float, *, may_be_i2: bool) -> bool:
    """An I(2) series wanders off as if it had a drift, so it takes stronger evidence."""
    if drift_pvalue(x, 1, seasonal) > level:
        return False
    if not may_be_i2:
        return True
    is_too_steep_for_i2 = drift_pvalue(x, 2, seasonal) <= level
    return is_too_steep_for_i2 or plain_adf(np.diff(x), seasonal) < _STATIONARY


def warn_of_drift(problem: EquationProblem) -> None:
    """Tests on detrended levels have no term of their own to absorb what the trend leaves in."""
    equation = problem.equation
    if not equation.detrends or len(problem.sample) < _LEAST_ROWS:
        return
    series = problem.sample.T
    powers = TRENDS[equation.trend].count
    i2_regressors = range(len(series) - problem.m2, len(series))
    level = _DRIFT_LEVEL / (len(series) + problem.m2)  # Bonferroni's, over all that is checked.

    def advise(where: str, drifting: list[int], remedy: str) -> None:
        names = ", ".join(repr(problem.data.names[j]) for j in drifting)
        warn(
            f'there is a drift in {where}{names}, which trend "{equation.trend}" leaves '
            f'in the test and so spoils its p-value: use trend="{remedy}" (--trend {remedy})'
        )

    curved = [
        j
        for j in i2_regressors
        if _drifts(np.diff(series[j]), equation.seasonal, level, may_be_i2=False)
    ]
    if curved and powers < 3:
        advise("the differences of ", curved, "ctt")
    elif powers < 2:
        may_be_i2 = [0, *i2_regressors] if equation.roots == 2 or problem.m2 else []
        sloping = [
            j
            for j, x in enumerate(series)
            if _drifts(x, equation.seasonal, level, may_be_i2=j in may_be_i2)
        ]
        if sloping:
            advise("", sloping, "ct")


def warn_of_low_long_run_variance(problem: EquationProblem) -> None:
    """A negative moving average makes the semiparametric tests reject far too often."""
    if not problem.test.is_semiparametric or len(problem.sample) < _LEAST_ROWS:
        return
    # The forward regression alone would hide the moving average in its tested coefficients.
    equation = problem.equation._replace(detrends=True, is_symmetric=True)
    if equation.roots == 2 and TRENDS[equation.trend].count < 2:  # A drift is another matter.
        equation = equation._replace(trend="ct")
    z = tested_series(problem.sample, equation)
    if first_autocorrelation(z, equation) * np.sqrt(len(z)) > _SIGNIFICANT:
        return
    share = long_run_share(z, equation)
    if share >= _LOW_SHARE:
        return
    if problem.sample.shape[1] == 1:
        subject = repr(problem.data.names[0])
        tests = "hasza_fuller" if equation.interventions else "hasza_fuller or sen_dickey"
        remedy = f'{tests} with method="wild" or lags="maic"'
    else:
        subject = "the residuals"
        remedy = 'test="adf" with lags="maic" and method="wild"'
    warn(
        f"the shocks to {subject} have a long-run variance of only {share:.0%} of their "
        f"variance, so a semiparametric test's table rejects far too often: use {remedy}"
    )
