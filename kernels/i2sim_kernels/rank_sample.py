"""The eigenvalues behind the rank statistics of given samples: Johansen's two steps.

One triangular factor of all the regressors compresses a sample; both steps work on that.
"""

from typing import NamedTuple

import numpy as np

from i2sim_kernels.compiling import inlined, kernel, routine
from i2sim_kernels.eigen import orthogonalise_rows
from i2sim_kernels.grid import Floats, Grid, clear, load_samples, new_grid, new_output, plain
from i2sim_kernels.triangular import back_substitute, factor_data, row_product
from i2sim_kernels.vector import LANES, Vector, full, sqrt, store


class System(NamedTuple):
    order: int
    endogenous: int  # The leading series; the others are conditioned on.
    free: int  # Terms that no step restricts.
    slopes: int  # Terms that are free in step 1 and go with ΔX in step 2.
    linked: int  # Leading level terms whose differences are the leading slope terms.
    is_centred: bool  # A constant absorbs the levels' origin, so it may be moved for accuracy.


def rank_logs(samples: Floats, system: System, terms: Floats, ranks: range) -> Floats:
    """−log(1 − λ) for the squared canonical correlations λ, largest first.

    ``samples`` is (reps, rows, p) and ``terms`` is (nobs, free + slope + level terms).
    The result is (1 + len(ranks), endogenous, reps): step 1, then step 2 for each rank r,
    padded with r zeros.
    """
    samples, terms = plain(samples), plain(terms)
    out = new_output((1 + len(ranks)) * system.endogenous, len(samples))
    _odds(samples, system, terms, ranks.start, ranks.stop, out)
    return np.log1p(out[:, : len(samples)]).reshape(1 + len(ranks), system.endogenous, -1)


@inlined
def _response(x: Grid, t: int, j: int, order: int) -> Vector:
    change = x[t, j] - x[t - 1, j]
    return change if order == 1 else change - (x[t - 1, j] - x[t - 2, j])


@routine
def _fill_regressors(x: Grid, series: int, system: System, terms: Floats, data: Grid) -> None:
    """Columns: free terms, lags, exogenous changes, ΔX, slope terms, X, level terms, response."""
    order, endogenous = system.order, system.endogenous
    lags, changes = max(order - 2, 0), series if order > 1 else 0
    at_exogenous = system.free + lags * series
    at_z = at_exogenous + series - endogenous
    at_x = at_z + changes + system.slopes
    unrestricted = system.free + system.slopes
    at_y = at_x + series + terms.shape[1] - unrestricted
    for row in range(len(terms)):
        t = row + order
        for j in range(system.free):
            data[row, j] = terms[row, j]
        for j in range(system.free, unrestricted):
            data[row, at_x - unrestricted + j] = terms[row, j]
        for j in range(unrestricted, terms.shape[1]):
            data[row, at_x + series - unrestricted + j] = terms[row, j]
        for j in range(series):
            for lag in range(lags):
                data[row, system.free + lag * series + j] = _response(x, t - 1 - lag, j, order)
            if changes:
                data[row, at_z + j] = x[t - 1, j] - x[t - 2, j]
            data[row, at_x + j] = x[t - 1, j] - x[0, j] if system.is_centred else x[t - 1, j]
            column = at_y + j if j < endogenous else at_exogenous + j - endogenous
            data[row, column] = _response(x, t, j, order)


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
    factor: Grid, at: tuple[int, int, int], series: int, linked: int, r: int, rows: Grid
) -> None:
    """Take β'ΔX of relation ``r`` out of the later rows' coordinates on ΔX.

    Those coordinates of row ``r`` are replaced by the direction that was removed.
    """
    at_z, at_x, at_y = at
    start, stop = at_y - at_x, at_y - at_z
    back_substitute(factor, at_x, start, rows, r)
    for k in range(stop - start):
        total = full(0.0)
        for j in range(k, series + linked):
            total += rows[r, j] * factor[at_z + j, at_z + k]
        rows[r, start + k] = total
    for _ in range(2):  # A second pass restores orthogonality lost to rounding.
        for earlier in range(r):
            _remove(rows, r, earlier, start, stop)
    scale = 1.0 / sqrt(row_product(rows, r, rows, r, start, stop))
    for k in range(start, stop):
        rows[r, k] *= scale
    for later in range(r + 1, series):
        _remove(rows, later, r, start, stop)


@routine
def _remove(rows: Grid, target: int, unit: int, start: int, stop: int) -> None:
    overlap = row_product(rows, target, rows, unit, start, stop)
    for k in range(start, stop):
        rows[target, k] -= overlap * rows[unit, k]


@kernel
def _odds(
    samples: Floats, system: System, terms: Floats, lowest: int, beyond: int, out: Floats
) -> None:
    """Write λ / (1 − λ), which keeps its accuracy as λ approaches one."""
    _, length, series = samples.shape
    nobs, count = len(terms), system.endogenous
    width = terms.shape[1] + series * (system.order + 1)
    at_y = width - count
    levels = series + terms.shape[1] - system.free - system.slopes
    changes = system.slopes + (series if system.order > 1 else 0)
    at = at_y - levels - changes, at_y - levels, at_y
    x, data, order = new_grid(length, series), new_grid(nobs, width), np.arange(width)
    moments, factor = new_grid(width, width), new_grid(width + 3, width)
    rows, second = new_grid(count, levels + changes), new_grid(count, changes)
    odds, second_odds = new_grid(count, 1), new_grid(count, 1)
    for first in range(0, out.shape[1], LANES):
        load_samples(samples, first, x)
        _fill_regressors(x, series, system, terms, data)
        factor_data(data, nobs, order, moments, factor)
        _whiten(factor, at, count, rows)
        orthogonalise_rows(rows, count, levels, levels + (changes if beyond else 0), odds)
        for i in range(count):
            store(out, i, first, odds[i])
        for r in range(beyond):
            if r:
                _correct_for_relation(factor, at, series, system.linked, r - 1, rows)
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
