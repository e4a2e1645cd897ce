"""Copies and products of matrices. A matrix is the corner of a grid, and its sizes are given.

The loops work on tiles, so they may read a row or three columns past a matrix's end.
"""

from i2sim_kernels.batch.compiling import inlined, routine
from i2sim_kernels.batch.grid import Grid
from i2sim_kernels.batch.tiles import HAS_MANY_REGISTERS, add_to, put, tile, transposed, zero_tile
from i2sim_kernels.batch.vector import Vector, full

# Rows taken at a time, so that every tile finds them in the level-1 cache.
CHUNK = 32
# The columns of a tile of sums.
_SIDE = 4 if HAS_MANY_REGISTERS else 2

AS_IS, TRANSPOSED, SYMMETRIC = range(3)


@routine
def copy(target: Grid, source: Grid, rows: int, columns: int) -> None:
    for i in range(rows):
        for j in range(columns):
            target[i, j] = source[i, j]


@routine
def transpose(target: Grid, source: Grid, rows: int, columns: int) -> None:
    """Write the source's transpose. The sizes are those of the target."""
    for i in range(rows):
        for j in range(columns):
            target[i, j] = source[j, i]


@routine
def fill(target: Grid, rows: int, columns: int, shift: int, diagonal: float) -> None:
    """Zeros, but for the diagonal that starts in row ``shift``."""
    for i in range(rows):
        for j in range(columns):
            target[i, j] = diagonal if i == j + shift else 0.0


@inlined
def symmetric(moments: Grid, i: int, j: int) -> Vector:
    """Read an entry of a symmetric matrix of which only the lower triangle is kept."""
    return moments[max(i, j), min(i, j)]


@inlined
def row_product(left: Grid, i: int, right: Grid, j: int, start: int, stop: int) -> Vector:
    """Give the inner product of ``left[i, start:stop]`` and ``right[j, start:stop]``."""
    total = full(0.0)
    for k in range(start, stop):
        total += left[i, k] * right[j, k]
    return total


@routine
def multiply(
    target: Grid, left: Grid, form: int, right: Grid, rows: int, inner: int, columns: int
) -> None:
    """Write left·right; if TRANSPOSED, left'right; if SYMMETRIC, the same for half the work."""
    for i in range(0, rows, 2):
        for j in range(i if form == SYMMETRIC else 0, columns, _SIDE):
            sums = zero_tile(2, _SIDE)
            if form == AS_IS:
                for t in range(inner):
                    sums += tile(left, i, t, 2, 1) * tile(right, t, j, 1, _SIDE)
            else:
                for t in range(inner):
                    sums += transposed(tile(left, t, i, 1, 2)) * tile(right, t, j, 1, _SIDE)
            put(target, i, j, sums, rows, columns)
            if form == SYMMETRIC:
                put(target, j, i, transposed(sums), columns, rows)


@routine
def add_products(
    target: Grid, left: Grid, right: Grid, rows: int, inner: int, columns: int, is_lower: bool
) -> None:
    """Add left'right to the target, where ``inner`` counts observations and may be large.

    With ``is_lower``, only the target's lower triangle is right afterwards.
    """
    for start in range(0, inner, CHUNK):
        stop = min(start + CHUNK, inner)
        for i in range(0, rows, _SIDE):
            # A square of sums is kept as pairs of rows, so that the last one wastes little.
            has_second = _SIDE > 2 and rows - i > 2
            for j in range(0, i + 1 if is_lower else columns, _SIDE):
                first = second = zero_tile(2, _SIDE)
                for t in range(start, stop):
                    across = tile(right, t, j, 1, _SIDE)
                    first += transposed(tile(left, t, i, 1, 2)) * across
                    if has_second:
                        second += transposed(tile(left, t, i + 2, 1, 2)) * across
                add_to(target, i, j, first, rows, columns)
                if has_second:
                    add_to(target, i + 2, j, second, rows, columns)


@inlined
def add_gram(data: Grid, width: int, rows: int, target: Grid) -> None:
    """Add the lower triangle of data'data, from the leading rows and columns, to ``target``."""
    add_products(target, data, data, width, rows, width, True)
