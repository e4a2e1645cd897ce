"""The options ``dummies``, ``exog`` and ``breaks``: from names and dates to columns and rows."""

from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.data.periods import is_date, locate
from i2sim.data.sample import Sample, dates_of, join, numeric_values, require_finite
from i2sim.spec.checks import MAX_BREAKS, as_list
from i2sim.spec.terms import Named

MAX_DUMMIES = 500
ROW = "row:"  # A number alone would be a column's position in a command.


def split_off(frame: pd.DataFrame, given: Any) -> tuple[pd.DataFrame, Any]:
    """The frame without the regressors, and the regressors, or None if there are none.

    They may be given as data of their own, or as names of the frame's columns.
    """
    if not isinstance(given, str | list | tuple | pd.Index):
        return frame, given
    names = as_list(given)
    if not names:
        return frame, None
    if not all(isinstance(name, str) for name in names):
        return frame, given
    if unknown := [name for name in names if name not in frame.columns]:
        known = ", ".join(map(str, frame.columns))
        raise InputError(f"there is no column {unknown[0]!r}; the columns are {known}")
    return frame.drop(columns=names), frame[names]


def names_a_row(name: str) -> bool:
    """Whether a dummy's name is a date, or a label of undated data such as "row:17"."""
    return name.startswith(ROW) or is_date(name)


def split_off_dummies(frame: pd.DataFrame, given: Any) -> tuple[pd.DataFrame, Any]:
    """Like `split_off`, but a name of a row, and of no column, is an impulse in that row."""
    names = as_list(given) if isinstance(given, str | list | tuple | pd.Index) else []
    if not names or not all(isinstance(name, str) for name in names):
        return split_off(frame, given)
    names = list(dict.fromkeys(names))
    rows = [name for name in names if name not in frame.columns and names_a_row(name)]
    if rows:
        impulses = pd.DataFrame(_impulses(rows, dates_of(frame.index)), frame.index, rows)
        frame = pd.concat([frame, impulses], axis=1)
    return split_off(frame, names)


def _impulses(names: list[str], dates: pd.Index) -> Floats:
    """Return a column for each name, which is one in the row that it names."""
    # Most names are spelled as the sample's own labels, and need not be parsed.
    labels = {label: row for row, label in enumerate(dates.astype(str))} if dates.is_unique else {}
    columns = np.zeros((len(dates), len(names)))
    for column, name in zip(columns.T, names, strict=True):
        label = name.removeprefix(ROW)
        row = labels.get(label)
        if row is None and (row := locate(dates, label)) != locate(dates, label, last=True):
            raise InputError(f"an impulse dummy needs one period, and {name!r} covers several")
        column[row] = 1
    return columns


def dummy_columns(given: Any, frame: pd.DataFrame, sample: Sample, has_labels: bool) -> Named:
    """Each dummy's values on the rows that the sample kept of the frame."""
    if given is None:
        return {}
    anchor = pd.Series(0, frame.index) if has_labels else np.zeros(len(frame))
    joined, _ = join({"the data": anchor, "dummy": given})
    dummies = joined.iloc[sample.kept, 1:]
    if not dummies.shape[1]:
        return {}
    names = [str(name) for name in dummies.columns]
    if len(set(names)) < len(names) or len(names) > MAX_DUMMIES:
        raise InputError(f"dummies must be at most {MAX_DUMMIES} columns with distinct names")
    values = numeric_values(dummies)
    require_finite(values, names, sample.index)
    return dict(zip(names, values.T, strict=True))


def regime_starts(kind: str, dates: Any, index: pd.Index) -> dict[int, str]:
    """The first row of each new regime, in order, with its label."""
    labels = as_list(dates)
    if len(labels) > MAX_BREAKS:
        raise InputError(f"there may be at most {MAX_BREAKS} {kind}, not {len(labels)}")
    rows = sorted(locate(dates_of(index), label) for label in labels)
    return {row: str(index[row]) for row in rows}
