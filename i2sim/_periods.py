"""Dates: read their labels, check their spacing and find one in a sample."""

import re
from collections.abc import Hashable, Iterable
from datetime import date

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn

# A bare number outside this range is not taken for a year.
_FIRST_YEAR, _LAST_YEAR = 1000, 2999
_LAST_TWO_DIGIT_YEAR = 2049
# Working days that daily data may miss in a row: silently, and with a warning.
_SHORT_HOLIDAY, _LONG_HOLIDAY = 4, 7
_DAY = 86_400 * 10**6  # microseconds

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
_ISO = re.compile(r"(\d{4}-\d\d-\d\d(?:[ T][\d:.]+)?) ?(Z|UTC|[-+]\d\d(?::?\d\d)?)?")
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

_Fields = dict[str, tuple[str, ...]]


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
        return _at_own_frequency(labels)
    dates = _parse([str(label).strip() for label in labels], dayfirst)
    if dates is None:
        return None
    return _at_own_frequency(dates).rename(getattr(labels, "name", None))


def is_date(label: str) -> bool:
    """Tell whether text is laid out like a date, be it a valid one or not."""
    if _ISO.fullmatch(label):
        return True
    match = next(filter(None, (layout.fullmatch(label.lower()) for layout in _LAYOUTS)), None)
    return match is not None and match.groupdict().get("name", "may") in _MONTHS


def check_regular(index: pd.Index, column_name: Hashable = None) -> None:
    """Refuse a missing, skipped, repeated or out-of-order date.

    Weekends and holidays in daily data, and nights in intraday data, are not gaps.

    Parameters
    ----------
    index : pandas.Index
        Periods, timestamps or integer years. Any other index passes.
    column_name : str, optional
        What the message calls the dates.

    Raises
    ------
    InputError
        Naming the column, the row (counted from 1) and the dates around the fault.
    """
    dates = _as_dates(index)
    if dates is None or len(dates) < 2:
        return
    column = "the index" if column_name is None else f"column {column_name!r}"
    if dates.hasnans:
        raise InputError(f"{column} has no date in row {dates.isna().argmax() + 1} of the sample")

    def place(step: int) -> str:
        before, after = _show(dates[step]), _show(dates[step + 1])
        return f"in row {step + 2} of the sample: {after} follows {before}"

    steps = np.diff(dates.asi8)
    if (steps == 0).any():
        raise InputError(f"{column} repeats a date {place(int((steps == 0).argmax()))}")
    if (steps < 0).any():
        where = place(int((steps < 0).argmax()))
        raise InputError(f"{column} is out of order {where}; rows must run oldest first")
    if (gaps := _gaps(dates, _LONG_HOLIDAY)).any():
        raise InputError(f"{column} skips a date or changes its step {place(int(gaps.argmax()))}")
    if (gaps := _gaps(dates, _SHORT_HOLIDAY)).any():
        warn(f"{column} has a long break, taken for a holiday, {place(int(gaps.argmax()))}")


def locate(index: pd.Index, label: object, *, last: bool = False) -> int:
    """Find the position of a date that the user typed.

    Parameters
    ----------
    index : pandas.Index
        The sample's dates, row numbers or other labels.
    label : str, int or date
        In any layout that `parse_periods` reads.
    last : bool
        Where the label covers several rows, as a year does in quarterly data, give the last
        of them and not the first.

    Raises
    ------
    InputError
        If no row has this date. The message states the sample's range.
    """
    text = str(label).strip()
    if len(index) == 0:
        raise InputError(f"{text!r} is not in the sample, which is empty")
    dates = _as_dates(index)
    found = np.flatnonzero(index.astype(str) == text if dates is None else _within(dates, text))
    if len(found) == 0:
        span = f"{_show(index[0])} to {_show(index[-1])}"
        raise InputError(f"{text!r} is not in the sample, which runs from {span}")
    return int(found[-1 if last else 0])


def share_regular(dates: pd.Index) -> float:
    """Return the share of steps that are regular, in the direction in which most dates run."""
    if len(dates) < 2:
        return 1.0
    if np.median(np.diff(dates.asi8)) < 0:
        dates = dates[::-1]
    forward = np.diff(dates.asi8) > 0
    return float(np.mean(forward & ~_gaps(dates, _LONG_HOLIDAY))) if forward.any() else 0.0


def _parse(texts: list[str], dayfirst: bool | None, per_year: int = 0) -> pd.Index | None:
    """Read labels at the resolution in which they are written."""
    if not texts:
        return None
    try:
        if all(map(_ISO.fullmatch, texts)):
            return _from_iso(texts)
        texts = [" ".join(text.lower().split()) for text in texts]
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
    clock = [match[1] for match in map(_ISO.fullmatch, texts) if match]
    local = pd.to_datetime(clock, format="ISO8601")
    if clock == texts or not _is_intraday(local):
        return local
    # Only the offset tells apart the two hours that a change of the clocks gives one name.
    return pd.to_datetime([text.replace("UTC", "Z") for text in texts], format="ISO8601", utc=True)


