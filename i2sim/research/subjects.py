"""A test as a study sees it: its statistic on many samples, its tables and its bootstrap."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.data.sample import Sample
from i2sim.engine.seeds import Seed
from i2sim.inference.pvalues import Method
from i2sim.inference.rank.problem import Reference, References
from i2sim.inference.series.samplers import null_sampler
from i2sim.inference.series.unit_root import TESTS
from i2sim.inference.system import System
from i2sim.models.criteria import usual_bandwidth
from i2sim.models.series.regression import Equation
from i2sim.nulls.lookup import distribution
from i2sim.nulls.measures import EquationMeasure, Hypothesis
from i2sim.nulls.tables import make_statistic
from i2sim.research.custom import FunctionMeasure
from i2sim.research.process import Process
from i2sim.research.study_test import StudyTest
from i2sim.spec.checks import (
    ESTIMATORS,
    I1_TRENDS,
    I2_TRENDS,
    MAX_ORDER,
    MAX_ROWS,
    SERIES_TRENDS,
    check_choice,
    check_int,
    check_trend,
)
from i2sim.spec.terms import Design, check_seasonal


def _as_sample(x: Floats) -> Sample:
    return Sample(x, tuple(range(x.shape[1])), pd.RangeIndex(len(x)), slice(None), len(x))


class Subject(ABC):
    """One test at one sample size. It has a row of statistics for each of its hypotheses."""

    rows: int
    tail: str

    @property
    @abstractmethod
    def measures(self) -> list[Any]: ...

    def _settings(self) -> dict[str, Any]:
        return {"tail": self.tail}

    def describe(self) -> str:
        """The settings in force, given or not."""
        return ", ".join(f"{k}={v}" for k, v in self._settings().items() if v is not None)

    def observe(self, samples: Floats) -> Floats:
        """What the test sees of the process's samples."""
        return samples

    @abstractmethod
    def references(self, how: Method) -> list[Reference]:
        """The null distributions that do not depend on the sample."""

    @abstractmethod
    def redraw(self, x: Floats, how: Method, seed: Seed) -> list[float]:
        """One bootstrap statistic for each hypothesis, from the models fitted to ``x``."""


@dataclass(frozen=True, eq=False)
class SystemSubject(Subject):
    design: Design
    rows: int
    series: int
    hypotheses: tuple[Hypothesis, ...]
    estimator: str
    tail: str = "right"

    def _settings(self) -> dict[str, Any]:
        (statistic, r, s1), design = self.hypotheses[0], self.design
        ranks = {"r": r, "s1": s1 if statistic == "i2-trace" else None}
        shared = {"order": design.order, "trend": design.trend, "seasonal": design.seasonal}
        return (ranks if len(self.hypotheses) == 1 else {}) | shared

    def _references(self, how: Method, x: Floats | None = None) -> References:
        values = np.empty((self.rows, self.series)) if x is None else x
        return References(System(_as_sample(values), self.design), how, self.estimator)

    @cached_property
    def _each_measure(self) -> list[Any]:
        references = self._references(Method.of("table", None, None, None))
        return [references.measure((each,)) for each in self.hypotheses]

    @cached_property
    def measures(self) -> list[Any]:
        if self.estimator == "ml":
            return self._each_measure
        return [replace(self._each_measure[0], hypotheses=self.hypotheses)]

    def references(self, how: Method) -> list[Reference]:
        return [self._references(how)(each)[0] for each in self.hypotheses]

    def redraw(self, x: Floats, how: Method, seed: Seed) -> list[float]:
        references, pairs = (
            self._references(how, x),
            zip(self.hypotheses, self._each_measure, strict=True),
        )
        return [measure(references.bootstrap(each)(seed, 1)).item() for each, measure in pairs]


@dataclass(frozen=True, eq=False)
class _EquationSubject(Subject):
    name: str
    equation: Equation
    nobs: int
    lags: int
    m1: int
    m2: int

    @property
    def _is_semiparametric(self) -> bool:
        return self.name in TESTS and TESTS[self.name].is_semiparametric

    def _settings(self) -> dict[str, Any]:
        _, trend, seasonal = self.equation
        counts = {"m1": self.m1, "m2": self.m2} if self.m1 + self.m2 else {}
        return counts | {"lags": self.lags, "trend": trend, "seasonal": seasonal}

    def __post_init__(self) -> None:
        rows = self.nobs + self.equation.roots + self.lags * (not self._is_semiparametric)
        least = self.equation.rows_needed(1 + self.m1 + self.m2, self.lags) - (rows - self.nobs)
        check_int("nobs", self.nobs, least, MAX_ROWS)
        vars(self).update(rows=rows, tail="left" if self.equation.roots == 1 else "right")

    @cached_property
    def measures(self) -> list[Any]:
        statistic, trend, seasonal = self.equation
        lags, bandwidth = (0, self.lags) if self._is_semiparametric else (self.lags, 0)
        return [EquationMeasure(statistic, trend, self.rows, lags, seasonal, bandwidth)]

    def observe(self, samples: Floats) -> Floats:
        if self.name != "multicointegration":
            return samples[..., : 1 + self.m1 + self.m2]
        stocks = samples.cumsum(axis=1)
        return np.concatenate([stocks[..., :1], samples[..., 1:], stocks[..., 1:]], axis=2)

    def references(self, how: Method) -> list[Reference]:
        if how.adjust:
            raise InputError(f"method {how.adjust} is for the rank tests, not for {self.name}")
        if how.is_resampled:
            # Any sample shows which regressors are differences of others.
            series = 1 + self.m1 + (0 if self.name == "multicointegration" else self.m2)
            x = self.observe(np.random.default_rng(0).standard_normal((1, self.rows, series)))[0]
            sampler, _ = null_sampler(_as_sample(x), self.equation, self.m2, self.lags, how)
            [null] = how.resample(sampler, self.measures[0], x.size, [self.name], self.tail)
            return [Reference(null)]
        given: dict[str, Any] = {"trend": self.equation.trend}
        given |= {"m1": self.m1, "m2": self.m2} if self.m1 + self.m2 else {}
        given |= {} if how.name == "asymptotic" or self._is_semiparametric else {"nobs": self.nobs}
        return [Reference(distribution(make_statistic(self.equation.statistic, given)))]

    def redraw(self, x: Floats, how: Method, seed: Seed) -> list[float]:
        sampler, _ = null_sampler(_as_sample(x), self.equation, self.m2, self.lags, how)
        return [self.measures[0](sampler(seed, 1)).item()]


