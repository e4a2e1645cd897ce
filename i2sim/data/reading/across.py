"""Tables with the dates across the top and a row for each series."""

import re
from itertools import accumulate, zip_longest

from i2sim._errors import InputError
from i2sim.data.periods import is_date, parse_periods, share_regular
from i2sim.data.reading.cells import Kind, is_missing, is_number, is_value, kind_of, unflagged
from i2sim.data.reading.dates import own_or_previous
from i2sim.data.reading.frequencies import choose_frequency, stacked_frequencies
from i2sim.data.reading.grid import MAX_SERIES_HELD, Column, Grid, check_size
from i2sim.data.reading.header import aligned, is_comment
from i2sim.data.reading.names import distinct_names, name_columns
from i2sim.data.reading.wording import quote_all

_TOP_ROWS = 50
_PREFIX = re.compile(r"^(?:x|y|yr)(?=(?:1[89]|20)\d\d)", re.I)  # Names in R cannot start with 1.
_YEAR = re.compile(r"(1[89]|20)\d\d(\.0)?")


def read_across(grid: Grid, frequency: str | None, notes: list[str]) -> list[Column] | None:
    """Return a column of dates and then the series, or None if no row holds the dates."""
    most = 1
    for top, row in enumerate(grid.rows[: min(_TOP_ROWS, len(grid.rows) - 1)]):
        # Titles may hold a date or two, but the dates come before any row of data.
        if (count := sum(is_value(_bare(cell)) for cell in row)) > most:
            most = count
            last = top + _has_seasons_below(row, grid.rows[top + 1])
            headings = _headings(grid.rows[top : last + 1])
            if _holds_the_dates(grid, headings, top, last):
                return _transposed(grid, headings, last, frequency, notes)
    return None


def _bare(cell: str) -> str:
    if cell[:1].isdigit() and cell[-1].isdigit():
        return cell
    label = unflagged(_PREFIX.sub("", cell))
    return label if label != cell and is_date(label) else cell


def _has_seasons_below(years: list[str], below: list[str]) -> bool:
    seasons = [cell for year, cell in zip(years, below, strict=False) if _YEAR.fullmatch(year)]
    return bool(seasons) and all(
        kind_of(season) is Kind.TEXT and is_date(f"2000 {season}") for season in seasons
    )


def _headings(rows: list[list[str]]) -> list[str]:
    """Join years to the quarters or months below them. A year may stand over its first alone."""
    if len(rows) == 1:
        return list(map(_bare, rows[0]))
    years = accumulate(rows[0] + [""] * len(rows[1]), own_or_previous)
    return [
        f"{year.removesuffix('.0')} {season}" if season and _YEAR.fullmatch(year) else season
        for year, season in zip(years, rows[1], strict=False)
    ]


def _date_places(headings: list[str]) -> list[int]:
    """Those from the first date to the last, so that a mistyped one is not passed over."""
    dated = [place for place, cell in enumerate(headings) if is_value(cell)]
    return [place for place in range(dated[0], dated[-1] + 1) if headings[place]] if dated else []


def _holds_the_dates(grid: Grid, headings: list[str], top: int, last: int) -> bool:
    """Tell a row of dates from a title, and from a row of data that looks like dates."""
    places = _date_places(headings)
    labels = [headings[place] for place in places if is_date(headings[place])]
    if len(set(labels)) < max(2, 0.6 * len(places)):
        return False
    below = [row + [""] * len(headings) for row in grid.rows[last + 1 : last + 21]]
    sides = [[row[place] for row in below if row[place]] for place in range(places[0])]
    if any(_is_regular(list(filter(_is_recent_date, side)), 3) for side in sides):
        return False  # Vintages of a series, each named by its date.
    is_plain = 2 * sum(map(is_number, labels)) > len(labels)
    is_stacked = bool(stacked_frequencies(labels))
    is_doubtful = not (is_stacked or _is_regular(labels, 6))
    if is_doubtful and any(_names_each(row, places) for row in [*grid.rows[:top], *below[:1]]):
        return False
    kinds = [kind_of(row[place]) for row in below for place in places[:50]]
    if kinds.count(Kind.DATE) > kinds.count(Kind.NUMBER) / 2:
        return False
    sides = sides or [[row[0] for row in below]]  # R gives its row names no heading.
    is_labelled = any(2 * [*map(kind_of, side)].count(Kind.TEXT) > len(side) for side in sides)
    if is_stacked or _is_regular(labels, 2 if is_labelled else 4):
        return not is_plain or len(labels) > 3 or all(map(_YEAR.fullmatch, labels))
    if is_plain:
        years = list(filter(_YEAR.fullmatch, labels))
        is_sorted = years in (sorted(years), sorted(years, reverse=True))
        return is_labelled and is_sorted and len(years) >= 0.75 * len(labels)
    return is_labelled


