"""What the tests on one equation share: the lags, the checks and the p-value."""

from typing import Any, NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.data.collinearity import check_regression, check_series, rounding_of
from i2sim.data.periods import check_seasons
from i2sim.data.sample import Sample
from i2sim.inference.pvalues import Method, warn_of_explosive
from i2sim.inference.series.problem import EquationProblem
from i2sim.models.criteria import usual_max_lags
from i2sim.models.series.regression import (
    plug_in_bandwidth,
    regression_columns,
    select_lags,
    tested_series,
)
from i2sim.nulls.equation_base import EquationStatistic, SeriesTest
from i2sim.spec.checks import MAX_ORDER, check_choice, check_int
from i2sim.spec.equation import Equation
from i2sim.spec.options import CRITERIA
from i2sim.spec.trends import TRENDS

HYPOTHESES = {1: "a unit root", 2: "two unit roots, so the series is I(2)"}


def choose_lags(
    sample: Sample, z: Floats, equation: Equation, lags: int | str, max_lags: int | None
) -> int:
    rows, series = sample.values.shape
    if not isinstance(lags, str):
        return check_int("lags", lags, 0, MAX_ORDER)
    check_choice("lags, if not a number,", lags, CRITERIA)
    if max_lags is None:  # Schwert's rule, as far as the sample bears it.
        spare = rows - equation.rows_needed(series, 0)
        max_lags = min(usual_max_lags(rows), spare // 4)
    max_lags = check_int("max_lags", max_lags, 0, MAX_ORDER)
    check_lags(sample, z, equation, max_lags)
    return select_lags(z, equation, lags, max_lags)


def check_lags(sample: Sample, z: Floats, equation: Equation, lags: int) -> None:
    needed = equation.rows_needed(len(sample.names), lags)
    sample.require_rows(needed, f"the test with {lags} lags and these terms")
    columns = regression_columns(z, equation, lags)
    own = lags + equation.roots + 1
    owners = ["the deterministic terms"] * (columns.shape[1] - own) + [repr(sample.names[0])] * own
    rounding = rounding_of(columns)
    rounding[-own:] = rounding_of(sample.values[:, 0])
    check_regression(columns, owners, rounding)


def _tested_series(sample: Sample, equation: Equation) -> Floats:
    x = sample.values
    sample.require_rows(equation.rows_needed(x.shape[1], 0), "the test with these terms")
    check_series(sample)
    columns = np.hstack([equation.terms(len(x)), x])
    owners = ["the deterministic terms"] * (columns.shape[1] - x.shape[1])
    check_regression(columns, [*owners, *map(repr, sample.names)], rounding_of(columns))
    return tested_series(x, equation)


def lag_facts(problem: EquationProblem, given: int | str) -> dict[str, str]:
    kind = "Bartlett bandwidth" if problem.test.is_semiparametric else "lagged differences"
    chosen = f", chosen by {given.upper()}" if isinstance(given, str) else ""
    return {"Lags": f"{problem.lags} ({kind}){chosen}"}


def outcome(
    problem: EquationProblem, value: float, how: Method, facts: dict[str, str], hypothesis: str
) -> dict[str, Any]:
    """The fields of a `UnitRootTest`."""
    [(null, source, _, is_explosive)] = how.judge(problem)
    warn_of_explosive(["the null"] * is_explosive)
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
        "explosive": is_explosive,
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


def run_test(
    statistic: type[EquationStatistic],
    test: SeriesTest,
    sample: Sample,
    options: Options,
    hypothesis: str | None = None,
    m2: int = 0,
) -> dict[str, Any]:
    """The fields of a `UnitRootTest`. The sample's last ``m2`` series are I(2) regressors."""
    trend, lags, max_lags, seasonal, how = options
    equation = statistic._equation_of(trend, seasonal)
    check_seasons(sample.index, equation.seasonal)
    z = _tested_series(sample, equation)
    chosen = order = choose_lags(sample, z, equation, lags, max_lags)
    if test.is_semiparametric:
        if isinstance(lags, str):
            chosen = plug_in_bandwidth(z, equation, order)
        elif how.is_bootstrap:
            order = choose_lags(sample, z, equation, "aic", max_lags)
        sample.require_rows(chosen + equation.roots + 1, f"a bandwidth of {chosen}")
    problem = EquationProblem(statistic, test, equation, sample, chosen, order, m2)
    lagged, bandwidth = problem.lags_and_bandwidth
    check_lags(sample, z, equation, lagged)
    value = statistic._formula(z, equation, lagged, bandwidth)
    seasons = f"; {equation.seasonal} centred seasons" if equation.seasonal else ""
    facts = lag_facts(problem, lags) | {"Trend": f"{TRENDS[equation.trend]}{seasons}"}
    return outcome(problem, value, how, facts, hypothesis or HYPOTHESES[equation.roots])
