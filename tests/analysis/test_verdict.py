"""The verdict says only what the data support, and its advice runs as it is printed."""

import re
import shlex
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import i2sim
from i2sim.analysis import decision
from i2sim.analysis.outliers import episodes
from i2sim.analysis.verdict import half_life
from i2sim.cli.main import main

FILES = Path(__file__).with_name("files")
US = i2sim.us_money()
analyze = partial(i2sim.analyze, reps=199, n_jobs=1)


def case(name):
    return i2sim.read(FILES / f"{name}.csv")


def scale_of(data):
    return decision.ScaleFaults.of(decision.Choices({"trend": "rtrend"}, {}).system(data, 2))


def advice(found, option):
    """The keywords that the printed analysis gives for an option."""
    [typed] = set(re.findall(rf"\b({option}=[^(]+) \(--", " ".join(str(found).split())))
    return eval(f"dict({typed})")


def test_the_example_is_near_i2_with_one_trend_and_shows_its_evidence():
    found = analyze(US, reps=499)
    assert (found.verdict, found.rank.selected) == ("I(2)", (0, 3, 1))
    assert 0.85 < found.persistence < 0.93
    root = np.floor(100 * found.persistence) / 100
    assert (
        f"{half_life(root, 'Q')} or more to halve (a root of at least {root:.2f})"
        in found.conclusion
    )
    assert "shows mainly in cpi and m1" in found.conclusion
    assert found.conclusion.endswith("break or dummy that was tried removes the trend.")
    assert found.recommended == "I(2)"
    assert "--" not in " ".join(found.doubts)
    assert "half-life" not in str(found)
    assert "Dickey–Pantula" not in " ".join(found.doubts)
    assert "short" not in " ".join(found.doubts)
    assert f"→ {found.rank.table.statistic[3]:.2f}" in str(found)
    assert "| 0.80 | 9.3 months | 0.0" in found.to_markdown("persistence")


def test_the_earlier_test_can_be_asked_for():
    found = analyze(US, order="aic", directed=False)
    assert (found.rank.selected, found.rank.directed) == ((0, 1, 3), False)
    assert "directed=True" in " ".join(found.doubts)


def test_without_resampling_s_is_used_alone_and_that_is_said():
    found = analyze(US.iloc[:, :2], method="table", reps=None)
    assert not found.rank.directed
    assert "Test: S alone" in str(found)
    assert found.persistence is not None


@pytest.mark.parametrize(
    ("root", "frequency", "words"),
    [
        (0.5, "Q", "3.0 months"),
        (0.5, "M", "1.0 months"),
        (0.5**0.25, "Q", "12 months"),
        (0.5**0.25, "Y", "4.0 years"),
        (0.5, "D", "1.0 days"),
        (0.25, "", "0.5 periods"),
    ],
)
def test_half_lives_are_in_calendar_time(root, frequency, words):
    assert half_life(root, frequency) == words


def test_a_short_sample_of_random_walks_is_undecided():
    found = analyze(case("short_annual"))
    assert found.rank.selected.s2 > 0
    assert (found.verdict, found.recommended) == ("undecided", None)
    assert "This sample cannot tell which model to go on with" in found.conclusion
    assert "also allow I(1) series" in found.conclusion
    assert "The sample is short" in " ".join(found.doubts)


def test_a_change_in_growth_is_named_and_its_advice_mends_the_model():
    found = analyze(case("slowdown"))
    assert found.persistence > 0.8
    assert found.verdict == "undecided"
    assert "one change in growth, at 2000Q1" in found.conclusion
    assert "p-values at that date will be too small" in found.doubts[0]
    mended = analyze(case("slowdown"), **advice(found, "breaks"))
    assert mended.verdict == "no I(2)"
    assert found.recommended == mended.recommended == "I(1) with a break"
    assert "--breaks" not in str(mended)
    assert 2 not in {test.integration_order for test in mended.unit_roots.values()}
    assert 2 in {test.integration_order for test in found.unit_roots.values()}
    other = analyze(case("slowdown"), trend="drift")
    assert advice(other, "breaks") == {"breaks": ["2000Q1"], "trend": "rtrend"}


