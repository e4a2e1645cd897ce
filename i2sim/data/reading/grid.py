"""The cells of a file as text, and the limits on how many there may be."""

from collections.abc import Iterable
from dataclasses import dataclass

from i2sim._errors import InputError
from i2sim.data.reading.wording import option, quote
from i2sim.spec.checks import MAX_ROWS

MAX_BYTES = 128 * 2**20
MAX_COLUMNS = 5_000
MAX_CELLS = 10_000_000
MAX_SERIES_HELD = 100_000  # by a reshaped table, of which MAX_COLUMNS can be read at once
# Excel's own limit, which leaves room for titles and notes around the data.
MAX_LINES = max(2**20, MAX_ROWS)


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, and the line of the file on which each starts."""

    rows: list[list[str]]
    lines: list[int]
    format: str
    delimiter: str | None = None  # of text alone; a space for any run of white space
    sheet: str | None = None
    epoch: str = "1899-12-30"  # day 0 of serial dates; this is Excel's
    start: str | None = None  # the first row's date, where a line above the table gives it


@dataclass(frozen=True, eq=False)
class Column:
    """The cells under one heading."""

    heading: str  # as in the file, so possibly empty or repeated
    cells: list[str]
    lines: list[int]
    labels: tuple[str, ...] = ()  # what else the file calls it, such as a code
    name: str = ""  # its own among the columns, once they are named

    def fault(self, row: int, problem: str) -> InputError:
        """Describe what is wrong with one cell."""
        return InputError(
            f"line {self.lines[row]}, column {quote(self.name)}: {quote(self.cells[row])} {problem}"
        )


def collect(rows: Iterable[tuple[int, list[str]]]) -> tuple[list[list[str]], list[int]]:
    """Keep the numbered rows that hold something, and stop as soon as a limit is passed."""
    kept, lines, widest = [], [], 0
    for line, row in rows:
        if line > MAX_LINES:
            raise InputError(f"the file has more than {MAX_LINES:,} lines, which is the limit")
        if not any(row):
            continue
        kept.append(row)
        lines.append(line)
        if len(row) > widest:
            widest = len(row)
        if widest > MAX_COLUMNS:
            raise InputError(f"line {line} has more than the limit of {MAX_COLUMNS:,} columns")
        if widest * len(kept) > MAX_CELLS:
            raise InputError(f"the file has more than {MAX_CELLS:,} cells, which is the limit")
    return kept, lines


def check_size(rows: int, columns: int, most_columns: int | None = None) -> None:
    """Hold a table that is stored or reshaped to the limits, before it is built."""
    sizes = ((rows, MAX_ROWS, "rows"), (columns, most_columns or MAX_COLUMNS, "columns"))
    for size, limit, what in (*sizes, (rows * columns, MAX_CELLS, "cells")):
        if size > limit:
            raise InputError(f"the table has more than {limit:,} {what}, which is the limit")


def check_chosen(series: int) -> None:
    """Hold the series that are read from a reshaped table to the limit on columns."""
    if series > MAX_COLUMNS:
        raise InputError(
            f"the table has more than {MAX_COLUMNS:,} columns, which is the limit: "
            f"choose among them with {option('columns')}"
        )


def check_unpacked(size: int) -> None:
    """Hold what a compressed file unpacks to, in bytes, to the limit on any file."""
    if size > MAX_BYTES:
        raise InputError(f"the file unpacks to over the limit of {MAX_BYTES // 2**20} MB")
