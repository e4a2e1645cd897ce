"""Find the columns that say when, and not how much."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim.data import periods
from i2sim.data.periods import parse_periods, share_regular
from i2sim.data.reading.cells import RECENT_YEAR, Kind, Unsaved, filled_in, unflagged
from i2sim.data.reading.columns import CODE, DATE, DAY, MONTH, QUARTER, YEAR, Column, is_called
from i2sim.data.reading.wording import option, quote

_SAVED_INDEX = r"|unnamed: 0|\.\.\.1|level_0|__index_level_0__"  # as pandas and R head it
_ROW_NUMBER = rf"t|n|no|nr|obs|observation|row|id|index|{_SAVED_INDEX}"
_MOSTLY = 0.8  # The share of regular steps that tells dates from a series of similar numbers.


@dataclass(frozen=True)
class Timeline:
    """The dates of the rows, and the columns that they came from."""

    index: pd.Index
    columns: tuple[Column, ...]
    doubt: str = ""  # to be mentioned if these dates are chosen


def likely_dates(columns: Sequence[Column]) -> list[Column]:
    """Put first the columns that may hold the dates. One that never changes is a release date."""

    def rank(column: Column) -> int:
        if not (column.usual_kind is Kind.DATE or column.is_called(DATE)):
            return 2
        if column.is_called("time_period") and any(column.cells):
            return -1  # SDMX's own name.
        return 0 if column.is_called(YEAR) or len(set(column.cells)) > 1 else 1

    return sorted(columns, key=rank)


def find_timeline(
    columns: Sequence[Column], given: Column | None, dayfirst: bool | None, epoch: str
) -> Timeline | None:
    """Read the dates from the given column, or else from the likeliest one that has any."""
    columns = [column for column in columns if column is given or any(column.cells)]
    found = None
    for column in [given] if given else likely_dates(columns):
        timeline = _from_parts(column, columns)
        if timeline is None:
            is_first = column is columns[0]
            timeline = _from_one(
                column, dayfirst, epoch, is_first=is_first, is_given=column is given
            )
        found = timeline or found
        # Years that repeat may stand beside finer dates.
        if timeline and (timeline.index.is_unique or not column.is_called(YEAR)):
            break
    if not found:
        if given:
            raise _not_dates(given, dayfirst)
        _check_undated(columns, dayfirst)
        return None
    first, *others = found.columns
    is_evident = others or first.is_called(DATE, _ROW_NUMBER) or first.usual_kind is Kind.DATE
    if first.heading and not (given or is_evident):
        warn(f"column {quote(first.name)} is read as dates; see {option('date_column')}")
    if found.doubt:
        warn(found.doubt)
    return found


def _check_undated(columns: Sequence[Column], dayfirst: bool | None) -> None:
    """Refuse text that is called dates, and mention a first column that looks like them."""
    for column in columns:
        is_text = column.usual_kind is not Kind.NUMBER or isinstance(column.cells[-1], Unsaved)
        if is_text and column.is_called(DATE) and not column.is_called(QUARTER, MONTH, DAY, "time"):
            raise _not_dates(column, dayfirst)
    for first in columns[:1]:
        is_code = not first.heading and re.fullmatch(r"(19|20)\d\d[01]\d([0-3]\d)?", first.middle)
        has_year = re.search(rf"(?<!\d){RECENT_YEAR}(?!\d)", first.middle)  # as in FY1990
        if is_code or (has_year and first.usual_kind is Kind.TEXT and _mostly_changes(first)):
            warn(
                f"column {quote(first.name)} is not read as dates, so their order and gaps go "
                "unchecked: write them like 1963Q1 or 1963-01-31"
            )


def dates_from(first_date: str, lines: list[int]) -> Column:
    """Make the column of dates that JMulTi's line <1960 Q1> stands for."""
    first = parse_periods([first_date])
    if first is None or not re.fullmatch(r"\d{4}( ?[QM] ?\d+)?", first_date, re.IGNORECASE):
        raise InputError(
            f"the first date is <{first_date}>: write it like <1960>, <1960 Q1> or <1960 M1>, or "
            f"to number the rows give {option('date_column', 'none')}"
        )
    dates = pd.period_range(first[0], periods=len(lines))
    return Column("", list(dates.astype(str)), lines, name="first date")


def as_numbered_periods(column: Column, name: str | None = None) -> Timeline | None:
    """Take whole numbers as they stand for the periods that they count."""
    if (numbers := column.numbers(whole=True)) is None or np.abs(numbers).max() > 1e15:
        return None
    return Timeline(pd.Index(numbers.astype(np.int64), name=name or column.name), (column,))


