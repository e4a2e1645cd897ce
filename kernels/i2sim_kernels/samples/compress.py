"""A VAR's sample, compressed to the triangular factor that the long-run estimators need.

A regression row is (Δ²X[t − lags], …, Δ²X[t]), then the states (ΔX[t − 1], X[t − 1], terms).
With order 1 it is ΔX[t], then (X[t − 1], terms). Only the products with the latest Δ²X and
with the terms are summed: those of the lags repeat them, up to the first and the last row.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from i2sim_kernels.algebra.cholesky import SINGULAR_PIVOT, SMALLEST_PIVOT, cholesky
from i2sim_kernels.algebra.products import add_gram, add_products, symmetric
from i2sim_kernels.batch.arrays import Floats, Ints, new_output, plain
from i2sim_kernels.batch.compiling import inlined, kernel, routine
from i2sim_kernels.batch.grid import Grid, at, clear, new_grid
from i2sim_kernels.batch.vector import LANES, any_lane, full, sqrt, store, where
from i2sim_kernels.samples.sources import WINDOW, Source, Window, new_window, read_rows

# A part of a column with less than this share of its squares is far below rounding error.
_NEGLIGIBLE = 1e-40
# Factors are handed over in pieces that stay in the level-2 cache.
_PIECE_VALUES = 2**17


class SystemShape(NamedTuple):
    order: int
    endogenous: int  # The leading series; the others are conditioned on.
    free: int  # Terms that no step restricts.
    slopes: int  # Terms that are free in step 1 and go with ΔX in step 2.
    linked: int  # Leading level terms whose differences are the leading slope terms.
    is_centred: bool  # A constant absorbs the levels' origin, so it may be moved for accuracy.


class _Row(NamedTuple):
    """Where the parts of a regression row start. The lags start at zero."""

    response: int
    changes: int
    levels: int
    terms: int
    width: int


def _layout(system: SystemShape, series: int, terms: int) -> tuple[_Row, Ints]:
    """The row, and its columns in the factor's order."""
    changes = max(system.order - 1, 1) * series
    levels = changes + series if system.order > 1 else changes
    row = _Row(changes - series, changes, levels, levels + series, levels + series + terms)
    exogenous = row.response + system.endogenous
    slope_terms = row.terms + system.free
    level_terms = slope_terms + system.slopes
    order = [
        *range(row.terms, slope_terms),  # What is corrected for: the free terms,
        *range(row.response),  # the lags,
        *range(exogenous, changes),  # and the exogenous responses.
        *range(changes, levels),  # ΔX*
        *range(slope_terms, level_terms),
        *range(levels, row.terms),  # X*
        *range(level_terms, row.width),
        *range(row.response, exogenous),
    ]
    return row, np.array(order)


def compressed_factors(source: Source, system: SystemShape, terms: Floats) -> Iterator[Floats]:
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
        out = new_output(min(step, batches - start), size * size * LANES)
        _factors(source, start * LANES, system, terms, row, order, size, out)
        yield out.reshape(-1, size, size, LANES)


class _Rows(NamedTuple):
    """The regression rows of a window."""

    responses: Grid  # A row runs on into the next ones, so it starts with the oldest lag.
    states: Grid
    origin: Grid


@routine
def _difference(
    window: Window,
    start: int,
    count: int,
    system: SystemShape,
    terms: Floats,
    row: _Row,
    rows: _Rows,
) -> int:
    """Make regression rows of the window's new rows, and give the first that is complete."""
    x = window.path
    series = row.terms - row.levels
    responses, states, origin = rows
    if start == 0 and system.is_centred:
        for j in range(series):
            origin[j] = x[window.history, j]
    for entry in range(row.response):  # The last window's latest responses are now lags.
        responses[entry] = responses[WINDOW * series + entry]
    for t in range(count):
        now = (window.history + t) * series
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


@routine
def _copy_row(rows: _Rows, t: int, row: _Row, target: Grid, place: int) -> None:
    for j in range(row.changes):
        target[place, j] = rows.responses[t, j]
    for j in range(row.changes, row.width):
        target[place, j] = rows.states[t, j - row.changes]


@inlined
def _add_moments(rows: _Rows, first: int, stop: int, row: _Row, moments: Grid) -> None:
    """Add the products of some rows, except those that `_add_lags` can work out."""
    count = stop - first
    series = row.changes - row.response
    width = row.width - row.changes
    responses = at(rows.responses, first, 0)
    latest = at(rows.responses, first, row.response)
    states = at(rows.states, first, 0)
    terms = at(rows.states, first, row.terms - row.changes)
    block = at(moments, row.response, 0)
    add_products(block, latest, responses, series, count, row.changes, False)
    block = at(moments, row.changes, row.response)
    add_products(block, states, latest, width, count, series, False)
    add_gram(states, width, count, at(moments, row.changes, row.changes))
    block = at(moments, row.terms, 0)
    add_products(block, terms, responses, row.width - row.terms, count, row.response, False)


