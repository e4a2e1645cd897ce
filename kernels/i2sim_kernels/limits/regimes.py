"""Moments of any integrals of dW with any Legendre polynomials, kept apart regime by regime.

The sample is cut into segments, and each has a Fourier series of its own. There the m-fold integral
of dW is a polynomial of degree m plus a periodic part, whose coefficients are those of dW turned m
quarter circles and scaled by λᵐ. Running sums over the segments then serve a break at any edge.

Path m·dim + j is the m-fold integral of coordinate j of dW.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.special import spherical_jn, spherical_yn

from i2sim_kernels.batch.arrays import Floats, new_stack
from i2sim_kernels.batch.chi import fill_chi
from i2sim_kernels.batch.compiling import kernel, routine
from i2sim_kernels.batch.grid import Grid, at, new_grid, view
from i2sim_kernels.batch.normals import State, new_state
from i2sim_kernels.batch.vector import LANES, full
from i2sim_kernels.limits.expansion import WEIGHT, Expansion, expansion, tilted
from i2sim_kernels.limits.series import SeriesWorkspace, draw_coordinate, series_workspace

# A draw starts with these two constants, which are the products of the orthonormal polynomials.
ZERO, ONE, FIRST_SEGMENT = range(3)


class Segments(NamedTuple):
    """The constants of a draw. See `segments`."""

    dim: int
    depth: int
    polynomials: int
    lengths: Floats
    series: Expansion
    legendre_weights: Floats  # [k, row]: what a full row adds to the integral of polynomial k dW.
    powers: Floats  # [row, n]: λⁿ.
    # [segment, 0 or 1, k, l]: the coordinate l of a stretch's polynomial k on the rest of the
    # stretch, or on the segment. The stretch runs from the last known break through the segment,
    # or from the segment to the next known break.
    forward: Floats
    backward: Floats


def stretch_entries(paths: int, polynomials: int) -> tuple[int, int]:
    """Where a stretch's moments with its polynomials start, and how many moments it has in all.

    They are a table (paths, polynomials), which follows the lower triangle of the paths' products.
    """
    triangle = paths * (paths + 1) // 2
    return triangle, triangle + paths * polynomials


def _legendre_weights(series: Expansion, count: int) -> Floats:
    """The Fourier coefficients of the first polynomials: cosines if even, and sines if odd.

    At frequency f they are spherical Bessel functions of x = πf. Those are polynomials in λ once
    the phase x is taken out, and in that form they also serve the groups, whose f is not whole.
    """
    weights = series.quadratic[: len(series.linear), WEIGHT]
    k, x = np.arange(count)[:, None], 1 / (2 * weights)
    bessel = spherical_jn(k, x) * np.cos(x)
    groups = slice(-series.groups, None)
    bessel[:, groups] += spherical_yn(k, x[groups]) * np.sin(x[groups])
    return (-1.0) ** (k // 2) * np.sqrt(2 * k + 1) * bessel * series.linear[:, 0] / weights


def _restrictions(count: int, starts: Floats, shares: Floats) -> Floats:
    """[i, k, l]: the coordinate l of polynomial k of [0, 1] on a share of it from a start."""
    nodes, weights = legendre.leggauss(count)
    norms = np.sqrt(2 * np.arange(count) + 1)
    own = legendre.legvander(nodes, count - 1) * norms * weights[:, None] / 2
    points = 2 * starts[:, None] - 1 + shares[:, None] * (nodes + 1)
    outer = legendre.legvander(points, count - 1) * norms
    return np.sqrt(shares)[:, None, None] * np.einsum("ink,nl->ikl", outer, own)


def segments(
    near: tuple[float, ...],
    depth: int,
    polynomials: int,
    frequencies: int,
    edges: Floats,
    breaks: tuple[float, ...],
) -> Segments:
    """Prepare draws on the segments between ``edges``, among which are 0, 1 and the ``breaks``."""
    lengths = np.diff(edges)
    series = tilted(expansion(len(near), frequencies), near, lengths)
    known = np.array([0.0, *breaks, 1.0])
    regime = known.searchsorted(edges[1:])
    # A segment's share of the stretch that ends with it, and of the one that starts with it.
    last = lengths / (edges[1:] - known[regime - 1])
    first = lengths / (known[regime] - edges[:-1])
    forward = [(0 * last, 1 - last), (1 - last, last)]
    backward = [(first, 1 - first), (0 * first, first)]
    return Segments(
        len(near),
        depth,
        polynomials,
        lengths,
        series,
        # Each integration uses up one of the coordinates.
        _legendre_weights(series, max(polynomials, depth + 1) + depth),
        series.quadratic[:, [WEIGHT]] ** np.arange(2 * depth + 1),
        np.stack([_restrictions(polynomials, *part) for part in forward], axis=1),
        np.stack([_restrictions(polynomials, *part) for part in backward], axis=1),
    )


def segment_moments(seed: np.random.SeedSequence, reps: int, plan: Segments) -> Floats:
    """At least ``reps`` draws, as a stack with one column.

    After two constants, each segment has the moments of the stretch that ends with it, and those of
    the stretch that starts with it. No moment is a difference, which would lose a short regime.
    """
    triangle, width = stretch_entries((plan.depth + 1) * plan.dim, plan.polynomials)
    out = new_stack(-(-reps // LANES), FIRST_SEGMENT + 2 * len(plan.lengths) * width, 1)
    _draw(new_state(seed), plan, triangle, width, out)
    return out


@routine
def _integrate(coordinates: Grid, source: int, target: int, count: int) -> None:
    """Fill the Legendre coordinates 1 to ``count`` − 1 of the integral of a path."""
    below = 1 / math.sqrt(12)
    for k in range(1, count):
        above = 0.5 / math.sqrt((2 * k + 1) * (2 * k + 3))
        coordinates[target, k] = (
            coordinates[source, k - 1] * below - coordinates[source, k + 1] * above
        )
        below = above


@routine
def _legendre_coordinates(
    j: int, h: float, plan: Segments, draws: Grid, ends: Grid, whole: Grid, polynomial: Grid
) -> None:
    """Fill in coordinate j's paths and their polynomial parts, and move their ``ends`` on."""
    weights = plan.legendre_weights
    whole[j, 0] = polynomial[j, 0] = draws[j, 0]
    for k in range(1, len(weights)):
        total = full(0.0)
        for row in range(weights.shape[1]):
            total += draws[j, 2 * row + 1 + k % 2] * weights[k, row]
        whole[j, k] = total
    scale = math.sqrt(h)  # Time is rescaled to [0, 1]: W by √h, I by h√h, and so on.
    for m in range(1, plan.depth + 1):
        path = m * plan.dim + j
        source = path - plan.dim
        _integrate(whole, source, path, len(weights) - m)
        _integrate(polynomial, source, path, m + 1)
        rise = whole[source, 0]
        mean = ends[path] * (1 / scale) + 0.5 * rise - whole[source, 1] * (1 / math.sqrt(12))
        whole[path, 0] = polynomial[path, 0] = mean
        ends[path] += rise * scale
        scale *= h


