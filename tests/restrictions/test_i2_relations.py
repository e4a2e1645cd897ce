"""Tests on β, on known vectors of τ and on δ, in the I(2) model."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import null_space
from scipy.optimize import minimize

import i2sim
import naive
from i2sim.cli.main import main

US = i2sim.us_money()
pytestmark = pytest.mark.filterwarnings("ignore:.*explosive")

# The relations are x1 − x3 + 2Δx4 and x2, τ adds x3, and x4 is I(2).
PROCESS = i2sim.I2Process(
    r=2, s1=1, s2=1, beta=[[1, 0], [0, 1], [-1, 0], [0, 0]], beta1=[1, 0, 1, 0], delta=[2, 0]
)
X = PROCESS.sample(200)
E1, E2, E3, E4 = np.eye(4)


@pytest.fixture(scope="module")
def model():
    return i2sim.fit(X, 2, 1, trend="none", estimator="ml", normalize=["x1", "x2"])


@pytest.fixture(scope="module")
def money():
    return i2sim.fit(US, 2, 1, order=3, estimator="ml", normalize=["m1", "tbilrate"])


def deviance(relations, changes, extra):
    """T log|Ω| of the regression of Δ²X on β'X + d'ΔX and τ'ΔX."""
    beta, d = np.transpose(relations), np.transpose(changes)
    levels, first = X[1:-1], np.diff(X, axis=0)[:-1]
    right = naive.columns(levels @ beta + first @ d, first @ beta, first @ extra)
    errors = naive.resid(np.diff(X, 2, axis=0), right)
    return len(errors) * np.linalg.slogdet(errors.T @ errors / len(errors))[1]


def free(a):
    """The unrestricted model, with 7 parameters: (relations, their changes, β1)."""
    relations = [E1 + a[0] * E3 + a[1] * E4, E2 + a[2] * E3 + a[3] * E4]
    return relations, [a[4] * E4, a[5] * E4], E3 + a[6] * E4


TRUE = np.array([-1.0, 0, 0, 0, 2, 0, 0])
# Each null holds these parameters at their true values.
NULLS = {
    "common": (lambda m: m.test_beta("x4 = 0"), [1, 3]),
    "known": (lambda m: m.test_beta(known="x1 - x3"), [0, 1]),
    "vectors": (lambda m: m.test_beta(vectors=["x2 = 0; x1 = -x3", "x1 = x3 = x4 = 0"]), [0, 2, 3]),
    "one in τ": (lambda m: m.test_tau(known="x3"), [6]),
    "all of τ": (lambda m: m.test_tau(known="x1, x2, x3"), [1, 3, 6]),
}


def least_deviance(point, held):
    places = np.delete(np.arange(7), held)
    steps = np.array([1e-2, 1e-4, 1e-2, 1e-4, 1e-2, 1e-2, 1e-2])[places]

    def objective(change):
        values = TRUE.copy()
        values[places] += change * steps
        return deviance(*point(values))

    return minimize(objective, np.zeros(len(places)), method="BFGS").fun


@pytest.mark.parametrize("name", NULLS)
def test_the_ratio_is_that_of_a_plain_parametrisation(model, name):
    run, held = NULLS[name]
    test = run(model)
    assert test.df == len(held)
    expected = least_deviance(free, held) - least_deviance(free, [])
    assert test.statistic == pytest.approx(expected, abs=1e-3)
    assert test.statistic == pytest.approx(2 * (model.loglik - test.restricted.loglik), abs=1e-5)


@pytest.mark.parametrize(
    ("delta", "held"), [([None, 0], [5]), (["2*x4", None], [4]), (["2*x4", "0"], [4, 5])]
)
def test_the_ratio_for_delta_is_that_of_a_plain_parametrisation(model, delta, held):
    test = model.test_delta(delta)
    assert test.df == len(held)
    expected = least_deviance(free, held) - least_deviance(free, [])
    assert test.statistic == pytest.approx(expected, abs=1e-3)


def test_delta_may_be_tested_given_a_restriction_on_beta(model):
    given = NULLS["vectors"][0](model).restricted
    test = given.test_delta([None, 0])
    expected = least_deviance(free, [0, 2, 3, 5]) - least_deviance(free, [0, 2, 3])
    assert (test.statistic, test.df) == (pytest.approx(expected, abs=1e-3), 1)
    assert test.beta["relation 2"].tolist() == [0, 1, 0, 0]
    assert test.restricted.delta.iloc[1, 0] == test.restricted.delta_stderr.iloc[1, 0] == 0
    assert "given that relation 1 is restricted" in str(test)


