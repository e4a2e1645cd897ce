"""Paths of a vector autoregression."""

import numpy as np

from i2sim_kernels.compiling import kernel
from i2sim_kernels.grid import Floats, load_samples, new_grid, save_samples
from i2sim_kernels.vector import LANES, full


def var_paths(shocks: Floats, coefficients: Floats, initial: Floats, forcing: Floats) -> Floats:
    """X[t] = Σ coefficients[j] @ X[t − 1 − j] + forcing[t] + shocks[t], after the initial rows.

    ``shocks`` is (reps, nobs, p); the result is (reps, order + nobs, p).
    """
    reps, nobs, series = shocks.shape
    # Oldest lag first, as the rows of a path lie in memory.
    weights = coefficients[::-1].transpose(1, 0, 2).reshape(series, -1)
    out = np.empty((reps, len(initial) + nobs, series))
    shocks, weights, initial, forcing = (
        np.require(x, float, "CW") for x in (shocks, weights, initial, forcing)
    )
    _paths(shocks, weights, initial, forcing, out)
    return out


@kernel
def _paths(shocks: Floats, weights: Floats, initial: Floats, forcing: Floats, out: Floats) -> None:
    reps, nobs, series = shocks.shape
    order = len(initial)
    batch, path = new_grid(nobs, series), new_grid(order + nobs, series)
    for t in range(order):
        for j in range(series):
            path[t, j] = initial[t, j]
    for first in range(0, reps, LANES):
        load_samples(shocks, first, batch)
        for t in range(nobs):
            for j in range(series):
                total = full(forcing[t, j])
                for k in range(order * series):
                    total += weights[j, k] * path[t * series + k]
                path[order + t, j] = total + batch[t, j]
        save_samples(path, first, out)
