"""Dickey and Pantula's sequence of tests, from two unit roots down."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.data.periods import check_seasons
from i2sim.data.sample import Sample
from i2sim.engine.seeds import RandomSource
from i2sim.inference.pvalues import Method
from i2sim.inference.series.checks import check_lags, checked_series
from i2sim.inference.series.confirmation import OrderHypothesis
from i2sim.inference.series.interventions import (
    describe_terms,
    warn_of_lasting_dummies,
    with_interventions,
)
from i2sim.inference.series.result import DickeyPantulaTest, UnitRootTest, sequence_result
from i2sim.inference.series.testing import HYPOTHESES, problem_and_statistic, unit_root_result
from i2sim.inference.series.unit_root import one_series
from i2sim.models.series.lags import check_lag_rule
from i2sim.models.series.regression import unit_root_statistic
from i2sim.models.series.symptoms import first_order_root, is_explosive
from i2sim.nulls.equations import ADF_TEST, DickeyFuller
from i2sim.nulls.lookup import distribution
from i2sim.spec.checks import check_level
from i2sim.spec.docstrings import documented
from i2sim.spec.equation import Equation, LagSearch
from i2sim.spec.options import LagCriterion, MethodName
from i2sim.spec.trends import TRENDS, SeriesTrend

_NAME = "Dickey–Pantula"
_STEP_HYPOTHESES = {2: f"{HYPOTHESES[2]}; if that is rejected, one", 1: HYPOTHESES[1]}
_PERSISTENT = 0.8  # A random walk of 50 rows has a larger estimated root five times in six.
_LEAST_ROWS = 20


def _pair(trend: Any) -> tuple[Any, Any]:
    if not isinstance(trend, tuple | list):
        return trend, trend
    if len(trend) != 2:
        raise InputError(
            "trend must be one name, or a pair for the differences and the levels, "
            f'such as ("c", "ct"), not {trend!r}'
        )
    return trend[0], trend[1]


def nesting_equation(of_changes: Equation, of_levels: Equation) -> Equation:
    """The autoregression that holds both steps. Its constant makes the series' origin idle."""
    trend = max("c", of_changes.trend, of_levels.trend, key=lambda name: TRENDS[name].count)
    return of_levels._replace(trend=trend, roots=2)


def step_rules(rule: int | LagSearch, nesting: Equation) -> tuple[int | LagSearch, int | LagSearch]:
    """Each step's lags. Both search in the nesting autoregression.

    A search on the differences of a stationary series would take many lags, and cost power.
    """
    if isinstance(rule, int):
        return rule, rule + 1
    return rule._replace(nesting=nesting), rule._replace(nesting=nesting, step=2)


def _differenced(sample: Sample) -> Sample:
    return replace(
        sample,
        values=np.diff(sample.values, axis=0),
        names=(f"Δ{sample.names[0]}",),
        index=sample.index[1:],
        given_rows=sample.given_rows - 1,
    )


def _step(
    sample: Sample,
    equation: Equation,
    rule: int | LagSearch,
    integration: OrderHypothesis,
    method: Method,
) -> UnitRootTest:
    problem, value = problem_and_statistic(DickeyFuller, ADF_TEST, sample, equation, rule)
    hypothesis = _STEP_HYPOTHESES[integration.order]
    terms = describe_terms(equation)
    return unit_root_result(
        problem, value, method, hypothesis, terms=terms, integration=integration
    )


def _of_second_differences(of_changes: Equation) -> Equation:
    """Differencing takes a power from the trend, but a constant is kept."""
    case = TRENDS[of_changes.trend]
    has_slope = case.count > 1
    interventions = of_changes.interventions
    if interventions is not None:
        interventions = interventions.for_differences()
        if not has_slope:  # The constant that is kept does not break.
            interventions = interventions.as_impulses()
    trend = case.differenced(1) if has_slope else case.name
    return of_changes._replace(trend=trend, interventions=interventions)


def _has_third_root(x: Floats, of_changes: Equation, lags: int, level: float) -> bool:
    """The step above the first. In a short sample a failure to reject is not evidence enough."""
    equation = _of_second_differences(of_changes)
    second = np.diff(x, 2)
    if len(second) < _LEAST_ROWS or first_order_root(second, equation) < _PERSISTENT:
        return False
    statistic = DickeyFuller(trend=cast(SeriesTrend, equation.trend), breaks=equation.breaks)
    value = unit_root_statistic(second, equation, max(lags - 1, 0))
    return distribution(statistic).pvalue(value) > level


