"""Where samples come from: an array, a VAR with shocks of several kinds, or summed noise.

A kernel reads a batch of samples through a window, a few rows at a time, so that no sample is
ever held whole and the rows are still in the level-1 cache when they are used.
"""

from typing import NamedTuple

import numpy as np

from i2sim_kernels.batch.arrays import Floats, plain
from i2sim_kernels.batch.compiling import allocating, inlined, kernel, routine
from i2sim_kernels.batch.gather import gather
from i2sim_kernels.batch.grid import Grid, at, clear, new_grid
from i2sim_kernels.batch.normals import STREAMS, State, fill_normal, new_state, random_words
from i2sim_kernels.batch.tiles import gathered_tile, put
from i2sim_kernels.batch.vector import LANES, load_wide, store

# Rows read at a time. The draws depend on it.
WINDOW = 16
_GIVEN, _SHOCKED, _RESAMPLED, _WILD, _GAUSSIAN, _INTEGRATED = range(6)
# Of each random word. No row of a pool of a million is favoured by more than 1e-6.
_BITS = 40
_SIGNS = np.array([1.0, -1.0])


class Source(NamedTuple):
    """One record for every kind, so that a kernel is compiled once. Reading advances ``state``."""

    kind: int
    reps: int
    rows: int
    series: int
    state: State
    values: Floats  # Flat: the samples, their shocks, a pool of shocks, their root, or orders.
    initial: Floats  # The rows that no shock moves.
    weights: Floats  # For each four equations, their coefficients with the oldest lag first.
    forcing: Floats  # For each row after the initial ones.


class Window(NamedTuple):
    path: Grid  # ``history`` earlier rows, then up to WINDOW new ones.
    history: int
    draws: Grid  # Standard normal.
    sums: Grid  # Each integrated series' walk, and the sum of that.
    words: State  # Random bits, from which the places are made.
    places: State  # Read flat, with LANES entries for each row.


def _no_state() -> State:
    return np.empty((0, 0), np.uint64)


def given(samples: Floats) -> Source:
    """Read the samples (reps, rows, series) themselves."""
    reps, rows, series = samples.shape
    values = plain(samples).reshape(-1)
    no_rows, no_weights = np.empty((0, series)), np.empty((0, 0, 4))
    return Source(_GIVEN, reps, rows, series, _no_state(), values, no_rows, no_weights, no_rows)


