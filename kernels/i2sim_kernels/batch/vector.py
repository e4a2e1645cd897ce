"""A SIMD vector as a Numba value: one number for each of a batch of replications.

Kernels read as scalar code, yet every operation is a vector instruction and sums stay in
registers, which Numba's automatic vectoriser does not manage for nested loops. LLVM splits
the vectors on processors whose registers are narrower.
"""

import operator
from contextlib import suppress
from typing import Any, TypeAlias

import numba
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8

Vector: TypeAlias = Any


def processor_features() -> str:
    """The instruction sets that Numba compiles for, as in "+avx2,-avx512f"."""
    if numba.config.CPU_FEATURES is not None:
        return numba.config.CPU_FEATURES
    if numba.config.ENABLE_AVX:
        with suppress(RuntimeError):  # LLVM cannot tell on every system.
            return binding.get_host_cpu_features().flatten()
    return ""


class VectorType(types.Type):
    def __init__(self, element: Any, width: int) -> None:
        self.element, self.width = element, width
        super().__init__(name=f"Vector({element}, {width})")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        element = manager.lookup(kind.element).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.width))


DOUBLES = VectorType(types.float64, LANES)


def _indices(values: Any) -> Any:
    return ir.Constant(ir.VectorType(ir.IntType(32), len(values)), list(values))


def as_vector(context: Any, builder: Any, value: Any, given: Any, wanted: VectorType) -> Any:
    """Emit code that repeats a scalar in every lane; a vector passes through."""
    if isinstance(given, VectorType):
        return value
    blank = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    scalar = context.cast(builder, value, given, wanted.element)
    first = builder.insert_element(blank, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, _indices([0] * wanted.width))


def _common_type(left: Any, right: Any) -> VectorType | None:
    for one, other in ((left, right), (right, left)):
        if isinstance(one, VectorType) and (other == one or isinstance(other, types.Number)):
            return one
    return None


def _define(operators: tuple[Any, ...], emit: Any, result: Any = None) -> None:
    """Give operators their meaning between two vectors, or a vector and a scalar."""

    def typer(left: Any, right: Any) -> VectorType | None:
        kind = _common_type(left, right)
        return VectorType(result, kind.width) if kind is not None and result is not None else kind

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = _common_type(*signature.args)
        assert kind is not None
        pairs = zip(args, signature.args, strict=True)
        operands = (as_vector(context, builder, value, given, kind) for value, given in pairs)
        return emit(builder, kind.element, *operands)

    for function in operators:
        type_callable(function)(lambda context: typer)
        lower_builtin(function, VectorType, VectorType)(lower)
        lower_builtin(function, VectorType, types.Number)(lower)
        lower_builtin(function, types.Number, VectorType)(lower)


def _arithmetic(name: str) -> Any:
    def emit(builder: Any, element: Any, left: Any, right: Any) -> Any:
        if isinstance(element, types.Float):
            # "contract" allows fused multiply-adds and assumes nothing about NaN.
            return getattr(builder, f"f{name}")(left, right, flags=("contract",))
        return getattr(builder, name)(left, right)

    return emit


def _comparison(symbol: str) -> Any:
    def emit(builder: Any, element: Any, left: Any, right: Any) -> Any:
        compare = builder.fcmp_ordered if isinstance(element, types.Float) else builder.icmp_signed
        return compare(symbol, left, right)

    return emit


_define((operator.add, operator.iadd), _arithmetic("add"))
_define((operator.sub, operator.isub), _arithmetic("sub"))
_define((operator.mul, operator.imul), _arithmetic("mul"))
_define((operator.truediv, operator.itruediv), _arithmetic("div"))
_define((operator.and_,), _arithmetic("and_"))
_define((operator.or_,), _arithmetic("or_"))
_define((operator.xor,), _arithmetic("xor"))
_define((operator.lshift,), _arithmetic("shl"))
_define((operator.rshift,), lambda b, kind, x, y: (b.ashr if kind.signed else b.lshr)(x, y))
_define((operator.lt,), _comparison("<"), types.boolean)
_define((operator.gt,), _comparison(">"), types.boolean)


def _llvm_function(name: str, kind: VectorType) -> Any:
    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        shape = ir.FunctionType(args[0].type, [args[0].type])
        full_name = f"llvm.{name}.v{kind.width}f{kind.element.bitwidth}"
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, full_name), args)

    return kind(kind), codegen


