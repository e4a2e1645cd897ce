"""A single-equation statistic whose lags, or bandwidth, each sample chooses for itself."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from i2sim._types import Floats
from i2sim.models.criteria import penalty
from i2sim.models.measures import EquationMeasure
from i2sim.models.series.lags import plug_in_bandwidth
from i2sim.spec.equation import Equation, LagSearch

if TYPE_CHECKING:
    from i2sim_kernels.samples.sources import Source


def by_group(groups: Floats, samples: Floats, compute: Callable[[int, Floats], Floats]) -> Floats:
    """Give each sample its number from ``compute(group, its samples)``. NaN is in no group."""
    out = np.full(len(samples), np.nan)
    for group in np.unique(groups[np.isfinite(groups)]):
        members = np.flatnonzero(groups == group)
        out[members] = compute(int(group), samples.take(members, axis=0))
    return out


@dataclass(frozen=True, eq=False)
class SelectingMeasure:
    """Runs the statistic's own kernel on the samples that made the same choice."""

    kernel: Callable[[Floats, EquationMeasure], Floats]
    equation: Equation
    rows: int
    search: LagSearch
    is_semiparametric: bool = False
    holds_gil: ClassVar[bool] = False
    _measures: dict[tuple[int, int], EquationMeasure] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        self._fixed(self.search.longest)  # It refuses a regression that is too large.

    def _fixed(self, lags: int, bandwidth: int = 0) -> EquationMeasure:
        """Give the measure with these lags. It is kept, as it holds its orthonormal terms."""
        if (lags, bandwidth) not in self._measures:
            measure = EquationMeasure(self.kernel, self.equation, self.rows, lags, bandwidth)
            self._measures[lags, bandwidth] = measure
        return self._measures[lags, bandwidth]

    @property
    def microseconds(self) -> float:
        """The search, then the statistic; between them, the autoregression for a bandwidth."""
        refits = 2 if self.is_semiparametric else 1
        return self._fixed(self.search.longest).microseconds + refits * self._fixed(1).microseconds

    @cached_property
    def _in_levels(self) -> "SelectingMeasure":
        """The search in the autoregression that holds both of Dickey and Pantula's steps."""
        search = self.search
        assert search.nesting is not None
        rows = self.rows + 1 if search.step == 1 else self.rows
        return SelectingMeasure(self.kernel, search.nesting, rows, search.in_levels)

    def lags(self, samples: Floats) -> Floats:
        """Give the number of lagged differences that the criterion chooses for each sample."""
        from i2sim_kernels.samples.lag_search import best_lags

        search = self.search
        if search.nesting is not None:
            if search.step == 1:  # The samples are differences: their levels start from zero.
                samples = np.pad(samples, ((0, 0), (1, 0), (0, 0))).cumsum(axis=1)
            return self._in_levels.lags(samples) + search.step - 1
        longest = self._fixed(search.most).kernel_arguments
        return best_lags(samples, *longest, self._cost_of_a_lag, search.is_modified)

    @cached_property
    def _cost_of_a_lag(self) -> float:
        """The criterion's penalty, for a kernel that takes every row to be informative."""
        nobs = self.rows - self.equation.roots - self.search.most
        informative = self.equation.informative_rows(nobs)
        return penalty(self.search.plain_criterion, informative) * (nobs / informative)

    def _bandwidths_with(self, lags: int, samples: Floats) -> Floats:
        from i2sim_kernels.samples.lag_search import lag_coefficients

        if not lags:
            return np.zeros(len(samples))
        weights = lag_coefficients(samples, *self._fixed(lags).kernel_arguments)
        return plug_in_bandwidth(weights, self.rows)

    def choices(self, samples: Floats) -> Floats:
        """Give each sample's lags or, in a semiparametric test, the bandwidth that they imply."""
        lags = self.lags(samples)
        return by_group(lags, samples, self._bandwidths_with) if self.is_semiparametric else lags

    def _statistics_with(self, choice: int, samples: Floats) -> Floats:
        measure = self._fixed(0, choice) if self.is_semiparametric else self._fixed(choice)
        return measure(samples)[0]

    def __call__(self, samples: Floats) -> Floats:
        return by_group(self.choices(samples), samples, self._statistics_with)[None]

    def of_source(self, source: "Source") -> Floats:
        """The samples are stored whole, but a kernel draws them five times as fast as NumPy."""
        from i2sim_kernels.samples.sources import samples_of

        return self(samples_of(source))


def equation_measure(
    kernel: Callable[[Floats, EquationMeasure], Floats],
    equation: Equation,
    rows: int,
    rule: int | LagSearch,
    is_semiparametric: bool = False,
) -> EquationMeasure | SelectingMeasure:
    """Measure the statistic with these lags or this bandwidth, or with each sample's own."""
    if isinstance(rule, LagSearch):
        return SelectingMeasure(kernel, equation, rows, rule, is_semiparametric)
    if is_semiparametric:
        return EquationMeasure(kernel, equation, rows, bandwidth=rule)
    return EquationMeasure(kernel, equation, rows, lags=rule)
