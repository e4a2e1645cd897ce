"""The compiled kernel finds `newton`'s maximum by its own steps. Only this imports Numba."""

import numpy as np

from i2sim._types import Floats
from i2sim.models.rank.linear import Group, Layout
from i2sim.models.rank.newton import TOLERANCE, Minimum

_MOST_STEPS = 400


def compiled_minimum(
    response: Floats, link: Floats, layout: Layout, groups: list[Group], points: Floats, nobs: int
) -> Minimum:
    """Search from each of the ``points`` (starts, samples, rows, columns).

    The other arrays are stacks in the standardised variables, as `starts.starting_points` takes.
    The minimum's value is the likelihood ratio against the unrestricted VAR.
    """
    from i2sim_kernels.batch.arrays import by_batch, by_sample
    from i2sim_kernels.samples.linear_model import linear_model
    from i2sim_kernels.samples.newton import climb

    samples, rows, responses = response.shape
    levels = rows - layout.changes
    model = linear_model(
        layout.changes, levels, responses, layout.relation_groups, layout.extra_groups
    )
    # The kernel takes each sample as one matrix: the response, the link, then the spans.
    problems = np.zeros((samples, rows, model.shape.width))
    problems[..., :responses] = response
    if layout.changes:
        problems[:, : layout.changes, responses : responses + levels] = link
    for group, first in zip(groups, model.groups["span"], strict=True):
        problems[..., first : first + group.span.shape[-1]] = group.span

    by_start = by_batch(np.concatenate(list(points), axis=1))
    found = climb(
        by_batch(problems), by_start, model, nobs, _MOST_STEPS,
        tolerance=TOLERANCE, samples=samples,
    )  # fmt: skip
    ends = by_sample(found.points)[:samples]
    return Minimum(ends, found.statistics, found.converged, found.steps)
