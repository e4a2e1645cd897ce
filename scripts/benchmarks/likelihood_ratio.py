"""Bootstraps that search for a maximum in every replication, through the public calls."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import i2sim
from benchmarks.peers import tsecon_johansen
from benchmarks.processes import python
from benchmarks.racing import Bench, Row, Task, microseconds, ratio

_SEVEN = "i2sim.I2Process(r=3, s1=3, s2=1, structure=1).sample(95, rng=1)"
_NAMED = "money.set_axis([*'mpyR'], axis=1)"
_BOOTSTRAP = "method='bootstrap', reps={reps}, n_jobs=1"
_TABLE = "i2sim.rank_test({data}, {order}, estimator='ml', " + _BOOTSTRAP + ")"
_VECTORS = "vectors=['m + p = 0, m + y = 0', 'm = 0, p = 0']"
_STUDY = (
    "i2sim.power_study(i2sim.fit(money, 1, 1, order=5), i2sim.StudyTest('rank', estimator={0!r}), "
    "nobs=100, methods='bootstrap', reps={{reps}}, n_jobs=1)"
)
# The call, the hypotheses in it, and its replications here and in the other checkout.
_CALLS = {
    "Whole table, 4 series, T = 100, order 5": (
        _TABLE.format(data="money", order=5, reps="{reps}"), 14, 4999, 128,
    ),
    "Whole table, 7 series, T = 92, order 3": (
        _TABLE.format(data=_SEVEN, order=3, reps="{reps}"), 35, 1999, 39,
    ),
    "`test_tau`, maximum likelihood": (
        f"i2sim.fit({_NAMED}, 1, 1, order=5, estimator='ml').test_tau('m + p = 0', {_BOOTSTRAP})",
        1, 4999, 256,
    ),
    "I(1) `test_beta(vectors=...)`": (
        f"i2sim.johansen_fit({_NAMED}, 2, order=5, trend='rtrend')"
        f".test_beta({_VECTORS}, {_BOOTSTRAP})",
        1, 4999, 256,
    ),
    "Bootstrap size study, two-step": (_STUDY.format("two-step"), 1, 10_000, 256),
    "Bootstrap size study, likelihood ratio": (_STUDY.format("ml"), 1, 5000, 64),
}  # fmt: skip


def rows(bench: Bench) -> Iterator[Row]:
    """The cost of one replication of one hypothesis, with the fits to the data counted in."""
    unit = tsecon_johansen(bench)
    unit.run()
    for label, (call, hypotheses, reps, other_reps) in _CALLS.items():
        reps, other_reps = bench.size(reps, 39), bench.size(other_reps, 39)
        tasks: list[Task] = [unit, bench.here(call.format(reps=reps), hypotheses * reps)]
        if other := bench.in_checkout(call.format(reps=other_reps), hypotheses * other_reps):
            tasks.append(other)
        if hypotheses < 20:  # The small table has compiled what the large one needs.
            bench.here(call.format(reps=39), 1).run()
        if other and label == next(iter(_CALLS)):
            other.run()
        peer, own, *before = bench.race(*tasks, rounds=1, warms_up=False)
        yield {
            "task": label,
            "i2sim, µs": microseconds(own),
            "calls of tsecon's `johansen`": ratio(own / peer),
            "other checkout, ratio": ratio(before[0] / own) if before else "",
        }


def memory_rows(bench: Bench) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data.csv"
        seven = pd.DataFrame(i2sim.I2Process(r=3, s1=3, s2=1).sample(95), columns=[*"abcdefg"])
        for data, order, reps in [(bench.money, 5, 9999), (seven, 3, 999)][: bench.size(2, 1)]:
            data.to_csv(path, index=False)
            options = f"--order {order} --estimator ml --method wild --reps {bench.size(reps, 39)}"
            usage = python("-m", "i2sim", "rank", str(path), *options.split())
            yield {
                "command": f"`i2sim rank {options}`, {data.shape[1]} series",
                "seconds": f"{usage.seconds:.1f}",
                "peak, MB": f"{usage.megabytes:.0f}",
            }
