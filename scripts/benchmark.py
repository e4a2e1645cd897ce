"""Measure i2sim beside its peers, on one core each. Needs the extra 'bench' and an idle machine."""

import argparse
import os
import platform
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import haldrup
import numba
import numpy as np
import pandas as pd
from arch.unitroot.critical_values.simulation.adf_simulation import adf_statistics
from benchmarks import peaks, processes
from benchmarks.baseline import numpy_rank_table
from statsmodels.tsa.vector_ar.vecm import coint_johansen
from threadpoolctl import threadpool_limits

import i2sim
from i2sim.report.description import Report, Section, render

ROUNDS = 5


class Task(NamedTuple):
    run: Callable[[], Any]
    reps: int


def race(*tasks: Task) -> list[float]:
    """Each task's best time for a replication, taking turns so that all meet the same machine."""
    times = np.empty((1 + ROUNDS, len(tasks)))
    for row in times:
        for place, task in enumerate(tasks):
            start = time.perf_counter()
            task.run()
            row[place] = (time.perf_counter() - start) / task.reps
    return times[1:].min(axis=0).tolist()


def table_task(name: str, reps: int, n_jobs: int = 1, **fields: Any) -> Task:
    return Task(lambda: i2sim.table(name, reps=reps, n_jobs=n_jobs, cache=False, **fields), reps)


def compare_with_peers(money: pd.DataFrame) -> Iterator[dict[str, str]]:
    generator, levels = np.random.default_rng(0), money.to_numpy()
    draw_seconds, multiply_seconds = peaks.peak_seconds()
    print(
        f"Peaks: {1e9 * draw_seconds:.2f} ns a normal draw, "
        f"{1e12 * multiply_seconds:.0f} ps a multiply-add\n"
    )

    def row(task: str, peer: str, ours: Task, *theirs: Task, work: Any = None) -> dict[str, str]:
        own, *others = race(ours, *theirs)
        bound = work and work[0] * draw_seconds + work[1] * multiply_seconds
        return {
            "task": task,
            "peer": peer,
            "i2sim, µs": f"{1e6 * own:.2f}",
            "peer, µs": f"{1e6 * min(others):,.1f}",
            "ratio": f"{min(others) / own:,.0f}",
            "share of bound": f"{bound / own:.0%}" if work else "",
        }

    yield row(
        "Limit table, 12 trends", "NumPy walks",
        table_task("i2-trace", 100_000),
        Task(lambda: numpy_rank_table(12, 500, generator), 500),
        work=peaks.rank_table_work(12),
    )  # fmt: skip

    def arch_task(batch: int) -> Task:
        return Task(
            lambda: [adf_statistics(501, "c", batch, generator) for _ in range(20_000 // batch)],
            20_000,
        )

    yield row(
        "Dickey–Fuller, T = 500", "arch, best batch size",
        table_task("dickey-fuller", 1_000_000, trend="c", nobs=500),
        *map(arch_task, (100, 500, 2000)),
        work=peaks.dickey_fuller_work(500),
    )  # fmt: skip
    yield row(
        "Residual ADF, m1 = 2, m2 = 1, n = 100", "haldrup",
        table_task("residual-adf", 1_000_000, m1=2, m2=1, nobs=99),
        Task(lambda: haldrup.simulate_critical_values(2, 1, 100, 3000, seed=1), 3000),
        work=peaks.residual_work(2, 1, 100),
    )  # fmt: skip
    johansen = Task(lambda: [coint_johansen(levels, 0, 4) for _ in range(300)], 300)
    bootstrap: dict[str, Any] = {"method": "bootstrap", "reps": 9999, "n_jobs": 1}
    yield row(
        "I(1) bootstrap, p = 4, order 5, T = 100", "coint_johansen",
        Task(lambda: i2sim.johansen_test(money, 5, **bootstrap), 4 * 9999),
        johansen,
        work=peaks.bootstrap_work(4, 5, 100),
    )  # fmt: skip
    yield row(
        "Its I(2) table, 14 × 9,999 replications", "5,000 calls of that",
        Task(lambda: i2sim.rank_test(money, 5, **bootstrap), 14 * 9999),
        johansen._replace(reps=round(300 * 14 * 9999 / 5000)),
        work=peaks.bootstrap_work(4, 5, 100),
    )  # fmt: skip
    process = i2sim.I2Process(r=1, s1=2, s2=1, structure=1)
    yield row(
        "Size study, p = 4, T = 100", "loop over rank_test",
        Task(lambda: i2sim.power_study(process, "rank", nobs=100, n_jobs=1), 10_000),
        Task(lambda: [i2sim.rank_test(x) for x in process.sample(102, reps=50)], 50),
    )  # fmt: skip


def measure_scaling() -> Iterator[processes.Row]:
    one, two = race(*(table_task("i2-trace", 32 * 4096, n_jobs) for n_jobs in (1, 2)))
    yield "Limit table, two threads over one", f"{one / two:.2f}"
    sizes = (100, 1000, 10_000)
    cells: dict[str, dict[str, int]] = {"dickey-fuller": {}, "residual-adf": {"m1": 2, "m2": 1}}
    for name, fields in cells.items():
        times = race(
            *(table_task(name, 5 * 10**7 // n, trend="c", nobs=n, **fields) for n in sizes)
        )
        each = ", ".join(
            f"{1e9 * seconds / n:.2f}" for seconds, n in zip(times, sizes, strict=True)
        )
        yield f"{name}, ns an observation at nobs 100, 1,000, 10,000", each


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", help="CSV of dates and 4 series; its last 105 rows are used")
    parser.add_argument("--peers-only", action="store_true")
    options = parser.parse_args()
    money = (pd.read_csv(options.data, index_col=0) if options.data else i2sim.us_money())[-105:]
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, "
        f"NumPy {np.__version__}, Numba {numba.__version__}"
    )
    with threadpool_limits(1):
        frames = [pd.DataFrame(compare_with_peers(money))]
        others = list(measure_scaling())
    if not options.peers_only:
        others += [*processes.measure_commands(money), *processes.measure_compilation()]
    frames.append(pd.DataFrame(others, columns=["measurement", "result"]))
    sections = tuple(Section("", frame) for frame in frames)
    print(
        render(Report("Time for one replication", frames[0], sections), "markdown").replace(
            "\\", ""
        )
    )


if __name__ == "__main__":
    main()
