"""Find the table among titles and notes, and name its columns."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest

from i2sim._errors import InputError, warn
from i2sim.data.periods import parse_periods, share_regular
from i2sim.data.reading.cells import Kind, Unsaved, is_value, kind_of
from i2sim.data.reading.dates import names_dates
from i2sim.data.reading.grid import Column, Grid, quote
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
        return Kind.TEXT not in kinds and filled >= min(2, len(kinds)) and not _is_comment(row)

    def is_observation(self, row: list[str]) -> bool:
        """Tell whether a row is meant as data, even if incomplete or mistyped."""
        key, kinds = self.cells(row)[0], self.kinds(row)
        values = kinds.count(Kind.NUMBER) + kinds.count(Kind.DATE)
        if _is_comment(row):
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

    skipped = [] if header is None else list(range(floor, start))
    skipped += [i for i in range(stop, len(rows)) if _could_be_data(grid, shape, i)]
    if skipped := [i for i in skipped if re.search(r"\w", "".join(rows[i]))]:
        more = f" and {len(skipped) - 1} more" if len(skipped) > 1 else ""
        text = quote(" ".join(filter(None, rows[skipped[0]])))
        warn(f"left out line {lines[skipped[0]]} ({text}){more}: not data")

    body = [i for i in range(start, stop) if not _is_comment(rows[i])]
    if not body:
        raise InputError("the file has no rows of numbers")
    if len(body) > MAX_ROWS:
        raise InputError(f"the file has {len(body):,} rows, and the limit is {MAX_ROWS:,}")
    headings = [] if header is None else _uncommented(rows[header], grid.delimiter)
    _refuse_transposed(headings, rows[body[0]])
    return _columns(headings, [rows[i] for i in body], [lines[i] for i in body], grid.delimiter)


def _shape(rows: list[list[str]]) -> _Shape:
    wanted = max(20, _SAMPLE_CELLS // max(map(len, rows), default=1))
    sample = [row for row in rows[:: len(rows) // wanted + 1] if not _is_comment(row)]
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


def _is_comment(row: list[str]) -> bool:
    # Excel's errors, such as #N/A and #REF!, start in the same way.
    return row[0].startswith("#") and not re.fullmatch(r"#[A-Z/0]+[!?]?|#{3,}", row[0])


def _uncommented(row: list[str], delimiter: str | None) -> list[str]:
    if not _is_comment(row):
        return row
    first = row[0].lstrip("# ")
    return [first, *row[1:]] if first or delimiter != " " else row[1:]


def _find_header(grid: Grid, shape: _Shape, start: int) -> int | None:
    """Choose, among the rows above the data, the one that names the most columns."""
    scores = {}
    for i in range(start):
        row = _uncommented(grid.rows[i], grid.delimiter)
        if grid.delimiter == " " and _lacks_split_date(row, grid.rows[start]):
            row = ["", "", *row]
        kinds = shape.kinds(row)
        named = {cell for cell in shape.cells(row)[len(kinds) > 1 :] if re.search(r"\w", cell)}
        is_one_short = grid.delimiter is not None and len(row) == len(grid.rows[start]) - 1
        if is_one_short:
            named |= set(filter(None, row[:1])) if len(kinds) == 2 else set()
        if kinds[0] is Kind.DATE or Kind.TEXT not in kinds or not named:
            continue
        excess = len(row) - len(grid.rows[start])
        if grid.delimiter == " " and _is_comment(grid.rows[i]) and excess:
            continue
        fits = grid.delimiter != " " or excess in (0, -1)
        is_words = sum(map(is_value, shape.cells(row))) < kinds.count(Kind.TEXT)
        is_labelled = any(map(names_dates, row)) and Kind.DATE not in kinds
        is_full = len(named) + is_one_short >= len(kinds) - 1
        is_units = all(re.fullmatch(r"[(\[].*[)\]]", cell) for cell in named)
        scores[i] = (
            *(fits, is_full, is_labelled, not is_units, is_words),
            *(
                not _is_comment(grid.rows[i]),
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


def _lacks_split_date(headings: list[str], row: list[str]) -> bool:
    """Spot R's printed time series, whose 1963 Q1 or Jan 1963 is two cells with no heading."""
    return len(row) == len(headings) + 2 and kind_of(" ".join(row[:2])) is Kind.DATE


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
    return not _is_comment(row) and (adjoins or Kind.NUMBER in shape.kinds(row))


def _refuse_transposed(*candidates: list[str]) -> None:
    for row in candidates:
        labels = [cell for cell in row[1:] if is_value(cell)]
        dates = parse_periods(labels, dayfirst=True) if len(labels) > 3 else None
        if dates is not None and share_regular(dates) == 1:
            raise InputError("the dates run across the file: transpose it to one row per period")


def _columns(
    headings: list[str], rows: list[list[str]], lines: list[int], delimiter: str | None
) -> list[Column]:
    if delimiter is not None:
        headings = _aligned(headings, rows, lines, delimiter)
    cells = list(zip_longest(*rows, fillvalue=""))
    columns, taken, copies = [], set(headings), Counter[str]()
    for place, (written, column) in enumerate(zip_longest(headings, cells, fillvalue=()), 1):
        if isinstance(written, Unsaved):
            raise InputError(f"the heading {quote(written)} {Unsaved.ADVICE}")
        heading = unicodedata.normalize("NFC", " ".join(str(written or "").split()))
        name = stem = heading or f"column{place}"
        copies[stem] += 1
        if copies[stem] > 1:
            while (name := f"{stem}_{copies[stem]}") in taken:
                copies[stem] += 1
            if any(column):
                warn(f"the name {quote(stem)} is repeated: column {place} is called {quote(name)}")
        taken.add(name)
        if heading or any(column):
            columns.append(Column(name, heading, list(column) or [""] * len(rows), lines))
    return columns


def _aligned(
    headings: list[str], rows: list[list[str]], lines: list[int], delimiter: str
) -> list[str]:
    """Line the headings up with the cells, or name the line on which that cannot be done."""
    if headings and delimiter == " " and _lacks_split_date(headings, rows[0]):
        headings = ["", "", *headings]
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    if headings and usual == len(headings) + 1 and any(row[-1] for row in rows):
        # R gives row names no heading, and a space splits a date such as 1963 Q1 in two.
        labels = [row[0] for row in rows]
        is_split_date = delimiter == " " and names_dates(headings[0])
        is_row_names = not names_dates(headings[0]) and (
            delimiter == " " or len(set(labels)) == len(labels)
        )
        are_floats = any(re.fullmatch(r"-?\d+[.,]\d+", label) for label in labels[:20])
        if is_split_date or (is_row_names and not (are_floats and parse_periods(labels) is None)):
            headings = ["", *headings]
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
