"""An index is checked in Python as a file's dates are in a command."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from i2sim import I2simWarning, InputError
from i2sim.data.periods import check_seasons
from i2sim.data.sample import as_sample

pytestmark = pytest.mark.filterwarnings("error")

FILES = Path(__file__).parent / "files"
QUARTERS = pd.period_range("1970Q1", periods=40, freq="Q")
MONTHS = pd.period_range("1970-01", periods=40, freq="M")
OLD_DAYS = np.arange("1650-01-01", "1650-02-10", dtype="M8[D]")
LEVELS = pd.MultiIndex.from_arrays
DATED = {
    "decimal years": QUARTERS.year + (QUARTERS.quarter - 1) / 4,
    "decimal months": pd.Index(1970 + np.arange(40) / 12),
    "rounded months": pd.Index((1970 + np.arange(40) / 12).round(2)),
    "years as floats": pd.Index(np.arange(1950.0, 1990)),
    "codes": 10 * QUARTERS.year + QUARTERS.quarter,
    "year and quarter": LEVELS([QUARTERS.year, QUARTERS.quarter]),
    "year and month's name": LEVELS([MONTHS.year, MONTHS.strftime("%b")]),
    "country and date": LEVELS([["UK"] * 40, QUARTERS]),
    "country, year and quarter": LEVELS([["UK"] * 40, QUARTERS.year, QUARTERS.quarter]),
    "World Bank years": pd.Index([f"{year} [YR{year}]" for year in range(1950, 1990)]),
    "old days as text": pd.Index(OLD_DAYS.astype(str)),
    "old days": pd.DatetimeIndex(OLD_DAYS.astype("M8[s]")),
    "old days as periods": pd.period_range("1650-01-01", periods=40, freq="D"),
    "old years as text": pd.Index([f"{year}-01-01" for year in range(1600, 1640)]),
}


def sample(index):
    return as_sample(pd.Series(np.random.default_rng(0).standard_normal(len(index)), index))


@pytest.mark.parametrize("index", DATED.values(), ids=DATED)
def test_faults_in_dates_are_refused(index):
    assert sample(index).index.equals(index)
    for faulty, message in (
        (index[::-1], "out of order"),
        (index.delete(9), "skips a date"),
        (index[[0, 1, 2, 2, *range(3, 40)]], "repeats a date"),
    ):
        with pytest.raises(InputError, match=message):
            sample(faulty)


def test_a_label_among_dates_is_no_observation():
    frame = pd.read_csv(FILES / "fredmd_python.csv", index_col=0)
    with pytest.raises(InputError, match="'sasdate' has 'Transform:' in row 1"):
        as_sample(frame)
    assert len(as_sample(frame.iloc[1:]).values) == 40
    with pytest.raises(InputError, match="'2010 Q1' in row 11"):
        as_sample(pd.read_csv(FILES / "ons_stacked.csv", index_col=0, skiprows=7))
    with pytest.raises(InputError, match="'Total' in row 41"):
        sample(pd.Index([*range(1950, 1990), "Total"]))


def test_a_panel_is_not_one_series():
    with pytest.raises(InputError, match="out of order"):
        sample(pd.MultiIndex.from_product([["UK", "US"], QUARTERS]))


@pytest.mark.parametrize(
    ("numbers", "message"),
    [
        (np.random.default_rng(0).permutation(40), "is out of order"),
        (np.arange(40)[::-1], "counts down"),
        (np.delete(np.arange(40), 9), "jumps from 8 to 10"),
    ],
)
def test_row_numbers_warn_in_python_and_in_a_file(read, numbers, message):
    for index in (pd.Index(numbers), pd.Index(numbers.astype(str)), pd.Index(1.0 * numbers)):
        with pytest.warns(I2simWarning, match=f"the index {message}"):
            sample(index)
    with pytest.warns(I2simWarning, match=f"column 'obs' {message}"):
        assert list(read("obs,x\n" + "".join(f"{n},{n % 7}.5\n" for n in numbers))) == ["x"]


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(np.arange(10_003, 10_123, 3)),
        pd.Index(np.arange(980, 1040).astype(str)),
        pd.Index(1970 + np.arange(100) / 52),
        pd.Index(np.linspace(0, 1, 40)),
        pd.Index([f"t{i}" for i in range(40)]),
        pd.MultiIndex.from_product([[1990, 1991], range(1, 53)]),
        pd.timedelta_range("1s", periods=40, freq="s"),
    ],
)
def test_other_labels_pass(index):
    assert len(sample(index).values) == len(index)


def test_advice_on_shape_does_not_turn_dates_into_series():
    wide = pd.DataFrame(np.eye(3, 5), QUARTERS[:3])
    with pytest.raises(InputError, match=r"5 columns: choose fewer columns"):
        as_sample(wide)
    with pytest.warns(I2simWarning, match="named like dates"):
        as_sample(wide.T)


@pytest.mark.parametrize(
    "data",
    [None, 3.5, Path("a.csv"), {1, 2}, iter([1.0]), [[1, 2], [3]], [{"a": 1}], {"a": {1, 2}}, len],
)
def test_data_of_the_wrong_type(data):
    with pytest.raises(InputError):
        as_sample(data)


@pytest.mark.parametrize(
    ("index", "seasonal", "message"),
    [
        (QUARTERS, 12, "are quarterly: give seasonal=4"),
        (DATED["year and quarter"], 12, "are quarterly"),
        (DATED["decimal years"], 12, "are quarterly"),
        (MONTHS.to_timestamp(), 4, "are monthly: give seasonal=12"),
        (pd.RangeIndex(1950, 1990), 4, "are annual: leave seasonal out"),
    ],
)
def test_seasons_must_fit_the_dates(index, seasonal, message):
    with pytest.warns(I2simWarning, match=message):
        check_seasons(index, seasonal)


def test_seasons_that_fit_or_cannot_be_checked(recwarn):
    days = pd.bdate_range("2020", periods=40)
    for index, seasonal in (QUARTERS, 4), (QUARTERS, None), (days, 5), (pd.RangeIndex(40), 12):
        check_seasons(index, seasonal)
    assert not recwarn
