"""The two-step estimate of a linear model, and other points from which to search.

Each step ranks the vectors that a span offers, by reduced rank regression. A start's mixtures say
how much of each a column of B takes.
"""

from typing import NamedTuple

import numpy as np

from i2sim_kernels.algebra.cholesky import forward_substitute
from i2sim_kernels.algebra.eigen import orthogonalise_rows
from i2sim_kernels.algebra.householder import rotate_back, solve, triangularise, whiten
from i2sim_kernels.algebra.products import AS_IS, copy, fill, multiply, transpose
from i2sim_kernels.batch.arrays import Floats, Ints, new_scratch, new_stack, plain
from i2sim_kernels.batch.compiling import kernel, routine
from i2sim_kernels.batch.grid import Grid, at, view
from i2sim_kernels.batch.vector import Vector, full, sqrt
from i2sim_kernels.samples.linear_model import Model, ModelShape

# Added to a span, so that the directions which it shares with given vectors explain nothing.
_RIDGE = 1e-7


class Starts(NamedTuple):
    problems: Floats  # (batches, rows, searched, LANES)
    points: Floats  # (batches, starts × rows, columns, LANES)
    determinants: Floats  # (batches, starts, 1, LANES), of the residuals after both steps.


def starting_points(
    factors: Floats, linked: int, model: Model, mixtures: Floats, sweeps: Ints, promoted: Ints
) -> Starts:
    """Find B for each of the ``mixtures`` (starts, columns, responses), from compressed samples.

    The first ``linked`` columns of ΔX* are the differences of those of X*. After its first
    choice, each group of relations chooses its best ``sweeps[start]`` times, given the others.
    Unless ``promoted[start]`` is negative, the last β is then the one of that rank for β'ΔX alone.
    """
    shape = model.shape
    batches = len(factors)
    out = Starts(
        new_stack(batches, shape.rows, shape.searched),
        new_stack(batches, len(mixtures) * shape.rows, shape.columns),
        new_stack(batches, len(mixtures), 1),
    )
    side = max(shape.width, 2 * shape.rows + 2 * shape.responses + 2 * shape.columns)
    plan = plain(mixtures), plain(sweeps, np.int64), plain(promoted, np.int64)
    _starts(factors, linked, model, *plan, new_scratch(len(_Workspace._fields), side), out)
    return out


class _Workspace(NamedTuple):
    problem: Grid  # As `linear_model` describes it.
    b: Grid
    work: Grid  # The regression at hand, and then its factor,
    pivots: Grid  # with these pivots.
    white: Grid  # The factor of its residuals' covariance, then coordinates in those units.
    spare: Grid
    marginal: Grid  # The response of the second step, α⊥'Δ²X, by its coordinates on ΔX*.
    linked: Grid  # link·span, for `_promote`.
    ranked: Grid  # What `_rank` gives.
    foremost: Grid  # The ranked vectors of the first group, which no start changes.


@routine
def _standardise_span(
    lower: Grid, spans: Floats, top: int, rows: int, column: int, width: int, space: _Workspace
) -> None:
    """Put an orthonormal basis of lower'·span in the problem, from row ``top`` on."""
    target = at(space.problem, top, column)
    if width == rows:
        fill(target, rows, width, 0, 1.0)
        return
    for i in range(rows):
        for j in range(width):
            total = full(0.0)
            for t in range(top + i, top + rows):
                total += lower[t, top + i] * spans[t, column + j]
            space.work[i, j] = total
    triangularise(space.work, space.pivots, 0, width, rows, width)
    fill(space.spare, rows, width, 0, 1.0)
    rotate_back(space.work, space.pivots, 0, width, rows, space.spare, width)
    copy(target, space.spare, rows, width)


@routine
def _standardise(lower: Grid, linked: int, model: Model, space: _Workspace) -> None:
    """Fill the problem from a factor L of (ΔX*, X*, response), with blocks Lzz, Lxx and Lyy.

    Weights w on the regressors become L'w, and the response is divided by Lyy'. The link is
    Lzz'·(the first ``linked`` columns of I)·Lxx⁻ᵀ.
    """
    shape, problem, work = model.shape, space.problem, space.work
    changes, rows = shape.changes, shape.rows
    levels = rows - changes
    copy(work, at(lower, rows, 0), shape.responses, rows)
    forward_substitute(at(lower, rows, rows), shape.responses, work, rows)
    transpose(problem, work, rows, shape.responses)
    if changes:
        fill(work, levels, changes, 0, 0.0)
        copy(work, lower, linked, changes)
        forward_substitute(at(lower, changes, changes), levels, work, changes)
        transpose(at(problem, 0, shape.responses), work, changes, levels)
    for group in model.groups:
        _standardise_span(lower, model.spans, 0, group.rows, group.span, group.width, space)
        _standardise_span(
            lower, model.spans, changes, levels, group.level_span, group.level_width, space
        )


