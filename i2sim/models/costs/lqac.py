"""The multicointegrating regressions of the LQAC model (Engsted and Haldrup).

A sample's columns are the decision variable y, the I(1) and the I(2) forcing variables x1 and
x2. With discount factor β and stable root λ, the model's stationary relation is

    y − γ1'x1 − γ2'x2 + Δy/(1 − λ) − γ2'Δx2/(1 − λβ).

It is linear in γ, so every fit is a search over λ alone, done for a stack of samples at once.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.models.costs.present_value import corrected_ratio, lagged
from i2sim.models.linalg import coefficients, residuals, triangle

ROOT_MARGIN = 1e-4  # The search for λ stays this far from 0 and 1.
_GRID, _GOLDEN_STEPS = 97, 32


class Relation(NamedTuple):
    """y = constant + elasticities'x + changes'(Δy, Δx2) + residuals, from the second row on."""

    constant: Floats
    elasticities: Floats
    changes: Floats
    residuals: Floats


def _minimise(squares: Callable[[Floats], Floats]) -> Floats:
    """Each sample's best λ. A grid in its logit comes first, because minima can be several."""

    def root(logit: Floats) -> Floats:
        return 1 / (1 + np.exp(-logit))

    grid = np.linspace(-1, 1, _GRID) * np.log(1 / ROOT_MARGIN - 1)
    best = squares(root(grid)[None]).argmin(axis=1)
    far, near = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, _GRID - 1)]
    golden = (np.sqrt(5) - 1) / 2
    inner = far + golden * (near - far)
    least = squares(root(inner)[:, None])[:, 0]
    for _ in range(_GOLDEN_STEPS):  # ``near`` is the end of the bracket nearer to ``inner``.
        trial = near + golden * (far - near)
        value = squares(root(trial)[:, None])[:, 0]
        is_better = value < least
        far, near = np.where(is_better, far, near), np.where(is_better, inner, trial)
        inner, least = np.where(is_better, trial, inner), np.minimum(value, least)
    return root(inner)


def _unexplained(columns: list[Floats]) -> Floats:
    """The residual sum of squares of the last vector on the others, by Gram–Schmidt."""
    while len(columns) > 1:
        first, *rest = columns
        unit = first / np.linalg.norm(first, axis=-1, keepdims=True)
        columns = [each - unit * np.vecdot(unit, each)[..., None] for each in rest]
    return np.vecdot(columns[0], columns[0])


