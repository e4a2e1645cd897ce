"""Argument checks and limits that every layer shares."""

import math
import os
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from i2sim._errors import InputError, warn
from i2sim._types import Floats

MAX_SERIES = 60
MAX_ORDER = 100
MAX_BREAKS = 10
MAX_ROWS = 1_000_000

LEVELS = (0.10, 0.05, 0.01)
_SHORTEST_REGIME = 1e-6


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _is_whole(number: Any) -> bool:
    # An int is not converted, because it may be too large for a float.
    return isinstance(number, Integral) or float(number).is_integer()


def check_int(name: str, value: Any, low: int, high: int) -> int:
    """Return a whole number within the bounds. ``1e6`` counts as one; ``True`` does not."""
    if _is_number(value) and _is_whole(value) and low <= int(value) <= high:
        return int(value)
    raise InputError(f"{name} must be a whole number from {low:,} to {high:,}, not {value!r}")


def check_choice(name: str, value: object, allowed: Collection[str]) -> str:
    """Return ``value`` if it is one of the allowed words."""
    if isinstance(value, str) and value in allowed:
        return str(value)
    raise InputError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")


def check_flag(name: str, value: object) -> bool:
    """Return True or False. Text such as "no" is refused, because Python takes it as true."""
    if value is None or (isinstance(value, Integral | np.bool_) and value in (0, 1)):
        return bool(value)
    raise InputError(f"{name} must be True or False, not {value!r}")


def check_path(path: object) -> Path:
    if isinstance(path, str | os.PathLike):
        return Path(path).expanduser()
    raise InputError(f"path must be the name of a file, not {path!r}")


def check_level(level: object, *, warns: bool = True) -> float:
    """Return a significance level strictly between 0 and 1."""
    if isinstance(level, Real) and 0 < (value := float(level)) < 1:
        if warns and value > 0.5:
            warn(f"level is the significance level: did you mean {1 - value:.3g}, not {value:g}?")
        return value
    raise InputError(f"level must be between 0 and 1, such as 0.05 for 5%, not {level!r}")


def check_levels(levels: object, *, warns: bool = True) -> tuple[float, ...]:
    """Return one or more distinct significance levels."""
    given = as_list(levels)
    if not given:
        raise InputError("levels is empty: give at least one between 0 and 1, such as 0.05")
    return tuple(dict.fromkeys(check_level(level, warns=warns) for level in given))


def check_resolution(levels: Iterable[float], reps: int) -> None:
    """Refuse, before a run starts, a level that lies beyond the most extreme of its draws."""
    for level in levels:
        # The smallest p-value is 1/(1 + reps). The margin keeps 1/0.05 from rounding up to 21.
        tail = min(level, 1 - level)
        needed = math.ceil((1 - 1e-9) / tail - 1)
        if reps < needed:
            raise InputError(
                f"level {level:g} is past the range of {reps:,} replications: it needs at least "
                f"reps={needed} (--reps), and many more reps to be accurate"
            )


def check_real(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """Return a finite number strictly between the bounds."""
    if _is_number(value) and low < float(value) < high:
        return float(value)
    bounds = []
    if math.isfinite(low):
        bounds.append(f"above {low:g}")
    if math.isfinite(high):
        bounds.append(f"below {high:g}")
    wanted = f"a finite number {' and '.join(bounds)}".strip()
    raise InputError(f"{name} must be {wanted}, not {value!r}")


def check_fractions(name: str, given: Any) -> tuple[float, ...]:
    """Return the breaks of a statistic, in order."""
    values = as_list(given)
    are_fractions = all(isinstance(x, Real) and 0 < float(x) < 1 for x in values)
    if len(values) > MAX_BREAKS or not are_fractions:
        raise InputError(
            f"{name} must be at most {MAX_BREAKS} fractions of the sample, each between 0 and 1, "
            f"not {given!r}"
        )
    return tuple(sorted(map(float, values)))


def regime_lengths(fractions: Iterable[float]) -> Floats:
    """The shares of the sample between these breaks."""
    return np.diff(sorted([0.0, *fractions, 1.0]))


def check_distinct(name: str, fractions: Iterable[float]) -> None:
    """Refuse breaks so close that the regime between them is rounding error."""
    if regime_lengths(fractions).min() < _SHORTEST_REGIME:
        raise InputError(f"{name} must lie at distinct points within the sample")


def finite_or_none(nobs: Any) -> Any:
    """An infinite sample is the limit."""
    return None if isinstance(nobs, float) and nobs == math.inf else nobs


def as_list(given: Any) -> list[Any]:
    """One value, several, or None for none."""
    if given is None:
        return []
    is_scalar_array = getattr(given, "ndim", None) == 0
    if isinstance(given, str) or is_scalar_array or not isinstance(given, Iterable):
        return [given]
    return list(given)
