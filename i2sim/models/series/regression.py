"""Unit-root regressions on one series."""

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import residuals, triangle
from i2sim.spec.equation import Equation


def tested_series(x: Floats, equation: Equation) -> Floats:
    """The first column of ``x``, or its residual on the terms and the other columns."""
    if not equation.detrends:
        return x[:, 0]
    return residuals(x[:, :1], np.hstack([equation.terms(len(x)), x[:, 1:]]))[:, 0]


def regression_columns(z: Floats, equation: Equation, lags: int) -> Floats:
    """Terms, lagged differences, the level, its difference (with two roots), the response."""

    nobs = len(z) - equation.roots - lags

    def one_direction(z: Floats) -> Floats:
        response = np.diff(z, equation.roots)
        columns = [response[lags - j : lags - j + nobs] for j in range(1, lags + 1)]
        columns += [np.diff(z, times)[-nobs - 1 : -1] for times in range(equation.roots)]
        return np.column_stack([*columns, response[lags:]])

    terms = equation.inner_terms(nobs)
    if not equation.is_symmetric:
        return np.hstack([terms, one_direction(z)])
    # The backward regression is the forward one of the reversed series, with impulses of its own.
    zeros = np.zeros_like(terms)
    return np.block(
        [[terms, zeros, one_direction(z)], [zeros, terms[::-1], one_direction(z[::-1])]]
    )


def unit_root_statistic(z: Floats, equation: Equation, lags: int, bandwidth: int = 0) -> float:
    """The t or F statistic of `tested_series`; with a bandwidth, its semiparametric version."""
    columns = regression_columns(z, equation, lags)
    rows, count = len(columns), columns.shape[1] - 1
    freedom = rows - count - (equation.term_count if equation.is_symmetric else 0)
    factor = triangle(columns)
    factor *= np.sign(np.diag(factor))[:, None]
    errors = residuals(columns[:, -1:], columns[:, :-1]).reshape(equation.directions, -1)
    squares = factor[-1, -1] ** 2
    long_run = squares + 2 * sum(
        (1 - lag / (bandwidth + 1)) * (errors[:, lag:] * errors[:, :-lag]).sum()
        for lag in range(1, bandwidth + 1)
    )
    bias, tested = (long_run - squares) / factor[-2, -2], factor[-2, -1]
    if equation.roots == 1:  # Phillips (1987)
        return float((tested * np.sqrt(freedom) - np.sqrt(rows) * bias / 2) / np.sqrt(long_run))
    tested -= bias * rows / (2 * freedom)
    return float((factor[-3, -1] ** 2 + tested**2) * freedom / (2 * long_run))
