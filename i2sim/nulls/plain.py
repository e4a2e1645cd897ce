"""The plain null: independent Gaussian noise, random walks and doubly integrated walks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from i2sim._types import Floats
from i2sim.engine.blocks import Draw, in_chunks
from i2sim.engine.seeds import Seed

Measure = Callable[[Floats], Floats]
Sampler = Callable[[Seed, int], Floats]

# In standard deviations a period. The limits with drift assume that it dominates the noise.
_DRIFT = 100.0


@dataclass(frozen=True)
class PlainNull:
    """Samples whose series are integrated of the given orders, from zero."""

    rows: int
    orders: tuple[int, ...]
    zeros: int = 0  # Leading rows that hold the initial values themselves.
    drifting: int | None = None  # The series with a drift,
    degree: int = 1  # and the degree of the trend that this gives it.

    def __call__(self, seed: Seed, reps: int) -> Floats:
        from i2sim_kernels.integrate import integrated_normals

        trend = np.zeros((self.rows, len(self.orders)))
        if self.drifting is not None:
            trend[:, self.drifting] = _DRIFT * np.arange(self.rows) ** self.degree / self.degree
        return integrated_normals(seed.sequence(), reps, self.orders, self.zeros, trend)


def plain_system(rows: int, r: int, s1: int, s2: int, trend: str) -> PlainNull:
    """A system with these ranks, and the drift that this trend's limit assumes."""
    orders = (0,) * r + (1,) * s1 + (2,) * s2
    if trend == "constant" and s2:
        return PlainNull(rows, orders, drifting=r + s1, degree=2)
    if trend in ("drift", "constant", "trend") and s1:
        return PlainNull(rows, orders, drifting=r, degree=2 if trend == "trend" else 1)
    return PlainNull(rows, orders)


def _measure_samples(sampler: Sampler, measure: Measure, seed: Seed, reps: int) -> Floats:
    return measure(sampler(seed, reps))


def measured(sampler: Sampler, measure: Measure, values_per_sample: int) -> Draw:
    """Draws of a statistic, from a source of samples."""
    return partial(in_chunks, partial(_measure_samples, sampler, measure), values_per_sample)
