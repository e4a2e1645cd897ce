"""A VAR's sample, compressed to the triangular factor that the long-run estimators need.

A regression row is (Δ²X[t − lags], …, Δ²X[t]), then the states (ΔX[t − 1], X[t − 1], terms).
With order 1 it is ΔX[t], then (X[t − 1], terms). Many products repeat others, up to the first and
the last row, and are not summed. That takes all rows, so those with impulses are subtracted later.
"""

from typing import NamedTuple

import numpy as np

from i2sim_kernels.algebra.cholesky import SINGULAR_PIVOT, cholesky, has_small_pivot
from i2sim_kernels.algebra.products import add_gram, add_products, symmetric
from i2sim_kernels.batch.arrays import Floats, Ints, plain
from i2sim_kernels.batch.compiling import allocating, inlined, routine
from i2sim_kernels.batch.grid import Grid, at, clear, new_grid
from i2sim_kernels.batch.vector import full, sqrt, where
from i2sim_kernels.samples.sources import WINDOW, Source, Window, new_window, read_rows

# A part of a column with less than this share of its squares is far below rounding error.
_NEGLIGIBLE = 1e-40
# The rows whose products are summed at a time.
_STRETCH_ROWS = 2 * WINDOW


class SystemShape(NamedTuple):
    order: int
    endogenous: int  # The leading series; the others are conditioned on.
    free: int  # Terms that no step restricts, other than impulses.
    slopes: int  # Terms that are free in step 1 and go with ΔX in step 2.
    linked: int  # Leading level terms whose differences are the leading slope terms.
    is_centred: bool  # A constant absorbs the levels' origin, so it may be moved for accuracy.
    is_kept: np.ndarray  # For each row of the regression, whether it has no impulse.
    advance: Floats  # What `advance_of` gives for the terms.


def advance_of(terms: Floats) -> Floats:
    """Find the matrix A with terms[t + 1] = terms[t] @ A. If there is none, it is empty.

    Powers of time and seasons have one, of whole numbers. Breaks and dummies have none.
    """
    count = terms.shape[1]
    head = terms[: 2 * count + 1]
    advance = np.linalg.lstsq(head[:-1], head[1:])[0].round()
    error = np.abs(terms[:-1] @ advance - terms[1:])
    is_exact = (error <= 1e-14 * np.abs(terms).max(axis=0)).all()
    return plain(advance if is_exact else np.empty((0, 0)))


class _RowLayout(NamedTuple):
    """Where the parts of a regression row start. The lags start at zero."""

    response: int
    changes: int
    levels: int
    terms: int
    width: int


def _layout(system: SystemShape, series: int, terms: int) -> tuple[_RowLayout, Ints]:
    """Lay out a regression row, and list its columns in the factor's order."""
    changes = max(system.order - 1, 1) * series
    levels = changes + series if system.order > 1 else changes
    row = _RowLayout(changes - series, changes, levels, levels + series, levels + series + terms)
    exogenous = row.response + system.endogenous
    slope_terms = row.terms + system.free
    level_terms = slope_terms + system.slopes
    column_order = [
        *range(row.terms, slope_terms),  # What is corrected for: the free terms,
        *range(row.response),  # the lags,
        *range(exogenous, changes),  # and the exogenous responses.
        *range(changes, levels),  # ΔX*
        *range(slope_terms, level_terms),
        *range(levels, row.terms),  # X*
        *range(level_terms, row.width),
        *range(row.response, exogenous),
    ]
    return row, np.array(column_order)


class Compression(NamedTuple):
    """What the samples of one source share."""

    system: SystemShape
    terms: Floats  # (nobs, free + slope + level terms).
    impulses: Ints  # The samples' rows that have one.
    row: _RowLayout
    column_order: Ints
    size: int  # The variables of a factor, which are the last of the ``column_order``.

    @classmethod
    def of(cls, source: Source, system: SystemShape, terms: Floats) -> "Compression":
        if len(terms) != source.rows - system.order:
            raise ValueError(f"samples of {source.rows} rows do not go with terms of {len(terms)}")
        row, column_order = _layout(system, source.series, terms.shape[1])
        size = row.width - row.changes - system.free + system.endogenous
        impulses = system.order + np.flatnonzero(~system.is_kept)
        return cls(system, plain(terms), impulses, row, column_order, size)


class _Stretch(NamedTuple):
    """The regression rows of a stretch of the samples."""

    responses: Grid  # A row runs on into the next ones, so it starts with the oldest lag.
    states: Grid
    origin: Grid


@inlined
def _difference(
    window: Window, count: int, order: int, row: _RowLayout, rows: _Stretch, top: int
) -> None:
    """Turn the window's new rows into responses and states, from row ``top`` on."""
    x = window.path
    responses, states = at(rows.responses, top, row.response), at(rows.states, top, 0)
    levels = at(states, 0, row.levels - row.changes)
    for j in range(row.terms - row.levels):
        level, origin = x[window.history - 1, j], rows.origin[j]
        change = level - x[window.history - 2, j]
        for t in range(count):
            following = x[window.history + t, j]
            response = step = following - level
            if order > 1:
                states[t, j] = change
                response -= change
            levels[t, j] = level - origin
            responses[t, j] = response
            level, change = following, step


