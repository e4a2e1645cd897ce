"""Null draws of the single-series statistics without lags.

One walk serves every trend and every shorter sample: its running moments are read off
whenever a wanted length is reached.
"""

import math

import numpy as np

from i2sim_kernels.algebra.cholesky import back_substitute, cholesky
from i2sim_kernels.algebra.products import row_product, symmetric
from i2sim_kernels.batch.arrays import Floats, Ints, new_output
from i2sim_kernels.batch.compiling import inlined, kernel, routine
from i2sim_kernels.batch.grid import Grid, clear, new_grid
from i2sim_kernels.batch.normals import State, fill_normal, new_state
from i2sim_kernels.batch.vector import LANES, Vector, full, sqrt, store
from i2sim_kernels.limits.expansion import Expansion, near_expansion
from i2sim_kernels.limits.series import series_moments, series_workspace

# Places in the moment matrix, after 1, t and t², as in MomentLayout(1, 1): the lagged walk W, its
# lagged sum I, and the shock.
_W, _I, _E, _SIZE = 3, 4, 5, 6
_CHUNK = 256
# The entries of ``levels``: W and I after the rows so far, and the series' first observation.
_LAST_W, _LAST_I, _FIRST_I = range(3)
_NOBS, _TERMS, _OUTPUT_ROW = range(3)  # The columns of a plan.


def unit_root_limits(
    seed: np.random.SeedSequence,
    reps: int,
    trends: list[int],
    *,
    roots: int,
    is_symmetric: bool,
    near: float = 0.0,
    reach: float = 0.0,
) -> Floats:
    """A row of draws for each number of deterministic terms in ``trends``."""
    out = new_output(len(trends), reps)
    series = near_expansion((near,), 1.0, reach)
    _from_series(new_state(seed), roots, is_symmetric, series, np.array(trends), out)
    return out[:, :reps]


def unit_root_walks(
    seed: np.random.SeedSequence,
    reps: int,
    cells: list[tuple[int, int]],
    *,
    roots: int,
    is_symmetric: bool,
) -> Floats:
    """A row of draws for each cell (nobs, number of deterministic terms)."""
    plan = np.array(sorted((*cell, row) for row, cell in enumerate(cells)))
    out = new_output(len(cells), reps)
    _from_walks(new_state(seed), roots, is_symmetric, plan, out)
    return out[:, :reps]


@routine
def _regress(
    moments: Grid, terms: int, variables: tuple[int, int], count: int, order: Ints, factor: Grid
) -> None:
    """Regress the shock on the deterministic terms and ``count`` of the variables."""
    for j in range(terms):
        order[j] = j
    order[terms], order[terms + 1] = variables
    order[terms + count] = _E
    cholesky(moments, order, terms + count, terms + count + 1, factor)


@routine
def _t_or_f(factor: Grid, terms: int, roots: int, variance: Vector) -> Vector:
    """From the shock's coordinates on the tested regressors: the one over σ, or both over 2σ²."""
    shock = terms + roots
    if roots == 1:
        return factor[shock, terms] / sqrt(variance)
    return row_product(factor, shock, factor, shock, terms, shock) / (2.0 * variance)


@kernel
def _from_series(
    state: State, roots: int, is_symmetric: bool, series: Expansion, trends: Ints, out: Floats
) -> None:
    moments = new_grid(_SIZE, _SIZE)
    factor = new_grid(_SIZE + 3, _SIZE)
    work = series_workspace(1, series)
    order = np.empty(_SIZE, np.int64)
    lengths = np.ones(1)
    for first in range(0, out.shape[1], LANES):
        series_moments(state, 1, 1, series, lengths, work, moments)
        for cell in range(len(trends)):
            terms = trends[cell]
            if not is_symmetric:
                _regress(moments, terms, (_W, _I), roots, order, factor)
                store(out, cell, first, _t_or_f(factor, terms, roots, full(1.0)))
                continue
            # Sen and Dickey's limit is (∫I dW)²/∫I² + 1/(4∫Ẇ²), for the detrended I and its
            # derivative Ẇ.
            _regress(moments, terms, (_I, _W), 1, order, factor)
            # The derivative of Legendre polynomial k is 2·sqrt(4k² − 1) times polynomial k − 1.
            slope_squares = moments[_W, _W]
            for k in range(1, terms):
                fitted = 2 * math.sqrt(4 * k * k - 1) * moments[_I, k]
                slope_squares += fitted * (fitted - 2.0 * moments[_W, k - 1])
            level = factor[terms + 1, terms]
            store(out, cell, first, level * level + 0.25 / slope_squares)


