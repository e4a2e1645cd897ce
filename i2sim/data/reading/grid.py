"""The cells of a file as text, and the limits on how many there may be."""

from collections.abc import Iterable
from dataclasses import dataclass

from i2sim._errors import InputError
from i2sim.spec.checks import MAX_ROWS

MAX_BYTES = 128 * 2**20
MAX_COLUMNS = 5_000
MAX_CELLS = 10_000_000
MAX_SERIES_HELD = 100_000  # by a reshaped table, of which MAX_COLUMNS can be read at once
MAX_LINES = max(2**20, MAX_ROWS)  # Excel's own limit, which leaves room for titles and notes

Row = list[str]


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, and the line of the file on which each starts."""

    rows: list[Row]
    lines: list[int]
    format: str
    delimiter: str | None = None  # of text alone; a space for any run of white space
    sheet: str | None = None
    epoch: str = "1899-12-30"  # day 0 of dates that are stored as counts of days; this is Excel's
    first_date: str | None = None  # where a line above the table gives it


def filled_rows(rows: Iterable[tuple[int, Row]]) -> tuple[list[Row], list[int]]:
    """Keep the numbered rows that hold something, and stop as soon as a limit is passed."""
    kept, lines = [], []
    widest = 0
    for line, row in rows:
        check_limit(line, MAX_LINES, "lines")
        if any(row):
            kept.append(row)
            lines.append(line)
            widest = max(widest, len(row))
            check_limit(widest, MAX_COLUMNS, "columns")
            check_limit(widest * len(kept), MAX_CELLS, "cells")
    return kept, lines


def check_limit(size: int, limit: int, what: str, remedy: str = "") -> None:
    """Refuse a file that has too many of something."""
    if size > limit:
        raise InputError(f"the file has more than {limit:,} {what}, which is the limit{remedy}")


def check_size(rows: int, columns: int, *, is_reshaped: bool = False) -> None:
    """Hold a table to the limits, before it is built."""
    check_limit(rows, MAX_ROWS, "rows")
    check_limit(columns, MAX_SERIES_HELD if is_reshaped else MAX_COLUMNS, "columns")
    check_limit(rows * columns, MAX_CELLS, "cells")


def check_unpacked(size: int) -> None:
    """Hold what a compressed file unpacks to, in bytes, to the limit on any file."""
    if size > MAX_BYTES:
        raise InputError(f"the file unpacks to over the limit of {MAX_BYTES // 2**20} MB")
