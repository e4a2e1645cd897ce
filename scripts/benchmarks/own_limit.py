"""A limit that the user writes: through `limit`, and as a compiled function on random walks."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np

import i2sim
from benchmarks.processes import python
from benchmarks.racing import Bench, Row, Task, microseconds, ratio
from i2sim._types import Floats

STEPS = 1000


def through_limit(b: Any) -> Floats:
    """The rtrend cell with one I(1) and two I(2) trends."""
    w2 = b.W[:2]
    corrected = b.join(b.W[2:], b.I[:2], b.u).corrected(w2, b.one)
    return b.trace(b.dW, corrected) + b.trace(b.dW[:2], b.join(w2, b.one))


@numba.njit(fastmath=True)
def on_walks(shocks: Floats) -> float:
    """The same cell, written for speed: one pass, one BLAS product and one Cholesky factor."""
    steps = len(shocks)
    rows = np.empty((steps, 10))  # 1, W2, W1, I2, u and dW.
    w0 = w1 = w2 = i0 = i1 = 0.0
    for t in range(steps):
        rows[t, 0], rows[t, 1], rows[t, 2], rows[t, 3] = 1.0, w0, w1, w2
        rows[t, 4], rows[t, 5], rows[t, 6] = i0, i1, t
        rows[t, 7], rows[t, 8], rows[t, 9] = shocks[t, 0], shocks[t, 1], shocks[t, 2]
        w0, w1, w2 = w0 + shocks[t, 0], w1 + shocks[t, 1], w2 + shocks[t, 2]
        i0, i1 = i0 + w0, i1 + w1
    explained = np.linalg.cholesky(rows.T @ rows)[7:, :7] ** 2
    return explained[:, 3:].sum() + explained[:2, :3].sum()


def _peak_megabytes(reps: int) -> str:
    program = (
        f"import sys; sys.path.insert(0, {str(Path(__file__).parents[1])!r}); import i2sim; "
        "from benchmarks.own_limit import through_limit; "
        f"i2sim.limit(through_limit, dim=3, reps={reps})"
    )
    return f"{python('-c', program).megabytes:.0f}"


def rows(bench: Bench) -> Iterator[Row]:
    exact_reps, walk_reps = bench.size(250_000), bench.size(8000)
    noise = i2sim.VarProcess(lags=[np.zeros((3, 3))])
    exact = partial(i2sim.limit, through_limit, dim=3, reps=exact_reps, n_jobs=1)
    walks = partial(i2sim.simulate, on_walks, process=noise, nobs=STEPS, reps=walk_reps, n_jobs=1)
    own, peer = bench.race(Task(exact, exact_reps), Task(walks, walk_reps))
    yield {
        "cell": "`rtrend`, s1 = 1, s2 = 2",
        "`limit`, µs": microseconds(own),
        "compiled on 1,000-step walks, µs": microseconds(peer),
        "ratio": ratio(peer / own),
        "peak at 10⁵ draws, MB": _peak_megabytes(bench.size(10**5)),
        "at 10⁷, MB": _peak_megabytes(bench.size(10**7)),
    }
