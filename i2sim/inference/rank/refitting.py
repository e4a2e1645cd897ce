"""One bootstrap sample from the rank model fitted to each of many samples, by the kernels.

A study of a full system's bootstrap is three to six times as fast by this path as by
`bootstrap.refit_and_resample`, which serves every other model.
"""

from collections.abc import Sequence

import numpy as np

from i2sim._types import Floats
from i2sim.engine.blocks import Block
from i2sim.inference.schemes import Independent, Wild
from i2sim.models.rank.linear import LinearModel
from i2sim.models.solver import KernelVar


def resample_in_kernel(
    var: KernelVar,
    model: LinearModel,
    searches: bool,
    samples: Floats,
    scheme: Independent | Wild,
    blocks: Sequence[Block],
) -> Floats:
    """Draw a new sample with each sample's initial values; NaN where the fit failed."""
    from i2sim_kernels.samples.refit import FittedVectors, redrawn
    from i2sim_kernels.samples.sources import given

    system, terms = var.system
    fits = [solver.fit(model, searches) for solver in var.solvers(given(samples))]
    points = np.concatenate([fit.points for fit in fits])
    estimates = FittedVectors(fits[0].plan.model.shape, points, not searches)
    nobs = len(terms)
    choices = [scheme.choices(seed.generator(), (reps, nobs), nobs) for seed, reps in blocks]
    new = redrawn(samples, system, terms, estimates, np.vstack(choices), isinstance(scheme, Wild))
    has_failed = np.isnan(np.concatenate([fit.statistics for fit in fits]))
    new[has_failed[: len(new)]] = np.nan  # The last batch may have spare lanes.
    return new
