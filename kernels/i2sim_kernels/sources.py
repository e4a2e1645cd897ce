"""Where samples come from: an array, a VAR with resampled or normal shocks, or summed noise.

A kernel reads a batch of samples through a window, a few rows at a time, so that no sample is
ever held whole and the rows are still in the level-1 cache when they are used.
"""

from typing import NamedTuple

import numpy as np

from i2sim_kernels.compiling import borrowing, inlined, kernel, routine
from i2sim_kernels.gather import gather
from i2sim_kernels.grid import Floats, Grid, clear, new_grid, plain
from i2sim_kernels.loops import keep_rolled
from i2sim_kernels.normals import STREAMS, State, fill_normal, new_state, random_words
from i2sim_kernels.vector import LANES, load_wide, store

# Rows read at a time. The draws depend on it.
WINDOW = 16
_GIVEN, _RESAMPLED, _WILD, _GAUSSIAN, _INTEGRATED = range(5)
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
    values: Floats  # Flat: the samples, the pool of shocks, their root, or the orders.
    initial: Floats  # The rows that no shock moves.
    weights: Floats  # For each four equations, their coefficients with the oldest lag first.
    forcing: Floats  # For each row after the initial ones.


class Window(NamedTuple):
    path: Grid  # ``history`` earlier rows, then up to WINDOW new ones.
    history: int
    draws: Grid
    sums: Grid
    words: State
    places: State  # Read flat, with LANES entries for each row.


def given(samples: Floats) -> Source:
    """The samples (reps, rows, series) themselves."""
    reps, rows, series = samples.shape
    state, nothing = np.empty((0, 0), np.uint64), np.empty((0, series))
    values, weights = plain(samples).reshape(-1), np.empty((0, 0, 4))
    return Source(_GIVEN, reps, rows, series, state, values, nothing, weights, nothing)


