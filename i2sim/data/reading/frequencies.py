"""Choose among the frequencies that a file holds, and drop the holidays from daily data."""

import re
from collections.abc import Sequence

import pandas as pd

from i2sim._errors import InputError, warn
from i2sim._words import counted
from i2sim.data.periods import FREQUENCIES, frequency_of, is_date, parse_periods, split_by_layout
from i2sim.data.reading.wording import option, quote

_CODES = {"a": "Y", "yearly": "Y", "s": "H"} | {
    word.lower(): code for code, name in FREQUENCIES.items() for word in (code, name)
}


def check_frequency(frequency: object) -> str | None:
    """Return the letter of a frequency that is given by its letter or its name."""
    if frequency is None:
        return None
    if not isinstance(frequency, str) or frequency.lower() not in _CODES:
        raise InputError(f"frequency must be one of {', '.join(FREQUENCIES)}, not {frequency!r}")
    return _CODES[frequency.lower()]


def stacked_frequencies(labels: Sequence[str]) -> dict[str, list[int]]:
    """Return the places of each frequency, if the labels cover the same years at several."""
    groups = split_by_layout(labels)
    # A lone label of another kind is a slip, and years that do not overlap are one series.
    if len(groups) < 2 or not all(len(own) > 1 and is_date(labels[own[0]]) for own in groups):
        return {}
    texts = [list(dict.fromkeys(labels[place] for place in group)) for group in groups]
    years = [set(re.findall(r"\d{4}", " ".join(own))) for own in texts]
    if len(set().union(*years)) == sum(map(len, years)):
        return {}
    if parse_periods(dict.fromkeys(labels), dayfirst=True) is not None:
        return {}  # Decimal years, of which some are whole.
    dates = [parse_periods(own, dayfirst=True) for own in texts]
    codes = ["" if own is None else frequency_of(own) for own in dates]
    stacked = dict(zip(codes, groups, strict=True))
    return stacked if all(codes) and len(stacked) == len(groups) else {}


def choose_frequency(
    stacked: dict[str, list[int]], frequency: str | None, notes: list[str]
) -> list[int]:
    """Return the places of the wanted frequency."""
    held = [code for code in FREQUENCIES if code in stacked]
    if frequency not in held:
        choices = " or ".join(f"{option('frequency', c)} for {FREQUENCIES[c]}" for c in held)
        raise InputError(f"the file holds several frequencies: give {choices} data")
    others = " and ".join(FREQUENCIES[code] for code in held if code != frequency)
    notes.append(f"{others} values left out")
    return stacked[frequency]


def at_frequency(frame: pd.DataFrame, frequency: str, *, keeps_all: bool) -> pd.DataFrame:
    """Take slower series, such as quarterly ones, from among the empty rows of faster dates.

    Unless it ``keeps_all``, series at other frequencies are left out.
    """
    if frame.index.dtype.kind == "i":
        raise InputError(f"the file has no dates, so leave {option('frequency')} out")
    if (own := frequency_of(frame.index)) == frequency:
        return frame
    slow = [name for name, series in frame.items() if _frequency(series.dropna()) == frequency]
    kept = (frame if keeps_all else frame[slow]).dropna(how="all")
    if _frequency(kept) != frequency:
        raise InputError(
            f"the data are {FREQUENCIES.get(own, 'at another frequency')}, and "
            f"{option('frequency', frequency)} does not convert them: leave it out"
        )
    return kept.set_axis(parse_periods(kept.index))


def mention_slower_series(frame: pd.DataFrame) -> None:
    """Name the option for a series that fills only every third row, say."""
    own = frequency_of(frame.index)
    for name in frame.columns[frame.count().to_numpy() < 0.6 * len(frame)]:
        if (slower := _frequency(frame[name].dropna())) not in (own, ""):
            warn(
                f"{quote(name)} is {FREQUENCIES[slower]}, unlike the file's dates: "
                f"give {option('frequency', slower)} to read such series"
            )
            return


def _frequency(data: pd.DataFrame | pd.Series) -> str:
    return frequency_of(parse_periods(data.index)) if len(data) > 2 else ""


def drop_holidays(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop the days on which no series has a value. Too many in a row are refused later."""
    is_empty = frame.isna().all(axis=1)
    if frame.attrs["frequency"] != "D" or is_empty.all() or not is_empty.any():
        return frame
    kept = frame[~is_empty.to_numpy()]
    days = counted(is_empty.sum(), "day")
    kept.attrs = frame.attrs | {"notes": [*frame.attrs["notes"], f"{days} without values dropped"]}
    return kept
