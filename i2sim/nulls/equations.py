"""These records describe the single-series and single-equation statistics."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any, Self

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.seeds import Seed
from i2sim.models.measures import EquationMeasure
from i2sim.models.series.regression import unit_root_statistic
from i2sim.nulls import departures
from i2sim.nulls.equation_base import EquationStatistic, SeriesTest
from i2sim.nulls.plain import Measure, PlainNull, Sampler, measured
from i2sim.nulls.statistic import about, series_design
from i2sim.spec.alternatives import check_near, check_search
from i2sim.spec.checks import MAX_SERIES, as_list, check_int, regime_lengths
from i2sim.spec.docstrings import documented
from i2sim_kernels.limits.layout import series_microseconds

SHIPPED_M1 = 6
SHIPPED_M2 = 4
ADF_TEST = SeriesTest("dickey-fuller", "Dickey–Fuller")


@dataclass(frozen=True, kw_only=True, repr=False)
class _TOrF(EquationStatistic):
    """This is the t of one root or the F of two. Without lags, one walk serves many cells."""

    _formula = staticmethod(unit_root_statistic)

    near: float = field(default=0.0, metadata=about(departures.NEAR_HELP, float))
    search: tuple[float, ...] = field(default=(), metadata=departures.SEARCH)

    def __post_init__(self) -> None:
        self._set(near=check_near(self.near, 1)[0], search=check_search(self.search))
        super().__post_init__()
        if self.nobs is not None:
            departures.check_roots(self._near(), "nobs", self.nobs)
        if self.search:
            self._check_search()

    def _check_search(self) -> None:
        if self.breaks:
            raise InputError(
                "search is for a model whose only break is the searched one: leave out breaks, "
                "or leave out search"
            )
        self._check_breakable()
        if self.nobs is None:
            return
        rows = self._searched_rows()
        shortest, needed = min(rows[0], self._rows() - rows[-1]), self._equation().shortest_regime
        if shortest < needed:
            raise InputError(
                f"with nobs={self.nobs} the search leaves a regime {shortest} rows, and each needs "
                f"at least {needed}: trim more or raise nobs"
            )
        self._at_row(rows[0])  # It refuses too few rows for a break's terms.

    def _searched_rows(self) -> range:
        assert self.nobs is not None
        return departures.searched_rows(self.search, self.nobs, self._rows())

    def _at_row(self, row: int) -> Self:
        """Return the statistic with a known break at one searched row. It needs ``nobs``."""
        return replace(self, search=(), near=0.0, breaks=(row / self._rows(),))

    def _near(self) -> tuple[float, ...]:
        return (self.near,) if self.near else ()

    def _sample_measure(self) -> Measure:
        return _searched_measure(self) if self.search else self._measure()

    @staticmethod
    def _kernel(samples: Floats, measure: EquationMeasure) -> Floats:
        from i2sim_kernels.samples.equation import equation_statistics

        return equation_statistics(samples, *measure.kernel_arguments)

    @classmethod
    @abstractmethod
    def _draw_walks(cls, statistics: Sequence[Self], seed: Seed, reps: int) -> Floats:
        """Return a row of draws for each finite sample without lags, seasons or breaks."""

    @classmethod
    @abstractmethod
    def _draw_series(
        cls, statistics: Sequence[Self], reach: float, seed: Seed, reps: int
    ) -> Floats:
        """Draw a row for each limit without breaks. The statistics have the same root."""

    def _needs_samples(self) -> bool:
        return bool(
            self.nobs and (self.lags or self.seasonal or self.breaks or self.search or self.near)
        )

    def _draw_group(self) -> Hashable:
        if self._needs_samples() or self.breaks or self.search:
            return replace(self, near=0.0)
        return self.name, self.nobs is None

    def _draw_samples(self, seed: Seed, reps: int) -> Floats:
        assert self.nobs is not None
        null = PlainNull.of_equation(self._equation(), self._rows(), self._orders())
        roots = (1 + self.near / self.nobs,) + (1.0,) * (len(null.orders) - 1)
        sampler: Sampler = partial(null.with_roots, roots) if self.near else null
        return measured(sampler, self._sample_measure(), null.rows * len(roots))(seed, reps)

    def _draw_broken_limit(self, reach: float, seed: Seed, reps: int) -> Floats:
        from i2sim_kernels.limits.broken_limits import broken_limits, broken_regression

        regressors = self._orders()[1:]
        regimes = 2 if self.search else 1 + len(self.breaks)
        regression = broken_regression(
            regimes, self._term_count(), self._roots, regressors.count(1), regressors.count(2)
        )
        near = (0.0,) * len(regressors) + (self.near,)
        if self.search:
            from i2sim_kernels.limits.search import date_grid, searched_equation_limits

            grid = date_grid(self.search, near, reach)
            return searched_equation_limits(seed.sequence(), reps, regression, grid)
        lengths = regime_lengths(self.breaks)
        return broken_limits(seed.sequence(), reps, regression, lengths, near, reach)

    @classmethod
    def _draw_limits(cls, statistics: Sequence[Self], seed: Seed, reps: int) -> Floats:
        reach = departures.reach(statistics)
        if statistics[0].breaks or statistics[0].search:
            return np.vstack([each._draw_broken_limit(reach, seed, reps) for each in statistics])
        draw = partial(cls._draw_series, reach=reach, seed=seed, reps=reps)
        return departures.draw_by_near(statistics, draw)

    @classmethod
    def _draw(cls, statistics: Sequence[Self], seed: Seed, reps: int) -> Floats:
        if statistics[0].nobs is None:
            return cls._draw_limits(statistics, seed, reps)
        if statistics[0]._needs_samples():
            return np.vstack([each._draw_samples(seed, reps) for each in statistics])
        return cls._draw_walks(statistics, seed, reps)

    @classmethod
    def _walks(cls, statistics: Sequence[Self]) -> int:
        """Count the independent walks that a replication draws."""
        return 1

    @classmethod
    def _microseconds(cls, statistics: Sequence[Self]) -> float:
        first = statistics[0]
        dim = cls._walks(statistics)
        roots = len(departures.by_near(statistics))
        if first._needs_samples():
            return first._sample_measure().microseconds * dim * roots
        if first.search:
            return departures.search_microseconds(first.search, dim, dim / 40) * roots
        if first.nobs:
            longest = max(each.nobs or 0 for each in statistics)
            for_moments = longest * (dim + dim**2 / 12) / 1000
        else:
            for_moments = series_microseconds(dim) * (1 + len(first.breaks)) * roots
        return for_moments + len(statistics) / 40

    @classmethod
    def _limit_design(cls, statistics: Sequence[Self]) -> str:
        if statistics[0].search:
            return departures.search_design(statistics[0].search)
        return series_design(cls._walks(statistics), departures.reach(statistics))


@lru_cache(maxsize=4)
def _searched_measure(statistic: _TOrF) -> Measure:
    """Return the extreme over the dates. It is kept, as each date's measure holds its terms."""
    measures = [statistic._at_row(row)._measure() for row in statistic._searched_rows()]
    return departures.ExtremeMeasure(measures, statistic.tail)


