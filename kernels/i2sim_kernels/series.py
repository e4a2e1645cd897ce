"""Moments of Brownian motion and its integral, from a Fourier series instead of a walk.

The names of the sums, R2, R4, A1, A3 and L1 to L4, are those of docs/method.md.
"""

import math
from typing import NamedTuple, TypeAlias

from i2sim_kernels.chi import chi_workspace, fill_chi
from i2sim_kernels.compiling import borrowing, inlined, routine
from i2sim_kernels.expansion import Expansion
from i2sim_kernels.grid import Floats, Grid, clear, new_grid
from i2sim_kernels.layout import POLYNOMIALS
from i2sim_kernels.loops import keep_rolled
from i2sim_kernels.normals import State, fill_normal
from i2sim_kernels.tiles import HAS_MANY_REGISTERS
from i2sim_kernels.vector import Vector, full

Triple: TypeAlias = tuple[Vector, Vector, Vector]
Sums: TypeAlias = tuple[Vector, Vector, Vector, Vector]

_AT_A_TIME = 3 if HAS_MANY_REGISTERS else 1
_Q1, _Q2 = math.sqrt(12), math.sqrt(720)
# Columns of Workspace.low: coordinates on the first three Legendre polynomials.
_XI, _P, _B, _W, _Q, _G, _I, _LOW = range(0, 8 * POLYNOMIALS, POLYNOMIALS)


class Workspace(NamedTuple):
    draws: Grid  # For each coordinate of W: ξ₀, then the rows' cosine and sine coefficients.
    trials: Grid
    diagonal: Grid
    low: Grid
    sums: Grid  # [i, 4j : 4j + 4] holds R2, R4, A1 and A3 for j ≤ i.
    ends: Grid  # W and I where the last regime ended.


@inlined
def _width(series: Expansion) -> int:
    return 2 * len(series.quadratic) + 3


@routine
def series_workspace(dim: int, series: Expansion) -> Workspace:
    return Workspace(
        new_grid(dim + 2, _width(series)),
        chi_workspace(series.freedom),
        new_grid(len(series.freedom), 1),
        new_grid(dim, _LOW),
        new_grid(dim, 4 * dim + 9),
        new_grid(2, dim),
    )


@borrowing
def _draw(state: State, dim: int, series: Expansion, work: Workspace) -> None:
    """Bartlett's zeros are never written, so they stay as the workspace began."""
    keep_rolled()
    draws, groups = work.draws, len(series.freedom) // dim
    fill_chi(state, series.freedom, work.trials, work.diagonal)
    for j in range(dim):
        count = 1 + 2 * (len(series.linear) + groups * j)
        fill_normal(state, draws, count, j * _width(series))
        for spare in range(3):
            draws[j, count + spare] = 0.0
        for group in range(groups):
            draws[j, count + 2 * group] = work.diagonal[groups * j + group]


@borrowing
def _own_sums(j: int, rows: int, series: Expansion, work: Workspace) -> None:
    """The sums that need coordinate j alone, and from them its Legendre coordinates."""
    keep_rolled()
    draws, low, linear, quadratic = work.draws, work.low, series.linear, series.quadratic
    l1 = l2 = l3 = l4 = r2 = r4 = full(0.0)
    for row in range(rows):
        c, s = draws[j, 2 * row + 1], draws[j, 2 * row + 2]
        weight = quadratic[row, 1]
        squares = (c * c + s * s) * weight
        r2, r4 = r2 + squares, r4 + squares * weight
        draws[j, 2 * row + 1], draws[j, 2 * row + 2] = c * quadratic[row, 3], s * quadratic[row, 3]
        if row < len(linear):
            l1, l2 = l1 + s * linear[row, 0], l2 + c * linear[row, 1]
            l3, l4 = l3 + s * linear[row, 2], l4 + c * linear[row, 3]
    work.sums[j, 4 * j], work.sums[j, 4 * j + 1] = r2, r4
    work.sums[j, 4 * j + 2] = work.sums[j, 4 * j + 3] = 0.0
    xi = draws[j, 0]
    mean = work.ends[0, j] + 0.5 * xi + l1
    low[j, _XI], low[j, _XI + 1], low[j, _XI + 2] = xi, l1 * -_Q1, l2 * _Q2
    low[j, _P], low[j, _P + 1] = mean, xi * (1 / _Q1)
    low[j, _B + 1], low[j, _B + 2] = l2 * -_Q1, l3 * -_Q2
    low[j, _Q] = work.ends[1, j] + 0.5 * mean - xi * (1 / 12) + l2
    low[j, _Q + 1], low[j, _Q + 2] = mean * (1 / _Q1), xi * (1 / _Q2)
    low[j, _G + 1], low[j, _G + 2] = l3 * _Q1, l4 * -_Q2
    for degree in range(POLYNOMIALS):
        low[j, _W + degree] = low[j, _P + degree] + low[j, _B + degree]
        low[j, _I + degree] = low[j, _Q + degree] + low[j, _G + degree]


