"""The fitted I(1) model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.seeds import RandomSource
from i2sim.inference.fit_core import numbered
from i2sim.inference.matrices import Matrix
from i2sim.inference.pvalues import Method
from i2sim.inference.rank.cautions import warn_of_stationary_exog
from i2sim.inference.restrictions.i1 import I1Hypotheses, I1Null
from i2sim.inference.restrictions.normalising import require_normalised
from i2sim.inference.restrictions.testing import RestrictionTest, fields_of_test
from i2sim.inference.system import prepare_system
from i2sim.inference.var.conditioning import ConditioningTest, conditioning_test
from i2sim.inference.var.cores import I1Core
from i2sim.inference.var.fitted import FittedVar, long_run_matrices, warn_of_fit
from i2sim.inference.var.short_run import short_run_coefficients
from i2sim.inference.var.structural import StructuralFit, structural_fit
from i2sim.inference.var.variable_tests import VariableTests, variable_tests
from i2sim.models.linalg import standard_complement
from i2sim.report import plots
from i2sim.report.description import Report
from i2sim.spec.checks import check_int
from i2sim.spec.docstrings import documented
from i2sim.spec.options import MethodName, OrderRule
from i2sim.spec.trends import I1Trend


def _errors_table(matrix: Matrix) -> Matrix:
    """The standard errors as a table of their own, for the relations that have any."""
    assert matrix.stderr is not None
    symbol = matrix.caption[0]
    errors = matrix.stderr.dropna(axis=1)
    return Matrix(f"{matrix.key}_stderr", f"Standard errors of {symbol}", errors, is_repeated=True)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class I1Fit(FittedVar):
    """The result of `johansen_fit`: ΔX[t] = αβ'X[t−1] + Σ Γ[j] ΔX[t−j] + terms + ε[t].

    In a partial system the exogenous series come last and have zero rows in α. Their equations,
    a VAR in differences, are part of ``residuals``, ``omega``, ``loglik`` and ``c``;
    ``short_run`` is conditional on them.

    The ``restricted`` fit of a test takes further tests on β and α, in any order.

    Attributes
    ----------
    r : int
        The cointegration rank.
    """

    _core: I1Core

    @property
    def short_run(self) -> pd.DataFrame:
        """Each modelled equation's coefficients on the lagged ΔX and on the terms outside β.

        In a partial system the equations are conditional on the exogenous series' changes.
        """
        return short_run_coefficients(self._core)

    def _complement(self, vectors: Floats, scales: Floats) -> pd.DataFrame:
        values = standard_complement(vectors, scales)
        return pd.DataFrame(values, self._core.names, numbered("I(1) trend", values.shape[1]))

    @property
    def alpha_perp(self) -> pd.DataFrame:
        """α⊥, orthonormal: the shocks that cumulate."""
        core = self._core
        return self._complement(core.alpha, np.sqrt(np.diag(core.var.omega)))

    @property
    def beta_perp(self) -> pd.DataFrame:
        """β⊥, orthonormal: the directions in which the series are I(1)."""
        core = self._core
        return self._complement(core.beta[: len(core.names)], 1 / np.sqrt(np.diag(core.var.omega)))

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
        return plots.relations({"β'X": self.relations}, self.written_relations)

    def _hypotheses(self) -> I1Hypotheses:
        if not self.r:
            raise InputError("a model with r = 0 has no α or β to restrict")
        return I1Hypotheses(self._core.system, self.r, self._core.null)

    def _test(self, null: I1Null, method: Method, normalize: Any = None) -> RestrictionTest[Self]:
        under = self._core.under(null, normalize)
        restricted = type(self)(r=self.r, _core=under)
        require_normalised(restricted.beta, normalize)
        captions = {"beta": "β under the null", "alpha": "α under the null"}
        beta, alpha = long_run_matrices(under, captions)
        return RestrictionTest(
            **fields_of_test(under, method),
            restricted=restricted,
            _title=f"Likelihood-ratio test in the I(1) model with r = {self.r}",
            _matrices=[beta, _errors_table(beta), alpha],
        )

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

        Notes
        -----
        The statistic is the likelihood ratio against this fit. With n restrictions on every vector
        its limit is χ²(rn). Vector by vector, the first r − 1 on each only identify it.

        References
        ----------
        Johansen and Juselius (1990, 1992); Johansen (1995b).

        Examples
        --------
        >>> model = i2sim.johansen_fit(i2sim.us_money(), r=1, order=3)
        >>> model.test_beta("m1 + cpi = 0").df
        1
        """
        checked_method = Method.of(method, reps, rng, n_jobs, progress)
        return self._test(
            self._hypotheses().on_beta(H, known, vectors, alpha), checked_method, normalize
        )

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

        References
        ----------
        Johansen and Juselius (1990).

        Examples
        --------
        >>> model = i2sim.johansen_fit(i2sim.us_money(), r=1, order=3)
        >>> model.test_alpha("realgdp = 0; tbilrate = 0").df
        2
        """
        checked_method = Method.of(method, reps, rng, n_jobs, progress)
        return self._test(self._hypotheses().on_alpha(A), checked_method)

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

        References
        ----------
        Johansen (1992a).

        Examples
        --------
        >>> model = i2sim.johansen_fit(i2sim.us_money(), r=1, order=3)
        >>> model.test_weak_exogeneity("realgdp").df
        1
        """
        checked_method = Method.of(method, reps, rng, n_jobs, progress)
        return self._test(self._hypotheses().weak_exogeneity(names), checked_method)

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
        checked_method = Method.of(method, reps, rng, n_jobs, progress)
        return variable_tests(
            self._core, self._hypotheses().by_variable, hypothesis, checked_method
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
        return conditioning_test(self._core, names)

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
        return structural_fit(self._core, equations)

    def _report(self) -> Report:
        captions = {"beta": "β: cointegrating vectors", "alpha": "α: adjustment"}
        matrices = []
        for matrix in long_run_matrices(self._core, captions, self._intervals):
            matrices.append(matrix)
            if self._intervals is None:
                matrices.append(_errors_table(matrix))
        matrices += [
            Matrix("c", "C: long-run impact of the shocks (columns)", self.c),
            Matrix("omega", "", self.omega),
            Matrix("short_run", "", self.short_run),
        ]
        return self._matrices_report(f"I(1) model with r = {self.r}: maximum likelihood", matrices)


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

    Notes
    -----
    The estimates are those of Gaussian maximum likelihood, given the first ``order`` rows. The
    standard errors are the textbook's: each of α and β is taken as known for the other's. In short
    samples use `I1Fit.conf_int`.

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
    core = I1Core.of(system, check_int("r", r, 0, system.endogenous), normalize)
    warn_of_stationary_exog(system, is_i2=False)
    warn_of_fit(core)
    return I1Fit(r=core.r, _core=core)
