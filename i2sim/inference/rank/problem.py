"""P-values for the rank hypotheses of one system, by any method."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from i2sim._types import Floats
from i2sim.inference.pvalues import Bootstrap, Method, pvalue_error
from i2sim.inference.system import System
from i2sim.models.rank.i2 import i2_model, needs_search
from i2sim.models.rank.ml import maximum_likelihood
from i2sim.models.stacked import StackedMeasure
from i2sim.models.system import Compressed, compress, whitened
from i2sim.models.var.model import i1_model
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.lookup import look_up
from i2sim.nulls.measures import Hypothesis, SystemMeasure
from i2sim.nulls.plain import plain_system
from i2sim.nulls.rank import I2Trace, MaxEigen, Trace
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

    def compute(self, samples: Floats) -> tuple[Floats, Any]:
        found = maximum_likelihood(compress(samples, self.design), self.r, self.s1)
        return found.statistic[None], found.converged


def label(hypothesis: Hypothesis) -> str:
    _, r, s1 = hypothesis
    return f"H({r},{s1})" if hypothesis.statistic == "i2-trace" else f"H({r})"


def limit_of(system: System, hypothesis: Hypothesis) -> Statistic:
    design, trends = system.design, system.endogenous - hypothesis.r
    shared: dict[str, Any] = {"trend": design.trend, "breaks": system.fractions(design.breaks)}
    if hypothesis.statistic == "i2-trace":
        return I2Trace(s1=hypothesis.s1, s2=trends - hypothesis.s1, **shared)
    kind = Trace if hypothesis.statistic == "trace" else MaxEigen
    return kind(dim=trends, exog=system.exog, shifts=system.fractions(design.shifts), **shared)


class Reference(NamedTuple):
    """A null distribution, and the factor by which the statistic is taken to exceed it."""

    null: Distribution
    factor: float = 1.0
    is_explosive: bool = False

    def judge(self, statistic: float, level: float) -> dict[str, float]:
        pvalue = self.null.pvalue(statistic / self.factor)
        return {
            "pvalue": pvalue,
            "critical_value": self.factor * self.null.critical_value(level),
            "pvalue_stderr": pvalue_error(pvalue, self.null),
            "pvalue_is_bound": self.null._is_bound(pvalue),
        }


@dataclass(frozen=True, eq=False)
class References:
    """Finds the null distributions of one system's hypotheses, as they are needed."""

    system: System
    method: Method
    estimator: str = "two-step"

    @cached_property
    def _whitened(self) -> tuple[Floats, Compressed]:
        # A recursion in nearly collinear series would lose its unit roots to rounding.
        x = whitened(self.system.sample.values, self.system.design)
        return x, compress(x, self.system.design, self.system.exog)

    def measure(self, hypotheses: tuple[Hypothesis, ...]) -> Any:
        system, (statistic, r, s1) = self.system, hypotheses[0]
        rows, series = system.sample.values.shape
        if statistic == "i2-trace" and needs_search(self.estimator, series, r, s1):
            return LikelihoodRatioMeasure(system.design, r, s1)
        return SystemMeasure(system.design, rows, series, hypotheses, system.exog)

    def bootstrap(self, hypothesis: Hypothesis) -> Bootstrap:
        (x, data), design = self._whitened, self.system.design
        if hypothesis.statistic == "i2-trace":
            var = i2_model(x, design, data, hypothesis.r, hypothesis.s1, self.estimator).var
        else:
            var = i1_model(x, design, data, hypothesis.r)
        return Bootstrap.of(var, is_wild=self.method.name == "wild")

    def _resampled(self, hypotheses: tuple[Hypothesis, ...]) -> list[Reference]:
        (rows, series), first = self.system.sample.values.shape, hypotheses[0]
        s1 = first.s1 if first.statistic == "i2-trace" else series - first.r
        sampler: Any = plain_system(
            rows, first.r, s1, series - first.r - s1, self.system.design.trend
        )
        is_explosive = False
        if self.method.is_bootstrap:
            sampler = self.bootstrap(first)
            is_explosive = sampler.is_explosive()
        labels, measure = [label(each) for each in hypotheses], self.measure(hypotheses)
        nulls = self.method.resample(sampler, measure, rows * series, labels, "right", first.r, s1)
        return [Reference(null, is_explosive=is_explosive) for null in nulls]

    def __call__(self, *hypotheses: Hypothesis) -> list[Reference]:
        """For statistics of one and the same hypothesis."""
        system, method = self.system, self.method
        if method.is_resampled:
            return self._resampled(hypotheses)
        run = Run.of(n_jobs=method.n_jobs, progress=method.progress)
        limits = look_up([limit_of(system, each) for each in hypotheses], run)
        factors = [1.0] * len(limits)
        if method.adjust == "reinsel-ahn":
            lost = len(system.sample.names) * system.design.order
            factors = [system.nobs / (system.nobs - lost)] * len(limits)
        elif method.adjust == "bartlett":
            pairs = zip(self._resampled(hypotheses), limits, strict=True)
            factors = [finite.null.mean() / limit.mean() for finite, limit in pairs]
        return [Reference(*pair) for pair in zip(limits, factors, strict=True)]

    def details(self, reference: Reference) -> dict[str, Any]:
        """The columns that only some methods have."""
        if self.method.is_resampled:
            explosive = {"explosive": reference.is_explosive} if self.method.is_bootstrap else {}
            return {"failed": reference.null.failed, **explosive}
        return {}

    def describe(self) -> str:
        method = self.method
        if method.is_resampled:
            return f"P-values: {method.describe()}"
        adjusted = {
            None: "",
            "reinsel-ahn": ", with Reinsel and Ahn's factor",
            "bartlett": f", with Bartlett factors from {method.reps:,} samples, seed {method.seed}",
        }
        return f"P-values: asymptotic{adjusted[method.adjust]}"

    def notes(self) -> tuple[str, ...]:
        system, series = self.system, len(self.system.sample.names)
        if self.method.is_resampled or self.method.adjust:
            return ()
        if system.nobs >= _AMPLE * series * system.design.order:
            return ()
        return (
            f"The sample is short for {series} series at order {system.design.order}, "
            "so asymptotic p-values over-reject.",
            'Use method="bootstrap" (--method bootstrap).',
        )
