"""Deterministic regressors, built once for the estimators and the simulations alike."""

from dataclasses import dataclass, field

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.spec.checks import SERIES_TRENDS, check_int

Named = dict[str, Floats]

TREND_WORDS = {
    "none": "no deterministic terms",
    "rconstant": "constant restricted to the relations",
    "drift": "linear trends in the data, none in the relations",
    "constant": "unrestricted constant",
    "rtrend": "linear trend restricted to the relations",
    "trend": "unrestricted linear trend",
    "n": "no deterministic terms",
    "c": "constant",
    "ct": "constant and linear trend",
    "ctt": "constant, linear and quadratic trend",
}


def check_seasonal(seasonal: object) -> int | None:
    """The number of seasons in a year, or None."""
    return None if seasonal is None else check_int("seasonal", seasonal, 2, 366)


def check_broken_trend(trend: str, *, has_breaks: bool, has_shifts: bool, is_i2: bool) -> None:
    """Refuse the broken designs whose limit depends on unknown parameters."""
    if is_i2 and (has_shifts or (has_breaks and trend != "rtrend")):
        raise InputError("the I(2) model takes breaks with trend rtrend only, and no shifts")
    if has_breaks and trend not in ("rconstant", "rtrend"):
        raise InputError(f"breaks need trend rconstant or rtrend, not {trend!r}")
    if has_shifts and trend not in ("rconstant", "constant", "rtrend"):
        raise InputError(f"shifts need trend rconstant, constant or rtrend, not {trend!r}")


def as_matrix(columns: Named, rows: int) -> Floats:
    return np.column_stack([np.empty((rows, 0)), *columns.values()])


def _seasonals(time: Floats, seasons: int | None) -> Named:
    # Centred, so that they add no constant and leave the limit alone.
    count = seasons or 1
    return {f"season {j + 1}": (time % count == j) - 1 / count for j in range(count - 1)}


def equation_terms(trend: str, rows: int, seasonal: int | None = None) -> Named:
    """The terms of a single equation; time counts from one."""
    time = np.arange(1.0, rows + 1)
    names = ("constant", "trend", "trend²")[: SERIES_TRENDS.index(trend)]
    return {name: time**power for power, name in enumerate(names)} | _seasonals(time - 1, seasonal)


@dataclass(frozen=True, eq=False)
class SystemTerms:
    """A VAR's terms on the rows that enter the regression."""

    free: Named  # Never restricted.
    slopes: Named  # Free in the I(1) model; they go with ΔX in the I(2) model.
    levels: Named  # They go with X, in the relations.
    linked: int  # Leading level terms whose differences are the leading slope terms.


@dataclass(frozen=True, eq=False)
class Design:
    """A VAR apart from its data. Breaks and shifts map a regime's first row to its label."""

    trend: str
    order: int
    seasonal: int | None = None
    dummies: Named = field(default_factory=dict)
    breaks: dict[int, str] = field(default_factory=dict)
    shifts: dict[int, str] = field(default_factory=dict)

    @property
    def has_constant(self) -> bool:
        return self.trend != "none"

    def terms(self, rows: int) -> SystemTerms:
        """The terms of a sample with this many rows, the initial values included."""
        time = np.arange(self.order, rows, dtype=float)
        one = {"constant": np.ones_like(time)}
        free = {"constant": one, "trend": one | {"trend": time}}.get(self.trend, {}).copy()
        slopes = one.copy() if self.trend in ("drift", "rtrend") else {}
        levels = {"rconstant": one, "rtrend": {"trend": time}}.get(self.trend, {}).copy()
        impulses: dict[int, str] = {}
        for start, label in self.breaks.items():
            step = {f"step {label}": 1.0 * (time > start)}
            if self.trend == "rtrend":
                levels[f"trend {label}"] = np.maximum(time - start, 0)
            (slopes if self.trend == "rtrend" else levels).update(step)
            # Each regime has initial values of its own (Johansen, Mosconi and Nielsen 2000).
            impulses |= {start + lag: f"{label}+{lag}" for lag in range(self.order)}
        linked = len(levels) if self.trend == "rtrend" else 0
        for start, label in self.shifts.items():
            levels[f"step {label}"] = 1.0 * (time > start)
            impulses[start] = f"{label}+0"
        free |= {f"impulse {name}": 1.0 * (time == row) for row, name in impulses.items()}
        free |= _seasonals(time, self.seasonal)
        for name, values in self.dummies.items():  # Beyond the sample a dummy is zero.
            free[name] = np.pad(values, (0, max(rows - len(values), 0)))[self.order : rows]
        return SystemTerms(free, slopes, levels, linked)

    def rows_needed(self, series: int) -> int:
        """The fewest rows that leave a nonsingular residual covariance."""
        terms = self.terms(self.order)
        count = len(terms.free) + len(terms.slopes) + len(terms.levels)
        return self.order + count + series * (self.order + 1)
