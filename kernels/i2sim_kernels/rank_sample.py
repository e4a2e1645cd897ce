"""The eigenvalues behind the rank statistics of samples: Johansen's two steps.

One triangular factor of all the regressors compresses a sample; both steps work on that.
"""

import numpy as np

from i2sim_kernels.compiling import kernel, routine
from i2sim_kernels.compress import System, compressed_factors, load_factor
from i2sim_kernels.eigen import orthogonalise_rows
from i2sim_kernels.grid import Floats, Grid, clear, new_grid, new_output
from i2sim_kernels.sources import Source
from i2sim_kernels.triangular import back_substitute, row_product
from i2sim_kernels.vector import LANES, full, sqrt, store


def rank_logs(source: Source, system: System, terms: Floats, ranks: range) -> Floats:
    """−log(1 − λ) for the squared canonical correlations λ, largest first.

    ``terms`` is (nobs, free + slope + level terms).
    The result is (1 + len(ranks), endogenous, reps): step 1, then step 2 for each rank r,
    padded with r zeros.
    """
    levels = source.series + terms.shape[1] - system.free - system.slopes
    out, done = new_output((1 + len(ranks)) * system.endogenous, source.reps), 0
    for piece in compressed_factors(source, system, terms):
        _odds(piece, system, source.series, levels, ranks.start, ranks.stop, done, out)
        done += len(piece) * LANES
    return np.log1p(out[:, : source.reps]).reshape(1 + len(ranks), system.endogenous, -1)


def first_step_logs(piece: Floats, system: System, series: int, levels: int) -> Floats:
    """Step 1 of `rank_logs`, (endogenous, samples), for a piece that is already compressed."""
    out = new_output(system.endogenous, len(piece) * LANES)
    _odds(piece, system, series, levels, 0, 0, 0, out)
    return np.log1p(out)


@routine
def _whiten(factor: Grid, at: tuple[int, int, int], count: int, rows: Grid) -> None:
    """The responses' coordinates on X, then on ΔX, in units of their residuals."""
    at_z, at_x, at_y = at
    for i in range(count):
        scale = 1.0 / factor[at_y + i, at_y + i]
        for j in range(at_y - at_z):
            total = factor[at_y + i, at_x + j if j < at_y - at_x else at_z + j - (at_y - at_x)]
            for k in range(i):
                total -= factor[at_y + i, at_y + k] * rows[k, j]
            rows[i, j] = total * scale


@routine
def _correct_for_relation(
    factor: Grid, at: tuple[int, int, int], series: int, system: System, r: int, rows: Grid
) -> None:
    """Take β'ΔX of relation ``r`` out of the later rows' coordinates on ΔX.

    Those coordinates of row ``r`` are replaced by the direction that was removed.
    """
    at_z, at_x, at_y = at
    start, stop = at_y - at_x, at_y - at_z
    back_substitute(factor, at_x, start, rows, r)
    for k in range(stop - start):
        total = full(0.0)
        for j in range(k, series + system.linked):
            total += rows[r, j] * factor[at_z + j, at_z + k]
        rows[r, start + k] = total
    for _ in range(2):  # A second pass restores orthogonality lost to rounding.
        for earlier in range(r):
            _remove(rows, r, earlier, start, stop)
    scale = 1.0 / sqrt(row_product(rows, r, rows, r, start, stop))
    for k in range(start, stop):
        rows[r, k] *= scale
    for later in range(r + 1, system.endogenous):
        _remove(rows, later, r, start, stop)


@routine
def _remove(rows: Grid, target: int, unit: int, start: int, stop: int) -> None:
    overlap = row_product(rows, target, rows, unit, start, stop)
    for k in range(start, stop):
        rows[target, k] -= overlap * rows[unit, k]


@kernel
def _odds(
    piece: Floats,
    system: System,
    series: int,
    levels: int,
    lowest: int,
    beyond: int,
    done: int,
    out: Floats,
) -> None:
    """Write λ / (1 − λ), which keeps its accuracy as λ approaches one."""
    size, count = piece.shape[1], system.endogenous
    changes = size - count - levels
    at = 0, changes, changes + levels
    factor = new_grid(size, size)
    rows, second = new_grid(count, levels + changes), new_grid(count, changes)
    odds, second_odds = new_grid(count, 1), new_grid(count, 1)
    for batch in range(len(piece)):
        first = done + batch * LANES
        load_factor(piece, batch, factor)
        _whiten(factor, at, count, rows)
        orthogonalise_rows(rows, count, levels, levels + (changes if beyond else 0), odds)
        for i in range(count):
            store(out, i, first, odds[i])
        for r in range(beyond):
            if r:
                _correct_for_relation(factor, at, series, system, r - 1, rows)
            if r < lowest:
                continue
            # Rows r, r + 1, ... are α⊥'Δ²X. Step 2 leaves X out, which adds to their residuals.
            for i in range(r, count):
                scale = 1.0 / sqrt(1.0 + odds[i])
                for k in range(changes):
                    second[i - r, k] = rows[i, levels + k] * scale
            clear(second_odds, count)
            orthogonalise_rows(second, count - r, changes, changes, second_odds)
            for i in range(count):
                store(out, (1 + r - lowest) * count + i, first, second_odds[i])
