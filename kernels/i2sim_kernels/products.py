"""Products of matrices."""

from typing import TypeAlias

from i2sim_kernels.compiling import borrowing
from i2sim_kernels.grid import Grid
from i2sim_kernels.tiles import HAS_MANY_REGISTERS, add_to, tile, transposed, zero_tile

# A grid, the first of some adjacent columns, and how many they are.
Columns: TypeAlias = tuple[Grid, int, int]

# Rows taken at a time, so that every tile finds them in the level-1 cache.
CHUNK = 32
# Sums are kept in squares of this side.
_SIDE = 4 if HAS_MANY_REGISTERS else 2


@borrowing
def add_products(
    left: Columns,
    right: Columns,
    rows: tuple[int, int, int],
    target: Grid,
    corner: tuple[int, int],
    lower: bool,
) -> None:
    """Add left'right, summed over ``range(*rows)``, to the block of ``target`` at ``corner``.

    With ``lower``, only the block's lower triangle is right afterwards.
    """
    x, x_first, x_count = left
    y, y_first, y_count = right
    top, side = corner
    for start in range(rows[0], rows[1], CHUNK):
        stop = min(start + CHUNK, rows[1])
        for i in range(0, x_count, _SIDE):
            # Two rows of sums at a time, so that an edge of the block wastes little.
            has_second = _SIDE > 2 and x_count - i > 2
            for j in range(0, i + 1 if lower else y_count, _SIDE):
                first = second = zero_tile(2, _SIDE)
                for t in range(start, stop):
                    across = tile(y, t, y_first + j, 1, _SIDE)
                    first += transposed(tile(x, t, x_first + i, 1, 2)) * across
                    if has_second:
                        second += transposed(tile(x, t, x_first + i + 2, 1, 2)) * across
                add_to(target, top + i, side + j, first, top + x_count, side + y_count)
                if has_second:
                    add_to(target, top + i + 2, side + j, second, top + x_count, side + y_count)


@borrowing
def add_gram(data: Grid, width: int, rows: int, target: Grid) -> None:
    """Add the lower triangle of data'data, from the leading rows and columns, to ``target``."""
    add_products((data, 0, width), (data, 0, width), (0, rows, 1), target, (0, 0), True)
