"""Deterministic regressors, built once for the estimators and the simulations alike."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from i2sim._types import Floats
from i2sim.spec.checks import check_int
from i2sim.spec.trends import POWERS, TRENDS, Trend

Named = dict[str, Floats]


def check_seasonal(seasonal: object) -> int | None:
    """The number of seasons in a year, or None."""
    return None if seasonal is None else check_int("seasonal", seasonal, 2, 366)


def terms_in_words(trend: str, seasonal: int | None, **events: Collection[str]) -> str:
    """Such as "c (constant); 4 centred seasons; breaks 1980Q1", for ``breaks=["1980Q1"]``."""
    parts = [trend]
    if seasonal:
        parts.append(f"{seasonal} centred seasons")
    parts += [f"{kind} {', '.join(labels)}" for kind, labels in events.items() if labels]
    return "; ".join(parts)


def as_matrix(columns: Named, rows: int) -> Floats:
    # With hundreds of impulses this is several times as fast as `np.column_stack`.
    return np.array([*columns.values()], float).reshape(len(columns), rows).T.copy()


def find_impulses(columns: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Tell which columns are impulses, and which rows have none.

    An impulse is zero in all rows but one. It fits that row exactly, so the other coefficients
    and the residuals are those of the regression without the row and without the impulse.
    Only a row's first impulse counts, so that a singular regression stays singular.
    """
    is_nonzero = columns != 0
    singles = np.flatnonzero(is_nonzero.sum(axis=0) == 1)
    rows, firsts = np.unique(is_nonzero.T[singles].nonzero()[1], return_index=True)
    is_impulse, is_kept = np.zeros(columns.shape[1], bool), np.ones(len(columns), bool)
    is_impulse[singles[firsts]] = True
    is_kept[rows] = False
    return is_impulse, is_kept


def _powers(names: tuple[str, ...], time: Floats) -> Named:
    return {name: time ** POWERS.index(name) for name in names}


def _step(time: Floats, start: int) -> Floats:
    """A step from row ``start`` on, lagged once like the X and ΔX that it goes with."""
    return (time > start).astype(float)


def _seasonals(time: Floats, seasons: int | None) -> Named:
    # Centred, so that they add no constant and leave the limit alone.
    count = seasons or 1
    return {f"season {j + 1}": (time % count == j) - 1 / count for j in range(count - 1)}


def equation_terms(trend: str, rows: int, seasonal: int | None = None) -> Named:
    """The terms of a single equation; time counts from one."""
    time = np.arange(1.0, rows + 1)
    return _powers(TRENDS[trend].free, time) | _seasonals(time - 1, seasonal)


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
    shift_impulses: int = 1  # A step's first difference; in the I(2) model its second too.

    @property
    def case(self) -> Trend:
        return TRENDS[self.trend]

    @property
    def has_constant(self) -> bool:
        return self.case.count > 0

    @property
    def shortest_regime(self) -> int:
        """A regime's own initial values, and three rows for its terms."""
        return self.order + 3

    @property
    def impulses(self) -> dict[int, str]:
        """The rows that breaks and shifts take out of the regression, with their labels."""
        # Each regime has initial values of its own (Johansen, Mosconi and Nielsen 2000).
        found: dict[int, str] = {}
        for start, label in self.breaks.items():
            found |= {start + lag: f"{label}+{lag}" for lag in range(self.order)}
        for start, label in self.shifts.items():
            found |= {start + lag: f"{label}+{lag}" for lag in range(self.shift_impulses)}
        return found

    def terms(self, rows: int) -> SystemTerms:
        """The terms of a sample with this many rows, the initial values included."""
        case = self.case
        time = np.arange(self.order, rows, dtype=float)
        free = _powers(case.free, time)
        slopes = _powers(case.slopes, time)
        levels = _powers(case.levels, time)

        # A break is in the restricted term. The difference of a broken trend is a step.
        for start, label in self.breaks.items():
            if case.is_linked:
                levels[f"trend {label}"] = np.maximum(time - start, 0)
                slopes[f"step {label}"] = _step(time, start)
            else:
                levels[f"step {label}"] = _step(time, start)
        linked = len(levels) if case.is_linked else 0
        # A shift is not linked: its differences are among the free impulses.
        for start, label in self.shifts.items():
            levels[f"step {label}"] = _step(time, start)

        for row, name in self.impulses.items():
            free[f"impulse {name}"] = (time == row).astype(float)
        free |= _seasonals(time, self.seasonal)
        for name, values in self.dummies.items():  # Beyond the sample a dummy is zero.
            inside = values[self.order : rows]
            free[name] = np.concatenate([inside, np.zeros(len(time) - len(inside))])
        return SystemTerms(free, slopes, levels, linked)

    def rows_needed(self, series: int) -> int:
        """The fewest rows that leave a nonsingular residual covariance."""
        terms = self.terms(self.order)  # With no rows, since only their number matters.
        regressors = len(terms.free) + len(terms.slopes) + len(terms.levels) + series * self.order
        return self.order + regressors + series
