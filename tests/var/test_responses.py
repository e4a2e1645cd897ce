import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import i2sim
from i2sim.inference.estimates import core_of
from i2sim.models.responses import RefittedResponses

US = i2sim.us_money()
FIT = i2sim.johansen_fit(US, 1, 3)
pytestmark = pytest.mark.filterwarnings("ignore:.*explosive")


@pytest.mark.parametrize(("trend", "terms"), [("constant", "co"), ("rtrend", "coli")])
@pytest.mark.parametrize("r", [1, 2])
def test_the_responses_are_those_of_statsmodels(r, trend, terms):
    vecm = pytest.importorskip("statsmodels.tsa.vector_ar.vecm")
    theirs = vecm.VECM(US.to_numpy(), k_ar_diff=2, coint_rank=r, deterministic=terms).fit().irf(24)
    fit = i2sim.johansen_fit(US, r, 3, trend=trend)
    for shocks, expected in (("unit", theirs.irfs), ("orthogonal", theirs.orth_irfs)):
        found = fit.impulse_responses(24, shocks=shocks, reps=0)
        assert_allclose(found.values, expected, rtol=1e-6, atol=1e-9)


def test_every_view_holds_the_same_numbers():
    found = FIT.impulse_responses(30, reps=39)
    row = found.table.set_index(["shock", "series", "step"]).loc["m1", "cpi", 7]
    frames = found.responses, found.lower, found.upper
    assert list(row) == [frame["m1", "cpi"][7] for frame in frames]
    assert row["response"] == found.values[7, 1, 0]
    assert row["lower"] < row["upper"]
    assert all(f"{value:.4f}" in found.to_latex("m1") for value in found.table.iloc[61, 3:])


def test_an_ordering_acts_like_reordered_data():
    order = ["realgdp", "tbilrate", "cpi", "m1"]
    found = FIT.impulse_responses(6, shocks="orthogonal", ordering=order, reps=39)
    moved = i2sim.johansen_fit(US[order], 1, 3).impulse_responses(6, shocks="orthogonal", reps=39)
    for name in ("responses", "lower", "upper"):
        ours = getattr(found, name)
        assert_allclose(ours, getattr(moved, name)[ours.columns], rtol=1e-6, atol=1e-12)


def test_exogenous_series_are_ordered_first():
    fit = i2sim.johansen_fit(US, 1, 3, exog="cpi")
    impact = fit.impulse_responses(1, shocks="orthogonal", reps=0).responses.iloc[0]
    assert impact["m1", "cpi"] == 0
    assert impact["cpi", "cpi"] == pytest.approx(np.sqrt(fit.omega["cpi"]["cpi"]))


def i1(x, **options):
    return i2sim.johansen_fit(x, 1, 3, trend="rtrend", **options)


def i2(x, **options):
    return i2sim.fit(x, 1, 2, order=3, **options)


MODELS = {
    "order 1": lambda x: i2sim.johansen_fit(x, 2, 1, trend="rconstant"),
    "no relations": lambda x: i2sim.johansen_fit(x, 0),
    "partial": lambda x: i1(x, exog="tbilrate", seasonal=4, shifts="1990Q1"),
    "restricted": lambda x: i1(x).test_beta("m1 + cpi = 0", alpha="cpi = 0").restricted,
    "two-step": lambda x: i2(x, breaks="1980Q1"),
    "ml": lambda x: i2(x, estimator="ml"),
    "tau": lambda x: i2(x, estimator="ml").test_tau("m1 + cpi = 0").restricted,
    "partial I(2)": lambda x: i2(x, exog="tbilrate", shifts="1990Q1", estimator="ml"),
    "beta": lambda x: i2(x, estimator="ml").test_beta("m1 + cpi = 0").restricted,
    "delta": lambda x: i2(x, estimator="ml").test_delta(0).restricted,
    "exogeneity": lambda x: i2(x).test_weak_exogeneity("cpi").restricted,
}


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_the_bands_come_from_refits_of_the_same_model(model, monkeypatch):
    drawn, compute = [], RefittedResponses.compute
    monkeypatch.setattr(
        RefittedResponses, "compute", lambda self, x: compute(self, drawn.append(x) or x)
    )
    found = model(US).impulse_responses(5, shocks="orthogonal", level=2 / 11, reps=10, n_jobs=1)
    refits = [
        model(US * 0 + x).impulse_responses(5, shocks="orthogonal", reps=0).values
        for x in drawn[-1]
    ]
    # With these settings the percentiles are the least and the greatest of the ten.
    core = core_of(model(US))
    spare = core.system.nobs - core.var.short_run.shape[1] - core.var.gamma.shape[1] - core.r
    truth = np.sqrt(core.system.nobs / spare) * found.values
    ratios = [(refit - truth) / sizes(refit) for refit in refits]
    ends = [*refits, *(found.values - ratio * sizes(found.values) for ratio in ratios)]
    for band, end in ((found.lower, np.min(ends, axis=0)), (found.upper, np.max(ends, axis=0))):
        assert_allclose(band, end.mT.reshape(6, -1), rtol=1e-4, atol=1e-7)


