"""Quantile sketches, which count the draws of a user's statistic whatever its law.

A histogram's bins suit smooth laws of moderate size, as those of the built-in statistics are.
A sketch knows only the order of the draws, so ties, heavy tails and any location or scale are
alike to it. It keeps some of the draws as knots, each with the number of draws below it and the
number equal to it. Like a histogram, it is added up block by block and hardly grows.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from i2sim._types import Floats

# In the log-odds of their ranks. So between two knots lies about 1% of the tail beyond them, and
# the outermost hundred draws are all knots.
_KNOT_SPACING = 0.01
# As a share of the tail beyond it. Continuous draws tie by chance, but far more seldom.
_LEAST_ATOM = 0.002


class Knots(NamedTuple):
    """Distinct draws of one statistic in ascending order, and where they stand among all."""

    values: Floats
    below: Floats
    equal: Floats

    @classmethod
    def of(cls, draws: Floats) -> "Knots":
        """Take the knots from sorted draws."""
        reach = math.log(max(len(draws), 1))
        odds = np.exp(np.arange(-reach, reach, _KNOT_SPACING))
        places = np.append(len(draws) * odds / (1 + odds), len(draws) - 1).astype(int)
        values = np.unique(draws[places]) if len(draws) else draws
        below, up_to = draws.searchsorted(values, "left"), draws.searchsorted(values, "right")
        return cls(values, below.astype(float), (up_to - below).astype(float))

    @property
    def total(self) -> int:
        """The number of draws."""
        return round(self.below[-1] + self.equal[-1]) if len(self.values) else 0

    def ranks(self, values: Floats) -> Floats:
        """The numbers of draws below these values and equal to them, as two rows."""
        if not self.total:
            return np.zeros((2, len(values)))
        at_knots = np.append(0, np.cumsum(self.equal))
        up_to_before = at_knots[self.values.searchsorted(values, "left")]
        equal = at_knots[self.values.searchsorted(values, "right")] - up_to_before
        # The other draws are taken to be spread evenly between their two knots.
        between_knots = _interpolate(values, self.values, self.below - at_knots[:-1])
        return np.array([up_to_before + between_knots, equal])

    def quantiles(self, ranks: Floats) -> Floats:
        """The values with these ranks, which run from 1 to the total and need not be whole."""
        ends = np.column_stack([self.below + 1, self.below + self.equal]).ravel()
        return _interpolate(ranks, np.maximum.accumulate(ends), self.values.repeat(2))

    def ranks_of_atoms(self) -> Floats:
        """The first and last rank of each value that is drawn often enough to move a p-value."""
        tail = np.minimum(self.below, self.total - self.below - self.equal)
        is_atom = self.equal > 1 + _LEAST_ATOM * tail
        below, equal = self.below[is_atom], self.equal[is_atom]
        return np.concatenate([below + 1, below + equal])

    def merged(self, later: "Knots") -> "Knots":
        values = np.union1d(self.values, later.values)
        below, equal = self.ranks(values) + later.ranks(values)
        middle = below + equal / 2
        stretch = np.floor(np.log(middle / (self.total + later.total - middle)) / _KNOT_SPACING)
        # Each stretch keeps its most frequent value. Among equals it keeps the earlier knot,
        # whose rank has been counted for longer.
        is_new = ~np.isin(values, self.values, assume_unique=True)
        order = np.lexsort([is_new, -equal, stretch])
        kept = order[np.unique(stretch[order], return_index=True)[1]]
        return Knots(values[kept], below[kept], equal[kept])


def _interpolate(x: Floats, points: Floats, heights: Floats) -> Floats:
    """Do as `numpy.interp` does, but without slopes, which overflow at extreme scales."""
    x = np.clip(x, points[0], points[-1])
    left = points.searchsorted(x, "right") - 1
    right = np.minimum(left + 1, len(points) - 1)
    width = points[right] - points[left]
    share = (x - points[left]) / np.where(width > 0, width, 1)
    return heights[left] + share * (heights[right] - heights[left])


def mean_and_deviation(draws: Floats) -> tuple[float, float]:
    """The mean of sorted draws and their root mean square about it, which do not overflow."""
    if not len(draws):
        return 0.0, 0.0
    _, exponent = math.frexp(max(-draws[0], draws[-1]))
    unit = 2.0 ** min(max(exponent, -1000), 1000)  # A power of two scales without rounding.
    scaled = draws * (1 / unit)
    mean = float(scaled.mean())
    scaled -= mean
    return unit * mean, unit * math.sqrt(np.square(scaled, out=scaled).mean())


@dataclass(frozen=True, eq=False)
class Sketch:
    """The knots of each cell's finite draws, and a row with their mean and their deviation."""

    reps: int
    knots: tuple[Knots, ...]
    moments: Floats

    @classmethod
    def of(cls, draws: Floats) -> "Sketch":
        """Count draws that have a row for each cell."""
        # Sorting puts −∞ first, and ∞ and NaN last.
        rows = [
            row[row.searchsorted(-np.inf, "right") : row.searchsorted(np.inf)]
            for row in np.sort(draws)
        ]
        moments = np.array([mean_and_deviation(row) for row in rows])
        return cls(draws.shape[1], tuple(map(Knots.of, rows)), moments)

    def finite(self, cell: int) -> int:
        return self.knots[cell].total

    def __add__(self, later: "Sketch") -> "Sketch":
        pairs = list(zip(self.knots, later.knots, strict=True))
        counts = np.array([(first.total, second.total) for first, second in pairs]).T
        shares = counts / np.maximum(counts.sum(axis=0), 1)
        means, deviations = np.array([self.moments, later.moments]).transpose(2, 0, 1)
        # The variance is that within the two parts, plus that between them.
        gap = means[1] - means[0]
        parts = [*np.sqrt(shares) * deviations, np.sqrt(shares[0] * shares[1]) * gap]
        moments = np.column_stack([means[0] + shares[1] * gap, np.hypot.reduce(parts)])
        knots = tuple(first.merged(second) for first, second in pairs)
        return Sketch(self.reps + later.reps, knots, moments)
