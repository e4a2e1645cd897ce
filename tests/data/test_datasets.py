"""Stata and Parquet files."""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import i2sim
from i2sim import I2simWarning, InputError
from i2sim.data.reading import grid

pytest.importorskip("pyarrow")
pytestmark = pytest.mark.filterwarnings("error")

FILES = Path(__file__).parent / "files"
QUARTERS = pd.period_range("1963Q1", periods=4, freq="Q", name="date")
FRAME = pd.DataFrame({"m": [1.234, np.nan, 1 / 3, 1e-20], "p": [7.0, 3, 12, 5]}, QUARTERS)


def stata(frame, **options):
    frame.to_timestamp().to_stata(stream := io.BytesIO(), convert_dates={"date": "tq"}, **options)
    return stream.getvalue()


def parquet(frame):
    return frame.to_parquet()


@pytest.mark.parametrize(
    ("content", "format"),
    [
        *((stata(FRAME, version=version), "Stata") for version in (114, 117, 118)),
        (stata(FRAME.astype({"p": "int8"}), value_labels={"p": {7: "seven"}}), "Stata"),
        (parquet(FRAME), "Parquet"),
        (parquet(FRAME.to_timestamp().iloc[::-1]), "Parquet"),
        (parquet(FRAME.set_axis(QUARTERS.astype(str)).reset_index()), "Parquet"),
        (parquet(FRAME.melt(ignore_index=False).set_index("variable", append=True)), "Parquet"),
    ],
    ids=["114", "117", "118", "labelled", "periods", "timestamps", "text", "long"],
)
def test_values_read_back_exactly(read, content, format):
    frame = read(content, decimal=",")
    pd.testing.assert_frame_equal(frame, FRAME, check_exact=True)
    assert frame.attrs["format"] == format


def test_periods_keep_their_dates_in_a_new_process():
    """Writing periods teaches pyarrow to read them, so this process would hide the fault."""
    code = "import sys, i2sim; print(*(i2sim.read(f).index[0] for f in sys.argv[1:]))"
    files = [FILES / "periods_with_gap.parquet", FILES / "daily_periods.parquet"]
    printed = subprocess.check_output([sys.executable, "-c", code, *files], text=True)
    assert printed.strip() == "1959Q1 2020-01-01 00:00:00"
    with pytest.raises(InputError, match="skips a date"):
        i2sim.johansen_test(i2sim.read(files[0]))


@pytest.mark.parametrize("freq", ["Y", "M", "W", "D", "h"])
def test_periods_of_any_length(read, freq):
    periods = pd.period_range("2024-01-01", periods=4, freq=freq)
    dates = read(parquet(FRAME.set_axis(periods))).index
    assert dates.equals(periods) or dates.equals(periods.start_time)


def test_the_index_of_a_filtered_frame_is_no_series(read):
    assert list(i2sim.read(FILES / "leftover_index.parquet")) == ["x", "y"]
    for labels in [7, 8, 21, 40], [9, 2, 2, 5]:
        dated = FRAME.to_timestamp().reset_index().set_axis(labels)
        dated.to_stata(stream := io.BytesIO())
        for content in parquet(dated), dated.to_csv(), stream.getvalue():
            pd.testing.assert_frame_equal(read(content), FRAME)
    with pytest.warns(I2simWarning, match="jumps from 3 to 21"):
        assert list(read(parquet(FRAME.set_axis([1, 2, 3, 21])))) == ["m", "p"]


def test_stata_formats_that_pandas_leaves_as_numbers(read):
    pd.testing.assert_frame_equal(read(stata(FRAME).replace(b"%tq\0", b"%-tq")), FRAME)
    clock = i2sim.read(FILES / "leap_second_clock.dta")
    assert (list(clock), str(clock.index[0].date())) == (["x", "y"], "2007-07-14")


def test_days_are_counted_from_the_day_of_the_format(read):
    days = i2sim.read(FILES / "unformatted_days.dta")
    assert str(days.index[0]) == "2000-01"
    # The same numbers in text are Excel's, in which they are unlikely dates.
    with pytest.warns(I2simWarning, match="days since 1899-12-30, so 14610 is in 1939"):
        read(pd.read_stata(FILES / "unformatted_days.dta").astype({"date": int}).to_csv())


def test_columns_of_two_levels(read):
    columns = pd.MultiIndex.from_product([["Close"], ["A", "B"]])
    assert list(read(parquet(FRAME.set_axis(columns, axis=1)))) == ["Close A", "Close B"]


@pytest.mark.parametrize("write", [stata, parquet])
def test_damage(read, write):
    with pytest.raises(InputError, match="damaged"):
        read(write(FRAME)[:-30])


@pytest.mark.parametrize("write", [stata, parquet])
@pytest.mark.parametrize(
    ("limit", "size"), [("MAX_ROWS", 3), ("MAX_COLUMNS", 2), ("MAX_CELLS", 11)]
)
def test_limits(read, monkeypatch, write, limit, size):
    monkeypatch.setattr(grid, limit, size)
    with pytest.raises(InputError, match=f"more than {size} {limit[4:].lower()}"):
        read(write(FRAME))


def test_parquet_is_measured_before_it_is_unpacked(read, monkeypatch):
    with pytest.raises(InputError, match="'l' holds lists"):
        read(parquet(FRAME.assign(l=[[1, 2]] * 4)))
    monkeypatch.setattr(grid, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to over"):
        read(parquet(FRAME.assign(note="x" * 2**21)))


def test_missing_extra(read, monkeypatch):
    content = parquet(FRAME)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match="'parquet' extra"):
        read(content)
