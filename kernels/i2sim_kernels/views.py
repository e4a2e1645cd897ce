"""A grid that lies in an array of the caller's, so that any corner of it is a grid too.

A view owns nothing, and so costs no reference counting: the array must outlive it.
"""

from typing import Any, TypeAlias

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from i2sim_kernels.grid import Floats, GridType
from i2sim_kernels.vector import LANES

View: TypeAlias = Any


def _borrowed(context: Any, builder: Any, data: Any, columns: Any, size: Any) -> Any:
    grid = cgutils.create_struct_proxy(GridType())(context, builder)  # Its owner stays null.
    grid.data, grid.columns, grid.size = data, columns, size
    return grid._getvalue()


@intrinsic
def view(typing: Any, stack: Any, index: Any) -> Any:
    """``stack[index]`` of a C-ordered array (count, rows, columns, LANES)."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(stack)(context, builder, args[0])
        count, rows, columns, lanes = cgutils.unpack_tuple(builder, array.shape)
        size = builder.mul(rows, columns)
        data = builder.gep(array.data, [builder.mul(builder.mul(args[1], size), lanes)])
        left = builder.mul(builder.sub(count, args[1]), size)
        return _borrowed(context, builder, data, columns, left)

    return GridType()(stack, types.intp), codegen


@intrinsic
def at(typing: Any, whole: Any, row: Any, column: Any) -> Any:
    """The view whose first entry is ``whole[row, column]``."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data, columns, size = (builder.extract_value(args[0], i) for i in (1, 2, 3))
        offset = builder.add(builder.mul(args[1], columns), args[2])
        moved = builder.gep(data, [builder.mul(offset, offset.type(LANES))])
        return _borrowed(context, builder, moved, columns, builder.sub(size, offset))

    return whole(whole, types.intp, types.intp), codegen


@intrinsic
def keep_apart(typing: Any) -> Any:
    """Stop LLVM from unrolling the calling routine's loops, and from copying it to its callers."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.get_dummy_value()

    return types.none(), codegen


def new_stack(count: int, rows: int, columns: int) -> Floats:
    """Zeros (count, rows, columns, LANES), in which no vector straddles two cache lines."""
    size = count * rows * columns * LANES
    memory = np.zeros(size + LANES)
    start = -memory.ctypes.data // 8 % LANES
    return memory[start : start + size].reshape(count, rows, columns, LANES)


def new_scratch(count: int, side: int) -> Floats:
    """Square grids, with room for the loops that take several rows and columns at a time."""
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