def _from_either_order(fields: _Fields, dayfirst: bool | None, texts: list[str]) -> pd.Index | None:
    readings = []
    for day, month, is_dayfirst in (("first", "second", True), ("second", "first", False)):
        if dayfirst in (None, is_dayfirst):
            try:
                readings.append(_from_fields(fields | {"day": fields[day], "month": fields[month]}))
            except ValueError:
                continue
    if len(readings) < 2 or readings[0].equals(readings[1]):
        return readings[0] if readings else None
    shares = [share_regular(_at_own_frequency(reading)) for reading in readings]
    if shares[0] != shares[1] and max(shares) > 0.9:
        return readings[int(np.argmax(shares))]
    row = int((readings[0] != readings[1]).argmax())
    either = " or ".join(_show(reading[row]) for reading in readings)
    raise AmbiguousDatesError(f"the date {texts[row]!r} can be {either}: write the year first")


def _from_fields(fields: _Fields, per_year: int = 0) -> pd.Index:
    if "fraction" in fields:
        return _from_decimals(fields, per_year)
    years = _years(fields["year"])
    if "quarter" in fields:
        return _periods(years, _integers(_NUMERALS.get(q, q) for q in fields["quarter"]), 4)
    if "half" in fields:
        return _periods(years, _integers(fields["half"]), 2)
    if "week" in fields:
        weeks = zip(years, _integers(fields["week"]), strict=True)
        return pd.DatetimeIndex([date.fromisocalendar(year, week, 1) for year, week in weeks])
    if "part" in fields:
        return _from_parts(years, fields["part"], per_year)
    if "name" in fields:
        months = _integers(_MONTHS.get(name, 0) for name in fields["name"])
    elif "month" in fields:
        months = _integers(fields["month"])
    else:
        return _periods(_plausible(years), np.ones_like(years), 1)
    periods = _periods(years, months, 12)
    return _timestamps(periods, fields) if "day" in fields else periods


def _from_parts(years: np.ndarray, written: tuple[str, ...], per_year: int) -> pd.PeriodIndex:
    """Read 1963:1 and its like, where only the other labels say how many parts a year has."""
    years, parts = _plausible(years), _integers(written)
    several_years = years.min() < years.max()
    if (parts == (years + 1) % 100).all() and (several_years or parts[0] > 12 or per_year == 1):
        return _periods(years, np.ones_like(years), 1)  # Fiscal years, as in 1963/64.
    if per_year:
        return _periods(years, parts, 4 if per_year == 4 and parts.max() <= 4 else 12)
    if parts.max() == 2 and several_years:
        return _periods(years, parts, 2)
    is_quarterly = parts.max() <= 4 and (several_years or len(written[0]) == 1)
    return _periods(years, parts, 4 if is_quarterly else 12)


def _from_decimals(fields: _Fields, per_year: int) -> pd.PeriodIndex:
    """Read fractions of a year (1963.25) or numbered parts of one (1963.2)."""
    pairs = zip(fields["year"], fields["whole"], strict=True)
    years, digits = _plausible(_integers(a or b for a, b in pairs)), fields["fraction"]
    months = np.array([12 * float(f"0.{fraction}") for fraction in digits])
    if np.abs(months - months.round()).max() < 0.05:
        return _periods(years, months.round().astype(np.int64) + 1, 12)
    if any(fraction.startswith("0") for fraction in digits):
        # Stored as a number, October's 1963.10 loses its last digit.
        digits = tuple(fraction.ljust(2, "0") for fraction in digits)
    return _from_parts(years, digits, per_year)


def _integers(values: Iterable[str | int]) -> np.ndarray:
    return np.fromiter(map(int, values), np.int64)


def _plausible(years: np.ndarray) -> np.ndarray:
    if years.min() < _FIRST_YEAR or years.max() > _LAST_YEAR:
        raise ValueError("not years")
    return years


def _years(written: tuple[str, ...]) -> np.ndarray:
    years = _integers(written)
    if max(map(len, written)) > 2:
        return years
    years = np.unwrap(years, period=100)
    return years + (_LAST_TWO_DIGIT_YEAR - years.max()) // 100 * 100


def _periods(years: np.ndarray, parts: np.ndarray, per_year: int) -> pd.PeriodIndex:
    if years.min() < 1 or parts.min() < 1 or parts.max() > per_year:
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
        hours = hours % 12 + 12 * (noon == "pm")
    return round(1e6 * (3600 * hours + 60 * minutes + seconds))


def _clock(stamps: pd.DatetimeIndex) -> np.ndarray:
    """Return local time in microseconds, so that every day has 24 hours."""
    return stamps.tz_localize(None).as_unit("us").asi8


