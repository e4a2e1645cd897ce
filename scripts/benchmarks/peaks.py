"""The machine's bound: normal draws and multiply-adds at their peak rates, on one core."""

import timeit
from functools import cache

import numba
import numpy as np

from i2sim_kernels.algebra.products import CHUNK, add_products
from i2sim_kernels.batch.grid import new_grid
from i2sim_kernels.batch.normals import State, fill_normal, new_state
from i2sim_kernels.batch.vector import LANES
from i2sim_kernels.limits.layout import frequency_count


@numba.njit
def _draw(state: State, rounds: int) -> float:
    grid = new_grid(256, 1)
    for _ in range(rounds):
        fill_normal(state, grid, 256)
    return grid[0, 0, 0]


@numba.njit
def _multiply(rounds: int) -> float:
    data, sums = new_grid(CHUNK, 8), new_grid(8, 8)
    for _ in range(rounds):
        add_products(sums, data, data, 8, CHUNK, 8, False)
    return sums[0, 0, 0]


@cache
def peak_seconds() -> tuple[float, float]:
    """The time of one draw and of one multiply-add, with everything in the level-1 cache."""
    state, rounds = new_state(np.random.SeedSequence(0)), 10_000
    draw = min(timeit.repeat(lambda: _draw(state, rounds), number=1, repeat=7))
    multiply = min(timeit.repeat(lambda: _multiply(rounds), number=1, repeat=7))
    return draw / (rounds * 256 * LANES), multiply / (rounds * CHUNK * 64 * LANES)


def _triangle(size: int) -> float:
    return size * (size + 1) / 2


def rank_table_work(dim: int) -> tuple[float, float]:
    """The draws and multiply-adds that one replication cannot do without; likewise below."""
    rows = frequency_count(dim) + 2
    # Each χ² draw takes three normals. Bartlett's factors are triangular, and have two sums each.
    draws = dim * (1 + 2 * rows + 2 * 3) + 4 * _triangle(dim - 1)
    sums = rows * (8 * dim + 6 * _triangle(dim - 1)) + 8 * dim**3 / 6 + 15 * dim**2
    factors = sum(size**3 / 6 + dim * _triangle(size) for size in (2 + 2 * dim, 1 + dim))
    updates = sum(4 * n**2 for n in range(dim + 1))
    return draws, sums + factors + updates


def dickey_fuller_work(nobs: int) -> tuple[float, float]:
    return nobs, 4 * nobs


def residual_work(m1: int, m2: int, rows: int) -> tuple[float, float]:
    series = 1 + m1 + m2
    return rows * series, rows * (series + m2 + _triangle(series + 1) + _triangle(series))


def bootstrap_work(series: int, order: int, nobs: int) -> tuple[float, float]:
    """The recursion; the products of Δ²X, ΔX, X and two terms; those of Δ²X with its lags."""
    products = _triangle(3 * series) + 2 * 3 * series + (order - 2) * series**2
    return 0, nobs * (order * series**2 + products) + (series * (order + 1) + 2) ** 3 / 6
