"""Samples of independent Gaussian series, each summed zero, one or two times."""

import numpy as np

from i2sim_kernels.compiling import kernel
from i2sim_kernels.grid import Floats, Ints, new_grid, save_samples
from i2sim_kernels.normals import State, fill_normal, new_state
from i2sim_kernels.vector import LANES, full


def integrated_normals(
    seed: np.random.SeedSequence, reps: int, orders: tuple[int, ...], zeros: int, trend: Floats
) -> Floats:
    """Samples (reps, rows, series) around ``trend`` (rows, series); shocks follow ``zeros``."""
    out = np.empty((reps, *trend.shape))
    _integrate(new_state(seed), np.array(orders), zeros, trend, out)
    return out


@kernel
def _integrate(state: State, orders: Ints, zeros: int, trend: Floats, out: Floats) -> None:
    reps, rows, series = out.shape
    batch = new_grid(rows, series)
    for first in range(0, reps, LANES):
        fill_normal(state, batch, rows * series)
        for j in range(series):
            keep_walk, keep_integral = 1.0 * (orders[j] > 0), 1.0 * (orders[j] > 1)
            walk = integral = full(0.0)
            for t in range(rows):
                if t >= zeros:
                    walk = keep_walk * walk + batch[t, j]
                    integral = keep_integral * integral + walk
                batch[t, j] = integral + trend[t, j]
        save_samples(batch, first, out)
