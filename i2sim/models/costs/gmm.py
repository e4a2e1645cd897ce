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
    """R with R'R = Σ (1 − |j|/(bandwidth + 1)) Γ[j], the Newey–West sum of autocovariances.

    That is also the sum of squares of the moving totals of bandwidth + 1 rows, over their length.
    """
    window = np.ones(bandwidth + 1) / np.sqrt(bandwidth + 1)
    return triangle(np.column_stack([np.convolve(each, window) for each in moments.T]))


def _long_run_factor(moments: Floats, bandwidth: int | None) -> tuple[Floats, int | None]:
    """R with R'R the moments' long-run covariance, and the bandwidth that was used.

    Without a bandwidth it is Γ[0] + Γ[1] + Γ[1]', as for an MA(1), if that is positive definite.
    """
    if bandwidth is None:
        first_lag = moments[1:].T @ moments[:-1]
        try:
            return np.linalg.cholesky(moments.T @ moments + first_lag + first_lag.T).T, None
        except np.linalg.LinAlgError:
            bandwidth = usual_bandwidth(len(moments))
    return _bartlett_factor(moments, bandwidth), bandwidth


def _cragg_donald(regressors: Floats, basis: Floats, terms: int) -> float:
    """The least eigenvalue of (X'MX)⁻¹X'PX, scaled as an F; P projects on the instruments."""
    nobs, instruments = basis.shape
    explained = basis.T @ regressors
    unexplained = triangle(regressors - basis @ explained)
    ratios = np.linalg.svd(np.linalg.solve(unexplained.T, explained.T), compute_uv=False)
    freedom = nobs - instruments - terms
    return float(ratios[-1] ** 2 * freedom / instruments)


def two_step_gmm(
    response: Floats, regressors: Floats, instruments: Floats, bandwidth: int | None, terms: int = 0
) -> Gmm:
    """Two-stage least squares, then the efficient weights that its residuals give.

    With instruments Z, and S the long-run covariance of Z'e, the second step minimises

        J = (Z'y − Z'Xb)' S⁻¹ (Z'y − Z'Xb).

    With S = R'R that is least squares of R⁻ᵀZ'y on R⁻ᵀZ'X, and b has covariance (X'Z S⁻¹ Z'X)⁻¹.
    ``terms`` counts the regressors that every column has been corrected for.
    """
    response = response[:, None]
    basis = np.linalg.qr(instruments).Q  # With Z'Z = I the first step needs no weights.
    products = basis.T @ np.hstack([regressors, response])
    first_step = coefficients(products[:, -1:], products[:, :-1])
    first_errors = response - regressors @ first_step

    factor, bandwidth = _long_run_factor(basis * first_errors, bandwidth)
    weighted = np.linalg.solve(factor.T, products)
    weighted_x, weighted_y = weighted[:, :-1], weighted[:, -1:]
    estimates = coefficients(weighted_y, weighted_x)
    covariance_root = np.linalg.inv(triangle(weighted_x))
    return Gmm(
        estimates=estimates[:, 0],
        covariance=covariance_root @ covariance_root.T,
        statistic=float(np.sum(residuals(weighted_y, weighted_x) ** 2)),
        residuals=(response - regressors @ estimates)[:, 0],
        bandwidth=bandwidth,
        strength=_cragg_donald(regressors, basis, terms),
    )
