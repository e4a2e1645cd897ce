"""Limits of the single-equation statistics when each regime has deterministic terms of its own.

The series of each regime gives its moments with that regime's Legendre polynomials. So a broken
trend is only a longer list of terms, and the limit is as exact as an unbroken one.
"""

from typing import NamedTuple

import numpy as np

from i2sim_kernels.algebra.cholesky import back_substitute, cholesky
from i2sim_kernels.algebra.products import row_product
from i2sim_kernels.batch.arrays import Floats, Ints, new_output
from i2sim_kernels.batch.compiling import kernel, routine
from i2sim_kernels.batch.grid import Grid, new_grid
from i2sim_kernels.batch.normals import State, new_state
from i2sim_kernels.batch.vector import LANES, Vector, full, sqrt, store
from i2sim_kernels.limits.expansion import Expansion, near_expansion
from i2sim_kernels.limits.layout import POLYNOMIALS, MomentLayout
from i2sim_kernels.limits.series import series_moments, series_workspace


class BrokenRegression(NamedTuple):
    """Where a statistic's variables lie among the moments."""

    layout: MomentLayout
    order: Ints  # The terms, the levels and their increments.
    terms: int
    roots: int


def broken_regression(regimes: int, powers: int, roots: int, m1: int, m2: int) -> BrokenRegression:
    """The regression with ``powers`` polynomial terms in each regime.

    Two roots give the Hasza–Fuller F. One gives the Dickey–Fuller t of a walk's residual on
    ``m1`` other walks and ``m2`` integrated walks.
    """
    if roots == 2:
        layout = MomentLayout(1, 1, regimes)
        levels = layout.walks(0, 1) + layout.integrals(1)
        increments = layout.shocks(1)
    else:  # The walks are the I(2) regressors' differences, the I(1) regressors and the response.
        layout = MomentLayout(m2 + m1 + 1, m2, regimes)
        levels = layout.integrals(m2) + layout.walks(m2, layout.dim)
        increments = layout.walks(0, m2) + layout.shocks(layout.dim)[m2:]
    terms = [POLYNOMIALS * regime + k for regime in range(regimes) for k in range(powers)]
    return BrokenRegression(layout, np.array(terms + levels + increments), len(terms), roots)


def broken_limits(
    seed: np.random.SeedSequence,
    reps: int,
    regression: BrokenRegression,
    lengths: Floats,
    near: tuple[float, ...],
    reach: float,
) -> Floats:
    """One row of draws, for regimes of these ``lengths``; ``near`` has a c for each walk."""
    out = new_output(1, reps)
    _draw(new_state(seed), regression, near_expansion(near, lengths, reach), lengths, out)
    return out[:, :reps]


@routine
def _residual_t(factor: Grid, terms: int, levels: int, m2: int) -> Vector:
    """∫u du / (σ √∫u²), for the residual u = y − b′x on the terms and the regressors x.

    u is orthogonal to the terms and so to their derivatives, which leaves du = dy − b′dx.
    Only the walks among x add to du's variance: σ² = 1 + b₁′b₁.
    """
    y = terms + levels - 1
    back_substitute(factor, 0, y, factor, y)
    # A level's increment is ``levels`` rows below it. Column y holds products with u / √∫u².
    product = factor[y + levels, y]
    variance = full(1.0)
    for x in range(terms, y):
        b = factor[y, x]
        product -= b * factor[x + levels, y]
        if x >= terms + m2:
            variance += b * b
    return product / sqrt(variance)


@routine
def broken_statistic(moments: Grid, regression: BrokenRegression, factor: Grid) -> Vector:
    """The t or the F of one batch of moments."""
    layout, order, terms, roots = regression
    levels = 2 if roots == 2 else layout.dim
    regressors = terms + levels
    cholesky(moments, order, regressors, len(order), factor)
    if roots == 2:  # F is half of what W and I explain of dW, beyond the terms.
        return 0.5 * row_product(factor, regressors, factor, regressors, terms, regressors)
    return _residual_t(factor, terms, levels, layout.integrated)


@kernel
def _draw(
    state: State, regression: BrokenRegression, series: Expansion, lengths: Floats, out: Floats
) -> None:
    dim, integrated, regimes = regression.layout
    size = POLYNOMIALS * regimes + 2 * dim + integrated
    moments = new_grid(size, size)
    factor = new_grid(size + 3, size)
    work = series_workspace(dim, series)
    for first in range(0, out.shape[1], LANES):
        series_moments(state, dim, integrated, series, lengths, work, moments)
        store(out, 0, first, broken_statistic(moments, regression, factor))
