"""From a workbook to the cells of one sheet."""

import io
import re
import warnings
import zipfile
from itertools import islice

from i2sim._errors import InputError, warn
from i2sim.data.reading.cells import Kind, is_value, kind_of
from i2sim.data.reading.grid import Grid, check_unpacked
from i2sim.data.reading.source import opening
from i2sim.data.reading.wording import option, quote, quote_all
from i2sim.data.reading.xls_ods import XlsOrOds
from i2sim.data.reading.xlsx import Xlsx

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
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


def _open(content: bytes) -> Xlsx | XlsOrOds:
    if content.startswith(_XLS):
        return XlsOrOds(content, None)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile never unpacks more than a member declares, so the sum is a true bound.
        check_unpacked(sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            with archive.open(member) as stream:
                is_xml = member.filename.endswith((".xml", ".rels"))
                if is_xml and b"<!DOCTYPE" in stream.read(4096).replace(b"\0", b""):
                    raise InputError("the workbook defines XML entities, which no spreadsheet does")
        if "content.xml" in archive.namelist():
            return XlsOrOds(content, archive)
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError("the file is a zip archive: unpack it first")
        return Xlsx(content, archive)


def _choose(book: Xlsx | XlsOrOds, sheet: str | int | None) -> list[str]:
    """Return the title of the sheet to read, then those of others that could be meant."""
    titles = book.titles
    if sheet is None:
        if len(book.visible) == 1:
            return book.visible
        sizes = {title: _rows_of_data(book, title) for title in book.visible}
        # A cover sheet often holds a date or a version number.
        tables = [title for title, size in sizes.items() if size > min(5, max(sizes.values()) - 1)]
        return tables or titles[:1]
    wanted = str(sheet)
    if named := [title for title in titles if title.casefold() == wanted.casefold()]:
        return named[:1]
    if wanted in [str(number) for number in range(1, len(titles) + 1)]:
        return [titles[int(wanted) - 1]]
    raise InputError(f"{quote(wanted)} is not among the sheets: {quote_all(titles)}")


def _rows_of_data(book: Xlsx | XlsOrOds, title: str) -> int:
    rows = [row for _, row in islice(book.rows(title), _PREVIEW_ROWS) if any(map(is_value, row))]
    if _CONTENTS.fullmatch(title):  # A list of the series has numbers too, but more words.
        kinds = [kind_of(cell) for row in rows for cell in row]
        if kinds.count(Kind.TEXT) > kinds.count(Kind.NUMBER):
            return 0
    return len(rows)
