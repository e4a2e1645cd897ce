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

Output = TypeVar("Output")
Draw = Callable[[Seed, int], Floats]

MIN_REPS, MAX_REPS = 10, 10**10
MAX_KEPT_DRAWS = 10**8
_BLOCK_MICROSECONDS = 40_000
_LEAST_BLOCK_EXPONENT, _MOST_BLOCK_EXPONENT = 3, 16
_CELL_MICROSECONDS = 200  # Enough to dwarf the merging of a cell's histogram.
_BATCH = 8  # The replications that a kernel handles at once.
_CHUNK_VALUES = 2**17  # A megabyte.
# A smaller share of a block is drawn again in about the time that its key takes to compute.
_LEAST_KEPT = 0.25
# The pilot's stream. Blocks count from zero, and no run has this many.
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
    """The replications in a block: a power of two, and few enough for Ctrl-C to act at once.

    ``microseconds`` is the cost of one replication. The block size decides which stream each
    replication draws from, so that cost must be a formula and never a timing.
    """
    duration = max(_BLOCK_MICROSECONDS, _CELL_MICROSECONDS * cells)
    exponent = round(math.log2(duration / microseconds))
    return 2 ** min(max(_LEAST_BLOCK_EXPONENT, exponent), _MOST_BLOCK_EXPONENT)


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
    batches = max(1, _CHUNK_VALUES // (_BATCH * values_per_sample))
    size = _BATCH * batches
    chunks = [
        draw(seed.child(index), min(size, reps - start))
        for index, start in enumerate(range(0, reps, size))
    ]
    return np.hstack(chunks)


def run_blocks(
    work: Callable[[Seed, int], Output], job: Job, seed: Seed, span: range, n_jobs: int | None
) -> closing[Generator[Output, None, None]]:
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
        parts.begin_next()
        pilot = job.pilot(seed, 1)
        key = None
        if parts.keeps and reps >= _LEAST_KEPT * job.block_size:
            # The job holds the data, the model and the method; its pilot shows a changed algorithm.
            key = digest(job.draw, job.block_size, reps, str(seed), pilot)
        if key is not None and (kept := parts.resume(key)) is not None:
            return kept

        parts.start_clock()
        draws = np.empty((len(pilot), reps))
        done = 0
        with run_blocks(job.draw, job, seed, range(reps), n_jobs) as blocks:
            for block in blocks:
                count = block.shape[1]
                draws[:, done : done + count] = block
                done += count
                parts.advance(done / reps)
        if key is not None:
            parts.keep(Part(key, job.label, str(seed), draws.copy()))
    return draws
