"""This module restricts β and α linearly in the I(1) model (Johansen 1995c, chapters 7 and 8)."""

from dataclasses import dataclass, replace

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import log_det_of_squares
from i2sim.models.rank.linear import LinearModel
from i2sim.models.rank.ml import Maximum, maximise
from i2sim.models.rank.partial import Partial
from i2sim.models.rank.two_step import LongRun, first_step, loadings, step_within
from i2sim.models.restrictions.restricted import Restricted, Solver, standard_span
from i2sim.models.system import Compressed, with_own_residuals


def _filled_up(data: Compressed, chosen: Floats, r: int) -> Floats:
    """Add the best free vectors. The levels are orthonormal, so they are orthogonal to these."""
    count = chosen.shape[-1]
    axes = np.linalg.qr(chosen, mode="complete").Q
    free = step_within(data, axes[..., count:], axes[..., :count]).vectors
    return np.concatenate([chosen, free[..., : r - count]], axis=-1)


def _given_beta(data: Compressed, beta: Floats) -> LongRun:
    """Estimate α and Γ by least squares."""
    orthonormal, root = np.linalg.qr(beta)
    alpha = np.linalg.solve(root, loadings(data, orthonormal).mT).mT
    gamma = data.response_on_changes.mT - alpha @ (data.levels_on_changes @ beta).mT
    no_extra = data.link[..., :0]
    return LongRun(alpha, beta, no_extra, gamma)


def _against_var(data: Compressed, pi: Floats) -> Floats:
    """Return the likelihood ratio of Π against the free VAR, whose residuals are orthonormal."""
    residuals = with_own_residuals(data.response_on_levels - pi.mT)
    return data.nobs * log_det_of_squares(residuals)


@dataclass(frozen=True, eq=False)
class I1Restriction:
    """β = ``common``·φ, or β[j] = ``vectors[j]``·φ[j] where that is not None; and α = ``a``·ψ.

    If it narrows an ``earlier`` restriction, the step from that comes before the joint statistic.
    """

    r: int
    common: Floats | None = None
    vectors: tuple[Floats | None, ...] = ()
    a: Floats | None = None
    earlier: "I1Restriction | None" = None

    @property
    def alone(self) -> "I1Restriction":
        """Return the same model, tested against the unrestricted one only."""
        return replace(self, earlier=None)

    @property
    def form(self) -> LinearModel:
        return LinearModel(self.vectors or (self.common,) * self.r, adjusting=self.a)

    @property
    def needs_search(self) -> bool:
        return any(h is not None and h.shape[1] > 1 for h in self.vectors)

    def _beta(self, data: Compressed, to_levels: Floats) -> tuple[Floats, Maximum | None]:
        """Return β, and the maximum that it comes from if it needs a search."""
        if self.vectors:
            return self._vector_by_vector(data, to_levels)
        if self.common is None:
            step = first_step(data)
        else:
            step = step_within(data, standard_span(to_levels, self.common))
        return step.vectors[..., : self.r], None

    def _vector_by_vector(
        self, data: Compressed, to_levels: Floats
    ) -> tuple[Floats, Maximum | None]:
        """The restricted vectors are found first, and the free ones given those."""
        bases = tuple(h for h in self.vectors if h is not None)
        maximum = None
        if self.needs_search:
            model = LinearModel(bases + (None,) * (self.r - len(bases)))
            maximum = maximise(replace(data, to_levels=to_levels), model)
            chosen = maximum.estimate.beta[..., : len(bases)]
        else:  # Each is known up to its scale.
            chosen = np.concatenate([standard_span(to_levels, h) for h in bases], axis=-1)
        restricted_first = np.argsort([h is None for h in self.vectors], kind="stable")
        return _filled_up(data, chosen, self.r)[..., np.argsort(restricted_first)], maximum

    def __call__(self, full: Compressed) -> Restricted:
        if self.a is None:
            beta, maximum = self._beta(full, full.to_levels)
            estimate = _given_beta(full, beta)
        else:  # The combinations that do not adjust are conditioned on.
            partial = Partial.of(full, self.a)
            beta, maximum = self._beta(partial.data, full.to_levels @ partial.data.to_levels)
            estimate = partial.in_full(_given_beta(partial.data, beta))
        unrestricted = first_step(full).traces(full.nobs)[..., self.r]
        statistic = _against_var(full, estimate.alpha @ estimate.beta.mT) - unrestricted
        joint = np.asarray(statistic)[None]
        found = Restricted.exact(estimate, joint)
        if maximum is not None:
            found = Restricted(estimate, joint, maximum.converged, maximum.iterations)
        if self.earlier is None:
            return found
        before = self.earlier(full)
        return found._replace(
            statistics=np.concatenate([joint - before.statistics, joint]),
            converged=np.logical_and(found.converged, before.converged),
        )

    def statistics(self, solver: Solver) -> Floats:
        if self.earlier is not None:
            joint = self.alone.statistics(solver)
            return np.concatenate([joint - self.earlier.statistics(solver), joint])
        form = self.form
        if self.needs_search:
            return solver.likelihood_ratio(form, form.unrestricted)[None]
        return (solver.two_step(form) - solver.two_step(form.unrestricted))[None]
