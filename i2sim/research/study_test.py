"""A test and its settings, as the user names them in a study."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

from i2sim._errors import InputError
from i2sim.inference.series.unit_root import TESTS
from i2sim.research.custom import FunctionMeasure
from i2sim.spec.checks import check_choice

_SYSTEM = ("trend", "seasonal", "order", "r")
_SERIES = ("trend", "seasonal", "lags")
_OPTIONS = {
    "rank": (*_SYSTEM, "s1", "estimator"),
    "trace": _SYSTEM,
    "max-eigen": _SYSTEM,
    **dict.fromkeys(TESTS, _SERIES),
    "haldrup": (*_SERIES, "m2"),
    "multicointegration": _SERIES,
}


@dataclass(frozen=True, repr=False)
class StudyTest:
    """A test and its settings, for `power_study`.

    Parameters
    ----------
    name : str or callable
        "rank", "trace" or "max-eigen"; "hasza-fuller", "sen-dickey", "haldrup-z", "shin-kim" or
        "dickey-fuller", on the first series; "haldrup" or "multicointegration", of the first
        series on the others; or a function of a sample, as for `simulate`.
    trend, seasonal, order, estimator
        As for the test on data. A rank test takes by default the order of the process, and a
        fitted model's trend and seasons.
    r, s1 : int, optional
        The rank hypothesis. By default, the ranks of the process.
    lags : int, optional
        Fixed lagged differences (none by default), or a semiparametric test's bandwidth
        (4·(nobs/100)^(2/9) by default), which is also the order of its bootstrap.
    m2 : int, optional
        For "haldrup": how many of the last series are I(2). By default, the process's s2.
    tail : {"right", "left"}, optional
        For a function.
    """

    name: str | Callable[..., float]
    _: KW_ONLY
    trend: str | None = None
    order: int | None = None
    r: int | None = None
    s1: int | None = None
    estimator: str | None = None
    lags: int | None = None
    m2: int | None = None
    seasonal: int | None = None
    tail: str | None = None

    def __post_init__(self) -> None:
        allowed = (
            ("tail",)
            if callable(self.name)
            else _OPTIONS[check_choice("test", self.name, _OPTIONS)]
        )
        if unknown := [name for name in self._given() if name not in allowed]:
            raise InputError(
                f"the test {self._label()} takes {', '.join(allowed)}, not {unknown[0]}"
            )

    def _given(self) -> dict[str, Any]:
        names = [field.name for field in fields(self)][1:]
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def _label(self) -> str:
        return FunctionMeasure(self.name).name if callable(self.name) else self.name

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value}" for name, value in self._given().items())
        return f"{self._label()}({settings})" if settings else self._label()
