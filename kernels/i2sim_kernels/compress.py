"""A VAR's sample, compressed to the triangular factor that the long-run estimators need.

A regression row is (Δ²X[t − lags], …, Δ²X[t]), then the states (ΔX[t − 1], X[t − 1], terms).
With order 1 it is ΔX[t], then (X[t − 1], terms). Only the products with the latest Δ²X and
with the terms are summed: those of the lags repeat them, up to the first and the last row.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from i2sim_kernels.compiling import borrowing, inlined, kernel, routine
from i2sim_kernels.grid import Floats, Grid, Ints, clear, new_grid, plain
from i2sim_kernels.loops import keep_rolled
from i2sim_kernels.products import add_products
from i2sim_kernels.sources import WINDOW, Source, Window, new_window, read_rows
from i2sim_kernels.triangular import cholesky, symmetric
from i2sim_kernels.vector import LANES, any_lane, full, load, sqrt, store, where

# Moments lose about 1e-16 / pivot of their accuracy, where pivot is a column's 1 - R².
_SMALLEST_PIVOT = 1e-6
# A part of a column with less than this share of its squares is far below rounding error.
_NEGLIGIBLE = 1e-40
# Factors are handed over in pieces that stay in the level-2 cache.
_PIECE_VALUES = 2**17


class System(NamedTuple):
    order: int
    endogenous: int  # The leading series; the others are conditioned on.
    free: int  # Terms that no step restricts.
    slopes: int  # Terms that are free in step 1 and go with ΔX in step 2.
    linked: int  # Leading level terms whose differences are the leading slope terms.
    is_centred: bool  # A constant absorbs the levels' origin, so it may be moved for accuracy.


class _Row(NamedTuple):
    """Where the parts of a regression row start."""

    response: int
    changes: int
    levels: int
    terms: int
    width: int


def _layout(system: System, series: int, terms: int) -> tuple[_Row, Ints]:
    """The row, and its columns in the factor's order."""
    changes = max(system.order - 1, 1) * series
    levels = changes + (series if system.order > 1 else 0)
    row = _Row(changes - series, changes, levels, levels + series, levels + series + terms)
    exogenous, slopes = row.response + system.endogenous, row.terms + system.free
    spans = [
        (row.terms, slopes),
        (0, row.response),
        (exogenous, changes),
        (changes, levels),
        (slopes, slopes + system.slopes),
        (levels, row.terms),
        (slopes + system.slopes, row.width),
        (row.response, exogenous),
    ]
    return row, np.array([column for span in spans for column in range(*span)])


