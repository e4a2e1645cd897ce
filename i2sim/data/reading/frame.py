"""The reader's entry point: choose the series and put them in order."""

import os
from collections.abc import Sequence

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim.data.reading.cells import MISSING
from i2sim.data.reading.dates import Timeline, find_timeline, is_row_label
from i2sim.data.reading.delimited import split_text
from i2sim.data.reading.grid import Column, Grid, quote, quote_all
from i2sim.data.reading.layout import find_columns
from i2sim.data.reading.numbers import is_text, to_floats
from i2sim.data.reading.source import decode, read_bytes
from i2sim.data.reading.workbook import read_sheet


def read_data(
    path: str | os.PathLike[str],
    *,
    columns: Sequence[str] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    date_column: str | None = None,
) -> pd.DataFrame:
    """Read time series from a CSV, TSV, whitespace-separated or .xlsx file.

    Parameters
    ----------
    path : str or path
        The file, or ``"-"`` for standard input. Its content decides the format, not its name.
    columns : list of str, optional
        The series to read, in this order. By default, every column of numbers
        that is not a date or a row number.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1. By default, the first with a table.
    encoding : str, optional
        By default, what a byte-order mark says, else UTF-8, else cp1252 with a warning.
    decimal : {".", ","}, optional
        The decimal mark, for files whose numbers do not show it.
    dayfirst : bool, optional
        Whether ``01/04/1963`` is in April, for files whose dates do not show it.
    date_column : str, optional
        The column of dates or years, or ``"none"`` to take the rows as they come.

    Returns
    -------
    pandas.DataFrame
        Float64 columns with NaN for missing cells, oldest row first. The index holds the dates,
        named after their column and not checked for gaps, or else row numbers from 1.

    Raises
    ------
    InputError
        If the file is unreadable, ambiguous or past a limit.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal must be '.' or ',', not {decimal!r}")
    grid = _read_grid(path, sheet, encoding, decimal)
    table = find_columns(grid)
    chosen = None if columns is None else _named_series(table, columns)
    if date_column == "none":
        timeline = Timeline()
    else:
        given = None if date_column is None else _find(table, date_column, "--date-column")
        timeline = find_timeline(table, given, dayfirst, grid.epoch)
    others = [column for column in table if column not in timeline.columns]
    if chosen is None:
        chosen = _all_series(others, table[0])
    elif dates := [column.name for column in chosen if column in timeline.columns]:
        raise InputError(
            f"column {quote(dates[0])} holds the dates: "
            "take it out of --columns, or give --date-column none"
        )
    values = to_floats(chosen, others, decimal, grid.delimiter)
    frame = pd.DataFrame({c.name: series for c, series in zip(chosen, values, strict=True)})
    if timeline.index is None:
        _mention_empty_rows(table[0].lines)
        return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
    frame.index = timeline.index
    is_newest_first = np.sign(np.diff(timeline.index.asi8)).sum() < 0
    return frame.iloc[::-1] if is_newest_first else frame


def _read_grid(
    path: str | os.PathLike[str], sheet: str | int | None, encoding: str | None, decimal: str | None
) -> Grid:
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        return read_sheet(content, sheet)
    if sheet is not None:
        raise InputError("--sheet is for .xlsx workbooks, and this file is not one")
    return split_text(decode(content, encoding), decimal)


def _find(table: list[Column], name: str, option: str) -> Column:
    exact = [column for column in table if column.name == name]
    folded = " ".join(name.casefold().split())
    matches = exact or [column for column in table if column.name.casefold() == folded]
    if len(matches) != 1:
        names = quote_all([column.name for column in table])
        raise InputError(f"{option}: {quote(name)} is not among the columns, which are {names}")
    return matches[0]


def _named_series(table: list[Column], names: Sequence[str]) -> list[Column]:
    chosen = [_find(table, name, "--columns") for name in names]
    if not chosen or len(set(chosen)) < len(chosen):
        raise InputError("--columns must name at least one column, and none twice")
    return chosen


def _all_series(columns: list[Column], first: Column) -> list[Column]:
    series, wordy, empty = [], [], []
    for column in columns:
        if all(cell.lower() in MISSING for cell in column.cells):
            empty.append(column.name)
        elif is_row_label(column, is_first=column is first):
            continue
        elif is_text(column):
            wordy.append(column.name)
        else:
            series.append(column)
    if not series:
        names = quote_all([column.name for column in columns]) or "the dates"
        raise InputError(f"the file has no series of numbers, only {names}")
    for content, left_out in (("text", wordy), ("no values", empty)):
        if left_out:
            warn(f"left out the columns with {content}: {quote_all(left_out)}")
    return series


def _mention_empty_rows(lines: list[int]) -> None:
    """Without dates, nothing else would show that an observation is missing."""
    steps = np.diff(lines)
    if len(steps) and steps.min() < steps.max():
        line = lines[int(steps.argmax())] + 1
        warn(f"skipped line {line}, which has no data; write NA if an observation is missing")
