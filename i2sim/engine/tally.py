"""A table run: blocks counted into histograms, with the cache, checkpoints and extension."""

import time
from dataclasses import dataclass
from functools import partial
from typing import Any

from i2sim.engine.blocks import Draw, Job, check_jobs, run_blocks
from i2sim.engine.histogram import BINS, Bins, Histogram
from i2sim.engine.progress import announce_compilation, progress_bar
from i2sim.engine.seeds import Seed
from i2sim.engine.store import Store

# Raise this when every statistic's draws, or the way they are counted, change.
ALGORITHM_VERSION = 2
_PILOT_REPS = 128
_CHECKPOINT_SECONDS, _LONGEST_PAUSE_SECONDS = 1.0, 60.0


@dataclass(frozen=True)
class Tally:
    bins: Bins
    histogram: Histogram
    is_cached: bool


def _count_block(draw: Draw, bins: Bins, seed: Seed, reps: int) -> Histogram:
    return bins.count(draw(seed, reps))


def _checkpoint(store: Store, bins: Bins, whole: Histogram | None) -> float:
    """Write a checkpoint, and give the time of the next."""
    started = time.monotonic()
    store.save(bins, whole, None, is_last=False)
    # Large files are written less often, so that writing takes about 2% of the run.
    pause = min(50 * (time.monotonic() - started), _LONGEST_PAUSE_SECONDS)
    return time.monotonic() + max(_CHECKPOINT_SECONDS, pause)


def tally(
    job: Job,
    reps: int,
    seed: Seed,
    *,
    key: Any,
    n_jobs: int | None,
    progress: bool | None,
) -> Tally:
    """Count ``reps`` draws of every cell. ``key`` describes the job in JSON; None skips the cache.

    Histograms are added in block order, so the sums too are the same however the run went.
    """
    n_jobs = check_jobs(n_jobs)
    store = entry = None
    if key is not None:
        settings = {"block_size": job.block_size, "bins": BINS, "algorithm": ALGORITHM_VERSION}
        store = Store({"statistics": key, "seed": str(seed), **settings}, job.label)
        entry = store.load()
    if entry is not None and reps in entry.results:
        return Tally(entry.bins, entry.results[reps], is_cached=True)

    with progress_bar(job.label, progress) as bar:
        pilot = job.pilot(seed, _PILOT_REPS)
        bins = Bins.around(pilot) if entry is None else entry.bins
        with announce_compilation():
            bins.count(pilot)
        whole = entry.checkpoint if entry is not None else None
        total = whole = whole if whole is not None and whole.reps <= reps else None
        work, span = partial(_count_block, job.draw, bins), range(whole.reps if whole else 0, reps)
        bar.skip_to(span.start / reps)
        bar.start_clock()
        due = time.monotonic() + _CHECKPOINT_SECONDS
        try:
            with run_blocks(work, job, seed, span, n_jobs) as blocks:
                for block in blocks:
                    total = block if total is None else total + block
                    bar.work_to(total.reps / reps)
                    if block.reps == job.block_size:
                        whole = total
                    if store is not None and time.monotonic() > due:
                        due = _checkpoint(store, bins, whole)
        finally:
            if store is not None and total is not None:
                store.save(bins, whole, total if total.reps == reps else None, is_last=True)
    assert total is not None
    return Tally(bins, total, is_cached=False)
