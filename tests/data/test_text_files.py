import io
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import i2sim
from i2sim import I2simWarning, InputError
from i2sim.data.reading import grid, source
from i2sim.data.sample import as_sample

pytestmark = pytest.mark.filterwarnings("error")

DATES = ["1963Q3", "1963Q4", "1964Q1", "1964Q2"]
VALUES = {"m": [1.5, 2.25, -3.0, 4.75], "p": [1200.5, 1100.0, 990.25, 1300.0]}
BODY = "1963Q3,1.5,1200.5\n1963Q4,2.25,1100\n1964Q1,-3,990.25\n1964Q2,4.75,1300\n"
CSV = "date,m,p\n" + BODY


def labelled(heading, labels):
    """The usual file, with other labels in place of its dates."""
    text = CSV.replace("date", heading)
    for date, label in zip(DATES, labels, strict=True):
        text = text.replace(date, str(label))
    return text


def assert_usual(frame):
    assert frame.to_dict("list") == VALUES
    assert list(frame.index.astype(str)) == DATES
    assert set(frame.dtypes) == {np.dtype("float64")}


ORDINARY = {
    "plain": CSV,
    "tabs": CSV.replace(",", "\t"),
    "aligning tabs": CSV.replace(",", "\t").replace("\t-3\t", "\t-3\t\t"),
    "spaces": CSV.replace(",", "   "),
    "spaces and decimal commas": CSV.replace(",", " ").replace(".", ","),
    "spaces within dates": CSV.replace(",", " ").replace("Q", " Q"),
    "semicolons": CSV.replace(",", ";").replace(".", ","),
    "sep line": "sep=|\n" + CSV.replace(",", "|"),
    "dots for thousands": CSV.replace(",", ";").replace(".", ",").replace("1100", "1.100"),
    "commas for thousands": CSV.replace("1200.5", '"1,200.5"').replace("1100", '"1,100"'),
    "typeset": CSV.replace("1100", "1\u202f100").replace("-3", "−3"),
    "accounting": CSV.replace("-3", "(3.00)").replace("1100", "$1100"),
    "Fortran": CSV.replace("1100", "1.1D+03"),
    "old Mac line ends": CSV.replace("\n", "\r"),
    "titles and notes": f"Money, 1963 to 1964\nUpdated,2024-01-05\n\n{CSV}\nSource: ONS, table 2\n",
    "padded title": f"UK money,,\n,,\n{CSV},,\n1) provisional,,\n",
    "title over spaces": "UK money data 1963\n" + CSV.replace(",", " ") + "Source: the Bank",
    "comments": "# made in 2024\n" + CSV.replace("1964Q1", "# break, 1964\n1964Q1"),
    "commented header": "# " + CSV.replace(",", " "),
    "empty rows and columns": "".join(f",{line},,\n\n" for line in CSV.splitlines()),
    "trailing delimiter": "date,m,p\n" + BODY.replace("\n", ",\n"),
    "R row names": '"m" "p"\n' + BODY.replace(",", " "),
    "R time series": "  m p\n" + BODY.replace(",", " ").replace("Q", " Q"),
    "R row names and commas": "m,p\n" + BODY,
    "row numbers": labelled(",date", [f"{i},{date}" for i, date in enumerate(DATES)]),
    "newest first": "date,m,p\n" + "\n".join(reversed(BODY.split())),
    "year and quarter": labelled("year,quarter", ["1963,3", "1963,4", "1964,1", "1964,2"]),
    "year and q": labelled("y,q", ["1963,3", "1963,4", "1964,1", "1964,2"]),
    "year and month": labelled("Year,Month", ["1963,7", "1963,10", "1964,1", "1964,4"]),
    "year given once": labelled("year,", ["1963,Q3", ",Q4", "1964,Q1", ",Q2"]),
    "year beside dates": labelled("year,date", [f"{date[:4]},{date}" for date in DATES]),
    "decimal years": labelled("time", [1963.5, 1963.75, 1964, 1964.25]),
    "serials": labelled("date", [23193, 23285, 23377, 23468]),
    "month first": labelled("DATE", ["7/1/1963", "10/1/1963", "1/1/1964", "4/1/1964"]),
    **{name: CSV.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
}


@pytest.mark.parametrize("content", ORDINARY.values(), ids=ORDINARY)
def test_ordinary_files(read, content):
    assert_usual(read(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CSV + "Total,5.5,4590.75\n", "left out line 6"),
        ("date,m,p\n,bn,index\n" + BODY, "left out line 2"),
        ("date,m,p\nTransform:,5,2\n" + BODY, "left out line 2"),
        (labelled("date,area", [f"{date},UK" for date in DATES]), "text: 'area'"),
        (CSV.replace("p\n", "p,spare\n"), "no values: 'spare'"),
        (labelled("date,k", [f"{d},{i}" for i, d in enumerate(DATES)]), "'k', which counts"),
        (f"Données\n{CSV}".encode("cp1252"), "encoding"),
    ],
)
def test_what_is_left_out_is_mentioned(read, content, message):
    with pytest.warns(I2simWarning, match=message):
        assert_usual(read(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        *(
            (CSV.replace(cell, "x1"), f"line {line}, column 'm': 'x1' is not a number")
            for line, cell in ((2, "1.5"), (3, "2.25"), (5, "4.75"))
        ),
        ("a,b\noops,2.5\n1.5,2\n3.5,1\n", "line 2, column 'a': 'oops'"),
        ("a,b\n1.5,2\n3.5,1\noops,2.5\n", "line 4, column 'a': 'oops'"),
        (CSV.replace("1100", "1100²"), "line 3, column 'p'"),
        (CSV.replace("2.25", "2%"), "percentage among plain"),
        (CSV.replace("2.25", '"2,25"'), "line 3, column 'm'.*decimal="),
        (CSV.replace("1100", "1,100"), "line 3 has 4 cells where 3"),
        (CSV.replace("2.25", "").replace(",", " "), "line 3 has 2 cells where 3"),
        (CSV.replace("2.25", '"2.25'), "line 3 has an unclosed quote"),
        (CSV.replace("1964Q1", ""), "line 4, column 'date': '' is not a date"),
        (CSV.replace("1964Q2", "1964Q5"), "line 5, column 'date': '1964Q5'"),
        (CSV.replace("1963Q3", "1963Qx"), "line 2, column 'date': '1963Qx'"),
        (labelled("date", ["2021-02-27", "2021-02-28", "2021-02-29", "2021-03-01"]), "line 4"),
        (labelled("year", [1990, 1991, "199z", 1993]), "line 4, column 'year'"),
        ("year,a,b\n1990,1.5,1\n1991,2.5,4\n1992,x,y\n", "line 4, column 'a'"),
        ("", "empty"),
        ("date,m,p\n", "no rows of numbers"),
        ("date\n1963Q1\n1963Q2\n", "no series"),
        ("<html><td>1</td></html>", "HTML"),
        (bytes(range(256)), "neither text nor"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "damaged"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read(content)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1.5,2\n2.5,7\n0.5,4\n", {"column1": [1.5, 2.5, 0.5], "column2": [2, 7, 4]}),
        ("0,1\n1.5,2\n2.5,7\n", {"0": [1.5, 2.5], "1": [2, 7]}),
        (",0\n0,1.5\n1,2.5\n2,0.5\n", {"0": [1.5, 2.5, 0.5]}),
        ("x\n1,5\n2,25\n7,5\n", {"x": [1.5, 2.25, 7.5]}),
        ("real gdp\n1.5\n2.5\n", {"real gdp": [1.5, 2.5]}),
        ("real gdp   bill rate\n1.5   2\n2.5   7\n", {"real gdp": [1.5, 2.5], "bill rate": [2, 7]}),
        (
            "a,b\n1990,3\n1994,5\n2003,4\n2001,9\n",
            {"a": [1990, 1994, 2003, 2001], "b": [3, 5, 4, 9]},
        ),
        ("obs,n\n1,12\n2,17\n3,11\n", {"n": [12, 17, 11]}),
        ('"x"\n"1" 1.5\n"2" 2.5\n"3" 0.5\n', {"x": [1.5, 2.5, 0.5]}),
        ("r\n5.2%\n4%\n", {"r": [5.2, 4]}),
    ],
)
def test_files_without_dates(read, content, expected):
    frame = read(content)
    assert frame.to_dict("list") == expected
    assert list(frame.index) == list(range(1, len(frame) + 1))


def test_numbers_as_names(read):
    assert list(read("Yields\ndate,1,10\n" + BODY)) == ["1", "10"]


def test_names_among_metadata(read):
    with pytest.warns(I2simWarning, match="left out line 2"):
        frame = read("CDID,ABMI\nRelease date,30-09-2024\n1955 Q1,1455\n1955 Q2,1479\n")
    assert frame.to_dict("list") == {"ABMI": [1455, 1479]}


def test_missing_cells(read):
    frame = read(CSV.replace("1.5", "").replace("2.25", "#N/A").replace("1300", ".."))
    np.testing.assert_array_equal(frame.m, [np.nan, np.nan, -3, 4.75])
    np.testing.assert_array_equal(frame.p, [1200.5, 1100, 990.25, np.nan])


def test_gaps_are_left_to_the_caller(read):
    assert str(read(CSV.replace("1964Q2", "1965Q2")).index[-1]) == "1965Q2"


def test_dates_out_of_order_are_sorted_on_request(read):
    header, *rows = CSV.split()
    text = "\n".join([header, *(rows[i] for i in (1, 0, 2, 3))])
    with pytest.raises(InputError, match=r"out of order.*--sort in a command, sort=True"):
        as_sample(read(text))
    assert_usual(read(text, sort=True))
    with pytest.raises(InputError, match="no dates, so leave sort=True out"):
        read("x\n1.5\n2.5\n", sort=True)


def test_repeated_names(read):
    with pytest.warns(I2simWarning, match="'m' is repeated"):
        assert read("date,m,m\n" + BODY).to_dict("list") == {"m": VALUES["m"], "m_2": VALUES["p"]}


def test_columns(read):
    assert list(read(CSV, columns=["P", "m"])) == ["p", "m"]
    assert list(read(CSV.replace("2.25", "oops"), columns=["p"]).p) == VALUES["p"]
    with pytest.raises(InputError, match="no column 'y'; the series are 'm', 'p'"):
        read(CSV, columns=["y"])
    with pytest.raises(InputError, match="holds the dates"):
        read(CSV, columns=["date"])


def test_date_column(read):
    text = "x,when\n1.5,1991\n2.5,1990\n"
    assert read(text, date_column="when").x.to_dict() == {
        pd.Period("1990"): 2.5,
        pd.Period("1991"): 1.5,
    }
    assert list(read(CSV, date_column="none").index) == [1, 2, 3, 4]
    with pytest.raises(InputError, match="line 2, column 'x'"):
        read(text, date_column="x")


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma"),
    [
        ('year,x\n1990,"1,234"\n1991,"2,345"\n', 1234, 1.234),
        ("year;x\n1990;1.234\n1991;2.345\n", 1.234, 1234),
        ("7,5\n2,25\n4,5\n", 5, 7.5),
    ],
)
def test_decimal(read, text, with_point, with_comma):
    with pytest.raises(InputError, match="decimal="):
        read(text)
    assert read(text, decimal=".").iloc[0, -1] == with_point
    assert read(text, decimal=",").iloc[0, -1] == with_comma


