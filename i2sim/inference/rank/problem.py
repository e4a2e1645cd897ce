"""A rank hypothesis on one system: its statistics, its limits and its models."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from i2sim._types import Floats
from i2sim.data.sample import Sample
from i2sim.inference.bootstrap import Bootstrap
from i2sim.inference.pvalues import Method, Problem, Reference
from i2sim.inference.system import System
from i2sim.models.rank.i1 import i1_model
from i2sim.models.rank.i2 import i2_model, needs_search
from i2sim.models.rank.ml import maximum_likelihood
from i2sim.models.stacked import StackedMeasure
from i2sim.models.system import compress
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.lookup import look_up
from i2sim.nulls.measures import Hypothesis, SystemMeasure
from i2sim.nulls.plain import Measure, Sampler, plain_system
from i2sim.nulls.simulation import Run
from i2sim.nulls.statistic import Statistic
from i2sim.spec.terms import Design

# Observations for each coefficient of an equation, below which the limit is a poor guide.
_AMPLE = 25


@dataclass(frozen=True, eq=False)
class LikelihoodRatioMeasure(StackedMeasure):
    design: Design
    r: int
    s1: int
    exog: int = 0

    def compute(self, samples: Floats) -> tuple[Floats, Any]:
        found = maximum_likelihood(compress(samples, self.design, self.exog), self.r, self.s1)
        return found.statistic[None], found.converged


def limit_of(system: System, hypothesis: Hypothesis) -> Statistic:
    (statistic, r, s1), design = hypothesis, system.design
    fields: dict[str, Any] = {"trend": design.trend, "breaks": system.fractions(design.breaks)}
    fields |= {"exog": system.exog, "shifts": system.fractions(design.shifts)}
    if hypothesis.is_i2:
        return statistic(s1=s1, s2=system.endogenous - r - s1, **fields)
    return statistic(dim=system.endogenous - r, **fields)


@dataclass(frozen=True, eq=False)
class RankProblem(Problem):
    """The hypotheses have the same ranks, and differ in their statistic."""

    system: System
    hypotheses: tuple[Hypothesis, ...]
    estimator: str = "two-step"

    def on(self, x: Floats) -> "RankProblem":
        return replace(self, system=replace(self.system, sample=Sample.of_array(x)))

    @property
    def sample(self) -> Floats:
        return self.system.sample.values

    @property
    def labels(self) -> list[str]:
        return [str(each) for each in self.hypotheses]

    @property
    def stream(self) -> tuple[int, int]:
        """r and s1."""
        first = self.hypotheses[0]
        return first.r, first.s1 if first.is_i2 else self.sample.shape[1] - first.r

    @cached_property
    def measure(self) -> Measure:
        design, first, (rows, series) = self.system.design, self.hypotheses[0], self.sample.shape
        if first.is_i2 and needs_search(self.estimator, self.system.endogenous, first.r, first.s1):
            return LikelihoodRatioMeasure(design, first.r, first.s1, self.system.exog)
        return SystemMeasure(design, rows, series, self.hypotheses, self.system.exog)

    def limits(self, run: Run) -> list[Distribution]:
        return look_up([limit_of(self.system, each) for each in self.hypotheses], run)

    def reinsel_ahn_factor(self) -> float:
        nobs = self.system.nobs
        return nobs / (nobs - self.sample.shape[1] * self.system.design.order)

    def plain_null(self) -> Sampler:
        (rows, series), (r, s1) = self.sample.shape, self.stream
        return plain_system(rows, r, s1, series - r - s1, self.system.design.trend)

    def null_model(self) -> Bootstrap:
        (x, data), design, first = self.system.whitened, self.system.design, self.hypotheses[0]
        if first.is_i2:
            return Bootstrap.of(i2_model(x, design, data, first.r, first.s1, self.estimator).var)
        return Bootstrap.of(i1_model(x, design, data, first.r))


def resampling_columns(how: Method, reference: Reference) -> dict[str, Any]:
    """The columns of a rank table that only some methods have."""
    if not how.is_resampled:
        return {}
    explosive = {"explosive": reference.is_explosive} if how.is_bootstrap else {}
    return {"failed": reference.null.failed, **explosive}


def small_sample_notes(system: System, how: Method) -> tuple[str, ...]:
    series, order = len(system.sample.names), system.design.order
    if how.is_resampled or how.adjust or system.nobs >= _AMPLE * series * order:
        return ()
    return (
        f"The sample is short for {series} series at order {order}, "
        "so asymptotic p-values over-reject.",
        'Use method="bootstrap" (--method bootstrap).',
    )
