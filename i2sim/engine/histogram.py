"""Fixed-grid histograms, which merge exactly and do not grow with the replications."""

from dataclasses import dataclass

import numpy as np

from i2sim._types import Floats, Ints

BINS = 2048
# The columns of a histogram's summary, after the sum and the sum of squares.
_LEAST, _GREATEST = 2, 3


def _signed_root(x: Floats) -> Floats:
    return np.sign(x) * np.sqrt(np.abs(x))


@dataclass(frozen=True, eq=False)
class Bins:
    """Each cell's bins: finest around ``centre``, and covering the whole line.

    They are laid on the square-root scale, where χ²-like densities are smooth down to zero.
    With z = (sign(x)·√|x| − centre)/scale, they divide z/(1 + |z|) evenly over (−1, 1).
    """

    centre: Floats
    scale: Floats

    @classmethod
    def around(cls, pilot: Floats) -> "Bins":
        """Centre each cell's bins on the median of its pilot, and scale them by the quartiles."""
        is_finite = np.isfinite(pilot)
        ordered = np.sort(np.where(is_finite, _signed_root(pilot), np.inf), axis=1)  # Failed last.
        places = is_finite.sum(axis=1, keepdims=True) * np.array([1, 2, 3]) // 4
        quartiles = np.take_along_axis(ordered, places, axis=1)
        # A pilot with no finite draw, or with no spread, gets the centre 0 or the scale 1.
        low, middle, high = np.nan_to_num(quartiles, posinf=0.0).T
        return cls(middle.copy(), np.where(high > low, 1.5 * (high - low), 1.0))

    def count(self, draws: Floats) -> "Histogram":
        from i2sim_kernels.limits.histogram import bin_draws

        return Histogram(draws.shape[1], *bin_draws(draws, self.centre, self.scale, BINS))

    def _edges(self, cell: int, numbers: Ints) -> Floats:
        """Give these edges on the square-root scale. Number 0 is −∞, and number BINS is ∞."""
        position = numbers * (2 / BINS) - 1
        with np.errstate(divide="ignore"):
            return self.centre[cell] + self.scale[cell] * position / (1 - np.abs(position))

    def quantiles(self, histogram: "Histogram", cell: int, probabilities: Floats) -> Floats:
        """As if each bin's draws were spread evenly over it, on the square-root scale."""
        least, greatest = _signed_root(histogram.summary[cell, [_LEAST, _GREATEST]])
        counts = histogram.counts[cell]
        cumulated = np.cumsum(counts)
        ranks = probabilities * cumulated[-1]
        at = np.searchsorted(cumulated, ranks)  # The bin in which each rank falls.
        low, high = self._edges(cell, np.array([at, at + 1])).clip(least, greatest)
        draws_above = cumulated[at] - ranks  # Within that bin.
        root = high - (high - low) * draws_above / counts[at]
        return root * np.abs(root)


@dataclass(frozen=True, eq=False)
class Histogram:
    """Counts (cells, bins) of the finite draws, and their sum, sum of squares, least, greatest."""

    reps: int
    counts: Ints
    summary: Floats

    def finite(self, cell: int) -> int:
        return int(self.counts[cell].sum())

    def __add__(self, other: "Histogram") -> "Histogram":
        summary = self.summary + other.summary
        summary[:, _LEAST] = np.minimum(self.summary[:, _LEAST], other.summary[:, _LEAST])
        summary[:, _GREATEST] = np.maximum(self.summary[:, _GREATEST], other.summary[:, _GREATEST])
        counts = np.add(self.counts, other.counts, dtype=np.int64)  # A block counts in 32 bits.
        return Histogram(self.reps + other.reps, counts, summary)
