import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.api import OLS
from statsmodels.tsa.api import VAR

import i2sim
from i2sim.inference.schemes import Wild
from i2sim.inference.var.granger import _GrangerProblem
from i2sim.models.var.granger import Exclusion
from i2sim.spec.terms import Design

US = i2sim.us_money()


@pytest.mark.parametrize(("trend", "theirs"), [("none", "n"), ("drift", "c"), ("rtrend", "ct")])
@pytest.mark.parametrize("effect", ["cpi", ["cpi", "tbilrate"]])
def test_without_extra_lags_it_is_the_wald_test_of_statsmodels(trend, theirs, effect):
    cause = ["m1", "realgdp"]
    expected = VAR(US).fit(3, trend=theirs).test_causality(effect, cause, kind="wald")
    found = i2sim.granger_test(US, cause, effect, 3, extra_lags=0, trend=trend)
    assert found.statistic == pytest.approx(expected.test_statistic, rel=1e-6)
    assert found.pvalue == pytest.approx(expected.pvalue, rel=1e-5)
    assert found.critical_value == pytest.approx(expected.crit_value)
    assert (found.df, found.extra_lags_pvalue) == (expected.df, None)


@pytest.mark.parametrize("extra", [1, 2])
def test_the_extra_lags_are_estimated_but_not_tested(extra):
    crash = pd.Series(1.0 * (US.index == "2008Q4"), US.index, name="crash")
    lags = pd.concat({j: US.shift(j) for j in range(1, 4 + extra)}, axis=1).dropna()
    seasons = pd.get_dummies(lags.index.quarter).to_numpy(float)
    right = np.column_stack([lags, seasons, np.arange(len(lags)), crash[lags.index]])
    tested = np.eye(right.shape[1])[[0, 4, 8]]
    expected = OLS(US.cpi[lags.index], right).fit().wald_test(tested, use_f=False, scalar=True)
    found = i2sim.granger_test(US, "m1", "cpi", 3, extra_lags=extra, seasonal=4, dummies=crash)
    assert found.statistic == pytest.approx(expected.statistic, rel=1e-6)
    assert (found.df, found.nobs) == (3, 200 - extra)


def test_the_test_of_the_extra_lags_is_a_wald_test_of_all_equations():
    from scipy.stats import chi2

    wide, narrow = VAR(US).fit(6, trend="ct"), VAR(US.iloc[2:]).fit(4, trend="ct")
    gain = narrow.resid.T @ narrow.resid - wide.resid.T @ wide.resid
    expected = chi2.sf(np.trace(np.linalg.solve(wide.sigma_u, gain)), 32)
    found = i2sim.granger_test(US, "m1", "cpi", 4)
    assert found.extra_lags_pvalue == pytest.approx(expected, rel=1e-5)
    assert i2sim.granger_test(US, "m1", "cpi", 1).extra_lags_pvalue is None


@given(
    powers=st.lists(st.integers(-9, 9), min_size=4, max_size=4),
    columns=st.permutations(list(US)),
    offset=st.floats(-1e4, 1e4),
)
def test_units_origins_and_column_order_do_not_matter(powers, columns, offset):
    moved = ((US + offset) * 10.0 ** np.array(powers))[columns]
    found, expected = (i2sim.granger_test(x, "m1", ["cpi", "realgdp"]) for x in (moved, US))
    assert found.statistic == pytest.approx(expected.statistic, rel=1e-6)


def test_extra_lags_restore_the_size_with_i2_series():
    samples = i2sim.I2Process(r=1, s1=1, s2=1).sample(500, reps=1000, rng=1)

    def size(total):
        test = Exclusion(Design("rtrend", total), 500, 3, range(1, 3), (1,), (2,))
        return np.mean(test.wald(samples) > 5.9915)

    assert size(4) == pytest.approx(0.05, abs=3 * np.sqrt(0.05 * 0.95 / 1000))
    assert size(2) > 0.1


@pytest.mark.parametrize("method", ["simulate", "bootstrap", "wild"])
def test_resampling_imposes_a_null_that_the_data_violate(method):
    x = i2sim.I2Process(r=1, s1=0, s2=1).sample(400, rng=2)
    found = i2sim.granger_test(x, "x2", "x1", method=method, reps=999, rng=3)
    assert found.pvalue == 1 / 1000
    # The 95% quantile of χ²(2) has a standard error of 0.28 in 999 draws.
    assert found.critical_value == pytest.approx(5.99, abs=3 * 0.28)
    assert (found.method, found.reps, found.seed, found.table["failed"][0]) == (method, 999, 3, 0)


def test_a_seed_fixes_the_result_for_any_number_of_workers():
    options = {"method": "bootstrap", "reps": 299, "rng": 5, "breaks": "1980Q1"}
    one, two = (i2sim.granger_test(US, "m1", "cpi", n_jobs=n, **options) for n in (1, 2))
    pd.testing.assert_frame_equal(one.table, two.table)
    assert "restricted bootstrap, 299 replications, seed 5" in str(one)


def test_the_restricted_var_gives_back_the_data():
    x = US.to_numpy()
    test = Exclusion(Design("rtrend", 2, 4), len(x), 4, range(1, 3), (0, 3), (1,))
    lags, forcing, residuals = test.restricted(x)
    assert not lags[:, 1, [0, 3]].any()
    np.testing.assert_allclose(
        x[1:-1] @ lags[0].T + x[:-2] @ lags[1].T + forcing + residuals, x[2:], atol=1e-9
    )


def test_a_rule_chooses_the_order_before_the_extra_lags():
    found = i2sim.granger_test(US, "m1", "cpi", "hq", method="table")
    assert found.order == i2sim.select_order(US).selected["hq"]
    assert found.pvalue == i2sim.granger_test(US, "m1", "cpi", found.order).pvalue
    assert "Null: m1 does not Granger-cause cpi" in str(found)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cause": "m2"}, "no series 'm2' for cause; the names are m1, cpi"),
        ({"cause": [["m1"]]}, "for cause"),
        ({"effect": []}, "effect names no series"),
        ({"cause": ["m1", "m1"]}, "twice"),
        ({"cause": ["m1", "cpi"]}, "'cpi' is both"),
        ({"extra_lags": 3}, "extra_lags"),
        ({"order": 0}, "order"),
        ({"order": 50}, "too few rows"),
        ({"method": "exact"}, "method"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(i2sim.InputError, match=message):
        i2sim.granger_test(US, **{"cause": "m1", "effect": "cpi"} | options)


def test_the_wild_bootstrap_corrects_for_leverage():
    x = US.to_numpy()
    test = Exclusion(Design("constant", 3), len(x), 4, range(1, 2), (0,), (1,))
    model, theirs = _GrangerProblem(x, test).null_model(), VAR(x).fit(3)
    leverage = OLS(x[3:, 0], theirs.endog_lagged).fit().get_influence().hat_matrix_diag
    expected = model.residuals / np.sqrt(1 - leverage)[:, None]
    np.testing.assert_allclose(model.with_scheme(Wild()).residuals, expected, rtol=1e-6)
