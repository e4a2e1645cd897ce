"""From the user's DataFrame, Series or array to a checked sample."""

import os
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import Caution, InputError, warn
from i2sim._types import Floats
from i2sim.data.periods import check_index, parse_periods, share_regular
from i2sim.data.periods.parsing import FIRST_YEAR
from i2sim.spec.checks import MAX_ROWS, MAX_SERIES

_SMALLEST, _LARGEST = 1e-100, 1e100  # Sizes whose squares and products are far from overflow.
_FEWER = "choose fewer columns (--columns in a command)"


@dataclass(frozen=True, eq=False)
class Sample:
    """Finite float64 values, with the user's labels."""

    values: Floats
    names: tuple[Hashable, ...]
    index: pd.Index
    kept: slice  # The rows that trimming left,
    given_rows: int  # out of this many.

    def frame(self, values: Floats, columns: Any = None) -> pd.DataFrame:
        """Label values that belong to the last rows."""
        index = self.index[len(self.index) - len(values) :]
        return pd.DataFrame(values, index, list(self.names) if columns is None else columns)

    @classmethod
    def of_array(cls, x: Floats) -> "Sample":
        """A simulated sample, which needs no checks."""
        return cls(x, tuple(range(x.shape[1])), pd.RangeIndex(len(x)), slice(None), len(x))

    def facts(self, nobs: int) -> dict[str, str]:
        """The effective sample, in words."""
        span = f"{self.index[-nobs]} to {self.index[-1]}, {nobs} observations"
        text = f"{span} after {len(self.index) - nobs} initial"
        if trimmed := self.given_rows - len(self.index):
            text = Caution(f"{text}; {trimmed} incomplete row(s) trimmed at the ends")
        return {"Sample": text}

    def require_rows(self, needed: int, purpose: str) -> None:
        if len(self.values) < needed:
            raise InputError(
                f"too few rows: {purpose} needs at least {needed}, and there are {len(self.values)}"
            )


def _is_dates(column: pd.Series) -> bool:
    is_numeric = pd.api.types.is_numeric_dtype(column)
    return not is_numeric and column.notna().any() and parse_periods(column.dropna()) is not None


def is_labelled(data: Any) -> bool:
    """Whether the rows have labels of their own, to be aligned by."""
    if isinstance(data, dict):
        data = list(data.values())
    parts = data if isinstance(data, list | tuple) else [data]
    return len(parts) > 0 and all(isinstance(part, pd.DataFrame | pd.Series) for part in parts)


def as_frame(data: Any, name: str = "x") -> pd.DataFrame:
    """One column for each series. A column of dates becomes the index."""
    if isinstance(data, str | os.PathLike):
        raise InputError(
            f"the data must be a DataFrame, a Series or an array, not {str(data)[:80]!r}: "
            "read a file with i2sim.read first"
        )
    if isinstance(data, list | tuple) and is_labelled(data):
        return pd.concat([as_frame(each, f"{name}{j + 1}") for j, each in enumerate(data)], axis=1)
    if isinstance(data, pd.Series):
        return data.to_frame(name if data.name is None else data.name)
    if isinstance(data, pd.DataFrame | dict):
        try:
            frame = pd.DataFrame(data)
        except (TypeError, ValueError) as error:
            raise InputError(f"the data must be columns of equal length ({error})") from None
        if all(dtype.kind == "f" for dtype in frame.dtypes.to_numpy()):
            return frame
        leading = frame.iloc[:, : 2 * MAX_SERIES]  # More are refused anyway.
        dated = [heading for heading, column in leading.items() if _is_dates(column)]
        if dated and frame.columns.is_unique:
            frame = frame.set_index(dated[0])
        return frame
    return _frame_of_array(data, name)


