"""A load in which each lane reads from a place of its own."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from i2sim_kernels.batch.vector import DOUBLES, LANES, VectorType, pointer_to

_PLACES = VectorType(types.int64, LANES)


@intrinsic
def gather(typing: Any, values: Any, places: Any, row: Any, shift: Any) -> Any:
    """``values[places.flat[row * LANES + lane] + shift]`` in each lane. Nothing is checked."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        source = context.make_array(values)(context, builder, args[0]).data
        table = context.make_array(places)(context, builder, args[1]).data
        words, doubles = context.get_value_type(_PLACES), context.get_value_type(DOUBLES)
        start = builder.mul(args[2], args[2].type(LANES))
        first = builder.gep(table, [start], source_etype=words.element)
        offsets = builder.load(pointer_to(builder, first, words), align=8, typ=words)
        base = builder.gep(source, [args[3]], source_etype=doubles.element)
        addresses = builder.gep(base, [offsets], source_etype=doubles.element)
        # A vector of offsets gives a vector of addresses, which llvmlite takes for a single one.
        addresses.type = ir.VectorType(source.type, LANES)
        operands = [
            addresses,
            ir.IntType(32)(8),
            ir.Constant(ir.VectorType(ir.IntType(1), LANES), [1] * LANES),
            ir.Constant(doubles, ir.Undefined),
        ]
        shape = ir.FunctionType(doubles, [operand.type for operand in operands])
        name = f"llvm.masked.gather.v{LANES}f64.v{LANES}p0"
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), operands)

    return DOUBLES(values, places, types.intp, types.intp), codegen