@routine
def _regress(
    response: Grid, count: int, span: Grid, width: int, given: int, rows: int, space: _Workspace
) -> None:
    """Triangularise the ``given`` columns that lead ``space.work``, the span and the response."""
    work = space.work
    used = given + width
    copy(at(work, 0, given), span, rows, width)
    copy(at(work, 0, used), response, rows, count)
    fill(at(work, rows, 0), width, given, 0, 0.0)
    fill(at(work, rows, given), width, width + count, 0, _RIDGE)
    triangularise(work, space.pivots, 0, given, rows, used + count)
    for j in range(given, used):
        triangularise(work, space.pivots, j, j + 1, rows + j - given + 1, used + count)


@routine
def _rank(
    response: Grid, count: int, span: Grid, width: int, given: int, rows: int, space: _Workspace
) -> None:
    """Regress ``count`` responses on a span by reduced rank, corrected for ``given`` columns.

    Puts the span's vectors in ``space.ranked``, the best first, each as long as it is strong.
    They are the singular vectors of the fitted coordinates, in units of the residuals.
    """
    _regress(response, count, span, width, given, rows, space)
    used = given + width
    fitted = at(space.white, 0, count)
    coordinates = at(space.work, given, used)
    transpose(fitted, coordinates, count, width)
    whiten(space.white, space.spare, at(space.work, used, used), rows - given, count, count + width)
    # Jacobi's method is slow to orthogonalise more rows than they have entries.
    length = width if width >= count else width + count
    fill(at(fitted, 0, width), count, length - width, 0, _RIDGE)
    orthogonalise_rows(fitted, count, length, length, space.spare)
    transpose(coordinates, fitted, width, count)
    solve(at(space.work, given, given), at(space.pivots, given, 0), width, coordinates, count)
    multiply(space.ranked, span, AS_IS, coordinates, rows, width, count)


@routine
def _mix(target: Grid, ranked: Grid, rows: int, count: int, mixture: Floats, best: int) -> None:
    """Write a unit vector: the mixture of the ranked ones, or else the one numbered ``best``."""
    squares = full(0.0)
    for i in range(rows):
        total = full(0.0)
        for j in range(count):
            if best < 0:
                total += ranked[i, j] * mixture[j]
            elif j == best:
                total += ranked[i, j]
        target[i, 0] = total
        squares += total * total
    scale = 1.0 / sqrt(squares)
    for i in range(rows):
        target[i, 0] *= scale


@routine
def _append_members(model: Model, g: int, source: Grid, rows: int, work: Grid, given: int) -> int:
    """Copy a group's columns to ``work``, after the ``given`` ones; gives their new number."""
    group = model.groups[g]
    for j in range(group.members):
        column = model.held[g, group.inside + j]
        copy(at(work, 0, given + j), at(source, 0, column), rows, 1)
    return given + group.members


@routine
def _choose_beta(
    model: Model, mixtures: Floats, sweeps: int, is_first: bool, space: _Workspace
) -> None:
    """Take the first step: each group takes its mixtures, given the narrower groups' β.

    In each further sweep it takes its best vectors, given those of all other groups.
    """
    shape = model.shape
    levels = shape.rows - shape.changes
    count = shape.responses
    beta = at(space.b, shape.changes, 0)
    response = at(space.problem, shape.changes, 0)
    for sweep in range(1 + sweeps):
        for g in range(shape.relation_groups):
            group = model.groups[g]
            given = 0
            for other in range(shape.relation_groups if sweep else g):
                if other != g:
                    given = _append_members(model, other, beta, levels, space.work, given)
            if given or is_first:
                span = at(response, 0, group.level_span)
                _rank(response, count, span, group.level_width, given, levels, space)
                if not given:
                    copy(space.foremost, space.ranked, levels, count)
            ranked = space.ranked if given else space.foremost
            for j in range(group.members):
                own = model.held[g, group.inside + j]
                _mix(at(beta, 0, own), ranked, levels, count, mixtures[own], j if sweep else -1)


@routine
def _given_beta(shape: ModelShape, space: _Workspace) -> Vector:
    """Fill in d and the linked columns, and give the first step's determinant.

    ``space.marginal`` gets the coordinates of α⊥'Δ²X on ΔX*, then of the last relation's part.
    """
    changes, count = shape.changes, shape.responses
    levels = shape.rows - changes
    r = shape.columns - shape.first
    work, pivots = space.work, space.pivots
    # The response on β'X* gives α. Beside it go the coordinates on ΔX*, and both are whitened.
    beta = at(space.b, changes, shape.first)
    copy(work, beta, levels, r)
    copy(at(work, 0, r), at(space.problem, changes, 0), levels, count)
    triangularise(work, pivots, 0, r, levels, r + count)
    solve(work, pivots, r, at(work, 0, r), count)
    transpose(at(space.white, 0, count), at(work, 0, r), count, r)
    transpose(at(space.white, 0, count + r), space.problem, count, changes)
    determinant = whiten(
        space.white, pivots, at(work, r, r), levels - r, count, count + r + changes
    )
    if changes:
        # Regress those coordinates on α: the residuals are α⊥'Γ, and the coefficients are d.
        loadings = at(space.white, 0, count)
        triangularise(loadings, pivots, 0, r, count, r + changes)
        transpose(space.marginal, at(loadings, r, r), changes, count - r)
        transpose(at(space.marginal, 0, count - r), at(loadings, r - 1, r), changes, min(r, 1))
        solve(loadings, pivots, r, at(loadings, 0, r), changes)
        transpose(at(space.b, 0, shape.first), at(loadings, 0, r), changes, r)
        multiply(space.b, at(space.problem, 0, count), AS_IS, beta, changes, levels, r)
    return determinant


