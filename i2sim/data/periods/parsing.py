"""Reading date labels."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim.data.periods.spacing import at_own_frequency, is_intraday, share_regular

# A bare number outside this range is not taken for a year.
FIRST_YEAR, LAST_YEAR = 1000, 2999
_LAST_TWO_DIGIT_YEAR = 2049

_MONTH_NAMES = (
    "january januar janvier enero gennaio jänner",
    "february februar février febrero febbraio fevereiro",
    "march märz mrz mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei maj",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august août agosto",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre",
    "december dezember décembre diciembre dicembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
}
_NUMERALS = {"i": 1, "ii": 2, "iii": 3, "iv": 4}

_YEAR, _ANY_YEAR = r"(?P<year>\d{4})", r"'?(?P<year>\d{4}|\d\d)"
_GAP, _NAME = r"[-\s:/.,_]{0,3}", r"(?P<name>[^\W\d_]{3,10})"
_DAY_OF_MONTH, _QUARTER = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?:q|qtr|quarter|t|k) ?"
_TIME = r"(?:,?[ t](?P<time>\d\d?:\d\d(?::\d\d(?:\.\d+)?)?) ?(?P<noon>[ap]m)?)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
ISO = re.compile(r"(\d{4}-\d\d-\d\d(?:[ T][\d:.]+)?) ?(Z|UTC|[-+]\d\d(?::?\d\d)?)?")
# "part" is a quarter or a month, and "first" and "second" are a day and a month in some order.
_LAYOUTS = [
    re.compile(layout)
    for layout in (
        rf"{_YEAR}(?:\.0+)?",
        rf"{_YEAR}[.,](?P<fraction>\d+)|(?P<whole>\d{{4}})",
        rf"{_ANY_YEAR}{_GAP}{_QUARTER}0?(?P<quarter>[1-4])",
        rf"{_QUARTER}(?P<quarter>[1-4]){_GAP}{_ANY_YEAR}",
        rf"(?P<quarter>[1-4])(?:st|nd|rd|th|\.)? ?{_QUARTER}{_GAP}{_ANY_YEAR}",
        rf"{_YEAR}{_GAP}(?P<quarter>iv|i{{1,3}})",
        rf"{_YEAR}{_GAP}[hs](?P<half>[12])",
        rf"{_YEAR}{_GAP}w(?P<week>\d\d?)",
        rf"{_YEAR}{_GAP}m(?P<month>\d\d?)",
        rf"{_YEAR}(?: ?\(|[-:/_ ])? ?(?P<part>\d\d?)\)?",
        # A spreadsheet takes 1970:1 for a duration, and pandas can make a float of 197001.
        rf"{_YEAR}:?(?P<part>\d\d?)(?::00|\.0)",
        rf"(?P<part>\d\d?)[-/]{_YEAR}",
        rf"(?P<month>\d\d)\.{_YEAR}",
        rf"{_NAME}{_GAP}{_ANY_YEAR}",
        rf"{_ANY_YEAR}{_GAP}{_NAME}\.?",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)",
        rf"{_YEAR}[-/.年] ?(?P<month>\d\d?)[-/.月] ?(?P<day>\d\d?)[.日]?{_TIME}",
        rf"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?{_ANY_YEAR}{_TIME}",
        rf"(?P<first>\d\d?)[-/](?P<second>\d\d?)[-/]{_ANY_YEAR}{_TIME}",
        rf"{_WEEKDAY}{_DAY_OF_MONTH}{_GAP}{_NAME}{_GAP}{_ANY_YEAR}{_TIME}",
        rf"{_WEEKDAY}{_NAME}{_GAP}{_DAY_OF_MONTH}[-,/ ]{{1,2}}{_ANY_YEAR}{_TIME}",
        rf"{_YEAR}{_GAP}{_NAME}{_GAP}{_DAY_OF_MONTH}{_TIME}",
    )
]

# The World Bank writes 2009 [YR2009], and pandas a week as 2024-01-01/2024-01-07.
_ECHO = re.compile(r"(?: ?\[(?:yr)?\d{4}\w*\]|/\d{4}-\d\d-\d\d)$")
_ONES = str.maketrans("0123456789", "1" * 10)

_Fields = dict[str, tuple[str, ...]]  # For each group of a layout, its text in every label.


class AmbiguousDatesError(InputError):
    """Dates that make as much sense day first as month first."""


def parse_periods(labels: Iterable[object], *, dayfirst: bool | None = None) -> pd.Index | None:
    """Turn date labels into an index, in the order given and whether or not they are regular.

    Parameters
    ----------
    labels : iterable
        Text in one layout (``1963Q1``, ``1963:1``, ``Jan 1963``, ``1963-01-31``, ...),
        years, periods or datetime objects.
    dayfirst : bool, optional
        How to read ``01/04/1963``. By default, in the way that gives valid, evenly spaced dates.

    Returns
    -------
    pandas.Index or None
        A PeriodIndex for monthly or slower data, a DatetimeIndex for faster data,
        and None if any label is not a date.

    Raises
    ------
    InputError
        If the labels do not settle whether the day or the month comes first.
    """
    if isinstance(labels, pd.Series) and labels.dtype != object:
        labels = pd.Index(labels)
    if isinstance(labels, pd.PeriodIndex | pd.DatetimeIndex):
        return at_own_frequency(labels)
    dates = parse_texts([str(label).strip() for label in labels], dayfirst)
    if dates is None:
        return None
    return at_own_frequency(dates).rename(getattr(labels, "name", None))


def as_dates(index: pd.Index) -> pd.Index | None:
    """Return periods, timestamps or whole years at their own frequency, and else None."""
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        return at_own_frequency(index)
    is_whole = pd.api.types.is_integer_dtype(index) and len(index) and not index.hasnans
    if is_whole and index.min() >= FIRST_YEAR and index.max() <= LAST_YEAR:
        return periods_of(index.to_numpy(np.int64))
    return None


def are_early_years(numbers: np.ndarray | pd.Index) -> bool:
    """Tell whether numbers that are called years are a long history, which starts before 1000."""
    return bool(numbers.min() < FIRST_YEAR <= numbers.max() <= LAST_YEAR)


def is_date(label: str) -> bool:
    """Tell whether text is laid out like a date, be it a valid one or not."""
    return _layout_of(label) is not None


def _layout_of(label: str) -> re.Pattern[str] | None:
    if ISO.fullmatch(label):
        return ISO
    text = _plain(label)
    for layout in _LAYOUTS:
        if match := layout.fullmatch(text):
            has_other_word = "name" in layout.groupindex and match["name"] not in _MONTHS
            return None if has_other_word else layout
    return None


def _plain(label: str) -> str:
    text = " ".join(label.lower().split())
    return _ECHO.sub("", text) if "]" in text or "/" in text else text


def split_by_layout(labels: Sequence[str]) -> list[list[int]]:
    """Group the places of labels that are written alike, such as the years among quarters."""
    shapes = [label.translate(_ONES) for label in labels]
    layouts = {shape: _layout_of(shape) for shape in set(shapes)}  # Few, as all digits are 1.
    groups: dict[object, list[int]] = {}
    for place, shape in enumerate(shapes):
        groups.setdefault(layouts[shape], []).append(place)
    return list(groups.values())


def first_misfit(labels: Sequence[str], dayfirst: bool | None = None) -> int:
    """Find the first label that is no date, or is unlike those before it."""
    row = next((row for row, label in enumerate(labels) if not is_date(label)), None)
    if row is not None:
        return row
    orders = (True, False) if dayfirst is None else (dayfirst,)

    def fails_up_to(last: int) -> bool:
        return all(parse_periods(labels[: last + 1], dayfirst=order) is None for order in orders)

    return bisect_left(range(len(labels) - 1), True, key=fails_up_to)


def parse_texts(texts: list[str], dayfirst: bool | None, per_year: int = 0) -> pd.Index | None:
    """Read labels by the first layout that fits all, at the resolution that it has."""
    if not texts:
        return None
    try:
        if all(map(ISO.fullmatch, texts)):
            return _from_iso(texts)
        texts = list(map(_plain, texts))
        for layout in _LAYOUTS:
            if all(map(layout.fullmatch, texts)):
                rows = [match.groups("") for match in map(layout.fullmatch, texts) if match]
                fields = dict(zip(layout.groupindex, zip(*rows, strict=True), strict=True))
                if "first" in fields:
                    return _from_either_order(fields, dayfirst, texts)
                return _from_fields(fields, per_year)
    except AmbiguousDatesError:
        raise
    except (ValueError, OverflowError):
        pass  # Laid out like dates, but not on the calendar.
    return None


def _from_iso(texts: list[str]) -> pd.DatetimeIndex:
    """Read ISO dates by the local clock, and in UTC only if they have zones and are intraday."""
    clock = [match[1] for match in map(ISO.fullmatch, texts) if match]
    try:
        local = pd.to_datetime(clock, format="ISO8601")
    except pd.errors.OutOfBoundsDatetime:  # Before 1677, in pandas 2.
        return pd.DatetimeIndex(np.array(clock, "M8[us]"))
    if clock == texts or not is_intraday(local):
        return local
    # Only the offset tells apart the two hours that a change of the clocks gives one name.
    return pd.to_datetime([text.replace("UTC", "Z") for text in texts], format="ISO8601", utc=True)


def _from_either_order(fields: _Fields, dayfirst: bool | None, texts: list[str]) -> pd.Index | None:
    """Read 01/04/1963 in the one way that is on the calendar, or else is evenly spaced."""
    readings = []
    for day, month, is_dayfirst in (("first", "second", True), ("second", "first", False)):
        if dayfirst in (None, is_dayfirst):
            try:
                readings.append(_from_fields(fields | {"day": fields[day], "month": fields[month]}))
            except ValueError:
                continue
    if len(readings) < 2 or readings[0].equals(readings[1]):
        return readings[0] if readings else None
    # A long table repeats its dates, in any order.
    distinct = [own if own.is_unique else own.unique().sort_values() for own in readings]
    shares = [share_regular(at_own_frequency(own)) for own in distinct]
    if shares[0] != shares[1] and max(shares) > 0.9:
        return readings[int(np.argmax(shares))]
    row = int((readings[0] != readings[1]).argmax())
    either = " or ".join(show(reading[row]) for reading in readings)
    raise AmbiguousDatesError(f"the date {texts[row]!r} can be {either}: write the year first")


def _from_fields(fields: _Fields, per_year: int = 0) -> pd.Index:
    if "fraction" in fields:
        return _from_decimals(fields, per_year)
    years = _years(fields["year"])
    if "quarter" in fields:
        return periods_of(years, _integers(_NUMERALS.get(q, q) for q in fields["quarter"]), 4)
    if "half" in fields:
        return periods_of(years, _integers(fields["half"]), 2)
    if "week" in fields:
        weeks = zip(years, _integers(fields["week"]), strict=True)
        mondays = [date.fromisocalendar(year, week, 1) for year, week in weeks]
        return pd.DatetimeIndex(np.array(mondays, "M8[s]"))
    if "part" in fields:
        return _from_parts(years, fields["part"], per_year)
    if "name" in fields:
        months = _integers(_MONTHS.get(name, 0) for name in fields["name"])
    elif "month" in fields:
        months = _integers(fields["month"])
    else:
        return periods_of(_plausible(years))
    periods = periods_of(years, months, 12)
    return _timestamps(periods, fields) if "day" in fields else periods


def _from_parts(years: np.ndarray, written: tuple[str, ...], per_year: int) -> pd.PeriodIndex:
    """Read 1963:1 and its like, where only the other labels say how many parts a year has."""
    years = _plausible(years)
    parts = _integers(written)
    several_years = years.min() < years.max()
    if (parts == (years + 1) % 100).all() and (several_years or parts[0] > 12 or per_year == 1):
        return periods_of(years)  # Fiscal years, as in 1963/64.
    if per_year:  # That of the sample in which the label is looked up.
        return periods_of(years, parts, 4 if per_year == 4 and parts.max() <= 4 else 12)
    if parts.max() == 2 and several_years:
        return periods_of(years, parts, 2)
    is_quarterly = parts.max() <= 4 and (several_years or len(written[0]) == 1)
    return periods_of(years, parts, 4 if is_quarterly else 12)


def _from_decimals(fields: _Fields, per_year: int) -> pd.PeriodIndex:
    """Read fractions of a year (1963.25) or numbered parts of one (1963.2)."""
    pairs = zip(fields["year"], fields["whole"], strict=True)
    years = _plausible(_integers(dotted or whole for dotted, whole in pairs))
    digits = fields["fraction"]
    months = np.array([12 * float(f"0.{fraction}") for fraction in digits])
    if np.abs(months - months.round()).max() < 0.05:
        return periods_of(years, months.round().astype(np.int64) + 1, 12)
    if any(fraction.startswith("0") for fraction in digits):
        # Stored as a number, October's 1963.10 loses its last digit.
        digits = tuple(fraction.ljust(2, "0") for fraction in digits)
    return _from_parts(years, digits, per_year)


def _integers(values: Iterable[str | int]) -> np.ndarray:
    return np.fromiter(map(int, values), np.int64)


def _plausible(years: np.ndarray) -> np.ndarray:
    if years.min() < FIRST_YEAR or years.max() > LAST_YEAR:
        raise ValueError("not years")
    return years


def _years(written: tuple[str, ...]) -> np.ndarray:
    years = _integers(written)
    if max(map(len, written)) > 2:
        return years
    years = np.unwrap(years, period=100)  # So that 00 follows 99.
    # The latest century that does not take the last year past the limit.
    return years + (_LAST_TWO_DIGIT_YEAR - years.max()) // 100 * 100


def periods_of(years: np.ndarray, parts: np.ndarray | int = 1, per_year: int = 1) -> pd.PeriodIndex:
    """Make periods of years and their parts, such as quarters, which are counted from 1."""
    if years.min() < 1 or np.min(parts) < 1 or np.max(parts) > per_year:
        raise ValueError("not on the calendar")
    if per_year == 2:  # pandas has no half-years.
        parts, per_year = 2 * parts - 1, 4
    ordinals = (years - 1970) * per_year + parts - 1
    return pd.PeriodIndex.from_ordinals(ordinals, freq={1: "Y", 4: "Q", 12: "M"}[per_year])


def _timestamps(months: pd.PeriodIndex, fields: _Fields) -> pd.DatetimeIndex:
    days = _integers(fields["day"])
    if days.min() < 1 or (days > months.days_in_month).any():
        raise ValueError("not on the calendar")
    stamps = (months.asi8.astype("M8[M]").astype("M8[D]") + (days - 1)).astype("M8[us]")
    if any(fields.get("time", ())):
        stamps += _integers(map(_microseconds, fields["time"], fields["noon"]))
    return pd.DatetimeIndex(stamps)


def _microseconds(time: str, noon: str) -> int:
    hours, minutes, seconds = map(float, f"{time or 0}:0:0".split(":")[:3])
    if noon:
        hours %= 12
    if noon == "pm":
        hours += 12
    return round(1e6 * (3600 * hours + 60 * minutes + seconds))


def show(label: object) -> str:
    """Write a date for a message, without a time of midnight."""
    return str(label).removesuffix(" 00:00:00")
