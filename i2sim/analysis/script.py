"""Calls that are written down as they are made, so that the code shown is the code that ran."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from i2sim._errors import I2simWarning

Found = TypeVar("Found")
_LINE = 86


def _is_literal(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_literal, value))
    return isinstance(value, str | int | float) and not isinstance(value, np.generic)


def written(opening: str, *given: str, **options: Any) -> str:
    """A call as code. An option that has no literal form goes by its own name."""
    keywords = [f"{name}={repr(x) if _is_literal(x) else name}" for name, x in options.items()]
    lines = [f"{opening}({', '.join(given)}"]
    for place, keyword in enumerate(keywords):
        lines[-1] += "," * bool(given or place)
        if len(lines[-1]) + len(keyword) > _LINE:
            lines.append(" " * (3 + len(opening) - len(opening.lstrip())))
        lines[-1] += " " * (not lines[-1].endswith("(")) + keyword
    return "\n".join(lines) + ")"


@dataclass
class Script:
    data: Any
    lines: list[str] = field(default_factory=list)

    def run(self, name: str, function: Callable[..., Found], **options: Any) -> Found:
        """Call a public function on the data, leaving out the options that are not set."""
        options = set_only(options)
        found = function(self.data, **options)
        self.lines.append(written(f"{name} = i2sim.{function.__name__}", "data", **options))
        return found


def set_only(options: dict[str, Any]) -> dict[str, Any]:
    def is_set(value: Any) -> bool:
        return not (value is None or (isinstance(value, list) and not value))

    plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in options.items()}
    return {name: value for name, value in plain.items() if is_set(value)}


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather our own warnings as sentences, and let the others pass."""
    messages: list[str] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", I2simWarning)
        show = warnings.showwarning

        def keep(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
            if not issubclass(category, I2simWarning):
                show(message, category, *place, **more)
            elif (text := f"Warning: {str(message).rstrip('.')}.") not in messages:
                messages.append(text)

        warnings.showwarning = keep
        yield messages
