"""The NumPy arrays that kernels take and give.

A stack (batches, rows, columns, LANES) holds a matrix for each sample, in the order of a grid.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from i2sim_kernels.batch.vector import LANES

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]

# Linux's allocator hands freed memory back beyond twice the largest array that it has yet freed
# (mallopt(3), M_MMAP_THRESHOLD). Every block would then fault its few megabytes in again, which
# can double its time. Freeing one large array, whose pages are never touched, prevents that.
np.empty(2**24, np.uint8)


def plain(array: NDArray[Any], dtype: type = np.float64) -> NDArray[Any]:
    """Contiguous and writable, so that every caller meets the same compiled signature."""
    array = np.asarray(array, dtype, order="C")
    return array if array.flags.writeable else array.copy()


def _aligned(room: Floats) -> Floats:
    """All but LANES entries, from the start of a cache line.

    A vector that straddles two lines costs two loads, and ``stream`` cannot write it.
    """
    start = -room.ctypes.data // room.itemsize % LANES
    return room[start : start + len(room) - LANES]


def new_output(cells: int, reps: int) -> Floats:
    """Room for a kernel's results, in whole batches. The caller keeps ``[:, :reps]``."""
    width = -(-reps // LANES) * LANES
    return _aligned(np.empty(cells * width + LANES)).reshape(cells, width)


def new_stack(count: int, rows: int, columns: int) -> Floats:
    """A stack of zeros."""
    room = np.zeros((count * rows * columns + 1) * LANES)
    return _aligned(room).reshape(count, rows, columns, LANES)


def new_scratch(count: int, side: int) -> Floats:
    """A stack of squares, with room for the loops that take several rows and columns at a time."""
    return new_stack(count, side + 1, (side + 3) | 1)  # An odd stride spreads over the cache.


def by_sample(stack: Floats) -> Floats:
    """(batches, ..., LANES) as (samples, ...)."""
    return np.moveaxis(stack, -1, 1).reshape(len(stack) * LANES, *stack.shape[1:-1])


def by_batch(samples: NDArray[Any]) -> NDArray[Any]:
    """The reverse; spare lanes repeat the last sample."""
    batches = -(-len(samples) // LANES)
    filled = samples[np.minimum(np.arange(batches * LANES), len(samples) - 1)]
    stack = filled.reshape(batches, LANES, *samples.shape[1:])
    return np.ascontiguousarray(np.moveaxis(stack, 1, -1))
