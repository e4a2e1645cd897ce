"""Stata and Parquet files."""

import io
import sys

import numpy as np
import pandas as pd
import pytest

from i2sim import InputError
from i2sim.data.reading import grid

pytest.importorskip("pyarrow")
pytestmark = pytest.mark.filterwarnings("error")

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
