"""Attributes and columns of the results, each against a value computed another way.

The estimates and statistics themselves are tested beside their topics. These are the rest.
"""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import null_space, subspace_angles
from statsmodels.tsa.api import VECM

import i2sim
from i2sim.models.rank import newton

US = i2sim.us_money()
CHANGES, SECOND = US.diff(), US.diff().diff()
pytestmark = pytest.mark.filterwarnings("ignore:.*explosive")


def assert_same_span(one, other):
    assert one.shape == other.shape
    assert subspace_angles(np.asarray(one), np.asarray(other)).max() < 1e-6


@pytest.fixture(scope="module")
def i1():
    return i2sim.johansen_fit(US, 1, 3, trend="rtrend")


@pytest.fixture(scope="module")
def i2():
    return i2sim.fit(US, 1, 2, order=3, estimator="ml")


def test_the_i1_fit_is_that_of_statsmodels(i1):
    theirs = VECM(US.to_numpy(), k_ar_diff=2, coint_rank=1, deterministic="coli").fit()
    assert (i1.r, i1.nobs, i1.order, i1.trend) == (1, theirs.nobs, 3, "rtrend")
    assert_allclose(i1.residuals, theirs.resid, atol=1e-6)
    assert i1.residuals.index.equals(US.index[3:])
    assert_allclose(i1.omega, theirs.sigma_u, rtol=1e-5)
    vectors = np.vstack([theirs.beta, theirs.det_coef_coint])
    assert_allclose(i1.pi, theirs.alpha @ vectors.T, rtol=1e-4)
    levels = np.column_stack([US, np.arange(1, len(US) + 1)])
    assert_allclose(i1.relations, levels[2:] @ vectors, atol=1e-4)
    companion = np.vstack([np.hstack(list(theirs.var_rep)), np.eye(8, 12)])
    assert_allclose(abs(i1.roots), np.sort(abs(np.linalg.eigvals(companion)))[::-1], atol=1e-6)
    assert_same_span(i1.alpha_perp, null_space(theirs.alpha.T))
    assert_same_span(i1.beta_perp, null_space(theirs.beta.T))
    trends = theirs.resid.cumsum(axis=0) @ i1.alpha_perp.to_numpy()
    assert_allclose(i1.common_trends, trends, atol=1e-5)


def test_the_i2_fit_gives_back_the_data(i2):
    assert (i2.r, i2.s1, i2.s2, i2.nobs, i2.order) == (1, 2, 1, 200, 3)
    assert (i2.trend, i2.estimator, i2.converged) == ("rtrend", "ml", True)
    levels = US.shift().assign(trend=np.arange(len(US)))
    short_run = np.column_stack([SECOND.shift(), np.ones(len(US))]) @ i2.short_run.T.to_numpy()
    fitted = levels @ i2.pi.T + CHANGES.shift() @ i2.gamma.T + short_run
    errors = (SECOND - fitted)[3:]
    pd.testing.assert_frame_equal(i2.residuals, errors, atol=1e-9)
    assert_allclose(i2.pi, i2.alpha @ i2.beta.T)
    assert_allclose(i2.omega, errors.T @ errors / 200)
    assert i2.loglik == pytest.approx(stats.multivariate_normal(cov=i2.omega).logpdf(errors).sum())
    assert_allclose(i2.relations[:-1], (levels @ i2.beta)[3:])
    # The roots are those of the polynomial z³ − A1·z² − A2·z − A3.
    pi, gamma, psi = (x.to_numpy()[:, :4] for x in (i2.pi, i2.gamma, i2.short_run))
    for z in i2.roots:
        at_root = (z - 1) ** 2 * (z * np.eye(4) - psi) - z**2 * pi - z * (z - 1) * gamma
        assert np.linalg.svd(at_root, compute_uv=False)[-1] < 1e-7


def test_the_i2_directions_are_johansens(i2):
    alpha, beta, gamma = i2.alpha.to_numpy(), i2.beta.to_numpy()[:4], i2.gamma.to_numpy()
    alpha_perp, beta_perp = null_space(alpha.T), null_space(beta.T)
    left, _, right = np.linalg.svd(alpha_perp.T @ gamma @ beta_perp)
    alphas, betas = alpha_perp @ left, beta_perp @ right.T
    assert_same_span(i2.alpha1, alphas[:, :2])
    assert_same_span(i2.alpha2, alphas[:, 2:])
    assert_same_span(i2.beta1, betas[:, :2])
    assert_same_span(i2.beta2, betas[:, 2:])
    assert_allclose(i2.tau, np.hstack([beta, i2.beta1]))
    beta2 = i2.beta2.to_numpy()
    delta = np.linalg.pinv(alpha) @ gamma @ beta2
    assert_allclose(i2.delta, delta)
    assert_allclose(
        i2.polynomial_relations, i2.relations + CHANGES[2:].to_numpy() @ beta2 @ delta.T
    )
    walks = i2.residuals.to_numpy().cumsum(axis=0)
    trends = np.hstack([walks.cumsum(axis=0) @ i2.alpha2.to_numpy(), walks @ i2.alpha1.to_numpy()])
    assert_allclose(i2.common_trends, trends)


def test_the_direct_relation_is_the_combination_that_needs_no_growth():
    model = i2sim.fit(US, 2, 1, order=3, breaks="1980Q1")
    weights = null_space(model.growth_weights.T)
    assert_same_span(model.direct_relations, model.polynomial_relations @ weights)
    assert model.direct_relations.index.equals(US.index[2:])


def test_iterations_count_the_steps_of_the_search(i2, monkeypatch):
    assert i2sim.fit(US, 1, 2).iterations == 0
    assert i2.iterations > 1
    monkeypatch.setattr(newton, "_MAX_ITERATIONS", 1)
    with pytest.warns(i2sim.I2simWarning, match="did not converge"):
        stopped = i2sim.fit(US, 1, 2, order=3, estimator="ml")
    assert (stopped.iterations, stopped.converged) == (1, False)


