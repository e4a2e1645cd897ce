"""Unit-root regressions on one series.

With d unit roots under the null and k lags, the test regression of a series z is

    d = 1:   Δz[t] = terms + Σ c[j] Δz[t − j]  + a z[t − 1] + e[t]
    d = 2:  Δ²z[t] = terms + Σ c[j] Δ²z[t − j] + a z[t − 1] + b Δz[t − 1] + e[t]

and the null is a = 0, or a = b = 0.
"""

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import residuals, triangle
from i2sim.spec.equation import Equation


def tested_series(x: Floats, equation: Equation) -> Floats:
    """The first column of ``x``, or its residual on the terms and the other columns."""
    if not equation.detrends:
        return x[:, 0]
    regressors = np.hstack([equation.terms(len(x)), x[:, 1:]])
    return residuals(x[:, :1], regressors)[:, 0]


def _stochastic_columns(z: Floats, roots: int, lags: int) -> list[Floats]:
    nobs = len(z) - roots - lags
    response = np.diff(z, roots)
    lagged = [response[lags - j : lags - j + nobs] for j in range(1, lags + 1)]
    tested = [np.diff(z, times)[-nobs - 1 : -1] for times in range(roots)]
    return [*lagged, *tested, response[lags:]]


def regression_columns(z: Floats, equation: Equation, lags: int) -> Floats:
    """Terms, lagged differences, the level, its difference (with two roots), the response."""
    terms = equation.inner_terms(len(z) - equation.initial(lags))
    forward = _stochastic_columns(z, equation.roots, lags)
    if not equation.is_symmetric:
        return np.column_stack([terms, *forward])
    # The backward regression is the forward one of the reversed series, with impulses of its own.
    backward = _stochastic_columns(z[::-1], equation.roots, lags)
    zeros = np.zeros_like(terms)
    forward_rows = np.column_stack([terms, zeros, *forward])
    backward_rows = np.column_stack([zeros, terms[::-1], *backward])
    return np.vstack([forward_rows, backward_rows])


def regression_errors(columns: Floats, equation: Equation) -> Floats:
    """The residuals of `regression_columns`, with a row for each direction."""
    return residuals(columns[:, -1:], columns[:, :-1]).reshape(equation.directions, -1)


def _bartlett_products(errors: Floats, bandwidth: int) -> float:
    """Σ (1 − j/(q + 1)) Σ e[t] e[t − j] over the lags j = 1, ..., q, within each direction."""
    return sum(
        (1 - lag / (bandwidth + 1)) * (errors[:, lag:] * errors[:, :-lag]).sum()
        for lag in range(1, bandwidth + 1)
    )


def unit_root_statistic(z: Floats, equation: Equation, lags: int, bandwidth: int = 0) -> float:
    """The t or F statistic of `tested_series`; with a bandwidth, its semiparametric version.

    Let R be the triangular factor of the columns. Its last column holds the response's
    coordinates on the orthonormalised regressors, and last the root of the residual sum of
    squares. With s² the residual variance, t is the last coordinate over s, and F is the sum of
    the last two coordinates' squares over 2s².

    The semiparametric versions take (ω² − s²)/2 a row from the product of the response with the
    last regressor, and put the long-run variance ω² in place of s². For t that is Phillips'
    (1987) Z; for F see "Semiparametric tests" in docs/method.md.
    """
    columns = regression_columns(z, equation, lags)
    rows = len(columns)
    freedom = rows - (columns.shape[1] - 1)
    if equation.is_symmetric:  # Its terms were taken out of the levels, and still count.
        freedom -= equation.term_count
    factor = triangle(columns)
    factor *= np.sign(np.diag(factor))[:, None]

    squares = factor[-1, -1] ** 2  # s² · freedom
    long_run = squares  # ω² · freedom
    if bandwidth:
        long_run = squares + 2 * _bartlett_products(regression_errors(columns, equation), bandwidth)
    bias = (long_run - squares) / factor[-2, -2]
    last = factor[-2, -1]
    if equation.roots == 1:
        return float((last * np.sqrt(freedom) - np.sqrt(rows) * bias / 2) / np.sqrt(long_run))
    last -= bias * rows / (2 * freedom)
    return float((factor[-3, -1] ** 2 + last**2) * freedom / (2 * long_run))
