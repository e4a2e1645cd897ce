"""The values from gretl come from structural.inp, whose head gives the command."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from statsmodels.multivariate.manova import MANOVA

import i2sim
from i2sim.models import simultaneous
from i2sim.models.rank import newton

US = i2sim.us_money()
KNOWN = "m1 - cpi - 0.5*realgdp + 0.05*tbilrate"
FIT = i2sim.johansen_fit(US, 1, 3).test_beta(known=KNOWN).restricted
EQUATIONS = {
    "m1": ["d.cpi[t]", "d.tbilrate[t]", "d.m1[t-1]", "d.tbilrate[t-1]", "d.m1[t-2]", "relation 1"],
    "cpi": ["d.realgdp[t]", "d.tbilrate[t]", "d.m1[t-1]", "d.cpi[t-1]", "d.cpi[t-2]"],
    "realgdp": ["Δm1[t]", "Δtbilrate[t]", "Δcpi[t-1]", "Δrealgdp[t-1]", "Δrealgdp[t-2]"],
}
pytestmark = pytest.mark.filterwarnings("ignore:.*explosive")


def test_the_estimates_and_the_test_are_those_of_gretl():
    coefficients = [
        0.28483586, -0.0051174483, 0.36969816, -0.0029371978, 0.29392744, -0.0036710892,
        -0.0073580651, -0.073289296, 0.0024547049, 0.02690055, 0.43983767, 0.3059929, 0.0028309616,
        -0.052690574, 0.0023040169, -0.12663976, 0.21914197, 0.13181766, 0.0069641178,
    ]  # fmt: skip
    stderr = [
        0.13679248, 0.00087773858, 0.068702865, 0.00087117288, 0.065392883, 0.0043768162,
        0.010979712, 0.15367198, 0.00067026034, 0.032501236, 0.064441571, 0.061394741, 0.0017464605,
        0.070532732, 0.00067561001, 0.068444401, 0.06664612, 0.065908863, 0.0014600272,
    ]  # fmt: skip
    found, loglik, of_var = FIT.structural(EQUATIONS), 2092.131589, 2112.510782
    # A search that ends within 1e-7 of the maximum is within 3e-4 standard errors of it.
    assert_allclose(found.table["t"], np.divide(coefficients, stderr), rtol=0, atol=3e-4)
    assert_allclose(found.table["stderr"], stderr, rtol=1e-4)
    assert_allclose(found.omega["m1"], [9.8377851e-05, -1.5848188e-05, 1.0887859e-05], rtol=1e-4)
    assert found.loglik == pytest.approx(loglik, abs=1e-6)
    assert (found.statistic, found.df) == (pytest.approx(2 * (of_var - loglik), abs=1e-5), 14)
    assert found.coefficients["Δcpi[t]"]["m1"] == found.table["coefficient"][0]
    assert found.stderr["Δcpi[t]"]["realgdp"] == 0
    assert "its standard error is too small" in repr(found)
    assert "χ²(14)" in found.to_markdown("tests")


def test_the_test_for_conditioning_is_that_of_gretl():
    for found in (FIT.test_conditioning("tbilrate"), FIT.structural(EQUATIONS).conditioning):
        assert (found.df, found.df_denominator) == (7, 190)
        assert (found.statistic, found.pvalue) == pytest.approx((3.52494628, 0.00139434678))


def test_conditioning_on_two_series_is_a_multivariate_regression():
    changes = US.diff()
    parts = [changes.shift(1), changes.shift(2), FIT.relations.shift(1)]
    right = pd.concat(parts, axis=1).assign(one=1.0).dropna().to_numpy()
    dropped = np.eye(10)[[0, 2, 4, 6, 8]]
    model = MANOVA(changes[["cpi", "tbilrate"]].to_numpy()[3:], right)
    wilks = model.mv_test([("null", dropped)]).results["null"]["stat"].loc["Wilks' lambda"]
    assert_allclose(
        FIT.test_conditioning(["cpi", "tbilrate"]).table.iloc[0], [*wilks.iloc[[3, 1, 2, 4]]]
    )


@pytest.mark.parametrize(
    "options",
    [{"order": 1}, {"trend": "rtrend", "breaks": "1980Q1", "seasonal": 4}, {"trend": "rconstant"}],
)
def test_the_reduced_form_itself_is_exactly_identified(options):
    fit = i2sim.johansen_fit(US, 2, **options)
    everything = ["relation 1", "relation 2", *fit.short_run]
    found = fit.structural(dict.fromkeys(US, everything))
    assert (found.statistic, found.df, found.pvalue, found.conditioning) == (0, 0, 1, None)
    assert found.loglik == pytest.approx(fit.loglik)
    assert_allclose(found.coefficients[everything], fit.alpha.join(fit.short_run), atol=1e-7)
    assert "exactly identified" in repr(found)


def test_an_exactly_identified_model_solves_to_the_conditional_var():
    fit = i2sim.johansen_fit(US, 1, 2, exog=["cpi", "tbilrate"])
    rest = ["relation 1", "d.cpi[t]", "d.tbilrate[t]", "d.cpi[t-1]", "d.tbilrate[t-1]"]
    found = fit.structural(
        {
            "realgdp": ["d.m1[t]", "d.realgdp[t-1]", *rest],
            "m1": ["d.realgdp[t]", "d.m1[t-1]", *rest],
        }
    )
    expected = fit.short_run.join(fit.alpha).loc[["realgdp", "m1"], found.reduced_form.columns]
    assert_allclose(found.reduced_form, expected, rtol=1e-6)


def test_a_term_enters_only_the_equations_that_name_it():
    fit = i2sim.johansen_fit(US, 1, 3, dummies={"crash": 1.0 * (US.index == "2008Q4")})
    everywhere = fit.structural(EQUATIONS)
    once = fit.structural(EQUATIONS | {"cpi": [*EQUATIONS["cpi"], "crash"]})
    assert (everywhere.coefficients["crash"] != 0).all()
    assert list(once.coefficients["crash"] != 0) == [False, True, False]
    assert once.df == everywhere.df + 2


def test_the_maximum_is_that_of_an_optimiser_from_many_starts():
    # The instruments are weak, and a search from the limited-information estimates goes astray.
    fit, changes = i2sim.johansen_fit(US, 0, 2, trend="none"), US.diff().dropna()
    found = fit.structural(
        {"cpi": ["d.tbilrate[t]", "d.realgdp[t-1]"], "tbilrate": ["d.cpi[t]", "d.m1[t-1]"]}
    )
    now, past = (
        changes[["cpi", "tbilrate"]].to_numpy()[1:],
        changes[["realgdp", "m1"]].to_numpy()[:-1],
    )

    def deviance(theta):
        b = np.array([[1, -theta[1]], [-theta[0], 1]])
        errors = (now @ b - past * theta[2:]) @ np.linalg.inv(b)
        return len(errors) * (np.linalg.slogdet(errors.T @ errors / len(errors))[1] + 2)

    starts = np.random.default_rng(0).standard_cauchy((12, 4))
    best = min(minimize(deviance, start).fun for start in starts) + 2 * 201 * np.log(2 * np.pi)
    assert -2 * found.loglik == pytest.approx(best, abs=1e-3)


def test_equations_that_merge_during_the_search_are_no_maximum(monkeypatch):
    monkeypatch.setattr(simultaneous, "_RANDOM_STARTS", 63)
    fit = i2sim.johansen_fit(US, 1, 2)
    found = fit.structural(
        {
            "tbilrate": ["d.m1[t]", "d.realgdp[t-1]", "d.tbilrate[t-1]"],
            "realgdp": ["d.tbilrate[t]", "d.realgdp[t-1]"],
            "cpi": ["d.realgdp[t]", "d.realgdp[t-1]", "d.tbilrate[t-1]"],
        }
    )
    assert found.converged
    assert found.statistic == pytest.approx(193.167, abs=1e-3)  # Merged, they would give 106.


@settings(max_examples=5)
@given(
    powers=st.lists(st.integers(-6, 6), min_size=4, max_size=4), order=st.permutations([*EQUATIONS])
)
def test_units_and_the_order_of_the_equations_do_not_matter(powers, order):
    expected = i2sim.johansen_fit(US, 1, 3).structural(EQUATIONS)
    moved = i2sim.johansen_fit(US * 10.0 ** np.array(powers), 1, 3)
    found = moved.structural({name: EQUATIONS[name] for name in order})
    ratios = (
        x.coefficients.div(x.stderr).loc[order, expected.stderr.columns] for x in (found, expected)
    )
    assert_allclose(*ratios, atol=1e-3)
    assert found.statistic == pytest.approx(expected.statistic)


@pytest.mark.parametrize(("order", "df"), [(1, 0), (2, 16)])
def test_equations_may_be_empty(order, df):
    found = i2sim.johansen_fit(US, 0, order, trend="none").structural({name: [] for name in US})
    assert found.df == df
    assert found.loglik == pytest.approx(
        i2sim.johansen_fit(US[order - 1 :], 0, 1, trend="none").loglik
    )
    assert "Δm1[t], with residual" in repr(found)


def test_a_search_that_stops_early_says_so(monkeypatch):
    monkeypatch.setattr(newton, "_MAX_ITERATIONS", 1)
    with pytest.warns(i2sim.I2simWarning, match="did not converge"):
        assert "NOT converged" in repr(FIT.structural(EQUATIONS))


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        (["m1"], "must be a dict"),
        ({"m2": []}, "no series 'm2'"),
        ({"m1": ["cpi"]}, r"no regressor 'cpi'.*Δcpi\[t\]"),
        ({"m1": ["d.m1[t-3]"]}, "no regressor"),
        ({"m1": ["d.m1[t]"]}, "left-hand side"),
        (
            {"m1": ["d.cpi[t]", "relation 1"], "cpi": ["relation 1"]},
            "'m1' is not identified: the rank",
        ),
        (
            {
                "m1": ["d.cpi[t]", "d.realgdp[t]", "d.tbilrate[t]", "relation 1", *FIT.short_run],
                "cpi": [],
            },
            "'m1' is not identified: it leaves out 0",
        ),
    ],
)
def test_bad_equations_are_named(equations, message):
    with pytest.raises(i2sim.InputError, match=message):
        FIT.structural(equations)


def test_what_cannot_be_modelled_or_tested_is_named():
    with pytest.raises(i2sim.InputError, match="'cpi' is in exog"):
        i2sim.johansen_fit(US, 1, exog="cpi").structural({"cpi": []})
    with pytest.raises(i2sim.InputError, match="nothing to test"):
        i2sim.johansen_fit(US, 0, 1).test_conditioning("cpi")
    for names in ([], list(US), ["cpi", "cpi"]):
        with pytest.raises(i2sim.InputError, match="some of the series"):
            FIT.test_conditioning(names)


def test_awkward_names_stay_text_in_every_export():
    names = ["step", "Löhne<b>%", 3, "d.step[t]"]
    fit = i2sim.johansen_fit(US.set_axis(names, axis=1), 1)
    equations = {"step": ["d.3[t]", "d.d.step[t][t-1]", "relation 1"], 3: ["ΔLöhne<b>%[t]"]}
    results = fit.structural(equations), fit.test_conditioning(3), fit.impulse_responses(2, reps=39)
    for result in results:
        assert result.to_latex().isascii()
        assert "Löhne<b>" not in result.to_html() + result.to_markdown()
