"""Partial systems: the model of some combinations of the series, given the others."""

from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import complement, triangle
from i2sim.models.rank.two_step import LongRun
from i2sim.models.system import Compressed, standardised


def response_of(data: Compressed) -> Floats:
    """The response's coordinates on the changes, the levels and its own residuals."""
    count = data.to_response.shape[-1]
    own = np.broadcast_to(np.eye(count), data.to_response.shape)
    return np.concatenate([data.response_on_changes, data.response_on_levels, own], axis=-2)


class Partial(NamedTuple):
    """The model of the combinations that adjust, given those that do not.

    The ``to_*`` matrices of ``data`` lead to the full system's standardised variables.
    """

    data: Compressed
    adjusting: Floats

    @classmethod
    def of(cls, full: Compressed, a: Floats) -> "Partial":
        """For α = Aψ."""
        adjusting = np.linalg.qr(full.to_response.mT @ a).Q
        response = response_of(full)
        # ΔX* and X*, by their coordinates on the same orthonormal columns as the response.
        changes, levels = full.link.shape[-2:]
        regressors = np.zeros((*response.shape[:-1], changes + levels))
        regressors[...] = np.eye(*regressors.shape[-2:])
        regressors[..., :changes, changes:] = full.levels_on_changes
        given = response @ complement(adjusting)
        factor = triangle(np.concatenate([given, regressors, response @ adjusting], axis=-1))
        start = given.shape[-1]
        data = standardised(factor[..., start:, start:], full.nobs, full.link)
        return cls(data, adjusting)

    def in_full(self, found: LongRun) -> LongRun:
        """The full system's estimates, in which the given combinations have no long-run terms."""
        alpha, beta = self.data.original_pi(found.alpha, found.beta)
        gamma = self.adjusting @ self.data.original_gamma(found.gamma)
        return LongRun(self.adjusting @ alpha, beta, self.data.to_changes @ found.extra, gamma)

    def weights(self, b: Floats, full: Compressed) -> Floats:
        """The same combinations of (ΔX*, X*), or of X* alone, in this system's variables."""
        changes = b.shape[-2] - full.link.shape[-1]
        beta = np.linalg.solve(self.data.to_levels, b[..., changes:, :])
        if not changes:
            return beta
        d = b[..., :changes, :] - full.levels_on_changes @ b[..., changes:, :]
        d = np.linalg.solve(self.data.to_changes, d) + self.data.levels_on_changes @ beta
        return np.concatenate([d, beta], axis=-2)