@routine
def _add_lags(ends: Grid, row: _Row, moments: Grid) -> None:
    """Complete the moments from the first and the last row, which are those of ``ends``.

    A sum of products of two lags is that of the next ones, one row earlier: it has one more
    product at the start, and one fewer at the end. The states step back by
    ΔX[t − 1] = ΔX[t − 2] + Δ²X[t − 1] and X[t − 1] = X[t − 2] + ΔX[t − 1].
    """
    series = row.terms - row.levels
    for i in range(row.response - 1, -1, -1):
        first, last = ends[0, i], ends[1, i + series]
        for j in range(i + 1):
            later = moments[i + series, j + series]
            moments[i, j] = later + (first * ends[0, j] - last * ends[1, j + series])
    if not row.response:
        return
    for i in range(row.changes, row.terms):
        increment = i - series if i >= row.levels else i - 2 * series
        first, last = ends[0, i] - ends[0, increment], ends[1, i]
        for j in range(row.response - 1, -1, -1):
            later = moments[i, j + series] + symmetric(moments, increment, j)
            moments[i, j] = later + (first * ends[0, j] - last * ends[1, j + series])


@routine
def _is_doubtful(moments: Grid, row: _Row, order: Ints, factor: Grid) -> bool:
    """Whether the factor may have lost too many digits in some lane."""
    # A lag's sums are only as accurate as those that they came from, which may hold an outlier.
    for i in range(row.response - 1, -1, -1):
        later = i + row.terms - row.levels
        own, other = moments[i, i], moments[later, later]
        moments[i, i] = where(other > own, other, own)
    doubts = full(0.0)
    for j in range(len(order)):
        is_safe = factor[j, j] * factor[j, j] > SMALLEST_PIVOT * moments[order[j], order[j]]
        doubts += where(is_safe, full(0.0), full(1.0))
    return any_lane(doubts > 0.0)


@routine
def _absorb(data: Grid, count: int, order: Ints, moments: Grid, factor: Grid) -> None:
    """Update the factor for more rows by Householder's reflections. Consumes ``data``."""
    for j in range(len(order)):
        column = order[j]
        squares = full(0.0)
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
            other = order[i]
            weight = edge * factor[i, j]
            for t in range(count):
                weight += data[t, column] * data[t, other]
            weight *= scale
            factor[i, j] = weight * edge - factor[i, j]
            for t in range(count):
                data[t, other] -= weight * data[t, column]


@routine
def _fail_singular(moments: Grid, order: Ints, factor: Grid) -> None:
    """A column that is a combination of earlier ones, up to rounding, fails its replication."""
    zero_or_nan = full(0.0)
    for j in range(len(order)):
        is_sound = factor[j, j] * factor[j, j] > SINGULAR_PIVOT * moments[order[j], order[j]]
        zero_or_nan = where(is_sound, zero_or_nan, full(np.nan))
    for entry in range(len(order) * len(order)):
        factor[entry] += zero_or_nan


@routine
def _copy_state(target: np.ndarray, source: np.ndarray) -> None:
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]


@kernel
def _factors(
    source: Source,
    offset: int,
    system: SystemShape,
    terms: Floats,
    row: _Row,
    order: Ints,
    size: int,
    out: Floats,
) -> None:
    series, width = source.series, row.width
    window = new_window(source, 2)
    responses = new_grid(WINDOW + system.order, series)
    rows = _Rows(responses, new_grid(WINDOW, width - row.changes), new_grid(series, 1))
    moments = new_grid(width, width)
    factor = new_grid(width + 3, width)
    ends = new_grid(2, width)
    data = new_grid(WINDOW, width)
    saved_state = np.empty(source.state.shape, np.uint64)
    for batch in range(len(out)):
        first = offset + batch * LANES
        _copy_state(saved_state, source.state)
        clear(moments, width * width)
        for start in range(0, source.rows, WINDOW):
            count = read_rows(source, first, start, window)
            skipped = _difference(window, start, count, system, terms, row, rows)
            _add_moments(rows, skipped, count, row, moments)
            if start <= system.order < start + count:
                _copy_row(rows, skipped, row, ends, 0)
            if start + count == source.rows:
                _copy_row(rows, count - 1, row, ends, 1)
        _add_lags(ends, row, moments)
        cholesky(moments, order, width, width, factor)

        if _is_doubtful(moments, row, order, factor):
            # The same samples again, factored from their rows, which loses half as many digits.
            _copy_state(source.state, saved_state)
            clear(factor, width * width)
            for start in range(0, source.rows, WINDOW):
                count = read_rows(source, first, start, window)
                skipped = _difference(window, start, count, system, terms, row, rows)
                for t in range(skipped, count):
                    _copy_row(rows, t, row, data, t - skipped)
                _absorb(data, count - skipped, order, moments, factor)
            _fail_singular(moments, order, factor)

        corrected = at(factor, width - size, width - size)
        for i in range(size):
            for j in range(size):
                entry = corrected[i, j] if j <= i else full(0.0)
                store(out, batch, (i * size + j) * LANES, entry)
