"""Counting draws into fixed bins."""

import math

import numpy as np
from numpy.typing import NDArray

from i2sim_kernels.compiling import kernel
from i2sim_kernels.grid import Floats

Counts = NDArray[np.int32]


def bin_draws(draws: Floats, centre: Floats, scale: Floats, bins: int) -> tuple[Counts, Floats]:
    """Count each row's finite draws, and give their sum, sum of squares, least and greatest.

    A draw x falls at z / (1 + |z|) of the way from the middle bin to an end, with
    z = (sign(x)·sqrt|x| − centre) / scale, so no draw is out of range.
    """
    counts, summary = np.zeros((len(draws), bins), np.int32), np.empty((len(draws), 4))
    _count(np.ascontiguousarray(draws), centre, scale, counts, summary)
    return counts, summary


@kernel
def _count(draws: Floats, centre: Floats, scale: Floats, counts: Counts, summary: Floats) -> None:
    cells, reps = draws.shape
    half = counts.shape[1] / 2
    places = np.empty(reps)
    for cell in range(cells):
        middle, width = centre[cell], scale[cell]
        for rep in range(reps):  # On its own this loop vectorises.
            x = draws[cell, rep]
            gap = math.copysign(math.sqrt(abs(x)), x) - middle
            places[rep] = half + half * gap / (width + abs(gap))
        total, squares, least, greatest = 0.0, 0.0, math.inf, -math.inf
        for rep in range(reps):
            if not math.isnan(places[rep]):
                x = draws[cell, rep]
                counts[cell, min(int(places[rep]), counts.shape[1] - 1)] += 1
                total, squares = total + x, squares + x * x
                least, greatest = min(least, x), max(greatest, x)
        summary[cell, 0], summary[cell, 1] = total, squares
        summary[cell, 2], summary[cell, 3] = least, greatest
