"""Tables of critical values."""

from collections.abc import Iterable, Sequence
from dataclasses import MISSING
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

# Importing a statistic's module registers it.
import i2sim.nulls.equations
import i2sim.nulls.rank  # noqa: F401
from i2sim._errors import InputError
from i2sim.engine.seeds import RandomSource
from i2sim.nulls.lookup import look_up_or_simulate
from i2sim.nulls.statistic import STATISTICS, Statistic
from i2sim.spec.checks import LEVELS, MAX_SERIES, check_choice, check_int, check_levels


def statistic_class(name: object, given: Iterable[str]) -> type[Statistic]:
    """The class behind a statistic's name, provided that it has the given fields."""
    kind = STATISTICS[check_choice("statistic", name, sorted(STATISTICS))]
    known = [field.name for field in kind._fields()]
    if unknown := [field for field in given if field not in known]:
        raise InputError(f"{kind.name} takes {', '.join(known)}; it has no {', '.join(unknown)}")
    return kind


def make_statistic(name: object, given: dict[str, Any]) -> Statistic:
    kind = statistic_class(name, given)
    required = [field.name for field in kind._fields() if field.default is MISSING]
    if missing := [field for field in required if field not in given]:
        raise InputError(f"{kind.name} needs {' and '.join(missing)}")
    return kind(**given)


def _cells(kind: type[Statistic], given: dict[str, Any], max_dim: int | None) -> list[Statistic]:
    single = {field.name for field in kind._fields() if field.metadata.get("kind") is tuple}
    choices = {}
    for name, value in given.items():
        if name == "trend" and isinstance(value, str) and value == "all":
            value = kind._trends
        is_list = isinstance(value, Iterable) and not isinstance(value, str) and name not in single
        choices[name] = list(value) if is_list else [value]
        if not choices[name]:
            raise InputError(f"{name} is empty: give at least one value")
    cells = []
    for values in product(*choices.values()):
        chosen = {k: v for k, v in zip(choices, values, strict=True) if v is not None}
        cells += [kind(**cell) for cell in kind._table_cells(chosen, max_dim)]
    return list(dict.fromkeys(cells))


def table(
    statistic: str,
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
    statistic : str
        "i2-trace", "trace", "max-eigen", "hasza-fuller", "sen-dickey", "dickey-fuller" or
        "residual-adf".
    levels : float or sequence of float
        Significance levels.
    max_dim : int, optional
        The largest s1 + s2, dim, m1 or m2. By default the table goes as far as the shipped one,
        or to 4 for a rank statistic with ``nobs``.
    reps, rng : optional
        Give either to simulate the whole table afresh. Otherwise each cell is what
        `distribution` gives.
    n_jobs, cache, progress
        As for `simulate`.
    **fields
        The statistic's fields, each a value or a list of values; ``trend="all"`` is every case.

    Returns
    -------
    pandas.DataFrame
        The statistic's fields, ``level``, ``critical_value`` and ``stderr``. ``attrs`` holds the
        statistic's name and the sources of the numbers.
    """
    levels = fields.pop("level", levels)  # The name that the result's column and the tests use.
    kind, levels = statistic_class(statistic, fields), check_levels(levels)
    if max_dim is not None:
        max_dim = check_int("max_dim", max_dim, 1, MAX_SERIES)
    cells = _cells(kind, fields, max_dim)
    found = look_up_or_simulate(
        cells, reps=reps, rng=rng, n_jobs=n_jobs, cache=cache, progress=progress
    )
    frame = pd.DataFrame(index=range(len(cells) * len(levels)))
    for field in kind._fields():
        values = [getattr(cell, field.name) for cell in cells for _ in levels]
        is_optional = field.default is None
        frame[field.name] = pd.Series(values, dtype="Int64" if is_optional else None)
    frame["level"] = np.tile(levels, len(cells))
    frame["critical_value"] = np.concatenate([each.critical_value(levels) for each in found])
    frame["stderr"] = np.concatenate([each.stderr(levels) for each in found])
    sources = list(dict.fromkeys(each._provenance() for each in found))
    frame.attrs = {"statistic": kind.name, "sources": sources}
    return frame
