"""Fixed-grid histograms, which merge exactly and do not grow with the replications."""

from dataclasses import dataclass

import numpy as np

from i2sim._types import Floats, Ints

BINS = 2048


def _signed_root(x: Floats) -> Floats:
    return np.sign(x) * np.sqrt(np.abs(x))


@dataclass(frozen=True, eq=False)
class Bins:
    """Each cell's bins: finest around ``centre``, and covering the whole line.

    They are laid on the square-root scale, where χ²-like densities are smooth down to zero.
    """

    centre: Floats
    scale: Floats

    @classmethod
    def around(cls, pilot: Floats) -> "Bins":
        is_finite = np.isfinite(pilot)
        ordered = np.sort(np.where(is_finite, _signed_root(pilot), np.inf), axis=1)
        places = is_finite.sum(axis=1, keepdims=True) * np.array([1, 2, 3]) // 4
        low, middle, high = np.nan_to_num(np.take_along_axis(ordered, places, 1), posinf=0.0).T
        return cls(middle.copy(), np.where(high > low, 1.5 * (high - low), 1.0))

    def count(self, draws: Floats) -> "Histogram":
        from i2sim_kernels.histogram import bin_draws

        return Histogram(draws.shape[1], *bin_draws(draws, self.centre, self.scale, BINS))

    def quantiles(self, histogram: "Histogram", cell: int, probabilities: Floats) -> Floats:
        position = np.linspace(-1, 1, BINS + 1)
        with np.errstate(divide="ignore"):
            edges = self.centre[cell] + self.scale[cell] * position / (1 - np.abs(position))
        edges = np.clip(edges, *_signed_root(histogram.summary[cell, 2:]))
        counts = histogram.counts[cell]
        cumulated = np.cumsum(counts)
        ranks = probabilities * cumulated[-1]
        at = np.searchsorted(cumulated, ranks)
        root = edges[at + 1] - (edges[at + 1] - edges[at]) * (cumulated[at] - ranks) / counts[at]
        return root * np.abs(root)


@dataclass(frozen=True, eq=False)
class Histogram:
    """Counts (cells, bins) of the finite draws, and their sum, sum of squares, least, greatest."""

    reps: int
    counts: Ints
    summary: Floats

    def __add__(self, other: "Histogram") -> "Histogram":
        summary = self.summary + other.summary
        summary[:, 2] = np.minimum(self.summary[:, 2], other.summary[:, 2])
        summary[:, 3] = np.maximum(self.summary[:, 3], other.summary[:, 3])
        counts = np.add(self.counts, other.counts, dtype=np.int64)
        return Histogram(self.reps + other.reps, counts, summary)
