"""Statistics, distributions and tables as users meet them."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import i2sim
from i2sim import (
    DickeyFuller,
    HaszaFuller,
    I2Trace,
    InputError,
    MaxEigen,
    ResidualADF,
    Trace,
    distribution,
)
from i2sim.nulls.distributions import SampledDistribution
from i2sim.nulls.printed import judge

TAILS = st.sampled_from([I2Trace(s1=1, s2=2), DickeyFuller(nobs=30), Trace(dim=1), HaszaFuller()])


def test_statistics_are_frozen_values():
    statistic = I2Trace(s1=np.int64(1), s2=2.0, trend="4.1")
    assert {statistic} == {I2Trace(s1=1, s2=2, trend="rtrend")}
    assert repr(statistic) == "I2Trace(s1=1, s2=2, trend='rtrend')"
    assert Trace(dim=2) != MaxEigen(dim=2)
    with pytest.raises(dataclasses.FrozenInstanceError):
        statistic.s1 = 3
    with pytest.raises(TypeError):
        I2Trace(1, 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: I2Trace(s1=1, s2=1, trend="ct"), "none, rconstant, drift, constant, rtrend"),
        (lambda: I2Trace(s1=0, s2=0), r"s1 \+ s2 must be a whole number from 1 to 60"),
        (lambda: I2Trace(s1=-1, s2=2), "s1 must be"),
        (lambda: I2Trace(s1=1, s2=1, nobs=100, order=1), "order must be a whole number from 2"),
        (lambda: I2Trace(s1=1, s2=1, nobs=5), "nobs must be a whole number from 8"),
        (lambda: I2Trace(s1=1, s2=1, order=3), "need nobs"),
        (lambda: I2Trace(s1=1, s2=1, nobs=50, steps=400), "not both"),
        (lambda: I2Trace(s1=1, s2=1, trend="none", breaks=0.5), "rtrend only"),
        (lambda: Trace(dim=60, nobs=10**6), "too large to simulate"),
        (lambda: Trace(dim=True), "dim must be"),
        (lambda: Trace(dim=1.5), "dim must be"),
        (lambda: Trace(dim=2, exog=1), "none, rconstant or rtrend"),
        (lambda: Trace(dim=2, trend="rtrend", breaks=(27, 77)), "fractions of the sample"),
        (lambda: Trace(dim=2, trend="rtrend", breaks=0.5, shifts=0.5), "distinct"),
        (lambda: HaszaFuller(trend="rtrend"), "n, c, ct, ctt"),
        (lambda: HaszaFuller(lags=2), "need nobs"),
        (lambda: ResidualADF(m1=6, m2=4, nobs=10), "nobs must be a whole number from 15"),
        (lambda: i2sim.simulate(Trace(dim=1), reps=0), "reps must be a whole number from 10"),
        (lambda: i2sim.simulate(Trace(dim=1), rng=-1), "seed"),
        (lambda: i2sim.simulate(Trace(dim=1), n_jobs=0), "-1 for every core"),
        (lambda: i2sim.simulate(Trace(dim=1), nobs=50), "for functions"),
        (lambda: i2sim.simulate(Trace(dim=1), reps=50).critical_value(0.001), "more reps"),
        (lambda: distribution("trace"), "expected a statistic"),
        (lambda: distribution(Trace(dim=1)).critical_value(5), "between 0 and 1"),
        (lambda: distribution(Trace(dim=1)).pvalue(np.nan), "NaN"),
        (lambda: distribution(Trace(dim=1)).ppf(2), "from 0 to 1"),
        (lambda: i2sim.table("i3-trace"), "statistic must be one of"),
        (lambda: i2sim.table("trace", s1=2), "it has no s1"),
        (lambda: i2sim.table("trace", levels=[]), "empty"),
    ],
)
def test_bad_arguments_get_one_line_that_says_what_is_allowed(call, message):
    with pytest.raises(InputError, match=message) as caught:
        call()
    assert "\n" not in str(caught.value)


@given(TAILS, st.floats(1e-4, 1 - 1e-4))
def test_pvalues_and_critical_values_never_disagree(statistic, level):
    found = distribution(statistic)
    assert found.pvalue(found.critical_value(level)) == pytest.approx(level, rel=1e-9)
    assert found.sf(found.ppf(level)) == pytest.approx(1 - level, rel=1e-9)


@given(TAILS, st.lists(st.floats(allow_nan=False), min_size=2))
def test_pvalues_are_monotone_and_never_zero(statistic, values):
    pvalues = distribution(statistic).pvalue(sorted(values, reverse=statistic.tail == "right"))
    assert pvalues[0] > 0
    assert pvalues[-1] <= 1
    assert np.all(np.diff(pvalues) >= 0)


@given(
    st.lists(st.integers(0, 9), min_size=20, max_size=60),
    st.integers(-1, 10),
    st.sampled_from(["left", "right"]),
)
def test_resampled_pvalues_count_ties_and_match_critical_values(draws, value, tail):
    sign, draws = (1 if tail == "right" else -1), np.array(draws, float)
    found = SampledDistribution.of(draws, statistic="x", tail=tail, seed=0, source="", design="")
    assert found.pvalue(value) == (1 + np.sum(sign * draws >= sign * value)) / (1 + len(draws))
    assert (found.pvalue(value) <= 0.1) == (sign * value > sign * found.critical_value(0.1))


def test_arrays_keep_their_shape_and_numbers_stay_numbers():
    found = distribution(Trace(dim=3))
    assert found.cdf(np.ones((2, 3))).shape == (2, 3)
    assert found.stderr([0.1, 0.05]).shape == (2,)
    assert type(found.pvalue(30)) is float
    assert (found.cdf(-np.inf), found.cdf(np.inf)) == (0, 1)
    assert "shipped table" in repr(found)


def test_stderr_matches_the_spread_over_seeds():
    runs = [i2sim.simulate(Trace(dim=2), reps=4000, rng=seed, cache=False) for seed in range(200)]
    spread = np.std([run.critical_value(0.05) for run in runs])
    assert np.mean([run.stderr(0.05) for run in runs]) == pytest.approx(
        spread, rel=4 / np.sqrt(400)
    )


def test_table_is_tidy_and_agrees_with_distribution():
    frame = i2sim.table("i2-trace", trend="rtrend")
    assert len(frame) == 90 * 3
    assert [*frame.columns[:3], *frame.columns[-3:]] == [
        "s1",
        "s2",
        "trend",
        "level",
        "critical_value",
        "stderr",
    ]
    cell = frame.query("s1 == 1 and s2 == 2 and level == 0.05")
    assert cell["critical_value"].item() == distribution(I2Trace(s1=1, s2=2)).critical_value(0.05)
    assert (
        len(i2sim.table("residual-adf", m2=1, trend="all", nobs=[50, None], levels=0.05))
        == 7 * 4 * 2
    )


@pytest.mark.parametrize(
    "statistic",
    [
        MaxEigen(dim=25),
        I2Trace(s1=1, s2=0, exog=7),
        HaszaFuller(nobs=12),
        HaszaFuller(nobs=50, lags=2, seasonal=4),
        ResidualADF(m1=7, m2=0),
        MaxEigen(dim=2, nobs=50, order=3, r=1),
    ],
    ids=str,
)
def test_what_is_not_shipped_is_simulated_once(cache_dir, statistic):
    first, second = distribution(statistic), distribution(statistic)
    assert (first.source, second.source) == ("simulation", "cache")
    row = i2sim.table(statistic.name, **statistic._settings(), levels=0.05)
    assert first.critical_value(0.05) == second.critical_value(0.05) == row["critical_value"].item()


def test_dimension_thirty_follows_doorniks_mean():
    # Doornik (1998) approximates the mean with a restricted constant by 2n² + 2.01n.
    found = i2sim.simulate(Trace(dim=30, trend="rconstant"), reps=2000)
    assert found.mean() == pytest.approx(2 * 30**2 + 2.01 * 30, abs=4 * found.std() / np.sqrt(2000))


def test_a_column_that_is_off_as_a_whole_is_no_misprint():
    cells = pd.DataFrame({"source": "s", "trend": [*"aaabbb"], "z": [0.1, -1, 9, 3, 5, 6]})
    assert judge(cells).tolist() == ["agrees", "agrees", "misprint", "agrees", "differs", "differs"]


def test_exogenous_i2_trends_are_not_those_of_the_i1_model():
    i2, i1 = (
        i2sim.distribution(cell)
        for cell in (i2sim.I2Trace(s1=2, s2=0, exog=1), i2sim.Trace(dim=2, trend="rtrend", exog=1))
    )
    assert i2.critical_value() - i1.critical_value() > 5 * np.hypot(i2.stderr(), i1.stderr())


def test_without_i2_trends_a_shift_has_the_limit_of_the_i1_model():
    i2, i1 = i2sim.I2Trace(s1=2, s2=0, trend="drift", shifts=0.4), i2sim.Trace(dim=2, shifts=0.4)
    np.testing.assert_array_equal(*(i2sim.distribution(cell).quantiles for cell in (i2, i1)))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"exog": 1, "trend": "drift"}, "with exog, trend must be"),
        ({"exog": 59}, "exog must be"),
        ({"exog": 1, "nobs": 500, "r": 58}, "r must be"),
        ({"shifts": 0.4, "trend": "none"}, "shifts need trend"),
        ({"shifts": 0.4, "breaks": 0.4}, "distinct points"),
        ({"shifts": 40}, "fractions of the sample"),
    ],
)
def test_i2_designs_without_a_known_limit_are_refused(fields, message):
    with pytest.raises(i2sim.InputError, match=message):
        i2sim.I2Trace(s1=1, s2=1, **fields)


def test_a_partial_system_may_have_as_many_series_as_any_other():
    cell = i2sim.I2Trace(s1=1, s2=0, exog=59)
    assert cell in cell._companions()
