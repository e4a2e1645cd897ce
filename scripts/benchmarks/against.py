"""The same calls in this checkout and in another, on one core and with the kernels compiled."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks import impulses
from benchmarks.likelihood_ratio import CALLS, LARGE_TEST
from benchmarks.racing import Bench, Row, Task, ratio, table_call

_RESAMPLED = "method='bootstrap', reps={reps}, n_jobs=1"
_LAG_SEARCH = "money.iloc[-100:, 2], max_lags=12, method='wild', reps={reps}, n_jobs=1"
_STUDY = "i2sim.I2Process(r=1, s1=2, s2=1, structure=1), 'rank', nobs=100, reps={reps}, n_jobs=1"
# A whole table can take another checkout so long that five turns would not fit in a run.
_LARGE_CELLS = [(1, 5), (3, 2), (5, 3), (7, 1), (10, 0)]


def _calls(bench: Bench) -> dict[str, str]:
    def resampled(expression: str, reps: int) -> str:
        return expression.format(reps=bench.size(reps, 39))

    size = bench.size
    calls = {
        "Limit table, 12 trends": table_call("i2-trace", size(131_072)),
        "Two-step bootstrap, whole table": resampled(
            f"i2sim.rank_test(money, 5, {_RESAMPLED})", 4999
        ),
        "I(1) bootstrap": resampled(f"i2sim.johansen_test(money, 5, {_RESAMPLED})", 4999),
    }
    for label, call in CALLS.items():
        label = label.replace("Whole", "Likelihood-ratio bootstrap, whole")
        calls[label] = resampled(call.expression, call.reps)
    for label, expression in impulses.CALLS.items():
        reps = size(499, 39)  # Another checkout may take half a minute for the default.
        calls[f"{label}, 15 impulses"] = expression.format(dummies=impulses.FIFTEEN, reps=reps)
    cells = _LARGE_CELLS[: size(len(_LARGE_CELLS), 1)]
    return calls | {
        "Limit table, 24 trends": table_call("i2-trace", size(4096), max_dim=24),
        "Rank table of 400-step walks": table_call("i2-trace", size(4096), max_dim=6, steps=400),
        "Dickey–Fuller table": table_call("dickey-fuller", size(150_000), trend="c", nobs=500),
        "Residual ADF table": table_call("residual-adf", size(100_000), m1=2, m2=1, nobs=99),
        "Wild ADF, lags chosen": resampled(f"i2sim.dickey_fuller({_LAG_SEARCH})", 20_000),
        "Size study": resampled(f"i2sim.power_study({_STUDY})", 10_000),
        "12 series: five cells of the likelihood-ratio table, by `fit`": (
            f"[i2sim.fit(twelve, r, s1, order=5, estimator='ml') for r, s1 in {cells}]"
        ),
        "12 series: `test_beta(vectors=...)`": LARGE_TEST,
    }


def rows(bench: Bench) -> Iterator[Row]:
    if bench.other is None:
        return
    for label, expression in _calls(bench).items():
        ours = bench.here(expression, 1)
        theirs = Task(partial(bench.other.evaluate, expression), 1)
        ours.run()
        if "twelve" not in expression:  # Those take long, and the median drops a first turn.
            theirs.run()
        own, other = bench.race(ours, theirs, warms_up=False)
        yield {
            "task": label,
            "here, s": f"{np.median(own):.3f}",
            "other checkout, s": f"{np.median(other):.3f}",
            "ratio": ratio(other / own),
        }
