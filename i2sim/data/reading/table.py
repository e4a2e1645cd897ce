"""A file's series and dates, whatever its format and layout."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim.data.periods import frequency_of, parse_periods
from i2sim.data.reading import calendars, long
from i2sim.data.reading.across import read_across
from i2sim.data.reading.cells import is_missing
from i2sim.data.reading.datasets import dataset_format, read_dataset
from i2sim.data.reading.dates import (
    counted,
    find_timeline,
    is_row_label,
    is_saved_index,
    likely_dates,
)
from i2sim.data.reading.delimited import split_text
from i2sim.data.reading.frequencies import (
    at_frequency,
    check_frequency,
    choose_frequency,
    mention_slower_series,
    stacked_frequencies,
)
from i2sim.data.reading.grid import Column, Grid, check_chosen
from i2sim.data.reading.header import move_headings_off_flags
from i2sim.data.reading.layout import find_columns
from i2sim.data.reading.names import at_position, find_name
from i2sim.data.reading.numbers import is_text, to_floats
from i2sim.data.reading.source import decode, read_bytes
from i2sim.data.reading.wording import option, quote, quote_all
from i2sim.data.reading.workbook import is_workbook, read_sheet


@dataclass
class Table:
    """Columns of cells with one row for each period. Only the chosen ones need be numbers."""

    columns: list[Column]
    grid: Grid
    decimal: str | None
    frequency: str | None
    layout: str = "wide"
    notes: list[str] = field(default_factory=list)
    dates: pd.Index | None = None
    date_columns: tuple[Column, ...] = ()
    is_reshaped: bool = False  # Then its rows are in no order, and no column counts them.

    def find(self, typed: str | int) -> str:
        """Return the name of the series that is meant by a name, a part of one or a position."""
        if not isinstance(typed, str):
            return at_position(typed, self._series_names())
        names, labels = [c.name for c in self.columns], [c.labels for c in self.columns]
        name = find_name(typed, names, self._series_names, labels)
        if any(column.name == name for column in self.date_columns):
            raise InputError(
                f"column {quote(name)} holds the dates: take it out of {option('columns')}"
            )
        return name

    def frame(self, names: Sequence[str] | None = None, *, sort: bool = False) -> pd.DataFrame:
        """Convert the named series, or else all, and put the oldest row first."""
        by_name, notes = {column.name: column for column in self.columns}, list(self.notes)
        chosen = self._all_series(notes) if names is None else [by_name[name] for name in names]
        check_chosen(len(chosen))
        values = to_floats(chosen, self._undated(), self.decimal, self.grid.delimiter, notes)
        frame = pd.DataFrame({c.name: series for c, series in zip(chosen, values, strict=True)})
        if self.dates is None:
            if sort:
                raise InputError(f"the file has no dates, so leave {option('sort', True)} out")
            _mention_empty_rows(self.columns[0].lines)
            frame.index = pd.RangeIndex(1, len(frame) + 1)
        else:
            frame.index = self.dates
            if self.is_reshaped or sort:
                frame = frame.sort_index(kind="stable")
            elif (self.dates[1:] < self.dates[:-1]).sum() > (
                self.dates[1:] > self.dates[:-1]
            ).sum():
                frame = frame.iloc[::-1]
        if self.frequency:
            frame = at_frequency(frame, self.frequency, keeps_all=names is not None)
            if faster := [column.name for column in chosen if column.name not in frame]:
                notes.append(f"series {quote_all(faster)} left out for their frequency")
        elif self.dates is not None:
            mention_slower_series(frame)
        frame.attrs = {
            "format": self.grid.format,
            "sheet": self.grid.sheet,
            "layout": "long" if self._observations else self.layout,
            "frequency": frequency_of(frame.index) or None,
            "notes": notes,
        }
        return frame

    def reshape(self, layout: str, dates: pd.Index, columns: list[Column]) -> None:
        """Take the columns that another layout has been turned into."""
        self.layout, self.dates, self.columns, self.is_reshaped = layout, dates, columns, True

    def _undated(self) -> list[Column]:
        return [column for column in self.columns if column not in self.date_columns]

    def _series_names(self) -> list[str]:
        return [column.name for column in self._sorted["series"]]

    @cached_property
    def _observations(self) -> Column | None:
        """The values of a long table that holds one series, and so needs no reshaping."""
        is_possible = self.dates is not None and not self.is_reshaped and len(self._undated()) > 1
        return long.observations(self._undated()) if is_possible else None

    @cached_property
    def _sorted(self) -> dict[str, list[Column]]:
        kinds: dict[str, list[Column]] = {"series": [], "text": [], "no values": []}
        if value := self._observations:
            return kinds | {"series": [value]}
        columns = self._undated()
        is_dated = self.dates is not None
        has_own_first = columns[:1] == self.columns[:1] and not self.is_reshaped
        if has_own_first and is_saved_index(self.columns, is_dated=is_dated):
            columns = columns[1:]
        for column in columns:
            if all(map(is_missing, column.cells)):
                kinds["no values"].append(column)
            elif self.is_reshaped or not is_row_label(
                column, is_first=column is self.columns[0], is_dated=is_dated
            ):
                kinds["text" if is_text(column) else "series"].append(column)
        return kinds

    def _all_series(self, notes: list[str]) -> list[Column]:
        if not (series := self._sorted["series"]):
            names = quote_all([column.name for column in self._undated()]) or "the dates"
            raise InputError(f"the file has no series of numbers, only {names}")
        for content in ("text", "no values"):
            if left_out := [column.name for column in self._sorted[content]]:
                warn(f"left out the columns with {content}: {quote_all(left_out)}")
        if self._observations:
            notes.append(f"the columns that describe {quote(series[0].name)} left out")
        return series


def open_table(
    path: str | os.PathLike[str],
    wanted: Sequence[str | int] = (),
    frequency: str | None = None,
    *,
    sheet: str | int | None = None,
    date_column: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Table:
    """Find the file's table and its dates, and reshape it to one row for each period.

    A calendar table keeps its shape if one of its own columns is ``wanted``.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    frequency, content = check_frequency(frequency), read_bytes(path)
    if sheet is not None and not is_workbook(content):
        raise InputError(f"{option('sheet')} is for workbooks, and this file is not one")
    if stored := dataset_format(content):
        grid = (
            Grid([], [], stored, epoch="1960-01-01") if stored == "Stata" else Grid([], [], stored)
        )
        table = Table(read_dataset(content, stored), grid, decimal, frequency)
    else:
        if is_workbook(content):
            grid = read_sheet(content, sheet)
        else:
            grid = split_text(decode(content, encoding), decimal)
        move_headings_off_flags(grid.rows)
        table = Table([], grid, decimal, frequency)
        if across := date_column is None and read_across(grid, frequency, table.notes):
            table.layout, table.is_reshaped = "across", True
        table.columns = across or find_columns(grid)
    if encoding is not None and not table.grid.delimiter:
        warn(f"{option('encoding')} has no effect: the file is not text")
    if grid.start and date_column is None:
        table.columns.insert(0, _dates_from(grid.start, table.columns[0].lines))
    if date_column != "none":
        _find_dates(table, date_column, dayfirst)
    if table.dates is not None:
        _reshape(table, table.dates, {str(name).casefold() for name in wanted})
    elif date_column is None:
        long.check_one_run(table.columns)
        if calendars.find_seasons(table.columns):
            warn(
                "the columns are named like months or quarters: to join them, add a column of years"
            )
    return table


