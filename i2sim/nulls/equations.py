"""The single-series and single-equation statistics."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from i2sim._types import Floats
from i2sim.engine.seeds import Seed
from i2sim.models.measures import EquationMeasure
from i2sim.models.series.regression import unit_root_statistic
from i2sim.nulls.equation_base import EquationStatistic, SeriesTest
from i2sim.nulls.statistic import about, series_design
from i2sim.spec.checks import MAX_SERIES, check_int, regime_lengths
from i2sim.spec.docstrings import documented
from i2sim_kernels.limits.layout import series_microseconds

SHIPPED_M1 = 6
SHIPPED_M2 = 4
ADF_TEST = SeriesTest("dickey-fuller", "Dickey–Fuller")


@dataclass(frozen=True, kw_only=True, repr=False)
class _TOrF(EquationStatistic):
    """The t of one root or the F of two. Without lags, one walk serves many cells."""

    _formula = staticmethod(unit_root_statistic)

    @staticmethod
    def _kernel(samples: Floats, measure: EquationMeasure) -> Floats:
        from i2sim_kernels.samples.equation import equation_statistics

        return equation_statistics(samples, *measure.kernel_arguments)

    @classmethod
    @abstractmethod
    def _draw_walks(cls, statistics: Sequence[Self], seed: Seed, reps: int) -> Floats:
        """A row of draws for each finite sample without lags, seasons or breaks."""

    def _needs_samples(self) -> bool:
        return bool(self.nobs and (self.lags or self.seasonal or self.breaks))

    def _draw_broken_limit(self, seed: Seed, reps: int) -> Floats:
        from i2sim_kernels.limits.broken_limits import broken_limits

        regressors = self._orders()[1:]
        return broken_limits(
            seed.sequence(),
            reps,
            regime_lengths(self.breaks),
            self._term_count(),
            roots=self._roots,
            m1=regressors.count(1),
            m2=regressors.count(2),
        )

    @classmethod
    def _draw(cls, statistics: Sequence[Self], seed: Seed, reps: int) -> Floats:
        first = statistics[0]
        if first.nobs and not first._needs_samples():
            return cls._draw_walks(statistics, seed, reps)
        if first.breaks and not first.nobs:
            return first._draw_broken_limit(seed, reps)
        return super()._draw(statistics, seed, reps)

    @classmethod
    def _walks(cls, statistics: Sequence[Self]) -> int:
        """How many independent walks a replication draws."""
        return 1

    @classmethod
    def _microseconds(cls, statistics: Sequence[Self]) -> float:
        first = statistics[0]
        dim = cls._walks(statistics)
        if first._needs_samples():
            return first._measure().microseconds * dim
        if first.nobs:
            longest = max(each.nobs or 0 for each in statistics)
            for_moments = longest * (dim + dim**2 / 12) / 1000
        else:
            for_moments = series_microseconds(dim) * (1 + len(first.breaks))
        return for_moments + len(statistics) / 40

    @classmethod
    def _limit_design(cls, statistics: Sequence[Self]) -> str:
        return series_design(cls._walks(statistics))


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
    def _draw_limits(cls, statistics: Sequence[Self], seed: Seed, reps: int) -> Floats:
        from i2sim_kernels.limits.unit_root import unit_root_limits

        trends = [each._term_count() for each in statistics]
        return unit_root_limits(
            seed.sequence(), reps, trends, roots=cls._roots, is_symmetric=cls._is_symmetric
        )


@documented
@dataclass(frozen=True, kw_only=True, repr=False)
class DickeyFuller(_UnitRoot):
    """The Dickey–Fuller t statistic for one unit root, which rejects in the left tail.

    Parameters
    ----------
    %series_trend %nobs %equation_design %equation_breaks

    Notes
    -----
    The limit is ∫W dW / √∫W², for a Brownian motion W corrected for the terms.

    References
    ----------
    Dickey and Fuller (1979). With breaks, Perron (1989).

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
    breaks : tuple
        Must be empty: `HaszaFuller` takes breaks.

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
    def _draw_walks(cls, statistics: Sequence[Self], seed: Seed, reps: int) -> Floats:
        from i2sim_kernels.limits.residual import Cell, residual_draws

        cells = [Cell(each.nobs or 0, each._term_count(), each.m1, each.m2) for each in statistics]
        return residual_draws(seed.sequence(), reps, cells)

    _draw_limits = _draw_walks  # A length of zero is the limit.

    @classmethod
    def _table_cells(cls, given: dict[str, Any], max_dim: int | None) -> list[dict[str, Any]]:
        m1s = [given["m1"]] if "m1" in given else range(1 + (max_dim or SHIPPED_M1))
        m2s = [given["m2"]] if "m2" in given else range(1 + (max_dim or SHIPPED_M2))
        return [given | {"m1": m1, "m2": m2} for m2 in m2s for m1 in m1s]
