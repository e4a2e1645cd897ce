"""Calls that are written down as they are made, so that the code shown is the code that ran."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import pandas as pd

Found = TypeVar("Found")
_LINE = 88
_INDENT = "    "


def _is_literal(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_literal, value))
    return isinstance(value, str | int | float) and not isinstance(value, np.generic)


def written(opening: str, *given: str, **options: Any) -> str:
    """A call as code. An option that has no literal form goes by its own name."""
    keywords = [f"{name}={repr(x) if _is_literal(x) else name}" for name, x in options.items()]
    first, *others = [*given, *keywords]
    indent = opening.removesuffix(opening.lstrip()) + _INDENT
    lines = [f"{opening}({first}"]
    for argument in others:
        if len(f"{lines[-1]}, {argument}") > _LINE:
            lines[-1] += ","
            lines.append(indent + argument)
        else:
            lines[-1] += f", {argument}"
    return "\n".join(lines) + ")"


@dataclass
class Script:
    """The data, and the code that has run on them so far."""

    data: Any
    lines: list[str] = field(default_factory=list)

    def run(self, name: str, function: Callable[..., Found], **options: Any) -> Found:
        """Call a public function on the data, leaving out the options that are not set."""
        options = set_only(options)
        found = function(self.data, **options)
        self.lines.append(written(f"{name} = i2sim.{function.__name__}", "data", **options))
        return found


def set_only(options: dict[str, Any]) -> dict[str, Any]:
    """The options that are neither None nor empty, in Python's own types."""
    kept = {}
    for name, value in options.items():
        if isinstance(value, np.generic | pd.Index):
            value = value.tolist()
        is_empty = isinstance(value, list) and not value
        if value is not None and not is_empty:
            kept[name] = value
    return kept
