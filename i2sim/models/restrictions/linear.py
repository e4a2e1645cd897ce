"""Any `LinearModel` as a restriction on the model of the same ranks."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from i2sim._types import Floats
from i2sim.models.rank.linear import LinearModel
from i2sim.models.rank.ml import maximise
from i2sim.models.restrictions.restricted import Restricted, Solver
from i2sim.models.system import Compressed


@runtime_checkable
class InTwoSteps(Protocol):
    """A restriction on the I(2) model that, unless it needs a search, is tested in two steps."""

    @property
    def needs_search(self) -> bool: ...

    @property
    def model(self) -> LinearModel: ...


@dataclass(frozen=True, eq=False)
class LinearRestriction:
    """The likelihood ratio of ``model`` against ``wider``, by default the unrestricted model."""

    model: LinearModel
    wider: LinearModel | None = None
    needs_search = True

    @property
    def _alternative(self) -> LinearModel:
        return self.wider or self.model.unrestricted

    def __call__(self, data: Compressed) -> Restricted:
        under = maximise(data, self.model)
        # Starting also from the restricted maximum keeps the ratio from being negative.
        free = maximise(data, self._alternative, also_from=(under.estimate,))
        converged = np.logical_and(under.converged, free.converged)
        statistics = np.asarray(under.statistic - free.statistic)[None]
        return Restricted(under.estimate, statistics, converged, under.iterations)

    def statistics(self, solver: Solver) -> Floats:
        return solver.likelihood_ratio(self.model, self._alternative)[None]
