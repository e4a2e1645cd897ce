"""Who carries the I(2) trends, and the relations with named growth rates, in any units."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import orth, qr
from scipy.signal import detrend

import i2sim

US = i2sim.us_money()
IN_PERCENT = i2sim.read(Path(__file__).parent / "files" / "rate_in_percent.csv")
pytestmark = pytest.mark.filterwarnings("ignore:.*explosive")

MODELS = [
    {"r": 1, "s1": 2},
    {"r": 1, "s1": 1, "breaks": "1980Q1", "seasonal": 4},
    {"r": 1, "s1": 2, "estimator": "ml", "trend": "constant"},
    {"r": 1, "s1": 1, "exog": "cpi", "shifts": "1980Q1"},
]


def fitted(data, **options):
    return i2sim.fit(data, **{"order": 3, "normalize": "m1"} | options)


@given(
    st.sampled_from(MODELS),
    st.lists(st.integers(-5, 5), min_size=4, max_size=4),
    st.lists(st.sampled_from([1, -4]), min_size=4, max_size=4),
    st.permutations(list(US)),
)
def test_units_and_order_only_scale_the_weights(options, powers, factors, order):
    units = pd.Series(10.0 ** np.array(powers) * factors, US.columns)
    plain, other = fitted(US, **options), fitted((US * units)[order], **options)
    assert set(other.growth) == set(plain.growth)
    for name in ("carriers", "drivers"):
        assert_allclose(getattr(other, name)[plain.alpha.index], getattr(plain, name), atol=1e-4)
    growth = plain.growth
    scale = units["m1"] / units[growth]
    assert_allclose(other.growth_weights[growth], plain.growth_weights * scale, rtol=1e-3)
    assert_allclose(other.growth_stderr[growth], plain.growth_stderr * abs(scale), rtol=1e-3)
    assert_allclose(other.stationary_relations / units["m1"], plain.stationary_relations, 1e-3)


def test_seasons_and_breaks_that_the_model_has_change_nothing():
    time = np.arange(len(US))
    start = US.index.get_loc("1980Q1")
    terms = np.column_stack([time % 4 == 1, time, time >= start, np.maximum(time - start, 0)])
    moved = US + terms @ np.random.default_rng(0).standard_normal((4, 4))
    plain, other = (fitted(x, **MODELS[1]) for x in (US, moved))
    assert other.growth == plain.growth
    assert_allclose(other.carriers, plain.carriers, rtol=1e-5)
    assert_allclose(other.growth_weights, plain.growth_weights, rtol=1e-5)


def test_a_free_constant_gives_the_growth_rates_a_trend_that_their_scale_leaves_out():
    model = fitted(US, r=0, s1=3, trend="constant")
    scaled = model.beta2.iloc[:, 0] / detrend(US.diff()[3:], axis=0).std(axis=0)
    assert_allclose(model.carriers, abs(scaled) / np.linalg.norm(scaled))


@pytest.mark.parametrize("s1", [0, 1, 2])
def test_the_attributes_follow_the_formulas(s1):
    model = fitted(US, r=1, s1=s1)
    beta2, changes = model.beta2.to_numpy(), US.diff()[3:]

    def lengths(matrix):
        return np.linalg.norm(orth(matrix), axis=1)

    assert_allclose(model.carriers, lengths(model.beta2.div(changes.std(), axis=0)))
    assert_allclose(model.drivers, lengths(model.alpha2.mul(model.residuals.std(), axis=0)), 1e-3)
    in_noise = orth(model.beta2.div(US.diff().diff()[3:].std(), axis=0))
    pivots = sorted(qr(in_noise.T, pivoting=True)[2][: model.s2])
    assert model.growth == list(US.columns[pivots])
    weights = model.delta.to_numpy() @ np.linalg.inv(beta2[pivots])
    assert_allclose(model.growth_weights, weights)
    assert list(model.growth_weights) == model.growth
    expected = model.relations + (US.diff()[model.growth] @ weights.T)[2:].to_numpy()
    pd.testing.assert_frame_equal(model.stationary_relations, expected)


def test_with_a_break_the_two_forms_of_a_relation_differ_by_changes_of_tau():
    model = fitted(US, r=1, s1=2, breaks="1980Q1")
    gap = (model.stationary_relations - model.polynomial_relations).to_numpy()[:, 0]
    # A series' equation holds τ'ΔX with its terms, once α is taken out.
    step = np.arange(2, len(US)) >= US.index.get_loc("1980Q1")
    gamma = np.hstack([model.gamma, model.short_run[["constant", "step 1980Q1"]]])
    rows = np.linalg.svd(model.alpha.T)[2][1:] @ gamma
    regressors = np.column_stack([US.diff()[2:], np.ones(len(gap)), step])
    beta = np.append(model.beta.iloc[:4], model.beta.iloc[4:])
    of_tau = np.column_stack([regressors @ orth(np.vstack([rows, beta]).T, 1e-9), gap**0])
    assert of_tau.shape[1] == 4
    assert np.linalg.lstsq(of_tau, gap)[1] < 1e-16 * len(gap)
    assert model.written_relations[0].endswith(" step 1980Q1")


def test_a_rate_in_percent_neither_carries_the_trend_nor_enters_by_its_growth():
    model = i2sim.fit(IN_PERCENT, 1, 1)
    assert model.carriers["rate"] < 0.1 < 0.5 < model.carriers[["m", "p"]].min()
    assert model.growth == ["p"]
    assert (model.growth_weights / model.growth_stderr).iloc[0, 0] > 50
    assert (model.stationary_relations.std() < model.polynomial_relations.std() / 5).all()


def test_growth_names_the_series_and_is_kept_under_restrictions():
    model = i2sim.fit(IN_PERCENT, 1, 1, estimator="ml", growth="m")
    assert model.growth == model.test_tau("m + p = 0").restricted.growth == ["m"]
    assert_allclose(model.growth_weights, model.delta / model.beta2.loc["m"].item())
    assert model.conf_int(method="asymptotic")["series"].iloc[-1] == "m"
    # Here the null takes the trend out of m.
    assert model.test_tau(known="m").restricted.growth != ["m"]
    both = fitted(US, r=1, s1=1, growth=["cpi", "m1"])
    assert list(both.growth_weights) == ["cpi", "m1"]


def test_a_noisy_growth_rate_is_warned_of_with_advice_that_works():
    with pytest.warns(i2sim.I2simWarning, match=r"growth of rate hardly.*growth=\['p'\]"):
        i2sim.fit(IN_PERCENT, 1, 1, growth="rate")
    assert i2sim.fit(IN_PERCENT, 1, 1, growth=["p"]).growth == ["p"]


@pytest.mark.parametrize(
    ("s1", "growth", "message"),
    [
        (1, "q", "no series 'q'"),
        (1, ["m", "p"], "has 1"),
        (0, ["m", "m"], "has 2"),
        (2, "p", "has 0"),
    ],
)
def test_a_bad_growth_is_named(s1, growth, message):
    with pytest.raises(i2sim.InputError, match=message):
        i2sim.fit(IN_PERCENT, 1, s1, growth=growth)


def test_without_trends_or_relations_the_tables_are_empty():
    model = fitted(US, r=2, s1=2)
    assert (model.growth, model.growth_weights.shape) == ([], (2, 0))
    assert not model.carriers.any()
    pd.testing.assert_frame_equal(model.stationary_relations, model.relations)
    model = i2sim.fit(US, 0, 3)
    assert (model.growth_weights.shape, model.written_relations) == ((0, 1), [])


def test_a_relation_is_written_as_economists_write_it():
    data = US.rename(columns={"m1": "m", "cpi": "p", "realgdp": "y", "tbilrate": "R (%)"})
    model = i2sim.fit(data, 1, 2, order=3, estimator="ml", normalize="p")
    final = model.test_beta("m = -p = -y; trend = 0").restricted
    rate, weight = final.beta.iloc[3, 0], final.growth_weights.iloc[0, 0]
    terms = f"{rate:+.3g} (R (%)) {weight:+.3g} Δp".replace("-", "− ").replace("+", "+ ")
    assert final.written_relations == [f"p − m + y {terms}"]
    assert final.written_relations[0] in str(final)
    assert "p $-$ m + y" in final.to_latex("equations")
    assert i2sim.fit(IN_PERCENT, 1, 1).written_relations[0].startswith("m − 1.00 p + ")
    assert re.match(r"m1 − \S+ cpi", i2sim.johansen_fit(US, 1).written_relations[0])


def test_the_print_holds_what_a_paper_shows_and_the_exports_hold_the_rest():
    model = fitted(US, r=1, s1=2)
    for short in (str(model), model._repr_html_()):
        assert "attributes gamma, c1, c2, beta1" in short
        for frame in (model.beta, model.alpha, model.growth_weights, model.carriers, model.drivers):
            assert f"{frame.to_numpy().flat[-1]:.4f}" in short
        for name in ("delta", "beta1", "beta2", "alpha1", "alpha2", "gamma", "c1", "c2"):
            figure = f"{getattr(model, name).iloc[0, 0]:.4f}"
            assert figure not in short
            assert figure in model.to_markdown()
            assert figure in model.to_latex(name)
    assert f"| cpi | {model.carriers['cpi']:.4f} | {model.drivers['cpi']:.4f} |" in (
        model.to_markdown("trends")
    )
    rows = model._report().rows.set_index(["parameter", "row"])["value"]
    assert rows["carriers", "cpi"] == model.carriers["cpi"]
    assert rows["drivers", "m1"] == model.drivers["m1"]
    assert rows["growth", "relation 1"] == model.growth_weights.iloc[0, 0]


def test_full_rank_is_put_in_words_and_no_other_series_is_advised():
    pair = US[["m1", "cpi"]]
    model = i2sim.johansen_fit(pair, 2, trend="rtrend", normalize=list(pair))
    for full in (model, i2sim.fit(pair, 2, 0)):
        assert "The rank is full: each series is stationary" in str(full)
    assert "rank is full" not in str(i2sim.johansen_fit(pair, 1))
    assert "no trend but the exogenous" in str(i2sim.johansen_fit(pair, 1, exog="cpi"))
    for fit in (model, i2sim.johansen_fit(US[["m1"]], 1, trend="rtrend")):
        with pytest.warns(i2sim.I2simWarning, match="test whether r is lower") as caught:
            fit.conf_int(reps=99)
        assert not any("other series" in str(each.message) for each in caught)
