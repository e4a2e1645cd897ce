"""The concentrated likelihood of a linear model, with its exact slope and curvature.

In the standardised variables of `linear_model`, let C be the response's coordinates on the rows
of B, and let ~ mark residuals on the columns of B. The objective is log|Ω|, with Ω = I + C̃'C̃.

A parameter moves one column of B along a direction, one of the columns of U. Write

    G = (B'B)⁻¹           a = GB'U          the directions' coefficients on B
    Λ = GB'C·Ω^−½                           the response's coefficients, whitened
    E = Ω^−½·C̃'Ũ          D = ΛE

Moving column i along u changes log|Ω| at the rate −2·Dᵢᵤ. Moving column j along v as well, half
the second derivative is

    (ΛΛ')ᵢⱼ (Ũ'Ũ)ᵤᵥ − (G + ΛΛ')ᵢⱼ (E'E)ᵤᵥ + aᵢᵥ aⱼᵤ − (a − D)ᵢᵥ (a − D)ⱼᵤ.

So all comes from a few products of the directions, however many columns each of them moves.
The distance that the span of B travels has the metric Gᵢⱼ (Ũ'Ũ)ᵤᵥ.
"""

from typing import NamedTuple

import numpy as np

from i2sim_kernels.algebra.householder import rotate_back, solve, triangularise, whiten
from i2sim_kernels.algebra.products import (
    AS_IS,
    SYMMETRIC,
    TRANSPOSED,
    copy,
    fill,
    multiply,
    transpose,
)
from i2sim_kernels.batch.compiling import routine
from i2sim_kernels.batch.grid import Grid, at
from i2sim_kernels.batch.vector import Vector
from i2sim_kernels.samples.linear_model import Model, ModelShape


class Landscape(NamedTuple):
    """The likelihood around one B. `normalise`, `evaluate` and `assemble` fill it, in turn."""

    problem: Grid
    b: Grid
    directions: Grid  # U
    work: Grid  # B, C and U; then the coefficients of C and U, above their residuals.
    pivots: Grid
    spare: Grid
    white: Grid  # The factor of Ω, then E and Λ'.
    products: Grid  # (E, Λ')'(E, Λ'), which holds E'E, D and ΛΛ'.
    overlaps: Grid  # Ũ'Ũ
    inverse: Grid  # G
    curvature: Grid  # The upper triangle, and D as a further column.
    metric: Grid


@routine
def _link(target: Grid, source: Grid, count: int, shape: ModelShape, problem: Grid) -> None:
    """Write link·β for the β in each of the ``count`` leading columns of ``source``."""
    link = at(problem, 0, shape.responses)
    beta = at(source, shape.changes, 0)
    multiply(target, link, AS_IS, beta, shape.changes, shape.rows - shape.changes, count)


@routine
def normalise(model: Model, landscape: Landscape) -> None:
    """Make each group's vectors orthonormal, and find the directions that change the model.

    Those are the part of the group's span that is orthogonal to all the columns inside it.
    """
    shape = model.shape
    b, work, spare, pivots = landscape.b, landscape.work, landscape.spare, landscape.pivots
    relations = at(b, 0, shape.first)
    _link(b, relations, shape.linked, shape, landscape.problem)
    for g in range(len(model.groups)):
        group = model.groups[g]
        rows, width, inside = group.rows, group.width, group.inside
        held = inside + group.members
        span = at(landscape.problem, 0, group.span)
        is_whole = width == rows  # Then vectors are their own coordinates in the span.

        for j in range(held):
            copy(at(work if is_whole else spare, 0, j), at(b, 0, model.held[g, j]), rows, 1)
        if not is_whole:
            multiply(work, span, TRANSPOSED, spare, width, rows, held)
        short = 0  # The leading columns that have no rows for X*, which makes them cheaper.
        while is_whole and short < inside and model.held[g, short] < shape.first:
            short += 1
        triangularise(work, pivots, 0, short, shape.changes, held)
        triangularise(work, pivots, short, held, width, held)
        fill(spare, width, width - inside, inside, 1.0)  # The columns of Q after those inside.
        rotate_back(work, pivots, short, held, width, spare, width - inside)
        rotate_back(work, pivots, 0, short, shape.changes, spare, width - inside)
        if not is_whole:
            multiply(work, span, AS_IS, spare, rows, width, width - inside)
        found = spare if is_whole else work  # The members' axes, then the directions.

        for j in range(group.members):
            copy(at(b, 0, model.held[g, inside + j]), at(found, 0, j), rows, 1)
        directions = at(landscape.directions, 0, group.pool)
        free = width - held
        copy(directions, at(found, 0, group.members), rows, free)
        if g < shape.relation_groups and shape.linked:  # A change of β changes link·β too.
            _link(at(directions, 0, free), directions, free, shape, landscape.problem)
            _link(b, relations, shape.linked, shape, landscape.problem)


