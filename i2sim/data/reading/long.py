"""Long tables, such as SDMX files and panels: a row for each series and date."""

from difflib import get_close_matches

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim._types import Ints
from i2sim.data.reading.cells import is_missing
from i2sim.data.reading.dates import (
    CODE,
    COUNTER,
    YEAR,
    is_called,
    is_row_label,
    names_dates,
    numbers_in,
)
from i2sim.data.reading.grid import MAX_SERIES_HELD, Column, check_size
from i2sim.data.reading.names import name_columns
from i2sim.data.reading.numbers import is_text
from i2sim.data.reading.wording import option, quote

_ATTRIBUTE = (
    r"(obs[ _]?)?(status|conf\w*|com|comments?|(foot)?notes?|remarks?|flags?)([ _]codes?)?"
    r"|season|saison|half|semester|hour|weekday"
)
_MAX_LABELS = 50
_SEASONS = (4, 5, 7, 12, 24, 31, 52, 53, 365, 366)  # in a year, a month, a week or a day
_SDMX = "obs[ _]value"
_VALUE = f"{_SDMX}|values?"


def observations(columns: list[Column]) -> Column | None:
    """Return the one column of values in an SDMX file, whose other numbers only describe them."""
    if sdmx := next((c for c in columns if is_called(c.name, _SDMX)), None):
        return sdmx
    if not (value := next((c for c in columns if is_called(c.name, _VALUE)), None)):
        return None
    fixed = {c for c in columns if len(set(c.cells)) == 1}
    is_described = any(is_text(c) and any(c.cells) for c in fixed)
    is_alone = all(c is value or c in fixed or is_text(c) for c in columns)
    return value if is_described and is_alone else None


def pivot(
    dates: pd.Index, columns: list[Column], dimensions: list[Column]
) -> tuple[pd.Index, list[Column]] | None:
    """Give each series a column, if other columns tell apart the rows that share a date.

    ``dimensions`` are the columns before the dates. In SDMX each of their values is a series.
    """
    value = next((c for c in columns if is_called(c.name, _SDMX)), None)
    is_named = any(is_called(c.name, _VALUE) for c in columns)
    periods, index = dates.factorize(sort=True)
    # A date or two that repeat are a slip.
    if not value and len(index) > (len(dates) - 1 if is_named else 0.75 * len(dates)):
        return None
    groups, keys = _keys(periods, columns, dimensions if value else [])
    if not keys:
        return None
    rows = pd.Series(np.arange(len(dates)), pd.MultiIndex.from_arrays([periods, groups]))
    firsts = np.unique(groups, return_index=True)[1]
    if rows.index.has_duplicates:
        row = int(rows.index.duplicated().argmax())
        name = " ".join(key.cells[row] for key in keys)
        raise InputError(
            f"line {keys[0].lines[row]} gives {quote(name)} a second value for {dates[row]}: "
            "keep one of them"
        )
    fixed = {c: None for c in columns if not is_called(c.name, _VALUE) and _is_fixed(c, groups)}
    values = [value] if value else [c for c in columns if c not in fixed and _is_series(c)]
    if not values:
        return None
    check_size(len(index), len(values) * len(firsts), MAX_SERIES_HELD)
    words = list(filter(is_text, fixed))[:_MAX_LABELS]
    places = rows.unstack(fill_value=-1).to_numpy().T
    names = [" ".join(key.cells[first] for key in keys) for first in firsts]
    _mention_mistyped_label(names, places, keys[0].lines)
    series = []
    for column in values:
        cells, lines = np.array([*column.cells, ""], object), np.array([*column.lines, 0])
        for first, name, own in zip(firsts, names, places, strict=True):
            heading = f"{column.name} {name}" if len(values) > 1 else name
            labels = tuple(c.cells[first] for c in words)
            series.append(Column(heading, cells[own].tolist(), lines[own].tolist(), labels))
    return index.rename(dates.name), name_columns(series)


def _mention_mistyped_label(names: list[str], places: Ints, lines: list[int]) -> None:
    """Name a series of a row or two that fills a hole in one whose name is nearly the same."""
    is_filled = places >= 0
    counts = is_filled.sum(axis=1)
    for rare in np.flatnonzero(counts <= 2)[:_MAX_LABELS]:
        period = is_filled[rare].argmax()
        lacking = np.flatnonzero(~is_filled[:, period] & (counts > 2 * counts[rare]))
        spellings = {names[other].casefold(): names[other] for other in lacking[:1000]}
        if close := get_close_matches(names[rare].casefold(), spellings, n=1, cutoff=0.75):
            warn(
                f"line {lines[places[rare, period]]} makes {quote(names[rare])} a series of its "
                f"own: if it means {quote(spellings[close[0]])}, correct it"
            )
            return


