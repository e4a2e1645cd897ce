"""From a `StudyTest` and a process to the testing problems that the tests on data use too."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.data.sample import Sample
from i2sim.inference.bootstrap import Bootstrap
from i2sim.inference.pvalues import Problem
from i2sim.inference.rank.problem import RankProblem
from i2sim.inference.series.cointegration import flows_with_stocks, residual_kind
from i2sim.inference.series.problem import EquationProblem
from i2sim.inference.system import System
from i2sim.models.criteria import usual_bandwidth
from i2sim.models.series.lags import check_lag_rule
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.equations import ResidualADF
from i2sim.nulls.measures import Hypothesis, SystemMeasure
from i2sim.nulls.plain import Measure, Sampler
from i2sim.nulls.registry import series_tests
from i2sim.nulls.selection import SelectingMeasure
from i2sim.nulls.simulation import Run
from i2sim.research.custom import FunctionMeasure
from i2sim.research.process import Process
from i2sim.research.study_test import RANK_TESTS, StudyTest
from i2sim.spec.checks import MAX_ORDER, MAX_ROWS, check_choice, check_flag, check_int
from i2sim.spec.options import ESTIMATORS, TAILS
from i2sim.spec.terms import Design, check_seasonal
from i2sim.spec.trends import I1_TRENDS, I2_TRENDS, check_trend


class Search(NamedTuple):
    """Lags that each sample chooses. They set its regression's rows, and so its table."""

    lags: Callable[[Floats], Floats]
    problem_with: Callable[[int], Problem]


@dataclass(frozen=True, eq=False)
class Subject:
    """One test at one sample size, with a problem and a row of statistics for each hypothesis."""

    problems: Sequence[Problem]
    measures: Sequence[Measure]  # Together they give every problem's statistic.
    settings: dict[str, Any]
    observe: Callable[[Floats], Floats] = np.asarray  # What the test sees of a process's samples.
    search: Search | None = None

    @property
    def rows(self) -> int:
        return len(self.problems[0].sample)

    def describe(self) -> str:
        """The settings in force, given or not."""
        return ", ".join(f"{k}={v}" for k, v in self.settings.items() if v is not None)


@dataclass(frozen=True, eq=False)
class _FunctionProblem(Problem):
    function: FunctionMeasure
    x: Floats
    side: str
    null: Process | None

    @property
    def sample(self) -> Floats:
        return self.x

    @property
    def labels(self) -> list[str]:
        return [self.function.name]

    @property
    def tail(self) -> str:
        return self.side

    @property
    def measure(self) -> Measure:
        return self.function

    def _refusal(self) -> InputError:
        return InputError(
            f'{self.function.name} has no tables: use method "simulate" and give null'
        )

    def limits(self, run: Run) -> list[Distribution]:
        raise self._refusal()

    def null_model(self) -> Bootstrap:
        raise self._refusal()

    def on(self, x: Floats) -> Self:
        return replace(self, x=x)

    def plain_null(self) -> Sampler | None:
        return None if self.null is None else partial(self.null._paths, len(self.x))


def system_subject(
    test: StudyTest, process: Process, nobs: int, hypotheses: tuple[Hypothesis, ...]
) -> Subject:
    """What the test leaves open follows the process."""
    first, series, own = hypotheses[0], process.series, process._design() or Design("", 2)
    usual, allowed = ("rtrend", I2_TRENDS) if first.is_i2 else ("constant", I1_TRENDS)
    trend = check_trend(test.trend or (own.trend if own.trend in allowed else usual), allowed)
    order = max(own.order, 1 + first.is_i2) if test.order is None else test.order
    order = check_int("order", order, 1 + first.is_i2, MAX_ORDER)
    seasonal = check_seasonal(own.seasonal if test.seasonal is None else test.seasonal)
    design = Design(trend, order, seasonal)
    if own.dummies or own.breaks or own.shifts:
        warn("the process has dummies, breaks or shifts, which the tests of a study leave out")
    check_int("nobs", nobs, design.rows_needed(series) - order, MAX_ROWS)
    estimator = check_choice("estimator", test.estimator or "two-step", ESTIMATORS)
    system = System(Sample.of_array(np.zeros((nobs + order, series))), design)
    problems = [RankProblem(system, (each,), estimator) for each in hypotheses]
    measures: list[Measure] = [SystemMeasure(design, nobs + order, series, hypotheses)]
    if estimator == "ml":
        measures = [problem.measure for problem in problems]
    ranks = {"r": first.r, "s1": first.s1 if first.is_i2 else None} if len(problems) == 1 else {}
    return Subject(
        problems, measures, ranks | {"order": order, "trend": trend, "seasonal": seasonal}
    )


