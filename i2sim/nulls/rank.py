"""The rank statistics: S(r, s) of the I(2) model, and Johansen's trace and maximum eigenvalue."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from i2sim._errors import InputError
from i2sim.models.rank.i2 import needs_search
from i2sim.models.solver import KernelVar, likelihood_ratio_measure
from i2sim.nulls.plain import Measure
from i2sim.nulls.rank_base import RankStatistic, band
from i2sim.nulls.rank_plan import LimitCell
from i2sim.nulls.statistic import TREND, Statistic, about
from i2sim.spec.checks import MAX_SERIES, as_list, check_choice, check_int, finite_or_none
from i2sim.spec.docstrings import documented
from i2sim.spec.options import ESTIMATORS, Estimator
from i2sim.spec.trends import I1_TRENDS, I2_TRENDS, TRENDS, I1Trend, I2Trend


def _dims(given: dict[str, Any], max_dim: int | None) -> range:
    """The numbers of trends that a table spans. With ``near`` there is one for each c."""
    if near := as_list(given.get("near")):
        return range(len(near), len(near) + 1)
    # Finite samples and searches are slow to simulate, so those tables start small.
    is_slow = finite_or_none(given.get("nobs")) or as_list(given.get("search"))
    return range(1, 1 + (max_dim or (4 if is_slow else 12)))


@documented
@dataclass(frozen=True, kw_only=True, repr=False)
class I2Trace(RankStatistic):
    """The I(2) rank statistic S(r, s) = Q(r) + Q(r, s).

    Parameters
    ----------
    s1, s2 : int
        The numbers of I(1) and of I(2) trends among the modelled series.
    %i2_trend
        The literature's numbers "2", "3.1", "3.2" and "4.1" name the last four too.
    %rank_design
    breaks : sequence of float, optional
        Breaks in the restricted trend, as fractions of the sample.
    exog : int
        Weakly exogenous I(2) series that a partial system conditions on. ``s2`` leaves them out.
    shifts : sequence of float, optional
        Level shifts restricted to the relations, as fractions of the sample.
    estimator : {"two-step", "ml"}
        With "ml" the statistic is the likelihood ratio. It has the same limit, and differs from
        the two-step statistic only with ``nobs``, ``r`` above 0 and ``s2`` above 0.
    near : sequence of float, optional
        A local alternative: the c of each trend's root 1 + c/T, from −1000 to 5. The I(1) trends
        come first, and for an I(2) trend the root is its growth's. Exogenous trends keep their
        unit roots, unless their c follow. It needs the trend "none", "rconstant" or "rtrend".
    search : float or pair of float, optional
        The greatest statistic over the dates of one break: the share of the sample trimmed at
        each end, such as 0.15, or the first and the last date.

    References
    ----------
    Paruolo (1996); Rahbek, Kongsted and Jørgensen (1999).

    Examples
    --------
    >>> round(i2sim.distribution(i2sim.I2Trace(s1=0, s2=4)).critical_value(0.05))
    142
    >>> partial = i2sim.I2Trace(s1=1, s2=1, exog=1, shifts=(0.4,))
    >>> round(i2sim.distribution(partial).critical_value(0.05))
    53
    """

    name = "i2-trace"
    _title = "I(2) rank statistic S(r,s)"
    _trends = I2_TRENDS
    _version = 2
    _is_i2 = True
    _is_max_eigen = False

    s1: int = field(metadata=about("Number of I(1) trends."))
    s2: int = field(metadata=about("Number of I(2) trends."))
    trend: I2Trend = field(default="rtrend", metadata=TREND)
    estimator: Estimator = field(
        default="two-step",
        metadata=about("two-step, or ml for the likelihood ratio, with --nobs and --r.", str),
    )

    def __post_init__(self) -> None:
        self._set(s1=check_int("s1", self.s1, 0, MAX_SERIES))
        self._set(s2=check_int("s2", self.s2, 0, MAX_SERIES))
        self._set(estimator=check_choice("estimator", self.estimator, ESTIMATORS))
        self._check_design(check_int("s1 + s2", self.s1 + self.s2, 1, MAX_SERIES))

    def _cell(self) -> LimitCell:
        return LimitCell(self.trend, self.s1, self.s2, self.exog, is_i2=True)

    @property
    def _needs_search(self) -> bool:
        return needs_search(self.estimator, self.r + self.s1 + self.s2, self.r, self.s1)

    def _measure(self) -> Measure:
        sample = self._sample()
        if not self._needs_search:
            return sample
        var = KernelVar(sample.design, sample.rows, sample.series, sample.exog)
        return likelihood_ratio_measure(var, sample.hypotheses)

    def _canonical(self) -> Statistic:
        if self.estimator == "ml" and not self._needs_search:  # As in the limit, which has no r.
            return replace(self, estimator="two-step")._canonical()
        # Exogenous series are I(2) here, and in a sample a shift has more impulses than in I(1).
        if self.s2 or self.exog or (self.shifts and self.nobs):
            return self
        shared = {k: v for k, v in self._settings().items() if k not in ("s1", "s2", "trend")}
        shared["trend"] = TRENDS[self.trend].without_i2_trends
        return Trace(dim=self.s1, **shared)

    def _companions(self) -> Sequence[Statistic]:
        if self.nobs or self.steps:
            return (self,)
        trends = self.s1 + self.s2
        dims = [trends] if self.near or self.search else band(trends, self.exog)
        least = 0 if self.exog else 1  # The cells without I(2) trends are kept as `Trace`.
        return [replace(self, s1=n - s2, s2=s2) for n in dims for s2 in range(least, n + 1)]

    @classmethod
    def _table_cells(cls, given: dict[str, Any], max_dim: int | None) -> list[dict[str, Any]]:
        if "s1" in given and "s2" in given:
            return [given]
        for name in {"s1", "s2"} & set(given):
            check_int(name, given[name], 0, MAX_SERIES)
        triangle = [{"s1": n - s2, "s2": s2} for n in _dims(given, max_dim) for s2 in range(n + 1)]
        cells = [
            cell | given
            for cell in triangle
            if all(given.get(name, value) == value for name, value in cell.items())
        ]
        if not cells and as_list(given.get("near")):
            raise InputError("near needs one c for each of the s1 + s2 trends")
        if not cells:
            raise InputError(f"no cell has s1 + s2 ≤ {_dims(given, max_dim)[-1]}: raise max_dim")
        return cells


@dataclass(frozen=True, kw_only=True, repr=False)
class _Johansen(RankStatistic):
    _trends = I1_TRENDS
    _is_i2 = False

    dim: int = field(metadata=about("Number of I(1) trends, p − r."))
    trend: I1Trend = field(default="constant", metadata=TREND)

    def __post_init__(self) -> None:
        self._set(dim=check_int("dim", self.dim, 1, MAX_SERIES))
        self._check_design(self.dim)

    def _cell(self) -> LimitCell:
        return LimitCell(self.trend, self.dim, 0, self.exog, self._is_max_eigen)

    def _companions(self) -> Sequence[Statistic]:
        if self.nobs or self.steps or self.search:
            return (self,)
        dims = [self.dim] if self.near else band(self.dim, self.exog)
        cells: list[dict[str, Any]] = [self._settings() | {"dim": dim} for dim in dims]
        return [kind(**cell) for kind in (Trace, MaxEigen) for cell in cells]

    @classmethod
    def _table_cells(cls, given: dict[str, Any], max_dim: int | None) -> list[dict[str, Any]]:
        return [given] if "dim" in given else [given | {"dim": n} for n in _dims(given, max_dim)]


@documented
@dataclass(frozen=True, kw_only=True, repr=False)
class Trace(_Johansen):
    """Johansen's trace statistic, for at most r cointegrating relations against any number.

    Parameters
    ----------
    dim : int
        The number of I(1) trends among the modelled series, p − r.
    %i1_trend %johansen_design %rank_design
    near, search : optional
        Near-unit roots and a searched break, as in `I2Trace`.

    Examples
    --------
    >>> round(i2sim.distribution(i2sim.Trace(dim=3)).critical_value(0.05), 1)
    29.8
    """

    name = "trace"
    _title = "Johansen's trace statistic"
    _version = 2
    _is_max_eigen = False


@documented
@dataclass(frozen=True, kw_only=True, repr=False)
class MaxEigen(_Johansen):
    """Johansen's maximum-eigenvalue statistic, for r cointegrating relations against r + 1.

    Parameters
    ----------
    dim : int
        The number of I(1) trends among the modelled series, p − r.
    %i1_trend %johansen_design %rank_design
    near, search : optional
        Near-unit roots and a searched break, as in `I2Trace`.

    Examples
    --------
    >>> round(i2sim.distribution(i2sim.MaxEigen(dim=3)).critical_value(0.05), 1)
    21.1
    """

    name = "max-eigen"
    _title = "Johansen's maximum-eigenvalue statistic"
    _version = 2
    _is_max_eigen = True
