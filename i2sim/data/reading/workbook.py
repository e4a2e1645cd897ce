"""From an .xlsx workbook to the cells of one sheet."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from i2sim._errors import InputError, require, warn
from i2sim.data.reading.cells import Stored, Unsaved, is_value
from i2sim.data.reading.grid import MAX_BYTES, MAX_CELLS, Grid, collect, quote, quote_all

_PREVIEW_ROWS = 200


def read_sheet(content: bytes, sheet: str | int | None) -> Grid:
    """Read the named or numbered sheet, or else the visible one that holds a table."""
    try:
        openpyxl = require("openpyxl", "excel")
    except ImportError as error:
        raise InputError(str(error)) from None
    try:
        _check_archive(content)
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops, which do not touch values.
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, keep_links=False)
            title, *passed_over = _choose(book, sheet)
            rows, lines = collect(_rows(book[title]))
            if any(isinstance(cell, Unsaved) for row in rows for cell in row):
                saved = openpyxl.load_workbook(
                    io.BytesIO(content), read_only=True, keep_links=False, data_only=True
                )
                _fill_results(dict(zip(lines, rows, strict=True)), saved[title])
                rows, lines = collect(zip(lines, rows, strict=True))
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in zipfile or openpyxl.
        raise InputError(
            "the file is damaged or is not an .xlsx workbook: save it again as .xlsx or CSV"
        ) from error
    if passed_over:
        warn(f"read sheet {quote(title)}, not {quote_all(passed_over)}; choose with --sheet")
    return Grid(rows, lines, epoch=f"{book.epoch:%Y-%m-%d}")


def _check_archive(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile never unpacks more than a member declares, so the sum is a true bound.
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise InputError(f"the workbook unpacks to over the limit of {MAX_BYTES // 2**20} MB")
        for member in archive.infolist():
            with archive.open(member) as stream:
                is_xml = member.filename.endswith((".xml", ".rels"))
                if is_xml and b"<!DOCTYPE" in stream.read(4096).replace(b"\0", b""):
                    raise InputError("the workbook defines XML entities, which no spreadsheet does")


def _choose(book: Any, sheet: str | int | None) -> list[str]:
    """Return the title of the sheet to read, then those of others that could be meant."""
    titles = [page.title for page in book.worksheets]
    if sheet is None:
        visible = [page for page in book.worksheets if page.sheet_state == "visible"]
        if len(visible) == 1:
            return [visible[0].title]
        sizes = {page.title: _rows_with_values(page) for page in visible}
        # A cover sheet often holds a date or a version number.
        tables = [title for title, size in sizes.items() if size > min(5, max(sizes.values()) - 1)]
        return tables or titles[:1]
    wanted = str(sheet)
    if named := [title for title in titles if title.casefold() == wanted.casefold()]:
        return named[:1]
    if wanted in [str(number) for number in range(1, len(titles) + 1)]:
        return [titles[int(wanted) - 1]]
    raise InputError(f"--sheet {quote(wanted)} is not among the sheets: {quote_all(titles)}")


def _rows_with_values(page: Any) -> int:
    return sum(any(map(is_value, row)) for _, row in islice(_rows(page), _PREVIEW_ROWS))


def _rows(page: Any) -> Iterator[tuple[int, list[str]]]:
    page.reset_dimensions()  # Many programs write wrong ones.
    visited = 0
    for line, cells in enumerate(page.iter_rows(), 1):
        visited += len(cells)
        if visited > MAX_CELLS:
            raise InputError(f"the sheet has more than {MAX_CELLS:,} cells, which is the limit")
        row = list(map(_text, cells))
        while row and not row[-1]:
            row.pop()
        yield line, row


def _fill_results(rows: dict[int, list[str]], page: Any) -> None:
    page.reset_dimensions()
    for line, cells in enumerate(page.iter_rows(), 1):
        row = rows.get(line, [])
        for place, cell in enumerate(cells[: len(row)]):
            # A formula whose result is "" has no value either, but it has a type.
            has_result = cell.value is not None or cell.data_type == "str"
            if has_result and isinstance(row[place], Unsaved):
                row[place] = _text(cell)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "f":
        return Unsaved(getattr(value, "text", value))
    return Stored(value) if type(value) in (int, float) else str(value).strip()
