"""Newton's method from several starts maximises a `LinearModel`'s likelihood (Johansen 1997).

`newton` gives the function of B that is minimised. X* is taken net of ΔX*, which d absorbs, and
which straightens the likelihood's ridges.
"""

import math
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any, NamedTuple, Self

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import coefficients, complement, log_det_of_squares, residuals
from i2sim.models.rank.compiled import compiled_minimum
from i2sim.models.rank.linear import (
    Group,
    Layout,
    LinearModel,
    Variables,
    free_layout,
    layout_of,
    relaxed,
)
from i2sim.models.rank.newton import Minimum, best_minimum
from i2sim.models.rank.partial import Partial, response_of
from i2sim.models.rank.starts import recipes, starting_points
from i2sim.models.rank.two_step import LongRun
from i2sim.models.system import Compressed

_STARTS, _STARTS_IF_RUGGED = 12, 128
# Unit vectors that span less volume than this have merged, and are no longer r relations.
_LOG_VOLUME_OF_MERGED = 2 * np.log(1e-9)
# A search is worth loading Numba for if samples × starts × series⁵ exceeds this. So is one of a
# table of 7 series, and one under restrictions on each vector with 5.
_LARGE = 200_000


class Maximum(NamedTuple):
    estimate: LongRun
    statistic: Floats  # The likelihood ratio against the unrestricted VAR.
    converged: Floats
    iterations: Floats


class _LongRunLikelihood(NamedTuple):
    """This is a stack of problems, as `newton.Likelihood` describes them."""

    regressors: Floats
    corrected: Floats
    link: Floats
    spans: list[Floats]
    layout: Layout

    def subset(self, chosen: np.ndarray) -> Self:
        stacks = self.regressors[chosen], self.corrected[chosen], self.link[chosen]
        return type(self)(*stacks, [span[chosen] for span in self.spans], self.layout)

    def weights(self, point: Floats) -> Floats:
        """Fill in the linked columns."""
        b = point.copy()
        changes, linked = self.layout.changes, self.layout.linked
        if linked:
            is_directions = b.ndim == 4
            link = self.link[:, None] if is_directions else self.link
            b[..., :changes, :linked] = link @ b[..., changes:, -linked:]
        return b

    def normalised(self, point: Floats) -> tuple[Floats, Floats]:
        """Return the same model with orthonormal vectors, and the directions in which each moves.

        A vector may move within its span, but not towards the columns of B that lie in that span:
        the loadings would undo it. A move is a matrix like B, with one direction in one column.
        """
        b = point
        one_column = np.eye(b.shape[-1])
        moves = []
        for group, span in zip(self.layout.groups, self.spans, strict=True):
            b = self.weights(b)
            held = group.inside + group.members
            # The span's axes: for the columns inside it, for its members, and then the free ones.
            axes = span @ np.linalg.qr(span.mT @ b[..., held], mode="complete").Q
            b[..., group.members] = axes[..., len(group.inside) : len(held)]
            directions = axes[..., len(held) :].mT[..., None]
            moves += [directions * one_column[j] for j in group.members]
        return b, np.concatenate(moves, axis=1)


def _each_array(data: Compressed, change: Callable[[Floats], Any]) -> Compressed:
    names = [field.name for field in fields(data) if field.name != "nobs"]
    return replace(data, **{name: change(getattr(data, name)) for name in names})


def _flattened(data: Compressed) -> Compressed:
    """Return one sample or any stack of them, as a stack with one axis."""
    count = math.prod(data.link.shape[:-2])
    return _each_array(data, lambda stack: stack.reshape(count, *stack.shape[-2:]))


def _standardised(group: Group, data: Compressed, changes: int) -> Group:
    """Return the group with orthonormal spans in each sample's standardised variables."""
    span = beta = np.linalg.solve(data.to_levels, group.span[changes:])
    if changes:
        d = np.linalg.solve(data.to_changes, group.span[:changes]) + data.levels_on_changes @ beta
        span = np.concatenate([d, beta], axis=-2)
    on_levels = np.linalg.solve(data.to_levels, group.on_levels)
    return group._replace(span=np.linalg.qr(span).Q, on_levels=np.linalg.qr(on_levels).Q)


