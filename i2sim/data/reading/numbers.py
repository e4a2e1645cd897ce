"""From columns of cells to floats, with the decimal mark that the file shows."""

import re
from collections.abc import Sequence

import numpy as np

from i2sim._errors import InputError, warn
from i2sim.data.reading import cells
from i2sim.data.reading.cells import NUMBER, Stored, Unsaved, tidy, unflagged
from i2sim.data.reading.columns import Column
from i2sim.data.reading.wording import option, quote_all

_PLAIN = re.compile(r"[-+.,\deE\n]*", re.ASCII)
_TO_PYTHON = {
    ".": str.maketrans("dD", "ee", ", '"),
    ",": str.maketrans("dD,", "ee.", ". '"),
}
_MISSING_CODES = (-999, -9999, -99999, -99.99, -999.99)


def to_floats(
    chosen: Sequence[Column],
    others: Sequence[Column],
    decimal: str | None,
    delimiter: str | None,
    notes: list[str],
) -> dict[str, np.ndarray]:
    """Convert the chosen columns. The others only help to settle what 1,234 means."""
    spellings = [_spellings(column) for column in chosen]
    marks = [decimal or _shown_mark(texts) for texts in spellings]
    shown = set(filter(None, marks))
    if not shown:
        shown = set(filter(None, (_shown_mark(_spellings(column)) for column in others)))
    dressed = (cell for c in chosen for cell in c.cells if cell and not cell[-1].isdigit())
    flags = {cell.removeprefix(unflagged(cell)).strip() for cell in dressed} - {""}
    if flags:
        notes.append(f"status flags {quote_all(sorted(flags))} ignored")
    series = {}
    for column, texts, mark in zip(chosen, spellings, marks, strict=True):
        mark = mark or _assumed_mark(column, texts, shown, delimiter)
        values = _convert(column, texts, mark)
        if (coded := np.isin(values, _MISSING_CODES)).any():
            warn(str(column.fault(int(coded.argmax()), "is read as a number, not as missing")))
        series[column.name] = values
    return series


def _spellings(column: Column) -> dict[int, str]:
    """Return, by row, the cells that have to be read as numbers."""
    written = {
        row: cell
        for row, cell in enumerate(column.cells)
        if cell.lower() not in cells.MISSING and type(cell) is not Stored
    }
    joined = "\n".join([*written.values(), ""])
    if _PLAIN.fullmatch(joined) and "-\n" not in joined:
        return written  # Most columns, in one pass that is far quicker than tidying each cell.
    written = {row: cell for row, cell in written.items() if not cells.is_missing(cell)}
    if 0 < joined.count("%") < len(written):
        # Bare numbers among percentages could be on either scale, so the % stays to be refused.
        return {row: cell if "%" in cell else tidy(cell) for row, cell in written.items()}
    return {row: tidy(cell) for row, cell in written.items()}


def _shown_mark(texts: dict[int, str]) -> str | None:
    """Return the decimal mark of the first numbers that can be read in one way only."""
    votes = []
    for text in texts.values():
        if "." in text or "," in text:
            fitting = [mark for mark, number in NUMBER.items() if number.fullmatch(text)]
            if len(fitting) == 1:
                votes.append(fitting[0])
            if len(votes) == 25:
                break
    return max(".,", key=votes.count) if votes else None


def _assumed_mark(
    column: Column, texts: dict[int, str], shown: set[str], delimiter: str | None
) -> str:
    """Settle the mark of a column that does not show it, from those that the others show."""
    if len(shown) == 1:
        return next(iter(shown))
    for row, text in texts.items():
        # Semicolons are the sign of a locale that writes a thousand as 1.000.
        is_open = "," in text or ("." in text and (delimiter == ";" or bool(shown)))
        if is_open and NUMBER["."].fullmatch(text):
            either = " or ".join(option("decimal", mark) for mark in ".,")
            raise column.fault(row, f"can have a decimal mark or a thousands mark: give {either}")
    return "."


def _convert(column: Column, texts: dict[int, str], mark: str) -> np.ndarray:
    if not all(map(NUMBER[mark].fullmatch, texts.values())):
        row = next(row for row, text in texts.items() if not NUMBER[mark].fullmatch(text))
        raise _not_a_number(column, row, mark)
    values = np.full(len(column.cells), np.nan)
    as_python = "\n".join(texts.values()).translate(_TO_PYTHON[mark])
    values[list(texts)] = list(map(float, as_python.split()))
    if len(texts) < len(values):
        for row, cell in enumerate(column.cells):
            if isinstance(cell, Stored):
                values[row] = float(cell)
    return values


def _not_a_number(column: Column, row: int, mark: str) -> InputError:
    cell = column.cells[row]
    if isinstance(cell, Unsaved):
        return column.fault(row, Unsaved.ADVICE)
    if "%" in cell and NUMBER[mark].fullmatch(tidy(cell)):
        return column.fault(row, "is a percentage among plain numbers")
    if cells.is_number(cell):
        problem = f"is not a number with the decimal mark {mark!r} ({option('decimal')})"
    else:
        problem = f"is not a number: correct it, or choose others with {option('columns')}"
    return column.fault(row, problem)