def _from_one(
    column: Column, dayfirst: bool | None, epoch: str, *, is_first: bool, is_given: bool
) -> Timeline | None:
    """Read written dates, or numbers that are years, codes such as 19631, or counts of days."""
    if column.usual_kind is Kind.DATE:
        if (index := _parse(column, dayfirst)) is None:
            raise _not_dates(column, dayfirst)
        return Timeline(index, (column,))
    is_named = is_given or column.is_called(DATE)
    if not (is_named or is_first or _counts_up(column)):
        return None
    index = _parse(column, dayfirst)
    if index is not None and _advances_as_dates(index):
        return Timeline(index, (column,))
    days = _from_days(column, epoch)
    if days and (is_named or isinstance(days.index, pd.PeriodIndex)):
        return days
    if not is_named:
        return None

    # Called dates, but irregular.
    if index is not None:
        return Timeline(index, (column,))
    years = column.numbers(whole=True) if column.is_called(YEAR) else None
    if years is not None and periods.are_early_years(years):
        return as_numbered_periods(column, "year")
    like_years = sum(bool(re.match(RECENT_YEAR, cell)) for cell in column.cells)
    if like_years > len(column.cells) / 2 and (is_given or "1" not in column.cells):
        raise _not_dates(column, dayfirst)  # Years with a slip, and no row numbers past 1800.
    return as_numbered_periods(column) if is_given else None


def _parse(column: Column, dayfirst: bool | None) -> pd.Index | None:
    try:
        index = parse_periods(map(unflagged, column.cells), dayfirst=dayfirst)
    except periods.AmbiguousDatesError as error:
        either = f"{option('dayfirst', True)} or {option('dayfirst', False)}"
        raise InputError(f"column {quote(column.name)}: {error}, or give {either}") from None
    return None if index is None else index.rename(column.heading or None)


def _counts_up(column: Column) -> bool:
    numbers = column.numbers(whole=True) if column.middle.isdecimal() else None
    return numbers is not None and len(numbers) > 4 and bool((np.diff(numbers) == 1).all())


def _advances_as_dates(index: pd.Index) -> bool:
    if len(index) < 3 or share_regular(index) < _MOSTLY:
        return False
    return not periods.is_annual(index) or np.median(np.abs(np.diff(index.asi8))) in (1, 5, 10)


def _from_days(column: Column, epoch: str) -> Timeline | None:
    """Read counts of days since the epoch, which in Excel reach from 1900 to 2119."""
    days = column.numbers(whole=False)
    if days is None or len(days) < 2 or days.min() < 2 or days.max() > 80_000:
        return None
    stamps = pd.DatetimeIndex(np.datetime64(epoch, "s") + np.rint(days * 86_400).astype("m8[s]"))
    index = parse_periods(stamps.rename(column.heading or None))
    if isinstance(index, pd.PeriodIndex):
        # A series can grow by about 30 or 90 a row, but not from one first of a month to the next.
        on_one_day = stamps.day.nunique() == 1 or (stamps.days_in_month - stamps.day).max() < 4
        are_dates = on_one_day and (days == days.round()).all()
    else:
        are_dates = days.min() > 10_000  # Small counts under a heading like "time" number rows.
    if index is None or not are_dates or share_regular(index) < _MOSTLY:
        return None
    # Excel counts from 1900, Stata from 1960 and R from 1970. The wrong one of them moves the
    # first of a month to another day, and recent data out of our time.
    is_likely = (stamps.day == 1).all() or 1970 <= stamps.max().year < 2050
    doubt = (
        f"column {quote(column.name)} is read as days since {epoch}, so {column.cells[0]} is in "
        f"{index[0].year}; programs count from different days, so if that is wrong, save the "
        "dates in full"
    )
    return Timeline(index, (column,), "" if is_likely else doubt)


def _from_parts(column: Column, columns: Sequence[Column]) -> Timeline | None:
    """Join a date to its time, or a year to its quarter or month and day."""
    place = columns.index(column)
    neighbours = [*columns[place + 1 : place + 2], *columns[max(place - 1, 0) : place]]
    if column.usual_kind is Kind.DATE:
        times = [other for other in neighbours if re.fullmatch(r"\d\d?(:\d\d){1,2}", other.middle)]
        return _joined("{} {}", column, times[0]) if times else None
    years = set(filter(None, column.cells))
    is_named = column.is_called(YEAR)
    if (place > 1 and not is_named) or not all(re.fullmatch(r"\d{4}(\.0)?", y) for y in years):
        return None
    years_repeat = len(years) < len(column.cells)
    year = replace(column, cells=filled_in(column.cells))
    days = [other for other in columns if other.is_called(DAY)]
    named = [other for word in (MONTH, QUARTER) for other in columns if other.is_called(word)]
    # A panel's units can be numbered like seasons, but keep their number from row to row.
    unnamed = [
        c for c in neighbours if years_repeat and not c.is_called(CODE) and _mostly_changes(c)
    ]
    for season in named + unnamed:
        is_sure = is_named and season in named
        layout = _layout_beside_years(season)
        if days and season.is_called(MONTH):
            timeline = _joined("{}-{}-{}", year, season, days[0])
        else:
            timeline = _joined(layout, year, season)
        if timeline and (is_sure or share_regular(timeline.index) >= _MOSTLY):
            return Timeline(timeline.index, (column, *timeline.columns[1:]))
        if is_sure and years_repeat:
            labels = list(map(layout.format, year.cells, season.cells))
            raise _not_dates(replace(season, cells=labels), None)
    return None


