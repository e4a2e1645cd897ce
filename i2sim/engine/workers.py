"""Handing blocks to whichever workers joblib is set to use, and getting results in order."""

import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from i2sim._errors import InputError, warn
from i2sim.engine.seeds import Seed

Output = TypeVar("Output")
Work = Callable[[Seed, int], Output]
Block = tuple[Seed, int]  # Its stream, and its number of replications.

_TASKS_PER_THREAD = 4
_MOST_BLOCKS_PER_TASK = 16
_RECOUNT_SECONDS = 0.5


def map_blocks(
    work: Work[Output], blocks: Iterator[Block], count: int, n_jobs: int | None, holds_gil: bool
) -> Generator[Output, None, None]:
    """Do ``work`` for each of ``count`` blocks. A single block stays in this process."""
    import joblib

    backend, configured_jobs = joblib.parallel.get_active_backend()
    if count <= 1:
        yield from (work(*block) for block in blocks)
        return
    if type(backend).__name__ == "DaskDistributedBackend":  # By name, since Dask is optional.
        if n_jobs is not None:
            warn("n_jobs (--n-jobs) has no effect on a Dask cluster, whose threads are all used")
        with backend.retrieval_context():
            yield from _on_dask(backend, work, blocks, count)
        return

    if n_jobs is None:
        usual_jobs = 1 if holds_gil else -1  # Starting processes is slow, so it must be asked for.
        n_jobs = configured_jobs or usual_jobs
    tasks = (joblib.delayed(work)(*block) for block in blocks)
    if not backend.supports_return_generator:
        yield from _in_rounds(work, tasks, n_jobs)
        return
    # Where the user requires shared memory, joblib refuses a preference for processes.
    is_threaded = getattr(backend, "uses_threads", False)
    prefer = "processes" if holds_gil and not is_threaded else "threads"
    yield from _as_they_finish(tasks, n_jobs, prefer)


def _as_they_finish(tasks: Iterator[Any], n_jobs: int, prefer: str) -> Iterator[Any]:
    """Each result as soon as it and all before it are there, so that few are held in memory."""
    import joblib

    results = joblib.Parallel(n_jobs=n_jobs, prefer=prefer, return_as="generator")(tasks)
    try:
        # With yield from, it would be closed before the filter is in place.
        for result in results:  # noqa: UP028
            yield result
    finally:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # joblib remarks on the blocks an interrupt cancels.
            results.close()


def _in_rounds(work: Work[Output], tasks: Iterator[Any], n_jobs: int) -> Iterator[Output]:
    """For backends that return only whole lists, as multiprocessing does."""
    import joblib

    workers = joblib.effective_n_jobs(n_jobs)
    if workers > 1:
        try:
            pickle.dumps(work)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise InputError(
                f"this joblib backend cannot send your function to its workers ({error}): "
                'define the function at the top of a module, or use backend="loky"'
            ) from error
    with joblib.Parallel(n_jobs=n_jobs) as parallel:
        while batch := list(islice(tasks, workers * _MOST_BLOCKS_PER_TASK)):
            yield from parallel(batch)


def _do_all(work: Work[Output], blocks: Iterable[Block]) -> list[Output]:
    return [work(*block) for block in blocks]


def _on_dask(
    backend: Any, work: Work[Output], blocks: Iterator[Block], count: int
) -> Iterator[Output]:
    """Keep a few tasks queued for each of the cluster's threads, and give results in order.

    joblib counts the threads once, at the start. This counts them all along, so that workers
    which join during a run are used.
    """
    client = backend.client
    options = backend.submit_kwargs | {"pure": False}
    pending: deque[Any] = deque()
    unsent = count
    threads = backend.effective_n_jobs(-1)
    counted_at = time.monotonic()
    try:
        while unsent or pending:
            if time.monotonic() > counted_at + _RECOUNT_SECONDS:
                threads = sum(client.nthreads().values())
                counted_at = time.monotonic()
            most_pending = _TASKS_PER_THREAD * max(threads, 1)
            # More threads get longer tasks, or the scheduler would set the pace. Towards the end
            # tasks get shorter again, so that no thread is left idle.
            task_size = max(1, min(threads // 4, unsent // most_pending, _MOST_BLOCKS_PER_TASK))
            while len(pending) < most_pending and (batch := list(islice(blocks, task_size))):
                unsent -= len(batch)
                pending.append(client.submit(partial(_do_all, work, batch), **options))
            # It stays pending while we wait, so that an interrupt cancels it too.
            yield from pending[0].result()
            pending.popleft()
    finally:
        if pending and client.status == "running":
            client.cancel(list(pending))
