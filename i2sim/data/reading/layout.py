"""Find the table among titles and notes, and name its columns."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest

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


def _find_header(grid: Grid, shape: _Shape, start: int) -> int | None:
    """Choose, among the rows above the data, the one that names the most columns."""
    scores = {}
    for i in range(start):
        row = uncommented(grid.rows[i], grid.delimiter)
        if grid.delimiter == " " and lacks_split_date(row, grid.rows[start]):
            row = ["", "", *row]
        kinds = shape.kinds(row)
        named = {cell for cell in shape.cells(row)[len(kinds) > 1 :] if re.search(r"\w", cell)}
        is_one_short = grid.delimiter is not None and len(row) == len(grid.rows[start]) - 1
        if is_one_short:
            named |= set(filter(None, row[:1])) if len(kinds) == 2 else set()
        if kinds[0] is Kind.DATE or Kind.TEXT not in kinds or not named:
            continue
        excess = len(row) - len(grid.rows[start])
        if grid.delimiter == " " and is_comment(grid.rows[i]) and excess:
            continue
        fits = grid.delimiter != " " or excess in (0, -1)
        is_words = sum(map(is_value, shape.cells(row))) < kinds.count(Kind.TEXT)
        is_labelled = any(map(names_dates, row)) and Kind.DATE not in kinds
        is_codes = is_called(row[0], "cdid|series id")
        is_full = len(named) + is_one_short >= len(kinds) - 1
        is_units = all(re.fullmatch(r"[(\[].*[)\]]", cell) for cell in named)
        scores[i] = (
            *(fits, is_full, is_labelled, is_codes, not is_units, is_words),
            *(
                not is_comment(grid.rows[i]),
                len(named),
                sum(map(bool, row[: shape.places[-1] + 1])),
            ),
        )
    if not scores:
        return None
    tied = [i for i, score in scores.items() if score == max(scores.values())]
    # Names come before their units, but a title comes before the names.
    header = tied[-1]
    while header - 1 in tied and grid.lines[header] - grid.lines[header - 1] == 1:
        if len(shape.places) == 1 and " " in "".join(grid.rows[header - 1]):
            break
        header -= 1
    return header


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
