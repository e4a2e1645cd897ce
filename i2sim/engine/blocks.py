"""A run as a list of blocks, each with a stream that depends on the seed and its index alone."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.progress import announce_compilation, progress_bar
from i2sim.engine.seeds import Seed
from i2sim.spec.checks import check_int

Result = TypeVar("Result")
Draw = Callable[[Seed, int], Floats]

MIN_REPS, MAX_REPS = 10, 10**10
MAX_KEPT_DRAWS = 10**8
_BLOCK_MICROSECONDS = 40_000
_CELL_MICROSECONDS = 200  # Enough to dwarf the merging of a cell's histogram.
_CHUNK_VALUES = 2**17
# Blocks count from zero, and no run has this many.
_PILOT = 2**32 - 1


@dataclass(frozen=True)
class Job:
    """What to simulate. ``draw(seed, reps)`` gives an array with a row for each cell."""

    draw: Draw
    block_size: int
    label: str
    holds_gil: bool = False  # Interpreted work, which threads would only slow down.

    def pilot(self, seed: Seed, reps: int) -> Floats:
        """A few draws from a stream of their own, which also compiles the kernels here."""
        with announce_compilation():
            return self.draw(seed.child(_PILOT), reps)


def block_size(microseconds: float, cells: int = 1) -> int:
    """A power of two, short enough for Ctrl-C. The cost is a formula, never a timing."""
    fitting = max(_BLOCK_MICROSECONDS, _CELL_MICROSECONDS * cells) / microseconds
    return 2 ** min(max(3, round(math.log2(fitting))), 16)


def check_reps(reps: object, most: int = MAX_REPS) -> int:
    return check_int("reps", reps, MIN_REPS, most)


def check_jobs(n_jobs: int | None) -> int | None:
    if n_jobs is None:
        return None
    n_jobs = check_int("n_jobs", n_jobs, -1024, 1024)
    if n_jobs == 0:
        raise InputError("n_jobs must be a number of workers, or -1 for every core, not 0")
    return n_jobs


def in_chunks(draw: Draw, values_per_sample: int, seed: Seed, reps: int) -> Floats:
    """Draw a block in pieces whose samples fit the processor's cache."""
    size = 8 * max(1, _CHUNK_VALUES // (8 * values_per_sample))
    starts = enumerate(range(0, reps, size))
    return np.hstack([draw(seed.child(i), min(size, reps - start)) for i, start in starts])


def run_blocks(
    work: Callable[[Seed, int], Result],
    job: Job,
    seed: Seed,
    span: range,
    n_jobs: int | None,
    progress: bool | None,
) -> Iterator[Result]:
    """Do ``work`` for the replications in ``span``, and give the blocks' results in order."""
    import joblib

    size = job.block_size
    starts = range(span.start, span.stop, size)
    if n_jobs is None:
        n_jobs = joblib.parallel.get_active_backend()[1] or (1 if job.holds_gil else -1)
    parallel = joblib.Parallel(
        n_jobs=n_jobs if len(starts) > 1 else 1,
        prefer="processes" if job.holds_gil else "threads",
        return_as="generator",
    )
    results = parallel(
        joblib.delayed(work)(seed.child(start // size), min(size, span.stop - start))
        for start in starts
    )
    try:
        with progress_bar(job.label, span.stop, progress) as show:
            for start, result in zip(starts, results, strict=True):
                show(min(start + size, span.stop))
                yield result
    finally:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # joblib remarks on the blocks an interrupt cancels.
            results.close()


def collect(job: Job, reps: int, seed: Seed, n_jobs: int | None, progress: bool | None) -> Floats:
    """Keep every draw, for bootstraps and users' statistics."""
    cells = len(job.pilot(seed, 1))
    draws, done = np.empty((cells, reps)), 0
    for block in run_blocks(job.draw, job, seed, range(reps), check_jobs(n_jobs), progress):
        draws[:, done : done + block.shape[1]] = block
        done += block.shape[1]
    return draws
