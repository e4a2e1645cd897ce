"""The limits of the built-in statistics at a searched break: their extreme over its dates.

One draw serves every date. The moments of W, I and dW with each other do not depend on the date,
and those with the terms before and after it come from running sums over short regimes.
A user's function is searched in `i2sim.limits.functional`, on the draws of `regimes`.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from i2sim_kernels.batch.arrays import Floats, Ints, new_output, plain
from i2sim_kernels.batch.compiling import allocating, kernel, routine
from i2sim_kernels.batch.grid import Grid, clear, new_grid
from i2sim_kernels.batch.normals import State, new_state
from i2sim_kernels.batch.vector import LANES, store
from i2sim_kernels.limits.broken_limits import BrokenRegression, broken_statistic
from i2sim_kernels.limits.dates import BUILT_IN_DENSITY, search_dates, short_regimes
from i2sim_kernels.limits.expansion import Expansion, short_expansion, tilted
from i2sim_kernels.limits.extreme import corrected_extreme
from i2sim_kernels.limits.layout import POLYNOMIALS, MomentLayout
from i2sim_kernels.limits.rank_cells import CellPlan, add_cells, cell_workspace
from i2sim_kernels.limits.series import SeriesWorkspace, draw_regime, series_workspace

_AT_W = 2 * POLYNOMIALS  # The moments are laid out for two regimes: before the date, and after it.


class DateGrid(NamedTuple):
    """The dates of a search, and the short regimes that are drawn between them."""

    series: Expansion
    lengths: Floats
    ends: Ints  # How many regimes lie before each date.
    to_powers: Floats  # (regimes, 3, 3): 1, u and u² on a regime's Legendre polynomials.
    from_powers: Floats  # (dates, 2, 3, 3): the polynomials of each side of a date on 1, u and u².


def _powers_on(starts: Floats, stops: Floats) -> Floats:
    """For each interval, row k holds uᵏ on its orthonormal Legendre polynomials."""
    h, middle = stops - starts, (starts + stops) / 2
    slope, zero = h / np.sqrt(12), np.zeros_like(h)
    rows = [
        (1 + zero, zero, zero),
        (middle, slope, zero),
        (middle**2 + slope**2, 2 * middle * slope, h**2 / np.sqrt(180)),
    ]
    return plain(np.moveaxis(np.array(rows) * np.sqrt(h), -1, 0))


@lru_cache(maxsize=64)
def date_grid(
    search: tuple[float, ...],
    near: tuple[float, ...],
    reach: float,
    density: float = BUILT_IN_DENSITY,
) -> DateGrid:
    """The grid from the first to the last date, for a path with a c of ``near`` in each walk."""
    dates = search_dates(search[0], search[1], density)
    lengths, ends = short_regimes(dates, reach)
    edges = np.cumsum([0.0, *lengths])
    sides = _powers_on(0 * dates, dates), _powers_on(dates, 1 + 0 * dates)
    return DateGrid(
        tilted(short_expansion(len(near)), near, lengths),
        lengths,
        ends,
        _powers_on(edges[:-1], edges[1:]),
        plain(np.linalg.inv(np.stack(sides, axis=1))),
    )


def searched_rank_limits(
    seed: np.random.SeedSequence, reps: int, layout: MomentLayout, plan: CellPlan, grid: DateGrid
) -> Floats:
    """A row of each cell's maximum. The terms are the polynomials before and after the date."""
    out = new_output(plan.cells, reps)
    _search_rank(new_state(seed), layout, plan, grid, out)
    return out[:, :reps]


def searched_equation_limits(
    seed: np.random.SeedSequence, reps: int, regression: BrokenRegression, grid: DateGrid
) -> Floats:
    """One row of the greatest F, or of the least t."""
    out = new_output(1, reps)
    _search_equation(new_state(seed), regression, grid, out)
    return out[:, :reps]


@allocating
def _new_moments(paths: int) -> Grid:
    """Room for the moments of the terms, which are orthonormal, and of so many other paths."""
    moments = new_grid(_AT_W + paths, (_AT_W + paths) | 1)
    for term in range(_AT_W):
        moments[term, term] = 1.0
    return moments


