"""A fitted I(2) model with the unit roots of its growth rates moved below one.

Let A(L) be the polynomial in levels, and P a projection on the I(2) directions β2. Since
A(1)β2 = 0, A(L)P is divisible by 1 − L, and

    Aρ(L) = A(L) + (1 − ρ) L A(L)P / (1 − L) = A(L) [I − P + P (1 − ρL) / (1 − L)]

has the same order, rank r and other roots, with the s2 unit roots of the growth rates at ρ.
"""

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import complement, covariance_root, residuals
from i2sim.models.rank.i2 import I2Model
from i2sim.models.var.model import companion_roots
from i2sim.spec.terms import Design, as_matrix


def net_second_differences(x: Floats, design: Design) -> Floats:
    """Return Δ²X on the rows of the regression, less what the design's free terms explain.

    Seasons, broken trends and shifts that the model allows for leave no trace in it.
    """
    second = np.diff(x, 2, axis=0)[design.order - 2 :]
    return residuals(second, as_matrix(design.terms(len(x)).free, len(second)))


def i2_projection(model: I2Model) -> Floats:
    """Return the projection on β2 that is orthogonal in the metric of Δ²X's inverse covariance.

    That metric makes it independent of the series' units. Exogenous series keep their I(2) trends.
    """
    directions = model.beta2 @ complement(model.beta2[model.modelled :].T)
    second_differences = net_second_differences(model.var.x, model.var.design)
    root = covariance_root(second_differences - second_differences.mean(axis=0))
    return directions @ np.linalg.pinv(np.linalg.solve(root, directions)) @ np.linalg.inv(root)


def with_growth_root(lags: Floats, projection: Floats, root: float) -> Floats:
    """The coefficients in levels of Aρ, from those of A(L) = I − Σ lags[j − 1] Lʲ."""
    polynomial = np.concatenate([np.eye(len(projection))[None], -lags])
    # Dividing by 1 − L sums the coefficients; the last sum is A(1)P = 0.
    divided = np.cumsum(polynomial @ projection, axis=0)[:-1]
    return lags - (1 - root) * divided


def free_roots(lags: Floats, unit_roots: int) -> np.ndarray:
    """Return a VAR's roots, largest first, without so many unit roots, which its ranks impose."""
    roots = companion_roots(lags)
    return np.delete(roots, np.argsort(np.abs(roots - 1))[:unit_roots])
