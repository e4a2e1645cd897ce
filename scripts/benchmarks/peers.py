"""The main jobs, each beside every peer that does it. A peer's time includes making its data."""

from collections.abc import Iterator
from typing import Any

import haldrup
import numpy as np
import tsecon
from arch.unitroot.critical_values.simulation.adf_simulation import adf_statistics
from statsmodels.tsa.vector_ar.vecm import coint_johansen

import i2sim
from benchmarks import peaks
from benchmarks.baseline import numpy_rank_table
from benchmarks.racing import Bench, Row, Task, table_call

_GENERATOR = np.random.default_rng(0)
_PROCESS: dict[str, Any] = {"r": 1, "s1": 2, "s2": 1, "structure": 1}


def tsecon_johansen(bench: Bench) -> Task:
    """Calls of tsecon's `johansen` with 4 series, order 5 and T = 100; no sample is drawn."""
    levels, calls = np.ascontiguousarray(bench.money, float), bench.size(500)
    return Task(lambda: [tsecon.johansen(levels, 4) for _ in range(calls)], calls)


def numpy_walks(dim: int, reps: int) -> Task:
    return Task(lambda: numpy_rank_table(dim, reps, _GENERATOR), reps)


def _dickey_fuller_peers(bench: Bench) -> dict[str, Task]:
    reps, calls = bench.size(4000, 2000), bench.size(3000)

    def arch(batch: int) -> Task:
        batches = range(reps // batch)
        return Task(lambda: [adf_statistics(501, "c", batch, _GENERATOR) for _ in batches], reps)

    def loop() -> None:
        for _ in range(calls // 100):
            for walk in _GENERATOR.standard_normal((100, 501)).cumsum(axis=1):
                tsecon.adf(walk, "c", None, 0)

    batched = [arch(batch) for batch in (100, 500, 2000)]
    best = batched[np.argmin(np.median(bench.race(*batched, warms_up=False), axis=1))]
    return {"arch, best batch size": best, "tsecon `adf`": Task(loop, calls)}


def _residual_peers(bench: Bench) -> dict[str, Task]:
    reps, calls = bench.size(600), bench.size(3000)

    def loop() -> None:
        for _ in range(calls // 100):
            walks = _GENERATOR.standard_normal((100, 100, 4)).cumsum(axis=1)
            walks[..., 3] = walks[..., 3].cumsum(axis=1)
            for sample in walks:
                tsecon.engle_granger(sample, "c", None, 0)

    return {
        "haldrup": Task(lambda: haldrup.simulate_critical_values(2, 1, 100, reps, seed=1), reps),
        "tsecon `engle_granger`": Task(loop, calls),
    }


def rows(bench: Bench) -> Iterator[Row]:
    draw_seconds, multiply_seconds = peaks.peak_seconds()

    def row(label: str, call: str, reps: int, peers: dict[str, Task], work: Any = None) -> Row:
        bound = work and work[0] * draw_seconds + work[1] * multiply_seconds
        return bench.versus(label, bench.here(call, reps), peers, bound)

    reps = bench.size(65_536)
    yield row(
        "Limit table, 12 trends", table_call("i2-trace", reps), reps,
        {"NumPy walks": numpy_walks(12, bench.size(100, 50))}, peaks.rank_table_work(12),
    )  # fmt: skip
    reps = bench.size(250_000)
    yield row(
        "Dickey–Fuller, T = 500", table_call("dickey-fuller", reps, trend="c", nobs=500), reps,
        _dickey_fuller_peers(bench), peaks.dickey_fuller_work(500),
    )  # fmt: skip
    yield row(
        "Residual ADF, m1 = 2, m2 = 1, n = 100",
        table_call("residual-adf", reps, m1=2, m2=1, nobs=99), reps,
        _residual_peers(bench), peaks.residual_work(2, 1, 100),
    )  # fmt: skip

    levels, calls, reps = bench.money.to_numpy(), bench.size(40, 10), bench.size(9999)
    johansen = {
        "tsecon `johansen`": tsecon_johansen(bench),
        "statsmodels": Task(lambda: [coint_johansen(levels, 0, 4) for _ in range(calls)], calls),
    }
    arguments = f"(money, 5, method='bootstrap', reps={reps}, n_jobs=1)"
    work = peaks.bootstrap_work(4, 5, 100)
    label = "I(1) bootstrap, p = 4, order 5, T = 100"
    yield row(label, f"i2sim.johansen_test{arguments}", 4 * reps, johansen, work)
    label = "Two-step I(2) bootstrap, the same system"
    yield row(label, f"i2sim.rank_test{arguments}", 14 * reps, johansen, work)

    process, reps, calls = i2sim.I2Process(**_PROCESS), bench.size(10_000), 10
    loop = Task(lambda: [i2sim.rank_test(x) for x in process.sample(102, reps=calls)], calls)
    study = f"i2sim.I2Process(**{_PROCESS}), 'rank', nobs=100, reps={reps}, n_jobs=1"
    label = "Size study, p = 4, T = 100"
    yield row(label, f"i2sim.power_study({study})", reps, {"a loop over `rank_test`": loop})
