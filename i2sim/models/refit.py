"""One model fitted anew to each of a stack of samples, in NumPy."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from i2sim._types import Floats
from i2sim.models.restrictions.restricted import Restricted
from i2sim.models.system import Compressed, compress
from i2sim.models.var.model import Var, complete
from i2sim.spec.terms import Design

StackedEstimator = Callable[[Compressed], Restricted]


@dataclass(frozen=True, eq=False)
class Refit:
    """A model's long-run estimator, with its terms. The last ``exog`` series do not adjust."""

    estimator: StackedEstimator
    design: Design
    exog: int
    is_i2: bool

    def __call__(self, samples: Floats) -> tuple[Var, Floats]:
        """The stacked estimates, and whether each sample's search converged."""
        data = compress(samples, self.design, self.exog)
        found = self.estimator(data)
        alpha, beta = data.original_pi(found.estimate.alpha, found.estimate.beta)
        pi = self._with_exogenous_rows(alpha @ beta.mT)
        gamma = None  # The I(1) model leaves it free.
        if self.is_i2:
            gamma = self._with_exogenous_rows(data.original_gamma(found.estimate.gamma))
        return complete(samples, self.design, pi, gamma), found.converged

    def _with_exogenous_rows(self, matrix: Floats) -> Floats:
        return np.pad(matrix, ((0, 0), (0, self.exog), (0, 0)))
