"""The fitted I(1) model, in the units of the data."""

import numpy as np

from i2sim._types import Floats
from i2sim.models.rank.two_step import first_step, loadings
from i2sim.models.system import Compressed
from i2sim.models.var.model import Var, complete
from i2sim.spec.terms import Design


def i1_model(x: Floats, design: Design, data: Compressed, r: int) -> Var:
    """The I(1) model of rank r. Series that ``data`` conditions on do not adjust."""
    beta = first_step(data).vectors[:, :r]
    alpha, beta = data.original_pi(loadings(data, beta), beta)
    pi = np.zeros((x.shape[1], len(beta)))
    pi[: len(alpha)] = alpha @ beta.T
    return complete(x, design, pi)
