"""The fitted I(1) model."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.seeds import RandomSource
from i2sim.inference.pvalues import Method
from i2sim.inference.restrictions.i1 import VARIABLE_TESTS, I1Null, I1Nulls
from i2sim.inference.restrictions.testing import (
    RestrictionTest,
    VariableTests,
    judged,
    method_of,
    outcome,
    pvalue_line,
    require_unrestricted,
)
from i2sim.inference.system import System, prepare_system
from i2sim.inference.var.fitted import FittedVar, normalised, numbered, warn_if_explosive
from i2sim.models.linalg import coefficients, standard_complement
from i2sim.models.restrictions.i1 import I1Restriction
from i2sim.models.var.model import complete
from i2sim.report import plots
from i2sim.report.description import Report
from i2sim.spec.checks import check_choice, check_int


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
    _null: I1Null | None
    _fixed: list[list[int]]  # For each vector, the rows that its normalisation sets.

    @classmethod
    def _of(cls, system: System, r: int, normalize: Any, null: I1Null | None = None) -> Self:
        nulls, names = I1Nulls(system, r), system.sample.names
        alpha, beta = nulls.estimates(null.restriction if null else I1Restriction(r))
        alpha = np.pad(alpha, ((0, system.exog), (0, 0)))
        var = complete(system.sample.values, system.design, alpha @ beta.T)
        if null is None:
            alpha, beta = normalised(alpha, beta, names, normalize)
            fixed = [nulls.beta_rows.asked(normalize) or [0]] * r
        else:
            may_mix = not null.restriction.vectors
            alpha, beta, fixed = nulls.beta_rows.normalised(alpha, beta, normalize, may_mix=may_mix)
        return cls(
            r=r, _system=system, _var=var, _alpha=alpha, _beta=beta, _normalize=normalize,
            _null=null, _fixed=fixed,
        )  # fmt: skip

    def _refit(self, system: System) -> Self:
        return self._of(system, self.r, self._normalize, self._null)

    def _standard_errors(self) -> tuple[Floats, Floats]:
        restriction = self._null.restriction if self._null else I1Restriction(self.r)
        nulls = I1Nulls(self._system, self.r)
        return nulls.standard_errors(restriction, self._alpha, self._beta, self._fixed)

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

    def _nulls(self) -> I1Nulls:
        require_unrestricted(self._null)
        if not self.r:
            raise InputError("a model with r = 0 has no α or β to restrict")
        return I1Nulls(self._system, self.r)

    def _under(self, null: I1Null) -> Self:
        return self._of(self._system, self.r, self._normalize, null)

    def _test(self, null: I1Null, how: Method) -> RestrictionTest[Self]:
        restricted = self._under(null)
        estimates = {
            "β under the null": restricted.beta,
            "Standard errors of β": restricted.beta_stderr,
            "α under the null": restricted.alpha,
        }
        title = f"Likelihood-ratio test in the I(1) model with r = {self.r}"
        return RestrictionTest(**outcome(restricted, null, how), _title=title, _estimates=estimates)

    def test_beta(
        self,
        H: Any = None,
        *,
        known: Any = None,
        vectors: Any = None,
        alpha: Any = None,
        method: str = "asymptotic",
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
            A restriction on α to test jointly, as for `test_alpha`.
        method : {"asymptotic", "bootstrap", "wild", "simulate"}
            χ², or samples from the restricted estimates, whose shocks are the residuals drawn
            with replacement, the residuals with random signs, or Gaussian. "table" is χ² too.
        reps, rng, n_jobs, progress
            As for `rank_test`; 499 replications by default.

        Returns
        -------
        RestrictionTest

        References
        ----------
        Johansen and Juselius (1990, 1992); Johansen (1995), Journal of Econometrics 69.
        """
        how = method_of(method, reps, rng, n_jobs, progress)
        return self._test(self._nulls().on_beta(H, known, vectors, alpha), how)

    def test_alpha(
        self,
        A: Any,
        *,
        method: str = "asymptotic",
        reps: int | None = None,
        rng: RandomSource = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> RestrictionTest[Self]:
        """Test α = Aψ, given as the matrix or as equations, with the options of `test_beta`.

        In a partial system A has a row for each modelled series.
        """
        how = method_of(method, reps, rng, n_jobs, progress)
        return self._test(self._nulls().on_alpha(A), how)

    def test_weak_exogeneity(
        self,
        names: Any,
        *,
        method: str = "asymptotic",
        reps: int | None = None,
        rng: RandomSource = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> RestrictionTest[Self]:
        """Test that α is zero for one series or a list of them, with the options of `test_beta`."""
        how = method_of(method, reps, rng, n_jobs, progress)
        return self._test(self._nulls().weak_exogeneity(names), how)

    def test_variables(
        self,
        hypothesis: str | None = None,
        *,
        method: str = "asymptotic",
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
        method, reps, rng, n_jobs, progress
            As for `test_beta`.

        Returns
        -------
        VariableTests
        """
        how, nulls = method_of(method, reps, rng, n_jobs, progress), self._nulls()
        if hypothesis is not None:
            check_choice("hypothesis", hypothesis, VARIABLE_TESTS)
        rows = []
        for i, name in enumerate(VARIABLE_TESTS):
            for j, null in nulls.by_variable(name).items() if hypothesis in (None, name) else ():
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
            _header=(*self._system.header(), pvalue_line(how)),
            _captions=VARIABLE_TESTS,
        )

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
        As for `johansen_test`, but ``exog`` goes with every trend.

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
