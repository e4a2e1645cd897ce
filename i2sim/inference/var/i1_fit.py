"""The fitted I(1) model."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.seeds import RandomSource
from i2sim.inference.estimates import numbered
from i2sim.inference.pvalues import Method
from i2sim.inference.restrictions.i1 import VARIABLE_TESTS, I1Hypotheses, I1Null
from i2sim.inference.restrictions.spans import normalised, normalising_rows, require_normalised
from i2sim.inference.restrictions.testing import (
    RestrictionTest,
    VariableTests,
    facts_of,
    judged,
    outcome,
    require_unrestricted,
)
from i2sim.inference.system import System, prepare_system
from i2sim.inference.var.conditioning import ConditioningTest, conditioning_test
from i2sim.inference.var.fitted import FittedVar, warn_if_explosive, warn_if_nothing_to_normalise
from i2sim.inference.var.short_run import change_label
from i2sim.inference.var.structural import StructuralFit, structural_fit
from i2sim.models.linalg import coefficients, standard_complement
from i2sim.models.restrictions.i1 import I1Restriction
from i2sim.models.var.model import complete
from i2sim.report import plots
from i2sim.report.description import Report
from i2sim.spec.checks import check_choice, check_int
from i2sim.spec.docstrings import documented
from i2sim.spec.options import MethodName, OrderRule
from i2sim.spec.trends import I1Trend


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

    _is_i2: ClassVar[bool] = False
    _fixed: list[list[int]]  # For each vector, the rows that its normalisation sets.

    @classmethod
    def _of(cls, system: System, r: int, normalize: Any, null: I1Null | None = None) -> Self:
        hypotheses, names = I1Hypotheses(system, r), system.sample.names
        alpha, beta = hypotheses.estimates(null.restriction if null else I1Restriction(r))
        alpha = np.pad(alpha, ((0, system.exog), (0, 0)))
        var = complete(system.sample.values, system.design, alpha @ beta.T)
        if null is None:
            alpha, beta = normalised(alpha, beta, names, normalize)
            fixed = normalising_rows(names, normalize, r)
        else:
            may_mix = not null.restriction.vectors
            alpha, beta, fixed = hypotheses.beta_rows.normalised(
                alpha, beta, normalize, may_mix=may_mix
            )
        return cls(
            r=r, _system=system, _var=var, _alpha=alpha, _beta=beta, _normalize=normalize,
            _null=null, _fixed=fixed,
        )  # fmt: skip

    @property
    def _ranks(self) -> tuple[int, int, int]:
        return self.r, len(self._names) - self.r, 0

    def _refit(self, system: System) -> Self:
        return self._of(system, self.r, self._normalize, self._null)

    @property
    def _stacked_estimator(self) -> I1Restriction:
        return self._null.restriction if self._null else I1Restriction(self.r)

    @cached_property
    def _errors_if_regular(self) -> tuple[Floats, Floats] | None:
        estimates = self._stacked_estimator, self._alpha, self._beta, self._fixed
        try:
            return I1Hypotheses(self._system, self.r).standard_errors(*estimates)
        except np.linalg.LinAlgError:
            return None

    def _standard_errors(self) -> tuple[Floats, Floats]:
        of_alpha, of_beta = self._errors_if_regular or (np.nan * self._alpha, np.nan * self._beta)
        return of_alpha.copy(), of_beta.copy()

    @property
    def alpha_stderr(self) -> pd.DataFrame:
        """Asymptotic standard errors of α; NaN unless every vector of β is identified."""
        return pd.DataFrame(self._standard_errors()[0], self._names, self.alpha.columns)

    @property
    def beta_stderr(self) -> pd.DataFrame:
        """Asymptotic standard errors of β: 0 where it is fixed, NaN where it is not identified."""
        return pd.DataFrame(self._standard_errors()[1], self._level_names, self.beta.columns)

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
        lags = [change_label(name, j) for j in range(1, self.order) for name in names]
        pairs = (var.short_run, terms.free), (var.gamma, terms.slopes)
        on_terms = [matrix[:, matrix.shape[1] - len(named) :] for matrix, named in pairs]
        values = np.hstack([*self._gammas, *on_terms])
        impact = coefficients(var.residuals[:, :count], var.residuals[:, count:]).T
        return pd.DataFrame(
            np.hstack([impact, values[:count] - impact @ values[count:]]),
            names[:count],
            [*(change_label(name, 0) for name in names[count:]), *lags, *terms.free, *terms.slopes],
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
        """C = β⊥(α⊥'Γβ⊥)⁻¹α⊥': the long-run impact of each shock (column) on each series (row).

        It is NaN if α⊥'Γβ⊥ is singular, so that the estimates make a series I(2).
        """
        return self.c1

    @property
    def common_trends(self) -> pd.DataFrame:
        """The I(1) trends α⊥'Σε, by period."""
        return self.residuals.cumsum() @ self.alpha_perp

    def plot_relations(self) -> Any:
        """Draw each relation, and return the figure."""
        return plots.relations({"β'X": self.relations})

    def _hypotheses(self) -> I1Hypotheses:
        require_unrestricted(self._null)
        if not self.r:
            raise InputError("a model with r = 0 has no α or β to restrict")
        return I1Hypotheses(self._system, self.r)

    def _under(self, null: I1Null, normalize: Any = None) -> Self:
        on = self._normalize if normalize is None else normalize
        return self._of(self._system, self.r, on, null)

    def _test(self, null: I1Null, how: Method, normalize: Any = None) -> RestrictionTest[Self]:
        restricted = self._under(null, normalize)
        require_normalised(restricted.beta, normalize)
        estimates = {
            "beta": ("β under the null", restricted.beta),
            "beta_stderr": ("Standard errors of β", restricted.beta_stderr),
            "alpha": ("α under the null", restricted.alpha),
            "alpha_stderr": ("", restricted.alpha_stderr),
        }
        title = f"Likelihood-ratio test in the I(1) model with r = {self.r}"
        return RestrictionTest(**outcome(restricted, null, how), _title=title, _estimates=estimates)

    @documented
    def test_beta(
        self,
        H: Any = None,
        *,
        known: Any = None,
        vectors: Any = None,
        alpha: Any = None,
        normalize: Any = None,
        method: MethodName = "asymptotic",
        reps: int | None = None,
        rng: RandomSource = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> RestrictionTest[Self]:
        """Test a restriction on β, given as one of ``H``, ``known`` and ``vectors``.

        Restricted deterministic terms that a restriction leaves out stay free.

        Parameters
        ----------
        H : array, DataFrame, str or list of str
            β = Hφ: the matrix, or equations that every vector meets, such as "m + p = 0".
        known : array, DataFrame, str or list of str
            Up to r vectors that are among the relations: columns, or sums such as "m - p".
        vectors : list of r restrictions
            One like ``H`` for each vector, which it must identify; None leaves a vector free.
        alpha : array, DataFrame, str or list of str, optional
            A restriction on α to test jointly: the matrix A of α = Aψ, or equations.
        %restricted_normalize %restriction_method %rng %workers

        Returns
        -------
        RestrictionTest

        References
        ----------
        Johansen and Juselius (1990, 1992); Johansen (1995b).

        Examples
        --------
        >>> model = i2sim.johansen_fit(i2sim.us_money(), r=1, order=3)
        >>> model.test_beta("m1 + cpi = 0").df
        1
        """
        how = Method.of(method, reps, rng, n_jobs, progress)
        return self._test(self._hypotheses().on_beta(H, known, vectors, alpha), how, normalize)

    @documented
    def test_alpha(
        self,
        A: Any,
        *,
        method: MethodName = "asymptotic",
        reps: int | None = None,
        rng: RandomSource = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> RestrictionTest[Self]:
        """Test that the adjustment coefficients have the form α = Aψ.

        Parameters
        ----------
        A : array, DataFrame, str or list of str
            The matrix, with a row for each modelled series, or equations that every vector of α
            meets, such as "y = 0".
        %restriction_method %rng %workers

        Returns
        -------
        RestrictionTest

        Examples
        --------
        >>> model = i2sim.johansen_fit(i2sim.us_money(), r=1, order=3)
        >>> model.test_alpha("realgdp = 0; tbilrate = 0").df
        2
        """
        how = Method.of(method, reps, rng, n_jobs, progress)
        return self._test(self._hypotheses().on_alpha(A), how)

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
        """Test that series do not adjust to the relations, so that their rows of α are zero.

        Parameters
        ----------
        names : name or list of names
            The series to test jointly.
        %restriction_method %rng %workers

        Returns
        -------
        RestrictionTest

        Examples
        --------
        >>> model = i2sim.johansen_fit(i2sim.us_money(), r=1, order=3)
        >>> model.test_weak_exogeneity("realgdp").df
        1
        """
        how = Method.of(method, reps, rng, n_jobs, progress)
        return self._test(self._hypotheses().weak_exogeneity(names), how)

    @documented
    def test_variables(
        self,
        hypothesis: Literal["exclusion", "stationarity", "weak-exogeneity"] | None = None,
        *,
        method: MethodName = "asymptotic",
        reps: int | None = None,
        rng: RandomSource = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> VariableTests:
        """Test each variable in turn for exclusion, stationarity and weak exogeneity.

        Parameters
        ----------
        hypothesis : {"exclusion", "stationarity", "weak-exogeneity"}, optional
            By default all that the rank allows.
        %restriction_method %rng %workers

        Returns
        -------
        VariableTests

        Examples
        --------
        >>> model = i2sim.johansen_fit(i2sim.us_money(), r=1, order=3)
        >>> len(model.test_variables("exclusion").table)
        4
        """
        how, hypotheses = Method.of(method, reps, rng, n_jobs, progress), self._hypotheses()
        if hypothesis is not None:
            check_choice("hypothesis", hypothesis, VARIABLE_TESTS)
        rows = []
        for i, name in enumerate(VARIABLE_TESTS):
            for j, null in (
                hypotheses.by_variable(name).items() if hypothesis in (None, name) else ()
            ):
                row = judged(self._under(null), null, how, i, j).assign(hypothesis=name)
                row.insert(1, "variable", [self._level_names[j]])
                rows.append(row)
        if not rows:
            raise InputError(f"the rank r = {self.r} is full, which leaves nothing to test")
        return VariableTests(
            table=pd.concat(rows, ignore_index=True),
            nobs=self.nobs,
            **how.record(),
            _title=f"Tests of each variable in the I(1) model with r = {self.r}",
            _facts=facts_of(self, how),
            _captions=VARIABLE_TESTS,
        )

    def test_conditioning(self, names: Any) -> ConditioningTest:
        """Test that the short-run model may condition on these series, by F with β fixed.

        Under the null their equations hold neither the relations nor the other series' lagged
        changes, so that they are strongly exogenous.

        Parameters
        ----------
        names : name or list of names
            The series to test jointly.

        Returns
        -------
        ConditioningTest

        References
        ----------
        Ripatti (1994), equation 6.6 and section 11.3.

        Examples
        --------
        >>> model = i2sim.johansen_fit(i2sim.us_money(), r=1, order=3)
        >>> model.test_conditioning("tbilrate").df
        7
        """
        return conditioning_test(self, names)

    def structural(self, equations: Mapping[Any, Any]) -> StructuralFit:
        """Estimate simultaneous equations for the changes by FIML, with β fixed at this fit's.

        Series without an equation are conditioned on. A deterministic term or dummy enters every
        equation, unless some equations name it: then it enters those alone.

        Parameters
        ----------
        equations : dict of lists of str
            For each modelled series, the regressors of its change: current changes such as
            "d.p[t]" (or "Δp[t]"), lagged ones such as "d.p[t-1]", last period's relations such as
            "relation 1", and terms such as "constant". What they leave out must identify them.

        Returns
        -------
        StructuralFit
            With the tests of the over-identifying restrictions and of the conditioning.

        References
        ----------
        Ripatti (1994), chapter 6 and section 11.3.

        Examples
        --------
        >>> model = i2sim.johansen_fit(i2sim.us_money(), r=1, order=2)
        >>> found = model.structural({
        ...     "m1": ["d.realgdp[t]", "d.tbilrate[t-1]", "d.m1[t-1]", "relation 1"],
        ...     "realgdp": ["d.tbilrate[t]", "d.realgdp[t-1]", "d.cpi[t-1]"],
        ... })
        >>> found.df
        7
        """
        return structural_fit(self, equations)

    def _missing(self) -> tuple[str, ...]:
        note = "Standard errors do not exist: the information on α and β is singular."
        return super()._missing() + (note,) * (self._errors_if_regular is None)

    def _report(self) -> Report:
        matrices = {
            "beta": ("β: cointegrating vectors", self.beta),
            "beta_stderr": ("Standard errors of β", self.beta_stderr.dropna(axis=1)),
            "alpha": ("α: adjustment", self.alpha),
            "alpha_stderr": ("Standard errors of α", self.alpha_stderr.dropna(axis=1)),
            "c": ("C: long-run impact of the shocks (columns)", self.c),
            "omega": ("", self.omega),
            "short_run": ("", self.short_run),
        }
        title = f"I(1) model with r = {self.r}: maximum likelihood"
        title += f" where {self._null.words}" if self._null else ""
        return self._matrices_report(title, matrices)


@documented
def johansen_fit(
    data: Any,
    r: int,
    order: int | OrderRule = 2,
    *,
    trend: I1Trend = "constant",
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
    %data
    r : int
        The cointegration rank.
    %order %i1_trend %seasonal %dummies %exog %breaks %shifts %normalize

    Returns
    -------
    I1Fit

    References
    ----------
    Johansen (1991a, 1992a).

    Examples
    --------
    >>> model = i2sim.johansen_fit(i2sim.us_money(), r=1, order=3, normalize="m1")
    >>> model.beta.shape
    (4, 1)
    """
    system = prepare_system(
        data, is_i2=False, order=order, trend=trend, seasonal=seasonal, dummies=dummies,
        exog=exog, breaks=breaks, shifts=shifts,
    )  # fmt: skip
    fitted = I1Fit._of(system, check_int("r", r, 0, system.endogenous), copy(normalize))
    warn_if_nothing_to_normalise(fitted.r, normalize)
    warn_if_explosive(fitted._var)
    return fitted
