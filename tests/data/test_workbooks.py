import shutil
import sys
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import pytest

import i2sim
from i2sim import I2simWarning, InputError
from i2sim.data.reading import grid

openpyxl = pytest.importorskip("openpyxl")
pytest.importorskip("python_calamine")
pytestmark = pytest.mark.filterwarnings("error")

VALUES = {"m": [1.234, 2.5, 1 / 8], "p": [7, 3, 12]}
DATES = [datetime(1963, month, 1) for month in (1, 4, 7)]
FILES = Path(__file__).parent / "files"
SHEET = "xl/worksheets/sheet1.xml"


def table(dates=DATES, **changed):
    columns = {"date": dates} | VALUES | changed
    return [list(columns), *zip(*columns.values(), strict=True)]


@pytest.fixture
def save(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            page = book.create_sheet(title)
            for row in rows:
                page.append(row)
        book.save(tmp_path / "data.xlsx")
        return tmp_path / "data.xlsx"

    return write


def edit(path, old, new, member=SHEET):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert old in members[member]
    members[member] = members[member].replace(old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def assert_usual(frame):
    assert frame.to_dict("list") == VALUES
    assert list(frame.index.astype(str)) == ["1963Q1", "1963Q2", "1963Q3"]


@pytest.mark.parametrize(
    "rows",
    [
        table(),
        table([23012, 23102, 23193]),
        table(["1963Q1", "1963Q2", "1963Q3"]),
        table([DATES[0], "1963-04-01", DATES[2]]),
        table(m=[1.234, "2,5", 0.125]),
        [["Money"], [], *([None, *row] for row in table()), [], ["Source: ONS"]],
    ],
)
def test_ordinary_sheets(save, rows):
    assert_usual(i2sim.read(save(data=rows)))


def test_quarters_that_a_spreadsheet_took_for_hours_and_minutes(save):
    typed = [timedelta(hours=1963, minutes=4), *(timedelta(hours=1964, minutes=q) for q in (1, 2))]
    dates = i2sim.read(save(data=table(typed))).index
    assert list(dates.astype(str)) == ["1963Q4", "1964Q1", "1964Q2"]


def test_stored_numbers_ignore_the_decimal_mark(save):
    assert_usual(i2sim.read(save(data=table()), decimal=","))


def test_choice_of_sheet(save):
    assert_usual(i2sim.read(save(cover=[["Version", 2]], data=table())))
    path = save(first=table(), second=table(p=[1, 5, 2]))
    with pytest.warns(I2simWarning, match="read sheet 'first', not 'second'"):
        assert_usual(i2sim.read(path))
    for sheet in ("Second", "2", 2):
        assert list(i2sim.read(path, sheet=sheet).p) == [1, 5, 2]
    with pytest.raises(InputError, match="sheets: 'first', 'second'"):
        i2sim.read(path, sheet="third")


def test_formulas(save):
    path = save(data=table(p=[7, "=1+2", 12]))
    with pytest.raises(InputError, match=r"line 3, column 'p': '=1\+2' is a formula with no saved"):
        i2sim.read(path)
    assert list(i2sim.read(path, columns=["m"]).m) == VALUES["m"]
    assert_usual(i2sim.read(edit(path, b"</f><v />", b"</f><v>3</v>")))


def test_a_zero_may_only_stand_in_for_a_result(save):
    """XlsxWriter saves 0 for every formula, and asks for a full calculation on loading."""
    path = edit(save(data=table(p=[7, "=1+2", 12])), b"</f><v />", b"</f><v>0</v>")
    with pytest.raises(InputError, match=r"line 3, column 'p'.* recalculate"):
        i2sim.read(path)
    edit(path, b' fullCalcOnLoad="1"', b"", "xl/workbook.xml")
    assert list(i2sim.read(path).p) == [7, 0, 12]


def test_a_zero_among_saved_results_is_believed_with_a_warning(save):
    path = edit(save(data=table(p=["=7", "=1-1", 12])), b"7</f><v />", b"7</f><v>7</v>")
    with pytest.warns(I2simWarning, match="line 3 is read as 0"):
        assert list(i2sim.read(edit(path, b"</f><v />", b"</f><v>0</v>")).p) == [7, 0, 12]


def test_a_list_of_contents_is_not_the_table(save):
    contents = [["Series", "Unit", "Count"], *([f"series {i}", "bn", 148] for i in range(9))]
    frame = i2sim.read(save(Index=contents, Data1=table()))
    assert_usual(frame)
    assert frame.attrs["sheet"] == "Data1"
    with pytest.warns(I2simWarning, match="read sheet 'Index'"):
        assert_usual(i2sim.read(save(Index=table(), Data1=table(p=[1, 5, 2]))))


def test_dates_across_a_sheet(save):
    assert_usual(i2sim.read(save(data=zip(*table(), strict=True))))


@pytest.mark.parametrize("format", ["xls", "ods"])
def test_older_and_open_formats(read, monkeypatch, format):
    content = (FILES / f"small.{format}").read_bytes()
    frame = read(content, decimal=",")
    assert_usual(frame)
    assert (frame.attrs["format"], frame.attrs["sheet"]) == (format, "data")
    with pytest.warns(I2simWarning, match="encoding=... has no effect"):
        read(content, encoding="cp1251")
    with pytest.raises(InputError, match="no rows of numbers"):
        read(content, sheet=1)
    with pytest.raises(InputError, match="damaged"):
        read(content[:1000])
    monkeypatch.setattr(grid, "MAX_CELLS", 10)
    with pytest.raises(InputError, match="more than 10 cells"):
        read(content)
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(InputError, match="'excel' extra"):
        read(content)


def test_repeated_cells_are_counted_before_they_are_filled_in(tmp_path):
    path = shutil.copy(FILES / "small.ods", tmp_path)
    row = b'<table:table-row table:number-rows-repeated="900000">%s</table:table-row></table:table>'
    cell = b'<table:table-cell table:number-columns-repeated="4000" %s/>'
    # Spreadsheets pad a sheet with empty cells in this way.
    assert_usual(i2sim.read(edit(path, b"</table:table>", row % (cell % b""), "content.xml")))
    edit(path, cell % b"", cell % b'office:value-type="float" office:value="1"', "content.xml")
    with pytest.raises(InputError, match="more than 10,000,000 cells"):
        i2sim.read(path)


def test_a_zipped_file_is_not_a_workbook(tmp_path):
    with zipfile.ZipFile(tmp_path / "data.zip", "w") as archive:
        archive.writestr("data.csv", "x\n1\n")
    with pytest.raises(InputError, match="unpack it first"):
        i2sim.read(tmp_path / "data.zip")


def test_a_column_of_unsaved_formulas_is_not_dropped(save):
    with pytest.raises(InputError, match="line 2, column 'p'"):
        i2sim.read(save(data=table(p=["=B2", "=B3", "=B4"])))


def test_wrong_dimensions(save):
    assert_usual(i2sim.read(edit(save(data=table()), b'ref="A1:C4"', b'ref="A1:A1"')))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"</sheetData>", b"", "damaged"),
        (b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet', "entities"),
        (b"<sheetData>", b"<sheetData>" + b" " * 2**20, "unpacks to over"),
    ],
    ids=["damaged", "entities", "bomb"],
)
def test_refusals(save, monkeypatch, old, new, message):
    monkeypatch.setattr(grid, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match=message):
        i2sim.read(edit(save(data=table()), old, new))


def test_missing_extra(save, monkeypatch):
    path = save(data=table())
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match="'excel' extra"):
        i2sim.read(path)
