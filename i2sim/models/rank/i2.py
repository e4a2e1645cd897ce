"""The fitted I(2) model, in the units of the data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import standard_complement
from i2sim.models.rank.linear import LinearModel, restricts_d
from i2sim.models.rank.ml import maximum_likelihood
from i2sim.models.rank.two_step import LongRun, two_step
from i2sim.models.system import Compressed
from i2sim.models.var.model import Var, complete
from i2sim.spec.terms import Design


@dataclass(frozen=True, eq=False)
class I2Model:
    """``beta`` has rows for the restricted terms; the bases derived from it have none.

    The series after the first ``modelled`` are weakly exogenous: their Δ²X has no long-run terms.
    """

    var: Var
    alpha: Floats
    beta: Floats
    extra: Floats  # With β, a basis of τ.
    modelled: int
    form: LinearModel  # The restrictions that the estimates meet.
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
        """The complement of τ: the directions in which the series are I(2)."""
        tau = np.hstack([self._beta, self.extra[: len(self.alpha)]])
        return standard_complement(tau, 1 / self._scales)

    @cached_property
    def beta1(self) -> Floats:
        """The part of τ that is orthogonal to β."""
        return standard_complement(np.hstack([self._beta, self.beta2]), np.ones(len(self.alpha)))

    @cached_property
    def alpha2(self) -> Floats:
        """The shocks that cumulate twice: α2'α = 0 and α2'Γβ⊥ = 0 (Johansen 1995a)."""
        # Γβ2 lies in the span of α, so β1 would do for β⊥. So does this basis, which also does
        # not depend on the units.
        scales = self._scales
        beta_and_beta2 = np.hstack([self._beta * scales[:, None], self.beta2 / scales[:, None]])
        like_beta1 = standard_complement(beta_and_beta2, np.ones(len(scales))) * scales[:, None]
        return standard_complement(np.hstack([self.alpha, self._gamma @ like_beta1]), scales)

    @cached_property
    def alpha1(self) -> Floats:
        """The rest of α⊥: the shocks that cumulate once."""
        return standard_complement(np.hstack([self.alpha, self.alpha2]), np.ones(len(self.alpha)))

    @property
    def has_one_span(self) -> bool:
        """Whether all relations meet the same restriction, so that their combinations do too."""
        spans = [np.empty(0) if span is None else span for span in self.form.relations]
        return all(np.array_equal(span, spans[0]) for span in spans)

    @property
    def linked(self) -> int:
        """The leading rows of β whose variables' differences are among ΔX*."""
        return len(self.alpha) + self.var.design.terms(self.var.design.order).linked

    @cached_property
    def tau(self) -> Floats:
        """τ with a row for each column of ΔX*, so that τ'ΔX* has mean zero."""
        linked = np.pad(self.beta[: self.linked], ((0, len(self.extra) - self.linked), (0, 0)))
        return np.hstack([linked, self.extra])

    @cached_property
    def tau_perp(self) -> Floats:
        """The complement of τ: β2, then each term of ΔX* with the mean growth that it brings."""
        series, s2 = self.beta2.shape
        terms = len(self.tau) - series
        # A term's growth g solves τ'(g, 1) = 0 and β2'g = 0.
        axes = np.hstack([self.tau[:series], self.beta2]).T
        growth = -np.linalg.solve(axes, np.pad(self.tau[series:].T, ((0, s2), (0, 0))))
        return np.block([[self.beta2, growth], [np.zeros((terms, s2)), np.eye(terms)]])

    @cached_property
    def d(self) -> Floats:
        """β'X* + d'ΔX* is stationary with mean zero, also if d is changed by a vector of τ.

        Γ takes the complement of τ into the span of α, so any left inverse of α does.
        """
        scales = self._scales[:, None]
        d = np.linalg.lstsq(self.alpha / scales, self.var.gamma / scales)[0].T
        for j, basis in enumerate(self.form.relations):
            if basis is not None and restricts_d(basis, len(self.beta)):
                d[:, j] = self._d_within(basis, self.beta[:, j], d[:, j])
        return d

    def _d_within(self, basis: Floats, beta: Floats, d: Floats) -> Floats:
        """The d that meets a relation's restriction: solve (β, d) = basis·φ + (0, τψ) for φ."""
        levels, series = len(beta), len(self.alpha)
        # Rows and columns are given comparable sizes, so that the units decide no rank.
        sizes = np.ones(levels + len(d))
        sizes[:series] = sizes[levels : levels + series] = self._scales
        tau_below_zeros = np.pad(self.tau, ((levels, 0), (0, 0)))
        columns = np.hstack([basis, tau_below_zeros]) * sizes[:, None]
        lengths = np.linalg.norm(columns, axis=0)
        relation = np.append(beta, d) * sizes
        weights = np.linalg.lstsq(columns / lengths, relation, rcond=1e-10)[0] / lengths
        return basis[levels:] @ weights[: basis.shape[1]]

    @cached_property
    def delta(self) -> Floats:
        """β'X + δβ2'ΔX is stationary around the terms of ΔX*."""
        return self.d[: len(self.alpha)].T @ self.beta2 + 0.0  # Adding zero clears a −0.


def needs_search(estimator: str, series: int, r: int, s1: int) -> bool:
    """``series`` are the modelled ones. With r = 0 or s2 = 0 the two steps are the maximum."""
    return estimator == "ml" and r > 0 and r + s1 < series


def i2_model(
    x: Floats, design: Design, data: Compressed, r: int, s1: int, estimator: str
) -> I2Model:
    converged, iterations = True, 0
    if needs_search(estimator, len(data.to_response), r, s1):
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
    modelled = len(alpha)
    extra = data.to_changes @ found.extra
    rows_of_exogenous = (0, x.shape[1] - modelled), (0, 0)
    alpha = np.pad(alpha, rows_of_exogenous)
    gamma = np.pad(data.original_gamma(found.gamma), rows_of_exogenous)
    var = complete(x, design, alpha @ beta.T, gamma)
    form = LinearModel.of_ranks(beta.shape[1], extra.shape[1])
    return I2Model(var, alpha, beta, extra, modelled, form, converged, iterations)