@dataclass(frozen=True, kw_only=True, repr=False)
class _UnitRoot(_TOrF):
    @classmethod
    def _draw_walks(cls, statistics: Sequence[Self], seed: Seed, reps: int) -> Floats:
        from i2sim_kernels.limits.unit_root import unit_root_walks

        cells = [(each.nobs or 0, each._term_count()) for each in statistics]
        return unit_root_walks(
            seed.sequence(), reps, cells, roots=cls._roots, is_symmetric=cls._is_symmetric
        )

    @classmethod
    def _draw_series(
        cls, statistics: Sequence[Self], reach: float, seed: Seed, reps: int
    ) -> Floats:
        from i2sim_kernels.limits.unit_root import unit_root_limits

        trends = [each._term_count() for each in statistics]
        return unit_root_limits(
            seed.sequence(),
            reps,
            trends,
            roots=cls._roots,
            is_symmetric=cls._is_symmetric,
            near=statistics[0].near,
            reach=reach,
        )


@documented
@dataclass(frozen=True, kw_only=True, repr=False)
class DickeyFuller(_UnitRoot):
    """The Dickey–Fuller t statistic for one unit root, which rejects in the left tail.

    Parameters
    ----------
    %series_trend %nobs %equation_design %equation_breaks
    near : float
        A local alternative: the root is 1 + ``near``/T, for a value from −1000 to 5. The series
        starts from zero.
    search : float or pair of float, optional
        The least statistic over the dates of one break: the share of the sample trimmed at each
        end, such as 0.15, or the first and the last date.

    Notes
    -----
    The limit is ∫W dW / √∫W², for a Brownian motion W corrected for the terms.

    References
    ----------
    Dickey and Fuller (1979). With breaks, Perron (1989); with a search, Zivot and Andrews (1992).

    Examples
    --------
    >>> round(i2sim.distribution(i2sim.DickeyFuller(trend="ct")).critical_value(0.05), 2)
    -3.41
    """

    name = "dickey-fuller"
    tail = "left"
    _title = "Dickey–Fuller t"
    _version = 2
    _roots = 1
    _detrends = False
    _tests = (ADF_TEST,)


@documented
@dataclass(frozen=True, kw_only=True, repr=False)
class HaszaFuller(_UnitRoot):
    """Hasza and Fuller's (1979) F statistic for two unit roots.

    Parameters
    ----------
    %series_trend %nobs %equation_design %equation_breaks
    near : float
        A local alternative: the second root is 1 + ``near``/T, for a value from −1000 to 5.
    search : float or pair of float, optional
        The greatest statistic over the dates of one break, given as in `DickeyFuller`.

    Notes
    -----
    The limit is ½ ∫dW F′ (∫F F′)⁻¹ ∫F dW, where F holds a Brownian motion W and its integral,
    corrected for the terms.

    References
    ----------
    Hasza and Fuller (1979).

    Examples
    --------
    >>> i2sim.distribution(i2sim.HaszaFuller(trend="ct", nobs=100)).pvalue(12.0) < 0.05
    True
    """

    name = "hasza-fuller"
    tail = "right"
    _title = "Hasza–Fuller F"
    _version = 2
    _roots = 2
    _detrends = False
    _tests = (
        SeriesTest(name, "Hasza–Fuller"),
        SeriesTest(
            "haldrup-z", "Haldrup's Z(F)", is_semiparametric=True, derived_after="Haldrup (1994a)"
        ),
    )


