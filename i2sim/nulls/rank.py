"""The rank statistics: S(r, s) of the I(2) model, and Johansen's trace and maximum eigenvalue."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from i2sim._errors import InputError
from i2sim.nulls.rank_base import (
    SHIPPED_DIM,
    RankStatistic,
    band,
    check_fractions,
    check_partial_trend,
)
from i2sim.nulls.rank_plan import LimitCell
from i2sim.nulls.statistic import TREND, Statistic, about
from i2sim.spec.checks import I1_TRENDS, I2_TRENDS, MAX_SERIES, check_int, finite_or_none


def _dims(given: dict[str, Any], max_dim: int | None) -> range:
    # Each finite-sample cell is a simulation of its own, so that table starts small.
    default = 4 if finite_or_none(given.get("nobs")) else SHIPPED_DIM
    return range(1, 1 + (max_dim or default))


@dataclass(frozen=True, kw_only=True, repr=False)
class I2Trace(RankStatistic):
    """The I(2) rank statistic S(r, s) = Q(r) + Q(r, s).

    Parameters
    ----------
    s1, s2 : int
        The numbers of I(1) and of I(2) trends.
    trend : {"none", "rconstant", "drift", "constant", "rtrend"}
        Deterministic terms; also "2", "3.1", "3.2" and "4.1" for the last four.
    steps : int, optional
        Approximate the limit by random walks with known variance. The printed tables used 400.
    nobs : int, optional
        The actual two-step statistic on Gaussian samples with this many regression rows.
        By default, the limit.
    order, r, seasonal : int, optional
        With ``nobs``: the VAR order in levels (2 by default), the number of stationary
        relations, and the number of seasons for centred dummies.
    breaks : sequence of float, optional
        Breaks in the restricted trend, as fractions of the sample.

    References
    ----------
    Paruolo (1996), Journal of Econometrics 72; Rahbek, Kongsted and Jørgensen (1999),
    Journal of Econometrics 90.
    """

    name = "i2-trace"
    _title = "I(2) rank statistic S(r,s)"
    _trends = I2_TRENDS
    _least_order = 2

    s1: int = field(metadata=about("Number of I(1) trends."))
    s2: int = field(metadata=about("Number of I(2) trends."))
    trend: str = field(default="rtrend", metadata=TREND)

    def __post_init__(self) -> None:
        self._set(s1=check_int("s1", self.s1, 0, MAX_SERIES))
        self._set(s2=check_int("s2", self.s2, 0, MAX_SERIES))
        check_int("s1 + s2", self.s1 + self.s2, 1, MAX_SERIES)
        self._check_design()

    def _cell(self) -> LimitCell:
        return LimitCell(self.trend, self.s1, self.s2)

    def _canonical(self) -> Statistic:
        if self.s2:
            return self
        shared = {k: v for k, v in self._settings().items() if k not in ("s1", "s2", "trend")}
        return Trace(
            dim=self.s1, trend="constant" if self.trend == "drift" else self.trend, **shared
        )

    def _companions(self) -> Sequence[Statistic]:
        if self.nobs or self.steps:
            return (self,)
        dims = band(self.s1 + self.s2)
        return [replace(self, s1=n - s2, s2=s2) for n in dims for s2 in range(1, n + 1)]

    @classmethod
    def _table_cells(cls, given: dict[str, Any], max_dim: int | None) -> list[dict[str, Any]]:
        if "s1" in given and "s2" in given:
            return [given]
        for name in {"s1", "s2"} & set(given):
            check_int(name, given[name], 0, MAX_SERIES)
        triangle = [{"s1": n - s2, "s2": s2} for n in _dims(given, max_dim) for s2 in range(n + 1)]
        cells = [cell | given for cell in triangle if cell | given == given | cell]
        if not cells:
            raise InputError(f"no cell has s1 + s2 ≤ {_dims(given, max_dim)[-1]}: raise max_dim")
        return cells


@dataclass(frozen=True, kw_only=True, repr=False)
class _Johansen(RankStatistic):
    _trends = I1_TRENDS
    _least_order = 1

    dim: int = field(metadata=about("Number of I(1) trends, p − r."))
    trend: str = field(default="constant", metadata=TREND)
    exog: int = field(default=0, metadata=about("Weakly exogenous I(1) series."))
    shifts: tuple[float, ...] = field(
        default=(), metadata=about("Level shifts, as fractions of the sample.", tuple)
    )

    def __post_init__(self) -> None:
        self._set(dim=check_int("dim", self.dim, 1, MAX_SERIES))
        self._set(exog=check_int("exog", self.exog, 0, MAX_SERIES - self.dim))
        self._set(shifts=check_fractions("shifts", self.shifts))
        self._check_design()
        if self.exog:
            check_partial_trend(self.trend)

    def _shifts(self) -> tuple[float, ...]:
        return self.shifts

    def _cell(self) -> LimitCell:
        return LimitCell(self.trend, self.dim, 0, self.exog, self.name == "max-eigen")

    def _companions(self) -> Sequence[Statistic]:
        if self.nobs or self.steps:
            return (self,)
        dims = [dim for dim in band(self.dim) if dim + self.exog <= MAX_SERIES]
        cells: list[dict[str, Any]] = [self._settings() | {"dim": dim} for dim in dims]
        return [kind(**cell) for kind in (Trace, MaxEigen) for cell in cells]

    @classmethod
    def _table_cells(cls, given: dict[str, Any], max_dim: int | None) -> list[dict[str, Any]]:
        return [given] if "dim" in given else [given | {"dim": n} for n in _dims(given, max_dim)]


@dataclass(frozen=True, kw_only=True, repr=False)
class Trace(_Johansen):
    """Johansen's trace statistic.

    Parameters
    ----------
    dim : int
        The number of I(1) trends among the modelled series, p − r.
    trend : {"none", "rconstant", "constant", "rtrend", "trend"}
        Deterministic terms.
    exog : int
        Weakly exogenous I(1) series that a partial system conditions on.
    breaks : sequence of float, optional
        Breaks in the restricted constant, or in the restricted trend and the level,
        as fractions of the sample.
    shifts : sequence of float, optional
        Level shifts restricted to the relations, as fractions of the sample.
    steps, nobs, order, r, seasonal : int, optional
        As for `I2Trace`.

    References
    ----------
    Johansen (1995), Likelihood-Based Inference in Cointegrated Vector Autoregressive Models.
    """

    name = "trace"
    _title = "Johansen's trace statistic"


@dataclass(frozen=True, kw_only=True, repr=False)
class MaxEigen(_Johansen):
    """Johansen's maximum-eigenvalue statistic, with the parameters of `Trace`."""

    name = "max-eigen"
    _title = "Johansen's maximum-eigenvalue statistic"
