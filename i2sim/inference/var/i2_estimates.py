"""The labelled estimates of the I(2) model, with their standard errors and their report."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from i2sim._types import Floats
from i2sim.inference.estimates import Null, numbered
from i2sim.inference.restrictions.i2 import I2Hypotheses
from i2sim.inference.restrictions.spans import normalised, normalising_rows
from i2sim.inference.system import System
from i2sim.inference.var.fitted import FittedVar
from i2sim.models.linalg import coefficients, standard_complement
from i2sim.models.rank.i2 import I2Model, i2_model
from i2sim.models.responses import StackedEstimator, unrestricted_i2
from i2sim.models.restrictions.information import StandardErrors, standard_errors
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
    _model: I2Model
    _fixed: list[list[int]]  # For each vector, the rows that its normalisation sets.
    _is_i2: ClassVar[bool] = True

    @classmethod
    def _of(
        cls,
        system: System,
        r: int,
        s1: int,
        estimator: str,
        normalize: Any,
        null: Null[Any] | None = None,
    ) -> Self:
        hypotheses, names = I2Hypotheses(system, r, s1, estimator), system.sample.names
        fixed, found = normalising_rows(names, normalize, r), None
        if null is None:
            model = i2_model(system.sample.values, system.design, hypotheses.data, r, s1, estimator)
            alpha, beta = normalised(model.alpha, model.beta, names, normalize)
        else:
            found = null.restriction(hypotheses.data)
            model = hypotheses.model(null.restriction.model, found)
            alpha, beta, fixed = hypotheses.beta_rows.normalised(
                model.alpha, model.beta, normalize, may_mix=model.has_one_span
            )
        return cls(
            r=r,
            s1=s1,
            s2=system.endogenous - r - s1,
            estimator=estimator,
            converged=model.converged,
            iterations=model.iterations,
            _system=system,
            _var=model.var,
            _alpha=alpha,
            _beta=beta,
            _model=replace(model, alpha=alpha, beta=beta),
            _fixed=fixed,
            _normalize=copy(normalize),
            _null=null,
            _found=found,
        )

    @property
    def _ranks(self) -> tuple[int, int, int]:
        return self.r, self.s1, self.s2 + self._system.exog

    @property
    def _has_converged(self) -> bool:
        return self.converged

    def _refit(self, system: System) -> Self:
        return self._of(system, self.r, self.s1, self.estimator, self._normalize, self._null)

    @property
    def _stacked_estimator(self) -> StackedEstimator:
        if self._null:
            return self._null.restriction
        return partial(unrestricted_i2, self.r, self.s1, self.estimator)

    def _basis(self, values: Floats, prefix: str) -> pd.DataFrame:
        return pd.DataFrame(values, self._names, numbered(prefix, values.shape[1]), copy=True)

    @property
    def beta1(self) -> pd.DataFrame:
        """β1: the combinations that are I(1) and cointegrate no further."""
        return self._basis(self._model.beta1, "I(1) trend")

    @property
    def beta2(self) -> pd.DataFrame:
        """β2: the directions in which the series are I(2)."""
        return self._basis(self._model.beta2, "I(2) trend")

    @property
    def alpha1(self) -> pd.DataFrame:
        """α1: the shocks that cumulate once."""
        return self._basis(self._model.alpha1, "I(1) trend")

    @property
    def alpha2(self) -> pd.DataFrame:
        """α2: the shocks that cumulate twice."""
        return self._basis(self._model.alpha2, "I(2) trend")

    @property
    def tau(self) -> pd.DataFrame:
        """τ = (β, β1): every combination that is at most I(1)."""
        return pd.concat([self.beta.iloc[: len(self._names)], self.beta1], axis=1)

    def _like_delta(self, values: Floats) -> pd.DataFrame:
        """Label the columns of δ and of the breaks' steps, which come after the constant's."""
        trends, terms = self._ranks[2], list(self._terms.slopes)
        labels = numbered("relation", self.r), [*numbered("I(2) trend", trends), *terms]
        return pd.DataFrame(values, *labels).drop(columns=terms[:1])

    @property
    def _delta(self) -> pd.DataFrame:
        return self._like_delta(self._model.d.T @ self._model.tau_perp + 0.0)

    @property
    def delta(self) -> pd.DataFrame:
        """δ, such that β'X + δβ2'ΔX is stationary, with the steps of any breaks."""
        return self._delta.iloc[:, : self._ranks[2]]

    @property
    def delta_steps(self) -> pd.DataFrame:
        """Each polynomial relation's coefficient on the step of each break."""
        return self._delta.iloc[:, self._ranks[2] :]

    @cached_property
    def _errors(self) -> StandardErrors:
        return standard_errors(self._model, self._fixed)

    @property
    def alpha_stderr(self) -> pd.DataFrame:
        """Asymptotic standard errors of α; NaN unless every vector of β is identified."""
        return pd.DataFrame(self._errors.alpha, self._names, self.alpha.columns)

    @property
    def beta_stderr(self) -> pd.DataFrame:
        """Asymptotic standard errors of β: 0 where it is fixed, NaN where it is not identified."""
        return pd.DataFrame(self._errors.beta, self._level_names, self.beta.columns)

    @property
    def delta_stderr(self) -> pd.DataFrame:
        """Asymptotic standard errors of δ; NaN for a relation that is not identified."""
        return self._like_delta(self._errors.delta).iloc[:, : self._ranks[2]]

    @property
    def gamma(self) -> pd.DataFrame:
        """Γ, on the series alone. Its restricted terms are in ``short_run``."""
        names = self._names
        return pd.DataFrame(self._var.gamma[:, : len(names)], names, names, copy=True)

    @property
    def short_run(self) -> pd.DataFrame:
        """Each modelled equation's coefficients on the lagged Δ²X and on the terms outside β.

        In a partial system the equations are conditional on the exogenous series' Δ²X.
        """
        var, names, count, terms = self._var, self._names, self._system.endogenous, self._terms
        lags = [f"Δ²{name}[t-{j}]" for j in range(1, self.order - 1) for name in names]
        values = np.hstack([var.short_run, var.gamma[:, len(names) :]])
        impact = coefficients(var.residuals[:, :count], var.residuals[:, count:]).T
        return pd.DataFrame(
            np.hstack([impact, values[:count] - impact @ values[count:]]),
            names[:count],
            [*(f"Δ²{name}[t]" for name in names[count:]), *lags, *terms.free, *terms.slopes],
        )

    @property
    def c2(self) -> pd.DataFrame:
        """C2: how each twice cumulated shock (column) moves each series (row).

        It is NaN if the estimates make a series integrated of a higher order than the ranks say.
        """
        return pd.DataFrame(self._impacts.c2, self._names, self._names, copy=True)

    @property
    def _relations_with_steps(self) -> pd.DataFrame:
        """β'X and the breaks' steps, by period."""
        relations, steps, terms = self.relations, self.delta_steps, self._terms.slopes
        values = as_matrix({name: terms[name] for name in steps.columns}, len(relations))
        return relations + values @ steps.to_numpy().T

    @property
    def polynomial_relations(self) -> pd.DataFrame:
        """β'X + δβ2'ΔX and any steps, by period: stationary around one level, which stays in."""
        changes = np.diff(self._var.x, axis=0)[self.order - 2 :]
        return self._relations_with_steps + changes @ self._model.beta2 @ self._model.delta.T

    @property
    def direct_relations(self) -> pd.DataFrame:
        """δ⊥'β'X and any steps, by period: the r − s2 relations that need no differences."""
        weights: Floats = np.empty((self.r, 0))
        if self.r > self._ranks[2]:
            weights = standard_complement(self._model.delta, np.ones(self.r))
        values = self._relations_with_steps.to_numpy() @ weights
        return self._system.sample.frame(values, numbered("direct relation", weights.shape[1]))

    @property
    def common_trends(self) -> pd.DataFrame:
        """The I(2) trends α2'ΣΣε and the I(1) trends α1'Σε, by period."""
        walks = self.residuals.cumsum()
        return pd.concat([walks.cumsum() @ self.alpha2, walks @ self.alpha1], axis=1)

    def plot_relations(self) -> Any:
        """Draw each relation without and with its differences, and return the figure."""
        return plots.relations({"β'X": self.relations, "β'X + δβ2'ΔX": self.polynomial_relations})

    def _long_run_matrices(self) -> dict[str, tuple[str, pd.DataFrame]]:
        """β, δ and α with their captions, and the standard errors that there are."""
        steps = " + steps" if self._system.design.breaks else ""
        return {
            "beta": ("β: cointegrating vectors", self.beta),
            "beta_stderr": ("", self.beta_stderr.dropna(axis=1)),
            "delta": (f"δ: β'X + δβ2'ΔX{steps} is stationary", self._delta),
            "delta_stderr": ("", self._like_delta(self._errors.delta).dropna()),
            "alpha": ("α: adjustment", self.alpha),
            "alpha_stderr": ("", self.alpha_stderr.dropna(axis=1)),
        }

    def _report(self) -> Report:
        how = "two-step estimates"
        if self.estimator == "ml":
            state = "converged" if self.converged else "NOT converged"
            how = f"maximum likelihood ({state}, {self.iterations} iterations)"
        matrices = self._long_run_matrices() | {
            "beta1": ("β1: I(1) directions", self.beta1),
            "beta2": ("β2: I(2) directions", self.beta2),
            "alpha1": ("α1: shocks to the I(1) trends", self.alpha1),
            "alpha2": ("α2: shocks to the I(2) trends", self.alpha2),
            "gamma": ("Γ", self.gamma),
            "c1": ("C1: loadings of the once cumulated shocks", self.c1),
            "c2": (
                "C2: loadings of the twice cumulated shocks",
                self.c2 if self._ranks[2] else pd.DataFrame(),
            ),
            "omega": ("", self.omega),
            "short_run": ("", self.short_run),
        }
        title = f"I(2) model with r = {self.r}, s1 = {self.s1}, s2 = {self.s2}: {how}"
        title += f" where {self._null.words}" if self._null else ""
        return self._matrices_report(title, matrices)
