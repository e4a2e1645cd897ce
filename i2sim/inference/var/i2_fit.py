"""The fitted I(2) model, and its tests."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Literal, Self

import pandas as pd

from i2sim._advice import to_type
from i2sim._errors import InputError, warn
from i2sim._words import listed
from i2sim.engine.seeds import RandomSource
from i2sim.inference.fit_core import Null
from i2sim.inference.matrices import Matrix
from i2sim.inference.names import names_in, places_of
from i2sim.inference.pvalues import Method
from i2sim.inference.rank.cautions import warn_of_stationary_exog
from i2sim.inference.restrictions.i2 import I2Hypotheses
from i2sim.inference.restrictions.normalising import require_normalised
from i2sim.inference.restrictions.testing import RestrictionTest, fields_of_test
from i2sim.inference.restrictions.transformation import TauTest
from i2sim.inference.system import prepare_system
from i2sim.inference.var.cores import I2Core
from i2sim.inference.var.fitted import long_run_matrices, warn_of_fit
from i2sim.inference.var.i2_estimates import I2Estimates
from i2sim.inference.var.variable_tests import VariableTests, variable_tests
from i2sim.models.var.growth import clarity, clearest_rows
from i2sim.spec.checks import check_choice, check_int
from i2sim.spec.docstrings import documented
from i2sim.spec.options import ESTIMATORS, Estimator, MethodName, OrderRule
from i2sim.spec.trends import I2Trend

# Growth rates with ten times the noise of the best ones, for the same trend, get a warning.
_UNCLEAR = 0.1


def _fields_of(core: I2Core) -> dict[str, Any]:
    """Those of the `I2Fit` that wraps this core."""
    return {
        "r": core.r,
        "s1": core.s1,
        "s2": core.system.endogenous - core.r - core.s1,
        "estimator": core.estimator,
        "converged": core.converged,
        "iterations": core.model.iterations,
        "_core": core,
    }


def _check_growth(growth: Any, names: Sequence[Hashable], trends: int) -> None:
    rows = places_of(growth, names, "growth")
    if rows and not len(rows) == len(set(rows)) == trends:
        raise InputError(
            f"growth (--growth) takes a different series for each I(2) trend, of which this model "
            f"has {trends}, not {names_in(growth, names)}"
        )


def _warn_of_noisy_growth(core: I2Core) -> None:
    if not (asked := places_of(core.growth, core.names, "growth")):
        return
    trends = core.trends_in_noise
    best = clearest_rows(trends)
    if clarity(trends, asked) < _UNCLEAR * clarity(trends, best):
        better = [core.names[row] for row in best]
        warn(
            f"the growth of {listed(core.names[row] for row in asked)} hardly shows the I(2) "
            f"trends, so the relations are mostly its noise: use {to_type(growth=better)}"
        )


def _notes_on_known(count: int, r: int, s1: int) -> list[str]:
    """β converges faster than β1, so the limit changes where known vectors fall into β's span."""
    if not (count and s1 and r) or count >= r + s1:
        return []
    case = "a known vector, or a combination of them, is itself a relation"
    if count > s1:
        case = f"more than {count - s1} combination(s) of the known vectors are relations"
    return [
        f"χ² does not hold if {case}, which test_beta(known=...) tests. "
        'Then use method="bootstrap".'
    ]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class I2Fit(I2Estimates):
    """The result of `fit`: Δ²X[t] = αβ'X[t−1] + ΓΔX[t−1] + Σ Ψ[j] Δ²X[t−j] + terms + ε[t].

    The print holds the tables "equations", "relations", "alpha" and "trends", and the exports add
    the other matrices under their attributes' names. Coefficients come with t-ratios where β is
    identified, or with intervals after `with_intervals`.

    (β, β1, β2) are mutually orthogonal, and so are (α, α1, α2). The last two of each are
    orthonormal, and each of their vectors has its largest entry positive. These bases and δ depend
    on the series' units; ``carriers``, ``drivers`` and ``stationary_relations`` do not.

    With ``estimator="ml"``, the ``restricted`` fit of a test takes further tests, in any order.

    In a partial system the exogenous series come last, have zero rows in α and Γ, and add an
    I(2) trend each to β2, α2 and δ. Their equations, a VAR in second differences, are part of
    ``residuals``, ``omega`` and ``loglik``; ``short_run`` is conditional on them.

    Attributes
    ----------
    r, s1, s2 : int
        The ranks, which add up to the number of modelled series.
    estimator : str
    converged : bool
    iterations : int
        Of the search for maximum likelihood; the two-step estimator needs none.
    """

    def _hypotheses(self) -> I2Hypotheses:
        return I2Hypotheses(self._core.system, self.r, self.s1, self.estimator, self._core.null)

    def _test(
        self, name: str, null: Null[Any], method: Method, normalize: Any = None
    ) -> dict[str, Any]:
        """The fields of the test's result."""
        under = self._core.under(null, normalize)
        restricted = type(self)(**_fields_of(under))
        require_normalised(restricted.beta, normalize)
        symbols = {"relations": "The relations", "beta": "β", "delta": "δ", "alpha": "α"}
        captions = {key: f"{symbol} under the null" for key, symbol in symbols.items()}
        matrices = long_run_matrices(under, captions)
        has_steps = bool(null.steps) and not null.is_further
        if has_steps or any(span is not None for span in under.form.extra or ()):
            tau = pd.concat([restricted.beta, restricted.beta1], axis=1)
            matrices.append(Matrix("tau", "τ = (β, β1) under the null", tau))
        notes = []
        if has_steps:
            each = (
                "are likelihood ratios" if self.estimator == "ml" else "use the two-step estimator"
            )
            notes.append(f"The steps {each}; the overall statistic is their sum.")
        if null.constraints and not method.is_resampled:
            notes += _notes_on_known(len(null.constraints.known_tau), self.r, self.s1)
        return fields_of_test(under, method, notes) | {
            "restricted": restricted,
            "_title": f"{name} in the I(2) model with r = {self.r}, s1 = {self.s1}, s2 = {self.s2}",
            "_matrices": matrices,
        }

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

        It needs ``estimator="ml"``. β1 and δ stay free, and so do the restricted deterministic
        terms that a restriction leaves out.

        Parameters
        ----------
        H : array, DataFrame, str or list of str
            β = Hφ: the matrix, or equations that every vector meets, such as "m + p = 0".
        known : array, DataFrame, str or list of str
            Up to r vectors that are among the relations: columns, or sums such as "m - p".
        vectors : list of r restrictions
            One like ``H`` for each vector, which it must identify; None leaves a vector free.
        alpha : None
            The I(2) model has no test on α alone, so anything else is refused: see `test_alpha`.
        %restricted_normalize %restriction_method %rng %workers

        Returns
        -------
        RestrictionTest

        Notes
        -----
        The statistic is the likelihood ratio against this fit. That its limit is χ² was checked
        by simulation, for each kind of restriction; it is reached slowly.

        References
        ----------
        Johansen (1997).

        Examples
        --------
        >>> model = i2sim.fit(i2sim.us_money(), 1, 2, order=3, estimator="ml")
        >>> model.test_beta("m1 + cpi = 0; trend = 0").df
        2
        """
        checked_method = Method.of(method, reps, rng, n_jobs, progress)
        if alpha is not None:
            raise InputError(
                "the I(2) model has no test on α alone. test_beta(...).restricted.test_alpha(...) "
                "restricts α together with the adjustment to τ'ΔX, and the I(1) model of "
                "johansen_fit takes alpha="
            )
        null = self._hypotheses().on_beta(H, known, vectors)
        return RestrictionTest(**self._test("Test on β", null, checked_method, normalize=normalize))

    @documented
    def test_tau(
        self,
        H: Any = None,
        *,
        known: Any = None,
        method: MethodName = "asymptotic",
        reps: int | None = None,
        rng: RandomSource = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> TauTest[Self]:
        """Test τ = Hφ, as for long-run price homogeneity, or that known vectors are in τ.

        With ``H``, on an unrestricted fit, the steps restrict β and then β1. They use the fit's
        estimator, and the overall statistic is their sum.

        Parameters
        ----------
        H : array, DataFrame, str or list of str
            The matrix, or equations that every vector meets, such as "m + p = 0". With trend
            "rtrend" it may restrict the trend too, which otherwise stays free.
        known : array, DataFrame, str or list of str
            In place of ``H``: up to r + s1 combinations of the series that are at most I(1), as
            columns or as sums such as "m - p". It needs ``estimator="ml"``.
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
        >>> model.test_tau("m1 + cpi = 0").df, model.test_tau(known="realgdp").df
        (3, 1)
        """
        checked_method = Method.of(method, reps, rng, n_jobs, progress)
        hypotheses = self._hypotheses()
        if (H is None) == (known is None):
            raise InputError("give exactly one of H and known")
        if known is None:
            name, null = "Kongsted's test", hypotheses.on_tau(H)
        else:
            name, null = "Test on τ", hypotheses.known_in_tau(known)
        basis = hypotheses.cancelling(null.constraints)
        return TauTest(
            **self._test(name, null, checked_method), _basis=basis, _rows=hypotheses.beta_rows
        )

    @documented
    def test_delta(
        self,
        delta: Any = 0,
        *,
        method: MethodName = "asymptotic",
        reps: int | None = None,
        rng: RandomSource = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> RestrictionTest[Self]:
        """Test which differences the relations need to be stationary; by default, none.

        It needs ``estimator="ml"``.

        Parameters
        ----------
        delta : restriction, or list of r restrictions
            One for all relations, or one for each, with None for a free one. 0 is no differences;
            a sum such as "6*p" is the relation β'X + 6Δp; equations such as "m = y = 0" restrict
            the weights on the changes; numbers are a row of ``delta``, for this fit's ``beta2``.
            A relation with a restriction of its own, or with known weights, must be identified.
        %restriction_method %rng %workers

        Returns
        -------
        RestrictionTest

        Examples
        --------
        >>> data = i2sim.us_money()
        >>> model = i2sim.fit(data, 2, 1, order=3, estimator="ml", normalize=["m1", "tbilrate"])
        >>> model.test_delta().df, model.test_delta([None, "-400*cpi"]).df
        (2, 1)
        """
        checked_method = Method.of(method, reps, rng, n_jobs, progress)
        null = self._hypotheses().on_delta(delta, self._core.model, self._core.fixed)
        return RestrictionTest(**self._test("Test on δ", null, checked_method))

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

        The null takes them out of α, of α1, and of the adjustment to β'ΔX. The two-step estimator
        tests these in turn and adds the statistics; maximum likelihood has one likelihood ratio.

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
        checked_method = Method.of(method, reps, rng, n_jobs, progress)
        null = self._hypotheses().weak_exogeneity(names)
        return RestrictionTest(**self._test("Paruolo and Rahbek's test", null, checked_method))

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
        """Test that α, α1 and the adjustment to β'ΔX all have the form Aψ.

        This is `test_weak_exogeneity` for any combinations of the series, those of A⊥. For α
        alone, read the first step of a two-step fit's table.

        Parameters
        ----------
        A : array, DataFrame, str or list of str
            The matrix, with a row for each modelled series, or up to s2 equations that every
            vector of α meets, such as "m = p".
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
        >>> model.test_alpha("m1 = cpi").df
        4
        """
        checked_method = Method.of(method, reps, rng, n_jobs, progress)
        null = self._hypotheses().on_alpha(A)
        return RestrictionTest(**self._test("Paruolo and Rahbek's test", null, checked_method))

    @documented
    def test_variables(
        self,
        hypothesis: Literal["exclusion", "stationarity", "weak-exogeneity", "at-most-i1"]
        | None = None,
        *,
        method: MethodName = "asymptotic",
        reps: int | None = None,
        rng: RandomSource = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> VariableTests:
        """Test each variable in turn, by likelihood ratios whatever this fit's estimator.

        Parameters
        ----------
        hypothesis : {"exclusion", "stationarity", "weak-exogeneity", "at-most-i1"}, optional
            Its row of β is zero; it is a relation by itself, with no growth rates; it is weakly
            exogenous; it is in τ. By default all that the ranks allow.
        %restriction_method %rng %workers

        Returns
        -------
        VariableTests

        Examples
        --------
        >>> model = i2sim.fit(i2sim.us_money(), 1, 2, order=3, estimator="ml")
        >>> len(model.test_variables("exclusion").table)
        5
        """
        checked_method = Method.of(method, reps, rng, n_jobs, progress)
        by_variable = replace(self._hypotheses(), estimator="ml").by_variable
        return variable_tests(
            replace(self._core, estimator="ml"), by_variable, hypothesis, checked_method
        )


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
    shifts: Any = None,
    exog: Any = None,
    estimator: Estimator = "two-step",
    normalize: Any = None,
    growth: Any = None,
) -> I2Fit:
    """Estimate the I(2) model. Either estimator satisfies the rank conditions exactly.

    Parameters
    ----------
    %data
    r, s1 : int
        The numbers of polynomially cointegrating relations and of I(1) trends.
    s2 : int, optional
        Implied by the others, and checked if given, so ``fit(data, *test.selected)`` works.
    %order %i2_trend %seasonal %dummies %breaks %shifts %exog
        Each is an I(2) trend, which ``s2`` does not count.
    %estimator %normalize
    growth : name or list of names, optional
        The series whose growth rates enter the relations, one for each I(2) trend. By default
        those that show the trends with the least noise. The choice changes only how the
        relations are written.

    Returns
    -------
    I2Fit

    Notes
    -----
    The two-step estimator takes α and β from the I(1) model, and the rest of τ from a second
    reduced rank regression. Maximum likelihood climbs from those estimates and from other starts,
    by Newton's method. The standard errors come from the information matrix, and with I(2) trends
    allow for all of α, β and δ being estimated. In short samples use `I2Fit.conf_int`.

    References
    ----------
    Johansen (1995a) for the two steps, and Johansen (1997) for the likelihood.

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
        exog=exog,
        breaks=breaks,
        shifts=shifts,
    )
    r = check_int("r", r, 0, system.endogenous)
    s1 = check_int("s1", s1, 0, system.endogenous - r)
    if s2 is not None and not (isinstance(s2, Real) and s2 == system.endogenous - r - s1):
        counted = "modelled series" if system.exog else "series"
        raise InputError(
            f"r + s1 + s2 must be the number of {counted}, {system.endogenous}, "
            f"not {r} + {s1} + {s2!r}"
        )
    _check_growth(growth, system.sample.names, len(system.sample.names) - r - s1)
    core = I2Core.of(system, r, s1, estimator, normalize, growth=growth)
    if not core.converged:
        warn(f"maximum likelihood did not converge in {core.model.iterations} iterations")
    warn_of_stationary_exog(system, is_i2=True)
    warn_of_fit(core)
    _warn_of_noisy_growth(core)
    return I2Fit(**_fields_of(core))
