"""From the names that an option gives to positions."""

from collections.abc import Hashable, Sequence
from typing import Any

from i2sim._errors import InputError
from i2sim.spec.checks import as_list


def names_in(given: Any, names: Sequence[Hashable]) -> list[Any]:
    """What was given as a list: none, one name, or any sequence of them."""
    is_one_name = isinstance(given, tuple) and given in names  # A column of a MultiIndex.
    return [given] if is_one_name else as_list(given)


def places_of(given: Any, names: Sequence[Hashable], what: str, kind: str = "series") -> list[int]:
    """The positions of the given names. An error calls them ``kind``, needed for ``what``."""
    chosen = names_in(given, names)
    for name in chosen:
        if not isinstance(name, Hashable) or name not in names:
            known = ", ".join(map(str, names))
            raise InputError(f"there is no {kind} {name!r} for {what}; the names are {known}")
    return [names.index(name) for name in chosen]
