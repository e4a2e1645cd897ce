"""What a simulation of limits is asked for. Importing this does not import Numba."""

import math
from typing import NamedTuple

POLYNOMIALS = 3


def frequency_count(dim: int, reach: float = 0.0) -> int:
    """The frequencies drawn one by one: enough that each group of the tail has more than dim.

    A root 1 + c/T bends the spectrum up to frequency |c|/2π, which the groups must lie beyond.
    ``reach`` is the largest |c|.
    """
    return max(math.ceil(11 * dim / 5) + 4, math.ceil(reach / 4))


def series_microseconds(dim: int) -> float:
    """Roughly what the moments of one draw of that series cost."""
    return dim / 50 + dim**2 / 250 + dim**3 / 3300


class MomentLayout(NamedTuple):
    """The variables are three deterministic terms for each regime, then W, then I = ∫W, then dW."""

    dim: int
    integrated: int  # How many leading coordinates of W have an integral.
    regimes: int = 1

    def walks(self, start: int, stop: int) -> list[int]:
        return [POLYNOMIALS * self.regimes + i for i in range(start, stop)]

    def integrals(self, count: int) -> list[int]:
        return self.walks(self.dim, self.dim + count)

    def shocks(self, count: int) -> list[int]:
        return self.walks(self.dim + self.integrated, self.dim + self.integrated + count)


class Explained(NamedTuple):
    """What some terms and the leading walks and integrals explain of some coordinates of dW."""

    terms: tuple[int, ...]  # By their places in the MomentLayout.
    walks: int
    integrals: int
    responses: range


class CellPart(NamedTuple):
    """A cell is a sum of parts: a fit's trace times ``sign``, or else its largest eigenvalue."""

    cell: int
    fit: Explained
    sign: int = 1
    eigen_after: int | None = None  # For the eigenvalue, the leading terms to correct for.
