"""The I(1) model under linear restrictions on β and α (Johansen 1995, chapters 7 and 8)."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import complement, log_det_of_squares, residuals, triangle
from i2sim.models.rank.newton import best_minimum, flat
from i2sim.models.rank.two_step import LongRun, first_step, loadings, step_within
from i2sim.models.restrictions.partial import Partial, Restricted, standard_span
from i2sim.models.system import Compressed

# The likelihood can have several maxima, and some are narrow. One sample can afford more starts.
_STARTS, _STARTS_IN_A_STACK = 128, 16
_SWEEPS = 2
# Unit vectors that span less volume than this have merged, and are no longer r relations.
_LOG_VOLUME_OF_MERGED = 2 * np.log(1e-9)


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-2, keepdims=True)


def _unexplained(data: Compressed, pi: Floats) -> Floats:
    """A root of the residuals' moment matrix."""
    own = np.broadcast_to(np.eye(pi.shape[-2]), data.to_response.shape)
    return np.concatenate([data.response_on_levels - pi.mT, own], axis=-2)


def _filled_up(data: Compressed, chosen: Floats, r: int) -> Floats:
    """Add the best free vectors. The levels are orthonormal, so they are orthogonal to these."""
    axes, count = np.linalg.qr(chosen, mode="complete").Q, chosen.shape[-1]
    free = step_within(data, axes[..., count:], axes[..., :count]).vectors
    return np.concatenate([chosen, free[..., : r - count]], axis=-1)


class _Point(NamedTuple):
    beta: Floats


class _Problem(NamedTuple):
    """Vector j lies in spans[j]; any further vectors are free."""

    regressors: Floats
    corrected: Floats
    spans: list[Floats]

    def subset(self, chosen: np.ndarray) -> Self:
        spans = [span[chosen] for span in self.spans]
        return type(self)(self.regressors[chosen], self.corrected[chosen], spans)

    def weights(self, point: _Point) -> Floats:
        return point.beta

    def normalised(self, point: _Point) -> tuple[_Point, _Point]:
        r, count = point.beta.shape[-1], len(self.spans)
        axes = np.linalg.qr(point.beta, mode="complete").Q
        beta = np.concatenate([_unit(point.beta[..., :count]), axes[..., count:r]], axis=-1)
        bases: list[Floats] = [
            h @ complement(h.mT @ beta[..., [j]]) for j, h in enumerate(self.spans)
        ]
        bases += [axes[..., r:]] * (r - count)
        moves = [basis.mT[..., None] * np.eye(r)[j] for j, basis in enumerate(bases)]
        return _Point(beta), _Point(np.concatenate(moves, axis=1))


def _switched(data: Compressed, spans: list[Floats], chosen: Floats, r: int) -> Floats:
    """Choose each vector in turn, given the others. Unlike Newton's steps these cross ridges."""
    for _ in range(_SWEEPS):
        beta = _filled_up(data, chosen, r)
        for j, span in enumerate(spans):
            axes, root = np.linalg.qr(np.concatenate([np.delete(beta, j, axis=-1), span], axis=-1))
            within = axes[..., r - 1 :]
            best = within.mT @ step_within(data, within, axes[..., : r - 1]).vectors[..., :1]
            beta[..., [j]] = _unit(span @ np.linalg.solve(root[..., r - 1 :, r - 1 :], best))
        chosen = beta[..., : len(spans)]
    return _filled_up(data, chosen, r)


def _starts(data: Compressed, spans: list[Floats], r: int, count: int) -> Floats:
    """The vectors nearest to the unrestricted β; then arbitrary ones in their spans and in β's."""
    free, generator = first_step(data).vectors[..., :r], np.random.default_rng(0)
    choices = [[span @ np.linalg.svd(span.mT @ free).U[..., :1] for span in spans]]
    for i in range(1, count):
        bases = spans if i % 2 else [free] * len(spans)
        choices.append([h @ generator.standard_normal((h.shape[-1], 1)) for h in bases])
    return flat([np.concatenate(each, axis=-1) for each in choices])