@dataclass(frozen=True, eq=False)
class _FunctionSubject(Subject):
    measure: FunctionMeasure
    rows: int
    tail: str
    null: Process | None

    @property
    def measures(self) -> list[Any]:
        return [self.measure]

    def _refusal(self) -> InputError:
        return InputError(f'{self.measure.name} has no tables: use method "simulate" and give null')

    def references(self, how: Method) -> list[Reference]:
        if how.name != "simulate" or self.null is None:
            raise self._refusal()
        sampler, size = partial(self.null._paths, self.rows), self.rows * self.null.series
        [null] = how.resample(sampler, self.measure, size, [self.measure.name], self.tail)
        return [Reference(null)]

    def redraw(self, x: Floats, how: Method, seed: Seed) -> list[float]:
        raise self._refusal()


def system_subject(
    test: StudyTest, process: Process, nobs: int, hypotheses: tuple[Hypothesis, ...]
) -> SystemSubject:
    """What the test leaves open follows the process."""
    is_i2, series, own = test.name == "rank", process.series, process._design() or Design("", 2)
    usual, allowed = ("rtrend", I2_TRENDS) if is_i2 else ("constant", I1_TRENDS)
    trend = check_trend(test.trend or (own.trend if own.trend in allowed else usual), allowed)
    order = max(own.order, 1 + is_i2) if test.order is None else test.order
    order = check_int("order", order, 1 + is_i2, MAX_ORDER)
    design = Design(
        trend, order, check_seasonal(own.seasonal if test.seasonal is None else test.seasonal)
    )
    if own.dummies or own.breaks or own.shifts:
        warn("the process has dummies, breaks or shifts, which the tests of a study leave out")
    check_int("nobs", nobs, design.rows_needed(series) - order, MAX_ROWS)
    estimator = check_choice("estimator", test.estimator or "two-step", ESTIMATORS)
    return SystemSubject(design, nobs + order, series, hypotheses, estimator)


def _hypothesis(test: StudyTest, process: Process) -> Hypothesis:
    is_i2, (true_r, true_s1, _) = test.name == "rank", process.ranks or (None, None, None)
    r, s1 = true_r if test.r is None else test.r, true_s1 if test.s1 is None else test.s1
    if r is None or (is_i2 and s1 is None):
        raise InputError(f"{process} states no ranks, so give the test its r{' and s1' * is_i2}")
    r = check_int("r", r, 0, process.series - 1)
    if is_i2:
        return Hypothesis("i2-trace", r, check_int("s1", s1, 0, process.series - r))
    return Hypothesis(str(test.name), r)


def subject_of(test: StudyTest, process: Process, nobs: int, null: Process | None) -> Subject:
    """Settle what the test leaves open; with a null process, its ranks are the hypothesis."""
    if callable(test.name):
        tail = check_choice("tail", test.tail or "right", ("right", "left"))
        return _FunctionSubject(FunctionMeasure(test.name), nobs, tail, null)
    stated = process if null is None else null
    if test.name in ("rank", "trace", "max-eigen"):
        return system_subject(test, stated, nobs, (_hypothesis(test, stated),))
    m1 = m2 = 0
    others, is_flows = process.series - 1, test.name == "multicointegration"
    if test.name not in TESTS:
        if not others:
            raise InputError(f"the test {test.name} needs a process with two series or more")
        assumed = min(stated.ranks[2], others) if stated.ranks else 0
        m2 = (
            others
            if is_flows
            else check_int("m2", assumed if test.m2 is None else test.m2, 0, others)
        )
        m1 = others if is_flows else others - m2
    kind = TESTS.get(test.name)
    trend = check_trend(test.trend or ("ct" if is_flows else "c"), SERIES_TRENDS)
    equation = Equation(
        kind.statistic if kind else "residual-adf", trend, check_seasonal(test.seasonal)
    )
    usual = usual_bandwidth(nobs) if kind and kind.is_semiparametric else 0
    lags = check_int("lags", usual if test.lags is None else test.lags, 0, MAX_ORDER)
    return _EquationSubject(test.name, equation, nobs, lags, m1, m2)