@inlined
def _add_row(sums: Sums, scaled: Sums, c: Vector, s: Vector, fall: Vector) -> Sums:
    # Summed by parts, R4 and A3 are weighted sums of the running R2 and A1: one product each.
    r2 = sums[0] + scaled[0] * c + scaled[1] * s
    a1 = sums[2] + scaled[2] * s - scaled[3] * c
    return r2, sums[1] + fall * r2, a1, sums[3] + fall * a1


@inlined
def _close(sums: Sums, rest: float, target: Grid, i: int, j: int) -> None:
    target[i, 4 * j], target[i, 4 * j + 1] = sums[0], sums[1] + sums[0] * rest
    target[i, 4 * j + 2], target[i, 4 * j + 3] = sums[2], sums[3] + sums[2] * rest


@borrowing
def _cross_sums(dim: int, series: Expansion, work: Workspace) -> None:
    """The sums of each coordinate with the earlier ones, three at a time."""
    draws, quadratic, groups = work.draws, series.quadratic, len(series.freedom) // dim
    zeros = (full(0.0), full(0.0), full(0.0), full(0.0))
    for j in range(0, dim - 1, _AT_A_TIME):
        for i in range(j + 1, dim):
            # Past these rows Bartlett's factors are zero in every earlier coordinate.
            rows = len(series.linear) + groups * min(j + _AT_A_TIME, i)
            first = second = third = zeros
            for row in range(rows):
                c, s = 2 * row + 1, 2 * row + 2
                weight, fall = quadratic[row, 0], quadratic[row, 2]
                x, y = draws[i, c], draws[i, s]
                scaled = x * weight, y * weight, x, y
                first = _add_row(first, scaled, draws[j, c], draws[j, s], full(fall))
                if _AT_A_TIME > 1 and i > j + 1:
                    second = _add_row(second, scaled, draws[j + 1, c], draws[j + 1, s], full(fall))
                if _AT_A_TIME > 1 and i > j + 2:
                    third = _add_row(third, scaled, draws[j + 2, c], draws[j + 2, s], full(fall))
            _close(first, quadratic[rows, 1], work.sums, i, j)
            if _AT_A_TIME > 1 and i > j + 1:
                _close(second, quadratic[rows, 1], work.sums, i, j + 1)
            if _AT_A_TIME > 1 and i > j + 2:
                _close(third, quadratic[rows, 1], work.sums, i, j + 2)


@inlined
def _triple(low: Grid, j: int, column: int) -> Triple:
    return low[j, column], low[j, column + 1], low[j, column + 2]


@inlined
def _with(total: Vector, x: Triple, y: Triple) -> Vector:
    return total + x[0] * y[0] + x[1] * y[1] + x[2] * y[2]


@inlined
def _without(total: Vector, x: Triple, y: Triple) -> Vector:
    """For b and g, whose coordinates on the constant are zero."""
    return total - x[1] * y[1] - x[2] * y[2]


@inlined
def _put(moments: Grid, i: int, j: int, is_later: bool, value: Vector) -> None:
    moments[i, j] = moments[i, j] + value if is_later else value


