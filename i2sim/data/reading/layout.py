"""Find the table among titles and notes, and name its columns."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from i2sim._errors import InputError, warn
from i2sim.data.reading.cells import Kind, is_value, kind_of
from i2sim.data.reading.dates import is_called, names_dates
from i2sim.data.reading.grid import Column, Grid
from i2sim.data.reading.header import (
    aligned,
    is_comment,
    joined_names,
    lacks_split_date,
    uncommented,
)
from i2sim.data.reading.names import name_columns
from i2sim.data.reading.wording import quote
from i2sim.spec.checks import MAX_ROWS

_YEAR = re.compile(r"(1[89]|20)\d\d")
_DESCRIPTION = (
    r"units?( of \w+| multiplier)?|einheit|unité|unidad|dimension|scale|currency|decimals"
    r"|source|quelle|frequency|notes?|comments?"
)
_SAMPLE_CELLS = 5_000
_MAX_MARGIN = 1_000  # lines of titles, and of notes


@dataclass(frozen=True)
class _Shape:
    """What most rows look like. The key is the first column of values: the dates, if any."""

    places: list[int]  # of the columns that hold numbers or dates
    is_dated: bool

    def cells(self, row: list[str]) -> list[str]:
        return [row[place] if place < len(row) else "" for place in self.places]

    def kinds(self, row: list[str]) -> list[Kind]:
        return [kind_of(cell) for cell in self.cells(row)]

    def is_sound(self, row: list[str]) -> bool:
        """Tell whether a row is data beyond doubt."""
        kinds = self.kinds(row)
        filled = len(kinds) - kinds.count(Kind.MISSING)
        return Kind.TEXT not in kinds and filled >= min(2, len(kinds)) and not is_comment(row)

    def is_observation(self, row: list[str]) -> bool:
        """Tell whether a row is meant as data, even if incomplete or mistyped."""
        key, kinds = self.cells(row)[0], self.kinds(row)
        values = kinds.count(Kind.NUMBER) + kinds.count(Kind.DATE)
        if is_comment(row):
            return False
        if kinds[0] is Kind.DATE or (self.is_dated and _YEAR.fullmatch(key)):
            return True
        if self.is_dated and not re.match(r"\w?\d", key):
            return not key and values > 0
        if kinds[0] is Kind.TEXT and re.fullmatch(r"[-+]?[\d.,]+ ?\S{0,3}", key):
            return True
        return 2 * values >= len(kinds) - kinds.count(Kind.MISSING) and (
            values > 0 or any(self.cells(row))
        )


def find_columns(grid: Grid) -> list[Column]:
    """Cut the table out of the grid."""
    rows, lines = grid.rows, grid.lines
    shape = _shape(rows)
    top = range(min(len(rows), _MAX_MARGIN))
    start = next((i for i in top if shape.is_sound(rows[i])), None)
    if start is None:
        start = next((i for i in top if any(map(is_value, shape.cells(rows[i])))), 0)
    header = _find_header(grid, shape, start)
    for i in (start - 1, start):
        if header is None and i >= 0 and _is_numbered_header(rows[i : i + 2], shape):
            header, start = i, i + 1
    floor = 0 if header is None else header + 1
    start = next((i for i in range(floor, start) if _opens_table(grid, shape, i, header)), start)
    bottom = range(len(rows), max(start, len(rows) - _MAX_MARGIN), -1)
    stop = next((i for i in bottom if shape.is_observation(rows[i - 1])), len(rows))

    headings, used = ([], []) if header is None else _headings(grid, shape, header, start)

    skipped = [] if header is None else [i for i in range(floor, start) if i not in used]
    skipped += [i for i in range(stop, len(rows)) if _could_be_data(grid, shape, i)]
    if skipped := [i for i in skipped if re.search(r"\w", "".join(rows[i]))]:
        more = f" and {len(skipped) - 1} more" if len(skipped) > 1 else ""
        text = quote(" ".join(filter(None, rows[skipped[0]])))
        warn(f"left out line {lines[skipped[0]]} ({text}){more}: not data")

    body = [i for i in range(start, stop) if not is_comment(rows[i])]
    if not body:
        raise InputError("the file has no rows of numbers")
    if len(body) > MAX_ROWS:
        raise InputError(f"the file has {len(body):,} rows, and the limit is {MAX_ROWS:,}")
    others = [] if header is None else rows[max(start - 20, 0) : start]
    rows, lines = [rows[i] for i in body], [lines[i] for i in body]
    if grid.delimiter is not None:
        width, headings = len(headings), aligned(headings, rows, lines, grid.delimiter)
        others = others if len(headings) == width and grid.delimiter != " " else []
    return _columns(headings, others, rows, lines)


def _shape(rows: list[list[str]]) -> _Shape:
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
    key = places[0]
    years = sum(bool(_YEAR.fullmatch(row[key])) for row in sample if key < len(row))
    return _Shape(places, counts[key][Kind.DATE] + years > counts[key][Kind.NUMBER] - years)


class _Merits(NamedTuple):
    """Why a row may be the header. Rows are compared by the first of these on which they differ."""

    fits: bool  # In text split by spaces, it is as long as the data, or one name short.
    names_all: bool  # It has another name for every column.
    names_the_dates: bool  # A cell says "date", "year" or the like.
    holds_codes: bool  # It starts with "CDID" or "Series ID".
    is_no_description: bool  # It is not a row of units, or of sources.
    is_words: bool  # It holds more words than numbers.
    is_no_comment: bool
    names: int  # how many different ones
    is_no_title: bool
    tops_descriptions: bool  # It has no label, unlike rows such as "Unit, EUR" below it.
    filled_cells: int


def _find_header(grid: Grid, shape: _Shape, start: int) -> int | None:
    """Choose the row above the data that has the most merits."""
    merits = {i: own for i in range(start) if (own := _merits(grid, shape, i, start))}
    if not merits:
        return None
    best = max(merits.values())
    tied = [i for i, own in merits.items() if own == best]
    # Names come before their units, but a title comes before the names.
    header = tied[-1]
    while header - 1 in tied and grid.lines[header] - grid.lines[header - 1] == 1:
        if len(shape.places) == 1 and " " in "".join(grid.rows[header - 1]):
            break
        header -= 1
    return header


def _merits(grid: Grid, shape: _Shape, i: int, start: int) -> _Merits | None:
    """Judge row i as the header of the data that begin in row start. None if it names nothing."""
    row, first_data = uncommented(grid.rows[i], grid.delimiter), grid.rows[start]
    is_spaced = grid.delimiter == " "
    if is_spaced and lacks_split_date(row, first_data):
        row = ["", "", *row]
    excess = len(row) - len(first_data)
    is_one_short = grid.delimiter is not None and excess == -1  # R leaves its row names unnamed.
    cells, kinds = shape.cells(row), shape.kinds(row)
    # The first of several columns may hold the dates, which need no name.
    names = {cell for cell in cells[1:] or cells if re.search(r"\w", cell)}
    if is_one_short and len(cells) == 2 and row and row[0]:
        names.add(row[0])
    if kinds[0] is Kind.DATE or Kind.TEXT not in kinds or not names:
        return None
    if is_spaced and is_comment(grid.rows[i]) and excess:
        return None
    is_bracketed = all(re.fullmatch(r"[(\[].*[)\]]", name) for name in names)
    labelled = [j for j in range(max(i - 3, 0), min(start, i + 20)) if all(grid.rows[j][:2])]
    labelled = [j for j in labelled if len(grid.rows[j]) > 1]
    return _Merits(
        fits=not is_spaced or excess in (0, -1),
        names_all=len(names) + is_one_short >= len(cells) - 1,
        names_the_dates=any(map(names_dates, row)) and Kind.DATE not in kinds,
        holds_codes=is_called(row[0], "cdid|series id"),
        is_no_description=not (
            is_bracketed or (len(cells) > 1 and is_called(row[0], _DESCRIPTION))
        ),
        is_words=sum(map(is_value, cells)) < kinds.count(Kind.TEXT),
        is_no_comment=not is_comment(grid.rows[i]),
        names=len(names),
        is_no_title=not _is_title(grid, i, start),
        tops_descriptions=not row[0] and len(labelled) >= 3 and labelled[0] > i,
        filled_cells=sum(map(bool, row[: shape.places[-1] + 1])),
    )


def _is_title(grid: Grid, i: int, start: int) -> bool:
    """Tell whether a row is words that a delimiter has split, as in "Smith and Partners, Ltd."."""
    row = grid.rows[i]
    if not row[0] or names_dates(row[0]):
        return False
    words = len(row[0].split())
    is_sentence = words >= 5 or (words > 1 and "".join(row).endswith("."))
    # An empty line parts it from later rows that are not yet data.
    is_apart = grid.lines[start - 1] - grid.lines[i] > start - 1 - i
    return is_sentence or (is_apart and (words > 1 or len(row) == 2))


def _is_numbered_header(rows: list[list[str]], shape: _Shape) -> bool:
    """Spot the names 0, 1, 2 that pandas gives to columns, or numbers beside no date."""
    names = list(filter(None, rows[0]))
    if len(rows) < 2 or not all(name.isdecimal() for name in names):
        return False
    if shape.is_dated:
        return not shape.cells(rows[0])[0]
    is_count = names == [str(number) for number in range(len(names))]
    return is_count and (not rows[0][0] or (len(names) > 1 and not "".join(rows[1]).isdecimal()))


def _opens_table(grid: Grid, shape: _Shape, i: int, header: int | None) -> bool:
    row = grid.rows[i]
    is_title = header is None and len(row) < len(grid.rows[i + 1])
    return shape.is_observation(row) and not is_title


def _could_be_data(grid: Grid, shape: _Shape, i: int) -> bool:
    row = grid.rows[i]
    adjoins = not shape.is_dated and grid.lines[i] == grid.lines[i - 1] + 1
    return not is_comment(row) and (adjoins or Kind.NUMBER in shape.kinds(row))


def _headings(grid: Grid, shape: _Shape, header: int, start: int) -> tuple[list[str], list[int]]:
    """Return the names, and the rows that they came from."""
    headings, used = list(uncommented(grid.rows[header], grid.delimiter)), [header]
    if grid.delimiter == " ":
        return headings, used
    key, places = shape.places[0], shape.places[shape.is_dated :]
    names = shape.cells(headings)[shape.is_dated :]
    above = [i for i in range(max(header - 3, 0), start) if not is_comment(grid.rows[i])]
    wordy = [i for i in above if Kind.TEXT in shape.kinds(grid.rows[i])[shape.is_dated :]]
    titles = [i for i in wordy if i < header and _is_title(grid, i, header + 1)]
    titles += [i for i in wordy if i < header and grid.rows[i][0] and not any(grid.rows[i][2:])]
    wordy = [i for i in wordy if i not in titles]
    if not shape.is_dated and len(names) > 1 and not names[0]:  # Dates such as 198001, unnamed.
        places, names = places[1:], names[1:]
    is_ambiguous = not all(names) or len(set(names)) < len(names)
    is_full_width = grid.delimiter is None or len(headings) >= len(grid.rows[start])
    can_join = is_ambiguous and is_full_width and header in wordy and len(wordy) > 1
    if can_join and (joined := joined_names([grid.rows[i] for i in wordy], places)):
        headings += [""] * (places[-1] + 1 - len(headings))
        for place, name in zip(places, joined, strict=True):
            headings[place] = name
        used = wordy
    # pandas gives the name of its index a row of its own.
    last = grid.rows[start - 1]
    is_lone = start - 1 > header and sum(map(bool, last)) == 1 and key < len(headings)
    if is_lone and names_dates(shape.cells(last)[0]):
        headings[key], used = last[key], [*used, start - 1]
    return headings, used


def _columns(
    headings: list[str], others: list[list[str]], rows: list[list[str]], lines: list[int]
) -> list[Column]:
    """Turn the rows into columns. The other rows of the header give them further labels."""
    cells = list(zip_longest(*rows, fillvalue=""))
    columns = [
        Column(
            heading or "",
            list(own or [""] * len(rows)),
            lines,
            tuple(row[place] for row in others if place < len(row)),
        )
        for place, (heading, own) in enumerate(zip_longest(headings, cells))
    ]
    return name_columns(columns)
