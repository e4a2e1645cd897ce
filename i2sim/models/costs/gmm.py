"""Two-step GMM for a linear equation with autocorrelated, heteroskedastic errors."""

from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.models.criteria import usual_bandwidth
from i2sim.models.linalg import coefficients, residuals, triangle


class Gmm(NamedTuple):
    estimates: Floats
    covariance: Floats
    statistic: float  # Hansen's J
    residuals: Floats
    bandwidth: int | None  # Of the Bartlett weights, if they were used.
    strength: float  # Cragg and Donald's F: the first-stage F of the least predictable regressor.


def _bartlett_factor(moments: Floats, bandwidth: int) -> Floats:
    """R with R'R the Newey–West sum, which is a sum of squares of moving totals."""
    window = np.ones(bandwidth + 1) / np.sqrt(bandwidth + 1)
    return triangle(np.column_stack([np.convolve(each, window) for each in moments.T]))


def _long_run_factor(moments: Floats, bandwidth: int | None) -> tuple[Floats, int | None]:
    """Without a bandwidth, the plain sum for an MA(1), as long as that is positive definite."""
    if bandwidth is None:
        first = moments[1:].T @ moments[:-1]
        try:
            return np.linalg.cholesky(moments.T @ moments + first + first.T).T, None
        except np.linalg.LinAlgError:
            bandwidth = usual_bandwidth(len(moments))
    return _bartlett_factor(moments, bandwidth), bandwidth


def _strength(regressors: Floats, basis: Floats, freedom: int) -> float:
    explained = basis.T @ regressors
    noise = triangle(regressors - basis @ explained)
    ratios = np.linalg.svd(np.linalg.solve(noise.T, explained.T), compute_uv=False)
    return float(ratios[-1] ** 2 * freedom / basis.shape[1])


def two_step_gmm(
    response: Floats, regressors: Floats, instruments: Floats, bandwidth: int | None, terms: int = 0
) -> Gmm:
    """Two-stage least squares, then the efficient weights that its residuals give.

    ``terms`` counts the regressors that every column has been corrected for.
    """
    basis, response = np.linalg.qr(instruments).Q, response[:, None]
    sums = basis.T @ np.hstack([regressors, response])
    errors = response - regressors @ coefficients(sums[:, -1:], sums[:, :-1])
    factor, bandwidth = _long_run_factor(basis * errors, bandwidth)
    weighted = np.linalg.solve(factor.T, sums)
    slopes, target = weighted[:, :-1], weighted[:, -1:]
    estimates, spread = coefficients(target, slopes), np.linalg.inv(triangle(slopes))
    statistic = float(np.sum(residuals(target, slopes) ** 2))
    errors = response - regressors @ estimates
    strength = _strength(regressors, basis, len(basis) - basis.shape[1] - terms)
    return Gmm(estimates[:, 0], spread @ spread.T, statistic, errors[:, 0], bandwidth, strength)