def test_a_dip_gets_impulses_for_its_rebound_too():
    found = analyze(case("dip"))
    given = advice(found, "dummies")
    assert given["dummies"][:3] == ["2020Q2", "2020Q3", "2020Q4"]
    followed = analyze(case("dip"), **given)
    assert found.verdict == followed.verdict == "no I(2)"
    assert "outliers" not in " ".join(followed.doubts)
    assert analyze(case("dip"), dummies="2000Q1").sensitivity.dummies.iloc[-1][:2] == (
        "2000Q1",
        "2020Q2",
    )


@pytest.mark.parametrize("option", ["dummies", "column", "frame", "shifts"])
def test_the_single_series_get_the_dummies_and_shifts(option):
    data = case("dip")
    dip = pd.DataFrame({"dip": 1.0 * (data.index == "2020Q2")}, data.index)
    given, options, alone = {
        "dummies": (data, {"dummies": "2020Q2"}, {"dummies": "2020Q2"}),
        "column": (data.join(dip), {"dummies": "dip"}, {"dummies": dip}),
        "frame": (data, {"dummies": dip}, {"dummies": dip}),
        "shifts": (data, {"shifts": "2010Q1"}, {"breaks": "2010Q1"}),
    }[option]
    found = analyze(given, order=2, lags=1, **options)
    expected = i2sim.dickey_pantula(data.hours, ("c", "ct"), 1, **alone).statistic
    assert found.unit_roots["hours"].statistic == pytest.approx(expected)
    if option != "shifts":  # The table adds impulses for the rest of the dip to the user's own.
        assert found.sensitivity.dummies.iloc[-1][:2] == (found.sensitivity.dummies[0][0], "2020Q3")
    names = {"data": given, "dummies": dip}
    exec(found.code, names)
    assert names["unit_roots"]["hours"].statistic == pytest.approx(expected)


def test_printed_headings_stand_over_their_own_pvalues():
    found = analyze(US.iloc[:, :2], order=3)
    head, _, m1, _ = found.to_markdown("unit_roots").strip().splitlines()
    shown = dict(zip(*(map(str.strip, line.split("|")) for line in (head, m1)), strict=True))
    first, second = found.unit_roots["m1"].steps
    assert float(shown["p-value of I(2)"]) == first.pvalue != second.pvalue
    assert float(shown["p-value of I(1)"]) == second.pvalue


def test_seasons_get_dummies_unless_they_are_turned_off():
    data = case("unadjusted")
    found = analyze(data)
    assert found.code.count("seasonal=12") == 3  # The ranks, the fit and the single series.
    assert found.unit_roots["sales"].statistic == pytest.approx(
        i2sim.dickey_pantula(data.sales, ("c", "ct"), seasonal=12).statistic
    )
    without = analyze(data, **advice(found, "seasonal"))
    assert "season" not in " ".join(found.doubts)
    assert "seasonal" not in without.code
    assert without.rank.order >= 12  # The search reaches a year of lags.
    assert "seasonal" not in analyze(data.to_numpy(), order=2).code


def test_an_explosive_series_comes_first_with_logarithms_as_the_remedy():
    found = analyze(case("explosive"))
    assert found.conclusion.startswith("m looks explosive")
    assert "Take logarithms: data[['m']] = np.log(data[['m']]) (--log m)" in found.doubts[0]
    assert sum("explosive" in doubt for doubt in found.doubts) == 1


def test_levels_that_need_logarithms_are_neither_called_i2_nor_transformed():
    data = i2sim.us_money(logs=False)
    found = analyze(data, order=3)
    assert found.conclusion.startswith("m1, cpi and realgdp look in need of logarithms")
    assert (found.verdict, found.recommended, len(found.sensitivity)) == ("undecided", None, 1)
    assert found.rank.table.q_r.tolist() == pytest.approx([*i2sim.rank_test(data, 3).table.q_r])


def test_slow_steady_growth_needs_logarithms_though_it_never_doubles():
    shocks = np.random.default_rng(0).standard_normal((100, 3))
    logs = 4 + (0.006 + 0.002 * shocks).cumsum(axis=0)
    assert scale_of(np.exp(logs)).needing_logarithms == ["x1", "x2", "x3"]
    assert not any(scale_of(logs))
    assert not any(scale_of(US[:"1981Q4"]))  # Inflation and its variance both rise.