@routine
def _draw_path(
    state: State,
    layout: MomentLayout,
    grid: DateGrid,
    work: SeriesWorkspace,
    moments: Grid,
    sums: Grid,
) -> None:
    """Draw the whole sample's moments. Row j of ``sums`` gets ∫uᵏ(W, I, dW) over j regimes."""
    dim, integrated, _ = layout
    clear(work.ends, 2 * dim)
    for regime in range(len(grid.lengths)):
        h, powers = grid.lengths[regime], grid.to_powers[regime]
        draw_regime(
            state, dim, integrated, grid.series, regime, h, 0, _AT_W, regime > 0, work, moments
        )
        for path in range(2 * dim + integrated):
            row, at = _AT_W + path, POLYNOMIALS * path
            a, b, c = moments[row, 0], moments[row, 1], moments[row, 2]
            sums[regime + 1, at] = sums[regime, at] + a * powers[0, 0]
            sums[regime + 1, at + 1] = sums[regime, at + 1] + a * powers[1, 0] + b * powers[1, 1]
            square = a * powers[2, 0] + b * powers[2, 1] + c * powers[2, 2]
            sums[regime + 1, at + 2] = sums[regime, at + 2] + square


@routine
def _break_at(date: int, paths: int, grid: DateGrid, sums: Grid, moments: Grid) -> None:
    """Write each path's moments with the polynomials before and after this date."""
    before, whole = grid.ends[date], len(grid.lengths)
    for side in range(2):
        weights = grid.from_powers[date, side]
        for path in range(paths):
            row, at, to = _AT_W + path, POLYNOMIALS * path, POLYNOMIALS * side
            a, b, c = sums[before, at], sums[before, at + 1], sums[before, at + 2]
            if side:
                a, b, c = sums[whole, at] - a, sums[whole, at + 1] - b, sums[whole, at + 2] - c
            moments[row, to] = a * weights[0, 0]
            moments[row, to + 1] = a * weights[1, 0] + b * weights[1, 1]
            moments[row, to + 2] = a * weights[2, 0] + b * weights[2, 1] + c * weights[2, 2]


@kernel
def _search_rank(
    state: State, layout: MomentLayout, plan: CellPlan, grid: DateGrid, out: Floats
) -> None:
    paths, dates = 2 * layout.dim + layout.integrated, len(grid.ends)
    moments = _new_moments(paths)
    sums = new_grid(len(grid.lengths) + 1, POLYNOMIALS * paths)
    profile = new_grid(plan.cells, dates)
    series_work = series_workspace(layout.dim, grid.series)
    work = cell_workspace(plan)
    for first in range(0, out.shape[1], LANES):
        _draw_path(state, layout, grid, series_work, moments, sums)
        for date in range(dates):
            _break_at(date, paths, grid, sums, moments)
            add_cells(moments, plan, work)
            for cell in range(plan.cells):
                profile[cell, date] = work.totals[cell]
                work.totals[cell] = 0.0
        for cell in range(plan.cells):
            store(out, cell, first, corrected_extreme(profile, cell, dates, 1.0))


@kernel
def _search_equation(
    state: State, regression: BrokenRegression, grid: DateGrid, out: Floats
) -> None:
    layout = regression.layout
    paths, dates = 2 * layout.dim + layout.integrated, len(grid.ends)
    moments = _new_moments(paths)
    sums = new_grid(len(grid.lengths) + 1, POLYNOMIALS * paths)
    profile = new_grid(1, dates)
    factor = new_grid(_AT_W + paths + 3, _AT_W + paths)
    work = series_workspace(layout.dim, grid.series)
    sign = 1.0 if regression.roots == 2 else -1.0
    for first in range(0, out.shape[1], LANES):
        _draw_path(state, layout, grid, work, moments, sums)
        for date in range(dates):
            _break_at(date, paths, grid, sums, moments)
            profile[date] = broken_statistic(moments, regression, factor)
        store(out, 0, first, corrected_extreme(profile, 0, dates, sign))
