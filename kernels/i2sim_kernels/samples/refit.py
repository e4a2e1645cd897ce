"""One bootstrap sample from the VAR fitted to each of many samples, as a size study needs.

Each lane has estimates of its own, so the new path is built from the regression's own rows, and
not by the recursion in `sources`.
"""

from typing import NamedTuple

import numpy as np

from i2sim_kernels.algebra.householder import solve, triangularise
from i2sim_kernels.algebra.products import AS_IS, copy, fill, multiply
from i2sim_kernels.batch.arrays import Floats, Ints, new_scratch, new_stack, plain
from i2sim_kernels.batch.compiling import kernel, routine
from i2sim_kernels.batch.grid import Grid, at, load_samples, new_grid, save_samples, view
from i2sim_kernels.batch.vector import LANES, full, sqrt, where
from i2sim_kernels.samples.compress import SystemShape
from i2sim_kernels.samples.linear_model import ModelShape

_ROWS_AT_A_TIME = 256


class FittedVectors(NamedTuple):
    shape: ModelShape
    points: Floats  # B in the standardised variables, by batch.
    is_two_step: bool  # Then α is that of the first step, in which all of ΔX* is free.


def redrawn(
    samples: Floats,
    system: SystemShape,
    terms: Floats,
    estimates: FittedVectors,
    draws: Ints,
    is_wild: bool,
) -> Floats:
    """Draw new samples (reps, rows, series), each with its own initial values and estimates.

    ``draws`` (reps, nobs) are the rows of the centred residuals to take, or, if wild, signs for
    the residuals over √(1 − leverage). No series may be exogenous.
    """
    nobs = len(terms)
    series = samples.shape[2]
    width = terms.shape[1] + series * (system.order + 1)
    # Scratch space: for the regression's rows, for residuals and impulses, and for small matrices.
    tall = new_stack(1, min(nobs, 2 * width + _ROWS_AT_A_TIME), (width + 3) | 1)
    narrow = new_stack(2, nobs + 1, series)
    square = new_scratch(4, 2 * width)
    samples, terms, draws = plain(samples), plain(terms), plain(draws, np.int64)
    out = np.empty(samples.shape)
    _redraw(samples, system, terms, estimates, draws, is_wild, tall, narrow, square, out)
    return out


@routine
def _fill_row(row: Grid, x: Grid, date: int, system: SystemShape, terms: Floats) -> int:
    """Write the free terms, lagged Δ²X, ΔX, slope terms, X and level terms; give their number.

    The response comes after them.
    """
    series = system.endogenous
    t = date + system.order
    lags = system.free
    changes = lags + max(system.order - 2, 0) * series
    slopes = changes + series if system.order > 1 else changes
    levels = slopes + system.slopes
    level_terms = terms.shape[1] - system.free - system.slopes
    response = levels + series + level_terms
    for j in range(system.free):
        row[0, j] = terms[date, j]
    for j in range(system.slopes):
        row[0, slopes + j] = terms[date, system.free + j]
    for j in range(level_terms):
        row[0, levels + series + j] = terms[date, system.free + system.slopes + j]
    for j in range(series):
        row[0, levels + j] = x[t - 1, j]
        row[0, response + j] = x[t, j] - x[t - 1, j]
        if system.order > 1:
            row[0, changes + j] = x[t - 1, j] - x[t - 2, j]
            row[0, response + j] -= row[0, changes + j]
        for lag in range(1, system.order - 1):
            later = x[t - lag, j] - x[t - lag - 1, j]
            earlier = x[t - lag - 1, j] - x[t - lag - 2, j]
            row[0, lags + (lag - 1) * series + j] = later - earlier
    return response


@routine
def _factor(
    data: Grid, room: int, pivots: Grid, x: Grid, system: SystemShape, terms: Floats
) -> int:
    """Triangularise the regression in ``room`` rows, and give the number of regressors."""
    width = filled = 0
    for date in range(len(terms)):
        width = _fill_row(at(data, filled, 0), x, date, system, terms)
        filled += system.is_kept[date]  # The next row overwrites one that has an impulse.
        if filled == room or date == len(terms) - 1:
            triangularise(data, pivots, 0, width, filled, width + system.endogenous)
            for j in range(width):  # The factor stands in for the rows so far.
                fill(at(data, j, 0), 1, j, 0, 0.0)
                data[j, j] = 1.0 / pivots[j, 0]
            filled = width
    return width


