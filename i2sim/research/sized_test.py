"""At one sample size, a `StudyTest` becomes the problems that the tests on data use too."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.data.sample import Sample
from i2sim.engine.blocks import Block
from i2sim.engine.seeds import Seed
from i2sim.inference.estimates import core_of
from i2sim.inference.pvalues import RepeatableProblem
from i2sim.inference.rank.directed import DirectedProblem, directed_hypotheses
from i2sim.inference.rank.problem import RankProblem
from i2sim.inference.restrictions.testing import RestrictionProblem, RestrictionTest
from i2sim.inference.schemes import Scheme
from i2sim.inference.series.cointegration import flows_with_stocks, residual_kind
from i2sim.inference.series.interventions import with_interventions
from i2sim.inference.series.problem import EquationProblem
from i2sim.inference.system import System
from i2sim.models.criteria import usual_bandwidth
from i2sim.models.measures import Hypothesis, SystemMeasure
from i2sim.models.series.lags import check_lag_rule
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.equation_base import EquationStatistic, SeriesTest
from i2sim.nulls.equations import ResidualADF
from i2sim.nulls.plain import Measure
from i2sim.nulls.registry import series_tests
from i2sim.nulls.selection import SelectingMeasure
from i2sim.research.critical_values import is_by_name
from i2sim.research.custom import FunctionMeasure
from i2sim.research.own_process import with_rows
from i2sim.research.problems import FunctionProblem, RepeatedRestriction
from i2sim.research.process import Process, draw_blocks, draw_samples, fitted_system
from i2sim.research.study_system import (
    fractions_in_words,
    rank_order,
    rank_system,
    resized_system,
    starting_rows,
    system_settings,
)
from i2sim.research.study_test import RANK_TESTS, StudyTest, model_test
from i2sim.spec.checks import MAX_ORDER, MAX_ROWS, check_choice, check_flag, check_int
from i2sim.spec.equation import Equation, LagSearch
from i2sim.spec.interventions import Interventions
from i2sim.spec.options import ESTIMATORS, TAILS
from i2sim.surfaces.result import ResponseSurface


@dataclass(frozen=True, eq=False)
class SizedTest:
    """This is one test at one sample size, with a problem for each hypothesis."""

    problems: Sequence[RepeatableProblem]
    measures: Sequence[Measure]  # Together they give every problem's statistics, in order.
    settings: dict[str, Any]
    nobs: int
    observe: Callable[[Floats], Floats] = np.asarray  # What the test sees of a process's samples.
    # Each sample's own lags, where they set the rows of its regression, and so its table.
    chosen_lags: Callable[[Floats], Floats] | None = None
    names: Sequence[Hashable] = ()  # The series in the test's order, where that order matters.
    critical_values: Sequence[Any] = ()  # The user's for each statistic, for method "table".
    is_own: bool = False  # Whether the statistics come from the user's function.
    keys: tuple[str, ...] = ()  # The names that this function gives them, if it returns a dict.
    null: Process | None = None  # The process under which method "simulate" draws them.

    @property
    def rows(self) -> int:
        return len(self.problems[0].sample)

    def describe(self, place: int = 0) -> str:
        """List the settings in force, given or not. ``place`` picks one of a function's names."""
        settings = self.settings
        if self.is_own:
            settings = {"tail": self.problems[0].tails[place], **settings}
        in_force = (f"{name}={value}" for name, value in settings.items() if value is not None)
        return ", ".join(in_force)

    def samples(self, process: Process, blocks: Sequence[Block]) -> Floats:
        """Draw the process's samples, as the test sees them."""
        paths = draw_blocks(process, self.rows, blocks)
        # A partial system has its exogenous series last, so two fits can differ in their order.
        own = _names_of(process)
        is_permuted = own != tuple(self.names) and set(own) == set(self.names)
        if is_permuted:
            paths = paths[..., [own.index(name) for name in self.names]]
        return self.observe(paths)


def _names_of(process: Process) -> tuple[Hashable, ...]:
    fitted = fitted_system(process)
    return () if fitted is None else tuple(fitted.sample.names)


def rank_tests(
    test: StudyTest, process: Process, system: System, nulls: Sequence[Hypothesis]
) -> SizedTest:
    """Return a rank test of each of these hypotheses."""
    estimator = check_choice("estimator", test.estimator or "two-step", ESTIMATORS)
    is_directed = check_flag("directed", test.directed)
    problems: list[RankProblem] = []
    for null in nulls:
        if is_directed:
            problems.append(
                DirectedProblem(system, directed_hypotheses(null.r, null.s1), estimator)
            )
        else:
            problems.append(RankProblem(system, (null,), estimator))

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
    return SizedTest(problems, measures, settings, system.nobs, names=names)


