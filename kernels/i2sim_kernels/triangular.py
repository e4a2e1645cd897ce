"""Triangular factors: every regression in the kernels is read off one of these."""

from i2sim_kernels.compiling import inlined, routine
from i2sim_kernels.grid import Grid, Ints, clear
from i2sim_kernels.products import add_gram
from i2sim_kernels.vector import Vector, any_lane, full, sqrt, where

# Moments lose about 1e-16 / pivot of their accuracy, where pivot is a column's 1 - R².
_SMALLEST_PIVOT = 1e-6


@inlined
def symmetric(moments: Grid, i: int, j: int) -> Vector:
    """An entry of a symmetric matrix of which only the lower triangle is kept."""
    return moments[max(i, j), min(i, j)]


@routine
def row_product(left: Grid, i: int, right: Grid, j: int, start: int, stop: int) -> Vector:
    """The inner product of ``left[i, start:stop]`` and ``right[j, start:stop]``."""
    total = full(0.0)
    for k in range(start, stop):
        total += left[i, k] * right[j, k]
    return total


@routine
def cholesky(moments: Grid, order: Ints, regressors: int, total: int, factor: Grid) -> None:
    """Factor the moments of the variables ``order[:total]``, for the first ``regressors``.

    Row i of ``factor`` gets variable i's coordinates on the orthonormalised regressors.
    ``factor`` needs three spare rows.
    """
    last = total - 1
    for j in range(regressors):
        pivot, scale = order[j], full(0.0)
        for i in range(j, total, 4):
            s0 = symmetric(moments, order[i], pivot)
            s1 = symmetric(moments, order[min(i + 1, last)], pivot)
            s2 = symmetric(moments, order[min(i + 2, last)], pivot)
            s3 = symmetric(moments, order[min(i + 3, last)], pivot)
            for k in range(j):
                weight = factor[j, k]
                s0 -= factor[i, k] * weight
                s1 -= factor[i + 1, k] * weight
                s2 -= factor[i + 2, k] * weight
                s3 -= factor[i + 3, k] * weight
            if i == j:
                scale = 1.0 / sqrt(s0)
            factor[i, j], factor[i + 1, j] = s0 * scale, s1 * scale
            factor[i + 2, j], factor[i + 3, j] = s2 * scale, s3 * scale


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
    """The factor from the data themselves, which loses half as many digits. Consumes ``data``."""
    for j in range(width):
        for i in range(j, width):
            factor[i, j] = 0.0
        for t in range(rows):
            for i in range(j, width):
                factor[i, j] += data[t, i] * data[t, j]
        # A column that is a combination of earlier ones, up to rounding, fails its replication.
        is_sound = factor[j, j] > 1e-26 * moments[j, j]
        scale = where(is_sound, 1.0 / sqrt(factor[j, j]), full(float("nan")))
        for i in range(j, width):
            factor[i, j] *= scale
        for t in range(rows):
            unit = data[t, j] * scale
            for i in range(j + 1, width):
                data[t, i] -= factor[i, j] * unit


@routine
def factor_data(data: Grid, rows: int, order: Ints, moments: Grid, factor: Grid) -> None:
    """The lower triangular L with LL' = data'data, accurate for nearly collinear columns too.

    ``order`` counts the columns from zero; ``moments`` is square scratch space of that size.
    ``data`` may be overwritten.
    """
    width = len(order)
    clear(moments, width * width)
    add_gram(data, width, rows, moments)
    cholesky(moments, order, width, width, factor)
    doubts = full(0.0)
    for j in range(width):
        is_safe = factor[j, j] * factor[j, j] > _SMALLEST_PIVOT * moments[j, j]
        doubts += where(is_safe, full(0.0), full(1.0))
    if any_lane(doubts > 0.0):
        _gram_schmidt(data, width, rows, moments, factor)
