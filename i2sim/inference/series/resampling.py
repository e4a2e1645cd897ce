"""Bootstrap samples under a unit-root null: many from one sample, or one from each of many."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from i2sim._types import Floats
from i2sim.engine.seeds import Seed
from i2sim.inference.bootstrap import Bootstrap
from i2sim.inference.redrawing import shocks_for_each
from i2sim.models.series.sieve import Sieve, SieveFit
from i2sim.spec.equation import LagSearch


@dataclass(frozen=True, eq=False)
class SieveNull:
    """A stack of samples (reps, rows, series) whose series do not cointegrate under the null."""

    sieve: Sieve
    order: int | LagSearch
    samples: Floats
    limits: Floats  # Of the order that a search may choose for each sample.
    assemble: Callable[[Floats], Floats] | None  # From such series back to those of the test.

    @cached_property
    def _fits(self) -> list[tuple[np.ndarray, SieveFit]]:
        """The samples that have the same order, and their fits."""
        orders = np.full(len(self.samples), self.order if isinstance(self.order, int) else 0)
        if isinstance(self.order, LagSearch):
            orders = self.sieve.best_order(self.samples, self.order, self.limits)
        groups = {order: orders == order for order in np.unique(orders).tolist()}
        return [(each, self.sieve.fit(self.samples[each], order)) for order, each in groups.items()]

    def model(self) -> Bootstrap:
        """The model of a stack of one."""
        [(_, fit)] = self._fits
        lags, forcing, residuals, leverage = (part[0] for part in fit)
        initial = self.samples[0, : len(lags)]
        return Bootstrap(lags, initial, forcing, residuals, leverage.copy, self.assemble)

    def one_draw_each(self, is_wild: bool, seed: Seed) -> Floats:
        """What `model` would draw for each sample, without a loop over them."""
        from i2sim_kernels.own_paths import own_paths

        method = "wild" if is_wild else "bootstrap"
        generator = seed.generator()
        paths = np.empty_like(self.samples)
        for members, (lags, forcing, residuals, leverage) in self._fits:
            shocks = shocks_for_each(residuals, leverage, method, generator)
            initial = self.samples[members, : lags.shape[1]]
            paths[members] = own_paths(lags, initial, forcing + shocks)
        return paths if self.assemble is None else self.assemble(paths)
