from datetime import date, datetime

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from i2sim._errors import I2simWarning, InputError
from i2sim.data.periods import check_regular, locate, parse_periods

QUARTERS = pd.period_range("1998Q3", periods=14, freq="Q")
MONTHS = pd.period_range("1999-07", periods=20, freq="M")


@pytest.mark.parametrize(
    "layout",
    [
        *("{y}Q{q}", "{y} q{q}", "Q{q} {y}", "{y}-Q{q}", "{y}:{q}", "{y}:0{q}", "{y}({q})"),
        *("{y}.{q}", "{y}{q}", "{q}Q{yy}", "{y} {roman}", "{decimal}", "{y}-{m:02}"),
        *("{y}-{m:02}-01", "{y}-{mid:02}-15", "1/{m}/{y}", "{m}/1/{yy}", "01.{m:02}.{y}"),
        *("{y}{m:02}01", "{y}-{m:02}-01T00:00:00+01:00", "{m}/1/{y} 12:00:00 AM"),
    ],
)
def test_quarters(layout):
    labels = [
        layout.format(
            y=p.year,
            yy=f"{p.year % 100:02}",
            q=p.quarter,
            m=p.month - 2,
            mid=p.month - 1,
            roman=["I", "II", "III", "IV"][p.quarter - 1],
            decimal=p.year + (p.quarter - 1) / 4,
        )
        for p in QUARTERS
    ]
    assert parse_periods(labels).equals(QUARTERS)


@pytest.mark.parametrize(
    "layout",
    [
        *("%YM%m", "%Y-%m", "%Y:%m", "%Y.%m", "%Y%m", "%m/%Y", "%b %Y", "%b-%y", "%Y %B"),
        *("%d%b%Y", "%B %d, %Y", "%d/%m/%Y", "%m/%d/%Y", "%Y/%m/%d", "%A, %d %B %Y"),
    ],
)
@pytest.mark.parametrize("how", ["start", "end"])
def test_months(layout, how):
    assert parse_periods(MONTHS.to_timestamp(how=how).strftime(layout)).equals(MONTHS)


@pytest.mark.parametrize(
    "labels",
    [
        [1999, 2000, 2001],
        [1999.0, 2000.0, 2001.0],
        ["1999/00", "2000/01", "2001/02"],
        [date(year, 12, 31) for year in (1999, 2000, 2001)],
        [datetime(year, 7, 1, 12) for year in (1999, 2000, 2001)],
        pd.date_range("1999", periods=3, freq="YS", tz="Asia/Tokyo"),
    ],
)
def test_years(labels):
    assert parse_periods(labels).equals(pd.period_range("1999", "2001", freq="Y"))


@pytest.mark.parametrize(
    "labels",
    [[], [1, 2, 3], ["a", "b"], ["1963Q1", None], ["1963Q5"], ["2021-02-30"], [1963.37, 1964.81]],
)
def test_not_dates(labels):
    assert parse_periods(labels) is None


def test_day_and_month_are_not_guessed():
    labels = ["01/01/2024", "01/02/2024", "01/03/2024"]
    with pytest.raises(InputError, match="2024-02-01 or 2024-01-02"):
        parse_periods(labels)
    assert str(parse_periods(labels, dayfirst=True)[-1]) == "2024-03"
    assert parse_periods(labels, dayfirst=False)[-1] == pd.Timestamp("2024-01-03")


@pytest.mark.parametrize(
    "index",
    [
        QUARTERS,
        pd.Index(range(1950, 2000, 5)),
        *(
            pd.date_range("2021-03-20", periods=300, freq=freq, tz="Europe/London")
            for freq in ("h", "6h", "D", "W", "28D", "BME", "QS", "6MS")
        ),
    ],
)
def test_faults_are_named(index):
    check_regular(index, "date")
    with pytest.raises(InputError, match=r"'date' skips .* row 5 "):
        check_regular(index.delete(4), "date")
    with pytest.raises(InputError, match=r"'date' repeats .* row 5 "):
        check_regular(index.insert(4, index[3]), "date")
    with pytest.raises(InputError, match=r"the index is out of order in row 4 "):
        check_regular(index[[0, 1, 3, 2, 4, 5]])


def test_weekends_holidays_and_nights_are_not_gaps():
    days = pd.bdate_range("2021-01-04", periods=60)
    check_regular(days.delete([9, 10, 30]))
    check_regular(pd.date_range("2021-01-04 09:00", periods=80, freq="bh"))
    with pytest.warns(I2simWarning, match="2021-01-25 follows 2021-01-15"):
        check_regular(days.delete(range(10, 15)))
    with pytest.raises(InputError, match="2021-02-01 follows 2021-01-15"):
        check_regular(days.delete(range(10, 20)))


def test_missing_date():
    with pytest.raises(InputError, match="no date in row 2"):
        check_regular(pd.DatetimeIndex(["2020-01-01", None, "2020-01-03"]))


@pytest.mark.parametrize("labels", [[1, 5, 2], ["b", "a"], [0.5, 0.1], []])
def test_other_indexes_pass(labels):
    assert check_regular(pd.Index(labels)) is None


@pytest.mark.parametrize(
    ("index", "label", "first", "last"),
    [
        (QUARTERS, "1999q2", 3, 3),
        (QUARTERS, "1999:2", 3, 3),
        (QUARTERS, "1999-05-17", 3, 3),
        (QUARTERS, 1999, 2, 5),
        (QUARTERS.to_timestamp(), "1999Q2", 3, 3),
        (pd.period_range("1999Q1", periods=4, freq="Q-MAR"), "1999Q2", 1, 1),
        (MONTHS, "2000:2", 7, 7),
        (MONTHS, "2000Q1", 6, 8),
        (pd.bdate_range("2021-01-25", periods=40), "Feb 2021", 5, 24),
        (pd.date_range("2021", periods=50, freq="h", tz="CET"), "2021-01-02 03:00", 27, 27),
        (pd.date_range("2021", periods=50, freq="h", tz="CET"), "2021-01-02 03:00Z", 28, 28),
        (pd.Index([1990, 1991]), "1991", 1, 1),
        (pd.RangeIndex(1, 9), "3", 2, 2),
    ],
)
def test_locate(index, label, first, last):
    assert (locate(index, label), locate(index, label, last=True)) == (first, last)


@pytest.mark.parametrize("label", ["1990Q1", "soon", ""])
def test_locate_states_the_range(label):
    with pytest.raises(InputError, match="from 1998Q3 to 2001Q4"):
        locate(QUARTERS, label)


@given(st.dates(date(1700, 1, 1), date(2200, 1, 1)), st.sampled_from("YQMD"), st.integers(5, 40))
def test_printed_dates_read_back(start, freq, length):
    periods = pd.period_range(start, periods=length, freq=freq)
    parsed = parse_periods(periods.astype(str))
    assert list(parsed.astype(str)) == list(periods.astype(str))
    assert locate(parsed, str(periods[3])) == 3


@given(st.lists(st.text("0129-/:.QM ", max_size=10), max_size=4))
def test_any_text_gives_a_date_per_label_or_none(labels):
    parsed = parse_periods(labels, dayfirst=True)
    assert parsed is None or len(parsed) == len(labels)
