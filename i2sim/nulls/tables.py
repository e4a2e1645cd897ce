"""Tables of critical values."""

from collections.abc import Iterable, Sequence
from itertools import product
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim.engine.seeds import RandomSource
from i2sim.nulls.distributions import provenance
from i2sim.nulls.lookup import look_up_or_simulate
from i2sim.nulls.registry import StatisticName, statistic_class
from i2sim.nulls.statistic import Statistic
from i2sim.spec.checks import LEVELS, MAX_SERIES, as_list, check_int, check_levels
from i2sim.spec.docstrings import documented


def _is_sequence(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _has_one_trend(kind: type[Statistic], given: dict[str, Any]) -> bool:
    """Whether the given dimensions are those of a single trend."""
    counts = [given.get(name) for name in kind._dimensions()] + [given.get("exog") or 0]
    return all(isinstance(count, Integral) for count in counts) and np.sum(counts) == 1


def _choices(kind: type[Statistic], given: dict[str, Any]) -> dict[str, list[Any]]:
    """Each field's values. A sequence is several, unless one value is a tuple, as breaks are."""
    of_tuples = {field.name for field in kind._fields() if field.metadata.get("kind") is tuple}
    if _has_one_trend(kind, given):
        of_tuples.discard("near")
    choices = {}
    for name, value in given.items():
        if name == "trend" and isinstance(value, str) and value == "all":
            value = kind._trends
        values = as_list(value) if _is_sequence(value) else [value]
        is_one_tuple = name in of_tuples and not any(map(_is_sequence, values))
        choices[name] = [values] if is_one_tuple and _is_sequence(value) else values
        if not choices[name]:
            raise InputError(f"{name} is empty: give at least one value")
    return choices


def _cells(kind: type[Statistic], given: dict[str, Any], max_dim: int | None) -> list[Statistic]:
    choices = _choices(kind, given)
    cells: list[Statistic] = []
    max_dim_matters = False
    for values in product(*choices.values()):
        pairs = zip(choices, values, strict=True)
        chosen = {name: value for name, value in pairs if value is not None}
        spanned = kind._table_cells(chosen, max_dim)
        cells += [kind(**cell) for cell in spanned]
        if max_dim is not None and spanned != kind._table_cells(chosen, max_dim + 1):
            max_dim_matters = True
    if max_dim is not None and not max_dim_matters:
        warn(f"max_dim (--max-dim) has no effect: no dimension of {kind.name} is left to vary")
    return list(dict.fromkeys(cells))


@documented
def table(
    statistic: StatisticName,
    *,
    levels: float | Sequence[float] = LEVELS,
    max_dim: int | None = None,
    reps: int | None = None,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    cache: bool = True,
    progress: bool | None = None,
    **fields: Any,
) -> pd.DataFrame:
    """Make a tidy table of critical values.

    Parameters
    ----------
    statistic : str or class
        "i2-trace", "trace", "max-eigen", "hasza-fuller", "sen-dickey", "dickey-fuller" or
        "residual-adf". A class such as `HaszaFuller`, or "hasza_fuller", serves too.
    levels : float or sequence of float
        Significance levels.
    max_dim : int, optional
        The largest s1 + s2, dim, m1 or m2. By default 12 trends, or 4 with ``nobs`` or
        ``search``, and the shipped 6 for m1 and 4 for m2, or 2 with ``search``. The shipped rank
        tables go to 24 trends.
    reps, rng : optional
        Give either to simulate the whole table afresh. Otherwise each cell is what
        `distribution` gives.
    %workers %cache
    **fields
        The statistic's fields, each a value or a list of values; ``trend="all"`` is every case.
        Where one value is a tuple, as ``breaks``, ``search`` and a rank statistic's ``near`` are,
        several values are a list of tuples. A rank table with ``near`` has a trend for each c.

    Returns
    -------
    pandas.DataFrame
        The statistic's fields, ``level``, ``critical_value`` and ``stderr``. ``attrs`` holds the
        statistic's name and the sources of the numbers.

    Examples
    --------
    >>> frame = i2sim.table("i2-trace", max_dim=2, levels=0.05)
    >>> frame[["s1", "s2", "critical_value"]].round().head(2)
       s1  s2  critical_value
    0   1   0            13.0
    1   0   1            20.0
    """
    levels = fields.pop("level", levels)  # The name that the result's column and the tests use.
    kind = statistic_class(statistic, fields)
    levels = check_levels(levels)
    if max_dim is not None:
        max_dim = check_int("max_dim", max_dim, 1, MAX_SERIES)
    cells = _cells(kind, fields, max_dim)
    found = look_up_or_simulate(
        cells, reps=reps, rng=rng, n_jobs=n_jobs, cache=cache, progress=progress, levels=levels
    )
    columns: dict[str, Any] = {}
    for field in kind._fields():
        if field.name in ("near", "search") and field.name not in fields:
            continue  # Most tables are of the null at known dates.
        values = [getattr(cell, field.name) for cell in cells for _ in levels]
        columns[field.name] = pd.Series(values, dtype="Int64" if field.default is None else None)
    columns["level"] = np.tile(levels, len(cells))
    columns["critical_value"] = np.concatenate([each.critical_value(levels) for each in found])
    columns["stderr"] = np.concatenate([each.stderr(levels) for each in found])
    frame = pd.DataFrame(columns)
    sources = list(dict.fromkeys(map(provenance, found)))
    frame.attrs = {"statistic": kind.name, "sources": sources}
    return frame
