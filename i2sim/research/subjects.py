"""From a `StudyTest` and a process to the testing problems that the tests on data use too."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.data.sample import Sample
from i2sim.engine.seeds import Seed
from i2sim.inference.estimates import core_of
from i2sim.inference.pvalues import Problem
from i2sim.inference.rank.directed import directed_hypotheses
from i2sim.inference.rank.problem import RankProblem
from i2sim.inference.restrictions.testing import RestrictionProblem, RestrictionTest
from i2sim.inference.series.cointegration import flows_with_stocks, residual_kind
from i2sim.inference.series.interventions import with_interventions
from i2sim.inference.series.problem import EquationProblem
from i2sim.inference.system import System
from i2sim.models.criteria import usual_bandwidth
from i2sim.models.measures import Hypothesis, SystemMeasure
from i2sim.models.series.lags import check_lag_rule
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.equations import ResidualADF
from i2sim.nulls.plain import Measure
from i2sim.nulls.registry import series_tests
from i2sim.nulls.selection import SelectingMeasure
from i2sim.research.custom import FunctionMeasure
from i2sim.research.problems import FunctionProblem, RepeatedRestriction
from i2sim.research.process import Process, draw_samples, fitted_system
from i2sim.research.study_system import (
    fractions_in_words,
    rank_system,
    resized_system,
    starting_rows,
    system_settings,
)
from i2sim.research.study_test import RANK_TESTS, StudyTest
from i2sim.spec.checks import MAX_ROWS, check_choice, check_flag, check_int
from i2sim.spec.equation import Equation, LagSearch
from i2sim.spec.interventions import Interventions
from i2sim.spec.options import ESTIMATORS, TAILS
from i2sim.surfaces.result import ResponseSurface


class Search(NamedTuple):
    """Lags that each sample chooses. They set its regression's rows, and so its table."""

    lags: Callable[[Floats], Floats]
    problem_with: Callable[[int], Problem]


@dataclass(frozen=True, eq=False)
class Subject:
    """One test at one sample size, with a problem for each hypothesis."""

    problems: Sequence[Problem]
    measures: Sequence[Measure]  # Together they give every problem's statistics, in order.
    settings: dict[str, Any]
    observe: Callable[[Floats], Floats] = np.asarray  # What the test sees of a process's samples.
    search: Search | None = None
    names: Sequence[Hashable] = ()  # The series in the test's order, where that order matters.
    is_directed: bool = False  # Then each problem has the statistics of `directed_hypotheses`.
    simulates_from_fit: bool = False  # Whether method "simulate" is a bootstrap too.
    critical_values: Any = None  # The user's, for method "table",
    nobs: int = 0  # and the sample size at which a response surface gives them.

    @property
    def rows(self) -> int:
        return len(self.problems[0].sample)

    @property
    def tail(self) -> str:
        return self.problems[0].tail

    def describe(self) -> str:
        """The settings in force, given or not."""
        in_force = (f"{name}={value}" for name, value in self.settings.items() if value is not None)
        return ", ".join(in_force)

    def samples(self, process: Process, seed: Seed, reps: int) -> Floats:
        """The process's samples, as the test sees them."""
        paths = draw_samples(process, self.rows, seed, reps)
        # A partial system has its exogenous series last, so two fits can differ in their order.
        own = _names_of(process)
        is_permuted = own != tuple(self.names) and set(own) == set(self.names)
        if is_permuted:
            paths = paths[..., [own.index(name) for name in self.names]]
        return self.observe(paths)


def _names_of(process: Process) -> tuple[Hashable, ...]:
    fitted = fitted_system(process)
    return () if fitted is None else tuple(fitted.sample.names)


