"""From a workbook to the cells of one sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any
from xml.parsers import expat

from i2sim._errors import InputError, require, warn
from i2sim.data.reading.cells import Kind, Stored, Unsaved, cell_of, is_value, kind_of
from i2sim.data.reading.grid import (
    MAX_CELLS,
    Grid,
    Row,
    check_limit,
    check_size,
    check_unpacked,
    filled_rows,
)
from i2sim.data.reading.source import opening
from i2sim.data.reading.wording import option, quote, quote_all

_ZIP = b"PK\x03\x04"
_XLS = b"\xd0\xcf\x11\xe0"
_PREVIEW_ROWS = 200
_CONTENTS = re.compile(r"index|(table of )?contents|cover|notes|read ?me|about|meta.*|info.*", re.I)


def is_workbook(content: bytes) -> bool:
    """Tell whether a file starts as .xlsx, .xls and .ods files do."""
    return content.startswith((_ZIP, _XLS))


def read_sheet(content: bytes, sheet: str | int | None) -> Grid:
    """Read the named or numbered sheet, or else the visible one that holds a table."""
    with opening("a workbook"), warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it drops, which do not touch values.
        warnings.filterwarnings("ignore", module="openpyxl")
        book = _open(content)
        title, *passed_over = _choose(book, sheet)
        grid = book.grid(title)
    if passed_over:
        warn(f"read sheet {quote(title)}, not {quote_all(passed_over)}; see {option('sheet')}")
    return grid


def _open(content: bytes) -> "_Xlsx | _XlsOrOds":
    if content.startswith(_XLS):
        return _XlsOrOds(content, None)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile never unpacks more than a member declares, so the sum is a true bound.
        check_unpacked(sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            with archive.open(member) as stream:
                is_xml = member.filename.endswith((".xml", ".rels"))
                if is_xml and b"<!DOCTYPE" in stream.read(4096).replace(b"\0", b""):
                    raise InputError("the workbook defines XML entities, which no spreadsheet does")
        if "content.xml" in archive.namelist():
            return _XlsOrOds(content, archive)
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError("the file is a zip archive: unpack it first")
        return _Xlsx(content, archive)


def _choose(book: "_Xlsx | _XlsOrOds", sheet: str | int | None) -> list[str]:
    """Return the title of the sheet to read, then those of others that could be meant."""
    titles = book.titles
    if sheet is None:
        if len(book.visible) == 1:
            return book.visible
        sizes = {title: _rows_of_data(book, title) for title in book.visible}
        # A cover sheet often holds a date or a version number.
        tables = [title for title, size in sizes.items() if size > min(5, max(sizes.values()) - 1)]
        return tables or titles[:1]
    named = [title for title in titles if title.casefold() == str(sheet).casefold()]
    numbered = [title for number, title in enumerate(titles, 1) if str(number) == str(sheet)]
    if not (named or numbered):
        raise InputError(f"{quote(str(sheet))} is not among the sheets: {quote_all(titles)}")
    return (named or numbered)[:1]


def _rows_of_data(book: "_Xlsx | _XlsOrOds", title: str) -> int:
    """Count, near the top of a sheet, the rows that hold a number or a date."""
    rows = [row for _, row in islice(book.rows(title), _PREVIEW_ROWS) if any(map(is_value, row))]
    if _CONTENTS.fullmatch(title):  # A list of the series has numbers too, but more words.
        kinds = [kind_of(cell) for row in rows for cell in row]
        if kinds.count(Kind.TEXT) > kinds.count(Kind.NUMBER):
            return 0
    return len(rows)


class _Xlsx:
    """An .xlsx workbook, through openpyxl, which tells a formula from its result."""

    def __init__(self, content: bytes, archive: zipfile.ZipFile) -> None:
        self._content = content
        self._book = self._load(data_only=False)
        pages = self._book.worksheets
        self.titles: list[str] = [page.title for page in pages]
        self.visible: list[str] = [page.title for page in pages if page.sheet_state == "visible"]
        # From the file itself, as openpyxl reports this setting even where it is absent.
        settings = (archive.read(n) for n in archive.namelist() if n.endswith("workbook.xml"))
        self._is_uncalculated = bool(re.search(rb"fullCalcOnLoad=.(1|true)", b"".join(settings)))

    def rows(self, title: str) -> Iterator[tuple[int, Row]]:
        """Yield the numbered rows, with formulas in place of their results."""
        page = self._book[title]
        visited = 0
        page.reset_dimensions()  # Many programs write wrong ones.
        for line, cells in enumerate(page.iter_rows(), 1):
            visited += len(cells)
            check_limit(visited, MAX_CELLS, "cells")
            yield line, _trimmed(list(map(_text, cells)))

    def grid(self, title: str) -> Grid:
        """Return a sheet, with the saved result of each formula that has one."""
        rows, lines = filled_rows(self.rows(title))
        if any(isinstance(cell, Unsaved) for row in rows for cell in row):
            self._fill_results(dict(zip(lines, rows, strict=True)), title)
            rows, lines = filled_rows(zip(lines, rows, strict=True))
        return Grid(rows, lines, "xlsx", sheet=title, epoch=f"{self._book.epoch:%Y-%m-%d}")

    def _load(self, *, data_only: bool) -> Any:
        return require("openpyxl", "excel").load_workbook(
            io.BytesIO(self._content), read_only=True, keep_links=False, data_only=data_only
        )

    def _fill_results(self, rows: dict[int, Row], title: str) -> None:
        page = self._load(data_only=True)[title]
        page.reset_dimensions()
        zeros = []
        calculated = set()  # The columns in which some formula has a true result.
        for line, cells in enumerate(page.iter_rows(), 1):
            row = rows.get(line, [])
            for place, cell in enumerate(cells[: len(row)]):
                # A formula whose result is "" has no value either, but it has a type.
                has_result = cell.value is not None or cell.data_type == "str"
                if not (has_result and isinstance(row[place], Unsaved)):
                    continue
                if self._is_uncalculated and cell.value == 0:
                    zeros.append((line, place))  # What XlsxWriter saves in place of a result.
                else:
                    row[place] = _text(cell)
                    calculated.add(place)
        if believed := [(line, place) for line, place in zeros if place in calculated]:
            warn(
                f"a formula in line {believed[0][0]} is read as 0, which may only stand in for "
                f"its result: {Unsaved.REMEDY}"
            )
        for line, place in believed:
            rows[line][place] = Stored(0)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "f":
        return Unsaved(getattr(value, "text", value))
    if isinstance(value, int | float):
        return str(value) if isinstance(value, bool) else Stored(value)
    return cell_of(value)


def _trimmed(row: Row) -> Row:
    while row and not row[-1]:
        row.pop()
    return row


class _XlsOrOds:
    """An .xls workbook, or an .ods one if it comes with its archive, through calamine."""

    def __init__(self, content: bytes, archive: zipfile.ZipFile | None) -> None:
        calamine = require("python_calamine", "excel")
        if archive is not None:
            parser = expat.ParserCreate()
            parser.StartElementHandler = _OdsExtent().visit
            with archive.open("content.xml") as stream:
                parser.ParseFile(stream)
        self._format = "xls" if archive is None else "ods"
        self._book = calamine.load_workbook(io.BytesIO(content))
        pages = [p for p in self._book.sheets_metadata if p.typ == calamine.SheetTypeEnum.WorkSheet]
        self.titles: list[str] = [page.name for page in pages]
        self.visible = [p.name for p in pages if p.visible == calamine.SheetVisibleEnum.Visible]

    def rows(self, title: str) -> Iterator[tuple[int, Row]]:
        """Yield the numbered rows."""
        page = self._book.get_sheet_by_name(title, load_merged_cells=False)
        if page.end is None:
            return
        check_size(page.end[0] + 1, page.end[1] + 1)
        for line, values in enumerate(page.to_python(skip_empty_area=False), 1):
            yield line, _trimmed(list(map(cell_of, values)))

    def grid(self, title: str) -> Grid:
        """Return a sheet."""
        return Grid(*filled_rows(self.rows(title)), self._format, sheet=title)


class _OdsExtent:
    """Measures .ods sheets before calamine fills them in: a few bytes can repeat a cell at will."""

    earlier_cells = 0  # in the sheets before this one
    row = column = 0  # where the parser is
    height = width = 0  # how far the cells with content reach

    def visit(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.earlier_cells += self.height * self.width
            self.row = self.height = self.width = 0
        elif tag == "table:table-row":
            self.row += int(attributes.get("table:number-rows-repeated", 1))
            self.column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith("office:") or name == "table:formula" for name in attributes):
                self.height = self.row
                self.width = max(self.width, self.column)
                check_size(self.height, self.width)
                check_limit(self.earlier_cells + self.height * self.width, MAX_CELLS, "cells")
