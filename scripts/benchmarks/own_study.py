"""A batched process and statistic that the user writes: through i2sim, and in a plain loop."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import i2sim
from benchmarks.racing import Bench, Row, Task, microseconds, ratio
from i2sim._types import Floats

ROWS = 100
BATCHES = (250, 1000, 4000)  # The plain loop is given the best of these.
Sampler = Callable[[np.random.Generator, int, int], Floats]


def walks(generator: np.random.Generator, rows: int, reps: int) -> Floats:
    return generator.standard_normal((reps, rows)).cumsum(axis=1)


def arch_walks(generator: np.random.Generator, rows: int, reps: int) -> Floats:
    """A recursion over the dates, whose Python costs the same for a batch of any size."""
    shocks = generator.standard_normal((rows, reps))
    for t in range(1, rows):
        shocks[t] *= np.sqrt(0.5 + 0.5 * shocks[t - 1] ** 2)
    return shocks.cumsum(axis=0).T


def variance_ratio(x: Floats) -> Floats:
    return x.var(axis=1) / (x.shape[1] * np.diff(x, axis=1).var(axis=1))


def plain_loop(process: Sampler, reps: int, batch: int) -> float:
    """Find the 5% value with NumPy alone, from the generator that i2sim uses."""
    generator = np.random.Generator(np.random.SFC64(0))
    sizes = [min(batch, reps - start) for start in range(0, reps, batch)]
    draws = [variance_ratio(process(generator, ROWS, size)) for size in sizes]
    return float(np.quantile(np.concatenate(draws), 0.05))


def through_i2sim(process: Sampler, reps: int) -> float:
    found = i2sim.simulate(
        variance_ratio, process=process, nobs=ROWS, batched=True, tail="left", reps=reps, n_jobs=1
    )
    return float(found.critical_value(0.05))


def rows(bench: Bench) -> Iterator[Row]:
    reps = bench.size(100_000)
    for label, process in ("random walks", walks), ("walks with ARCH shocks", arch_walks):
        loops = [Task(partial(plain_loop, process, reps, batch), reps) for batch in BATCHES]
        own, *plain = bench.race(Task(partial(through_i2sim, process, reps), reps), *loops)
        best = min(plain, key=np.median)
        yield {
            "batched process": label,
            "`simulate`, µs": microseconds(own),
            "plain loop, µs": microseconds(best),
            "time over the loop's": ratio(own / best),
        }