@routine
def _fourier_sums(plan: Segments, draws: Grid, sums: Grid) -> None:
    """Set ``sums[i·dim + j, n]`` to entry (i, j) of Rn if n is even, and of An if it is odd."""
    dim, series, powers = plan.dim, plan.series, plan.powers
    for i in range(dim):
        for j in range(i + 1):
            for n in range(1, 2 * plan.depth, 2):
                odd = even = full(0.0)
                # Past these rows Bartlett's factors are zero in coordinate j.
                for row in range(len(series.linear) + series.groups * (j + 1)):
                    c, s = draws[i, 2 * row + 1], draws[i, 2 * row + 2]
                    other_c, other_s = draws[j, 2 * row + 1], draws[j, 2 * row + 2]
                    odd += (c * other_s - s * other_c) * powers[row, n]
                    even += (c * other_c + s * other_s) * powers[row, n + 1]
                if i == j:  # A fused product would leave its rounding error.
                    odd = full(0.0)
                sums[i * dim + j, n], sums[j * dim + i, n] = odd, 0.0 - odd
                sums[i * dim + j, n + 1] = sums[j * dim + i, n + 1] = even


@routine
def _write_segment(
    h: float, plan: Segments, whole: Grid, polynomial: Grid, sums: Grid, products: Grid, terms: Grid
) -> None:
    """Write the products of the paths, and their moments with the segment's own polynomials."""
    dim, entry = plan.dim, 0
    for left in range((plan.depth + 1) * dim):
        m, i = divmod(left, dim)
        scale = h**m
        for k in range(plan.polynomials):
            terms[left * plan.polynomials + k] = whole[left, k] * scale
        for right in range(left + 1):
            n, j = divmod(right, dim)
            # The periodic parts are m − n quarter circles apart.
            total = sums[i * dim + j, m + n] * (1.0 if (m - n) % 4 < 2 else -1.0)
            for k in range(m + 1):
                periodic = whole[left, k] - polynomial[left, k]
                total += polynomial[left, k] * whole[right, k] + periodic * polynomial[right, k]
            if m + n == 1 and i == j:  # Itô's term.
                total -= 0.5
            products[entry] = total * (scale * h**n)
            entry += 1


