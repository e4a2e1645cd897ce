"""How near to I(2) the data are: a lower confidence bound on the growth rates' largest root.

I(2) is the null of the rank test, so a failure to reject never shows it. What data can show is
that less persistent growth would have led to a rejection. The test is inverted, after Stock
(1991) and Hansen (1999): a root ρ is rejected if the observed evidence against one I(2) trend,

    Q = S(r, n − 1) − S(r, n),

lies in the lower tail of its distribution in the fitted model with the growth rates' roots at ρ.
Both Q and the model come from the two steps, whichever estimator chose the ranks: that rejects as
often as maximum likelihood, at a fifteenth of the cost. They must not be mixed. Where growth is
far from I(2) the likelihood's fit is another model, in which the two-step Q has another law.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.engine.parts import in_parts
from i2sim.inference.bootstrap import Bootstrap
from i2sim.inference.pvalues import Method
from i2sim.inference.rank.i2_test import observe
from i2sim.inference.rank.problem import RankProblem
from i2sim.inference.system import System
from i2sim.models.measures import Hypothesis
from i2sim.models.rank.i2 import I2Model
from i2sim.models.rank.persistence import i2_projection, with_growth_root
from i2sim.nulls.distributions import SampledDistribution
from i2sim.nulls.rank import I2Trace, Trace

ROOTS = (0.0, 0.3, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.93, 0.96, 0.99)
# One stream for every root, which makes the curve smooth. No hypothesis has so many relations.
_SEED_PATH = 1000


class RootTest(NamedTuple):
    """The test that the growth rates' largest root is no more than this one."""

    root: float
    pvalue: float
    margin: float  # Q less its critical value: negative where the root is rejected.


@dataclass(frozen=True)
class Persistence:
    """The tests of rising roots, at one level."""

    tests: tuple[RootTest, ...]
    level: float

    @property
    def bound(self) -> float:
        """The least root not rejected, interpolated between two of `ROOTS`."""
        kept = next((j for j, test in enumerate(self.tests) if test.margin >= 0), None)
        if kept is None:
            return self.tests[-1].root
        if kept == 0:
            return self.tests[0].root
        below, above = self.tests[kept - 1 : kept + 1]
        return float(np.interp(0, [below.margin, above.margin], [below.root, above.root]))


def _without_deterministic_terms(model: I2Model) -> Bootstrap:
    """The fitted model with no constant or trend, and initial values to match."""
    var = model.var
    design = var.design
    initial = var.x[: design.order]
    if design.case.free or design.case.slopes:
        first_regime = var.x[: min(design.breaks, default=len(var.x))]
        mean_growth = np.diff(first_regime, axis=0).mean(axis=0)
        initial = initial - np.outer(np.arange(design.order), mean_growth)
    # Without their constants the relations are at rest where the levels are zero.
    initial = initial - initial[-1]
    return replace(Bootstrap.of(var), initial=initial, forcing=np.zeros_like(var.residuals))


def _lower_tail(draws: Floats, how: Method) -> SampledDistribution:
    described = {"statistic": "Q", "source": "simulation", "design": how.name}
    return SampledDistribution.of(draws, tail="left", seed=how.seed.record(), **described)


def persistence(system: System, r: int, s1: int, how: Method) -> Persistence:
    """Test each of `ROOTS` in the model H(r, s1), which has an I(2) trend."""
    [level] = how.levels
    fitted = RankProblem(system, (Hypothesis(I2Trace, r, s1),), "two-step").i2_fit
    one_trend = Hypothesis(I2Trace, r, system.endogenous - r - 1)
    problem = RankProblem(system, (one_trend, Hypothesis(Trace, r)), "two-step")
    observed = observe(problem)
    q = observed.statistic - observed.q_r

    model = how.sampler(_without_deterministic_terms(fitted))
    projection = i2_projection(fitted)
    stream = how.child(_SEED_PATH)
    tests = []
    with in_parts("root", len(ROOTS), how.progress):
        for root in ROOTS:
            moved = replace(model, lags=with_growth_root(model.lags, projection, root))
            total, trace = stream.draws(moved, problem.measure, problem.sample.size, f"root {root}")
            null = _lower_tail(total - trace, how)
            tests.append(RootTest(root, null.pvalue(q), q - null.critical_value(level)))
    return Persistence(tuple(tests), level)
