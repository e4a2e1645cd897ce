"""What quadratic adjustment costs imply at any order of integration.

The Euler equation is Δy[t] = β E Δy[t + 1] − θ(y[t] − γ'x[t]), with discount factor β and
relative cost θ. Its stable root is λ.
"""

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import triangle
from i2sim.models.var.model import companion_matrix


def cost_of(root: float, discount: float) -> float:
    """θ from λ, which solves βλ² − (1 + β + θ)λ + 1 = 0."""
    return (1 - root) * (1 - root * discount) / root


def root_of(cost: float, discount: float) -> float:
    """The root of βz² − (1 + β + θ)z + 1 between 0 and 1, or NaN unless θ is positive."""
    if not cost > 0:
        return np.nan
    middle = 1 + discount + cost
    # The smaller root, in the form that subtracts no two numbers of like size.
    return float(2 / (middle + np.sqrt(middle**2 - 4 * discount)))


def lagged(w: Floats, count: int, first: int = 1) -> Floats:
    """``count`` lags of all columns from lag ``first`` up, on the rows that have them all."""
    most = first + count - 1
    shifted = [w[most - j : len(w) - j] for j in range(first, most + 1)]
    return np.hstack([np.empty((len(w) - most, 0)), *shifted])


def corrected_ratio(ratio: float, columns: Floats, tested: int) -> float:
    """The likelihood ratio from that of two sums of squares, with Bartlett's multiplier.

    ``columns`` are the k unrestricted regressors and the response, and q of them are ``tested``.
    The multiplier is T − k − 1 + q/2 in place of T.
    """
    nobs, width = columns.shape
    multiplier = nobs - width + tested / 2
    return multiplier * max(float(np.log(ratio)), 0)


def exclusion_ratio(columns: Floats, tested: int) -> float:
    """The likelihood ratio for dropping the ``tested`` columns before the last, the response."""
    # What each tested column explains of the response, and then what none does.
    squares = triangle(columns)[-tested - 1 :, -1] ** 2
    restricted = squares.sum()
    unrestricted = squares[-1]
    return corrected_ratio(restricted / unrestricted, columns, tested)


def present_value(w: Floats, lags: Floats, weights: Floats, factor: float) -> Floats:
    """Σ factorⁱ E[t] weights'w[t + i] over i ≥ 0, by a VAR with (order, p, p) coefficients.

    With the companion form X[t] = A X[t − 1], and h the weights padded with zeros, the sum is
    h'(I − factor·A)⁻¹ X[t].
    """
    order, series, _ = lags.shape
    companion = companion_matrix(lags)
    padded = np.pad(weights, (0, (order - 1) * series))
    loadings = np.linalg.solve(np.eye(len(companion)) - factor * companion.T, padded)
    return lagged(w, order, first=0) @ loadings
