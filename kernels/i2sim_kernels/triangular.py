"""Triangular factors: every regression in the kernels is read off one of these."""

from i2sim_kernels.compiling import inlined, routine
from i2sim_kernels.grid import Grid, Ints, clear
from i2sim_kernels.products import Four, add_gram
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


@inlined
def _gather(moments: Grid, places: tuple[int, int, int, int], other: int) -> Four:
    first, second = symmetric(moments, places[0], other), symmetric(moments, places[1], other)
    return first, second, symmetric(moments, places[2], other), symmetric(moments, places[3], other)


@inlined
def _minus(sums: Four, x: Vector, y: Four) -> Four:
    return sums[0] - x * y[0], sums[1] - x * y[1], sums[2] - x * y[2], sums[3] - x * y[3]


@inlined
def _put_scaled(factor: Grid, i: int, j: int, sums: Four, scale: Vector) -> Four:
    scaled = sums[0] * scale, sums[1] * scale, sums[2] * scale, sums[3] * scale
    factor[i, j], factor[i + 1, j], factor[i + 2, j], factor[i + 3, j] = scaled
    return scaled


@routine
def cholesky(moments: Grid, order: Ints, regressors: int, total: int, factor: Grid) -> None:
    """Factor the moments of the variables ``order[:total]``, for the first ``regressors``.

    Row i of ``factor`` gets variable i's coordinates on the orthonormalised regressors.
    ``factor`` needs three spare rows; what lies above its diagonal is not defined.
    """
    last = total - 1
    # Four rows of two columns at a time keep eight independent sums under way.
    for j in range(0, regressors, 2):
        left_scale = right_scale = link = full(0.0)
        for i in range(j, total, 4):
            a, b = order[i], order[min(i + 1, last)]
            places = a, b, order[min(i + 2, last)], order[min(i + 3, last)]
            left = _gather(moments, places, order[j])
            right = _gather(moments, places, order[min(j + 1, last)])
            for k in range(j):
                known = factor[i, k], factor[i + 1, k], factor[i + 2, k], factor[i + 3, k]
                left = _minus(left, factor[j, k], known)
                right = _minus(right, factor[j + 1, k], known)
            if i == j:
                left_scale = 1.0 / sqrt(left[0])
                link = left[1] * left_scale
                right_scale = 1.0 / sqrt(right[1] - link * link)
            left = _put_scaled(factor, i, j, left, left_scale)
            if j + 1 < regressors:
                _put_scaled(factor, i, j + 1, _minus(right, link, left), right_scale)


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
