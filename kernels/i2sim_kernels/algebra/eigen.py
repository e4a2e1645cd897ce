"""Eigenvalues of small symmetric positive semidefinite matrices."""

from i2sim_kernels.algebra.products import row_product
from i2sim_kernels.batch.compiling import inlined, routine
from i2sim_kernels.batch.grid import Grid
from i2sim_kernels.batch.vector import Vector, absolute, any_lane, full, sqrt, where

_TINY = 1e-300


@routine
def _tridiagonalise(matrix: Grid, size: int, work: Grid) -> None:
    """Householder's reduction of a lower triangle.

    Each reflection I − scale·uu' clears a row of A. With p = Au, it subtracts uq' + qu' from A,
    where q = scale·(p − (scale·u'p / 2)·u). ``work[3]`` holds u, and ``work[0]`` p and then q.
    The off-diagonal's squares are left in ``work[1, 1:size]``, and its moduli in ``work[2]``.
    """
    for i in range(size - 1, 0, -1):
        squared = full(0.0)
        for k in range(i):
            work[3, k] = entry = matrix[i, k]
            squared += entry * entry
        edge, norm = matrix[i, i - 1], sqrt(squared)
        work[1, i], work[2, i] = squared, norm
        if i == 1:
            break
        norm = where(edge < 0.0, 0.0 - norm, norm)
        scale = 1.0 / (squared + edge * norm + _TINY)
        # Rows go two at a time, and with this zero an odd one out does no harm.
        work[3, i - 1], work[3, i] = edge + norm, 0.0
        form = full(0.0)  # u'p
        for j in range(0, i, 2):
            u0, u1 = work[3, j], work[3, j + 1]
            p0 = p1 = full(0.0)
            for k in range(j):  # Each entry serves its own row and, mirrored, its column.
                upper, lower, u = matrix[j, k], matrix[j + 1, k], work[3, k]
                p0, p1 = p0 + upper * u, p1 + lower * u
                work[0, k] = work[0, k] + upper * u0 + lower * u1
            link = matrix[j + 1, j]
            own0 = p0 + matrix[j, j] * u0 + link * u1
            own1 = p1 + matrix[j + 1, j + 1] * u1 + link * u0
            work[0, j], work[0, j + 1] = own0, own1
            form += u0 * (own0 + p0) + u1 * (own1 + p1)
        work[0, i] = 0.0
        shift = 0.5 * scale * form
        for j in range(0, i, 2):
            u0, u1 = work[3, j], work[3, j + 1]
            q0, q1 = (work[0, j] - shift * u0) * scale, (work[0, j + 1] - shift * u1) * scale
            work[0, j], work[0, j + 1] = q0, q1
            for k in range(j + 2):
                u, q = work[3, k], work[0, k]
                matrix[j, k] = matrix[j, k] - u0 * q - q0 * u
                matrix[j + 1, k] = matrix[j + 1, k] - u1 * q - q1 * u


@routine
def largest_eigenvalue(matrix: Grid, size: int, work: Grid) -> Vector:
    """Laguerre's iteration on the characteristic polynomial, down from Gershgorin's bound.

    Needs the lower triangle and four rows of ``work``; consumes ``matrix``.
    """
    if size == 1:
        return matrix[0, 0]
    _tridiagonalise(matrix, size, work)
    bound = below = full(0.0)
    for i in range(size - 1, -1, -1):
        above = work[2, i] if i else full(0.0)
        reach = matrix[i, i] + above + below
        bound = where(reach > bound, reach, bound)
        below = above
    # In units of the bound the polynomial cannot overflow.
    unit = 1.0 / bound
    for i in range(size):
        work[0, i], work[2, i] = matrix[i, i] * unit, work[1, i] * unit * unit
    root = full(1.0)
    for _ in range(100):
        # The polynomial, its derivative and half of its second derivative, by the recurrence
        # P[i] = (root − diagonal[i])·P[i − 1] − off-diagonal[i]²·P[i − 2].
        value, slope, curve = root - work[0, 0], full(1.0), full(0.0)
        value0, slope0, curve0 = full(1.0), full(0.0), full(0.0)
        for i in range(1, size):
            gap, link = root - work[0, i], work[2, i]
            curve, curve0 = gap * curve + (slope - link * curve0), curve
            slope, slope0 = gap * slope + (value - link * slope0), slope
            value, value0 = gap * value - link * value0, value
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
