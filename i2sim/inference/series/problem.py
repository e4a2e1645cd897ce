"""A unit root in one series or in a regression's residuals, and samples under that null."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.data.sample import Sample
from i2sim.engine.seeds import Seed
from i2sim.inference.bootstrap import Bootstrap
from i2sim.inference.pvalues import Method, Problem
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

# Beyond the test regression's own. Fewer let a moving average of −0.5 reject over 10% at 5%.
MORE_SIEVE_LAGS = 3


@dataclass(frozen=True, eq=False)
class _Assembly:
    """Mixes paths, then joins them by the regressors that are differences of other series.

    ``mixing`` and ``first_row`` serve every path, or are stacks with an entry for each.
    """

    mixing: Floats
    weights: Floats
    first_row: Floats | None

    def __call__(self, paths: Floats) -> Floats:
        samples = paths @ self.mixing
        derived = np.diff(samples, axis=1, prepend=0) @ self.weights
        if self.first_row is not None:
            derived[:, 0] = self.first_row
        return np.concatenate([samples, derived], axis=2)


@dataclass(frozen=True, eq=False)
class _AssembledPlain:
    plain: PlainNull
    assemble: _Assembly

    def __call__(self, seed: Seed, reps: int) -> Floats:
        return self.assemble(self.plain(seed, reps))


def derived_regressors(
    x: Floats, m2: int, may_derive_from_response: bool
) -> tuple[list[int], Floats]:
    """The I(1) regressors that combine differences of the I(2) series, and the weights.

    The weights have a row for each series of ``x``, and a column for each such regressor.
    """
    series = x.shape[1]
    sources = list(range(series - m2, series))
    if may_derive_from_response:
        sources.insert(0, 0)
    changes = np.diff(x[:, sources], axis=0)
    candidates = x[1:, 1 : series - m2]
    weights = np.zeros((series, candidates.shape[1]))
    weights[sources] = coefficients(candidates, changes)
    misfit = np.abs(candidates - changes @ weights[sources]).max(axis=0, initial=0)
    is_derived = misfit <= 1e-6 * candidates.std(axis=0)
    return (1 + np.flatnonzero(is_derived)).tolist(), weights[:, is_derived]


class _Roles(NamedTuple):
    kept: list[int]  # The series that are drawn,
    orders: list[int]  # how often each is integrated,
    derived: list[int]  # the I(1) regressors that are differences of them,
    weights: Floats  # and with which weights.


@dataclass(frozen=True, eq=False)
class EquationProblem(Problem):
    """The sample's first series is tested, and its last ``m2`` are I(2) regressors."""

    statistic: type[EquationStatistic]
    test: SeriesTest
    equation: Equation
    data: Sample
    lags: int  # This sample's lagged differences, or a semiparametric test's bandwidth.
    rule: int | LagSearch  # The same for other samples,
    sieve_order: int | LagSearch  # and the order of the autoregression under the null.
    m2: int = 0

    def on(self, x: Floats) -> "EquationProblem":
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
    def lags_and_bandwidth(self) -> tuple[int, int]:
        return (0, self.lags) if self.test.is_semiparametric else (self.lags, 0)

    @property
    def nobs(self) -> int:
        return len(self.sample) - self.equation.roots - self.lags_and_bandwidth[0]

    @cached_property
    def measure(self) -> Measure:
        kernel, rows = self.statistic._kernel, len(self.sample)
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

    def _roles(self, *, may_derive_from_response: bool) -> _Roles:
        series = self.sample.shape[1]
        integrated = range(series - self.m2, series)
        derived, weights = derived_regressors(self.sample, self.m2, may_derive_from_response)
        kept = [j for j in range(series) if j not in derived]
        orders = [self.equation.roots] + [2 if j in integrated else 1 for j in kept[1:]]
        return _Roles(kept, orders, derived, weights[kept])

    def plain_null(self) -> Sampler | None:
        kept, orders, derived, weights = self._roles(may_derive_from_response=False)
        plain = PlainNull.of_equation(self.equation, len(self.sample), tuple(orders))
        assemble = _Assembly(np.eye(len(kept)), weights, None)
        return _AssembledPlain(plain, assemble) if derived else plain

    def _sieve_null(self, x: Floats) -> SieveNull:
        """The null for a stack of samples whose series have the same roles as this one's."""
        kept, orders, derived, weights = self._roles(may_derive_from_response=True)
        mixing, m2 = np.tile(np.eye(len(kept)), (len(x), 1, 1)), self.m2
        if m2:  # Under the null the I(2) regressors take the I(2) trends out of the response.
            terms = np.tile(self.equation.terms(x.shape[1]), (len(x), 1, 1))
            regressors = np.concatenate([terms, x[..., 1:]], axis=2)
            mixing[:, -m2:, :1] = coefficients(x[..., :1], regressors)[:, -m2:]
        unmixed = x[..., kept] @ (2 * np.eye(len(kept)) - mixing)
        assemble = _Assembly(mixing, weights, x[:, 0, derived]) if derived else None
        sieve, limits = Sieve.of(orders, self.equation), self._order_limits(x)
        return SieveNull(sieve, self.sieve_order, unmixed, limits, assemble)

    def _order_limits(self, x: Floats) -> Floats:
        """Where the null is false its differences are overdifferenced.

        A long sieve would imitate that by a moving average that cancels the unit root, and so
        accept stationary series. Semiparametric statistics suffer from the shortest such sieve.
        """
        if not isinstance(search := self.sieve_order, LagSearch):
            return np.full(len(x), float(search))
        own = SelectingMeasure(self.statistic._kernel, self.equation, x.shape[1], search).lags(x)
        return own + (0 if self.test.is_semiparametric else MORE_SIEVE_LAGS)

    def _require_rows(self, null: SieveNull) -> None:
        if isinstance(lags := self.sieve_order, int):
            terms = self.equation.terms_after(max(null.sieve.orders) + lags)
            series = len(null.sieve.orders)
            needed = terms + (series + 1) * (lags + 1) + 2
            self.data.require_rows(needed, f"a bootstrap with {lags} lags")

    def null_model(self) -> Bootstrap:
        null = self._sieve_null(self.sample[None])
        self._require_rows(null)
        return null.model()

    def bootstrap_each(self, samples: Floats, how: Method, seed: Seed) -> Floats:
        draws, is_sound = np.full(len(samples), np.nan), np.isfinite(samples).all(axis=(1, 2))
        if not is_sound.any():
            return draws
        try:
            null = self.on(samples[is_sound.argmax()])._sieve_null(samples[is_sound])
            self._require_rows(null)
            with np.errstate(all="ignore"):
                [draws[is_sound]] = self.measure(null.one_draw_each(how.is_wild, seed.child(0)))
        except np.linalg.LinAlgError:  # One singular sample must not take the others with it.
            return super().bootstrap_each(samples, how, seed)
        return draws
