"""Simulating built-in statistics at the sample sizes of a response surface."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.engine.blocks import Draw, run_blocks
from i2sim.engine.schedule import map_parts
from i2sim.engine.seeds import Seed
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.simulation import Run, group_job, simulate_all
from i2sim.nulls.statistic import Statistic
from i2sim.surfaces.fit import tested_probabilities

# Enough to put a thousand draws beyond the most extreme quantile that is tested.
_CORRELATION_REPS = 100_000
# Their stream. Blocks count from zero, and no run has this many.
_CORRELATION_STREAM = 2**32 - 2


class Simulated(NamedTuple):
    """A statistic's distribution at each size."""

    distributions: Sequence[Distribution]
    correlation: Floats | None = None  # Of their tested quantiles, if the sizes share draws.


def with_nobs(statistic: Any, nobs: int | None) -> Statistic:
    return replace(statistic, nobs=nobs)


def seed_of_size(seed: Seed, nobs: int) -> Seed:
    """A stream for each size makes the sizes independent, whichever others are simulated."""
    return seed.child(nobs)


def _count_pairs(draw: Draw, quantiles: Floats, seed: Seed, reps: int) -> Floats:
    """For each statistic, how often two draws of one replication both lie below their quantiles.

    ``quantiles`` is (statistics, sizes, probabilities), and the draws come in the same order.
    """
    statistics, sizes, _ = quantiles.shape
    draws = draw(seed, reps).reshape(statistics, sizes, 1, reps)
    counts = []
    for own_draws, own_quantiles in zip(draws, quantiles, strict=True):
        is_below = (own_draws <= own_quantiles[..., None]).reshape(-1, reps).astype(np.float32)
        counts.append(is_below @ is_below.T)
    return np.array(counts, dtype=float)


def _correlations(group: Sequence[Statistic], quantiles: Floats, run: Run) -> Floats:
    """For each statistic, the correlation of its simulated quantiles.

    To first order a quantile's error is proportional to that of the share of draws below it
    (Bahadur's representation). So two quantiles are correlated as those two events are. The
    histograms do not hold joint events, so a short run of its own counts them.
    """
    job = group_job(group)
    work = partial(_count_pairs, job.draw, quantiles)
    seed = run.seed.child(_CORRELATION_STREAM)
    job.pilot(seed, 1)
    with run_blocks(work, job, seed, range(_CORRELATION_REPS), run.n_jobs) as blocks:
        both_below = np.asarray(sum(blocks)) / _CORRELATION_REPS
    below = np.diagonal(both_below, axis1=1, axis2=2)
    covariance = both_below - below[:, :, None] * below[:, None, :]
    deviation = np.sqrt(below * (1 - below))
    return covariance / (deviation[:, :, None] * deviation[:, None, :])


def _from_shared_walks(sized: Sequence[Sequence[Statistic]], run: Run) -> list[Simulated]:
    group = [statistic for row in sized for statistic in row]
    found = simulate_all(group, run)
    distributions = [[found[statistic] for statistic in row] for row in sized]
    probabilities = tested_probabilities([*found.values()])
    quantiles = np.array([[each.ppf(probabilities) for each in row] for row in distributions])
    return list(map(Simulated, distributions, _correlations(group, quantiles, run)))


def simulate_sizes(
    statistics: Sequence[Statistic], sizes: Sequence[int], run: Run
) -> list[Simulated]:
    """Where one walk can serve every size, it does. Otherwise the sizes are independent."""
    sized = [[with_nobs(statistic, nobs) for nobs in sizes] for statistic in statistics]
    if len({statistic._draw_group() for row in sized for statistic in row}) == 1:
        return _from_shared_walks(sized, run)

    def at_size(nobs: int) -> list[Distribution]:
        of_one_size = [with_nobs(statistic, nobs) for statistic in statistics]
        found = simulate_all(of_one_size, replace(run, seed=seed_of_size(run.seed, nobs)))
        return [found[statistic] for statistic in of_one_size]

    by_size = map_parts(at_size, sizes, "size", run.progress, costs=sizes)
    return [Simulated(row) for row in zip(*by_size, strict=True)]
