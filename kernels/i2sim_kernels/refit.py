"""One bootstrap sample from the VAR fitted to each of many samples, as a size study needs."""

from typing import NamedTuple

import numpy as np

from i2sim_kernels.compiling import borrowing, kernel
from i2sim_kernels.compress import System
from i2sim_kernels.dense import AS_IS, copy, fill, multiply, solve, triangularise
from i2sim_kernels.grid import Floats, Ints, plain
from i2sim_kernels.linear_model import Shape
from i2sim_kernels.vector import LANES, full, sqrt, where
from i2sim_kernels.views import (
    View,
    at,
    by_batch,
    by_sample,
    keep_apart,
    new_scratch,
    new_stack,
    view,
)

_ROWS_AT_A_TIME = 256


class Estimates(NamedTuple):
    shape: Shape
    points: Floats  # B in the standardised variables, by batch.
    is_two_step: bool  # Then α is that of the first step, in which all of ΔX* is free.


def redrawn(
    samples: Floats, system: System, terms: Floats, estimates: Estimates, draws: Ints, is_wild: bool
) -> Floats:
    """New samples (reps, rows, series), each with the initial values and estimates of its own.

    ``draws`` (reps, nobs) are the rows of the centred residuals to take, or, if wild, signs for
    the residuals over √(1 − leverage). No series may be exogenous.
    """
    paths, nobs = by_batch(samples), len(terms)
    width = terms.shape[1] + samples.shape[2] * (system.order + 1)
    tall = new_stack(1, min(nobs, 2 * width + _ROWS_AT_A_TIME), (width + 3) | 1)
    room = tall, new_stack(1, nobs + 1, samples.shape[2]), new_scratch(4, 2 * width)
    _redraw(
        paths, system, plain(terms), estimates, by_batch(plain(draws, np.int64)), is_wild, *room
    )
    return by_sample(paths)[: len(samples)]


@borrowing
def _fill_row(row: View, x: View, date: int, system: System, terms: Floats) -> int:
    """Free terms, lagged Δ²X, ΔX, slope terms, X, level terms, response; gives the last's place."""
    keep_apart()
    series, t, place = system.endogenous, date + system.order, system.free
    changes = place + max(system.order - 2, 0) * series
    slopes = changes + (series if system.order > 1 else 0)
    levels = slopes + system.slopes
    response = levels + series + terms.shape[1] - place - system.slopes
    for j in range(terms.shape[1]):
        is_slope = j < place + system.slopes
        shift = 0 if j < place else slopes - place + (0 if is_slope else series)
        row[0, j + shift] = terms[date, j]
    for j in range(series):
        row[0, levels + j], row[0, response + j] = x[t - 1, j], x[t, j] - x[t - 1, j]
        if system.order > 1:
            row[0, changes + j] = x[t - 1, j] - x[t - 2, j]
            row[0, response + j] -= row[0, changes + j]
        for lag in range(1, system.order - 1):
            later, earlier = (
                x[t - lag, j] - x[t - lag - 1, j],
                x[t - lag - 1, j] - x[t - lag - 2, j],
            )
            row[0, place + (lag - 1) * series + j] = later - earlier
    return response


@borrowing
def _factor(data: View, room: int, pivots: View, x: View, system: System, terms: Floats) -> int:
    """Triangularise the regression in ``room`` rows, and give the number of regressors."""
    keep_apart()
    width = filled = 0
    for date in range(len(terms)):
        width = _fill_row(at(data, filled, 0), x, date, system, terms)
        filled += 1
        if filled == room or date == len(terms) - 1:
            triangularise(data, pivots, 0, width, filled, width + system.endogenous)
            for j in range(width):  # The factor stands in for the rows so far.
                fill(at(data, j, 0), 1, j, 0, 0.0)
                data[j, j] = 1.0 / pivots[j, 0]
            filled = width
    return width


@borrowing
def _restrict(
    response: View, signs: View, b: View, estimates: Estimates, work: View, pivots: View
) -> None:
    """Replace the response's coordinates on the long-run regressors by their fitted values."""
    keep_apart()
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
        fill(at(work, first, first), shape.changes - first, k - first, 0, 0.0)
    triangularise(work, pivots, first, k, rows, k + count)
    solve(work, pivots, k, at(work, 0, k), count)
    multiply(response, weights, AS_IS, at(work, 0, k), rows, k, count)


@borrowing
def _deflate(row: View, factor: View, pivots: View, width: int, shock: View, count: int) -> None:
    """Divide a row's residuals by √(1 − leverage). Consumes the row."""
    keep_apart()
    rest = full(1.0)
    for i in range(width):
        coordinate = row[0, i] * pivots[i, 0]
        rest -= coordinate * coordinate
        for j in range(i + 1, width):
            row[0, j] -= coordinate * factor[i, j]
    scale = 1.0 / sqrt(where(rest > 1e-8, rest, full(1e-8)))
    for j in range(count):
        shock[0, j] *= scale


@kernel
def _redraw(
    paths: Floats,
    system: System,
    terms: Floats,
    estimates: Estimates,
    draws: Ints,
    is_wild: bool,
    tall: Floats,
    narrow: Floats,
    square: Floats,
) -> None:
    keep_apart()
    data, shocks, pivots, row = view(tall, 0), view(narrow, 0), view(square, 0), view(square, 1)
    nobs, series, order = len(terms), system.endogenous, system.order
    fitted = at(row, 1, 0)
    for batch in range(len(paths)):
        x = view(paths, batch)
        width = _factor(data, tall.shape[1], pivots, x, system, terms)
        weights, skipped = at(data, 0, width), width - estimates.shape.rows
        b, signs = view(estimates.points, batch), at(pivots, skipped, 0)
        _restrict(at(weights, skipped, 0), signs, b, estimates, view(square, 2), view(square, 3))
        solve(data, pivots, width, weights, series)
        for date in range(nobs):
            _fill_row(row, x, date, system, terms)
            multiply(fitted, row, AS_IS, weights, 1, width, series)
            for j in range(series):
                shocks[date, j] = row[0, width + j] - fitted[0, j]
            if is_wild:
                _deflate(row, data, pivots, width, at(shocks, date, 0), series)
        for j in range(series):
            total = full(0.0)
            for date in range(nobs):
                total += shocks[date, j]
            shocks[nobs, j] = total / nobs
        for date in range(nobs):
            _fill_row(row, x, date, system, terms)
            multiply(fitted, row, AS_IS, weights, 1, width, series)
            t = date + order
            for j in range(series):
                for lane in range(LANES):
                    draw = draws[batch, date, lane]
                    shock = shocks[date if is_wild else draw, j, lane] - shocks[nobs, j, lane]
                    fitted[0, j, lane] += shock * (draw if is_wild else 1)
                change = x[t - 1, j] - x[t - 2, j] if order > 1 else full(0.0)
                x[t, j] = x[t - 1, j] + (change + fitted[0, j])
