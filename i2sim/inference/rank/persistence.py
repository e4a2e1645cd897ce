"""A lower confidence bound on the largest root of growth says how near to I(2) the data are.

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
from i2sim.engine.schedule import map_parts
from i2sim.inference.bootstrap import Bootstrap
from i2sim.inference.pvalues import Method
from i2sim.inference.rank.i2_test import observe
from i2sim.inference.rank.problem import RankProblem
from i2sim.inference.system import System
from i2sim.models.measures import Hypothesis
from i2sim.models.rank.i2 import I2Model
from i2sim.models.rank.persistence import free_roots, i2_projection, with_growth_root
from i2sim.nulls.distributions import SampledDistribution
from i2sim.nulls.rank import I2Trace, Trace

ROOTS = (0.0, 0.3, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.93, 0.96, 0.99)
# Growth counts as I(2), or near it, only if its root is shown to be above this.
NEAR_UNIT_ROOT = 0.8
# Growth whose root is above this is persistent, and a bound up to this says next to nothing.
PERSISTENT_ROOT = 0.5
# One stream for every root, which makes the curve smooth. No hypothesis has so many relations.
_SEED_PATH = 1000


class RootTest(NamedTuple):
    """This is the test that the growth rates' largest root is no more than this one."""

    root: float
    pvalue: float
    margin: float  # Q less its critical value: negative where the root is rejected.


@dataclass(frozen=True)
class Persistence:
    """These are the tests of rising roots, at one level."""

    tests: tuple[RootTest, ...]
    level: float
    # This is the fitted model's largest root beside its unit roots, by its real part.
    other_root: float = 0.0

    @property
    def bound(self) -> float | None:
        """Return the least root not rejected, or None if the test says nothing about that root.

        Moving the unit roots leaves the others where they are. If one of those is near one, the
        samples stay persistent at every ρ, and a low ρ is kept whatever the truth.
        """
        least = self._least_kept()
        return None if least <= PERSISTENT_ROOT and self.other_root > NEAR_UNIT_ROOT else least

    def _least_kept(self) -> float:
        """Interpolate between the first of `ROOTS` that is not rejected and the one before."""
        kept = next((j for j, test in enumerate(self.tests) if test.margin >= 0), None)
        if kept is None:
            return self.tests[-1].root
        if kept == 0:
            return self.tests[0].root
        below, above = self.tests[kept - 1 : kept + 1]
        return float(np.interp(0, [below.margin, above.margin], [below.root, above.root]))


def _without_deterministic_terms(model: I2Model) -> Bootstrap:
    """Return the fitted model with no terms, at rest at zero.

    The data's own initial values hold their seasons and drift, which Q does not depend on. In a
    model without those terms they would act as a large first shock.
    """
    fitted = Bootstrap.of(model.var)
    return replace(
        fitted, initial=np.zeros_like(fitted.initial), forcing=np.zeros_like(fitted.forcing)
    )


def _lower_tail(draws: Floats, method: Method) -> SampledDistribution:
    described = {"statistic": "Q", "source": "simulation", "design": method.name}
    return SampledDistribution.of(draws, tail="left", seed=method.seed.record(), **described)


def persistence(system: System, r: int, s1: int, method: Method) -> Persistence:
    """Test each of `ROOTS` in the model H(r, s1), which has an I(2) trend."""
    [level] = method.levels
    fitted = RankProblem(system, (Hypothesis(I2Trace, r, s1),), "two-step").i2_fit
    one_trend = Hypothesis(I2Trace, r, system.endogenous - r - 1)
    problem = RankProblem(system, (one_trend, Hypothesis(Trace, r)), "two-step")
    statistic, q_r, _ = observe(problem)
    q = statistic - q_r

    model = method.sampler(_without_deterministic_terms(fitted))
    projection = i2_projection(fitted)
    stream = method.child(_SEED_PATH)

    def test(root: float) -> RootTest:
        moved = replace(model, lags=with_growth_root(model.lags, projection, root))
        total, trace = stream.draws(moved, problem.measure, problem.sample.size, f"root {root}")
        null = _lower_tail(total - trace, method)
        return RootTest(root, null.pvalue(q), q - null.critical_value(level))

    tests = map_parts(test, ROOTS, "root", method.progress)
    i2_trends = len(system.sample.names) - r - s1
    others = free_roots(model.lags, s1 + 2 * i2_trends)
    return Persistence(tuple(tests), level, float(others.real.max(initial=0)))
