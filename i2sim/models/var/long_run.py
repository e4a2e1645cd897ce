"""C1 and C2 in X = C2 ΣΣε + C1 Σε + ..., from a VAR's polynomial near its unit root.

With u = 1 − z the polynomial is A0 + A1 u + A2 u² + ..., and its inverse C2/u² + C1/u + ...
For R = (β, β1/u, β2/u² + v/u) with A0 v = −A1 β2, the product AR = F0 + F1 u + ... has no pole.
F0 is regular just if no series is integrated more than the ranks say, and then A⁻¹ = R(AR)⁻¹.
"""

from math import comb
from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import complement, covariance_root
from i2sim.models.var.model import Var

_NEGLIGIBLE = 1e-10


class Impacts(NamedTuple):
    """The response to a unit shock after h periods tends to c2·(h + 1) + c1."""

    c1: Floats
    c2: Floats

    @property
    def exist(self) -> bool:
        return bool(np.isfinite(self.c1).all())


def _expansion(lags: Floats) -> Floats:
    """A0 to A3, by the binomial expansion of each z^j = (1 − u)^j."""
    polynomial = np.concatenate([np.eye(lags.shape[1])[None], -lags])
    weights = [[(-1) ** n * comb(j, n) for j in range(len(polynomial))] for n in range(4)]
    return np.tensordot(weights, polynomial, 1)


def long_run_impacts(var: Var, beta: Floats, i2_trends: int) -> Impacts:
    """C1 and C2, which are NaN if the fitted series are integrated more than the ranks say."""
    series = len(var.pi)
    r = beta.shape[1]
    # In series with orthonormal shocks, neither the units nor collinearity cost accuracy.
    root = covariance_root(var.residuals)
    a0, a1, a2, a3 = np.linalg.solve(root, _expansion(var.lags) @ root)
    beta = np.linalg.qr(root.T @ beta[:series]).Q
    alpha_perp, beta_perp = complement(a0 @ beta), complement(beta)
    # β2 is the part of β⊥ that α⊥'A1 takes to zero: its last singular vectors.
    directions = beta_perp @ np.linalg.svd(alpha_perp.T @ a1 @ beta_perp).Vh.T
    beta1, beta2 = np.hsplit(directions, [series - r - i2_trends])
    v = -beta @ np.linalg.pinv(a0 @ beta) @ a1 @ beta2
    f0 = np.hstack([a0 @ beta, a1 @ beta1, a2 @ beta2 + a1 @ v])
    f1 = np.hstack([a1 @ beta, a2 @ beta1, a3 @ beta2 + a2 @ v])
    if np.linalg.matrix_rank(f0, _NEGLIGIBLE) < series:
        return Impacts(*np.full((2, series, series), np.nan))
    inverse = np.linalg.inv(f0)
    # R·(F0⁻¹ − F0⁻¹F1F0⁻¹·u + ...), in its powers 1/u² and 1/u.
    c2 = beta2 @ inverse[series - i2_trends :]
    c1 = np.hstack([beta1, v]) @ inverse[r:] - c2 @ f1 @ inverse
    in_data_units = root @ np.stack([c1, c2]) @ np.linalg.inv(root)
    # A zero that the model implies comes out as rounding error.
    scales = np.linalg.norm(root, axis=1)
    sizes = np.abs(in_data_units) * scales / scales[:, None]
    is_zero = sizes < 1e-13 * sizes.max(axis=(1, 2), keepdims=True)
    return Impacts(*np.where(is_zero, 0.0, in_data_units))
