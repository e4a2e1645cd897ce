"""The form of a unit-root regression, for the estimators and the simulations alike."""

from typing import NamedTuple

from i2sim._types import Floats
from i2sim.spec.terms import as_matrix, equation_terms


class Equation(NamedTuple):
    trend: str
    seasonal: int | None
    roots: int  # Unit roots under the null.
    detrends: bool  # The terms are taken out of the levels, and not put in the test regression.
    is_symmetric: bool  # A backward regression is stacked under the forward one.

    @property
    def directions(self) -> int:
        return 1 + self.is_symmetric

    def terms(self, rows: int) -> Floats:
        return as_matrix(equation_terms(self.trend, rows, self.seasonal), rows)

    def initial(self, rule: "int | LagSearch") -> int:
        """The rows before the regression's. With a search, ``nobs`` counts as if it chose none."""
        return self.roots + (rule if isinstance(rule, int) else 0)

    def rows_needed(self, series: int, lags: int) -> int:
        """The initial values, a row for each coefficient and three for the variance."""
        return 2 * (self.roots + lags) + self.terms(0).shape[1] + series + 2


class LagSearch(NamedTuple):
    """Lags that a criterion chooses, among regressions on a common sample."""

    criterion: str
    most: int
    # Dickey and Pantula's steps share one autoregression in levels, and the search is in that.
    nesting: Equation | None = None
    step: int = 1  # The first tests the differences; the second, the levels with one more lag.

    @property
    def is_modified(self) -> bool:
        return self.criterion == "maic"

    @property
    def plain_criterion(self) -> str:
        """The modification is zero under the null, which leaves AIC."""
        return "aic" if self.is_modified else self.criterion

    @property
    def longest(self) -> int:
        """The most lags that the test regression can get."""
        return self.most + self.step - 1
