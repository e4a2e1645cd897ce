"""Calendar tables: a row for each year, and a column for each month or quarter."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError, warn
from i2sim.data.periods import parse_periods
from i2sim.data.reading.grid import Column, check_size
from i2sim.data.reading.numbers import is_text
from i2sim.data.reading.wording import option, quote_all


def find_seasons(columns: list[Column]) -> dict[Column, pd.Period]:
    """Return the columns that are headed by a month or a quarter, with its place in some year."""
    numbers = [column.heading.lstrip("0") for column in columns if column.heading.isdecimal()]
    mark = "M" if numbers == [str(month) for month in range(1, 13)] else "?"
    found: dict[str, dict[Column, pd.Period]] = {"Q": {}, "M": {}}
    for column in columns:
        label = f"2000 {mark * column.heading.isdecimal()}{column.heading}"
        is_season = re.fullmatch(r"2000 (?:[^\W\d]+\.?|(?:[mq]|qtr|quarter) ?\d\d?)", label, re.I)
        dates = parse_periods([label]) if is_season else None
        if isinstance(dates, pd.PeriodIndex) and dates.freqstr[0] in found:
            found[dates.freqstr[0]][column] = dates[0]
    months, quarters = (
        seasons if len(set(seasons.values())) == len(seasons) else {}
        for seasons in (found["M"], found["Q"])
    )
    # m1 to m4 are money stocks, and q1 to q5 are quintiles.
    is_money = any(column.heading[1:].isdecimal() for column in months)
    if len(months) >= (12 if is_money else 4):
        return months
    has_fifth = any(column.heading.lower() in ("q0", "q5") for column in columns)
    return quarters if len(quarters) == 4 and not has_fifth else {}


def stack(
    years: pd.PeriodIndex, columns: list[Column], seasons: dict[Column, pd.Period], notes: list[str]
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
    starts = years.asfreq(freq, "start").asi8 - pd.Period("2000-01", freq).ordinal
    dates = pd.PeriodIndex.from_ordinals(np.add.outer(starts, order).ravel(), freq=freq)
    check_size(len(dates), 1)

    def repeated(values: list[Any]) -> list[Any]:
        return [value for value in values for _ in seasons]

    cells = [cell for row in zip(*(c.cells for c in seasons), strict=True) for cell in row]
    series = Column("x", cells, repeated(first.lines), name="x")
    others = [column for column in columns if column not in seasons]
    labels = [] if years.is_unique else list(filter(is_text, others))
    if beside := [column.name for column in others if column not in labels]:
        notes.append(f"columns {quote_all(beside)} left out")
    labels = [replace(c, cells=repeated(c.cells), lines=series.lines) for c in labels]
    return parse_periods(dates), [*labels, series]
