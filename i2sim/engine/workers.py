"""The pools that draw blocks: threads, a Dask cluster, or any other backend of joblib."""

import pickle
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from contextvars import copy_context
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from i2sim._errors import warn

Task = Callable[[], Any]

_RECOUNT_SECONDS = 0.5
# On Windows, Ctrl-C does not end a wait that has no timeout.
_LONGEST_WAIT_SECONDS = 0.1


class Pool(ExitStack):
    """Workers that take tasks and give futures. Leaving the pool releases them."""

    backlog: int  # So many tasks of one run may be out at a time.
    most_blocks = 1  # A task may hold so many blocks.

    def submit(self, task: Task) -> Future[Any]:
        raise NotImplementedError

    def cancel(self, futures: Iterable[Future[Any]]) -> None:
        for future in futures:
            future.cancel()

    def refusal(self, work: object) -> Exception | None:
        """Give the error that sending this work to the workers would raise, if there is one."""
        return None

    def fetch(self) -> bool:
        """Bring one task to its end, if the calling thread can help, and say whether it did."""
        return False


class _ThreadPool(Pool):
    """Threads of this process, for compiled work, which frees the GIL.

    The calling thread is one of them, whenever it has no model to fit. One more thread than there
    are cores would often wait behind another while a core idled.
    """

    def __init__(self, threads: int) -> None:
        super().__init__()
        self.backlog = 4 * threads
        self._queue: SimpleQueue[tuple[Task, Future[Any]]] = SimpleQueue()
        self._executor = ThreadPoolExecutor(threads - 1, "i2sim")
        self.callback(self._executor.shutdown, wait=False, cancel_futures=True)

    def submit(self, task: Task) -> Future[Any]:
        future: Future[Any] = Future()
        # The caller's `np.errstate` must hold in whichever thread takes the task.
        self._queue.put((partial(copy_context().run, task), future))
        self._executor.submit(self.fetch)
        return future

    def fetch(self) -> bool:
        """Do the oldest task that no thread has begun."""
        try:
            task, future = self._queue.get_nowait()
        except Empty:
            return False
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(task())
            except Exception as error:
                future.set_exception(error)
            except BaseException as error:
                future.set_exception(error)  # Or else nobody would hear of another thread's exit.
                raise  # In the calling thread, Ctrl-C must not wait for earlier blocks.
        return True


