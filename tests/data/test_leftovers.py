"""Every number in the data's rows and columns is in the result, or a warning says where it was."""

import re
import warnings

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import i2sim
from i2sim import I2simWarning, InputError

pytestmark = pytest.mark.filterwarnings("error")

TABLES = {
    "wide": "date,a,b|1990,1.5,2.5|1991,3.5,4.5|1992,5.5,6.5|1993,7.5,8.5",
    "across": "name,1990,1991,1992,1993|a,1.5,3.5,5.5,7.5|b,2.5,4.5,6.5,8.5",
    "flags": "Prices|Country,1990,,1991,,1992,|A,,1.5,,2.5,(P),3.5|B,E,4.5,,5.5,,6.5",
    "calendar": "Year,Q1,Q2,Q3,Q4|1990,1.5,2.5,3.5,4.5|1991,5.5,6.5,7.5,8.5",
    "long": "geo,TIME_PERIOD,OBS_VALUE|a,1990,1.5|a,1991,2.5|b,1990,3.5|b,1991,4.5",
    "lone": "geo,TIME_PERIOD,OBS_VALUE|a,1990,1.5|a,1991,2.5|a,1992,3.5",
}


@pytest.mark.parametrize(
    ("text", "where", "count", "example"),
    [
        (TABLES["wide"] + "|Total,18,22", "line 6", "2 numbers", "'18' in line 6"),
        (TABLES["wide"] + "|Sum,18|Mean,4", "line 6 and line 7", "2 numbers", "'18' in line 6"),
        ("name,1990,1991,Mean|a,1.5,2,7|b,2.5,1,8", "column 4", "2 numbers", "'7' in line 2"),
        ("name,,1990,1991|a,7,1.5,2|b,8,2.5,1", "column 2", "2 numbers", "'7' in line 2"),
        ("name,FY89,1990,1991|a,7,1.5,2|b,8,2.5,1", "column 2", "2 numbers", "'7' in line 2"),
        ("name,1990,,1991|a,1.5,7,2|b,2.5,,1", "column 3", "1 number", "'7' in line 2"),
        ("Year,Q1,Q2,Q3,Q4,All|1990,1.5,2,3,4,7", "column 6", "1 number", "'7' in line 2"),
        (
            "geo,TIME_PERIOD,OBS_VALUE,OLD|a,1990,1.5,7|a,1991,2,8|b,1990,3,9|b,1991,4,9",
            *("column 4", "4 numbers", "'7' in line 2"),
        ),
        (
            "geo,TIME_PERIOD,OBS_VALUE,OLD|a,1990,1.5,7|a,1991,2,8.5",
            *("column 4", "2 numbers", "'7' in line 2"),
        ),
    ],
)
@pytest.mark.parametrize("columns", [None, 1])
def test_the_warning_says_where(read, text, where, count, example, columns):
    with pytest.warns(I2simWarning) as caught:
        read(text.replace("|", "\n"), columns)
    assert [str(each.message) for each in caught] == [
        f"left out {where}: no series or no date for {count}, such as {example}"
    ]


def test_a_stata_file_is_checked_too(tmp_path):
    frame = pd.DataFrame({"year": [1990, 1991], "Q1": 1.5, "Q2": 2, "Q3": 3, "Q4": 4, "mean": 7})
    frame.to_stata(tmp_path / "data.dta", write_index=False)
    with pytest.warns(I2simWarning, match="left out column 6: .* 2 numbers"):
        assert i2sim.read(tmp_path / "data.dta").shape == (8, 1)


def test_a_label_of_a_lone_series_can_still_be_chosen(read):
    text = "geo,TIME_PERIOD,OBS_VALUE,OLD\na,1990,1.5,7\na,1991,2,8.5"
    assert read(text, "old").to_dict("list") == {"OLD": [7, 8.5]}


@pytest.mark.parametrize(
    ("cells", "names"),
    [
        ((1990.1, 1990.4, 1990.6, 1990.9), ["a"]),
        ((1990, 1990, 1990, 1990), ["a"]),
        ((1990.1, 1990.4, 1990.6, 1992.3), ["k", "a"]),
    ],
)
def test_a_second_date_is_no_series(read, cells, names):
    rows = (f"1990Q{quarter},{cell},{quarter**2}.5" for quarter, cell in enumerate(cells, 1))
    assert list(read("\n".join(["date,k,a", *rows]))) == names


def test_a_block_without_numbers_ends_the_table_and_one_with_them_is_refused(read):
    text = "date,a\n1990Q1,1.5\n1990Q2,2\n1990Q3,\n\nRevised\ndate,a\n1990Q2,{}\n"
    assert len(read(text.format("R"))) == 3
    with pytest.raises(InputError, match="'Revised' is not a date"):
        read(text.format(7))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    text=st.sampled_from(list(TABLES.values())),
    line=st.integers(0, 5),
    place=st.integers(0, 7),
    cell=st.sampled_from(["", "x", "#DIV/0!", "(P)", "Total", "1989", "9.5"]),
    inserts=st.booleans(),
)
def test_one_changed_cell_loses_no_number_in_silence(read, text, line, place, cell, inserts):
    rows = [row.split(",") for row in text.split("|")]
    row = rows[line % len(rows)]
    row[place : place + (not inserts)] = [cell]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            values = set(read("\n".join(map(",".join, rows))).to_numpy().ravel())
        except InputError:
            return
    # The new cell may become a label, and a date as any other number that is left over.
    written = {float(x) for row in rows for x in row if re.fullmatch(r"[1-8]\.5", x)}
    assert caught or written <= values
