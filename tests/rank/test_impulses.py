"""A date among the dummies is an impulse, unless a column has that name."""

import json

import pandas as pd
import pytest

import i2sim
from i2sim.cli.main import main

US = i2sim.us_money()[["m1", "cpi"]]
STRIKE = pd.Series(1.0 * (US.index.year == 1970), US.index, name="1970Q1")


def statistics(data, dummies):
    return i2sim.rank_test(data, dummies=dummies, estimator="ml").table["statistic"].tolist()


def test_a_date_gives_the_impulse_that_a_user_would_build():
    built = pd.DataFrame({"impulse": US.index == "1980Q2", "strike": STRIKE}, US.index)
    expected = statistics(US, built)
    assert statistics(US.join(STRIKE), ["1980q2", "1970Q1"]) == pytest.approx(expected)
    assert statistics(US, ["1980Q2", "1970Q1"]) != pytest.approx(expected)


@pytest.mark.parametrize("columns", [[], ["--columns", "m1,cpi"]])
def test_commands_take_dates_beside_columns(columns, tmp_path, capsys):
    US.join(STRIKE.rename("strike")).to_csv(path := tmp_path / "data.csv")
    options = ["--dummies", "1980Q2,str", "--estimator", "ml", "--format", "json"]
    assert main(["rank", str(path), *columns, *options]) == 0
    found = [row["statistic"] for row in json.loads(capsys.readouterr().out)]
    assert found == pytest.approx(statistics(US.join(STRIKE), ["1980Q2", "1970Q1"]))


@pytest.mark.parametrize(
    ("date", "message"), [("1980", "covers several"), ("2020Q1", "not in the sample")]
)
def test_an_impulse_needs_one_period_of_the_sample(date, message):
    with pytest.raises(i2sim.InputError, match=message):
        statistics(US, date)
