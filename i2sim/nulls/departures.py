"""What the records share of near-unit roots and of a searched break."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.nulls.plain import Measure
from i2sim.nulls.statistic import Statistic, about
from i2sim_kernels.limits.dates import BUILT_IN_DENSITY, search_dates

Record = TypeVar("Record", bound=Statistic)

NEAR_HELP = "The c of a root 1 + c/T: -10. In a rank statistic, one for each trend: 0,-20."
SEARCH: dict[str, Any] = about(
    "Search for one break: the share trimmed, 0.15, or first,last dates.", tuple
)
# Each date of a sample has a regression of its own, so the cost grows with the square of nobs.
_MOST_SEARCHED_ROWS = 1000


def reach(statistics: Sequence[Statistic]) -> float:
    """The largest |c| among these statistics, which sets the length of their series."""
    return max((abs(c) for each in statistics for c in each._near()), default=0.0)


def by_near(statistics: Sequence[Record]) -> list[list[Record]]:
    """The statistics in sets that have the same roots, and so can be read from one path."""
    sets: dict[tuple[float, ...], list[Record]] = {}
    for each in statistics:
        sets.setdefault(each._near(), []).append(each)
    return list(sets.values())


def draw_by_near(statistics: Sequence[Record], draw: Callable[[list[Record]], Floats]) -> Floats:
    """A row for each statistic, from ``draw`` on each of those sets.

    Every set starts from the same seed, so the draws move smoothly from one c to the next.
    """
    sets = by_near(statistics)
    if len(sets) == 1:
        return draw(sets[0])
    rows = {each: row for same in sets for each, row in zip(same, draw(same), strict=True)}
    return np.array([rows[each] for each in statistics])


def check_roots(near: Sequence[float], name: str, length: int) -> None:
    """Refuse a root 1 + c/T below zero, where T is the ``length`` of a sample or a walk."""
    if near and min(near) < -length:
        raise InputError(
            f"with {name}={length}, near={min(near):g} gives the root {1 + min(near) / length:g}, "
            f"which is not near one: raise near to {-length} or more, or leave out {name}"
        )


def searched_rows(search: Sequence[float], nobs: int, rows: int) -> range:
    """The rows of a sample that a search tries as the first of the new regime."""
    if nobs > _MOST_SEARCHED_ROWS:
        raise InputError(
            f"search takes nobs up to {_MOST_SEARCHED_ROWS:,}, as each date needs a regression of "
            "its own: leave out nobs for the limit"
        )
    first, last = (round(date * rows) for date in search)  # As a known break's row is found.
    return range(first, last + 1)


def _date_count(search: Sequence[float]) -> int:
    return len(search_dates(search[0], search[1], BUILT_IN_DENSITY))


def search_microseconds(search: Sequence[float], dim: int, evaluation: float) -> float:
    """Roughly what a searched limit costs, given what the statistics cost at one date."""
    return _date_count(search) * (dim / 40 + dim**3 / 3300 + evaluation)


def search_design(search: Sequence[float]) -> str:
    """How a searched limit is drawn, in a few words."""
    return f"Fourier series between {_date_count(search)} dates, corrected to all dates"


@dataclass(frozen=True, eq=False)
class ExtremeMeasure:
    """The greatest of several statistics of each sample, or for a left tail the least."""

    measures: Sequence[Measure]
    tail: str
    holds_gil: ClassVar[bool] = False

    @property
    def microseconds(self) -> float:
        return sum(measure.microseconds for measure in self.measures)

    def __call__(self, samples: Floats) -> Floats:
        values = np.array([measure(samples) for measure in self.measures])
        return values.min(axis=0) if self.tail == "left" else values.max(axis=0)
