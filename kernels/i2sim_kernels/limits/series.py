"""Moments of Brownian motion and its integral, from a Fourier series instead of a walk.

White noise on [0, 1] is ξ₀ + Σₖ √2 (cₖ cos 2πku + sₖ sin 2πku), and integrating scales frequency
k by λ = 1/(2πk). Eight sums over the frequencies carry everything:

    R2 = Σ λ²(cc' + ss')   R4 = Σ λ⁴(cc' + ss')   A1 = Σ λ(cs' − sc')   A3 = Σ λ³(cs' − sc')
    L1 = √2 Σ λs           L2 = √2 Σ λ²c          L3 = √2 Σ λ³s         L4 = √2 Σ λ⁴c

`expansion` says which rows of (c, s) stand for the series, and docs/method.md derives the moments.
"""

import math
from typing import NamedTuple, TypeAlias

from i2sim_kernels.batch.arrays import Floats
from i2sim_kernels.batch.chi import chi_workspace, fill_chi
from i2sim_kernels.batch.compiling import allocating, inlined, routine
from i2sim_kernels.batch.grid import Grid, clear, new_grid
from i2sim_kernels.batch.normals import State, fill_normal
from i2sim_kernels.batch.tiles import HAS_MANY_REGISTERS
from i2sim_kernels.batch.vector import Vector, full
from i2sim_kernels.limits.expansion import (
    CARRY,
    COSINE,
    FALL,
    GAMMA,
    KAPPA,
    NEAR,
    SCALE,
    SINE,
    SPREAD,
    SQUARE,
    WEIGHT,
    Expansion,
)
from i2sim_kernels.limits.layout import POLYNOMIALS

Triple: TypeAlias = tuple[Vector, Vector, Vector]
Four: TypeAlias = tuple[Vector, Vector, Vector, Vector]

# u − ½ and (u² − u + 1/6)/2, times these, are orthonormal Legendre polynomials.
_Q1, _Q2 = math.sqrt(12), math.sqrt(720)
# The columns of ``low``: coordinates on the first three Legendre polynomials. They are those of
# dW; of W's polynomial part, its periodic part and the whole; and the same three for I.
_XI, _P, _B, _W, _Q, _G, _I, _LOW = range(0, 8 * POLYNOMIALS, POLYNOMIALS)
_R2, _R4, _A1, _A3 = range(4)
_END_OF_W, _END_OF_I = range(2)  # The rows of ``ends``.
# The pairs of coordinates whose four sums are under way together.
_PAIRS = 3 if HAS_MANY_REGISTERS else 1


class SeriesWorkspace(NamedTuple):
    draws: Grid  # For each coordinate of W: ξ₀, then the rows' cosine and sine coefficients.
    weighted: Grid  # The latest coordinate's λc, λs, λ²c and λ²s, row by row.
    trials: Grid
    diagonal: Grid  # Of Bartlett's factors.
    low: Grid
    sums: Grid  # [i, 4j : 4j + 4] holds R2, R4, A1 and A3 for j ≤ i.
    ends: Grid  # W and I where the last regime ended.


@inlined
def _width(series: Expansion) -> int:
    return 2 * len(series.quadratic) + 3


@allocating
def series_workspace(dim: int, series: Expansion) -> SeriesWorkspace:
    return SeriesWorkspace(
        new_grid(dim, _width(series)),
        new_grid(len(series.quadratic), 4),
        chi_workspace(series.freedom),
        new_grid(len(series.freedom), 1),
        new_grid(dim, _LOW),
        new_grid(dim, 4 * dim + 1),
        new_grid(2, dim),
    )


@routine
def _tilt(j: int, regime: int, rows: int, series: Expansion, work: SeriesWorkspace) -> None:
    """Turn coordinate j's draws into those of a near-unit root, as `expansion.tilted` derives."""
    draws, tilts, law = work.draws, series.tilts[regime, j], series.laws[regime, j]
    start = work.ends[_END_OF_W, j]
    draws[j, 0] = xi = draws[j, 0] * law[SPREAD] + start * law[CARRY]
    along = full(0.0)
    for row in range(len(series.linear)):
        along += draws[j, 2 * row + 2] * tilts[row, SINE]
    pull = along * law[GAMMA] + (start + 0.5 * xi) * law[KAPPA]
    for row in range(rows):
        c, s, scale = draws[j, 2 * row + 1], draws[j, 2 * row + 2], tilts[row, SCALE]
        draws[j, 2 * row + 1] = c * scale + xi * tilts[row, COSINE]
        draws[j, 2 * row + 2] = (s - pull * tilts[row, SINE]) * scale