def test_false_nulls_are_rejected(model):
    assert model.test_delta().pvalue < 1e-6
    assert model.test_delta([0, None]).pvalue < 1e-6
    assert model.test_tau(known="x3 + 0.5*x4").pvalue < 1e-6
    assert model.test_beta(known="x1").pvalue < 1e-6


def test_the_estimates_themselves_are_never_rejected(money):
    assert money.test_delta(money.delta).statistic < 1e-3
    assert money.test_delta([[np.nan], money.delta.iloc[1]]).df == 1
    assert money.test_beta(known=money.beta).statistic < 1e-5
    assert money.test_tau(known=money.beta1).statistic < 1e-5


def test_equations_on_the_changes_count_only_beyond_tau(money):
    assert money.test_delta("m1 = realgdp = tbilrate = 0").df == 0
    test = i2sim.fit(US, 1, 1, order=3, estimator="ml").test_delta("m1 = realgdp = tbilrate = 0")
    under = test.restricted
    assert test.df == 1
    assert_allclose(under.delta @ null_space(under.beta2.loc[["cpi"]]), 0, atol=1e-9)


def test_all_of_tau_known_is_kongsteds_test(money):
    known, kongsted = (
        money.test_tau(known="m1 - cpi, realgdp, tbilrate"),
        money.test_tau("m1 + cpi = 0"),
    )
    assert (known.statistic, known.df) == (pytest.approx(kongsted.statistic, abs=1e-4), kongsted.df)
    assert known.transform("cpi").equals(kongsted.transform("cpi"))


@pytest.mark.parametrize(
    ("known", "df"), [("realgdp", 1), ("tbilrate + 0*trend", 2), ("realgdp, m1 - cpi", 2)]
)
def test_known_vectors_lie_in_the_restricted_tau(money, known, df):
    test = money.test_tau(known=known)
    assert test.df == df
    assert_allclose(test._basis[:4].T @ test.restricted.beta2, 0, atol=1e-9)
    assert (abs(test.restricted.roots - 1) < 1e-4).sum() == 3
    with pytest.raises(i2sim.InputError, match="needs all r"):
        test.transform()


def test_the_result_says_where_chi_squared_fails(money):
    assert (
        'itself a relation, which test_beta(known=...) tests. Then use method="bootstrap"'
        in str(money.test_tau(known="realgdp"))
    )
    assert "itself a relation" not in str(money.test_beta(known="realgdp"))


def test_a_short_sample_is_noted(money):
    test = money.test_beta("m1 + cpi = 0")
    assert "asymptotic p-values over-reject" in str(test)
    assert "t-ratios are too large" in str(test.restricted)
    long = i2sim.fit(PROCESS.sample(300), 1, 2, estimator="ml")
    assert "short" not in str(long) + str(long.test_delta())


def test_a_search_that_crawls_along_a_ridge_takes_more_starts(uk):
    widest, model = (i2sim.fit(uk, *x, order=5, estimator="ml") for x in ((4, 0), (2, 1)))
    # The best of SciPy's BFGS from 30 starts.
    ratio = 2 * (widest.loglik - model.test_delta().restricted.loglik)
    assert ratio == pytest.approx(40.7389, abs=1e-3)


def test_the_command_prints_the_restricted_relations(money, capsys):
    command = "fit us-money --log m1,cpi,realgdp --order 3 --r 2 --s1 1 --normalize m1,tbilrate"
    command, vector = [*command.split(), "--relation", "free"], "m1 = cpi = 0; trend = 0"
    test = money.test_beta(vectors=[None, vector])
    assert main([*command, "--relation", vector, "--estimator", "ml"]) == 0
    printed = capsys.readouterr().out
    assert f"{test.statistic:.2f}   2" in printed
    assert f"{test.beta.loc['realgdp', 'relation 2']:.4f}" in printed
    for rest, message in (([], "r = 2 times"), (["--relation", vector], "--estimator ml")):
        assert main(command + rest) != 0
        assert message in capsys.readouterr().err


def test_without_i2_trends_the_test_on_beta_is_johansens():
    i1, i2 = (
        i2sim.johansen_fit(US, 2, 3, trend="rtrend"),
        i2sim.fit(US, 2, 2, order=3, estimator="ml"),
    )
    for options in ({"H": "m1 + cpi = 0"}, {"known": "tbilrate"}):
        ours, theirs = i2.test_beta(**options), i1.test_beta(**options)
        assert (ours.statistic, ours.df) == (pytest.approx(theirs.statistic, abs=1e-4), theirs.df)


