"""From data to a conclusion: the choices, the doubts and the code that repeats it."""

import json
import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest

import i2sim
from i2sim._errors import warn
from i2sim.cli.main import main

US = i2sim.us_money()
analyze = partial(i2sim.analyze, reps=199, n_jobs=1)


def simulated(r, s1, s2, rows=300, **options):
    x = i2sim.I2Process(r=r, s1=s1, s2=s2, **options).sample(rows, rng=1).reshape(rows, -1)
    dates = pd.period_range("1950Q1", periods=rows, freq="Q")
    return pd.DataFrame(x, dates).add_prefix("x")


@pytest.mark.parametrize(
    ("ranks", "kind", "words"),
    [
        ((1, 1, 1), i2sim.I2Fit, "not reject 1 I(2) trend, and finds at least 1 stationary rel"),
        ((2, 1, 0), i2sim.I1Fit, "die out. The rank test finds at least 2 stationary relations"),
        ((0, 0, 2), i2sim.I2Fit, "a shock to the most persistent growth rate takes"),
        ((2, 0, 0), i2sim.I1Fit, "The series look stationary"),
        ((0, 0, 1), i2sim.I2Fit, "the growth rates too. With 99% confidence"),
        ((0, 1, 0), i2sim.I1Fit, "x0 looks I(1)"),
        ((1, 0, 0), i2sim.I1Fit, "x0 looks stationary"),
    ],
)
def test_it_finds_the_ranks_and_says_so_first(ranks, kind, words):
    found = analyze(simulated(*ranks), level=0.01)
    assert found.rank.selected == ranks
    assert found.verdict == ("I(2)" if ranks[2] else "no I(2)")
    assert (found.persistence is None) == (ranks[2] == 0)
    assert found.recommended == ("I(2)" if ranks[2] else "I(1)")
    assert isinstance(found.fit, kind)
    # Beside a relation the bound's coverage is not what it claims.
    assert ("confidence" in found.conclusion) == (ranks[2] > 0 and ranks[0] == 0)
    assert words in found.conclusion
    assert " ".join(str(found).split()).startswith(f"I(2) analysis {found.conclusion}")
    assert found.fit.beta_stderr.notna().all(axis=None)
    assert (found.rank.estimator, found.rank.method) == ("ml", "wild")


def test_the_relations_are_solved_for_series_that_they_hold():
    found = analyze(simulated(1, 1, 1).iloc[:, [1, 0, 2]], ranks=(1, 1))
    assert found.fit.beta["relation 1"]["x0"] == 1


def test_many_series_get_the_quicker_test_and_a_word_on_it():
    found = analyze(simulated(0, 0, 9, rows=100), reps=None, level=0.01)
    assert (found.rank.estimator, found.rank.reps, len(found.rank.table)) == ("two-step", 499, 1)
    assert "order=2" in found.code
    assert "Estimator: two-step, which is quicker than estimator='ml'" in str(found)


def doubts(data, **options):
    return " ".join(analyze(data, **options).doubts)


def test_clean_data_leave_no_doubt():
    assert doubts(simulated(0, 2, 0), level=0.01) == ""
    assert "The sample is short" not in doubts(simulated(0, 2, 0, rows=60))
    assert "The sample is short" in doubts(simulated(0, 2, 0, rows=60), order=8)


def test_an_outlier_is_named_with_its_date():
    data = simulated(0, 2, 0)
    data.loc["1990Q2":, "x1"] += 9
    assert "outliers, in standard deviations: 1990Q2 (x1, +" in doubts(data)
    assert "not normal" in doubts(data, method="simulate")
    assert "dummies for them do not change the answer" in doubts(data)
    assert "outliers" not in doubts(data, dummies=["1990Q2"])


def test_failed_checks_name_their_remedies():
    found = doubts(simulated(0, 0, 2, persistence=0.6), order=2)
    assert "which distorts every test. They pass at order 3, where the answer is the same" in found
    shifting = simulated(0, 2, 0, errors=i2sim.VarianceShift(ratio=25))
    assert "the wild bootstrap: method='wild' (--method wild)" in doubts(
        shifting, method="bootstrap"
    )
    assert "variance" not in doubts(shifting)