@routine
def draw_coordinate(
    state: State, j: int, regime: int, series: Expansion, work: SeriesWorkspace
) -> None:
    """Draw row j of ``work.draws``, given ``work.diagonal`` and the start in ``work.ends``.

    Bartlett's zeros are never written, so they stay as they began.
    """
    groups = series.groups
    count = 1 + 2 * (len(series.linear) + groups * j)
    fill_normal(state, work.draws, count, j * _width(series))
    for spare in range(3):  # The draws were rounded up to a multiple of four.
        work.draws[j, count + spare] = 0.0
    for group in range(groups):
        work.draws[j, count + 2 * group] = work.diagonal[groups * j + group]
    if len(series.laws) and series.laws[regime, j, NEAR]:
        _tilt(j, regime, len(series.linear) + groups * (j + 1), series, work)


@routine
def _legendre_coordinates(j: int, series: Expansion, work: SeriesWorkspace) -> None:
    """Fill row j of ``work.low``, from L1 to L4."""
    draws, low, linear = work.draws, work.low, series.linear
    l1 = l2 = l3 = l4 = full(0.0)
    for row in range(len(linear)):
        c, s = draws[j, 2 * row + 1], draws[j, 2 * row + 2]
        l1 += s * linear[row, 0]
        l2 += c * linear[row, 1]
        l3 += s * linear[row, 2]
        l4 += c * linear[row, 3]
    xi = draws[j, 0]
    # ∫W and ∫I over the regime.
    mean = work.ends[_END_OF_W, j] + 0.5 * xi + l1
    mean_of_integral = work.ends[_END_OF_I, j] + 0.5 * mean - xi * (1 / 12) + l2
    # A line for each path. The coordinates that are left out are zero, and never written.
    low[j, _XI], low[j, _XI + 1], low[j, _XI + 2] = xi, l1 * -_Q1, l2 * _Q2
    low[j, _P], low[j, _P + 1] = mean, xi * (1 / _Q1)
    low[j, _B + 1], low[j, _B + 2] = l2 * -_Q1, l3 * -_Q2
    low[j, _Q], low[j, _Q + 1], low[j, _Q + 2] = mean_of_integral, mean * (1 / _Q1), xi * (1 / _Q2)
    low[j, _G + 1], low[j, _G + 2] = l3 * _Q1, l4 * -_Q2
    for degree in range(POLYNOMIALS):
        low[j, _W + degree] = low[j, _P + degree] + low[j, _B + degree]
        low[j, _I + degree] = low[j, _Q + degree] + low[j, _G + degree]


@routine
def _own_sums(j: int, rows: int, series: Expansion, work: SeriesWorkspace) -> None:
    """R2 and R4 of coordinate j with itself. Leaves its rows ``weighted``, for `_cross_sums`."""
    draws, weighted, quadratic = work.draws, work.weighted, series.quadratic
    r2 = r4 = full(0.0)
    for row in range(rows):
        weight = quadratic[row, WEIGHT]
        c, s = draws[j, 2 * row + 1] * weight, draws[j, 2 * row + 2] * weight
        term = c * c + s * s
        r2 += term
        r4 += term * quadratic[row, SQUARE]
        if j:
            weighted[4 * row], weighted[4 * row + 1] = c, s
            weighted[4 * row + 2], weighted[4 * row + 3] = c * weight, s * weight
    work.sums[j, 4 * j + _R2], work.sums[j, 4 * j + _R4] = r2, r4
    work.sums[j, 4 * j + _A1] = work.sums[j, 4 * j + _A3] = 0.0


