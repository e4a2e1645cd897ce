import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import i2sim
from i2sim.inference.estimates import core_of

US = i2sim.us_money()
pytestmark = pytest.mark.filterwarnings("ignore:.*explosive")


@pytest.mark.parametrize(("trend", "terms"), [("constant", "co"), ("rtrend", "coli")])
@pytest.mark.parametrize("r", [1, 2])
def test_estimates_and_standard_errors_agree_with_statsmodels(r, trend, terms):
    vecm = pytest.importorskip("statsmodels.tsa.vector_ar.vecm")
    theirs = vecm.VECM(US.to_numpy(), k_ar_diff=2, coint_rank=r, deterministic=terms).fit()
    fit = i2sim.johansen_fit(US, r, 3, trend=trend, normalize=["m1", "cpi"][:r])
    assert fit.loglik == pytest.approx(theirs.llf)
    assert_allclose(fit.beta[:4], theirs.beta, atol=1e-6)
    assert_allclose(fit.alpha, theirs.alpha, atol=1e-6)
    assert_allclose(fit.short_run.iloc[:, :8], theirs.gamma, atol=1e-5)
    if r == 1:  # At higher ranks statsmodels has the same numbers in the wrong cells.
        assert_allclose(fit.beta_stderr[:4], theirs.stderr_beta, rtol=1e-4)
    assert_allclose(fit.alpha_stderr, theirs.stderr_alpha, rtol=1e-4)


def test_vectors_that_are_not_identified_have_no_standard_errors():
    fit = i2sim.johansen_fit(US, 2, 3)
    assert fit.beta_stderr.isna().all(axis=None)
    assert "Standard errors" not in repr(fit)


@pytest.mark.parametrize("order", [1, 3])
@pytest.mark.parametrize("r", [0, 1, 2])
def test_c_is_the_limit_of_the_impulse_responses(r, order):
    data = i2sim.I2Process(r=2, s1=2, s2=0, structure=1, persistence=0.3).sample(300)
    fit = i2sim.johansen_fit(data, r, order)
    responses = [np.zeros((4, 4))] * (order - 1) + [np.eye(4)]
    for _ in range(500):
        responses.append(
            sum(lag @ responses[-1 - j] for j, lag in enumerate(core_of(fit).var.lags))
        )
    assert_allclose(fit.c, responses[-1], atol=1e-8)
    assert fit.common_trends.shape == (300 - order, 4 - r)
    assert_allclose(fit.common_trends.diff()[1:], (fit.residuals @ fit.alpha_perp)[1:], atol=1e-9)


def test_full_rank_has_no_trends():
    fit = i2sim.johansen_fit(US, 4)
    assert (fit.c == 0).all(axis=None)
    assert fit.common_trends.shape == (201, 0)


def test_partial_system_is_the_full_one_under_weak_exogeneity():
    partial = i2sim.johansen_fit(US, 1, 3, exog="tbilrate", trend="rtrend")
    under = i2sim.johansen_fit(US, 1, 3, trend="rtrend").test_weak_exogeneity("tbilrate").restricted
    assert partial.loglik == pytest.approx(under.loglik)
    for name in ("alpha", "beta", "beta_stderr", "alpha_stderr", "c"):
        assert_allclose(getattr(partial, name), getattr(under, name), rtol=1e-6, atol=1e-10)


def test_partial_short_run_terms_are_those_of_the_conditional_regression():
    fit, change = i2sim.johansen_fit(US, 1, 2, exog="tbilrate"), US.diff()
    right = pd.concat([change["tbilrate"], change.shift()], axis=1).assign(one=1.0)
    right = right.assign(relation=fit.relations.iloc[:, 0].shift())[2:]
    weights = np.linalg.lstsq(right, change.iloc[2:, :3])[0].T
    assert list(fit.short_run)[:2] == ["Δtbilrate[t]", "Δm1[t-1]"]
    assert_allclose(fit.short_run, weights[:, :-1], atol=1e-8)
    assert_allclose(fit.alpha[:3], weights[:, -1:], atol=1e-8)


def test_partial_system_keeps_dummies_and_trimming():
    data = US.assign(blip=1.0 * (US.index == "1980Q2"), m1=US["m1"][1:])
    full, partial = (i2sim.johansen_fit(data, 1, dummies="blip", exog=x) for x in (None, "cpi"))
    assert partial.loglik == pytest.approx(full.test_weak_exogeneity("cpi").restricted.loglik)
    assert "1 incomplete row(s) trimmed" in repr(partial)


def test_likelihoods_give_the_trace_statistic():
    options = {"trend": "rtrend", "breaks": "1980Q1", "shifts": "1995Q1", "seasonal": 4}
    one, full = (i2sim.johansen_fit(US, r, **options) for r in (1, 4))
    assert list(one.beta.index[4:]) == ["trend", "trend 1980Q1", "step 1995Q1"]
    trace = i2sim.johansen_test(US, method="simulate", reps=20, **options).table["trace"][1]
    assert 2 * (full.loglik - one.loglik) == pytest.approx(trace)


def test_plot_has_a_panel_for_each_relation():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    model = i2sim.johansen_fit(US, 2)
    figure = model.plot_relations()
    titles = [f"relation {j}: {text}" for j, text in enumerate(model.written_relations, 1)]
    assert [ax.get_title() for ax in figure.axes] == titles
    pyplot.close(figure)
