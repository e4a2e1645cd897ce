"""Whole limit tables of the I(2) rank statistic, on this processor and compiled for AVX2."""

from collections.abc import Iterator

from benchmarks.baseline import BATCH
from benchmarks.peers import numpy_walks
from benchmarks.racing import Bench, Row, microseconds, ratio, table_call

# Trends, replications, batches of the NumPy baseline and rounds. With 60 trends a single batch
# of the baseline would take longer than all the rest.
_SIZES = ((12, 400_000, 10, 2), (24, 50_000, 1, 1), (60, 5_000, 0, 1))


def rows(bench: Bench) -> Iterator[Row]:
    runners = {"own": bench.here, "avx2": bench.on_avx2, "before": bench.in_checkout}
    compiling = (runner(table_call("i2-trace", 100), 1) for runner in runners.values())
    bench.race(*filter(None, compiling), rounds=1, warms_up=False)
    for dim, wanted, batches, rounds in _SIZES[: bench.size(len(_SIZES), 2)]:
        reps = bench.size(wanted)
        call = table_call("i2-trace", reps, max_dim=dim)
        tasks = {name: task for name, runner in runners.items() if (task := runner(call, reps))}
        if batches:
            tasks["numpy"] = numpy_walks(dim, BATCH * bench.size(batches, 1))
        times = dict(
            zip(tasks, bench.race(*tasks.values(), rounds=rounds, warms_up=False), strict=True)
        )
        yield {"trends": str(dim), "replications": f"{reps:,}"} | _columns(times)


def _columns(times: dict[str, float]) -> Row:
    def time(name: str) -> str:
        return microseconds(times[name]) if name in times else ""

    def over(slow: str, fast: str) -> str:
        return ratio(times[slow] / times[fast]) if slow in times and fast in times else ""

    return {
        "i2sim, µs": time("own"),
        "NumPy walks, ratio": over("numpy", "own"),
        "other checkout, ratio": over("before", "own"),
        "for AVX2, µs": time("avx2"),
        "NumPy walks over AVX2": over("numpy", "avx2"),
    }