@inlined
def _add_row(sums: Four, own: Four, draws: Grid, j: int, row: int, fall: float) -> Four:
    """Add a row's products of coordinate j with another, whose ``own`` are (λc, λs, λ²c, λ²s).

    Summed by parts, R4 and A3 are the running R2 and A1 weighted by the ``fall`` of λ² from this
    row to the next: one product each.
    """
    r2, r4, a1, a3 = sums
    once_c, once_s, twice_c, twice_s = own
    c, s = draws[j, 2 * row + 1], draws[j, 2 * row + 2]
    # With the brackets, a row's products need not wait for the last row's.
    r2 = r2 + (twice_c * c + twice_s * s)
    a1 = a1 + (once_c * s - once_s * c)
    return r2, r4 + fall * r2, a1, a3 + fall * a1


@inlined
def _close(sums: Four, rest: float, target: Grid, i: int, j: int) -> None:
    """End the summation by parts; ``rest`` is the λ² of the first row left out."""
    r2, r4, a1, a3 = sums
    target[i, 4 * j + _R2], target[i, 4 * j + _R4] = r2, r4 + r2 * rest
    target[i, 4 * j + _A1], target[i, 4 * j + _A3] = a1, a3 + a1 * rest


@routine
def _cross_sums(i: int, groups: int, series: Expansion, work: SeriesWorkspace) -> None:
    """The four sums of coordinate i with each earlier one."""
    draws, weighted, quadratic = work.draws, work.weighted, series.quadratic
    zeros = (full(0.0), full(0.0), full(0.0), full(0.0))
    for j in range(0, i, _PAIRS):
        has_second = _PAIRS > 1 and j + 1 < i
        has_third = _PAIRS > 2 and j + 2 < i
        # Past these rows Bartlett's factors are zero in the earlier coordinates.
        rows = len(series.linear) + groups * min(j + _PAIRS, i)
        first = second = third = zeros
        for row in range(rows):
            fall, at = quadratic[row, FALL], 4 * row
            own = weighted[at], weighted[at + 1], weighted[at + 2], weighted[at + 3]
            first = _add_row(first, own, draws, j, row, fall)
            if has_second:
                second = _add_row(second, own, draws, j + 1, row, fall)
            if has_third:
                third = _add_row(third, own, draws, j + 2, row, fall)
        rest = quadratic[rows, SQUARE]
        _close(first, rest, work.sums, i, j)
        if has_second:
            _close(second, rest, work.sums, i, j + 1)
        if has_third:
            _close(third, rest, work.sums, i, j + 2)


@inlined
def _triple(low: Grid, j: int, column: int) -> Triple:
    return low[j, column], low[j, column + 1], low[j, column + 2]


@inlined
def _with(total: Vector, x: Triple, y: Triple) -> Vector:
    return total + x[0] * y[0] + x[1] * y[1] + x[2] * y[2]


@inlined
def _without(total: Vector, x: Triple, y: Triple) -> Vector:
    """For the periodic parts, whose coordinates on the constant are zero."""
    return total - x[1] * y[1] - x[2] * y[2]


@inlined
def _antisymmetric(sums: Grid, which: int, j: int, k: int) -> Vector:
    """An entry of A1 or A3."""
    return sums[j, 4 * k + which] if k <= j else 0.0 - sums[k, 4 * j + which]


@inlined
def _put(moments: Grid, i: int, j: int, is_later: bool, value: Vector) -> None:
    moments[i, j] = moments[i, j] + value if is_later else value


