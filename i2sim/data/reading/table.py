"""From a file to its series and dates, whatever its format and layout."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Integral
from types import NoneType

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim.data.periods import frequency_of, is_annual
from i2sim.data.reading import calendars, dates, frequencies, grid, long
from i2sim.data.reading.across import read_across
from i2sim.data.reading.cells import is_missing
from i2sim.data.reading.columns import Column, CutOut, at_position, find_name
from i2sim.data.reading.datasets import read_dataset
from i2sim.data.reading.delimited import split_text
from i2sim.data.reading.numbers import to_floats
from i2sim.data.reading.rows import mention_leftovers, move_headings_off_flags
from i2sim.data.reading.source import decode, read_bytes
from i2sim.data.reading.wide import read_wide
from i2sim.data.reading.wording import option, quote, quote_all
from i2sim.data.reading.workbook import is_workbook, read_sheet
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
        By default, UTF-8, UTF-16, UTF-32 or, with a warning, cp1252.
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
    _check_type("sheet", sheet, "a name or a number", str, Integral, NoneType)
    _check_type("date_column", date_column, "a name", str, NoneType)
    _check_type("dayfirst", dayfirst, "True or False", bool, np.bool_, NoneType)
    _check_type("decimal", decimal, "'.' or ','", str, NoneType)
    _check_type("encoding", encoding, "a name", str, NoneType)
    table = Table(path, wanted, frequency, sheet, date_column, dayfirst, decimal, encoding)
    names = None if columns is None else list(map(table.find, wanted))
    if names is not None and (not names or len(set(names)) < len(names)):
        raise InputError("columns must name at least one column, and none twice")
    return frequencies.drop_holidays(table.frame(names, sort=check_flag("sort", sort)))


def _check_type(name: str, value: object, what: str, *types: type) -> None:
    if not isinstance(value, types) or (isinstance(value, bool) and bool not in types):
        raise InputError(f"{name} must be {what}, not {type(value).__name__}")


class Table:
    """A file's columns of cells, with one row for each period. The arguments are as in `read`.

    Only the columns that are chosen need be numbers. A calendar, or a long table of one series,
    keeps its shape if another of its columns is ``wanted``.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        wanted: Sequence[str | int],
        frequency: str | None,
        sheet: str | int | None,
        date_column: str | None,
        dayfirst: bool | None,
        decimal: str | None,
        encoding: str | None,
    ) -> None:
        if decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
        self._decimal = decimal
        self._frequency = frequencies.check_frequency(frequency)
        self._notes: list[str] = []
        self._layout = "wide"  # Any other has been reshaped, so no column numbers its rows.
        self._dates: pd.Index | None = None
        self._date_columns: tuple[Column, ...] = ()

        content = read_bytes(path)
        if sheet is not None and not is_workbook(content):
            raise InputError(f"{option('sheet')} is for workbooks, and this file is not one")
        if dataset := read_dataset(content):
            self._grid, self._columns = dataset
            lines = self._grid.lines
        else:
            if is_workbook(content):
                self._grid = read_sheet(content, sheet)
            else:
                self._grid = split_text(decode(content, encoding), decimal)
            self._columns, lines = self._cut_out_columns(finds_dates=date_column is None)
        if encoding is not None and not self._grid.delimiter:
            warn(f"{option('encoding')} has no effect: the file is not text")

        if date_column != "none":
            self._find_dates(date_column, dayfirst)
        if self._dates is not None:
            self._reshape(self._dates, {str(name).casefold() for name in wanted})
        places = {place for c in (*self._date_columns, *self._columns) for place in c.places}
        mention_leftovers(self._grid, set(lines), places)

    def _cut_out_columns(self, *, finds_dates: bool) -> CutOut:
        move_headings_off_flags(self._grid.rows)
        if finds_dates and (across := read_across(self._grid, self._frequency, self._notes)):
            self._layout = "across"
            return across
        columns = read_wide(self._grid)
        if finds_dates and self._grid.first_date:
            columns.insert(0, dates.dates_from(self._grid.first_date, columns[0].lines))
        return columns, columns[0].lines

    def _find_dates(self, date_column: str | None, dayfirst: bool | None) -> None:
        place = 0 if self._layout == "across" else None
        if date_column is not None:
            names = [column.name for column in self._columns]
            place = names.index(find_name(date_column, names))
        likeliest = dates.likely_dates(self._columns)[0] if place is None else self._columns[place]
        if stacked := frequencies.stacked_frequencies(likeliest.cells):
            rows = frequencies.choose_frequency(stacked, self._frequency, self._notes)
            lines = [likeliest.lines[row] for row in rows]
            self._columns = [
                replace(c, cells=[c.cells[row] for row in rows], lines=lines) for c in self._columns
            ]
        given = None if place is None else self._columns[place]
        timeline = dates.find_timeline(self._columns, given, dayfirst, self._grid.epoch)
        if not timeline and (counter := long.find_counter(self._columns)):
            timeline = dates.as_numbered_periods(counter)
        if timeline:
            self._dates, self._date_columns = timeline.index, timeline.columns
            return
        long.check_one_run(self._columns)
        if calendars.find_seasons(self._columns):
            warn(
                "the columns are named like months or quarters: to join them, add a column of years"
            )

    def _reshape(self, index: pd.Index, wanted: set[str]) -> None:
        columns = self._undated()
        before_dates = self._columns[: self._columns.index(self._date_columns[0])]
        own_names = {column.name.casefold() for column in columns if not column.name.isdecimal()}
        may_be_calendar = is_annual(index) and self._frequency != "Y" and not wanted & own_names
        if may_be_calendar and (seasons := calendars.find_seasons(columns)):
            index, columns = calendars.stack(index, columns, seasons)
            self._dates, self._columns = index, columns
            self._layout = "calendar"
        if pivoted := long.pivot(index, columns, before_dates):
            self._dates, self._columns = pivoted
            self._layout = "calendar" if self._layout == "calendar" else "long"
        elif index.dtype.kind == "i" and index.has_duplicates:
            # The tests refuse a repeated date, but would take these for row numbers.
            raise long.several_runs(
                self._date_columns[0], index.duplicated()[1:], "repeats a period"
            )
        elif lone := long.lone_series(index, columns, wanted):
            self._columns, self._layout = [lone], "long"
            self._notes.append(f"the columns that describe {quote(lone.name)} left out")

    def find(self, typed: str | int) -> str:
        """Return the name of the series that is meant by a name, a part of one or a position."""

        def series() -> list[str]:
            return [column.name for column in self._by_content["series"]]

        if not isinstance(typed, str):
            return at_position(typed, series())
        names = [column.name for column in self._columns]
        name = find_name(typed, names, series, [column.labels for column in self._columns])
        if any(column.name == name for column in self._date_columns):
            remedy = f"take it out of {option('columns')}"
            raise InputError(f"column {quote(name)} holds the dates: {remedy}")
        return name

    def frame(self, names: Sequence[str] | None = None, *, sort: bool = False) -> pd.DataFrame:
        """Convert the named series, or else all, and put the oldest row first."""
        notes = list(self._notes)
        by_name = {column.name: column for column in self._columns}
        chosen = self._all_series() if names is None else [by_name[name] for name in names]
        remedy = f": choose among them with {option('columns')}"
        grid.check_limit(len(chosen), grid.MAX_COLUMNS, "columns", remedy)
        values = to_floats(chosen, self._undated(), self._decimal, self._grid.delimiter, notes)
        frame = self._oldest_first(pd.DataFrame(values), sort=sort)
        if self._layout == "calendar":  # The rest of its last year is still to come.
            frame = frame.loc[: frame.last_valid_index()]
        if self._frequency:
            frame = frequencies.at_frequency(frame, self._frequency, keeps_all=names is not None)
            if faster := [name for name in values if name not in frame]:
                notes.append(f"series {quote_all(faster)} left out for their frequency")
        elif self._dates is not None:
            frequencies.mention_slower_series(frame)
        frame.attrs = {
            "format": self._grid.format,
            "sheet": self._grid.sheet,
            "layout": self._layout,
            "frequency": frequency_of(frame.index) or None,
            "notes": notes,
        }
        return frame

    def _oldest_first(self, frame: pd.DataFrame, *, sort: bool) -> pd.DataFrame:
        if self._dates is None:
            if sort:
                raise InputError(f"the file has no dates, so leave {option('sort', True)} out")
            # Without dates, nothing else would show that an observation is missing.
            if len(set(steps := np.diff(self._columns[0].lines))) > 1:
                line = self._columns[0].lines[steps.argmax()] + 1
                warn(f"skipped line {line}, which has no data; write NA for a missing value")
            return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
        frame.index = self._dates
        if sort or self._layout != "wide":
            return frame.sort_index(kind="stable")
        earlier, later = self._dates[:-1], self._dates[1:]
        return frame.iloc[::-1] if (later < earlier).sum() > (later > earlier).sum() else frame

    def _undated(self) -> list[Column]:
        return [column for column in self._columns if column not in self._date_columns]

    @cached_property
    def _by_content(self) -> dict[str, list[Column]]:
        """The columns other than dates and row numbers."""
        groups: dict[str, list[Column]] = {"series": [], "text": [], "no values": []}
        has_header = any(column.heading for column in self._columns)
        for column in self._undated():
            is_first = column is self._columns[0]
            if all(map(is_missing, column.cells)):
                groups["no values"].append(column)
            elif self._layout != "wide" or not dates.is_row_label(
                column, self._dates, is_first=is_first, has_header=has_header
            ):
                groups["text" if column.is_text else "series"].append(column)
        return groups

    def _all_series(self) -> list[Column]:
        if not (series := self._by_content["series"]):
            names = quote_all([column.name for column in self._undated()]) or "the dates"
            raise InputError(f"the file has no series of numbers, only {names}")
        for content in ("text", "no values"):
            if left_out := [column.name for column in self._by_content[content]]:
                warn(f"left out the columns with {content}: {quote_all(left_out)}")
        return series
