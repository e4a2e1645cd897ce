"""Full-information maximum likelihood fits simultaneous equations under zero restrictions.

With W = (responses, predetermined) the system is WA = U, and the responses' block of A has a unit
diagonal. The likelihood ratio against the reduced form is T(log|A'W'WA| − log|A'W'MWA|), where M
takes out the predetermined variables. That is the form which the search for β minimises, and it
does not depend on the scale of A's columns, so no normalisation can lead the search astray.
"""

from typing import NamedTuple, Self

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import coefficients, complement, log_det_of_squares, residuals, triangle
from i2sim.models.rank.newton import best_minimum

_RANDOM_STARTS = 15
# Equations that span less volume than this have merged, and their likelihood is rounding error.
_LOG_VOLUME_OF_MERGED = 2 * np.log(1e-7)
_TIE = 1e-5  # Among starts that reach the same maximum, prefer one that converged.
_NEGLIGIBLE = 1e-10


class Simultaneous(NamedTuple):
    """The estimates have a row for each column of W, and a column for each equation."""

    weights: Floats  # On the right-hand sides.
    stderr: Floats  # NaN if the information is singular.
    statistic: float
    converged: bool


class _SystemLikelihood(NamedTuple):
    """This is the ratio as `newton.Likelihood` takes it, with S₁ = W'W and S₀ = W'MW.

    The coordinates are orthonormal, and those on the reduced form's residuals come last.
    """

    spans: list[Floats]

    @property
    def corrected(self) -> Floats:
        return np.eye(len(self.spans[0]))[None]

    @property
    def regressors(self) -> Floats:
        return self.corrected[:, -len(self.spans) :]

    def subset(self, chosen: np.ndarray) -> Self:
        return self

    def weights(self, point: Floats) -> Floats:
        return point

    def normalised(self, point: Floats) -> tuple[Floats, Floats]:
        a = point / np.linalg.norm(point, axis=1, keepdims=True)
        moves = []
        for j, span in enumerate(self.spans):
            directions = span @ complement(span.T @ a[..., [j]])
            moves.append(directions.mT[..., None] * np.eye(len(self.spans))[j])
        return a, np.concatenate(moves, axis=1)


def _with_own(included: np.ndarray) -> np.ndarray:
    return included | (np.eye(*included.shape) > 0)


def missing_ranks(included: np.ndarray) -> list[int]:
    """Return by how much each equation fails the rank condition, at random coefficients."""
    present = _with_own(included)
    a = present * np.random.default_rng(0).standard_normal(present.shape)
    left_out = [a[~column] for column in present.T]
    ranks = [int(np.linalg.matrix_rank(block)) if block.size else 0 for block in left_out]
    return [len(ranks) - 1 - rank for rank in ranks]


def _starts(spans: list[Floats]) -> Floats:
    """Return the limited-information estimate, and points drawn at random."""
    generator = np.random.default_rng(0)
    columns = []
    for span in spans:
        on_residuals = span[-len(spans) :]
        # Limited information takes the combination that the predetermined variables explain least.
        limited = np.linalg.svd(on_residuals).Vh[:1]
        drawn = generator.standard_normal((_RANDOM_STARTS, len(spans))) @ on_residuals
        columns.append(np.vstack([limited, drawn]) @ span.T)
    return np.stack(columns, axis=-1)


def _search(spans: list[Floats], nobs: int) -> tuple[Floats, float, bool]:
    """Return A in the spans' coordinates, the likelihood ratio, and whether it converged."""
    if all(span.shape[1] == 1 for span in spans):  # Nothing is left to choose.
        a = np.hstack(spans)
        ratio = log_det_of_squares(a) - log_det_of_squares(a[-len(spans) :])
        return a, nobs * float(ratio), True
    starts = _starts(spans)
    with np.errstate(all="ignore"):
        ends = best_minimum(_SystemLikelihood(spans), starts, (len(starts),), nobs)
        a = ends.point / np.linalg.norm(ends.point, axis=1, keepdims=True)
        is_sound = log_det_of_squares(a) > _LOG_VOLUME_OF_MERGED
    converged = np.logical_and(ends.converged, is_sound)
    ranking = nobs * ends.value - np.where(converged, _TIE, 0)
    best = np.where(is_sound, ranking, np.inf).argmin()
    return a[best], nobs * float(ends.value[best]), bool(converged[best])


def _standard_errors(w: Floats, a: Floats, included: np.ndarray, nobs: int) -> Floats:
    """Compute them from the information matrix Z'(Σ⁻¹ ⊗ I)Z, whose root is ``scores``.

    Z is block diagonal, with each equation's regressors; among them the responses are replaced by
    their fitted values in the restricted reduced form.
    """
    count = a.shape[1]
    stderr = np.zeros(a.shape)
    errors = w @ a
    expected = w.copy()
    expected[:, :count] -= errors @ np.linalg.inv(a[:count])
    unit = np.linalg.inv(triangle(errors) / np.sqrt(nobs))
    scores = np.hstack([np.kron(unit[[j]].T, expected[:, included[:, j]]) for j in range(count)])
    sizes = np.linalg.norm(scores, axis=0)
    _, strengths, axes = np.linalg.svd(scores / sizes, full_matrices=False)
    if (strengths < _NEGLIGIBLE).any():
        return np.where(included, np.nan, 0)
    stderr.T[included.T] = np.linalg.norm(axes.T / strengths, axis=1) / sizes
    return stderr


def full_information(
    responses: Floats, predetermined: Floats, included: np.ndarray
) -> Simultaneous:
    """``included`` marks the columns of W on each equation's right-hand side."""
    nobs, count = responses.shape
    present = _with_own(included)
    # W in a few rows, with the responses factored last and then put first.
    w = np.roll(triangle(np.hstack([predetermined, responses])), count, axis=1)
    # What every equation holds is concentrated out, so that seasons and dummies cost nothing.
    is_common = present.all(axis=1) & (np.arange(len(present)) >= count)
    rest = residuals(w, w[:, is_common])
    spans = [np.linalg.qr(rest[:, column & ~is_common]).Q for column in present.T]
    best, statistic, converged = _search(spans, nobs)
    a = np.zeros(present.shape)
    for j, column in enumerate(present.T):
        a[column, j] = coefficients(best[:, [j]], w[:, column])[:, 0]
    a /= np.diag(a)  # Each equation has a 1 on its own response.
    stderr = _standard_errors(w, a, included, nobs)
    return Simultaneous(np.where(included, -a, 0), stderr, max(statistic, 0.0), converged)
