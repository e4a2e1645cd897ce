"""The steps that the tests on one equation share: the lags, the statistic and the p-value."""

from dataclasses import replace
from typing import NamedTuple

from i2sim._types import Floats
from i2sim.data.periods import check_seasons
from i2sim.data.sample import Sample
from i2sim.inference.pvalues import Method, warn_of_explosive
from i2sim.inference.series.cautions import warn_of_drift, warn_of_low_long_run_variance
from i2sim.inference.series.checks import check_lags, checked_series
from i2sim.inference.series.confirmation import OrderHypothesis, query_rejection
from i2sim.inference.series.interventions import (
    describe_terms,
    warn_of_lasting_dummies,
    with_interventions,
)
from i2sim.inference.series.problem import EquationProblem
from i2sim.inference.series.result import UnitRootTest
from i2sim.models.series.lags import (
    check_lag_rule,
    lag_coefficients,
    plug_in_bandwidth,
    select_lags,
)
from i2sim.nulls.distributions import precision, usual_critical_values
from i2sim.nulls.equation_base import EquationStatistic, SeriesTest
from i2sim.spec.equation import Equation, LagSearch
from i2sim.spec.interventions import Interventions

HYPOTHESES = {1: "a unit root", 2: "two unit roots, so the series is I(2)"}


class Options(NamedTuple):
    """What the user chose for a test on one equation."""

    trend: str
    lags: int | str
    max_lags: int | None
    seasonal: int | None
    method: Method
    interventions: Interventions | None = None


def choose_lags(sample: Sample, z: Floats, equation: Equation, rule: int | LagSearch) -> int:
    if isinstance(rule, int):
        return rule
    if rule.nesting is None:  # `dickey_pantula` checks its own.
        check_lags(sample, z, equation, rule.most)
    return select_lags(z, equation, rule)


def problem_and_statistic(
    statistic: type[EquationStatistic],
    test: SeriesTest,
    sample: Sample,
    equation: Equation,
    rule: int | LagSearch,
    m2: int = 0,
) -> tuple[EquationProblem, float]:
    """The problem with this sample's lags, and the value of its statistic."""
    z = checked_series(sample, equation)
    lags = choose_lags(sample, z, equation, rule)
    if test.is_semiparametric:
        if isinstance(rule, LagSearch):  # It chose the autoregression that implies the bandwidth.
            lags = int(plug_in_bandwidth(lag_coefficients(z, equation, lags), len(z)))
        sample.require_rows(lags + equation.roots + 1, f"a bandwidth of {lags}")
    problem = EquationProblem(statistic, test, equation, sample, lags, rule, rule, m2)
    check_lags(sample, z, equation, problem.lagged_differences)
    return problem, statistic._formula(z, equation, problem.lagged_differences, problem.bandwidth)


def _describe_lags(problem: EquationProblem, method: Method) -> str:
    kind = "Bartlett bandwidth" if problem.test.is_semiparametric else "lagged differences"
    text = f"{problem.lags} ({kind})"
    if isinstance(problem.rule, LagSearch):
        text += f", chosen by {problem.rule.criterion.upper()}"
        if method.is_resampled:
            text += " here and in each replication"
    return text


def unit_root_result(
    problem: EquationProblem,
    value: float,
    method: Method,
    hypothesis: str,
    *,
    terms: str | None = None,
    integration: OrderHypothesis | None = None,
) -> UnitRootTest:
    """Compare a statistic with its null distribution.

    ``hypothesis`` and ``terms`` are words for the report. A rejection of ``integration``, if one
    is given, gets a second opinion.
    """
    [reference] = method.references(problem)
    if reference.is_explosive:
        warn_of_explosive(["the null"])
    null = reference.null
    pvalue = null.pvalue(value)

    facts = problem.data.facts(problem.nobs)
    facts["Lags"] = _describe_lags(problem, method)
    if terms is not None:
        facts["Trend"] = terms
    facts |= problem.test.facts()
    facts |= {"P-values": reference.source, "Null": hypothesis}
    return UnitRootTest(
        name=problem.test.title,
        statistic=value,
        pvalue=pvalue,
        pvalue_stderr=precision(null, pvalue).stderr,
        critical_values=usual_critical_values(null),
        null=null,
        nobs=problem.nobs,
        lags=problem.lags,
        failed=null.failed,
        explosive=reference.is_explosive,
        trend=problem.equation.trend,
        **method.record(),
        _series=str(problem.data.names[0]),
        _roots=problem.equation.roots if integration is None else integration.order,
        _facts=facts,
        _query=None
        if integration is None
        else query_rejection(integration, problem, pvalue, method),
    )


def run_test(
    statistic: type[EquationStatistic],
    test: SeriesTest,
    sample: Sample,
    options: Options,
    hypothesis: str | None = None,
    m2: int = 0,
) -> UnitRootTest:
    """A whole test. The sample's last ``m2`` series are I(2) regressors."""
    method = options.method
    rows, series = sample.values.shape
    equation = statistic._equation_of(options.trend, options.seasonal)
    equation = with_interventions(equation, options.interventions, sample)
    check_seasons(sample.index, equation.seasonal)

    has_fixed_bandwidth = test.is_semiparametric and not isinstance(options.lags, str)
    if has_fixed_bandwidth and method.is_bootstrap:
        # A bandwidth says nothing of the order of the bootstrap's autoregression: AIC chooses it.
        bandwidth = check_lag_rule(options.lags, None, equation, rows, series)
        problem, value = problem_and_statistic(statistic, test, sample, equation, bandwidth, m2)
        search = check_lag_rule("aic", options.max_lags, equation, rows, series)
        problem = replace(problem, sieve_order=search)
    else:
        rule = check_lag_rule(options.lags, options.max_lags, equation, rows, series)
        problem, value = problem_and_statistic(statistic, test, sample, equation, rule, m2)

    warn_of_drift(problem)
    warn_of_low_long_run_variance(problem)
    if not method.is_resampled:
        warn_of_lasting_dummies(equation)
    return unit_root_result(
        problem,
        value,
        method,
        hypothesis or HYPOTHESES[equation.roots],
        terms=describe_terms(equation),
        integration=OrderHypothesis(test.title, sample.names[0], equation.roots),
    )
