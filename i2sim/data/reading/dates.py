"""Find the columns that say when, and not how much."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim.data.periods import (
    AmbiguousDatesError,
    check_row_numbers,
    first_misfit,
    is_date,
    parse_periods,
    share_regular,
)
from i2sim.data.periods.parsing import FIRST_YEAR, LAST_YEAR
from i2sim.data.reading.cells import Kind, Unsaved, kind_of, unflagged
from i2sim.data.reading.grid import Column
from i2sim.data.reading.wording import option, quote

YEAR = "years?|yr|yyyy|jahr|année|annee|año|ano|anno|jaar|år"
_QUARTER = "quarter|qtr|quartal|trimestre|kwartaal|kvartal"
_MONTH = "month|mon|mth|monat|mois|mes|mese|maand"
_DAY = "day|tag|jour|día|dia"
_DATE = (
    rf"{YEAR}|{_QUARTER}|{_MONTH}|{_DAY}|week|(\w+[ _.])?date|dates|datum|fecha|datetime|time"
    r"|timestamp|(time[ _])?period|période|periodo|zeit|yyyymm(dd)?|yearmon|yearqtr"
)
_SAVED_INDEX = r"|unnamed: 0|\.\.\.1|level_0|__index_level_0__"  # as pandas and R head it
_ROW_NUMBER = rf"t|n|no|nr|obs|observation|row|id|index|{_SAVED_INDEX}"
COUNTER = r"t|time|date|periods?|wave|round"  # Headings of numbered periods.
CODE = r".*(id|code|key)|country|region|state"  # Headings of numbers that are names.
_SERIALS = (2, 80_000)  # 1900 to 2119


@dataclass(frozen=True)
class Timeline:
    """The dates of the rows, if the file has any, and the columns that they came from."""

    index: pd.Index | None = None
    columns: tuple[Column, ...] = ()
    is_in_doubt: bool = False  # as days that may be counted from another day


def names_dates(heading: str) -> bool:
    """Tell whether a heading is a word for dates."""
    return is_called(heading, _DATE)


def likely_dates(columns: Sequence[Column]) -> list[Column]:
    """Put first the columns that may hold the dates. One that never changes is a release date."""

    def rank(column: Column) -> int:
        if not (_is_written_dates(column) or names_dates(column.name)):
            return 2
        if is_called(column.name, "time_period") and any(column.cells):
            return -1  # SDMX's own name.
        return 0 if is_called(column.name, YEAR) or len(set(column.cells)) > 1 else 1

    return sorted(columns, key=rank)


def find_timeline(
    columns: Sequence[Column], given: Column | None, dayfirst: bool | None, epoch: str
) -> Timeline:
    """Read the dates from the given column, or else from the likeliest one."""
    columns = [column for column in columns if column is given or any(column.cells)]
    timelines = []
    for column in [given] if given else likely_dates(columns):
        timeline = _from_parts(column, columns) or _from_one(
            column, dayfirst, epoch, is_first=column is columns[0], is_given=column is given
        )
        if timeline and timeline.index is not None:
            timelines.append(timeline)
            if timeline.index.is_unique or not is_called(column.name, YEAR):
                break
    if timelines:
        found = timelines[-1]
        if not given and found.columns[0].heading and not _is_evident(found.columns):
            name = quote(found.columns[0].name)
            warn(f"column {name} is read as dates; see {option('date_column')}")
        if found.is_in_doubt:
            warn(
                f"column {quote(found.columns[0].name)} is read as days since {epoch}, so "
                f"{found.columns[0].cells[0]} is in {found.index[0].year}; programs count from "
                "different days, so if that is wrong, save the dates in full"
            )
        return found
    for column in [given] if given else columns:
        is_text = _usual_kind(column) is not Kind.NUMBER or isinstance(column.cells[-1], Unsaved)
        is_calendar_part = is_called(column.name, f"{_QUARTER}|{_MONTH}|{_DAY}|time")
        if given or (is_text and names_dates(column.name) and not is_calendar_part):
            raise _not_dates(column, dayfirst)
    if columns and _resembles_dates(columns[0]):
        warn(
            f"column {quote(columns[0].name)} is not read as dates, so their order and gaps go "
            "unchecked: write them like 1963Q1 or 1963-01-31"
        )
    return Timeline()


def _resembles_dates(column: Column) -> bool:
    """Spot text with a year in it, such as FY1990, and unnamed codes such as 199001."""
    if not column.heading and re.fullmatch(r"(19|20)\d\d[01]\d([0-3]\d)?", _middle(column)):
        return True
    has_year = re.search(r"(?<!\d)(1[89]|20)\d\d(?!\d)", _middle(column))
    return bool(has_year) and _usual_kind(column) is Kind.TEXT and _mostly_changes(column)


def counted(column: Column, name: str | None = None) -> Timeline | None:
    """Take whole numbers as they stand for the periods that they count."""
    if (numbers := numbers_in(column, whole=True)) is None or np.abs(numbers).max() > 1e15:
        return None
    return Timeline(pd.Index(numbers.astype(np.int64), name=name or column.name), (column,))


def is_saved_index(columns: Sequence[Column], *, is_dated: bool) -> bool:
    """Tell whether the first column is the row labels of a frame, which may have been filtered."""
    first = columns[0]
    is_named = is_called(first.heading, _SAVED_INDEX + ("|index" if is_dated else ""))
    if not (is_named and any(column.heading for column in columns)):
        return False
    numbers = numbers_in(first, whole=True)
    if numbers is None or not (is_dated or len(set(numbers)) == len(numbers)):
        return False
    if not is_dated:
        check_row_numbers(numbers, f"column {quote(first.name)}")
    return True


def is_row_label(column: Column, *, is_first: bool, is_dated: bool) -> bool:
    """Tell whether a column only restates the date or counts the rows."""
    if _is_written_dates(column):
        return True
    numbers = numbers_in(column, whole=not names_dates(column.name))
    if numbers is None or len(numbers) < 3:
        return False
    steps = np.diff(numbers)
    is_named = is_called(column.name, f"{_DATE}|{_ROW_NUMBER}") or not column.heading
    if names_dates(column.name):
        if not is_dated and ((steps > 0).all() or (steps < 0).all()):
            check_row_numbers(numbers, f"column {quote(column.name)}")
        is_part = (numbers == numbers.round()).all() and 1 <= numbers.min() <= numbers.max() <= 53
        return bool(is_part or (steps >= 0).all() or (steps <= 0).all())
    counts = max(np.mean(steps == 1), np.mean(steps == -1))
    if is_named and (is_first or column.heading):
        is_shuffled = numbers.min() in (0, 1) and (np.diff(np.sort(numbers)) == 1).all()
        if (counts > 0.5 or is_shuffled) and not is_dated:
            check_row_numbers(numbers, f"column {quote(column.name)}")
        return bool(counts > 0.5 or is_shuffled)
    if counts == 1 and (is_first or numbers.min() in (0, 1)):
        warn(
            f"left out column {quote(column.name)}, which counts the rows; see {option('columns')}"
        )
        return True
    return False


def is_called(heading: str, words: str) -> bool:
    """Tell whether a heading is one of the words. SDMX adds a label, as in TIME_PERIOD:Period."""
    code = re.sub(r"^([A-Z]+_[A-Z]+):.*", r"\1", heading)
    return re.fullmatch(words, code.lower().strip("<>:")) is not None


def _is_evident(columns: Sequence[Column]) -> bool:
    return len(columns) > 1 or any(
        is_called(c.name, f"{_DATE}|{_ROW_NUMBER}") or _is_written_dates(c) for c in columns
    )


def _usual_kind(column: Column) -> Kind:
    sample = column.cells[:: len(column.cells) // 20 + 1]
    kinds: list[Kind] = [kind for kind in map(kind_of, sample) if kind is not Kind.MISSING]
    return max(Kind, key=kinds.count)


def _is_written_dates(column: Column) -> bool:
    return _usual_kind(column) is Kind.DATE


def numbers_in(column: Column, *, whole: bool) -> np.ndarray | None:
    try:
        if whole and not float(_middle(column).replace(",", ".")).is_integer():
            return None
        numbers = np.fromiter((float(cell.replace(",", ".")) for cell in column.cells), float)
    except ValueError:
        return None
    is_whole = (numbers == numbers.round()).all()
    return numbers if np.isfinite(numbers).all() and (is_whole or not whole) else None


def _parse(column: Column, dayfirst: bool | None) -> pd.Index | None:
    try:
        index = parse_periods(map(unflagged, column.cells), dayfirst=dayfirst)
    except AmbiguousDatesError as error:
        either = f"{option('dayfirst', True)} or {option('dayfirst', False)}"
        raise InputError(f"column {quote(column.name)}: {error}, or give {either}") from None
    return None if index is None else index.rename(column.heading or None)


def _from_one(
    column: Column, dayfirst: bool | None, epoch: str, *, is_first: bool, is_given: bool
) -> Timeline | None:
    is_named, is_written = is_given or names_dates(column.name), _is_written_dates(column)
    if not (is_named or is_written or is_first or _counts_up(column)):
        return None
    index = _parse(column, dayfirst)
    if index is None and is_written:
        raise _not_dates(column, dayfirst)
    if index is not None and (is_written or is_named or _is_calendar(index)):
        # Serials from 1927 on have five digits, like the quarter 19631.
        serials = None if is_written or _is_calendar(index) else _from_serials(column, epoch)
        return serials or Timeline(index, (column,))
    serials = _from_serials(column, epoch)
    if serials and (is_named or isinstance(serials.index, pd.PeriodIndex)):
        return serials
    years = numbers_in(column, whole=True) if is_called(column.name, YEAR) else None
    if years is not None and years.min() < FIRST_YEAR <= years.max() <= LAST_YEAR:
        return counted(column, "year")  # Long histories start in the year 1, or in 730.
    like_years = sum(bool(re.match(r"(1[89]|20)\d\d", cell)) for cell in column.cells)
    if is_named and like_years > len(column.cells) / 2 and (is_given or "1" not in column.cells):
        raise _not_dates(column, dayfirst)
    return counted(column) if is_given else None


def _counts_up(column: Column) -> bool:
    numbers = numbers_in(column, whole=True) if _middle(column).isdecimal() else None
    return numbers is not None and len(numbers) > 4 and bool((np.diff(numbers) == 1).all())


def _middle(column: Column) -> str:
    return column.cells[len(column.cells) // 2]


def _is_calendar(index: pd.Index) -> bool:
    """Tell whether numbers advance as dates do, and so are not a series of similar size."""
    if len(index) < 3 or share_regular(index) < 0.8:
        return False
    is_annual = isinstance(index, pd.PeriodIndex) and index.freqstr[0] == "Y"
    return not is_annual or np.median(np.abs(np.diff(index.asi8))) in (1, 5, 10)


def _from_serials(column: Column, epoch: str) -> Timeline | None:
    """Read a number of days since the epoch."""
    days = numbers_in(column, whole=False)
    if days is None or len(days) < 2 or days.min() < _SERIALS[0] or days.max() > _SERIALS[1]:
        return None
    stamps = pd.DatetimeIndex(np.datetime64(epoch, "s") + np.rint(days * 86_400).astype("m8[s]"))
    index = parse_periods(stamps.rename(column.heading or None))
    if index is None or share_regular(index) < 0.8:
        return None
    if isinstance(index, pd.PeriodIndex):
        # A series can grow by about 30 or 90 a row, but not from one first of a month to the next.
        on_one_day = stamps.day.nunique() == 1 or (stamps.days_in_month - stamps.day).max() < 4
        are_dates = on_one_day and (days == days.round()).all()
    else:
        are_dates = days.min() > 10_000  # Small counts under a heading like "time" number rows.
    # Excel counts from 1900, Stata from 1960 and R from 1970. The wrong one of them moves the
    # first of a month to another day, and recent data out of our time.
    is_in_doubt = not ((stamps.day == 1).all() or 1970 <= stamps.max().year < 2050)
    return Timeline(index, (column,), is_in_doubt) if are_dates else None


def _from_parts(column: Column, columns: Sequence[Column]) -> Timeline | None:
    """Join a year to its quarter or month and day, or a date to its time."""
    place = columns.index(column)
    neighbours = [*columns[place + 1 : place + 2], *columns[max(place - 1, 0) : place]]
    if _is_written_dates(column):
        for other in neighbours:
            if re.fullmatch(r"\d\d?:\d\d(:\d\d)?", _middle(other)):
                return _joined("{} {}", column, other)
        return None
    years = list(filter(None, column.cells))
    is_named = is_called(column.name, YEAR)
    if (place > 1 and not is_named) or not all(re.fullmatch(r"\d{4}(\.0)?", y) for y in years):
        return None
    # Tables often give the year on its first row only.
    year = replace(column, cells=list(accumulate(column.cells, own_or_previous)))
    day = next((other for other in columns if is_called(other.name, _DAY)), None)
    named = [other for other in columns if is_called(other.name, _MONTH)]
    named += [other for other in columns if is_called(other.name, _QUARTER)]
    # A panel's units can be numbered like seasons, but keep their number from row to row.
    seasons = [c for c in neighbours if not is_called(c.name, CODE) and _mostly_changes(c)]
    for part in named + seasons:
        is_month = is_called(part.name, _MONTH) and part.cells[0][:1].isdigit()
        is_quarter = is_called(part.name, _QUARTER) and _middle(part).removesuffix(".0").isdigit()
        layout = "{}M{}" if is_month else "{}Q{}" if is_quarter else "{}:{}"
        if day and is_called(part.name, _MONTH):
            timeline = _joined("{}-{}-{}", year, part, day)
        else:
            timeline = _joined(layout, year, part)
        if timeline and ((is_named and part in named) or share_regular(timeline.index) >= 0.8):
            is_annual_anyway = part not in named and len(set(years)) == len(column.cells)
            if not is_annual_anyway:
                return Timeline(timeline.index, (column, *timeline.columns[1:]))
        elif is_named and part in named and len(set(years)) < len(column.cells):
            labels = [layout.format(*pair) for pair in zip(year.cells, part.cells, strict=True)]
            raise _not_dates(replace(part, cells=labels), None)
    return None


def _mostly_changes(column: Column) -> bool:
    return 2 * sum(a != b for a, b in pairwise(column.cells)) >= len(column.cells) - 1


def own_or_previous(previous: str, cell: str) -> str:
    """Fill in a year that is written only where it changes."""
    return cell or previous


def _joined(layout: str, *parts: Column) -> Timeline | None:
    cells = ([cell.removesuffix(".0") for cell in part.cells] for part in parts)
    index = parse_periods(list(map(layout.format, *cells)))
    name = "/".join(filter(None, (part.heading for part in parts))) or None
    return None if index is None else Timeline(index.rename(name), parts)


def _not_dates(column: Column, dayfirst: bool | None) -> InputError:
    """Name the first cell that is no date, or is unlike those above it."""
    cells = column.cells
    row = first_misfit(list(map(unflagged, cells)), dayfirst)
    if isinstance(cells[row], Unsaved):
        return column.fault(row, Unsaved.ADVICE)
    like = f"the {quote(cells[row - 1])} before it" if row else "1963Q1 or 1963-01-31"
    remedy = "correct it"
    if not any(map(is_date, cells[:20])):
        remedy += ", or if the rows are one run of periods, oldest first, give "
        remedy += option("date_column", "none")
    return column.fault(row, f"is not a date like {like}: {remedy}")
