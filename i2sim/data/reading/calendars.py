"""Calendar tables: a row for each year, and a column for each month or quarter."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim.data.periods import parse_periods
from i2sim.data.reading.columns import Column
from i2sim.data.reading.grid import check_size
from i2sim.data.reading.wording import option


def find_seasons(columns: list[Column]) -> dict[Column, pd.Period]:
    """Return the columns that are headed by a month or a quarter, with its place in some year."""
    numbers = [column.heading.lstrip("0") for column in columns if column.heading.isdecimal()]
    are_months = numbers == [str(month) for month in range(1, 13)]
    found: dict[str, dict[Column, pd.Period]] = {"Q": {}, "M": {}}
    for column in columns:
        word = f"M{column.heading}" if are_months and column.heading.isdecimal() else column.heading
        is_season = re.fullmatch(r"[^\W\d]+\.?|(?:[mq]|qtr|quarter) ?\d\d?", word, re.I)
        dates = parse_periods([f"2000 {word}"]) if is_season else None
        if isinstance(dates, pd.PeriodIndex) and dates.freqstr[0] in found:
            found[dates.freqstr[0]][column] = dates[0]
    # A season that has two columns shows that they are series.
    months = found["M"] if len(set(found["M"].values())) == len(found["M"]) else {}
    quarters = found["Q"] if len(set(found["Q"].values())) == len(found["Q"]) else {}
    # m1 to m4 are money stocks, and q1 to q5 are quintiles.
    is_money = any(column.heading[1:].isdecimal() for column in months)
    if len(months) >= (12 if is_money else 4):
        return months
    has_fifth = any(column.heading.lower() in ("q0", "q5") for column in columns)
    return quarters if len(quarters) == 4 and not has_fifth else {}


def stack(
    years: pd.PeriodIndex, columns: list[Column], seasons: dict[Column, pd.Period]
) -> tuple[pd.Index, list[Column]]:
    """Make one series ``x`` of the seasons, beside the labels that tell several apart."""
    order = np.array([season.ordinal for season in seasons.values()])
    first = next(iter(seasons))
    if (np.diff(order) < 0).sum() == 1 and order[-1] < order[0]:
        raise InputError(
            f"the table's years start in {first.heading}, so the dates are in doubt: "
            "give each row a calendar year, from January"
        )
    if first.heading.isdecimal():
        remedy = f"if they are series, give {option('frequency', 'Y')}"
        warn(f"the columns 1 to 12 are read as months; {remedy}")
    freq = seasons[first].freq
    # A date's ordinal is its season's in 2000, plus the periods from 2000 to its year.
    since_2000 = years.asfreq(freq, "start").asi8 - pd.Period("2000-01", freq).ordinal
    dates = pd.PeriodIndex.from_ordinals(np.add.outer(since_2000, order).ravel(), freq=freq)
    check_size(len(dates), 1)

    cells = [cell for row in zip(*(c.cells for c in seasons), strict=True) for cell in row]
    lines = [line for line in first.lines for _ in seasons]
    labels = [] if years.is_unique else [c for c in columns if c not in seasons and c.is_text]
    labels = [replace(c, cells=[x for x in c.cells for _ in seasons], lines=lines) for c in labels]
    places = frozenset().union(*(column.places for column in seasons))
    return parse_periods(dates), [*labels, Column("x", cells, lines, name="x", places=places)]