def test_dayfirst(read):
    text = labelled("date", [f"01/0{month}/2024" for month in range(1, 5)])
    with pytest.raises(InputError, match="dayfirst=True or dayfirst=False"):
        read(text)
    assert str(read(text, dayfirst=True).index[-1]) == "2024-04"
    assert read(text, dayfirst=False).index[-1] == pd.Timestamp("2024-01-04")


def test_encoding(read):
    content = CSV.replace("p", "цены").encode("cp1251")
    assert list(read(content, encoding="cp1251")) == ["m", "цены"]
    for wrong in ("utf-8", "nonsense"):
        with pytest.raises(InputError, match="encoding"):
            read(content, encoding=wrong)


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CSV.encode())))
    assert_usual(i2sim.read("-"))


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        i2sim.read(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        i2sim.read(tmp_path)


@pytest.mark.parametrize(
    ("module", "limit"),
    [(source, "MAX_BYTES"), (grid, "MAX_LINES"), (grid, "MAX_COLUMNS"), (grid, "MAX_CELLS")],
)
def test_limits(read, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(InputError, match="limit"):
        read(CSV)


def test_nothing_heavy_is_imported():
    heavy = {"scipy", "numba", "openpyxl", "python_calamine"}
    code = f"import sys, i2sim; i2sim.read; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def piped(text, **options):
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.simplefilter("ignore", I2simWarning)
        patch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        return i2sim.read("-", **options)


@given(
    st.lists(st.tuples(st.floats(-1e30, 1e30), st.floats(-1e30, 1e30)), min_size=2, max_size=9),
    st.sampled_from(",;\t| "),
    st.sampled_from(".,"),
)
def test_written_floats_read_back_exactly(rows, delimiter, decimal):
    index = pd.period_range("1963Q1", periods=len(rows), freq="Q", name="date")
    frame = pd.DataFrame([*rows[1:], (0.5, 0.5)], index, ["a", "b"])
    result = piped(frame.to_csv(sep=delimiter, decimal=decimal))
    pd.testing.assert_frame_equal(result, frame, check_exact=True)


@given(st.integers(0, len(CSV)), st.text('019,;."#Q \t\n-x', max_size=6))
def test_damage_gives_floats_or_one_line(place, damage):
    try:
        outcome = set(piped(CSV[:place] + damage + CSV[place:]).dtypes.astype(str))
    except InputError as error:
        outcome = len(str(error).splitlines())
    assert outcome in ({"float64"}, 1)
