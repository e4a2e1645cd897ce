"""A few adjacent entries of a grid as one value, which stays in registers.

The inner loops of products and factors work on tiles, so that each entry that is loaded serves
several multiply-adds. ``+``, ``-`` and ``*`` broadcast as in NumPy, and a vector counts as a tile
of one entry: a column times a row is their outer product. Sizes must be constants.
"""

import itertools
import operator
from collections.abc import Iterable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from i2sim_kernels.batch.grid import entry_address
from i2sim_kernels.batch.vector import DOUBLES, LANES, pointer_to, processor_features

Tile: TypeAlias = Any

# AVX-512 has registers for 32 vectors, of which 16 can hold sums. AVX2 and ARM have room for 8,
# and a tile with more than 4 sums would be moved to memory and back at every step.
# Numba keeps compiled code apart by these same features.
HAS_MANY_REGISTERS = "+avx512f" in processor_features()

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class TileType(types.Type):
    def __init__(self, rows: int, columns: int) -> None:
        self.rows, self.columns = rows, columns
        super().__init__(name=f"Tile({rows}, {columns})")

    @property
    def places(self) -> list[tuple[int, int]]:
        """Each entry's row and column, in the order in which the entries are kept."""
        return list(itertools.product(range(self.rows), range(self.columns)))


@register_model(TileType)
class _TileModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: TileType) -> None:
        super().__init__(manager, kind, ir.ArrayType(_VECTOR, len(kind.places)))


def _packed(builder: Any, parts: list[Any]) -> Any:
    whole = ir.Constant(ir.ArrayType(parts[0].type, len(parts)), ir.Undefined)
    for place, part in enumerate(parts):
        whole = builder.insert_value(whole, part, place)
    return whole


def _entry(builder: Any, value: Any, kind: Any, row: int, column: int) -> Any:
    """Emit an entry of a tile or vector, which repeats along an axis of length one."""
    if kind == DOUBLES:
        return value
    return builder.extract_value(value, row % kind.rows * kind.columns + column % kind.columns)


def _broadcast(left: Any, right: Any) -> TileType | None:
    tiles = [kind for kind in (left, right) if isinstance(kind, TileType)]
    if not tiles or len(tiles) + (DOUBLES in (left, right)) != 2:
        return None
    return TileType(max(kind.rows for kind in tiles), max(kind.columns for kind in tiles))


def _define(operators: tuple[Any, ...], instruction: str) -> None:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        entries = []
        for place in signature.return_type.places:
            left = _entry(builder, args[0], signature.args[0], *place)
            right = _entry(builder, args[1], signature.args[1], *place)
            entries.append(getattr(builder, instruction)(left, right, flags=("contract",)))
        return _packed(builder, entries)

    for function in operators:
        type_callable(function)(lambda context: _broadcast)
        for kinds in (TileType, TileType), (TileType, DOUBLES), (DOUBLES, TileType):
            lower_builtin(function, *kinds)(lower)


_define((operator.add, operator.iadd), "fadd")
_define((operator.sub, operator.isub), "fsub")
_define((operator.mul, operator.imul), "fmul")


def _plus(builder: Any, index: Any, step: int) -> Any:
    return builder.add(index, index.type(step))


def _least(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.icmp_signed("<", one, other), one, other)


@intrinsic(prefer_literal=True)
def zero_tile(typing: Any, rows: Any, columns: Any) -> Any:
    kind = TileType(rows.literal_value, columns.literal_value)
    return kind(rows, columns), lambda context, *_: context.get_constant_null(kind)


@intrinsic(prefer_literal=True)
def tile(typing: Any, grid: Any, i: Any, j: Any, rows: Any, columns: Any) -> Any:
    """Load ``grid[i : i + rows, j : j + columns]``."""
    kind = TileType(rows.literal_value, columns.literal_value)

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        entries = []
        for row, column in kind.places:
            place = _plus(builder, args[1], row), _plus(builder, args[2], column)
            address = entry_address(context, builder, args[0], *place)
            entries.append(builder.load(address, align=8, typ=_VECTOR))
        return _packed(builder, entries)

    return kind(grid, types.intp, types.intp, rows, columns), codegen