def find_counter(columns: list[Column]) -> Column | None:
    """Find the column that numbers the periods of a panel, in a table without dates."""
    counters = {}
    for column in columns:
        numbers = None if is_called(column.name, CODE) else numbers_in(column, whole=True)
        is_named = names_dates(column.name) or is_called(column.name, COUNTER)
        repeats = numbers is not None and 1 < len(set(numbers)) < len(numbers)
        if numbers is not None and repeats and (is_named or _counts(numbers)):
            counters[column] = (is_named, len(set(numbers)))
    if not counters:
        return None
    counter = max(counters, key=counters.__getitem__)
    periods = _codes(counter)
    others = [column for column in columns if column is not counter]
    if _may_be_seasons(counter):  # Then the numbers beside them are years, and name no series.
        others = [c for c in others if is_text(c) or is_called(c.name, CODE)]
    groups, _ = _keys(periods, others, [])
    return counter if _combined(groups, periods).max() == len(periods) - 1 else None


def check_one_run(columns: list[Column]) -> None:
    """Refuse rows without dates that are several series, one after another or interleaved."""
    for column in columns:
        numbers = _codes(column) if is_text(column) else numbers_in(column, whole=True)
        if numbers is None or not 1 < len(set(numbers)) <= len(numbers) - 3:
            continue
        steps = np.diff(numbers)
        if is_text(column) and is_called(column.name, CODE):
            # Units come in blocks or equally often. States such as "boom" come and go.
            if (steps >= 0).all() or np.ptp(np.bincount(numbers)) == 0:
                raise several_runs(column, int((steps != 0).argmax()) + 1, "starts another series")
        elif _counts(numbers) and not _may_be_seasons(column):
            goes_back = steps * np.sign(np.median(steps)) < -2
            if goes_back.any():
                raise several_runs(column, int(goes_back.argmax()) + 1, "starts the periods again")
            if is_called(column.name, COUNTER) and np.mean(steps == 0) > 0.4:
                raise several_runs(column, int((steps == 0).argmax()) + 1, "repeats a period")


def several_runs(column: Column, row: int, problem: str) -> InputError:
    """Describe rows that must not be taken for one series."""
    return column.fault(
        row,
        f"{problem}. A panel needs one row for each unit and period, a column of the units' names "
        f"and one of dates; if the rows are one run, give {option('date_column', 'none')}",
    )


def _counts(numbers: np.ndarray) -> bool:
    """Tell whether numbers mostly move by one, in one direction, when they move."""
    steps = np.diff(numbers)
    return max((steps == 1).sum(), (steps == -1).sum()) > 0.7 * np.count_nonzero(steps)


def _may_be_seasons(column: Column) -> bool:
    if is_called(column.name, f"{YEAR}|{COUNTER}") and not is_called(column.name, "period"):
        return False
    return len(set(column.cells)) in _SEASONS or is_called(column.name, _ATTRIBUTE)


def _codes(column: Column) -> Ints:
    return pd.factorize(np.array(column.cells, object))[0]


def _combined(first: Ints, second: Ints) -> Ints:
    return pd.factorize(first * (second.max() + 1) + second)[0]


def _keys(periods: Ints, columns: list[Column], sure: list[Column]) -> tuple[Ints, list[Column]]:
    """Number each row's series, by the first columns that help to tell the series apart."""
    keys: list[Column] = []
    groups, told_apart = np.zeros_like(periods), periods.max()
    for column in columns:
        is_sure = column in sure
        if not ((is_sure or told_apart < len(periods) - 1) and _can_be_key(column, is_sure)):
            continue
        finer = _combined(groups, _codes(column))
        count = _combined(finer, periods).max()
        # With nearly as many values as rows, it would be a row number.
        if groups.max() < finer.max() < len(periods) / 2 and (count > told_apart or is_sure):
            groups, keys, told_apart = finer, [*keys, column], count
    return groups, keys


def _can_be_key(column: Column, is_dimension: bool) -> bool:
    if names_dates(column.name) or is_called(column.name, f"{_ATTRIBUTE}|{_VALUE}"):
        return False
    if is_text(column) or is_called(column.name, CODE):
        return True
    # Numbers name series where each of them fills one block of rows.
    is_whole = all(cell.removesuffix(".0").isalnum() for cell in column.cells)
    return is_whole and (is_dimension or bool((np.diff(_codes(column)) >= 0).all()))


def _is_fixed(column: Column, groups: Ints) -> bool:
    return bool(_combined(groups, _codes(column)).max() == groups.max())


def _is_series(column: Column) -> bool:
    if names_dates(column.name) or is_text(column) or all(map(is_missing, column.cells)):
        return False
    return not is_row_label(column, is_first=not column.heading, is_dated=True)
