"""The directed rank test."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import i2sim
from i2sim.cli.main import main
from i2sim.inference.rank.directed import (
    directed_hypotheses,
    directed_pvalues,
    pooled_directed_pvalues,
)
from i2sim.inference.rank.problem import RankProblem
from i2sim.inference.system import prepare_system

US = i2sim.us_money()
wild = partial(i2sim.rank_test, method="wild", reps=199)


def by_counting(observed, draws):
    samples = [observed, *draws.T]
    pvalues = [np.mean([other >= own for other in samples], axis=0) for own in samples]
    keys = [(round(min(each), 12), round(sum(each), 12)) for each in pvalues]
    return np.mean([key <= keys[0] for key in keys]), pvalues[0]


@given(st.integers(0, 10**6), st.integers(2, 3))
def test_the_pvalue_is_the_rank_of_the_least_pvalue(seed, parts):
    values = np.random.default_rng(seed).integers(25, size=(parts, 30)).astype(float)
    expected, by_part = by_counting(values[:, 0], values[:, 1:])
    failed = np.full((parts, 1), np.nan)
    found = directed_pvalues(values[:, 0], np.hstack([values[:, 1:], failed]))
    assert found[0] == pytest.approx(expected)
    assert found[1] == pytest.approx(by_part)


def test_exchangeable_samples_are_rejected_at_the_level():
    values = np.random.default_rng(0).standard_normal((3, 200)).cumsum(axis=0)
    pvalues = [directed_pvalues(values[:, j], np.delete(values, j, axis=1))[0] for j in range(200)]
    assert np.sum(np.array(pvalues) <= 0.05) in (9, 10)  # The tenth may be tied.


def test_a_large_pool_gives_nearly_the_exact_pvalues():
    values = np.random.default_rng(0).standard_normal((3, 2020)).cumsum(axis=0)
    observed, draws = values[:, :20] + 1, values[:, 20:]
    exact = [directed_pvalues(each, draws)[0] for each in observed.T]
    assert pooled_directed_pvalues(observed, draws) == pytest.approx(exact, abs=4 / 2000)


@pytest.mark.parametrize("estimator", ["two-step", "ml"])
@pytest.mark.parametrize(
    "terms",
    [
        *({"trend": trend} for trend in ("none", "rconstant", "drift", "constant", "rtrend")),
        {"trend": "rtrend", "breaks": "1980Q1", "shifts": "1990Q1", "exog": "cpi"},
    ],
    ids=str,
)
def test_the_kernels_measure_what_the_table_shows(estimator, terms):
    data = US.iloc[:, : 3 + ("exog" in terms)]
    table = wild(data, 3, estimator=estimator, directed=True, reps=19, **terms).table
    system = prepare_system(data, is_i2=True, order=3, **terms)
    for row in table.itertuples():
        problem = RankProblem(system, directed_hypotheses(row.r, row.s1), estimator)
        measured = problem.measure(problem.sample[None]).ravel()
        assert measured == pytest.approx([row.statistic, row.q_r, row.max_eigen], abs=2e-3)


def test_the_table_keeps_s_and_its_own_pvalue():
    plain, directed = (wild(US, 6, estimator="ml", directed=flag) for flag in (False, True))
    pd.testing.assert_frame_equal(directed.table[plain.table.columns], plain.table)
    assert (plain.selected, directed.selected) == ((0, 1, 3), (0, 3, 1))
    theirs = i2sim.johansen_test(US, 6, trend="rtrend").table["max_eigen"]
    assert directed.table.groupby("r")["max_eigen"].first().tolist() == pytest.approx([*theirs])
    chosen = directed.table.iloc[3]
    [line] = [line for line in str(directed).splitlines() if line.endswith("selected")]
    assert line.split()[:3] == ["0", "3", "1"]
    assert line.split()[-3] == f"{chosen.directed_pvalue:.4f}"
    assert f"({chosen.directed_pvalue:.4f})" in directed.to_markdown("grid")
    assert len(wild(US, 6, directed=True, stop_early=True).table) == 4


@pytest.mark.parametrize("options", [{}, {"method": "asymptotic"}, {"adjust": "bartlett"}])
def test_it_needs_a_method_that_resamples(options):
    with pytest.raises(i2sim.InputError, match=r'no table.*method="wild"'):
        i2sim.rank_test(US, directed=True, **options)


def test_an_undirected_test_says_when_q_rejects_its_choice(capsys):
    command = ["rank", "us-money", "--log", "m1,cpi,realgdp", "--order", "6"]
    assert main(command) == 0
    assert "(--directed --method wild)" in " ".join(capsys.readouterr().err.split())
    assert main([*command, "--directed", "--method", "wild", "--reps", "199"]) == 0
    printed = capsys.readouterr()
    assert "r = 0, s1 = 3, s2 = 1" in printed.out
    assert "--directed" not in printed.err


def test_only_a_wrong_choice_gets_that_warning():
    outcomes = set()
    for x in i2sim.I2Process(r=0, s1=1, s2=2, structure=1).sample(100, reps=200)[:10]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            selected = i2sim.rank_test(x, stop_early=True).selected
        outcomes.add((selected.s2, any("directed" in str(each.message) for each in caught)))
    assert {(2, False), (3, True)} <= outcomes
    assert (2, True) not in outcomes