def _frame_of_array(data: Any, name: str) -> pd.DataFrame:
    try:
        if np.ma.isMaskedArray(data):
            array = np.ma.filled(data.astype(float), np.nan)
        else:
            array = np.asarray(data)
    except (TypeError, ValueError):
        array = np.empty(())  # Refused below.
    if array.ndim not in (1, 2):
        shape = f" of shape {array.shape}" if array.ndim else ""
        raise InputError(
            "the data must be a DataFrame, a Series or an array with one row for each period, "
            f"not {type(data).__name__}{shape}"
        )
    if array.ndim == 1:
        return pd.DataFrame({name: array})
    return pd.DataFrame(array, columns=list(_names_of_array(array, name)))


def _names_of_array(array: np.ndarray, name: str) -> tuple[str, ...]:
    return (name,) if array.ndim == 1 else tuple(f"{name}{j + 1}" for j in range(array.shape[1]))


def join(parts: dict[str, Any]) -> tuple[pd.DataFrame, list[int]]:
    """Set groups of series side by side, and count each group's columns.

    Labelled groups are aligned by their index; the others go by position.
    """
    frames = {name: as_frame(data, name) for name, data in parts.items() if data is not None}
    frames = {name: frame for name, frame in frames.items() if frame.shape[1]}
    counts = [frames[name].shape[1] if name in frames else 0 for name in parts]
    if not counts[0]:
        raise InputError("the data have no series")
    first = next(iter(frames.values()))
    labelled = [name for name in frames if is_labelled(parts[name])]
    anchor = frames[labelled[0]] if labelled else first
    for name, frame in frames.items():
        if name not in labelled and len(frame) != len(anchor):
            raise InputError(
                f"{name} has {len(frame)} rows, but the other series have {len(anchor)}"
            )
        if name not in labelled:
            frame.index = anchor.index
        elif not frame.index.equals(anchor.index):
            if not (frame.index.is_unique and frame.index.isin(anchor.index).any()):
                raise InputError(f"the index of {name} does not match the other series' index")
            frames[name] = frame.reindex(anchor.index)
    # By position, since pandas cannot align labels that repeat.
    joined = pd.concat([frame.reset_index(drop=True) for frame in frames.values()], axis=1)
    return joined.set_axis(anchor.index), counts


def numeric_values(frame: pd.DataFrame) -> Floats:
    """The frame as floats. Text and dates are refused, and missing values are NaN."""
    if (at_once := frame.to_numpy()).dtype == float:
        return at_once.copy()
    columns = []
    for name, column in frame.items():
        if column.dtype.kind in "cmM" or isinstance(column.dtype, pd.PeriodDtype):
            raise InputError(f"column {name!r} holds {column.dtype} values, not real numbers")
        values = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
        if (is_text := np.isnan(values) & column.notna().to_numpy()).any():
            row = int(is_text.argmax())
            raise InputError(
                f"column {name!r} has {column.iloc[row]!r} in row {frame.index[row]}, not a number"
            )
        columns.append(values)
    return np.column_stack(columns)


def require_finite(values: Floats, names: Any, index: pd.Index) -> None:
    """Refuse the first missing or infinite value, by its column and row."""
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        found = "a missing value (NaN)" if np.isnan(values[row, column]) else "an infinite value"
        raise InputError(
            f"column {names[column]!r} has {found} in row {index[row]}, inside the sample"
        )


def _counts_periods(name: Hashable, values: Floats) -> bool:
    """Years that repeat, codes such as 19631, or whole numbers under a name like "quarter"."""
    if (values != np.rint(values)).any():
        return False
    steps = np.diff(values)
    if not steps.any() or np.abs(values).max() > 1e9:
        return False
    if str(name).casefold() in ("year", "quarter", "month", "date"):
        return True
    if steps.min() < 0 or values[0] < FIRST_YEAR:
        return False
    dates = parse_periods(dict.fromkeys(values[:200].astype(int).tolist()), dayfirst=False)
    return isinstance(dates, pd.PeriodIndex) and set(np.diff(dates.asi8)) == {1}


