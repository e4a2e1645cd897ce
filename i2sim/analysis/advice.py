"""What to type, in Python and in a command, to follow a piece of advice."""

import shlex
from collections.abc import Hashable, Sequence
from typing import Any

from i2sim.data.dummies import ROW
from i2sim.data.periods.parsing import is_date, show
from i2sim.inference.system import System
from i2sim.spec.checks import as_list


def _flag(name: str, value: Any) -> str:
    items = [f'"{item}"' if "," in str(item) else str(item) for item in as_list(value)]
    return f"--{name} {shlex.quote(','.join(items))}"


def to_type(**options: Any) -> str:
    """Such as ``order=4 (--order 4)``."""
    keywords = ", ".join(f"{name}={value!r}" for name, value in options.items())
    flags = " ".join(_flag(name, value) for name, value in options.items())
    return f"{keywords} ({flags})"


def to_take_logarithms(names: Sequence[Hashable]) -> str:
    columns = f"data[{list(names)!r}]"
    return f"{columns} = np.log({columns}) ({_flag('log', list(names))})"


def label(system: System, row: int) -> str:
    """A row's date, or its number in undated data, as ``breaks`` takes it."""
    return show(system.sample.index[row])


def impulse(system: System, row: int) -> str:
    """The name by which ``dummies`` takes an impulse in this row."""
    name = label(system, row)
    return name if is_date(name) else ROW + name
