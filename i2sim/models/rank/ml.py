"""Maximum likelihood (Johansen 1997) in a `LinearModel`, by Newton's method from several starts.

The concentrated likelihood is log|B'S₁B| − log|B'S₀B|, where S₀ is the moment matrix of the
regressors and S₁ that of the regressors corrected for the response. X* is taken net of ΔX*, which
d absorbs, and which straightens the likelihood's ridges.
"""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any, NamedTuple, Self

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import coefficients, complement, log_det_of_squares, residuals
from i2sim.models.rank.linear import Group, Layout, LinearModel, Variables, layout_of, relaxed
from i2sim.models.rank.newton import best_minimum
from i2sim.models.rank.partial import Partial, response_of
from i2sim.models.rank.starts import recipes, starting_points
from i2sim.models.rank.two_step import LongRun
from i2sim.models.system import Compressed

_STARTS, _STARTS_IF_RUGGED = 12, 128
# Unit vectors that span less volume than this have merged, and are no longer r relations.
_LOG_VOLUME_OF_MERGED = 2 * np.log(1e-9)


class Maximum(NamedTuple):
    estimate: LongRun
    statistic: Floats  # The likelihood ratio against the unrestricted VAR.
    converged: Floats
    iterations: Floats


class _Point(NamedTuple):
    b: Floats


class _Problem(NamedTuple):
    regressors: Floats
    corrected: Floats
    link: Floats
    spans: list[Floats]
    layout: Layout

    def subset(self, chosen: np.ndarray) -> Self:
        stacks = self.regressors[chosen], self.corrected[chosen], self.link[chosen]
        return type(self)(*stacks, [span[chosen] for span in self.spans], self.layout)

    def weights(self, point: _Point) -> Floats:
        """Fill in the linked columns."""
        b, changes, linked = point.b.copy(), self.layout.changes, self.layout.linked
        if linked:
            link = self.link if b.ndim == 3 else self.link[:, None]
            b[..., :changes, :linked] = link @ b[..., changes:, -linked:]
        return b

    def normalised(self, point: _Point) -> tuple[_Point, _Point]:
        b, moves = point.b, []
        for group, span in zip(self.layout.groups, self.spans, strict=True):
            b, held = self.weights(_Point(b)), group.inside + group.members
            axes = span @ np.linalg.qr(span.mT @ b[..., held], mode="complete").Q
            b[..., group.members] = axes[..., len(group.inside) : len(held)]
            directions = axes[..., len(held) :].mT[..., None]
            moves += [directions * np.eye(b.shape[-1])[j] for j in group.members]
        return _Point(b), _Point(np.concatenate(moves, axis=1))


def _each_array(data: Compressed, change: Callable[[Floats], Any]) -> Compressed:
    names = [field.name for field in fields(data) if field.name != "nobs"]
    return replace(data, **{name: change(getattr(data, name)) for name in names})


def _flattened(data: Compressed) -> Compressed:
    """One sample or any stack of them, as a stack with one axis."""
    count = int(np.prod(data.link.shape[:-2]))
    return _each_array(data, lambda stack: stack.reshape(count, *stack.shape[-2:]))


def _standardised(group: Group, data: Compressed, changes: int) -> Group:
    beta = np.linalg.solve(data.to_levels, group.span[changes:])
    parts = [beta]
    if changes:
        d = np.linalg.solve(data.to_changes, group.span[:changes]) + data.levels_on_changes @ beta
        parts = [d, beta]
    on_levels = np.linalg.qr(np.linalg.solve(data.to_levels, group.on_levels)).Q
    return group._replace(span=np.linalg.qr(np.concatenate(parts, -2)).Q, on_levels=on_levels)


def _weights(found: LongRun, data: Compressed, layout: Layout) -> Floats:
    """B, in the standardised variables, for estimates that satisfy the model."""
    if not layout.changes:
        return found.beta
    d = (np.linalg.pinv(found.alpha) @ found.gamma).mT + data.levels_on_changes @ found.beta
    on_changes = np.concatenate([data.link @ found.beta, found.extra, d], axis=-1)
    on_levels = np.zeros((*found.beta.shape[:-1], layout.columns))
    on_levels[..., layout.columns - layout.r :] = found.beta
    return np.concatenate([on_changes, on_levels], axis=-2)


def _response(data: Compressed, layout: Layout) -> Floats:
    """Its coordinates on the rows of B, then on its own residuals."""
    return response_of(data)[..., data.link.shape[-2] - layout.changes :, :]


def _long_run(data: Compressed, layout: Layout, b: Floats) -> LongRun:
    changes, first = layout.changes, layout.columns - layout.r
    response = _response(data, layout)[..., : b.shape[-2], :]
    loadings = coefficients(response, b).mT
    alpha, beta = loadings[..., first:], b[..., changes:, first:]
    if len(layout.relation_groups) == 1:  # As in the two-step estimate, the strongest first.
        left, strengths, right = np.linalg.svd(alpha @ beta.mT, full_matrices=False)
        alpha, beta = (left * strengths[..., None, :])[..., : layout.r], right.mT[..., : layout.r]
    on_changes = loadings @ b[..., :changes, :].mT if changes else data.response_on_changes.mT
    gamma = on_changes - alpha @ (data.levels_on_changes @ beta).mT
    extra = b[..., :changes, layout.linked : first] if changes else data.link[..., :0]
    return LongRun(alpha, beta, extra, gamma)


