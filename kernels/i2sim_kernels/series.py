"""Moments of Brownian motion and its integral, from a Legendre series instead of a walk.

White noise has independent normal coordinates ξ on the orthonormal Legendre polynomials, and
integration is a three-term map of coordinates. The derivation is in docs/method.md.
"""

import math
from typing import TypeAlias

import numpy as np

from i2sim_kernels.compiling import routine
from i2sim_kernels.grid import Floats, Grid, clear, new_grid
from i2sim_kernels.layout import POLYNOMIALS
from i2sim_kernels.normals import State, fill_normal
from i2sim_kernels.products import add_products

# The integration weights a[0..K]; the tails' means for ∫WW' and ∫II'; the Lévy area's tail's s.d.
Expansion: TypeAlias = tuple[Floats, float, float, float]
Workspace: TypeAlias = tuple[Grid, Grid, Grid, Grid, Grid, Grid]


def expansion(terms: int) -> Expansion:
    """The constants of a series cut after an even number of terms."""
    k = np.arange(50 * terms)
    a = 0.5 / np.sqrt((2.0 * k + 1) * (2.0 * k + 3))
    k = k[terms:-1]
    integral_tail = (a[k - 1] * a[k - 2]) ** 2 + (a[k - 1] ** 2 + a[k] ** 2) ** 2
    integral_tail += (a[k] * a[k + 1]) ** 2
    area_variance = 1 / (4 * (2 * terms + 1))
    walk_tail = a[terms - 1] ** 2 + area_variance
    return a[: terms + 1], float(walk_tail), float(integral_tail.sum()), math.sqrt(area_variance)


@routine
def series_workspace(dim: int, series: Expansion) -> Workspace:
    rows = len(series[0]) + 1
    coordinates = new_grid(rows, dim), new_grid(rows, dim), new_grid(rows, dim)
    return (*coordinates, new_grid(dim, dim), new_grid(4 * dim, dim), new_grid(2, dim))


@routine
def _integrate(source: Grid, width: int, count: int, a: Floats, target: Grid) -> None:
    for j in range(width):
        target[0, j] = 0.5 * source[0, j] - a[0] * source[1, j]
    for k in range(1, count):
        before, after = a[k - 1], a[k]
        for j in range(width):
            target[k, j] = before * source[k - 1, j] - after * source[k + 1, j]


@routine
def series_moments(
    state: State,
    dim: int,
    integrated: int,
    series: Expansion,
    spans: Floats,
    work: Workspace,
    moments: Grid,
) -> None:
    """Draw one batch of moment matrices, in the order of ``Layout``; ∫dW dW' is left at zero.

    Each regime of ``spans`` has a series of its own, started where the last one ended, so a
    broken trend is as exact as an unbroken one. W(1) and I(1) are left in ``work[5]``.
    """
    a, walk_tail, integral_tail, area_scale = series
    xi, w, i, area, sums, ends = work
    terms = len(a) - 1
    at_w = POLYNOMIALS * len(spans)
    at_i, at_dw = at_w + dim, at_w + dim + integrated
    clear(moments, (at_dw + dim) ** 2)
    clear(ends, 2 * dim)
    for regime in range(len(spans)):
        h = spans[regime]
        fill_normal(state, xi, (terms + 2) * dim)
        fill_normal(state, area, dim * (dim - 1) // 2)
        # Within a regime, time is rescaled to [0, 1].
        root = math.sqrt(h)
        _integrate(xi, dim, terms + 1, a, w)
        for j in range(dim):
            ends[0, j] *= 1 / root
            w[0, j] += ends[0, j]
        if integrated:
            _integrate(w, dim, terms, a, i)
            for j in range(dim):
                ends[1, j] *= 1 / (h * root)
                i[0, j] += ends[1, j]

        # By parts, ∫W dW' and ∫I W' need only their antisymmetric halves: sums over odd terms.
        clear(sums, 4 * dim * dim)
        all_w, all_i, every, odd = (w, 0, dim), (i, 0, integrated), (0, terms, 1), (1, terms, 2)
        add_products(all_w, all_w, every, sums, (0, 0), True)
        add_products(all_i, all_i, every, sums, (dim, 0), True)
        add_products(all_w, (xi, 0, dim), odd, sums, (2 * dim, 0), False)
        if integrated:
            add_products((i, 0, dim), all_w, odd, sums, (3 * dim, 0), False)

        drawn = 0
        for j in range(dim):
            sums[j, j] += walk_tail
            sums[dim + j, j] += integral_tail
            for k in range(j):
                sums[k, j] = sums[j, k]
                sums[2 * dim + j, k] += area_scale * area[drawn]
                drawn += 1
        for j in range(dim):
            w_start, i_start = ends[0, j], ends[1, j]
            for degree in range(POLYNOMIALS):
                moments[at_w + j, POLYNOMIALS * regime + degree] = h * w[degree, j]
                moments[at_dw + j, POLYNOMIALS * regime + degree] = xi[degree, j]
            for k in range(dim):
                moments[at_w + j, at_w + k] += h**2 * sums[j, k]
                twist = sums[2 * dim + j, k] - sums[2 * dim + k, j]
                moments[at_dw + k, at_w + j] += h * ((w_start + 0.5 * xi[0, j]) * xi[0, k] + twist)
            moments[at_dw + j, at_w + j] -= 0.5 * h
            if j >= integrated:
                continue
            for degree in range(POLYNOMIALS):
                moments[at_i + j, POLYNOMIALS * regime + degree] = h**2 * i[degree, j]
            for k in range(j + 1):
                moments[at_i + j, at_i + k] += h**4 * sums[dim + j, k]
            for k in range(dim):
                twist = sums[3 * dim + j, k] - sums[3 * dim + k, j]
                moments[at_i + j, at_w + k] += h**3 * ((i_start + 0.5 * w[0, j]) * w[0, k] + twist)
                boundary = (i_start + w[0, j]) * xi[0, k] + w[0, j] * ends[0, k]
                moments[at_dw + k, at_i + j] += h**2 * (boundary - sums[j, k])
        for j in range(POLYNOMIALS * regime, POLYNOMIALS * (regime + 1)):
            moments[j, j] = 1.0
        for j in range(dim):
            ends[0, j] = (ends[0, j] + xi[0, j]) * root
            ends[1, j] = (ends[1, j] + w[0, j]) * (h * root)
