"""Confidence intervals for α, β and δ."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import norm

import i2sim
from i2sim.engine.seeds import Seed
from i2sim.inference.bootstrap import Bootstrap
from i2sim.inference.estimates import core_of
from i2sim.inference.pvalues import Method
from i2sim.inference.var import intervals
from i2sim.inference.var.fitted import intervals_of
from i2sim.models.rank.linear import Variables
from i2sim.models.rank.two_step import first_step
from i2sim.models.restrictions.intervals import Scale, strengths
from i2sim.models.solver import KernelVar, SolvedMeasure

US = i2sim.us_money()
BLOCK = ["m1", "tbilrate"]
VECTORS = ["m1 = -cpi; tbilrate = 0", "m1 = cpi = realgdp = 0"]
pytestmark = [
    pytest.mark.filterwarnings("ignore:.*explosive"),
    pytest.mark.filterwarnings("ignore:.*hardly identified"),
]


def sample(rows, rng=1):
    """One relation, a − b, to which a adjusts quickly. c is a random walk of its own."""
    lags = [np.eye(3) + np.outer([-0.5, 0.1, 0], [1, -1, 0])]
    return pd.DataFrame(i2sim.VarProcess(lags=lags).sample(rows, rng=rng), columns=list("abc"))


FIT = i2sim.johansen_fit(sample(100), 1, trend="rconstant")


def i1(x, r=2, **options):
    return i2sim.johansen_fit(x, r, 3, trend="rtrend", normalize=BLOCK[:r], **options)


def i2(x, r=1, **options):
    return i2sim.fit(x, r, 3 - r, order=3, normalize=BLOCK[-r:], **options)


MODELS = {
    "I(1)": i1,
    "order 1, partial": lambda x: i2sim.johansen_fit(x, 1, 1, trend="rconstant", exog="cpi"),
    "β and α": lambda x: i1(x).test_beta("cpi = realgdp", alpha="cpi = 0").restricted,
    "by vector": lambda x: i1(x).test_beta(vectors=VECTORS).restricted,
    "two-step": lambda x: i2(x, 2, breaks="1980Q1"),
    "two I(2) trends": lambda x: i2sim.fit(x, 1, 1, order=3, normalize="tbilrate"),
    "ml": lambda x: i2(x, estimator="ml"),
    "partial I(2)": lambda x: i2(x, exog="cpi", shifts="1990Q1"),
    "τ": lambda x: i2(x).test_tau("m1 + cpi = 0").restricted,
    "exogeneity": lambda x: i2(x).test_weak_exogeneity("cpi").restricted,
    "δ": lambda x: i2(x, 2, estimator="ml").test_delta([None, "-400*cpi"]).restricted,
}


@pytest.mark.filterwarnings("ignore:the likelihood ratio")
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_the_kernels_refit_the_same_model(model):
    fit = core_of(model(US))
    information, system = fit.information, fit.system

    def summary(roots, b):
        found = information.linearised(roots, information.directions.normalised(b))
        return np.concatenate([found.estimates, found.stderr], axis=1).reshape(len(b), -1)

    var = KernelVar(system.design, len(US), 4, system.exog, Variables.of(system.compressed))
    refitted = intervals._Refitted(information, fit.form, summary, 2 * fit.coefficients.size)
    samples = Bootstrap.of(fit.var)(Seed.of(1), 3)
    compared = 0
    for x, cells in zip(samples, SolvedMeasure(var, refitted, 1)(samples).T, strict=True):
        own = core_of(model(pd.DataFrame(x, US.index, fit.names)[list(US)]))
        estimates, stderr = cells.reshape(2, *fit.coefficients.shape)
        # δ is compared where the sample would itself choose the basis that the bootstrap keeps.
        has_same_basis = own.delta_basis == fit.delta_basis
        has_same_basis &= own.growth_rows == fit.growth_rows
        rows = slice(None if has_same_basis else len(fit.alpha) + len(fit.beta))
        expected = own.information.linearised(own.root, own.b).stderr[rows]
        # The compiled search stops within a hundredth of a standard error.
        assert (abs(estimates - own.coefficients)[rows] <= 0.03 * expected + 1e-9).all()
        assert_allclose(stderr[rows], expected, rtol=0.02, atol=1e-9)
        compared += has_same_basis
    assert compared


@given(st.floats(-0.99, 0.99), st.floats(0.01, 0.6), st.floats(-20, 20))
def test_the_t_ratio_is_the_integral_of_one_over_the_standard_error(rho, h, excess):
    scale = Scale(np.array(2.0), np.array(h), np.array(rho))
    expected, _ = quad(lambda x: (4 + 4 * rho * h * x + (h * x) ** 2) ** -0.5, 0, excess)
    assert scale.t_ratio(excess) == pytest.approx(expected, abs=1e-6)
    assert scale.excess(scale.t_ratio(excess)) == pytest.approx(excess, abs=1e-6)


def test_the_scale_gives_the_t_ratios_of_another_normalisation():
    def scale(name):
        fit = core_of(i2sim.fit(US, 1, 2, order=3, estimator="ml", normalize=name))
        found = Scale.of(fit.information.linearised(fit.root, fit.b), 4)
        return found, found.against_zero(fit.coefficients)

    (_, on_money), (rate, on_rate) = scale("m1"), scale("tbilrate")
    assert on_money[7, 0] == pytest.approx(1 / rate.size_stderr.item())
    assert_allclose(on_money[[0, 1, 2, 3, 5, 6, 8]], on_rate[[0, 1, 2, 3, 5, 6, 8]], rtol=1e-6)


def test_the_bootstrap_draws_from_weaker_adjustment():
    fit = core_of(FIT)
    odds = first_step(fit.system.compressed).odds[0]
    assert strengths(fit.information, fit.root, fit.b) == pytest.approx(FIT.nobs * odds)
    model, alpha = intervals._less_biased(fit, Method.of("bootstrap", 99, 0, 1))
    factors = alpha / fit.alpha
    assert_allclose(factors, factors[0, 0])
    assert 0.7 < factors[0, 0] < 0.98
    assert_allclose(model.pi, alpha @ fit.beta.T)


def test_the_bounds_invert_the_t_ratios_of_samples_from_the_weakened_model(monkeypatch):
    def scale_of(fit):
        return Scale.of(fit.information.linearised(fit.root, fit.b), 3)

    bootstrap, t_ratios = intervals._bootstrap, []

    def by_hand(fit, model, summary, cells, how):
        if how.reps != 19:  # The first bootstrap, which weakens α.
            return bootstrap(fit, model, summary, cells, how)
        # β is 1 on the first series, so that the first column of Π is α.
        truth = np.vstack([model.pi[:, :1], fit.beta])
        assert abs(truth[0] - fit.alpha[0]) > 0.01
        samples = Bootstrap.of(model)(Seed.of(3), 19)
        refits = [core_of(i2sim.johansen_fit(x, 1, trend="rconstant")) for x in samples]
        with np.errstate(invalid="ignore"):
            t_ratios.extend(scale_of(own).t_ratio(own.coefficients - truth) for own in refits)
        return summary(np.array([own.root for own in refits]), np.array([x.b for x in refits])).T

    monkeypatch.setattr(intervals, "_bootstrap", by_hand)
    table = FIT.conf_int(reps=19)
    # With 19 draws the 95% point is the greatest.
    critical = np.delete(np.abs(t_ratios).max(axis=0), 3)  # Row 3 is the fixed 1.
    scale = scale_of(core_of(FIT))
    assert np.nanmax(abs(scale.correlation)) > 0.1  # Otherwise the intervals would be symmetric.
    for bound, sign in (("lower", 1), ("upper", -1)):
        with np.errstate(invalid="ignore"):
            reached = scale.t_ratio((table["estimate"] - table[bound]).to_numpy()[:, None])
        assert_allclose(np.delete(reached, 3), sign * critical, rtol=1e-6)


def test_a_caution_does_not_depend_on_the_units():
    def cautions(unit):
        fit = i2sim.fit(US[["m1", "tbilrate"]] * [1, unit], 1, 0, trend="none")
        return intervals_of(fit.with_intervals(reps=99, n_jobs=1)).cautions

    assert cautions(1) == cautions(1e-4) == cautions(1e4) != ()


def test_asymptotic_intervals_are_those_of_the_standard_errors():
    fit = i2(US, breaks="1980Q1")
    table = fit.conf_int(0.1, method="asymptotic")
    assert list(table) == ["parameter", "series", "relation", "estimate", "lower", "upper"]
    assert table["series"].iloc[-4:].tolist() == [
        "I(2) trend 1",
        "step 1980Q1",
        "cpi",
        "step 1980Q1",
    ]
    for name in ("alpha", "beta", "delta", "growth"):
        values = getattr(fit, name.replace("growth", "growth_weights")).to_numpy().ravel()
        errors = getattr(fit, f"{name}_stderr").to_numpy().ravel()
        rows = table[table["parameter"] == name][: len(values)]
        assert_allclose(rows["estimate"], values)
        assert_allclose(
            rows[["lower", "upper"]].T, values + np.outer(norm.ppf([0.05, 0.95]), errors)
        )


def test_they_approach_the_asymptotic_ones_in_a_long_sample():
    fit = i2sim.johansen_fit(sample(3000), 1, trend="rconstant")
    found, plain = fit.conf_int(), fit.conf_int(method="asymptotic")
    # The 95% point of 999 draws has a relative error of 3%, and the length is twice that point.
    gaps = (found[["lower", "upper"]] - plain[["lower", "upper"]]).abs().max(axis=1)
    assert (gaps <= 0.08 * (plain["upper"] - plain["lower"])).all()


def test_one_seed_gives_one_result_and_each_option_matters():
    def upper(**options):
        return FIT.conf_int(**{"reps": 599} | options)["upper"].drop(3)  # Row 3 is the fixed 1.

    assert upper(n_jobs=1).equals(upper(n_jobs=2))
    assert (upper(level=0.32) < upper()).all()
    assert (upper(method="asymptotic", reps=None) < upper()).all()
    for option in ({"rng": 1}, {"method": "wild"}, {"method": "simulate"}, {"reps": 99}):
        assert not upper(**option).equals(upper())
        options = {"reps": 599, "level": 0.1} | option
        last = FIT.conf_int(**options)["upper"].iloc[-1]
        assert f"{last:.4f}" in FIT.with_intervals(**options).to_markdown("beta")


def test_they_do_not_depend_on_the_units():
    scales = np.array([1, 1e-4, 1e3])
    plain = FIT.conf_int(reps=99)
    scaled = i2sim.johansen_fit(sample(100) * scales, 1, trend="rconstant").conf_int(reps=99)
    assert_allclose(scaled["lower"] * [*1 / scales, *scales, 1], plain["lower"], rtol=1e-6)


def test_a_series_outside_the_relation_gives_unbounded_intervals_and_advice_that_works(recwarn):
    fit = i2sim.johansen_fit(sample(100), 1, trend="rconstant", normalize="c")
    with pytest.warns(i2sim.I2simWarning, match="normalised on c .* unbounded.* normalize='[ab]'"):
        table = fit.conf_int(reps=99)
    assert np.isinf(table.drop(5)[["lower", "upper"]]).all(axis=None)
    assert table.loc[5, ["lower", "upper"]].tolist() == [1, 1]
    shown = fit.with_intervals(reps=99)
    assert intervals_of(shown).are_unbounded
    assert not intervals_of(FIT.with_intervals(reps=99)).are_unbounded
    assert r"\infty" in shown.to_latex("beta")
    assert "hardly identified" in str(shown)
    recwarn.clear()
    assert np.isfinite(FIT.conf_int(reps=99)["upper"]).all()
    assert not recwarn


def test_a_doubtful_normalisation_keeps_its_bounds_with_a_warning():
    with pytest.warns(i2sim.I2simWarning, match="only a rough guide"):
        table = i2(US, 2, estimator="ml").conf_int()
    assert np.isfinite(table["lower"]).all()


def test_only_identified_relations_have_intervals():
    fit = i1(US).test_beta(known="tbilrate").restricted
    with pytest.warns(i2sim.I2simWarning, match="only identified relations"):
        table = fit.conf_int(reps=39)
    is_known = (table["parameter"] == "beta") & (table["relation"] == "relation 1")
    assert table["lower"].notna().equals(is_known)
    assert (table["lower"] < table["upper"]).sum() == 1  # The trend.
    assert i2sim.fit(US, 0, 2).conf_int().empty


def test_failed_refits_are_counted_and_left_out(monkeypatch):
    t_ratios = intervals._t_ratios

    def failing(*arguments):
        found = t_ratios(*arguments)
        found[0] = np.nan
        return found

    monkeypatch.setattr(intervals, "_t_ratios", failing)
    with pytest.warns(i2sim.I2simWarning, match="1 of 50 replications"):
        assert np.isfinite(FIT.conf_int(reps=50)["upper"]).all()


def test_a_singular_refit_fails_alone(monkeypatch):
    t_ratios, marked = intervals._t_ratios, []

    def singular_in_one(information, truth, is_free, roots, b):
        if len(roots) > 8 and not marked:  # Fewer samples only rehearse the kernels.
            marked.append(roots[5, 0, 0])
        if np.isin(roots[:, 0, 0], marked).any():
            raise np.linalg.LinAlgError
        return t_ratios(information, truth, is_free, roots, b)

    monkeypatch.setattr(intervals, "_t_ratios", singular_in_one)
    with pytest.warns(i2sim.I2simWarning, match="1 of 50 replications"):
        assert np.isfinite(FIT.conf_int(reps=50, n_jobs=1)["upper"]).all()


@pytest.mark.filterwarnings("error:.*failed")
def test_the_spare_lanes_of_a_batch_cost_no_replication(reference):
    data = reference("danish_money.csv", index_col="date")[["Lm3nC", "Lpy", "Lyr", "Rm", "Rb"]]
    fit = i2sim.fit(data, 2, 1, estimator="ml", normalize=["Lm3nC", "Lpy"])
    assert fit.conf_int(method="wild", reps=99, n_jobs=1)["lower"].notna().all()


def test_exports_hold_each_interval_beside_its_estimate():
    fit = i2sim.fit(US[["tbilrate", "cpi"]], 1, 0)
    table, shown = fit.conf_int(reps=99), fit.with_intervals(reps=99)
    for name, rows in table.groupby("parameter"):
        latex = shown.to_latex(name).replace("$", "")
        assert r"95\% intervals" in latex
        assert "{:.4f} & {:.4f} & {:.4f}".format(*rows.iloc[-1, 3:]) in latex
    assert "t-ratios" not in str(shown)
    assert "t-ratios" in str(fit)
    assert "too narrow" in str(i2(US).with_intervals(method="asymptotic"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 95}, "level"),
        ({"method": "jackknife"}, "method"),
        ({"level": 0.01, "reps": 50}, "reps=99"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(i2sim.InputError, match=message):
        FIT.conf_int(**options)


def test_every_chi_squared_test_says_when_the_sample_is_short():
    for data, is_short in ((sample(100), True), (sample(400), False)):
        fit = i2sim.johansen_fit(data, 1)
        results = [
            fit.test_beta("c = 0"),
            fit.test_variables("exclusion"),
            fit.test_conditioning("c"),
            fit.structural({"a": ["relation 1"]}),
            i2sim.granger_test(data, "a", "b"),
        ]
        for result in results:
            assert ('method="bootstrap"' in str(result)) == is_short
