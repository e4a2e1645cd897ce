"""Timing tasks in turns. A group of rows is a function from a `Bench` to the rows of one table."""

import platform
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.worker import Worker

Row = dict[str, str]
_HERE = Path(__file__).parents[2]


class Task(NamedTuple):
    run: Callable[[], Any]
    reps: float


def microseconds(seconds: float) -> str:
    return f"{1e6 * seconds:,.{2 if seconds < 2e-5 else 1}f}"


def ratio(value: float) -> str:
    return f"{value:,.{2 if value < 10 else 0}f}"


def table_call(name: str, reps: int, n_jobs: int = 1, **fields: Any) -> str:
    """The expression that simulates a table afresh."""
    return f"i2sim.table({name!r}, reps={reps}, n_jobs={n_jobs}, cache=False, **{fields!r})"


class Bench:
    """The data and options of a run, and its workers, which start when they are first needed."""

    def __init__(self, money: pd.DataFrame, against: Path | None, is_quick: bool) -> None:
        self.money, self.against, self.is_quick = money, against, is_quick
        self._workers: dict[tuple[Path, bool], Worker] = {}

    def size(self, reps: int, least: int = 100) -> int:
        """So many replications, or ``least`` in a quick run."""
        return min(reps, least) if self.is_quick else reps

    def _task(self, checkout: Path, is_avx2: bool, expression: str, reps: float) -> Task:
        if (checkout, is_avx2) not in self._workers:
            self._workers[checkout, is_avx2] = Worker(checkout, self.money, is_avx2=is_avx2)
            self._workers[checkout, is_avx2].evaluate("None")  # Its imports must disturb no race.
        return Task(partial(self._workers[checkout, is_avx2].evaluate, expression), reps)

    def here(self, expression: str, reps: float) -> Task:
        """A call of this checkout, in a `Worker`."""
        return self._task(_HERE, False, expression, reps)

    def in_checkout(self, expression: str, reps: float) -> Task | None:
        """A call of the checkout that ``--against`` names, if any."""
        return self._task(self.against, False, expression, reps) if self.against else None

    def on_avx2(self, expression: str, reps: float) -> Task | None:
        """A call of this checkout compiled for 256-bit vectors, on an x86 processor."""
        is_possible = platform.machine() == "x86_64"
        return self._task(_HERE, True, expression, reps) if is_possible else None

    def _times(self, tasks: Sequence[Task], rounds: int, warms_up: bool) -> np.ndarray:
        times = np.empty((warms_up + (1 if self.is_quick else rounds), len(tasks)))
        for row in times:
            for place, task in enumerate(tasks):
                start = time.perf_counter()
                task.run()
                row[place] = (time.perf_counter() - start) / task.reps
        return times[int(warms_up) :]

    def race(self, *tasks: Task, rounds: int = 3, warms_up: bool = True) -> list[float]:
        """Each task's best time for a replication, in turns so that all meet the same machine."""
        return self._times(tasks, rounds, warms_up).min(axis=0).tolist()

    def close_ratio(self, slower: Task, faster: Task, rounds: int = 7) -> float:
        """The median over pairs of turns. Best times mislead where the machine's speed drifts."""
        times = self._times((slower, faster), rounds, warms_up=False)
        return float(np.median(times[:, 0] / times[:, 1]))

    def versus(
        self,
        label: str,
        ours: Task,
        peers: dict[str, Task],
        *,
        before: Task | None = None,
        bound: float | None = None,
    ) -> Row:
        """A row that leads with the fastest peer.

        ``before`` is the same call in the other checkout, and ``bound`` the least possible time.
        """
        own, *times = self.race(ours, *peers.values())
        (best, fastest), *others = sorted(zip(times, peers, strict=True))
        return {
            "task": label,
            "i2sim, µs": microseconds(own),
            "fastest peer": fastest,
            "peer, µs": microseconds(best),
            "ratio": ratio(best / own),
            "other peers, ratio": "; ".join(f"{name}: {ratio(t / own)}" for t, name in others),
            "share of bound": f"{bound / own:.0%}" if bound else "",
            "other checkout, ratio": ratio(self.close_ratio(before, ours, 5)) if before else "",
        }

    def close(self) -> None:
        for worker in self._workers.values():
            worker.close()
