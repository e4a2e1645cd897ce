"""Standard errors of α, β and δ from the information matrix, in the I(1) and the I(2) model.

With the short-run regressors taken out, either model is the regression

    Y = Z B Λ' + E,    with rows of E independent N(0, Ω).

    I(2):  Y = Δ²X,  Z = (ΔX*, X*),  ZB = (τ'ΔX*, β'X* + d'ΔX*),  Λ = (ζ, α)
    I(1):  Y = ΔX,   Z = X*,         ZB = β'X*,                   Λ = α

X* is X with the restricted terms. The first is Johansen's (1997) form, set out in
`i2sim.models.rank.linear`. B is linear in its free parameters φ: raising φ[m] by one adds the
matrix G[m] of `Directions.moves` to B. That changes the fitted values by

    F[m] = Z G[m] Λ'.                                                                        (1)

Λ is estimated too, and takes up whatever part of F[m] lies in the span of ZB. Only the rest,
M·F[m] with M the projection off ZB, tells about φ. So the information on φ is

    I[m, n] = trace(Ω⁻¹ F[m]' M F[n]),    Var(φ) = I⁻¹.                                      (2)

Given B, Λ is least squares. Its error is the usual one, less what it takes up of the error in φ:

    dΛ' = (ZB)⁺ E − Σ (ZB)⁺ F[m] dφ[m].                                                      (3)

The two parts are uncorrelated, as the error in φ depends on M·E alone. The first has the variance
Ω ⊗ (B'Z'ZB)⁻¹. β is a block of B, and δ and the weights of the growth rates are smooth functions
of B (see `delta.py`). So each coefficient θ has a gradient g in φ, and by the delta method

    Var(θ) = g' I⁻¹ g,    plus the first part of (3) for α.                                  (4)

The textbook errors of the I(1) model (Johansen 1995c, chapter 13) treat each of α and β as if the
other were known: they drop the second part of (3), and the relations from M in (2). That is right
in the limit, where β converges faster than α. In a sample, an error in the weight of the series
that normalises a relation rescales the whole relation, and α inversely, which they miss.
`FitCore.stderr` still reports them where s2 = 0, as other programs do for the I(1) model.

A two-step fit gets the same formulas, at its own estimates: in the limit its estimates of the
relations are as efficient as the likelihood's. docs/validation/intervals.md measures both.

Nothing here forms a moment matrix, which would square the bad conditioning of I(2) levels. All
arrays may have leading axes for a stack of samples.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from i2sim._moved import moved
from i2sim._types import Floats
from i2sim.models.linalg import coefficients, triangle, vectorised
from i2sim.models.restrictions.delta import DeltaBasis
from i2sim.models.restrictions.directions import Directions
from i2sim.models.var.growth import growth_weights


class Regression(NamedTuple):
    """Y on ZB. The variables are coordinates on the orthonormal basis that makes Z triangular."""

    z: Floats
    y: Floats  # What Z explains of the response.
    combinations: Floats  # ZB
    loadings: Floats  # Λ', or Ψ' if Λ = AΨ.
    omega_root: Floats  # Upper triangular: Ω is its transpose times itself.


class Linearised(NamedTuple):
    """The coefficients of a fit, and their errors to first order.

    The coefficients form one table: a column for each relation, and the rows of α, of β, of δ' and
    of the growth rates' weights. The error in φ is split into independent errors of unit variance,
    one for each parameter.
    """

    estimates: Floats  # (rows, relations)
    by_error: Floats  # (errors, rows, relations): what each of those errors adds to a coefficient.
    # (errors, 1, relations): what each adds to the log of a relation's standard deviation. This is
    # no part of equations (1) to (4); `intervals.py` needs it.
    size_by_error: Floats
    variance_given_b: Floats  # From the first part of (3); zero but for α.

    @property
    def stderr(self) -> Floats:
        """Equation (4)."""
        return np.sqrt((self.by_error**2).sum(axis=-3) + self.variance_given_b)


@dataclass(frozen=True, eq=False)
class Information:
    """What the standard errors of one model need, apart from a sample and its estimate of B.

    A sample is given as its ``root``: the R of a QR factorisation of (ΔX*, X*, Y), after
    `partial.given_the_others` if α is restricted.
    """

    directions: Directions
    adjusting: Floats  # A of Λ = AΨ, with a row for every series. Exogenous ones have zeros.
    delta_basis: DeltaBasis | None  # None in the I(1) model.
    is_closed_form: bool  # The fit needs no search, and its α is that of the first step.
    nobs: int
    growth_rows: tuple[int, ...] = ()  # The series whose growth rates enter the relations.

    def own_part(self, root: Floats) -> Floats:
        """The root of (Z, Y). In the I(1) model ΔX* is free, and this takes it out."""
        size = len(self.directions.b) + self.adjusting.shape[1]
        return root[..., -size:, -size:]

    def regression(self, root: Floats, b: Floats, alpha_t: Floats | None = None) -> Regression:
        """Λ and Ω as the estimator has them, given B; or given B and α', the last rows of Λ'."""
        changes, first = self.directions.changes, self.directions.first_relation
        root = self.own_part(root)
        width = b.shape[-2]
        z, y = root[..., :width, :width], root[..., :width, width:]
        combinations = z @ b
        tau_changes, relations = combinations[..., :first], combinations[..., first:]
        if alpha_t is None and self.is_closed_form:
            # The first step leaves all of ΔX* free, and the later coordinates are net of ΔX*.
            alpha_t = coefficients(y[..., changes:, :], relations[..., changes:, :])
        if alpha_t is None:
            loadings = coefficients(y, combinations)
        else:
            zeta_t = coefficients(y - relations @ alpha_t, tau_changes)
            loadings = np.concatenate([zeta_t, alpha_t], axis=-2)
        beyond_z = root[..., width:, width:]
        residuals = np.concatenate([y - combinations @ loadings, beyond_z], axis=-2)
        return Regression(z, y, combinations, loadings, triangle(residuals) / np.sqrt(self.nobs))

    def linearised(self, root: Floats, b: Floats, *, is_textbook: bool = False) -> Linearised:
        """Equations (1) to (4) at the estimate ``b``. A name d_x is x's change for each move."""
        moves = self.directions.moves
        first = self.directions.first_relation
        columns = b.shape[-1]
        fit = self.regression(root, b)

        # Turn the coordinates so that the leading ones span ZB, with τ's columns first. Then M
        # keeps just the later coordinates, and (ZB)⁺ reads just the leading ones.
        axes, turned = np.linalg.qr(fit.combinations, mode="complete")
        zb_root = turned[..., :columns, :]
        moved = _by_move(axes.mT @ fit.z) @ moves  # Z G[m]
        fitted = moved @ _by_move(fit.loadings)  # F[m], equation (1)

        # Equation (2). With each M F[m] Ω^(−1/2) flattened to one column of S, I = S'S = R'R.
        taken_up = first if is_textbook else columns
        scores = fitted[..., taken_up:, :] @ _by_move(np.linalg.inv(fit.omega_root))
        information_root = triangle(vectorised(scores).mT)

        # Equation (3), in the rows of Λ' that are α'.
        to_alpha = np.linalg.inv(zb_root)[..., first:, :]
        alpha = self.adjusting @ fit.loadings[..., first:, :].mT
        d_alpha = -self.adjusting @ (_by_move(to_alpha) @ fitted[..., :columns, :]).mT
        if is_textbook:
            d_alpha = np.zeros_like(d_alpha)
            # The textbook leaves all of ΔX* free, also its terms, which τ'ΔX* does not span.
            net_of_changes = fit.combinations[..., self.directions.changes :, first:]
            to_alpha = np.linalg.inv(triangle(net_of_changes))
        by_series = ((self.adjusting @ fit.omega_root.mT) ** 2).sum(axis=-1)  # The diagonal of Ω,
        by_relation = (to_alpha**2).sum(axis=-1)  # and of (B'Z'ZB)⁻¹.

        long_run, d_long_run = self._relations(b)
        estimates = np.concatenate([alpha, long_run], axis=-2)
        given_b = np.zeros_like(estimates)
        given_b[..., : len(self.adjusting), :] = by_series[..., None] * by_relation[..., None, :]
        d_size = _change_of_size(zb_root, moved[..., :columns, :], first)
        gradients = np.concatenate([d_alpha, d_long_run, d_size], axis=-2)

        # Equation (4): g'I⁻¹g is the sum of the squares of R'⁻¹g.
        by_error = np.linalg.inv(information_root).mT @ vectorised(gradients)
        by_error = by_error.reshape(gradients.shape)
        of_coefficients, of_size = by_error[..., :-1, :], by_error[..., -1:, :]
        return Linearised(estimates, of_coefficients, of_size, given_b)

    def _relations(self, b: Floats) -> tuple[Floats, Floats]:
        """The rows of β, δ' and the growth rates' weights, and how each move changes them."""
        moves = self.directions.moves
        changes, first = self.directions.changes, self.directions.first_relation
        beta, d_beta = b[..., changes:, first:], moves[:, changes:, first:]
        d_beta = np.broadcast_to(d_beta, (*b.shape[:-2], *d_beta.shape))
        if self.delta_basis is None:
            return beta, d_beta
        tau, d = b[..., :changes, :first], b[..., :changes, first:]
        delta, d_delta = self.delta_basis.with_derivative(tau, d, moves[:, :changes])
        series, rows = self.delta_basis.series, list(self.growth_rows)
        growth, d_growth = growth_weights(tau, d, series, rows, moves[:, :changes])
        values, derivatives = [beta, delta, growth], [d_beta, d_delta, d_growth]
        return np.concatenate(values, axis=-2), np.concatenate(derivatives, axis=-2)


def _by_move(matrix: Floats) -> Floats:
    """With an axis for the moves, which comes after those of a stack."""
    return matrix[..., None, :, :]


def _change_of_size(zb_root: Floats, moved: Floats, first: int) -> Floats:
    """How each move changes log‖v‖, for each relation v net of τ'ΔX*: (moves, 1, relations).

    The arguments are the leading coordinates of ZB, which are triangular, and of each Z G[m].
    """
    slopes = np.linalg.solve(zb_root[..., :first, :first], zb_root[..., :first, first:])
    net = _by_move(zb_root[..., first:, first:])
    change = moved[..., first:, first:] - moved[..., first:, :first] @ _by_move(slopes)
    # d log‖v‖ = v'dv / v'v
    return (net * change).sum(axis=-2, keepdims=True) / (net**2).sum(axis=-2, keepdims=True)


__getattr__ = moved("0.2.0", "StandardErrors")  # For pickles.
