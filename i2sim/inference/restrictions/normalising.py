"""The relations are scaled by a 1 on one series, or by an identity block on r of them."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.inference.names import names_in, places_of
from i2sim.inference.restrictions.spans import NEGLIGIBLE, Rows

_ROUNDING = 1e-13


def asked_rows(names: Sequence[Hashable], normalize: Any, r: int) -> list[int]:
    """Return the row on which each relation is to have a 1, or none if ``normalize`` is None."""
    if normalize is None:
        return []
    rows = places_of(normalize, names, "normalize")
    if len(rows) not in (1, r):
        raise InputError(
            f"normalize takes one series, or one for each of the r = {r} relations, "
            f"not {names_in(normalize, names)}"
        )
    return rows if len(rows) == r else rows * r


def normalised(
    alpha: Floats, beta: Floats, names: Sequence[Hashable], normalize: Any
) -> tuple[Floats, Floats, list[list[int]]]:
    """Return α, β, and for each relation the rows of β that the normalisation sets.

    αβ' stays as it was. The relations may be combined: different series give an identity block.
    """
    r = beta.shape[1]
    rows = asked_rows(names, normalize, r) or [0] * r
    if len(set(rows)) == r:
        block = beta[rows]
        fixed = [rows] * r
    else:
        block = np.diag(beta[rows, range(r)])
        fixed = [[row] for row in rows]
    try:
        beta = beta @ np.linalg.inv(block)
    except np.linalg.LinAlgError:
        chosen = [names[row] for row in rows]
        raise InputError(f"cannot normalise on {chosen}: the relations leave that out") from None
    for j, own in enumerate(fixed):  # Exactly, and not up to rounding.
        beta[own, j] = np.equal(own, rows[j])
    return alpha @ block.T, beta, fixed


def normalised_if_restricted(
    alpha: Floats, beta: Floats, rows: Rows, normalize: Any, *, may_mix: bool
) -> tuple[Floats, Floats, list[list[int]]]:
    """Do as `normalised` if the restrictions allow, or else give each relation's first series a 1.

    ``may_mix`` says that combinations of the relations meet the restrictions too.
    """
    r = beta.shape[1]
    scaled = rows.scaled(beta)
    asked = asked_rows(rows.names[: rows.series], normalize, r)
    if may_mix and r > 1 and asked and np.linalg.matrix_rank(scaled[asked], NEGLIGIBLE) == r:
        alpha, beta, fixed = normalised(alpha, beta, rows.names, normalize)
        # A zero of the identity block may imply others, as m = 0 does under m + p = 0.
        return alpha, np.where(np.abs(rows.scaled(beta)) > _ROUNDING, beta, 0.0), fixed
    is_present = np.abs(scaled) > NEGLIGIBLE
    chosen = []
    for j in range(r):
        if asked and is_present[asked[j], j]:
            chosen.append(asked[j])
        else:
            chosen.append(int(is_present[:, j].argmax()))
    sizes = beta[chosen, range(r)]
    # Adding zero turns −0 into 0.
    return alpha * sizes + 0.0, beta / sizes + 0.0, [[row] for row in chosen]


def require_normalised(beta: pd.DataFrame, normalize: Any) -> None:
    """A restricted vector without the series asked for falls back on another; refuse that."""
    names = list(beta.index)
    for label, row in zip(beta, asked_rows(names, normalize, beta.shape[1]), strict=False):
        if beta[label].iloc[row] != 1:
            raise InputError(
                f"cannot normalise {label} on {names[row]!r}: the restriction leaves it out"
            )
