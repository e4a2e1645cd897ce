"""Householder's QR factors, and what is solved with an upper triangular R.

A factor is kept in place: R above the diagonal, and each reflection's vector v on and below it.
A grid of ``pivots`` goes with it, whose row j holds 1 / R[j, j] and the reflection's 2 / v'v.
The loops take four columns at a time, so they may touch three columns past the end.
"""

from i2sim_kernels.algebra.products import TRANSPOSED, multiply
from i2sim_kernels.batch.compiling import routine
from i2sim_kernels.batch.grid import Grid
from i2sim_kernels.batch.tiles import corner, put, tile, zero_tile
from i2sim_kernels.batch.vector import Vector, full, sqrt, where


@routine
def _reflect(
    factor: Grid, pivots: Grid, j: int, rows: int, target: Grid, start: int, stop: int
) -> None:
    """Apply reflection j, x − v·(2 / v'v)·v'x, to columns of the target. Spoils three more."""
    for column in range(start, stop, 4):
        weights = zero_tile(1, 4)
        for t in range(j, rows):
            weights += factor[t, j] * tile(target, t, column, 1, 4)
        weights *= pivots[j, 1]
        for t in range(j, rows):
            reflected = tile(target, t, column, 1, 4) - factor[t, j] * weights
            put(target, t, column, reflected, t + 1, column + 4)


@routine
def triangularise(
    matrix: Grid, pivots: Grid, start: int, stop: int, rows: int, columns: int
) -> None:
    """Factor the columns ``start`` to ``stop``, which are zero below ``rows``.

    Later columns become their coordinates, and below those the coordinates of their residuals.
    """
    for j in range(start, stop):
        squares = full(0.0)
        for t in range(j, rows):
            squares += matrix[t, j] * matrix[t, j]
        # v = x + norm·e, with the sign that avoids cancellation. Then R[j, j] = −norm.
        norm = sqrt(squares)
        norm = where(matrix[j, j] < 0.0, 0.0 - norm, norm)
        edge = matrix[j, j] + norm
        scale = 1.0 / (norm * edge)
        matrix[j, j] = edge
        pivots[j, 0] = 0.0 - scale * edge
        pivots[j, 1] = scale
        _reflect(matrix, pivots, j, rows, matrix, j + 1, columns)


@routine
def rotate_back(
    factor: Grid, pivots: Grid, first: int, count: int, rows: int, target: Grid, columns: int
) -> None:
    """Multiply the target by the Q of reflections ``first`` to ``count``, of so many ``rows``."""
    for j in range(count - 1, first - 1, -1):
        _reflect(factor, pivots, j, rows, target, 0, columns)


@routine
def solve(factor: Grid, pivots: Grid, count: int, target: Grid, columns: int) -> None:
    """Multiply the target by R⁻¹."""
    for i in range(count - 1, -1, -1):
        for j in range(0, columns, 4):
            sums = tile(target, i, j, 1, 4)
            for t in range(count - 1, i, -1):
                sums -= factor[i, t] * tile(target, t, j, 1, 4)
            put(target, i, j, pivots[i, 0] * sums, count, columns)


# `cholesky.cholesky` reorders its variables and gives the transpose, in another grid. The search
# factors a few columns at every step, and needs R in place and in the form that `solve` takes.
@routine
def eliminate(matrix: Grid, pivots: Grid, count: int, columns: int) -> Vector:
    """Replace the leading square's upper triangle by Cholesky's R; multiply the rest by R⁻ᵀ.

    Gives the square's determinant. From a pivot that is not positive on, all is NaN.
    """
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


@routine
def whiten(
    target: Grid, pivots: Grid, residuals: Grid, rows: int, count: int, columns: int
) -> Vector:
    """Put ``target[:count, count:columns]`` in units of Ω = I + residuals'residuals; give |Ω|."""
    multiply(target, residuals, TRANSPOSED, residuals, count, rows, count)
    for i in range(count):
        target[i, i] += 1.0
    return eliminate(target, pivots, count, columns)
