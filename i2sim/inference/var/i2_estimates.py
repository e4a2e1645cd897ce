"""The labelled estimates of the I(2) model, with their standard errors and their report."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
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

NOT_PRINTED = (
    "Γ, C1, C2, β1, β2, α1, α2 and δ are in the exports (--format markdown), and are the "
    "attributes gamma, c1, c2, beta1 and so on."
)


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
        """β1: the combinations that are I(1) and cointegrate no further.

        It is the part of τ that is orthogonal to β, which depends on the units.
        """
        return self._basis(self._core.model.beta1, "I(1) trend")

    @property
    def beta2(self) -> pd.DataFrame:
        """β2: the directions in which the series are I(2).

        A series' row grows with its units; ``carriers`` says the same without them.
        """
        return self._basis(self._core.model.beta2, "I(2) trend")

    @property
    def alpha1(self) -> pd.DataFrame:
        """α1: the shocks that cumulate once."""
        return self._basis(self._core.model.alpha1, "I(1) trend")

    @property
    def alpha2(self) -> pd.DataFrame:
        """α2: the shocks that cumulate twice. It depends on the units, and ``drivers`` does not."""
        return self._basis(self._core.model.alpha2, "I(2) trend")

    @property
    def carriers(self) -> pd.Series:
        """Each series' loading on the I(2) trends, from 0 to 1 and free of units.

        The loadings are measured in standard deviations of the series' growth, around the
        deterministic terms. Their squares add up to the number of I(2) trends.
        """
        return pd.Series(self._core.carriers, self._core.names, name="carriers")

    @property
    def drivers(self) -> pd.Series:
        """The part of each series' shocks in the I(2) trends, from 0 to 1 and free of units.

        The shocks are the equations' errors, which may be correlated, each measured in its own
        standard deviation. The squares add up to the number of I(2) trends.
        """
        return pd.Series(self._core.drivers, self._core.names, name="drivers")

    @property
    def growth(self) -> list[Hashable]:
        """The series whose growth rates enter the relations, one for each I(2) trend."""
        return [self._core.names[row] for row in self._core.growth_rows]

    @property
    def growth_weights(self) -> pd.DataFrame:
        """Each relation's (row) weight on the growth rate of each series in ``growth``."""
        return self._with_steps("growth").iloc[:, : self._i2_trends]

    @property
    def growth_stderr(self) -> pd.DataFrame:
        """Asymptotic standard errors of ``growth_weights``; NaN for an unidentified relation."""
        return self._core.labelled(self._core.stderr)["growth"].iloc[:, : self._i2_trends]

    @property
    def tau(self) -> pd.DataFrame:
        """τ = (β, β1): every combination that is at most I(1)."""
        return pd.concat([self.beta.iloc[: len(self._core.names)], self.beta1], axis=1)

    def _with_steps(self, key: str) -> pd.DataFrame:
        """The weights of "delta" or of "growth", and then those of the steps that go with them."""
        return self._core.labelled(self._core.coefficients)[key]

    @property
    def delta(self) -> pd.DataFrame:
        """δ, such that β'X + δβ2'ΔX is stationary, with the steps of any breaks.

        It depends on the units through ``beta2``, and so do its t-ratios: see ``growth_weights``.
        """
        return self._with_steps("delta").iloc[:, : self._i2_trends]

    @property
    def delta_steps(self) -> pd.DataFrame:
        """Each polynomial relation's coefficient on the step of each break."""
        return self._with_steps("delta").iloc[:, self._i2_trends :]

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

    def _relations_with_steps(self, key: str) -> pd.DataFrame:
        """β'X and the steps that go with "delta" or with "growth", by period."""
        relations, steps = self.relations, self._with_steps(key).iloc[:, self._i2_trends :]
        terms = self._core.terms.slopes
        values = as_matrix({name: terms[name] for name in steps.columns}, len(relations))
        return relations + values @ steps.to_numpy().T

    @property
    def _changes(self) -> Floats:
        """ΔX, in the periods of ``relations``."""
        return np.diff(self._core.var.x, axis=0)[self.order - 2 :]

    @property
    def stationary_relations(self) -> pd.DataFrame:
        """β'X plus the weighted growth rates and any steps, by period. The mean stays in."""
        rates = self._changes[:, self._core.growth_rows]
        return self._relations_with_steps("growth") + rates @ self.growth_weights.to_numpy().T

    @property
    def polynomial_relations(self) -> pd.DataFrame:
        """β'X + δβ2'ΔX and any steps, by period: stationary around one level, which stays in.

        It depends on the units, as it takes most from the growth of the series with the largest
        numbers, and may be mostly that series' noise: see ``stationary_relations``.
        """
        model = self._core.model
        return self._relations_with_steps("delta") + self._changes @ model.beta2 @ model.delta.T

    @property
    def direct_relations(self) -> pd.DataFrame:
        """δ⊥'β'X and any steps, by period: the r − s2 relations that need no differences."""
        weights: Floats = np.empty((self.r, 0))
        if self.r > self._i2_trends:
            weights = standard_complement(self._core.model.delta, np.ones(self.r))
        values = self._relations_with_steps("delta").to_numpy() @ weights
        return self._core.system.sample.frame(values, numbered("direct relation", weights.shape[1]))

    @property
    def common_trends(self) -> pd.DataFrame:
        """The I(2) trends α2'ΣΣε and the I(1) trends α1'Σε, by period."""
        walks = self.residuals.cumsum()
        return pd.concat([walks.cumsum() @ self.alpha2, walks @ self.alpha1], axis=1)

    def plot_relations(self) -> Any:
        """Draw each relation without and with its growth rates, and return the figure."""
        versions = {"levels alone": self.relations, "with growth": self.stationary_relations}
        shown = versions if self._i2_trends else {"β'X": self.stationary_relations}
        return plots.relations(shown, self.written_relations)

    def _i2_trends_tables(self) -> list[Matrix]:
        """Who carries and drives the trends: one table for people, and two for the tidy rows."""
        if not self._i2_trends:
            return []
        both = pd.concat([self.carriers, self.drivers], axis=1)
        caption = "Who carries the I(2) trends, and whose shocks drive them (0 to 1)"
        return [
            Matrix("trends", caption, both, is_repeated=True),
            *(Matrix(str(key), "", both[[key]]) for key in both),
        ]

    def _report(self) -> Report:
        method = "two-step estimates"
        if self.estimator == "ml":
            state = "converged" if self.converged else "NOT converged"
            method = f"maximum likelihood ({state}, {self.iterations} iterations)"
        steps = " + steps" if self._core.system.design.breaks else ""
        with_growth = ", with growth rates" if self._i2_trends else ""
        captions = {
            "beta": "β: cointegrating vectors",
            "relations": f"β: cointegrating vectors{with_growth}",
            "delta": f"δ: β'X + δβ2'ΔX{steps} is stationary; it depends on the units",
            "alpha": "α: adjustment",
            "growth": "Weights of the growth rates",
        }
        exported = [
            Matrix("beta1", "β1: I(1) directions, in the data's units", self.beta1),
            Matrix("beta2", "β2: I(2) directions, in the data's units", self.beta2),
            Matrix("alpha1", "α1: shocks to the I(1) trends", self.alpha1),
            Matrix("alpha2", "α2: shocks to the I(2) trends", self.alpha2),
            Matrix("gamma", "Γ", self.gamma),
            Matrix("c1", "C1: loadings of the once cumulated shocks", self.c1),
        ]
        if self._i2_trends:
            exported.append(Matrix("c2", "C2: loadings of the twice cumulated shocks", self.c2))
        matrices = [
            *long_run_matrices(self._core, captions, self._intervals),
            *self._i2_trends_tables(),
            *(replace(matrix, is_printed=False) for matrix in exported),
            Matrix("omega", "", self.omega),
            Matrix("short_run", "", self.short_run),
        ]
        title = f"I(2) model with r = {self.r}, s1 = {self.s1}, s2 = {self.s2}: {method}"
        return self._matrices_report(title, matrices, NOT_PRINTED)
