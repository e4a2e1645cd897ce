"""P-values from the critical values that the user gave a `StudyTest`."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.inference.pvalues import PValues
from i2sim.nulls.distributions import Distribution
from i2sim.spec.checks import check_level, check_real
from i2sim.surfaces.result import ResponseSurface

# Values that differ by rounding alone are ties, as in a simulated distribution.
_ROUNDING = 1e-13

CriticalValues = Distribution | dict[float, float]


def is_by_name(given: Any) -> bool:
    """Whether this option has an entry for each of a function's named statistics."""
    return isinstance(given, Mapping) and any(isinstance(key, str) for key in given)


def checked_critical_values(
    given: Any, tail: str, nobs: int, levels: Sequence[float]
) -> CriticalValues:
    """Return a distribution, or the value at each level of the study from the smallest level up."""
    if isinstance(given, ResponseSurface):
        given = given.at(nobs)
    if isinstance(given, Distribution):
        if given.tail != tail:
            raise InputError(
                f"the test rejects in the {tail} tail, and critical_values in the {given.tail} one"
            )
        given.critical_value(levels)  # It refuses a level beyond its most extreme draw.
        return given
    if isinstance(given, Real):
        if len(levels) > 1:
            raise InputError(
                "critical_values is one number, and the study has several levels: "
                "give a dict such as {0.05: ..., 0.01: ...}"
            )
        given = {levels[0]: given}
    known = {
        check_level(level, warns=False): check_real("a critical value", value)
        for level, value in given.items()
    }
    if missing := [level for level in levels if level not in known]:
        raise InputError(f"critical_values has no level {missing[0]:g}: give levels={list(known)}")
    values = {level: known[level] for level in sorted(levels)}
    if list(values.values()) != sorted(values.values(), reverse=tail == "right"):
        raise InputError(
            f"the test rejects in the {tail} tail, so a smaller level needs a critical value "
            f"further to the {tail}: check tail and critical_values"
        )
    return values


def pvalues_from(values: CriticalValues, tail: str, statistics: Floats) -> PValues:
    """Mere numbers tell only the least level at which a statistic lies beyond one of them."""
    if isinstance(values, Distribution):
        return PValues(values.pvalue(statistics), values)
    pvalues = np.ones(len(statistics))
    for level, value in reversed(values.items()):
        excess = statistics - value if tail == "right" else value - statistics
        pvalues[excess > _ROUNDING * abs(value)] = level
    return PValues(pvalues, None)
