"""Products, QR and Cholesky factors of small matrices that are views of scratch space.

The loops take four columns at a time, so they may read three columns past the end. A factor's
``pivots`` hold the reciprocal of its diagonal, and beside it the scale of each reflection.
"""

from i2sim_kernels.compiling import borrowing
from i2sim_kernels.tiles import HAS_MANY_REGISTERS, corner, put, tile, transposed, zero_tile
from i2sim_kernels.vector import Vector, full, sqrt, where
from i2sim_kernels.views import View, keep_apart

_WIDTH = 4 if HAS_MANY_REGISTERS else 2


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
    for i in range(0, rows, 2):
        for j in range(i if form == SYMMETRIC else 0, columns, _WIDTH):
            sums = zero_tile(2, _WIDTH)
            if form == AS_IS:
                for t in range(inner):
                    sums += tile(left, i, t, 2, 1) * tile(right, t, j, 1, _WIDTH)
            else:
                for t in range(inner):
                    sums += transposed(tile(left, t, i, 1, 2)) * tile(right, t, j, 1, _WIDTH)
            put(target, i, j, sums, rows, columns)
            if form == SYMMETRIC:
                put(target, j, i, transposed(sums), columns, rows)


@borrowing
def reflect(
    factor: View, pivots: View, j: int, rows: int, target: View, start: int, stop: int
) -> None:
    """Apply a factor's reflection j to columns of the target. Spoils three columns more."""
    keep_apart()
    for column in range(start, stop, 4):
        sums = zero_tile(1, 4)
        for t in range(j, rows):
            sums += factor[t, j] * tile(target, t, column, 1, 4)
        sums *= pivots[j, 1]
        for t in range(j, rows):
            moved = tile(target, t, column, 1, 4) - factor[t, j] * sums
            put(target, t, column, moved, t + 1, column + 4)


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
            sums = tile(matrix, i, j, 1, 4)
            for t in range(i):
                sums -= matrix[t, i] * tile(matrix, t, j, 1, 4)
            if j == i:
                determinant *= corner(sums)
                pivots[i, 0] = scale = 1.0 / sqrt(corner(sums))
            put(matrix, i, j, scale * sums, count, columns)
    return determinant


@borrowing
def solve(factor: View, pivots: View, count: int, target: View, columns: int) -> None:
    """Multiply the target by R⁻¹."""
    keep_apart()
    for i in range(count - 1, -1, -1):
        for j in range(0, columns, 4):
            sums = tile(target, i, j, 1, 4)
            for t in range(count - 1, i, -1):
                sums -= factor[i, t] * tile(target, t, j, 1, 4)
            put(target, i, j, pivots[i, 0] * sums, count, columns)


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