@pytest.mark.parametrize("fitted", [i2sim.johansen_fit, i2sim.fit])
def test_two_relations_may_be_normalised_on_one_series(fitted):
    options = {"trend": "rtrend"} | ({"s1": 1, "estimator": "ml"} if fitted is i2sim.fit else {})
    vectors = ["m1 = -cpi; trend = 0", "m1 = -cpi; realgdp = 0"]
    plain, twice = (fitted(US, 2, normalize=on, **options) for on in ("cpi", ["cpi", "cpi"]))
    pd.testing.assert_frame_equal(twice.beta, plain.beta)
    assert twice.beta_stderr.isna().all(axis=None)
    assert twice.test_beta(vectors=vectors).beta.loc["cpi"].tolist() == [1, 1]
    test = plain.test_beta(vectors=vectors, normalize=["tbilrate", "tbilrate"])
    assert test.beta.loc["tbilrate"].tolist() == [1, 1]
    assert test.restricted.beta_stderr.loc["tbilrate"].tolist() == [0, 0]
    with pytest.raises(i2sim.InputError, match="relation 2 on 'realgdp': the restriction leaves"):
        plain.test_beta(vectors=vectors, normalize="realgdp")
    three = fitted(
        US, 3, normalize=["m1", "cpi", "m1"], **options | ({"s1": 0} if "s1" in options else {})
    )
    assert np.diag(three.beta.loc[["m1", "cpi", "m1"]]).tolist() == [1, 1, 1]


def test_the_bootstrap_agrees_with_chi_squared_under_a_true_null(model):
    drawn = model.test_delta([None, 0], method="bootstrap", reps=999)
    assert drawn.pvalue == pytest.approx(model.test_delta([None, 0]).pvalue, abs=0.06)
    assert drawn.table["pvalue_stderr"].item() > 0


@pytest.mark.parametrize(
    ("options", "call", "message"),
    [
        ({"estimator": "two-step"}, lambda m: m.test_beta("m1 = 0"), 'estimator="ml"'),
        ({"estimator": "two-step"}, lambda m: m.test_tau(known="m1"), 'estimator="ml"'),
        ({"estimator": "two-step"}, lambda m: m.test_delta(), 'estimator="ml"'),
        ({}, lambda m: m.test_beta(vectors=["m1 = 0", "m1 = cpi = 0"]), "1 is not identified"),
        ({}, lambda m: m.test_beta(), "exactly one of H, known and vectors"),
        ({}, lambda m: m.test_tau(), "exactly one of H and known"),
        ({}, lambda m: m.test_tau(known="m1, cpi, realgdp, tbilrate"), r"more than r \+ s1 = 3"),
        ({}, lambda m: m.test_tau(known="m1, 2*m1"), "not of full rank"),
        ({}, lambda m: m.test_tau(known="m1, cpi + 0*trend"), "the same terms free"),
        ({}, lambda m: m.test_delta([0, None]), "relation 1 is not identified"),
        ({}, lambda m: m.test_delta("cpi"), "relation 1 is not identified"),
        ({}, lambda m: m.test_delta([0]), "a list of r = 2"),
        ({}, lambda m: m.test_delta([None, None]), "restricts nothing"),
        ({}, lambda m: m.test_delta([[1, 2], 0]), "each of the 1 I.2. trends"),
        ({}, lambda m: m.test_delta("m1, cpi"), "several sums"),
        ({}, lambda m: m.test_delta(np.inf), "infinite"),
        ({}, lambda m: m.test_delta().restricted.test_delta(), "restricted already"),
        ({"s1": 2}, lambda m: m.test_delta(), "has no δ"),
        ({"r": 0}, lambda m: m.test_beta("m1 = 0"), "no β"),
    ],
)
def test_bad_hypotheses_say_what_is_wrong(options, call, message):
    with pytest.raises(i2sim.InputError, match=message):
        call(i2sim.fit(US, **{"r": 2, "s1": 1, "estimator": "ml"} | options))


@pytest.mark.parametrize("given", [{"known": "m1"}, {"vectors": ["m1 = 0", None]}])
def test_a_restriction_that_leaves_no_parameter_to_search(given):
    # With r = p and no restricted term, β is any basis, so these only choose one.
    fitted = i2sim.fit(US[["m1", "cpi"]], 2, 0, trend="constant", estimator="ml")
    test = fitted.test_beta(**given)
    assert (test.df, test.pvalue) == (0, 1)
    assert test.restricted.loglik == pytest.approx(fitted.loglik)
