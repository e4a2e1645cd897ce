import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import i2sim
from i2sim.inference.estimates import core_of
from i2sim.models.rank.two_step import first_step
from i2sim.models.system import compress

pytestmark = pytest.mark.filterwarnings("ignore:the fitted model has an explosive root")

US = i2sim.us_money()


def assert_same_estimates(recursion, end, fit):
    for name in ("alpha", "beta"):
        found, expected = getattr(recursion, name).loc[end].dropna(), getattr(fit, name).unstack()
        assert list(found.index) == list(expected.index)
        np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-10)


@pytest.mark.parametrize("estimator", ["two-step", "ml"])
def test_each_i2_sample_is_a_fit_and_a_rank_test_of_its_own(estimator):
    options = {"order": 3, "seasonal": 4}
    model = {"r": 2, "s1": 1, "estimator": estimator, "normalize": ["cpi", "m1"], **options}
    found = i2sim.fit(US, **model).recursive("2008Q2", level=0.1)
    assert list(found.statistics.index) == list(US.index[-6:])
    for end in ("2008Q2", "2009Q3"):
        assert_same_estimates(found, end, i2sim.fit(US.loc[:end], **model))
        columns = ["r", "s1", "s2", "statistic", "pvalue", "critical_value"]
        expected = i2sim.rank_test(US.loc[:end], level=0.1, **options).table[columns]
        np.testing.assert_allclose(found.table[found.table["end"] == end][columns], expected)


def test_the_traces_agree_with_statsmodels():
    from statsmodels.tsa.vector_ar.vecm import coint_johansen

    found = i2sim.johansen_fit(US, 1, 3).recursive()
    assert str(found.statistics.index[0]) == "1984Q1"
    expected = coint_johansen(US.loc[:"1990Q4"], 0, 2).lr1
    np.testing.assert_allclose(found.statistics.loc["1990Q4"], expected, rtol=1e-6)


@pytest.mark.parametrize("kind", ["breaks", "shifts"])
def test_a_regime_enters_once_it_is_long_enough(kind):
    options = {"r": 1, "order": 2, "trend": "rtrend", "exog": "tbilrate"}
    regime = {kind: "2000Q1"}
    found = i2sim.johansen_fit(US, **options, **regime).recursive("1999Q3")
    assert list(map(str, found.beta.index[:3])) == ["1999Q3", "1999Q4", "2001Q1"]
    assert_same_estimates(found, "1999Q4", i2sim.johansen_fit(US.loc[:"1999Q4"], **options))
    later = i2sim.johansen_fit(US.loc[:"2001Q1"], **options, **regime)
    assert_same_estimates(found, "2001Q1", later)
    step = first_step(compress(core_of(later).var.x, core_of(later).var.design, 1))
    np.testing.assert_allclose(found.statistics.loc["2001Q1"], step.traces(later.nobs)[:3])
    assert "critical_value" not in found.table
    assert "singular: 2000Q1, 2000Q2, 2000Q3, 2000Q4." in str(found)


@pytest.mark.filterwarnings("ignore:the dummy 'early' is a step")
@pytest.mark.filterwarnings("ignore:a step or another lasting dummy")
def test_a_dummy_enters_once_it_can_be_estimated():
    dummies = pd.DataFrame({"event": US.index == "2005Q1", "early": US.index < "2007Q1"}, US.index)
    found = i2sim.johansen_fit(US, 1, dummies=dummies).recursive("2004Q4")
    for end, names in {"2004Q4": [], "2005Q1": ["event"], "2007Q1": ["event", "early"]}.items():
        expected = i2sim.johansen_fit(US.loc[:end], 1, dummies=dummies.loc[:end, names])
        assert_same_estimates(found, end, expected)
    assert "the dummy event, the dummy early" in str(found)


def test_a_lasting_dummy_puts_the_critical_values_in_doubt():
    fit = i2sim.johansen_fit(US, 1, dummies={"step": US.index > "1980Q1"})
    with pytest.warns(i2sim.I2simWarning, match="changes the null distribution"):
        fit.recursive("2009Q1")


def test_plots_show_the_scaled_statistics_and_the_free_coefficients():
    found = i2sim.johansen_fit(US, 2, normalize=["m1", "cpi"]).recursive("2005Q1")
    first = found.table.query("r == 0")
    drawn = found.plot().axes[0].lines[0].get_ydata()
    np.testing.assert_allclose(drawn, first["statistic"] / first["critical_value"])
    titles = [ax.get_title() for ax in found.plot("beta").axes]
    assert titles == [f"relation {j}: {name}" for j in (1, 2) for name in ("realgdp", "tbilrate")]
    assert len(found.plot("alpha").axes) == 8
    plt.close("all")


def test_an_array_without_relations_has_statistics_only():
    found = i2sim.fit(US.to_numpy(), 0, 2).recursive(200)
    assert list(found.statistics.index) == [200, 201, 202]
    assert "H(3,1)" in str(found)
    assert len(found.plot().axes) == 4
    plt.close("all")
    with pytest.raises(i2sim.InputError, match="r = 0 has no beta"):
        found.plot("beta")


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ("1959Q1", "cannot end at 1959Q1: too few rows"),
        ("1961Q1", "cannot end at 1961Q1: too few rows"),
        ("2000Q2", "cannot end at 2000Q2: the regime from 2000Q1"),
        ("2020Q1", "start: '2020Q1' is not in the sample"),
    ],
)
def test_a_bad_start_is_explained(start, message):
    with pytest.raises(i2sim.InputError, match=message):
        i2sim.fit(US, 1, 2, breaks="2000Q1").recursive(start)


def test_too_many_samples_are_refused_at_once():
    x = i2sim.I2Process(r=1, s1=1, s2=0).sample(25_000)
    with pytest.raises(i2sim.InputError, match="later start"):
        i2sim.johansen_fit(x, 1).recursive()


def test_a_restricted_fit_keeps_its_restriction_and_waits_for_its_break():
    def restricted(data):
        fit = i2sim.johansen_fit(data, 1, trend="rtrend", breaks="2005Q1")
        return fit.test_weak_exogeneity("realgdp").restricted

    found = restricted(US).recursive()
    assert str(found.beta.index[0]) == "2006Q1"
    assert_same_estimates(found, "2007Q1", restricted(US.loc[:"2007Q1"]))
    for call in (restricted(US).recursive, restricted(US).compare_forecasts):
        with pytest.raises(i2sim.InputError, match="needs the break at 2005Q1"):
            call("2000Q1")
