"""The concentrated likelihood of a linear model, with its exact slope and curvature.

With C the response's coordinates and ~ for residuals on B, the objective is log|Ω|, Ω = I + C̃'C̃.
Moving column i of B along u, and column j along v, half its second derivative is

    (ΛΛ')ᵢⱼ ũ'ṽ − (G + ΛΛ')ᵢⱼ eᵤ'eᵥ + aᵢᵥ aⱼᵤ − (a − D)ᵢᵥ (a − D)ⱼᵤ

where G = (B'B)⁻¹, a = GB'U, Λ = GB'C·Ω^−½, eᵤ = Ω^−½·C̃'ũ, and D = ΛE is minus half the slope.
So all comes from a few products of the directions U, however many columns each of them moves.
The distance that the span of B travels has the metric Gᵢⱼ ũ'ṽ.
"""

from typing import NamedTuple

from i2sim_kernels.compiling import borrowing
from i2sim_kernels.dense import (
    AS_IS,
    SYMMETRIC,
    TRANSPOSED,
    axes,
    copy,
    fill,
    multiply,
    solve,
    transpose,
    triangularise,
    whiten,
)
from i2sim_kernels.grid import Ints
from i2sim_kernels.linear_model import Model, Shape
from i2sim_kernels.vector import Vector
from i2sim_kernels.views import View, at, keep_apart


class Surface(NamedTuple):
    problem: View
    b: View
    directions: View
    work: View  # B, C and U; then the coefficients of C and U, above their residuals.
    pivots: View
    spare: View
    white: View  # Beside Ω, E and Λ'.
    products: View  # Of E and Λ'.
    overlaps: View  # Ũ'Ũ
    inverse: View  # G
    curvature: View  # The upper triangle, and D as a further column.
    metric: View


@borrowing
def _link(target: View, source: View, count: int, shape: Shape, problem: View) -> None:
    keep_apart()
    changes, levels = shape.changes, shape.rows - shape.changes
    link = at(problem, 0, shape.responses)
    multiply(target, link, AS_IS, at(source, changes, 0), changes, levels, count)


@borrowing
def normalise(model: Model, surface: Surface) -> None:
    """Make each group's vectors orthonormal, and find the directions that change the model."""
    keep_apart()
    shape, b, work, spare = model.shape, surface.b, surface.work, surface.spare
    _link(b, at(b, 0, shape.first), shape.linked, shape, surface.problem)
    for g in range(len(model.groups)):
        group = model.groups[g]
        rows, width, inside = group.rows, group.width, group.inside
        count, span = inside + group.members, at(surface.problem, 0, group.span)
        is_whole = width == rows
        for j in range(count):
            copy(at(work if is_whole else spare, 0, j), at(b, 0, model.held[g, j]), rows, 1)
        if not is_whole:
            multiply(work, span, TRANSPOSED, spare, width, rows, count)
        triangularise(work, surface.pivots, 0, count, width, count)
        axes(work, surface.pivots, count, width, spare, inside, width)
        if not is_whole:
            multiply(work, span, AS_IS, spare, rows, width, width - inside)
        found = spare if is_whole else work
        for j in range(group.members):
            copy(at(b, 0, model.held[g, inside + j]), at(found, 0, j), rows, 1)
        pool, free = at(surface.directions, 0, group.pool), width - count
        copy(pool, at(found, 0, group.members), rows, free)
        if g < shape.relation_groups and shape.linked:
            _link(at(pool, 0, free), pool, free, shape, surface.problem)
            _link(b, at(b, 0, shape.first), shape.linked, shape, surface.problem)


@borrowing
def evaluate(shape: Shape, surface: Surface) -> Vector:
    """|Ω|, and the products that its derivatives are made of."""
    keep_apart()
    work, pivots, white = surface.work, surface.pivots, surface.white
    k, p, n = shape.columns, shape.responses, shape.directions
    copy(work, surface.b, shape.rows, k)
    copy(at(work, 0, k), surface.problem, shape.rows, p)
    copy(at(work, 0, k + p), surface.directions, shape.rows, n)
    triangularise(work, pivots, 0, shape.first, shape.changes, k + p + n)
    triangularise(work, pivots, shape.first, k, shape.rows, k + p + n)
    root = at(work, 0, k + p + n)
    fill(root, k, k, 0, 1.0)
    solve(work, pivots, k, at(work, 0, k), p + n + k)
    transpose(surface.spare, root, k, k)
    multiply(surface.inverse, root, AS_IS, surface.spare, k, k, k)
    response, moved, left = at(work, k, k), at(work, k, k + p), shape.rows - k
    multiply(surface.overlaps, moved, SYMMETRIC, moved, n, left, n)
    multiply(at(white, 0, p), response, TRANSPOSED, moved, p, left, n)
    transpose(at(white, 0, p + n), at(work, 0, k), p, k)
    determinant = whiten(white, pivots, response, left, p, p + n + k)
    multiply(surface.products, at(white, 0, p), SYMMETRIC, at(white, 0, p), n + k, p, n + k)
    return determinant


@borrowing
def assemble(shape: Shape, moves: Ints, surface: Surface) -> None:
    """The curvature, slope and metric of the parameters, each of which makes one or two moves."""
    keep_apart()
    k, n, size = shape.columns, shape.directions, shape.parameters
    plain, slopes = at(surface.work, 0, k + shape.responses), at(surface.products, n, 0)
    corrected = surface.spare
    for i in range(k):
        for u in range(n):
            corrected[i, u] = plain[i, u] - slopes[i, u]
    for row in range(size):
        for column in range(row, size + 1):
            surface.curvature[row, column] = surface.metric[row, column] = 0.0
    for one in range(len(moves)):
        row, height, first_u, i = moves[one, 0], moves[one, 1], moves[one, 2], moves[one, 3]
        for u in range(height):
            surface.curvature[row + u, size] += slopes[i, first_u + u]
        for two in range(len(moves)):
            column, width, first_v, j = moves[two, 0], moves[two, 1], moves[two, 2], moves[two, 3]
            if column < row:
                continue
            inverse, loadings = surface.inverse[i, j], slopes[i, n + j]
            both = inverse + loadings
            curvature, metric = at(surface.curvature, row, column), at(surface.metric, row, column)
            overlaps = at(surface.overlaps, first_u, first_v)
            products = at(surface.products, first_u, first_v)
            plain_i, corrected_i = at(plain, i, first_v), at(corrected, i, first_v)
            for u in range(height):
                plain_j, corrected_j = plain[j, first_u + u], corrected[j, first_u + u]
                for v in range(u if column == row else 0, width):
                    total = curvature[u, v] + loadings * overlaps[u, v] - both * products[u, v]
                    metric[u, v] += inverse * overlaps[u, v]
                    curvature[u, v] = total + plain_j * plain_i[v] - corrected_j * corrected_i[v]
