import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.api import OLS, add_constant
from statsmodels.stats.diagnostic import linear_reset

import i2sim

US = i2sim.us_money()


def rows(fit, **options):
    return fit.diagnostics(**options).table.set_index(["test", "equation"]).sort_index()


def test_the_system_tests_agree_with_gretl():
    # gretl 2022c: var 3 m1 cpi realgdp tbilrate; modtest 4 --autocorr; modtest 4 --arch
    found = rows(i2sim.johansen_fit(US, 4, 3))
    assert found.statistic["arch", "system"] == pytest.approx(780.86156438)
    rao = found.loc["autocorrelation", "system"]
    # gretl rounds the denominator's degrees of freedom down.
    rounding = np.floor(rao.df_denominator) / rao.df_denominator
    assert rao.statistic * rounding == pytest.approx(2.10977072)
    assert (rao.df, found.df["arch", "system"]) == (64, 400)


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("exog", [[], ["tbilrate"]])
def test_each_equation_is_tested_as_the_regression_that_it_is(exog):
    fit = i2sim.johansen_fit(US, 1, 3, trend="rtrend", exog=exog)
    changes = US.diff()
    parts = [changes.shift(1), changes.shift(2), fit.relations.shift(1), changes[exog]]
    right = add_constant(pd.concat(parts, axis=1).dropna().to_numpy())
    ols = OLS(changes["cpi"].to_numpy()[3:], right).fit()
    squares = pd.Series(ols.resid**2)
    past = np.column_stack([pd.Series(ols.resid).shift(j, fill_value=0) for j in (1, 2)])
    arch = OLS(squares[2:], add_constant(np.column_stack([squares[1:-1], squares[:-2]]))).fit()
    koenker = OLS(squares, add_constant(ols.fittedvalues**2)).fit()
    reset = linear_reset(ols, power=2, use_f=True)
    expected = {
        "autocorrelation": OLS(ols.resid, np.hstack([right, past]))
        .fit()
        .compare_f_test(OLS(ols.resid, right).fit())[:2],
        "normality": stats.jarque_bera(ols.resid),
        "arch": (arch.fvalue, arch.f_pvalue),
        "reset": (reset.fvalue, reset.pvalue),
        "heteroskedasticity": (koenker.fvalue, koenker.f_pvalue),
    }
    found = rows(fit, lags=2)
    for test, pair in expected.items():
        ours = found.loc[(test, "cpi"), ["statistic", "pvalue"]]
        np.testing.assert_allclose(ours.to_numpy(float), tuple(pair), rtol=1e-6, err_msg=test)
    assert (("arch", "tbilrate") in found.index) == (not exog)


def test_system_normality_sums_over_symmetrically_orthogonalised_residuals():
    from scipy.linalg import sqrtm

    fit = i2sim.fit(US, 1, 2, order=4)
    errors = stats.zscore(fit.residuals.to_numpy())
    errors = errors @ np.linalg.inv(sqrtm(np.corrcoef(errors.T)))
    expected = stats.jarque_bera(errors, axis=0).statistic.sum()
    assert rows(fit).statistic["normality", "system"] == pytest.approx(expected)


@given(powers=st.lists(st.integers(-6, 6), min_size=4, max_size=4), order=st.permutations(list(US)))
def test_units_and_column_order_do_not_matter(powers, order):
    moved = (US * 10.0 ** np.array(powers))[order]
    found, expected = (rows(i2sim.fit(x, 1, 2, order=3)).statistic for x in (moved, US))
    pd.testing.assert_series_equal(found, expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("test", "fault"),
    [
        ("autocorrelation", {"persistence": 0.5}),
        ("normality", {"errors": i2sim.StudentT(df=4)}),
        ("arch", {"errors": i2sim.Garch(alpha=0.25, beta=0.6)}),
    ],
)
def test_a_fault_is_found_in_an_i2_model(test, fault):
    x = i2sim.I2Process(r=1, s1=1, s2=1, **fault).sample(2000, rng=1)
    assert 0 < rows(i2sim.fit(x, 1, 1)).pvalue[test, "system"] < 1e-4


def test_breaks_seasons_and_dummies_use_up_degrees_of_freedom():
    crash = {"crash": 1.0 * (US.index == "2008Q4")}
    fit = i2sim.fit(US, 1, 2, breaks="1980Q1", seasonal=4, dummies=crash)
    # Four ΔX, the relation, a constant, a step, two impulses, three seasons and the dummy.
    assert rows(fit).df_denominator["autocorrelation", "m1"] == 201 - 13 - 4


@pytest.mark.parametrize("trend", ["none", "constant"])
def test_tests_that_need_fitted_values_are_left_out_of_a_random_walk(trend):
    found = i2sim.johansen_fit(US, 0, 1, trend=trend).diagnostics()
    assert set(found.table["test"]) == {"autocorrelation", "normality", "arch"}
    assert "No heteroskedasticity test for m1, cpi, realgdp, tbilrate" in str(found)


@pytest.mark.filterwarnings("ignore::i2sim.I2simWarning")
@pytest.mark.parametrize("length", [15, 20, 40])
@pytest.mark.parametrize("lags", [4, 30])
def test_a_short_sample_loses_tests_and_says_so(length, lags):
    found = i2sim.johansen_fit(US.iloc[:length], 1).diagnostics(lags)
    assert found.table["pvalue"].between(0, 1, inclusive="right").all()
    assert "system: too few observations" in str(found)


def test_one_series_has_no_system_rows():
    found = i2sim.johansen_fit(US["tbilrate"], 1, 3).diagnostics()
    assert list(found.table["equation"]) == ["tbilrate"] * 5
    assert "Null: no ARCH up to lag 4" in str(found)


@pytest.mark.filterwarnings("ignore::i2sim.I2simWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(
    start=st.integers(0, 190),
    series=st.integers(1, 3),
    r=st.integers(0, 1),
    order=st.integers(1, 2),
    trend=st.sampled_from(["none", "rconstant", "constant"]),
    lags=st.integers(1, 12),
)
def test_twelve_rows_give_the_tests_that_they_can(start, series, r, order, trend, lags):
    fit = i2sim.johansen_fit(US.iloc[start : start + 12, :series], r, order, trend=trend)
    assert fit.diagnostics(lags).table["pvalue"].between(0, 1, inclusive="right").all()


def test_fitted_values_that_only_change_sign_have_no_squares_to_test():
    found = i2sim.johansen_fit(US.to_numpy()[:12], 0, 1, trend="none", seasonal=2).diagnostics()
    assert "No heteroskedasticity test for x1, x2, x3, x4" in str(found)


def test_bad_lags_are_named():
    with pytest.raises(i2sim.InputError, match="lags"):
        i2sim.johansen_fit(US, 1).diagnostics(0)


def test_a_series_named_system_is_kept_apart_from_the_joint_tests():
    usual = rows(i2sim.johansen_fit(US, 1)).statistic["normality"]
    found = rows(i2sim.johansen_fit(US.rename(columns={"m1": "system"}), 1)).statistic["normality"]
    assert (found["system"], found["whole system"]) == (usual["m1"], usual["system"])