def _check_shape(index: pd.Index, series: int) -> None:
    rows = len(index)
    if not rows or not series:
        raise InputError(f"the data are empty: {rows} rows and {series} series")
    if series > rows:
        is_dated = isinstance(dates_of(index), pd.PeriodIndex | pd.DatetimeIndex)
        remedy = _FEWER if is_dated else "rows must be periods, so transpose them or give more rows"
        raise InputError(f"the data have {rows} rows and {series} columns: {remedy}")
    if series > MAX_SERIES or rows > MAX_ROWS:
        remedy = f", so {_FEWER}" if series > MAX_SERIES else ""
        raise InputError(
            f"the data have {series} series and {rows:,} rows; "
            f"the limits are {MAX_SERIES} series and {MAX_ROWS:,} rows{remedy}"
        )


def _check_names(frame: pd.DataFrame) -> None:
    if not frame.columns.is_unique:
        raise InputError(f"two columns are named {frame.columns[frame.columns.duplicated()][0]!r}")
    across = parse_periods(frame.columns, dayfirst=True) if frame.shape[1] > 2 else None
    is_across = across is not None and share_regular(across) == 1
    if is_across and parse_periods(frame.index, dayfirst=True) is None:
        warn("the columns are named like dates, but each must be a series: transpose the data")


def _complete_span(is_missing: np.ndarray, names: tuple[Hashable, ...], index: pd.Index) -> slice:
    """The rows from the first that has a value for every series to the last."""
    complete = np.flatnonzero(~is_missing.any(axis=1))
    if len(complete):
        return slice(int(complete[0]), int(complete[-1]) + 1)
    sparsest = int(is_missing.sum(axis=0).argmax())
    name = names[sparsest]
    filled = index[~is_missing[:, sparsest]]
    if len(filled) == 0:
        raise InputError(f"column {name!r} is empty")
    span = f"{len(filled)} values, from {filled[0]} to {filled[-1]}"
    if len(filled) == 1:
        span = f"one value, in {filled[0]}"
    raise InputError(
        f"no row has a value for every series, and {name!r} has only {span}: "
        f"correct its name if that is mistyped, or {_FEWER}"
    )


def _values_and_labels(data: Any, name: str) -> tuple[Floats, tuple[Hashable, ...], pd.Index]:
    """A copy of the numbers, the series' names and the rows' labels."""
    # People loop over tests on arrays, and a frame would cost more than the test.
    if type(data) is np.ndarray and data.dtype == float and data.ndim in (1, 2):
        names = _names_of_array(data, name)
        index = pd.RangeIndex(len(data))
        _check_shape(index, len(names))
        return data.reshape(len(data), -1).copy(), names, index
    frame = as_frame(data, name)
    _check_shape(frame.index, frame.shape[1])
    _check_names(frame)
    return numeric_values(frame), tuple(frame.columns), frame.index


def as_sample(data: Any, name: str = "x") -> Sample:
    """Trim incomplete rows at the ends, and refuse what no test could use."""
    untrimmed, names, whole_index = _values_and_labels(data, name)
    kept = _complete_span(np.isnan(untrimmed), names, whole_index)
    values = untrimmed[kept]
    index = whole_index[kept]
    require_finite(values, names, index)
    for column, size in zip(names, np.abs(values).max(axis=0), strict=True):
        if size and not _SMALLEST < size < _LARGEST:
            raise InputError(f"column {column!r} is of size {size:.0e}: rescale it")
    for column, series_values in zip(names, values.T, strict=True):
        if _counts_periods(column, series_values):
            raise InputError(
                f"column {column!r} holds dates, not a series: drop it or make it the index"
            )
    check_index(index)
    return Sample(values, names, index, kept, len(untrimmed))


def dates_of(index: pd.Index) -> pd.Index:
    """The index as dates, if its labels are dates written as text."""
    if pd.api.types.is_numeric_dtype(index) or isinstance(index, pd.MultiIndex):
        return index
    dates = parse_periods(index)
    return index if dates is None else dates
