"""The fitted I(2) model, in the units of the data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import standard_complement
from i2sim.models.rank.ml import maximum_likelihood
from i2sim.models.rank.two_step import LongRun, two_step
from i2sim.models.system import Compressed
from i2sim.models.var.model import Var, complete
from i2sim.spec.terms import Design


@dataclass(frozen=True, eq=False)
class I2Model:
    """``beta`` has rows for the restricted terms; the bases derived from it have none."""

    var: Var
    alpha: Floats
    beta: Floats
    extra: Floats  # With β, a basis of τ.
    converged: bool = True
    iterations: int = 0

    @property
    def _scales(self) -> Floats:
        return np.sqrt(np.diag(self.var.omega))

    @property
    def _beta(self) -> Floats:
        return self.beta[: len(self.alpha)]

    @property
    def _gamma(self) -> Floats:
        return self.var.gamma[:, : len(self.alpha)]

    @cached_property
    def beta2(self) -> Floats:
        tau = np.hstack([self._beta, self.extra[: len(self.alpha)]])
        return standard_complement(tau, 1 / self._scales)

    @cached_property
    def beta1(self) -> Floats:
        return standard_complement(np.hstack([self._beta, self.beta2]), np.ones(len(self.alpha)))

    @cached_property
    def alpha2(self) -> Floats:
        # Any basis of β⊥ modulo β2 will do; this one does not depend on the units.
        scales = self._scales
        inner = np.hstack([self._beta * scales[:, None], self.beta2 / scales[:, None]])
        rest = standard_complement(inner, np.ones(len(scales))) * scales[:, None]
        return standard_complement(np.hstack([self.alpha, self._gamma @ rest]), scales)

    @cached_property
    def alpha1(self) -> Floats:
        return standard_complement(np.hstack([self.alpha, self.alpha2]), np.ones(len(self.alpha)))

    @cached_property
    def delta(self) -> Floats:
        """β'X + δβ2'ΔX is stationary. As Γβ2 lies in the span of α, any left inverse of α does."""
        scales = self._scales[:, None]
        return np.linalg.lstsq(self.alpha / scales, self._gamma @ self.beta2 / scales)[0]

    @cached_property
    def c2(self) -> Floats:
        """The loadings of the twice cumulated shocks (Johansen 1992)."""
        scales = self._scales[:, None]
        beta_bar = np.linalg.pinv(self._beta * scales).T * scales
        short_run = np.eye(len(self.alpha)) - self.var.psi.sum(axis=0)
        theta = self._gamma @ beta_bar @ self.delta + short_run @ self.beta2
        return self.beta2 @ np.linalg.solve(self.alpha2.T @ theta, self.alpha2.T)


def needs_search(estimator: str, series: int, r: int, s1: int) -> bool:
    """With no relations or no I(2) trends, the two steps are maximum likelihood already."""
    return estimator == "ml" and r > 0 and r + s1 < series


def i2_model(
    x: Floats, design: Design, data: Compressed, r: int, s1: int, estimator: str
) -> I2Model:
    converged, iterations = True, 0
    if needs_search(estimator, x.shape[1], r, s1):
        maximum = maximum_likelihood(data, r, s1)
        found = maximum.estimate
        converged, iterations = bool(maximum.converged), int(maximum.iterations)
    else:
        found = two_step(data, r, s1)
    return in_data_units(x, design, data, found, converged, iterations)


def in_data_units(
    x: Floats, design: Design, data: Compressed, found: LongRun, converged: bool, iterations: int
) -> I2Model:
    alpha, beta = data.original_pi(found.alpha, found.beta)
    var = complete(x, design, alpha @ beta.T, data.original_gamma(found.gamma))
    return I2Model(var, alpha, beta, data.to_changes @ found.extra, converged, iterations)
