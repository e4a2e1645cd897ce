"""The test on τ, with the nominal-to-real transformation that it justifies (Kongsted 2005)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim._types import Floats
from i2sim.inference.estimates import core_of
from i2sim.inference.restrictions.spans import Rows
from i2sim.inference.restrictions.testing import AnyFit, RestrictionTest
from i2sim.inference.restrictions.text import as_sum
from i2sim.models.linalg import standard_complement


def _completing(levels: Floats, differences: Any, rows: Rows) -> Floats:
    """v, which with H must span all the series."""
    if differences is None:
        changes = standard_complement(levels, np.ones(rows.series))
        return (changes / np.abs(changes).max(axis=0)).round(12)
    changes = np.hstack([span.basis for span in rows.vectors(differences, "differences")])
    needed = rows.series - levels.shape[1]
    if changes.shape[1] != needed:
        raise InputError(
            f"differences must hold {needed} series or sums of them, not {changes.shape[1]}"
        )
    if rows.rank(np.hstack([levels, changes])) < rows.series:
        raise InputError(
            "H and differences are not of full rank together: "
            "take the changes of series that carry the I(2) trends"
        )
    return changes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TauTest(RestrictionTest[AnyFit]):
    """The result of `I2Fit.test_tau`: a `RestrictionTest` that can transform the data."""

    _basis: Floats  # H, or the known vectors.
    _rows: Rows

    def transform(self, differences: Any = None) -> pd.DataFrame:
        """The nominal-to-real transformation (H'X, v'ΔX), without the first period.

        Parameters
        ----------
        differences : str, list of str, array or DataFrame, optional
            v: the series or sums of series whose changes complete the data, such as "p".
            By default H⊥.

        Returns
        -------
        pandas.DataFrame
            With columns such as ``m - p`` and ``Δp``.

        Examples
        --------
        >>> test = i2sim.fit(i2sim.us_money(), 1, 2, order=3).test_tau("m1 + cpi = 0")
        >>> list(test.transform("cpi"))
        ['m1 - cpi', 'realgdp', 'tbilrate', 'Δcpi']
        """
        fit = core_of(self.restricted)
        r, s1, _ = fit.ranks
        rows = self._rows.first(self._rows.series)
        levels = rows.independent(self._basis[: rows.series])  # Free terms add no new series.
        if levels.shape[1] < r + s1:
            raise InputError(
                f"the transformation needs all r + s1 = {r + s1} vectors of τ, "
                f"and known has {levels.shape[1]}"
            )
        changes = _completing(levels, differences, rows)
        if left := levels.shape[1] - (r + s1):
            warn(f"H removes only some of the I(2) trends: the transformed data keep {left}")

        names = [as_sum(column, fit.names) for column in levels.T]
        for column in changes.T:
            text = as_sum(column, fit.names)
            names.append(f"Δ{text}" if text in map(str, fit.names) else f"Δ({text})")
        sample = fit.system.sample
        x = sample.values
        return sample.frame(np.hstack([x[1:] @ levels, np.diff(x, axis=0) @ changes]), names)
