"""Quick measures of what the unit-root tests do not allow for."""

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import coefficients, residuals
from i2sim.models.series.lags import default_max_lags, lag_coefficients, select_lags
from i2sim.models.series.regression import (
    regression_columns,
    regression_errors,
    unit_root_statistic,
)
from i2sim.spec.equation import Equation, LagSearch
from i2sim.spec.terms import as_matrix, equation_terms

_COSINES = 8
_AUTOCORRELATIONS = 8
# With up to three unit roots a Dickey–Fuller t lies left of the standard normal, or near it.
_EXPLOSIVE = 3.5
_SPARE_ROWS = 10


def _student_pvalue(sine: float, freedom: int) -> float:
    """The two-sided p-value of t with even degrees of freedom ν, given sin θ = |t| / √(t² + ν).

    It is a finite sum, 1 − sin θ (1 + ½ cos²θ + (1·3)/(2·4) cos⁴θ + ...), so SciPy need not load.
    """
    ratios = (1 - sine**2) * (1 - 0.5 / np.arange(1, freedom // 2))
    return float(1 - sine * (1 + np.cumprod(ratios).sum()))


def drift_pvalue(x: Floats, order: int, seasonal: int | None) -> float:
    """Of the t test that an I(1) or I(2) series has no drift, after Müller and Watson (2008).

    The mean change is compared with the changes' slowest cosine waves, so no lags are needed.
    """
    changes = np.diff(x)
    if seasonal:
        terms = as_matrix(equation_terms("c", len(changes), seasonal), len(changes))
        seasons = terms[:, 1:] @ coefficients(changes[:, None], terms)[1:, 0]
        changes = changes - seasons
    frequencies = np.pi * np.arange(1, _COSINES + 1)
    times = (np.arange(len(changes)) + 0.5) / len(changes)
    waves = np.sqrt(2) * np.cos(np.outer(frequencies, times)) @ changes / len(changes)
    if order == 2:  # A random walk's mean has variance 1/3, and its waves 1/frequency².
        waves *= frequencies / np.sqrt(3)
    # Without a drift the mean and the waves have one variance: t = mean / √(mean of waves²).
    mean = changes.mean()
    return _student_pvalue(abs(mean) / np.hypot(mean, np.linalg.norm(waves)), _COSINES)


def _lags_by_aic(z: Floats, equation: Equation) -> int:
    return select_lags(z, equation, LagSearch("aic", default_max_lags(equation, len(z), 1)))


def plain_adf(x: Floats, seasonal: int | None) -> float:
    """The Dickey–Fuller t with a constant, and lags by AIC."""
    equation = Equation("c", seasonal, roots=1, detrends=False, is_symmetric=False)
    return unit_root_statistic(x, equation, _lags_by_aic(x, equation))


def _errors(z: Floats, equation: Equation, lags: int) -> Floats:
    return regression_errors(regression_columns(z, equation, lags), equation)


def first_autocorrelation(z: Floats, equation: Equation) -> float:
    """Of the residuals of the regression without lags."""
    errors = _errors(z, equation, 0)
    return float((errors[:, 1:] * errors[:, :-1]).sum() / (errors**2).sum())


def long_run_share(z: Floats, equation: Equation) -> float:
    """The long-run variance of the residuals without lags, over their variance.

    It is s² / (1 − Σc[j])², from the regression with lags (Perron and Ng 1998).
    """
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
    lags = np.arange(1, _AUTOCORRELATIONS + 1)
    autocorrelations = np.array([z[lag:] @ z[:-lag] for lag in lags]) / (z @ z)
    return bool(autocorrelations.sum() > (autocorrelations[0] ** lags).sum())


def _is_far_right(z: Floats, equation: Equation, lags: int) -> bool:
    is_long = len(z) >= equation.rows_needed(1, lags) + _SPARE_ROWS
    return is_long and unit_root_statistic(z, equation, lags) > _EXPLOSIVE


def is_explosive(x: Floats, of_changes: Equation, of_levels: Equation, lags: int) -> bool:
    """Whether the Dickey–Fuller t of the differences or of the levels is far to the right."""
    # It must be so with one lag too, as many overfit a short sample. With none, a third unit
    # root would pass for explosive.
    counts = (1, max(lags, 1))
    if all(_is_far_right(np.diff(x), of_changes, count) for count in counts):
        return True
    return all(_is_far_right(x, of_levels, count + 1) for count in counts)
