"""Paths of autoregressions whose coefficients differ from sample to sample.

The recursion in `sources` is for one VAR: it gives each coefficient to a whole batch at once.
"""

import numpy as np

from i2sim_kernels.batch.arrays import Floats, plain
from i2sim_kernels.batch.compiling import kernel


def own_paths(lags: Floats, initial: Floats, shocks: Floats) -> Floats:
    """Run X[t] = Σ lags[j] @ X[t − 1 − j] + shocks[t] from the initial rows, for each sample."""
    paths = plain(np.concatenate([initial, shocks], axis=1))
    _recurse(plain(lags), paths)
    return paths


@kernel
def _recurse(lags: Floats, paths: Floats) -> None:
    reps, order, series, _ = lags.shape
    for rep in range(reps):
        for t in range(order, paths.shape[1]):
            for i in range(series):
                total = paths[rep, t, i]
                for lag in range(order - 1, -1, -1):
                    for j in range(series):
                        total += lags[rep, lag, i, j] * paths[rep, t - 1 - lag, j]
                paths[rep, t, i] = total
