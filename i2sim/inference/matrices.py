"""Matrices of estimates in a report, with their t-ratios or intervals beside them."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from i2sim.report.description import Section

_UNBOUNDED = {-np.inf: "-∞", np.inf: "∞"}


@dataclass(frozen=True, eq=False)
class Matrix:
    """One table of estimates. The other frames have the same labels, and NaN for no value."""

    key: str  # Its name in the tidy rows and in the exports.
    caption: str  # Without one it is in the tidy rows alone.
    values: pd.DataFrame
    stderr: pd.DataFrame | None = None
    bounds: tuple[pd.DataFrame, pd.DataFrame] | None = None  # Shown in place of t-ratios.
    coverage: str = ""  # Of the bounds, such as "95%".
    is_repeated: bool = False  # Whether another matrix gives its entries to the tidy rows.
    is_printed: bool = True  # Otherwise it is in the exports alone.

    def _t_ratios(self, j: int) -> list[pd.Series]:
        if self.stderr is None or not (self.stderr.iloc[:, j] > 0).any():
            return []
        pairs = zip(self.values.iloc[:, j], self.stderr.iloc[:, j], strict=True)
        ratios = [f"({value / error:z.2f})" if error > 0 else "" for value, error in pairs]
        return [pd.Series(ratios, self.values.index, name="t")]

    def _interval(self, j: int) -> list[pd.Series]:
        assert self.bounds is not None
        lower, upper = (bound.iloc[:, j] for bound in self.bounds)
        is_free = lower < upper
        if not is_free.any():
            return []
        return [
            bound.where(is_free).map(lambda x: _UNBOUNDED.get(x, x)).rename(name)
            for name, bound in (("from", lower), ("to", upper))
        ]

    def section(self) -> Section:
        beside = self._t_ratios if self.bounds is None else self._interval
        columns = []
        for j, (_, column) in enumerate(self.values.items()):
            columns += [column, *beside(j)]
        caption = self.caption
        if len(columns) > self.values.shape[1]:
            added = (
                "t-ratios in parentheses" if self.bounds is None else f"{self.coverage} intervals"
            )
            caption += f" ({added})"
        section = Section.of_matrix(caption, pd.concat(columns, axis=1), self.key)
        return replace(section, is_printed=self.is_printed)

    def entries(self) -> list[tuple[str, str, str, float]]:
        """The parameter, row, column and value of each estimate, then of its error and bounds."""
        if self.is_repeated:
            return []
        frames = {self.key: self.values, f"{self.key}_stderr": self.stderr}
        if self.bounds is not None:
            frames[f"{self.key}_lower"], frames[f"{self.key}_upper"] = self.bounds
        entries = []
        for name, frame in frames.items():
            if frame is None:
                continue
            cells = product(map(str, frame.index), map(str, frame.columns))
            for (row, column), value in zip(cells, frame.to_numpy().ravel(), strict=True):
                if name == self.key or not np.isnan(value):
                    entries.append((name, row, column, value))
        return entries


def sections_of(matrices: list[Matrix]) -> list[Section]:
    """A table for each matrix that has a caption and entries."""
    return [
        matrix.section()
        for matrix in matrices
        if matrix.caption and matrix.values.notna().to_numpy().any()
    ]