def rank_subject(
    test: StudyTest, process: Process, system: System, nulls: Sequence[Hypothesis]
) -> Subject:
    """A rank test of each of these hypotheses."""
    estimator = check_choice("estimator", test.estimator or "two-step", ESTIMATORS)
    is_directed = check_flag("directed", test.directed)
    problems = []
    for null in nulls:
        hypotheses = directed_hypotheses(null.r, null.s1) if is_directed else (null,)
        problems.append(RankProblem(system, hypotheses, estimator))

    measures: list[Measure]
    if estimator == "ml":
        measures = [problem.measure for problem in problems]
    else:  # One pass over a sample gives all its two-step statistics.
        every = tuple(each for problem in problems for each in problem.hypotheses)
        rows, series = system.sample.values.shape
        measures = [SystemMeasure(system.design, rows, series, every, system.exog)]

    settings: dict[str, Any] = {}
    if len(nulls) == 1:
        settings = {"r": nulls[0].r, "s1": nulls[0].s1 if nulls[0].is_i2 else None}
    settings |= system_settings(system)
    settings |= {"estimator": "ml" if estimator == "ml" else None, "directed": is_directed or None}
    names = _names_of(process) if system.exog else ()
    return Subject(problems, measures, settings, names=names, is_directed=is_directed)


def _one_rank_subject(test: StudyTest, name: str, process: Process, nobs: int) -> Subject:
    statistic = RANK_TESTS[name]
    is_i2 = name == "rank"
    true_r, true_s1, _ = process.ranks or (None, None, None)
    r = true_r if test.r is None else test.r
    s1 = true_s1 if test.s1 is None else test.s1
    if r is None or (is_i2 and s1 is None):
        wanted = "r and s1" if is_i2 else "r"
        raise InputError(f"{process} states no ranks, so give the test its {wanted}")

    system = rank_system(test, process, nobs, is_i2)
    among = f", with exog={system.exog}," if system.exog else ""
    r = check_int(f"r{among}", r, 0, system.endogenous - 1)
    s1 = check_int(f"s1{among}", s1, 0, system.endogenous - r) if is_i2 else 0
    return rank_subject(test, process, system, [Hypothesis(statistic, r, s1)])


def _restriction_subject(
    result: RestrictionTest[Any], step: int | None, process: Process, nobs: int
) -> Subject:
    model = result.restricted
    fit = core_of(model)
    fitted = fit.system
    if process.series != len(fitted.sample.names):
        raise InputError(
            f"the restriction is on {len(fitted.sample.names)} series, "
            f"and {process} has {process.series}"
        )
    if not result.df:
        raise InputError("this restriction only identifies the relations: it has no test to study")
    # The table has a row for each step, if there are steps, and a last one for the whole null.
    steps = len(result.table) - 1
    if step is None:
        row = steps
    elif steps == 0:
        raise InputError("this restriction is not tested in steps: leave out step")
    else:
        row = check_int("step", step, 1, steps) - 1

    system = resized_system(fitted, nobs, fit.is_i2)
    problem = RepeatedRestriction(RestrictionProblem(fit), row, system, fit.is_i2)
    settings = {"r": fit.r, "s1": model.s1 if fit.is_i2 else None} | system_settings(system)
    settings["estimator"] = model.estimator if fit.is_i2 else None
    settings["df"] = int(result.table["df"].iloc[row])
    names = fitted.sample.names
    return Subject([problem], [problem.measure], settings, names=names, simulates_from_fit=True)


def _leading(count: int, samples: Floats) -> Floats:
    return samples[..., :count]


class _Regressors(NamedTuple):
    """How many I(1) and I(2) regressors a single equation makes of a process's series."""

    m1: int
    m2: int
    series_used: int
    observe: Callable[[Floats], Floats]


def _regressors(test: StudyTest, name: str, process: Process) -> _Regressors:
    if name in series_tests():
        return _Regressors(0, 0, 1, partial(_leading, 1))
    others = process.series - 1
    if not others:
        raise InputError(f"the test {name} needs a process with two series or more")
    if name == "multicointegration":  # Each other flow enters with its stock.
        return _Regressors(others, others, process.series, flows_with_stocks)
    m2 = test.m2
    if m2 is None:
        m2 = min(process.ranks[2], others) if process.ranks else 0
    m2 = check_int("m2", m2, 0, others)
    return _Regressors(others - m2, m2, process.series, np.asarray)


