"""The single-series and residual statistics of given samples, with lags and dummies.

The regressions and the formulas are those of i2sim/models/series/regression.py, the NumPy twin.
"""

from typing import NamedTuple

import numpy as np

from i2sim_kernels.algebra.cholesky import back_substitute, factor_data
from i2sim_kernels.batch.arrays import Floats, Ints, new_output, plain
from i2sim_kernels.batch.compiling import allocating, inlined, kernel, routine
from i2sim_kernels.batch.grid import Grid, load_samples, new_grid
from i2sim_kernels.batch.vector import LANES, Vector, full, sqrt, store


class EquationShape(NamedTuple):
    roots: int  # One gives the Dickey–Fuller t, two an F statistic.
    is_symmetric: bool  # Stack the forward and the backward regression.
    lags: int
    bandwidth: int  # Of the semiparametric correction; zero for none.


class Terms(NamedTuple):
    """The deterministic terms of a regression. An impulse is no column: it takes its row out."""

    values: Floats  # (rows, terms)
    is_kept: np.ndarray  # For each row, whether it has no impulse.


class RegressionWorkspace(NamedTuple):
    """The test regression of a batch of samples."""

    rows: int  # Those without an impulse, in all directions.
    last: int  # The response's column, after terms, lags, the level and (two roots) its difference.
    factor: Grid  # Lower triangular, with factor @ factor.T the moments of those columns.
    x: Grid  # The tested series.
    data: Grid
    moments: Grid
    order: Ints
    dates: Ints  # For each row, its number among all the rows, with those left out.
    # For the regression in levels, whose residual is the tested series.
    sample: Grid
    level_work: tuple[Grid, Grid, Grid]
    level_order: Ints


def equation_statistics(
    samples: Floats, equation: EquationShape, outer: Terms, inner: Terms
) -> Floats:
    """Compute the statistic of each sample in an array (reps, rows, series).

    The first series is replaced by its residual on the ``outer`` terms and the other series.
    The test regression then includes the ``inner`` terms.
    """
    out = new_output(1, len(samples))
    _statistics(plain(samples), equation, outer, inner, out)
    return out[0, : len(samples)]


@routine
def _take_residual(
    sample: Grid, series: int, outer: Terms, order: Ints, work: tuple[Grid, Grid, Grid], x: Grid
) -> None:
    """Write to ``x`` the first series' residual on the terms ``outer`` and the other series."""
    data, moments, factor = work
    rows, terms = outer.values.shape
    last = terms + series - 1
    kept = 0
    for t in range(rows):
        for j in range(terms):
            data[kept, j] = outer.values[t, j]
        for j in range(1, series):
            data[kept, terms + j - 1] = sample[t, j]
        data[kept, last] = sample[t, 0]
        kept += outer.is_kept[t]  # The next row overwrites one that has an impulse.
    factor_data(data, kept, order, moments, factor)
    back_substitute(factor, 0, last, factor, last)
    for t in range(rows):
        residual = sample[t, 0]
        for j in range(terms):
            residual -= factor[last, j] * outer.values[t, j]
        for j in range(1, series):
            residual -= factor[last, terms + j - 1] * sample[t, j]
        x[t] = residual if outer.is_kept[t] else full(0.0)


@inlined
def _difference(x: Grid, t: int, step: int, roots: int) -> Vector:
    """Give Δx[t] or Δ²x[t]. Time runs forwards if ``step`` is 1, and backwards if it is −1."""
    change = x[t] - x[t - step]
    return change if roots == 1 else change - (x[t - step] - x[t - 2 * step])


@routine
def _fill_regression(equation: EquationShape, inner: Floats, work: RegressionWorkspace) -> None:
    """Write the terms, the lags, the level, its difference (two roots) and the response."""
    x, data = work.x, work.data
    roots, lags = equation.roots, equation.lags
    nobs, terms = inner.shape
    level = terms + lags
    for row in range(work.rows):
        date = work.dates[row]
        # The backward regression is the forward one of the reversed series.
        step = 1 if date < nobs else -1
        t = roots + lags + date if date < nobs else 2 * nobs - 1 - date
        for j in range(terms):
            data[row, j] = inner[date, j]
        for j in range(lags):
            data[row, terms + j] = _difference(x, t - step * (j + 1), step, roots)
        data[row, level] = x[t - step]
        if roots == 2:
            data[row, level + 1] = x[t - step] - x[t - 2 * step]
        data[row, level + roots] = _difference(x, t, step, roots)


