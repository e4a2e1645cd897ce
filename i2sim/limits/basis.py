"""The basis of the paths that one draw knows.

It is some orthonormal Legendre polynomials for each regime, then W, I = ∫W, any deeper integrals
and dW. A draw is the matrix M of the integrals of their products. Any path in their span is a
matrix of coefficients F, and ∫F G′ = F M G′.
"""

from collections.abc import Callable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre, Polynomial, legendre

from i2sim._errors import InputError
from i2sim._types import Floats, Ints
from i2sim_kernels.limits.layout import POLYNOMIALS

MAX_DEPTH = 10
# A term is expanded until its coefficients fall below the first share of its norm. If that takes
# more than the most polynomials, what is left out must be below the second.
_MOST_POLYNOMIALS = 100
_ROUNDING, _NEGLIGIBLE = 1e-11, 1e-6


class PathSpan(NamedTuple):
    """How often dW is integrated, and how many polynomials each regime has."""

    depth: int = 1
    polynomials: int = 1


class Outgrown(BaseException):
    """A path needs the span in ``args[0]``. A user's ``except Exception`` must let this through."""


@cache
def _quadrature() -> tuple[Floats, Floats]:
    """Gauss's nodes on [0, 1], and the matrix from values there to Legendre coordinates."""
    count = 2 * _MOST_POLYNOMIALS
    nodes, weights = legendre.leggauss(count)
    polynomials = legendre.legvander(nodes, count - 1) * np.sqrt(2 * np.arange(count) + 1)
    return (nodes + 1) / 2, polynomials * weights[:, None] / 2


class PathBasis:
    """The places of the basis paths, and how deterministic terms are written in them.

    ``paths[m, r, j]`` is the place of the m-fold integral of coordinate j of dW within regime r,
    which is zero outside it. Without a ``span`` this is the basis of the built-in limits, where
    those paths are not cut into regimes.
    """

    def __init__(self, dim: int, breaks: tuple[float, ...], span: PathSpan | None = None) -> None:
        self.dim = dim
        self.breaks = breaks
        self.span = span
        self.depth, self.polynomials = span or (2, POLYNOMIALS)
        self.edges = np.array([0.0, *breaks, 1.0])
        self.terms = np.arange(self.polynomials * (len(breaks) + 1))
        shape = (self.depth + 1, len(breaks) + 1 if span else 1, dim)
        places = len(self.terms) + np.arange(np.prod(shape)).reshape(shape)
        self.paths = np.roll(places, 1, axis=0)  # dW comes last.
        self.size = len(self.terms) + places.size
        self._powers: dict[tuple[int, float], Floats] = {}

    def require(self, depth: int = 1, polynomials: int = 1, *, steps: bool = False) -> None:
        """Ask for a larger basis if this one lacks the depth, the polynomials or the steps."""
        if depth > MAX_DEPTH:
            raise InputError(f"dW can be cumulated at most {MAX_DEPTH} times")
        if depth > self.depth or polynomials > self.polynomials or (steps and not self.span):
            known = self.span or PathSpan()
            raise Outgrown(PathSpan(max(depth, known.depth), max(polynomials, known.polynomials)))

    def _norms(self, regime: int) -> Floats:
        """What scales Legendre's polynomials so that their squares integrate to one."""
        length = self.edges[regime + 1] - self.edges[regime]
        return np.sqrt((2 * np.arange(self.polynomials) + 1) / length)

    def power(self, degree: int, origin: float = 0.0) -> Floats:
        """The coefficients on the terms of (u − origin)^degree, which is zero before the origin."""
        if (degree, origin) not in self._powers:
            self.require(polynomials=degree + 1)
            coefficients = np.zeros((len(self.edges) - 1, self.polynomials))
            polynomial = Polynomial([-origin, 1]) ** degree
            for regime in np.flatnonzero(self.edges[:-1] >= origin):
                converted = polynomial.convert(self.edges[regime : regime + 2], Legendre)
                coefficients[regime, : len(converted)] = converted.coef
                coefficients[regime] /= self._norms(int(regime))
            self._powers[degree, origin] = coefficients.ravel()
        return self._powers[degree, origin]

    def expanded(self, values_at: Callable[[Floats], Floats]) -> Floats:
        """The coefficients on the terms of a function that is smooth within each regime."""
        nodes, to_coordinates = _quadrature()
        lengths = np.diff(self.edges)[:, None]
        times = self.edges[:-1, None] + lengths * nodes
        values = values_at(times.ravel()).reshape(times.shape)
        coefficients = np.einsum("rn,nk->rk", values, to_coordinates) * np.sqrt(lengths)
        sizes = np.hypot.reduce(coefficients, axis=0, initial=0)
        norm = np.hypot.reduce(sizes)
        if np.hypot.reduce(sizes[_MOST_POLYNOMIALS:]) > _NEGLIGIBLE * norm:
            raise InputError(
                f"b.term needs a smooth function, and {_MOST_POLYNOMIALS} polynomials do not match "
                "this one. If it has a jump, a kink or a steep stretch, give that point in breaks; "
                "if it swings fast, cut the sample with breaks"
            )
        count = 1 + np.flatnonzero(sizes[:_MOST_POLYNOMIALS] > _ROUNDING * norm).max(initial=0)
        self.require(polynomials=int(count))
        kept = coefficients[:, :count]
        return np.pad(kept, [(0, 0), (0, self.polynomials - count)]).ravel()

    @cached_property
    def needs_of_integrals(self) -> Ints:
        """For each basis path, the depth and the polynomials of a span that holds its integral."""
        needs = np.ones((self.size, 2), int)
        needs[self.terms, 1] = self.terms % self.polynomials + 2
        needs[self.paths, 0] = np.arange(1, self.depth + 2)[:, None, None]
        return needs

    @cached_property
    def cumulation(self) -> Floats:
        """Column j holds the integral of basis path j from 0 to u, where that lies in the span.

        For a path within a regime, it lacks the random steps that make it continuous.
        """
        matrix = np.zeros((self.size, self.size))
        matrix[self.paths[1:], self.paths[:-1]] = 1
        degrees = np.arange(self.polynomials - 1)
        for regime, length in enumerate(np.diff(self.edges)):
            # With h the regime's length, ∫pₖ = h(aₖpₖ₊₁ − aₖ₋₁pₖ₋₁), and ∫p₀ = h(a₀p₁ + p₀/2).
            places = self.polynomials * regime + degrees
            weights = length / np.sqrt(4 * (2 * degrees + 1) * (2 * degrees + 3))
            matrix[places + 1, places] = weights
            matrix[places, places + 1] = -weights
            constant = self.polynomials * regime
            matrix[constant, constant] = length / 2
            # After the regime, ∫p₀ stays at √h and the others at zero.
            if regime < len(self.breaks):
                matrix[self.terms, constant] += np.sqrt(length) * self.power(0, self.breaks[regime])
        return matrix

    @cached_property
    def terms_at_end(self) -> Floats:
        """Each term's value at u = 1, where all of Legendre's polynomials are one."""
        values = np.zeros(len(self.terms))
        values[-self.polynomials :] = self._norms(len(self.breaks))
        return values

    @cached_property
    def regimes(self) -> Ints:
        """The regime of each basis path."""
        regimes = np.arange(self.size) // self.polynomials
        regimes[self.paths] = np.arange(self.paths.shape[1])[:, None]
        return regimes
