"""Tables with the dates across the top and a row for each series."""

import re
from itertools import zip_longest

from i2sim._errors import InputError
from i2sim.data.periods import is_date, parse_periods, share_regular
from i2sim.data.reading import cells
from i2sim.data.reading.cells import RECENT_YEAR, Kind, is_missing, is_number, is_value, kind_of
from i2sim.data.reading.columns import Column, CutOut, distinct_names, name_columns
from i2sim.data.reading.frequencies import choose_frequency, stacked_frequencies
from i2sim.data.reading.grid import Grid, Row, check_size
from i2sim.data.reading.rows import aligned, is_comment

_TOP_ROWS = 50
_PREFIX = re.compile(rf"^(?:x|y|yr)(?={RECENT_YEAR})", re.I)  # Names in R cannot start with 1.
_YEAR = re.compile(rf"{RECENT_YEAR}(\.0)?")


def read_across(grid: Grid, frequency: str | None, notes: list[str]) -> CutOut | None:
    """Return the dates and the series, and the table's lines; or None if no row holds the dates."""
    most_values = 1
    for top, row in enumerate(grid.rows[: min(_TOP_ROWS, len(grid.rows) - 1)]):
        # Titles may hold a date or two, but the dates have more values than any row above them.
        if (values := sum(is_value(_bare(cell)) for cell in row)) > most_values:
            most_values = values
            last = top + 1 if _has_seasons_below(row, grid.rows[top + 1]) else top
            headings = _headings(grid.rows[top : last + 1])
            if _holds_the_dates(grid, headings, top, last):
                return _transposed(grid, headings, last, frequency, notes)
    return None


def _bare(cell: str) -> str:
    """Take a prefix or a status flag off a date, as in X1990 and 1990 (p)."""
    if cell[:1].isdigit() and cell[-1].isdigit():
        return cell
    label = cells.unflagged(_PREFIX.sub("", cell))
    return label if label != cell and is_date(label) else cell


def _has_seasons_below(years: Row, below: Row) -> bool:
    seasons = [cell for year, cell in zip(years, below, strict=False) if _YEAR.fullmatch(year)]
    return bool(seasons) and all(
        kind_of(season) is Kind.TEXT and is_date(f"2000 {season}") for season in seasons
    )


def _headings(rows: list[Row]) -> list[str]:
    """Join years to the quarters or months below them. A year may stand over its first alone."""
    if len(rows) == 1:
        return list(map(_bare, rows[0]))
    years = cells.filled_in(rows[0] + [""] * len(rows[1]))
    return [
        f"{year.removesuffix('.0')} {season}" if season and _YEAR.fullmatch(year) else season
        for year, season in zip(years, rows[1], strict=False)
    ]


def _date_places(headings: Row) -> list[int]:
    """Those from the first date to the last, so that a mistyped one is not passed over."""
    dated = [place for place, cell in enumerate(headings) if is_value(cell)]
    return [place for place in range(dated[0], dated[-1] + 1) if headings[place]] if dated else []


def _holds_the_dates(grid: Grid, headings: Row, top: int, last: int) -> bool:
    """Tell a row of dates from a title, and from a row of data that looks like dates.

    The ``headings`` are those of the rows from ``top`` to ``last``.
    """
    places = _date_places(headings)
    labels = [headings[place] for place in places if is_date(headings[place])]
    if len(set(labels)) < max(2, 0.6 * len(places)):
        return False
    below = [row + [""] * len(headings) for row in grid.rows[last + 1 : last + 21]]
    # The columns on the left of the dates, which should name the series.
    sides = [[row[place] for row in below if row[place]] for place in range(places[0])]
    if any(_is_regular(list(filter(_is_recent_date, side)), 3) for side in sides):
        return False  # Vintages of a series, each named by its date.
    is_stacked = bool(stacked_frequencies(labels))
    is_doubtful = not (is_stacked or _is_regular(labels, 6))
    if is_doubtful and any(_names_each(row, places) for row in [*grid.rows[:top], *below[:1]]):
        return False  # Another row is the header, and this one is data or a note.
    kinds = [kind_of(row[place]) for row in below for place in places[:50]]
    if kinds.count(Kind.DATE) > kinds.count(Kind.NUMBER) / 2:
        return False  # Dates of release or revision, above more of them.
    sides = sides or [[row[0] for row in below]]  # R gives its row names no heading.
    has_names = any(2 * [*map(kind_of, side)].count(Kind.TEXT) > len(side) for side in sides)
    return _pass_for_dates(labels, is_stacked=is_stacked, has_names=has_names)