@routine
def _read_stretch(
    source: Source,
    first: int,
    start: int,
    window: Window,
    system: SystemShape,
    terms: Floats,
    row: _RowLayout,
    rows: _Stretch,
) -> tuple[int, int]:
    """Make regression rows from row ``start`` on. Give the first that is complete, and the end."""
    series = source.series
    count = min(_STRETCH_ROWS, source.rows - start)
    for entry in range(row.response):  # The last stretch's latest responses are now lags.
        rows.responses[entry] = rows.responses[_STRETCH_ROWS * series + entry]
    for top in range(0, count, WINDOW):
        new_rows = read_rows(source, first, start + top, window)
        if start + top == 0 and system.is_centred:
            for j in range(series):
                rows.origin[j] = window.path[window.history, j]
        _difference(window, new_rows, system.order, row, rows, top)
    skipped = min(max(system.order - start, 0), count)
    for j in range(terms.shape[1]):
        for t in range(skipped, count):
            rows.states[t, row.terms - row.changes + j] = terms[start + t - system.order, j]
    return skipped, count


@routine
def _copy_row(rows: _Stretch, t: int, row: _RowLayout, target: Grid, place: int) -> None:
    for j in range(row.changes):
        target[place, j] = rows.responses[t, j]
    for j in range(row.changes, row.width):
        target[place, j] = rows.states[t, j - row.changes]


@inlined
def _add_moments(
    rows: _Stretch, first: int, stop: int, row: _RowLayout, advance: Floats, moments: Grid
) -> None:
    """Add the products of some rows, except those that `_add_levels` and `_add_lags` work out."""
    count = stop - first
    series = row.changes - row.response
    responses = at(rows.responses, first, 0)
    latest = at(rows.responses, first, row.response)
    states = at(rows.states, first, 0)
    terms = at(rows.states, first, row.terms - row.changes)
    block = at(moments, row.response, 0)
    add_products(block, latest, responses, series, count, row.changes, False)
    lags = row.response if len(advance) else 0  # The columns to leave to `_add_lags`.
    block, summed = at(moments, row.terms, lags), at(responses, 0, lags)
    add_products(block, terms, summed, row.width - row.terms, count, row.changes - lags, False)
    block = at(moments, row.changes, row.response)
    add_products(block, states, latest, series, count, series, False)
    add_gram(states, row.width - row.changes, count, at(moments, row.changes, row.changes))


@inlined
def _add_levels(ends: Grid, row: _RowLayout, moments: Grid) -> None:
    """Sum X[t − 1]·Δ²X[t]′ by parts, from the first and the last row, which are those of ``ends``.

    It is the change of X[t − 1]·ΔX[t]′ from the row before, less ΔX[t − 1]·ΔX[t − 1]′.
    """
    series = row.levels - row.changes  # With order 1 there is nothing to do.
    for i in range(series):
        level, change = row.levels + i, row.changes + i
        first, last = ends[0, level] - ends[0, change], ends[1, level]
        for j in range(series):
            other, response = row.changes + j, row.response + j
            gain = last * (ends[1, other] + ends[1, response]) - first * ends[0, other]
            moments[level, response] = gain - symmetric(moments, change, other)


@routine
def _add_lags(ends: Grid, row: _RowLayout, advance: Floats, moments: Grid) -> None:
    """Complete the moments with those of the lags, from the same two rows.

    A sum of products of two lags is that of the next ones, one row earlier: it has one more
    product at the start, and one fewer at the end. The states step back by
    ΔX[t − 1] = ΔX[t − 2] + Δ²X[t − 1] and X[t − 1] = X[t − 2] + ΔX[t − 1], and the terms by their
    ``advance``, if they have one.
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
    terms, of_terms = at(ends, 0, row.terms), at(moments, row.terms, 0)
    for j in range(row.response - 1, -1, -1):
        for i in range(len(advance)):
            total = terms[0, i] * ends[0, j]
            for k in range(len(advance)):
                later = of_terms[k, j + series] - terms[1, k] * ends[1, j + series]
                total += advance[k, i] * later
            of_terms[i, j] = total


@inlined
def _leave_out(data: Grid, count: int, width: int, moments: Grid, target: Grid) -> None:
    """Write the moments, less the products of the ``count`` rows of ``data``."""
    clear(target, width * width)
    add_gram(data, width, count, target)
    for i in range(width):
        for j in range(i + 1):
            target[i, j] = moments[i, j] - target[i, j]


@inlined
def _is_doubtful(moments: Grid, row: _RowLayout, column_order: Ints, factor: Grid) -> bool:
    """Tell whether the factor may have lost too many digits in some lane."""
    # A lag's sums are only as accurate as those that they came from, which may hold an outlier.
    for i in range(row.response - 1, -1, -1):
        later = i + row.terms - row.levels
        own, other = moments[i, i], moments[later, later]
        moments[i, i] = where(other > own, other, own)
    return has_small_pivot(moments, column_order, factor)


@routine
def _absorb(data: Grid, count: int, column_order: Ints, moments: Grid, factor: Grid) -> None:
    """Update the factor for more rows by Householder's reflections. Consumes ``data``."""
    for j in range(len(column_order)):
        column = column_order[j]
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
        for i in range(j + 1, len(column_order)):
            other = column_order[i]
            weight = edge * factor[i, j]
            for t in range(count):
                weight += data[t, column] * data[t, other]
            weight *= scale
            factor[i, j] = weight * edge - factor[i, j]
            for t in range(count):
                data[t, other] -= weight * data[t, column]


