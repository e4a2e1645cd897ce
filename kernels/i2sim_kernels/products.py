"""Cross-products of the columns of grids."""

from typing import TypeAlias

from i2sim_kernels.compiling import inlined, routine
from i2sim_kernels.grid import Grid
from i2sim_kernels.vector import Vector, full

Four: TypeAlias = tuple[Vector, Vector, Vector, Vector]
# A grid, the first of some adjacent columns, and how many they are.
Columns: TypeAlias = tuple[Grid, int, int]

# Rows taken at a time, so that every tile finds them in the level-1 cache.
CHUNK = 32


@inlined
def _plus(sums: Four, x: Vector, y: Four) -> Four:
    return sums[0] + x * y[0], sums[1] + x * y[1], sums[2] + x * y[2], sums[3] + x * y[3]


@inlined
def _deposit(target: Grid, row: int, column: int, width: int, sums: Four) -> None:
    target[row, column] += sums[0]
    if width > 1:
        target[row, column + 1] += sums[1]
    if width > 2:
        target[row, column + 2] += sums[2]
    if width > 3:
        target[row, column + 3] += sums[3]


@routine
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
    start, stop, step = rows
    zeros = (full(0.0), full(0.0), full(0.0), full(0.0))
    while start < stop:
        end = min(start + CHUNK * step, stop)
        for i in range(0, x_count, 4):
            a, row, height = x_first + i, corner[0] + i, x_count - i
            for j in range(0, i + 1 if lower else y_count, 4):
                b, column, width = y_first + j, corner[1] + j, y_count - j
                # Sixteen sums in registers: eight loads feed sixteen multiply-adds.
                s0 = s1 = s2 = s3 = zeros
                t = start
                while t < end:
                    four = (y[t, b], y[t, b + 1], y[t, b + 2], y[t, b + 3])
                    s0 = _plus(s0, x[t, a], four)
                    if height > 1:
                        s1 = _plus(s1, x[t, a + 1], four)
                    if height > 2:
                        s2 = _plus(s2, x[t, a + 2], four)
                        s3 = _plus(s3, x[t, a + 3], four)
                    t += step
                _deposit(target, row, column, width, s0)
                if height > 1:
                    _deposit(target, row + 1, column, width, s1)
                if height > 2:
                    _deposit(target, row + 2, column, width, s2)
                if height > 3:
                    _deposit(target, row + 3, column, width, s3)
        start = end


@routine
def add_gram(data: Grid, width: int, rows: int, target: Grid) -> None:
    """Add the lower triangle of data'data, from the leading rows and columns, to ``target``."""
    add_products((data, 0, width), (data, 0, width), (0, rows, 1), target, (0, 0), True)
