"""What the labels of a sample's rows must satisfy, whether a file or a frame gave them."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim.data.periods import parsing, spacing
from i2sim.data.periods.parsing import as_dates, is_date, parse_periods, show
from i2sim.data.periods.spacing import (
    FREQUENCIES,
    LONG_HOLIDAY,
    PERIODS_PER_YEAR,
    SHORT_HOLIDAY,
    find_gaps,
)

_SORT = "if the dates are right, sort by them (--sort in a command, sort=True in i2sim.read)"


def check_index(index: pd.Index) -> None:
    """Refuse dates that are irregular or mixed with other labels; warn of odd row numbers."""
    name = _called(index.name)
    if isinstance(index, pd.RangeIndex) and index.step > 0:
        return
    if (dates := _dates_in(index)) is not None:
        check_regular(dates, index.name)
    elif isinstance(index, pd.MultiIndex):
        _check_one_unit(index)
    elif index.dtype.kind not in "bcm":  # Truth values, complex numbers and durations pass.
        _check_other_labels(index, name)


def _check_other_labels(index: pd.Index, name: str) -> None:
    """Numbers must count the rows, and labels that are mostly dates must all be dates."""
    numbers = pd.to_numeric(index.astype(object), errors="coerce")
    if not numbers.hasnans:
        check_row_numbers(numbers.to_numpy(float), name)
        return
    some = index[:: len(index) // 50 + 1]
    if np.mean([is_date(str(label)) for label in some]) > 0.5:
        labels = [str(label).strip() for label in index]
        row = parsing.first_misfit(labels)
        raise InputError(
            f"{name} has {labels[row]!r} in row {row + 1} of the sample, which is not a date like "
            "the others: drop or correct that row, or read the file with i2sim.read"
        )


def _check_one_unit(index: pd.MultiIndex) -> None:
    """Refuse a panel: numbered periods that repeat, beside names that are no seasons."""
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    numbered = [level for level in levels if level.dtype.kind in "iuf"]
    named = [level for level in levels if level.dtype.kind == "O" and level.nunique() > 1]
    repeats = numbered and all(level.has_duplicates for level in numbered)
    if named and repeats and not is_date(f"2000 {named[0][0]}"):
        raise InputError(
            f"the index holds several units, such as {named[0][0]!r}: choose one with "
            ".xs, or give each a column with .unstack"
        )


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
    dates = as_dates(index)
    if dates is None or len(dates) < 2:
        return
    column = _called(column_name)
    if dates.hasnans:
        raise InputError(f"{column} has no date in row {dates.isna().argmax() + 1} of the sample")

    def place(step: int) -> str:
        before, after = show(dates[step]), show(dates[step + 1])
        return f"in row {step + 2} of the sample: {after} follows {before}"

    steps = np.diff(dates.asi8)
    if (steps == 0).any():
        raise InputError(f"{column} repeats a date {place(int((steps == 0).argmax()))}")
    if (steps < 0).any():
        where = place(int((steps < 0).argmax()))
        remedy = _SORT if dates.is_unique else "the dates repeat, so choose one unit of a panel"
        raise InputError(f"{column} is out of order {where}; {remedy}")
    if (gaps := find_gaps(dates, LONG_HOLIDAY)).any():
        raise InputError(f"{column} skips a date or changes its step {place(int(gaps.argmax()))}")
    if (gaps := find_gaps(dates, SHORT_HOLIDAY)).any():
        warn(f"{column} has a long break, taken for a holiday, {place(int(gaps.argmax()))}")


def check_row_numbers(numbers: np.ndarray, name: str) -> None:
    """Warn of row numbers that sorting, or dropping incomplete rows, has left behind."""
    steps = np.diff(numbers)
    if len(steps) < 2 or not steps.any():
        return
    usual = np.median(steps)
    order = "the rows are taken as they come, and must run oldest first"
    if (steps < 0).all():
        warn(f"{name} counts down: {order}")
    elif (steps <= 0).any():
        before, after = numbers[int(np.argmax(steps <= 0)) :][:2]
        warn(f"{name} is out of order, as {after:.12g} follows {before:.12g}: {order}")
    elif steps.max() > 1.5 * usual and np.mean(np.abs(steps - usual) < usual / 10) > 0.5:
        before, after = numbers[int(np.argmax(steps > 1.5 * usual)) :][:2]
        warn(f"{name} jumps from {before:.12g} to {after:.12g}: rows may be missing")


def check_seasons(index: pd.Index, seasonal: int | None) -> None:
    """Warn if the dates give a year another number of seasons."""
    dates = _dates_in(index[:100]) if seasonal else None
    frequency = "" if dates is None else spacing.frequency_of(dates)
    seasons = PERIODS_PER_YEAR.get(frequency)
    if seasons is not None and seasonal != seasons:
        remedy = f"give seasonal={seasons}" if seasons > 1 else "leave seasonal out"
        warn(f"seasonal={seasonal}, but the dates are {FREQUENCIES[frequency]}: {remedy}")


def _dates_in(index: pd.Index) -> pd.Index | None:
    """Read dates as text, decimal years, codes such as 19631, or levels such as (year, quarter)."""
    if isinstance(index, pd.MultiIndex):
        levels = [index.get_level_values(level) for level in range(index.nlevels)]
        varying = [level for level in levels if level.nunique() > 1] or levels
        # Join all the levels, or else those that vary, which leaves out a lone country.
        for parts in (own for own in (levels, varying) if len(own) > 1):
            texts = ([str(label).removesuffix(".0") for label in part] for part in parts)
            if (dates := parse_periods(map("-".join, zip(*texts, strict=True)))) is not None:
                return dates
        return _dates_in(varying[-1])
    if (dates := as_dates(index)) is not None:
        return dates
    is_years = str(index.name).casefold() == "year" and index.dtype.kind in "iu"
    if is_years and not index.hasnans and index.min() > 0 and parsing.are_early_years(index):
        return parsing.periods_of(index.to_numpy(np.int64))
    if index.dtype.kind not in "iuf":
        return parse_periods(index)
    if index.hasnans or (index.dtype.kind != "f" and len(np.unique(np.diff(index))) == 1):
        return None  # Whole numbers in even steps count rows.
    dates = parse_periods(index.to_numpy().round(6).tolist())
    # Other numbers can be spelt like dates, but do not advance like them.
    advances = dates is not None and spacing.share_regular(dates.unique().sort_values()) > 0.5
    return dates if advances else None


def _called(name: Hashable) -> str:
    return "the index" if name is None else f"column {name!r}"