@intrinsic
def sqrt(typing: Any, vector: Any) -> Any:
    return _llvm_function("sqrt", vector)


@intrinsic
def absolute(typing: Any, vector: Any) -> Any:
    return _llvm_function("fabs", vector)


@intrinsic
def full(typing: Any, scalar: Any) -> Any:
    """The same float64 in every lane."""
    return DOUBLES(scalar), lambda c, b, sig, args: as_vector(c, b, args[0], scalar, DOUBLES)


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return chosen(mask, chosen, chosen), lambda c, builder, sig, args: builder.select(*args)


@intrinsic
def any_lane(typing: Any, mask: Any) -> Any:
    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(args[0], ir.IntType(mask.width))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), codegen


def _conversion(instruction: str, element: Any) -> Any:
    @intrinsic
    def convert(typing: Any, vector: Any) -> Any:
        bits = vector.width * vector.element.bitwidth
        width = bits // element.bitwidth if instruction == "bitcast" else vector.width
        result = VectorType(element, width)

        def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(args[0], context.get_value_type(result))

        return result(vector), codegen

    return convert


bits_as_float64 = _conversion("bitcast", types.float64)
bits_as_float32 = _conversion("bitcast", types.float32)
bits_as_int32 = _conversion("bitcast", types.int32)
bits_as_uint64 = _conversion("bitcast", types.uint64)
low_int32 = _conversion("trunc", types.int32)
int_to_float32 = _conversion("sitofp", types.float32)
round_to_float32 = _conversion("fptrunc", types.float32)


@intrinsic
def joined(typing: Any, first: Any, second: Any) -> Any:
    """Two vectors as one of twice the width."""
    result = VectorType(first.element, 2 * first.width)

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.shuffle_vector(args[0], args[1], _indices(range(result.width)))

    return result(first, first), codegen


@intrinsic
def split_to_doubles(typing: Any, vector: Any) -> Any:
    """The two halves of ``2 * LANES`` float32 values, as float64."""
    result = types.UniTuple(DOUBLES, 2)

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        halves = (
            builder.shuffle_vector(args[0], args[0], _indices(range(start, start + LANES)))
            for start in (0, LANES)
        )
        doubles = context.get_value_type(DOUBLES)
        return context.make_tuple(builder, result, [builder.fpext(h, doubles) for h in halves])

    return result(vector), codegen


def pointer_to(builder: Any, address: Any, content: Any) -> Any:
    """Emit the same address, as one that holds an LLVM type. Every load and GEP names its type too.

    This is the one typed pointer that we make. Numba 0.61 needs it, and llvmlite will drop them.
    """
    return address if address.type.is_opaque else builder.bitcast(address, content.as_pointer())


def _row_address(context: Any, builder: Any, signature: Any, args: Any, kind: VectorType) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    first = cgutils.get_item_pointer(context, builder, signature.args[0], array, list(args[1:3]))
    return pointer_to(builder, first, context.get_value_type(kind))


def _loader(width: int) -> Any:
    @intrinsic
    def load(typing: Any, array: Any, row: Any, column: Any) -> Any:
        """``array[row, column : column + width]`` of a C-ordered matrix."""
        kind = VectorType(array.dtype, width)

        def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            address = _row_address(context, builder, signature, args, kind)
            return builder.load(address, align=8, typ=context.get_value_type(kind))

        return kind(array, types.intp, types.intp), codegen

    return load


load, load_wide = _loader(LANES), _loader(2 * LANES)


@intrinsic
def store(typing: Any, array: Any, row: Any, column: Any, vector: Any) -> Any:
    """Write a vector to a C-ordered matrix, from ``array[row, column]`` on."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[3], _row_address(context, builder, signature, args, vector), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, types.intp, vector), codegen


@intrinsic
def stream(typing: Any, array: Any, row: Any, column: Any, vector: Any) -> Any:
    """A ``store`` that goes around the cache. The place must start a cache line."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _row_address(context, builder, signature, args, vector)
        write = builder.store(args[3], address, align=8 * LANES)
        write.set_metadata("nontemporal", builder.module.add_metadata([ir.IntType(32)(1)]))
        return context.get_dummy_value()

    return types.none(array, types.intp, types.intp, vector), codegen
