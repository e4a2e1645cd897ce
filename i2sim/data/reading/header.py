"""Line the names of a table up with its cells."""

import re
from collections import Counter
from itertools import pairwise

from i2sim._errors import InputError, warn
from i2sim.data.periods import parse_periods
from i2sim.data.reading.cells import Kind, is_value, kind_of, unflagged
from i2sim.data.reading.dates import names_dates
from i2sim.data.reading.names import distinct_names


def is_comment(row: list[str]) -> bool:
    """Tell whether a row starts with a hash."""
    # Excel's errors, such as #N/A and #REF!, start in the same way.
    return row[0].startswith("#") and not re.fullmatch(r"#[A-Z/0]+[!?]?|#{3,}", row[0])


def uncommented(row: list[str], delimiter: str | None) -> list[str]:
    """Take the hash off a header."""
    if not is_comment(row):
        return row
    first = row[0].lstrip("# ")
    return [first, *row[1:]] if first or delimiter != " " else row[1:]


def lacks_split_date(headings: list[str], row: list[str]) -> bool:
    """Spot R's printed time series, whose 1963 Q1 or Jan 1963 is two cells with no heading."""
    return len(row) == len(headings) + 2 and _starts_with_split_date(row)


def _starts_with_split_date(row: list[str]) -> bool:
    return kind_of(" ".join(row[:2])) is Kind.DATE


def move_headings_off_flags(rows: list[list[str]]) -> None:
    """Put over its values each heading that is merged over a status flag and then a value."""
    moves = []
    for place in range(1, max(map(len, rows), default=0)):
        top = next((i for i, row in enumerate(rows) if cell_at(row, place)), 0)
        if top and kind_of(rows[top][place]) in (Kind.NUMBER, Kind.MISSING):
            beside = (row[place - 1] for row in rows[top:] if cell_at(row, place))
            if all(not cell or unflagged(f"0.5 {cell}") == "0.5" for cell in beside):
                moves.append((place, top))
    # One such pair of columns may be an empty series beside an unnamed one.
    for place, top in moves if len(moves) > 1 else ():
        for row in rows[:top]:
            if cell_at(row, place - 1):
                row[place - 1 : place + 1] = "", row[place - 1]
        for row in rows[top:]:
            if cell_at(row, place):
                row[place - 1] = ""


def cell_at(row: list[str], place: int) -> str:
    """Return a cell, which is empty past the end of its row."""
    return row[place] if place < len(row) else ""


def joined_names(rows: list[list[str]], places: list[int]) -> list[str] | None:
    """Name columns by several rows, as in Close over AAA, if together they tell all apart.

    A blank may be the rest of a merged heading on its left, or just a blank. It is taken as merged
    if its column's name would otherwise repeat, or if the row's headings all stand over one name.
    """
    levels = [[cell_at(row, place) for place in places] for row in rows]
    stacks = list(zip(*levels, strict=True))
    copies = Counter(stacks)
    needs_more = [copies[stack] > 1 or not any(stack) for stack in stacks]
    is_start = [False] * len(places)
    for level, below in pairwise(levels):
        headed = [name for heading, name in zip(level, below, strict=True) if heading]
        is_merged = len(set(headed)) == 1 and (len(headed) > 1 or bool(level[0]))
        heading = ""
        for j, cell in enumerate(level):
            # A merged cell ends where one above it does.
            is_start[j] |= bool(cell)
            if is_start[j]:
                heading = cell
            elif is_merged or needs_more[j]:
                level[j] = heading
    names = distinct_names(levels)
    return names if all(names) and len(set(names)) == len(names) else None


def aligned(
    headings: list[str], rows: list[list[str]], lines: list[int], delimiter: str
) -> list[str]:
    """Line the headings up with the cells, or name the line on which that cannot be done."""
    if headings and delimiter == " " and lacks_split_date(headings, rows[0]):
        headings = ["", "", *headings]
    # Row names from R are counts, and a header one short of them hides no flag.
    if headings and delimiter == " " and (names_dates(headings[0]) or rows[0][0] != "1"):
        for row in rows:
            if len(row) > len(headings) and (is_value(row[1]) or not _starts_with_split_date(row)):
                _rejoin_flags(row, len(headings))
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    if headings and usual == len(headings) + 1 and any(row[-1] for row in rows):
        # R gives row names no heading, and a space splits a date such as 1963 Q1 in two.
        labels = [row[0] for row in rows]
        is_split_date = delimiter == " " and _starts_with_split_date(rows[0])
        is_row_names = not names_dates(headings[0]) and (
            delimiter == " " or len(set(labels)) == len(labels)
        )
        are_floats = any(re.fullmatch(r"-?\d+[.,]\d+", label) for label in labels[:20])
        if is_split_date or (is_row_names and not (are_floats and parse_periods(labels) is None)):
            headings = ["", *headings]
            if labels[0] != "1" and kind_of(rows[0][-1]) is Kind.TEXT:
                warn(
                    "the header is one name short, so the first column is taken to have none; "
                    "if that shifts the names, name every column"
                )
    width = len(headings) or usual
    for row, line in zip(rows, lines, strict=True):
        if len(row) == width:
            continue
        counts = f"line {line} has {len(row)} cells where {width} are expected"
        if delimiter == " ":
            raise InputError(f"{counts}: write NA for a missing value, and quote names with spaces")
        if any(map(is_value, row[width:])):
            raise InputError(f"{counts}: name every column, and quote cells with a {delimiter!r}")
    return headings


def _rejoin_flags(row: list[str], width: int) -> None:
    """Put back on its number a status flag that the space has split off."""
    cells = row[:1]
    for cell in row[1:]:
        if unflagged(f"{cells[-1]} {cell}") == cells[-1]:
            cells[-1] += f" {cell}"
        else:
            cells.append(cell)
    if len(cells) == width:
        row[:] = cells
