"""What the I(1) and the I(2) fit share in their option ``normalize``."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest

import i2sim


@pytest.mark.parametrize("fit", [i2sim.johansen_fit, partial(i2sim.fit, s1=2)])
@pytest.mark.parametrize(
    ("r", "normalize", "warns"), [(0, "m1", True), (0, None, False), (1, "m1", False)]
)
def test_normalize_warns_only_where_there_is_no_relation(fit, r, normalize, warns):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit(i2sim.us_money(), r=r, order=3, normalize=normalize)
    assert any("no effect with r = 0" in str(each.message) for each in caught) == warns


@pytest.mark.parametrize("fit", [i2sim.johansen_fit, partial(i2sim.fit, s1=1, estimator="ml")])
@pytest.mark.parametrize("sequence", [pd.Index, pd.Series, np.array, tuple])
def test_any_sequence_of_names_normalises_as_a_list_does(fit, sequence):
    names, data = ["cpi", "tbilrate"], i2sim.us_money()
    expected, found = (fit(data, r=2, normalize=each) for each in (names, sequence(names)))
    pd.testing.assert_frame_equal(found.beta, expected.beta)
    restricted = expected.test_beta("m1 = 0", normalize=sequence(names[::-1])).restricted
    np.testing.assert_array_equal(restricted.beta.loc[names[::-1]], np.eye(2))


def test_a_tuple_that_names_one_series_stays_one_name():
    data = pd.concat({"US": i2sim.us_money()}, axis=1)
    beta = i2sim.johansen_fit(data, 1, normalize=("US", "cpi")).beta
    assert beta.iloc[1, 0] == 1


@pytest.mark.parametrize("option", ["exog", "dummies"])
def test_an_index_of_names_serves_for_the_regressors_too(option):
    data = i2sim.us_money().diff().dropna()
    expected, found = (
        i2sim.johansen_fit(data, 1, trend="rtrend", **{option: names})
        for names in (["tbilrate"], data.columns[-1:])
    )
    pd.testing.assert_frame_equal(found.beta, expected.beta)
