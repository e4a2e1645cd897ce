"""This module fits the multicointegrating regressions of the LQAC model.

Equation numbers are those of Engsted and Haldrup, "Estimating the LQAC model with I(2) variables".
A sample's columns are the decision variable y, the I(1) forcing variables x1 and the I(2) ones x2.
With discount factor β and stable root λ, the model's relation has a stationary error e:

    y = constant + γ1'x1 + γ2'x2 + Δy/(λ − 1) + γ2'Δx2/(1 − λβ) + e                          (5)

Given λ this is linear in γ, so each fit is a search over λ alone. The searches take a stack of
samples at once, because the residual test refits thousands.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.models.costs.present_value import corrected_ratio, lagged
from i2sim.models.linalg import coefficients, residuals, triangle
from i2sim.models.probability import expit

ROOT_MARGIN = 1e-4  # The search for λ stays this far from 0 and 1.
_GRID_POINTS = 97
_GOLDEN_STEPS = 32


class Relation(NamedTuple):
    """From the second row on, y = constant + elasticities'x + changes'(Δy, Δx2) + residuals."""

    constant: Floats
    elasticities: Floats
    changes: Floats
    residuals: Floats


def _best_root(squares: Callable[[Floats], Floats]) -> Floats:
    """Return the λ that minimises each sample's sum of squares.

    ``squares`` maps values of λ, (samples or 1, trials), to sums of squares (samples, trials).
    There can be several minima, so a grid in the logit of λ comes first. A golden-section search
    then narrows the bracket around its best point. SciPy's would take one sample at a time.
    """

    def squares_at(logit: Floats) -> Floats:
        return squares(expit(logit)[:, None])[:, 0]

    grid = np.linspace(-1, 1, _GRID_POINTS) * np.log(1 / ROOT_MARGIN - 1)
    best = squares(expit(grid)[None]).argmin(axis=1)

    # `inner` is the best point so far, and `near` is the end of the bracket that is nearer to it.
    golden = (np.sqrt(5) - 1) / 2
    far = grid[np.maximum(best - 1, 0)]
    near = grid[np.minimum(best + 1, _GRID_POINTS - 1)]
    inner = far + golden * (near - far)
    least = squares_at(inner)
    for _ in range(_GOLDEN_STEPS):
        trial = near + golden * (far - near)
        value = squares_at(trial)
        # The worse of the two inner points becomes an end of the bracket.
        is_better = value < least
        far = np.where(is_better, far, near)
        near = np.where(is_better, inner, trial)
        inner = np.where(is_better, trial, inner)
        least = np.minimum(value, least)
    return expit(inner)


def _unexplained(vectors: list[Floats]) -> Floats:
    """Return the residual sum of squares of the last vector on the others, by Gram–Schmidt."""
    while len(vectors) > 1:
        first, *rest = vectors
        unit = first / np.linalg.norm(first, axis=-1, keepdims=True)
        vectors = [each - unit * np.vecdot(unit, each)[..., None] for each in rest]
    return np.vecdot(vectors[0], vectors[0])


@dataclass(frozen=True, eq=False)
class Lqac:
    """This is a model apart from its data.

    Attributes
    ----------
    m2
        The number of I(2) forcing variables, which come last.
    fixed
        γ, with NaN for what is to be estimated.
    discount
        β.
    """

    m2: int
    fixed: Floats
    discount: float

    @property
    def m1(self) -> int:
        return len(self.fixed) - self.m2

    @property
    def free(self) -> np.ndarray:
        """Mark the elasticities that are estimated."""
        return np.isnan(self.fixed)

    def net(self, x: Floats) -> Floats:
        """Return y less the forcing variables whose elasticities are fixed."""
        return x[..., 0] - x[..., 1:] @ np.nan_to_num(self.fixed)

    def changes(self, x: Floats) -> Floats:
        """Return Δy and Δx2, from the second row on."""
        i2_columns = [0, *range(-self.m2, 0)]
        return np.diff(x[..., i2_columns], axis=-2)

    def stationary_differences(self, x: Floats) -> Floats:
        """Return Δ²y, Δx1 and Δ²x2, from the third row on."""
        second = np.diff(self.changes(x), axis=0)
        of_x1 = np.diff(x[1:, 1 : -self.m2], axis=0)
        return np.hstack([second[:, :1], of_x1, second[:, 1:]])

    def _columns(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the variables of (5), from the second row on, in two blocks.

        The first holds those that λ leaves alone: the constant and the free x1. The second holds
        those that `_tied_by` combines: net y, Δy, Δx2 and the free x2.
        """
        free_levels = x[..., 1:, 1:][..., self.free]
        free_x1, free_x2 = np.split(free_levels, [self.free[: self.m1].sum()], axis=-1)
        net = self.net(x)[..., 1:, None]
        untied = np.concatenate([np.ones_like(net), free_x1], axis=-1)
        tied = np.concatenate([net, self.changes(x), free_x2], axis=-1)
        return untied, tied

    def _tied_by(self, root: Floats, tied: Floats) -> tuple[list[Floats], Floats]:
        """Return the regressors of the free γ2, and the response, that (5) has at this λ.

        Each regressor is x2 + Δx2/(1 − λβ). The response is net y + Δy/(1 − λ), less the term in
        Δx2 of the fixed γ2. ``tied`` is the second block of `_columns`, or its coordinates.
        """
        root = root[..., None]
        horizon = 1 / (1 - root * self.discount)
        net, change_y = tied[..., 0], tied[..., 1]
        changes_x2, free_x2 = tied[..., 2 : 2 + self.m2], tied[..., 2 + self.m2 :]
        regressors: list[Floats] = [
            free_x2[..., place] + horizon * changes_x2[..., j]
            for place, j in enumerate(np.flatnonzero(self.free[self.m1 :]))
        ]
        fixed_changes = changes_x2 @ np.nan_to_num(self.fixed[self.m1 :])
        return regressors, net + change_y / (1 - root) - horizon * fixed_changes

    def _elasticities(self, estimates: Floats) -> Floats:
        """Return all of γ, from the estimates of its free entries."""
        gamma = np.tile(self.fixed, (*estimates.shape[:-1], 1))
        gamma[..., self.free] = estimates
        return gamma

    def ols(self, x: Floats, included: np.ndarray) -> Relation:
        """Fit (5) with free weights on the ``included`` of Δy and Δx2, and none on the others."""
        net = self.net(x)[1:, None]
        free_levels = x[1:, 1:][:, self.free]
        regressors = np.hstack([np.ones_like(net), free_levels, self.changes(x)[:, included]])
        estimates = coefficients(net, regressors)[:, 0]
        [constant], gamma, weights = np.split(estimates, [1, 1 + free_levels.shape[1]])
        on_changes = np.zeros(1 + self.m2)
        on_changes[included] = weights
        errors = residuals(net, regressors)[:, 0]
        return Relation(constant, self._elasticities(gamma), on_changes, errors)

    def nls(self, samples: Floats) -> tuple[Floats, Relation]:
        """Return λ and the relation (5) of each sample in a stack, by nonlinear least squares."""
        untied, tied = self._columns(samples)
        count = untied.shape[-1]
        # The triangular factor has the data's sums of squares in a few rows. Its lower right
        # block is the tied columns, corrected for the untied ones.
        factor = triangle(np.concatenate([untied, tied], axis=-1))
        corrected = factor[:, None, count:, count:]

        def squares(root: Floats) -> Floats:
            regressors, response = self._tied_by(root, corrected)
            return _unexplained([*regressors, response])

        root = _best_root(squares)

        of_x2, response = self._tied_by(root, factor[..., count:])
        regressors = np.dstack([factor[..., :count], *of_x2])
        estimates = coefficients(response[..., None], regressors)[..., 0]
        constant = estimates[:, 0]
        gamma = self._elasticities(estimates[:, 1:])
        on_change_y = 1 / (root - 1)
        on_changes_x2 = gamma[:, self.m1 :] / (1 - root[:, None] * self.discount)
        on_changes = np.column_stack([on_change_y, on_changes_x2])

        explained = samples[:, 1:, 1:] @ gamma[..., None]
        explained += self.changes(samples) @ on_changes[..., None]
        errors = samples[:, 1:, 0] - constant[:, None] - explained[..., 0]
        return root, Relation(constant, gamma, on_changes, errors)

    def implied_cost(self, relation: Relation) -> float:
        """Return θ from a relation with free weights, or NaN if they imply no positive θ.

        Δy − γ2'Δx2 is stationary, so only the total weight w on Δx2 is a long-run parameter. By
        (6) it is γ2[1/(1 − λβ) + 1/(λ − 1)] = γ2(β − 1)/θ. Hence θ = (β − 1)γ2'γ2 / γ2'w.
        """
        gamma2 = relation.elasticities[self.m1 :]
        on_change_y, on_changes_x2 = relation.changes[0], relation.changes[1:]
        along_gamma2 = on_change_y * gamma2 @ gamma2 + on_changes_x2 @ gamma2
        if along_gamma2 < 0:
            return float((self.discount - 1) * gamma2 @ gamma2 / along_gamma2)
        return np.nan

    def error_correction(self, x: Floats, lags: int, leads: int) -> tuple[Floats, int]:
        """Return the columns of the regression that stands for (4), and how many are untied.

        Δ²y is regressed on the variables of (5) at t − 1 and on its own lags. The lagged, current
        and leading Δx1 and Δ²x2 take the place of their expected present value. The untied
        columns, whose coefficients do not involve λ, come first, and Δ²y comes last.
        """
        differences = self.stationary_differences(x)
        rows = slice(lags, len(differences) - leads)
        untied, tied = (block[:-1][rows] for block in self._columns(x))
        own_lags = lagged(differences[:, :1], lags)[: len(untied)]
        forcing = lagged(differences[:, 1:], lags + leads + 1, first=0)
        untied = np.hstack([untied, own_lags, forcing])
        response = differences[rows, :1]
        return np.hstack([untied, tied, response]), untied.shape[1]

    def likelihood_ratio(self, columns: Floats, untied: int) -> tuple[float, float]:
        """Return the statistic that one λ ties the weights as in (5), and that λ."""
        factor = triangle(columns)
        unrestricted = factor[-1, -1] ** 2
        corrected = factor[None, None, untied:, untied:]

        def squares(root: Floats) -> Floats:
            # The relation is a regressor here, with a free adjustment coefficient.
            of_x2, relation = self._tied_by(root, corrected)
            return _unexplained([*of_x2, relation, corrected[..., -1]])

        root = _best_root(squares)
        restricted = squares(root[None])[0, 0]
        statistic = corrected_ratio(restricted / unrestricted, columns, self.m2)
        return statistic, float(root[0])

    def forcing_and_spread(self, x: Floats, gamma: Floats, root: float) -> Floats:
        """Return Z and S, from the third row on. S is the left-hand side of (8), collected:

            Z[t] = γ1'Δx1[t] + γ2'Δ²x2[t]/(1 − λβ)
            S[t] = y[t] − λy[t − 1] − (1 − λ)(γ'x[t] + γ2'Δx2[t] λβ/(1 − λβ))

        In the exact model S[t] = (1 − λ) Σ (λβ)ⁱ E Z[t + i], over i ≥ 1.
        """
        horizon = 1 / (1 - root * self.discount)
        weights = gamma * np.repeat([1, horizon], [self.m1, self.m2])
        forcing = self.stationary_differences(x)[:, 1:] @ weights
        growth = self.changes(x)[1:, 1:] @ gamma[self.m1 :]
        target = x[2:, 1:] @ gamma + (horizon - 1) * growth
        spread = x[2:, 0] - root * x[1:-1, 0] - (1 - root) * target
        return np.column_stack([forcing, spread])
