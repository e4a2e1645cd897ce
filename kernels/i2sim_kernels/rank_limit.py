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


def rank_limits(
    seed: np.random.SeedSequence,
    reps: int,
    layout: Layout,
    regressions: list[Regression],
    terms: list[Term],
    *,
    spans: Floats,
    series_terms: int,
    steps: int | None,
) -> Floats:
    """Draw every cell from the same Brownian motions; the result has a row for each cell."""
    sizes = np.array([(len(x), len(x) + len(y)) for x, y in regressions])
    orders = np.zeros((len(regressions), sizes.max()), np.int64)
    for order, (regressors, responses) in zip(orders, regressions, strict=True):
        order[: len(regressors) + len(responses)] = regressors + responses
    plan = orders, sizes, np.array(sorted(terms), np.int64)
    out = new_output(1 + max(term[1] for term in terms), reps)
    state, dim, integrated = new_state(seed), layout.dim, layout.integrated
    if steps is None:
        _from_series(state, dim, integrated, expansion(series_terms), spans, plan, out)
    else:
        _from_walks(state, dim, integrated, _polynomials(steps, spans), plan, out)
    return out[:, :reps]


def _polynomials(steps: int, spans: Floats) -> Floats:
    edges = np.rint(steps * np.cumsum([0, *spans])).astype(int)
    values = np.zeros((steps, len(spans), POLYNOMIALS))
    for regime in range(len(spans)):
        start, stop = edges[regime : regime + 2]
        time = np.linspace(-1, 1, stop - start)
        values[start:stop, regime] = np.vander(time, POLYNOMIALS, increasing=True)
    return values.reshape(steps, -1)


@routine
def _workspace(plan: tuple[Ints, Ints, Ints], cells: int) -> tuple[Grid, Grid, Grid, Grid]:
    size = plan[0].shape[1] + 3
    return new_grid(size, size), new_grid(size, size), new_grid(2, size), new_grid(cells, 1)


@routine
def _evaluate(
    moments: Grid,
    plan: tuple[Ints, Ints, Ints],
    work: tuple[Grid, Grid, Grid, Grid],
    out: Floats,
    first: int,
) -> None:
    orders, sizes, terms = plan
    factor, block, scratch, totals = work
    clear(totals, len(out))
    for t in range(len(terms)):
        regression, cell, start, stop = terms[t, 0], terms[t, 1], terms[t, 2], terms[t, 3]
        regressors, responses = sizes[regression, 0], terms[t, 4]
        if t == 0 or regression != terms[t - 1, 0]:
            cholesky(moments, orders[regression], regressors, sizes[regression, 1], factor)
        total = full(0.0)
        for i in range(responses):
            row = regressors + i
            if terms[t, 5]:
                for j in range(i + 1):
                    product = row_product(factor, row, factor, regressors + j, start, stop)
                    block[i, j] = block[j, i] = product
            else:
                total += row_product(factor, row, factor, row, start, stop)
        totals[cell] += largest_eigenvalue(block, responses, scratch) if terms[t, 5] else total
    for cell in range(len(out)):
        store(out, cell, first, totals[cell])


@kernel
def _from_series(
    state: State,
    dim: int,
    integrated: int,
    series: Expansion,
    spans: Floats,
    plan: tuple[Ints, Ints, Ints],
    out: Floats,
) -> None:
    size = POLYNOMIALS * len(spans) + 2 * dim + integrated
    moments, work = new_grid(size, size), _workspace(plan, len(out))
    series_work = series_workspace(dim, series)
    for first in range(0, out.shape[1], LANES):
        series_moments(state, dim, integrated, series, spans, series_work, moments)
        _evaluate(moments, plan, work, out, first)


@kernel
def _from_walks(
    state: State,
    dim: int,
    integrated: int,
    polynomials: Floats,
    plan: tuple[Ints, Ints, Ints],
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
