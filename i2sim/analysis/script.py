"""Calls that are written down as they are made, so that the code shown is the code that ran."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from i2sim._errors import I2simWarning, warn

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


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather our own warnings, and let the others pass. After an error ours pass too."""
    messages: list[str] = []
    show = warnings.showwarning

    def keep(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, I2simWarning):
            show(message, category, *place, **more)
        elif str(message) not in messages:
            messages.append(str(message))

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", I2simWarning)
            warnings.showwarning = keep
            yield messages
    except Exception:
        for message in messages:  # They may well name its cause.
            warn(message)
        raise