@dataclass(frozen=True, eq=False)
class Lqac:
    """A model apart from its data. ``fixed`` holds γ, with NaN for what is to be estimated."""

    m2: int
    fixed: Floats
    discount: float

    @property
    def m1(self) -> int:
        return len(self.fixed) - self.m2

    @property
    def free(self) -> np.ndarray:
        return np.isnan(self.fixed)

    def net(self, x: Floats) -> Floats:
        """y less the forcing variables whose elasticities are fixed."""
        return x[..., 0] - x[..., 1:] @ np.nan_to_num(self.fixed)

    def changes(self, x: Floats) -> Floats:
        """Δy and Δx2."""
        return np.diff(x[..., [0, *range(-self.m2, 0)]], axis=-2)

    def shocks(self, x: Floats) -> Floats:
        """Δ²y, Δx1 and Δ²x2, from the third row on."""
        second = np.diff(self.changes(x), axis=0)
        return np.hstack([second[:, :1], np.diff(x[1:, 1 : -self.m2], axis=0), second[:, 1:]])

    def _blocks(self, x: Floats) -> tuple[Floats, Floats]:
        """The regressors that λ leaves alone, and the columns that `_tied` combines."""
        levels, count = x[..., 1:, 1:][..., self.free], self.free[: self.m1].sum()
        net = self.net(x)[..., 1:, None]
        return (
            np.concatenate([np.ones_like(net), levels[..., :count]], axis=-1),
            np.concatenate([net, self.changes(x), levels[..., count:]], axis=-1),
        )

    def _tied(self, block: Floats, root: Floats) -> list[Floats]:
        """The regressors of the free γ2, then the response, under the nonlinear restriction."""
        root = root[..., None]
        ahead, changes = 1 / (1 - root * self.discount), block[..., 2 : 2 + self.m2]
        known = changes @ np.nan_to_num(self.fixed[self.m1 :])
        regressors = [
            block[..., 2 + self.m2 + place] + ahead * changes[..., j]
            for place, j in enumerate(np.flatnonzero(self.free[self.m1 :]))
        ]
        return [*regressors, block[..., 0] + block[..., 1] / (1 - root) - ahead * known]

    def _elasticities(self, estimates: Floats) -> Floats:
        gamma = np.tile(self.fixed, (*estimates.shape[:-1], 1))
        gamma[..., self.free] = estimates
        return gamma

    def ols(self, x: Floats, included: np.ndarray) -> Relation:
        """The unrestricted regression with the ``included`` ones among Δy and Δx2."""
        levels, net = x[1:, 1:][:, self.free], self.net(x)[1:, None]
        regressors = np.hstack([np.ones_like(net), levels, self.changes(x)[:, included]])
        fitted, changes = coefficients(net, regressors)[:, 0], np.zeros(1 + self.m2)
        constant, gamma, changes[included] = np.split(fitted, [1, 1 + levels.shape[1]])
        errors = residuals(net, regressors)[:, 0]
        return Relation(constant[0], self._elasticities(gamma), changes, errors)

    def nls(self, samples: Floats) -> tuple[Floats, Relation]:
        """λ and the restricted relation of each of a stack of samples."""
        plain, block = self._blocks(samples)
        count = plain.shape[-1]
        small = triangle(np.concatenate([plain, block], axis=-1))
        rest = small[:, None, count:, count:]
        root = _minimise(lambda root: _unexplained(self._tied(rest, root)))
        *tied, response = (each[..., None] for each in self._tied(small[..., count:], root))
        fitted = coefficients(response, np.concatenate([small[..., :count], *tied], axis=-1))
        constant, gamma = fitted[:, 0, 0], self._elasticities(fitted[:, 1:, 0])
        ahead = gamma[:, self.m1 :] / (1 - root[:, None] * self.discount)
        changes = np.column_stack([1 / (root - 1), ahead])
        explained = samples[:, 1:, 1:] @ gamma[..., None]
        explained += self.changes(samples) @ changes[..., None]
        errors = samples[:, 1:, 0] - constant[:, None] - explained[..., 0]
        return root, Relation(constant, gamma, changes, errors)

    def implied_cost(self, relation: Relation) -> float:
        """θ from the relation's total weight on Δx2, which is −γ2(1 − β)/θ; NaN if it is not."""
        gamma = relation.elasticities[self.m1 :]
        weight = relation.changes[0] * gamma @ gamma + relation.changes[1:] @ gamma
        return float((self.discount - 1) * gamma @ gamma / weight) if weight < 0 else np.nan

    def error_correction(self, x: Floats, lags: int, leads: int) -> tuple[Floats, int]:
        """The columns of Δ²y's conditional equation, and how many of them λ leaves alone."""
        shocks = self.shocks(x)
        rows = slice(lags, len(shocks) - leads)
        plain, block = (each[:-1][rows] for each in self._blocks(x))
        own = lagged(shocks[:, :1], lags)[: len(plain)]
        forcing = lagged(shocks[:, 1:], lags + leads + 1, first=0)
        free = np.hstack([plain, own, forcing])
        return np.hstack([free, block, shocks[rows, :1]]), free.shape[1]

    def likelihood_ratio(self, columns: Floats, count: int) -> tuple[float, float]:
        """The test of the nonlinear restriction in `error_correction`, and λ under it."""
        small = triangle(columns)[None, None, count:, count:]

        def squares(root: Floats) -> Floats:
            return _unexplained([*self._tied(small, root), small[..., -1]])

        root = _minimise(squares)
        ratio = squares(root[None])[0, 0] / small[0, 0, -1, -1] ** 2
        return corrected_ratio(ratio, columns, self.m2), float(root[0])

    def forcing_and_spread(self, x: Floats, gamma: Floats, root: float) -> Floats:
        """Z and S from the third row on; S is (1 − λ) Σ (λβ)ⁱ E Z[t + i] in the exact model."""
        ahead = 1 / (1 - root * self.discount)
        forcing = self.shocks(x)[:, 1:] @ (gamma * np.repeat([1, ahead], [self.m1, self.m2]))
        growth = self.changes(x)[1:, 1:] @ gamma[self.m1 :]
        target = x[2:, 1:] @ gamma + (ahead - 1) * growth
        return np.column_stack([forcing, x[2:, 0] - root * x[1:-1, 0] - (1 - root) * target])