@routine
def _merge(merges: Floats, triangle: int, width: int, rest: Grid, own: Grid, target: Grid) -> None:
    """The moments of a stretch, from those of a segment and of the rest, which may have no length.

    ``target`` may be ``own``, because a polynomial has no coordinates above its degree.
    """
    has_rest = 1.0 if merges[0, 0, 0] else 0.0
    for entry in range(triangle):
        target[entry] = own[entry] + rest[entry] * has_rest
    count = merges.shape[1]
    for first in range(triangle, width, count):
        for k in range(count - 1, -1, -1):
            total = full(0.0)
            for low in range(k + 1):
                total += rest[first + low] * merges[0, k, low]
                total += own[first + low] * merges[1, k, low]
            target[first + k] = total


@routine
def _draw_segment(
    state: State,
    segment: int,
    plan: Segments,
    work: SeriesWorkspace,
    ends: Grid,
    whole: Grid,
    polynomial: Grid,
) -> None:
    h = plan.lengths[segment]
    fill_chi(state, plan.series.freedom, work.trials, work.diagonal)
    for j in range(plan.dim):
        work.ends[0, j] = ends[plan.dim + j] * (1 / math.sqrt(h))
        draw_coordinate(state, j, segment, plan.series, work)
        _legendre_coordinates(j, h, plan, work.draws, ends, whole, polynomial)


@kernel
def _draw(state: State, plan: Segments, triangle: int, width: int, out: Floats) -> None:
    paths, count = (plan.depth + 1) * plan.dim, len(plan.lengths)
    work = series_workspace(plan.dim, plan.series)
    ends = new_grid(paths, 1)
    whole, polynomial = new_grid(paths, len(plan.legendre_weights)), new_grid(paths, plan.depth + 2)
    sums = new_grid(plan.dim**2, 2 * plan.depth + 1)
    for batch in range(len(out)):
        draw = view(out, batch)
        draw[ONE] = 1.0
        for path in range(paths):
            ends[path] = 0.0
        for segment in range(count):
            ending = FIRST_SEGMENT + 2 * segment * width
            _draw_segment(state, segment, plan, work, ends, whole, polynomial)
            _fourier_sums(plan, work.draws, sums)
            own = at(draw, ending + width, 0)
            h = plan.lengths[segment]
            _write_segment(h, plan, whole, polynomial, sums, own, at(own, triangle, 0))
            before = at(draw, ending - 2 * width, 0) if segment else own
            _merge(plan.forward[segment], triangle, width, before, own, at(draw, ending, 0))
        for segment in range(count - 2, -1, -1):
            own = at(draw, FIRST_SEGMENT + (2 * segment + 1) * width, 0)
            _merge(plan.backward[segment], triangle, width, at(own, 2 * width, 0), own, own)
