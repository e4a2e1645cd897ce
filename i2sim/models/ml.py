"""Maximum likelihood in the I(2) model (Johansen 1997), by Newton's method from several starts.

    Δ²X = α(β'X* + d'ΔX*) + ζ τ'ΔX* + ε,    τ = (link·β, extra)

Given β, d and extra this is least squares on regressors WB, with W = (X*, ΔX*) and B linear in
them. The concentrated likelihood is log|B'S₁B| − log|B'S₀B|, where S₀ is W's moment matrix and S₁
that of W corrected for the response. Its derivatives are exact and cover every trend. SciPy's
optimisers take one problem at a time; a bootstrap needs thousands, so these run stacked.
"""

from typing import Any, NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import coefficients, log_det_of_squares, residuals
from i2sim.models.system import Compressed
from i2sim.models.two_step import LongRun, first_step, long_run_given, second_step

_MAX_ITERATIONS = 200
_TOLERANCE = 1e-7  # On the gain that Newton's step promises in the likelihood ratio.
_RANDOM_STARTS = 3


class Maximum(NamedTuple):
    estimate: LongRun
    statistic: Floats  # The likelihood ratio against the unrestricted VAR.
    converged: Floats
    iterations: Floats


class _Point(NamedTuple):
    beta: Floats
    d: Floats
    extra: Floats


class _Problem(NamedTuple):
    regressors: Floats
    corrected: Floats
    link: Floats


def _take(arrays: Any, chosen: np.ndarray) -> Any:
    return type(arrays)(*(array[chosen] for array in arrays))


def _weights(link: Floats, point: _Point) -> Floats:
    on_changes = np.concatenate([point.d, link @ point.beta, point.extra], axis=-1)
    on_levels = np.zeros((*point.beta.shape[:-1], on_changes.shape[-1]))
    on_levels[..., : point.beta.shape[-1]] = point.beta
    return np.concatenate([on_levels, on_changes], axis=-2)


def _objective(problem: _Problem, point: _Point) -> Floats:
    b = _weights(problem.link, point)
    return log_det_of_squares(problem.corrected @ b) - log_det_of_squares(problem.regressors @ b)


def _normalised(link: Floats, point: _Point) -> tuple[_Point, _Point]:
    """The same model with orthonormal parameters, and the directions that would change it."""
    r, s1 = point.beta.shape[-1], point.extra.shape[-1]
    levels, root = np.linalg.qr(point.beta, mode="complete")
    beta = levels[..., :r]
    changes = np.linalg.qr(np.concatenate([link @ beta, point.extra], axis=-1), mode="complete").Q
    beta_perp, tau_perp = levels[..., r:], changes[..., r + s1 :]
    d = tau_perp @ tau_perp.mT @ point.d @ np.linalg.inv(root[..., :r, :])
    point = _Point(beta, d, changes[..., r : r + s1])
    bases = (beta_perp, tau_perp, tau_perp)
    counts = [basis.shape[-1] * part.shape[-1] for basis, part in zip(bases, point, strict=True)]
    units = np.split(np.eye(sum(counts)), np.cumsum(counts)[:-1], axis=1)
    return point, _Point(
        *(
            basis[:, None] @ unit.reshape(len(unit), basis.shape[-1], part.shape[-1])
            for basis, unit, part in zip(bases, units, point, strict=True)
        )
    )


def _derivatives(data: Floats, b: Floats, directions: Floats) -> tuple[Floats, Floats]:
    """The gradient and Hessian of log|B'data'data B|."""
    q, r = np.linalg.qr(data @ b)
    moved = data[:, None] @ directions @ np.linalg.inv(r)[:, None]
    inside = q.mT[:, None] @ moved
    flat = (*directions.shape[:2], -1)
    outside = (moved - q[:, None] @ inside).reshape(flat)
    hessian = outside @ outside.mT - inside.reshape(flat) @ inside.mT.reshape(flat).mT
    return 2 * np.trace(inside, axis1=-2, axis2=-1), 2 * hessian


def _newton_step(problem: _Problem, point: _Point, directions: _Point) -> tuple[_Point, Floats]:
    """A step downhill, and the gain that it promises."""
    b, moves = _weights(problem.link, point), _weights(problem.link[:, None], directions)
    (g1, h1), (g0, h0) = (
        _derivatives(x, b, moves) for x in (problem.corrected, problem.regressors)
    )
    gradient, hessian = g1 - g0, h1 - h0
    scale = 1 / np.sqrt(np.abs(np.diagonal(hessian, axis1=1, axis2=2)) + 1e-14)
    curvatures, axes = np.linalg.eigh(hessian * scale[:, None] * scale[:, :, None])
    along = np.einsum("nij,ni->nj", axes, gradient * scale)
    # Where the surface curves the wrong way, go downhill all the same.
    lengths = along / np.maximum(np.abs(curvatures), 1e-9)
    step = -scale * np.einsum("nij,nj->ni", axes, lengths)
    change = _Point(*(np.einsum("nk,nkij->nij", step, part) for part in directions))
    return change, (along * lengths).sum(axis=1) / 2


