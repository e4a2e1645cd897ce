"""A run as a list of blocks, each with a stream that depends on the seed and its index alone."""

import math
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.kept import Part
from i2sim.engine.parts import digest, enclosing_parts
from i2sim.engine.progress import announce_compilation
from i2sim.engine.seeds import Seed
from i2sim.engine.workers import map_blocks
from i2sim.spec.checks import check_flag, check_int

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


def check_progress(progress: object) -> bool | None:
    return None if progress is None else check_flag("progress", progress)


def in_chunks(draw: Draw, values_per_sample: int, seed: Seed, reps: int) -> Floats:
    """Draw a block in pieces whose samples fit the processor's cache."""
    size = 8 * max(1, _CHUNK_VALUES // (8 * values_per_sample))
    starts = enumerate(range(0, reps, size))
    return np.hstack([draw(seed.child(i), min(size, reps - start)) for i, start in starts])


def run_blocks(
    work: Callable[[Seed, int], Result], job: Job, seed: Seed, span: range, n_jobs: int | None
) -> closing[Generator[Result, None, None]]:
    """Do ``work`` for the replications in ``span``, and give the blocks' results in order.

    Use it in a ``with`` statement, so that an interrupt stops the workers at once.
    """
    size = job.block_size
    starts = range(span.start, span.stop, size)
    blocks = ((seed.child(start // size), min(size, span.stop - start)) for start in starts)
    return closing(map_blocks(work, blocks, len(starts), n_jobs, job.holds_gil))


def collect(job: Job, reps: int, seed: Seed, n_jobs: int | None, progress: bool | None) -> Floats:
    """Keep every draw, for bootstraps and users' statistics. See also `parts.in_parts`."""
    n_jobs = check_jobs(n_jobs)
    with enclosing_parts(job.label, progress) as parts:
        (start, end), bar, keeper = parts.begin(), parts.bar, parts.keeper
        pilot = job.pilot(seed, 1)
        # The job holds the data, the model and the method; its pilot shows a changed algorithm.
        key = keeper and digest(job.draw, job.block_size, reps, str(seed), pilot)
        if keeper and key and (kept := keeper.find(key)) is not None:
            bar.skip_to(end)
            return kept
        bar.start_clock()
        draws, done = np.empty((len(pilot), reps)), 0
        with run_blocks(job.draw, job, seed, range(reps), n_jobs) as blocks:
            for block in blocks:
                draws[:, done : done + block.shape[1]] = block
                done += block.shape[1]
                bar.work_to(start + (end - start) * done / reps)
                if keeper:
                    keeper.write_if_long()
        if keeper and key:
            keeper.add(Part(key, job.label, str(seed), draws.copy()))
            keeper.write_if_long()
    return draws
