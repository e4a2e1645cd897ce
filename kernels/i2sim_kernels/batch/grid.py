"""A matrix of vectors: ``grid[i, j]`` holds that entry for every replication of a batch.

``grid[i]`` counts row by row, and ``grid[i, j, lane]`` is a single float. A grid comes from
`new_grid`, or is a `view` of the caller's array, or is the corner of another `at` some entry.
The last two own nothing, so what they lie in must still be in use after them.
Indices are checked only under ``NUMBA_BOUNDSCHECK=1``, as for Numba's own arrays.
"""

import operator
from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from i2sim_kernels.batch.arrays import Floats
from i2sim_kernels.batch.compiling import allocating, routine
from i2sim_kernels.batch.vector import DOUBLES, LANES, as_vector, pointer_to

Grid: TypeAlias = Any

# Loops that take four entries at a time may run this far past the end.
SLACK = 4
_BYTES = 8 * LANES


class GridType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Grid")


@register_model(GridType)
class _GridModel(models.StructModel):
    def __init__(self, manager: Any, kind: GridType) -> None:
        members = [
            ("owner", types.MemInfoPointer(types.float64)),
            ("data", types.CPointer(types.float64)),
            ("columns", types.intp),
            ("size", types.intp),
        ]
        super().__init__(manager, kind, members)


def _moved(builder: Any, address: Any, floats: Any) -> Any:
    """Emit the address so many floats further on."""
    return builder.gep(address, [floats], source_etype=ir.DoubleType())


@intrinsic
def _adopt(typing: Any, memory: Any, start: Any, columns: Any, size: Any) -> Any:
    """The grid that begins at ``memory[start]``, and keeps that array alive."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(memory)(context, builder, args[0])
        context.nrt.incref(builder, memory, args[0])
        data = _moved(builder, array.data, args[1])
        return cgutils.pack_struct(builder, [array.meminfo, data, *args[2:]])

    return GridType()(memory, types.intp, types.intp, types.intp), codegen


@allocating
def new_grid(rows: int, columns: int) -> Grid:
    """A grid of zeros."""
    size = rows * columns + SLACK
    memory = np.zeros((size + 1) * LANES)
    # The grid begins at a cache line, since a vector that straddles two costs two loads.
    spare_bytes = -np.intp(memory.ctypes.data) & (_BYTES - 1)
    return _adopt(memory, spare_bytes >> 3, columns, size)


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
        data = _moved(builder, array.data, builder.mul(builder.mul(args[1], size), lanes))
        left = builder.mul(builder.sub(count, args[1]), size)
        return _borrowed(context, builder, data, columns, left)

    return GridType()(stack, types.intp), codegen


@intrinsic
def at(typing: Any, whole: Any, row: Any, column: Any) -> Any:
    """The grid whose first entry is ``whole[row, column]``."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data, columns, size = (builder.extract_value(args[0], i) for i in (1, 2, 3))
        offset = builder.add(builder.mul(args[1], columns), args[2])
        moved = _moved(builder, data, builder.mul(offset, offset.type(LANES)))
        return _borrowed(context, builder, moved, columns, builder.sub(size, offset))

    return whole(whole, types.intp, types.intp), codegen


def _entry_type(grid: Any, index: Any) -> Any:
    if not isinstance(grid, GridType):
        return None
    return types.float64 if isinstance(index, types.BaseTuple) and len(index) == 3 else DOUBLES


def entry_address(context: Any, builder: Any, grid: Any, row: Any, column: Any = None) -> Any:
    """Emit the address of ``grid[row, column]``, or without a column that of ``grid[row]``."""
    fields = cgutils.create_struct_proxy(GridType())(context, builder, value=grid)
    offset = row
    if column is not None:
        offset = builder.add(builder.mul(row, fields.columns), column)
    if numba.config.BOUNDSCHECK:
        cgutils.do_boundscheck(context, builder, offset, fields.size)
    first = _moved(builder, fields.data, builder.mul(offset, offset.type(LANES)))
    return pointer_to(builder, first, context.get_value_type(DOUBLES))


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kinds, values = [signature.args[1]], [args[1]]
    if isinstance(kinds[0], types.BaseTuple):
        kinds, values = list(kinds[0]), cgutils.unpack_tuple(builder, args[1])
    pairs = zip(values, kinds, strict=True)
    indices = [context.cast(builder, value, kind, types.intp) for value, kind in pairs]
    address = entry_address(context, builder, args[0], *indices[:2])
    if len(indices) == 3:
        return _moved(builder, pointer_to(builder, address, ir.DoubleType()), indices[2])
    return address


@type_callable(operator.getitem)
def _type_getitem(context: Any) -> Any:
    return _entry_type


@type_callable(operator.setitem)
def _type_setitem(context: Any) -> Any:
    return lambda grid, index, value: types.none if isinstance(grid, GridType) else None


@lower_builtin(operator.getitem, GridType, types.Integer)
@lower_builtin(operator.getitem, GridType, types.BaseTuple)
def _getitem(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    address = _address(context, builder, signature, args)
    return builder.load(address, align=8, typ=context.get_value_type(signature.return_type))


@lower_builtin(operator.setitem, GridType, types.Integer, types.Any)
@lower_builtin(operator.setitem, GridType, types.BaseTuple, types.Any)
def _setitem(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    if _entry_type(*signature.args[:2]) == DOUBLES:
        value = as_vector(context, builder, args[2], signature.args[2], DOUBLES)
    else:
        value = context.cast(builder, args[2], signature.args[2], types.float64)
    builder.store(value, _address(context, builder, signature, args), align=8)
    return context.get_dummy_value()


@routine
def clear(grid: Grid, size: int) -> None:
    for entry in range(size):
        grid[entry] = 0.0


@routine
def load_samples(samples: Floats, first: int, grid: Grid) -> None:
    """Put ``samples[first + lane]`` into each lane; spare lanes repeat the last sample."""
    count, rows, columns = samples.shape
    for lane in range(LANES):
        sample = samples[min(first + lane, count - 1)].reshape(rows * columns)
        for entry in range(rows * columns):
            grid[0, entry, lane] = sample[entry]


@routine
def save_samples(grid: Grid, first: int, samples: Floats) -> None:
    """The reverse of ``load_samples``."""
    count, rows, columns = samples.shape
    for lane in range(min(LANES, count - first)):
        sample = samples[first + lane].reshape(rows * columns)
        for entry in range(rows * columns):
            sample[entry] = grid[0, entry, lane]