def _one_rank_test(test: StudyTest, name: str, process: Process, nobs: int) -> SizedTest:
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
    return rank_tests(test, process, system, [Hypothesis(statistic, r, s1)])


def _restriction_test(
    result: RestrictionTest[Any], step: int | None, process: Process, nobs: int
) -> SizedTest:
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
    # There is a statistic for each step, if there are steps, and a last one for the whole null.
    null = fit.null
    assert null is not None
    steps = len(null.steps)
    if null.is_further:  # Its result is the first row, and the joint test counts as a second step.
        row = 0 if step is None else check_int("step", step, 1, 2) - 1
    elif step is None:
        row = steps
    elif steps == 0:
        raise InputError("this restriction is not tested in steps: leave out step")
    else:
        row = check_int("step", step, 1, steps) - 1

    system = resized_system(fitted, nobs, fit.is_i2)
    problem = RepeatedRestriction(RestrictionProblem(fit), row, system, fit.is_i2)
    settings = {"r": fit.r, "s1": model.s1 if fit.is_i2 else None} | system_settings(system)
    settings["estimator"] = model.estimator if fit.is_i2 else None
    settings["df"] = null.steps[row][1] if row < steps else null.df
    names = fitted.sample.names
    return SizedTest([problem], [problem.measure], settings, nobs, names=names)


def _leading(count: int, samples: Floats) -> Floats:
    return samples[..., :count]


def _regressors(
    test: StudyTest, name: str, process: Process
) -> tuple[int, int, Callable[[Floats], Floats]]:
    """Return the numbers of I(1) and of I(2) regressors, and what makes the test's series."""
    if name in series_tests():
        return 0, 0, partial(_leading, 1)
    others = process.series - 1
    if not others:
        raise InputError(f"the test {name} needs a process with two series or more")
    if name == "multicointegration":  # Each other flow enters with its stock.
        return others, others, flows_with_stocks
    m2 = test.m2
    if m2 is None:
        m2 = min(process.ranks[2], others) if process.ranks else 0
    m2 = check_int("m2", m2, 0, others)
    return others - m2, m2, np.asarray


def _with_breaks(equation: Equation, test: StudyTest, process: Process, sample: Sample) -> Equation:
    rows = len(sample.values)
    starts = starting_rows("breaks", test.breaks, rows, process)
    interventions = Interventions(rows, {start: str(start) for start in starts})
    if test.name == "multicointegration":  # Its flows are differences of its stocks.
        interventions = interventions.with_earlier_row()
    return with_interventions(equation, interventions, sample)


def _regression(test: StudyTest, name: str) -> tuple[type[EquationStatistic], SeriesTest, Equation]:
    on_residuals = ResidualADF, residual_kind(name, test.test or "adf")
    statistic, kind = series_tests().get(name, on_residuals)
    usual_trend = "ct" if name == "multicointegration" else "c"
    return statistic, kind, statistic._equation_of(test.trend or usual_trend, test.seasonal)


def _equation_test(test: StudyTest, name: str, process: Process, nobs: int) -> SizedTest:
    statistic, kind, equation = _regression(test, name)
    m1, m2, observe = _regressors(test, name, process)
    series = 1 + m1 + m2

    given_lags = test.lags
    if given_lags is None:
        given_lags = usual_bandwidth(nobs) if kind.is_semiparametric else 0
    rule = check_lag_rule(given_lags, test.max_lags, equation, nobs + equation.roots, series)
    initial = initial_rows(test, process)
    # Any sample shows which regressors are differences of others.
    series_used = process.series if series > 1 else 1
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
    chosen_lags = None
    if isinstance(problem.measure, SelectingMeasure) and not kind.is_semiparametric:
        chosen_lags = problem.measure.lags

    settings: dict[str, Any] = {"m1": m1, "m2": m2, "test": test.test} if series > 1 else {}
    settings |= {"lags": rule} if is_fixed else {"lags": given_lags, "max_lags": longest}
    settings |= {"trend": equation.trend, "seasonal": equation.seasonal}
    settings["breaks"] = fractions_in_words(equation.breaks)
    return SizedTest([problem], [problem.measure], settings, nobs, observe, chosen_lags)