class _DaskPool(Pool):
    """joblib counts a cluster's threads once. This keeps counting, to use late workers too."""

    def __init__(self, backend: Any) -> None:
        super().__init__()
        self.enter_context(backend.retrieval_context())
        self._client = backend.client
        self._options = backend.submit_kwargs | {"pure": False}
        self._fit_to(backend.effective_n_jobs(-1))

    def _fit_to(self, threads: int) -> None:
        self._counted_at = time.monotonic()
        self.backlog = 4 * max(threads, 1)
        # More threads get longer tasks, or Dask's scheduler would set the pace.
        self.most_blocks = min(max(threads // 4, 1), 16)

    def submit(self, task: Task) -> Future[Any]:
        if time.monotonic() > self._counted_at + _RECOUNT_SECONDS:
            self._fit_to(sum(self._client.nthreads().values()))
        return self._client.submit(task, **self._options)

    def cancel(self, futures: Iterable[Future[Any]]) -> None:
        if self._client.status == "running":
            self._client.cancel(list(futures))


def _numbered(number: int, task: Task) -> tuple[int, Any]:
    return number, task()


class _JoblibPool(Pool):
    """joblib takes an iterator of tasks, so it gets our queue, and again whenever that ran dry."""

    def __init__(self, backend: Any, workers: int, prefer: str) -> None:
        import joblib

        super().__init__()
        self._streams = backend.supports_return_generator  # Or else it returns whole lists.
        self.backlog = 16 * workers
        self.most_blocks = 4 if self._streams else 1
        return_as = "generator_unordered" if self._streams else "list"
        parallel = joblib.Parallel(workers, prefer=prefer, return_as=return_as, batch_size=1)
        self._parallel = self.enter_context(parallel)
        self.push(self._end_round)
        self._submitted = 0
        self._futures: dict[int, Future[Any]] = {}
        self._queue: deque[tuple[int, Task, Future[Any]]] = deque()
        self._results: Any = iter(())

    def refusal(self, work: object) -> Exception | None:
        try:
            if not self._streams:  # As multiprocessing, which knows only the standard pickle.
                pickle.dumps(work)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            return error
        return None

    def submit(self, task: Task) -> Future[Any]:
        self._submitted += 1
        future: Future[Any] = Future()
        self._queue.append((self._submitted, task, future))
        return future

    def _queued_calls(self) -> Iterator[Any]:
        """joblib reads this from a thread of its own, as its workers fall free."""
        import joblib

        while self._queue:
            number, task, future = self._queue.popleft()
            if future.set_running_or_notify_cancel():
                self._futures[number] = future
                yield joblib.delayed(_numbered)(number, task)

    def fetch(self) -> bool:
        """Take joblib's next result, and start a new round if the last one has ended."""
        try:
            finished = next(self._results, None)
            if finished is None and self._queue:
                self._results = iter(self._parallel(self._queued_calls()))
                finished = next(self._results, None)
        except Exception as error:  # joblib then drops every task that it holds, so all fail.
            deque(self._queued_calls(), maxlen=0)
            while self._futures:
                self._futures.popitem()[1].set_exception(error)
            return True
        if finished is not None:
            number, result = finished
            self._futures.pop(number).set_result(result)
        return finished is not None

    def _end_round(self, kind: object, error: BaseException | None, traceback: object) -> None:
        """Let the last blocks finish, which keeps the processes warm. An error stops them."""
        if error is None:
            with suppress(Exception):  # Nobody waits for these blocks any more.
                deque(self._results, maxlen=0)
        elif hasattr(self._results, "throw"):
            with suppress(KeyboardInterrupt):  # Unlike close(), it makes joblib stop silently.
                self._results.throw(KeyboardInterrupt())


class Workers(ExitStack):
    """The pools of one call, which all its runs share. Each is started when it is first needed."""

    def __init__(self) -> None:
        super().__init__()
        self._pools: dict[object, Pool] = {}
        self._chosen: dict[tuple[int | None, bool], Pool | None] = {}
        # Whether workers are about to idle though every part has been asked for work.
        self.are_spare = False
        self._unfinished: set[Future[Any]] = set()
        self._finished: SimpleQueue[Future[Any]] = SimpleQueue()

    def pool(self, n_jobs: int | None, holds_gil: bool) -> Pool | None:
        """Give the pool that joblib's settings and ``n_jobs`` ask for, or None for this thread."""
        if (n_jobs, holds_gil) not in self._chosen:  # joblib reads files to count the cores.
            self._chosen[n_jobs, holds_gil] = self._choose(n_jobs, holds_gil)
        return self._chosen[n_jobs, holds_gil]

    def _choose(self, n_jobs: int | None, holds_gil: bool) -> Pool | None:
        import joblib

        backend, configured_jobs = joblib.parallel.get_active_backend()
        if type(backend).__name__ == "DaskDistributedBackend":  # By name, since Dask is optional.
            if n_jobs is not None:
                warn(
                    "n_jobs (--n-jobs) has no effect on a Dask cluster, whose threads are all used"
                )
            return self._started("dask", lambda: _DaskPool(backend))

        usual_jobs = 1 if holds_gil else -1  # Starting processes is slow, so it must be asked for.
        # Where the user requires shared memory, joblib refuses a preference for processes.
        is_threaded = getattr(backend, "uses_threads", False)
        prefer = "processes" if holds_gil and not is_threaded else "threads"
        backend, _ = joblib.parallel.get_active_backend(prefer=prefer)
        count = backend.effective_n_jobs(n_jobs or configured_jobs or usual_jobs)
        if count == 1:
            return None
        if type(backend) is joblib.parallel.ThreadingBackend:
            return self._started(count, lambda: _ThreadPool(count))
        return self._started((type(backend), count), lambda: _JoblibPool(backend, count, prefer))

    def _started(self, key: object, start: Callable[[], Pool]) -> Pool:
        if key not in self._pools:
            self._pools[key] = self.enter_context(start())
        return self._pools[key]

    def submit(self, pool: Pool, task: Task) -> Future[Any]:
        """Send a task to one of the pools, and count it until it has finished."""
        future = pool.submit(task)
        self.are_spare = False
        self._unfinished.add(future)
        future.add_done_callback(self._finished.put)
        return future

    def _forget_finished(self) -> None:
        while not self._finished.empty():
            self._unfinished.discard(self._finished.get())

    def _share_of_backlog(self) -> float:
        self._forget_finished()
        backlog = max((pool.backlog for pool in self._pools.values()), default=1)
        return len(self._unfinished) / backlog

    def need_work(self) -> bool:
        """Say whether so few tasks are out that a worker could soon be idle."""
        return self._share_of_backlog() < 1 / 2

    def wait(self) -> None:
        """Return when a task has finished, when workers have become spare, or after a moment.

        Meanwhile this thread does a task itself, if one is waiting.
        """
        if not self.are_spare and self._share_of_backlog() <= 1 / 4:
            self.are_spare = True
        elif not any(pool.fetch() for pool in self._pools.values()):
            with suppress(Empty):
                self._unfinished.discard(self._finished.get(timeout=_LONGEST_WAIT_SECONDS))
        self._forget_finished()  # Or else their results would pile up.
