"""Johansen's reduced rank regression, and his second one for the I(2) model.

    Step 1:  Δ²X on X*, corrected for ΔX*, with rank r.         It gives α, β and Q(r).
    Step 2:  α⊥'Δ²X on ΔX*, corrected for β'ΔX*, with rank s1.  It gives the rest of τ and Q(r, s1).

Each Q is −T Σ log(1 − λ) over the step's squared canonical correlations λ beyond its rank
(Johansen 1995a). With the response in units of its residuals, the λ / (1 − λ) are the squared
singular values of its coordinates on the regressors, so no moment matrix is formed.

Everything is in the standardised variables of `Compressed`, and may be stacked.
"""

from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import coefficients, complement, triangle
from i2sim.models.system import Compressed, with_own_residuals


class Step(NamedTuple):
    odds: Floats  # λ / (1 − λ) for the squared canonical correlations λ, largest first.
    vectors: Floats

    def gain(self, rank: int) -> Floats:
        """How far the first vectors lower the residuals' log determinant."""
        return np.log1p(self.odds[..., :rank]).sum(axis=-1)

    @property
    def eigenvalues(self) -> Floats:
        return self.odds / (1 + self.odds)

    def traces(self, nobs: int) -> Floats:
        """The trace statistic of each rank, the full rank's zero included."""
        from_smallest = np.cumsum(np.log1p(self.odds[..., ::-1]), axis=-1)
        of_full_rank = np.zeros((*self.odds.shape[:-1], 1))
        return nobs * np.concatenate([from_smallest[..., ::-1], of_full_rank], axis=-1)


class LongRun(NamedTuple):
    """Π = αβ' and Γ, where α⊥'Γ lies in the span of τ = (link·β, extra)."""

    alpha: Floats
    beta: Floats
    extra: Floats
    gamma: Floats


def _step(explained: Floats) -> Step:
    """A reduced rank regression, from the fitted coordinates in units of the residuals."""
    vectors, singular, _ = np.linalg.svd(explained, full_matrices=False)
    return Step(singular**2, vectors)


def first_step(data: Compressed) -> Step:
    return _step(data.response_on_levels)


def step_within(data: Compressed, within: Floats, given: Floats | None = None) -> Step:
    """The first step with β in the span of ``within``, corrected for the relations ``given``.

    Together the two have orthonormal columns.
    """
    used = within if given is None else np.concatenate([given, within], axis=-1)
    on_levels = data.response_on_levels
    unexplained = with_own_residuals(complement(used).mT @ on_levels)
    odds, vectors = _step(within.mT @ on_levels @ np.linalg.inv(triangle(unexplained)))
    return Step(odds, within @ vectors)


def loadings(data: Compressed, beta: Floats) -> Floats:
    """α for an orthonormal β."""
    return data.response_on_levels.mT @ beta


def second_step(
    data: Compressed, beta: Floats, within: Floats | None = None, alpha: Floats | None = None
) -> Step:
    """α⊥'Δ²X on ΔX*, corrected for β*'ΔX*; an orthonormal ``within`` confines τ to its span."""
    alpha_perp = complement(loadings(data, beta) if alpha is None else alpha)
    linked = data.link @ beta
    left_out = [data.response_on_levels]  # What this regression does not use adds to its residuals.
    if within is None:
        others = complement(linked)
    else:
        others = within @ complement(within.mT @ linked)
        left_out.insert(0, complement(within).mT @ data.response_on_changes)
    unexplained = with_own_residuals(*left_out) @ alpha_perp
    to_unit_residuals = np.linalg.inv(triangle(unexplained))
    odds, vectors = _step(others.mT @ data.response_on_changes @ alpha_perp @ to_unit_residuals)
    return Step(odds, others @ vectors)


def long_run_given(data: Compressed, beta: Floats, extra: Floats) -> LongRun:
    """Estimates that satisfy the rank conditions exactly, for an orthonormal β and given τ.

    With ᾱ'α = I, the equations split in two, and Γ = α·(ᾱ'Γ) + α⊥·(α⊥'Γ):

        α⊥'Δ²X = α⊥'Γ ΔX* + u,  in which ΔX* enters through τ'ΔX* alone;       (marginal)
        ᾱ'Δ²X − β'X* = ᾱ'Γ ΔX* + ω u + v,  where ω makes v orthogonal to u.    (conditional)
    """
    alpha = loadings(data, beta)
    alpha_perp = complement(alpha)
    alpha_bar = np.linalg.pinv(alpha).mT
    tau = np.linalg.qr(np.concatenate([data.link @ beta, extra], axis=-1)).Q
    on_changes, on_levels = data.response_on_changes, data.response_on_levels
    marginal = tau @ (tau.mT @ on_changes @ alpha_perp)
    # ΔX* is free in the conditional model, so ω comes from what ΔX* leaves of both sides.
    left_side = np.concatenate([on_levels @ alpha_bar - beta, alpha_bar], axis=-2)
    u = np.concatenate([on_levels @ alpha_perp, alpha_perp], axis=-2)
    omega = coefficients(left_side, u)
    u_on_changes = on_changes @ alpha_perp - marginal
    conditional = on_changes @ alpha_bar - data.levels_on_changes @ beta - u_on_changes @ omega
    return LongRun(alpha, beta, extra, alpha @ conditional.mT + alpha_perp @ marginal.mT)


def two_step(data: Compressed, r: int, s1: int) -> LongRun:
    beta = first_step(data).vectors[..., :r]
    return long_run_given(data, beta, second_step(data, beta).vectors[..., :s1])


def two_step_statistics(data: Compressed, r: int) -> tuple[Floats, Floats]:
    """Q(r), and Q(r, s1) for s1 from 0 to p − r."""
    first = first_step(data)
    second = second_step(data, first.vectors[..., :r])
    return first.traces(data.nobs)[..., r], second.traces(data.nobs)
