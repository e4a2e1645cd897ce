"""Quick measures of what the unit-root tests do not allow for."""

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import coefficients, residuals
from i2sim.models.series.lags import check_lag_rule, lag_coefficients, select_lags
from i2sim.models.series.regression import regression_columns, unit_root_statistic
from i2sim.spec.equation import Equation, LagSearch

_COSINES = 8
# With up to three unit roots a Dickey–Fuller t lies left of the standard normal, or near it.
_EXPLOSIVE = 3.5
_SPARE_ROWS = 10
_MEMORY = 8


def drift_pvalue(x: Floats, order: int, seasonal: int | None) -> float:
    """Of the t test that an I(1) or I(2) series has no drift, after Müller and Watson (2008).

    The mean change is compared with the changes' slowest cosine waves, so no lags are needed.
    """
    changes = np.diff(x)
    if seasonal:
        terms = Equation("c", seasonal, 1, False, False).terms(len(changes))
        changes = changes - terms[:, 1:] @ coefficients(changes[:, None], terms)[1:, 0]
    frequencies = np.pi * np.arange(1, _COSINES + 1)
    times = (np.arange(len(changes)) + 0.5) / len(changes)
    waves = np.sqrt(2) * np.cos(np.outer(frequencies, times)) @ changes / len(changes)
    if order == 2:  # A random walk's mean has variance 1/3, and its waves 1/frequency².
        waves *= frequencies / np.sqrt(3)
    # Student's distribution with even degrees of freedom is a finite sum.
    sine = abs(changes.mean()) / np.hypot(changes.mean(), np.linalg.norm(waves))
    steps = np.arange(1, _COSINES // 2)
    return float(1 - sine * (1 + np.cumprod((1 - sine**2) * (1 - 0.5 / steps)).sum()))


def _lags_by_aic(z: Floats, equation: Equation) -> int:
    search = check_lag_rule("aic", None, equation, len(z), 1)
    assert isinstance(search, LagSearch)
    return select_lags(z, equation, search)


def plain_adf(x: Floats, seasonal: int | None) -> float:
    """The Dickey–Fuller t with a constant, and lags by AIC."""
    equation = Equation("c", seasonal, 1, False, False)
    return unit_root_statistic(x, equation, _lags_by_aic(x, equation))


def _errors(z: Floats, equation: Equation, lags: int) -> Floats:
    columns = regression_columns(z, equation, lags)
    return residuals(columns[:, -1:], columns[:, :-1]).reshape(equation.directions, -1)


def first_autocorrelation(z: Floats, equation: Equation) -> float:
    """Of the residuals of the regression without lags."""
    errors = _errors(z, equation, 0)
    return float((errors[:, 1:] * errors[:, :-1]).sum() / (errors**2).sum())


def long_run_share(z: Floats, equation: Equation) -> float:
    """Their long-run variance, by an autoregression (Perron and Ng 1998), over their variance."""
    lags = _lags_by_aic(z, equation)
    long_run = np.mean(_errors(z, equation, lags) ** 2)
    long_run /= (1 - lag_coefficients(z, equation, lags).sum()) ** 2
    return float(long_run / np.mean(_errors(z, equation, 0) ** 2))


def first_order_root(x: Floats, equation: Equation) -> float:
    """The coefficient of a first-order autoregression with these terms."""
    columns = regression_columns(x, equation, 0)
    return 1 + float(coefficients(columns[:, -1:], columns[:, :-1])[-1, 0])


def outlasts_first_order(x: Floats, equation: Equation) -> bool:
    """Whether the autocorrelations ρ[2], ..., ρ[8] are above an AR(1)'s ρ[1]ʲ on average.

    They are, for a unit root that a negative moving average nearly cancels.
    """
    z = residuals(x, equation.terms(len(x)))
    lags = np.arange(1, _MEMORY + 1)
    autocorrelations = np.array([z[lag:] @ z[:-lag] for lag in lags]) / (z @ z)
    return bool(autocorrelations.sum() > (autocorrelations[0] ** lags).sum())


def is_explosive(x: Floats, of_changes: Equation, of_levels: Equation, lags: int) -> bool:
    """Whether the Dickey–Fuller t of the differences or of the levels is far to the right."""

    def is_far_right(z: Floats, equation: Equation, count: int) -> bool:
        is_long = len(z) >= equation.rows_needed(1, count) + _SPARE_ROWS
        return is_long and unit_root_statistic(z, equation, count) > _EXPLOSIVE

    # Without a lag a third unit root would pass for explosive, and many overfit a short sample.
    return any(
        is_far_right(z, equation, 1 + more) and is_far_right(z, equation, max(lags, 1) + more)
        for z, equation, more in ((np.diff(x), of_changes, 0), (x, of_levels, 1))
    )
