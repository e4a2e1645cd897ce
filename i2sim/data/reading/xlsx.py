"""The sheets of an .xlsx workbook, through openpyxl, which tells a formula from its result."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from i2sim._errors import InputError, warn
from i2sim.data.reading.cells import Stored, Unsaved
from i2sim.data.reading.datasets import cell_of
from i2sim.data.reading.grid import MAX_CELLS, Grid, collect
from i2sim.data.reading.source import package


class Xlsx:
    """An open .xlsx workbook."""

    def __init__(self, content: bytes, archive: zipfile.ZipFile) -> None:
        self._content = content
        self._book = self._load(data_only=False)
        pages = self._book.worksheets
        self.titles: list[str] = [page.title for page in pages]
        self.visible: list[str] = [page.title for page in pages if page.sheet_state == "visible"]
        # From the file itself, as openpyxl reports this setting even where it is absent.
        settings = (archive.read(n) for n in archive.namelist() if n.endswith("workbook.xml"))
        self._is_uncalculated = bool(re.search(rb"fullCalcOnLoad=.(1|true)", b"".join(settings)))

    def rows(self, title: str) -> Iterator[tuple[int, list[str]]]:
        """Yield the numbered rows, with formulas in place of their results."""
        page, visited = self._book[title], 0
        page.reset_dimensions()  # Many programs write wrong ones.
        for line, cells in enumerate(page.iter_rows(), 1):
            visited += len(cells)
            if visited > MAX_CELLS:
                raise InputError(f"the sheet has more than {MAX_CELLS:,} cells, which is the limit")
            row = list(map(_text, cells))
            while row and not row[-1]:
                row.pop()
            yield line, row

    def grid(self, title: str) -> Grid:
        """Return a sheet, with the saved result of each formula that has one."""
        rows, lines = collect(self.rows(title))
        if any(isinstance(cell, Unsaved) for row in rows for cell in row):
            self._fill_results(dict(zip(lines, rows, strict=True)), title)
            rows, lines = collect(zip(lines, rows, strict=True))
        return Grid(rows, lines, "xlsx", sheet=title, epoch=f"{self._book.epoch:%Y-%m-%d}")

    def _load(self, *, data_only: bool) -> Any:
        return package("openpyxl", "excel").load_workbook(
            io.BytesIO(self._content), read_only=True, keep_links=False, data_only=data_only
        )

    def _fill_results(self, rows: dict[int, list[str]], title: str) -> None:
        page = self._load(data_only=True)[title]
        page.reset_dimensions()
        zeros, calculated = [], set()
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
    if isinstance(value, bool):
        return str(value)
    return Stored(value) if type(value) in (int, float) else cell_of(value)
