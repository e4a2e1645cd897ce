"""The options of the rank tests reach --frequencies too. `test_flags.py` has the rest."""

import pandas as pd
import pytest

import i2sim


def test_frequencies_take_the_options_of_the_rank_test(cli):
    options = "--estimator ml --directed --breaks 0.25,0.75 --shifts 0.5 --exog 1"
    rows = cli.rows(f"power rank --frequencies --nobs 58 --method simulate --reps 50 {options}")
    assert rows[0]["settings"] == (
        "order=2, trend=rtrend, breaks=0.25 and 0.75, shifts=0.5, exog=1, estimator=ml, "
        "directed=True"
    )


def test_the_directed_test_is_refused_without_resampling(cli):
    assert "--method wild" in cli.error("power rank --directed")


def test_the_table_has_the_studys_rates_in_percent(cli):
    line = "power hasza-fuller shin-kim --rows 40,60 --root 1,0.8 --reps 200"
    tidy = pd.DataFrame(cli.rows(line)).query("test == 'shin-kim'")
    for flag, column in ("", "rejection"), ("--size-adjusted", "size_adjusted"):
        table = pd.DataFrame(cli.rows(f"{line} --table {flag}")).sort_values("rows", kind="stable")
        assert table["root"].tolist() == [1, 0.8, 1, 0.8]
        assert table["shin-kim"].tolist() == pytest.approx(100 * tidy[column].to_numpy())
    assert r"root & rows & hasza-fuller & shin-kim \\" in cli.text(f"{line} --table --format latex")


@pytest.mark.parametrize(
    ("line", "record", "near"),
    [
        ("hasza-fuller --trend ct", i2sim.HaszaFuller(trend="ct"), -10),
        ("rank --s1 1 --s2 2 --exog 1", i2sim.I2Trace(s1=1, s2=1, exog=1), (0, -10)),
        ("max-eigen --dim 2 --trend rtrend", i2sim.MaxEigen(dim=2, trend="rtrend"), (-10, 0)),
    ],
)
def test_near_moves_the_root_that_root_moves(cli, line, record, near):
    rows = cli.rows(f"power {line} --near -10 --level 0.05,0.2 --reps 2000 --seed 3")
    expected = i2sim.local_power(record, [near], [0.05, 0.2], reps=2000, rng=3)
    assert [row["near"] for row in rows] == [-10, -10]
    assert [row["rejection"] for row in rows] == pytest.approx(expected["rejection"].tolist())


def test_local_power_is_refused_where_there_is_none(cli):
    assert "has no local power" in cli.error("power haldrup --near -10")
    assert "raise --s2" in cli.error("power rank --s2 0 --near -10")
    assert "takes no exog" in cli.error("power dickey-fuller --exog 1 --near -10")
