"""The I(2) model under τ = Hφ (Kongsted) and under weak exogeneity (Paruolo and Rahbek).

The steps are always those of the two-step estimator. The overall statistic is their sum, or for
maximum likelihood the likelihood ratio.
"""

from dataclasses import dataclass

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import complement, log_det_of_squares, residuals
from i2sim.models.rank.ml import Maximum, Spans, maximum_likelihood
from i2sim.models.rank.two_step import first_step, long_run_given, second_step, step_within
from i2sim.models.restrictions.partial import Partial, Restricted, response_of, standard_span
from i2sim.models.system import Compressed


@dataclass(frozen=True, eq=False)
class _I2Restriction:
    r: int
    s1: int
    needs_search: bool

    def _against_free(self, data: Compressed, steps: Floats, under: Maximum) -> Restricted:
        # Starting also from the restricted maximum keeps the ratio from being negative.
        free = maximum_likelihood(data, self.r, self.s1, also_from=(under.estimate,))
        statistics = np.stack([*steps, under.statistic - free.statistic])
        converged = np.logical_and(under.converged, free.converged)
        return Restricted(under.estimate, statistics, converged, under.iterations)


@dataclass(frozen=True, eq=False)
class TauRestriction(_I2Restriction):
    """The steps restrict β, then β1."""

    on_levels: Floats  # H with a row for each column of X*,
    on_changes: Floats  # and of ΔX*.

    def __call__(self, data: Compressed) -> Restricted:
        r, s1 = self.r, self.s1
        spans = Spans(
            standard_span(data.to_levels, self.on_levels),
            standard_span(data.to_changes, self.on_changes),
        )
        first = step_within(data, spans.beta)
        beta = first.vectors[..., :r]
        second = second_step(data, beta, spans.tau)
        steps = data.nobs * np.stack(
            [
                first_step(data).gain(r) - first.gain(r),
                second_step(data, beta).gain(s1) - second.gain(s1),
            ]
        )
        if self.needs_search:
            return self._against_free(data, steps, maximum_likelihood(data, r, s1, spans=spans))
        estimate = long_run_given(data, beta, second.vectors[..., :s1])
        return Restricted.exact(estimate, np.stack([*steps, steps.sum(axis=0)]))


@dataclass(frozen=True, eq=False)
class WeakExogeneity(_I2Restriction):
    """With b = A⊥, the steps are b'α = 0, b'α1 = 0, and no β'ΔX in the equations of b'X."""

    a: Floats

    def __call__(self, data: Compressed) -> Restricted:
        r, s1, partial = self.r, self.s1, Partial.of(data, self.a)
        first = first_step(partial.data)
        beta = first.vectors[..., :r]
        second = second_step(partial.data, beta)
        estimate = partial.in_full(long_run_given(partial.data, beta, second.vectors[..., :s1]))
        given = response_of(data) @ complement(partial.adjusting)
        changes = np.zeros((*given.shape[:-1], r))
        changes[..., : data.link.shape[-2], :] = data.link @ estimate.beta
        steps = data.nobs * np.stack(
            [
                first_step(data).gain(r) - first.gain(r),
                second_step(data, estimate.beta, alpha=estimate.alpha).gain(s1) - second.gain(s1),
                log_det_of_squares(given) - log_det_of_squares(residuals(given, changes)),
            ]
        )
        if not self.needs_search:
            return Restricted.exact(estimate, np.stack([*steps, steps.sum(axis=0)]))
        under = maximum_likelihood(partial.data, r, s1)
        # The marginal model loses every long-run regressor; with them its log determinant is 0.
        statistic = under.statistic + data.nobs * log_det_of_squares(given)
        under = under._replace(estimate=partial.in_full(under.estimate), statistic=statistic)
        return self._against_free(data, steps, under)