def initial_rows(test: StudyTest, process: Process) -> int:
    """Count the rows that come before the test's regression. A function has none."""
    if isinstance(test.name, RestrictionTest):
        return test.name.restricted.order
    if not isinstance(test.name, str):
        return 0
    if test.name in RANK_TESTS:
        return rank_order(test, process, is_i2=test.name == "rank")
    _, kind, equation = _regression(test, test.name)
    if kind.is_semiparametric or test.lags is None or isinstance(test.lags, str):
        return equation.initial(0)
    return equation.initial(check_int("lags", test.lags, 0, MAX_ORDER))


def _resample_flows(
    problem: RepeatableProblem, flows: Floats, scheme: Scheme, seed: Seed
) -> Floats:
    """The model of a multicointegration test is one of stocks, and a function takes flows."""
    new = problem.resample_each(flows_with_stocks(flows), scheme, seed)[..., : flows.shape[2]]
    new[..., 0] = np.diff(new[..., 0], prepend=0)
    return new


def _resampler(
    like: StudyTest, model: SizedTest, process: Process
) -> Callable[[Floats, Scheme, Seed], Floats]:
    """Return what draws from this built-in test's null model, in the series of the process."""
    [problem] = model.problems
    if not isinstance(problem, EquationProblem):
        return problem.resample_each
    if problem.sample.shape[1] < process.series:
        raise InputError(
            f'like="{like.name}" models one series, and {process} has {process.series}: '
            'name a test on all of them, such as like="haldrup" or like="trace"'
        )
    problem = replace(problem, restores_series=True)
    if like.name == "multicointegration":
        return partial(_resample_flows, problem)
    return problem.resample_each


def _for_each_key(option: str, given: Any, keys: Sequence[str]) -> list[Any]:
    """Spread an option over a function's statistics, with None for a name that it leaves out."""
    if not is_by_name(given):
        return [given] * (len(keys) or 1)
    if not keys:
        raise InputError(f"{option} is a dict by name, but the test has one unnamed statistic")
    for key in given:
        check_choice(f"a name in {option}", key, keys)
    return [given.get(key) for key in keys]


def _critical_values(test: StudyTest, keys: Sequence[str] = ()) -> list[Any]:
    if test.critical_values is None:
        return []
    values = _for_each_key("critical_values", test.critical_values, keys)
    if missing := [key for key, each in zip(keys, values, strict=False) if each is None]:
        raise InputError(f"critical_values has no entry for {missing[0]!r}")
    return values


def _own_test(
    test: StudyTest, function: Callable[..., Any], process: Process, rows: int, null: Process | None
) -> SizedTest:
    measure = FunctionMeasure(function, check_flag("batched", test.batched))
    measure = measure.tried(draw_samples(process, rows, Seed(0), 1))
    usual_tail, resample, model = "right", None, None
    if (like := model_test(test)) is not None:
        model = sized_test(like, process, regression_rows(like, process, rows))
        usual_tail, resample = model.problems[0].tail, _resampler(like, model, process)

    values = _critical_values(test, measure.keys)
    tails = []
    for tail, given in zip_longest(_for_each_key("tail", test.tail, measure.keys), values):
        usual = given.tail if isinstance(given, Distribution | ResponseSurface) else usual_tail
        tails.append(check_choice("tail", usual if tail is None else tail, TAILS))

    stand_in = np.zeros((rows, process.series))
    problem = FunctionProblem(measure, stand_in, tails, bool(values), null, resample)
    settings: dict[str, Any] = {}
    if like is not None and model is not None:
        settings = {"like": like.name if isinstance(like.name, str) else like, **model.settings}
    return SizedTest(
        [problem], [measure], settings, rows, names=model.names if model else (),
        critical_values=values, is_own=True, keys=measure.keys, null=null,
    )  # fmt: skip


def regression_rows(test: StudyTest, process: Process, rows: int) -> int:
    """Count the rows that a sample of this length leaves for the test's regression."""
    initial = initial_rows(test, process)
    if rows <= initial:
        raise InputError(f"{test} takes {initial} rows as initial values, so {rows} are too few")
    return rows - initial


def sized_test(test: StudyTest, process: Process, nobs: int, is_null: bool = False) -> SizedTest:
    """Settle what the test leaves open, by the process. ``is_null`` says that it meets the null."""
    process = with_rows(process, nobs + initial_rows(test, process))
    if isinstance(test.name, RestrictionTest):
        sized = _restriction_test(test.name, test.step, process, nobs)
    elif not isinstance(test.name, str):
        return _own_test(test, test.name, process, nobs, process if is_null else None)
    elif test.name in RANK_TESTS:
        sized = _one_rank_test(test, test.name, process, nobs)
    else:
        sized = _equation_test(test, test.name, process, nobs)
    return replace(sized, critical_values=_critical_values(test))
