"""The record of a single-equation statistic: its regression, formula, kernel, limit and tests."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.seeds import Seed
from i2sim.models.measures import EquationMeasure
from i2sim.models.series.lags import check_lag_rule
from i2sim.nulls.plain import PlainNull, measured
from i2sim.nulls.selection import SelectingMeasure, equation_measure
from i2sim.nulls.statistic import NOBS, SEASONAL, STATISTICS, TREND, Statistic, about
from i2sim.spec.checks import (
    MAX_ORDER,
    MAX_ROWS,
    as_list,
    check_distinct,
    check_fractions,
    check_int,
    finite_or_none,
)
from i2sim.spec.equation import Equation, LagSearch
from i2sim.spec.interventions import Interventions, check_breakable
from i2sim.spec.options import LAG_CRITERIA, LagCriterion
from i2sim.spec.terms import check_seasonal
from i2sim.spec.trends import SERIES_TRENDS, TRENDS, SeriesTrend, check_trend

_LAGS = about(f"Lagged differences or one of {', '.join(LAG_CRITERIA)}, with --nobs.")
_BREAKS = about("Breaks, as fractions of the sample: 0.3,0.8.", tuple)


class SeriesTest(NamedTuple):
    """A test on data that uses the statistic."""

    name: str
    title: str
    is_semiparametric: bool = False  # It corrects with a long-run variance, and not with lags.
    derived_after: str = ""  # The paper that gave the idea, if the formula is not taken from it.

    def facts(self) -> dict[str, str]:
        """What a result must say of the formula, so that it is cited rightly."""
        if not self.derived_after:
            return {}
        return {"Formula": f"derived for i2sim after {self.derived_after}, not taken from it"}


@dataclass(frozen=True, kw_only=True, repr=False)
class EquationStatistic(Statistic):
    """The base of the records; "Adding a statistic" in docs/development.md writes one."""

    _trends = SERIES_TRENDS
    # The form of the regression, as in `Equation`.
    _roots: ClassVar[int]
    _detrends: ClassVar[bool]
    _is_symmetric: ClassVar[bool] = False
    _tests: ClassVar[tuple[SeriesTest, ...]]

    trend: SeriesTrend = field(default="c", metadata=TREND)
    nobs: int | None = field(default=None, metadata=NOBS)
    lags: int | LagCriterion = field(default=0, metadata=_LAGS)
    max_lags: int | None = field(default=None, metadata=about("The most lags for a criterion."))
    seasonal: int | None = field(default=None, metadata=SEASONAL)
    breaks: tuple[float, ...] = field(default=(), metadata=_BREAKS)

    @staticmethod
    @abstractmethod
    def _formula(z: Floats, equation: Equation, lags: int, bandwidth: int) -> float:
        """The statistic of one series, in NumPy: the test on data, and the kernel's twin."""

    @staticmethod
    @abstractmethod
    def _kernel(samples: Floats, measure: EquationMeasure) -> Floats:
        """The statistic of each of a stack of samples (reps, rows, series)."""

    @classmethod
    @abstractmethod
    def _draw_limits(cls, statistics: Sequence[Self], seed: Seed, reps: int) -> Floats:
        """A row of draws from the limit of each statistic."""

    @classmethod
    @abstractmethod
    def _limit_design(cls, statistics: Sequence[Self]) -> str:
        """How the limit is drawn, in a few words."""

    @classmethod
    def _check_record(cls) -> None:
        """The lag search, the null's samples and the studies know only these regressions."""
        super()._check_record()
        if cls._roots not in (1, 2):
            raise TypeError(
                f"{cls.name} has _roots = {cls._roots!r}, but a record covers only a null of 1 or "
                "2 unit roots. Simulate another with i2sim.simulate(function, process=...)"
            )
        if cls._is_symmetric and not cls._detrends:
            raise TypeError(
                f"{cls.name} needs _detrends = True: a symmetric regression holds no terms"
            )
        if unknown := [trend for trend in cls._trends if trend not in SERIES_TRENDS]:
            raise TypeError(f"{cls.name} has the trend {unknown[0]!r}, which one equation lacks")
        others = [kind for kind in STATISTICS.values() if kind.name != cls.name]
        taken = {test.name for kind in others for test in getattr(kind, "_tests", ())}
        if repeated := [test.name for test in cls._tests if test.name in taken]:
            raise TypeError(f"{cls.name} would replace the test {repeated[0]}: choose another name")

    def __post_init__(self) -> None:
        self._set(
            trend=check_trend(self.trend, self._trends),
            seasonal=check_seasonal(self.seasonal),
            nobs=finite_or_none(self.nobs),
            breaks=check_fractions("breaks", self.breaks),
        )
        if self.max_lags is not None and not isinstance(self.lags, str):
            raise InputError('max_lags needs a criterion, such as lags="aic"')
        if self.nobs is not None:
            least = self._least_nobs(self._equation_of(self.trend, self.seasonal), 0)
            self._set(nobs=check_int("nobs", self.nobs, least, MAX_ROWS))
        if not isinstance(self.lags, str):
            self._set(lags=check_int("lags", self.lags, 0, MAX_ORDER))
        if self.breaks:
            self._check_breaks()
        rule = self._lag_rule()
        if isinstance(rule, LagSearch) and self.max_lags is not None:
            self._set(max_lags=rule.most)
        if self.nobs is not None:
            check_int("nobs", self.nobs, self._least_nobs(self._equation(), rule), MAX_ROWS)
        elif self.lags or self.seasonal:
            raise InputError("lags and seasonal need nobs: the limit is free of them")

    def _check_breakable(self) -> None:
        if self._is_symmetric:
            raise InputError(f"{self.name} takes no breaks: hasza-fuller (HaszaFuller) does")
        check_breakable(self.trend)

    def _check_breaks(self) -> None:
        self._check_breakable()
        check_distinct("breaks", self.breaks)
        if self.nobs is None:
            return
        equation = self._equation_of(self.trend)
        shortest = np.diff([0, *self._break_rows(), self._rows()]).min()
        if shortest < equation.shortest_regime:
            raise InputError(
                f"with nobs={self.nobs} a regime has {shortest} rows, and each needs at least "
                f"{equation.shortest_regime}: move a break or raise nobs"
            )

    def _rows(self) -> int:
        """The rows of a sample, its initial values included."""
        assert self.nobs is not None
        return self.nobs + self._roots + (self.lags if isinstance(self.lags, int) else 0)

    def _break_rows(self) -> list[int]:
        return [round(fraction * self._rows()) for fraction in self.breaks]

    def _least_nobs(self, equation: Equation, rule: int | LagSearch) -> int:
        longest = rule if isinstance(rule, int) else rule.longest
        return equation.rows_needed(len(self._orders()), longest) - equation.initial(rule)

    def _lag_rule(self) -> int | LagSearch:
        rows = (self.nobs or 0) + self._roots
        series = len(self._orders())
        return check_lag_rule(self.lags, self.max_lags, self._equation(), rows, series)

    @classmethod
    def _equation_of(cls, trend: object, seasonal: object = None) -> Equation:
        """This statistic's regression with these terms, checked."""
        return Equation(
            trend=check_trend(trend, cls._trends),
            seasonal=check_seasonal(seasonal),
            roots=cls._roots,
            detrends=cls._detrends,
            is_symmetric=cls._is_symmetric,
        )

    def _equation(self) -> Equation:
        equation = self._equation_of(self.trend, self.seasonal)
        if not self.breaks or self.nobs is None:
            return equation
        breaks = {row: str(row) for row in self._break_rows()}
        return equation._replace(interventions=Interventions(self._rows(), breaks))

    def _term_count(self) -> int:
        return TRENDS[self.trend].count

    def _orders(self) -> tuple[int, ...]:
        """How often each series is integrated under the null."""
        return (self._roots,)

    def _measure(self) -> EquationMeasure | SelectingMeasure:
        return equation_measure(self._kernel, self._equation(), self._rows(), self._lag_rule())

    def _needs_samples(self) -> bool:
        """Whether the draws come from the kernel on whole samples."""
        return self.nobs is not None

    def _draw_group(self) -> Hashable:
        if self._needs_samples() or self.breaks:
            return self
        return self.name, self.nobs is None

    @classmethod
    def _draw(cls, statistics: Sequence[Self], seed: Seed, reps: int) -> Floats:
        first = statistics[0]
        if first.nobs is None:
            return cls._draw_limits(statistics, seed, reps)
        measure = first._measure()
        null = PlainNull.of_equation(measure.equation, measure.rows, first._orders())
        return measured(null, measure, measure.rows * len(null.orders))(seed, reps)

    @classmethod
    def _microseconds(cls, statistics: Sequence[Self]) -> float:
        first = statistics[0]
        return first._measure().microseconds if first.nobs else len(statistics)

    @classmethod
    def _design(cls, statistics: Sequence[Self]) -> str:
        if statistics[0].nobs:
            return "Gaussian random walks"
        return f"limit, {cls._limit_design(statistics)}"

    @classmethod
    def _table_cells(cls, given: dict[str, Any], max_dim: int | None) -> list[dict[str, Any]]:
        if "trend" in given:
            return [given]
        trends = cls._trends
        if as_list(given.get("breaks")) or as_list(given.get("search")):
            trends = tuple(trend for trend in trends if TRENDS[trend].count)
        return [given | {"trend": trend} for trend in trends]
