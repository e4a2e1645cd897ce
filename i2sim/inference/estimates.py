"""The labelled estimates that the fitted I(1) and I(2) models have in common."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from i2sim._moved import moved
from i2sim.inference.fit_core import FitCore
from i2sim.report.result import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Estimates(Result):
    """A cointegrated VAR with its data. Every matrix is a labelled DataFrame."""

    r: int
    _core: FitCore

    @property
    def nobs(self) -> int:
        """The effective sample size."""
        return self._core.system.nobs

    @property
    def order(self) -> int:
        """The VAR order in levels."""
        return self._core.system.design.order

    @property
    def trend(self) -> str:
        """The deterministic case."""
        return self._core.system.design.trend

    @property
    def alpha(self) -> pd.DataFrame:
        """The adjustment coefficients α."""
        return self._core.labelled_alpha(self._core.alpha)

    @property
    def beta(self) -> pd.DataFrame:
        """The cointegrating vectors β, with a row for each restricted term."""
        return self._core.labelled_beta(self._core.beta)

    @property
    def alpha_stderr(self) -> pd.DataFrame:
        """Asymptotic standard errors of α; NaN unless every vector of β is identified."""
        return self._core.labelled(self._core.stderr)["alpha"]

    @property
    def beta_stderr(self) -> pd.DataFrame:
        """Asymptotic standard errors of β: 0 where it is fixed, NaN where it is not identified."""
        return self._core.labelled(self._core.stderr)["beta"]

    @property
    def pi(self) -> pd.DataFrame:
        """Π = αβ'."""
        core = self._core
        return pd.DataFrame(core.var.pi, core.names, core.level_names, copy=True)

    @property
    def omega(self) -> pd.DataFrame:
        """The residual covariance Ω, divided by ``nobs``."""
        core = self._core
        return pd.DataFrame(core.var.omega, core.names, core.names)

    @property
    def loglik(self) -> float:
        """The Gaussian log-likelihood."""
        return self._core.var.loglik

    @property
    def residuals(self) -> pd.DataFrame:
        """The residuals, by period."""
        core = self._core
        return core.system.sample.frame(core.var.residuals.copy())

    @property
    def roots(self) -> pd.Series:
        """The companion matrix's eigenvalues, largest first."""
        return pd.Series(self._core.var.roots, name="root")

    @property
    def relations(self) -> pd.DataFrame:
        """β'X with its restricted terms, by period from the last initial value on."""
        core = self._core
        levels = np.column_stack([core.var.x[self.order - 1 :], *core.terms.levels.values()])
        return core.system.sample.frame(levels @ core.beta, core.relation_names)


def core_of(model: Estimates) -> FitCore:
    """What a public fit wraps, for the modules that are handed one."""
    return model._core


__getattr__ = moved("0.2.0", "Null")  # For pickles.
