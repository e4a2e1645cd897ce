"""One test on an array, with fixed lags and all its checks, as in a user's loop."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from statsmodels.tsa.stattools import adfuller
from statsmodels.tsa.vector_ar.vecm import coint_johansen

import i2sim
from benchmarks.racing import Bench, Row, Task, microseconds, ratio


def _loop(call: Callable[[], Any], calls: int) -> Task:
    def run() -> None:
        with warnings.catch_warnings(action="ignore"):
            for _ in range(calls):
                call()

    return Task(run, calls)


def rows(bench: Bench) -> Iterator[Row]:
    levels = bench.money.to_numpy()
    series = np.ascontiguousarray(levels[:, 2])
    races: dict[str, tuple[Any, Any, int]] = {
        "`johansen_test`, 4 series, order 5": (
            partial(i2sim.johansen_test, levels, 5),
            partial(coint_johansen, levels, 0, 4),
            20,
        ),
        "`dickey_fuller`, 4 lags": (
            partial(i2sim.dickey_fuller, series, lags=4),
            partial(adfuller, series, maxlag=4, autolag=None),
            100,
        ),
    }
    for label, (ours, theirs, calls) in races.items():
        calls = bench.size(calls, 5)
        own, peer = bench.race(_loop(ours, calls), _loop(theirs, calls))
        yield {
            "call": label,
            "i2sim, µs": microseconds(own),
            "statsmodels, µs": microseconds(peer),
            "calls of statsmodels": ratio(own / peer),
        }
