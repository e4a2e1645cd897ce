"""What fifteen impulses add to a whole call on 400 rows, at the default replications."""

from collections.abc import Iterator

import numpy as np

from benchmarks.racing import Bench, Row, ratio

FIFTEEN = "np.eye(400)[:, 30:381:25]"
_WALK = "np.random.default_rng(0).standard_normal(400).cumsum()"
_SYSTEM = "i2sim.I2Process(r=1, s1=2, s2=1, structure=1).sample(400, rng=1)"
_WILD = "dummies={dummies}, method='wild', reps={reps}, n_jobs=1"
CALLS = {
    "Wild `dickey_pantula`, lags by AIC": f"i2sim.dickey_pantula({_WALK}, {_WILD})",
    "Wild `rank_test`, 4 series, order 3": f"i2sim.rank_test({_SYSTEM}, 3, {_WILD})",
}


def rows(bench: Bench) -> Iterator[Row]:
    reps = 39 if bench.is_quick else None
    for label, call in CALLS.items():
        tasks = (bench.here(call.format(dummies=each, reps=reps), 1) for each in (None, FIFTEEN))
        without, with_impulses = bench.race(*tasks)
        yield {
            "task": label,
            "no impulses, s": f"{np.median(without):.2f}",
            "15 impulses, s": f"{np.median(with_impulses):.2f}",
            "cost": ratio(with_impulses / without),
        }