def _hypothesis(test: StudyTest, name: str, process: Process) -> Hypothesis:
    statistic, (true_r, true_s1, _) = RANK_TESTS[name], process.ranks or (None, None, None)
    r, s1 = true_r if test.r is None else test.r, true_s1 if test.s1 is None else test.s1
    if r is None or (statistic._is_i2 and s1 is None):
        wanted = "r and s1" if statistic._is_i2 else "r"
        raise InputError(f"{process} states no ranks, so give the test its {wanted}")
    r = check_int("r", r, 0, process.series - 1)
    s1 = check_int("s1", s1, 0, process.series - r) if statistic._is_i2 else 0
    return Hypothesis(statistic, r, s1)


def _leading(count: int, samples: Floats) -> Floats:
    return samples[..., :count]


def _equation_subject(test: StudyTest, name: str, process: Process, nobs: int) -> Subject:
    residual = ResidualADF, residual_kind(name, test.test or "adf")
    statistic, kind = series_tests().get(name, residual)
    others, is_flows = (
        (process.series - 1) * (statistic is ResidualADF),
        name == "multicointegration",
    )
    if statistic is ResidualADF and not others:
        raise InputError(f"the test {name} needs a process with two series or more")
    assumed = min(process.ranks[2], others) if process.ranks else 0
    m2 = others if is_flows else check_int("m2", assumed if test.m2 is None else test.m2, 0, others)
    observe = flows_with_stocks if is_flows else partial(_leading, 1 + others)
    m1 = others if is_flows else others - m2
    equation = statistic._equation_of(test.trend or ("ct" if is_flows else "c"), test.seasonal)
    usual = usual_bandwidth(nobs) if kind.is_semiparametric else 0
    given, series = usual if test.lags is None else test.lags, 1 + m1 + m2
    rule = check_lag_rule(given, test.max_lags, equation, nobs + equation.roots, series)
    lags, longest = (rule, rule) if isinstance(rule, int) else (0, rule.longest)
    initial = equation.initial(0 if kind.is_semiparametric else rule)
    check_int("nobs", nobs, equation.rows_needed(series, longest) - initial, MAX_ROWS)
    # Any sample shows which regressors are differences of others.
    x = observe(np.random.default_rng(0).standard_normal((nobs + initial, 1 + others)))
    problem = EquationProblem(statistic, kind, equation, Sample.of_array(x), lags, rule, rule, m2)
    settings: dict[str, Any] = {"m1": m1, "m2": m2, "test": test.test} if others else {}
    settings |= {"lags": rule} if isinstance(rule, int) else {"lags": given, "max_lags": longest}
    settings |= {"trend": equation.trend, "seasonal": equation.seasonal}
    measure, search = problem.measure, None
    if isinstance(measure, SelectingMeasure) and not kind.is_semiparametric:
        search = Search(measure.lags, problem.with_lags)
    return Subject([problem], [measure], settings, observe, search)


def subject_of(test: StudyTest, process: Process, nobs: int, null: Process | None) -> Subject:
    """Settle what the test leaves open; with a null process, its ranks are the hypothesis."""
    stated = process if null is None else null
    if callable(test.name):
        tail = check_choice("tail", test.tail or "right", TAILS)
        measure = FunctionMeasure(test.name, check_flag("batched", test.batched))
        problem = _FunctionProblem(measure, np.zeros((nobs, stated.series)), tail, null)
        return Subject([problem], [measure], {"tail": tail})
    if test.name in RANK_TESTS:
        return system_subject(test, stated, nobs, (_hypothesis(test, test.name, stated),))
    return _equation_subject(test, test.name, stated, nobs)
