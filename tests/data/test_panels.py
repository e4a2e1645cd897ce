"""Rows that start again are reshaped or refused, and never stacked into one series."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import i2sim
from i2sim import I2simWarning, InputError
from i2sim.data.reading import grid
from i2sim.data.sample import as_sample

pytestmark = pytest.mark.filterwarnings("error")

FILES = Path(__file__).parent / "files"
VALUES = np.random.default_rng(0).standard_normal((20, 3)).cumsum(0).round(2)
NAMES, NUMBERS = ["Aland", "Borland", "Corland"], [1, 2, 3]
ORDERS = {
    "by unit": lambda rows: rows,
    "newest first": lambda rows: rows[::-1],
    "by period": lambda rows: rows.sort_values(rows.columns[1], kind="stable"),
    "shuffled": lambda rows: rows.sample(frac=1, random_state=0),
}


def panel(unit="country", units=NAMES, time="t", periods=range(1, 21)):
    index = pd.MultiIndex.from_product([units, periods], names=[unit, time])
    return pd.DataFrame({"y": VALUES[: len(periods)].T.ravel()}, index).reset_index()


@pytest.mark.parametrize("order", ORDERS.values(), ids=ORDERS)
@pytest.mark.parametrize(
    ("unit", "units", "time", "periods"),
    [
        ("country", NAMES, "t", range(1, 21)),
        ("who", NAMES, "wave", range(4)),
        ("id", NUMBERS, "period", range(1, 13)),
        ("country", NAMES, "quarter", range(-8, 12)),
        ("country", NAMES, "year", range(990, 1010)),
        ("country", NAMES, "year", [730, 1280, *range(1990, 2000)]),
    ],
)
def test_numbered_periods(read, order, unit, units, time, periods):
    frame = read(order(panel(unit, units, time, periods)).to_csv(index=False))
    assert list(frame.index) == list(periods)
    np.testing.assert_array_equal(frame[list(map(str, units))], VALUES[: len(periods)])


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (panel("firm", NUMBERS), {}),
        (panel(time="step"), {}),
        (panel(time="step")[["y", "step", "country"]], {}),
        (ORDERS["shuffled"](panel(time="step")), {"date_column": "step"}),
    ],
)
def test_other_headings(read, rows, options):
    np.testing.assert_array_equal(
        read(rows.to_csv(index=False), **options).sort_index(axis=1), VALUES
    )


def test_units_of_unequal_length(read):
    frame = read(panel().drop([0, 1, 59]).to_csv())
    assert frame.count().to_dict() == {"Aland": 18, "Borland": 20, "Corland": 19}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (panel()[["t", "y"]], "line 22, column 't': '1' starts the periods again"),
        (panel()[["t", "y"]][::-1], "line 22, column 't': '20' starts the periods again"),
        (panel(time="step")[["step", "y"]], "'step': '1' starts the periods again"),
        (panel()[["country", "y"]], "line 22, column 'country': 'Borland' starts another"),
        (ORDERS["by period"](panel())[["country", "y"]], "'Borland' starts another"),
        (ORDERS["by period"](panel("firm", NUMBERS)), "line 3, column 't': '1' repeats"),
        (panel("who", periods=[f"w{i}" for i in range(20)]), "'w0' starts the periods again"),
        (panel().iloc[[0, *range(60)]], "A panel needs one row for each unit and period"),
        (panel("who", time="time", periods=np.arange(20) / 4), "line 22, column 'time': '0.0' st"),
        (panel("who", time="yr", periods=np.repeat(range(63, 68), 4)), "line 22, column 'yr'"),
        (panel()[:25], "line 22, column 't': '1' repeats"),
    ],
)
def test_what_cannot_be_reshaped_is_refused(read, rows, message):
    with pytest.raises(InputError, match=f'{message}.*date_column="none"'):
        read(rows.to_csv(index=False))


def test_the_advised_option_takes_the_rows_as_they_come(read):
    with pytest.warns(I2simWarning, match="taken as they come"):
        assert len(read(panel()[["t", "y"]].to_csv(index=False), date_column="none")) == 60


@pytest.mark.parametrize(
    "labels",
    [
        {"yr": np.repeat(range(63, 78), 4), "quarter": [1, 2, 3, 4] * 15},
        {"yr": np.repeat(range(90, 105), 4) % 100, "quarter": [1, 2, 3, 4] * 15},
        {"yy": np.repeat(range(1, 6), 12), "m": [*range(1, 13)] * 5},
        {"year": np.repeat(range(1, 6), 12), "period": [*range(1, 13)] * 5},
        {"season": ["spring", "summer", "autumn", "winter"] * 15},
        {"state": ["boom"] * 25 + ["bust"] * 10 + ["boom"] * 25},
        {"regime": ["fixed"] * 30 + ["floating"] * 30, "covid": [0] * 50 + [1] * 10},
        {"t": np.random.default_rng(0).integers(10, 20, 60), "sky": ["sun", "rain"] * 30},
        {"n": np.random.default_rng(0).integers(-1, 2, 60).cumsum()},
    ],
)
def test_seasons_states_and_counts_are_no_panel(read, labels):
    frame = read(pd.DataFrame(labels | {"y": VALUES.ravel()}).to_csv(index=False), "y")
    np.testing.assert_array_equal(frame.y, VALUES.ravel())


def test_early_years_keep_their_gaps(read):
    frame = i2sim.read(FILES / "panel_early_year.dta")
    one_unit = read(frame.rename_axis("Jahr").to_csv())
    for history in frame, one_unit:
        with pytest.raises(InputError, match="skips a date"):
            as_sample(history)
        assert len(as_sample(history.loc[1980:]).values) == 40


def test_a_panel_in_an_index_is_refused():
    with pytest.raises(InputError, match="several units"):
        as_sample(panel().set_index(["country", "t"]))
    assert as_sample(panel().set_index(["country", "t"]).y.unstack(0)).names == tuple(NAMES)


def test_the_limit_on_columns_counts_the_chosen_ones(read, monkeypatch):
    with pytest.raises(InputError, match=r"more than 5,000 columns.* columns="):
        i2sim.read(FILES / "panel_many.dta")
    monkeypatch.setattr(grid, "MAX_COLUMNS", 10)
    across = "\n".join(["name,1990,1991", *(f"s{i},1.5,{i}" for i in range(11))])
    assert list(read(across, "s7").s7) == [1.5, 7]


@pytest.mark.parametrize("typo", ["Money", "mony", "moneyy"])
def test_a_mistyped_label_is_named(read, typo):
    text = (FILES / "mistyped_label.csv").read_text().replace("Money", typo)
    with pytest.warns(I2simWarning, match=f"line 32 makes '{typo}' a series.* means 'money'"):
        frame = read(text)
    with pytest.raises(InputError, match=f"'{typo}' has only one value, in 1970Q3"):
        as_sample(frame)


def test_a_short_series_is_not_called_mistyped(read):
    text = (FILES / "mistyped_label.csv").read_text().replace("Money", "money")
    assert read(text + "1970-07-01,money2,1.5\n").shape == (60, 4)


@pytest.mark.parametrize(
    "rows",
    [
        panel("who", NUMBERS, "step", range(1, 13)),
        pd.DataFrame(
            {"who": [1, 2, 3, 4] * 15, "quarter": np.repeat(range(15), 4), "y": VALUES.ravel()}
        ),
    ],
)
def test_a_panel_that_passes_for_seasons_is_not_stacked_in_silence(read, rows):
    with pytest.warns(I2simWarning, match="starts again, and is taken for a season. A panel needs"):
        read(rows.to_csv(index=False), "y")
