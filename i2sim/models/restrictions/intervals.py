"""The algebra of bootstrap intervals for α, β and δ.

They are symmetric bootstrap-t intervals (Hall 1988), with two changes that short samples need.
Their coverage is in docs/validation/intervals.md.

**A scale on which the standard error is constant.** Write a relation as v/‖v‖, of unit variance,
which needs no normalisation. A normalised coefficient of β or δ is then a ratio of two entries, and
one of α is a product. So its standard error depends on its own value. If the true value lies Δ
below the estimate, the variance there is, as in Fieller (1954),

    s(Δ)² = Var(dθ ∓ Δ·d log‖v‖) = se² + 2ρ·se·hΔ + h²Δ²,

with − for β and δ and + for α. Here se is the standard error at the estimate, h is that of log‖v‖,
and ρ is the correlation of the two terms. The t-ratio Δ/se is replaced by

    t(Δ) = ∫ dx / s(x) from 0 to Δ = [asinh((hΔ/se + ρ)/q) − asinh(ρ/q)] / h,    q² = 1 − ρ²,

whose inverse is Δ(t) = se·[sinh(ht) + ρ·(cosh(ht) − 1)] / h. As h → 0 both become the usual ones.
1/h is the t-ratio of the normalising series in v/‖v‖. Where it is small, that series may not be in
the relation at all, and no bounded interval is to be trusted.

**Samples from weaker adjustment.** Estimated relations adjust faster than the true ones, so
samples from the fit itself pin β down too well. A first bootstrap measures by what factor the
strength of each relation is overstated, and the second draws from a model with α shrunk by it,
after the idea of Kilian (1998).
"""

from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import triangle
from i2sim.models.restrictions.information import Information, Linearised, Regression

# The least h and q. Both formulas have limits at zero, which these come close enough to.
_TINY = 1e-6


class Scale(NamedTuple):
    """The scale of each coefficient in the table of a `Linearised`."""

    stderr: Floats
    size_stderr: Floats  # h, in one row.
    correlation: Floats  # ρ; NaN for a fixed coefficient.

    @classmethod
    def of(cls, linearised: Linearised, series: int) -> "Scale":
        """The first ``series`` rows are those of α."""
        stderr = linearised.stderr
        size_stderr = np.maximum(np.linalg.norm(linearised.size_by_error, axis=-3), _TINY)
        covariance = (linearised.by_error * linearised.size_by_error).sum(axis=-3)
        covariance[..., series:, :] *= -1
        with np.errstate(divide="ignore", invalid="ignore"):
            correlation = np.clip(covariance / (stderr * size_stderr), -1, 1)
        return cls(stderr, size_stderr, correlation)

    def t_ratio(self, excess: Floats) -> Floats:
        """t(Δ), where Δ is the estimate's excess over the true value."""
        se, h, rho = self
        q = np.maximum(np.sqrt(1 - rho**2), _TINY)
        return (np.arcsinh((h * excess / se + rho) / q) - np.arcsinh(rho / q)) / h

    def against_zero(self, estimates: Floats) -> Floats:
        """|θ|/s(θ): for β, the t-ratio of each series in v/‖v‖, however it is normalised."""
        se, h, rho = self
        variance = se**2 + 2 * rho * se * h * estimates + (h * estimates) ** 2
        return np.abs(estimates) / np.sqrt(variance)

    def excess(self, t_ratio: Floats) -> Floats:
        """Δ(t)."""
        se, h, rho = self
        return se * (np.sinh(h * t_ratio) + rho * (np.cosh(h * t_ratio) - 1)) / h


def _signal(fit: Regression, first: int) -> tuple[Floats, Floats]:
    """The relations net of τ'ΔX*, and their part of the fitted values in units of the errors."""
    relations = triangle(fit.combinations)[..., first:, first:]
    return relations, relations @ fit.loadings[..., first:, :] @ np.linalg.inv(fit.omega_root)


def strengths(information: Information, root: Floats, b: Floats) -> Floats:
    """How much each of r uncorrelated combinations of the relations explains, the most first.

    In the I(1) model these are T·λ/(1 − λ) for Johansen's eigenvalues λ. They do not depend on
    the normalisation. A relation that adjusts twice as fast has half the variance, so its strength
    is in proportion to α, and not to α².
    """
    _, signal = _signal(information.regression(root, b), information.directions.first_relation)
    return np.linalg.svd(signal, compute_uv=False) ** 2


def weakened(information: Information, root: Floats, factors: Floats) -> Floats:
    """Λ' for one sample, with the α of each combination in `strengths` times its factor."""
    b, first = information.directions.b, information.directions.first_relation
    fit = information.regression(root, b)
    relations, signal = _signal(fit, first)
    combinations = np.linalg.svd(signal, full_matrices=False).U
    shrinkage = (combinations * factors) @ combinations.T
    alpha = np.linalg.solve(relations, shrinkage @ relations @ fit.loadings[first:])
    return information.regression(root, b, alpha).loadings @ information.adjusting.T
