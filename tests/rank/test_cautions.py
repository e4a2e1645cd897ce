"""Warnings that a table misleads, and what becomes of a long one."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

import i2sim
from i2sim.engine import blocks, kept
from i2sim.inference.rank import cautions, problem

SYSTEM = i2sim.I2Process(r=1, s1=1, s2=1, structure=1)


def with_warning(words, function, *given, **options):
    """The result, and the warning that holds these words, if any."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*given, **options)
    return result, next((str(w.message) for w in caught if words in str(w.message)), None)


def test_an_explosive_root_is_named_before_a_doubt_about_the_estimator(recwarn):
    i2sim.rank_test(i2sim.I2Process(r=1, s1=1, s2=1, structure=1, root=1.08).sample(60, rng=1))
    first, *_, last = (str(each.message) for each in recwarn)
    assert "explosive root" in first
    assert 'estimator="ml"' in last


@pytest.mark.parametrize("options", [{}, {"trend": ["rconstant", "drift"], "level": 0.1}])
def test_the_two_step_table_warns_just_when_the_likelihood_ratio_selects_otherwise(options):
    said = []
    # In these the likelihood ratio keeps several of the rejected rows.
    far_apart = i2sim.I2Process(r=1, s1=0, s2=2, structure=1).sample(25, reps=40, rng=1)
    for x in *SYSTEM.sample(30, reps=6, rng=1), *far_apart[[25, 26, 29, 34]]:
        result, message = with_warning('estimator="ml"', i2sim.rank_test, x, **options)
        ml, silence = with_warning('estimator="ml"', i2sim.rank_test, x, estimator="ml", **options)
        assert silence is None
        assert bool(message) == (ml.selected != result.selected)
        assert not message or "selects r = {}, s1 = {}, s2 = {} ".format(*ml.selected) in message
        said.append(bool(message))
    assert 0 < sum(said) < len(said)


def test_the_danish_table_names_the_ranks_of_the_textbook(reference):
    data = reference("danish_money.csv", index_col=0)[["Lm3nC", "Lpy", "Lyr", "Rm", "Rb"]]
    impulse = pd.Series(data.index == "1976Q4", data.index)
    with pytest.warns(i2sim.I2simWarning, match=r"\(46.00\) selects r = 3, s1 = 1, s2 = 1"):
        i2sim.rank_test(data, dummies=impulse, breaks="1983Q1", stop_early=True)


def test_a_slow_comparison_is_skipped_with_a_note(monkeypatch):
    x = SYSTEM.sample(200)
    assert "not checked" not in str(i2sim.rank_test(x))
    monkeypatch.setattr(cautions, "_AFFORDABLE", 0)
    monkeypatch.setattr(cautions, "maximise", None)
    assert re.search('not checked.*estimator="ml"', str(i2sim.rank_test(x)), re.DOTALL)


@pytest.mark.filterwarnings("ignore:.*explosive")
@pytest.mark.parametrize(("name", "null"), [("test_tau", "x3 = 0"), ("test_weak_exogeneity", "x3")])
def test_two_step_restriction_tests_warn_just_when_the_likelihood_ratio_differs(name, null):
    said = []
    for x in i2sim.I2Process(r=1, s1=1, s2=1).sample(25, reps=12, rng=2):
        tests = (getattr(i2sim.fit(x, 1, 1, estimator=each), name) for each in ("two-step", "ml"))
        (two_step, message), (ml, silence) = (with_warning("unlike", t, null) for t in tests)
        assert silence is None
        assert bool(message) == ((ml.pvalue > 0.05) != (two_step.pvalue > 0.05))
        assert not message or (f"{ml.statistic:.2f}" in message and 'estimator="ml"' in message)
        said.append(bool(message))
    assert 0 < sum(said) < len(said)


def test_a_slow_comparison_of_a_restriction_is_skipped_with_a_note():
    model = i2sim.fit(i2sim.I2Process(r=1, s1=9, s2=1).sample(200), 1, 9)
    assert "not compared" in str(model.test_tau("x11 = 0"))


@pytest.mark.parametrize(
    "options",
    [{}, {"order": 1, "trend": "none"}, {"trend": "trend"}, {"trend": "rtrend", "exog": "x3"}],
)
def test_johansens_test_says_when_the_data_look_i2(options):
    def count(process):
        samples = (
            pd.DataFrame(x, columns=["x1", "x2", "x3"]) for x in process.sample(100, reps=20)
        )
        found = (with_warning("rank_test", i2sim.johansen_test, x, **options) for x in samples)
        return sum(message is not None for _, message in found)

    assert count(i2sim.I2Process(r=0, s1=0, s2=3)) >= 15
    assert count(i2sim.I2Process(r=1, s1=2, s2=0)) == 0


@pytest.mark.parametrize("test", [i2sim.rank_test, i2sim.johansen_test])
def test_a_clearly_explosive_root_is_reported(test):
    x = i2sim.VarProcess(lags=[np.diag([1.08, 1.0])]).sample(100)
    assert "modulus 1.08" in with_warning("explosive", test, x)[1]
    assert with_warning("explosive", test, SYSTEM.sample(100))[1] is None


@pytest.mark.parametrize("test", [i2sim.rank_test, i2sim.johansen_test])
def test_an_interrupted_table_goes_on_where_it_stopped(test, monkeypatch, cache_dir, capsys):
    x, run_blocks, runs = SYSTEM.sample(60), blocks.run_blocks, []
    options = {"method": "wild", "reps": 99, "n_jobs": 1} | (
        {"estimator": "ml"} if test is i2sim.rank_test else {}
    )
    whole = test(x, **options).table

    def counted(work, job, seed, span, n_jobs):
        runs.append(len(span))
        if len(runs) == len(whole):
            raise KeyboardInterrupt
        return run_blocks(work, job, seed, span, n_jobs)

    monkeypatch.setattr(kept, "_WORTH_KEEPING_SECONDS", 0)
    monkeypatch.setattr(blocks, "run_blocks", counted)
    with pytest.raises(KeyboardInterrupt):
        test(x, **options)
    pd.testing.assert_frame_equal(test(x, **options, progress=True).table, whole, check_exact=True)
    assert runs[len(whole) :] == [0] * (len(whole) - 1) + [99]
    assert f"of {len(whole)}" in capsys.readouterr().err


@pytest.mark.parametrize("stop_early", [False, True])
def test_a_long_table_suggests_stopping_early_unless_it_does(stop_early, monkeypatch):
    hints, map_parts = [], problem.map_parts
    monkeypatch.setattr(
        problem,
        "map_parts",
        lambda *given, **how: hints.append(how["hint"]) or map_parts(*given, **how),
    )
    i2sim.rank_test(SYSTEM.sample(60), method="bootstrap", reps=99, stop_early=stop_early)
    assert ["stop_early=True" in hint for hint in hints] == [not stop_early]


def test_searches_are_bootstrapped_9999_times_by_default():
    x = i2sim.I2Process(r=1, s1=0, s2=1).sample(40)
    assert i2sim.rank_test(x, estimator="ml", method="wild", stop_early=True).reps == 9999
    assert i2sim.fit(x, 1, 0, estimator="ml").test_tau("x2 = 0", method="wild").reps == 9999