def _describe_both(of_changes: Equation, of_levels: Equation) -> str:
    if of_changes.trend == of_levels.trend:
        return describe_terms(of_levels)
    both = f"{TRENDS[of_changes.trend]} in the differences; {TRENDS[of_levels.trend]} in the levels"
    return describe_terms(of_levels, both)


@documented
def dickey_pantula(
    x: Any,
    trend: SeriesTrend | tuple[SeriesTrend, SeriesTrend] = "c",
    lags: int | LagCriterion = "aic",
    *,
    level: float = 0.05,
    max_lags: int | None = None,
    seasonal: int | None = None,
    breaks: Any = None,
    dummies: Any = None,
    method: MethodName = "table",
    reps: int | None = None,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> DickeyPantulaTest:
    """Decide among I(0), I(1) and I(2) from the top down (Dickey and Pantula 1987).

    The ADF test goes on the differences with k lags and, if that rejects, on the levels with
    k + 1, so that both steps are one autoregression. A criterion chooses k in that autoregression.

    Parameters
    ----------
    %x
    trend : {"n", "c", "ct", "ctt"} or a pair of them
        No deterministic terms; a constant; also a linear trend; also a quadratic trend. One name
        serves both steps. A pair gives the terms of the differences, then those of the levels:
        ("c", "ct") suits a series that may have a linear trend.
    %lags %level %seasonal %interventions %series_method %reps %rng %workers

    Returns
    -------
    DickeyPantulaTest

    Notes
    -----
    The first step is the t ratio of b in Δ²x[t] = terms + b Δx[t − 1] + Σ c[j] Δ²x[t − j] + e[t].
    In it a break is a shift in the mean growth. Starting from the levels would be invalid, since
    the Dickey–Fuller table does not hold for a series with two unit roots.

    References
    ----------
    Dickey and Pantula (1987). With breaks, Perron (1989).

    Examples
    --------
    >>> i2sim.dickey_pantula(i2sim.us_money().realgdp, ("c", "ct")).conclusion
    'I(1)'
    """
    level = check_level(level)
    sample, interventions = one_series(x, breaks, dummies)
    checked_method = Method.of(method, reps, rng, n_jobs, progress, levels=[level])
    of_changes, of_levels = (DickeyFuller._equation_of(each, seasonal) for each in _pair(trend))
    check_seasons(sample.index, of_levels.seasonal)
    of_levels = with_interventions(of_levels, interventions, sample)
    nesting = with_interventions(nesting_equation(of_changes, of_levels), interventions, sample)
    if interventions is not None:
        of_changes = of_changes._replace(interventions=interventions.for_differences())

    # The levels are checked first, so that errors count the user's rows and name the user's series.
    values = checked_series(sample, of_levels)
    rule = check_lag_rule(lags, max_lags, nesting, len(values), 1)
    if isinstance(rule, int):
        sample.require_rows(of_levels.rows_needed(1, rule + 1), f"the test with {rule} lags")
    else:
        check_lags(sample, values, nesting, rule.most)
    if not checked_method.is_resampled:
        warn_of_lasting_dummies(nesting)

    [name] = sample.names
    first_rule, second_rule = step_rules(rule, nesting)
    first = _step(
        _differenced(sample),
        of_changes,
        first_rule,
        OrderHypothesis(_NAME, name, 2, level),
        checked_method,
    )
    steps = [first]
    if first.pvalue <= level:
        steps.append(
            _step(
                sample,
                of_levels,
                second_rule,
                OrderHypothesis(_NAME, name, 1, level),
                checked_method,
            )
        )

    order = 2 - sum(step.pvalue <= level for step in steps)
    if is_explosive(values, of_changes, of_levels, first.lags):
        conclusion = "explosive"
    elif order == 2 and _has_third_root(values, of_changes, first.lags, level):
        conclusion = "at least I(2)"
    else:
        conclusion = f"I({order})"
    terms = _describe_both(of_changes, of_levels)
    return sequence_result(
        steps, _NAME, str(name), terms, integration_order=order, conclusion=conclusion, level=level
    )
