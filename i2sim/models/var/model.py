"""A fitted VAR: the short-run terms given the long-run ones, and the form in levels."""

from dataclasses import dataclass

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import coefficients, leverages, log_det_of_squares
from i2sim.models.system import regressors
from i2sim.spec.terms import Design, Named, as_matrix

# Rounding moves a double unit root by about the square root of the machine's precision.
ROOT_TOLERANCE = 1e-5


def companion_matrix(lags: Floats) -> Floats:
    """The VAR with these (order, p, p) coefficients, as one of first order in its stacked lags."""
    order, series, _ = lags.shape
    companion = np.eye(order * series, k=-series)
    companion[:series] = np.hstack(list(lags))
    return companion


def companion_roots(lags: Floats) -> np.ndarray:
    """The eigenvalues of the companion matrix, largest first."""
    roots = np.linalg.eigvals(companion_matrix(lags)).astype(complex)
    return roots[np.lexsort((-roots.imag, -np.abs(roots)))]


def integrate(lags: Floats, orders: list[int] | tuple[int, ...]) -> Floats:
    """Coefficients in levels, from those of a VAR in series differenced ``orders`` times."""
    *stack, count, series, _ = lags.shape
    polynomial = np.zeros((*stack, 1 + count + max(orders), series, series))
    polynomial[..., 0, :, :] = np.eye(series)
    polynomial[..., 1 : count + 1, :, :] = -lags
    for done in range(max(orders)):  # Multiply by 1 − L the series with a difference left.
        is_left = np.array(orders) > done
        polynomial[..., 1:, :, :] -= np.where(is_left, polynomial[..., :-1, :, :], 0)
    return -polynomial[..., 1:, :, :]


def in_levels(pi: Floats, gamma: Floats, psi: Floats) -> Floats:
    """Coefficients in levels of Δ²X = ΠX[t−1] + ΓΔX[t−1] + Σ Ψ[j] Δ²X[t−j]."""
    lags = integrate(psi, [2] * pi.shape[-1])
    lags[..., 0, :, :] += pi + gamma
    lags[..., 1, :, :] -= gamma
    return lags


def gaussian_loglik(residuals: Floats) -> float:
    nobs, series = residuals.shape
    log_det = log_det_of_squares(residuals / np.sqrt(nobs))
    return float(-nobs / 2 * (series * (1 + np.log(2 * np.pi)) + log_det))


@dataclass(frozen=True, eq=False)
class Var:
    """Estimates in the form and with the regressors of `i2sim.models.system`.

    For a stack of samples it offers ``psi``, ``lags``, ``leverage`` and ``forcing`` alone.
    """

    x: Floats
    design: Design
    pi: Floats
    gamma: Floats
    short_run: Floats
    residuals: Floats

    @property
    def omega(self) -> Floats:
        return self.residuals.T @ self.residuals / len(self.residuals)

    @property
    def loglik(self) -> float:
        return gaussian_loglik(self.residuals)

    def leverage(self) -> Floats:
        """Each row's weight in its own fitted value, in the unrestricted VAR."""
        *right, _ = regressors(self.x, self.design)
        return leverages(np.concatenate(right, axis=-1))

    @property
    def psi(self) -> Floats:
        *stack, series, _ = self.pi.shape
        count = max(self.design.order - 2, 0)
        side_by_side = self.short_run[..., : count * series]
        return side_by_side.reshape(*stack, series, count, series).swapaxes(-3, -2)

    @property
    def lags(self) -> Floats:
        """The coefficients in levels, (order, p, p)."""
        series = self.pi.shape[-2]
        if self.design.order == 1:
            return (np.eye(series) + self.pi[..., :series])[..., None, :, :]
        return in_levels(self.pi[..., :series], self.gamma[..., :series], self.psi)

    @property
    def roots(self) -> np.ndarray:
        return companion_roots(self.lags)

    def forcing(self, design: Design, rows: int) -> Floats:
        """What the deterministic terms add to each row after the initial ones."""
        terms = design.terms(rows)

        def effect(columns: Named, matrix: Floats) -> Floats:
            on_terms = matrix[..., matrix.shape[-1] - len(columns) :]  # They come last.
            return as_matrix(columns, rows - design.order) @ on_terms.mT

        outside_relations = effect(terms.free, self.short_run) + effect(terms.slopes, self.gamma)
        return outside_relations + effect(terms.levels, self.pi)


def complete(x: Floats, design: Design, pi: Floats, gamma: Floats | None = None) -> Var:
    """Estimate by least squares what is not given. Arrays may be stacked."""
    short_run, changes, levels, response = regressors(x, design)
    remainder = response - levels @ pi.mT
    if gamma is None:
        both = coefficients(remainder, np.concatenate([short_run, changes], axis=-1))
        gamma = both[..., short_run.shape[-1] :, :].mT
    remainder = remainder - changes @ gamma.mT
    weights = coefficients(remainder, short_run)
    return Var(x, design, pi, gamma, weights.mT, remainder - short_run @ weights)
