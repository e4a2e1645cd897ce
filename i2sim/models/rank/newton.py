"""This module applies Newton's method to the likelihoods of a stack of linear models.

The likelihood is greatest where f = log|B'S₁B| − log|B'S₀B| is least, so this module minimises.
S₀ is the moment matrix of the regressors, and S₁ that of the regressors corrected for the response.
Up to a constant, f is log|Ω|, and −2/T times the concentrated log-likelihood.

B is linear in the parameters, so the derivatives are exact. SciPy's optimisers take one problem
at a time, and here every start of every sample is a problem.

The kernel's `newton` finds the same point by other steps. It damps the Hessian, where this takes
the Hessian's absolute eigenvalues and halves the step.
"""

from typing import NamedTuple, Protocol, Self

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import log_det_of_squares, vectorised

_MAX_ITERATIONS = 200
_MAX_HALVINGS = 30
TOLERANCE = 1e-7  # On the gain that Newton's step promises in the likelihood ratio.


class Likelihood(Protocol):
    """This is a stack of problems. A point holds a matrix of parameters for each of them."""

    @property
    def regressors(self) -> Floats:
        """Return a root of S₀."""

    @property
    def corrected(self) -> Floats:
        """Return a root of S₁."""

    def subset(self, chosen: np.ndarray) -> Self: ...

    def weights(self, point: Floats) -> Floats:
        """Return B at a point, or its change along each of a stack of directions."""

    def normalised(self, point: Floats) -> tuple[Floats, Floats]:
        """Return the same model with well scaled parameters, and the directions that change it."""


class Minimum(NamedTuple):
    """This is where the best search of each sample ended."""

    point: Floats
    value: Floats
    converged: np.ndarray
    iterations: np.ndarray


def _objective(problem: Likelihood, point: Floats) -> Floats:
    b = problem.weights(point)
    return log_det_of_squares(problem.corrected @ b) - log_det_of_squares(problem.regressors @ b)


def _derivatives(data: Floats, b: Floats, directions: Floats) -> tuple[Floats, Floats]:
    """Return the gradient and Hessian of log|B'data'data B|.

    With data·B = QR and, for a direction U, M = data·U·R⁻¹, the slope is 2 tr(Q'M). For two
    directions the second derivative is 2 tr(M₁'(I − QQ')M₂) − 2 tr(Q'M₁·Q'M₂).
    """
    q, r = np.linalg.qr(data @ b)
    moved = data[:, None] @ directions @ np.linalg.inv(r)[:, None]
    inside = q.mT[:, None] @ moved
    outside = vectorised(moved - q[:, None] @ inside)
    hessian = outside @ outside.mT - vectorised(inside) @ vectorised(inside.mT).mT
    return 2 * np.trace(inside, axis1=-2, axis2=-1), 2 * hessian


def _newton_step(problem: Likelihood, point: Floats, directions: Floats) -> tuple[Floats, Floats]:
    """Return a step downhill, and the gain that it promises."""
    b = problem.weights(point)
    moves = problem.weights(directions)
    gradient_1, hessian_1 = _derivatives(problem.corrected, b, moves)
    gradient_0, hessian_0 = _derivatives(problem.regressors, b, moves)
    gradient = gradient_1 - gradient_0
    hessian = hessian_1 - hessian_0
    # The step is −H⁻¹g, taken along the axes of H once that has a unit diagonal.
    scale = 1 / np.sqrt(np.abs(np.diagonal(hessian, axis1=1, axis2=2)) + 1e-14)
    curvatures, axes = np.linalg.eigh(hessian * scale[:, None] * scale[:, :, None])
    along = np.einsum("nij,ni->nj", axes, gradient * scale)
    # Where the surface curves the wrong way, go downhill all the same.
    lengths = along / np.maximum(np.abs(curvatures), 1e-9)
    step = -scale * np.einsum("nij,nj->ni", axes, lengths)
    return np.einsum("nk,nkij->nij", step, directions), (along * lengths).sum(axis=1) / 2


def _take_steps(
    problem: Likelihood, point: Floats, change: Floats, values: Floats, is_trying: np.ndarray
) -> np.ndarray:
    """Halve each problem's step until it gains, and say which did.

    ``point`` and ``values`` are moved in place.
    """
    has_moved = np.zeros(len(values), bool)
    trying = np.flatnonzero(is_trying)
    for halvings in range(_MAX_HALVINGS):
        if not len(trying):
            break
        trial = point[trying] + change[trying] / 2**halvings
        reached = _objective(problem.subset(trying), trial)
        is_better = reached < values[trying]
        improved = trying[is_better]
        point[improved] = trial[is_better]
        values[improved] = reached[is_better]
        has_moved[improved] = True
        trying = trying[~is_better]
    return has_moved


def _minimise(
    problem: Likelihood, point: Floats, tolerance: float
) -> tuple[Floats, Floats, Floats]:
    """Move ``point`` in place; return the minima, whether each converged, and the iterations."""
    values = _objective(problem, point)
    converged = np.zeros(len(values), bool)
    iterations = np.zeros(len(values), int)
    active = np.flatnonzero(np.isfinite(values))
    for _ in range(_MAX_ITERATIONS):
        if not len(active):
            break
        part = problem.subset(active)
        here, directions = part.normalised(point[active])
        change, promised = _newton_step(part, here, directions)
        converged[active] = promised < tolerance
        reached = values[active]
        has_moved = _take_steps(part, here, change, reached, promised >= tolerance)
        # A problem that did not move has ended: it has converged, or no step gains.
        active = active[has_moved]
        point[active] = here[has_moved]
        values[active] = reached[has_moved]
        iterations[active] += 1
    return values, converged, iterations


def best_minimum(problem: Likelihood, starts: Floats, stack: tuple[int, ...], nobs: int) -> Minimum:
    """Find each sample's lowest minimum. Both stacks hold all samples for each start in turn."""
    tolerance = TOLERANCE / nobs
    samples = int(np.prod(stack))
    values, converged, iterations = _minimise(problem, starts, tolerance)
    # Among starts that reach the same maximum, prefer one that converged.
    ranking = np.nan_to_num(values, nan=np.inf) - np.where(converged, 10 * tolerance, 0)
    best_start = ranking.reshape(-1, samples).argmin(axis=0)
    best = (best_start * samples + np.arange(samples)).reshape(stack)
    return Minimum(starts[best], values[best], converged[best], iterations[best])