@routine
def _add_regime(
    dim: int,
    integrated: int,
    at_w: int,
    h: float,
    is_later: bool,
    work: SeriesWorkspace,
    moments: Grid,
) -> None:
    """Write the moments of a regime of length h, or add those of a later one.

    Each Σ below runs over the three Legendre coordinates. A loop for each moment needs few
    registers.
    """
    low, sums = work.low, work.sums
    at_i = at_w + dim
    at_dw = at_i + integrated
    h2, h3, h4 = h * h, h * h * h, h * h * h * h
    for j in range(dim):
        p, w, b = _triple(low, j, _P), _triple(low, j, _W), _triple(low, j, _B)
        for k in range(dim):  # ∫W dW' = A1 + ΣPξ' − Id/2, where the last is Itô's term.
            total = _antisymmetric(sums, _A1, j, k) + p[0] * low[k, _XI] + p[1] * low[k, _XI + 1]
            _put(moments, at_dw + k, at_w + j, is_later, total * h)
        moments[at_dw + j, at_w + j] -= 0.5 * h
        for k in range(j + 1):  # ∫WW' = R2 + Σww' − Σbb'
            total = _with(sums[j, 4 * k + _R2], w, _triple(low, k, _W))
            total = _without(total, b, _triple(low, k, _B))
            _put(moments, at_w + j, at_w + k, is_later, total * h2)
    for j in range(integrated):
        q = _triple(low, j, _Q)
        for k in range(dim):  # ∫I dW' = −R2 + ΣQξ'
            total = _with(0.0 - sums[max(j, k), 4 * min(j, k) + _R2], q, _triple(low, k, _XI))
            _put(moments, at_dw + k, at_i + j, is_later, total * h2)
        i, g = _triple(low, j, _I), _triple(low, j, _G)
        for k in range(dim):  # ∫IW' = A3 + Σiw' − Σgb'
            total = _with(_antisymmetric(sums, _A3, j, k), i, _triple(low, k, _W))
            total = _without(total, g, _triple(low, k, _B))
            _put(moments, at_i + j, at_w + k, is_later, total * h3)
        for k in range(j + 1):  # ∫II' = R4 + Σii' − Σgg'
            total = _with(sums[j, 4 * k + _R4], i, _triple(low, k, _I))
            total = _without(total, g, _triple(low, k, _G))
            _put(moments, at_i + j, at_i + k, is_later, total * h4)


@routine
def draw_regime(
    state: State,
    dim: int,
    integrated: int,
    series: Expansion,
    regime: int,
    h: float,
    at_terms: int,
    at_w: int,
    is_later: bool,
    work: SeriesWorkspace,
    moments: Grid,
) -> None:
    """Draw a regime of length h, which starts from the W and I in ``work.ends`` and moves them on.

    The moments with its three polynomials go to the columns from ``at_terms``. Those of W, I and
    dW with each other are written from ``at_w`` on, or added there if it ``is_later``.
    """
    low, ends, groups = work.low, work.ends, series.groups
    at_i = at_w + dim
    at_dw = at_i + integrated
    # Within the regime, time is rescaled to [0, 1]: W by √h, and I by h√h.
    root = math.sqrt(h)
    fill_chi(state, series.freedom, work.trials, work.diagonal)
    for j in range(dim):  # All that needs a coordinate's draws, while they are in the cache.
        ends[_END_OF_W, j] *= 1 / root
        ends[_END_OF_I, j] *= 1 / (h * root)
        draw_coordinate(state, j, regime, series, work)
        _legendre_coordinates(j, series, work)
        _own_sums(j, len(series.linear) + groups * (j + 1), series, work)
        _cross_sums(j, groups, series, work)
        ends[_END_OF_W, j] = (ends[_END_OF_W, j] + low[j, _XI]) * root
        ends[_END_OF_I, j] = (ends[_END_OF_I, j] + low[j, _W]) * (h * root)
        for degree in range(POLYNOMIALS):
            moments[at_w + j, at_terms + degree] = low[j, _W + degree] * h
            moments[at_dw + j, at_terms + degree] = low[j, _XI + degree]
            if j < integrated:
                moments[at_i + j, at_terms + degree] = low[j, _I + degree] * (h * h)
    for degree in range(POLYNOMIALS):
        moments[at_terms + degree, at_terms + degree] = 1.0
    _add_regime(dim, integrated, at_w, h, is_later, work, moments)


@routine
def series_moments(
    state: State,
    dim: int,
    integrated: int,
    series: Expansion,
    lengths: Floats,
    work: SeriesWorkspace,
    moments: Grid,
) -> None:
    """Draw one batch of moment matrices, in the order of ``MomentLayout``; ∫dW dW' is left alone.

    Each regime, of these ``lengths``, has a series of its own, started where the last one ended, so
    a broken trend is as exact as an unbroken one. W(1) and I(1) are left in ``work.ends``.
    """
    at_w = POLYNOMIALS * len(lengths)
    clear(work.ends, 2 * dim)
    for regime in range(len(lengths)):
        h, at_terms, is_later = lengths[regime], POLYNOMIALS * regime, regime > 0
        draw_regime(
            state, dim, integrated, series, regime, h, at_terms, at_w, is_later, work, moments
        )