@documented
@dataclass(frozen=True, kw_only=True, repr=False)
class SenDickey(_UnitRoot):
    """Sen and Dickey's (1987) symmetric F statistic for two unit roots.

    It stacks a forward and a backward regression; ``nobs`` counts the rows of one.

    Parameters
    ----------
    %series_trend %nobs %equation_design
    near : float
        A local alternative: the second root is 1 + ``near``/T, for a value from −1000 to 5.
    breaks, search : tuple
        Must be empty: `HaszaFuller` takes them.

    References
    ----------
    Sen and Dickey (1987).

    Examples
    --------
    >>> i2sim.distribution(i2sim.SenDickey(nobs=100)).pvalue(3.0) > 0.1
    True
    """

    name = "sen-dickey"
    tail = "right"
    _title = "Sen–Dickey symmetric F"
    _version = 2
    _roots = 2
    _detrends = True
    _is_symmetric = True
    _tests = (
        SeriesTest(name, "Sen–Dickey"),
        SeriesTest(
            "shin-kim", "Shin–Kim", is_semiparametric=True, derived_after="Shin and Kim (1999)"
        ),
    )


@documented
@dataclass(frozen=True, kw_only=True, repr=False)
class ResidualADF(_TOrF):
    """The Dickey–Fuller t of a cointegrating regression's residuals; it rejects on the left.

    The terms belong to the cointegrating regression, which has ``nobs + 1 + lags`` rows.

    Parameters
    ----------
    m1, m2 : int
        The numbers of I(1) and of I(2) regressors. With ``m2=0`` this is Engle and Granger's test.
    %series_trend %nobs %equation_design %equation_breaks
    near : float
        A local alternative: the relation's error has the root 1 + ``near``/T, for a value from
        −1000 to 5, and is independent of the regressors.
    search : float or pair of float, optional
        The least statistic over the dates of one break, given as in `DickeyFuller`.

    Notes
    -----
    The limit is ∫Q dQ / √(κ′κ ∫Q²). Here Q is the residual of a Brownian motion on the terms,
    m1 other Brownian motions and m2 integrated ones, and κ holds Q's weights on the Brownian
    motions.

    References
    ----------
    Haldrup (1994b); Engsted, Gonzalo and Haldrup (1997).

    Examples
    --------
    >>> round(i2sim.distribution(i2sim.ResidualADF(m1=1, m2=0)).critical_value(0.05), 2)
    -3.34
    """

    name = "residual-adf"
    tail = "left"
    _title = "Residual ADF t"
    _version = 2
    _roots = 1
    _detrends = True
    _tests = ()  # Its tests take regressors too.

    m1: int = field(metadata=about("Number of I(1) regressors."))
    m2: int = field(metadata=about("Number of I(2) regressors."))

    def __post_init__(self) -> None:
        self._set(m1=check_int("m1", self.m1, 0, MAX_SERIES - 1))
        self._set(m2=check_int("m2", self.m2, 0, MAX_SERIES - 1 - self.m1))
        super().__post_init__()

    def _orders(self) -> tuple[int, ...]:
        return (1,) * (1 + self.m1) + (2,) * self.m2

    @classmethod
    def _walks(cls, statistics: Sequence[Self]) -> int:
        return 1 + max(each.m1 for each in statistics) + max(each.m2 for each in statistics)

    @classmethod
    def _draw_series(
        cls, statistics: Sequence[Self], reach: float, seed: Seed, reps: int
    ) -> Floats:
        from i2sim_kernels.limits.residual import ResidualCell, residual_draws

        cells = [
            ResidualCell(each.nobs or 0, each._term_count(), each.m1, each.m2)
            for each in statistics
        ]
        return residual_draws(seed.sequence(), reps, cells, statistics[0].near, reach)

    @classmethod
    def _draw_walks(cls, statistics: Sequence[Self], seed: Seed, reps: int) -> Floats:
        return cls._draw_series(statistics, 0.0, seed, reps)  # Its kernel walks if cells have nobs.

    @classmethod
    def _table_cells(cls, given: dict[str, Any], max_dim: int | None) -> list[dict[str, Any]]:
        # A search is slow to simulate, so that table starts small.
        most = max_dim or (2 if as_list(given.get("search")) else None)
        m1s = [given["m1"]] if "m1" in given else range(1 + (most or SHIPPED_M1))
        m2s = [given["m2"]] if "m2" in given else range(1 + (most or SHIPPED_M2))
        return [given | {"m1": m1, "m2": m2} for m2 in m2s for m1 in m1s]