@allocating
def new_workspace(
    samples: Floats, equation: EquationShape, outer: Terms, inner: Terms
) -> RegressionWorkspace:
    _, length, series = samples.shape
    nobs, terms = inner.values.shape
    dates = np.arange(2 * nobs if equation.is_symmetric else nobs)
    rows = 0
    for date in range(len(dates)):
        dates[rows] = date
        rows += date >= nobs or inner.is_kept[date]  # A symmetric test has no impulses.
    last = terms + equation.lags + equation.roots
    levels = outer.values.shape[1] + series
    return RegressionWorkspace(
        rows,
        last,
        new_grid(last + 4, last + 1),
        new_grid(length, 1),
        new_grid(rows, last + 1),
        new_grid(last + 1, last + 1),
        np.arange(last + 1),
        dates,
        new_grid(length, series),
        (new_grid(length, levels), new_grid(levels, levels), new_grid(levels + 3, levels)),
        np.arange(levels),
    )


@routine
def factor_regression(
    samples: Floats,
    first: int,
    equation: EquationShape,
    outer: Terms,
    inner: Terms,
    work: RegressionWorkspace,
) -> None:
    """Fill ``work.factor`` for the batch of samples that starts at ``first``."""
    has_regressors = len(work.level_order) > 1
    load_samples(samples, first, work.sample if has_regressors else work.x)
    if has_regressors:
        series = samples.shape[2]
        _take_residual(work.sample, series, outer, work.level_order, work.level_work, work.x)
    _fill_regression(equation, inner.values, work)
    factor_data(work.data, work.rows, work.order, work.moments, work.factor)


@routine
def _long_run_squares(work: RegressionWorkspace, nobs: int, q: int, residuals: Grid) -> Vector:
    """Give Σe[t]² + 2 Σ (1 − j/(q + 1)) e[t] e[t − j] over j = 1, ..., q, within each direction.

    The ``residuals`` e are written by date. Those of rows with an impulse stay zero.
    """
    data, factor, last = work.data, work.factor, work.last
    back_substitute(factor, 0, last, factor, last)
    total = full(0.0)
    for row in range(work.rows):
        date = work.dates[row]
        residual = data[row, last]
        for j in range(last):
            residual -= factor[last, j] * data[row, j]
        residuals[date] = weighted = residual
        for lag in range(1, min(q, date % nobs) + 1):
            weighted += (2 - 2 * lag / (q + 1)) * residuals[date - lag]
        total += residual * weighted
    return total


@kernel
def _statistics(
    samples: Floats, equation: EquationShape, outer: Terms, inner: Terms, out: Floats
) -> None:
    work = new_workspace(samples, equation, outer, inner)
    factor = work.factor
    last = work.last
    nobs, rows = len(inner.values), len(work.dates)  # These count the rows with impulses too.
    freedom = work.rows - last - (outer.values.shape[1] if equation.is_symmetric else 0)
    residuals = new_grid(rows if equation.bandwidth else 0, 1)
    for first in range(0, out.shape[1], LANES):
        factor_regression(samples, first, equation, outer, inner, work)
        # The response's coordinates on the orthonormalised level and on the last regressor.
        level = factor[last, last - equation.roots]
        tested = factor[last, last - 1]
        squares = long_run = factor[last, last] * factor[last, last]
        if equation.bandwidth:  # Factoring may have used the data up.
            _fill_regression(equation, inner.values, work)
            long_run = _long_run_squares(work, nobs, equation.bandwidth, residuals)
        # The semiparametric correction, which is zero without a bandwidth.
        bias = (long_run - squares) / factor[last - 1, last - 1]
        if equation.roots == 1:
            value = (tested * sqrt(full(freedom)) - 0.5 * nobs**0.5 * bias) / sqrt(long_run)
        else:
            tested -= bias * (0.5 * rows / freedom)
            value = (level * level + tested * tested) * (0.5 * freedom) / long_run
        store(out, 0, first, value)
