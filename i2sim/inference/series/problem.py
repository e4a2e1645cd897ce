"""This module states the null of a unit root in a series or in residuals, and draws under it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from i2sim._types import Floats
from i2sim.data.sample import Sample
from i2sim.engine.seeds import Seed
from i2sim.inference.bootstrap import Bootstrap, where_possible
from i2sim.inference.pvalues import RepeatableProblem
from i2sim.inference.schemes import Scheme
from i2sim.inference.series.regressors import Assembly, find_roles
from i2sim.inference.series.resampling import SieveNull
from i2sim.models.linalg import coefficients
from i2sim.models.series.sieve import Sieve
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.equation_base import EquationStatistic, SeriesTest
from i2sim.nulls.lookup import look_up
from i2sim.nulls.plain import Measure, PlainNull, Sampler
from i2sim.nulls.selection import SelectingMeasure, equation_measure
from i2sim.nulls.simulation import Run
from i2sim.spec.equation import Equation, LagSearch
from i2sim.spec.trends import TRENDS

# Beyond the test regression's own. Fewer let a moving average of −0.5 reject over 10% at 5%.
MORE_SIEVE_LAGS = 3


def _assembled(assembly: Assembly, plain: PlainNull, seed: Seed, reps: int) -> Floats:
    """Draw Gaussian walks, and add their derived regressors."""
    return assembly(plain(seed, reps))


def _reordered(assembly: Assembly, order: np.ndarray, paths: Floats) -> Floats:
    return assembly(paths)[..., order]


@dataclass(frozen=True, eq=False)
class EquationProblem(RepeatableProblem):
    """The sample's first series is tested, and its last ``m2`` are I(2) regressors."""

    statistic: type[EquationStatistic]
    test: SeriesTest
    equation: Equation
    data: Sample
    lags: int  # This sample's lagged differences, or a semiparametric test's bandwidth.
    rule: int | LagSearch  # How a simulated sample gets its own.
    sieve_order: int | LagSearch  # The order of the autoregression that a bootstrap draws from.
    m2: int = 0
    # Whether bootstrap samples must hold the very series of the sample, as a user's function needs.
    restores_series: bool = False

    def with_sample(self, x: Floats) -> "EquationProblem":
        return replace(self, data=Sample.of_array(x))

    def with_lags(self, lags: int) -> "EquationProblem":
        return replace(self, lags=lags)

    @property
    def sample(self) -> Floats:
        return self.data.values

    @property
    def labels(self) -> list[str]:
        return [self.test.title]

    @property
    def tail(self) -> str:
        return self.statistic.tail

    @property
    def lagged_differences(self) -> int:
        return 0 if self.test.is_semiparametric else self.lags

    @property
    def bandwidth(self) -> int:
        return self.lags if self.test.is_semiparametric else 0

    @property
    def nobs(self) -> int:
        return len(self.sample) - self.equation.initial(self.lagged_differences)

    @cached_property
    def measure(self) -> Measure:
        kernel = self.statistic._kernel
        rows = len(self.sample)
        return equation_measure(kernel, self.equation, rows, self.rule, self.test.is_semiparametric)

    def _look_up(self, nobs: int | None, run: Run) -> list[Distribution]:
        fields: dict[str, Any] = {"trend": self.equation.trend, "nobs": nobs}
        if regressors := self.sample.shape[1] - 1:
            fields |= {"m1": regressors - self.m2, "m2": self.m2}
        if self.equation.breaks:
            fields["breaks"] = self.equation.breaks
            if nobs is not None:  # This table is simulated anyway, so it may as well be exact.
                fields["lags"] = self.lags
        return look_up([self.statistic(**fields)], run)

    def limits(self, run: Run) -> list[Distribution]:
        return self._look_up(None, run)

    def tables(self, run: Run) -> list[Distribution] | None:
        return None if self.test.is_semiparametric else self._look_up(self.nobs, run)

    def plain_null(self) -> Sampler | None:
        # Here the response is a random walk, so its difference would be no I(1) regressor.
        roles = find_roles(
            self.sample, self.m2, self.equation.roots, may_derive_from_response=False
        )
        plain = PlainNull.of_equation(self.equation, len(self.sample), tuple(roles.orders))
        if not roles.derived:
            return plain
        return partial(_assembled, Assembly(np.eye(len(roles.drawn)), roles.weights, None), plain)

    def sieve_null(self, samples: Floats) -> SieveNull:
        """Return the null for a stack of samples whose series have the same roles as this one's.

        Under the null the I(2) regressors x₂ take the I(2) trends out of the response y. So the
        sieve holds the I(1) series y − γ₂′x₂ in place of y, with γ₂ from least squares.
        """
        roles = find_roles(self.sample, self.m2, self.equation.roots, may_derive_from_response=True)
        identity = np.eye(len(roles.drawn))
        mixing = np.tile(identity, (len(samples), 1, 1))
        if self.m2:
            terms = np.tile(self.equation.terms(samples.shape[1]), (len(samples), 1, 1))
            regressors = np.concatenate([terms, samples[..., 1:]], axis=2)
            mixing[:, -self.m2 :, :1] = coefficients(samples[..., :1], regressors)[:, -self.m2 :]
        unmixing = 2 * identity - mixing  # The inverse of I + N is I − N, since N² = 0.
        # The statistic is the same with y − γ₂′x₂ for y, so only derived regressors need y back.
        assembly = Assembly(mixing, roles.weights, samples[:, 0, roles.derived])
        assemble: Callable[[Floats], Floats] | None = assembly if roles.derived else None
        if self.restores_series:
            assemble = partial(_reordered, assembly, np.argsort(roles.drawn + roles.derived))
        return SieveNull(
            sieve=Sieve.of(roles.orders, self.equation),
            order=self._sieve_rule(),
            samples=samples[..., roles.drawn] @ unmixing,
            most_orders=self._most_sieve_orders(samples),
            assemble=assemble,
        )

    def _sieve_rule(self) -> int | LagSearch:
        """HQ takes the place of AIC for one series whose slope breaks.

        Each regime is then a short sample with a trend of its own. The lags that AIC adds by
        chance would move the critical value so far out that a 5% test rejected 3% of true nulls
        at 100 rows, and lost half of its power.
        """
        rule = self.sieve_order
        if not isinstance(rule, LagSearch) or rule.criterion != "aic":
            return rule
        has_broken_slope = self.equation.breaks and TRENDS[self.equation.trend].count > 1
        if has_broken_slope and self.sample.shape[1] == 1:
            return rule._replace(criterion="hq")
        return rule

    def _most_sieve_orders(self, samples: Floats) -> Floats:
        """Return the longest sieve that each sample may have.

        Where the null is false its differences are overdifferenced. A long sieve would imitate
        that by a moving average that cancels the unit root, and so accept stationary series.
        Semiparametric statistics suffer from the shortest such sieve.
        """
        search = self.sieve_order
        if not isinstance(search, LagSearch):
            return np.full(len(samples), float(search))
        measure = SelectingMeasure(self.statistic._kernel, self.equation, samples.shape[1], search)
        own_lags = measure.lags(samples)
        return own_lags if self.test.is_semiparametric else own_lags + MORE_SIEVE_LAGS

    def _require_rows(self, sieve: Sieve) -> None:
        """A search keeps to what the sample bears; a fixed order may not."""
        lags = self.sieve_order
        if isinstance(lags, int):
            terms = self.equation.terms_after(max(sieve.orders) + lags)
            needed = terms + (len(sieve.orders) + 1) * (lags + 1) + 2
            self.data.require_rows(needed, f"a bootstrap with {lags} lags")

    def null_model(self) -> Bootstrap:
        null = self.sieve_null(self.sample[None])
        self._require_rows(null.sieve)
        return null.model()

    def resample_each(self, samples: Floats, scheme: Scheme, seed: Seed) -> Floats:
        generator = seed.generator()

        def resample(some: Floats) -> Floats:
            null = self.with_sample(some[0]).sieve_null(some)
            self._require_rows(null.sieve)
            return null.one_draw_each(scheme, generator)

        return where_possible(resample, samples)