@routine
def _fail_singular(moments: Grid, column_order: Ints, factor: Grid) -> None:
    """A column that is a combination of earlier ones, up to rounding, fails its replication."""
    zero_or_nan = full(0.0)
    for j in range(len(column_order)):
        column = column_order[j]
        is_sound = factor[j, j] * factor[j, j] > SINGULAR_PIVOT * moments[column, column]
        zero_or_nan = where(is_sound, zero_or_nan, full(np.nan))
    for entry in range(len(column_order) * len(column_order)):
        factor[entry] += zero_or_nan


@routine
def _copy_state(target: np.ndarray, source: np.ndarray) -> None:
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]


class CompressionWorkspace(NamedTuple):
    window: Window
    rows: _Stretch
    moments: Grid
    kept_moments: Grid  # Those of the rows without an impulse.
    ends: Grid  # The first and the last row.
    data: Grid
    saved_state: np.ndarray
    factor: Grid
    corrected: Grid  # The factor's last rows and columns, which are the result.


@allocating
def new_workspace(source: Source, compression: Compression) -> CompressionWorkspace:
    series, width, impulses = source.series, compression.row.width, len(compression.impulses)
    responses = new_grid(_STRETCH_ROWS + compression.system.order, series)
    states = new_grid(_STRETCH_ROWS, width - compression.row.changes)
    moments = new_grid(width, width)
    factor = new_grid(width + 3, width)
    return CompressionWorkspace(
        new_window(source, 2),
        _Stretch(responses, states, new_grid(series, 1)),
        moments,
        new_grid(width, width) if impulses else moments,
        new_grid(2, width),
        new_grid(max(_STRETCH_ROWS, impulses), width),
        np.empty(source.state.shape, np.uint64),
        factor,
        at(factor, width - compression.size, width - compression.size),
    )


@inlined
def compress(
    source: Source, first: int, compression: Compression, work: CompressionWorkspace
) -> None:
    """Leave in ``work.corrected`` the factors of the batch that starts with sample ``first``.

    A factor is the lower triangular L with LL' = the moments of ΔX, the slope terms, X, the level
    terms and the endogenous responses, corrected for the free terms, the lagged Δ²X and the
    exogenous responses. A singular sample gives NaN.
    """
    system, terms, impulses, row, column_order, _ = compression
    window, rows, moments, kept_moments, ends, data, saved_state, factor, _ = work
    width = row.width
    _copy_state(saved_state, source.state)
    clear(at(moments, row.response, 0), (width - row.response) * width)
    met = 0  # The impulses so far.
    for start in range(0, source.rows, _STRETCH_ROWS):
        skipped, count = _read_stretch(source, first, start, window, system, terms, row, rows)
        _add_moments(rows, skipped, count, row, system.advance, moments)
        if start <= system.order < start + count:
            _copy_row(rows, skipped, row, ends, 0)
        if start + count == source.rows:
            _copy_row(rows, count - 1, row, ends, 1)
        while met < len(impulses) and impulses[met] < start + count:
            _copy_row(rows, impulses[met] - start, row, data, met)
            met += 1
    _add_levels(ends, row, moments)
    _add_lags(ends, row, system.advance, moments)
    if met:
        _leave_out(data, met, width, moments, kept_moments)
    cholesky(kept_moments, column_order, width, width, factor)

    # The moments of all rows are the yardstick, as the subtraction has their rounding errors.
    if _is_doubtful(moments, row, column_order, factor):
        # The same samples again, factored from their rows, which loses half as many digits.
        _copy_state(source.state, saved_state)
        clear(factor, width * width)
        for start in range(0, source.rows, _STRETCH_ROWS):
            skipped, count = _read_stretch(source, first, start, window, system, terms, row, rows)
            kept = 0
            for t in range(skipped, count):
                _copy_row(rows, t, row, data, kept)
                kept += system.is_kept[start + t - system.order]
            _absorb(data, kept, column_order, moments, factor)
        _fail_singular(moments, column_order, factor)
