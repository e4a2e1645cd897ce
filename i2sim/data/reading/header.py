"""The header rule: which of the rows above the data name the series.

1. A row is a candidate if it has text over the columns of values, and names one of them other
   than the dates. It is none if the cell over the first of those columns is a date, or if it is
   part of a comment in running text.
2. The candidate with the best `Merits` is the header.
3. Among equals, it is the last, unless other equals stand directly above it. Then it is the top
   one, because titles stand apart from the names, and units directly below them.
4. If the header leaves a column unnamed or names two alike, the rows around it are joined to it:
   Close above AAA gives "Close AAA". That is done only if it makes the names distinct, and never
   where spaces are the delimiter.
5. With no candidate, `wide` asks `is_numbered_header` whether a row of integers is the header.

"The corner" is a row's first cell, which stands over the dates in most files. A table with its
dates along the top does not come here, but to `across`.
"""

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from i2sim.data.reading.cells import VALUES, Kind
from i2sim.data.reading.columns import DATE, distinct_names, is_called
from i2sim.data.reading.grid import Grid, Row
from i2sim.data.reading.rows import TableShape, cell_at, is_comment, lacks_split_date

# Corners of rows that describe the series and do not name them.
_DESCRIPTION = (
    r"units?( of \w+| multiplier)?|einheit|unité|unidad|dimension|scale|currency|decimals"
    r"|source|quelle|frequency|notes?|comments?"
)
_MOST_JOINED_ABOVE = 3  # rows
# The rows in a block of descriptions below the names, such as "Last update, today".
_FEWEST_DESCRIPTIONS = 3
_MOST_DESCRIPTIONS = 19


class Merits(NamedTuple):
    """Why a row may be the header, by priority: the first on which two rows differ decides."""

    fits: bool  # Where spaces split the cells, it is as long as the data, or one name short.
    names_all: bool  # It is no title, and each column after the first has a name of its own.
    names_the_dates: bool  # A cell says "date", "year" or the like, and none is a date.
    holds_codes: bool  # The corner is the ONS's "CDID" or the ABS's "Series ID".
    is_no_description: bool  # It is not "(bn), (%)", nor "Unit, EUR, USD".
    is_mostly_words: bool
    is_no_comment: bool
    name_count: int  # Of distinct names.
    tops_descriptions: bool  # The corner is empty, above rows such as "Last update, today".
    filled_cells: int  # So a row with a corner beats one of units with none.


def find_header(grid: Grid, shape: TableShape, sure_row: int) -> int | None:
    """Choose among the rows above ``sure_row``, the first that is plainly data (steps 1 to 3).

    The data may start earlier, with incomplete rows; `wide` looks for those below the header.
    """
    judged = {i: _merits(grid, shape, i, sure_row) for i in range(sure_row)}
    candidates = {i: merits for i, merits in judged.items() if merits is not None}
    if not candidates:
        return None
    best = max(candidates.values())
    equals = [i for i, merits in candidates.items() if merits == best]
    header = equals[-1]
    while header - 1 in equals and grid.lines[header - 1] == grid.lines[header] - 1:
        if len(shape.places) == 1 and " " in "".join(grid.rows[header - 1]):
            break  # Over a lone column, only its spaces tell a title from a name.
        header -= 1
    return header


def _merits(grid: Grid, shape: TableShape, i: int, sure_row: int) -> Merits | None:
    """Judge row i, or return None if it is no candidate."""
    row = _uncommented(grid, i)
    is_spaced = grid.delimiter == " "
    if is_spaced and lacks_split_date(row, grid.rows[sure_row]):
        row = ["", "", *row]
    excess = len(row) - len(grid.rows[sure_row])
    is_one_short = grid.delimiter is not None and excess == -1  # R leaves its row names unnamed.
    cells = shape.cells(row)
    kinds = shape.kinds(row)
    # The first of several columns may hold the dates, which need no name.
    names = {cell for cell in cells[1:] or cells if re.search(r"\w", cell)}
    if is_one_short and len(cells) == 2 and cell_at(row, 0):
        names.add(row[0])  # The only series' name has slid into the corner.

    names_a_series = bool(names) and Kind.TEXT in kinds
    names_the_dates = any(is_called(cell, DATE) for cell in row) and Kind.DATE not in kinds
    # A line of prose can have as many words as the data have columns, but more prose follows it.
    onward = range(i, i + 1 if names_the_dates else sure_row)
    is_prose = is_comment(grid.rows[i]) and any(_is_prose(grid, j, sure_row) for j in onward)
    if not names_a_series or kinds[0] is Kind.DATE or is_prose:
        return None

    is_title = _is_title(grid, i, sure_row - 1)
    is_bracketed = all(re.fullmatch(r"[(\[].*[)\]]", name) for name in names)
    is_description = is_bracketed or (len(cells) > 1 and is_called(row[0], _DESCRIPTION))
    return Merits(
        fits=not is_spaced or excess in (0, -1),
        names_all=not is_title and len(names) >= len(cells) - (2 if is_one_short else 1),
        names_the_dates=names_the_dates,
        holds_codes=is_called(row[0], "cdid|series id"),
        is_no_description=not is_description,
        is_mostly_words=kinds.count(Kind.TEXT) > sum(kind in VALUES for kind in kinds),
        is_no_comment=not is_comment(grid.rows[i]),
        name_count=len(names),
        tops_descriptions=not row[0] and _descriptions_follow(grid, i, sure_row),
        filled_cells=sum(map(bool, row[: shape.places[-1] + 1])),
    )