def _search(data: Compressed, spans: list[Floats], r: int) -> tuple[Floats, Floats, Floats]:
    """β, whether the search converged, and its iterations."""
    stack = data.to_response.shape[:-2]
    count = _STARTS_IN_A_STACK if stack else _STARTS
    starts = _starts(data, spans, r, count)
    explained, to_response, *repeated = (
        flat([part] * count) for part in (data.response_on_levels, data.to_response, *spans)
    )
    each = replace(data, response_on_levels=explained, to_response=to_response)
    response = _unexplained(each, np.zeros_like(explained.mT))
    levels = np.tile(np.eye(response.shape[1], explained.shape[1]), (len(response), 1, 1))
    problem = _Problem(levels, residuals(levels, response), repeated)
    best = best_minimum(problem, _Point(_switched(each, repeated, starts, r)), stack, data.nobs)
    chosen = _unit(best.point.beta[..., : len(spans)])
    converged = np.logical_and(best.converged, log_det_of_squares(chosen) > _LOG_VOLUME_OF_MERGED)
    return _filled_up(data, chosen, r), converged, best.iterations


@dataclass(frozen=True, eq=False)
class I1Restriction:
    """β = ``common``·φ, or β[j] = ``vectors[j]``·φ[j] where that is not None; and α = ``a``·ψ."""

    r: int
    common: Floats | None = None
    vectors: tuple[Floats | None, ...] = ()
    a: Floats | None = None

    @property
    def needs_search(self) -> bool:
        return any(h is not None and h.shape[1] > 1 for h in self.vectors)

    def _beta(self, data: Compressed, to_levels: Floats) -> tuple[Floats, Floats, Floats]:
        stack = to_levels.shape[:-2]
        converged, iterations = np.ones(stack, bool), np.zeros(stack, int)
        if not self.vectors:
            step = (
                first_step(data)
                if self.common is None
                else step_within(data, standard_span(to_levels, self.common))
            )
            return step.vectors[..., : self.r], converged, iterations
        spans = [standard_span(to_levels, h) for h in self.vectors if h is not None]
        if self.needs_search:
            beta, converged, iterations = _search(data, spans, self.r)
        else:
            beta = _filled_up(data, np.concatenate(spans, axis=-1), self.r)
        restricted_first = np.argsort([h is None for h in self.vectors], kind="stable")
        return beta[..., np.argsort(restricted_first)], converged, iterations

    def __call__(self, full: Compressed) -> Restricted:
        partial = None if self.a is None else Partial.of(full, self.a)
        data = full if partial is None else partial.data
        to_levels = full.to_levels if partial is None else full.to_levels @ data.to_levels
        beta, converged, iterations = self._beta(data, to_levels)
        orthonormal, root = np.linalg.qr(beta)
        alpha = np.linalg.solve(root, loadings(data, orthonormal).mT).mT
        gamma = data.response_on_changes.mT - alpha @ (data.levels_on_changes @ beta).mT
        found = LongRun(alpha, beta, data.link[..., :0], gamma)
        found = found if partial is None else partial.in_full(found)
        against_var = full.nobs * log_det_of_squares(
            _unexplained(full, found.alpha @ found.beta.mT)
        )
        statistic = against_var - first_step(full).traces(full.nobs)[..., self.r]
        return Restricted(found, np.asarray(statistic)[None], converged, iterations)


def standard_errors(
    full: Compressed, alpha: Floats, beta: Floats, moves: list[Floats], a: Floats
) -> tuple[Floats, Floats]:
    """Of α and β, where vector j may move along ``moves[j]`` and α along ``a``.

    Everything is in the units of the data.
    """
    data, adjusting = Partial.of(full, a)
    to_levels = full.to_levels @ data.to_levels
    to_response = full.to_response @ adjusting @ data.to_response
    loads, weights = to_response.T @ alpha, np.linalg.solve(to_levels, beta)
    root = triangle(_unexplained(data, loads @ weights.T)) / np.sqrt(data.nobs)
    strengths = np.linalg.solve(root.T, loads)
    scores = [
        np.kron(strengths[:, [j]], np.linalg.solve(to_levels, move)) for j, move in enumerate(moves)
    ]
    inverse = np.linalg.inv(triangle(np.hstack(scores)))
    parts = np.split(inverse, np.cumsum([move.shape[1] for move in moves])[:-1])
    of_beta = [np.linalg.norm(move @ part, axis=1) for move, part in zip(moves, parts, strict=True)]
    by_series = a @ np.linalg.solve(to_response.T @ a, root.T)
    by_relation = np.linalg.inv(triangle(weights))
    of_alpha = np.outer(np.linalg.norm(by_series, axis=1), np.linalg.norm(by_relation, axis=1))
    return of_alpha, np.column_stack(of_beta)
