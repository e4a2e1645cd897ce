"""Exact χ draws, by Marsaglia and Tsang's (2000) rejection method for the gamma distribution."""

import math

from i2sim_kernels.batch.arrays import Floats
from i2sim_kernels.batch.compiling import allocating, routine
from i2sim_kernels.batch.grid import Grid, new_grid
from i2sim_kernels.batch.normals import State, fill_normal
from i2sim_kernels.batch.vector import LANES, any_lane, full, sqrt, where


@allocating
def chi_workspace(freedom: Floats) -> Grid:
    """Room for each draw's three normals, and for a redraw's."""
    return new_grid(len(freedom) + 2, 3)


@routine
def _redraw_rejected(state: State, trials: Grid, row: int, spare: int, mode: float) -> None:
    """Apply the exact test to each lane of a trial, and replace the trial until it passes."""
    for lane in range(LANES):
        source = row
        while True:
            t = trials[source, 0, lane] / math.sqrt(9 * mode)
            bar = trials[source, 1, lane] ** 2 + trials[source, 2, lane] ** 2
            if t > -1 and bar > 6 * mode * (t - t * t / 2 + t * t * t / 3 - math.log1p(t)):
                break
            source = spare
            fill_normal(state, trials, 3, 3 * spare)
        trials[row, 0, lane] = trials[source, 0, lane]


@routine
def fill_chi(state: State, freedom: Floats, trials: Grid, out: Grid) -> None:
    """Set ``out[i]`` to the root of a χ² draw with ``freedom[i]`` ≥ 2 degrees of freedom."""
    fill_normal(state, trials, 3 * len(freedom), 0)
    for row in range(len(freedom)):
        mode = freedom[row] / 2 - 1 / 3
        scale = 1 / math.sqrt(9 * mode)
        t = trials[row, 0] * scale
        # Two squared normals are the −2 log U of the test. The test's other side is at most
        # 1.5·mode·t⁴ / min(1, 1 + t), which spares nearly every batch a logarithm.
        bar = trials[row, 1] * trials[row, 1] + trials[row, 2] * trials[row, 2]
        if any_lane(bar * where(t < 0.0, 1.0 + t, full(1.0)) < (1.5 * mode) * (t * t) * (t * t)):
            _redraw_rejected(state, trials, row, len(freedom), mode)
            t = trials[row, 0] * scale
        out[row] = (1.0 + t) * sqrt((2 * mode) * (1.0 + t))
