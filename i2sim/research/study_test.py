"""A test and its settings, as the user names them in a study."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from datetime import date
from numbers import Real
from typing import Any, Literal, cast

import pandas as pd

from i2sim._errors import InputError
from i2sim.inference.restrictions.testing import RestrictionTest
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.rank import I2Trace, MaxEigen, Trace
from i2sim.nulls.rank_base import RankStatistic
from i2sim.nulls.registry import series_tests
from i2sim.research.critical_values import is_by_name
from i2sim.research.custom import FunctionMeasure
from i2sim.spec.checks import as_list
from i2sim.spec.options import Estimator, LagCriterion, Tail, check_name
from i2sim.spec.trends import I1Trend, I2Trend, SeriesTrend
from i2sim.surfaces.result import ResponseSurface

RANK_TESTS: dict[str, type[RankStatistic]] = {
    "rank": I2Trace,
    "trace": Trace,
    "max-eigen": MaxEigen,
}
_ALIASES = {"i2-trace": "rank", "johansen": "trace", "residual-adf": "haldrup"}
_OF_SYSTEMS = ("trend", "seasonal", "order", "r", "breaks", "shifts", "exog")
_OF_EQUATIONS = ("trend", "seasonal", "lags", "max_lags", "breaks")


def _options_by_name() -> dict[str, tuple[str, ...]]:
    return {
        **dict.fromkeys(RANK_TESTS, _OF_SYSTEMS),
        "rank": (*_OF_SYSTEMS, "s1", "estimator", "directed"),
        **dict.fromkeys(series_tests(), _OF_EQUATIONS),
        "haldrup": (*_OF_EQUATIONS, "m2", "test"),
        "multicointegration": (*_OF_EQUATIONS, "test"),
    }


def study_name(given: object) -> str:
    """The name of a built-in test, given as its function or in any spelling."""
    return check_name("test", given, _options_by_name(), _ALIASES)


def is_own_function(given: object) -> bool:
    """Ours, such as `hasza_fuller`, stand for their names."""
    return callable(given) and not str(getattr(given, "__module__", "")).startswith("i2sim.")


def _of_right_type(option: str, value: Any) -> Any:
    """A value's range depends on the process, and is checked when that is known."""
    if option in ("breaks", "shifts"):
        points = tuple(as_list(value))
        if all(isinstance(point, str | Real | date | pd.Period) for point in points):
            return points
        raise InputError(f"{option} must be fractions of the sample or dates, not {value!r}")
    if option == "like":
        if is_own_function(value.name if isinstance(value, StudyTest) else value):
            raise InputError('like must be a built-in test, such as "dickey-fuller"')
        return value if isinstance(value, StudyTest) else StudyTest(value)
    if option in ("tail", "critical_values") and is_by_name(value):
        return {key: _of_right_type(option, each) for key, each in value.items()}
    if option == "critical_values":
        if isinstance(value, Real | Mapping | Distribution | ResponseSurface):
            return value
        raise InputError(
            "critical_values must be a number, a dict from levels to numbers, a Distribution "
            f"or a ResponseSurface, not {type(value).__name__}"
        )
    if isinstance(value, str | Real):
        return value
    raise InputError(f"{option} must be one number or word, not {value!r}")


