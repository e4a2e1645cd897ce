"""Finding a date in a sample."""

import re

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim.data.periods.parsing import ISO, as_dates, parse_texts, show
from i2sim.data.periods.spacing import PERIODS_PER_YEAR, is_intraday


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
    dates = as_dates(index)
    found = np.flatnonzero(index.astype(str) == text if dates is None else _within(dates, text))
    if len(found) == 0:
        span = f"{show(index[0])} to {show(index[-1])}"
        raise InputError(f"{text!r} is not in the sample, which runs from {span}")
    return int(found[-1 if last else 0])


def _within(dates: pd.Index, text: str) -> np.ndarray:
    """Flag the rows that overlap the period or the moment that the text names."""
    is_periods = isinstance(dates, pd.PeriodIndex)
    # The sample's frequency settles whether 1999:2 is a quarter or a month.
    per_year = PERIODS_PER_YEAR.get(dates.freqstr[0], 12) if is_periods else 12
    if per_year == 4 and re.fullmatch(r"\d{4}-0[2-4]", text):
        raise InputError(f"{text!r} can be a month or a quarter: write it like {dates[0]}")
    parsed = parse_texts([text], None, per_year)
    if parsed is None:
        return np.zeros(len(dates), bool)
    wanted = parsed[0]
    if isinstance(wanted, pd.Timestamp):  # A moment among intraday dates, or else a whole day.
        has_time = ":" in text and not is_periods and is_intraday(dates)
        if has_time and dates.tz is not None and (zoned := ISO.fullmatch(text)) and zoned[2]:
            return dates == pd.Timestamp(text)
        if has_time:
            return dates.tz_localize(None) == wanted
        wanted = wanted.to_period("D")
    if not is_periods:
        return dates.tz_localize(None).to_period(wanted.freq) == wanted
    if wanted.freqstr[0] == dates.freqstr[0]:
        # A fiscal quarter or year goes by its own label, not the calendar's.
        return dates.asi8 == wanted.ordinal
    first = wanted.asfreq(dates.freq, "start")
    last = wanted.asfreq(dates.freq, "end")
    return (dates >= first) & (dates <= last)
