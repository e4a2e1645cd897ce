"""Eigenvalues of small symmetric positive semidefinite matrices."""

from i2sim_kernels.algebra.products import row_product
from i2sim_kernels.batch.compiling import inlined, routine
from i2sim_kernels.batch.grid import Grid
from i2sim_kernels.batch.vector import Vector, absolute, any_lane, full, sqrt, where

_TINY = 1e-300
# The rows of ``work``: the vectors of a reflection, and the tridiagonal matrix that is left.
_P, _OFF_SQUARES, _OFF_MODULI, _U = range(4)
# Rows that are free again after that, for the same matrix in units of Gershgorin's bound.
_UNIT_DIAGONAL, _UNIT_OFF_SQUARES = _P, _OFF_MODULI


@inlined
def _multiply_by_u(matrix: Grid, size: int, work: Grid) -> Vector:
    """Write p = Au, from the lower triangle of A, and give u'p."""
    u_times_p = full(0.0)
    for j in range(0, size, 2):
        u0, u1 = work[_U, j], work[_U, j + 1]
        p0 = p1 = full(0.0)
        for k in range(j):  # Each entry serves its own row and, mirrored, its column.
            upper, lower = matrix[j, k], matrix[j + 1, k]
            u = work[_U, k]
            p0, p1 = p0 + upper * u, p1 + lower * u
            work[_P, k] = work[_P, k] + upper * u0 + lower * u1
        link = matrix[j + 1, j]
        own0 = p0 + matrix[j, j] * u0 + link * u1
        own1 = p1 + matrix[j + 1, j + 1] * u1 + link * u0
        work[_P, j], work[_P, j + 1] = own0, own1
        u_times_p += u0 * (own0 + p0) + u1 * (own1 + p1)
    return u_times_p


@inlined
def _subtract_products(matrix: Grid, size: int, shift: Vector, scale: Vector, work: Grid) -> None:
    """Put q = scale·(p − shift·u) in the place of p, and subtract uq' + qu' from A."""
    for j in range(0, size, 2):
        u0, u1 = work[_U, j], work[_U, j + 1]
        q0 = (work[_P, j] - shift * u0) * scale
        q1 = (work[_P, j + 1] - shift * u1) * scale
        work[_P, j], work[_P, j + 1] = q0, q1
        for k in range(j + 2):
            u, q = work[_U, k], work[_P, k]
            matrix[j, k] = matrix[j, k] - u0 * q - q0 * u
            matrix[j + 1, k] = matrix[j + 1, k] - u1 * q - q1 * u


@routine
def _tridiagonalise(matrix: Grid, size: int, work: Grid) -> None:
    """Make a symmetric A tridiagonal by Householder's method, given its lower triangle.

    Each reflection I − scale·uu' clears a row of A. With p = Au, it subtracts uq' + qu' from A,
    where q = scale·(p − (scale·u'p / 2)·u). The diagonal stays in A, and the rest goes to ``work``.
    """
    for i in range(size - 1, 0, -1):
        squared = full(0.0)
        for k in range(i):
            work[_U, k] = entry = matrix[i, k]
            squared += entry * entry
        edge = matrix[i, i - 1]
        norm = sqrt(squared)
        work[_OFF_SQUARES, i] = squared
        work[_OFF_MODULI, i] = norm
        if i == 1:
            break
        norm = where(edge < 0.0, 0.0 - norm, norm)  # The sign that avoids cancellation.
        scale = 1.0 / (squared + edge * norm + _TINY)
        work[_U, i - 1] = edge + norm
        # Rows go two at a time, and with these zeros an odd one out does no harm.
        work[_U, i] = 0.0
        u_times_p = _multiply_by_u(matrix, i, work)
        work[_P, i] = 0.0
        _subtract_products(matrix, i, 0.5 * scale * u_times_p, scale, work)


@inlined
def _characteristic(x: Vector, size: int, work: Grid) -> tuple[Vector, Vector, Vector]:
    """Give the characteristic polynomial at x, its derivative, and half of its second one.

    Those of the leading blocks obey P[i] = (x − diagonal[i])·P[i − 1] − off-diagonal[i]²·P[i − 2].
    """
    value = x - work[_UNIT_DIAGONAL, 0]
    slope = value_before = full(1.0)
    curve = curve_before = slope_before = full(0.0)
    for i in range(1, size):
        gap = x - work[_UNIT_DIAGONAL, i]
        link = work[_UNIT_OFF_SQUARES, i]
        curve, curve_before = gap * curve + (slope - link * curve_before), curve
        slope, slope_before = gap * slope + (value - link * slope_before), slope
        value, value_before = gap * value - link * value_before, value
    return value, slope, curve


@routine
def largest_eigenvalue(matrix: Grid, size: int, work: Grid) -> Vector:
    """Find the largest eigenvalue by Laguerre's iteration, down from Gershgorin's bound.

    Needs the lower triangle and four rows of ``work``; consumes ``matrix``.
    """
    if size == 1:
        return matrix[0, 0]
    _tridiagonalise(matrix, size, work)
    bound = below = full(0.0)
    for i in range(size - 1, -1, -1):
        above = work[_OFF_MODULI, i] if i else full(0.0)
        reach = matrix[i, i] + above + below
        bound = where(reach > bound, reach, bound)
        below = above
    # In units of the bound the polynomial cannot overflow.
    unit = 1.0 / bound
    for i in range(size):
        work[_UNIT_DIAGONAL, i] = matrix[i, i] * unit
        work[_UNIT_OFF_SQUARES, i] = work[_OFF_SQUARES, i] * unit * unit
    root = full(1.0)
    for _ in range(100):
        # For degree n the step is nP / (P' + √((n − 1)((n − 1)P'² − nPP''))).
        value, slope, curve = _characteristic(root, size, work)
        spread = (size - 1) * ((size - 1) * slope * slope - (2 * size) * value * curve)
        step = size * value / (slope + sqrt(absolute(spread)) + _TINY)
        root -= step
        # Convergence is cubic, so the error after such a step is about its cube.
        if not any_lane(step > 1e-4):
            break
    return root * bound


@inlined
def _rotate_rows(matrix: Grid, i: int, j: int, count: int, cosine: Vector, sine: Vector) -> None:
    for k in range(count):
        upper, lower = matrix[i, k], matrix[j, k]
        matrix[i, k], matrix[j, k] = cosine * upper - sine * lower, sine * upper + cosine * lower


@routine
def orthogonalise_rows(matrix: Grid, size: int, length: int, carried: int, squares: Grid) -> None:
    """Rotate the rows of ``matrix[:size, :length]`` until they are orthogonal (one-sided Jacobi).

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
                # The smaller of the two angles that make these rows orthogonal.
                gap = 0.5 * (squares[j] - squares[i])
                reach = absolute(gap) + sqrt(gap * gap + inner * inner) + _TINY
                tangent = where(gap < 0.0, 0.0 - inner, inner) / reach
                cosine = 1.0 / sqrt(1.0 + tangent * tangent)
                _rotate_rows(matrix, i, j, carried, cosine, cosine * tangent)
                squares[i] -= tangent * inner
                squares[j] += tangent * inner
        if settled:
            break
    # Each lane sorts its own rows: a rotation by a quarter turn swaps two.
    for i in range(size - 1):
        for j in range(i + 1, size):
            first, second = squares[i], squares[j]
            swap = first < second
            squares[i], squares[j] = where(swap, second, first), where(swap, first, second)
            quarter_turn = where(swap, full(1.0), full(0.0))
            _rotate_rows(matrix, i, j, carried, 1.0 - quarter_turn, quarter_turn)
