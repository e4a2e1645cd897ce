"""How the time changes with the threads and with the length of the sample."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.peaks import peak_seconds
from benchmarks.racing import Bench, Row, ratio, table_call

_LENGTHS = (100, 1000, 10_000)
_CELLS: dict[str, dict[str, int]] = {"dickey-fuller": {}, "residual-adf": {"m1": 2, "m2": 1}}


def _bootstrap_call(reps: int, n_jobs: int) -> str:
    return f"i2sim.johansen_test(money, 5, method='bootstrap', reps={reps}, n_jobs={n_jobs})"


def rows(bench: Bench) -> Iterator[Row]:
    calls = {
        "Limit table": partial(table_call, "i2-trace", bench.size(2**17)),
        "I(1) bootstrap": partial(_bootstrap_call, bench.size(2**15)),
    }
    for label, call in calls.items():
        one, two = bench.race(bench.here(call(1), 1), bench.here(call(2), 1))
        yield {"measurement": f"{label}, two threads over one", "result": ratio(one / two)}

    observations = bench.size(10**7, 10**6)
    for name, fields in _CELLS.items():
        tables = (
            table_call(name, observations // n, trend="c", nobs=n, **fields) for n in _LENGTHS
        )
        times = bench.race(*(bench.here(table, observations) for table in tables))
        yield {
            "measurement": f"{name}, ns an observation at nobs 100, 1,000, 10,000",
            "result": ", ".join(f"{1e9 * np.median(seconds):.2f}" for seconds in times),
        }
    yield {
        "measurement": "A normal draw and a multiply-add at their peaks, ns",
        "result": ", ".join(f"{1e9 * seconds:.3f}" for seconds in peak_seconds()),
    }
