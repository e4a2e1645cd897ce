"""The I(2) trends and the stationary relations, in terms that do not depend on the units.

β2 holds loadings, so a series' row of it grows with the series' units. Divided by a scale for each
series, its span is free of them, and so are the lengths of the rows of any orthonormal basis.

A relation β'X* + d'ΔX* stays stationary if a vector of τ is added to d. That freedom can take all
but s2 growth rates out of it, and the weights of those that remain only scale with the units.
"""

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import standard_complement
from i2sim.models.var.model import Var
from i2sim.spec.terms import as_matrix

# A shorter row of an orthonormal basis is a zero that a restriction imposes, up to rounding.
NEGLIGIBLE_SHARE = 1e-8


def deviations(var: Var, differences: int) -> Floats:
    """The standard deviation of each series' differences, around the deterministic terms."""
    nobs = len(var.residuals)
    terms = var.design.terms(len(var.x))
    columns = {"constant": np.ones(nobs)} | terms.slopes | terms.free
    if var.design.case.i2_drift:  # The growth rates may then have a trend.
        columns["trend"] = np.arange(nobs, dtype=float)
    deterministic = as_matrix(columns, nobs)
    values = np.diff(var.x, differences, axis=0)[-nobs:]
    return (values - deterministic @ np.linalg.lstsq(deterministic, values)[0]).std(axis=0)


def scaled_complement(vectors: Floats, scales: Floats) -> Floats:
    """An orthonormal basis of the complement of the vectors, once their rows are scaled.

    Its columns are in the order of a pivoted QR factorisation: each is largest on the series that
    has most to add to those of the columns before it.
    """
    return standard_complement(vectors * scales[:, None], np.ones(len(scales)))


def shares(basis: Floats) -> Floats:
    """The length of each row of an orthonormal basis, from 0 to 1."""
    lengths = np.minimum(np.linalg.norm(basis, axis=1), 1)
    return np.where(lengths > NEGLIGIBLE_SHARE, lengths, 0.0)


def clearest_rows(basis: Floats) -> list[int]:
    """The pivots of a `scaled_complement`, in the order of the series."""
    return sorted(np.abs(basis).argmax(axis=0).tolist()) if basis.size else []


def clarity(basis: Floats, rows: list[int]) -> float:
    """How well these series show the trend that they show least, from 0 to 1."""
    return float(np.linalg.svd(basis[rows], compute_uv=False).min(initial=1))


def growth_weights(
    tau: Floats, d: Floats, series: int, rows: list[int], moves: Floats
) -> tuple[Floats, Floats]:
    """The weights of the growth rates in ``rows``, then of the terms of ΔX*, for each relation.

    The second result is their change (moves, weights, relations) for each of the ``moves`` of
    (τ, d). ``tau`` and ``d`` may be stacks.
    """
    count = tau.shape[-1]
    kept = [*rows, *range(series, tau.shape[-2])]
    dropped = [row for row in range(series) if row not in rows]
    # d − τψ is zero in the dropped rows.
    inverse = np.linalg.inv(tau[..., dropped, :])
    psi = inverse @ d[..., dropped, :]
    weights = d[..., kept, :] - tau[..., kept, :] @ psi
    moved = moves[..., count:] - moves[..., :count] @ psi[..., None, :, :]
    through_psi = (tau[..., kept, :] @ inverse)[..., None, :, :] @ moved[..., dropped, :]
    return weights + 0.0, moved[..., kept, :] - through_psi  # Adding zero turns −0 into 0.