@borrowing
def _add_regime(
    dim: int, integrated: int, at_w: int, h: float, is_later: bool, work: Workspace, moments: Grid
) -> None:
    """Write the moments of a regime of length h, or add those of a later one."""
    keep_rolled()
    low, sums = work.low, work.sums
    at_i, at_dw = at_w + dim, at_w + dim + integrated
    h2, h3, h4 = h * h, h * h * h, h * h * h * h
    for j in range(dim):
        p, b, w = _triple(low, j, _P), _triple(low, j, _B), _triple(low, j, _W)
        q, g, i = _triple(low, j, _Q), _triple(low, j, _G), _triple(low, j, _I)
        for k in range(dim):
            if k <= j:
                r2, a1, a3 = sums[j, 4 * k], sums[j, 4 * k + 2], sums[j, 4 * k + 3]
            else:
                r2, a1, a3 = sums[k, 4 * j], 0.0 - sums[k, 4 * j + 2], 0.0 - sums[k, 4 * j + 3]
            xi, other_b, other_w = _triple(low, k, _XI), _triple(low, k, _B), _triple(low, k, _W)
            _put(moments, at_dw + k, at_w + j, is_later, (a1 + p[0] * xi[0] + p[1] * xi[1]) * h)
            if k <= j:
                squares = _without(_with(r2, w, other_w), b, other_b)
                _put(moments, at_w + j, at_w + k, is_later, squares * h2)
            if j >= integrated:
                continue
            _put(moments, at_dw + k, at_i + j, is_later, _with(0.0 - r2, q, xi) * h2)
            cross = _without(_with(a3, i, other_w), g, other_b)
            _put(moments, at_i + j, at_w + k, is_later, cross * h3)
            if k <= j:
                squares = _with(sums[j, 4 * k + 1], i, _triple(low, k, _I))
                squares = _without(squares, g, _triple(low, k, _G))
                _put(moments, at_i + j, at_i + k, is_later, squares * h4)
        moments[at_dw + j, at_w + j] -= 0.5 * h  # Itô's term.


@borrowing
def series_moments(
    state: State,
    dim: int,
    integrated: int,
    series: Expansion,
    spans: Floats,
    work: Workspace,
    moments: Grid,
) -> None:
    """Draw one batch of moment matrices, in the order of ``Layout``; ∫dW dW' is left alone.

    Each regime of ``spans`` has a series of its own, started where the last one ended, so a
    broken trend is as exact as an unbroken one. W(1) and I(1) are left in ``work.ends``.
    """
    keep_rolled()
    low, ends, groups = work.low, work.ends, len(series.freedom) // dim
    at_w = POLYNOMIALS * len(spans)
    at_i, at_dw = at_w + dim, at_w + dim + integrated
    clear(ends, 2 * dim)
    for regime in range(len(spans)):
        # Within a regime, time is rescaled to [0, 1].
        h, root, at_terms = spans[regime], math.sqrt(spans[regime]), POLYNOMIALS * regime
        _draw(state, dim, series, work)
        for j in range(dim):
            ends[0, j], ends[1, j] = ends[0, j] * (1 / root), ends[1, j] * (1 / (h * root))
            _own_sums(j, len(series.linear) + groups * (j + 1), series, work)
            ends[0, j] = (ends[0, j] + low[j, _XI]) * root
            ends[1, j] = (ends[1, j] + low[j, _W]) * (h * root)
            for degree in range(POLYNOMIALS):
                moments[at_w + j, at_terms + degree] = low[j, _W + degree] * h
                moments[at_dw + j, at_terms + degree] = low[j, _XI + degree]
                if j < integrated:
                    moments[at_i + j, at_terms + degree] = low[j, _I + degree] * (h * h)
        _cross_sums(dim, series, work)
        for degree in range(POLYNOMIALS):
            moments[at_terms + degree, at_terms + degree] = 1.0
        _add_regime(dim, integrated, at_w, h, regime > 0, work, moments)
