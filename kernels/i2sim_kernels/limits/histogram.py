"""Counting draws into fixed bins."""

import math

import numpy as np
from numpy.typing import NDArray

from i2sim_kernels.batch.arrays import Floats, plain
from i2sim_kernels.batch.compiling import kernel
from i2sim_kernels.batch.grid import new_grid
from i2sim_kernels.batch.vector import LANES, absolute, full, load, sqrt, where

Counts = NDArray[np.int32]


def bin_draws(draws: Floats, centre: Floats, scale: Floats, bins: int) -> tuple[Counts, Floats]:
    """Count each row's finite draws, and give their sum, sum of squares, least and greatest.

    A draw x falls at z / (1 + |z|) of the way from the middle bin to an end, with
    z = (sign(x)·sqrt|x| − centre) / scale, so no draw is out of range.
    """
    cells, reps = draws.shape
    if reps % LANES:
        draws = np.hstack([draws, np.full((cells, -reps % LANES), np.nan)])
    counts = np.empty((cells, bins), np.int32)
    summary = np.empty((cells, 4))
    _count(plain(draws), centre, scale, counts, summary)
    return counts, summary


@kernel
def _count(draws: Floats, centre: Floats, scale: Floats, counts: Counts, summary: Floats) -> None:
    bins = counts.shape[1]
    half = bins / 2
    zero, infinity = full(0.0), full(math.inf)
    last = full(bins - 1)
    row = np.zeros(bins + 1, np.int32)  # A bin past the end takes the draws that are not finite.
    lanes = new_grid(4, 1)  # For reading a vector's numbers one by one.
    for cell in range(len(counts)):
        middle, width = centre[cell], scale[cell]
        total = squares = zero
        least, greatest = infinity, 0.0 - infinity
        for rep in range(0, draws.shape[1], LANES):
            x = load(draws, cell, rep)
            is_finite = absolute(x) < infinity
            root = sqrt(absolute(x))
            gap = where(x < 0.0, 0.0 - root, root) - middle
            place = half + half * gap / (width + absolute(gap))
            lanes[0] = where(is_finite, where(place < last, place, last), last + 1.0)
            for lane in range(LANES):
                row[np.uint32(lanes[0, 0, lane])] += 1
            value = where(is_finite, x, zero)
            total += value
            squares += value * value
            least = where(is_finite & (x < least), x, least)
            greatest = where(is_finite & (x > greatest), x, greatest)
        for entry in range(bins):
            counts[cell, entry] = row[entry]
            row[entry] = 0
        row[bins] = 0

        # Combine the lanes' own summaries.
        lanes[0], lanes[1], lanes[2], lanes[3] = total, squares, least, greatest
        whole = summary[cell]
        whole[0], whole[1], whole[2], whole[3] = 0.0, 0.0, math.inf, -math.inf
        for lane in range(LANES):
            whole[0] += lanes[0, 0, lane]
            whole[1] += lanes[1, 0, lane]
            whole[2] = min(whole[2], lanes[2, 0, lane])
            whole[3] = max(whole[3], lanes[3, 0, lane])
