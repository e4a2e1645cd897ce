"""The auxiliary regressions of the residual tests."""

from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import log_det_of_squares, residuals
from i2sim.models.probability import chi2_pvalue, f_pvalue
from i2sim.models.system import regressors
from i2sim.models.var.model import Var

_NEGLIGIBLE = 1e-9


class Outcome(NamedTuple):
    """An F statistic, or without a denominator a χ² statistic."""

    statistic: float
    df: int
    df_denominator: float | None = None

    @property
    def against(self) -> str:
        if self.df_denominator is None or np.isnan(self.df_denominator):
            return f"χ²({self.df})"
        return f"F({self.df}, {round(self.df_denominator, 1):.10g})"

    @property
    def pvalue(self) -> float:
        if self.df_denominator is None:
            return float(chi2_pvalue(self.statistic, self.df))
        return f_pvalue(self.statistic, self.df, self.df_denominator)


class Equations(NamedTuple):
    """The modelled equations, in units of their residuals' standard deviations."""

    residuals: Floats
    fitted: Floats
    basis: Floats  # Orthonormal and centred. With a constant it spans the regressors.

    @property
    def spare(self) -> int:
        """The residual degrees of freedom."""
        return len(self.basis) - self.basis.shape[1] - 1

    def unexplained(self, values: Floats) -> Floats:
        centred = values - values.mean(axis=0)
        return centred - self.basis @ (self.basis.T @ centred)


def equations(var: Var, beta: Floats, exog: int, differences: int) -> Equations:
    """Take β as known, and condition on the last ``exog`` series.

    The fitted values are those of the stationary differences. Squares of fitted levels would be
    integrated regressors, which F tables do not cover.
    """
    short_run, changes, levels, response = regressors(var.x, var.design)
    count = len(var.pi) - exog
    errors = residuals(var.residuals[:, :count], var.residuals[:, count:])
    fitted = np.diff(var.x[:, :count], differences, axis=0)[-len(errors) :] - errors
    columns = np.hstack([short_run, changes, levels @ beta, response[:, count:]])
    columns = columns[:, np.ptp(columns, axis=0) > 0]
    columns = columns - columns.mean(axis=0)
    basis, sizes, _ = np.linalg.svd(columns / columns.std(axis=0), full_matrices=False)
    scales = errors.std(axis=0)
    return Equations(errors / scales, fitted / scales, basis[:, sizes > _NEGLIGIBLE])


def _has_full_rank(values: Floats) -> bool:
    """For values in the units of `Equations`."""
    return bool(np.linalg.matrix_rank(values, 1e-6 * np.sqrt(len(values))) == values.shape[1])


def padded_lags(values: Floats, lags: int) -> Floats:
    """Lags 1 to ``lags`` side by side, zero before the sample."""
    padded = np.pad(values, ((lags, 0), (0, 0)))
    return np.hstack([padded[lags - j : -j] for j in range(1, lags + 1)])


def rao_f(response: Floats, added: Floats, spare: int) -> Outcome | None:
    """Rao's F for adding regressors to every equation; for one equation, the usual F.

    Both arrays are net of the other regressors, which leave ``spare`` degrees of freedom. With
    n equations, m added regressors, and Wilks' Λ the ratio of the residuals' determinants,

        F = (Λ^(−1/s) − 1) · d / (nm),    s² = (n²m² − 4) / (n² + m² − 5),
        d = s · (spare − m − (n − m + 1)/2) − nm/2 + 1,

    which is compared with F(nm, d).
    """
    count, extra = response.shape[1], added.shape[1]
    if spare - extra < count or not (_has_full_rank(response) and _has_full_rank(added)):
        return None
    df = count * extra
    squares = count**2 + extra**2
    power = np.sqrt((df**2 - 4) / (squares - 5)) if squares > 5 else 1.0
    denominator = power * (spare - extra - (count - extra + 1) / 2) - df / 2 + 1
    gain = log_det_of_squares(response) - log_det_of_squares(residuals(response, added))
    return Outcome(float(np.expm1(gain / power) * denominator / df), df, float(denominator))


def regression_f(response: Floats, regressors: Floats) -> Outcome | None:
    """The F test of all slopes in a regression with a constant."""
    if len(response) < 3:
        return None
    left, right = (values - values.mean(axis=0) for values in (response, regressors))
    return rao_f(left, right, len(response) - 1)


def jarque_bera(errors: Floats) -> Outcome | None:
    """T·(skewness²/6 + excess kurtosis²/24), summed over the columns."""
    centred = errors - errors.mean(axis=0)
    if not _has_full_rank(centred):
        return None
    standard = centred / centred.std(axis=0)
    skewness = (standard**3).mean(axis=0)
    excess = (standard**4).mean(axis=0) - 3
    return Outcome(float(len(errors) * (skewness**2 / 6 + excess**2 / 24).sum()), 2 * len(excess))


def orthogonalised(errors: Floats) -> Floats:
    """Uncorrelated residuals that depend on neither the order nor the units of the series."""
    centred = errors - errors.mean(axis=0)
    left, _, right = np.linalg.svd(centred / centred.std(axis=0), full_matrices=False)
    return np.sqrt(len(errors)) * left @ right


def system_arch(errors: Floats, lags: int) -> Outcome | None:
    """The LM test from regressing all squares and cross-products on their lags, as in gretl."""
    nobs, count = errors.shape
    width = count * (count + 1) // 2
    # With fewer than two rows for each regressor the statistic is nothing like χ².
    if nobs < 2 * (lags * width + 1):
        return None
    i, j = np.triu_indices(count)
    unit = np.linalg.qr(errors).Q
    products = unit[:, i] * unit[:, j]
    now, past = (
        np.linalg.qr(block - block.mean(axis=0)).Q
        for block in (products, padded_lags(products, lags))
    )
    return Outcome(float(nobs * ((past.T @ now) ** 2).sum()), lags * width**2)
