"""The I(1) model under linear restrictions on β and α (Johansen 1995c, chapters 7 and 8)."""

from dataclasses import dataclass, replace

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import log_det_of_squares, triangle
from i2sim.models.rank.linear import LinearModel
from i2sim.models.rank.ml import maximise
from i2sim.models.rank.partial import Partial
from i2sim.models.rank.two_step import LongRun, first_step, loadings, step_within
from i2sim.models.restrictions.partial import Restricted, Solver, standard_span
from i2sim.models.system import Compressed


def _unexplained(data: Compressed, pi: Floats) -> Floats:
    """A root of the residuals' moment matrix."""
    own = np.broadcast_to(np.eye(pi.shape[-2]), data.to_response.shape)
    return np.concatenate([data.response_on_levels - pi.mT, own], axis=-2)


def _filled_up(data: Compressed, chosen: Floats, r: int) -> Floats:
    """Add the best free vectors. The levels are orthonormal, so they are orthogonal to these."""
    axes, count = np.linalg.qr(chosen, mode="complete").Q, chosen.shape[-1]
    free = step_within(data, axes[..., count:], axes[..., :count]).vectors
    return np.concatenate([chosen, free[..., : r - count]], axis=-1)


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
        bases = tuple(h for h in self.vectors if h is not None)
        if self.needs_search:
            model = LinearModel(bases + (None,) * (self.r - len(bases)))
            found, _, converged, iterations = maximise(replace(data, to_levels=to_levels), model)
            chosen = found.beta[..., : len(bases)]
        else:
            chosen = np.concatenate([standard_span(to_levels, h) for h in bases], axis=-1)
        beta = _filled_up(data, chosen, self.r)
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

    def statistics(self, solver: Solver) -> Floats:
        model = LinearModel(self.vectors or (self.common,) * self.r, adjusting=self.a)
        if self.needs_search:
            return solver.likelihood_ratio(model, model.unrestricted)[None]
        return (solver.two_step(model) - solver.two_step(model.unrestricted))[None]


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
