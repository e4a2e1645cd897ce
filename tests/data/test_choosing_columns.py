"""How series are named in a call, and what the arguments may be."""

import io

import pytest

import i2sim
from i2sim import InputError

pytestmark = pytest.mark.filterwarnings("error", "ignore:left out")

DEBT = "Government debt (consolidated) of the state, {0} (GFS.A.{0}.W0)"
AT, BE = DEBT.format("AT"), DEBT.format("BE")
TEXT = (
    f'date,area,"{AT}","{BE}",1,m1,m1real\n'
    "Code,,X9,Y9,Z9,broad money,V9\n"
    "1990,UK,1.5,2,3,4,5\n1991,UK,2.5,1,7,2,9\n"
)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("M1", ["m1"]),
        ("real", ["m1real"]),
        (["be", "AT"], [BE, AT]),
        ("a.at.w", [AT]),
        ([2, "4"], [BE, "m1"]),
        (["1", 1], ["1", AT]),
        ("y9", [BE]),
        ("broad", ["m1"]),
    ],
)
def test_names_parts_positions_and_labels(read, typed, meant):
    assert list(read(TEXT, typed)) == meant


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("debt", r"fits 2 columns, '\.\.\..*AT \(GFS.*', '\.\.\..*BE \(GFS"),
        (0, "numbered from 1 to 5"),
        ("6", "numbered from 1 to 5"),
        ("", "no column ''"),
        (["AT", 1], "none twice"),
        ([], "at least one"),
    ],
)
def test_unclear_names(read, typed, message):
    with pytest.raises(InputError, match=message):
        read(TEXT, typed)


def test_codes_find_the_rows_of_a_provider(read):
    across = "Country,Code,1990,1991\nAustria,AUT,1.5,2\nBelgium,BEL,2.5,1\n"
    long = "geo,Country,date,value\n" + "".join(
        f"{geo},{year},1.5\n" for geo in ("DEU,Germany", "CHE,Switzerland") for year in (1990, 1991)
    )
    assert (list(read(across, "AUT")), list(read(long, "Switzerland"))) == (["Austria"], ["CHE"])


@pytest.mark.parametrize("path", [None, 3, b"a.csv", ["a.csv"], io.StringIO(TEXT)])
def test_a_path_of_the_wrong_type(path):
    with pytest.raises(InputError, match="path must be a file's name or path"):
        i2sim.read(path)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("columns", value) for value in (1.5, [None], True)),
        *(("frequency", value) for value in (4, "X")),
        ("sheet", 1.0),
        ("date_column", 0),
        ("dayfirst", "yes"),
        *(("decimal", value) for value in (1, ";")),
        ("encoding", 8),
        ("sort", "yes"),
    ],
)
def test_options_of_the_wrong_type(read, name, value):
    with pytest.raises(InputError, match=f"{name} must be"):
        read(TEXT, **{name: value})


def test_options_that_do_not_fit_the_file(read):
    with pytest.raises(InputError, match="is for workbooks"):
        read(TEXT, sheet=1)
    with pytest.raises(InputError, match="no dates"):
        read("x\n1.5\n2.5\n", frequency="Q")
