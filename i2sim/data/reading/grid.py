"""The cells of a file as text, and the limits on how many there may be."""

from collections.abc import Iterable
from dataclasses import dataclass

from i2sim._errors import InputError
from i2sim.spec.checks import MAX_ROWS

MAX_BYTES = 128 * 2**20
MAX_COLUMNS = 5_000
MAX_CELLS = 10_000_000
# Excel's own limit, which leaves room for titles and notes around the data.
MAX_LINES = max(2**20, MAX_ROWS)


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, and the line of the file on which each starts."""

    rows: list[list[str]]
    lines: list[int]
    delimiter: str | None = None  # None for a sheet, a space for any run of white space
    epoch: str = "1899-12-30"  # day 0 of Excel's serial dates


@dataclass(frozen=True, eq=False)
class Column:
    """The cells under one heading."""

    name: str
    heading: str  # as in the file, so possibly empty or repeated
    cells: list[str]
    lines: list[int]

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


def quote(text: str) -> str:
    """Show text from the file in a message, short and on one line."""
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


def quote_all(texts: list[str]) -> str:
    """List names in a message."""
    more = f" and {len(texts) - 12} more" if len(texts) > 12 else ""
    return ", ".join(map(quote, texts[:12])) + more