def _recursion(
    kind: int, state: State, reps: int, model: tuple[Floats, Floats, Floats], values: Floats
) -> Source:
    lags, initial, forcing = model
    series = initial.shape[1]
    # The oldest lag comes first, as the rows of a path lie in memory. Spare equations are zero.
    by_equation = np.zeros((-(-series // 4) * 4, len(lags) * series))
    by_equation[:series] = lags[::-1].transpose(1, 0, 2).reshape(series, -1)
    weights = by_equation.reshape(len(by_equation) // 4, 4, -1).mT
    arrays = (plain(x) for x in (values.reshape(-1), initial, weights, forcing))
    return Source(kind, reps, len(initial) + len(forcing), series, state, *arrays)


def var_paths(
    shocks: Floats, lags: Floats, initial: Floats, forcing: Floats, skipped: int = 0
) -> Floats:
    """Run X[t] = Σ lags[j] @ X[t − 1 − j] + forcing[t] + shocks[t] from the initial rows.

    ``shocks`` is (reps, nobs, series), and the result (reps, order + nobs - skipped, series).
    """
    model = lags, initial, forcing
    return samples_of(_recursion(_SHOCKED, _no_state(), len(shocks), model, shocks), skipped)


def resampled(
    seed: np.random.SeedSequence,
    reps: int,
    lags: Floats,
    initial: Floats,
    forcing: Floats,
    residuals: Floats,
    is_wild: bool,
) -> Source:
    """Read the VAR of `var_paths`, with shocks that the kernel draws.

    A shock is a random row of ``residuals``, or, if wild, its own date's with a random sign.
    """
    kind = _WILD if is_wild else _RESAMPLED
    return _recursion(kind, new_state(seed), reps, (lags, initial, forcing), residuals)


def gaussian(
    seed: np.random.SeedSequence,
    reps: int,
    lags: Floats,
    initial: Floats,
    forcing: Floats,
    root: Floats,
) -> Source:
    """Read the same VAR, with shocks that are rows of standard normal draws times ``root``."""
    return _recursion(_GAUSSIAN, new_state(seed), reps, (lags, initial, forcing), root)


def integrated(
    seed: np.random.SeedSequence, reps: int, orders: tuple[int, ...], zeros: int, trend: Floats
) -> Source:
    """Read noise that is summed ``orders`` times, around ``trend``, after ``zeros`` calm rows."""
    model = np.empty((0, len(orders), len(orders))), trend[:zeros], trend[zeros:]
    return _recursion(_INTEGRATED, new_state(seed), reps, model, np.array(orders, float))


def samples_of(source: Source, skipped: int = 0) -> Floats:
    """Store the samples that any other kernel would read, but for their first ``skipped`` rows."""
    out = np.empty((source.reps, source.rows - skipped, source.series))
    _copy_samples(source, out)
    return out


@allocating
def new_window(source: Source, history: int) -> Window:
    """Make a window that keeps at least ``history`` earlier rows."""
    history = max(history, len(source.initial))
    series = source.series
    words = np.empty((WINDOW * LANES // STREAMS, STREAMS), np.uint64)
    places = np.empty(words.shape, np.uint64)
    path = new_grid(history + WINDOW, series)
    draws = new_grid(WINDOW, series)
    return Window(path, history, draws, new_grid(2, series), words, places)


@routine
def _draw_places(source: Source, window: Window, count: int, choices: int, step: int) -> None:
    """Draw ``step`` times an integer below ``choices``, for ``count`` rows of each lane."""
    lines = -(-count * LANES // STREAMS)
    random_words(source.state, window.words[:lines])
    for line in range(lines):
        fraction = load_wide(window.words, line, 0) >> (64 - _BITS)
        store(window.places, line, 0, ((fraction * choices) >> _BITS) * step)


@inlined
def _gather_run(
    values: Floats, places: State, row: int, shift: int, count: int, target: Grid
) -> None:
    """Copy ``count`` adjacent values for each lane, from ``shift`` past its place in a row."""
    in_tiles = count & -4
    for j in range(0, in_tiles, 4):
        put(target, 0, j, gathered_tile(values, places, row, shift + j), 1, j + 4)
    for j in range(in_tiles, count):
        target[j] = gather(values, places, row, shift + j)


@routine
def _copy_own_rows(
    source: Source, window: Window, first: int, length: int, start: int, top: int, count: int
) -> None:
    """Copy rows from ``start`` on, where the values hold ``length`` rows for each sample."""
    series = source.series
    for lane in range(LANES):  # Spare lanes repeat the last sample.
        window.places[0, lane] = min(first + lane, source.reps - 1) * length * series
    target = at(window.path, top, 0)
    _gather_run(source.values, window.places, 0, start * series, count * series, target)


@inlined
def _draw_shocks(source: Source, window: Window, date: int, top: int, count: int) -> None:
    """Write the shocks from ``date`` on to the window's rows from ``top`` on."""
    path, draws, places = window.path, window.draws, window.places
    values, series = source.values, source.series
    if source.kind == _RESAMPLED:
        _draw_places(source, window, count, len(values) // series, series)
        for t in range(count):
            _gather_run(values, places, t, 0, series, at(path, top + t, 0))
    elif source.kind == _WILD:
        _draw_places(source, window, count, 2, 1)
        for t in range(count):
            sign = gather(_SIGNS, places, t, 0)
            for j in range(series):
                path[top + t, j] = sign * values[(date + t) * series + j]
    else:
        fill_normal(source.state, draws, count * series)
        for t in range(count):
            for j in range(series):
                shock = draws[t, j]
                if source.kind == _GAUSSIAN:
                    shock = draws[t, 0] * values[j]
                    for k in range(1, series):
                        shock += draws[t, k] * values[k * series + j]
                path[top + t, j] = shock


@inlined
def _integrate(source: Source, window: Window, date: int, top: int, count: int) -> None:
    """Sum each series' shocks as often as its order says."""
    path, sums = window.path, window.sums
    for j in range(source.series):
        order = source.values[j]
        walk, integral = sums[0, j], sums[1, j]
        for t in range(count):
            walk = walk + path[top + t, j] if order > 0 else path[top + t, j]
            integral = integral + walk if order > 1 else walk
            path[top + t, j] = integral + source.forcing[date + t, j]
        sums[0, j], sums[1, j] = walk, integral


@inlined
def _recurse(source: Source, path: Grid, date: int, top: int, count: int) -> None:
    """Turn rows of shocks into rows of the VAR, four equations at a time."""
    series, weights, forcing = source.series, source.weights, source.forcing
    reach = weights.shape[1]
    last = series - 1
    for t in range(count):
        now = (top + t) * series
        for group in range(len(weights)):
            j = now + 4 * group
            width = series - 4 * group
            a = path[j] + forcing[date + t, 4 * group]
            b = path[j + 1] + forcing[date + t, min(4 * group + 1, last)]
            c = path[j + 2] + forcing[date + t, min(4 * group + 2, last)]
            d = path[j + 3] + forcing[date + t, min(4 * group + 3, last)]
            for k in range(reach):
                lagged = path[now - reach + k]
                a += weights[group, k, 0] * lagged
                b += weights[group, k, 1] * lagged
                c += weights[group, k, 2] * lagged
                d += weights[group, k, 3] * lagged
            path[j] = a
            if width > 1:
                path[j + 1] = b
            if width > 2:
                path[j + 2] = c
            if width > 3:
                path[j + 3] = d


@routine
def read_rows(source: Source, first: int, start: int, window: Window) -> int:
    """Move the window on to row ``start`` of the samples from ``first`` on; give its new rows.

    A batch is read in order: ``start`` runs through ``range(0, source.rows, WINDOW)``.
    """
    path = window.path
    top = window.history  # The first new row.
    series = source.series
    count = min(WINDOW, source.rows - start)
    for entry in range(top * series):
        path[entry] = path[WINDOW * series + entry]
    if source.kind == _GIVEN:
        _copy_own_rows(source, window, first, source.rows, start, top, count)
        return count
    fixed = min(max(len(source.initial) - start, 0), count)  # The initial rows in this window.
    for t in range(fixed):
        for j in range(series):
            path[top + t, j] = source.initial[start + t, j]
    date = start + fixed - len(source.initial)
    if source.kind == _SHOCKED:
        _copy_own_rows(source, window, first, len(source.forcing), date, top + fixed, count - fixed)
    else:
        _draw_shocks(source, window, date, top + fixed, count - fixed)
    if source.kind == _INTEGRATED:
        if start == 0:
            clear(window.sums, 2 * series)
        _integrate(source, window, date, top + fixed, count - fixed)
    else:
        _recurse(source, path, date, top + fixed, count - fixed)
    return count


@kernel
def _copy_samples(source: Source, out: Floats) -> None:
    window = new_window(source, 0)
    _, stored, series = out.shape
    skipped = source.rows - stored
    flat = out.reshape(out.size)
    for first in range(0, source.reps, LANES):
        for start in range(0, source.rows, WINDOW):
            count = read_rows(source, first, start, window)
            rows = at(window.path, window.history, 0)
            for lane in range(min(LANES, source.reps - first)):
                place = ((first + lane) * stored + start - skipped) * series
                for entry in range(max(skipped - start, 0) * series, count * series):
                    flat[np.uint64(place + entry)] = rows[0, entry, lane]  # Unsigned: no wrapping.
