"""The single-series and single-equation statistics."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.engine.seeds import Seed
from i2sim.nulls.measures import EquationMeasure
from i2sim.nulls.plain import PlainNull, measured
from i2sim.nulls.statistic import NOBS, SEASONAL, TREND, Statistic, about, series_terms
from i2sim.spec.checks import (
    MAX_ORDER,
    MAX_ROWS,
    MAX_SERIES,
    SERIES_TRENDS,
    check_int,
    check_trend,
    finite_or_none,
)
from i2sim.spec.terms import check_seasonal

SHIPPED_M1, SHIPPED_M2 = 6, 4


@dataclass(frozen=True, kw_only=True, repr=False)
class EquationStatistic(Statistic):
    _trends = SERIES_TRENDS
    _roots: ClassVar[int] = 1

    trend: str = field(default="c", metadata=TREND)
    nobs: int | None = field(default=None, metadata=NOBS)
    lags: int = field(default=0, metadata=about("Lagged differences, with --nobs."))
    seasonal: int | None = field(default=None, metadata=SEASONAL)

    def __post_init__(self) -> None:
        self._set(
            trend=check_trend(self.trend, self._trends),
            lags=check_int("lags", self.lags, 0, MAX_ORDER),
            seasonal=check_seasonal(self.seasonal),
            nobs=finite_or_none(self.nobs),
        )
        if self.nobs is not None:
            self._set(nobs=check_int("nobs", self.nobs, self._least_nobs(), MAX_ROWS))
        elif self.lags or self.seasonal:
            raise InputError("lags and seasonal need nobs: the limit is free of them")

    def _term_count(self) -> int:
        return SERIES_TRENDS.index(self.trend)

    def _least_nobs(self) -> int:
        """One row for each coefficient and three for the variance."""
        others = len(self._orders()) - 1 + (self.seasonal or 1) - 1
        return self._term_count() + others + self.lags + self._roots + 3

    def _orders(self) -> tuple[int, ...]:
        return (self._roots,)

    def _rows(self) -> int:
        assert self.nobs is not None
        return self.nobs + self._roots + self.lags

    def _plain_null(self) -> PlainNull:
        """Regressions with the terms inside begin at the zero initial values; the others after."""
        is_inside = self.name in ("dickey-fuller", "hasza-fuller")
        return PlainNull(self._rows(), self._orders(), zeros=self._roots if is_inside else 0)

    def _measure(self) -> EquationMeasure:
        return EquationMeasure(self.name, self.trend, self._rows(), self.lags, self.seasonal)

    def _draw_group(self) -> Hashable:
        return self if self.lags or self.seasonal else (self.name, self.nobs is None)

    @classmethod
    def _draw(cls, statistics: Sequence[Self], seed: Seed, reps: int) -> Floats:
        first = statistics[0]
        if not (first.lags or first.seasonal):
            return cls._draw_from_moments(statistics, seed, reps)
        size = first._rows() * len(first._orders())
        return measured(first._plain_null(), first._measure(), size)(seed, reps)

    @classmethod
    @abstractmethod
    def _draw_from_moments(cls, statistics: Sequence[Self], seed: Seed, reps: int) -> Floats: ...

    @classmethod
    def _walks(cls, statistics: Sequence[Self]) -> int:
        return 1

    @classmethod
    def _microseconds(cls, statistics: Sequence[Self]) -> float:
        first, dim = statistics[0], cls._walks(statistics)
        if first.lags or first.seasonal:
            return first._measure().microseconds * dim
        length = max(each.nobs or series_terms(dim) for each in statistics)
        return length * (dim + dim**2 / 12) / 1000 + len(statistics) / 40

    @classmethod
    def _design(cls, statistics: Sequence[Self]) -> str:
        if statistics[0].nobs:
            return "Gaussian random walks"
        return f"limit, Legendre series of {series_terms(cls._walks(statistics))} terms"


@dataclass(frozen=True, kw_only=True, repr=False)
class _UnitRoot(EquationStatistic):
    @classmethod
    def _draw_from_moments(cls, statistics: Sequence[Self], seed: Seed, reps: int) -> Floats:
        from i2sim_kernels.unit_root import unit_root_limits, unit_root_walks

        kind: dict[str, Any] = {"roots": cls._roots, "is_symmetric": cls.name == "sen-dickey"}
        if statistics[0].nobs:
            cells = [(each.nobs or 0, each._term_count()) for each in statistics]
            return unit_root_walks(seed.sequence(), reps, cells, **kind)
        trends = [each._term_count() for each in statistics]
        return unit_root_limits(seed.sequence(), reps, trends, series_terms=series_terms(1), **kind)

    @classmethod
    def _table_cells(cls, given: dict[str, Any], max_dim: int | None) -> list[dict[str, Any]]:
        return [given] if "trend" in given else [given | {"trend": t} for t in SERIES_TRENDS]


@dataclass(frozen=True, kw_only=True, repr=False)
class DickeyFuller(_UnitRoot):
    """The Dickey–Fuller t statistic, which rejects in the left tail.

    Parameters
    ----------
    trend : {"n", "c", "ct", "ctt"}
        No terms; a constant; also a linear trend; also a quadratic trend.
    nobs : int, optional
        Rows in the test regression. By default, the limit.
    lags, seasonal : int, optional
        With ``nobs``: lagged differences in the regression, and seasons for centred dummies.
    """

    name = "dickey-fuller"
    tail = "left"
    _title = "Dickey–Fuller t"


@dataclass(frozen=True, kw_only=True, repr=False)
class HaszaFuller(_UnitRoot):
    """The F statistic for two unit roots, with the parameters of `DickeyFuller`.

    References
    ----------
    Hasza and Fuller (1979), Annals of Statistics 7.
    """

    name = "hasza-fuller"
    _title = "Hasza–Fuller F"
    _roots = 2


@dataclass(frozen=True, kw_only=True, repr=False)
class SenDickey(_UnitRoot):
    """The symmetric F statistic for two unit roots, with the parameters of `DickeyFuller`.

    ``nobs`` counts the rows in one direction.

    References
    ----------
    Sen and Dickey (1987), Journal of Business & Economic Statistics 5.
    """

    name = "sen-dickey"
    _title = "Sen–Dickey symmetric F"
    _roots = 2


@dataclass(frozen=True, kw_only=True, repr=False)
class ResidualADF(EquationStatistic):
    """The Dickey–Fuller t of a cointegrating regression's residuals; it rejects on the left.

    Parameters
    ----------
    m1, m2 : int
        The numbers of I(1) and of I(2) regressors. With ``m2=0`` this is Engle and Granger's test.
    trend, nobs, lags, seasonal
        As for `DickeyFuller`. The terms belong to the cointegrating regression, which has
        ``nobs + 1 + lags`` rows.

    References
    ----------
    Haldrup (1994), Journal of Econometrics 63; Engsted, Gonzalo and Haldrup (1997),
    Economics Letters 56.
    """

    name = "residual-adf"
    tail = "left"
    _title = "Residual ADF t"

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
    def _draw_from_moments(cls, statistics: Sequence[Self], seed: Seed, reps: int) -> Floats:
        from i2sim_kernels.residual import Cell, residual_draws

        cells = [Cell(each.nobs or 0, each._term_count(), each.m1, each.m2) for each in statistics]
        return residual_draws(seed.sequence(), reps, cells, series_terms(cls._walks(statistics)))

    @classmethod
    def _table_cells(cls, given: dict[str, Any], max_dim: int | None) -> list[dict[str, Any]]:
        m1s = [given["m1"]] if "m1" in given else range(1 + (max_dim or SHIPPED_M1))
        m2s = [given["m2"]] if "m2" in given else range(1 + (max_dim or SHIPPED_M2))
        return [given | {"m1": m1, "m2": m2} for m2 in m2s for m1 in m1s]
