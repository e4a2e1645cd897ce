"""What restricted estimators share: their results, and spans in standardised variables."""

from typing import NamedTuple, Protocol

import numpy as np

from i2sim._types import Floats
from i2sim.models.rank.linear import LinearModel
from i2sim.models.rank.two_step import LongRun
from i2sim.models.system import Compressed


class Restricted(NamedTuple):
    """Estimates under a restriction, in the standardised variables."""

    estimate: LongRun
    statistics: Floats  # A row for each step of the test, if it has steps; the last is overall.
    converged: Floats
    iterations: Floats

    @classmethod
    def exact(cls, estimate: LongRun, statistics: Floats) -> "Restricted":
        """For estimates that need no search."""
        stack = statistics.shape[1:]
        return cls(estimate, statistics, np.ones(stack, bool), np.zeros(stack, int))


class Solver(Protocol):
    """Fits any `LinearModel` to each of a stack of samples. NaN marks a failure."""

    @property
    def data(self) -> Compressed:
        """The samples, for what no `LinearModel` expresses."""

    def two_step(self, model: LinearModel) -> Floats:
        """The statistic against the unrestricted VAR, at the estimates that need no search."""

    def maximum(self, model: LinearModel) -> Floats:
        """The same at the maximum of the likelihood."""

    def likelihood_ratio(self, model: LinearModel, wider: LinearModel) -> Floats: ...


class Restriction(Protocol):
    """Estimates one sample or a stack of them under a null."""

    @property
    def needs_search(self) -> bool: ...

    def __call__(self, data: Compressed, /) -> Restricted: ...

    def statistics(self, solver: Solver, /) -> Floats:
        """The same statistics without the estimates, as a bootstrap needs them."""


def standard_span(to_data: Floats, basis: Floats) -> Floats:
    """An orthonormal basis, in standardised variables, of weights given in the data's units."""
    return np.linalg.qr(np.linalg.solve(to_data, basis)).Q
