"""Each sample's lags by an information criterion, from one factor of the longest regression.

Its columns are the terms, the lags, the tested regressors and the response. The last ones have a
small triangular factor, net of the terms and all lags. Each lag is dropped in turn by Givens
rotations of that factor, whose last diagonal entry is then the root of the new RSS.
"""

import math

import numpy as np

from i2sim_kernels.algebra.cholesky import back_substitute
from i2sim_kernels.batch.arrays import Floats, new_output, plain
from i2sim_kernels.batch.compiling import inlined, kernel, routine
from i2sim_kernels.batch.grid import Grid, new_grid
from i2sim_kernels.batch.vector import LANES, Vector, full, sqrt, store, where
from i2sim_kernels.samples.equation import (
    EquationShape,
    RegressionWorkspace,
    Terms,
    factor_regression,
    new_workspace,
)


def best_lags(
    samples: Floats,
    equation: EquationShape,
    outer: Terms,
    inner: Terms,
    penalty: float,
    is_modified: bool,
) -> Floats:
    """Find the k ≤ ``equation.lags`` with the least nobs·log(RSS) + penalty·k; NaN on failure.

    A modified criterion adds 2τ, Ng and Perron's measure of the distance from the null.
    The other arguments are those of ``equation_statistics``.
    """
    return _run(samples, equation, outer, inner, penalty, is_modified, 1)[0]


def lag_coefficients(
    samples: Floats, equation: EquationShape, outer: Terms, inner: Terms
) -> Floats:
    """Estimate the coefficients (reps, lags) of each sample's lagged differences."""
    return _run(samples, equation, outer, inner, 0.0, False, 1 + equation.lags)[1:].T


def _run(
    samples: Floats,
    equation: EquationShape,
    outer: Terms,
    inner: Terms,
    penalty: float,
    is_modified: bool,
    cells: int,
) -> Floats:
    """One kernel serves both callers: with one row of output it searches, else it estimates."""
    out = new_output(cells, len(samples))
    weights = np.exp(penalty * (np.arange(equation.lags + 1) / len(inner.values)))
    _search(plain(samples), equation, outer, inner, weights, is_modified, out)
    return out[:, : len(samples)]


@inlined
def _drop_regressor(work: RegressionWorkspace, column: int, size: int, small: Grid) -> None:
    """Rotate what a regressor explained back into the factor of the last ``size`` columns.

    ``small`` holds that factor, and below it a spare row for the regressor's coordinates.
    """
    for i in range(size):
        small[size, i] = work.factor[work.last + 1 - size + i, column]
    for j in range(size):
        length = sqrt(small[j, j] * small[j, j] + small[size, j] * small[size, j])
        scale = 1.0 / length
        cosine, sine = small[j, j] * scale, small[size, j] * scale
        small[j, j] = length
        for i in range(j + 1, size):
            kept, added = small[i, j], small[size, i]
            small[i, j] = cosine * kept + sine * added
            small[size, i] = cosine * added - sine * kept


@inlined
def _tested_squares(work: RegressionWorkspace, terms: int, roots: int, small: Grid) -> Vector:
    """Give b'X'Xb, for the tested regressors X net of the terms, and their coefficients b."""
    factor = work.factor
    last = work.last
    # b by back substitution. With one root there is only the second coefficient.
    second = small[roots, roots - 1] / small[roots - 1, roots - 1]
    first = (small[2, 0] - second * small[1, 0]) / small[0, 0] if roots == 2 else full(0.0)
    # The coordinates of Xb on the orthonormalised columns after the terms, squared.
    total = second * second * factor[last - 1, last - 1] * factor[last - 1, last - 1]
    for column in range(terms, last - 1):
        fitted = first * factor[last - roots, column] + second * factor[last - 1, column]
        total += fitted * fitted
    return total


@routine
def _choose(
    work: RegressionWorkspace, roots: int, weights: Floats, is_modified: bool, small: Grid
) -> Vector:
    """Go from the most lags down. The score is exp(criterion / nobs), so AIC needs no logarithm.

    That is RSS times ``weights[k]`` = exp(penalty·k / nobs). The modified score is its logarithm
    plus 2τ / nobs, where τ = nobs·b′X′Xb / RSS.
    """
    size = roots + 1
    most = len(weights) - 1
    terms = work.last - roots - most
    for i in range(size):
        for j in range(i + 1):
            small[i, j] = work.factor[terms + most + i, terms + most + j]
    least = full(math.inf)
    best = full(math.nan)
    for lags in range(most, -1, -1):
        if lags < most:
            _drop_regressor(work, terms + lags, size, small)
        squares = small[roots, roots] * small[roots, roots]
        score = squares * weights[lags]
        if is_modified:  # In logarithms, since τ can be large.
            small[size, 0] = score
            for lane in range(LANES):
                small[size, 0, lane] = math.log(small[size, 0, lane])
            score = small[size, 0] + 2.0 * _tested_squares(work, terms, roots, small) / squares
        best = where(score < least, full(lags), best)
        least = where(score < least, score, least)
    return best


@kernel
def _search(
    samples: Floats,
    equation: EquationShape,
    outer: Terms,
    inner: Terms,
    weights: Floats,
    is_modified: bool,
    out: Floats,
) -> None:
    work = new_workspace(samples, equation, outer, inner)
    small = new_grid(4, 3)
    for first in range(0, out.shape[1], LANES):
        factor_regression(samples, first, equation, outer, inner, work)
        if len(out) == 1:
            store(out, 0, first, _choose(work, equation.roots, weights, is_modified, small))
            continue
        back_substitute(work.factor, 0, work.last, work.factor, work.last)
        for lag in range(equation.lags):
            store(out, 1 + lag, first, work.factor[work.last, inner.values.shape[1] + lag])