def _dates_from(start: str, lines: list[int]) -> Column:
    """Make the column of dates that a first date stands for."""
    first = parse_periods([start])
    if first is None or not re.fullmatch(r"\d{4}( ?[QM] ?\d+)?", start, re.IGNORECASE):
        raise InputError(
            f"the first date is <{start}>: write it like <1960>, <1960 Q1> or <1960 M1>, or to "
            f"number the rows give {option('date_column', 'none')}"
        )
    dates = pd.period_range(first[0], periods=len(lines))
    return Column("", list(dates.astype(str)), lines, name="first date")


def _find_dates(table: Table, date_column: str | None, dayfirst: bool | None) -> None:
    names = [column.name for column in table.columns]
    place = 0 if table.layout == "across" else None
    if date_column is not None:
        place = names.index(find_name(date_column, names))
    likeliest = likely_dates(table.columns)[0] if place is None else table.columns[place]
    if stacked := stacked_frequencies(likeliest.cells):
        rows = choose_frequency(stacked, table.frequency, table.notes)
        lines = [likeliest.lines[row] for row in rows]
        table.columns = [
            replace(c, cells=[c.cells[row] for row in rows], lines=lines) for c in table.columns
        ]
    given = None if place is None else table.columns[place]
    timeline = find_timeline(table.columns, given, dayfirst, table.grid.epoch)
    if timeline.index is None and (counter := long.find_counter(table.columns)):
        timeline = counted(counter) or timeline
    table.dates, table.date_columns = timeline.index, timeline.columns


def _reshape(table: Table, dates: pd.Index, wanted: set[str]) -> None:
    columns = [column for column in table.columns if column not in table.date_columns]
    before = table.columns[: table.columns.index(table.date_columns[0])]
    own_names = {column.name.casefold() for column in columns if not column.name.isdecimal()}
    is_by_year = isinstance(dates, pd.PeriodIndex) and dates.freqstr[0] == "Y"
    may_stack = is_by_year and table.frequency != "Y" and not wanted & own_names
    if may_stack and (seasons := calendars.find_seasons(columns)):
        dates, columns = calendars.stack(dates, columns, seasons, table.notes)
        table.reshape("calendar", dates, columns)
    if pivoted := long.pivot(dates, columns, before):
        table.reshape("calendar" if table.layout == "calendar" else "long", *pivoted)
    elif dates.dtype.kind == "i" and dates.has_duplicates:
        # The tests refuse a repeated date, but would take these for row numbers.
        row = int(dates.duplicated().argmax())
        raise long.several_runs(table.date_columns[0], row, "repeats a period")


def _mention_empty_rows(lines: list[int]) -> None:
    """Without dates, nothing else would show that an observation is missing."""
    steps = np.diff(lines)
    if len(steps) and steps.min() < steps.max():
        line = lines[int(steps.argmax())] + 1
        warn(f"skipped line {line}, which has no data; write NA if an observation is missing")