@routine
def evaluate(shape: ModelShape, landscape: Landscape) -> Vector:
    """Give |Ω|, and keep the products that its derivatives are made of."""
    work, pivots, white = landscape.work, landscape.pivots, landscape.white
    k, p, n = shape.columns, shape.responses, shape.directions

    # Regress C and U on B = QR. The columns before the relations have no rows for X*.
    copy(work, landscape.b, shape.rows, k)
    copy(at(work, 0, k), landscape.problem, shape.rows, p)
    copy(at(work, 0, k + p), landscape.directions, shape.rows, n)
    triangularise(work, pivots, 0, shape.first, shape.changes, k + p + n)
    triangularise(work, pivots, shape.first, k, shape.rows, k + p + n)

    # One solve gives GB'C, a and R⁻¹. Then G = R⁻¹R⁻ᵀ.
    coefficients = at(work, 0, k)
    root = at(work, 0, k + p + n)
    fill(root, k, k, 0, 1.0)
    solve(work, pivots, k, coefficients, p + n + k)
    transpose(landscape.spare, root, k, k)
    multiply(landscape.inverse, landscape.spare, SYMMETRIC, landscape.spare, k, k, k)

    c_residuals = at(work, k, k)
    u_residuals = at(work, k, k + p)
    left = shape.rows - k
    multiply(landscape.overlaps, u_residuals, SYMMETRIC, u_residuals, n, left, n)

    # Whitening turns C̃'Ũ into E, and (GB'C)' into Λ'.
    e_and_lambda = at(white, 0, p)
    multiply(e_and_lambda, c_residuals, TRANSPOSED, u_residuals, p, left, n)
    transpose(at(white, 0, p + n), coefficients, p, k)
    determinant = whiten(white, pivots, c_residuals, left, p, p + n + k)
    multiply(landscape.products, e_and_lambda, SYMMETRIC, e_and_lambda, n + k, p, n + k)
    return determinant


@routine
def assemble(shape: ModelShape, moves: np.ndarray, landscape: Landscape) -> None:
    """Write the curvature, slope and metric of the parameters.

    A parameter of β makes two moves, one of its relation and one of the linked column, so the
    formula is summed over all pairs of moves.
    """
    k, n, size = shape.columns, shape.directions, shape.parameters
    a = at(landscape.work, 0, k + shape.responses)
    d = at(landscape.products, n, 0)
    lambda_squared = at(landscape.products, n, n)
    a_less_d = landscape.spare
    for i in range(k):
        for u in range(n):
            a_less_d[i, u] = a[i, u] - d[i, u]
    for row in range(size):
        for column in range(row, size + 1):
            landscape.curvature[row, column] = landscape.metric[row, column] = 0.0

    for first in range(len(moves)):
        one = moves[first]
        i, first_u, height = one.column, one.direction, one.count
        for u in range(height):
            landscape.curvature[one.parameter + u, size] += d[i, first_u + u]
        for second in range(len(moves)):
            other = moves[second]
            if other.parameter < one.parameter:
                continue
            j, first_v, width = other.column, other.direction, other.count
            is_diagonal = other.parameter == one.parameter
            g_ij, lambda_ij = landscape.inverse[i, j], lambda_squared[i, j]
            both = g_ij + lambda_ij
            curvature = at(landscape.curvature, one.parameter, other.parameter)
            metric = at(landscape.metric, one.parameter, other.parameter)
            overlaps = at(landscape.overlaps, first_u, first_v)
            e_squared = at(landscape.products, first_u, first_v)
            a_i, a_less_d_i = at(a, i, first_v), at(a_less_d, i, first_v)
            for u in range(height):
                a_ju, a_less_d_ju = a[j, first_u + u], a_less_d[j, first_u + u]
                for v in range(u if is_diagonal else 0, width):
                    overlap = overlaps[u, v]
                    total = curvature[u, v] + lambda_ij * overlap - both * e_squared[u, v]
                    curvature[u, v] = total + a_ju * a_i[v] - a_less_d_ju * a_less_d_i[v]
                    metric[u, v] += g_ij * overlap
