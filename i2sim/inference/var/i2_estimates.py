"""The labelled estimates of the I(2) model, with their standard errors and their report."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from i2sim._types import Floats
from i2sim.inference.fit_core import numbered
from i2sim.inference.matrices import Matrix
from i2sim.inference.var.cores import I2Core
from i2sim.inference.var.fitted import FittedVar, long_run_matrices
from i2sim.inference.var.short_run import short_run_coefficients
from i2sim.models.linalg import standard_complement
from i2sim.report import plots
from i2sim.report.description import Report
from i2sim.spec.terms import as_matrix


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class I2Estimates(FittedVar):
    """An `I2Fit` without its tests."""

    s1: int
    s2: int
    estimator: str
    converged: bool
    iterations: int
    _core: I2Core

    @property
    def _i2_trends(self) -> int:
        """s2, and one for each exogenous series."""
        return self._core.ranks[2]

    def _basis(self, values: Floats, prefix: str) -> pd.DataFrame:
        return pd.DataFrame(values, self._core.names, numbered(prefix, values.shape[1]), copy=True)

    @property
    def beta1(self) -> pd.DataFrame:
        """β1: the combinations that are I(1) and cointegrate no further."""
        return self._basis(self._core.model.beta1, "I(1) trend")

    @property
    def beta2(self) -> pd.DataFrame:
        """β2: the directions in which the series are I(2)."""
        return self._basis(self._core.model.beta2, "I(2) trend")

    @property
    def alpha1(self) -> pd.DataFrame:
        """α1: the shocks that cumulate once."""
        return self._basis(self._core.model.alpha1, "I(1) trend")

    @property
    def alpha2(self) -> pd.DataFrame:
        """α2: the shocks that cumulate twice."""
        return self._basis(self._core.model.alpha2, "I(2) trend")

    @property
    def tau(self) -> pd.DataFrame:
        """τ = (β, β1): every combination that is at most I(1)."""
        return pd.concat([self.beta.iloc[: len(self._core.names)], self.beta1], axis=1)

    @property
    def _delta_and_steps(self) -> pd.DataFrame:
        return self._core.labelled(self._core.coefficients)["delta"]

    @property
    def delta(self) -> pd.DataFrame:
        """δ, such that β'X + δβ2'ΔX is stationary, with the steps of any breaks."""
        return self._delta_and_steps.iloc[:, : self._i2_trends]

    @property
    def delta_steps(self) -> pd.DataFrame:
        """Each polynomial relation's coefficient on the step of each break."""
        return self._delta_and_steps.iloc[:, self._i2_trends :]

    @property
    def delta_stderr(self) -> pd.DataFrame:
        """Asymptotic standard errors of δ; NaN for a relation that is not identified."""
        return self._core.labelled(self._core.stderr)["delta"].iloc[:, : self._i2_trends]

    @property
    def gamma(self) -> pd.DataFrame:
        """Γ, on the series alone. Its restricted terms are in ``short_run``."""
        names = self._core.names
        return pd.DataFrame(self._core.var.gamma[:, : len(names)], names, names, copy=True)

    @property
    def short_run(self) -> pd.DataFrame:
        """Each modelled equation's coefficients on the lagged Δ²X and on the terms outside β.

        In a partial system the equations are conditional on the exogenous series' Δ²X.
        """
        return short_run_coefficients(self._core)

    @property
    def c2(self) -> pd.DataFrame:
        """C2: how each twice cumulated shock (column) moves each series (row).

        It is NaN if the estimates make a series integrated of a higher order than the ranks say.
        """
        core = self._core
        return pd.DataFrame(core.impacts.c2, core.names, core.names, copy=True)

    @property
    def _relations_with_steps(self) -> pd.DataFrame:
        """β'X and the breaks' steps, by period."""
        relations, steps = self.relations, self.delta_steps
        terms = self._core.terms.slopes
        values = as_matrix({name: terms[name] for name in steps.columns}, len(relations))
        return relations + values @ steps.to_numpy().T

    @property
    def polynomial_relations(self) -> pd.DataFrame:
        """β'X + δβ2'ΔX and any steps, by period: stationary around one level, which stays in."""
        changes = np.diff(self._core.var.x, axis=0)[self.order - 2 :]
        model = self._core.model
        return self._relations_with_steps + changes @ model.beta2 @ model.delta.T

    @property
    def direct_relations(self) -> pd.DataFrame:
        """δ⊥'β'X and any steps, by period: the r − s2 relations that need no differences."""
        weights: Floats = np.empty((self.r, 0))
        if self.r > self._i2_trends:
            weights = standard_complement(self._core.model.delta, np.ones(self.r))
        values = self._relations_with_steps.to_numpy() @ weights
        return self._core.system.sample.frame(values, numbered("direct relation", weights.shape[1]))

    @property
    def common_trends(self) -> pd.DataFrame:
        """The I(2) trends α2'ΣΣε and the I(1) trends α1'Σε, by period."""
        walks = self.residuals.cumsum()
        return pd.concat([walks.cumsum() @ self.alpha2, walks @ self.alpha1], axis=1)

    def plot_relations(self) -> Any:
        """Draw each relation without and with its differences, and return the figure."""
        return plots.relations({"β'X": self.relations, "β'X + δβ2'ΔX": self.polynomial_relations})

    def _report(self) -> Report:
        how = "two-step estimates"
        if self.estimator == "ml":
            state = "converged" if self.converged else "NOT converged"
            how = f"maximum likelihood ({state}, {self.iterations} iterations)"
        steps = " + steps" if self._core.system.design.breaks else ""
        captions = {
            "beta": "β: cointegrating vectors",
            "delta": f"δ: β'X + δβ2'ΔX{steps} is stationary",
            "alpha": "α: adjustment",
        }
        matrices = [
            *long_run_matrices(self._core, captions, self._intervals),
            Matrix("beta1", "β1: I(1) directions", self.beta1),
            Matrix("beta2", "β2: I(2) directions", self.beta2),
            Matrix("alpha1", "α1: shocks to the I(1) trends", self.alpha1),
            Matrix("alpha2", "α2: shocks to the I(2) trends", self.alpha2),
            Matrix("gamma", "Γ", self.gamma),
            Matrix("c1", "C1: loadings of the once cumulated shocks", self.c1),
        ]
        if self._i2_trends:
            matrices.append(Matrix("c2", "C2: loadings of the twice cumulated shocks", self.c2))
        matrices += [Matrix("omega", "", self.omega), Matrix("short_run", "", self.short_run)]
        title = f"I(2) model with r = {self.r}, s1 = {self.s1}, s2 = {self.s2}: {how}"
        return self._matrices_report(title, matrices)