def _recursion(
    kind: int,
    seed: np.random.SeedSequence,
    reps: int,
    model: tuple[Floats, Floats, Floats],
    values: Floats,
) -> Source:
    lags, initial, forcing = model
    series = initial.shape[1]
    weights = np.zeros((-(-series // 4) * 4, len(lags) * series))
    weights[:series] = lags[::-1].transpose(1, 0, 2).reshape(series, -1)
    weights = weights.reshape(len(weights) // 4, 4, -1).mT
    arrays = (plain(x) for x in (values.reshape(-1), initial, weights, forcing))
    return Source(kind, reps, len(initial) + len(forcing), series, new_state(seed), *arrays)


def resampled(
    seed: np.random.SeedSequence,
    reps: int,
    lags: Floats,
    initial: Floats,
    forcing: Floats,
    residuals: Floats,
    is_wild: bool,
) -> Source:
    """X[t] = Σ lags[j] @ X[t − 1 − j] + forcing[t] + shock[t], after the initial rows.

    A shock is a random row of ``residuals``, or, if wild, its own date's with a random sign.
    """
    return _recursion(
        _WILD if is_wild else _RESAMPLED, seed, reps, (lags, initial, forcing), residuals
    )


def gaussian(
    seed: np.random.SeedSequence,
    reps: int,
    lags: Floats,
    initial: Floats,
    forcing: Floats,
    root: Floats,
) -> Source:
    """The same recursion, whose shocks are rows of standard normal draws times ``root``."""
    return _recursion(_GAUSSIAN, seed, reps, (lags, initial, forcing), root)


def integrated(
    seed: np.random.SeedSequence, reps: int, orders: tuple[int, ...], zeros: int, trend: Floats
) -> Source:
    """Independent noise, summed ``orders`` times, around ``trend``, after ``zeros`` calm rows."""
    model = np.empty((0, len(orders), len(orders))), trend[:zeros], trend[zeros:]
    return _recursion(_INTEGRATED, seed, reps, model, np.array(orders, float))


def samples_of(source: Source) -> Floats:
    """The samples (reps, rows, series) that any other kernel would read from this source."""
    out = np.empty((source.reps, source.rows, source.series))
    _copy_samples(source, out)
    return out


@routine
def new_window(source: Source, history: int) -> Window:
    """A window that keeps at least ``history`` earlier rows."""
    history, series = max(history, len(source.initial)), source.series
    words = np.empty((WINDOW * LANES // STREAMS, STREAMS), np.uint64)
    places = np.empty(words.shape, np.uint64)
    path, draws = new_grid(history + WINDOW, series), new_grid(WINDOW, series)
    return Window(path, history, draws, new_grid(2, series), words, places)


@inlined
def _draw_places(source: Source, window: Window, count: int, choices: int, step: int) -> None:
    """For ``count`` rows of each lane, ``step`` times a random integer below ``choices``."""
    keep_rolled()
    random_words(source.state, window.words[: -(-count * LANES // STREAMS)])
    for i in range(-(-count * LANES // STREAMS)):
        fraction = load_wide(window.words, i, 0) >> 64 - _BITS
        store(window.places, i, 0, (fraction * choices >> _BITS) * step)


@inlined
def _put_shocks(source: Source, window: Window, date: int, at: int, count: int) -> None:
    """Write the shocks from ``date`` on to the window's rows from ``at`` on."""
    keep_rolled()
    path, draws, places = window.path, window.draws, window.places
    values, series = source.values, source.series
    if source.kind == _RESAMPLED:
        _draw_places(source, window, count, len(values) // series, series)
        for t in range(count):
            for j in range(series):
                path[at + t, j] = gather(values, places, t, j)
    elif source.kind == _WILD:
        _draw_places(source, window, count, 2, 1)
        for t in range(count):
            sign = gather(_SIGNS, places, t, 0)
            for j in range(series):
                path[at + t, j] = sign * values[(date + t) * series + j]
    else:
        fill_normal(source.state, draws, count * series)
        for t in range(count):
            for j in range(series):
                shock = draws[t, j]
                if source.kind == _GAUSSIAN:
                    shock = draws[t, 0] * values[j]
                    for k in range(1, series):
                        shock += draws[t, k] * values[k * series + j]
                path[at + t, j] = shock


@inlined
def _integrate(source: Source, window: Window, date: int, at: int, count: int) -> None:
    keep_rolled()
    path, sums = window.path, window.sums
    for j in range(source.series):
        keep_walk, keep_integral = 1.0 * (source.values[j] > 0), 1.0 * (source.values[j] > 1)
        walk, integral = sums[0, j], sums[1, j]
        for t in range(count):
            walk = keep_walk * walk + path[at + t, j]
            integral = keep_integral * integral + walk
            path[at + t, j] = integral + source.forcing[date + t, j]
        sums[0, j], sums[1, j] = walk, integral


@inlined
def _recurse(source: Source, path: Grid, date: int, at: int, count: int) -> None:
    keep_rolled()
    series, weights, forcing = source.series, source.weights, source.forcing
    reach = weights.shape[1]
    for t in range(count):
        for j in range(series):
            path[at + t, j] += forcing[date + t, j]
    for now in range(at * series, (at + count) * series, series):
        for group in range(len(weights)):
            j, width = now + 4 * group, series - 4 * group
            a, b, c, d = path[j], path[j + 1], path[j + 2], path[j + 3]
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


@borrowing
def read_rows(source: Source, first: int, start: int, window: Window) -> int:
    """Move the window on to row ``start`` of the samples from ``first`` on; give its new rows.

    A batch is read in order: ``start`` runs through ``range(0, source.rows, WINDOW)``.
    """
    keep_rolled()
    path, at, series = window.path, window.history, source.series
    count = min(WINDOW, source.rows - start)
    for entry in range(at * series):
        path[entry] = path[WINDOW * series + entry]
    if source.kind == _GIVEN:
        for lane in range(LANES):  # Spare lanes repeat the last sample.
            window.places[0, lane] = min(first + lane, source.reps - 1) * source.rows * series
        for entry in range(count * series):
            shift = start * series + entry
            path[at * series + entry] = gather(source.values, window.places, 0, shift)
        return count
    fixed = min(max(len(source.initial) - start, 0), count)
    for t in range(fixed):
        for j in range(series):
            path[at + t, j] = source.initial[start + t, j]
    date = start + fixed - len(source.initial)
    _put_shocks(source, window, date, at + fixed, count - fixed)
    if source.kind == _INTEGRATED:
        if start == 0:
            clear(window.sums, 2 * series)
        _integrate(source, window, date, at + fixed, count - fixed)
    else:
        _recurse(source, path, date, at + fixed, count - fixed)
    return count


@kernel
def _copy_samples(source: Source, out: Floats) -> None:
    keep_rolled()
    window = new_window(source, 0)
    for first in range(0, source.reps, LANES):
        for start in range(0, source.rows, WINDOW):
            count = read_rows(source, first, start, window)
            for lane in range(min(LANES, source.reps - first)):
                for t in range(count):
                    for j in range(source.series):
                        out[first + lane, start + t, j] = window.path[window.history + t, j, lane]
