"""How the time changes with the threads and with the length of the sample."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import i2sim
from benchmarks.peaks import peak_seconds
from benchmarks.racing import Bench, Row, ratio, table_call
from benchmarks.serial_share import implied_speed_up, share_outside_kernels, share_under_gil

_LENGTHS = (100, 1000, 10_000)
_CELLS: dict[str, dict[str, int]] = {"dickey-fuller": {}, "residual-adf": {"m1": 2, "m2": 1}}

_SYSTEMS = "[i2sim.I2Process(r=1, s1=2, s2=1, structure=k) for k in range(1, 11)]"
_SERIES = "[i2sim.ArProcess(roots=(1, 1 - k / 50)) for k in range(10)]"
# Each call without its closing bracket, and its replications unless they are the default.
_USUAL_CALLS = {
    "Wild `rank_test`": ("i2sim.rank_test(money, method='wild'", None),
    "The same by maximum likelihood, 1,999 replications": (
        "i2sim.rank_test(money, estimator='ml', method='wild'",
        1999,
    ),
    "Wild `johansen_test`": ("i2sim.johansen_test(money, method='wild'", None),
    "`analyze`": ("i2sim.analyze(money", None),
    "Study of the rank test, 20 cells of 10,000": (
        f"i2sim.power_study({_SYSTEMS}, 'rank', nobs=[50, 100]",
        None,
    ),
    "Study of the wild rank test, 20 cells of 1,000": (
        f"i2sim.power_study({_SYSTEMS}, 'rank', nobs=[50, 100], methods='wild'",
        1000,
    ),
    "Study of two unit-root tests, 40 cells of 10,000": (
        f"i2sim.power_study({_SERIES}, ['hasza-fuller', 'dickey-fuller'], nobs=[50, 100]",
        None,
    ),
}
# They give a share to within 0.016, one standard error.
_GIL_SAMPLES = 1000


def _bootstrap_call(reps: int, n_jobs: int) -> str:
    return f"i2sim.johansen_test(money, 5, method='bootstrap', reps={reps}, n_jobs={n_jobs})"


def thread_rows(bench: Bench) -> Iterator[Row]:
    """Race one thread against two, and say what the serial share implies for more."""
    for label, (opening, reps) in _USUAL_CALLS.items():
        if bench.is_quick or reps:
            opening += f", reps={99 if bench.is_quick else reps}"
        alone, shared = (f"{opening}, progress=False, n_jobs={count})" for count in (1, 2))
        tasks = bench.here(alone, 1), bench.here(shared, 1), bench.side_by_side(alone)
        one, two, apart = bench.race(*tasks)
        call = partial(eval, alone, {"i2sim": i2sim, "money": bench.money})
        call()  # It loads the kernels in this process too.
        outside = share_outside_kernels(call)
        serial = share_under_gil(call, bench.size(_GIL_SAMPLES, 5))
        row = {
            "call": label,
            "one thread, s": f"{np.median(one):.2f}",
            "two threads over one": ratio(one / two),
            "two separate processes": ratio(one / apart),
            "outside kernels": f"{outside:.0%}",
            "holding the GIL": f"{serial:.0%}",
        }
        for cores in 2, 16:
            row[f"implied for {cores} cores"] = "{:.1f}–{:.1f}".format(
                *implied_speed_up(serial, cores)
            )
        yield row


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
