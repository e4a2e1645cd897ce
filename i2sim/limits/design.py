"""What is drawn for a user's limit: the roots, the breaks, the dates of a search and the span."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats, Ints
from i2sim.engine.seeds import Seed
from i2sim.limits.basis import PathBasis, PathSpan
from i2sim.limits.brownian import Brownian
from i2sim.limits.paths import Batch
from i2sim.spec.alternatives import check_near, check_search
from i2sim.spec.checks import MAX_SERIES, check_distinct, check_fractions, check_int
from i2sim_kernels.limits.brownian import brownian_moments
from i2sim_kernels.limits.dates import DENSITY, search_dates
from i2sim_kernels.limits.expansion import near_expansion
from i2sim_kernels.limits.layout import frequency_count
from i2sim_kernels.limits.regimes import (
    FIRST_SEGMENT,
    ONE,
    ZERO,
    Segments,
    segment_moments,
    segments,
    stretch_entries,
)

# A search that reaches an end of the sample is spaced as if the sample were this much longer there.
_MARGIN = 0.25
# A path with the root 1 + c/T forgets within 1/|c|, and the correction for the dates in between
# needs several dates in that time. So past the first |c| they grow denser, up to the second.
_PLAIN_REACH, _SEARCHED_REACH = 10, 100


@dataclass(frozen=True)
class PathDesign:
    """The settings of the draws. It is small, so that it is quickly sent to a worker."""

    near: tuple[float, ...]  # One c for each coordinate.
    breaks: tuple[float, ...] = ()
    search: tuple[float, ...] = ()  # The first and the last date.
    span: PathSpan | None = None  # Without one, the built-in limits' cheaper moments are drawn.
    reach: float = 0.0  # Designs that differ only in roots within this |c| share their normals.
    density: float = DENSITY  # Of the dates.

    @classmethod
    def of(cls, dim: object, near: object, breaks: object, search: object) -> "PathDesign":
        """From the user's arguments."""
        roots = check_near(near, check_int("dim", dim, 1, MAX_SERIES))
        fractions = check_fractions("breaks", breaks)
        check_distinct("breaks", fractions)
        ends = check_search(search, with_ends=True)
        if ends and min(roots) < -_SEARCHED_REACH:
            raise InputError(
                f"with search, near must be at least -{_SEARCHED_REACH}, not {min(roots):g}: so "
                "fast a path would need too many dates. Give a known date in breaks instead"
            )
        return cls(roots, fractions, ends, PathSpan() if ends else None)

    @property
    def dim(self) -> int:
        return len(self.near)

    @property
    def _largest_c(self) -> float:
        return max(self.reach, *map(abs, self.near))

    def dates(self) -> Floats:
        """The dates that the search tries. A known break among them takes its neighbour's place."""
        if not self.search:
            return np.empty(0)
        first, last = self.search
        before, after = _MARGIN * (first == 0), _MARGIN * (last == 1)
        length = before + 1 + after
        density = self.density * max(1, self._largest_c / _PLAIN_REACH)
        inner = search_dates((before + first) / length, (before + last) / length, density)
        dates = (inner * length - before)[1:-1]
        known = [each for each in self.breaks if first < each < last]
        for each in known:
            dates = np.delete(dates, np.abs(dates - each).argmin())
        return np.sort([first, last, *known, *dates])

    def edges(self) -> Floats:
        """The edges of the segments that have a Fourier series each."""
        return np.unique([0.0, *self.breaks, *self.dates(), 1.0])

    def frequencies(self) -> int:
        """The frequencies that a segment draws one by one."""
        reach = self._largest_c
        if self.span is None:
            return frequency_count(self.dim, reach)
        # With p²/4 frequencies, the covariances of p polynomials' integrals are exact to 2·10⁻⁸.
        for_terms = math.ceil(self.span.polynomials**2 / 4)
        return max(frequency_count(self.dim, reach * np.diff(self.edges()).max()), for_terms)

    def entry_count(self) -> int:
        """The numbers that one draw holds."""
        if self.span is None:
            size = PathBasis(self.dim, self.breaks).size
            return size * (size + 1) // 2
        _, width = stretch_entries((self.span.depth + 1) * self.dim, self.span.polynomials)
        return FIRST_SEGMENT + 2 * (len(self.edges()) - 1) * width

    def __str__(self) -> str:
        text = f"limit, dim {self.dim}, Fourier series of {self.frequencies()} frequencies"
        if any(self.near):
            text += f", near {', '.join(f'{c:g}' for c in self.near)}"
        if self.breaks:
            text += f", breaks at {', '.join(f'{fraction:g}' for fraction in self.breaks)}"
        if self.search:
            text += f", a date searched from {self.search[0]:g} to {self.search[1]:g}"
        return text

    def draw(self, seed: Seed, reps: int) -> Iterator[Brownian]:
        """Yield ``reps`` draws or up to seven more. A search yields the same ones at each date."""
        if self.span is None:
            lengths = np.diff([0.0, *self.breaks, 1.0])
            series = near_expansion(self.near, lengths, self.reach)
            moments = brownian_moments(seed.sequence(), reps, self.dim, series, lengths)
        else:
            moments = segment_moments(seed.sequence(), reps, _segments(self))
        for date, basis, entries in _bases(self):
            yield Brownian(Batch(basis, entries, moments), self.breaks, date)