@inlined
def _with_time(sums: tuple[Vector, Vector, Vector], x: Vector, t: Vector) -> tuple[Vector, ...]:
    """Add a row to the sums of x, t·x and t²·x."""
    return sums[0] + x, sums[1] + t * x, sums[2] + t * t * x


@inlined
def _add_time_sums(moments: Grid, row: int, sums: tuple[Vector, ...]) -> None:
    for power in range(3):
        moments[row, power] += sums[power]


@routine
def _walk(shocks: Grid, start: int, stop: int, roots: int, levels: Grid, moments: Grid) -> None:
    """Add the rows from ``start`` to ``stop``, whose shocks lie in one chunk.

    ``levels`` carries W and I from call to call. The sums stay in registers, and are named after
    their factors: ``ew`` is that of the shock e times W.
    """
    zero = full(0.0)
    t = full(start)
    w, i = levels[_LAST_W], levels[_LAST_I]
    w_sums = i_sums = e_sums = (zero, zero, zero)
    ww = ew = ee = ii = iw = ei = zero
    for entry in range(start % _CHUNK, start % _CHUNK + stop - start):
        e = shocks[entry]
        w_sums, e_sums = _with_time(w_sums, w, t), _with_time(e_sums, e, t)
        ww, ew, ee = ww + w * w, ew + e * w, ee + e * e
        if roots == 2:
            i_sums = _with_time(i_sums, i, t)
            ii, iw, ei = ii + i * i, iw + i * w, ei + e * i
            i += w + e
        w = w + e
        t = t + 1.0
    levels[_LAST_W], levels[_LAST_I] = w, i
    _add_time_sums(moments, _W, w_sums)
    _add_time_sums(moments, _I, i_sums)
    _add_time_sums(moments, _E, e_sums)
    moments[_W, _W] = moments[_W, _W] + ww
    moments[_I, _W] = moments[_I, _W] + iw
    moments[_I, _I] = moments[_I, _I] + ii
    moments[_E, _W] = moments[_E, _W] + ew
    moments[_E, _I] = moments[_E, _I] + ei
    moments[_E, _E] = moments[_E, _E] + ee


@routine
def _set_time_moments(moments: Grid, rows: float) -> None:
    """The moments of 1, t and t² for t = 0, ..., n, by the formulas for sums of powers."""
    n = rows - 1
    first = n * (n + 1) / 2
    second = n * (n + 1) * (2 * n + 1) / 6
    moments[0, 0] = rows
    moments[1, 0] = first
    moments[1, 1] = moments[2, 0] = second
    moments[2, 1] = first * first
    moments[2, 2] = second * (3 * n * n + 3 * n - 1) / 5


@routine
def _bilinear(moments: Grid, weights: Grid, left: int, right: int) -> Vector:
    """The sum of products of two combinations of the variables, given as rows of ``weights``."""
    total = full(0.0)
    for j in range(_SIZE):
        for k in range(_SIZE):
            total += weights[left, j] * weights[right, k] * symmetric(moments, j, k)
    return total


