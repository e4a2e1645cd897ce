"""Partial systems: the model of some combinations of the series, given the others."""

from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import complement, triangle
from i2sim.models.rank.two_step import LongRun
from i2sim.models.system import Compressed, standardised, with_own_residuals


def response_of(data: Compressed) -> Floats:
    """The response's coordinates on the changes, the levels and its own residuals."""
    return with_own_residuals(data.response_on_changes, data.response_on_levels)


def response_sizes(root: Floats, series: int) -> Floats:
    """A column of the responses' lengths in the first sample, so that units cost no accuracy."""
    first_sample = root.reshape(-1, *root.shape[-2:])[0]
    return np.linalg.norm(first_sample[:, -series:], axis=0)[:, None]


def not_adjusting(root: Floats, a: Floats) -> Floats:
    """The combinations Y·A⊥, from a ``root``: the R of a QR factorisation of (Z, Y)."""
    sizes = response_sizes(root, len(a))
    return root[..., -len(a) :] @ (complement(a / sizes) / sizes)


def given_the_others(root: Floats, a: Floats) -> Floats:
    """If Y has the loadings AΨ on Z: the root of the regression whose loadings are Ψ.

    The combinations Y·A⊥ do not adjust, so they are conditioned on (Johansen 1995c, chapter 8).
    The response is Y·Ā, for any Ā with Ā'A = I.
    """
    regressors, response = root[..., : -len(a)], root[..., -len(a) :]
    sizes = response_sizes(root, len(a))
    modelled = response @ (np.linalg.pinv(a / sizes).T / sizes)
    given = not_adjusting(root, a)
    count = given.shape[-1]
    return triangle(np.concatenate([given, regressors, modelled], axis=-1))[..., count:, count:]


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
