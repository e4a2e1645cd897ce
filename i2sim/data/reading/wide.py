"""Tables with a column for each series: cut them out from among titles and notes."""

import re

from i2sim._errors import InputError, warn
from i2sim.data.reading.cells import Kind, is_value
from i2sim.data.reading.columns import Column, columns_of
from i2sim.data.reading.grid import Grid, Row, check_size
from i2sim.data.reading.header import find_header, is_numbered_header, read_headings
from i2sim.data.reading.rows import TableShape, aligned, is_comment, shape_of
from i2sim.data.reading.wording import quote

_MAX_MARGIN = 1_000  # rows of titles


def read_wide(grid: Grid) -> list[Column]:
    """Return the table's columns, and mention the rows that might have belonged to it."""
    shape = shape_of(grid.rows)
    header, start = _header_and_start(grid, shape)
    headings: Row = []
    above = []
    if header is not None:
        headings, used = read_headings(grid, shape, header, start)
        above = grid.rows[max(start - 20, 0) : start]  # They give the columns further labels.
        between = (i for i in range(header + 1, start) if i not in used)
        if left_out := [i for i in between if re.search(r"\w", "".join(grid.rows[i]))]:
            more = f" and {len(left_out) - 1} more" if len(left_out) > 1 else ""
            text = quote(" ".join(filter(None, grid.rows[left_out[0]])))
            warn(f"left out line {grid.lines[left_out[0]]} ({text}){more}: not data")
    body = [i for i in range(start, _stop(grid.rows, shape, start)) if not is_comment(grid.rows[i])]
    if not body:
        raise InputError("the file has no rows of numbers")
    check_size(len(body), 1)
    rows = [grid.rows[i] for i in body]
    lines = [grid.lines[i] for i in body]
    if grid.delimiter is not None:
        written = len(headings)
        headings = aligned(headings, rows, lines, grid.delimiter)
        if len(headings) > written or grid.delimiter == " ":
            above = []  # They are out of line with the columns.
    return columns_of(headings, rows, lines, above)


def _header_and_start(grid: Grid, shape: TableShape) -> tuple[int | None, int]:
    """Return the row of the header, if there is one, and the first row of data."""
    rows = grid.rows
    top = range(min(len(rows), _MAX_MARGIN))
    sure_row = next((i for i in top if shape.is_sound(rows[i])), None)
    if sure_row is None:  # Then any row with a value must do.
        sure_row = next((i for i in top if any(map(is_value, shape.cells(rows[i])))), 0)
    header = find_header(grid, shape, sure_row)
    if header is None:
        for i in range(max(sure_row - 1, 0), sure_row + 1):
            if is_numbered_header(rows[i : i + 2], shape):
                return i, i + 1
    # The data may open with incomplete or mistyped rows.
    for i in range(0 if header is None else header + 1, sure_row):
        is_title = header is None and len(rows[i]) < len(rows[i + 1])
        if shape.is_observation(rows[i]) and not is_title:
            return header, i
    return header, sure_row


def _stop(rows: list[Row], shape: TableShape, start: int) -> int:
    """Return the row after the data, which run on from their last number until a row is no data."""

    def has_number(row: Row) -> bool:
        return shape.is_observation(row) and Kind.NUMBER in shape.kinds(row)[shape.is_dated :]

    last = next((i for i in range(len(rows) - 1, start, -1) if has_number(rows[i])), start)
    later = (i for i in range(last + 1, len(rows)) if not is_comment(rows[i]))
    return next((i for i in later if not shape.is_observation(rows[i])), len(rows))
