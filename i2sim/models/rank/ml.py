"""Maximum likelihood in the I(2) model (Johansen 1997), by Newton's method from several starts.

    Δ²X = α(β'X* + d'ΔX*) + ζ τ'ΔX* + ε,    τ = (link·β, extra)

Given β, d and extra this is least squares on regressors WB, with W = (X*, ΔX*) and B linear in
them. The concentrated likelihood is log|B'S₁B| − log|B'S₀B|, where S₀ is W's moment matrix and S₁
that of W corrected for the response. This covers every trend, and partial systems.
"""

from typing import NamedTuple, Self

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import coefficients, complement, log_det_of_squares, residuals
from i2sim.models.rank.newton import best_minimum, flat, take
from i2sim.models.rank.two_step import LongRun, long_run_given, second_step, step_within
from i2sim.models.system import Compressed

_RANDOM_STARTS = 3


class Maximum(NamedTuple):
    estimate: LongRun
    statistic: Floats  # The likelihood ratio against the unrestricted VAR.
    converged: Floats
    iterations: Floats


class Spans(NamedTuple):
    """Orthonormal bases of the spaces that β and τ may lie in."""

    beta: Floats
    tau: Floats


class _Point(NamedTuple):
    beta: Floats
    d: Floats
    extra: Floats


def _weights(link: Floats, point: _Point) -> Floats:
    on_changes = np.concatenate([point.d, link @ point.beta, point.extra], axis=-1)
    on_levels = np.zeros((*point.beta.shape[:-1], on_changes.shape[-1]))
    on_levels[..., : point.beta.shape[-1]] = point.beta
    return np.concatenate([on_levels, on_changes], axis=-2)


class _Problem(NamedTuple):
    regressors: Floats
    corrected: Floats
    link: Floats
    beta_span: Floats
    tau_span: Floats

    def subset(self, chosen: np.ndarray) -> Self:
        return take(self, chosen)

    def weights(self, point: _Point) -> Floats:
        return _weights(self.link if point.beta.ndim == 3 else self.link[:, None], point)

    def normalised(self, point: _Point) -> tuple[_Point, _Point]:
        r, s1 = point.beta.shape[-1], point.extra.shape[-1]
        levels, root = np.linalg.qr(self.beta_span.mT @ point.beta, mode="complete")
        levels = self.beta_span @ levels
        beta = levels[..., :r]
        tau = np.concatenate([self.link @ beta, point.extra], axis=-1)
        changes = self.tau_span @ np.linalg.qr(self.tau_span.mT @ tau, mode="complete").Q
        allowed = changes[..., r + s1 :]
        tau_perp = np.concatenate([allowed, complement(self.tau_span)], axis=-1)
        d = tau_perp @ tau_perp.mT @ point.d @ np.linalg.inv(root[..., :r, :])
        point = _Point(beta, d, changes[..., r : r + s1])
        pairs = list(zip((levels[..., r:], tau_perp, allowed), point, strict=True))
        counts = [basis.shape[-1] * part.shape[-1] for basis, part in pairs]
        units = np.split(np.eye(sum(counts)), np.cumsum(counts)[:-1], axis=1)
        return point, _Point(
            *(
                basis[:, None] @ unit.reshape(len(unit), basis.shape[-1], part.shape[-1])
                for (basis, part), unit in zip(pairs, units, strict=True)
            )
        )


def _starts(data: Compressed, r: int, s1: int, random_starts: int, spans: Spans) -> list[LongRun]:
    """The two-step estimate, its nearest rivals in each step, and some from arbitrary β."""
    vectors = step_within(data, spans.beta).vectors
    betas = [vectors[..., :r]]
    if 0 < r < vectors.shape[-1]:
        betas.append(np.delete(vectors[..., : r + 1], r - 1, axis=-1))
        mixtures = np.random.default_rng(0).standard_normal((random_starts, vectors.shape[-1], r))
        betas += [np.linalg.qr(vectors @ mixture).Q for mixture in mixtures]
    steps = [second_step(data, beta, spans.tau).vectors for beta in betas]
    pairs = [(beta, step[..., :s1]) for beta, step in zip(betas, steps, strict=True)]
    if r and 0 < s1 < steps[0].shape[-1]:
        pairs.append((betas[0], np.delete(steps[0][..., : s1 + 1], s1 - 1, axis=-1)))
    return [long_run_given(data, *pair) for pair in pairs]


def maximum_likelihood(
    data: Compressed,
    r: int,
    s1: int,
    random_starts: int = _RANDOM_STARTS,
    *,
    spans: Spans | None = None,
    also_from: tuple[LongRun, ...] = (),
) -> Maximum:
    """Maximise under H(r, s1) with s2 > 0, for one sample or a stack of them."""
    stack = data.link.shape[:-2]
    (changes, levels), series = data.link.shape[-2:], data.to_response.shape[-1]

    def stacked(*blocks: Floats) -> Floats:
        return np.concatenate([np.broadcast_to(b, (*stack, *b.shape[-2:])) for b in blocks], -2)

    y = stacked(data.response_on_changes, data.response_on_levels, np.eye(series))
    # X* is taken net of ΔX*, which d absorbs, and which straightens the likelihood's ridges.
    x = stacked(np.eye(changes + levels + series, levels, -changes))
    w = np.concatenate([x, stacked(np.eye(changes + levels + series, changes))], axis=-1)
    spans = spans or Spans(stacked(np.eye(levels)), stacked(np.eye(changes)))
    starts = [*_starts(data, r, s1, random_starts, spans), *also_from]
    point = _Point(
        flat([start.beta for start in starts]),
        flat(
            [
                (np.linalg.pinv(s.alpha) @ s.gamma).mT + data.levels_on_changes @ s.beta
                for s in starts
            ]
        ),
        flat([start.extra for start in starts]),
    )
    parts = w, residuals(w, y), data.link, *spans
    problem = _Problem(*(flat([part] * len(starts)) for part in parts))
    best = best_minimum(problem, point, stack, data.nobs)
    statistic = data.nobs * (best.value + log_det_of_squares(y))
    return Maximum(_long_run(w, y, data, best.point), statistic, best.converged, best.iterations)


def _long_run(w: Floats, y: Floats, data: Compressed, point: _Point) -> LongRun:
    r, levels = point.beta.shape[-1], data.link.shape[-1]
    b = _weights(data.link, point)
    loadings = coefficients(y, w @ b).mT
    # As in the two-step estimate, order the relations by their strength.
    left, strengths, right = np.linalg.svd(loadings[..., :r] @ point.beta.mT, full_matrices=False)
    alpha, beta = left[..., :r] * strengths[..., None, :r], right.mT[..., :r]
    gamma = loadings @ b[..., levels:, :].mT - alpha @ (data.levels_on_changes @ beta).mT
    return LongRun(alpha, beta, point.extra, gamma)
