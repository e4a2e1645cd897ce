"""What quadratic adjustment costs imply at any order of integration.

The Euler equation is Δy[t] = β E Δy[t + 1] − θ(y[t] − γ'x[t]), with discount factor β and
relative cost θ. Its stable root is λ.
"""

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import triangle


def cost_of(root: float, discount: float) -> float:
    """θ from λ."""
    return (1 - root) * (1 - root * discount) / root


def root_of(cost: float, discount: float) -> float:
    """The root of βz² − (1 + β + θ)z + 1 between 0 and 1, or NaN unless θ is positive."""
    if not cost > 0:
        return np.nan
    middle = 1 + discount + cost
    return float(2 / (middle + np.sqrt(middle**2 - 4 * discount)))


def lagged(w: Floats, count: int, first: int = 1) -> Floats:
    """``count`` lags of all columns from lag ``first`` up, on the rows that have them all."""
    most = first + count - 1
    shifted = [w[most - j : len(w) - j] for j in range(first, most + 1)]
    return np.hstack([np.empty((len(w) - most, 0)), *shifted])


def corrected_ratio(ratio: float, columns: Floats, tested: int) -> float:
    """The likelihood ratio from that of two sums of squares, with Bartlett's multiplier.

    ``columns`` are the unrestricted regressors and the response.
    """
    return (len(columns) - columns.shape[1] + tested / 2) * max(float(np.log(ratio)), 0)


def exclusion_ratio(columns: Floats, tested: int) -> float:
    """The likelihood ratio for dropping the ``tested`` columns before the last, the response."""
    parts = triangle(columns)[-tested - 1 :, -1] ** 2
    return corrected_ratio(parts.sum() / parts[-1], columns, tested)


def present_value(w: Floats, lags: Floats, weights: Floats, factor: float) -> Floats:
    """Σ factorⁱ E[t] weights'w[t + i] over i ≥ 0, by a VAR with (order, p, p) coefficients."""
    order, series, _ = lags.shape
    companion = np.eye(order * series, k=-series)
    companion[:series] = np.hstack(list(lags))
    picked = np.pad(weights, (0, (order - 1) * series))
    loadings = np.linalg.solve(np.eye(len(companion)) - factor * companion.T, picked)
    return lagged(w, order, first=0) @ loadings
