"""Impulse responses of a fitted VAR, and of the same model refitted to a stack of samples."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import covariance_root
from i2sim.models.rank.i2 import needs_search
from i2sim.models.rank.ml import maximum_likelihood
from i2sim.models.rank.two_step import two_step
from i2sim.models.refit import Refit
from i2sim.models.restrictions.restricted import Restricted
from i2sim.models.stacked import StackedMeasure
from i2sim.models.system import Compressed
from i2sim.models.var.forecast import responses
from i2sim.models.var.model import Var


def impulse_responses(var: Var, steps: int, ordering: list[int] | None) -> Floats:
    """(..., step, series, shock): to unit shocks, or to Cholesky's with the series so ordered."""
    impact: Floats = np.eye(var.residuals.shape[-1])
    if ordering is not None:
        back = np.argsort(ordering)  # To the data's order.
        impact = covariance_root(var.residuals[..., ordering])[..., back[:, None], back]
    return responses(var.lags, impact, steps + 1)


def unrestricted_i2(r: int, s1: int, estimator: str, data: Compressed) -> Restricted:
    """The I(2) model with nothing imposed but its ranks."""
    no_statistics = np.empty((0, *data.link.shape[:-2]))
    if not needs_search(estimator, data.to_response.shape[-1], r, s1):
        return Restricted.exact(two_step(data, r, s1), no_statistics)
    found = maximum_likelihood(data, r, s1)
    return Restricted(found.estimate, no_statistics, found.converged, found.iterations)


@dataclass(frozen=True, eq=False)
class RefittedResponses(StackedMeasure):
    """A cell for each step, series and shock."""

    refit: Refit
    series: int
    steps: int
    ordering: list[int] | None

    @property
    def cells(self) -> int:
        return (self.steps + 1) * self.series**2

    def compute(self, samples: Floats) -> tuple[Floats, Any]:
        var, converged = self.refit(samples)
        values = impulse_responses(var, self.steps, self.ordering)
        return values.reshape(len(samples), -1).T, converged
