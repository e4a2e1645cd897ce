"""Regressors that are differences of other series must stay so in simulated samples.

A sample's first series is the response, its last ``m2`` are the I(2) regressors, and those
between them are the I(1) regressors.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import coefficients

_EXACT = 1e-6  # The largest misfit of a derived regressor, in its standard deviations.


class Roles(NamedTuple):
    """The roles say which series a simulation draws, and which it derives from those."""

    drawn: list[int]
    orders: list[int]  # How often each drawn series is integrated under the null.
    derived: list[int]  # The I(1) regressors that are Δ(drawn series) @ weights.
    weights: Floats


def find_roles(x: Floats, m2: int, roots: int, *, may_derive_from_response: bool) -> Roles:
    """Regress each I(1) regressor on the differences of the I(2) series, and see if it fits."""
    series = x.shape[1]
    first_i2 = series - m2
    sources = list(range(first_i2, series))
    if may_derive_from_response:
        sources.insert(0, 0)
    changes = np.diff(x[:, sources], axis=0)
    candidates = x[1:, 1:first_i2]
    weights = np.zeros((series, candidates.shape[1]))
    weights[sources] = coefficients(candidates, changes)
    misfit = np.abs(candidates - changes @ weights[sources]).max(axis=0, initial=0)
    is_derived = misfit <= _EXACT * candidates.std(axis=0)

    derived = (1 + np.flatnonzero(is_derived)).tolist()
    drawn = [j for j in range(series) if j not in derived]
    orders = [roots] + [2 if j >= first_i2 else 1 for j in drawn[1:]]
    return Roles(drawn, orders, derived, weights[drawn][:, is_derived])


@dataclass(frozen=True, eq=False)
class Assembly:
    """This turns drawn paths into samples: it mixes them, then appends the derived regressors.

    ``mixing`` and ``first_row`` serve every path, or are stacks with an entry for each.
    """

    mixing: Floats
    weights: Floats
    first_row: Floats | None  # Of the derived regressors, unless the paths start from zero.

    def __call__(self, paths: Floats) -> Floats:
        samples = paths @ self.mixing
        derived = np.diff(samples, axis=1, prepend=0) @ self.weights
        if self.first_row is not None:
            derived[:, 0] = self.first_row
        return np.concatenate([samples, derived], axis=2)
