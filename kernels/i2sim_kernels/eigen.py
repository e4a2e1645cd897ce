"""Eigenvalues of small symmetric positive semidefinite matrices."""

from i2sim_kernels.compiling import inlined, routine
from i2sim_kernels.grid import Grid
from i2sim_kernels.triangular import row_product
from i2sim_kernels.vector import Vector, absolute, any_lane, full, sqrt, where

_TINY = 1e-300


@routine
def _tridiagonalise(matrix: Grid, size: int, work: Grid) -> None:
    """Householder's reduction. The squared off-diagonal is left in ``work[1, 1:size]``."""
    for i in range(size - 1, 0, -1):
        squared = row_product(matrix, i, matrix, i, 0, i)
        work[1, i] = squared
        if i == 1:
            break
        edge = matrix[i, i - 1]
        norm = where(edge < 0.0, 0.0 - sqrt(squared), sqrt(squared))
        matrix[i, i - 1] = edge + norm
        scale = 1.0 / (squared + edge * norm + _TINY)
        for j in range(i):
            work[0, j] = row_product(matrix, j, matrix, i, 0, i) * scale
        shift = 0.5 * scale * row_product(work, 0, matrix, i, 0, i)
        for j in range(i):
            work[0, j] -= shift * matrix[i, j]
        for j in range(i):
            u, q = matrix[i, j], work[0, j]
            for k in range(i):
                matrix[j, k] = matrix[j, k] - u * work[0, k] - q * matrix[i, k]


@routine
def largest_eigenvalue(matrix: Grid, size: int, work: Grid) -> Vector:
    """Laguerre's iteration on the characteristic polynomial, which descends from the trace.

    Needs both triangles and two rows of ``work``; consumes ``matrix``.
    """
    trace = full(0.0)
    for i in range(size):
        trace += matrix[i, i]
    if size == 1:
        return trace
    _tridiagonalise(matrix, size, work)
    # In units of the trace the polynomial cannot overflow.
    unit = 1.0 / trace
    root = full(1.0)
    for _ in range(100):
        value, slope, curve = root - matrix[0, 0] * unit, full(1.0), full(0.0)
        value0, slope0, curve0 = full(1.0), full(0.0), full(0.0)
        for i in range(1, size):
            gap, link = root - matrix[i, i] * unit, work[1, i] * unit * unit
            curve, curve0 = gap * curve + 2.0 * slope - link * curve0, curve
            slope, slope0 = gap * slope + value - link * slope0, slope
            value, value0 = gap * value - link * value0, value
        spread = (size - 1) * ((size - 1) * slope * slope - size * value * curve)
        step = size * value / (slope + sqrt(absolute(spread)) + _TINY)
        root -= step
        if not any_lane(step > 1e-11 * root):
            break
    return root * trace


@inlined
def _rotate_rows(matrix: Grid, i: int, j: int, count: int, cosine: Vector, sine: Vector) -> None:
    for k in range(count):
        upper, lower = matrix[i, k], matrix[j, k]
        matrix[i, k], matrix[j, k] = cosine * upper - sine * lower, sine * upper + cosine * lower


@routine
def orthogonalise_rows(matrix: Grid, size: int, length: int, carried: int, squares: Grid) -> None:
    """One-sided Jacobi: rotate the rows of ``matrix[:size, :length]`` until they are orthogonal.

    ``squares[:size]`` gets their squared lengths, which are the eigenvalues of matrix·matrix',
    and rows are sorted from the longest. Columns up to ``carried`` are rotated along.
    """
    for _ in range(40):
        for i in range(size):
            squares[i] = row_product(matrix, i, matrix, i, 0, length)
        settled = True
        for i in range(size - 1):
            for j in range(i + 1, size):
                inner = row_product(matrix, i, matrix, j, 0, length)
                if not any_lane(inner * inner > 1e-22 * squares[i] * squares[j]):
                    continue
                settled = False
                gap = 0.5 * (squares[j] - squares[i])
                reach = absolute(gap) + sqrt(gap * gap + inner * inner) + _TINY
                tangent = where(gap < 0.0, 0.0 - inner, inner) / reach
                cosine = 1.0 / sqrt(1.0 + tangent * tangent)
                _rotate_rows(matrix, i, j, carried, cosine, cosine * tangent)
                squares[i] -= tangent * inner
                squares[j] += tangent * inner
        if settled:
            break
    for i in range(size - 1):
        for j in range(i + 1, size):
            first, second = squares[i], squares[j]
            swap = first < second
            squares[i], squares[j] = where(swap, second, first), where(swap, first, second)
            quarter_turn = where(swap, full(1.0), full(0.0))
            _rotate_rows(matrix, i, j, carried, 1.0 - quarter_turn, quarter_turn)