def _layout_beside_years(season: Column) -> str:
    """Say how to write a year with its season, which may be a number or a word."""
    if season.is_called(MONTH) and season.cells[0][:1].isdigit():
        return "{}M{}"
    is_quarter = season.is_called(QUARTER) and season.middle.removesuffix(".0").isdigit()
    return "{}Q{}" if is_quarter else "{}:{}"


def _mostly_changes(column: Column) -> bool:
    return 2 * int(np.count_nonzero(np.diff(column.codes()))) >= len(column.cells) - 1


def _joined(layout: str, *parts: Column) -> Timeline | None:
    cells = ([cell.removesuffix(".0") for cell in part.cells] for part in parts)
    index = parse_periods(list(map(layout.format, *cells)))
    name = "/".join(filter(None, (part.heading for part in parts))) or None
    return None if index is None else Timeline(index.rename(name), parts)


def _not_dates(column: Column, dayfirst: bool | None) -> InputError:
    """Name the first cell that is no date, or is unlike those above it."""
    cells = column.cells
    row = periods.first_misfit(list(map(unflagged, cells)), dayfirst)
    if isinstance(cells[row], Unsaved):
        return column.fault(row, Unsaved.ADVICE)
    like = f"the {quote(cells[row - 1])} before it" if row else "1963Q1 or 1963-01-31"
    remedy = "correct it"
    if not any(map(periods.is_date, cells[:20])):
        as_they_come = option("date_column", "none")
        remedy += f", or if the rows are one run of periods, oldest first, give {as_they_come}"
    return column.fault(row, f"is not a date like {like}: {remedy}")


def is_row_label(
    column: Column, dates: pd.Index | None, *, is_first: bool, has_header: bool = False
) -> bool:
    """Tell whether a column only restates the date or numbers the rows, and so is no series.

    Without dates, such numbers are all that can show a gap or a wrong order, so they are checked.
    """
    is_dated = dates is not None
    if column.usual_kind is Kind.DATE:
        return True
    if dates is not None and hasattr(dates, "year") and re.match(RECENT_YEAR, column.middle):
        years = column.numbers(whole=False)  # They may have a fraction, as in 1985.1259.
        if years is not None and (np.abs(years - dates.year - 0.5) <= 0.5).all():
            return True
    numbers = column.numbers(whole=not column.is_called(DATE))
    if numbers is None:
        return False
    steps = np.diff(numbers)
    share_by_one = max(np.sum(steps == 1), np.sum(steps == -1)) / max(len(steps), 1)
    # The index of a frame that was filtered holds any numbers. Undated, "index" may be prices.
    is_saved = is_called(column.heading, f"{_SAVED_INDEX}|index" if is_dated else _SAVED_INDEX)
    is_saved_index = is_saved and is_first and has_header
    # A label is no series. A numbering is a label that also shows the rows' order and gaps.
    if is_saved_index and (is_dated or len(set(numbers)) == len(numbers)):
        is_label = is_numbering = True
    elif len(numbers) < 3:
        return False
    elif column.is_called(DATE):
        is_season = (numbers == numbers.round()).all() and 1 <= numbers.min() <= numbers.max() <= 53
        is_label = bool(is_season or (steps >= 0).all() or (steps <= 0).all())
        is_numbering = bool((steps > 0).all() or (steps < 0).all())
    elif column.is_called(_ROW_NUMBER) or (is_first and not column.heading):
        is_shuffled = numbers.min() in (0, 1) and (np.diff(np.sort(numbers)) == 1).all()
        is_label = is_numbering = share_by_one > 0.5 or is_shuffled
    else:
        is_label = share_by_one == 1 and (is_first or numbers.min() in (0, 1))
        is_numbering = False  # It has no gap, and its name says nothing of an order.
        if is_label:
            name = quote(column.name)
            warn(f"left out column {name}, which counts the rows; see {option('columns')}")
    if is_numbering and not is_dated:
        periods.check_row_numbers(numbers, f"column {quote(column.name)}")
    return bool(is_label)
