"""These Wald tests use a free VAR in levels. Samples may be stacked, (..., rows, series)."""

from dataclasses import dataclass

import numpy as np

from i2sim._types import Floats
from i2sim.models.linalg import coefficients, leverages, triangle
from i2sim.models.stacked import StackedMeasure
from i2sim.spec.terms import Design, as_matrix


def _columns(x: Floats, design: Design) -> Floats:
    """Return lag 1 of every series, lag 2, ..., the terms, and last the series themselves."""
    rows, order = x.shape[-2], design.order
    terms = design.terms(rows)
    fixed = as_matrix(terms.free | terms.slopes | terms.levels, rows - order)
    lags = [x[..., order - j : rows - j, :] for j in range(1, order + 1)]
    shared = np.broadcast_to(fixed, (*x.shape[:-2], *fixed.shape))
    return np.concatenate([*lags, shared, x[..., order:, :]], axis=-1)


@dataclass(frozen=True, eq=False)
class Exclusion(StackedMeasure):
    """The null is that these lags of the causes are absent from the equations of the effects."""

    design: Design
    rows: int
    series: int
    lags: range
    causes: tuple[int, ...]
    effects: tuple[int, ...]

    @property
    def df(self) -> int:
        return len(self.lags) * len(self.causes) * len(self.effects)

    @property
    def microseconds(self) -> float:
        return 10 + self.rows * (self.design.rows_needed(self.series) + 8) ** 2 / 4000

    def _split(self, width: int) -> tuple[list[int], list[int]]:
        """Return the regressors that the null keeps, and those that it excludes."""
        excluded = [(lag - 1) * self.series + j for lag in self.lags for j in self.causes]
        return sorted(set(range(width)) - set(excluded)), excluded

    def wald(self, x: Floats) -> Floats:
        """Return the statistic, with the residual covariance corrected for degrees of freedom."""
        columns = _columns(x, self.design)
        width = columns.shape[-1] - self.series
        kept, excluded = self._split(width)
        factor = triangle(columns[..., [*kept, *excluded, *(width + j for j in self.effects)]])
        # W = (T − k)·trace(S⁻¹E'E), where S holds the residuals' sums of squares, and E is what
        # the excluded regressors add to the fitted values.
        explained = factor[..., len(kept) : width, width:]
        unexplained = factor[..., width:, width:]
        ratio = np.linalg.solve(unexplained.mT, explained.mT)
        return (columns.shape[-2] - width) * (ratio**2).sum(axis=(-2, -1))

    def compute(self, samples: Floats) -> tuple[Floats, bool]:
        return self.wald(samples)[None], True

    def leverage(self, x: Floats) -> Floats:
        """Return each row's weight in its own fitted value, in the unrestricted VAR."""
        return leverages(_columns(x, self.design)[:, : -self.series])

    def restricted(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the lags, the terms' part and the residuals, by least squares under the null."""
        right, response = np.hsplit(_columns(x, self.design), [-self.series])
        kept, _ = self._split(right.shape[1])
        effects = list(self.effects)
        weights = coefficients(response, right)
        weights[:, effects] = 0
        weights[np.ix_(kept, effects)] = coefficients(response[:, effects], right[:, kept])
        lagged = self.design.order * self.series
        return (
            weights[:lagged].reshape(-1, self.series, self.series).mT,
            right[:, lagged:] @ weights[lagged:],
            response - right @ weights,
        )
