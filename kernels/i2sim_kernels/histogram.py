"""Counting draws into fixed bins."""

import math

import numpy as np
from numpy.typing import NDArray

from i2sim_kernels.compiling import kernel
from i2sim_kernels.grid import Floats, new_grid, plain
from i2sim_kernels.vector import LANES, absolute, full, load, sqrt, where

Counts = NDArray[np.int32]


def bin_draws(draws: Floats, centre: Floats, scale: Floats, bins: int) -> tuple[Counts, Floats]:
    """Count each row's finite draws, and give their sum, sum of squares, least and greatest.

    A draw x falls at z / (1 + |z|) of the way from the middle bin to an end, with
    z = (sign(x)·sqrt|x| − centre) / scale, so no draw is out of range.
    """
    cells, reps = draws.shape
    if reps % LANES:
        draws = np.hstack([draws, np.full((cells, -reps % LANES), np.nan)])
    counts, summary = np.empty((cells, bins), np.int32), np.empty((cells, 4))
    _count(plain(draws), centre, scale, counts, summary)
    return counts, summary


@kernel
def _count(draws: Floats, centre: Floats, scale: Floats, counts: Counts, summary: Floats) -> None:
    half, zero, infinity = counts.shape[1] / 2, full(0.0), full(math.inf)
    last, lanes, row = full(2 * half - 1), new_grid(4, 1), np.zeros(counts.shape[1] + 1, np.int32)
    for cell in range(len(counts)):
        middle, width = centre[cell], scale[cell]
        total, squares, least, greatest = zero, zero, infinity, 0.0 - infinity
        for rep in range(0, draws.shape[1], LANES):
            x = load(draws, cell, rep)
            root, is_finite = sqrt(absolute(x)), absolute(x) < infinity
            gap = where(x < 0.0, 0.0 - root, root) - middle
            place = half + half * gap / (width + absolute(gap))
            # A bin past the end takes the draws that are not finite.
            lanes[0] = where(is_finite, where(place < last, place, last), last + 1.0)
            for lane in range(LANES):
                row[np.uint32(lanes[0, 0, lane])] += 1
            value = where(is_finite, x, zero)
            total, squares = total + value, squares + value * value
            least = where(is_finite & (x < least), x, least)
            greatest = where(is_finite & (x > greatest), x, greatest)
        for entry in range(counts.shape[1]):
            counts[cell, entry], row[entry] = row[entry], 0
        row[-1] = 0
        lanes[0], lanes[1], lanes[2], lanes[3] = total, squares, least, greatest
        sums = 0.0, 0.0, math.inf, -math.inf
        for lane in range(LANES):
            low, high = min(sums[2], lanes[2, 0, lane]), max(sums[3], lanes[3, 0, lane])
            sums = sums[0] + lanes[0, 0, lane], sums[1] + lanes[1, 0, lane], low, high
        summary[cell, 0], summary[cell, 1], summary[cell, 2], summary[cell, 3] = sums
