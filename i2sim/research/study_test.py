"""A test and its settings, as the user names them in a study."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, fields
from numbers import Real
from typing import Any, Literal

from i2sim._errors import InputError
from i2sim.nulls.rank import I2Trace, MaxEigen, Trace
from i2sim.nulls.rank_base import RankStatistic
from i2sim.nulls.registry import series_tests
from i2sim.research.custom import FunctionMeasure
from i2sim.spec.options import Estimator, LagCriterion, Tail, check_name
from i2sim.spec.trends import I1Trend, I2Trend, SeriesTrend

_SYSTEM = ("trend", "seasonal", "order", "r")
_SERIES = ("trend", "seasonal", "lags", "max_lags")
RANK_TESTS: dict[str, type[RankStatistic]] = {
    "rank": I2Trace,
    "trace": Trace,
    "max-eigen": MaxEigen,
}
_ALIASES = {"i2-trace": "rank", "johansen": "trace", "residual-adf": "haldrup"}


def _options() -> dict[str, tuple[str, ...]]:
    return {
        **dict.fromkeys(RANK_TESTS, _SYSTEM),
        "rank": (*_SYSTEM, "s1", "estimator"),
        **dict.fromkeys(series_tests(), _SERIES),
        "haldrup": (*_SERIES, "m2", "test"),
        "multicointegration": (*_SERIES, "test"),
    }


def study_name(given: object) -> str:
    return check_name("test", given, _options(), _ALIASES)


@dataclass(frozen=True, repr=False)
class StudyTest:
    """A test and its settings, for `power_study`.

    Parameters
    ----------
    name : str or callable
        "rank", "trace" or "max-eigen"; "hasza-fuller", "sen-dickey", "haldrup-z", "shin-kim" or
        "dickey-fuller", on the first series; "haldrup" or "multicointegration", of the first
        series on the others; or your own function from a sample to a number.
    trend, seasonal, order, estimator
        The options of the test on data. A rank test takes by default the order of the
        process, and a fitted model's trend and seasons.
    r, s1 : int, optional
        The rank hypothesis. By default, the ranks of the process.
    lags : int or {"aic", "bic", "hq", "maic"}, optional
        Fixed lagged differences (none by default), or a semiparametric test's bandwidth
        (4·(nobs/100)^(2/9) by default), which is also the order of its bootstrap. With a
        criterion each sample chooses its own, as on data, and the study's ``nobs`` counts the
        rows of the regression without lags.
    max_lags : int, optional
        The most that a criterion may choose: by default 12·(rows/100)^(1/4), up to 40.
    m2 : int, optional
        For "haldrup": how many of the last series are I(2). By default, the process's s2.
    test : {"adf", "z"}, optional
        For "haldrup" and "multicointegration": the augmented Dickey–Fuller t, or Phillips' Z.
    tail : {"right", "left"}, optional
        For a function.
    batched : bool, optional
        The function takes a stack of samples, and returns a number for each.

    Examples
    --------
    >>> i2sim.StudyTest(i2sim.hasza_fuller, trend="ct", lags=2)
    hasza-fuller(trend=ct, lags=2)
    """

    name: str | Callable[..., Any]
    _: KW_ONLY
    trend: SeriesTrend | I1Trend | I2Trend | None = None
    order: int | None = None
    r: int | None = None
    s1: int | None = None
    estimator: Estimator | None = None
    lags: int | LagCriterion | None = None
    max_lags: int | None = None
    m2: int | None = None
    test: Literal["adf", "z"] | None = None
    seasonal: int | None = None
    tail: Tail | None = None
    batched: bool | None = None

    def __post_init__(self) -> None:
        is_ours = str(getattr(self.name, "__module__", "")).startswith("i2sim.")
        if is_ours or not callable(self.name):
            object.__setattr__(self, "name", study_name(self.name))
        allowed = ("tail", "batched") if callable(self.name) else _options()[self.name]
        if unknown := [name for name in self._given() if name not in allowed]:
            raise InputError(
                f"the test {self._label()} takes {', '.join(allowed)}, not {unknown[0]}"
            )
        for name, value in self._given().items():  # Their ranges depend on the process.
            if not isinstance(value, str | Real):
                raise InputError(f"{name} must be one number or word, not {value!r}")

    def _given(self) -> dict[str, Any]:
        names = [field.name for field in fields(self)][1:]
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def _label(self) -> str:
        return FunctionMeasure(self.name).name if callable(self.name) else self.name

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value}" for name, value in self._given().items())
        return f"{self._label()}({settings})" if settings else self._label()
