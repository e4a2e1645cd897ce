"""The frequency of dates, and the gaps among them."""

import numpy as np
import pandas as pd

# Working days that daily data may miss in a row: silently, and with a warning.
SHORT_HOLIDAY, LONG_HOLIDAY = 4, 7
_DAY = 86_400 * 10**6  # microseconds
FREQUENCIES = {
    "Y": "annual",
    "H": "half-yearly",
    "Q": "quarterly",
    "M": "monthly",
    "W": "weekly",
    "D": "daily",
}
PERIODS_PER_YEAR = {"Y": 1, "H": 2, "Q": 4, "M": 12}


def share_regular(dates: pd.Index) -> float:
    """Return the share of steps that are regular, in the direction in which most dates run."""
    if len(dates) < 2:
        return 1.0
    if np.median(np.diff(dates.asi8)) < 0:
        dates = dates[::-1]
    forward = np.diff(dates.asi8) > 0
    return float(np.mean(forward & ~find_gaps(dates, LONG_HOLIDAY))) if forward.any() else 0.0


def _clock(stamps: pd.DatetimeIndex) -> np.ndarray:
    """Return local time in microseconds, so that every day has 24 hours."""
    return stamps.tz_localize(None).as_unit("us").asi8


def _usual(values: np.ndarray) -> int:
    """Return the most common value, and the smallest of those that tie."""
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def _middle_step(times: np.ndarray) -> int:
    """Return the median step between distinct times, whatever their order."""
    steps = np.sort(np.diff(np.unique(times)))
    return int(steps[(len(steps) - 1) // 2]) if len(steps) else 0


def is_intraday(stamps: pd.DatetimeIndex) -> bool:
    """Tell whether timestamps are mostly less than a day apart."""
    return 0 < _middle_step(_clock(stamps)) < 0.75 * _DAY


def at_own_frequency(dates: pd.Index) -> pd.Index:
    """Turn dates that are whole months apart into months, quarters or years."""
    if dates.hasnans:
        return dates
    if isinstance(dates, pd.PeriodIndex):
        if dates.freqstr[0] in "YQ":
            return dates
        if dates.freqstr != "M":
            return at_own_frequency(_starts(dates))
        months = dates
    else:
        days = _clock(dates) // _DAY
        is_four_weekly = len(days) > 2 and not (np.diff(days) % 28).any()
        if _middle_step(days) < 27 or is_intraday(dates) or is_four_weekly:
            return dates
        months = dates.tz_localize(None).to_period("M")
        step = _middle_step(months.asi8)
        if abs(_middle_step(days) - 30.44 * step) > 4 + step / 2:
            return dates  # Not whole months, which have 30.44 days on average.
    step = _middle_step(months.asi8)
    if step == 0 or step % 3 != 0:
        return months
    return months.asfreq("Y" if step % 12 == 0 else "Q")


def _starts(periods: pd.PeriodIndex) -> pd.DatetimeIndex:
    try:
        return periods.to_timestamp()
    except pd.errors.OutOfBoundsDatetime:  # Before 1677, in pandas 2.
        seconds = periods.asfreq("s", "start").asi8
        return pd.DatetimeIndex(seconds.astype("M8[s]"), name=periods.name)


def is_annual(dates: pd.Index) -> bool:
    """Tell whether dates are years, be they consecutive or not."""
    return isinstance(dates, pd.PeriodIndex) and dates.freqstr[0] == "Y"


def frequency_of(dates: pd.Index) -> str:
    """Return the key in `FREQUENCIES` of dates at their own frequency, or "" for any other."""
    if isinstance(dates, pd.PeriodIndex):
        # Half-years are held as every second quarter.
        per_year = PERIODS_PER_YEAR[dates.freqstr[0]] / (_middle_step(dates.asi8) or 1)
        return next((code for code, count in PERIODS_PER_YEAR.items() if count == per_year), "")
    if not isinstance(dates, pd.DatetimeIndex) or is_intraday(dates):
        return ""
    return {1: "D", 7: "W"}.get(_middle_step(_clock(dates) // _DAY), "")


def find_gaps(dates: pd.Index, holiday: int) -> np.ndarray:
    """Flag each step that is not the usual one. Daily data may miss ``holiday`` working days."""
    if isinstance(dates, pd.PeriodIndex):
        steps = np.diff(dates.asi8)
        return steps != _usual(steps[steps > 0])
    days, times = np.divmod(_clock(dates), _DAY)
    new_day = np.diff(days) != 0
    if not is_intraday(dates) and new_day.any():
        return _skipped_days(days, holiday) | ~new_day
    # When the clocks change, a step that is even in UTC or in local time is no gap.
    gaps = _uneven(dates.asi8) & _uneven(_clock(dates))
    if new_day.any():
        # A night runs from the usual closing time to the usual opening time.
        closes, opens = times[:-1], times[1:]
        night = (closes == _usual(closes[new_day])) & (opens == _usual(opens[new_day])) & new_day
        if night.sum() > 1:
            gaps &= ~night | _skipped_days(days, holiday)
    return gaps


def _uneven(times: np.ndarray) -> np.ndarray:
    usual = _middle_step(times)
    # The slack lets a holiday move a weekly date, or a logger run a little late.
    return np.abs(np.diff(times) - usual) > usual / 2


def _skipped_days(days: np.ndarray, holiday: int) -> np.ndarray:
    """Flag the steps that miss more working days than a holiday does."""
    if _middle_step(days) > 1:
        return _uneven(days)
    counts = np.bincount((days + 3) % 7, minlength=7)  # 1970-01-01 was a Thursday.
    working = counts > counts.max() / 4  # Monday to Sunday: the weekdays that the data have.
    calendar = days.astype("M8[D]")
    missed = np.busday_count(
        calendar[:-1] + np.timedelta64(1, "D"), calendar[1:], weekmask=working.tolist()
    )
    has_no_days_off = working[4:].all() and working[:4].any()
    return missed > (0 if has_no_days_off else holiday)