def sizes(values):
    squares = (values**2).sum(axis=2, keepdims=True)
    return np.sqrt([squares[h] + squares[: h + 1].sum(axis=0) / (h + 1) ** 2 for h in range(6)])


def test_wild_bands_allow_for_the_size_of_orthogonal_shocks():
    fit = i2sim.johansen_fit(i2sim.I2Process(r=1, s1=1, s2=0).sample(400), 1)
    first = fit.impulse_responses(1, shocks="orthogonal", method="wild", reps=199).table.iloc[0]
    # A normal sample's standard deviation has the relative error 1/√(2T).
    expected = 2 * 1.96 * first["response"] / np.sqrt(2 * 400)
    assert first["upper"] - first["lower"] == pytest.approx(expected, rel=0.3)


def test_bands_of_unit_shocks_do_not_depend_on_the_units():
    scales = np.array([1e3, 1, 1e-2, 1])
    plain, scaled = (i1(data).impulse_responses(3, reps=39) for data in (US, US * scales))
    assert_allclose(scaled.upper * np.outer(scales, 1 / scales).ravel(), plain.upper, atol=1e-7)


def test_one_seed_gives_one_result_and_each_option_matters():
    def upper(**options):
        return FIT.impulse_responses(3, **{"reps": 139} | options).upper.iloc[1:]

    assert_array_equal(upper(n_jobs=1), upper(n_jobs=2))
    assert (upper(level=0.32) < upper()).all(axis=None)
    for option in ({"rng": 1}, {"method": "wild"}, {"method": "simulate"}, {"reps": 99}):
        assert not upper(**option).equals(upper())


def test_the_refits_do_not_shrink_the_shocks_in_a_short_sample():
    fit = i2sim.johansen_fit(US[:60], 1, 4)
    found = fit.impulse_responses(1, shocks="orthogonal", level=0.5, method="simulate", reps=99)
    first = found.table.iloc[0]
    assert first["lower"] < first["response"] < first["upper"]


def test_failed_refits_are_counted_and_left_out(monkeypatch):
    compute = RefittedResponses.compute
    monkeypatch.setattr(
        RefittedResponses, "compute", lambda self, x: (compute(self, x)[0], np.arange(len(x)) > 0)
    )
    with pytest.warns(i2sim.I2simWarning, match="1 of 50 replications"):
        found = FIT.impulse_responses(3, reps=50)
    assert found.failed == 1
    assert np.isfinite(found.upper).all(axis=None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"steps": 0}, "steps"),
        ({"shocks": "big"}, "unit, orthogonal"),
        ({"ordering": list(US)}, 'shocks="orthogonal"'),
        ({"shocks": "orthogonal", "ordering": ["m1", "cpi"]}, "each of the 4 series"),
        ({"shocks": "orthogonal", "ordering": "m2"}, "no series 'm2'"),
        ({"method": "asymptotic"}, "bootstrap, wild, simulate"),
        ({"level": 0.01, "reps": 99}, "reps=199"),
        ({"level": 95}, "level"),
        ({"steps": 10_000, "reps": 9999}, "reps=0"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(i2sim.InputError, match=message):
        FIT.impulse_responses(**{"steps": 4} | options)


def test_the_plot_shows_the_chosen_paths():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    found = FIT.impulse_responses(8, reps=39)
    figure = found.plot(shock="cpi", series=["m1", "realgdp"])
    assert [ax.get_ylabel() for ax in figure.axes] == ["m1", "realgdp"]
    assert_array_equal(figure.axes[1].lines[-1].get_ydata(), found.responses["cpi", "realgdp"])
    band = figure.axes[1].collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == found.upper["cpi", "realgdp"].max()
    pyplot.close(figure)
