"""What the I(1) and the I(2) fit share in their option ``normalize``."""

import warnings
from functools import partial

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
