"""Dickey and Pantula's sequence of tests, from two unit roots down."""

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.data.periods import check_seasons
from i2sim.data.sample import Sample
from i2sim.engine.seeds import RandomSource
from i2sim.inference.pvalues import Method
from i2sim.inference.series.interventions import (
    describe_terms,
    warn_of_lasting_dummies,
    with_interventions,
)
from i2sim.inference.series.problem import EquationProblem
from i2sim.inference.series.result import UnitRootTest
from i2sim.inference.series.testing import (
    HYPOTHESES,
    check_lags,
    checked_series,
    decide,
    pose,
    query,
)
from i2sim.inference.series.unit_root import one_series
from i2sim.models.series.lags import check_lag_rule
from i2sim.models.series.regression import unit_root_statistic
from i2sim.models.series.symptoms import first_order_root, is_explosive
from i2sim.nulls.equations import DickeyFuller
from i2sim.nulls.lookup import distribution
from i2sim.report.description import Report, Section, percent
from i2sim.spec.checks import check_level
from i2sim.spec.docstrings import documented
from i2sim.spec.equation import Equation, LagSearch
from i2sim.spec.options import LagCriterion, MethodName
from i2sim.spec.trends import TRENDS, SeriesTrend

[_TEST] = DickeyFuller._tests
_PERSISTENT = 0.8  # A random walk of 50 rows has a larger estimated root five times in six.
_LEAST_ROWS = 20


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DickeyPantulaTest(UnitRootTest):
    """The result of `dickey_pantula`. What it shares with `UnitRootTest` is the first step's.

    Attributes
    ----------
    integration_order : int
        2, less one for each step that rejected.
    conclusion : str
        The same as "I(0)", "I(1)" or "I(2)", unless the data show more than two unit roots can
        explain: "at least I(2)" if the second differences look like a random walk too, and
        "explosive" if a root is clearly above one.
    steps : tuple of UnitRootTest
        The test on the differences, then that on the levels if the first rejected.
    """

    integration_order: int
    conclusion: str
    steps: tuple[UnitRootTest, ...]
    level: float

    @property
    def table(self) -> pd.DataFrame:
        """A row for each step."""
        rows = pd.concat([step.table for step in self.steps], ignore_index=True)
        rows.insert(2, "null", [f"I({step._roots})" for step in self.steps])
        return rows.assign(series=self._series, test=self.name, conclusion=self.conclusion)

    def _steps(self) -> list[UnitRootTest]:
        return list(self.steps)

    def _conclusions(self) -> list[str]:
        is_queried = any(step.queried for step in self.steps)
        return [f"{self._series} is {self.conclusion}{' (queried)' if is_queried else ''}"]

    def _report(self) -> Report:
        shown = [
            {"null": f"I({step._roots}) against I({step._roots - 1})"} | step._shown()
            for step in self.steps
        ]
        notes = (
            f"Conclusion at {percent(self.level)}: {self._conclusions()[0]}.",
            *self._queries(),
        )
        sections = (Section("", pd.DataFrame(shown), 3),)
        return Report(f"{self.name} test: {self._series}", self.table, sections, self._facts, notes)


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
    """A search on the differences of a stationary series would take many lags, and cost power."""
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


def _has_third_root(x: Floats, of_changes: Equation, lags: int, level: float) -> bool:
    """The step above the first. In a short sample a failure to reject is not evidence enough."""
    case = TRENDS[of_changes.trend]
    interventions = of_changes.interventions
    if interventions is not None:
        interventions = interventions.for_differences()
        if case.count <= 1:  # The constant stays, but its shift is differenced away.
            interventions = interventions.as_impulses()
    trend = case.differenced(case.count > 1)
    equation = of_changes._replace(trend=trend, interventions=interventions)
    second, lags = np.diff(x, 2), max(lags - 1, 0)
    if len(second) < _LEAST_ROWS or first_order_root(second, equation) < _PERSISTENT:
        return False
    limit = distribution(DickeyFuller(trend=cast(SeriesTrend, trend), breaks=equation.breaks))
    return limit.pvalue(unit_root_statistic(second, equation, lags)) > level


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

    Examples
    --------
    >>> i2sim.dickey_pantula(i2sim.us_money().realgdp, ("c", "ct")).conclusion
    'I(1)'
    """
    level = check_level(level)
    sample, interventions = one_series(x, breaks, dummies)
    how = Method.of(method, reps, rng, n_jobs, progress, levels=[level])
    of_changes, of_levels = (DickeyFuller._equation_of(each, seasonal) for each in _pair(trend))
    check_seasons(sample.index, of_levels.seasonal)
    if interventions is not None:
        of_levels = with_interventions(of_levels, interventions, sample)
        with_interventions(nesting_equation(of_changes, of_levels), interventions, sample)
        of_changes = of_changes._replace(interventions=interventions.for_differences())
    # The levels are checked first, so that errors count the user's rows and name the user's series.
    values, nesting = checked_series(sample, of_levels), nesting_equation(of_changes, of_levels)
    rule = check_lag_rule(lags, max_lags, nesting, len(values), 1)
    first, then = step_rules(rule, nesting)
    if isinstance(rule, int):
        sample.require_rows(of_levels.rows_needed(1, rule + 1), f"the test with {rule} lags")
    else:
        check_lags(sample, values, nesting, rule.most)

    problem, value = pose(DickeyFuller, _TEST, _differenced(sample), of_changes, first)
    hypothesis = f"{HYPOTHESES[2]}; if that is rejected, one"
    if not how.is_resampled:
        warn_of_lasting_dummies(nesting)

    def step(problem: EquationProblem, value: float, order: int, hypothesis: str) -> dict[str, Any]:
        fields = decide(problem, value, how, hypothesis)
        claim = f"{sample.names[0]!r} is I({order})"
        doubt = query(problem, fields["pvalue"], how, level, "Dickey–Pantula", claim)
        return fields | {"_roots": order, "_query": doubt}

    steps = [step(problem, value, 2, hypothesis)]
    if steps[0]["pvalue"] <= level:
        steps.append(step(*pose(DickeyFuller, _TEST, sample, of_levels, then), 1, HYPOTHESES[1]))
    order = 2 - sum(step["pvalue"] <= level for step in steps)
    conclusion = f"I({order})"
    if is_explosive(values, of_changes, of_levels, problem.lags):
        conclusion = "explosive"
    elif order == 2 and _has_third_root(values, of_changes, problem.lags, level):
        conclusion = "at least I(2)"
    facts = steps[0]["_facts"] | {"Lags": f"{steps[0]['_facts']['Lags']}; one more in the levels"}
    if of_levels.trend != of_changes.trend:
        trends = TRENDS[of_changes.trend], TRENDS[of_levels.trend]
        both = f"{trends[0]} in the differences; {trends[1]} in the levels"
        facts["Trend"] = describe_terms(of_levels, both)
    own = {"name": "Dickey–Pantula", "_series": str(sample.names[0]), "_facts": facts}
    shared: dict[str, Any] = steps[0] | own
    return DickeyPantulaTest(
        **shared,
        integration_order=order,
        conclusion=conclusion,
        steps=tuple(UnitRootTest(**step) for step in steps),
        level=level,
    )
