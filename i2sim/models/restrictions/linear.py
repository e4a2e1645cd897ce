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
    """The likelihood ratio of ``model`` against the unrestricted model.

    If it narrows a ``wider`` model, the ratio against that comes first.
    """

    model: LinearModel
    wider: LinearModel | None = None
    needs_search = True

    @property
    def _alternatives(self) -> list[LinearModel]:
        """Each holds the one before it."""
        return [*filter(None, [self.wider]), self.model.unrestricted]

    def __call__(self, data: Compressed) -> Restricted:
        maxima = [maximise(data, self.model)]
        for model in self._alternatives:
            # Starting also from the narrower maximum keeps the ratio from being negative.
            maxima.append(maximise(data, model, also_from=(maxima[-1].estimate,)))
        converged = np.logical_and.reduce([each.converged for each in maxima])
        ratios = _ratios([each.statistic for each in maxima])
        return Restricted(maxima[0].estimate, ratios, converged, maxima[0].iterations)

    def statistics(self, solver: Solver) -> Floats:
        return _ratios([solver.maximum(model) for model in (self.model, *self._alternatives)])


def at_maximum(model: LinearModel, data: Compressed) -> Restricted:
    """The estimates alone, with the statistic against the unrestricted VAR."""
    found = maximise(data, model)
    statistics = np.asarray(found.statistic)[None]
    return Restricted(found.estimate, statistics, found.converged, found.iterations)


def _ratios(against_var: list[Floats]) -> Floats:
    """The first of some nested models against each of the others.

    A model's maximum is at least that of any within it, even if its own search falls short.
    """
    least = np.minimum.accumulate(against_var)
    return least[0] - least[1:]
