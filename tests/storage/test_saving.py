import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import i2sim
from i2sim.engine.store import cache_files, read_entry
from i2sim.models.probability import expit

STORED = Path(__file__).parent / "format_1"


@pytest.mark.parametrize(
    "make",
    [
        lambda: i2sim.distribution(i2sim.HaszaFuller(nobs=40)),
        lambda: i2sim.simulate(
            i2sim.Trace(dim=2, trend="rtrend", breaks=0.4),
            reps=500,
            rng=np.random.SeedSequence([1, 2**70]).spawn(1)[0],
        ),
        lambda: i2sim.simulate(np.mean, process=i2sim.ArProcess(), nobs=9, reps=500, tail="left"),
    ],
)
def test_distributions_come_back_whole(tmp_path, make):
    original = make()
    i2sim.save(original, tmp_path / "d.h5")
    loaded = i2sim.load(tmp_path / "d.h5")
    assert (loaded.statistic, repr(loaded), repr(loaded.seed)) == (
        original.statistic,
        repr(original),
        repr(original.seed),
    )
    grid = np.linspace(0, 1, 50)
    np.testing.assert_array_equal(loaded.ppf(grid), original.ppf(grid))


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t,
        lambda t: t.iloc[::2],
        lambda t: t.set_index(["trend", "level"]),
        lambda t: t.iloc[:0],
    ],
)
def test_tables_come_back_whole(tmp_path, change):
    table = change(
        i2sim.table("trace", max_dim=2, trend="rtrend", nobs=[50, None], breaks=0.5, reps=500)
    )
    i2sim.save(table, tmp_path / "t.h5")
    loaded = i2sim.load(tmp_path / "t.h5")
    pd.testing.assert_frame_equal(loaded, table, check_index_type=False)
    assert loaded.attrs == table.attrs
    with h5py.File(tmp_path / "t.h5") as file:
        assert (file.attrs["format"], file.attrs["format_version"]) == ("i2sim result", 1)


@pytest.mark.parametrize(
    "change", [lambda t: t, lambda t: t.to_timestamp().tz_localize("CET").reset_index()]
)
def test_dates_come_back_as_dates(tmp_path, change):
    table = change(i2sim.us_money())
    i2sim.save(table, tmp_path / "t.h5")
    pd.testing.assert_frame_equal(i2sim.load(tmp_path / "t.h5"), table)


@given(name=st.text(), texts=st.lists(st.text(), min_size=1))
def test_any_text_stays_text(tmp_path_factory, name, texts):
    table, path = pd.DataFrame({name: texts}), tmp_path_factory.mktemp("text") / "t.h5"
    i2sim.save(table, path)
    pd.testing.assert_frame_equal(i2sim.load(path), table)


def test_nothing_is_overwritten_or_misread(tmp_path):
    path, table = tmp_path / "t.h5", i2sim.table("trace")
    path.write_text("my notes")
    with pytest.raises(i2sim.InputError, match="exists"):
        i2sim.save(table, path)
    with pytest.raises(i2sim.InputError, match="cannot save"):
        i2sim.save(pd.DataFrame({"x": [object()]}), path, overwrite=True)
    assert path.read_text() == "my notes"
    with pytest.raises(i2sim.InputError, match="did not write it"):
        i2sim.load(path)
    i2sim.save(table, path, overwrite=True)
    path.write_bytes(path.read_bytes()[:-10])
    with pytest.raises(i2sim.InputError, match="damaged"):
        i2sim.load(path)
    with pytest.raises(i2sim.InputError, match="No such file"):
        i2sim.load(tmp_path / "absent.h5")


def test_files_of_format_1_still_open(cache_dir):
    """Never regenerate these files: they stand for what users have stored."""
    shutil.copytree(STORED / "cache", cache_dir)
    statistic = i2sim.I2Trace(s1=1, s2=1)
    saved, [path] = i2sim.load(STORED / "distribution.h5"), cache_files()
    assert (saved.statistic, saved.reps) == (statistic, 70_000)
    entry = read_entry(path)[2]
    cached = entry.bins.quantiles(entry.results[70_000], 0, expit(saved.logits))
    np.testing.assert_allclose(cached, saved.quantiles, rtol=1e-12)
    # The file holds an earlier version's draws, which this seed no longer gives.
    assert i2sim.simulate(statistic, reps=70_000, rng=1).source == "simulation"
    assert path.exists()
    assert i2sim.load(STORED / "draws.h5").draws.shape == (20,)
    table = i2sim.load(STORED / "table.h5")
    assert table[["dim", "trend", "level"]].to_numpy().tolist() == [
        [1, "constant", 0.05],
        [2, "constant", 0.05],
    ]
    assert table["critical_value"].tolist() == pytest.approx([3.84, 15.49], abs=0.02)


SIZES = pd.CategoricalDtype(["small", "middling", "large"], ordered=True)
QUARTERS = pd.period_range("2000Q1", periods=3, freq="Q")
KEPT_WHOLE = {
    "ordered categories": pd.DataFrame({"size": pd.Series(["large", None, "small"], dtype=SIZES)}),
    "categories of periods": pd.DataFrame({"when": pd.Categorical(QUARTERS[::-1])}),
    "categories as the index": pd.DataFrame(
        {"x": [1]}, pd.CategoricalIndex(["large"], dtype=SIZES)
    ),
    "named columns": pd.DataFrame({"a": [1.5], "b": [2]}).rename_axis(columns="test"),
    "two levels of columns": pd.DataFrame({("a", 1): [1.5], ("b", 2): [2]}).rename_axis(
        columns=["test", None]
    ),
    "a frequency": pd.DataFrame({"x": [1, 2]}, pd.date_range("2000-01-01", periods=2, freq="QS")),
    "durations": pd.DataFrame({"x": pd.to_timedelta([1, None], unit="D")}),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("frame", KEPT_WHOLE.values(), ids=KEPT_WHOLE)
def test_a_table_comes_back_whole(frame, tmp_path):
    i2sim.save(frame, tmp_path / "table.h5")
    pd.testing.assert_frame_equal(i2sim.load(tmp_path / "table.h5"), frame)


def test_what_the_format_cannot_hold_is_said(tmp_path):
    with pytest.warns(i2sim.I2simWarning, match="will not load exactly"):
        i2sim.save(pd.DataFrame({"x": [{1: "a"}]}), tmp_path / "table.h5")


def test_lists_and_dicts_of_results_are_saved(tmp_path):
    statistics = [i2sim.DickeyFuller(trend=trend) for trend in ("c", "ct")]
    surfaces = i2sim.response_surface(statistics, nobs=[25, 50, 100, 200], reps=500)
    for results in surfaces, {"c": surfaces[0], "both": surfaces, "table": surfaces[1].table}:
        i2sim.save(results, tmp_path / "several.h5", overwrite=True)
        assert repr(i2sim.load(tmp_path / "several.h5")) == repr(results)
    with pytest.raises(i2sim.InputError, match=r"not str.*pickle"):
        i2sim.save([surfaces[0], "text"], tmp_path / "refused.h5")