def _is_recent_date(cell: str) -> bool:
    """Codes such as 1001 are spelt like years too."""
    return is_date(cell) and bool(_YEAR.match(cell) or not is_number(cell))


def _is_regular(labels: list[str], least: int) -> bool:
    """Tell whether there are enough dates, and in their own order nearly all are evenly spaced."""
    distinct = list(dict.fromkeys(labels))
    if len(distinct) < least:
        return False
    readings = (parse_periods(distinct, dayfirst=order) for order in (True, False))
    return any(own is not None and share_regular(own.sort_values()) > 0.8 for own in readings)


def _names_each(row: list[str], places: list[int]) -> bool:
    cells = {row[place] for place in places if place < len(row)}
    return len(cells) == len(places) and all(kind_of(cell) is Kind.TEXT for cell in cells)


def _transposed(
    grid: Grid, headings: list[str], last: int, frequency: str | None, notes: list[str]
) -> list[Column]:
    first = _date_places(headings)[0]
    body = [
        i
        for i in range(last + 1, len(grid.rows))
        if not is_comment(grid.rows[i])
        and any(is_number(cell) or (cell and is_missing(cell)) for cell in grid.rows[i][first:])
        and (grid.delimiter != " " or 2 * len(grid.rows[i]) > len(headings))
    ]
    if not body:
        raise InputError("the file has no rows of numbers")
    rows = [grid.rows[i] for i in body]
    if grid.delimiter is not None:
        headings = aligned(headings, rows, [grid.lines[i] for i in body], grid.delimiter)
    places = _date_places(headings)
    side = slice(places[0]) if places[0] else slice(places[-1] + 1, len(headings))
    if places[0] and (beside := list(filter(None, headings[places[-1] + 1 :]))):
        notes.append(f"columns {quote_all(beside)} left out")
    padded = {
        grid.lines[i]: grid.rows[i] + [""] * (len(headings) - len(grid.rows[i])) for i in body
    }
    for line, row in list(padded.items()):
        own = [_bare(row[place]) for place in places]
        if own == [headings[place] for place in places]:
            del padded[line]  # The header again, as on each page.
        elif _is_regular(list(filter(None, own)), 2 if row[side] == headings[side] else 4):
            raise InputError(f"line {line} starts a second table: keep one table in the file")
    if stacked := stacked_frequencies([headings[place] for place in places]):
        places = [places[i] for i in choose_frequency(stacked, frequency, notes)]
        padded = {
            line: row
            for line, row in padded.items()
            if not all(is_missing(row[place]) for place in places)
        }
    if not padded:
        raise InputError("the file has no rows of numbers")
    check_size(len(places), len(padded), MAX_SERIES_HELD)
    labels = [_unpacked(row[side], headings[0]) for row in padded.values()]
    series = [
        Column(name, [row[place] for place in places], [line] * len(places), tuple(own))
        for name, own, (line, row) in zip(_names(labels), labels, padded.items(), strict=True)
    ]
    dates = [headings[place] for place in places]
    return [Column("", dates, [grid.lines[last]] * len(dates), name="date"), *name_columns(series)]


def _unpacked(labels: list[str], heading: str) -> list[str]:
    r"""Split the labels that Eurostat packs into one cell, under a heading like unit,geo\time."""
    if len(labels) == 1 and "\\" in heading:
        return labels[0].split(",")
    return labels


def _names(labels: list[list[str]]) -> list[str]:
    levels = [level for level in zip_longest(*labels, fillvalue="") if any(level)]
    # Line numbers and codes name a series only where words do not.
    words = [level for level in levels if not all(map(is_number, filter(None, level)))] or levels
    if not words:
        return [""] * len(labels)
    return distinct_names(words) if len(labels) > 1 else [" ".join(labels[0]).strip()]
