"""The moments of Brownian motion themselves, and their algebra, for limits that the user writes.

The moments are a stack. In every other array the draws lie along the last axis, in whole batches.
"""

import math

import numpy as np

from i2sim_kernels.algebra.cholesky import back_substitute, cholesky
from i2sim_kernels.algebra.products import row_product
from i2sim_kernels.batch.arrays import Floats, Ints, new_output, plain
from i2sim_kernels.batch.compiling import kernel, routine
from i2sim_kernels.batch.grid import Grid, new_grid, view
from i2sim_kernels.batch.normals import State, new_state
from i2sim_kernels.batch.vector import LANES, full, load, store, where
from i2sim_kernels.limits.expansion import Expansion
from i2sim_kernels.limits.layout import POLYNOMIALS
from i2sim_kernels.limits.series import series_moments, series_workspace

# A regressor is collinear when the earlier ones leave less than this share of its square.
_COLLINEAR = 1e-11


def brownian_moments(
    seed: np.random.SeedSequence, reps: int, dim: int, series: Expansion, lengths: Floats
) -> Floats:
    """At least ``reps`` draws of the moment matrix M of (terms, W, I, dW).

    ``lengths`` are those of the regimes. The result is a stack with one column, which holds M's
    lower triangle, row after row. The entries for ∫dW dW′ are zero.
    """
    size = POLYNOMIALS * len(lengths) + 3 * dim
    entries, batches = size * (size + 1) // 2, -(-reps // LANES)
    out = new_output(entries, reps).reshape(batches, entries, 1, LANES)
    _draw(new_state(seed), dim, series, plain(lengths), out)
    return out


def integrals(moments: Floats, entries: Ints, left: Floats, right: Floats) -> Floats:
    """F M G′, from coefficients (coordinates, places, draws) on some of M's places.

    ``entries[a, b]`` says where the stack of ``moments`` holds the product of F's place a and G's
    place b. Coefficients that all draws share may have one draw only.
    """
    draws = len(moments) * LANES
    out = new_output(len(left) * len(right), draws)
    if out.size:
        _integrals(moments, plain(entries, np.int64), _rows(left), _rows(right), len(left), out)
    return out.reshape(len(left), len(right), draws)


def slopes(squares: Floats, products: Floats) -> Floats:
    """∫Y F′ (∫F F′)⁻¹, from ∫F F′ and ∫Y F′. It is NaN in a draw where F is collinear."""
    responses, regressors, draws = products.shape
    out = new_output(responses * regressors, draws)
    if out.size:
        _slopes(_rows(squares), _rows(products), regressors, out)
    return out.reshape(products.shape)


def _rows(matrices: Floats) -> Floats:
    """A row for each entry. A matrix that all draws share fills one batch."""
    if matrices.shape[2] == 1:
        matrices = matrices.repeat(LANES, axis=2)
    return plain(matrices).reshape(-1, matrices.shape[2])


@routine
def _load_rows(rows: Floats, first: int, grid: Grid) -> None:
    column = first if rows.shape[1] > LANES else 0
    for entry in range(len(rows)):
        grid[entry] = load(rows, entry, column)


@kernel
def _draw(state: State, dim: int, series: Expansion, lengths: Floats, out: Floats) -> None:
    size = POLYNOMIALS * len(lengths) + 3 * dim
    moments = new_grid(size, size)
    work = series_workspace(dim, series)
    for batch in range(len(out)):
        series_moments(state, dim, dim, series, lengths, work, moments)
        draw, entry = view(out, batch), 0
        for i in range(size):
            for j in range(i + 1):
                draw[entry] = moments[i, j]
                entry += 1


@kernel
def _integrals(
    moments: Floats, entries: Ints, left: Floats, right: Floats, height: int, out: Floats
) -> None:
    width = len(out) // height
    p, q = entries.shape
    f, g = new_grid(height, p), new_grid(width, q)
    m_transposed = new_grid(q, p)
    row_of_fm = new_grid(1, q)
    for first in range(0, out.shape[1], LANES):
        _load_rows(left, first, f)
        _load_rows(right, first, g)
        draw = view(moments, first // LANES)
        for a in range(p):
            for b in range(q):
                m_transposed[b, a] = draw[entries[a, b]]
        for i in range(height):
            for b in range(q):
                row_of_fm[0, b] = row_product(f, i, m_transposed, b, 0, p)
            for j in range(width):
                store(out, i * width + j, first, row_product(row_of_fm, 0, g, j, 0, q))


@kernel
def _slopes(squares: Floats, products: Floats, regressors: int, out: Floats) -> None:
    total = regressors + len(products) // regressors
    moments = new_grid(total, total)
    factor = new_grid(total + 3, total)
    order = np.arange(total)
    for first in range(0, out.shape[1], LANES):
        for j in range(regressors):
            for i in range(j, regressors):
                moments[i, j] = load(squares, i * regressors + j, first)
            for i in range(regressors, total):
                moments[i, j] = load(products, (i - regressors) * regressors + j, first)
        cholesky(moments, order, regressors, total, factor)
        zero_or_nan = full(0.0)
        for j in range(regressors):
            is_sound = factor[j, j] * factor[j, j] > _COLLINEAR * moments[j, j]
            zero_or_nan = where(is_sound, zero_or_nan, full(math.nan))
        for i in range(regressors, total):
            back_substitute(factor, 0, regressors, factor, i)
            for j in range(regressors):
                store(out, (i - regressors) * regressors + j, first, factor[i, j] + zero_or_nan)
