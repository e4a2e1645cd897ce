"""Unit-root regressions on one series."""

from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.models.criteria import penalty
from i2sim.models.linalg import coefficients, residuals, triangle
from i2sim.spec.equation import Equation


def tested_series(x: Floats, equation: Equation) -> Floats:
    """The first column of ``x``, or its residual on the terms and the other columns."""
    if not equation.detrends:
        return x[:, 0]
    return residuals(x[:, :1], np.hstack([equation.terms(len(x)), x[:, 1:]]))[:, 0]


def regression_columns(z: Floats, equation: Equation, lags: int) -> Floats:
    """Terms, lagged differences, the level, its difference (with two roots), the response."""

    def one_direction(z: Floats) -> Floats:
        nobs = len(z) - equation.roots - lags
        response = np.diff(z, equation.roots)
        columns = [response[lags - j : lags - j + nobs] for j in range(1, lags + 1)]
        columns += [np.diff(z, times)[-nobs - 1 : -1] for times in range(equation.roots)]
        terms = np.empty((nobs, 0)) if equation.detrends else equation.terms(nobs)
        return np.column_stack([terms, *columns, response[lags:]])

    return np.vstack([one_direction(series) for series in (z, z[::-1])[: equation.directions]])


def unit_root_statistic(z: Floats, equation: Equation, lags: int, bandwidth: int = 0) -> float:
    """The t or F statistic of `tested_series`; with a bandwidth, its semiparametric version."""
    columns = regression_columns(z, equation, lags)
    rows, count = len(columns), columns.shape[1] - 1
    freedom = rows - count - (equation.terms(0).shape[1] if equation.directions == 2 else 0)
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


def select_lags(z: Floats, equation: Equation, criterion: str, most: int) -> int:
    """Minimise an information criterion over a common sample."""
    columns = regression_columns(z, equation, most)
    first_lag = columns.shape[1] - 1 - equation.roots - most
    lagged = np.arange(first_lag, first_lag + most)
    others = np.delete(columns, lagged, axis=1)
    factor = triangle(np.hstack([others[:, :-1], columns[:, lagged], others[:, -1:]]))
    squares = np.cumsum(factor[::-1, -1] ** 2)[most::-1]
    nobs = len(columns) // equation.directions
    return int(np.argmin(nobs * np.log(squares) + penalty(criterion, nobs) * np.arange(most + 1)))


def plug_in_bandwidth(z: Floats, equation: Equation, lags: int) -> int:
    """Andrews' (1991) Bartlett bandwidth, with an autoregression of this order plugged in."""
    columns = regression_columns(z, equation, lags)
    fitted = coefficients(columns[:, -1:], columns[:, :-1])[: -equation.roots, 0]
    polynomial = np.append(1, -fitted[len(fitted) - lags :])
    points = 4096
    covariances = np.fft.irfft(np.abs(np.fft.rfft(polynomial, points)) ** -2)[: points // 2]
    ratio = 2 * np.arange(points // 2) @ covariances / (2 * covariances.sum() - covariances[0])
    return int(min(1.1447 * (ratio**2 * len(z)) ** (1 / 3), len(z) // 3))


class Sieve(NamedTuple):
    lags: Floats
    intercept: Floats
    residuals: Floats


def fit_sieve(w: Floats, lags: int, terms: Floats) -> Sieve:
    """A VAR for stationary series; ``intercept`` is what the terms add to each row."""
    lagged = [w[lags - j : len(w) - j] for j in range(1, lags + 1)]
    regressors = np.hstack([*lagged, terms])
    weights = coefficients(w[lags:], regressors)
    series = w.shape[1]
    matrices = weights[: lags * series].reshape(lags, series, series).mT
    return Sieve(matrices, terms @ weights[lags * series :], w[lags:] - regressors @ weights)
