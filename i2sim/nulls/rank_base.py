"""The rank statistics share their designs, and the way in which each design is simulated."""

import math
from abc import abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import ClassVar, Self

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.seeds import Seed
from i2sim.models.measures import Hypothesis, SystemMeasure
from i2sim.nulls import departures
from i2sim.nulls.plain import Measure, Sampler, measured, plain_system
from i2sim.nulls.rank_plan import LimitCell, limit_plan, microseconds, search_plan
from i2sim.nulls.statistic import NOBS, SEASONAL, Statistic, about, series_design
from i2sim.spec.alternatives import check_near, check_search
from i2sim.spec.checks import (
    MAX_ORDER,
    MAX_ROWS,
    MAX_SERIES,
    as_list,
    check_distinct,
    check_fractions,
    check_int,
    finite_or_none,
    regime_lengths,
)
from i2sim.spec.terms import Design, check_seasonal
from i2sim.spec.trends import TRENDS, check_broken_trend, check_partial_trend, check_trend

# Dimensions are simulated on demand this many at a time.
_BAND = 4


def band(dim: int, exog: int) -> range:
    """Return the endogenous dimensions that are simulated together with this one."""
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
    near: tuple[float, ...] = field(default=(), metadata=about(departures.NEAR_HELP, tuple))
    search: tuple[float, ...] = field(default=(), metadata=departures.SEARCH)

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
            search=check_search(self.search),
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
        if self.search:
            self._check_search()
        if self.steps is not None:
            self._check_steps()
        if self.nobs is not None:
            self._check_sample()
        elif self.order is not None or self.r or self.seasonal:
            raise InputError("order, r and seasonal need nobs: the limit is free of them")
        self._check_near(endogenous)

    def _check_near(self, endogenous: int) -> None:
        """The exogenous trends keep their unit roots, unless they have entries of their own."""
        if isinstance(self.near, tuple) and not self.near:  # Tables make hundreds of these.
            return
        trends = endogenous + self.exog
        near = check_near(self.near, trends if len(as_list(self.near)) == trends else endogenous)
        near += (0.0,) * (trends - len(near))
        self._set(near=near if any(near) else ())
        if self.near and TRENDS[self.trend].i1_drift:
            raise InputError(
                f"with near, trend must be none, rconstant or rtrend: under {self.trend!r} the "
                "limit depends on the direction of the drift"
            )
        if self.nobs or self.steps:
            name = "nobs" if self.nobs else "steps"
            departures.check_roots(self.near, name, getattr(self, name))

    def _check_search(self) -> None:
        case = TRENDS[self.trend]
        if not (case.is_linked if self._is_i2 else case.levels):
            wanted = "rtrend" if self._is_i2 else "rconstant or rtrend"
            raise InputError(f"search needs trend {wanted}, as breaks do, not {self.trend!r}")
        if self.breaks or self.shifts:
            raise InputError(
                "search is for a model whose only break is the searched one: leave out breaks "
                "and shifts, or leave out search"
            )
        if self.steps is not None:
            raise InputError(
                "search takes no steps, since a walk misses the extreme between its dates: leave "
                "steps out for the limit, or give nobs"
            )

    def _near(self) -> tuple[float, ...]:
        return self.near

    @property
    def _regimes(self) -> int:
        return 1 + len(self.breaks) + len(self.shifts) + bool(self.search)

    @property
    def _shortest_regime(self) -> float:
        """Return the length of the shortest regime, as a share of the sample."""
        if self.search:
            return min(self.search[0], 1 - self.search[1])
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
        if self.search:
            self._at_row(self._searched_rows()[0])  # It refuses too few rows for a break's terms.

    def _searched_rows(self) -> range:
        assert self.nobs is not None
        return departures.searched_rows(self.search, self.nobs, self._sample().rows)

    def _at_row(self, row: int) -> Self:
        """Return the statistic with a known break at one searched row. It needs ``nobs``."""
        return replace(self, search=(), near=(), breaks=(row / self._sample().rows,))

    def _measure(self) -> Measure:
        """Return what computes the statistic of a stack of samples. It needs ``nobs``."""
        return self._sample()

    def _sample(self) -> SystemMeasure:
        """Return the samples' shape, terms and statistic without a search. It needs ``nobs``."""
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
        if self.nobs:
            return replace(self, near=())
        return "rank", self.steps, self.breaks, self.shifts, self.search

    @classmethod
    def _draw(cls, statistics: Sequence[Self], seed: Seed, reps: int) -> Floats:
        draw = _draw_samples if statistics[0].nobs else _draw_limits
        reach = departures.reach(statistics)
        return departures.draw_by_near(statistics, partial(draw, reach=reach, seed=seed, reps=reps))

    @classmethod
    def _microseconds(cls, statistics: Sequence[Self]) -> float:
        return sum(map(_microseconds, departures.by_near(statistics)))

    @classmethod
    def _design(cls, statistics: Sequence[Self]) -> str:
        first = statistics[0]
        if first.nobs:
            return f"Gaussian samples, nobs {first.nobs}, order {first.order}"
        if first.steps:
            return f"random walks of {first.steps} steps, known variance"
        if first.search:
            return f"limit, {departures.search_design(first.search)}"
        dim = max(each._cell().trends for each in statistics)
        return f"limit, {series_design(dim, departures.reach(statistics))}"