def test_a_restriction_test_records_its_settings_and_its_estimates(i1):
    options = {"method": "wild", "reps": 39, "rng": 7, "n_jobs": 1}
    test, each = i1.test_alpha("cpi = 0", **options), i1.test_variables("exclusion", **options)
    for result in (test, each):
        assert (result.nobs, result.method, result.reps, result.seed) == (200, "wild", 39, 7)
        pvalues = result.table["pvalue"]
        assert_allclose(40 * pvalues, (40 * pvalues).round())
        pvalues = pvalues.clip(upper=39 / 40)
        assert_allclose(result.table["pvalue_stderr"], np.sqrt(pvalues * (1 - pvalues) / 39), 0.05)
    partial = i2sim.johansen_fit(US, 1, 3, trend="rtrend", exog="cpi")
    assert_allclose(test.alpha.loc[partial.alpha.index], partial.alpha, rtol=1e-6)
    assert_allclose(test.beta.loc[partial.beta.index], partial.beta, rtol=1e-6)
    assert test.table["hypothesis"].tolist() == ["every vector of α is restricted: cpi = 0"]
    whole = test.joint_statistic, test.joint_df, test.joint_pvalue
    assert whole == (test.statistic, test.df, test.pvalue)


def test_each_diagnostic_has_the_law_that_its_row_names(i1):
    found = i1.diagnostics(3, level=0.2)
    assert (found.nobs, found.lags, found.level) == (200, 3, 0.2)
    for row in found.table.itertuples():
        law = stats.f(row.df, row.df_denominator) if row.distribution == "F" else stats.chi2(row.df)
        assert row.pvalue == pytest.approx(law.sf(row.statistic))
        assert np.isnan(row.df_denominator) == (row.distribution == "chi2")
    assert str(found).count("rejected") == (found.table["pvalue"] <= 0.2).sum()


def test_a_forecasts_table_holds_its_frames(i1):
    found = i1.forecast(3, level=0.2)
    assert found.level == 0.2
    assert_allclose(found.upper - found.mean, stats.norm.ppf(0.9) * found.stderr)
    for name in ("mean", "stderr", "lower", "upper"):
        wide = found.table.pivot(index="period", columns="series", values=name)
        assert_allclose(wide.loc[found.mean.index, list(US)], getattr(found, name))
    assert found.table["step"].tolist() == [1, 2, 3] * 4


def test_subsamples_count_their_own_rows(i1):
    recursive = i1.recursive("2009Q1", level=0.2)
    assert recursive.level == 0.2
    assert recursive.table["nobs"].tolist() == np.repeat([198, 199, 200], 4).tolist()
    comparison = i1.compare_forecasts("2000Q1", steps=2)
    assert (comparison.nobs, comparison.steps) == (len(US[:"1999Q4"]) - 3, 2)
    rmse = comparison.table.set_index(["model", "series"])["rmse"]
    assert_allclose(rmse[comparison.errors.columns], np.sqrt((comparison.errors**2).mean()))


def test_a_granger_test_records_its_settings():
    options = {"extra_lags": 1, "trend": "drift", "level": 0.2}
    found = i2sim.granger_test(US, ["m1", "realgdp"], "cpi", 3, **options)
    assert (found.cause, found.effect, found.order) == (("m1", "realgdp"), ("cpi",), 3)
    assert (found.extra_lags, found.trend, found.level) == tuple(options.values())
    [row] = found.table.itertuples(index=False)
    law = stats.chi2(6)
    assert row[:2] == ("m1, realgdp", "cpi")
    assert row[2:] == pytest.approx((found.statistic, 6, law.sf(found.statistic), law.isf(0.2)))
    drawn = i2sim.granger_test(US, "m1", "cpi", method="wild", reps=99, n_jobs=1)
    expected = np.sqrt(drawn.pvalue * (1 - drawn.pvalue) / 99)
    assert drawn.table["pvalue_stderr"].item() == pytest.approx(expected, rel=0.05)


def test_impulse_responses_record_their_settings(i1):
    options = {"shocks": "orthogonal", "level": 0.2, "method": "wild", "reps": 19}
    found = i1.impulse_responses(1, **options, rng=5, n_jobs=1)
    assert {name: getattr(found, name) for name in options} == options
    assert (found.seed, found.failed) == (5, 0)


def test_the_structural_equations_give_back_the_data(i1):
    equations = {"m1": ["d.cpi[t]", "d.m1[t-1]", "relation 1"], "cpi": ["d.m1[t]", "d.cpi[t-1]"]}
    found = i1.structural(equations)
    variables = {f"Δ{name}[t]": CHANGES[name] for name in US}
    variables |= {f"Δ{name}[t-1]": CHANGES[name].shift() for name in US}
    variables |= {"relation 1": i1.relations["relation 1"].shift(), "constant": 1.0}
    errors = CHANGES[list(equations)]
    for row in found.table.itertuples():
        errors.loc[:, row.equation] -= row.coefficient * variables[row.regressor]
        assert row.stderr == found.stderr.loc[row.equation, row.regressor]
        assert row.pvalue == pytest.approx(2 * stats.norm.sf(abs(row.coefficient / row.stderr)))
    pd.testing.assert_frame_equal(found.residuals, errors[3:], atol=1e-10)
    assert_allclose(found.omega, errors[3:].T @ errors[3:] / 200)
    assert found.pvalue == pytest.approx(stats.chi2.sf(found.statistic, found.df), rel=1e-6)
    assert found.nobs == found.conditioning.nobs == 200
