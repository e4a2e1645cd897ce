"""The series that an option names."""

from collections.abc import Hashable
from typing import Any

from i2sim._errors import InputError
from i2sim.spec.checks import as_list


def places_of(given: Any, names: list[Hashable], what: str) -> list[int]:
    chosen = as_list(given)
    if unknown := [name for name in chosen if not isinstance(name, Hashable) or name not in names]:
        known = ", ".join(map(str, names))
        raise InputError(f"there is no series {unknown[0]!r} for {what}; the names are {known}")
    return [names.index(name) for name in chosen]