@pytest.mark.filterwarnings("ignore::i2sim.I2simWarning")
def test_a_borderline_pvalue_and_estimators_that_disagree():
    table = partial(i2sim.rank_test, US, 3)
    ml, two_step = (table(estimator=e).table["pvalue"] for e in ("ml", "two-step"))
    row = ((ml > 1.05 * two_step) & (two_step > ml.cummax().shift())).idxmax()
    found = doubts(US, order=3, method="table", reps=None, level=np.sqrt(ml[row] * two_step[row]))
    assert "estimators disagree: the two-step test selects" in found
    assert "Borderline" in doubts(US, order=3, method="table", reps=None, level=1.5 * ml[3])


def test_the_system_and_the_single_series_are_compared():
    assert "I(2) is not rejected for x0 and x1" in analyze(simulated(0, 0, 2)).conclusion
    assert "no series looks I(2)" in analyze(simulated(0, 2, 0)).conclusion
    assert "stationary, but alone a unit root" in doubts(simulated(0, 2, 0), ranks=(2, 0))
    assert "I(2) is rejected for x1" in doubts(simulated(0, 2, 0), exog="x1")


def test_a_forgotten_dummy_is_the_first_doubt():
    data = simulated(0, 2, 0).assign(strike=lambda x: 1.0 * (x.index.year == 1990))
    assert "name it in dummies" in analyze(data).doubts[0]


def test_given_ranks_are_fitted_and_the_difference_is_said():
    found = analyze(simulated(0, 2, 0), ranks=(1, 0), level=0.01)
    assert (found.fit.r, found.fit.s1, found.fit.s2) == (1, 0, 1)
    assert "Ranks: given; the test selects r = 0, s1 = 2, s2 = 0" in str(found)
    # The setting is no doubt. The relation that it forces into the model is one, and is said once.
    assert "given" not in " ".join(found.doubts)
    assert "intervals are unbounded" in found.doubts[0]
    assert str(found).count("hardly identified") == 1
    with pytest.raises(i2sim.InputError, match="ranks must be"):
        analyze(US, ranks=(3, 3))


@pytest.mark.filterwarnings("error::i2sim.I2simWarning")
def test_warnings_become_doubts():
    data = simulated(0, 2, 0)
    step = pd.Series(data.index >= "1990Q2", data.index, name="step")
    assert "Warning: a step" in doubts(data, dummies=step, method="table", reps=None)


def test_failed_replications_of_the_intervals_are_a_doubt(monkeypatch):
    def failing(fit, is_free, level, method):
        warn("199 of 199 replications of the intervals failed")
        return np.full(is_free.shape, np.nan)

    monkeypatch.setattr("i2sim.inference.var.intervals._critical_values", failing)
    assert "the intervals failed" in doubts(simulated(1, 1, 0, rows=80))


def assert_repeats(code, found, names):
    with warnings.catch_warnings(action="ignore", category=i2sim.I2simWarning):
        exec(code, names)
    pd.testing.assert_frame_equal(names["rank"].table, found.rank.table)
    pd.testing.assert_frame_equal(names["fit"].beta, found.fit.beta)
    pd.testing.assert_frame_equal(names["diagnostics"].table, found.diagnostics.table)
    assert str(names["unit_roots"]) == str(found.unit_roots)


def test_the_report_shows_the_intervals_that_its_code_gives():
    data = US[["tbilrate", "cpi"]]
    found = analyze(data, order=2, ranks=(1, 0), level=0.1, rng=3)
    names = {"data": data}
    assert_repeats(found.code, found, names)
    delta = names["intervals"].query("parameter == 'delta'").iloc[0]
    assert f"{delta['lower']:.4f} | {delta['upper']:.4f}" in found.to_markdown("delta")
    assert "90% intervals" in str(found)
    assert "t-ratios" not in str(found)


@pytest.mark.parametrize("data", [US.iloc[:, :3], US.to_numpy()[:, :3], US.cpi], ids=type)
def test_the_code_gives_the_same_parts(data):
    found = analyze(data, rng=np.random.default_rng(5))
    assert_repeats(found.code, found, {"data": data})
    assert str(found).endswith(found.code)


