"""How the advice of an analysis names rows and logarithms."""

from collections.abc import Hashable, Sequence

from i2sim._advice import flags
from i2sim.data.dummies import ROW
from i2sim.data.periods.parsing import is_date, show
from i2sim.inference.system import System


def to_take_logarithms(names: Sequence[Hashable]) -> str:
    columns = f"data[{list(names)!r}]"
    return f"{columns} = np.log({columns}) ({flags(log=list(names))})"


def label(system: System, row: int) -> str:
    """Return a row's date, or its number in undated data, as ``breaks`` takes it."""
    return show(system.sample.index[row])


def impulse(system: System, row: int) -> str:
    """Return the name by which ``dummies`` takes an impulse in this row."""
    name = label(system, row)
    return name if is_date(name) else ROW + name
