"""Products, QR and Cholesky factors of small matrices that are views of scratch space.

The loops take four columns at a time, so they may read three columns past the end. A factor's
``pivots`` hold the reciprocal of its diagonal, and beside it the scale of each reflection.
"""

from typing import TypeAlias

from i2sim_kernels.compiling import borrowing, inlined
from i2sim_kernels.vector import Vector, full, sqrt, where
from i2sim_kernels.views import View, keep_apart

_Four: TypeAlias = tuple[Vector, Vector, Vector, Vector]


@inlined
def _four(matrix: View, i: int, j: int) -> _Four:
    return matrix[i, j], matrix[i, j + 1], matrix[i, j + 2], matrix[i, j + 3]


@inlined
def _plus(sums: _Four, x: Vector, y: _Four) -> _Four:
    return sums[0] + x * y[0], sums[1] + x * y[1], sums[2] + x * y[2], sums[3] + x * y[3]


@inlined
def _minus(sums: _Four, x: Vector, y: _Four) -> _Four:
    return sums[0] - x * y[0], sums[1] - x * y[1], sums[2] - x * y[2], sums[3] - x * y[3]


@inlined
def _times(x: Vector, y: _Four) -> _Four:
    return x * y[0], x * y[1], x * y[2], x * y[3]


@inlined
def _put(matrix: View, i: int, j: int, stop: int, values: _Four) -> None:
    matrix[i, j] = values[0]
    if j + 1 < stop:
        matrix[i, j + 1] = values[1]
    if j + 2 < stop:
        matrix[i, j + 2] = values[2]
    if j + 3 < stop:
        matrix[i, j + 3] = values[3]


@borrowing
def copy(target: View, source: View, rows: int, columns: int) -> None:
    keep_apart()
    for i in range(rows):
        for j in range(columns):
            target[i, j] = source[i, j]


@borrowing
def transpose(target: View, source: View, rows: int, columns: int) -> None:
    """The sizes are those of the target."""
    keep_apart()
    for i in range(rows):
        for j in range(columns):
            target[i, j] = source[j, i]


@borrowing
def fill(target: View, rows: int, columns: int, shift: int, diagonal: float) -> None:
    """Zeros, but for the diagonal that starts in row ``shift``."""
    keep_apart()
    for i in range(rows):
        for j in range(columns):
            target[i, j] = diagonal if i == j + shift else 0.0


AS_IS, TRANSPOSED, SYMMETRIC = range(3)


@borrowing
def multiply(
    target: View, left: View, form: int, right: View, rows: int, inner: int, columns: int
) -> None:
    """left·right; if TRANSPOSED, left'right; if SYMMETRIC, the same for half the work."""
    keep_apart()
    down = 1 if form == AS_IS else 0
    across, zero = 1 - down, full(0.0)
    for i in range(0, rows, 2):
        other = min(i + 1, rows - 1)
        for j in range(i if form == SYMMETRIC else 0, columns, 4):
            upper = lower = (zero, zero, zero, zero)
            for t in range(inner):
                four = _four(right, t, j)
                upper = _plus(upper, left[i * down + t * across, i * across + t * down], four)
                lower = _plus(
                    lower, left[other * down + t * across, other * across + t * down], four
                )
            _put(target, i, j, columns, upper)
            _put(target, other, j, columns, lower)
    if form == SYMMETRIC:
        for i in range(rows):
            for j in range(i):
                target[i, j] = target[j, i]


@borrowing
def reflect(
    factor: View, pivots: View, j: int, rows: int, target: View, start: int, stop: int
) -> None:
    """Apply a factor's reflection j to columns of the target. Spoils three columns more."""
    keep_apart()
    zero = full(0.0)
    for column in range(start, stop, 4):
        sums = (zero, zero, zero, zero)
        for t in range(j, rows):
            sums = _plus(sums, factor[t, j], _four(target, t, column))
        sums = _times(pivots[j, 1], sums)
        for t in range(j, rows):
            moved = _minus(_four(target, t, column), factor[t, j], sums)
            _put(target, t, column, column + 4, moved)


@borrowing
def triangularise(
    matrix: View, pivots: View, start: int, stop: int, rows: int, columns: int
) -> None:
    """Householder's QR of the columns ``start`` to ``stop``, which are zero below ``rows``.

    Later columns become their coordinates, and below those the coordinates of their residuals.
    """
    keep_apart()
    for j in range(start, stop):
        squares = full(0.0)
        for t in range(j, rows):
            squares += matrix[t, j] * matrix[t, j]
        edge, norm = matrix[j, j], sqrt(squares)
        norm = where(edge < 0.0, 0.0 - norm, norm)
        matrix[j, j] = edge + norm
        both = 1.0 / (norm * (edge + norm))
        pivots[j, 0], pivots[j, 1] = 0.0 - both * (edge + norm), both
        reflect(matrix, pivots, j, rows, matrix, j + 1, columns)


@borrowing
def axes(
    factor: View, pivots: View, count: int, rows: int, target: View, start: int, stop: int
) -> None:
    """Columns ``start`` to ``stop`` of the Q of ``count`` reflections."""
    keep_apart()
    fill(target, rows, stop - start, start, 1.0)
    for j in range(count - 1, -1, -1):
        reflect(factor, pivots, j, rows, target, max(j - start, 0), stop - start)


@borrowing
def eliminate(matrix: View, pivots: View, count: int, columns: int) -> Vector:
    """Cholesky's R of the leading square, from its upper triangle; later columns get R⁻ᵀ.

    Gives the square's determinant. From a pivot that is not positive on, all is NaN.
    """
    keep_apart()
    determinant = scale = full(1.0)
    for i in range(count):
        for j in range(i, columns, 4):
            sums = _four(matrix, i, j)
            for t in range(i):
                sums = _minus(sums, matrix[t, i], _four(matrix, t, j))
            if j == i:
                determinant *= sums[0]
                pivots[i, 0] = scale = 1.0 / sqrt(sums[0])
            _put(matrix, i, j, columns, _times(scale, sums))
    return determinant


@borrowing
def solve(factor: View, pivots: View, count: int, target: View, columns: int) -> None:
    """Multiply the target by R⁻¹."""
    keep_apart()
    for i in range(count - 1, -1, -1):
        for j in range(0, columns, 4):
            sums = _four(target, i, j)
            for t in range(count - 1, i, -1):
                sums = _minus(sums, factor[i, t], _four(target, t, j))
            _put(target, i, j, columns, _times(pivots[i, 0], sums))


@borrowing
def whiten(
    target: View, pivots: View, residuals: View, rows: int, count: int, columns: int
) -> Vector:
    """Put ``target[:count, count:columns]`` in units of Ω = I + residuals'residuals; give |Ω|."""
    keep_apart()
    multiply(target, residuals, TRANSPOSED, residuals, count, rows, count)
    for i in range(count):
        target[i, i] += 1.0
    return eliminate(target, pivots, count, columns)
