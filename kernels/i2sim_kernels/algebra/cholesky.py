"""Lower triangular factors of moment matrices, from which regressions are read off."""

import math

from i2sim_kernels.algebra.products import add_gram
from i2sim_kernels.batch.arrays import Ints
from i2sim_kernels.batch.compiling import inlined, routine
from i2sim_kernels.batch.grid import Grid, clear
from i2sim_kernels.batch.tiles import (
    HAS_MANY_REGISTERS,
    Tile,
    columns_of,
    put,
    reordered_tile,
    tile,
    transposed,
)
from i2sim_kernels.batch.vector import any_lane, full, sqrt, where

# Moments lose about 1e-16 / pivot of their accuracy, where pivot is a column's 1 - R².
_SMALLEST_PIVOT = 1e-6
# Below this a column is a combination of the earlier ones, up to rounding.
SINGULAR_PIVOT = 1e-26
# The rows of a factor that are worked out together.
_HEIGHT = 4 if HAS_MANY_REGISTERS else 1


@inlined
def _reduced(moments: Grid, order: Ints, total: int, i: int, j: int, factor: Grid) -> Tile:
    """Give a tile of the moments, less what the factor's columns before j account for."""
    sums = reordered_tile(moments, order, total, i, j, _HEIGHT, 4)
    for k in range(j):
        sums -= tile(factor, i, k, _HEIGHT, 1) * transposed(tile(factor, j, k, 4, 1))
    return sums


@routine
def cholesky(moments: Grid, order: Ints, regressors: int, total: int, factor: Grid) -> None:
    """Factor the moments of the variables ``order[:total]``, for the first ``regressors``.

    Row i of ``factor`` gets variable i's coordinates on the orthonormalised regressors:
    L[i, j] = (moments[i, j] − Σₖ L[i, k]·L[j, k]) / L[j, j], over k < j.
    ``factor`` needs three spare rows; what lies above its diagonal is not defined.
    """
    for j in range(0, regressors, 4):  # Four columns at a time: a, b, c and d.
        width = regressors - j
        for i in range(j, min(j + 4, regressors), _HEIGHT):
            put(factor, i, j, _reduced(moments, order, total, i, j, factor), total, regressors)
        # The factor of the square on the diagonal. A scale is one over a diagonal entry, and b3
        # is the entry of column b in row j + 3.
        scale_a = scale_b = scale_c = scale_d = 1.0 / sqrt(factor[j, j])
        a1 = a2 = a3 = b2 = b3 = c3 = full(0.0)
        if width > 1:
            a1 = factor[j + 1, j] * scale_a
            scale_b = 1.0 / sqrt(factor[j + 1, j + 1] - a1 * a1)
        if width > 2:
            a2 = factor[j + 2, j] * scale_a
            b2 = (factor[j + 2, j + 1] - a2 * a1) * scale_b
            scale_c = 1.0 / sqrt(factor[j + 2, j + 2] - a2 * a2 - b2 * b2)
        if width > 3:
            a3 = factor[j + 3, j] * scale_a
            b3 = (factor[j + 3, j + 1] - a3 * a1) * scale_b
            c3 = (factor[j + 3, j + 2] - a3 * a2 - b3 * b2) * scale_c
            scale_d = 1.0 / sqrt(factor[j + 3, j + 3] - a3 * a3 - b3 * b3 - c3 * c3)
        for i in range(j, total, _HEIGHT):
            if i < min(j + 4, regressors):
                sums = tile(factor, i, j, _HEIGHT, 4)
            else:
                sums = _reduced(moments, order, total, i, j, factor)
            a, b, c, d = columns_of(sums)
            a *= scale_a
            b = (b - a * a1) * scale_b
            c = (c - a * a2 - b * b2) * scale_c
            d = (d - a * a3 - b * b3 - c * c3) * scale_d
            put(factor, i, j, a, i + _HEIGHT, j + 1)
            if width > 1:
                put(factor, i, j + 1, b, i + _HEIGHT, j + 2)
            if width > 2:
                put(factor, i, j + 2, c, i + _HEIGHT, j + 3)
            if width > 3:
                put(factor, i, j + 3, d, i + _HEIGHT, j + 4)


@routine
def has_small_pivot(moments: Grid, order: Ints, factor: Grid) -> bool:
    """Tell whether a factor of these moments may have lost too many digits in some lane."""
    doubts = full(0.0)
    for j in range(len(order)):
        is_safe = factor[j, j] * factor[j, j] > _SMALLEST_PIVOT * moments[order[j], order[j]]
        doubts += where(is_safe, full(0.0), full(1.0))
    return any_lane(doubts > 0.0)


@routine
def forward_substitute(factor: Grid, count: int, target: Grid, columns: int) -> None:
    """Multiply the target by the inverse of the factor's leading square of ``count`` rows."""
    for i in range(count):
        scale = 1.0 / factor[i, i]
        for j in range(columns):
            total = target[i, j]
            for k in range(i):
                total -= factor[i, k] * target[k, j]
            target[i, j] = total * scale


@routine
def back_substitute(factor: Grid, first: int, count: int, values: Grid, row: int) -> None:
    """Turn coordinates ``values[row, :count]`` into coefficients on the variables themselves.

    The variables are ``first`` to ``first + count`` of the factor.
    """
    for j in range(count - 1, -1, -1):
        coefficient = values[row, j] / factor[first + j, first + j]
        values[row, j] = coefficient
        for k in range(j):
            values[row, k] -= factor[first + j, first + k] * coefficient


@routine
def _gram_schmidt(data: Grid, width: int, rows: int, moments: Grid, factor: Grid) -> None:
    """Factor the data themselves, which loses half as many digits. This consumes ``data``."""
    for j in range(width):
        for i in range(j, width):
            factor[i, j] = 0.0
        for t in range(rows):
            for i in range(j, width):
                factor[i, j] += data[t, i] * data[t, j]
        is_sound = factor[j, j] > SINGULAR_PIVOT * moments[j, j]
        scale = where(is_sound, 1.0 / sqrt(factor[j, j]), full(math.nan))
        for i in range(j, width):
            factor[i, j] *= scale
        for t in range(rows):
            unit = data[t, j] * scale
            for i in range(j + 1, width):
                data[t, i] -= factor[i, j] * unit


@routine
def factor_data(data: Grid, rows: int, order: Ints, moments: Grid, factor: Grid) -> None:
    """Write the lower triangular L with LL' = data'data, even for nearly collinear columns.

    ``order`` counts the columns from zero; ``moments`` is square scratch space of that size.
    ``data`` may be overwritten.
    """
    width = len(order)
    clear(moments, width * width)
    add_gram(data, width, rows, moments)
    cholesky(moments, order, width, width, factor)
    if has_small_pivot(moments, order, factor):
        _gram_schmidt(data, width, rows, moments, factor)