@routine
def _sen_dickey(
    moments: Grid, nobs: int, terms: int, levels: Grid, order: Ints, work: tuple[Grid, Grid, Grid]
) -> Vector:
    """The symmetric F from the forward regression's moments alone.

    Let a be the detrended lagged level, b its difference and y the response. The backward
    regression has the same a and y, and −(b + y) in place of b.
    """
    extended, factor, weights = work
    # Detrend the whole series. It has one more point at each end than the rows' lagged levels:
    # its first at t = −1, and its last at t = nobs.
    for j in range(terms):
        order[j] = j
        with_first = moments[_I, j] + (-1.0) ** j * levels[_FIRST_I]
        extended[_I, j] = with_first + float(nobs) ** j * levels[_LAST_I]
        for k in range(j + 1):
            extended[j, k] = moments[j, k] + ((-1.0) ** (j + k) + float(nobs) ** (j + k))
    order[terms] = _I
    cholesky(extended, order, terms, terms + 1, factor)
    clear(weights, 3 * _SIZE)
    for j in range(terms):
        weights[0, j] = 0.0 - factor[terms, j]
    back_substitute(factor, 0, terms, weights, 0)
    # The detrended level a, its difference b and its second difference y, as combinations.
    weights[1, 0] = weights[0, 1] - weights[0, 2]
    weights[1, 1] = 2.0 * weights[0, 2]
    weights[2, 0] = 2.0 * weights[0, 2]
    weights[0, _I] = weights[1, _W] = weights[2, _E] = 1.0
    aa, bb = _bilinear(moments, weights, 0, 0), _bilinear(moments, weights, 1, 1)
    ay, by = _bilinear(moments, weights, 0, 2), _bilinear(moments, weights, 1, 2)
    yy = _bilinear(moments, weights, 2, 2)
    # Stacked with the backward rows, X'X = [[2aa, −ay], [−ay, cc]] and X'y = (2ay, −yy).
    cc = 2.0 * (bb + by) + yy
    explained = (4.0 * ay * ay * (cc - yy) + 2.0 * aa * yy * yy) / (2.0 * aa * cc - ay * ay)
    return 0.5 * explained * (2 * nobs - 2 - terms) / (2.0 * yy - explained)


@kernel
def _from_walks(state: State, roots: int, is_symmetric: bool, plan: Ints, out: Floats) -> None:
    """``plan`` has a row for each cell, the shortest first."""
    moments = new_grid(_SIZE, _SIZE)
    factor = new_grid(_SIZE + 3, _SIZE)
    work = new_grid(_SIZE, _SIZE), factor, new_grid(3, _SIZE)
    shocks = new_grid(_CHUNK, 1)
    levels = new_grid(3, 1)
    order = np.empty(_SIZE, np.int64)
    longest = plan[-1, _NOBS]
    for first in range(0, out.shape[1], LANES):
        clear(moments, _SIZE * _SIZE)
        clear(levels, 3)
        if is_symmetric:  # Its first two observations come before the first row.
            fill_normal(state, shocks, 2)
            levels[_LAST_W] = shocks[0] + shocks[1]
            levels[_LAST_I] = 2.0 * shocks[0] + shocks[1]
            levels[_FIRST_I] = shocks[0]
        done = 0
        for cell in range(len(plan)):
            nobs = plan[cell, _NOBS]
            terms = plan[cell, _TERMS]
            while done < nobs:
                if done % _CHUNK == 0:
                    fill_normal(state, shocks, min(_CHUNK, longest - done))
                stop = min(nobs, done - done % _CHUNK + _CHUNK)
                _walk(shocks, done, stop, roots, levels, moments)
                done = stop
            _set_time_moments(moments, float(nobs))
            if is_symmetric:
                value = _sen_dickey(moments, nobs, terms, levels, order, work)
            else:
                _regress(moments, terms, (_W, _I), roots, order, factor)
                shock = terms + roots
                residual = moments[_E, _E] - row_product(factor, shock, factor, shock, 0, shock)
                value = _t_or_f(factor, terms, roots, residual / (nobs - shock))
            store(out, plan[cell, _OUTPUT_ROW], first, value)
