"""Long tables, such as SDMX files and panels: a row for each series and period.

The columns that tell the series apart, such as a country and a variable, are the keys. Here a
series or a period is a number from 0, and an array holds that number for each row.
"""

from dataclasses import replace
from difflib import get_close_matches

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim._types import Ints
from i2sim.data.reading.columns import CODE, DATE, DAY, MONTH, QUARTER, YEAR, Column, name_columns
from i2sim.data.reading.dates import is_row_label
from i2sim.data.reading.grid import check_size
from i2sim.data.reading.wording import option, quote

# Headings of what describes one observation, and so is no key.
_ATTRIBUTE = (
    r"(obs[ _]?)?(status|conf\w*|com|comments?|(foot)?notes?|remarks?|flags?)([ _]codes?)?"
    r"|season|saison|half|semester|hour|weekday"
)
_COUNTER = r"t|time|date|periods?|wave|round"
_SEASON_NAME = f"{QUARTER}|{MONTH}|{DAY}|week|period|[qmwd]"
_SDMX = "obs[ _]value"
_VALUE = f"{_SDMX}|values?"
_SEASONS = (4, 5, 7, 12, 24, 31, 52, 53, 365, 366)  # in a year, a month, a week or a day
_MAX_LABELS = 50


def lone_series(dates: pd.Index, columns: list[Column], wanted: set[str]) -> Column | None:
    """Return the values of a long table of one series, unless one of their labels is ``wanted``."""
    value = _called(columns, _SDMX) or _called(columns, _VALUE)
    others = [column for column in columns if column is not value]
    if not value or not others or wanted & {column.name.casefold() for column in others}:
        return None
    constant = [column for column in others if len(set(column.cells)) == 1]
    labels = [c for c in others if c in constant or not _is_series(c, dates)]
    is_described = labels == others and any(c.is_text and c.cells[0] for c in constant)
    places = value.places.union(*(column.places for column in labels))
    return replace(value, places=places) if is_described or value.is_called(_SDMX) else None


def pivot(
    dates: pd.Index, columns: list[Column], before_dates: list[Column]
) -> tuple[pd.Index, list[Column]] | None:
    """Give each series a column, if keys tell apart the rows that share a date."""
    sdmx = _called(columns, _SDMX)
    periods, index = dates.factorize(sort=True)
    # A few dates that repeat are a slip, unless a heading says that the table is long.
    most_dates = len(dates) - 1 if _called(columns, _VALUE) else 0.75 * len(dates)
    if len(index) > most_dates and not sdmx:
        return None
    # In SDMX, the columns before the dates are keys even of series that never overlap.
    series, keys = _find_keys(periods, columns, before_dates if sdmx else [])
    if not keys:
        return None
    rows = pd.Series(np.arange(len(dates)), pd.MultiIndex.from_arrays([series, periods]))
    if rows.index.has_duplicates:
        row = int(rows.index.duplicated().argmax())
        raise InputError(
            f"line {keys[0].lines[row]} gives {quote(_name(keys, row))} a second value for "
            f"{dates[row]}: keep one of them"
        )
    # What never changes within a series describes it.
    fixed = {c for c in columns if _is_fixed_within(series, c) and not c.is_called(_VALUE)}
    varying = [c for c in columns if c not in fixed and _is_series(c, dates)]
    if not (values := [sdmx] if sdmx else varying):
        return None
    first_rows = np.unique(series, return_index=True)[1]
    check_size(len(index), len(values) * len(first_rows), is_reshaped=True)

    names = [_name(keys, row) for row in first_rows]
    words = [column for column in columns if column in fixed and column.is_text][:_MAX_LABELS]
    labels = [tuple(column.cells[row] for column in words) for row in first_rows]
    places = rows.unstack(fill_value=-1).to_numpy()  # The row of each series and period, or -1.
    _mention_mistyped_name(names, places, keys[0].lines)
    used = frozenset().union(*(c.places for c in columns if c in values or c not in varying))
    pivoted = []
    for column in values:
        cells = np.array([*column.cells, ""], object)  # The place -1 picks this empty cell.
        lines = np.array([*column.lines, 0])
        for name, own_labels, own in zip(names, labels, places, strict=True):
            heading = f"{column.name} {name}" if len(values) > 1 else name
            own_cells, own_lines = cells[own].tolist(), lines[own].tolist()
            pivoted.append(Column(heading, own_cells, own_lines, own_labels, places=used))
    return index.rename(dates.name), name_columns(pivoted)


def _called(columns: list[Column], words: str) -> Column | None:
    return next((column for column in columns if column.is_called(words)), None)


def _name(keys: list[Column], row: int) -> str:
    return " ".join(key.cells[row] for key in keys)


def _pairs(first: Ints, second: Ints) -> Ints:
    """Number the distinct pairs from 0."""
    return pd.factorize(first * (second.max() + 1) + second)[0]


def _is_fixed_within(series: Ints, column: Column) -> bool:
    return bool(_pairs(series, column.codes()).max() == series.max())


