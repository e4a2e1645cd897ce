"""The ADF test with a search among 12 lags on 100 rows. The peers are handed their samples."""

from collections.abc import Iterator

import numpy as np
import tsecon
from arch.unitroot import ADF

from benchmarks.racing import Bench, Row, Task


def rows(bench: Bench) -> Iterator[Row]:
    walks = np.random.default_rng(0).standard_normal((bench.size(500), 100)).cumsum(axis=1)
    few, reps = walks[: bench.size(20, 10)], bench.size(25_000)
    peers = {
        "tsecon `adf`": Task(lambda: [tsecon.adf(x, "c", "aic", 12) for x in walks], len(walks)),
        "arch": Task(lambda: [ADF(x, max_lags=12).stat for x in few], len(few)),
    }
    for label, method in ("Simulated", "simulate"), ("Wild bootstrap", "wild"):
        options = f"max_lags=12, method={method!r}, reps={reps}, n_jobs=1"
        ours = bench.here(f"i2sim.dickey_fuller(money.iloc[-100:, 2], {options})", reps)
        yield bench.versus(f"{label} ADF, AIC among 12 lags, T = 100", ours, peers)
