"""What the rows of data look like, how headings line up with them, and what is left over."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import zip_longest

from i2sim._errors import InputError, warn
from i2sim._words import counted, listed
from i2sim.data.periods import parse_periods
from i2sim.data.reading.cells import RECENT_YEAR, VALUES, Kind, is_value, kind_of, unflagged
from i2sim.data.reading.columns import DATE, is_called
from i2sim.data.reading.grid import Grid, Row
from i2sim.data.reading.wording import quote

_SAMPLE_CELLS = 5_000


@dataclass(frozen=True)
class TableShape:
    """Where most rows have their values. The first such place holds the dates, if there are any."""

    places: list[int]  # of the columns that hold numbers or dates
    is_dated: bool

    def cells(self, row: Row) -> list[str]:
        """Return what a row has in those places."""
        return [cell_at(row, place) for place in self.places]

    def kinds(self, row: Row) -> list[Kind]:
        """Classify what a row has in those places."""
        return [kind_of(cell) for cell in self.cells(row)]

    def is_sound(self, row: Row) -> bool:
        """Tell whether a row is data beyond doubt."""
        kinds = self.kinds(row)
        filled = len(kinds) - kinds.count(Kind.MISSING)
        return Kind.TEXT not in kinds and filled >= min(2, len(kinds)) and not is_comment(row)

    def is_observation(self, row: Row) -> bool:
        """Tell whether a row is meant as data, even if incomplete or mistyped."""
        if is_comment(row):
            return False
        first = cell_at(row, self.places[0])
        kinds = self.kinds(row)
        values = sum(kind in VALUES for kind in kinds)
        if kinds[0] is Kind.DATE or (self.is_dated and re.fullmatch(RECENT_YEAR, first)):
            return True
        if self.is_dated and not re.match(r"\w?\d", first):
            return not first and values > 0  # Its date may be left out, but not be "Total".
        is_mistyped = kinds[0] is Kind.TEXT and re.fullmatch(r"[-+]?[\d.,]+ ?\S{0,3}", first)
        return bool(is_mistyped) or (values >= kinds.count(Kind.TEXT) and any(self.cells(row)))


def shape_of(rows: list[Row]) -> TableShape:
    """Find the shape of the data from rows that are spread over the file."""
    wanted = max(20, _SAMPLE_CELLS // max(map(len, rows), default=1))
    sample = [row for row in rows[:: len(rows) // wanted + 1] if not is_comment(row)]
    kinds = [[kind_of(cell) for cell in row] for row in sample]
    kinds = [row for row in kinds if Kind.NUMBER in row or Kind.DATE in row]
    counts = [Counter(column) for column in zip_longest(*kinds)]
    places = [
        place
        for place, count in enumerate(counts)
        if count[Kind.NUMBER] + count[Kind.DATE] >= max(count[Kind.TEXT], len(kinds) / 4)
    ]
    if not places:
        raise InputError("the file has no rows of numbers" if rows else "the file is empty")
    first = counts[places[0]]
    # Years are classified as numbers, but count as dates.
    years = sum(bool(re.fullmatch(RECENT_YEAR, cell_at(row, places[0]))) for row in sample)
    return TableShape(places, is_dated=first[Kind.DATE] + years > first[Kind.NUMBER] - years)


def cell_at(row: Row, place: int) -> str:
    """Return a cell, which is empty past the end of its row."""
    return row[place] if place < len(row) else ""


def is_comment(row: Row) -> bool:
    """Tell whether a row starts with a hash, as Excel's errors such as #N/A also do."""
    return row[0].startswith("#") and not re.fullmatch(r"#[A-Z/0]+[!?]?|#{3,}", row[0])


def lacks_split_date(headings: Row, row: Row) -> bool:
    """Spot R's printed time series, whose 1963 Q1 or Jan 1963 is two cells with no heading."""
    return len(row) == len(headings) + 2 and _starts_with_split_date(row)


def _starts_with_split_date(row: Row) -> bool:
    return kind_of(" ".join(row[:2])) is Kind.DATE


