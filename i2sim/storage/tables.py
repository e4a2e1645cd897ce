"""A DataFrame in a saved file: its columns one by one, and what describes them as JSON."""

import json
from typing import Any

import h5py
import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn


def to_json(value: Any) -> str:
    def convert(item: Any) -> Any:
        if item is pd.NA:
            return None
        if isinstance(item, np.generic):
            return item.item()
        raise InputError(f"cannot save {item!r}: a table may hold numbers, dates, text and tuples")

    return json.dumps(value, default=convert)


def tuples(value: Any) -> Any:
    """JSON gives every tuple back as a list."""
    return tuple(map(tuples, value)) if isinstance(value, list) else value


def _listed(values: pd.Series | pd.Index) -> list[Any]:
    """The values as JSON can hold them: dates as text, and categories as their values."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        categories = _listed(values.dtype.categories)
        return [None if code < 0 else categories[code] for code in values.array.codes]
    is_time = isinstance(values.dtype, pd.PeriodDtype) or values.dtype.kind in "Mm"
    return [str(value) for value in values] if is_time else values.tolist()


def _describe_categories(dtype: Any) -> dict[str, Any] | None:
    if not isinstance(dtype, pd.CategoricalDtype):
        return None
    values = dtype.categories
    return {"values": _listed(values), "dtype": str(values.dtype), "ordered": dtype.ordered}


def _column(values: Any, dtype: str, categories: dict[str, Any] | None) -> pd.Series:
    if categories is None:
        return pd.Series(values, dtype=dtype)
    listed = tuples(categories["values"])
    places = {value: place for place, value in enumerate(listed)}
    kind = pd.CategoricalDtype(pd.Series(listed, dtype=categories["dtype"]), categories["ordered"])
    return pd.Series(
        pd.Categorical.from_codes([places.get(each, -1) for each in values], dtype=kind)
    )


def write_table(file: h5py.File, frame: pd.DataFrame) -> None:
    index = frame.index
    only_counts_rows = index.equals(pd.RangeIndex(len(frame))) and index.name is None
    levels = [] if only_counts_rows else [index.get_level_values(i) for i in range(index.nlevels)]
    columns = [*levels, *(column for _, column in frame.items())]
    description = {
        "names": [column.name for column in columns],
        "dtypes": [str(column.dtype) for column in columns],
        "categories": [_describe_categories(column.dtype) for column in columns],
        "index_levels": len(levels),
        "index_freq": index.freqstr if isinstance(index, pd.DatetimeIndex) else None,
        "columns_names": list(frame.columns.names),
        "attrs": frame.attrs,
    }
    file.attrs["content"] = "table"
    file["description"] = to_json(description)
    for place, column in enumerate(columns):
        is_array = isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf"
        file[f"columns/{place}"] = column.to_numpy() if is_array else to_json(_listed(column))
    _warn_of_losses(frame, read_table(file))


def _warn_of_losses(frame: pd.DataFrame, read: pd.DataFrame) -> None:
    """A DataFrame can hold more than any format foresees, so the file is read back."""
    try:
        pd.testing.assert_frame_equal(
            read, frame, check_exact=True, check_index_type=False, check_column_type=False
        )
    except AssertionError as difference:
        warn(
            "the table is saved, but will not load exactly as it is now; to_pickle keeps all of "
            f"it. The difference, loaded (left) against given: {' '.join(str(difference).split())}"
        )


def read_table(file: h5py.File) -> pd.DataFrame:
    description = json.loads(file["description"][()])
    names = [tuples(name) for name in description["names"]]
    categories = description.get("categories", [None] * len(names))
    columns = []
    for place, dtype in enumerate(description["dtypes"]):
        stored = file[f"columns/{place}"][()]
        values = list(tuples(json.loads(stored))) if isinstance(stored, bytes) else stored
        columns.append(_column(values, dtype, categories[place]))
    count = description["index_levels"]
    frame = pd.DataFrame(dict(enumerate(columns[count:])))
    if count:
        frame = frame.set_index(columns[:count]).rename_axis(index=names[:count])
    if freq := description.get("index_freq"):
        frame.index.freq = freq
    frame.columns = pd.Index(names[count:])
    if levels := description.get("columns_names"):
        frame.columns = pd.Index(names[count:], tupleize_cols=len(levels) > 1)
        frame.columns.names = tuples(levels)
    frame.attrs = description["attrs"]
    return frame
