"""The fitted I(2) model."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.engine.seeds import RandomSource
from i2sim.inference.estimates import Null, numbered
from i2sim.inference.pvalues import Method
from i2sim.inference.restrictions.i2 import I2Hypotheses, TauTest
from i2sim.inference.restrictions.spans import normalised
from i2sim.inference.restrictions.testing import (
    RestrictionTest,
    method_of,
    outcome,
    require_unrestricted,
)
from i2sim.inference.system import System, prepare_system
from i2sim.inference.var.fitted import FittedVar, warn_if_explosive
from i2sim.models.linalg import standard_complement
from i2sim.models.rank.i2 import I2Model, i2_model
from i2sim.models.var.responses import StackedEstimator, unrestricted_i2
from i2sim.report import plots
from i2sim.report.description import Report
from i2sim.spec.checks import check_choice, check_int
from i2sim.spec.docstrings import documented
from i2sim.spec.options import ESTIMATORS, Estimator, MethodName, OrderRule
from i2sim.spec.trends import I2Trend


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class I2Fit(FittedVar):
    """The result of `fit`: Δ²X[t] = αβ'X[t−1] + ΓΔX[t−1] + Σ Ψ[j] Δ²X[t−j] + terms + ε[t].

    (β, β1, β2) are mutually orthogonal, and so are (α, α1, α2). The last two of each are
    orthonormal, and each of their vectors has its largest entry positive.

    Attributes
    ----------
    r, s1, s2 : int
        The ranks.
    estimator : str
    converged : bool
    iterations : int
        Of the search for maximum likelihood; the two-step estimator needs none.
    """

    s1: int
    s2: int
    estimator: str
    converged: bool
    iterations: int
    _model: I2Model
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
        hypotheses = I2Hypotheses(system, r, s1, estimator)
        if null is None:
            model = i2_model(system.sample.values, system.design, hypotheses.data, r, s1, estimator)
            alpha, beta = normalised(model.alpha, model.beta, system.sample.names, normalize)
        else:
            model = hypotheses.model(null.restriction)
            alpha, beta, _ = hypotheses.beta_rows.normalised(
                model.alpha, model.beta, normalize, may_mix=True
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
            _normalize=list(normalize) if isinstance(normalize, list) else normalize,
            _null=null,
        )

    @property
    def _ranks(self) -> tuple[int, int, int]:
        return self.r, self.s1, self.s2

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

    @property
    def delta(self) -> pd.DataFrame:
        """δ, such that β'X + δβ2'ΔX is stationary."""
        labels = numbered("relation", self.r), numbered("I(2) trend", self.s2)
        return pd.DataFrame(self._model.delta, *labels, copy=True)

    @property
    def gamma(self) -> pd.DataFrame:
        """Γ, on the series alone. Its restricted terms are in ``short_run``."""
        names = self._names
        return pd.DataFrame(self._var.gamma[:, : len(names)], names, names, copy=True)

    @property
    def short_run(self) -> pd.DataFrame:
        """Each equation's coefficients on the lagged Δ²X and on the terms outside β."""
        names, terms = self._names, self._var.design.terms(self.order)
        lags = [f"Δ²{name}[t-{j}]" for j in range(1, self.order - 1) for name in names]
        values = np.hstack([self._var.short_run, self._var.gamma[:, len(names) :]])
        return pd.DataFrame(values, names, [*lags, *terms.free, *terms.slopes])

    @property
    def c2(self) -> pd.DataFrame:
        """C2: how each twice cumulated shock (column) moves each series (row).

        It is NaN if the estimates make a series integrated of a higher order than the ranks say.
        """
        return pd.DataFrame(self._impacts.c2, self._names, self._names, copy=True)

    @property
    def polynomial_relations(self) -> pd.DataFrame:
        """β'X + δβ2'ΔX, by period: stationary around a level that is not taken out."""
        changes = np.diff(self._var.x, axis=0)[self.order - 2 :]
        return self.relations + changes @ self._model.beta2 @ self._model.delta.T

    @property
    def direct_relations(self) -> pd.DataFrame:
        """δ⊥'β'X, by period: the r − s2 relations, if any, that need no differences."""
        weights: Floats = np.empty((self.r, 0))
        if self.r > self.s2:
            weights = standard_complement(self._model.delta, np.ones(self.r))
        values = self.relations.to_numpy() @ weights
        return self._system.sample.frame(values, numbered("direct relation", weights.shape[1]))

    @property
    def common_trends(self) -> pd.DataFrame:
        """The I(2) trends α2'ΣΣε and the I(1) trends α1'Σε, by period."""
        walks = self.residuals.cumsum()
        return pd.concat([walks.cumsum() @ self.alpha2, walks @ self.alpha1], axis=1)

    def plot_relations(self) -> Any:
        """Draw each relation without and with its differences, and return the figure."""
        return plots.relations({"β'X": self.relations, "β'X + δβ2'ΔX": self.polynomial_relations})

    def _hypotheses(self) -> I2Hypotheses:
        require_unrestricted(self._null)
        return I2Hypotheses(self._system, self.r, self.s1, self.estimator)

    def _outcome(self, name: str, null: Null[Any], how: Method) -> dict[str, Any]:
        under = self._of(self._system, self.r, self.s1, self.estimator, self._normalize, null)
        overall = "the likelihood ratio" if null.restriction.needs_search else "their sum"
        return outcome(under, null, how) | {
            "_title": f"{name} in the I(2) model with r = {self.r}, s1 = {self.s1}, s2 = {self.s2}",
            "_estimates": {
                "tau": ("τ = (β, β1) under the null", pd.concat([under.beta, under.beta1], axis=1)),
                "alpha": ("α under the null", under.alpha),
            },
            "_notes": (
                f"The steps use the two-step estimator; the overall statistic is {overall}.",
            ),
        }

    @documented
    def test_tau(
        self,
        H: Any,
        *,
        method: MethodName = "asymptotic",
        reps: int | None = None,
        rng: RandomSource = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> TauTest[Self]:
        """Test τ = Hφ, as for long-run price homogeneity.

        The steps restrict β, then β1. The overall statistic is their sum for the two-step
        estimator, and the likelihood ratio for maximum likelihood.

        Parameters
        ----------
        H : array, DataFrame, str or list of str
            The matrix, or equations that every vector meets, such as "m + p = 0". With trend
            "rtrend" it may restrict the trend too, which otherwise stays free.
        %restriction_method %rng %workers

        Returns
        -------
        TauTest
            Its ``transform`` gives the nominal-to-real transformation of the data.

        References
        ----------
        Kongsted (2005).

        Examples
        --------
        >>> model = i2sim.fit(i2sim.us_money(), 1, 2, order=3, estimator="ml")
        >>> model.test_tau("m1 + cpi = 0").df
        3
        """
        how, hypotheses = method_of(method, reps, rng, n_jobs, progress), self._hypotheses()
        null = hypotheses.on_tau(H)
        return TauTest(
            **self._outcome("Kongsted's test", null, how),
            _basis=null.restriction.on_levels,
            _rows=hypotheses.beta_rows,
            _tau_rank=self.r + self.s1,
        )

    @documented
    def test_weak_exogeneity(
        self,
        names: Any,
        *,
        method: MethodName = "asymptotic",
        reps: int | None = None,
        rng: RandomSource = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> RestrictionTest[Self]:
        """Test that series are weakly exogenous for β, β1 and δ.

        The steps take them out of α, of α1, and of the adjustment to β'ΔX. The overall statistic
        is their sum for the two-step estimator, and the likelihood ratio for maximum likelihood.

        Parameters
        ----------
        names : name or list of names
            At most s2 series.
        %restriction_method %rng %workers

        Returns
        -------
        RestrictionTest

        References
        ----------
        Paruolo and Rahbek (1999).

        Examples
        --------
        >>> model = i2sim.fit(i2sim.us_money(), 1, 2, order=3, estimator="ml")
        >>> model.test_weak_exogeneity("cpi").df
        4
        """
        how = method_of(method, reps, rng, n_jobs, progress)
        null = self._hypotheses().weak_exogeneity(names)
        return RestrictionTest(**self._outcome("Paruolo and Rahbek's test", null, how))

    def _report(self) -> Report:
        how = "two-step estimates"
        if self.estimator == "ml":
            state = "converged" if self.converged else "NOT converged"
            how = f"maximum likelihood ({state}, {self.iterations} iterations)"
        matrices = {
            "beta": ("β: cointegrating vectors", self.beta),
            "delta": ("δ: β'X + δβ2'ΔX is stationary", self.delta),
            "alpha": ("α: adjustment", self.alpha),
            "beta1": ("β1: I(1) directions", self.beta1),
            "beta2": ("β2: I(2) directions", self.beta2),
            "alpha1": ("α1: shocks to the I(1) trends", self.alpha1),
            "alpha2": ("α2: shocks to the I(2) trends", self.alpha2),
            "gamma": ("Γ", self.gamma),
            "c1": ("C1: loadings of the once cumulated shocks", self.c1),
            "c2": (
                "C2: loadings of the twice cumulated shocks",
                self.c2 if self.s2 else pd.DataFrame(),
            ),
            "omega": ("", self.omega),
            "short_run": ("", self.short_run),
        }
        title = f"I(2) model with r = {self.r}, s1 = {self.s1}, s2 = {self.s2}: {how}"
        title += f" where {self._null.words}" if self._null else ""
        return self._matrices_report(title, matrices)


@documented
def fit(
    data: Any,
    r: int,
    s1: int,
    s2: int | None = None,
    *,
    order: int | OrderRule = 2,
    trend: I2Trend = "rtrend",
    seasonal: int | None = None,
    dummies: Any = None,
    breaks: Any = None,
    estimator: Estimator = "two-step",
    normalize: Any = None,
) -> I2Fit:
    """Estimate the I(2) model. Either estimator satisfies the rank conditions exactly.

    Parameters
    ----------
    %data
    r, s1 : int
        The numbers of polynomially cointegrating relations and of I(1) trends.
    s2 : int, optional
        Implied by the others, and checked if given, so ``fit(data, *test.selected)`` works.
    %order %i2_trend %seasonal %dummies %breaks %estimator %normalize

    Returns
    -------
    I2Fit

    Examples
    --------
    >>> model = i2sim.fit(i2sim.us_money(), 1, 2, order=3, estimator="ml")
    >>> model.s2, model.beta.index.tolist()
    (1, ['m1', 'cpi', 'realgdp', 'tbilrate', 'trend'])
    """
    check_choice("estimator", estimator, ESTIMATORS)
    system = prepare_system(
        data,
        is_i2=True,
        order=order,
        trend=trend,
        seasonal=seasonal,
        dummies=dummies,
        breaks=breaks,
    )
    r = check_int("r", r, 0, system.endogenous)
    s1 = check_int("s1", s1, 0, system.endogenous - r)
    if s2 is not None and not np.array_equal(s2, (series := system.endogenous) - r - s1):
        raise InputError(
            f"r + s1 + s2 must be the number of series, {series}, not {r} + {s1} + {s2!r}"
        )
    fitted = I2Fit._of(system, r, s1, estimator, normalize)
    if not fitted.converged:
        warn(f"maximum likelihood did not converge in {fitted.iterations} iterations")
    warn_if_explosive(fitted._var)
    return fitted