def move_headings_off_flags(rows: list[Row]) -> None:
    """Put over its values each heading that is merged over a status flag and then a value."""
    tops = {}  # For each column of values that has flags on its left, the row where they begin.
    for place in range(1, max(map(len, rows), default=0)):
        top = next((i for i, row in enumerate(rows) if cell_at(row, place)), 0)
        is_headed = any(cell_at(row, place - 1) for row in rows[:top])
        if is_headed and kind_of(rows[top][place]) in (Kind.NUMBER, Kind.MISSING):
            beside = (row[place - 1] for row in rows[top:] if cell_at(row, place))
            if all(not cell or unflagged(f"0.5 {cell}") == "0.5" for cell in beside):
                tops[place] = top
    if len(tops) < 2:
        return  # One such pair of columns may be an empty series beside an unnamed one.
    for place, top in tops.items():
        for i, row in enumerate(rows):
            if i < top and cell_at(row, place - 1):
                row[place - 1 : place + 1] = "", row[place - 1]
            elif cell_at(row, place):
                row[place - 1] = ""


def aligned(headings: Row, rows: list[Row], lines: list[int], delimiter: str) -> Row:
    """Line the headings up with the cells, or name the line on which that cannot be done."""
    if headings and delimiter == " ":
        if lacks_split_date(headings, rows[0]):
            headings = ["", "", *headings]
        # Row names from R are counts, and a header one short of them hides no flag.
        if is_called(headings[0], DATE) or rows[0][0] != "1":
            _rejoin_flags(rows, len(headings))
    usual_width = Counter(map(len, rows)).most_common(1)[0][0]
    is_one_short = headings and usual_width == len(headings) + 1 and any(row[-1] for row in rows)
    if is_one_short and _first_has_no_heading(headings, rows, delimiter):
        headings = ["", *headings]
        if rows[0][0] != "1" and kind_of(rows[0][-1]) is Kind.TEXT:
            warn(
                "the header is one name short, so the first column is taken to have none; "
                "if that shifts the names, name every column"
            )
    width = len(headings) or usual_width
    for row, line in zip(rows, lines, strict=True):
        if len(row) == width:
            continue
        counts = f"line {line} has {len(row)} cells where {width} are expected"
        if delimiter == " ":
            raise InputError(f"{counts}: write NA for a missing value, and quote names with spaces")
        if any(map(is_value, row[width:])):
            raise InputError(f"{counts}: name every column, and quote cells with a {delimiter!r}")
    return headings


def _first_has_no_heading(headings: Row, rows: list[Row], delimiter: str) -> bool:
    """R gives row names no heading, and a space splits a date such as 1963 Q1 in two."""
    if delimiter == " " and _starts_with_split_date(rows[0]):
        return True
    labels = [row[0] for row in rows]
    has_floats = any(re.fullmatch(r"-?\d+[.,]\d+", label) for label in labels[:20])
    if is_called(headings[0], DATE) or (has_floats and parse_periods(labels) is None):
        return False
    return delimiter == " " or len(set(labels)) == len(labels)


def _rejoin_flags(rows: list[Row], width: int) -> None:
    """Put back on its number each status flag that a space has split off."""
    for row in rows:
        if len(row) > width and (is_value(row[1]) or not _starts_with_split_date(row)):
            cells = row[:1]
            for cell in row[1:]:
                if unflagged(f"{cells[-1]} {cell}") == cells[-1]:
                    cells[-1] += f" {cell}"
                else:
                    cells.append(cell)
            if len(cells) == width:
                row[:] = cells


def mention_leftovers(grid: Grid, lines: set[int], places: set[int]) -> None:
    """Warn of numbers beside or below the table, which fills these lines and places of the grid."""
    top = min(lines)
    others = [place for place in range(max(map(len, grid.rows))) if place not in places]
    kind = cache(kind_of)  # A long table repeats its labels in every row.
    counts = Counter[str]()
    example = ""
    for line, row in zip(grid.lines, grid.rows, strict=True):
        is_below = line not in lines and line > top and not is_comment(row)
        for place in sorted(places) if is_below else others if line in lines else ():
            if kind(cell_at(row, place)) is Kind.NUMBER:
                counts[f"line {line}" if is_below else f"column {place + 1}"] += 1
                example = example or f"{quote(row[place])} in line {line}"
    if counts:
        where = [*counts] if len(counts) < 5 else [*[*counts][:3], f"{len(counts) - 3} more"]
        numbers = counted(counts.total(), "number")
        warn(f"left out {listed(where)}: no series or no date for {numbers}, such as {example}")
