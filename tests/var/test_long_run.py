from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import i2sim
from i2sim.inference.estimates import core_of

US = i2sim.us_money()
pytestmark = pytest.mark.filterwarnings("ignore:.*explosive")


def assert_limit_of_responses(fit, step=300):
    """C2 is the slope of the responses, and C1 what is left of their level."""
    before, last = fit.impulse_responses(step, reps=0).values[-2:]
    size = np.abs(fit.c1).max(axis=None)
    assert_allclose(fit.c2, last - before, rtol=0, atol=1e-6 * size)
    assert_allclose(fit.c1, last - (step + 1) * fit.c2, rtol=0, atol=1e-6 * size)


@pytest.mark.parametrize("estimator", ["two-step", "ml"])
@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("ranks", [(1, 1, 1), (2, 0, 1), (1, 0, 2), (0, 1, 2), (1, 2, 0)])
def test_c1_and_c2_give_the_long_run_responses(ranks, order, estimator):
    r, s1, s2 = ranks
    x = i2sim.I2Process(r=r, s1=s1, s2=s2, structure=1, persistence=0.3).sample(400, rng=2)
    assert_limit_of_responses(i2sim.fit(x, r, s1, order=order, estimator=estimator))


def test_they_do_so_under_restrictions_on_real_data():
    fit = i2sim.fit(US, 1, 2, order=4, estimator="ml", breaks="1980Q1")
    assert_limit_of_responses(fit.test_tau("m1 + cpi = 0").restricted, 600)


@pytest.mark.parametrize("s1", [1, 2])
def test_they_do_so_in_a_partial_system(s1):
    assert_limit_of_responses(i2sim.fit(US, 1, s1, order=3, exog="cpi", shifts="1990Q1"), 600)


def test_they_follow_the_units():
    units = np.array([1e6, 1, 1e-5, 1e2])
    plain, scaled = (i2sim.fit(x, 1, 2, order=3) for x in (US, US * units))
    for name in ("c1", "c2"):
        expected = getattr(plain, name) * units[:, None] / units
        assert_allclose(getattr(scaled, name), expected, rtol=1e-6)


def test_c1_of_the_i1_model_is_c():
    fit = i2sim.johansen_fit(US, 1, 3, trend="rtrend")
    assert fit.c1.equals(fit.c)
    assert_allclose(i2sim.fit(US, 1, 3, order=3).c1, fit.c, rtol=1e-6)


def test_a_fit_without_c_prints_with_a_note():
    # m1 adjusts to cpi alone, which is a random walk, and so m1 is I(2).
    fit = i2sim.johansen_fit(US[["m1", "cpi"]], r=1, order=1, exog="cpi", trend="rconstant")
    under = fit.test_beta("m1 = 0").restricted
    assert under.c.isna().all(axis=None)
    for text in (repr(under), under.to_latex(), under.to_html()):
        assert "C does not exist" in text
        assert "long-run impact" not in text
    assert "does not exist" not in repr(fit)
    assert np.isfinite(under.impulse_responses(5, reps=39).upper).all(axis=None)


def test_a_fit_without_c1_and_c2_prints_with_a_note():
    fit = i2sim.fit(US[["m1", "cpi"]], 0, 0, order=3, trend="none")
    # With Ψ = I the second differences are random walks.
    core = core_of(fit)
    cubic = replace(fit, _core=replace(core, var=replace(core.var, short_run=np.eye(2))))
    assert cubic.c1.isna().all(axis=None)
    assert cubic.c2.isna().all(axis=None)
    assert "C1 and C2 do not exist" in repr(cubic)


def test_a_fit_without_standard_errors_prints_with_a_note():
    fit = i2sim.johansen_fit(US, 1)
    core = replace(core_of(fit))
    root = core.root
    root[:-4, -4:] = 0  # Nothing adjusts, so the data say nothing of β.
    idle = replace(fit, _core=core)
    with pytest.warns(i2sim.I2simWarning, match="singular"):
        assert idle.conf_int()["lower"].isna().all()
    assert idle.beta_stderr.isna().all(axis=None)
    assert "Standard errors do not exist" in repr(idle)