@pytest.mark.parametrize(
    "given",
    [
        {"breaks": pd.Period("1980Q1"), "rng": np.random.SeedSequence(3).spawn(2)[1]},
        {"shifts": pd.PeriodIndex(["1975Q1", "1990Q1"], freq="Q"), "order": np.int64(2)},
        {"breaks": np.array(["1980-01-01"], "datetime64[D]"), "shifts": [pd.Timestamp("1990")]},
    ],
)
def test_the_code_needs_no_name_but_the_data(given):
    data = simulated(0, 2, 0, rows=200)
    found = analyze(data, reps=99, **given)
    assert_repeats(found.code, found, {"data": data})


OPTIONS = {
    "order": "bic",
    "trend": "drift",
    "seasonal": 4,
    "dummies": "impulse",
    "exog": "tbilrate",
    "breaks": "1985Q1",
    "shifts": "1985Q1",
    "estimator": "two-step",
    "directed": False,
    "method": "bootstrap",
    "lags": 7,
    "normalize": "tbilrate",
    "level": 0.1,
    "reps": 119,
    "rng": 4,
}


SMALL = US[["m1", "cpi", "tbilrate"]][-140:-60]


@pytest.fixture(scope="module")
def usual():
    return analyze(SMALL, ranks=(1, 0), reps=99)


@pytest.mark.parametrize("option", OPTIONS)
def test_every_choice_can_be_overridden(option, usual):
    data = SMALL
    data = data.assign(impulse=1.0 * (data.index == "1980Q2")) if option == "dummies" else data
    found = analyze(data, **{"ranks": (1, 0), "reps": 99, option: OPTIONS[option]})
    changed = {"lags": "unit_roots", "normalize": "fit"}.get(option, "rank")
    assert str(getattr(found, changed)) != str(getattr(usual, changed))
    if option in ("order", "trend", "seasonal", "dummies", "exog", "breaks", "shifts", "estimator"):
        assert found.fit.loglik != usual.fit.loglik
    if option == "directed":
        assert "directed=True" in usual.code
        assert "directed" not in found.code
    else:
        assert f"{option}={OPTIONS[option]!r}" in found.code


def test_the_command_ends_with_code_that_reads_the_file(tmp_path, capsys):
    i2sim.us_money(logs=False).to_csv(path := tmp_path / "money.csv")
    options = "--columns m1,tbilrate --diff cpi --log m1,cpi --start 1970 --end 2000 --reps 199"
    assert main(["analyze", str(path), *options.split(), "--ranks", "1,1"]) == 0
    printed = capsys.readouterr().out
    data = US.loc["1970":"2000"].assign(**{"d.cpi": lambda x: x.cpi.diff()})
    found = analyze(data[["m1", "tbilrate", "d.cpi"]], ranks=(1, 1))
    assert_repeats(printed[printed.index("import i2sim") :], found, {})
    assert main(["analyze", str(path), *options.split(), "--format", "json"]) == 0
    rows, doubts = capsys.readouterr()
    assert [row["pvalue"] for row in json.loads(rows)] == [*found.rank.table["pvalue"]]
    assert "warning: Large outliers" in doubts
    assert {row["verdict"] for row in json.loads(rows)} == {found.verdict}


def test_the_page_replaces_no_file_unasked(tmp_path, capsys):
    (page := tmp_path / "page.html").write_text("mine")
    command = ["analyze", "us-money", "--columns", "tbilrate", "--reps", "199", "--report"]
    assert [main([*command, str(name)]) for name in (page, tmp_path / "data.csv")] == [2, 2]
    assert page.read_text() == "mine"
    assert main([*command, str(page), "--overwrite"]) == 0
    assert "for doubt" in page.read_text("utf-8")


def test_without_matplotlib_the_page_says_what_it_lacks(tmp_path, monkeypatch):
    found = analyze(US.cpi)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.warns(i2sim.I2simWarning, match="no figures.*'plot' extra"):
        found.save_report(tmp_path / "page.html")
    assert "<img" not in (text := (tmp_path / "page.html").read_text("utf-8"))
    assert found.conclusion in text


def test_it_renders_in_a_notebook_and_for_a_paper():
    found = analyze(US.iloc[:, :2], ranks=(1, 0))
    assert found._repr_html_().count("<table>") >= 5
    assert found.to_latex().isascii()
    assert found.to_latex("grid") == found.rank.to_latex("grid")
    assert "    rank = i2sim.rank_test(" in found.to_markdown()
