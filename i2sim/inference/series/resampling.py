"""Bootstrap samples under a unit-root null: many from one sample, or one from each of many."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from i2sim._types import Floats
from i2sim.inference.bootstrap import Bootstrap
from i2sim.inference.schemes import Scheme
from i2sim.models.series.sieve import Sieve, SieveFit
from i2sim.spec.equation import LagSearch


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

    def one_draw_each(self, scheme: Scheme, generator: np.random.Generator) -> Floats:
        """Draw what `model` would for each sample, with one stack of VARs for each order."""
        paths = np.empty_like(self.samples)
        for members, fit in self._fits:
            initial = self.samples[members, : fit.order_in_levels]
            models = Bootstrap(fit.lags, initial, fit.forcing, fit.residuals, fit.leverage.copy)
            paths[members] = models.with_scheme(scheme).draw(generator, len(initial))
        return paths if self.assemble is None else self.assemble(paths)
