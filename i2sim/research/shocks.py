"""The shocks that drive a process. Series are independent of each other before mixing."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.blocks import Block
from i2sim.spec.checks import as_list, check_real

Shape = tuple[int, int]  # A sample's rows and series.
_BURN_IN = 200  # Rows that are drawn and dropped, so that a recursion forgets its start.


def _normal(blocks: Sequence[Block], shape: Shape, extra_rows: int = 0) -> Floats:
    from i2sim_kernels.batch.normals import standard_normals

    rows, series = shape[0] + extra_rows, shape[1]
    seeds = [seed.sequence() for seed, _ in blocks]
    sizes = [reps * rows * series for _, reps in blocks]
    return standard_normals(seeds, sizes).reshape(-1, rows, series)


class Errors(ABC):
    """The law of a process's shocks."""

    @abstractmethod
    def _draw(self, blocks: Sequence[Block], shape: Shape) -> Floats:
        """Draw the shocks (reps, rows, series) of these blocks, each from its own stream."""


@dataclass(frozen=True)
class Gaussian(Errors):
    """Standard normal shocks."""

    def _draw(self, blocks: Sequence[Block], shape: Shape) -> Floats:
        return _normal(blocks, shape)


@dataclass(frozen=True)
class StudentT(Errors):
    """Student's t shocks with ``df`` degrees of freedom, of unit variance if it is finite."""

    df: float = 5.0

    def __post_init__(self) -> None:
        check_real("df", self.df, 0)

    def _draw(self, blocks: Sequence[Block], shape: Shape) -> Floats:
        scale = np.sqrt(1 - 2 / self.df) if self.df > 2 else 1.0
        drawn = [seed.generator().standard_t(self.df, (reps, *shape)) for seed, reps in blocks]
        return scale * np.vstack(drawn)


@dataclass(frozen=True, kw_only=True)
class Arma(Errors):
    """Stationary shocks u[t] = Σ ar[j]·u[t−j] + e[t] + Σ ma[j]·e[t−j], with standard normal e.

    Parameters
    ----------
    ar, ma : float or sequence of float
    """

    ar: float | tuple[float, ...] = ()
    ma: float | tuple[float, ...] = ()

    def __post_init__(self) -> None:
        for name in ("ar", "ma"):
            values = tuple(check_real(name, each) for each in as_list(getattr(self, name)))
            object.__setattr__(self, name, values)
        if np.any(np.abs(np.roots(self._ar_polynomial)) >= 1):
            raise InputError(f"ar must be stationary, not {self.ar}: put unit roots in the process")

    @property
    def _ar_polynomial(self) -> Floats:
        return np.append(1.0, np.negative(self.ar))

    def _draw(self, blocks: Sequence[Block], shape: Shape) -> Floats:
        from scipy.signal import lfilter

        ma_polynomial = np.append(1.0, self.ma)
        noise = _normal(blocks, shape, _BURN_IN)
        return lfilter(ma_polynomial, self._ar_polynomial, noise, axis=1)[:, _BURN_IN:]


@dataclass(frozen=True, kw_only=True)
class Garch(Errors):
    """GARCH(1,1) shocks of unit variance: h[t] = 1 − alpha − beta + alpha·u[t−1]² + beta·h[t−1]."""

    alpha: float = 0.1
    beta: float = 0.85

    def __post_init__(self) -> None:
        alpha = check_real("alpha", self.alpha)
        beta = check_real("beta", self.beta)
        if min(alpha, beta) < 0 or alpha + beta >= 1:
            raise InputError(f"alpha and beta must be 0 or more and sum to under 1, not {self}")

    def _draw(self, blocks: Sequence[Block], shape: Shape) -> Floats:
        shocks = _normal(blocks, shape, _BURN_IN)
        variance = np.ones_like(shocks[:, 0])
        for row in shocks.swapaxes(0, 1):  # A view of one date, which is scaled in place.
            row *= np.sqrt(variance)
            variance = 1 + self.alpha * (row**2 - 1) + self.beta * (variance - 1)
        return shocks[:, _BURN_IN:]


@dataclass(frozen=True, kw_only=True)
class VarianceShift(Errors):
    """Normal shocks whose variance goes from 1 to ``ratio`` at fraction ``at`` of the sample."""

    at: float = 0.5
    ratio: float = 9.0

    def __post_init__(self) -> None:
        check_real("at", self.at, 0, 1)
        check_real("ratio", self.ratio, 0)

    def _draw(self, blocks: Sequence[Block], shape: Shape) -> Floats:
        shocks = _normal(blocks, shape)
        shocks[:, round(self.at * shape[0]) :] *= np.sqrt(self.ratio)
        return shocks
