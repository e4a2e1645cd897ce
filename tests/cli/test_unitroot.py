"""What the commands add to the tests on one series."""

import pytest

import i2sim

US = i2sim.us_money()


def test_a_pair_of_trends_is_dickey_pantulas_and_the_others_take_the_levels(cli):
    line = "unitroot us-money --columns realgdp --log all --trend c,ct --lags maic"
    rows = cli.rows(line)
    assert [row["trend"] for row in rows] == ["ct", "ct", "c", "ct"]
    expected = i2sim.dickey_pantula(US.realgdp, ("c", "ct"), "maic").table["statistic"]
    assert [row["statistic"] for row in rows[2:]] == pytest.approx(expected.tolist())
    assert "c (constant) in the differences; ct" in cli.text(line)
    assert "a name or a pair" in cli.error("unitroot us-money --trend n,c,ct")
    assert "trend must be one of" in cli.error("unitroot us-money --trend x,ct --test sen-dickey")
    assert "trend must be one of" in cli.error("coint us-money --y m1 --i2 cpi --trend c,ct")


def test_an_untestable_column_is_skipped(cli):
    frame = US[["cpi", "tbilrate"]].assign(fixed=1.0, holed=US.m1.mask(US.index == "1980Q1"))
    frame[["fixed", "cpi", "holed", "tbilrate"]].to_csv("data.csv")
    rows = cli.rows("unitroot data.csv --test hasza-fuller")
    assert [row["series"] for row in rows] == ["cpi", "tbilrate"]
    assert "skipped column 'fixed'" in cli.warnings
    assert "skipped column 'holed'" in cli.warnings
    assert "'fixed' is constant" in cli.error("unitroot data.csv --columns fixed")
    assert "lags, if not a number" in cli.error("unitroot data.csv --lags sic")


def test_a_column_of_text_is_skipped(cli):
    US[["cpi"]].assign(source=["survey", "census", "guess"] * 67 + ["a", "b"]).to_csv("data.csv")
    assert [row["series"] for row in cli.rows("unitroot data.csv --test hasza-fuller")] == ["cpi"]
    assert "source" in cli.warnings


def test_max_lags_with_fixed_lags_is_warned_of_once(cli):
    cli.text("unitroot us-money --lags 2 --max-lags 4 --test hasza-fuller")
    assert cli.warnings.count("max_lags has no effect") == 1


def test_tables_and_studies_take_a_criterion(cli):
    rows = cli.rows("table dickey-fuller --trend c --nobs 40 --lags 1,maic --level 0.05 --reps 500")
    assert [row["lags"] for row in rows] == [1, "maic"]
    assert "maic" in cli.text("table dickey-fuller --nobs 40 --lags 1,maic --reps 2000")
    [row] = cli.rows("power hasza-fuller --root 1 --lags maic --max-lags 3 --reps 200")
    assert "lags=maic, max_lags=3" in row["settings"]


def test_breaks_and_dummies_reach_the_tests_that_take_them(cli):
    frame = US[["cpi", "m1"]].assign(oil=1.0 * (US.index == "1974Q1"))
    frame.to_csv("data.csv")
    flags = "--breaks 1982Q1 --dummies oil,2008Q4 --lags 1 --method wild --reps 99"
    dummies = frame[["oil"]].assign(crash=1.0 * (US.index == "2008Q4"))
    options = {"breaks": "1982Q1", "dummies": dummies, "lags": 1, "method": "wild", "reps": 99}
    rows = cli.rows(f"unitroot data.csv {flags}")
    assert {row["series"] for row in rows} == {"cpi", "m1"}
    assert {row["test"] for row in rows} == {"Hasza–Fuller", "Dickey–Pantula"}
    assert rows[0]["statistic"] == pytest.approx(i2sim.hasza_fuller(US.cpi, **options).statistic)
    assert "use hasza_fuller" in cli.error(f"unitroot data.csv --test sen-dickey {flags}")
    [row] = cli.rows(f"coint data.csv --y m1 --i2 cpi {flags}")
    expected = i2sim.haldrup_test(US.m1, i2=US.cpi, **options)
    assert row["statistic"] == pytest.approx(expected.statistic)
