"""A VAR's regressors, and their compression to a few rows.

    Δ²X[t] = Π X*[t−1] + Γ ΔX*[t−1] + Σ Ψ[j] Δ²X[t−j] + Φ D[t] + ε[t]

X* and ΔX* carry the restricted terms. With order 1 the response is ΔX and ΔX* has only terms.
Functions here also take stacks of samples, (..., rows, series).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import residuals, triangle
from i2sim.spec.terms import Design, Named, as_matrix


class Regressors(NamedTuple):
    short_run: Floats  # Lagged Δ²X, then the free terms.
    changes: Floats  # ΔX*
    levels: Floats  # X*
    response: Floats


def regressors(x: Floats, design: Design) -> Regressors:
    rows = x.shape[-2]
    order = design.order
    nobs = rows - order
    terms = design.terms(rows)
    first: Floats = x[..., 1:, :] - x[..., :-1, :]
    second: Floats = first[..., 1:, :] - first[..., :-1, :]

    def beside(series: list[Floats], columns: Named) -> Floats:
        shared = as_matrix(columns, nobs)
        if x.ndim > 2:
            shared = np.broadcast_to(shared, (*x.shape[:-2], *shared.shape))
        return np.concatenate([*series, shared], axis=-1)

    lags = [second[..., order - 2 - j : -j, :] for j in range(1, order - 1)]
    changes = [first[..., order - 2 : -1, :]] if order > 1 else []
    response = second if order > 1 else first
    return Regressors(
        short_run=beside(lags, terms.free),
        changes=beside(changes, terms.slopes),
        levels=beside([x[..., order - 1 : -1, :]], terms.levels),
        response=response[..., -nobs:, :],
    )


def whitened(x: Floats, design: Design) -> Floats:
    """Mix the series so that their shocks are uncorrelated, which changes no rank statistic.

    Each series is mixed with later ones only, so exogenous series stay among themselves.
    """
    *right, response = regressors(x, design)
    # In reverse order, R's triangle mixes a series with the later ones.
    root = triangle(residuals(response[:, ::-1], np.hstack(right)))
    root *= np.sign(np.diag(root))[:, None] / np.sqrt(len(response))
    return (x[:, ::-1] @ np.linalg.inv(root))[:, ::-1]


@dataclass(frozen=True, eq=False)
class Compressed:
    """All that the long-run estimators need, with the short-run regressors taken out.

    The variables are standardised: ``changes @ to_changes`` is orthonormal, so is what it leaves
    of ``levels @ to_levels``, and so is what both leave of ``response @ to_response``. The
    ``*_on_*`` matrices are coordinates on those orthonormal columns.
    """

    nobs: int
    response_on_changes: Floats
    response_on_levels: Floats
    levels_on_changes: Floats
    link: Floats  # Takes β* to the weights of its difference on ΔX*.
    to_changes: Floats
    to_levels: Floats
    to_response: Floats

    def original_pi(self, alpha: Floats, beta: Floats) -> tuple[Floats, Floats]:
        """α and β* in the units of the data."""
        return np.linalg.solve(self.to_response.mT, alpha), self.to_levels @ beta

    def original_gamma(self, gamma: Floats) -> Floats:
        return np.linalg.solve(self.to_response.mT, gamma) @ self.to_changes.mT


def with_own_residuals(*coordinates: Floats) -> Floats:
    """The response's coordinates on some regressors, and below them those on its own residuals.

    The latter are the identity, since the standardised residuals are orthonormal.
    """
    *stack, _, series = coordinates[0].shape
    own = np.broadcast_to(np.eye(series), (*stack, series, series))
    return np.concatenate([*coordinates, own], axis=-2)


def regression_root(x: Floats, design: Design, exog: int = 0) -> tuple[Floats, int, int]:
    """The R of (ΔX*, X*, response) net of the short run, and the columns of ΔX* and of X*.

    The last ``exog`` series are conditioned on.
    """
    short_run, changes, levels, response = regressors(x, design)
    series = x.shape[-1]
    modelled = response[..., : series - exog]
    given = response[..., series - exog :]
    blocks = [short_run, given, changes, levels, modelled]
    factor = triangle(np.concatenate(blocks, axis=-1))
    start = short_run.shape[-1] + exog
    return factor[..., start:, start:], changes.shape[-1], levels.shape[-1]


def compress(x: Floats, design: Design, exog: int = 0) -> Compressed:
    """The last ``exog`` series are conditioned on."""
    rows, series = x.shape[-2:]
    factor, changes, levels = regression_root(x, design, exog)
    linked = series + design.terms(design.order).linked
    return from_factor(factor, rows - design.order, changes, levels, linked)


def from_factor(factor: Floats, nobs: int, changes: int, levels: int, linked: int) -> Compressed:
    """From the R of (ΔX*, X*, response). The first ``linked`` of ΔX* are differences of X*."""
    link = np.eye(changes, levels)
    link[linked:] = 0
    return standardised(factor, nobs, link)


def standardised(factor: Floats, nobs: int, link: Floats) -> Compressed:
    """From the R of (ΔX*, X*, response), and the ``link`` from X* to ΔX* in the same units.

    Each block of variables is divided by its own diagonal block of R.
    """
    changes, levels = link.shape[-2:]
    z = slice(changes)
    x = slice(changes, changes + levels)
    y = slice(changes + levels, None)
    to_changes = np.linalg.inv(factor[..., z, z])
    to_levels = np.linalg.inv(factor[..., x, x])
    to_response = np.linalg.inv(factor[..., y, y])
    return Compressed(
        nobs=nobs,
        response_on_changes=factor[..., z, y] @ to_response,
        response_on_levels=factor[..., x, y] @ to_response,
        levels_on_changes=factor[..., z, x] @ to_levels,
        link=factor[..., z, z] @ link @ to_levels,
        to_changes=to_changes,
        to_levels=to_levels,
        to_response=to_response,
    )
