"""Standard normal draws: sixteen SFC64 streams (Doty-Humphrey) and the Box–Muller transform.

One 64-bit word makes two draws: 40 bits the radius, which reaches 7.5, and 24 bits the angle.
The transform runs in single precision, so a draw is exact to about 1e-7 of the radius.
Everything computed from the draws is in double precision.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from i2sim_kernels.batch.arrays import Floats, Ints, new_output
from i2sim_kernels.batch.compiling import inlined, kernel, routine
from i2sim_kernels.batch.grid import Grid, new_grid
from i2sim_kernels.batch.vector import (
    LANES,
    Vector,
    bits_as_float32,
    bits_as_float64,
    bits_as_int32,
    bits_as_uint64,
    int_to_float32,
    joined,
    load,
    low_int32,
    round_to_float32,
    split_to_doubles,
    sqrt,
    store,
    where,
)

State: TypeAlias = NDArray[np.uint64]
Registers: TypeAlias = tuple[Vector, Vector, Vector, Vector]

STREAMS = 2 * LANES
_BITS_OF_ONE = 0x3FF0000000000000
_BITS_OF_ROOT_HALF = 0x3F3504F3
_ANGLE_STEP = math.pi / 2 / 2**22


def new_state(seed: np.random.SeedSequence) -> State:
    """Give the streams' state at the start of this seed, for a kernel to advance."""
    return _first_state(seed).copy()


@lru_cache(maxsize=1024)  # All the cells of a study use the same seeds.
def _first_state(seed: np.random.SeedSequence) -> State:
    """Seed the streams as NumPy seeds SFC64: three words, a counter of one, twelve rounds."""
    state = np.ones((4, STREAMS), np.uint64)
    state[:3] = seed.generate_state(3 * STREAMS, np.uint64).reshape(3, STREAMS)
    random_words(state, np.empty((12, STREAMS), np.uint64))
    return state


@inlined
def _load(state: State, first: int) -> Registers:
    """The registers of LANES streams. All sixteen at once would not fit those of AVX2."""
    a = load(state, 0, first)
    b = load(state, 1, first)
    c = load(state, 2, first)
    counter = load(state, 3, first)
    return a, b, c, counter


@inlined
def _save(state: State, first: int, registers: Registers) -> None:
    a, b, c, counter = registers
    store(state, 0, first, a)
    store(state, 1, first, b)
    store(state, 2, first, c)
    store(state, 3, first, counter)


@inlined
def _advance(registers: Registers) -> tuple[Vector, Registers]:
    a, b, c, counter = registers
    word = a + b + counter
    return word, (b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + word, counter + 1)


@inlined
def _uniform(word: Vector) -> Vector:
    """The midpoint of one of 2**40 equal parts of (0, 1)."""
    return round_to_float32(bits_as_float64(((word >> 24) << 12) | (_BITS_OF_ONE | 1 << 11)) - 1.0)


@inlined
def _minus_two_log(bits: Vector) -> Vector:
    exponent = (bits - _BITS_OF_ROOT_HALF) >> 23
    mantissa = bits_as_float32(bits - (exponent << 23))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    s2 = s * s
    # log(mantissa) = 2 artanh(s), with |s| < 0.172.
    series = -4.0 + s2 * (-4 / 3 + s2 * (-4 / 5 + s2 * (-4 / 7 + s2 * (-4 / 9))))
    return s * series - int_to_float32(exponent) * (2 * math.log(2.0))


@inlined
def _point_on_circle(radius: Vector, bits: Vector) -> tuple[Vector, Vector]:
    # 22 bits place the angle within 45 degrees of zero, and two more choose the quadrant.
    x = int_to_float32(bits & 0x3FFFFF) * _ANGLE_STEP + (_ANGLE_STEP / 2 - math.pi / 4)
    x2 = x * x
    sine = x * (1.0 + x2 * (-1 / 6 + x2 * (1 / 120 + x2 * (-1 / 5040 + x2 * (1 / 362880)))))
    cosine = 1.0 + x2 * (-1 / 2 + x2 * (1 / 24 + x2 * (-1 / 720 + x2 * (1 / 40320))))
    radius = bits_as_float32(bits_as_int32(radius) ^ ((bits >> 23) << 31))
    swap = (bits & 0x400000) > 0
    return radius * where(swap, sine, cosine), radius * where(swap, cosine, sine)


@routine
def fill_normal(state: State, grid: Grid, count: int, offset: int = 0) -> None:
    """Fill ``count`` entries from ``offset`` on, rounded up to a multiple of four."""
    # As one loop this runs out of registers and waits on its own results. Three short loops
    # take half the time; they park their raw bits in the entries that they will fill.
    for start in range(offset, offset + count, 128):
        groups = (min(128, offset + count - start) + 3) // 4
        for half in range(2):
            registers = _load(state, half * LANES)
            for group in range(groups):
                word, registers = _advance(registers)
                grid[start + 4 * group + half] = bits_as_float64(word)
            _save(state, half * LANES, registers)
        for group in range(groups):
            entry = start + 4 * group
            word = bits_as_uint64(joined(grid[entry], grid[entry + 1]))
            grid[entry] = bits_as_float64(_minus_two_log(bits_as_int32(_uniform(word))))
            grid[entry + 1] = bits_as_float64(low_int32(word))
        for group in range(groups):
            entry = start + 4 * group
            radius = sqrt(bits_as_float32(grid[entry]))
            first, second = _point_on_circle(radius, bits_as_int32(grid[entry + 1]))
            grid[entry], grid[entry + 1] = split_to_doubles(first)
            grid[entry + 2], grid[entry + 3] = split_to_doubles(second)


@kernel
def random_words(state: State, out: State) -> None:
    """Fill each row of ``out`` with the streams' next words."""
    for first in range(0, STREAMS, LANES):
        registers = _load(state, first)
        for row in range(len(out)):
            word, registers = _advance(registers)
            store(out, row, first, word)
        _save(state, first, registers)


@kernel
def _fill_array(states: State, sizes: Ints, out: Floats) -> None:
    chunk = 256
    draws = new_grid(chunk, 1)
    first = 0
    for place in range(len(sizes)):
        total = -(-sizes[place] // LANES)  # The next seed's draws overwrite any spare ones.
        for start in range(0, total, chunk):
            count = min(chunk, total - start)
            fill_normal(states[place], draws, count)
            for entry in range(count):
                store(out, 0, first + (start + entry) * LANES, draws[entry])
        first += sizes[place]


def standard_normals(seeds: Sequence[np.random.SeedSequence], sizes: Sequence[int]) -> Floats:
    """Give so many of the draws that a kernel would take from each seed, one seed after another."""
    out = new_output(1, sum(sizes) + LANES)
    _fill_array(np.array([_first_state(seed) for seed in seeds]), np.array(sizes, np.int64), out)
    return out[0, : sum(sizes)]