def _pass_for_dates(labels: list[str], *, is_stacked: bool, has_names: bool) -> bool:
    """Less is asked of the labels where a column beside them names the series."""
    are_numbers = sum(map(is_number, labels)) > len(labels) / 2
    years = list(filter(_YEAR.fullmatch, labels))
    if is_stacked or _is_regular(labels, 2 if has_names else 4):
        # Two or three numbers of a series can be evenly spaced by chance.
        return not are_numbers or len(labels) > 3 or years == labels
    if are_numbers:  # Uneven years, such as 1990, 2000, 2014, 2015.
        is_sorted = years in (sorted(years), sorted(years, reverse=True))
        return has_names and is_sorted and len(years) >= 0.75 * len(labels)
    return has_names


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


def _names_each(row: Row, places: list[int]) -> bool:
    names = {row[place] for place in places if place < len(row)}
    return len(names) == len(places) and all(kind_of(name) is Kind.TEXT for name in names)


def _rows_of_series(grid: Grid, headings: Row, last: int) -> dict[int, Row]:
    """Return, by line, the rows below row ``last`` that have values under the dates."""
    first_date = _date_places(headings)[0]
    rows = {}
    for line, row in zip(grid.lines[last + 1 :], grid.rows[last + 1 :], strict=True):
        has_values = any(
            is_number(cell) or (cell and is_missing(cell)) for cell in row[first_date:]
        )
        is_words_of_a_note = grid.delimiter == " " and len(row) <= len(headings) / 2
        if has_values and not is_words_of_a_note and not is_comment(row):
            rows[line] = row
    return rows


def _transposed(
    grid: Grid, headings: Row, last: int, frequency: str | None, notes: list[str]
) -> CutOut:
    """Make a column of each row below row ``last``, where the headings end."""
    rows = _rows_of_series(grid, headings, last)
    lines = [grid.lines[last], *rows]
    if rows and grid.delimiter is not None:
        headings = aligned(headings, list(rows.values()), list(rows), grid.delimiter)
    rows = {line: row + [""] * (len(headings) - len(row)) for line, row in rows.items()}
    places = _date_places(headings)
    dates = [headings[place] for place in places]
    # The series' labels stand before the dates, or else after them.
    side = slice(places[0]) if places[0] else slice(places[-1] + 1, len(headings))
    # A number there is a code if it comes first or stands under words, and else may be data.
    codes = [j for j in range(len(headings))[side] if not j or re.fullmatch(r"\D+", headings[j])]
    used = frozenset([*places, *codes])
    for line, row in list(rows.items()):
        own = [_bare(row[place]) for place in places]
        if own == dates:
            del rows[line]  # The header again, as on each page.
        elif _is_regular(list(filter(None, own)), 2 if row[side] == headings[side] else 4):
            raise InputError(f"line {line} starts a second table: keep one table in the file")
    if rows and (stacked := stacked_frequencies(dates)):
        places = [places[i] for i in choose_frequency(stacked, frequency, notes)]
        dates = [headings[place] for place in places]
        rows = {n: row for n, row in rows.items() if not all(is_missing(row[j]) for j in places)}
    if not rows:
        raise InputError("the file has no rows of numbers")
    check_size(len(places), len(rows), is_reshaped=True)
    labels = [_unpacked(row[side], headings[0]) for row in rows.values()]
    series = [
        Column(
            name, [row[place] for place in places], [line] * len(places), tuple(own), places=used
        )
        for name, own, (line, row) in zip(_names(labels), labels, rows.items(), strict=True)
    ]
    return [Column("", dates, lines[:1] * len(dates), name="date"), *name_columns(series)], lines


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
