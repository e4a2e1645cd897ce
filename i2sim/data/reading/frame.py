"""The reader's entry point in Python."""

import os
from collections.abc import Sequence
from numbers import Integral

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim.data.reading.frequencies import drop_holidays
from i2sim.data.reading.table import open_table
from i2sim.spec.checks import as_list, check_flag


def read(
    path: str | os.PathLike[str],
    columns: str | int | Sequence[str | int] | None = None,
    frequency: str | None = None,
    *,
    sheet: str | int | None = None,
    date_column: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sort: bool = False,
) -> pd.DataFrame:
    r"""Read time series from a file as its provider published it.

    The file may be delimited text, a workbook (.xlsx, .xls, .ods), Stata or Parquet. Its dates
    may run down the side or across the top, or it may be a long table (SDMX, a panel) or a
    table of years by months.

    Parameters
    ----------
    path : str or path
        The file, or ``"-"`` for standard input. Its content decides the format, not its name.
    columns : str, int or list of them, optional
        The series to read, in this order: each by its name, a part of its name that no other
        has, or its position among the series, counted from 1. By default, every column of
        numbers that is not a date or a row number.
    frequency : {"Y", "H", "Q", "M", "W", "D"}, optional
        Which data to take from a file that holds several frequencies. Nothing is converted.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1. By default, the first with a table.
    date_column : str, optional
        The column of dates or of numbered periods, or ``"none"`` to take the rows as they come.
    dayfirst : bool, optional
        Whether ``01/04/1963`` is in April, for files whose dates do not show it.
    decimal : {".", ","}, optional
        The decimal mark, for files whose numbers do not show it.
    encoding : str, optional
        By default, what a byte-order mark says, else UTF-8, else cp1252 with a warning.
    sort : bool
        Sort the rows by date. Otherwise dates out of order are left for the tests to refuse,
        since they may be mistyped.

    Returns
    -------
    pandas.DataFrame
        Float64 columns with NaN for missing cells, oldest row first. The index holds the dates,
        or else row numbers from 1. Gaps are left for the tests to refuse, so that a sample
        without them can be chosen. ``attrs`` says how the file was read, under ``format``,
        ``sheet``, ``layout``, ``frequency`` and ``notes``.

    Raises
    ------
    InputError
        If the file is unreadable, ambiguous or past a limit.

    Examples
    --------
    >>> import pathlib, tempfile, i2sim
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "bank.csv")
    ...     _ = file.write_text("Series,2021,2022\nBroad money,8.1,8.4\nPrices,2.5,2.7 p\n")
    ...     data = i2sim.read(file, ["money", 2])
    >>> data
          Broad money  Prices
    2021          8.1     2.5
    2022          8.4     2.7
    >>> data.attrs["layout"], data.attrs["notes"]
    ('across', ["status flags 'p' ignored"])
    """
    wanted = as_list(columns)
    for each in wanted:
        _check_type("each of columns", each, "a name or a position", str, Integral)
    _check_type("path", path, "a file's name or path", str, os.PathLike)
    for name, value, what, *types in (
        ("sheet", sheet, "a name or a number", str, Integral),
        ("date_column", date_column, "a name", str),
        ("dayfirst", dayfirst, "True or False", bool, np.bool_),
        ("decimal", decimal, "'.' or ','", str),
        ("encoding", encoding, "a name", str),
    ):
        if value is not None:
            _check_type(name, value, what, *types)
    table = open_table(
        path,
        wanted,
        frequency,
        sheet=sheet,
        date_column=date_column,
        dayfirst=dayfirst,
        decimal=decimal,
        encoding=encoding,
    )
    names = None if columns is None else list(map(table.find, wanted))
    if names is not None and (not names or len(set(names)) < len(names)):
        raise InputError("columns must name at least one column, and none twice")
    return drop_holidays(table.frame(names, sort=check_flag("sort", sort)))


def _check_type(name: str, value: object, what: str, *types: type) -> None:
    if not isinstance(value, types) or (isinstance(value, bool) and bool not in types):
        raise InputError(f"{name} must be {what}, not {type(value).__name__}")