def compressed_factors(source: Source, system: System, terms: Floats) -> Iterator[Floats]:
    """The samples' factors, in pieces (batches, size, size, LANES).

    Each is the lower triangular L with LL' = the moments of ΔX, the slope terms, X, the level
    terms and the endogenous responses, corrected for the free terms, the lagged Δ²X and the
    exogenous responses. ``terms`` is (nobs, free + slope + level terms). A singular sample
    gives NaN, and the spare lanes of the last batch are to be dropped.
    """
    terms = plain(terms)
    if len(terms) != source.rows - system.order:
        raise ValueError(f"samples of {source.rows} rows do not go with terms of {len(terms)}")
    row, order = _layout(system, source.series, terms.shape[1])
    size = row.width - row.changes - system.free + system.endogenous
    batches = -(-source.reps // LANES)
    step = max(1, _PIECE_VALUES // (size * size * LANES))
    for start in range(0, batches, step):
        out = np.empty((min(step, batches - start), size * size * LANES))
        _factors(source, start * LANES, system, terms, row, order, size, out)
        yield out.reshape(-1, size, size, LANES)


@routine
def load_factor(piece: Floats, batch: int, factor: Grid) -> None:
    """Copy one batch of a piece to a grid with as many columns."""
    keep_rolled()
    values = piece[batch].reshape(-1, LANES)
    for entry in range(len(values)):
        factor[entry] = load(values, entry, 0)


class _Rows(NamedTuple):
    """The regression rows of a window."""

    responses: Grid  # A row runs on into the next ones, so it starts with the oldest lag.
    states: Grid
    origin: Grid


@borrowing
def _difference(
    window: Window, start: int, count: int, system: System, terms: Floats, row: _Row, rows: _Rows
) -> int:
    """Make regression rows of the window's new rows, and give the first that is complete."""
    keep_rolled()
    x, at, series = window.path, window.history, row.terms - row.levels
    responses, states, origin = rows
    if start == 0 and system.is_centred:
        for j in range(series):
            origin[j] = x[at, j]
    for entry in range(row.response):
        responses[entry] = responses[WINDOW * series + entry]
    for t in range(count):
        now = (at + t) * series
        for j in range(series):
            level = x[now - series + j]
            response = x[now + j] - level
            if system.order > 1:
                change = level - x[now - 2 * series + j]
                states[t, j] = change
                response -= change
            states[t, row.levels - row.changes + j] = level - origin[j]
            responses[t, row.response + j] = response
    skipped = min(max(system.order - start, 0), count)
    for j in range(terms.shape[1]):
        for t in range(skipped, count):
            states[t, row.terms - row.changes + j] = terms[start + t - system.order, j]
    return skipped


@borrowing
def _copy_row(rows: _Rows, t: int, row: _Row, target: Grid, place: int) -> None:
    keep_rolled()
    for j in range(row.changes):
        target[place, j] = rows.responses[t, j]
    for j in range(row.changes, row.width):
        target[place, j] = rows.states[t, j - row.changes]


@borrowing
def _add_moments(rows: _Rows, span: tuple[int, int, int], row: _Row, moments: Grid) -> None:
    responses, states, _ = rows
    latest = (responses, row.response, row.changes - row.response)
    every = (states, 0, row.width - row.changes)
    terms = (states, row.terms - row.changes, row.width - row.terms)
    add_products(latest, (responses, 0, row.changes), span, moments, (row.response, 0), False)
    add_products(every, latest, span, moments, (row.changes, row.response), False)
    add_products(every, every, span, moments, (row.changes, row.changes), True)
    add_products(terms, (responses, 0, row.response), span, moments, (row.terms, 0), False)


@inlined
def _add_lags(ends: Grid, row: _Row, moments: Grid) -> None:
    """Complete the moments from the first and the last row, which are those of ``ends``.

    A sum of products of two lags is that of the next ones, one row earlier. The states step
    back by ΔX[t − 1] = ΔX[t − 2] + Δ²X[t − 1] and X[t − 1] = X[t − 2] + ΔX[t − 1].
    """
    keep_rolled()
    series = row.terms - row.levels
    for i in range(row.response - 1, -1, -1):
        first, last = ends[0, i], ends[1, i + series]
        for j in range(i + 1):
            later = moments[i + series, j + series]
            moments[i, j] = later + (first * ends[0, j] - last * ends[1, j + series])
    for i in range(row.changes, row.terms if row.response else 0):
        step = i - series if i >= row.levels else i - 2 * series
        first, last = ends[0, i] - ends[0, step], ends[1, i]
        for j in range(row.response - 1, -1, -1):
            later = moments[i, j + series] + symmetric(moments, step, j)
            moments[i, j] = later + (first * ends[0, j] - last * ends[1, j + series])


@inlined
def _is_doubtful(moments: Grid, row: _Row, order: Ints, factor: Grid) -> bool:
    keep_rolled()
    # A lag's sums are only as accurate as those that they came from, which may hold an outlier.
    for i in range(row.response - 1, -1, -1):
        later = i + row.terms - row.levels
        own, other = moments[i, i], moments[later, later]
        moments[i, i] = where(other > own, other, own)
    doubts = full(0.0)
    for j in range(len(order)):
        is_safe = factor[j, j] * factor[j, j] > _SMALLEST_PIVOT * moments[order[j], order[j]]
        doubts += where(is_safe, full(0.0), full(1.0))
    return any_lane(doubts > 0.0)


@routine
def _absorb(data: Grid, count: int, order: Ints, moments: Grid, factor: Grid) -> None:
    """Update the factor for more rows by Householder's reflections. Consumes ``data``."""
    keep_rolled()
    for j in range(len(order)):
        column, squares = order[j], full(0.0)
        for t in range(count):
            squares += data[t, column] * data[t, column]
        norm = sqrt(factor[j, j] * factor[j, j] + squares)
        edge = factor[j, j] + norm
        # A column with nothing left so far leaves the others as they are. It may be a dummy, or
        # lie beyond the number of rows seen: every `count` reflections then shrink what is left
        # by 1e-16, so that in a wide regression 1 / (norm · edge) would overflow.
        has_content = norm * norm > _NEGLIGIBLE * moments[column, column]
        scale = where(has_content, 1.0 / (norm * edge), full(0.0))
        factor[j, j] = norm
        for i in range(j + 1, len(order)):
            other, weight = order[i], edge * factor[i, j]
            for t in range(count):
                weight += data[t, column] * data[t, other]
            weight *= scale
            factor[i, j] = weight * edge - factor[i, j]
            for t in range(count):
                data[t, other] -= weight * data[t, column]


@inlined
def _fail_singular(moments: Grid, order: Ints, factor: Grid) -> None:
    """A column that is a combination of earlier ones, up to rounding, fails its replication."""
    keep_rolled()
    mark = full(0.0)
    for j in range(len(order)):
        is_sound = factor[j, j] * factor[j, j] > 1e-26 * moments[order[j], order[j]]
        mark = where(is_sound, mark, full(float("nan")))
    for entry in range(len(order) ** 2):
        factor[entry] += mark


@kernel
def _factors(
    source: Source,
    offset: int,
    system: System,
    terms: Floats,
    row: _Row,
    order: Ints,
    size: int,
    out: Floats,
) -> None:
    keep_rolled()
    series, width = source.series, row.width
    window = new_window(source, 2)
    responses = new_grid(WINDOW + system.order, series)
    rows = _Rows(responses, new_grid(WINDOW, width - row.changes), new_grid(series, 1))
    moments, factor = new_grid(width, width), new_grid(width + 3, width)
    ends, data = new_grid(2, width), new_grid(WINDOW, width)
    state, saved = source.state.ravel(), np.empty(source.state.size, np.uint64)
    for batch in range(len(out)):
        for i in range(len(state)):
            saved[i] = state[i]
        clear(moments, width * width)
        for start in range(0, source.rows, WINDOW):
            count = read_rows(source, offset + batch * LANES, start, window)
            skipped = _difference(window, start, count, system, terms, row, rows)
            _add_moments(rows, (skipped, count, 1), row, moments)
            if start <= system.order < start + count:
                _copy_row(rows, skipped, row, ends, 0)
            if start + count == source.rows:
                _copy_row(rows, count - 1, row, ends, 1)
        _add_lags(ends, row, moments)
        cholesky(moments, order, width, width, factor)
        if _is_doubtful(moments, row, order, factor):
            # The same samples again, factored from their rows, which loses half as many digits.
            for i in range(len(state)):
                state[i] = saved[i]
            clear(factor, width * width)
            for start in range(0, source.rows, WINDOW):
                count = read_rows(source, offset + batch * LANES, start, window)
                skipped = _difference(window, start, count, system, terms, row, rows)
                for t in range(skipped, count):
                    _copy_row(rows, t, row, data, t - skipped)
                _absorb(data, count - skipped, order, moments, factor)
            _fail_singular(moments, order, factor)
        corner = width - size
        for i in range(size):
            for j in range(size):
                entry = factor[corner + i, corner + j] if j <= i else full(0.0)
                store(out, batch, (i * size + j) * LANES, entry)
