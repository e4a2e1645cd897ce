"""Timing tasks in turns. A section is a function from a `Bench` to the rows of one table."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import i2sim
from benchmarks.worker import Checkout
from i2sim._types import Floats

Row = dict[str, str]
ROUNDS = 5
_HERE = Path(__file__).parents[2]


class Task(NamedTuple):
    run: Callable[[], Any]
    reps: float


def microseconds(times: Floats) -> str:
    """The median of some rounds' seconds."""
    seconds = np.median(times)
    return f"{1e6 * seconds:,.{2 if seconds < 2e-5 else 1}f}"


def ratio(ratios: Floats) -> str:
    """The median of the rounds' ratios, and their range."""
    middle = np.median(ratios)
    form = f",.{2 if middle < 10 else 0}f"
    return f"{middle:{form}} ({np.min(ratios):{form}}–{np.max(ratios):{form}})"


def table_call(name: str, reps: int, n_jobs: int = 1, **fields: Any) -> str:
    """The expression that simulates a table afresh."""
    return f"i2sim.table({name!r}, reps={reps}, n_jobs={n_jobs}, cache=False, **{fields!r})"


def _simulated(r: int, s1: int, s2: int, rows: int) -> pd.DataFrame:
    sample = i2sim.I2Process(r=r, s1=s1, s2=s2, structure=1).sample(rows, rng=1)
    return pd.DataFrame(sample, columns=[*"abcdefghijkl"[: r + s1 + s2]])


class Bench:
    """The data and options of a run. Expressions may use ``money``, ``seven`` and ``twelve``."""

    def __init__(self, money: pd.DataFrame, against: Path | None, is_quick: bool) -> None:
        self.money = money
        self.seven = _simulated(3, 3, 1, 95)
        self.is_quick = is_quick
        data = {"money": money, "seven": self.seven, "twelve": _simulated(4, 5, 3, 105)}
        self.own = Checkout(_HERE, data)
        self._twin = Checkout(_HERE, data)
        self.other = Checkout(against, data) if against else None

    def size(self, reps: int, least: int = 100) -> int:
        """So many replications, or ``least`` in a quick run."""
        return min(reps, least) if self.is_quick else reps

    def here(self, expression: str, reps: float) -> Task:
        """A call of this checkout."""
        return Task(partial(self.own.evaluate, expression), reps)

    def side_by_side(self, expression: str) -> Task:
        """The call in two processes at once, which shows what a second core can give here.

        Two virtual cores may be the halves of one, and that can change from minute to minute.
        """

        def run() -> None:
            with ThreadPoolExecutor(2) as threads:
                list(threads.map(Checkout.evaluate, [self.own, self._twin], [expression] * 2))

        return Task(run, 2)

    def race(self, *tasks: Task, warms_up: bool = True) -> list[Floats]:
        """Each task's seconds for a replication, in each round.

        The tasks take turns, so that a round's times meet the same state of the machine.
        """
        for task in tasks if warms_up else ():
            task.run()
        times = np.empty((len(tasks), self.size(ROUNDS, 1)))
        for turn in range(times.shape[1]):
            for place, task in enumerate(tasks):
                start = time.perf_counter()
                task.run()
                times[place, turn] = (time.perf_counter() - start) / task.reps
        return list(times)

    def versus(
        self, label: str, ours: Task, peers: dict[str, Task], bound: float | None = None
    ) -> Row:
        """A row that leads with the fastest peer. ``bound`` is the least possible time."""
        own, *times = self.race(ours, *peers.values())
        by_name = dict(zip(peers, times, strict=True))
        fastest, *others = sorted(peers, key=lambda name: np.median(by_name[name]))
        return {
            "task": label,
            "i2sim, µs": microseconds(own),
            "fastest peer": fastest,
            "peer, µs": microseconds(by_name[fastest]),
            "ratio": ratio(by_name[fastest] / own),
            "other peers": "; ".join(f"{name}: {ratio(by_name[name] / own)}" for name in others),
            "share of bound": f"{bound / np.median(own):.0%}" if bound else "",
        }

    def close(self) -> None:
        self.own.close()
        self._twin.close()
        if self.other:
            self.other.close()
