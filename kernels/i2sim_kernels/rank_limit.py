"""The rank statistics' limits, and their random-walk approximations with known variance."""

import numpy as np

from i2sim_kernels.compiling import kernel, routine
from i2sim_kernels.eigen import largest_eigenvalue
from i2sim_kernels.grid import Floats, Grid, Ints, clear, new_grid, new_output
from i2sim_kernels.layout import POLYNOMIALS, Layout
from i2sim_kernels.normals import State, fill_normal, new_state
from i2sim_kernels.products import CHUNK, add_gram
from i2sim_kernels.series import Expansion, expansion, series_moments, series_workspace
from i2sim_kernels.triangular import cholesky, row_product
from i2sim_kernels.vector import LANES, full, store

# A regression lists its regressors and its responses, by their places in the Layout.
Regression = tuple[list[int], list[int]]
# A term adds to a cell what regressors [start, stop) explain of the leading responses:
# regression, cell, start, stop, responses, and whether it is the largest eigenvalue or the trace.
Term = tuple[int, int, int, int, int, bool]
# The same as arrays: each regression's variables, their counts, and the terms.
Plan = tuple[Ints, Ints, Ints]
Workspace = tuple[Grid, Grid, Grid, Grid, Grid]


def rank_limits(
    seed: np.random.SeedSequence,
    reps: int,
    layout: Layout,
    regressions: list[Regression],
    terms: list[Term],
    *,
    spans: Floats,
    basis: Floats,
    series_terms: int,
    steps: int | None,
) -> Floats:
    """Draw every cell from the same Brownian motions; the result has a row for each cell.

    ``spans`` are the regimes' lengths. Each column of the orthogonal matrix ``basis`` is a
    deterministic term, as a combination of the regimes' first three Legendre polynomials.
    """
    sizes = np.array([(len(x), len(x) + len(y)) for x, y in regressions])
    orders = np.zeros((len(regressions), sizes.max()), np.int64)
    for order, (regressors, responses) in zip(orders, regressions, strict=True):
        order[: len(regressors) + len(responses)] = regressors + responses
    plan = orders, sizes, np.array(sorted(terms), np.int64)
    out = new_output(1 + max(term[1] for term in terms), reps)
    state, dim, integrated = new_state(seed), layout.dim, layout.integrated
    if steps is None:
        _from_series(
            state, dim, integrated, expansion(series_terms), spans, basis.copy(), plan, out
        )
    else:
        _from_walks(state, dim, integrated, _polynomials(steps, spans) @ basis, plan, out)
    return out[:, :reps]


def _polynomials(steps: int, spans: Floats) -> Floats:
    edges = np.rint(steps * np.cumsum([0, *spans])).astype(int)
    values = np.zeros((steps, len(spans), POLYNOMIALS))
    for regime in range(len(spans)):
        start, stop = edges[regime : regime + 2]
        time = (2 * np.arange(stop - start) + 1) / (stop - start) - 1
        norms = np.sqrt((2 * np.arange(POLYNOMIALS) + 1) / spans[regime])
        values[start:stop, regime] = np.polynomial.legendre.legvander(time, 2) * norms
    return values.reshape(steps, -1)


@routine
def _workspace(plan: Plan, cells: int) -> Workspace:
    size = plan[0].shape[1] + 3
    squares = new_grid(size, size), new_grid(size, size), new_grid(size, size)
    return (*squares, new_grid(2, size), new_grid(cells, 1))


@routine
def _cumulate(factor: Grid, regressors: int, responses: int, explained: Grid) -> None:
    """``explained[i, k]`` is what the first k regressors explain of the first i responses."""
    for i in range(responses):
        running = full(0.0)
        for k in range(regressors):
            running += factor[regressors + i, k] * factor[regressors + i, k]
            explained[i + 1, k + 1] = explained[i, k + 1] + running


@routine
def _evaluate(moments: Grid, plan: Plan, work: Workspace, out: Floats, first: int) -> None:
    orders, sizes, terms = plan
    factor, explained, block, scratch, totals = work
    clear(totals, len(out))
    for t in range(len(terms)):
        regression, cell, start, stop = terms[t, 0], terms[t, 1], terms[t, 2], terms[t, 3]
        regressors, total, responses = sizes[regression, 0], sizes[regression, 1], terms[t, 4]
        if t == 0 or regression != terms[t - 1, 0]:
            cholesky(moments, orders[regression], regressors, total, factor)
            _cumulate(factor, regressors, total - regressors, explained)
        if not terms[t, 5]:
            totals[cell] += explained[responses, stop] - explained[responses, start]
            continue
        for i in range(responses):
            for j in range(i + 1):
                product = row_product(factor, regressors + i, factor, regressors + j, start, stop)
                block[i, j] = block[j, i] = product
        totals[cell] += largest_eigenvalue(block, responses, scratch)
    for cell in range(len(out)):
        store(out, cell, first, totals[cell])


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
    spans: Floats,
    basis: Floats,
    plan: Plan,
    out: Floats,
) -> None:
    size = POLYNOMIALS * len(spans) + 2 * dim + integrated
    moments, work = new_grid(size, size), _workspace(plan, len(out))
    series_work, scratch = series_workspace(dim, series), new_grid(1, len(basis))
    for first in range(0, out.shape[1], LANES):
        series_moments(state, dim, integrated, series, spans, series_work, moments)
        if len(spans) > 1:
            _change_basis(moments, size, basis, scratch)
        _evaluate(moments, plan, work, out, first)


@kernel
def _from_walks(
    state: State,
    dim: int,
    integrated: int,
    polynomials: Floats,
    plan: Plan,
    out: Floats,
) -> None:
    steps, at_w = polynomials.shape
    at_i, at_dw = at_w + dim, at_w + dim + integrated
    size = at_dw + dim
    moments, work = new_grid(size, size), _workspace(plan, len(out))
    shocks, rows, levels = new_grid(CHUNK, dim), new_grid(CHUNK, size), new_grid(2, dim)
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
                    rows[t, at_w + j], rows[t, at_dw + j] = levels[0, j], shocks[t, j]
                    levels[0, j] += shocks[t, j]
                for j in range(integrated):
                    rows[t, at_i + j] = levels[1, j]
                    levels[1, j] += levels[0, j]
            add_gram(rows, size, count, moments)
        _evaluate(moments, plan, work, out, first)