@lru_cache(maxsize=2)
def _segments(design: PathDesign) -> Segments:
    """Kept, because each block of a run asks for it."""
    assert design.span is not None
    return segments(design.near, *design.span, design.frequencies(), design.edges(), design.breaks)


@lru_cache(maxsize=2)
def _bases(design: PathDesign) -> list[tuple[float | None, PathBasis, Ints]]:
    """Each date, its basis, and where a draw holds that basis' moments."""
    if design.span is None:
        basis = PathBasis(design.dim, design.breaks)
        return [(None, basis, _in_triangle(np.arange(basis.size)))]
    edges, found = design.edges(), []
    for date in design.dates().tolist() or [None]:
        breaks = {*design.breaks, date} - {None, 0.0, 1.0}
        basis = PathBasis(design.dim, tuple(sorted(breaks)), design.span)
        found.append((date, basis, _in_segments(basis, edges, design.breaks)))
    return found


def _in_triangle(rows: Ints) -> Ints:
    """Where each pair of these rows lies in a lower triangle that is stored row after row."""
    high, low = np.maximum.outer(rows, rows), np.minimum.outer(rows, rows)
    return high * (high + 1) // 2 + low


def _in_segments(basis: PathBasis, edges: Floats, known: tuple[float, ...]) -> Ints:
    """Where `segment_moments` puts each entry of the moment matrix of this basis."""
    count, paths = basis.polynomials, np.arange(basis.paths[:, 0].size)
    triangle, width = stretch_entries(len(paths), count)
    segment_at = FIRST_SEGMENT + 2 * width * edges.searchsorted(basis.edges)
    entries = np.full((basis.size, basis.size), ZERO)
    entries[basis.terms, basis.terms] = ONE
    for regime, terms in enumerate(basis.terms.reshape(-1, count)):
        if basis.edges[regime + 1] in (*known, 1.0):  # It is the stretch from its first segment.
            stretch = segment_at[regime] + width
        else:  # It ends at the date being tried, and is the stretch up to its last segment.
            stretch = segment_at[regime + 1] - 2 * width
        places = basis.paths[:, regime].ravel()
        with_terms = stretch + triangle + count * paths[:, None] + np.arange(count)
        entries[np.ix_(places, places)] = stretch + _in_triangle(paths)
        entries[np.ix_(places, terms)] = with_terms
        entries[np.ix_(terms, places)] = with_terms.T
    return entries
