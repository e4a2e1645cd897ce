"""Null draws of the residual Dickey–Fuller t without lags, for many cells from one path.

With u the residual, Σ u[t−1]·Δu[t] = (u[n]² − u[1]² − ΣΔu²) / 2. So the statistic needs only
the moments of the levels and of the differences, and the first and the last observation.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from i2sim_kernels.algebra.cholesky import back_substitute, cholesky
from i2sim_kernels.algebra.products import CHUNK, add_gram, symmetric
from i2sim_kernels.batch.arrays import Floats, Ints, new_output
from i2sim_kernels.batch.compiling import kernel, routine
from i2sim_kernels.batch.grid import Grid, at, clear, new_grid
from i2sim_kernels.batch.normals import State, fill_normal, new_state
from i2sim_kernels.batch.vector import LANES, full, sqrt, store
from i2sim_kernels.limits.expansion import Expansion, near_expansion
from i2sim_kernels.limits.layout import POLYNOMIALS, MomentLayout
from i2sim_kernels.limits.series import series_moments, series_workspace

# Cells with the same terms and m2 form a group. They differ in m1, so their regressors are
# leading parts of one list, and they share a factor. A plan holds each group's list of variables,
# with the response last; the lists' lengths; and a step for each cell, sorted.
_CellPlan: TypeAlias = tuple[Ints, Ints, Ints]
_NOBS, _GROUP, _REGRESSORS, _OUTPUT_ROW = range(4)  # The columns of a step.
_OPENING, _CLOSING = range(2)  # The rows of ``ends``: the first and the last observation.


class ResidualCell(NamedTuple):
    nobs: int  # Zero for the limit.
    terms: int
    m1: int
    m2: int


def residual_draws(
    seed: np.random.SeedSequence,
    reps: int,
    cells: list[ResidualCell],
    near: float = 0.0,
    reach: float = 0.0,
) -> Floats:
    """A row of draws for each cell. The cells are all limits or all finite.

    The walks are the I(2) regressors' differences, then the I(1) regressors, then the response.
    In the limit, the response's root is 1 + ``near``/T.
    """
    m1 = max(cell.m1 for cell in cells)
    m2 = max(cell.m2 for cell in cells)
    layout = MomentLayout(m1 + m2 + 1, m2)
    groups = sorted({(cell.terms, cell.m2) for cell in cells})
    orders = np.zeros((len(groups), POLYNOMIALS + layout.dim), np.int64)
    sizes = np.array([terms + count + m1 + 1 for terms, count in groups])
    # The walks keep t², t, 1 in that order, so that the powers in use are adjacent to the rest.
    powers = [2, 1, 0] if cells[0].nobs else [0, 1, 2]
    for order, size, (terms, count) in zip(orders, sizes, groups, strict=True):
        order[:size] = powers[:terms] + layout.integrals(count) + layout.walks(m2, layout.dim)
    steps = [
        (cell.nobs, groups.index((cell.terms, cell.m2)), cell.terms + cell.m2 + cell.m1, row)
        for row, cell in enumerate(cells)
    ]
    plan = (orders, sizes, np.array(sorted(steps)))
    out = new_output(len(cells), reps)
    if cells[0].nobs:
        _from_walks(new_state(seed), layout, groups[-1][0], plan, out)
    else:
        series = near_expansion((0.0,) * (m1 + m2) + (near,), 1.0, reach)
        _from_series(new_state(seed), layout.dim, m2, series, plan, out)
    return out[:, :reps]


@routine
def _evaluate(
    moments: tuple[Grid, Grid, Grid],
    plan: _CellPlan,
    start: int,
    work: tuple[Grid, Grid],
    out: Floats,
    first: int,
) -> int:
    """Compute the cells that share the sample size of step ``start``; return the next step.

    For the residual u = y − b′x: ``squares`` is Σu², ``change`` is ΣΔu², ``opening`` and
    ``closing`` are the first and the last u, and ``product`` is Σu[t−1]Δu[t].
    """
    levels, differences, ends = moments
    orders, sizes, steps = plan
    factor, coefficients = work
    nobs = steps[start, _NOBS]
    step = start
    while step < len(steps) and steps[step, _NOBS] == nobs:
        group = steps[step, _GROUP]
        count = steps[step, _REGRESSORS]
        row = sizes[group] - 1
        y = orders[group, row]
        if step == start or group != steps[step - 1, _GROUP]:
            cholesky(levels, orders[group], row, row + 1, factor)
        squares = levels[y, y]
        for j in range(count):
            coefficients[0, j] = factor[row, j]
            squares -= factor[row, j] * factor[row, j]
        back_substitute(factor, 0, count, coefficients, 0)
        opening = ends[_OPENING, y]
        closing = ends[_CLOSING, y]
        change = differences[y, y]
        for j in range(count):
            x = orders[group, j]
            b = coefficients[0, j]
            opening = opening - b * ends[_OPENING, x]
            closing = closing - b * ends[_CLOSING, x]
            cross = full(0.0) - symmetric(differences, x, y)
            for k in range(j):
                cross += coefficients[0, k] * symmetric(differences, x, orders[group, k])
            change += b * (2.0 * cross + b * differences[x, x])
        product = 0.5 * (closing * closing - opening * opening - change)
        if nobs:  # t = product / √(s² Σu[t−1]²), where s² is the test regression's variance.
            scale = ((squares - closing * closing) * change - product * product) / (nobs - 1)
        else:
            scale = squares * change
        store(out, steps[step, _OUTPUT_ROW], first, product / sqrt(scale))
        step += 1
    return step


@kernel
def _from_series(
    state: State, dim: int, integrated: int, series: Expansion, plan: _CellPlan, out: Floats
) -> None:
    size = POLYNOMIALS + 2 * dim + integrated
    levels = new_grid(size, size)
    variation = new_grid(size, size)
    ends = new_grid(2, size)
    work = (new_grid(size + 3, size), new_grid(1, size))
    lengths = np.ones(1)
    series_work = series_workspace(dim, series)
    for k in range(POLYNOMIALS):  # The orthonormal Legendre polynomials at 0 and at 1.
        ends[_OPENING, k] = (-1) ** k * math.sqrt(2 * k + 1)
        ends[_CLOSING, k] = math.sqrt(2 * k + 1)
    # In the limit only the walks have squared differences: their quadratic variation is one.
    for j in range(POLYNOMIALS, POLYNOMIALS + dim):
        variation[j, j] = 1.0
    for first in range(0, out.shape[1], LANES):
        series_moments(state, dim, integrated, series, lengths, series_work, levels)
        for j in range(dim + integrated):
            ends[_CLOSING, POLYNOMIALS + j] = series_work.ends[j]
        _evaluate((levels, variation, ends), plan, 0, work, out, first)


@routine
def _extend(
    shocks: Grid, start: int, count: int, layout: MomentLayout, last: Grid, rows: Grid
) -> None:
    """Write the next observations to the top half of ``rows``, and their differences below."""
    for t in range(count):
        time = float(start + t)
        rows[t, 0], rows[t, 1], rows[t, 2] = time * time, time, 1.0
        rows[CHUNK + t, 0], rows[CHUNK + t, 1] = 2 * time - 1, 1.0
    for j in range(layout.dim + layout.integrated):
        level = last[j]
        for t in range(count):
            change = shocks[t, j] if j < layout.dim else rows[t, POLYNOMIALS + j - layout.dim]
            level += change
            rows[t, POLYNOMIALS + j] = level
            rows[CHUNK + t, POLYNOMIALS + j] = change
        last[j] = level


@kernel
def _from_walks(
    state: State, layout: MomentLayout, terms: int, plan: _CellPlan, out: Floats
) -> None:
    """Walk on in chunks, and evaluate cells whenever their length is reached.

    ``terms`` is the most that any cell has. Moments of the higher powers are left out.
    """
    _, _, steps = plan
    size = POLYNOMIALS + layout.dim + layout.integrated
    length = steps[-1, _NOBS] + 1
    levels = new_grid(size, size)
    differences = new_grid(size, size)
    ends = new_grid(2, size)
    work = new_grid(size + 3, size), new_grid(1, size)
    shocks = new_grid(CHUNK, layout.dim)
    rows = new_grid(2 * CHUNK, size)
    last = new_grid(1, size)
    # The leading columns that are left out: of the levels, and of the differences.
    unused = POLYNOMIALS - terms
    still = unused if terms > 1 else POLYNOMIALS  # A constant has no differences.
    for first in range(0, out.shape[1], LANES):
        clear(levels, size * size)
        clear(differences, size * size)
        clear(last, size)
        done = 0
        step = 0
        while step < len(steps):
            start = done % CHUNK
            if start == 0:
                count = min(CHUNK, length - done)
                fill_normal(state, shocks, count * layout.dim)
                _extend(shocks, done, count, layout, last, rows)
            if done == 0:
                for j in range(size):
                    ends[_OPENING, j] = rows[0, j]
            wanted = steps[step, _NOBS] + 1
            stop = min(CHUNK, start + wanted - done)
            observed = at(rows, start, unused)
            add_gram(observed, size - unused, stop - start, at(levels, unused, unused))
            changed = start if done else 1  # The first observation has no difference.
            changes = at(rows, CHUNK + changed, still)
            add_gram(changes, size - still, stop - changed, at(differences, still, still))
            done += stop - start
            if done == wanted:
                for j in range(size):
                    ends[_CLOSING, j] = rows[stop - 1, j]
                step = _evaluate((levels, differences, ends), plan, step, work, out, first)
