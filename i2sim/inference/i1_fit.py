"""The fitted I(1) model."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from i2sim._checks import check_int
from i2sim._report import Report
from i2sim._types import Floats
from i2sim.inference import plots
from i2sim.inference.fitted import FittedVar, normalised, numbered, warn_if_explosive
from i2sim.inference.system import System, prepare_system
from i2sim.models.linalg import coefficients, standard_complement
from i2sim.models.system import compress
from i2sim.models.two_step import first_step, loadings
from i2sim.models.var import complete


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class I1Fit(FittedVar):
    """The result of `johansen_fit`: ΔX[t] = αβ'X[t−1] + Σ Γ[j] ΔX[t−j] + terms + ε[t].

    In a partial system the exogenous series come last and have zero rows in α. Their equations,
    a VAR in differences, are part of ``residuals``, ``omega``, ``loglik`` and ``c``.

    Attributes
    ----------
    r : int
        The cointegration rank.
    """

    _normalize: Any

    @classmethod
    def _of(cls, system: System, r: int, normalize: Any) -> Self:
        x, design = system.sample.values, system.design
        data = compress(x, design, system.exog)
        beta = first_step(data).vectors[:, :r]
        alpha, beta = data.original_pi(loadings(data, beta), beta)
        alpha = np.pad(alpha, ((0, system.exog), (0, 0)))
        var = complete(x, design, alpha @ beta.T)
        alpha, beta = normalised(alpha, beta, system.sample.names, normalize)
        return cls(r=r, _system=system, _var=var, _alpha=alpha, _beta=beta, _normalize=normalize)

    def _refit(self, system: System) -> Self:
        return self._of(system, self.r, self._normalize)

    @property
    def _gammas(self) -> Floats:
        """Γ[1], ..., Γ[order − 1]."""
        return -np.cumsum(self._var.lags[:0:-1], axis=0)[::-1]

    @property
    def _scales(self) -> Floats:
        return np.sqrt(np.diag(self._var.omega))

    @property
    def short_run(self) -> pd.DataFrame:
        """Each modelled equation's coefficients on the lagged ΔX and on the terms outside β.

        In a partial system the equations are conditional on the exogenous series' changes.
        """
        var, names, count = self._var, self._names, self._system.endogenous
        terms = var.design.terms(self.order)
        lags = [f"Δ{name}[t-{j}]" for j in range(1, self.order) for name in names]
        pairs = (var.short_run, terms.free), (var.gamma, terms.slopes)
        on_terms = [matrix[:, matrix.shape[1] - len(named) :] for matrix, named in pairs]
        values = np.hstack([*self._gammas, *on_terms])
        impact = coefficients(var.residuals[:, :count], var.residuals[:, count:]).T
        return pd.DataFrame(
            np.hstack([impact, values[:count] - impact @ values[count:]]),
            names[:count],
            [*(f"Δ{name}[t]" for name in names[count:]), *lags, *terms.free, *terms.slopes],
        )

    @property
    def alpha_perp(self) -> pd.DataFrame:
        """α⊥, orthonormal: the shocks that cumulate."""
        values = standard_complement(self._alpha, self._scales)
        return pd.DataFrame(values, self._names, numbered("I(1) trend", values.shape[1]))

    @property
    def beta_perp(self) -> pd.DataFrame:
        """β⊥, orthonormal: the directions in which the series are I(1)."""
        values = standard_complement(self._beta[: len(self._names)], 1 / self._scales)
        return pd.DataFrame(values, self._names, numbered("I(1) trend", values.shape[1]))

    @property
    def c(self) -> pd.DataFrame:
        """C = β⊥(α⊥'Γβ⊥)⁻¹α⊥': the long-run impact of each shock (column) on each series (row)."""
        left, right = self.beta_perp.to_numpy(), self.alpha_perp.to_numpy().T
        gamma = np.eye(len(left)) - self._gammas.sum(axis=0)
        values = left @ np.linalg.solve(right @ gamma @ left, right)
        return pd.DataFrame(values, self._names, self._names)

    @property
    def common_trends(self) -> pd.DataFrame:
        """The I(1) trends α⊥'Σε, by period."""
        return self.residuals.cumsum() @ self.alpha_perp

    def plot_relations(self) -> Any:
        """Draw each relation, and return the figure."""
        return plots.relations({"β'X": self.relations})

    def _report(self) -> Report:
        matrices = {
            "beta": ("β: cointegrating vectors", self.beta),
            "alpha": ("α: adjustment", self.alpha),
            "c": ("C: long-run impact of the shocks (columns)", self.c),
            "omega": ("", self.omega),
            "short_run": ("", self.short_run),
        }
        return self._matrices_report(f"I(1) model with r = {self.r}: maximum likelihood", matrices)


def johansen_fit(
    data: Any,
    r: int,
    order: int | str = 2,
    *,
    trend: str = "constant",
    seasonal: int | None = None,
    dummies: Any = None,
    exog: Any = None,
    breaks: Any = None,
    shifts: Any = None,
    normalize: Any = None,
) -> I1Fit:
    """Estimate the I(1) model, as a full or a partial system, by reduced rank regression.

    Parameters
    ----------
    r : int
        The cointegration rank.
    normalize : name or list of r names, optional
        As for `fit`.
    data, order, trend, seasonal, dummies, exog, breaks, shifts
        As for `johansen_test`.

    Returns
    -------
    I1Fit

    References
    ----------
    Johansen (1991), Econometrica 59; Johansen (1992), Journal of Econometrics 52.
    """
    system = prepare_system(
        data, is_i2=False, order=order, trend=trend, seasonal=seasonal, dummies=dummies,
        exog=exog, breaks=breaks, shifts=shifts,
    )  # fmt: skip
    normalize = list(normalize) if isinstance(normalize, list) else normalize
    fitted = I1Fit._of(system, check_int("r", r, 0, system.endogenous), normalize)
    warn_if_explosive(fitted._var)
    return fitted
