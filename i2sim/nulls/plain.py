"""The plain null has independent Gaussian noise, random walks and doubly integrated walks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np

from i2sim._types import Floats
from i2sim.engine.blocks import Draw, in_chunks
from i2sim.engine.seeds import Seed
from i2sim.spec.equation import Equation
from i2sim.spec.trends import TRENDS

if TYPE_CHECKING:
    from i2sim_kernels.samples.sources import Source

Sampler = Callable[[Seed, int], Floats]

# In standard deviations a period. The limits with drift assume that it dominates the noise.
_DRIFT = 100.0


class Measure(Protocol):
    """A measure maps samples (reps, rows, series) to statistics (cells, reps), NaN if failed."""

    @property
    def microseconds(self) -> float:
        """Return roughly what a sample costs. It sets the block size, and so the draws."""

    @property
    def holds_gil(self) -> bool: ...

    def __call__(self, samples: Floats, /) -> Floats: ...


@runtime_checkable
class FusedSampler(Protocol):
    """Such a sampler can leave the drawing to the kernel that reads its samples."""

    def source(self, seed: Seed, reps: int, /) -> "Source": ...


@runtime_checkable
class FusedMeasure(Protocol):
    """Such a measure has a kernel that reads samples a few rows at a time."""

    def of_source(self, source: "Source", /) -> Floats: ...


@dataclass(frozen=True)
class PlainNull:
    """This draws samples whose series are integrated of the given orders, from zero."""

    rows: int
    orders: tuple[int, ...]
    zeros: int = 0  # Leading rows that hold the initial values themselves.
    drifting: int | None = None  # The series with a drift,
    degree: int = 1  # and the degree of the trend that this gives it.

    @classmethod
    def of_equation(cls, equation: Equation, rows: int, orders: tuple[int, ...]) -> "PlainNull":
        """Regressions with the terms inside begin at the zero initial values; the others after."""
        return cls(rows, orders, zeros=0 if equation.detrends else equation.roots)

    def __call__(self, seed: Seed, reps: int) -> Floats:
        from i2sim_kernels.samples.integrate import integrated_normals

        return integrated_normals(seed.sequence(), reps, self.orders, self.zeros, self._trend())

    def with_roots(self, roots: tuple[float, ...], seed: Seed, reps: int) -> Floats:
        """Draw samples without a drift, and with a root in each series' first summation."""
        from i2sim_kernels.samples.integrate import integrated_normals

        trend = np.zeros((self.rows, len(self.orders)))
        return integrated_normals(seed.sequence(), reps, self.orders, self.zeros, trend, roots)

    def source(self, seed: Seed, reps: int) -> "Source":
        from i2sim_kernels.samples.sources import integrated

        return integrated(seed.sequence(), reps, self.orders, self.zeros, self._trend())

    def _trend(self) -> Floats:
        trend = np.zeros((self.rows, len(self.orders)))
        if self.drifting is not None:
            trend[:, self.drifting] = _DRIFT * np.arange(self.rows) ** self.degree / self.degree
        return trend


def plain_system(rows: int, r: int, s1: int, s2: int, trend: str) -> PlainNull:
    """Return a system with these ranks, and the drift that this trend's limit assumes."""
    orders = (0,) * r + (1,) * s1 + (2,) * s2
    case = TRENDS[trend]
    if case.i2_drift and s2:
        return PlainNull(rows, orders, drifting=r + s1, degree=case.i2_drift)
    if case.i1_drift and s1:
        return PlainNull(rows, orders, drifting=r, degree=case.i1_drift)
    return PlainNull(rows, orders)


def _measure_samples(sampler: Sampler, measure: Measure, seed: Seed, reps: int) -> Floats:
    return measure(sampler(seed, reps))


def _measure_source(sampler: FusedSampler, measure: FusedMeasure, seed: Seed, reps: int) -> Floats:
    return measure.of_source(sampler.source(seed, reps))


def measured(sampler: Sampler, measure: Measure, values_per_sample: int) -> Draw:
    """Return what draws a statistic. Where sampler and measure allow it, no sample is stored."""
    if isinstance(sampler, FusedSampler) and isinstance(measure, FusedMeasure):
        return partial(_measure_source, sampler, measure)
    return partial(in_chunks, partial(_measure_samples, sampler, measure), values_per_sample)
