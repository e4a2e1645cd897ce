"""The deterministic cases: their terms, names and wording."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from i2sim._errors import InputError

_Equation: TypeAlias = Literal["n", "c", "ct", "ctt"]
_I1: TypeAlias = Literal["none", "rconstant", "constant", "rtrend", "trend"]
_I2: TypeAlias = Literal["none", "rconstant", "drift", "constant", "rtrend"]

SeriesTrend: TypeAlias = _Equation | Literal["none", "constant", "trend"]
I1Trend: TypeAlias = _I1 | Literal["n", "2", "3.2", "4.1"]
I2Trend: TypeAlias = _I2 | Literal["n", "2", "3.1", "3.2", "4.1"]

SERIES_TRENDS: tuple[_Equation, ...] = get_args(_Equation)
I1_TRENDS: tuple[_I1, ...] = get_args(_I1)
I2_TRENDS: tuple[_I2, ...] = get_args(_I2)
VAR_TRENDS = tuple(dict.fromkeys(I2_TRENDS + I1_TRENDS))

POWERS = ("constant", "trend", "trend²")


@dataclass(frozen=True)
class Trend:
    """One deterministic case. Its terms are named as in ``POWERS``."""

    name: str
    words: str
    aliases: tuple[str, ...] = ()
    free: tuple[str, ...] = ()  # Never restricted.
    slopes: tuple[str, ...] = ()  # Free in the I(1) model; they go with ΔX in the I(2) model.
    levels: tuple[str, ...] = ()  # Restricted to the relations.
    # The limit assumes that one I(1) trend, or one I(2) trend, has a drift of this degree.
    i1_drift: int = 0
    i2_drift: int = 0

    @property
    def count(self) -> int:
        """How many powers of time it has, restricted or not."""
        return len(self.free + self.slopes + self.levels)

    @property
    def is_linked(self) -> bool:
        """Whether the difference of the relations' term is the term that goes with ΔX."""
        return bool(self.levels and self.slopes)

    @property
    def unrestricted(self) -> "Trend":
        """The single-equation case with the same terms."""
        return TRENDS[SERIES_TRENDS[self.count]]

    @property
    def without_i2_trends(self) -> str:
        """The case of the I(1) model that this is when s2 = 0."""
        return self.name if self.name in I1_TRENDS else "constant"

    def differenced(self, times: int) -> str:
        """The single-equation case that differencing leaves."""
        return SERIES_TRENDS[max(self.count - times, 0)]

    def __str__(self) -> str:
        return f"{self.name} ({self.words})"


_ONE = ("constant",)
_TIME = ("trend",)
_CASES = (
    # Of a VAR. Numbers such as "4.1" are other names for the cases of the I(2) model.
    Trend("none", "no deterministic terms", aliases=("n",)),
    Trend("rconstant", "constant restricted to the relations", aliases=("2",), levels=_ONE),
    Trend(
        "drift",
        "linear trends in the data, none in the relations",
        aliases=("3.1",),
        slopes=_ONE,
        i1_drift=1,
    ),
    Trend("constant", "unrestricted constant", aliases=("3.2",), free=_ONE, i1_drift=1, i2_drift=2),
    Trend(
        "rtrend",
        "linear trend restricted to the relations",
        aliases=("4.1",),
        slopes=_ONE,
        levels=_TIME,
    ),
    Trend("trend", "unrestricted linear trend", free=_ONE + _TIME, i1_drift=2),
    # Of a single equation.
    Trend("n", "no deterministic terms", aliases=("none",)),
    Trend("c", "constant", aliases=("constant",), free=_ONE),
    Trend("ct", "constant and linear trend", aliases=("trend",), free=_ONE + _TIME),
    Trend("ctt", "constant, linear and quadratic trend", free=POWERS),
)
TRENDS = {case.name: case for case in _CASES}


def check_trend(trend: object, allowed: Collection[str]) -> str:
    """The name of a case, given by its name or by another whose meaning is plain."""
    given = str(trend)
    if given in allowed:
        return given
    cases = [TRENDS[name] for name in allowed]
    for case in cases:
        if given in case.aliases:
            return case.name

    message = f"trend must be one of {', '.join(allowed)}, not {trend!r}"
    if given in TRENDS:  # It belongs to another kind of model, as "c" does in a VAR.
        alike = [case for case in cases if case.count == TRENDS[given].count]
        if alike:
            named = " or ".join(f'"{case.name}" ({case.words})' for case in alike)
            message += f": here those terms are {named}"
    raise InputError(message)


def check_broken_trend(trend: str, *, has_breaks: bool, has_shifts: bool, is_i2: bool) -> None:
    """Refuse the broken designs whose limit depends on unknown parameters."""
    case = TRENDS[trend]
    if is_i2 and has_breaks and not case.is_linked:
        raise InputError("the I(2) model takes breaks with trend rtrend only")
    if has_breaks and not case.levels:
        raise InputError(f"breaks need trend rconstant or rtrend, not {trend!r}")
    if has_shifts and not (case.levels or case.count == 1):
        named = "rconstant, drift, constant" if is_i2 else "rconstant, constant"
        raise InputError(f"shifts need trend {named} or rtrend, not {trend!r}")


def check_partial_trend(trend: str) -> None:
    """Refuse the cases of a partial system whose limit depends on unknown parameters."""
    if TRENDS[trend].i1_drift:
        raise InputError(
            f"with exog, trend must be none, rconstant or rtrend: under {trend!r} the limit "
            "depends on how the drift is shared among the series"
        )