def _search(
    data: Compressed, layout: Layout, starts: int, also_from: list[Floats]
) -> tuple[Floats, Floats, Floats, Floats]:
    """B, the likelihood ratio, whether the search converged, and its iterations."""
    stack, flat = data.link.shape[:-2], _flattened(data)
    y = _response(flat, layout)
    w = np.tile(np.eye(y.shape[1], y.shape[1] - y.shape[2]), (len(y), 1, 1))
    groups = [_standardised(group, flat, layout.changes) for group in layout.groups]
    plan = recipes(layout, y.shape[2], starts)
    points = starting_points(w.mT @ y, flat.link, layout, groups, plan)
    points = np.concatenate([points, *(b.reshape(1, *points.shape[1:]) for b in also_from)])
    problem = _Problem(w, residuals(w, y), flat.link, [group.span for group in groups], layout)
    each = problem.subset(np.tile(np.arange(len(y)), len(points)))
    best = best_minimum(each, _Point(np.concatenate(list(points))), stack, data.nobs)
    b = problem.weights(_Point(best.point.b.reshape(points.shape[1:])))
    statistic = data.nobs * (best.value + log_det_of_squares(y).reshape(stack))
    return b.reshape(*stack, *b.shape[1:]), statistic, best.converged, best.iterations


def _partial_search(
    data: Compressed, a: Floats, layout: Layout, starts: int, also_from: list[Floats]
) -> Maximum:
    partial = Partial.of(data, a)
    own = partial.data
    to_data = replace(
        own, to_changes=data.to_changes @ own.to_changes, to_levels=data.to_levels @ own.to_levels
    )
    given = [partial.weights(b, data) for b in also_from]
    b, statistic, *outcome = _search(to_data, layout, starts, given)
    # The marginal model loses every long-run regressor; with them its log determinant is 0.
    marginal = _response(data, layout) @ complement(partial.adjusting)
    statistic += data.nobs * log_det_of_squares(marginal)
    return Maximum(partial.in_full(_long_run(own, layout, b)), statistic, *outcome)


def _identified(found: LongRun, data: Compressed, model: LinearModel, freed: list[int]) -> LongRun:
    """Rotate relations back into the spans that only identify them."""
    beta = found.beta.copy()
    for j in reversed(freed):
        span = np.linalg.qr(np.linalg.solve(data.to_levels, np.asarray(model.relations[j]))).Q
        weights = np.linalg.pinv(np.concatenate([span, np.delete(beta, j, axis=-1)], axis=-1))
        vector = span @ weights[..., : span.shape[-1], :] @ beta[..., [j]]
        beta[..., [j]] = vector / np.linalg.norm(vector, axis=-2, keepdims=True)
    alpha = found.alpha @ (np.linalg.pinv(beta) @ found.beta).mT
    return found._replace(alpha=alpha, beta=beta)


def maximise(
    data: Compressed,
    model: LinearModel,
    starts: int | None = None,
    *,
    also_from: tuple[LongRun, ...] = (),
) -> Maximum:
    """The maximum for one sample or a stack of them, in the standardised variables.

    ``also_from`` are further starts, which must satisfy the model.
    """
    variables = Variables.of(_each_array(_flattened(data), lambda stack: stack[0]))
    searched, freed = relaxed(model, variables)
    layout = layout_of(searched, variables)
    may_try_more = not starts and not layout.is_rugged and data.link.ndim == 2
    starts = starts or (_STARTS_IF_RUGGED if layout.is_rugged else _STARTS)
    given = [_weights(found, data, layout) for found in also_from]
    if model.adjusting is None:
        b, *outcome = _search(data, layout, starts, given)
        found = Maximum(_long_run(data, layout, b), *outcome)
    else:
        found = _partial_search(data, model.adjusting, layout, starts, given)
    estimate = _identified(found.estimate, data, model, freed) if freed else found.estimate
    volume = log_det_of_squares(
        estimate.beta / np.linalg.norm(estimate.beta, axis=-2)[..., None, :]
    )
    converged = np.logical_and(found.converged, volume > _LOG_VOLUME_OF_MERGED)
    if may_try_more and not converged:  # A few starts can all crawl along one ridge.
        return maximise(data, model, _STARTS_IF_RUGGED, also_from=also_from)
    return found._replace(estimate=estimate, converged=converged)


def maximum_likelihood(data: Compressed, r: int, s1: int) -> Maximum:
    """Maximise under H(r, s1) with s2 > 0, for one sample or a stack of them."""
    return maximise(data, LinearModel.of_ranks(r, s1))
