"""What the tests on one equation share: the lags, the checks and the p-value."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from i2sim._errors import warn
from i2sim._types import Floats
from i2sim.data.collinearity import check_regression, check_series, rounding_of
from i2sim.data.periods import check_seasons
from i2sim.data.sample import Sample
from i2sim.inference.pvalues import Method, warn_of_explosive
from i2sim.inference.series.cautions import warn_of_drift, warn_of_low_long_run_variance
from i2sim.inference.series.confirmation import doubt_of_rejection
from i2sim.inference.series.interventions import (
    describe_terms,
    warn_of_lasting_dummies,
    with_interventions,
)
from i2sim.inference.series.problem import EquationProblem
from i2sim.models.series.lags import (
    check_lag_rule,
    lag_coefficients,
    plug_in_bandwidth,
    select_lags,
)
from i2sim.models.series.regression import regression_columns, tested_series
from i2sim.nulls.equation_base import EquationStatistic, SeriesTest
from i2sim.spec.equation import Equation, LagSearch
from i2sim.spec.interventions import Interventions

HYPOTHESES = {1: "a unit root", 2: "two unit roots, so the series is I(2)"}
_USUAL_LEVEL = 0.05


def choose_lags(sample: Sample, z: Floats, equation: Equation, rule: int | LagSearch) -> int:
    if isinstance(rule, int):
        return rule
    if rule.nesting is None:  # `dickey_pantula` checks its own.
        check_lags(sample, z, equation, rule.most)
    return select_lags(z, equation, rule)


def check_lags(sample: Sample, z: Floats, equation: Equation, lags: int) -> None:
    needed = equation.rows_needed(len(sample.names), lags)
    sample.require_rows(needed, f"the test with {lags} lags and these terms")
    columns = regression_columns(z, equation, lags)
    own = lags + equation.roots + 1
    owners = ["the deterministic terms"] * (columns.shape[1] - own) + [repr(sample.names[0])] * own
    rounding = rounding_of(columns)
    rounding[-own:] = rounding_of(sample.values[:, 0])
    check_regression(columns, owners, rounding)


def checked_series(sample: Sample, equation: Equation) -> Floats:
    x = sample.values
    sample.require_rows(equation.rows_needed(x.shape[1], 0), "the test with these terms")
    check_series(sample)
    columns = np.hstack([equation.terms(len(x)), x])
    owners = ["the deterministic terms"] * (columns.shape[1] - x.shape[1])
    check_regression(columns, [*owners, *map(repr, sample.names)], rounding_of(columns))
    return tested_series(x, equation)


def lag_facts(problem: EquationProblem, how: Method) -> dict[str, str]:
    kind = "Bartlett bandwidth" if problem.test.is_semiparametric else "lagged differences"
    text = f"{problem.lags} ({kind})"
    if isinstance(problem.rule, LagSearch):
        text += f", chosen by {problem.rule.criterion.upper()}"
        text += " here and in each replication" * how.is_resampled
    return {"Lags": text}


def outcome(
    problem: EquationProblem, value: float, how: Method, facts: dict[str, str], hypothesis: str
) -> dict[str, Any]:
    """The fields of a `UnitRootTest`."""
    [reference] = how.judge(problem)
    null, source = reference.null, reference.source
    if reference.is_explosive:
        warn_of_explosive(["the null"])
    pvalue, sample = null.pvalue(value), problem.data
    return {
        "name": problem.test.title,
        "statistic": value,
        "pvalue": pvalue,
        "pvalue_stderr": null._pvalue_error(pvalue),
        "critical_values": null._critical_values(),
        "null": null,
        "nobs": problem.nobs,
        "lags": problem.lags,
        "failed": null.failed,
        "explosive": reference.is_explosive,
        "trend": problem.equation.trend,
        **how.record(),
        "_series": str(sample.names[0]),
        "_roots": problem.equation.roots,
        "_facts": sample.facts(problem.nobs) | facts | {"P-values": source, "Null": hypothesis},
    }


class Options(NamedTuple):
    """What the user chose for a test on one equation."""

    trend: str
    lags: int | str
    max_lags: int | None
    seasonal: int | None
    how: Method
    interventions: Interventions | None = None


def pose(
    statistic: type[EquationStatistic],
    test: SeriesTest,
    sample: Sample,
    equation: Equation,
    rule: int | LagSearch,
    m2: int = 0,
) -> tuple[EquationProblem, float]:
    """The problem with this sample's lags, and its statistic."""
    z = checked_series(sample, equation)
    chosen = choose_lags(sample, z, equation, rule)
    if test.is_semiparametric:
        if isinstance(rule, LagSearch):
            chosen = int(plug_in_bandwidth(lag_coefficients(z, equation, chosen), len(z)))
        sample.require_rows(chosen + equation.roots + 1, f"a bandwidth of {chosen}")
    problem = EquationProblem(statistic, test, equation, sample, chosen, rule, rule, m2)
    lagged, bandwidth = problem.lags_and_bandwidth
    check_lags(sample, z, equation, lagged)
    return problem, statistic._formula(z, equation, lagged, bandwidth)


def decide(problem: EquationProblem, value: float, how: Method, hypothesis: str) -> dict[str, Any]:
    """The `outcome` of a test whose terms the user chose."""
    facts = lag_facts(problem, how) | {"Trend": describe_terms(problem.equation)}
    facts |= problem.test.facts()
    return outcome(problem, value, how, facts, hypothesis)


def query(
    problem: EquationProblem, pvalue: float, how: Method, level: float, title: str, claim: str
) -> str | None:
    """Warn if the test rejects the ``claim`` on doubtful grounds, and return the warning."""
    if pvalue > level or not (doubt := doubt_of_rejection(problem, how, level)):
        return None
    message = f"the {title} test rejects that {claim}, but {doubt}"
    warn(message)
    return message


def run_test(
    statistic: type[EquationStatistic],
    test: SeriesTest,
    sample: Sample,
    options: Options,
    hypothesis: str | None = None,
    m2: int = 0,
) -> dict[str, Any]:
    """The fields of a `UnitRootTest`. The sample's last ``m2`` series are I(2) regressors."""
    trend, lags, max_lags, seasonal, how, interventions = options
    equation = with_interventions(statistic._equation_of(trend, seasonal), interventions, sample)
    shape = sample.values.shape
    check_seasons(sample.index, equation.seasonal)
    # A fixed bandwidth says nothing of the order of a bootstrap's autoregression.
    needs_order = test.is_semiparametric and how.is_bootstrap and not isinstance(lags, str)
    rule = check_lag_rule(lags, None if needs_order else max_lags, equation, *shape)
    problem, value = pose(statistic, test, sample, equation, rule, m2)
    if needs_order:
        problem = replace(problem, sieve_order=check_lag_rule("aic", max_lags, equation, *shape))
    warn_of_drift(problem)
    warn_of_low_long_run_variance(problem)
    if not how.is_resampled:
        warn_of_lasting_dummies(equation)
    fields = decide(problem, value, how, hypothesis or HYPOTHESES[equation.roots])
    claim = f"{sample.names[0]!r} is I({equation.roots})"
    return fields | {
        "_query": query(problem, fields["pvalue"], how, _USUAL_LEVEL, test.title, claim)
    }