@intrinsic(prefer_literal=True)
def reordered_tile(
    typing: Any, lower: Any, order: Any, count: Any, i: Any, j: Any, rows: Any, columns: Any
) -> Any:
    """Load that tile of a symmetric matrix whose rows and columns are ``order[:count]``.

    Only its ``lower`` triangle is read. Past the end, the last row or column repeats.
    """
    kind = TileType(rows.literal_value, columns.literal_value)

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(order)(context, builder, args[1])
        last = _plus(builder, args[2], -1)

        def items(start: Any, size: int) -> list[Any]:
            places = (_least(builder, _plus(builder, start, step), last) for step in range(size))
            word = last.type
            addresses = [builder.gep(array.data, [place], source_etype=word) for place in places]
            return [builder.load(address, typ=word) for address in addresses]

        entries = []
        for one, other in itertools.product(
            items(args[3], kind.rows), items(args[4], kind.columns)
        ):
            column = _least(builder, one, other)
            row = builder.sub(builder.add(one, other), column)
            address = entry_address(context, builder, args[0], row, column)
            entries.append(builder.load(address, align=8, typ=_VECTOR))
        return _packed(builder, entries)

    return kind(lower, order, types.intp, types.intp, types.intp, rows, columns), codegen


def _shuffled(builder: Any, one: Any, other: Any, places: Iterable[int]) -> Any:
    mask = list(places)
    return builder.shuffle_vector(
        one, other, ir.Constant(ir.VectorType(ir.IntType(32), len(mask)), mask)
    )


@intrinsic
def gathered_tile(typing: Any, values: Any, places: Any, row: Any, shift: Any) -> Any:
    """Load what `gather` gives for ``shift`` and for the next three, as a tile of one row.

    Each lane's numbers are adjacent, so they are loaded in pairs and then change places.
    """

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        source = context.make_array(values)(context, builder, args[0]).data
        table = context.make_array(places)(context, builder, args[1]).data
        word, pair = args[2].type, ir.VectorType(ir.DoubleType(), 2)

        def load_pair(lane: int, step: int) -> Any:
            index = _plus(builder, builder.mul(args[2], word(LANES)), lane)
            place = builder.load(builder.gep(table, [index], source_etype=word), typ=word)
            place = builder.add(place, _plus(builder, args[3], step))
            address = builder.gep(source, [place], source_etype=pair.element)
            return builder.load(pointer_to(builder, address, pair), align=8, typ=pair)

        def load_pairs(lanes: range, step: int) -> Any:
            if len(lanes) == 1:
                return load_pair(lanes[0], step)
            halves = lanes[: len(lanes) // 2], lanes[len(lanes) // 2 :]
            first, second = (load_pairs(half, step) for half in halves)
            return _shuffled(builder, first, second, range(2 * len(lanes)))

        entries = []
        for step in 0, 2:
            even, odd = (load_pairs(range(first, LANES, 2), step) for first in (0, 1))
            for member in 0, 1:
                mask = (lane % 2 * LANES + lane // 2 * 2 + member for lane in range(LANES))
                entries.append(_shuffled(builder, even, odd, mask))
        return _packed(builder, entries)

    return TileType(1, 4)(values, places, types.intp, types.intp), codegen


def _writer(is_added: bool) -> Any:
    @intrinsic
    def write(
        typing: Any, grid: Any, i: Any, j: Any, values: Any, row_stop: Any, column_stop: Any
    ) -> Any:
        def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            for row, column in values.places:
                at_row, at_column = _plus(builder, args[1], row), _plus(builder, args[2], column)
                is_inside = ir.IntType(1)(1)
                if row:
                    is_inside = builder.icmp_signed("<", at_row, args[4])
                if column:
                    has_column = builder.icmp_signed("<", at_column, args[5])
                    is_inside = builder.and_(is_inside, has_column)
                with builder.if_then(is_inside, likely=True):
                    address = entry_address(context, builder, args[0], at_row, at_column)
                    value = _entry(builder, args[3], values, row, column)
                    if is_added:
                        value = builder.fadd(builder.load(address, align=8, typ=_VECTOR), value)
                    builder.store(value, address, align=8)
            return context.get_dummy_value()

        index = types.intp
        return types.none(grid, index, index, values, index, index), codegen

    return write


# put(grid, i, j, tile, row_stop, column_stop) writes a tile whose corner goes to grid[i, j].
# Of its other entries it leaves out those at or past the stops. add_to adds it to what is there.
put = _writer(is_added=False)
add_to = _writer(is_added=True)


@intrinsic
def transposed(typing: Any, values: Any) -> Any:
    kind = TileType(values.columns, values.rows)

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _packed(builder, [_entry(builder, args[0], values, j, i) for i, j in kind.places])

    return kind(values), codegen


@intrinsic
def columns_of(typing: Any, values: Any) -> Any:
    """Split a tile into a tuple of tiles of one column each."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        columns = [
            _packed(builder, [_entry(builder, args[0], values, i, j) for i in range(values.rows)])
            for j in range(values.columns)
        ]
        return _packed(builder, columns)

    return types.UniTuple(TileType(values.rows, 1), values.columns)(values), codegen


@intrinsic
def corner(typing: Any, values: Any) -> Any:
    """Give a tile's first entry."""
    return DOUBLES(values), lambda c, builder, sig, args: builder.extract_value(args[0], 0)