def _weights(found: LongRun, data: Compressed, layout: Layout) -> Floats:
    """Return B, in the standardised variables, for estimates that satisfy the model."""
    if not layout.changes:
        return found.beta
    d = (np.linalg.pinv(found.alpha) @ found.gamma).mT + data.levels_on_changes @ found.beta
    on_changes = np.concatenate([data.link @ found.beta, found.extra, d], axis=-1)
    on_levels = np.zeros((*found.beta.shape[:-1], layout.columns))
    on_levels[..., layout.first_relation :] = found.beta
    return np.concatenate([on_changes, on_levels], axis=-2)


def _response(data: Compressed, layout: Layout) -> Floats:
    """Return the response's coordinates on the rows of B, then on its own residuals."""
    free_changes = data.link.shape[-2] - layout.changes  # In the I(1) model, all of ΔX*.
    return response_of(data)[..., free_changes:, :]


def _long_run(data: Compressed, layout: Layout, b: Floats) -> LongRun:
    """Return the estimates that go with B, whose loadings are found by least squares."""
    changes, first = layout.changes, layout.first_relation
    response = _response(data, layout)[..., : b.shape[-2], :]
    loadings = coefficients(response, b).mT
    alpha = loadings[..., first:]
    beta = b[..., changes:, first:]
    if len(layout.relation_groups) == 1:  # As in the two-step estimate, the strongest first.
        left, strengths, right = np.linalg.svd(alpha @ beta.mT, full_matrices=False)
        alpha = (left * strengths[..., None, :])[..., : layout.r]
        beta = right.mT[..., : layout.r]
    if changes:
        on_changes: Floats = loadings @ b[..., :changes, :].mT
        extra = b[..., :changes, layout.linked : first]
    else:
        on_changes = data.response_on_changes.mT
        extra = data.link[..., :0]
    gamma = on_changes - alpha @ (data.levels_on_changes @ beta).mT
    return LongRun(alpha, beta, extra, gamma)


def _search_in_numpy(
    response: Floats, link: Floats, layout: Layout, groups: list[Group], points: Floats, nobs: int
) -> Minimum:
    """Search as `compiled_minimum` does. ``response`` has its own residuals as further rows."""
    samples, height, series = response.shape
    # The regressors are orthonormal, so their coordinates are the leading axes.
    regressors = np.tile(np.eye(height, height - series), (samples, 1, 1))
    spans = [group.span for group in groups]
    problem = _LongRunLikelihood(regressors, residuals(regressors, response), link, spans, layout)
    for_each_start = problem.subset(np.tile(np.arange(samples), len(points)))
    best = best_minimum(for_each_start, np.concatenate(list(points)), (samples,), nobs)
    statistic = nobs * (best.value + log_det_of_squares(response))
    return best._replace(point=problem.weights(best.point), value=statistic)


def _search(
    data: Compressed, layout: Layout, starts: int, also_from: list[Floats], is_compiled: bool
) -> Maximum:
    """Search from so many of the usual ``starts``, and from each B in ``also_from``."""
    flat = _flattened(data)
    response = _response(flat, layout)
    series = response.shape[2]
    explained = response[:, :-series]
    groups = [_standardised(group, flat, layout.changes) for group in layout.groups]
    plan = recipes(layout, series, starts)
    points = starting_points(explained, flat.link, layout, groups, plan)
    points = np.concatenate([points, *(b.reshape(1, *points.shape[1:]) for b in also_from)])

    setting = flat.link, layout, groups
    if is_compiled:
        best = compiled_minimum(explained, *setting, points, data.nobs)
        # The kernel reports no convergence while it still damps, as on a flat ridge. NumPy goes on
        # from its best point, judges by the promised gain alone, and counts its own iterations.
        if not best.converged.all():
            best = _search_in_numpy(response, *setting, best.point[None], data.nobs)
    else:
        best = _search_in_numpy(response, *setting, points, data.nobs)

    # Back to the caller's axes. For a single sample, [()] makes scalars.
    stack = data.link.shape[:-2]
    b, statistic, converged, iterations = (each.reshape(stack + each.shape[1:]) for each in best)
    return Maximum(_long_run(data, layout, b), statistic[()], converged[()], iterations[()])


