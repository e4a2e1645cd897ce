"""Long tables, such as SDMX files and panels: a row for each series and date."""

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim._types import Ints
from i2sim.data.reading.cells import is_missing
from i2sim.data.reading.dates import CODE, is_called, is_row_label, names_dates
from i2sim.data.reading.grid import Column, check_size
from i2sim.data.reading.names import name_columns
from i2sim.data.reading.numbers import is_text
from i2sim.data.reading.wording import quote

_ATTRIBUTE = (
    r"(obs[ _]?)?(status|conf\w*|com|comments?|(foot)?notes?|remarks?|flags?)([ _]codes?)?"
    r"|season|saison|half|semester|hour|weekday"
)
_MAX_LABELS = 50
_SDMX = "obs[ _]value"
_VALUE = f"{_SDMX}|values?"


def observations(columns: list[Column]) -> Column | None:
    """Return the one column of values in an SDMX file, whose other numbers only describe them."""
    if sdmx := next((c for c in columns if is_called(c.name, _SDMX)), None):
        return sdmx
    if not (value := next((c for c in columns if is_called(c.name, _VALUE)), None)):
        return None
    fixed = {c for c in columns if len(set(c.cells)) == 1}
    is_described = any(is_text(c) and any(c.cells) for c in fixed)
    is_alone = all(c is value or c in fixed or is_text(c) for c in columns)
    return value if is_described and is_alone else None


def pivot(
    dates: pd.Index, columns: list[Column], dimensions: list[Column]
) -> tuple[pd.Index, list[Column]] | None:
    """Give each series a column, if other columns tell apart the rows that share a date.

    ``dimensions`` are the columns before the dates. In SDMX each of their values is a series.
    """
    value = next((c for c in columns if is_called(c.name, _SDMX)), None)
    is_named = any(is_called(c.name, _VALUE) for c in columns)
    periods, index = dates.factorize(sort=True)
    # A date or two that repeat are a slip.
    if not value and len(index) > (len(dates) - 1 if is_named else 0.75 * len(dates)):
        return None
    groups, keys = _keys(periods, columns, dimensions if value else [])
    if not keys:
        return None
    rows = pd.Series(np.arange(len(dates)), pd.MultiIndex.from_arrays([periods, groups]))
    firsts = np.unique(groups, return_index=True)[1]
    if rows.index.has_duplicates:
        row = int(rows.index.duplicated().argmax())
        name = " ".join(key.cells[row] for key in keys)
        raise InputError(
            f"line {keys[0].lines[row]} gives {quote(name)} a second value for {dates[row]}: "
            "keep one of them"
        )
    fixed = {c: None for c in columns if not is_called(c.name, _VALUE) and _is_fixed(c, groups)}
    values = [value] if value else [c for c in columns if c not in fixed and _is_series(c)]
    if not values:
        return None
    check_size(len(index), len(values) * len(firsts))
    words = list(filter(is_text, fixed))[:_MAX_LABELS]
    places = rows.unstack(fill_value=-1).to_numpy().T
    series = []
    for column in values:
        cells, lines = np.array([*column.cells, ""], object), np.array([*column.lines, 0])
        for first, own in zip(firsts, places, strict=True):
            parts = [column.name] * (len(values) > 1) + [key.cells[first] for key in keys]
            labels = tuple(c.cells[first] for c in words)
            series.append(Column(" ".join(parts), cells[own].tolist(), lines[own].tolist(), labels))
    return index.rename(dates.name), name_columns(series)


def _codes(column: Column) -> Ints:
    return pd.factorize(np.array(column.cells, object))[0]


def _combined(first: Ints, second: Ints) -> Ints:
    return pd.factorize(first * (second.max() + 1) + second)[0]


def _keys(periods: Ints, columns: list[Column], sure: list[Column]) -> tuple[Ints, list[Column]]:
    """Number each row's series, by the first columns that help to tell the series apart."""
    keys: list[Column] = []
    groups, told_apart = np.zeros_like(periods), periods.max()
    for column in columns:
        is_sure = column in sure
        if not ((is_sure or told_apart < len(periods) - 1) and _can_be_key(column, is_sure)):
            continue
        finer = _combined(groups, _codes(column))
        count = _combined(finer, periods).max()
        # With nearly as many values as rows, it would be a row number.
        if groups.max() < finer.max() < len(periods) / 2 and (count > told_apart or is_sure):
            groups, keys, told_apart = finer, [*keys, column], count
    return groups, keys


def _can_be_key(column: Column, is_dimension: bool) -> bool:
    if names_dates(column.name) or is_called(column.name, f"{_ATTRIBUTE}|{_VALUE}"):
        return False
    if is_text(column) or is_called(column.name, CODE):
        return True
    # Numbers name series where each of them fills one block of rows.
    is_whole = all(cell.removesuffix(".0").isalnum() for cell in column.cells)
    return is_whole and (is_dimension or bool((np.diff(_codes(column)) >= 0).all()))


def _is_fixed(column: Column, groups: Ints) -> bool:
    return bool(_combined(groups, _codes(column)).max() == groups.max())


def _is_series(column: Column) -> bool:
    if names_dates(column.name) or is_text(column) or all(map(is_missing, column.cells)):
        return False
    return not is_row_label(column, is_first=not column.heading, is_dated=True)
