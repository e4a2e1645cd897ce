"""No conclusion moves with the units, the order of the series, or terms that the model allows."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import i2sim
from i2sim.analysis.decision import Choices, decide

FILES = Path(__file__).with_name("files")
DATA = i2sim.read(FILES / "rate_in_percent.csv")[:100]
TIME = np.arange(len(DATA))
BREAK, SHIFT, OUTLIER = 40, 70, 20


def date(row):
    return str(DATA.index[row])


# Each model, with the columns that may be added to its series in any amounts.
MODELS = {
    "trend": ({}, [TIME**0, TIME]),
    "constant alone": ({"trend": "rconstant"}, [TIME**0]),
    "seasons": ({"seasonal": 4}, [season == TIME % 4 for season in range(4)]),
    "break": ({"breaks": date(BREAK)}, [TIME >= BREAK, np.maximum(TIME - BREAK, 0)]),
    "shift": ({"shifts": date(SHIFT), "order": 2}, [TIME >= SHIFT]),
    "dummies": (
        {"dummies": [date(OUTLIER + lag) for lag in range(3)], "order": 2},
        [TIME == OUTLIER],
    ),
}
RESAMPLING = {"level": 0.05, "method": "wild", "reps": 99, "n_jobs": 1}
# An analysis is too slow to shrink a failure.
seeded = settings(derandomize=True, deadline=None, max_examples=2, phases=[Phase.generate])


def decision(data, model):
    terms = {"trend": "rtrend"} | MODELS[model][0]
    choices = Choices(terms, RESAMPLING, terms.pop("order", None))
    return decide(data, choices, choices.system(data, 2))


@cache
def usual_decision(model):
    return decision(DATA, model)


@cache
def usual_analysis():
    return i2sim.analyze(DATA, **RESAMPLING)


def assert_same_verdict(found, expected):
    assert (found.verdict, found.rank.order) == (expected.verdict, expected.rank.order)
    assert found.rank.selected == expected.rank.selected
    for column in "pvalue", "directed_pvalue":
        assert found.rank.table[column].tolist() == expected.rank.table[column].tolist()


@pytest.mark.parametrize("model", MODELS)
@seeded
@given(seed=st.integers(0, 1000))
def test_the_verdict_ignores_every_term_of_the_model(model, seed):
    terms = np.column_stack(MODELS[model][1])
    amounts = np.random.default_rng(seed).standard_normal((terms.shape[1], DATA.shape[1]))
    changed = DATA + terms @ (30 * amounts * DATA.diff().std().to_numpy())
    found, expected = decision(changed, model), usual_decision(model)
    assert_same_verdict(found, expected)
    assert found.bound > 0.5
    assert found.bound == pytest.approx(expected.bound, abs=1e-4)
    assert (found.scale, found.best_break_row) == (expected.scale, expected.best_break_row)


@seeded
@given(st.lists(st.floats(-6, 6).filter(lambda x: abs(x) > 1), min_size=3, max_size=3))
def test_the_conclusion_ignores_the_units(powers):
    found, expected = i2sim.analyze(DATA * 10 ** np.array(powers), **RESAMPLING), usual_analysis()
    assert_same_verdict(found, expected)
    assert "shows mainly in p and m, and comes mainly from shocks to p." in found.conclusion
    assert (found.conclusion, found.doubts) == (expected.conclusion, expected.doubts)
    assert found.persistence == pytest.approx(expected.persistence, abs=1e-4)
    pd.testing.assert_frame_equal(found.sensitivity, expected.sensitivity)


@seeded
@given(st.permutations(list(DATA)).filter(lambda names: names != list(DATA)))
def test_the_verdict_ignores_the_order_of_the_series(names):
    # The wild bootstrap gives all series one sign at a date, so even the draws are the same.
    found, expected = i2sim.analyze(DATA[names], **RESAMPLING), usual_analysis()
    assert_same_verdict(found, expected)
    assert found.persistence == pytest.approx(expected.persistence, abs=1e-4)
    pd.testing.assert_frame_equal(found.sensitivity, expected.sensitivity)


def test_strong_seasons_leave_the_bound_of_the_data_without_them():
    data = i2sim.read(FILES / "strong_seasons.csv")
    found = i2sim.analyze(data, reps=199)
    adjusted = data - data.groupby(data.index.quarter).transform("mean")
    assert found.verdict == "undecided"
    assert found.persistence == pytest.approx(0.7, abs=0.05)
    assert found.persistence == pytest.approx(
        i2sim.analyze(adjusted, seasonal=4, reps=199).persistence, abs=1e-6
    )
