"""The lags of a unit-root regression, and the bandwidth that they imply."""

from functools import cache

import numpy as np

from i2sim._errors import warn
from i2sim._types import Floats
from i2sim.models.criteria import penalty, usual_max_lags
from i2sim.models.linalg import coefficients, triangle
from i2sim.models.series.regression import regression_columns
from i2sim.spec.checks import MAX_ORDER, check_choice, check_int
from i2sim.spec.equation import Equation, LagSearch
from i2sim.spec.options import LAG_CRITERIA

# The midpoint rule errs by about the largest root to the power of twice this.
_FREQUENCIES = 256


def default_max_lags(equation: Equation, rows: int, series: int) -> int:
    """Schwert's rule, as long as the lags use no more than half of the rows to spare."""
    least_rows = equation.rows_needed(series, 0)
    most_rows = (rows + least_rows) / 2
    lags = usual_max_lags(rows)
    while lags and equation.rows_needed(series, lags) > most_rows:
        lags -= 1
    return lags


def check_lag_rule(
    lags: object, max_lags: object, equation: Equation, rows: int, series: int
) -> int | LagSearch:
    """The options ``lags`` and ``max_lags``, for a sample of this shape."""
    if not isinstance(lags, str):
        fixed = check_int("lags", lags, 0, MAX_ORDER)
        if max_lags is not None:
            check_int("max_lags", max_lags, 0, MAX_ORDER)
            warn(f'max_lags has no effect with lags={fixed}: it limits a criterion such as "aic"')
        return fixed
    criterion = check_choice("lags, if not a number,", lags, LAG_CRITERIA)
    if max_lags is None:
        max_lags = default_max_lags(equation, rows, series)
    return LagSearch(criterion, check_int("max_lags", max_lags, 0, MAX_ORDER))


def select_lags(z: Floats, equation: Equation, search: LagSearch) -> int:
    """The k with the least n·log(RSS) + penalty·k, on the n rows that the most lags leave."""
    if search.nesting is not None:
        levels = np.append(0, z).cumsum() if search.step == 1 else z
        return select_lags(levels, search.nesting, search.in_levels) + search.step - 1
    most = search.most
    columns = regression_columns(z, equation, most)
    term_count = columns.shape[1] - 1 - equation.roots - most
    terms, lagged, tested, response = np.hsplit(columns, [term_count, term_count + most, -1])
    # With the lags last, the regression with k of them is a leading block of one factor.
    factor = triangle(np.hstack([terms, tested, lagged, response]))[term_count:, term_count:]
    # The RSS of k lags is that of the most, plus what the later lags explain.
    squares = np.cumsum(factor[::-1, -1] ** 2)[most::-1]
    nobs = equation.informative_rows(len(z) - equation.initial(most))
    scores = nobs * np.log(squares) + penalty(search.plain_criterion, nobs) * np.arange(most + 1)
    if search.is_modified:  # Ng and Perron (2001) add 2τ, where τ = b′X′Xb / σ².
        scores += 2 * nobs * _tested_squares(factor, equation.roots) / squares
    return int(np.argmin(scores))


def _tested_squares(factor: Floats, roots: int) -> Floats:
    """b′X′Xb for each number of lags, where X are the factor's first ``roots`` regressors."""
    # The inverse of a triangle's leading block is the leading block of its inverse. So each
    # further regressor adds one column of these to the coefficients b.
    increments = np.linalg.inv(factor[:-1, :-1])[:roots] * factor[:-1, -1]
    b = increments.cumsum(axis=1)[:, roots - 1 :]
    return ((factor[:roots, :roots] @ b) ** 2).sum(axis=0)


def lag_coefficients(z: Floats, equation: Equation, lags: int) -> Floats:
    """The coefficients of the lagged differences in the test regression."""
    columns = regression_columns(z, equation, lags)
    of_terms_and_lags = coefficients(columns[:, -1:], columns[:, :-1])[: -equation.roots, 0]
    return of_terms_and_lags[len(of_terms_and_lags) - lags :]


@cache
def _waves(lags: int) -> tuple[Floats, Floats, Floats]:
    """cos jω and sin jω on a grid of frequencies ω, and the weights of a mean over 1 − cos ω."""
    frequencies = np.pi * (np.arange(_FREQUENCIES) + 0.5) / _FREQUENCIES
    angles = np.outer(np.arange(1, lags + 1), frequencies)
    return np.cos(angles), np.sin(angles), 1 / (_FREQUENCIES * (1 - np.cos(frequencies)))


def plug_in_bandwidth(weights: Floats, rows: int) -> Floats:
    """Andrews' (1991) Bartlett bandwidth for autoregressions with coefficients (..., lags).

    It is 1.1447 (r² rows)^(1/3), here at most a third of the rows, where r = Σ|j|γ[j] / Σγ[j] for
    the autocovariances γ. That r is the mean of (1 − f(ω)/f(0)) / (1 − cos ω) for the spectrum f,
    and f is proportional to one over the gain |1 − Σ weights[j] exp(ijω)|².
    """
    cosines, sines, quadrature = _waves(weights.shape[-1])
    gain = (1 - weights @ cosines) ** 2 + (weights @ sines) ** 2
    gain_at_zero = (1 - weights.sum(axis=-1, keepdims=True)) ** 2
    ratio = (1 - gain_at_zero / gain) @ quadrature
    return np.floor(np.minimum(1.1447 * np.cbrt(ratio**2 * rows), rows // 3))