@routine
def _promote(model: Model, mixture: Floats, rank: int, space: _Workspace) -> None:
    """Choose the widest span's last β for what its differences explain, as if its α were zero."""
    shape = model.shape
    changes, r = shape.changes, shape.linked
    levels = shape.rows - changes
    count = shape.responses - r + 1  # α⊥ of the other relations.
    widest = shape.relation_groups - 1
    group = model.groups[widest]
    own = model.held[widest, group.inside + group.members - 1]
    width = group.level_width
    span = at(space.problem, changes, group.level_span)
    link = at(space.problem, 0, shape.responses)
    multiply(space.linked, link, AS_IS, span, changes, levels, width)
    # Correct for the other relations' differences: the last of them takes this one's place.
    copy(space.work, space.b, changes, r)
    copy(at(space.work, 0, own - shape.first), at(space.b, 0, r - 1), changes, 1)
    _rank(space.marginal, count, space.linked, width, r - 1, changes, space)
    in_span = at(space.work, r - 1, r - 1 + width)  # `_rank` leaves the coefficients there.
    multiply(space.ranked, span, AS_IS, in_span, levels, width, count)
    _mix(at(space.b, changes, own), space.ranked, levels, count, mixture, rank)


@routine
def _choose_extra(model: Model, mixtures: Floats, space: _Workspace) -> Vector:
    """Take the second step, and give its determinant."""
    shape, work = model.shape, space.work
    changes = shape.changes
    count = shape.responses - shape.linked
    for g in range(shape.relation_groups, len(model.groups)):
        group = model.groups[g]
        given = shape.linked
        copy(work, space.b, changes, given)
        for other in range(shape.relation_groups, g):
            given = _append_members(model, other, space.b, changes, work, given)
        span = at(space.problem, 0, group.span)
        _rank(space.marginal, count, span, group.width, given, changes, space)
        for j in range(group.members):
            own = model.held[g, group.inside + j]
            _mix(at(space.b, 0, own), space.ranked, changes, count, mixtures[own], -1)
    first = shape.first
    copy(work, space.b, changes, first)
    _regress(space.marginal, count, work, 0, first, changes, space)
    return whiten(space.white, space.pivots, at(work, first, first), changes - first, count, count)


@routine
def _confine_d(model: Model, space: _Workspace) -> None:
    """Move each relation whose span restricts d to the nearest point in it, modulo τ."""
    shape, work = model.shape, space.work
    for g in range(shape.relation_groups):
        group = model.groups[g]
        if not group.ties_d:
            continue
        first = shape.first
        span = at(space.problem, 0, group.span)
        fitted = at(work, first, first + group.width)
        for j in range(group.members):
            own = at(space.b, 0, model.held[g, group.inside + j])
            copy(work, space.b, shape.rows, first)
            _regress(own, 1, span, group.width, first, shape.rows, space)
            solve(at(work, first, first), at(space.pivots, first, 0), group.width, fitted, 1)
            multiply(own, span, AS_IS, fitted, shape.rows, group.width, 1)


@kernel
def _starts(
    factors: Floats,
    linked: int,
    model: Model,
    mixtures: Floats,
    sweeps: Ints,
    promoted: Ints,
    scratch: Floats,
    out: Starts,
) -> None:
    shape = model.shape
    space = _Workspace(
        view(scratch, 0), view(scratch, 1), view(scratch, 2), view(scratch, 3), view(scratch, 4),
        view(scratch, 5), view(scratch, 6), view(scratch, 7), view(scratch, 8), view(scratch, 9),
    )  # fmt: skip
    skipped = factors.shape[1] - shape.rows - shape.responses  # In the I(1) model, ΔX*.
    for batch in range(len(factors)):
        _standardise(at(view(factors, batch), skipped, skipped), linked, model, space)
        copy(view(out.problems, batch), space.problem, shape.rows, shape.searched)
        for start in range(len(mixtures)):
            _choose_beta(model, mixtures[start], sweeps[start], start == 0, space)
            determinant = _given_beta(shape, space)
            if promoted[start] >= 0:
                _promote(model, mixtures[start, 0], promoted[start], space)
                determinant = _given_beta(shape, space)
            if shape.changes:
                determinant *= _choose_extra(model, mixtures[start], space)
                _confine_d(model, space)
            view(out.determinants, batch)[start, 0] = determinant
            point = at(view(out.points, batch), start * shape.rows, 0)
            copy(point, space.b, shape.rows, shape.columns)
