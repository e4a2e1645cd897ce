"""Checks of the two departures from the null at known dates: near-unit roots and a search."""

from numbers import Real

from i2sim._errors import InputError
from i2sim.spec.checks import as_list

# The cost grows with −c. Above 5 one path swamps the others, and the moments lose their digits.
LEAST_NEAR, GREATEST_NEAR = -1000, 5
LEAST_TRIMMING = 0.01
_NARROWEST_SEARCH = 1e-3


def _as_floats(given: object) -> tuple[float, ...] | None:
    """One number or several as a tuple, and None if any is not a number."""
    values = as_list(given)
    are_numbers = all(isinstance(x, Real) and not isinstance(x, bool) for x in values)
    return tuple(float(x) + 0.0 for x in values) if are_numbers else None  # Zero has no sign.


def check_near(near: object, count: int) -> tuple[float, ...]:
    """Return the c of each of ``count`` roots 1 + c/T. None or an empty tuple gives zeros."""
    values = _as_floats(near)
    if values is None or not all(LEAST_NEAR <= c <= GREATEST_NEAR for c in values):
        raise InputError(
            f"near must hold numbers from {LEAST_NEAR:,} to {GREATEST_NEAR}, each the c of a root "
            f"1 + c/T, not {near!r}: a root of 0.9 in 100 observations is c = -10"
        )
    if values and len(values) != count:
        example = f"{(0,) * (count - 1) + (-10,)}" if count > 1 else "-10"
        wanted = f"one c for each of the {count} trends" if count > 1 else "one number here"
        raise InputError(f"near needs {wanted}, such as near={example}, not {near!r}")
    return values or (0.0,) * count


def check_search(search: object, *, with_ends: bool = False) -> tuple[float, ...]:
    """Return the first and the last date of a search, or nothing if there is no search.

    ``with_ends`` also lets a pair start at exactly 0, or end at exactly 1.
    """
    dates = _as_floats(search)
    if dates == ():
        return ()
    ends = (0, 1) if with_ends and dates and len(dates) == 2 else ()
    if dates and len(dates) == 1:  # Rounded, so that 0.07 and (0.07, 0.93) are the same search.
        dates = dates[0], round(1 - dates[0], 12)
    if dates and len(dates) == 2 and dates[1] - dates[0] >= _NARROWEST_SEARCH:
        inner = [date for date in dates if date not in ends]
        if all(LEAST_TRIMMING <= date <= 1 - LEAST_TRIMMING for date in inner):
            return dates
    raise InputError(
        f"search must be the share trimmed at each end, such as 0.15, or the first and the last "
        f"date, such as (0.2, 0.9), between {LEAST_TRIMMING} and {1 - LEAST_TRIMMING}"
        f"{' or exactly 0 and 1' if with_ends else ''}; not {search!r}. For one known date, use "
        "breaks"
    )
