"""δ as a function of τ and d, with its derivative, for one estimate or a stack of them.

A relation is β'X* + d'ΔX*, and any vector of τ may be added to d. What is left to report is
δ' = N'd, where the columns of N span the complement of τ:

    N = | β2  g |   rows for ΔX
        |  0  I |   rows for the terms of ΔX*

β2 is orthonormal, and g, orthogonal to it, is the mean growth that each term brings. This is
`I2Model.tau_perp`. Each vector of β2 is positive on an axis of its own, where all later vectors
are zero. Here the axes are given, so that δ means the same in every sample of a bootstrap.
"""

from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import triangle


class DeltaBasis(NamedTuple):
    """Which basis of the complement of τ a fit reports."""

    series: int
    axes: list[int]  # For each vector of β2, the series on which it is largest.

    @classmethod
    def of(cls, beta2: Floats) -> "DeltaBasis":
        return cls(len(beta2), np.abs(beta2).argmax(axis=0).tolist())

    def _dual(self, tau: Floats, others: Floats) -> Floats:
        """The matrix D with (τ, others)'D = I, where τ has only its rows for the series."""
        others = np.broadcast_to(others, (*tau.shape[:-2], *others.shape[-2:]))
        return np.linalg.inv(np.concatenate([tau[..., : self.series, :], others], axis=-1).mT)

    def _beta2(self, tau: Floats) -> Floats:
        # The basis with an identity block on the axes, made orthonormal from its last vector back.
        plain = self._dual(tau, np.eye(self.series)[:, self.axes])[..., tau.shape[-1] :]
        backwards = plain[..., ::-1]
        root = triangle(backwards)
        signs = np.sign(np.diagonal(root, axis1=-2, axis2=-1))[..., None, :]
        return (backwards @ np.linalg.inv(root) * signs)[..., ::-1]

    def with_derivative(self, tau: Floats, d: Floats, moves: Floats) -> tuple[Floats, Floats]:
        """δ', and its change (moves, rows, relations) for each of the ``moves`` of (τ, d).

        A name d_x is the change of x.
        """
        series = self.series
        s2 = len(self.axes)
        count = tau.shape[-1]
        beta2 = self._beta2(tau)
        # This is orthogonal to β2, and τ' takes it to the identity.
        tau_dual = self._dual(tau, beta2)[..., :count]
        growth: Floats = -tau_dual @ tau[..., series:, :].mT
        n: Floats = np.zeros((*tau.shape[:-1], tau.shape[-2] - count))
        n[..., :series, :] = np.concatenate([beta2, growth], axis=-1)
        n[..., series:, s2:] = np.eye(n.shape[-1] - s2)
        delta = n.mT @ d

        # An axis for the moves.
        n, d, beta2, tau_dual, growth = (
            each[..., None, :, :] for each in (n, d, beta2, tau_dual, growth)
        )
        d_tau, d_weights = moves[..., :count], moves[..., count:]
        # τ'N = 0 gives τ'·dN = −dτ'·N, which fixes the part of dN that is orthogonal to β2.
        outward = -tau_dual @ (d_tau.mT @ n)

        # The rest of dN is β2·W. For β2 to stay orthonormal, its columns of W are U' − U with U
        # strictly upper triangular. β2[axes] stays lower triangular, so β2[axes]⁻¹·dβ2[axes] is
        # zero above its diagonal, which gives U.
        relative = np.linalg.inv(beta2[..., self.axes, :]) @ outward[..., self.axes, :s2]
        u = np.triu(relative, 1)
        # g's columns of W: β2'g = 0 gives β2'·dg = −dβ2'·g.
        w = np.concatenate([u.mT - u, -outward[..., :s2].mT @ growth], axis=-1)
        d_n = outward + beta2 @ w
        return delta, n.mT @ d_weights + d_n.mT @ d[..., :series, :]
