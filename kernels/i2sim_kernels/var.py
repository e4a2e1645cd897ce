"""Paths of a vector autoregression."""

import numpy as np

from i2sim_kernels.compiling import kernel
from i2sim_kernels.grid import Floats, Ints, new_grid, plain, save_samples
from i2sim_kernels.vector import LANES


def resampled_paths(
    pool: Floats, rows: Ints, lags: Floats, initial: Floats, forcing: Floats
) -> Floats:
    """X[t] = Σ lags[j] @ X[t − 1 − j] + forcing[t] + pool[rows[t]], after the initial rows.

    ``rows`` is (reps, nobs); the result is (reps, order + nobs, p).
    """
    (reps, nobs), series = rows.shape, pool.shape[1]
    # Oldest lag first, as the rows of a path lie in memory.
    weights = lags[::-1].transpose(1, 0, 2).reshape(series, -1)
    out = np.empty((reps, len(initial) + nobs, series))
    pool, weights, initial, forcing = (plain(x) for x in (pool, weights, initial, forcing))
    _paths(pool, plain(rows, np.int64), weights, initial, forcing, out)
    return out


def var_paths(shocks: Floats, lags: Floats, initial: Floats, forcing: Floats) -> Floats:
    """The same with given shocks (reps, nobs, p)."""
    reps, nobs, series = shocks.shape
    rows = np.arange(reps * nobs).reshape(reps, nobs)
    return resampled_paths(shocks.reshape(-1, series), rows, lags, initial, forcing)


@kernel
def _paths(
    pool: Floats, rows: Ints, weights: Floats, initial: Floats, forcing: Floats, out: Floats
) -> None:
    reps, nobs = rows.shape
    order, series = initial.shape
    path = new_grid(order + nobs, series)
    for t in range(order):
        for j in range(series):
            path[t, j] = initial[t, j]
    for first in range(0, reps, LANES):
        for lane in range(LANES):
            rep = min(first + lane, reps - 1)
            for t in range(nobs):
                row = rows[rep, t]
                for j in range(series):
                    path[order + t, j, lane] = pool[row, j]
        for t in range(nobs):
            # Two equations at a time, so that neither waits for its own last sum.
            for j in range(0, series, 2):
                i = min(j + 1, series - 1)
                one, other = path[order + t, j] + forcing[t, j], path[order + t, i] + forcing[t, i]
                for k in range(order * series):
                    one += weights[j, k] * path[t * series + k]
                    other += weights[i, k] * path[t * series + k]
                path[order + t, j], path[order + t, i] = one, other
        save_samples(path, first, out)
