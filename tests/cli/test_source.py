"""How the commands choose their data, and what they say about it."""

from pathlib import Path

import pandas as pd

import i2sim
from i2sim.cli.source import DataOptions

FILES = Path(__file__).parents[1] / "data" / "files"
RAW = i2sim.us_money(logs=False)


def test_the_example_is_the_one_in_python():
    pd.testing.assert_frame_equal(DataOptions("us-money").load(), RAW, check_exact=True)


def test_the_header_says_how_the_file_was_read(cli):
    printed = cli.text(f"johansen {FILES / 'databank_few.csv'}")
    assert "Read: text, dates across the top, annual\n" in printed
    assert "Series: money, prices\nSample: 1983 to 2020" in printed
    cli.rows(f"johansen {FILES / 'sdmx_long.csv'} --trend rconstant")
    assert not cli.warnings
    cli.rows(f"johansen {FILES / 'fred_daily.csv'} --start 2024-01-15 --end 2024-02-16")
    assert "daily; 1 day without values dropped" in cli.warnings


def test_frequency(cli):
    Path("two.csv").write_text((FILES / "ons_stacked.csv").read_text().split('notes",')[1])
    line = "unitroot two.csv --test dickey-fuller --lags 0"
    assert "--frequency Y for annual or --frequency Q for" in cli.error(line)
    assert "to 2019Q4" in cli.text(f"{line} --frequency Q")


def test_messages_name_flags(cli):
    Path("days.csv").write_text("date,x\n01/01/2024,1.5\n01/02/2024,2\n01/03/2024,1\n")
    assert cli.error("rank days.csv").endswith("give --dayfirst or --monthfirst")


def test_positions_refer_to_the_file_in_every_option(cli):
    named = cli.rows("johansen us-money --trend rtrend --columns realgdp,cpi --log cpi --exog m1")
    assert cli.rows("johansen us-money --trend rtrend --columns gdp,2 --log 2 --exog 1") == named
    named = cli.rows("coint us-money --y realgdp --i1 m1")
    assert cli.rows("coint us-money --y 3 --i1 1") == named
    assert "'cpi' twice" in cli.error("rank us-money --columns 2,cpi")


def test_the_logged_columns_are_listed(cli):
    printed = cli.text("johansen us-money --trend rtrend --log all --exog tbilrate")
    assert "In logarithms: m1, cpi, realgdp\n" in printed
    assert "leaves the regressors in levels ('tbilrate')" in cli.warnings
    assert "In logarithms: cpi, tbilrate\n" in cli.text("johansen us-money --log CPI,4")
    RAW.assign(oil=1.0 * (RAW.index == "1974Q1")).to_csv("oil.csv")
    cli.text("johansen oil.csv --log all --dummies oil")
    assert not cli.warnings


def test_sort(cli):
    RAW.sample(frac=1, random_state=0).to_csv("shuffled.csv")
    assert "--sort in a command" in cli.error("johansen shuffled.csv")
    assert cli.rows("johansen shuffled.csv --sort") == cli.rows("johansen us-money")


def test_the_remedy_for_a_negative_value_under_log_runs_as_printed(cli):
    awkward = RAW.rename(columns={"m1": "money, narrow"}).assign(tbilrate=RAW.tbilrate - 3)
    awkward.to_csv("rates.csv")
    error = cli.error("johansen rates.csv --log all")
    assert "column 'tbilrate': it is -0.18 in row 1959Q1" in error
    printed = cli.text(f"johansen rates.csv {error.split(', give ')[1]}")
    assert "In logarithms: money, narrow, cpi, realgdp\n" in printed
    assert cli.error("johansen rates.csv --log tbilrate").endswith("leave --log out")
