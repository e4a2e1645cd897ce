"""Bootstraps that search for a maximum in every replication, and searches on large systems."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.peers import tsecon_johansen
from benchmarks.racing import Bench, Row, microseconds, ratio

_NAMED = "money.set_axis([*'mpyR'], axis=1)"
_BOOTSTRAP = "method='bootstrap', reps={reps}, n_jobs=1"
_VECTORS = "vectors=['m + p = 0, m + y = 0', 'm = 0, p = 0']"
_STUDY = (
    "i2sim.power_study(i2sim.fit(money, 1, 1, order=5), i2sim.StudyTest('rank', estimator={0!r}), "
    "nobs=100, methods='bootstrap', reps={{reps}}, n_jobs=1)"
)


class Call(NamedTuple):
    expression: str  # With a place for the replications.
    hypotheses: int
    reps: int


CALLS = {
    "Whole table, 4 series, T = 100, order 5": Call(
        f"i2sim.rank_test(money, 5, estimator='ml', {_BOOTSTRAP})", 14, 999
    ),
    "Whole table, 7 series, T = 92, order 3": Call(
        f"i2sim.rank_test(seven, 3, estimator='ml', {_BOOTSTRAP})", 35, 199
    ),
    "`test_tau`, maximum likelihood": Call(
        f"i2sim.fit({_NAMED}, 1, 1, order=5, estimator='ml').test_tau('m + p = 0', {_BOOTSTRAP})",
        1,
        1999,
    ),
    "I(1) `test_beta(vectors=...)`": Call(
        f"i2sim.johansen_fit({_NAMED}, 2, order=5, trend='rtrend')"
        f".test_beta({_VECTORS}, {_BOOTSTRAP})",
        1,
        1999,
    ),
    "Bootstrap size study, two-step": Call(_STUDY.format("two-step"), 1, 4000),
    "Bootstrap size study, likelihood ratio": Call(_STUDY.format("ml"), 1, 1000),
}

_LARGE_VECTORS = [
    "a + b = 0, c = 0, d = 0, e = 0, f = 0",
    "a = 0, g = 0, h = 0, i = 0, j = 0",
    "b = 0, k = 0, l = 0, c + d = 0, e = 0",
    "f = 0, g = 0, h + i = 0, k = 0, a = 0",
]
LARGE_TEST = (
    f"i2sim.johansen_fit(twelve, 4, order=5, trend='rtrend').test_beta(vectors={_LARGE_VECTORS})"
)
_LARGE = {
    '`rank_test(estimator="ml")`': "i2sim.rank_test(twelve, 5, estimator='ml')",
    "`test_beta(vectors=...)`, 4 relations": LARGE_TEST,
}


def rows(bench: Bench) -> Iterator[Row]:
    """The cost of one replication of one hypothesis, with the fits to the data counted in."""
    unit = tsecon_johansen(bench)
    for label, call in CALLS.items():
        reps = bench.size(call.reps, 39)
        ours = bench.here(call.expression.format(reps=reps), call.hypotheses * reps)
        own, peer = bench.race(ours, unit)
        yield {
            "task": label,
            "i2sim, µs": microseconds(own),
            "calls of tsecon's `johansen`": ratio(own / peer),
        }


def large_rows(bench: Bench) -> Iterator[Row]:
    for label, expression in _LARGE.items():
        [times] = bench.race(bench.here(expression, 1))
        yield {"12 series, T = 100, order 5": label, "seconds": f"{np.median(times):.2f}"}