def _is_prose(grid: Grid, i: int, sure_row: int) -> bool:
    """Tell whether a row ends a sentence, or has more or fewer words than the data have cells."""
    row = _uncommented(grid, i)
    misfits = grid.delimiter == " " and len(row) != len(grid.rows[sure_row])
    return bool(re.search(r"\w", text := "".join(row))) and (misfits or text.endswith("."))


def _descriptions_follow(grid: Grid, i: int, sure_row: int) -> bool:
    """Tell whether a block of rows with a label and a value begins below row i, and not above."""
    nearby = range(max(i - _FEWEST_DESCRIPTIONS, 0), min(sure_row, i + 1 + _MOST_DESCRIPTIONS))
    labelled = [j for j in nearby if grid.rows[j][0] and cell_at(grid.rows[j], 1)]
    return len(labelled) >= _FEWEST_DESCRIPTIONS and min(labelled) > i


def _is_title(grid: Grid, i: int, later: int) -> bool:
    """Tell whether row i is a title, which a delimiter may have split: "Smith and Sons, Ltd.".

    A title's corner has five words, or several in a row that ends in a full stop. If an empty line
    comes before row ``later``, two words or a row of two cells are enough.
    """
    row = grid.rows[i]
    if not row[0] or is_called(row[0], DATE):
        return False
    words = len(row[0].split())
    is_sentence = words >= 5 or (words > 1 and "".join(row).endswith("."))
    is_apart = grid.lines[later] - grid.lines[i] > later - i
    return is_sentence or (is_apart and (words > 1 or len(row) == 2))


def is_numbered_header(rows: list[Row], shape: TableShape) -> bool:
    """Tell whether the first of two rows is names that are numbers, and so was no candidate.

    Such are the 0, 1, 2 that pandas gives to columns, and maturities beside an empty corner.
    """
    names = list(filter(None, rows[0]))
    if len(rows) < 2 or not all(name.isdecimal() for name in names):
        return False
    if shape.is_dated:
        return not shape.cells(rows[0])[0]
    is_count = names == [str(number) for number in range(len(names))]
    is_unlike_data = len(names) > 1 and not "".join(rows[1]).isdecimal()
    return is_count and (not rows[0][0] or is_unlike_data)


def read_headings(grid: Grid, shape: TableShape, header: int, start: int) -> tuple[Row, list[int]]:
    """Return each column's heading, and the rows that they came from (step 4).

    ``start`` is the first row of data.
    """
    headings = list(_uncommented(grid, header))
    used = [header]
    if grid.delimiter == " ":
        return headings, used  # Spaces do not keep the cells of several rows in line.
    first = shape.places[0]
    # Dates such as 198001 look like a series, until their corner is seen to be empty.
    has_dates = shape.is_dated or (len(shape.places) > 1 and not cell_at(headings, first))
    places = shape.places[1:] if has_dates else shape.places
    is_full_width = grid.delimiter is None or len(headings) >= len(grid.rows[start])
    if is_full_width and not _tell_apart([cell_at(headings, place) for place in places]):
        stacked = _stacked_rows(grid, shape, header, start)
        levels = [[cell_at(grid.rows[i], place) for place in places] for i in stacked]
        if header in stacked and len(stacked) > 1 and _tell_apart(names := _joined(levels)):
            headings += [""] * (places[-1] + 1 - len(headings))
            for place, name in zip(places, names, strict=True):
                headings[place] = name
            used = stacked
    # pandas gives the name of its index a row of its own.
    last = grid.rows[start - 1]
    is_lone = start - 1 > header and sum(map(bool, last)) == 1 and first < len(headings)
    if is_lone and is_called(cell_at(last, first), DATE):
        headings[first] = last[first]
        used.append(start - 1)
    return headings, used


def _stacked_rows(grid: Grid, shape: TableShape, header: int, start: int) -> list[int]:
    """Return the rows around the header that have words over the series, and are no titles."""
    stacked = []
    for i in range(max(header - _MOST_JOINED_ABOVE, 0), start):
        row = grid.rows[i]
        kinds = shape.kinds(row)[1:] if shape.is_dated else shape.kinds(row)
        is_title = i < header and (_is_title(grid, i, header) or (row[0] and not any(row[2:])))
        if Kind.TEXT in kinds and not is_comment(row) and not is_title:
            stacked.append(i)
    return stacked


def _joined(levels: list[Row]) -> list[str]:
    """Name columns by several rows of headings.

    A blank may be the rest of a merged heading on its left, or just a blank. It is taken as merged
    if its column's name would otherwise repeat, or if the row's headings all stand over one name.
    """
    stacks = list(zip(*levels, strict=True))
    copies = Counter(stacks)
    is_start = [False] * len(stacks)  # A merged heading also ends where one above it does.
    for level, below in pairwise(levels):
        headed = [name for heading, name in zip(level, below, strict=True) if heading]
        is_merged = len(set(headed)) == 1 and (len(headed) > 1 or level[0])
        heading = ""
        for j, stack in enumerate(stacks):
            is_start[j] |= bool(level[j])
            if is_start[j]:
                heading = level[j]
            elif is_merged or copies[stack] > 1 or not any(stack):
                level[j] = heading
    return distinct_names(levels)


def _tell_apart(names: list[str]) -> bool:
    return all(names) and len(set(names)) == len(names)


def _uncommented(grid: Grid, i: int) -> Row:
    """Return a row without the hash that may precede a header."""
    row = grid.rows[i]
    if not is_comment(row):
        return row
    corner = row[0].lstrip("# ")
    return [corner, *row[1:]] if corner or grid.delimiter != " " else row[1:]
