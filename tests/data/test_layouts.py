"""Providers' layouts. Each file in files/ has a twin that holds the right reading."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import i2sim
from i2sim import I2simWarning, InputError
from i2sim.data.reading import grid

pytestmark = pytest.mark.filterwarnings("error")

FILES = Path(__file__).parent / "files"
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
A, B = [1.5, 2, 3, 4], [2.5, 1, 7, 2]
QUARTERS = ["1990Q3", "1990Q4", "1991Q1", "1991Q2"]
PICKED = ["v01 KAH", "v02 KAH"]
YEARS = ["1990", "1991", "1992", "1993"]


def lines(text):
    return text.replace("|", "\n") + "\n"


def assert_holds(frame, dates, **series):
    assert list(frame.index.astype(str)) == dates
    assert list(frame) == list(series)
    np.testing.assert_array_equal(frame.T, list(series.values()))


@pytest.mark.parametrize(
    ("name", "layout", "note"),
    [
        ("bundesbank_name.csv", "wide", None),
        ("colon_time.csv", "wide", None),
        ("comment_words.txt", "wide", None),
        ("databank_few.csv", "across", None),
        ("ecb_portal.csv", "wide", None),
        ("fred_daily.csv", "wide", "2 days without values dropped"),
        ("fredmd_python.csv", "wide", None),
        ("jmulti.dat", "wide", None),
        ("oecdstat_flags.xlsx", "across", None),
        ("oecdstat_years.xlsx", "across", None),
        ("ons_stacked.csv", "wide", "annual values left out"),
        ("panel_counter.csv", "long", None),
        ("panel_early_year.dta", "long", None),
        ("panel_many.dta", "long", None),
        ("quoted_notes.csv", "wide", None),
        ("revisions_block.csv", "wide", None),
        ("sdmx_long.csv", "long", None),
        ("sdmx_one.csv", "long", "the columns that describe 'OBS_VALUE' left out"),
        ("second_date.csv", "wide", None),
        ("stacked_header.xlsx", "wide", None),
        ("star_missing.csv", "calendar", None),
        ("stata.dta", "wide", None),
        ("title_comma.csv", "wide", None),
        ("tsv_shift_flag.tsv", "wide", "status flags 'e' ignored"),
        ("year_by_month.csv", "calendar", None),
        ("yfinance_fields.csv", "wide", None),
    ],
)
def test_files_read_as_their_twins(name, layout, note):
    if name.endswith("xlsx"):
        pytest.importorskip("openpyxl")
    options = {"ons_stacked.csv": {"frequency": "Q"}, "panel_many.dta": {"columns": PICKED}}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "left out (line [23] |.*_FLAGS|column 14: )")
        frame = i2sim.read(FILES / name, **options.get(name, {}))
    twin = pd.read_csv((FILES / name).with_suffix(".twin.csv"), index_col=0)
    assert_holds(frame, list(twin.index.astype(str)), **twin.to_dict("list"))
    assert (frame.attrs["layout"], frame.attrs["notes"]) == (layout, [note] if note else [])


ACROSS = {
    "years": "name,1990,1991,1992,1993|a,1.5,2,3,4|b,2.5,1,7,2",
    "titles and a trailing comma": "Source,Bank|Updated,2024-03-28||name,unit,1990,1991,1992,1993,"
    "|a,bn,1.5,2,3,4,|b,bn,2.5,1,7,2,|Checked,,2024-03-29",
    "newest first": "name;1993;1992;1991;1990|a;4;3;2;1,5|b;2;7;1;2,5",
    "out of order": "name,1992,1990,1991,1993|a,3,1.5,2,4|b,7,2.5,1,2",
    "R's names": ",name,X1990,X1991,X1992,X1993|1,a,1.5,2,3,4|2,b,2.5,1,7,2",
    "R's row names": "1990 1991 1992 1993|a 1.5 2 3 4|b 2.5 1 7 2",
    "packed labels": "unit,geo\\time\t1990 \t1991 \t1992 \t1993 |PC,a\t1.5 p\t2 \t3 \t4 bp"
    "|PC,b\t2.5 \t1 \t7 \t2 ",
    "names on the right": "1993,1992,1991,1990,name|4,3,2,1.5,a|2,7,1,2.5,b",
    "a base year": "name,base,1990,1991,1992,1993|a,2010,1.5,2,3,4|b,2015,2.5,1,7,2",
    "a column after": "name,1990,1991,1992,1993,Source|a,1.5,2,3,4,Bank|b,2.5,1,7,2,Bank",
    "the header again": "name,1990,1991,1992,1993|a,1.5,2,3,4|name,1990,1991,1992,1993|b,2.5,1,7,2",
}


@pytest.mark.parametrize("text", ACROSS.values(), ids=ACROSS)
def test_dates_across_the_top(read, text):
    assert_holds(read(lines(text)), YEARS, a=A, b=B)


def test_years_over_their_quarters(read):
    text = "Line,,1990,,1991,|,,Q3,Q4,Q1,Q2|1,a,1.5,2,3,4|2,b,2.5,1,7,2"
    assert_holds(read(lines(text)), QUARTERS, a=A, b=B)


def test_few_or_uneven_dates_are_not_read_across_countries(read):
    assert read(lines("name,2019,2020|a,1.5,2|b,3,4|c,5,7")).shape == (2, 3)
    assert read(lines("name,1990,2000,2014,2015|a,1.5,2,3,4|b,2.5,1,7,2")).shape == (4, 2)
    coded = "code,name,1990,1991|1001,a,1.5,2|1003,b,2.5,1|1005,c,3,4"
    assert list(read(lines(coded))) == ["a", "b", "c"]


@pytest.mark.parametrize(
    "text",
    [
        "Sample,1990,2000|a,b|1.5,2|2.5,1|3.5,7",
        "From,1963Q1,to,1963Q3|date,a,b,c|1963Q1,2,3,1|1963Q2,1,4,1|1963Q3,2,2,5",
        "who,a,b,c,d|u,2000,2001,2002,2003|v,1.5,3,2,1|w,3,2,1,4",
        "date,2020-01,2020-02,2020-03,2020-04|1963Q1,1.5,2,3,4|1963Q2,1,2,3,4|1963Q3,7,1,5,2",
        "UK,1963Q1,2000.5,1500.25,1700.5|UK,1963Q2,2001.5,1510.25,1701.5",
        "date,q1,q2,q3,q4,q5|1990,1.5,2,3,4,5|1991,1,2,3,4,6|1992,7,1,5,2,3",
        "date,m1,m2,m3,m4|1990,1.5,2,3,4|1991,1,2,3,4|1992,7,1,5,2",
        "date,value,other,area|1990,1.5,2,UK|1991,1,7,UK|1992,7,1,UK",
        "date,x,who|1990,1.5,a|1991,2,a|1991,3,b|1992,4,a|1993,4,a",
    ],
)
def test_lookalikes_keep_their_shape(read, text):
    with warnings.catch_warnings(action="ignore"):
        assert read(lines(text)).attrs["layout"] == "wide"


def long_table(header, row):
    """The series a and b, in no order."""
    cells = [(n, d, v) for n, s in (("a", A), ("b", B)) for d, v in zip(QUARTERS, s, strict=True)]
    rows = [
        row.format(name=n, date=d, value=v, year=d[:4], q=d[-1], month=3 * int(d[-1]))
        for n, d, v in (cells[i] for i in (2, 0, 7, 1, 4, 3, 6, 5))
    ]
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("date,variable,value", "{date},{name},{value}"),
        ("date,variable,value", "1/{month}/{year},{name},{value}"),
        ("country,year,quarter,gdp", "{name},{year},{q},{value}"),
        (
            "geo,Label,TIME,Time,Power,Value,Flags",
            "{name},land {name},{date},Q{q} {year},0,{value},",
        ),
        (
            "LAST UPDATE,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG,DECIMALS",
            "12/03/24 23:00:00,{name},{date},{value},p,2",
        ),
        ("REF_AREA:Area,TIME_PERIOD:Period,OBS_VALUE:Value", "{name},{date},{value}"),
    ],
)
def test_long_tables(read, header, row):
    frame = read(long_table(header, row))
    assert_holds(frame, QUARTERS, a=A, b=B)
    assert frame.attrs["layout"] == "long"


def test_a_panel_of_numbered_units(read):
    text = "id,year,gdp,cpi|1,1990,1.5,2|1,1991,2.5,3|1,1992,3,4|2,1990,4,5|2,1991,5,6|2,1992,6,7"
    expected = {"gdp 1": [1.5, 2.5, 3], "gdp 2": [4, 5, 6], "cpi 1": [2, 3, 4], "cpi 2": [5, 6, 7]}
    for heading in ("id", "firm"):
        assert_holds(read(lines(text.replace("id", heading))), YEARS[:3], **expected)


def test_sdmx_series_that_never_overlap_are_not_spliced(read):
    frame = read(lines("geo,TIME_PERIOD,OBS_VALUE|a,1990,1.5|a,1991,2|b,1992,3|b,1993,4"))
    assert_holds(frame, YEARS, a=[1.5, 2, np.nan, np.nan], b=[np.nan, np.nan, 3, 4])


@pytest.mark.parametrize(
    "text",
    [
        "Year,Q1,Q2,Q3,Q4|1991,5,6,7,8|1990,1.5,2,3,4",
        "Year,Mar,Jun,Sep,Dec|1990,1.5,2,3,4|1991,5,6,7,8",
        "Year,Dec,Jun,Mar,Sep|1990,4,2,1.5,3|1991,8,6,5,7",
        "  Qtr1 Qtr2 Qtr3 Qtr4|1990 1.5 2 3 4|1991 5 6 7 8|1992 NA NA NA NA",
        "Quarter,1990,1991|I,1.5,5|II,2,6|III,3,7|IV,4,8",
    ],
)
def test_calendars(read, text):
    dates = [f"{year}Q{quarter}" for year in (1990, 1991) for quarter in (1, 2, 3, 4)]
    assert_holds(read(lines(text)).dropna(), dates, x=[*A, 5, 6, 7, 8])


def test_a_calendar_for_each_country(read):
    frame = read(lines("geo,Year,Q1,Q2,Q3,Q4|a,1990,1.5,2,3,4|b,1990,2.5,1,7,2"))
    assert_holds(frame, ["1990Q1", "1990Q2", "1990Q3", "1990Q4"], a=A, b=B)


def test_a_calendar_can_keep_its_columns(read):
    assert read((FILES / "year_by_month.csv").read_text(), ["dec", "Jan"]).shape == (40, 2)
    numbered = (FILES / "year_by_month.csv").read_text()
    for number, month in enumerate(MONTHS, 1):
        numbered = numbered.replace(month, str(number))
    with pytest.warns(I2simWarning, match='if they are series, give frequency="Y"'):
        assert read(numbered).shape == (480, 1)
    assert read(numbered, frequency="Y").shape == (40, 12)


@pytest.mark.parametrize(
    "text",
    [
        "date,a,b|1990,9,9|1991,9,9|1990 Q3,1.5,2.5|1990 Q4,2,1|1991 Q1,3,7|1991 Q2,4,2",
        "name,1990,1990Q3,1990Q4,1991,1991Q1,1991Q2|a,9,1.5,2,9,3,4|b,9,2.5,1,9,7,2",
        "freq,geo\\time\t1990\t1990-Q3\t1990-Q4\t1991\t1991-Q1\t1991-Q2|A,a\t9\t:\t:\t9\t: c\t:"
        "|Q,a\t:\t1.5\t2\t:\t3\t4|Q,b\t:\t2.5\t1\t:\t7\t2",
        long_table("FREQ,geo,TIME_PERIOD,OBS_VALUE", "Q,{name},{date},{value}")
        + "|A,a,1990,9|A,a,1991,9",
    ],
    ids=["down", "across", "packed", "long"],
)
def test_stacked_frequencies(read, text):
    for frequency in (None, "M"):
        with pytest.raises(InputError, match='frequency="Y" for annual or frequency="Q" for quart'):
            read(lines(text), frequency=frequency)
    assert_holds(read(lines(text), frequency="quarterly"), QUARTERS, a=A, b=B)
    assert read(lines(text), frequency="A").iloc[:, 0].tolist() == [9, 9]


def test_a_quarterly_series_among_monthly_rows(read):
    rows = (f"1990-{m:02},{m}.5,{m if m % 3 == 1 else ''}" for m in range(1, 13))
    text = "\n".join(["date,m,q", *rows])
    with pytest.warns(I2simWarning, match="'q' is quarterly.* give frequency=\"Q\""):
        read(text)
    assert_holds(read(text, None, "Q"), [f"1990Q{q}" for q in (1, 2, 3, 4)], q=[1, 4, 7, 10])
    with pytest.raises(InputError, match="does not convert"):
        read(text, "m", "Q")


def test_only_days_without_any_chosen_value_are_dropped(read):
    text = lines("date,a,b|2024-01-02,1.5,2|2024-01-03,,|2024-01-04,.,3|2024-01-05,2,4")
    assert (len(read(text)), len(read(text, "a"))) == (3, 2)
    assert len(read(lines("date,a|2024-01,1.5|2024-02,|2024-03,2"))) == 3


@pytest.mark.parametrize("delimiter", ",;\t ")
@pytest.mark.parametrize("flag", [" e", " bp", " P", " (p)", "[r]", "*"])
def test_status_flags(read, delimiter, flag):
    text = f"when,a,b|1990,1.5,2.5{flag}|1991,2{flag},1{flag}|1992,3,7{flag}|1993,4,2{flag}"
    text = lines(text.replace("when", "TIME").replace(",", delimiter))
    assert_holds(read(text), YEARS, a=A, b=B)


def test_flags_on_dates_and_months_that_look_like_flags(read):
    assert str(read(lines("year,a|1990,1.5|1991,2|1992 (p),3")).index[-1]) == "1992"
    assert str(read(lines("date,a|1990 sep,1.5|1990 dec,2")).index[-1]) == "1990Q4"


@pytest.mark.parametrize(
    "header",
    [
        ",Close,,High,|,A,B,A,B|Date,,,,",
        "Prices,,,,|Date,Close,Close,High,High|,A,B,A,B",
    ],
)
def test_headers_of_several_rows(read, header):
    frame = read(lines(f"{header}|2020-01-02,1.5,2,3,4|2020-01-03,2.5,1,7,2"))
    assert list(frame) == ["Close A", "Close B", "High A", "High B"]
    assert frame.index.name == "Date"


def test_serial_dates_under_several_rows(read):
    text = "Price,Close,Close|Ticker,A,B|Date,,|45293,1.5,2|45294,2.5,1|45295,3,7"
    assert_holds(
        read(lines(text)), ["2024-01-02", "2024-01-03", "2024-01-04"], A=[1.5, 2.5, 3], B=[2, 1, 7]
    )


def test_a_merged_heading_ends_with_the_one_above_it(read):
    text = "date,GDP,GDP,CPI|,real,nominal,|,bn,bn,index|1990,1.5,2,3|1991,2.5,2,3"
    assert list(read(lines(text))) == ["GDP real", "GDP nominal", "CPI"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,19900,1991,1992,1993|a,1.5,2,3,4", "line 1, column 'date'"),
        ("name,1990,1,1992,1993|a,1.5,2,3,4", "line 1, column 'date': '1'"),
        ("name,1990,199z,1992,1993|a,1.5,2,3,4", "line 1, column 'date': '199z'"),
        ("name,1990,1991,1992,1993|a,1.5,2,3,4|b,2.5,x,7,2", "line 3, column 'b': 'x'"),
        ("GDP,1990,1991,1992,1993|a,1.5,2,3,4|CPI,1994,1995,1996,1997|a,1,3,2,2", "second table"),
        ("name,01/01/2020,01/02/2020,01/03/2020|a,1.5,2,3", "dayfirst=True or dayfirst=False"),
        (long_table("date,id,value", "{date},{name},{value}") + "|1991Q1,a,9", "line 10 gives 'a'"),
        (long_table("date,id,value", "{date},{name},{value}").replace("7", "x"), "line 8, .*'b'"),
        ("Year,Sep,Dec,Mar,Jun|1990,1.5,2,3,4|1991,5,6,7,8", "years start in Sep"),
        ("date,a|1990,900 m|1991,1.2 b", "'900 m' is not a number"),
        ("TIME\ta\tb c|1990\t1.5\t222.25 kg|1991\t2\t322.25 kg", "column 'b c': '222.25 kg'"),
        ("TIME a b|1990Q1 1.5 2 kg|1990Q2 2.5 3 kg", "line 2 has 4 cells where 3"),
        ("date,a|1990Q1,1.5|1990,2|1990Q3,3", "'1990' is not a date .*: correct it$"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(lines(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("when a b|1990Q1 1.5 2 kg|1990Q2 2.5 3 kg", "if that shifts the names"),
        ("Q1,Q2,Q3,Q4|1.5,2,3,4|2.5,1,7,2", "add a column of years"),
    ],
)
def test_doubts_are_mentioned(read, text, message):
    with pytest.warns(I2simWarning) as caught:
        read(lines(text))
    assert message in str(caught[0].message)


def test_limits_hold_after_reshaping(read, monkeypatch):
    scattered = [f"s{i},{1900 + 3 * i + j},1.5" for i in range(20) for j in range(3)]
    monkeypatch.setattr(grid, "MAX_CELLS", 1000)
    with pytest.raises(InputError, match="more than 1,000 cells"):
        read("\n".join(["geo,TIME_PERIOD,OBS_VALUE", *scattered]))
    monkeypatch.setattr(grid, "MAX_COLUMNS", 10)
    with pytest.raises(InputError, match="more than 10 columns"):
        read("\n".join(["name,1990,1991", *(f"s{i},1.5,2" for i in range(11))]))
    monkeypatch.setattr(grid, "MAX_ROWS", 7)
    with pytest.raises(InputError, match="more than 7 rows"):
        read(lines("Year,Q1,Q2,Q3,Q4|1990,1.5,2,3,4|1991,5,6,7,8"))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    values=st.lists(st.lists(st.floats(-90, 1e9), min_size=2, max_size=2), min_size=5, max_size=9),
    freq=st.sampled_from("YQMD"),
    delimiter=st.sampled_from(",;\t"),
)
def test_every_layout_gives_the_same_frame(read, values, freq, delimiter):
    index = pd.period_range("1990-01-01", periods=len(values) + 1, freq=freq, name="date")
    frame = pd.DataFrame([*values, [0.5, 0.25]], index, ["a", "b"])
    tidy = frame.melt(ignore_index=False).sample(frac=1, random_state=0)
    for shaped in (frame, frame.T, tidy):
        back = read(shaped.to_csv(sep=delimiter), ["a", "b"])
        assert_holds(back, list(index.astype(str)), **frame.to_dict("list"))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    text=st.sampled_from([*ACROSS.values(), long_table("date,id,value", "{date},{name},{value}")]),
    place=st.integers(0, 80),
    damage=st.text('019,;."#Q \t\n-e:', max_size=6),
)
def test_damage_gives_floats_or_one_line(read, text, place, damage):
    try:
        with warnings.catch_warnings(action="ignore"):
            outcome = set(read(lines(text[:place] + damage + text[place:])).dtypes.astype(str))
    except InputError as error:
        outcome = len(str(error).splitlines())
    assert outcome in ({"float64"}, 1)
