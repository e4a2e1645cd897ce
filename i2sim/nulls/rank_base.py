"""What the rank statistics share: their designs, and how each design is simulated."""

import math
from abc import abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Self

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.seeds import Seed
from i2sim.models.measures import Hypothesis, SystemMeasure
from i2sim.nulls.plain import Measure, measured, plain_system
from i2sim.nulls.rank_plan import LimitCell, limit_plan, microseconds
from i2sim.nulls.statistic import NOBS, SEASONAL, Statistic, about, series_design
from i2sim.spec.checks import (
    MAX_ORDER,
    MAX_ROWS,
    MAX_SERIES,
    check_distinct,
    check_fractions,
    check_int,
    finite_or_none,
    regime_lengths,
)
from i2sim.spec.terms import Design, check_seasonal
from i2sim.spec.trends import check_broken_trend, check_partial_trend, check_trend

# Dimensions are simulated on demand this many at a time.
_BAND = 4


def band(dim: int, exog: int) -> range:
    """The endogenous dimensions that are simulated together with this one."""
    top = _BAND * math.ceil(dim / _BAND)
    return range(top - _BAND + 1, min(top, MAX_SERIES - exog) + 1)


@dataclass(frozen=True, kw_only=True, repr=False)
class RankStatistic(Statistic):
    tail = "right"
    _is_i2: ClassVar[bool]
    _is_max_eigen: ClassVar[bool]

    trend: str
    steps: int | None = field(default=None, metadata=about("Steps of a walk; 400 as printed."))
    nobs: int | None = field(default=None, metadata=NOBS)
    order: int | None = field(default=None, metadata=about("VAR order in levels, with --nobs."))
    r: int = field(default=0, metadata=about("Stationary relations, with --nobs."))
    seasonal: int | None = field(default=None, metadata=SEASONAL)
    breaks: tuple[float, ...] = field(
        default=(), metadata=about("Breaks, as fractions of the sample: 0.3,0.8.", tuple)
    )
    exog: int = field(default=0, metadata=about("Weakly exogenous series: I(2) in i2-trace."))
    shifts: tuple[float, ...] = field(
        default=(), metadata=about("Level shifts, as fractions of the sample.", tuple)
    )

    @abstractmethod
    def _cell(self) -> LimitCell: ...

    def _check_design(self, endogenous: int) -> None:
        self._set(exog=check_int("exog", self.exog, 0, MAX_SERIES - endogenous))
        self._set(
            trend=check_trend(self.trend, self._trends),
            r=check_int("r", self.r, 0, MAX_SERIES - endogenous - self.exog),
            seasonal=check_seasonal(self.seasonal),
            nobs=finite_or_none(self.nobs),
            breaks=check_fractions("breaks", self.breaks),
            shifts=check_fractions("shifts", self.shifts),
        )
        if self.exog:
            check_partial_trend(self.trend)
        check_broken_trend(
            self.trend,
            has_breaks=bool(self.breaks),
            has_shifts=bool(self.shifts),
            is_i2=self._is_i2,
        )
        check_distinct("breaks and shifts", self.breaks + self.shifts)
        if self.steps is not None:
            self._check_steps()
        if self.nobs is not None:
            self._check_sample()
        elif self.order is not None or self.r or self.seasonal:
            raise InputError("order, r and seasonal need nobs: the limit is free of them")

    @property
    def _regimes(self) -> int:
        return 1 + len(self.breaks) + len(self.shifts)

    @property
    def _shortest_regime(self) -> float:
        """As a share of the sample."""
        return float(regime_lengths(self.breaks + self.shifts).min())

    def _check_steps(self) -> None:
        """A walk needs a few steps for each regressor, and a few in each regime."""
        if self.nobs is not None:
            raise InputError("give steps (the printed tables' design) or nobs, not both")
        for_regressors = 3 * (self._cell().trends + self._regimes + 1)
        least = max(for_regressors, int(4 / self._shortest_regime))
        self._set(steps=check_int("steps", self.steps, least, MAX_ROWS))

    def _check_sample(self) -> None:
        order = 2 if self.order is None else self.order
        order = check_int("order", order, 2 if self._is_i2 else 1, MAX_ORDER)
        self._set(order=order, nobs=check_int("nobs", self.nobs, 1, MAX_ROWS))
        sample = self._sample()
        least = sample.design.rows_needed(sample.series) - order
        if self._regimes > 1:  # Each has initial values of its own.
            least = max(least, int(sample.design.shortest_regime / self._shortest_regime))
        check_int("nobs", self.nobs, least, MAX_ROWS)

    def _measure(self) -> Measure:
        """With ``nobs``: the statistic of a stack of samples."""
        return self._sample()

    def _sample(self) -> SystemMeasure:
        """With ``nobs``: the samples' shape and terms, and their statistic without a search."""
        assert self.nobs is not None
        assert self.order is not None
        rows = self.nobs + self.order
        cell = self._cell()
        breaks, shifts = (
            {round(fraction * rows): str(fraction) for fraction in fractions}
            for fractions in (self.breaks, self.shifts)
        )
        shift_impulses = 2 if self._is_i2 else 1
        design = Design(self.trend, self.order, self.seasonal, {}, breaks, shifts, shift_impulses)
        hypotheses = (Hypothesis(type(self), self.r, cell.s1),)
        return SystemMeasure(design, rows, self.r + cell.trends, hypotheses, cell.exog)

    def _draw_group(self) -> Hashable:
        return self if self.nobs else ("rank", self.steps, self.breaks, self.shifts)

    @classmethod
    def _draw(cls, statistics: Sequence[Self], seed: Seed, reps: int) -> Floats:
        from i2sim_kernels.limits.rank_limit import rank_limits

        first = statistics[0]
        if first.nobs:
            sample = first._sample()
            cell = first._cell()
            # The exogenous series come last, so they are of the highest order that there is.
            s2 = cell.s2 + cell.exog if cell.is_i2 else 0
            null = plain_system(sample.rows, first.r, cell.trends - s2, s2, first.trend)
            return measured(null, first._measure(), sample.rows * sample.series)(seed, reps)
        cells = tuple(each._cell() for each in statistics)
        layout, schedule, lengths, basis = limit_plan(cells, first.breaks, first.shifts)
        return rank_limits(
            seed.sequence(), reps, layout, schedule, lengths=lengths, basis=basis, steps=first.steps
        )

    @classmethod
    def _microseconds(cls, statistics: Sequence[Self]) -> float:
        first = statistics[0]
        if first.nobs:
            return first._measure().microseconds
        return microseconds([each._cell() for each in statistics], first._regimes, first.steps)

    @classmethod
    def _design(cls, statistics: Sequence[Self]) -> str:
        first = statistics[0]
        if first.nobs:
            return f"Gaussian samples, nobs {first.nobs}, order {first.order}"
        if first.steps:
            return f"random walks of {first.steps} steps, known variance"
        return f"limit, {series_design(max(each._cell().trends for each in statistics))}"