def _find_keys(
    periods: Ints, columns: list[Column], sure: list[Column]
) -> tuple[Ints, list[Column]]:
    """Return each row's series, and the keys: the first columns that tell more rows apart."""
    keys = []
    series = np.zeros_like(periods)
    told_apart = periods.max() + 1
    for column in columns:
        is_sure = column in sure
        if (is_sure or told_apart < len(periods)) and _can_be_key(column, is_sure):
            finer = _pairs(series, column.codes())
            count = _pairs(finer, periods).max() + 1
            adds_series = finer.max() > series.max()
            numbers_rows = finer.max() >= len(periods) / 2  # It has nearly a value for each.
            if adds_series and not numbers_rows and (count > told_apart or is_sure):
                keys.append(column)
                series = finer
                told_apart = count
    return series, keys


def _can_be_key(column: Column, is_sure: bool) -> bool:
    if column.is_called(DATE, _ATTRIBUTE, _VALUE):
        return False
    if column.is_text or column.is_called(CODE):
        return True
    # Numbers name series where each of them fills one block of rows.
    is_whole = all(cell.removesuffix(".0").isalnum() for cell in column.cells)
    return is_whole and (is_sure or bool((np.diff(column.codes()) >= 0).all()))


def _is_series(column: Column, dates: pd.Index) -> bool:
    if column.is_called(DATE) or column.is_text:
        return False
    return not is_row_label(column, dates, is_first=not column.heading)


def _mention_mistyped_name(names: list[str], places: Ints, lines: list[int]) -> None:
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
    """In a table without dates, find the column that numbers the periods of a panel.

    It repeats its numbers, and keys tell all the rows apart that share one.
    """
    counters = {}
    for column in columns:
        numbers = None if column.is_called(CODE) else column.numbers(whole=True)
        if numbers is not None and 1 < len(set(numbers)) < len(numbers):
            is_named = column.is_called(DATE, _COUNTER)
            if is_named or _mostly_by_one(np.diff(numbers)):
                counters[column] = (is_named, len(set(numbers)))
    if not counters:
        return None
    counter = max(counters, key=counters.__getitem__)
    others = [column for column in columns if column is not counter]
    if _may_be_seasons(counter):  # Then the numbers beside them are years, and no keys.
        others = [column for column in others if column.is_text or column.is_called(CODE)]
    periods = counter.codes()
    series, _ = _find_keys(periods, others, [])
    return counter if _pairs(series, periods).max() + 1 == len(periods) else None


def check_one_run(columns: list[Column]) -> None:
    """Refuse rows without dates that are several series, one after another or interleaved."""
    for column in columns:
        is_named = column.is_called(DATE)
        numbers = column.codes() if column.is_text else column.numbers(whole=not is_named)
        # Only a column that varies, and repeats a few values, can show several runs.
        if numbers is None or not 1 < len(set(numbers)) <= len(numbers) - 3:
            continue
        if column.is_text and column.is_called(CODE):
            _check_one_unit(column, numbers)
        else:
            _check_periods_go_on(column, numbers, is_named=is_named)


def _check_one_unit(column: Column, codes: np.ndarray) -> None:
    """Units come in blocks or equally often. States such as "boom" come and go."""
    steps = np.diff(codes)
    if (steps >= 0).all() or np.ptp(np.bincount(codes)) == 0:
        raise several_runs(column, steps != 0, "starts another series")


def _check_periods_go_on(column: Column, numbers: np.ndarray, *, is_named: bool) -> None:
    """Refuse a column that counts periods and starts again. It ``is_named`` like dates, or not."""
    steps = np.diff(numbers)
    if not _mostly_by_one(np.sign(steps) if is_named else steps):
        return
    if is_named:  # Dates advance by any step, and never return to an earlier value.
        goes_back = pd.Index(numbers).duplicated()[1:] & (steps != 0)
    else:  # A series that happens to count may fall a little.
        goes_back = steps * np.sign(np.median(steps)) < -2
    if _may_be_seasons(column):
        if goes_back.any() and not column.is_called(_ATTRIBUTE, _SEASON_NAME):
            warn(str(several_runs(column, goes_back, "starts again, and is taken for a season")))
    elif goes_back.any():
        raise several_runs(column, goes_back, "starts the periods again")
    elif column.is_called(_COUNTER) and np.mean(steps == 0) > 0.4:
        raise several_runs(column, steps == 0, "repeats a period")


def several_runs(column: Column, faulty_steps: np.ndarray, problem: str) -> InputError:
    """Describe the first step, from one row to the next, that leaves a single series."""
    return column.fault(
        int(faulty_steps.argmax()) + 1,
        f"{problem}. A panel needs one row for each unit and period, a column of the units' names "
        f"and one of dates; if the rows are one run, give {option('date_column', 'none')}",
    )


def _mostly_by_one(steps: np.ndarray) -> bool:
    """Tell whether most steps that move do so by one, in one direction."""
    return max((steps == 1).sum(), (steps == -1).sum()) > 0.7 * np.count_nonzero(steps)


def _may_be_seasons(column: Column) -> bool:
    if column.is_called(YEAR, _COUNTER) and not column.is_called("period"):
        return False
    return len(set(column.cells)) in _SEASONS or column.is_called(_ATTRIBUTE)