def test_a_falling_interest_rate_needs_no_logarithms(reference):
    data = reference("danish_money.csv", index_col=0)[["Lm3nC", "Lpy", "Lyr", "Rm", "Rb"]]
    assert not any(scale_of(data))


@pytest.mark.parametrize("index", ["days", "hours", "numbers", "none"])
def test_the_advised_flags_run_as_printed(index, tmp_path, capsys):
    data = case("daily_outlier")
    if index == "hours":
        data.index = pd.date_range("2020-01-01", periods=len(data), freq="h", name="time")
    if index == "numbers":
        data.index = pd.RangeIndex(1, len(data) + 1, name="obs")
    data.to_csv(path := tmp_path / "data.csv", index=index != "none")
    command = ["analyze", str(path), "--reps", "199"]
    assert main(command) == 0
    printed = capsys.readouterr().out
    assert "dummies=" not in printed
    [flags] = re.findall(r"\((--dummies [^)]*)\)", printed)
    assert ('"' in flags, "'" in flags) == (index == "hours", False)
    assert main([*command, *shlex.split(flags)]) == 0
    assert "outliers" not in capsys.readouterr().out


def test_undated_arrays_take_the_advised_dummies():
    x = case("daily_outlier").to_numpy()
    assert "outliers" not in " ".join(analyze(x, **advice(analyze(x), "dummies")).doubts)


@pytest.mark.parametrize("terms", [{"breaks": "1990Q1"}, {"dummies": ["1990Q1", "1990Q2"]}])
def test_a_row_with_a_dummy_of_its_own_is_no_outlier(terms):
    x = np.random.default_rng(0).standard_normal((120, 2)).cumsum(axis=0)
    data = pd.DataFrame(x, pd.period_range("1975Q1", periods=120, freq="Q"))
    data.loc["1989Q3":, 0] += 12  # The rows after an outlier are set aside, and the break's too.
    data.loc["1990Q1":, 1] += 30
    system = decision.Choices({"trend": "rtrend", **terms}, {}).system(data, 2)
    [episode] = episodes(system, 0.05)
    assert ([str(data.index[row]) for row in episode.rows], episode.series) == (["1989Q3"], 0)


def test_another_root_near_one_leaves_no_bound():
    x = i2sim.I2Process(r=0, s1=0, s2=1, persistence=0.97).sample(150, rng=2).ravel()
    found = analyze(x, order=3)
    assert (found.verdict, found.persistence, found.recommended) == ("undecided", None, None)
    second = np.diff(x, 2)
    root = second[1:] @ second[:-1] / (second[:-1] @ second[:-1])
    [said] = re.findall(r"There is no bound.* has a root of ([\d.]+),", found.conclusion)
    assert float(said) == pytest.approx(root, abs=0.005)


@pytest.mark.parametrize(
    "rival", [{"is_explosive": True}, {"break_row": 50}, {"scale": decision.ScaleFaults([], ["m"])}]
)
def test_each_rival_alone_withholds_the_verdict(rival):
    choices = decision.Choices({"trend": "rtrend"}, {"level": 0.05, "method": "table"})
    choices, data = replace(choices, directed=False), case("rate_in_percent")[["m", "p"]]
    found = decision.decide(data, choices, choices.system(data, 2))
    assert (found.verdict, replace(found, **rival).verdict) == ("I(2)", "undecided")


def test_an_explosive_model_is_a_rival(monkeypatch):
    monkeypatch.setattr(decision, "explosive_root", lambda selected: 1.1)
    found = analyze(case("rate_in_percent").p, reps=99)
    assert found.persistence > 0.8
    assert (found.verdict, found.recommended) == ("undecided", None)
    assert "but the fitted model is explosive" in found.conclusion


def test_warnings_before_an_error_reach_the_user(monkeypatch):
    data = case("explosive").assign(strike=lambda x: 1.0 * (x.index.year == 1980))

    def fail(*given, **options):
        raise i2sim.InputError("no replication is finite")

    monkeypatch.setattr(decision, "rank_test", fail)
    with pytest.warns(i2sim.I2simWarning) as caught, pytest.raises(i2sim.InputError):
        analyze(data)
    said = " ".join(str(each.message) for each in caught)
    assert "name it in dummies" in said
    assert "m looks explosive" in said
