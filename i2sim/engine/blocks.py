"""A run as a list of blocks, each with a stream that depends on the seed and its index alone."""

import math
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.kept import digest
from i2sim.engine.progress import Bar, announce_compilation, progress_bar
from i2sim.engine.schedule import call_outside, current_part, wait_until
from i2sim.engine.seeds import Seed
from i2sim.engine.workers import Pool, Workers
from i2sim.spec.checks import check_flag, check_int

Output = TypeVar("Output")
Draw = Callable[[Seed, int], Floats]
Work = Callable[[Seed, int], Output]
Block = tuple[Seed, int]  # Its stream, and its number of replications.
JoinedDraw = Callable[[Sequence[Block]], Floats]  # It draws a chunk from each of the streams.

MIN_REPS, MAX_REPS = 10, 10**10
MAX_KEPT_DRAWS = 10**8
_BLOCK_MICROSECONDS = 40_000
_LEAST_BLOCK_EXPONENT, _MOST_BLOCK_EXPONENT = 3, 16
_CELL_MICROSECONDS = 200  # Enough to dwarf the merging of a cell's histogram.
_BATCH = 8  # The replications that a kernel handles at once.
_CHUNK_VALUES = 2**17  # A megabyte.
_JOINED_VALUES = 2**19  # Larger arrays would leave the processor's cache.
# The pilot's stream. Blocks count from zero, and no run has this many.
_PILOT = 2**32 - 1


@dataclass(frozen=True)
class Job:
    """What to simulate. ``draw(seed, reps)`` gives an array with a row for each cell."""

    draw: Draw
    block_size: int
    label: str
    holds_gil: bool = False  # Interpreted work, which threads would only slow down.
    # Kept draws are found again by the pickle of ``draw``, in which an edit to a user's function
    # would not show. So a job that holds one gives a key in its place, or is not kept.
    key: Any = None
    is_kept: bool = True

    def pilot(self, seed: Seed, reps: int) -> Floats:
        """Make a few draws from a stream of their own, which also compiles the kernels here."""
        with announce_compilation():
            return call_outside(self.draw, seed.child(_PILOT), reps)


def block_size(microseconds: float, cells: int = 1) -> int:
    """Give the replications in a block: a power of two, few enough for Ctrl-C to act at once.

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


def _chunk_size(values_per_sample: int) -> int:
    return _BATCH * max(1, _CHUNK_VALUES // (_BATCH * values_per_sample))


def in_chunks(draw: Draw, values_per_sample: int, seed: Seed, reps: int) -> Floats:
    """Draw a block in pieces whose samples fit the processor's cache."""
    size = _chunk_size(values_per_sample)
    chunks = [
        draw(seed.child(index), min(size, reps - start))
        for index, start in enumerate(range(0, reps, size))
    ]
    return chunks[0] if len(chunks) == 1 else np.hstack(chunks)


def _draw_joined(
    draw: JoinedDraw, size: int, chunk_size: int, count: int, seed: Seed, reps: int
) -> Floats:
    """Give the chunks of ``count`` blocks, with the streams that `in_chunks` would give them."""
    *path, index = seed.path  # `run_blocks` ends a block's path with the block's index.
    run = Seed(seed.entropy, tuple(path))
    chunks = []
    for block, first in enumerate(range(0, reps, size), index * count):
        length = min(size, reps - first)
        for chunk, start in enumerate(range(0, length, chunk_size)):
            chunks.append((run.child(block, chunk), min(chunk_size, length - start)))
    return draw(chunks)


