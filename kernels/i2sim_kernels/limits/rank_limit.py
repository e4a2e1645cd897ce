"""The rank statistics' limits, and their random-walk approximations with known variance."""

import numpy as np

from i2sim_kernels.algebra.products import CHUNK, add_gram
from i2sim_kernels.batch.arrays import Floats, new_output
from i2sim_kernels.batch.compiling import kernel, routine
from i2sim_kernels.batch.grid import Grid, clear, new_grid
from i2sim_kernels.batch.normals import State, fill_normal, new_state
from i2sim_kernels.batch.vector import LANES
from i2sim_kernels.limits.expansion import Expansion, near_expansion
from i2sim_kernels.limits.layout import POLYNOMIALS, MomentLayout
from i2sim_kernels.limits.rank_cells import CellPlan, cell_workspace, evaluate_cells
from i2sim_kernels.limits.series import series_moments, series_workspace


def rank_limits(
    seed: np.random.SeedSequence,
    reps: int,
    layout: MomentLayout,
    plan: CellPlan,
    *,
    lengths: Floats,
    basis: Floats,
    steps: int | None,
    near: tuple[float, ...] = (),
    reach: float = 0.0,
) -> Floats:
    """Draw every cell from the same Brownian motions; the result has a row for each cell.

    ``lengths`` are those of the regimes. Each column of the square matrix ``basis`` is a
    deterministic term, as a combination of the regimes' first three Legendre polynomials.
    The terms of any one fit must be orthonormal. ``near`` has a c for each coordinate, or is empty.
    """
    out = new_output(plan.cells, reps)
    state = new_state(seed)
    dim, integrated = layout.dim, layout.integrated
    near = near or (0.0,) * dim
    if steps is None:
        series = near_expansion(near, lengths, reach)
        _from_series(state, dim, integrated, series, lengths, basis, plan, out)
    else:
        polynomials = _polynomials(steps, lengths) @ basis
        _from_walks(state, np.array(near) / steps, integrated, polynomials, plan, out)
    return out[:, :reps]


def _polynomials(steps: int, lengths: Floats) -> Floats:
    """Each regime's orthonormal Legendre polynomials, at the middle of each step."""
    edges = np.rint(steps * np.cumsum([0, *lengths])).astype(int)
    values = np.zeros((steps, len(lengths), POLYNOMIALS))
    for regime in range(len(lengths)):
        start, stop = edges[regime : regime + 2]
        time = (2 * np.arange(stop - start) + 1) / (stop - start) - 1
        norms = np.sqrt((2 * np.arange(POLYNOMIALS) + 1) / lengths[regime])
        values[start:stop, regime] = np.polynomial.legendre.legvander(time, 2) * norms
    return values.reshape(steps, -1)


@routine
def _change_basis(moments: Grid, size: int, basis: Floats, scratch: Grid) -> None:
    terms = len(basis)
    for row in range(terms, size):
        clear(scratch, terms)
        for j in range(terms):
            for k in range(terms):
                scratch[k] += moments[row, j] * basis[j, k]
        for k in range(terms):
            moments[row, k] = scratch[k]


@kernel
def _from_series(
    state: State,
    dim: int,
    integrated: int,
    series: Expansion,
    lengths: Floats,
    basis: Floats,
    plan: CellPlan,
    out: Floats,
) -> None:
    size = POLYNOMIALS * len(lengths) + 2 * dim + integrated
    moments = new_grid(size, size | 1)
    work = cell_workspace(plan)
    series_work = series_workspace(dim, series)
    scratch = new_grid(1, len(basis))
    for first in range(0, out.shape[1], LANES):
        series_moments(state, dim, integrated, series, lengths, series_work, moments)
        if len(lengths) > 1:
            _change_basis(moments, size, basis, scratch)
        evaluate_cells(moments, plan, work, out, first)


@kernel
def _from_walks(
    state: State,
    pulls: Floats,
    integrated: int,
    polynomials: Floats,
    plan: CellPlan,
    out: Floats,
) -> None:
    """``pulls`` holds each walk's root less one."""
    dim = len(pulls)
    steps, at_w = polynomials.shape
    at_i = at_w + dim
    at_dw = at_i + integrated
    size = at_dw + dim
    moments = new_grid(size, size)
    work = cell_workspace(plan)
    shocks = new_grid(CHUNK, dim)
    rows = new_grid(CHUNK, size)
    levels = new_grid(2, dim)  # The walks, and their sums.
    for first in range(0, out.shape[1], LANES):
        clear(moments, size * size)
        clear(levels, 2 * dim)
        for start in range(0, steps, CHUNK):
            count = min(CHUNK, steps - start)
            fill_normal(state, shocks, count * dim)
            for t in range(count):
                for j in range(at_w):
                    rows[t, j] = polynomials[start + t, j]
                for j in range(dim):
                    rows[t, at_w + j] = levels[0, j]
                    rows[t, at_dw + j] = change = shocks[t, j] + levels[0, j] * pulls[j]
                    levels[0, j] += change
                for j in range(integrated):
                    rows[t, at_i + j] = levels[1, j]
                    levels[1, j] += levels[0, j]
            add_gram(rows, size, count, moments)
        evaluate_cells(moments, plan, work, out, first)
