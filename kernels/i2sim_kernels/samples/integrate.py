"""Samples of independent Gaussian series, each summed zero, one or two times.

`sources.integrated` has the same law, but takes its draws window by window. The stored tables of
the single-equation statistics rest on the order of the draws here.
"""

import numpy as np

from i2sim_kernels.batch.arrays import Floats, Ints
from i2sim_kernels.batch.compiling import kernel
from i2sim_kernels.batch.grid import new_grid, save_samples
from i2sim_kernels.batch.normals import State, fill_normal, new_state
from i2sim_kernels.batch.vector import LANES, full


def integrated_normals(
    seed: np.random.SeedSequence,
    reps: int,
    orders: tuple[int, ...],
    zeros: int,
    trend: Floats,
    roots: tuple[float, ...] = (),
) -> Floats:
    """Samples (reps, rows, series) around ``trend`` (rows, series); shocks follow ``zeros``.

    ``roots`` replace the unit root of each series' first summation.
    """
    out = np.empty((reps, *trend.shape))
    _integrate(
        new_state(seed),
        np.array(orders),
        np.array(roots or (1.0,) * len(orders)),
        zeros,
        trend,
        out,
    )
    return out


@kernel
def _integrate(
    state: State, orders: Ints, roots: Floats, zeros: int, trend: Floats, out: Floats
) -> None:
    reps, rows, series = out.shape
    batch = new_grid(rows, series)
    for first in range(0, reps, LANES):
        fill_normal(state, batch, rows * series)
        for j in range(series):
            order, root = orders[j], roots[j]
            walk = integral = full(0.0)
            for t in range(rows):
                if t >= zeros:
                    walk = root * walk + batch[t, j] if order > 0 else batch[t, j]
                    integral = integral + walk if order > 1 else walk
                batch[t, j] = integral + trend[t, j]
        save_samples(batch, first, out)
