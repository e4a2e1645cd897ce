"""The basis of the paths that one draw of the Fourier series knows.

It is three orthonormal Legendre polynomials for each regime, then W, I = ∫W and dW. A draw is the
matrix M of the integrals of their products. Any path in their span is a matrix of coefficients F,
and ∫F G′ = F M G′.
"""

from functools import cached_property

import numpy as np
from numpy.polynomial import Legendre, Polynomial

from i2sim._types import Floats
from i2sim_kernels.limits.layout import POLYNOMIALS


class PathBasis:
    """The places of the basis paths, and how deterministic terms are written in them."""

    def __init__(self, dim: int, breaks: tuple[float, ...]) -> None:
        self.dim = dim
        self.breaks = breaks
        self.edges = np.array([0.0, *breaks, 1.0])
        self.terms = np.arange(POLYNOMIALS * (len(breaks) + 1))
        self.walks = len(self.terms) + np.arange(dim)
        self.integrals = self.walks + dim
        self.shocks = self.integrals + dim
        self.size = len(self.terms) + 3 * dim
        self._powers = {
            (degree, origin): self._power(degree, origin)
            for degree in range(POLYNOMIALS)
            for origin in (0.0, *breaks)
        }

    def _norms(self, regime: int) -> Floats:
        """What scales Legendre's polynomials so that their squares integrate to one."""
        length = self.edges[regime + 1] - self.edges[regime]
        return np.sqrt((2 * np.arange(POLYNOMIALS) + 1) / length)

    def _power(self, degree: int, origin: float) -> Floats:
        coefficients = np.zeros((len(self.edges) - 1, POLYNOMIALS))
        polynomial = Polynomial([-origin, 1]) ** degree
        for regime in np.flatnonzero(self.edges[:-1] >= origin):
            in_legendre = polynomial.convert(domain=self.edges[regime : regime + 2], kind=Legendre)
            coefficients[regime, : degree + 1] = in_legendre.coef
            coefficients[regime] /= self._norms(int(regime))
        return coefficients.ravel()

    def power(self, degree: int, origin: float = 0.0) -> Floats:
        """The coefficients on the terms of (u − origin)^degree, which is zero before the origin."""
        return self._powers[degree, origin]

    @cached_property
    def cumulation(self) -> Floats:
        """Column j holds the integral of basis path j from 0 to u, or NaN if it leaves the span."""
        matrix = np.zeros((self.size, self.size))
        matrix[self.walks, self.shocks] = 1
        matrix[self.integrals, self.walks] = 1
        matrix[:, self.integrals] = np.nan
        for regime, length in enumerate(np.diff(self.edges)):
            constant, linear, quadratic = POLYNOMIALS * regime + np.arange(POLYNOMIALS)
            # With h the regime's length: ∫p₀ = h(p₀/2 + p₁/√12) and ∫p₁ = h(p₂/√60 − p₀/√12).
            matrix[[constant, linear], constant] = length / 2, length / np.sqrt(12)
            matrix[[constant, quadratic], linear] = -length / np.sqrt(12), length / np.sqrt(60)
            matrix[:, quadratic] = np.nan
            # After the regime, ∫p₀ stays at √h and ∫p₁ at zero.
            if regime < len(self.breaks):
                matrix[self.terms, constant] += np.sqrt(length) * self.power(0, self.breaks[regime])
        return matrix

    @cached_property
    def terms_at_end(self) -> Floats:
        """Each term's value at u = 1, where all of Legendre's polynomials are one."""
        values = np.zeros(len(self.terms))
        values[-POLYNOMIALS:] = self._norms(len(self.breaks))
        return values
