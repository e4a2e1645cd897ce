"""Simulating built-in statistics, as many from one draw as can share it."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from i2sim._errors import InputError, warn
from i2sim.engine.blocks import Job, block_size, check_jobs, check_progress, check_reps
from i2sim.engine.histogram import Bins, Histogram
from i2sim.engine.seeds import RandomSource, Seed
from i2sim.engine.sketch import Sketch
from i2sim.engine.tally import Tally, tally
from i2sim.models.probability import expit, logit
from i2sim.nulls.distributions import TabulatedDistribution, logit_grid
from i2sim.nulls.statistic import Statistic
from i2sim.spec.checks import check_flag, check_resolution

DEFAULT_REPS = 100_000


@dataclass(frozen=True)
class Run:
    """The options of a simulation, checked."""

    reps: int
    seed: Seed
    n_jobs: int | None
    cache: bool
    progress: bool | None
    levels: Sequence[float] = ()  # Those that will be asked of the result.

    @classmethod
    def of(
        cls,
        reps: int | None = None,
        rng: RandomSource | Seed = None,
        n_jobs: int | None = None,
        cache: bool = True,
        progress: bool | None = None,
        levels: Sequence[float] = (),
    ) -> "Run":
        reps = DEFAULT_REPS if reps is None else check_reps(reps)
        cache = check_flag("cache", cache)
        progress = check_progress(progress)
        return cls(reps, Seed.of(rng), check_jobs(n_jobs), cache, progress, levels)


def simulate_all(
    statistics: Iterable[Statistic], run: Run
) -> dict[Statistic, TabulatedDistribution]:
    check_resolution(run.levels, run.reps)
    groups: dict[Hashable, list[Statistic]] = {}
    for statistic in dict.fromkeys(statistics):
        groups.setdefault(statistic._draw_group(), []).append(statistic)
    found: dict[Statistic, TabulatedDistribution] = {}
    for group in groups.values():
        found |= zip(group, _simulate_group(group, run), strict=True)
    return found


def group_job(group: Sequence[Statistic]) -> Job:
    """The job that draws a row for each of these statistics, which share their draws."""
    kind = type(group[0])
    label = repr(group[0])
    if len(group) > 1:
        label += f" and {len(group) - 1} more"
    size = block_size(kind._microseconds(group), len(group))
    return Job(partial(kind._draw, group), size, label)


def _simulate_group(group: Sequence[Statistic], run: Run) -> list[TabulatedDistribution]:
    job = group_job(group)
    key = [statistic._cache_key() for statistic in group] if run.cache else None
    counted = tally(job, run.reps, run.seed, key=key, n_jobs=run.n_jobs, progress=run.progress)
    design = type(group[0])._design(group)
    return [
        tabulate(counted, cell, statistic, statistic.tail, run.seed, design)
        for cell, statistic in enumerate(group)
    ]


def _from_histogram(bins: Bins, histogram: Histogram, cell: int, finite: int) -> dict[str, Any]:
    total, squares = histogram.summary[cell, :2].tolist()
    logits = logit_grid(math.log(finite))
    return {
        "logits": logits,
        "quantiles": bins.quantiles(histogram, cell, expit(logits)),
        "moments": (total / finite, (squares - total**2 / finite) / (finite - 1)),
    }


def _from_sketch(sketch: Sketch, cell: int, finite: int) -> dict[str, Any]:
    """The draw of rank i is the quantile at i/(n + 1). An atom is a run of equal quantiles."""
    knots = sketch.knots[cell]
    grid = logit_grid(math.log(finite))
    of_atoms = knots.ranks_of_atoms()
    of_atoms = of_atoms[(of_atoms > 1) & (of_atoms < finite)]  # The grid has the two ends.
    of_grid = np.concatenate([[1], (finite + 1) * expit(grid[1:-1]), [finite]])
    logits, places = np.unique([*grid, *logit(of_atoms / (finite + 1))], return_index=True)
    mean, deviation = sketch.moments[cell].tolist()
    return {
        "logits": logits,
        "quantiles": np.sort(knots.quantiles(np.concatenate([of_grid, of_atoms])[places])),
        "moments": (mean, deviation * deviation * finite / (finite - 1)),
    }


def tabulate(
    counted: Tally, cell: int, statistic: Statistic | str, tail: str, seed: Seed, design: str
) -> TabulatedDistribution:
    """The distribution of one cell of a run, from its histogram or its sketch."""
    counts = counted.counts
    finite = counts.finite(cell)
    failed = counts.reps - finite
    if finite < 2:
        raise InputError(f"{statistic} cannot be computed: {failed:,} replications failed")
    if failed:
        warn(f"{failed:,} of {counts.reps:,} replications of {statistic} failed")
    if isinstance(counts, Sketch):
        numbers = _from_sketch(counts, cell, finite)
    else:
        assert counted.bins is not None
        numbers = _from_histogram(counted.bins, counts, cell, finite)
    return TabulatedDistribution(
        statistic=statistic,
        tail=tail,
        reps=counts.reps,
        failed=failed,
        seed=seed.record(),
        source="cache" if counted.is_cached else "simulation",
        design=design,
        **numbers,
    )