def _partial_search(
    data: Compressed,
    a: Floats,
    layout: Layout,
    starts: int,
    also_from: list[Floats],
    is_compiled: bool,
) -> Maximum:
    """Under α = Aψ, only the model of the combinations that adjust has long-run parameters."""
    partial = Partial.of(data, a)
    in_data_units = replace(  # The spans are given in those.
        partial.data,
        to_changes=data.to_changes @ partial.data.to_changes,
        to_levels=data.to_levels @ partial.data.to_levels,
    )
    also_from = [partial.weights(b, data) for b in also_from]
    found = _search(in_data_units, layout, starts, also_from, is_compiled)
    # The marginal model loses every long-run regressor; with them its log determinant is 0.
    marginal = _response(data, layout) @ complement(partial.adjusting)
    statistic = found.statistic + data.nobs * log_det_of_squares(marginal)
    return found._replace(estimate=partial.in_full(found.estimate), statistic=statistic)


def _identified(found: LongRun, data: Compressed, model: LinearModel, freed: list[int]) -> LongRun:
    """Rotate relations back into the spans that only identify them. αβ' stays the same."""
    beta = found.beta.copy()
    for j in reversed(freed):
        span = np.linalg.qr(np.linalg.solve(data.to_levels, np.asarray(model.relations[j]))).Q
        # Write β[j] as a vector of its span plus the other relations, and keep the former.
        weights = np.linalg.pinv(np.concatenate([span, np.delete(beta, j, axis=-1)], axis=-1))
        vector = span @ weights[..., : span.shape[-1], :] @ beta[..., [j]]
        beta[..., [j]] = vector / np.linalg.norm(vector, axis=-2, keepdims=True)
    alpha = found.alpha @ (np.linalg.pinv(beta) @ found.beta).mT
    return found._replace(alpha=alpha, beta=beta)


def _layout(data: Compressed, model: LinearModel) -> tuple[Layout, list[int]]:
    """Return what to search, and the relations whose spans only identify and so are left out."""
    variables = Variables.of(_each_array(_flattened(data), lambda stack: stack[0]))
    if model.has_free_vectors:
        return free_layout(model, variables), []
    searched, freed = relaxed(model, variables)
    return layout_of(searched, variables), freed


def _are_distinct(beta: Floats) -> np.ndarray:
    unit = beta / np.linalg.norm(beta, axis=-2, keepdims=True)
    return log_det_of_squares(unit) > _LOG_VOLUME_OF_MERGED


def maximise(
    data: Compressed,
    model: LinearModel,
    starts: int | None = None,
    *,
    also_from: tuple[LongRun, ...] = (),
    compiled: bool | None = None,
) -> Maximum:
    """Find the maximum for one sample or a stack of them, in the standardised variables.

    ``also_from`` are further starts, which must satisfy the model. By default only a large search
    is ``compiled``; a caller that has loaded the kernel anyway should ask for it.
    """
    layout, freed = _layout(data, model)
    stack = data.link.shape[:-2]
    usual_starts = _STARTS_IF_RUGGED if layout.is_rugged else _STARTS
    count = starts or usual_starts
    is_large = math.prod(stack) * count * data.to_response.shape[-1] ** 5 > _LARGE
    is_compiled = is_large if compiled is None else compiled
    further = [_weights(found, data, layout) for found in also_from]
    if model.adjusting is None:
        found = _search(data, layout, count, further, is_compiled)
    else:
        found = _partial_search(data, model.adjusting, layout, count, further, is_compiled)
    estimate = _identified(found.estimate, data, model, freed) if freed else found.estimate
    converged = np.logical_and(found.converged, _are_distinct(estimate.beta))

    may_try_more = not starts and not stack and count < _STARTS_IF_RUGGED
    if may_try_more and not converged:  # A few starts can all crawl along one ridge.
        return maximise(data, model, _STARTS_IF_RUGGED, also_from=also_from, compiled=compiled)
    return found._replace(estimate=estimate, converged=converged)


def maximum_likelihood(data: Compressed, r: int, s1: int) -> Maximum:
    """Maximise under H(r, s1) with s2 > 0, for one sample or a stack of them."""
    return maximise(data, LinearModel.of_ranks(r, s1))
