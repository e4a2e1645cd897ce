"""Which rows name the series, and what else the lines above the data say."""

import gzip

import pandas as pd
import pytest

from i2sim import I2simWarning, InputError

pytestmark = pytest.mark.filterwarnings("error", "ignore:left out", "ignore:.*is read as dates")


def under(header, series, dates=("198001", "198002", "198003")):
    """A header, whose lines are parted by bars, over rows of data."""
    rows = (",".join([date, *(f"{i}.5{j}" for j in range(series))]) for i, date in enumerate(dates))
    return "\n".join([*header.split("|"), *rows])


@pytest.mark.parametrize("dates", [("198001", "198002", "198003"), ("1980Q1", "1980Q2", "1980Q3")])
@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("Returns from Smith and Partners, Ltd.|,A,B,C", ["A", "B", "C"]),
        ("Bill returns, monthly, in percent, gross||,A,B,C", ["A", "B", "C"]),
        ("Returns, monthly|,A,B,C", ["A", "B", "C"]),
        ("Returns, monthly||,A", ["A"]),
        ("Returns from Smith and Partners, London|,A", ["A"]),
        ("Smith Partners, Ltd.|,A", ["A"]),
        ("Returns, monthly||,Close,,High,|,A,B,A,B", ["Close A", "Close B", "High A", "High B"]),
        (",K1|,Long title|unit,EUR|unit multiplier,one|last update,today", ["K1"]),
        (
            ",K1,K2|,One,Two|Einheit,EUR,USD|Dimension,Eins,Mio|Stand vom,heute,gestern",
            ["K1", "K2"],
        ),
        (",K1|Einheit,EUR", ["K1"]),
        ("Source,Bank|Unit,bn|when,x", ["x"]),
        ("Cite this as the lakes,Birch,Cedar|date,level,level|,N,S", ["N", "S"]),
        ("# Made by Birch, Cedar, Dale.", ["column2", "column3"]),
        ("# when,x,y|# Source: the Bank", ["x", "y"]),
        ("when,x|,bn", ["x"]),
        (",bn|when,x", ["x"]),
        ("End of the period,x|,bn", ["x"]),
        ("when,x,y||,bn,index", ["x", "y"]),
        (",Index,,Real|Date,S,Price,Price", ["Index S", "Price", "Real Price"]),
        (",Real,,Nominal|Date,GDP,Cons,GDP", ["Real GDP", "Real Cons", "Nominal GDP"]),
        ("Title|,US,,UK,|Date,a,b,c,b", ["US a", "US b", "UK c", "UK b"]),
        ("Title|Source,Bank|Unit,bn|when,x", ["x"]),
        ("Money, real|,Real,,All|Date,GDP,Cons,GDP", ["Real GDP", "Real Cons", "All GDP"]),
        (",US,,UK,|Date,a,b,c,b", ["US a", "US b", "UK c", "UK b"]),
    ],
)
def test_names(read, header, names, dates):
    assert list(read(under(header, len(names), dates))) == names


@pytest.mark.parametrize(
    "text",
    [
        "Country,1990,,1991,,1992,|A,,1.5,,2,(P),3|B,E,4,,5,,6",
        "Country,1990,,1991,,1992,|A,1.5,,2,,3,p|B,4,e,5,,6,",
        "Prices|Country,1990,,1991,,1992,|A,,1.5,,2,(P),3|B,E,4,,5,,6",
        "Prices|Country,1990,,1991,,1992,|A,1.5,,2,,3,p|B,4,e,5,,6,",
        "Country,A,,B,|1990,,1.5,E,4|1991,,2,,5|1992,(P),3,,6",
    ],
)
def test_flags_in_cells_of_their_own(read, text):
    frame = read(text.replace("|", "\n"))
    assert frame.to_dict("list") == {"A": [1.5, 2, 3], "B": [4, 5, 6]}
    assert list(frame.index.astype(str)) == ["1990", "1991", "1992"]


@pytest.mark.parametrize(
    ("preamble", "last"),
    [
        ("<1975 Q4>", "1976Q2"),
        ("/* seasonally adjusted\n1975 1980\n*/\n\n<1975 M11>", "1976-01"),
        ("/*a*/ /*b*/\r\n <1975> ", "1977"),
        ("/* no dates */", "3"),
    ],
)
def test_jmulti(read, preamble, last):
    frame = read(f"{preamble}\nw p\n1.5 2\n2.5 7\n0.5 4\n")
    assert frame.to_dict("list") == {"w": [1.5, 2.5, 0.5], "p": [2, 7, 4]}
    assert str(frame.index[-1]) == last


@pytest.mark.parametrize("start", ["1975 Q5", "1975 W2", "1975.2"])
def test_a_first_date_that_cannot_be_read(read, start):
    text = f"<{start}>\nw p\n1.5 2\n2.5 7\n"
    with pytest.raises(InputError, match=r'like <1960>.*date_column="none"'):
        read(text)
    assert list(read(text, date_column="none")) == ["w", "p"]


@pytest.mark.parametrize(
    ("comments", "names"),
    [
        ("# Readings from harbours|# Values are the monthly means", ["column2", "column3"]),
        ("# Please cite us.", ["column2", "column3"]),
        ("# Please cite the harbour.|# when tide wind|#---------", ["tide", "wind"]),
        ("# date tide wind|# Values are the monthly means", ["tide", "wind"]),
    ],
)
def test_the_words_of_a_comment_are_no_names(read, comments, names):
    assert list(read(under(comments, 2).replace(",", " "))) == names


def test_dates_in_an_unknown_form_are_not_dropped_in_silence(read):
    with pytest.warns(I2simWarning, match="'span' is not read as dates"):
        read(under("span,x", 1, ["FY1990", "FY1991", "FY1992"]), "x")
    with pytest.warns(I2simWarning, match="'column1' is not read as dates"):
        read(under(",x", 1, ["NA", "198002", "198003"]), "x")


def test_months_saved_as_floats(read):
    assert str(read(under(",x", 1, ["198012.0", "198101.0", "198102.0"])).index[-1]) == "1981-02"


def test_weeks_as_pandas_writes_them(read):
    weeks = pd.period_range("2024-01-01", periods=3, freq="W")
    frame = read(under(",x", 1, weeks.astype(str)))
    assert (list(frame.index), frame.attrs["frequency"]) == (list(weeks.start_time), "W")


GRETL = b'<?xml version="1.0"?>\n<!DOCTYPE gretldata SYSTEM "gretldata.dtd">\n<gretldata n="3">'


@pytest.mark.parametrize("content", [GRETL, gzip.compress(GRETL, mtime=0), b"gretl-purebin\0\1"])
def test_gretl_files_are_told_how_to_export(read, content):
    with pytest.raises(InputError, match="open it in gretl and save it as CSV"):
        read(content)