@routine
def _restrict(
    response: Grid, signs: Grid, b: Grid, estimates: FittedVectors, work: Grid, pivots: Grid
) -> None:
    """Replace the response's coordinates on the long-run regressors by their fitted values."""
    shape = estimates.shape
    rows, k, first, count = shape.rows, shape.columns, shape.first, shape.responses
    weights = at(work, rows, 0)
    for i in range(rows):  # B goes with a factor whose diagonal is positive.
        for j in range(k):
            weights[i, j] = where(signs[i, 0] < 0.0, 0.0 - b[i, j], b[i, j])
    copy(work, weights, rows, k)
    copy(at(work, 0, k), response, rows, count)
    triangularise(work, pivots, 0, first, shape.changes, k + count)
    if estimates.is_two_step:
        # α comes from the first step, in which the relations' ΔX* explain nothing.
        fill(at(work, first, first), shape.changes - first, k - first, 0, 0.0)
    triangularise(work, pivots, first, k, rows, k + count)
    solve(work, pivots, k, at(work, 0, k), count)
    multiply(response, weights, AS_IS, at(work, 0, k), rows, k, count)


@routine
def _deflate(row: Grid, factor: Grid, pivots: Grid, width: int, shock: Grid, count: int) -> None:
    """Divide a row's residuals by √(1 − leverage). Consumes the row."""
    rest = full(1.0)  # The leverage is the sum of the squares of R⁻ᵀ·row.
    for i in range(width):
        coordinate = row[0, i] * pivots[i, 0]
        rest -= coordinate * coordinate
        for j in range(i + 1, width):
            row[0, j] -= coordinate * factor[i, j]
    scale = 1.0 / sqrt(where(rest > 1e-8, rest, full(1e-8)))
    for j in range(count):
        shock[0, j] *= scale


@routine
def _shift(x: Grid, rows: int, series: int, origin: Grid, sign: float) -> None:
    for t in range(rows):
        for j in range(series):
            x[t, j] += sign * origin[j]


@kernel
def _redraw(
    samples: Floats,
    system: SystemShape,
    terms: Floats,
    estimates: FittedVectors,
    draws: Ints,
    is_wild: bool,
    tall: Floats,
    narrow: Floats,
    square: Floats,
    out: Floats,
) -> None:
    data = view(tall, 0)
    shocks = view(narrow, 0)  # The residuals, and below them their mean.
    effects = view(narrow, 1)  # What an impulse adds to each row.
    pivots, row = view(square, 0), view(square, 1)
    fitted = at(row, 1, 0)
    nobs = len(terms)
    series, order = system.endogenous, system.order
    x, origin = new_grid(order + nobs, series), new_grid(series, 1)
    for first in range(0, len(samples), LANES):
        load_samples(samples, first, x)
        for j in range(series):
            origin[j] = x[0, j] if system.is_centred else full(0.0)
        _shift(x, order + nobs, series, origin, -1.0)

        # The coefficients: least squares, with the long-run part confined to B.
        width = _factor(data, tall.shape[1], pivots, x, system, terms)
        weights = at(data, 0, width)
        free = width - estimates.shape.rows
        b = view(estimates.points, first // LANES)
        signs = at(pivots, free, 0)
        _restrict(at(weights, free, 0), signs, b, estimates, view(square, 2), view(square, 3))
        solve(data, pivots, width, weights, series)

        for date in range(nobs):
            _fill_row(row, x, date, system, terms)
            multiply(fitted, row, AS_IS, weights, 1, width, series)
            for j in range(series):
                shocks[date, j] = row[0, width + j] - fitted[0, j]
            if is_wild and system.is_kept[date]:
                _deflate(row, data, pivots, width, at(shocks, date, 0), series)
        for j in range(series):
            total = full(0.0)
            for date in range(nobs):
                if not system.is_kept[date]:  # An impulse takes up all that the rest leaves.
                    effects[date, j], shocks[date, j] = shocks[date, j], full(0.0)
                total += shocks[date, j]
            shocks[nobs, j] = total / nobs

        # The new path replaces the old one, row by row.
        for date in range(nobs):
            _fill_row(row, x, date, system, terms)
            multiply(fitted, row, AS_IS, weights, 1, width, series)
            t = date + order
            for j in range(series):
                for lane in range(LANES):
                    draw = draws[min(first + lane, len(draws) - 1), date]
                    mean = shocks[nobs, j, lane]
                    if is_wild:
                        fitted[0, j, lane] += (shocks[date, j, lane] - mean) * draw
                    else:
                        fitted[0, j, lane] += shocks[draw, j, lane] - mean
                change = x[t - 1, j] - x[t - 2, j] if order > 1 else full(0.0)
                x[t, j] = x[t - 1, j] + (change + fitted[0, j] + effects[date, j])
        _shift(x, order + nobs, series, origin, 1.0)
        save_samples(x, first, out)
