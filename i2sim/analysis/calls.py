"""Calls that can be both made and written down, so that the code shown is the code that ran."""

import datetime
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_LINE = 88
_INDENT = "    "


def _source(value: Any) -> str | None:
    """Write a value as Python that needs no name of the user's, or return None if it is data."""
    if isinstance(value, pd.Period | datetime.date | np.datetime64):
        return repr(str(value))  # Every option that takes a date reads it as this text.
    if isinstance(value, np.generic):
        return repr(value.item())
    if isinstance(value, str | int | float):
        return repr(value)
    if isinstance(value, np.random.SeedSequence):
        return f"np.random.SeedSequence({value.entropy}, spawn_key={value.spawn_key})"
    if isinstance(value, list | tuple | pd.Index):
        items = [source for item in value if (source := _source(item))]
        if len(items) == len(value):
            is_tuple = isinstance(value, tuple) and len(value) > 1
            return f"({', '.join(items)})" if is_tuple else f"[{', '.join(items)}]"
    return None


def written(opening: str, *given: str, **options: Any) -> str:
    """Write a call as Python. An option that holds data goes by its own name."""
    keywords = [f"{name}={_source(value) or name}" for name, value in options.items()]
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


def set_only(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options that are neither None nor an empty list."""
    return {
        name: value
        for name, value in options.items()
        if value is not None and not (isinstance(value, list | pd.Index) and len(value) == 0)
    }


class Call(NamedTuple):
    """A public function of the data, with the options that are set."""

    function: Callable[..., Any]
    options: dict[str, Any]

    @classmethod
    def of(cls, function: Callable[..., Any], **options: Any) -> "Call":
        return cls(function, set_only(options))

    def changed(self, **options: Any) -> "Call":
        return Call.of(self.function, **(self.options | options))

    def __call__(self, data: Any) -> Any:
        return self.function(data, **self.options)

    def code(self, name: str, data: str = "data") -> str:
        """Write the statement that gives the result this name."""
        return written(f"{name} = i2sim.{self.function.__name__}", data, **self.options)
