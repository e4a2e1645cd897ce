"""The extreme of a statistic over all dates, from its values at finitely many.

A break's statistic is a rough process in the date, so its maximum over a grid is too low. Broadie,
Glasserman and Kou (1997) show that for Brownian motion the gap is −ζ(½)/√(2π) standard deviations
of one step. Here that deviation is taken from the steps around the maximum, less their mean, so
that a smooth statistic that rises to the last date is not corrected.
"""

from i2sim_kernels.batch.arrays import Floats, new_output, plain
from i2sim_kernels.batch.compiling import kernel, routine
from i2sim_kernels.batch.grid import Grid, new_grid
from i2sim_kernels.batch.vector import LANES, Vector, full, load, sqrt, store, where

GAP = 0.5825971579390107
STEPS = 8


def corrected_extremes(values: Floats, sign: int) -> Floats:
    """Each draw's maximum, or with ``sign=-1`` its minimum, from values (dates, draws).

    The draws must fill whole batches. A draw with a NaN at any date gives NaN.
    """
    out = new_output(1, values.shape[1])
    _extremes(plain(values), float(sign), out)
    return out[0]


@routine
def corrected_extreme(profile: Grid, row: int, dates: int, sign: float) -> Vector:
    """The same for one batch, whose values at more than STEPS dates are ``profile[row]``."""
    squares = full(0.0)  # Of the steps around a date. Near an end, they are the nearest ones.
    for date in range(STEPS):
        step = profile[row, date + 1] - profile[row, date]
        squares += step * step
    rise = profile[row, STEPS] - profile[row, 0]
    best = profile[row, 0] * sign
    spread = squares - rise * rise * (1 / STEPS)
    for date in range(1, dates):
        if STEPS // 2 < date < dates - STEPS // 2:
            newest, oldest = date + STEPS // 2, date - STEPS // 2
            entering = profile[row, newest] - profile[row, newest - 1]
            leaving = profile[row, oldest] - profile[row, oldest - 1]
            squares += entering * entering - leaving * leaving
            rise = profile[row, newest] - profile[row, oldest]
        value = profile[row, date] * sign
        spread = where(value > best, squares - rise * rise * (1 / STEPS), spread)
        best = where(value > best, value, best)
    # Rounding can take the spread below zero. A NaN stays in the running sum, and so is kept.
    spread = where(spread > 0.0, spread, full(0.0)) + 0.0 * squares
    return (best + GAP * sqrt(spread * (1 / (STEPS - 1)))) * sign


@kernel
def _extremes(values: Floats, sign: float, out: Floats) -> None:
    dates = len(values)
    profile = new_grid(1, dates)
    for first in range(0, out.shape[1], LANES):
        for date in range(dates):
            profile[date] = load(values, date, first)
        store(out, 0, first, corrected_extreme(profile, 0, dates, sign))
