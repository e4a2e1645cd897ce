"""From a hypothesis on δ, as the user gives it, to the spans of the relations with their changes.

A relation is β'X + d'ΔX, and δ = d'β2. A vector of τ added to d changes nothing, so a restriction
on d says that the relation *can* be written in that way.
"""

from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.inference.restrictions.spans import Rows, as_numbers
from i2sim.inference.restrictions.text import as_sum


class Changes(NamedTuple):
    """d = ``known`` + ``free``·φ, on the series, for a relation normalised as it is."""

    known: Floats
    free: Floats
    words: str

    def span(self, on_levels: Floats, row: int, changes: int) -> Floats:
        """With the rows of X* and then of ΔX*, whose terms stay free. ``row`` holds β's 1."""
        series, count = self.free.shape
        # The known weights go with each of β's columns, in proportion to its entry in that row.
        on_changes = np.zeros((changes, on_levels.shape[1] + count))
        on_changes[:series] = np.hstack([np.outer(self.known, on_levels[row]), self.free])
        free_terms = np.eye(changes)[:, series:]
        on_changes = np.hstack([on_changes, free_terms])
        added = on_changes.shape[1] - on_levels.shape[1]
        return np.vstack([np.pad(on_levels, ((0, 0), (0, added))), on_changes])


def _known(weights: Floats, rows: Rows) -> Changes:
    words = f"the changes Δ({as_sum(weights, rows.names)})" if weights.any() else "no differences"
    return Changes(weights, np.empty((rows.series, 0)), words)


def _changes(given: Any, rows: Rows, beta2: Floats, what: str) -> Changes | None:
    if np.all(pd.isna(given)):
        return None
    if isinstance(given, str) and "=" in given:
        span = rows.span(given, what)
        words = f"changes whose weights meet {span.words}"
        return Changes(np.zeros(rows.series), span.basis, words)
    if isinstance(given, str) and given.strip() != "0":
        first, *others = rows.vectors(given, what)
        if others:
            raise InputError(f"{what} has several sums: give a list, with one for each relation")
        return _known(first.basis[:, 0], rows)
    is_zero = isinstance(given, str) or (isinstance(given, Real) and given == 0)
    values = np.zeros(beta2.shape[1]) if is_zero else as_numbers([given], what).ravel()
    if len(values) != beta2.shape[1]:
        raise InputError(
            f"{what} needs a number for each of the {beta2.shape[1]} I(2) trends, not {len(values)}"
        )
    return _known(beta2 @ values, rows)


def changes_by_relation(given: Any, r: int, rows: Rows, beta2: Floats) -> list[Changes | None]:
    """One entry stands for every relation. A row of NaN, like None, leaves its relation free."""
    if isinstance(given, pd.DataFrame | pd.Series | np.ndarray) and given.ndim:
        given = list(np.asarray(given))
    if not isinstance(given, list | tuple):
        found = [_changes(given, rows, beta2, "delta")] * r
    elif len(given) == r:
        found = [
            _changes(x, rows, beta2, f"delta of relation {j + 1}") for j, x in enumerate(given)
        ]
    else:
        raise InputError(
            f"delta must be one restriction for all relations, or a list of r = {r} with None "
            f"for a free relation; this has {len(given)}"
        )
    if not any(found):
        raise InputError("delta restricts nothing: every entry is None")
    return found
