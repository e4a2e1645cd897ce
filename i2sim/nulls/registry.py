"""Every statistic, and every test on one series, by name. Importing a module registers its own."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import i2sim.nulls.equations
import i2sim.nulls.rank  # noqa: F401
from i2sim._errors import InputError
from i2sim.nulls.equation_base import EquationStatistic, SeriesTest
from i2sim.nulls.statistic import STATISTICS, Statistic
from i2sim.spec.options import check_name

StatisticName: TypeAlias = str | type[Statistic]


def statistic_class(name: object, given: Iterable[str] = ()) -> type[Statistic]:
    """The class behind a statistic's name, provided that it has the given fields."""
    kind = STATISTICS[check_name("statistic", name, sorted(STATISTICS))]
    known = [field.name for field in kind._fields()]
    if unknown := [field for field in given if field not in known]:
        raise InputError(f"{kind.name} takes {', '.join(known)}; it has no {', '.join(unknown)}")
    return kind


def make_statistic(name: object, given: dict[str, Any]) -> Statistic:
    kind = statistic_class(name, given)
    required = kind._dimensions()
    if missing := [field for field in required if field not in given]:
        raise InputError(f"{kind.name} needs {' and '.join(missing)}")
    return kind(**given)


def as_statistic(given: object) -> Statistic:
    """A name or a class stands for the statistic with its default fields."""
    try:
        return given if isinstance(given, Statistic) else make_statistic(given, {})
    except InputError as error:
        raise InputError(f"expected a statistic such as i2sim.Trace(dim=3): {error}") from None


def series_tests() -> dict[str, tuple[type[EquationStatistic], SeriesTest]]:
    """Each test on one series with its statistic, those for two roots first."""
    kinds = [kind for kind in STATISTICS.values() if issubclass(kind, EquationStatistic)]
    ordered = sorted(kinds, key=lambda kind: -kind._roots)
    return {test.name: (kind, test) for kind in ordered for test in kind._tests}
