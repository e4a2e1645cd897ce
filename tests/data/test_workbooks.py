import sys
import zipfile
from datetime import datetime

import pytest

from i2sim._errors import I2simWarning, InputError
from i2sim.data.reading import read_data, workbook

openpyxl = pytest.importorskip("openpyxl")
pytestmark = pytest.mark.filterwarnings("error")

VALUES = {"m": [1.234, 2.5, 1 / 8], "p": [7, 3, 12]}
DATES = [datetime(1963, month, 1) for month in (1, 4, 7)]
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


def edit(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert old in members[SHEET]
    members[SHEET] = members[SHEET].replace(old, new)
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
    assert_usual(read_data(save(data=rows)))


def test_stored_numbers_ignore_the_decimal_mark(save):
    assert_usual(read_data(save(data=table()), decimal=","))


def test_choice_of_sheet(save):
    assert_usual(read_data(save(cover=[["Version", 2]], data=table())))
    path = save(first=table(), second=table(p=[1, 5, 2]))
    with pytest.warns(I2simWarning, match="read sheet 'first', not 'second'"):
        assert_usual(read_data(path))
    for sheet in ("Second", "2", 2):
        assert list(read_data(path, sheet=sheet).p) == [1, 5, 2]
    with pytest.raises(InputError, match="sheets: 'first', 'second'"):
        read_data(path, sheet="third")


def test_formulas(save):
    path = save(data=table(p=[7, "=1+2", 12]))
    with pytest.raises(InputError, match=r"line 3, column 'p': '=1\+2' is a formula with no saved"):
        read_data(path)
    assert list(read_data(path, columns=["m"]).m) == VALUES["m"]
    assert_usual(read_data(edit(path, b"</f><v />", b"</f><v>3</v>")))


def test_a_column_of_unsaved_formulas_is_not_dropped(save):
    with pytest.raises(InputError, match="line 2, column 'p'"):
        read_data(save(data=table(p=["=B2", "=B3", "=B4"])))


def test_wrong_dimensions(save):
    assert_usual(read_data(edit(save(data=table()), b'ref="A1:C4"', b'ref="A1:A1"')))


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
    monkeypatch.setattr(workbook, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match=message):
        read_data(edit(save(data=table()), old, new))


def test_missing_extra(save, monkeypatch):
    path = save(data=table())
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match="'excel' extra"):
        read_data(path)