def _usual(values: np.ndarray) -> int:
    """Return the most common value, and the smallest of those that tie."""
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def _middle_step(times: np.ndarray) -> int:
    steps = np.sort(np.diff(np.unique(times)))
    return int(steps[(len(steps) - 1) // 2]) if len(steps) else 0


def _is_intraday(stamps: pd.DatetimeIndex) -> bool:
    return 0 < _middle_step(_clock(stamps)) < 0.75 * _DAY


def _at_own_frequency(dates: pd.Index) -> pd.Index:
    """Turn dates that are whole months apart into months, quarters or years."""
    if dates.hasnans:
        return dates
    if isinstance(dates, pd.PeriodIndex):
        if dates.freqstr[0] in "YQ":
            return dates
        if dates.freqstr != "M":
            return _at_own_frequency(dates.to_timestamp())
        months = dates
    else:
        days = _clock(dates) // _DAY
        is_four_weekly = len(days) > 2 and not (np.diff(days) % 28).any()
        if _middle_step(days) < 27 or _is_intraday(dates) or is_four_weekly:
            return dates
        months = dates.tz_localize(None).to_period("M")
        step = _middle_step(months.asi8)
        if abs(_middle_step(days) - 30.44 * step) > 4 + step / 2:
            return dates
    step = _middle_step(months.asi8)
    return months if step == 0 or step % 3 else months.asfreq("Q" if step % 12 else "Y")


def _as_dates(index: pd.Index) -> pd.Index | None:
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        return _at_own_frequency(index)
    if pd.api.types.is_integer_dtype(index) and len(index) and not index.hasnans:
        years = index.to_numpy(np.int64)
        if years.min() >= _FIRST_YEAR and years.max() <= _LAST_YEAR:
            return _periods(years, np.ones_like(years), 1)
    return None


def _gaps(dates: pd.Index, holiday: int) -> np.ndarray:
    """Flag each step that is not the usual one."""
    if isinstance(dates, pd.PeriodIndex):
        steps = np.diff(dates.asi8)
        return steps != _usual(steps[steps > 0])
    days, times = np.divmod(_clock(dates), _DAY)
    new_day = np.diff(days) != 0
    if not _is_intraday(dates) and new_day.any():
        return _skipped_days(days, holiday) | ~new_day
    steps = np.diff(dates.asi8)
    gaps = _uneven(steps, _middle_step(dates.asi8)) & _uneven(
        np.diff(_clock(dates)), _middle_step(_clock(dates))
    )
    if new_day.any():
        closes, opens = times[:-1], times[1:]
        night = (closes == _usual(closes[new_day])) & (opens == _usual(opens[new_day])) & new_day
        if night.sum() > 1:
            gaps &= ~night | _skipped_days(days, holiday)
    return gaps


def _uneven(steps: np.ndarray, usual: int) -> np.ndarray:
    # The slack lets a holiday move a weekly date, or a logger run a little late.
    return np.abs(steps - usual) > usual / 2


def _skipped_days(days: np.ndarray, holiday: int) -> np.ndarray:
    if (step := _middle_step(days)) > 1:
        return _uneven(np.diff(days), step)
    counts = np.bincount((days + 3) % 7, minlength=7)  # 1970-01-01 was a Thursday.
    working = counts > counts.max() / 4
    calendar = days.astype("M8[D]")
    missed = np.busday_count(calendar[:-1] + 1, calendar[1:], weekmask=working.tolist())
    return missed > (0 if working[4:].all() and working[:4].any() else holiday)


def _within(dates: pd.Index, text: str) -> np.ndarray:
    """Flag the rows that overlap the period or the moment that the text names."""
    is_periods = isinstance(dates, pd.PeriodIndex)
    per_year = {"Y": 1, "Q": 4}.get(dates.freqstr[0], 12) if is_periods else 12
    if per_year == 4 and re.fullmatch(r"\d{4}-0[2-4]", text):
        raise InputError(f"{text!r} can be a month or a quarter: write it like {dates[0]}")
    parsed = _parse([text], None, per_year)
    if parsed is None:
        return np.zeros(len(dates), bool)
    wanted = parsed[0]
    if isinstance(wanted, pd.Timestamp):
        has_time = ":" in text and not is_periods and _is_intraday(dates)
        if has_time and dates.tz is not None and (zoned := _ISO.fullmatch(text)) and zoned[2]:
            return dates == pd.Timestamp(text)
        if has_time:
            return dates.tz_localize(None) == wanted
        wanted = wanted.to_period("D")
    if not is_periods:
        return dates.tz_localize(None).to_period(wanted.freq) == wanted
    if wanted.freqstr[0] == dates.freqstr[0]:
        # A fiscal quarter or year goes by its own label, not the calendar's.
        return dates.asi8 == wanted.ordinal
    first, last = wanted.asfreq(dates.freq, "start"), wanted.asfreq(dates.freq, "end")
    return (dates >= first) & (dates <= last)


def _show(label: object) -> str:
    return str(label).removesuffix(" 00:00:00")