@lru_cache(maxsize=4)
def _searched_measure(statistic: RankStatistic) -> Measure:
    """Return the extreme over the dates. It is kept, as each date's measure holds its terms."""
    measures = [statistic._at_row(row)._measure() for row in statistic._searched_rows()]
    return departures.ExtremeMeasure(measures, statistic.tail)


def _sample_measure(statistic: RankStatistic) -> Measure:
    return _searched_measure(statistic) if statistic.search else statistic._measure()


def _microseconds(statistics: Sequence[RankStatistic]) -> float:
    """Return the cost of one replication of statistics that have the same roots."""
    first = statistics[0]
    if first.nobs:
        return _sample_measure(first).microseconds
    cells = [each._cell() for each in statistics]
    if first.search:
        dim = max(cell.trends for cell in cells)
        return departures.search_microseconds(first.search, dim, microseconds(cells, 0, None))
    return microseconds(cells, first._regimes, first.steps)


def _draw_samples(
    statistics: Sequence[RankStatistic], reach: float, seed: Seed, reps: int
) -> Floats:
    """Draw the statistic of Gaussian samples, which are shared with no other."""
    [statistic] = statistics
    assert statistic.nobs is not None
    sample, cell = statistic._sample(), statistic._cell()
    # The exogenous series come last, so they are of the highest order that there is.
    s2 = cell.s2 + cell.exog if cell.is_i2 else 0
    null = plain_system(sample.rows, statistic.r, cell.trends - s2, s2, statistic.trend)
    sampler: Sampler = null
    if reach:  # The null is drawn this way too when it is one point of a curve.
        near = statistic.near or (0.0,) * cell.trends
        roots = tuple(1 + c / statistic.nobs for c in near)
        sampler = partial(null.with_roots, (0.0,) * statistic.r + roots)
    return measured(sampler, _sample_measure(statistic), sample.rows * sample.series)(seed, reps)


def _draw_limits(
    statistics: Sequence[RankStatistic], reach: float, seed: Seed, reps: int
) -> Floats:
    """Draw the limits, or their random walks, of statistics that have the same roots."""
    first = statistics[0]
    cells = tuple(each._cell() for each in statistics)
    near = first.near[::-1]  # The kernels take the exogenous trends first, and the I(1) last.
    if first.search:
        from i2sim_kernels.limits.search import date_grid, searched_rank_limits

        layout, cell_plan = search_plan(cells)
        grid = date_grid(first.search, near or (0.0,) * layout.dim, reach)
        return searched_rank_limits(seed.sequence(), reps, layout, cell_plan, grid)

    from i2sim_kernels.limits.rank_limit import rank_limits

    layout, cell_plan, lengths, basis = limit_plan(cells, first.breaks, first.shifts)
    return rank_limits(
        seed.sequence(),
        reps,
        layout,
        cell_plan,
        lengths=lengths,
        basis=basis,
        steps=first.steps,
        near=near,
        reach=reach,
    )
