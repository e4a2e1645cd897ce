"""The I(2) model under τ = Hφ (Kongsted) and under weak exogeneity (Paruolo and Rahbek).

The overall statistic is the sum of the steps, which are all of one estimator. Maximum likelihood
has none for weak exogeneity, because no `LinearModel` restricts α alone.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import complement, log_det_of_squares, residuals
from i2sim.models.rank.linear import LinearModel
from i2sim.models.rank.partial import Partial, response_of
from i2sim.models.rank.two_step import (
    LongRun,
    first_step,
    long_run_given,
    second_step,
    step_within,
)
from i2sim.models.restrictions.linear import LinearRestriction
from i2sim.models.restrictions.restricted import Restricted, Solver, standard_span
from i2sim.models.system import Compressed


@dataclass(frozen=True, eq=False)
class _I2Restriction(ABC):
    r: int
    s1: int
    needs_search: bool

    @property
    @abstractmethod
    def model(self) -> LinearModel: ...

    @abstractmethod
    def _in_two_steps(self, data: Compressed) -> tuple[LongRun, Floats]:
        """The two-step estimates, and the statistic of each step."""

    def _steps(self, solver: Solver) -> Floats:
        return self._in_two_steps(solver.data)[1]

    @property
    def _by_likelihood(self) -> LinearRestriction:
        return LinearRestriction(self.model)

    def _in_steps(self, ratios: Floats) -> Floats:
        """The rows of the test, from those of `_by_likelihood`."""
        return ratios

    def __call__(self, data: Compressed) -> Restricted:
        if self.needs_search:
            found = self._by_likelihood(data)
            return found._replace(statistics=self._in_steps(found.statistics))
        estimate, steps = self._in_two_steps(data)
        return Restricted.exact(estimate, np.stack([*steps, steps.sum(axis=0)]))

    def statistics(self, solver: Solver) -> Floats:
        if self.needs_search:
            return self._in_steps(self._by_likelihood.statistics(solver))
        steps = self._steps(solver)
        return np.stack([*steps, steps.sum(axis=0)])


@dataclass(frozen=True, eq=False)
class TauRestriction(_I2Restriction):
    """The steps restrict β, then β1."""

    on_levels: Floats  # H with a row for each column of X*,
    on_changes: Floats  # and of ΔX*.

    @property
    def model(self) -> LinearModel:
        return LinearModel((self.on_levels,) * self.r, (self.on_changes,) * self.s1)

    @property
    def _by_likelihood(self) -> LinearRestriction:
        return LinearRestriction(self.model, self.model.with_free_extra if self.s1 else None)

    def _in_steps(self, ratios: Floats) -> Floats:
        overall = ratios[-1]
        second = ratios[0] if self.s1 else np.zeros_like(overall)
        return np.stack([overall - second, second, overall])

    def _in_two_steps(self, data: Compressed) -> tuple[LongRun, Floats]:
        r, s1 = self.r, self.s1
        first = step_within(data, standard_span(data.to_levels, self.on_levels))
        beta = first.vectors[..., :r]
        second = second_step(data, beta, standard_span(data.to_changes, self.on_changes))
        # Each step's statistic is T times the log determinant that its restriction costs.
        steps = (
            first_step(data).gain(r) - first.gain(r),
            second_step(data, beta).gain(s1) - second.gain(s1),
        )
        return long_run_given(data, beta, second.vectors[..., :s1]), data.nobs * np.stack(steps)

    def _steps(self, solver: Solver) -> Floats:
        model = self.model
        pairs = (model.first_step, model.first_step.unrestricted), (model, model.with_free_extra)
        return np.stack([solver.two_step(under) - solver.two_step(free) for under, free in pairs])


@dataclass(frozen=True, eq=False)
class WeakExogeneity(_I2Restriction):
    """With b = A⊥, the steps are b'α = 0, b'α1 = 0, and no β'ΔX in the equations of b'X."""

    a: Floats

    @property
    def model(self) -> LinearModel:
        return LinearModel((None,) * self.r, (None,) * self.s1, self.a)

    def _in_two_steps(self, data: Compressed) -> tuple[LongRun, Floats]:
        r, s1 = self.r, self.s1
        partial = Partial.of(data, self.a)
        first = first_step(partial.data)
        beta = first.vectors[..., :r]
        second = second_step(partial.data, beta)
        estimate = partial.in_full(long_run_given(partial.data, beta, second.vectors[..., :s1]))
        # The third step regresses b'Δ²X on β'ΔX, in the coordinates of `response_of`.
        given = response_of(data) @ complement(partial.adjusting)
        changes = np.zeros((*given.shape[:-1], r))
        changes[..., : data.link.shape[-2], :] = data.link @ estimate.beta
        steps = (
            first_step(data).gain(r) - first.gain(r),
            second_step(data, estimate.beta, alpha=estimate.alpha).gain(s1) - second.gain(s1),
            log_det_of_squares(given) - log_det_of_squares(residuals(given, changes)),
        )
        return estimate, data.nobs * np.stack(steps)
