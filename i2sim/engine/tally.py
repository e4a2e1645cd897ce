"""A table run: blocks counted one by one, with the cache, checkpoints and extension."""

import time
from dataclasses import dataclass
from functools import partial
from typing import Any

from i2sim.engine.blocks import Draw, Job, check_jobs, run_bar, run_blocks
from i2sim.engine.histogram import BINS, Bins
from i2sim.engine.progress import announce_compilation
from i2sim.engine.schedule import taking_turns
from i2sim.engine.seeds import Seed
from i2sim.engine.sketch import Sketch
from i2sim.engine.store import Counts, Entry, Store

# Raise this when every statistic's draws, or the way they are counted, change.
ALGORITHM_VERSION = 2
_PILOT_REPS = 128  # They place the bins.
# The least and the most time between two checkpoints.
_CHECKPOINT_SECONDS = 1.0
_LONGEST_PAUSE_SECONDS = 60.0


@dataclass(frozen=True)
class Tally:
    """A finished run."""

    bins: Bins | None  # A sketch has none.
    counts: Counts
    is_cached: bool


def _count_block(draw: Draw, bins: Bins | None, seed: Seed, reps: int) -> Counts:
    draws = draw(seed, reps)
    return Sketch.of(draws) if bins is None else bins.count(draws)


class _Total:
    """The blocks counted so far, which go to the store, if there is one, now and then."""

    def __init__(
        self, job: Job, bins: Bins | None, start: Counts | None, store: Store | None
    ) -> None:
        self.counts = start
        # A run can go on only from whole blocks, so the checkpoint leaves out a short last one.
        self._checkpoint = start
        self._block_size = job.block_size
        self._bins = bins
        self._store = store
        self._next_save = time.monotonic() + _CHECKPOINT_SECONDS

    @property
    def reps(self) -> int:
        return 0 if self.counts is None else self.counts.reps

    def add(self, block: Any) -> None:
        self.counts = block if self.counts is None else self.counts + block
        if block.reps == self._block_size:
            self._checkpoint = self.counts

    def save_if_due(self) -> None:
        started = time.monotonic()
        if self._store is None or started <= self._next_save:
            return
        self._store.save(self._bins, self._checkpoint, None, is_last=False)
        # Large files are written less often, so that writing takes about 2% of the run.
        pause = min(50 * (time.monotonic() - started), _LONGEST_PAUSE_SECONDS)
        self._next_save = time.monotonic() + max(_CHECKPOINT_SECONDS, pause)

    def save_at_end(self, wanted_reps: int) -> None:
        """Save the checkpoint, and the result if the run was not interrupted."""
        if self._store is not None and self.counts is not None:
            result = self.counts if self.reps == wanted_reps else None
            self._store.save(self._bins, self._checkpoint, result, is_last=True)


def _store_of(job: Job, seed: Seed, key: Any, is_own: bool) -> Store:
    """The cache file, named after everything but ``reps`` on which the counts depend."""
    bins = None if is_own else BINS
    settings = {"block_size": job.block_size, "bins": bins, "algorithm": ALGORITHM_VERSION}
    return Store({"statistics": key, "seed": str(seed), **settings}, job.label)


def _starting_point(entry: Entry | None, reps: int) -> Counts | None:
    """The cache's checkpoint, unless it has gone past this run's end."""
    if entry is None or entry.checkpoint is None or entry.checkpoint.reps > reps:
        return None
    return entry.checkpoint


def tally(
    job: Job,
    reps: int,
    seed: Seed,
    *,
    key: Any,
    n_jobs: int | None,
    progress: bool | None,
    is_own: bool = False,
) -> Tally:
    """Count ``reps`` draws of every cell. ``key`` describes the job in JSON; None skips the cache.

    The law of a user's own statistic may be anything, so it gets a sketch in place of a histogram.
    Blocks are added in their order, so the sums too are the same however the run went.
    """
    n_jobs = check_jobs(n_jobs)
    store = None if key is None else _store_of(job, seed, key, is_own)
    with taking_turns(None if store is None else store.path):
        return _load_or_count(job, reps, seed, store, n_jobs, progress, is_own)


def _load_or_count(
    job: Job,
    reps: int,
    seed: Seed,
    store: Store | None,
    n_jobs: int | None,
    progress: bool | None,
    is_own: bool,
) -> Tally:
    entry = None if store is None else store.load()
    if entry is not None and reps in entry.results:
        return Tally(entry.bins, entry.results[reps], is_cached=True)

    with run_bar(job.label, progress) as bar:
        pilot = job.pilot(seed, _PILOT_REPS)
        bins = None
        if not is_own:
            bins = Bins.around(pilot) if entry is None or entry.bins is None else entry.bins
            with announce_compilation():
                bins.count(pilot)  # Only to compile the counting here, before the workers need it.
        total = _Total(job, bins, _starting_point(entry, reps), store)
        bar.skip_to(total.reps / reps)
        bar.start_clock()
        work = partial(_count_block, job.draw, bins)
        try:
            with run_blocks(work, job, seed, range(total.reps, reps), n_jobs) as blocks:
                for block in blocks:
                    total.add(block)
                    bar.work_to(total.reps / reps)
                    total.save_if_due()
        finally:
            total.save_at_end(reps)
    assert total.counts is not None
    return Tally(bins, total.counts, is_cached=False)