@dataclass(frozen=True, repr=False)
class StudyTest:
    """A test and its settings, for `power_study` and `simulate`.

    Parameters
    ----------
    name : str, RestrictionTest or callable
        "rank", "trace" or "max-eigen"; "hasza-fuller", "sen-dickey", "haldrup-z", "shin-kim" or
        "dickey-fuller", on the first series; "haldrup" or "multicointegration", of the first
        series on the others; the result of a test such as ``model.test_beta(...)``, which is
        repeated with that model's ranks, terms and estimator; or your own function from a
        sample to a number, or to a dict of named numbers.
    trend, seasonal, order, estimator, directed
        The options of the test on data. A rank test takes by default the order of the process,
        and a fitted model's trend, seasons and dummies.
    r, s1 : int, optional
        The rank hypothesis. By default, the ranks of the process.
    breaks, shifts : float or sequence of float, optional
        Fractions of the sample, or dates if the process is a fitted model. A rank test takes by
        default a fitted model's own; ``()`` leaves them out. A single equation has no shifts.
    exog : int, optional
        How many of the last series a rank test conditions on. By default, as in a fitted model.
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
    step : int, optional
        For a restriction that is tested in steps: one of them, from 1. By default, the whole null.
        A test on a restricted fit is its own step by default, and 2 is the joint test.
    like : str, StudyTest or RestrictionTest, optional
        For a function: the built-in test from whose null model the bootstraps draw. That test's
        settings, such as ``lags``, may be given beside it. If the study has no ``null``, method
        "simulate" draws from that model too, with Gaussian shocks.
    tail : {"right", "left"}, optional
        For a function: by default the side of ``critical_values``, else that of ``like``, else
        "right". For named statistics, this and ``critical_values`` may be dicts by name.
    batched : bool, optional
        The function takes a stack of samples, and returns a number for each.
    critical_values : float, dict, Distribution or ResponseSurface, optional
        What the method "table" compares any test's statistic with. A dict has a value for each
        level, and a number serves a study at one level.

    Examples
    --------
    >>> i2sim.StudyTest(i2sim.hasza_fuller, trend="ct", lags=2)
    hasza-fuller(trend=ct, lags=2)
    """

    name: str | RestrictionTest[Any] | Callable[..., Any]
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
    tail: Tail | Mapping[str, Tail] | None = None
    batched: bool | None = None
    breaks: float | str | Sequence[float | str] | None = None
    shifts: float | str | Sequence[float | str] | None = None
    exog: int | None = None
    directed: bool | None = None
    step: int | None = None
    critical_values: float | Mapping[Any, Any] | Distribution | ResponseSurface | None = None
    like: "str | StudyTest | RestrictionTest[Any] | Callable[..., Any] | None" = None

    def __post_init__(self) -> None:
        if not (isinstance(self.name, RestrictionTest) or is_own_function(self.name)):
            object.__setattr__(self, "name", study_name(self.name))
        options = (*self._options(), "critical_values")
        for option, value in self._given().items():
            if option not in options:
                raise InputError(
                    f"the test {self._label()} takes {', '.join(options)}, not {option}"
                )
            object.__setattr__(self, option, _of_right_type(option, value))

    def _options(self) -> tuple[str, ...]:
        if isinstance(self.name, str):
            return _options_by_name()[self.name]
        if isinstance(self.name, RestrictionTest):
            return ("step",)
        own = "tail", "batched", "like"
        if self.like is None:
            return own
        return (*own, *_of_right_type("like", self.like)._options())

    def _given(self) -> dict[str, Any]:
        options = [field.name for field in fields(self) if field.name != "name"]
        values = {option: getattr(self, option) for option in options}
        return {option: value for option, value in values.items() if value is not None}

    def _label(self) -> str:
        if isinstance(self.name, str):
            return self.name
        if isinstance(self.name, RestrictionTest):
            return str(self.name.table["hypothesis"].iloc[-1])
        return FunctionMeasure(self.name).name

    def __repr__(self) -> str:
        shown = self._given()
        if isinstance(self.critical_values, Distribution | ResponseSurface):
            shown["critical_values"] = type(self.critical_values).__name__
        elif is_by_name(self.critical_values):
            shown["critical_values"] = "by name"
        settings = ", ".join(f"{option}={value}" for option, value in shown.items())
        return f"{self._label()}({settings})" if settings else self._label()


def model_test(test: StudyTest) -> StudyTest | None:
    """Return the built-in test that a function is ``like``, with the settings given beside it."""
    if not isinstance(test.like, StudyTest):
        return None
    given = test._given()
    return replace(test.like, **{key: given[key] for key in test.like._options() if key in given})


def with_tail_of(test: StudyTest, limit: Distribution | Mapping[str, Distribution]) -> StudyTest:
    """Let a function that has no tail of its own reject on the side on which its limit does."""
    if not is_own_function(test.name) or test.tail is not None:
        return test
    if isinstance(limit, Distribution):
        return replace(test, tail=cast(Tail, limit.tail))
    return replace(test, tail={key: cast(Tail, each.tail) for key, each in limit.items()})
