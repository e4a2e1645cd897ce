"""The sheets of an .xls or .ods workbook, through calamine."""

import io
import zipfile
from collections.abc import Iterator
from typing import IO
from xml.parsers import expat

from i2sim._errors import InputError
from i2sim.data.reading.datasets import cell_of
from i2sim.data.reading.grid import MAX_CELLS, Grid, check_size, collect
from i2sim.data.reading.source import package


class XlsOrOds:
    """An open .xls workbook, or an .ods one if it comes with its archive."""

    def __init__(self, content: bytes, archive: zipfile.ZipFile | None) -> None:
        calamine = package("python_calamine", "excel")
        if archive is not None:
            with archive.open("content.xml") as stream:
                _Extent().check(stream)
        self._format = "xls" if archive is None else "ods"
        self._book = calamine.load_workbook(io.BytesIO(content))
        pages = [p for p in self._book.sheets_metadata if p.typ == calamine.SheetTypeEnum.WorkSheet]
        self.titles: list[str] = [page.name for page in pages]
        self.visible = [p.name for p in pages if p.visible == calamine.SheetVisibleEnum.Visible]

    def rows(self, title: str) -> Iterator[tuple[int, list[str]]]:
        """Yield the numbered rows."""
        page = self._book.get_sheet_by_name(title)
        if page.end is None:
            return
        check_size(page.end[0] + 1, page.end[1] + 1)
        for line, values in enumerate(page.to_python(skip_empty_area=False), 1):
            row = list(map(cell_of, values))
            while row and not row[-1]:
                row.pop()
            yield line, row

    def grid(self, title: str) -> Grid:
        """Return a sheet."""
        return Grid(*collect(self.rows(title)), self._format, sheet=title)


class _Extent:
    """Measures .ods sheets before calamine fills them in: a few bytes can repeat a cell at will."""

    def __init__(self) -> None:
        self.earlier_cells = self.row = self.column = self.height = self.width = 0

    def check(self, stream: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.ParseFile(stream)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.earlier_cells += self.height * self.width
            self.row = self.height = self.width = 0
        elif tag == "table:table-row":
            self.row += int(attributes.get("table:number-rows-repeated", 1))
            self.column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith("office:") or name == "table:formula" for name in attributes):
                self.height, self.width = self.row, max(self.width, self.column)
                check_size(self.height, self.width)
                if self.earlier_cells + self.height * self.width > MAX_CELLS:
                    raise InputError(f"the sheets have more than the limit of {MAX_CELLS:,} cells")
