import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import i2sim

US = i2sim.us_money()
H = np.array([[1, -1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]).T
A = np.eye(4)[:, [0, 1, 3]]
pytestmark = pytest.mark.filterwarnings("ignore:.*explosive")


@pytest.fixture(scope="module")
def fit():
    return i2sim.johansen_fit(US, 2, 3, trend="rtrend")


# From urca 1.3.3, after i2sim.us_money().to_csv("us.csv"):
#
#   library(urca); x <- read.csv("us.csv")[, -1]; A <- diag(4)[, -3]
#   for (ecdet in c("none", "const", "trend")) {
#     z <- ca.jo(x, ecdet = ecdet, K = 3, spec = "transitory")
#     H <- cbind(c(1, -1, 0, 0), c(0, 0, 1, 0), c(0, 0, 0, 1)); b <- c(1, -1, -1, 0.1)
#     if (ecdet != "none") { H <- cbind(rbind(H, 0), c(0, 0, 0, 0, 1)); b <- c(b, 0) }
#     for (t in list(blrtest(z, H, 2), alrtest(z, A, 2), ablrtest(z, H, A, 2),
#                    bh5lrtest(z, matrix(b), 2))) cat(t@teststat, t@pval, "\n")
#   }
#
# With a restricted term ablrtest gives 2 degrees of freedom, though it imposes 2 + 2 restrictions.
URCA = {
    "constant": ([12.61660241, 1.568583912, 12.71021749, 7.888175555], 0.001821124334),
    "rconstant": ([12.98793977, 15.25918429, 26.26457317, 15.10129733], 0.001512532495),
    "rtrend": ([8.146949516, 1.615042565, 8.67448126, 12.21062916], 0.01701815169),
}


@pytest.mark.parametrize("trend", URCA)
def test_statistics_agree_with_urca(trend):
    fit = i2sim.johansen_fit(US, 2, 3, trend=trend)
    known = [1, -1, -1, 0.1, 0][: len(fit.beta)]
    tests = (
        fit.test_beta(H),
        fit.test_alpha(A),
        fit.test_beta(H, alpha=A),
        fit.test_beta(known=known),
    )
    statistics, pvalue = URCA[trend]
    assert_allclose([test.statistic for test in tests], statistics, rtol=1e-6)
    assert [test.df for test in tests] == [2, 2, 4, len(known) - 2]
    assert tests[0].pvalue == pytest.approx(pvalue, rel=1e-5)
    for test in tests:
        assert 2 * (fit.loglik - test.restricted.loglik) == pytest.approx(test.statistic)


def test_restricted_estimates_agree_with_urca():
    # With ecdet = "none": t <- ablrtest(z, H, A, 1); t@V[, 1]; t@W[, 1]
    test = i2sim.johansen_fit(US, 1, 3).test_beta(H, alpha=A)
    assert_allclose(test.beta.iloc[:, 0], [1, -1, -0.18919042374, -0.07126056778], rtol=1e-6)
    assert_allclose(test.alpha.iloc[:, 0], [-0.004988416, -0.002425518, 0, 0.990827752], rtol=1e-6)


def test_vector_by_vector_agrees_with_gretl(fit):
    # gretl 2022c: vecm 3 2 m1 cpi realgdp tbilrate --crt, then restrict with b[1,1] = 1,
    # b[1,2] = -1, b[1,3] = -1, b[2,1] = 0, b[2,2] = 0, b[2,3] = 1. It stops at "weak convergence",
    # and its standard errors are a few per cent larger for a degrees-of-freedom correction.
    test = fit.test_beta(vectors=["m1 = -cpi = -realgdp", "m1 = cpi = 0"])
    assert (test.statistic, test.df) == (pytest.approx(8.14721, abs=1e-3), 2)
    assert_allclose(test.beta[3:], [[-0.011623, 0.0048135], [0.0063398, -0.0080147]], atol=5e-4)
    errors = test.restricted.beta_stderr
    assert_allclose(errors[3:], [[0.010557, 0.0033998], [0.00038622, 0.00012438]], rtol=0.05)
    assert (errors[:3] == 0).all(axis=None)
    # These restrictions identify the model of m1 + cpi = 0, whose maximum needs no search.
    assert test.statistic == pytest.approx(URCA["rtrend"][0][0])


def test_search_passes_a_local_maximum(fit):
    # From their default starts both of gretl's algorithms stop at 9.485.
    test = fit.test_beta(vectors=["m1 = -cpi = -realgdp", "m1 = trend = 0"])
    assert test.statistic == pytest.approx(3.15665, abs=1e-4)
    assert 2 * (fit.loglik - test.restricted.loglik) == pytest.approx(test.statistic)
    assert_allclose(test.beta.iloc[:3, 0], [1, -1, -1])
    assert list(test.beta.iloc[[0, 4], 1]) == [0, 0]


def test_johansens_uk_results(uk):
    # The rank statistics on this copy of the data are within 0.03 of his too.
    fit, near = i2sim.johansen_fit(uk, 1, 5), {"abs": 0.03}
    homogeneity = fit.test_beta(["m = -p", "y = -m"])
    assert (homogeneity.statistic, homogeneity.df) == (pytest.approx(1.02, **near), 2)
    assert homogeneity.beta.iloc[3, 0] == pytest.approx(7.01, **near)
    assert fit.test_weak_exogeneity(["p", "y", "rnet"]).statistic == pytest.approx(4.85, **near)
    table_2 = fit.test_variables("weak-exogeneity").table["statistic"]
    assert list(table_2) == pytest.approx([24.82, 4.21, 0.11, 1.89], **near)


def test_johansens_table_6(reference):
    uk = reference("uk_money.csv", index_col="date")
    real = uk.assign(m=uk["m"] - uk["p"], p=uk["p"].diff())
    row = i2sim.johansen_fit(real, 1, 5).test_variables("weak-exogeneity").table["statistic"]
    assert list(row) == pytest.approx([34.54, 3.42, 0.00, 2.25], abs=0.03)


@pytest.mark.parametrize(
    "same",
    [
        "m1 + cpi = 0",
        ["cpi = -m1"],
        H.tolist(),
        np.block([[H, np.zeros((4, 1))], [np.zeros(3), 1]]),
        H @ np.triu(np.ones((3, 3))),
        pd.DataFrame(H),
        pd.DataFrame(H, US.columns)[::-1],
    ],
)
def test_every_spelling_is_the_same_restriction(fit, same):
    assert fit.test_beta(same).statistic == pytest.approx(URCA["rtrend"][0][0])


def test_known_vectors_leave_unmentioned_terms_free(fit):
    spellings = "m1 - cpi", [1, -1, 0, 0], pd.Series({"cpi": -1, "m1": 1})
    free = [fit.test_beta(known=each) for each in spellings]
    fixed = fit.test_beta(known="m1 - cpi + 0*trend")
    assert_allclose([test.statistic for test in free], free[0].statistic)
    assert (free[0].df, fixed.df) == (2, 3)
    assert fixed.statistic > free[0].statistic
    assert fixed.restricted.beta_stderr["relation 2"].isna().all()


def test_r_known_vectors_are_a_common_restriction(fit):
    known = fit.test_beta(known=["m1 - cpi", "tbilrate"])
    common = fit.test_beta(H[:, [0, 2]])
    assert (known.statistic, known.df) == (pytest.approx(common.statistic), common.df)


def test_a_free_vector_may_come_first(fit):
    first, last = (fit.test_beta(vectors=["m1 = cpi = 0", None][::step]) for step in (1, -1))
    assert first.statistic == pytest.approx(last.statistic)
    assert_allclose(first.beta, last.beta.iloc[:, ::-1], atol=1e-8)


def test_just_identifying_restrictions_only_rotate(fit):
    test = fit.test_beta(vectors=["cpi = 0", "m1 = 0"], method="bootstrap")
    rotated = i2sim.johansen_fit(US, 2, 3, trend="rtrend", normalize=["m1", "cpi"])
    assert (test.statistic, test.df, test.pvalue) == (0, 0, 1)
    assert_allclose(test.beta, rotated.beta, atol=1e-6)
    assert_allclose(test.restricted.beta_stderr, rotated.beta_stderr, rtol=1e-5)


def test_excluding_the_first_series_normalises_on_the_next(fit):
    assert fit.test_beta("m1 = 0").beta[:2].to_numpy().tolist() == [[0, 0], [1, 1]]


def test_table_holds_the_single_tests(fit):
    result = fit.test_variables()
    table = result.table.set_index(["hypothesis", "variable"])
    singles = {
        ("exclusion", "trend"): fit.test_beta("trend = 0"),
        ("stationarity", "tbilrate"): fit.test_beta(known="tbilrate"),
        ("weak-exogeneity", "realgdp"): fit.test_alpha(A),
    }
    assert len(table) == 5 + 4 + 4
    for key, test in singles.items():
        assert list(table.loc[key]) == pytest.approx([test.statistic, test.df, test.pvalue])
    assert "stationary by itself" in repr(result)


def test_partial_system_tests_are_differences_of_joint_ones():
    full, partial = (i2sim.johansen_fit(US, 1, 3, exog=exog) for exog in (None, "realgdp"))
    given = full.test_alpha(A).statistic
    joint = full.test_beta(H, alpha=A), full.test_weak_exogeneity(["m1", "realgdp"])
    own = partial.test_beta("m1 + cpi = 0"), partial.test_weak_exogeneity("m1")
    assert_allclose([t.statistic for t in own], [t.statistic - given for t in joint], rtol=1e-6)


@pytest.mark.parametrize("trend", ["none", "rconstant", "constant", "rtrend", "trend"])
def test_order_one_gives_likelihood_ratios(trend):
    fit = i2sim.johansen_fit(US, 2, 1, trend=trend)
    test = fit.test_beta(known="tbilrate", alpha="m1 = cpi")
    assert 2 * (fit.loglik - test.restricted.loglik) == pytest.approx(test.statistic)


@given(st.lists(st.integers(-9, 9), min_size=4, max_size=4))
def test_units_do_not_matter(powers):
    units = 10.0 ** np.array(powers)
    fit = i2sim.johansen_fit(US * units, 2, 3, trend="rtrend")
    test = fit.test_beta(H / units[:, None], alpha=A * units[:, None])
    assert test.statistic == pytest.approx(URCA["rtrend"][0][2], rel=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"H": np.eye(3)}, r"wrong shape, \(3, 3\): it needs 4 or 5 rows"),
        ({"H": [H, H]}, "one matrix"),
        ({"H": H * np.nan}, "missing or infinite"),
        ({"H": H[:, [0, 1, 1]]}, "3 columns but rank 2"),
        ({"H": H[:, :1]}, "rank 1 among the series, too low for r = 2"),
        ({"H": np.eye(4)}, "restricts nothing"),
        ({"H": "m1 + prices = 0"}, "no variable 'prices'"),
        ({"H": pd.DataFrame(H, list("abcd"))}, "no variable 'a'"),
        ({"H": H, "alpha": "trend = 0"}, "no variable 'trend'"),
        ({"H": H, "known": "m1"}, "exactly one of"),
        ({}, "exactly one of"),
        ({"known": ["m1", "cpi", "realgdp"]}, "more than r = 2"),
        ({"known": ["m1", "2*m1"]}, "not of full rank"),
        ({"known": "m1 = 0"}, "is an equation"),
        ({"vectors": ["m1 = 0"]}, "list of r = 2"),
        ({"vectors": [None, None]}, "restricts nothing"),
        ({"vectors": ["m1 = 0", np.eye(5)]}, "vector 2 is not identified: it has 0 restrictions"),
        ({"vectors": ["m1 = 0", "m1 = cpi = 0"]}, "vector 1 is not identified.*vector 2 meets"),
        ({"H": H, "method": "exact"}, "method must be"),
    ],
)
def test_bad_restrictions_say_what_is_wrong(fit, options, message):
    with pytest.raises(i2sim.InputError, match=message):
        fit.test_beta(**options)


def test_rank_condition_looks_at_combinations():
    vectors = ["m1 = cpi = 0", "m1 = realgdp = 0", "m1 = tbilrate = 0"]
    with pytest.raises(i2sim.InputError, match="combination of vectors 2, 3"):
        i2sim.johansen_fit(US, 3).test_beta(vectors=vectors)


def test_what_cannot_be_tested_is_refused(fit):
    calls = {
        "no variable 'gdp'": lambda: fit.test_weak_exogeneity("gdp"),
        "different names": lambda: fit.test_weak_exogeneity(["m1", "m1"]),
        "too low for r = 2": lambda: fit.test_weak_exogeneity(["m1", "cpi", "realgdp"]),
        "r = 0": lambda: i2sim.johansen_fit(US, 0).test_beta(H),
        "nothing to test": lambda: i2sim.johansen_fit(US, 4).test_variables(),
        "restricted already": lambda: fit.test_beta(H).restricted.test_variables(),
    }
    for message, call in calls.items():
        with pytest.raises(i2sim.InputError, match=message):
            call()
