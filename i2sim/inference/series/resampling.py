"""Bootstrap samples under a unit-root null: many from one sample, or one from each of many."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from i2sim._types import Floats
from i2sim.engine.seeds import Seed
from i2sim.inference.bootstrap import Bootstrap, corrected_for_leverage
from i2sim.models.series.sieve import Sieve, SieveFit
from i2sim.spec.equation import LagSearch


def _shocks(fit: SieveFit, is_wild: bool, generator: np.random.Generator) -> Floats:
    """Each sample's centred residuals, with random signs or drawn with replacement."""
    pool = corrected_for_leverage(fit.residuals, fit.leverage) if is_wild else fit.residuals
    pool = pool - pool.mean(axis=1, keepdims=True)
    reps, nobs, _ = pool.shape
    if is_wild:
        return pool * generator.choice([-1.0, 1.0], (reps, nobs, 1))
    return np.take_along_axis(pool, generator.integers(nobs, size=(reps, nobs, 1)), axis=1)


@dataclass(frozen=True, eq=False)
class SieveNull:
    """A stack of samples (reps, rows, series) whose series do not cointegrate under the null."""

    sieve: Sieve
    order: int | LagSearch
    samples: Floats
    most_orders: Floats  # The most that a search may choose for each sample.
    assemble: Callable[[Floats], Floats] | None  # From such series back to those of the test.

    @cached_property
    def _fits(self) -> list[tuple[np.ndarray, SieveFit]]:
        """For each order, which samples have it, and their fits."""
        if isinstance(self.order, LagSearch):
            orders = self.sieve.best_order(self.samples, self.order, self.most_orders)
        else:
            orders = np.full(len(self.samples), self.order)
        fits = []
        for order in np.unique(orders).tolist():
            members = orders == order
            fits.append((members, self.sieve.fit(self.samples[members], order)))
        return fits

    def model(self) -> Bootstrap:
        """The model of a stack of one."""
        [(_, fit)] = self._fits
        return Bootstrap(
            lags=fit.lags[0],
            initial=self.samples[0, : fit.order_in_levels],
            forcing=fit.forcing[0],
            residuals=fit.residuals[0],
            leverage=fit.leverage[0].copy,
            assemble=self.assemble,
        )

    def one_draw_each(self, is_wild: bool, seed: Seed) -> Floats:
        """What `model` would draw for each sample, without a loop over them."""
        from i2sim_kernels.samples.own_paths import own_paths

        generator = seed.generator()
        paths = np.empty_like(self.samples)
        for members, fit in self._fits:
            initial = self.samples[members, : fit.order_in_levels]
            pushes = fit.forcing + _shocks(fit, is_wild, generator)
            paths[members] = own_paths(fit.lags, initial, pushes)
        return paths if self.assemble is None else self.assemble(paths)
