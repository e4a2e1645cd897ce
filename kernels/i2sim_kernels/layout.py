"""Where each variable sits in a moment matrix. Importing this does not import Numba."""

from typing import NamedTuple

POLYNOMIALS = 3


class Layout(NamedTuple):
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