def _with_breaks(equation: Equation, test: StudyTest, process: Process, sample: Sample) -> Equation:
    rows = len(sample.values)
    starts = starting_rows("breaks", test.breaks, rows, process)
    interventions = Interventions(rows, {start: str(start) for start in starts})
    if test.name == "multicointegration":  # Its flows are differences of its stocks.
        interventions = interventions.with_earlier_row()
    return with_interventions(equation, interventions, sample)


def _equation_subject(test: StudyTest, name: str, process: Process, nobs: int) -> Subject:
    on_residuals = ResidualADF, residual_kind(name, test.test or "adf")
    statistic, kind = series_tests().get(name, on_residuals)
    m1, m2, series_used, observe = _regressors(test, name, process)
    series = 1 + m1 + m2
    usual_trend = "ct" if name == "multicointegration" else "c"
    equation = statistic._equation_of(test.trend or usual_trend, test.seasonal)

    given_lags = test.lags
    if given_lags is None:
        given_lags = usual_bandwidth(nobs) if kind.is_semiparametric else 0
    rule = check_lag_rule(given_lags, test.max_lags, equation, nobs + equation.roots, series)
    initial = equation.initial(0 if kind.is_semiparametric else rule)
    # Any sample shows which regressors are differences of others.
    noise = np.random.default_rng(0).standard_normal((nobs + initial, series_used))
    stand_in = Sample.of_array(observe(noise))
    if test.breaks:
        equation = _with_breaks(equation, test, process, stand_in)
        if isinstance(rule, LagSearch):  # The breaks' terms leave room for fewer lags.
            rule = check_lag_rule(given_lags, test.max_lags, equation, nobs + initial, series)
    is_fixed = isinstance(rule, int)
    longest = rule if isinstance(rule, int) else rule.longest
    check_int("nobs", nobs, equation.rows_needed(series, longest) - initial, MAX_ROWS)

    lags = longest if is_fixed else 0
    problem = EquationProblem(statistic, kind, equation, stand_in, lags, rule, rule, m2)
    search = None
    if isinstance(problem.measure, SelectingMeasure) and not kind.is_semiparametric:
        search = Search(problem.measure.lags, problem.with_lags)

    settings: dict[str, Any] = {"m1": m1, "m2": m2, "test": test.test} if series > 1 else {}
    settings |= {"lags": rule} if is_fixed else {"lags": given_lags, "max_lags": longest}
    settings |= {"trend": equation.trend, "seasonal": equation.seasonal}
    settings["breaks"] = fractions_in_words(equation.breaks)
    return Subject([problem], [problem.measure], settings, observe, search)


def _function_subject(
    test: StudyTest, function: Callable[..., Any], series: int, nobs: int, null: Process | None
) -> Subject:
    given = test.critical_values
    usual = given.tail if isinstance(given, Distribution | ResponseSurface) else "right"
    side = check_choice("tail", usual if test.tail is None else test.tail, TAILS)
    measure = FunctionMeasure(function, check_flag("batched", test.batched))
    problem = FunctionProblem(measure, np.zeros((nobs, series)), side, null)
    return Subject([problem], [measure], {"tail": side})


def subject_of(test: StudyTest, process: Process, nobs: int, null: Process | None) -> Subject:
    """Settle what the test leaves open. It follows the ``null`` process, if there is one."""
    stated = process if null is None else null
    if isinstance(test.name, RestrictionTest):
        subject = _restriction_subject(test.name, test.step, stated, nobs)
    elif not isinstance(test.name, str):
        subject = _function_subject(test, test.name, stated.series, nobs, null)
    elif test.name in RANK_TESTS:
        subject = _one_rank_subject(test, test.name, stated, nobs)
    else:
        subject = _equation_subject(test, test.name, stated, nobs)
    return replace(subject, critical_values=test.critical_values, nobs=nobs)
