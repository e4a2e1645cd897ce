"""Naming the columns that make a regression singular."""

from collections.abc import Sequence

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim._words import listed
from i2sim.data.sample import Sample

_ROUNDING = 20 * np.finfo(float).eps
# Relative to a series' shocks. A sum that was saved with ten digits is still a sum.
_DIGITS = 5e-8
# Relative to its spread. Closer than this, rounding decides the likelihood.
_SPREAD = 2e-8
# But the spread of a long I(2) series dwarfs any relation, so what reaches this share of the
# shocks is never rounding.
_SHOCKS = 1e-2


def rounding_of(values: Floats) -> Floats:
    """How far rounding may have moved each column's values."""
    return _ROUNDING * np.abs(values).max(axis=0, initial=0)


def first_dependence(columns: Floats, rounding: Floats, floor: Floats | float = 0.0) -> list[int]:
    """The earlier columns that make up some column exactly, then that column; or nothing.

    With columns = QR, R[j, j] is the size of what the earlier columns leave unexplained of column
    j, and the weights that explain the rest are R[:j, :j]⁻¹ R[:j, j]. The column is dependent if
    R[j, j] is no more than its own rounding, that of the weighted columns, and its floor.
    """
    count = min(columns.shape)
    factor = np.linalg.qr(columns[:, :count], mode="r") / np.sqrt(len(columns))
    diagonal = factor.diagonal()
    unexplained = np.abs(diagonal)
    # Give R a unit diagonal. Column j of its inverse is then (−weights, 1, 0, ...). A dependent
    # column spoils only the later ones, so a zero on the diagonal may be replaced by anything.
    with np.errstate(all="ignore"):
        unit = factor / np.where(diagonal == 0, 1, diagonal)[:, None]
        np.fill_diagonal(unit, 1)
        weights = np.abs(np.linalg.inv(unit))
        noise = rounding[:count] @ weights + np.full(len(rounding), floor)[:count]
    is_dependent = unexplained <= noise
    if not is_dependent.any():
        return []
    j = int(is_dependent.argmax())
    takes_part = weights[:j, j] * unexplained[:j] > 10 * noise[j]
    return [*np.flatnonzero(takes_part).tolist(), j]


def check_series(sample: Sample) -> None:
    """Refuse a constant, an exact line, and a copy or sum of other series."""
    x = sample.values
    # Columns 0 and 1 are a constant and a trend, which are exact. Series j is column j + 2.
    columns: Floats = np.column_stack([np.ones(len(x)), np.arange(len(x), dtype=float), x - x[0]])
    shocks = np.diff(x, 2, axis=0).std(axis=0)
    floor = np.append([0, 0], np.clip(_SPREAD * x.std(axis=0), _DIGITS * shocks, _SHOCKS * shocks))
    found = first_dependence(columns, np.append([0, 0], rounding_of(x)), floor)
    if not found:
        return
    *others, last = (repr(sample.names[j - 2]) for j in found if j > 1)
    if others:
        raise InputError(
            f"column {last} is a copy or an exact combination of {listed(others)}: drop one"
        )
    shape = "an exact line, like a year or a row number" if 1 in found else "constant"
    raise InputError(f"column {last} is {shape}: drop it, and let trend supply such terms")


def check_regression(columns: Floats, owners: Sequence[str], rounding: Floats) -> None:
    """Refuse dependence that only lags, differences or deterministic terms bring out."""
    found = [owners[j] for j in first_dependence(columns, rounding)]
    if len(found) == 1:
        raise InputError(f"{found[0]} does not vary in the regression's sample")
    if found:
        among = listed(dict.fromkeys(found))  # An owner may have several columns.
        raise InputError(
            f"the regression is singular: it holds an exact relation among {among}, "
            "counting lags and differences"
        )