def joined(job: Job, draw: JoinedDraw, values_per_sample: int, microseconds: float) -> Job:
    """Let a job that works `in_chunks` take several short blocks in one call, with the same draws.

    Threads would otherwise spend more time in queueing for the GIL than in the kernels.
    """
    count = min(_JOINED_VALUES // values_per_sample, block_size(microseconds)) // job.block_size
    if count < 2:
        return job
    together = partial(_draw_joined, draw, job.block_size, _chunk_size(values_per_sample), count)
    return replace(job, draw=together, block_size=count * job.block_size)


def _do_all(work: Work[Output], blocks: Iterable[Block]) -> list[Output]:
    return [work(*block) for block in blocks]


def _from_pool(
    work: Work[Output], blocks: Iterator[Block], unsent: int, workers: Workers, pool: Pool
) -> Iterator[Output]:
    """Keep a few tasks out for each worker, so that few results are held in memory."""
    pending: deque[Any] = deque()
    try:
        while unsent or pending:
            while unsent and len(pending) < pool.backlog:
                # Towards the end tasks get shorter, so that no worker is left idle.
                size = max(1, min(pool.most_blocks, unsent // pool.backlog))
                task = partial(_do_all, work, list(islice(blocks, size)))
                pending.append(call_outside(workers.submit, pool, task))
                unsent -= size
            # It stays pending while we wait, so that an interrupt cancels it too.
            wait_until(pending[0].done, workers)
            yield from pending.popleft().result()
    finally:
        if pending:
            pool.cancel(pending)


def _results(
    work: Work[Output], blocks: Iterator[Block], count: int, n_jobs: int | None, holds_gil: bool
) -> Generator[Output, None, None]:
    """Give the blocks' results in order, from the call's workers or else from this thread."""
    part = current_part()
    with Workers() if part is None else nullcontext(part.schedule.workers) as workers:
        # A single block that has nothing to run beside stays in this process.
        is_shared = count > 1 or (part is not None and part.schedule.has_several_parts)
        pool = workers.pool(n_jobs, holds_gil) if is_shared else None
        refusal = None if pool is None else pool.refusal(work)
        if refusal is not None and count > 1:
            raise InputError(
                f"this joblib backend cannot send your function to its workers ({refusal}): "
                'define the function at the top of a module, or use backend="loky"'
            ) from refusal
        if pool is None or refusal is not None:
            yield from (call_outside(work, *block) for block in blocks)
        else:
            yield from _from_pool(work, blocks, count, workers, pool)


def run_blocks(
    work: Work[Output], job: Job, seed: Seed, span: range, n_jobs: int | None
) -> closing[Generator[Output, None, None]]:
    """Do ``work`` for the replications in ``span``, and give the blocks' results in order.

    Use it in a ``with`` statement, so that an interrupt stops the workers at once.
    """
    size = job.block_size
    starts = range(span.start, span.stop, size)
    blocks = ((seed.child(start // size), min(size, span.stop - start)) for start in starts)
    return closing(_results(work, blocks, len(starts), n_jobs, job.holds_gil))


def run_bar(label: str, progress: bool | None) -> AbstractContextManager[Bar]:
    """Open one run's bar. Inside `map_parts` it is its part's portion of the shared bar."""
    part = current_part()
    return progress_bar(label, progress) if part is None else nullcontext(part.bar)


def collect(job: Job, reps: int, seed: Seed, n_jobs: int | None, progress: bool | None) -> Floats:
    """Give every draw, (cells, reps), for bootstraps, studies and users' statistics."""
    n_jobs = check_jobs(n_jobs)
    part = current_part()
    keeper = part.schedule.keeper if part is not None and job.is_kept else None
    with run_bar(job.label, progress) as bar:
        pilot = job.pilot(seed, 1)
        draws = np.empty((len(pilot), reps))
        # The job holds the data, the model and the method; its pilot shows a changed algorithm.
        content = job.draw if job.key is None else job.key
        key = cache(partial(digest, content, job.block_size, reps, seed, pilot))
        done = 0 if keeper is None else keeper.restore(key, draws)
        bar.skip_to(done / reps)
        bar.start_clock()
        with run_blocks(job.draw, job, seed, range(done, reps), n_jobs) as blocks:
            for block in blocks:
                draws[:, done : done + block.shape[1]] = block
                if keeper is not None:
                    keeper.add(key, done, block, job.label, seed)
                done += block.shape[1]
                bar.work_to(done / reps)
    return draws
