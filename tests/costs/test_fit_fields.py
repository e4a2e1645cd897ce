"""The attributes and columns of the adjustment-cost results, against values from elsewhere.

The estimates and statistics themselves are compared in test_euler.py and test_lqac.py.
"""

import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.stats import chi2

import i2sim
from i2sim.report.formats import render
from i2sim.report.result import report_of

BETA = 0.95


def stable_root(cost, discount):
    """Solve the Euler equation's polynomial βλ² − (1 + β + θ)λ + 1."""
    return np.roots([discount, -(1 + discount + cost), 1]).min()


def exported(result):
    return pd.read_csv(io.StringIO(render(report_of(result), "csv")))


def assert_chi2_rows(test, names, freedoms):
    table = test.table
    assert (table["test"].tolist(), table["df"].tolist()) == (names, freedoms)
    assert_allclose(table["pvalue"], chi2.sf(table["statistic"], freedoms))
    assert [test.statistic, test.df, test.pvalue] == table.iloc[0, 1:].tolist()


def assert_comparison(test):
    actual, theoretical = test.series["actual"], test.series["theoretical"]
    expected = [actual.corr(theoretical), theoretical.var() / actual.var()]
    assert_allclose([test.correlation, test.variance_ratio], expected)
    assert_allclose(exported(test)[["correlation", "variance_ratio"]].iloc[0], expected)
    assert theoretical.mean() == pytest.approx(actual.mean())


@pytest.fixture(scope="module")
def first_order(solved):
    values = solved.first_order(solved.EXACT).sample(400, np.random.default_rng(1))
    return pd.DataFrame(values, columns=[*"myr"])


@pytest.fixture(scope="module")
def euler(first_order):
    gamma = {"y": 0.5, "r": 1.0}
    return i2sim.euler_fit(first_order["m"], first_order[["y", "r"]], elasticities=gamma, lags=3)


def test_the_euler_fit(first_order, euler):
    change, gap = first_order["m"].diff(), first_order @ [1, -0.5, -1]
    errors = (change - euler.discount * change.shift(-1) + euler.cost * gap)[4:-1]
    pd.testing.assert_series_equal(euler.residuals, errors - errors.mean(), check_names=False)
    assert euler.root == pytest.approx(stable_root(euler.cost, euler.discount))
    assert (euler.lags, euler.df, euler.nobs) == (3, 4, len(errors))
    assert euler.pvalue == pytest.approx(chi2.sf(euler.statistic, 4))
    assert euler.table["estimate"].to_dict() == {"cost": euler.cost, "discount": euler.discount}
    assert euler.elasticities.to_dict() == {"y": 0.5, "r": 1.0}
    row = exported(euler).set_index("parameter").loc["discount"]
    expected = [euler.discount, euler.table["stderr"]["discount"], euler.statistic, 4, euler.pvalue]
    assert_allclose(row[["estimate", "stderr", "statistic", "df", "pvalue"]], expected)


@pytest.mark.parametrize(("root", "df"), [(None, 4), (0.6, 6)])
def test_the_euler_fits_var(first_order, euler, root, df):
    test = euler.test_var(3, root=root)
    assert (test.root, test.order, test.nobs) == (root or euler.root, 3, 396)
    pd.testing.assert_series_equal(
        test.series["actual"], first_order["m"].diff()[3:], check_names=False
    )
    assert_chi2_rows(test, ["cross-equation"], [df])
    assert_comparison(test)


@pytest.fixture(scope="module")
def second_order(solved):
    return pd.DataFrame(solved.EXACT.sample(300, np.random.default_rng(1)), columns=[*"myp"])


@pytest.fixture(scope="module")
def lqac(second_order):
    data = second_order
    return i2sim.lqac_fit(data["m"], data["y"], data["p"], discount=BETA, elasticities={"y": 0.5})


@pytest.mark.parametrize(
    ("name", "changes"),
    [("ols_dy", ["Δm"]), ("ols_dx", ["Δp"]), ("ols", ["Δm", "Δp"]), ("nls", [])],
)
def test_each_regression_of_the_lqac_fit(second_order, lqac, name, changes):
    data = second_order.join(second_order.diff().add_prefix("Δ")).assign(constant=1.0)[1:]
    net = data["m"] - 0.5 * data["y"]
    ours, summary = lqac.coefficients.loc[name], lqac.table.loc[name]
    if changes:
        expected = sm.OLS(net, data[["p", *changes, "constant"]]).fit().params
    else:  # Equation (5), with the constant that leaves no mean.
        gamma, root = lqac.elasticities["p"], lqac.root
        expected = pd.Series({"p": gamma, "Δm": 1 / (root - 1), "Δp": gamma / (1 - root * BETA)})
        expected["constant"] = (net - data[expected.index] @ expected).mean()
        assert (summary["root"], summary["cost"]) == (lqac.root, lqac.cost)
    assert ours.dropna().to_dict() == pytest.approx({"y": 0.5, **expected}, rel=1e-6)

    errors = net - data[expected.index] @ expected
    assert summary["rsquared"] == pytest.approx(1 - errors.var() / net.var(), abs=1e-12)
    assert summary["durbin_watson"] == pytest.approx(sm.stats.durbin_watson(errors))
    # In the long run Δm is γ2·Δp, and the whole weight on Δp is −γ2(1 − β)/θ.
    weight = expected.get("Δm", 0) * expected["p"] + expected.get("Δp", 0)
    assert summary["cost"] == pytest.approx(-expected["p"] * (1 - BETA) / weight, rel=1e-6)
    assert summary["root"] == pytest.approx(stable_root(summary["cost"], BETA))

    row = exported(lqac).set_index("regression").loc[name]
    whole = pd.concat(
        [summary, ours.add_prefix("coefficient_"), pd.Series({"var_root": lqac.var_root})]
    )
    assert_allclose(row[whole.index], whole)
    assert (lqac.discount, lqac.nobs) == (BETA, len(data))


def test_the_restriction_test(lqac):
    test = lqac.test_restriction(lags=3, leads=1)
    assert (test.lags, test.leads, test.nobs) == (3, 1, 300 - 2 - 3 - 1)
    assert test.root == pytest.approx(stable_root(test.cost, BETA))
    assert lqac.var_root == lqac.test_restriction(lags=2, leads=0).root != test.root
    assert_chi2_rows(test, ["nonlinear restriction"], [1])


@pytest.mark.parametrize("root", [None, 0.6])
def test_the_lqac_fits_var(lqac, root):
    test = lqac.test_var(3, root=root)
    assert (test.root, test.order, test.nobs) == (root or lqac.root, 3, 300 - 2 - 3)
    assert_chi2_rows(test, ["cross-equation", "Granger causality"], [6, 3])
    assert_comparison(test)