def _minimise(problem: _Problem, point: _Point, tolerance: float) -> tuple[Floats, Floats, Floats]:
    """Move ``point`` in place; return the minima, whether each converged, and the iterations."""
    values = _objective(problem, point)
    converged, iterations = np.zeros(len(values), bool), np.zeros(len(values), int)
    active = np.flatnonzero(np.isfinite(values))
    for _ in range(_MAX_ITERATIONS):
        if not len(active):
            break
        part = _take(problem, active)
        here, directions = _normalised(part.link, _take(point, active))
        change, promised = _newton_step(part, here, directions)
        converged[active] = promised < tolerance
        has_moved, trying = np.zeros(len(active), bool), np.flatnonzero(promised >= tolerance)
        for halvings in range(30):
            if not len(trying):
                break
            pairs = zip(here, change, strict=True)
            trial = _Point(*(old[trying] + step[trying] / 2**halvings for old, step in pairs))
            reached = _objective(_take(part, trying), trial)
            is_better = reached < values[active[trying]]
            improved = active[trying[is_better]]
            values[improved], has_moved[trying[is_better]] = reached[is_better], True
            for stored, new in zip(point, trial, strict=True):
                stored[improved] = new[is_better]
            trying = trying[~is_better]
        active = active[has_moved]
        iterations[active] += 1
    return values, converged, iterations


def _starts(data: Compressed, r: int, s1: int, random_starts: int) -> list[LongRun]:
    """The two-step estimate, its nearest rivals in each step, and some from arbitrary β."""
    vectors = first_step(data).vectors
    betas = [vectors[..., :r]]
    if r:
        betas.append(np.delete(vectors[..., : r + 1], r - 1, axis=-1))
        mixtures = np.random.default_rng(0).standard_normal((random_starts, vectors.shape[-1], r))
        betas += [np.linalg.qr(vectors @ mixture).Q for mixture in mixtures]
    steps = [second_step(data, beta).vectors for beta in betas]
    pairs = [(beta, step[..., :s1]) for beta, step in zip(betas, steps, strict=True)]
    if r and s1:
        pairs.append((betas[0], np.delete(steps[0][..., : s1 + 1], s1 - 1, axis=-1)))
    return [long_run_given(data, *pair) for pair in pairs]


def maximum_likelihood(
    data: Compressed, r: int, s1: int, random_starts: int = _RANDOM_STARTS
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
    starts = _starts(data, r, s1, random_starts)

    def flat(arrays: list[Floats]) -> Floats:
        return np.stack(arrays).reshape(len(starts) * int(np.prod(stack)), *arrays[0].shape[-2:])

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
    problem = _Problem(*(flat([part] * len(starts)) for part in (w, residuals(w, y), data.link)))
    tolerance = _TOLERANCE / data.nobs
    values, converged, iterations = _minimise(problem, point, tolerance)
    # Among starts that reach the same maximum, prefer one that converged.
    ranking = (np.nan_to_num(values, nan=np.inf) - 10 * tolerance * converged).reshape(
        len(starts), -1
    )
    best = (ranking.argmin(axis=0) * ranking.shape[1] + np.arange(ranking.shape[1])).reshape(stack)
    statistic = data.nobs * (values[best] + log_det_of_squares(y))
    estimate = _long_run(w, y, data, _take(point, best))
    return Maximum(estimate, statistic, converged[best], iterations[best])


def _long_run(w: Floats, y: Floats, data: Compressed, point: _Point) -> LongRun:
    r, levels = point.beta.shape[-1], data.link.shape[-1]
    b = _weights(data.link, point)
    loadings = coefficients(y, w @ b).mT
    # As in the two-step estimate, order the relations by their strength.
    left, strengths, right = np.linalg.svd(loadings[..., :r] @ point.beta.mT, full_matrices=False)
    alpha, beta = left[..., :r] * strengths[..., None, :r], right.mT[..., :r]
    gamma = loadings @ b[..., levels:, :].mT - alpha @ (data.levels_on_changes @ beta).mT
    return LongRun(alpha, beta, point.extra, gamma)
