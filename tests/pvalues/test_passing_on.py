"""Every entry point hands its resampling options to the one place that acts on them."""

from functools import partial

import pytest

import i2sim
from i2sim.inference.pvalues import Method

US = i2sim.us_money()
OPTIONS = {"method": "bootstrap", "reps": 123, "rng": 7, "n_jobs": 3, "progress": True}
pytestmark = pytest.mark.filterwarnings("ignore::i2sim.I2simWarning")


def i1():
    return i2sim.johansen_fit(US, 1, order=3)


def i2():
    return i2sim.fit(US, 1, 2, order=3, estimator="ml")


CALLS = {
    "analyze": partial(i2sim.analyze, US, order=3),
    "unit_root_test": partial(i2sim.unit_root_test, US.cpi, "hasza-fuller"),
    "i1 beta": lambda **how: i1().test_beta("m1 + cpi = 0", **how),
    "i1 responses": lambda **how: i1().impulse_responses(4, **how),
    "i2 beta": lambda **how: i2().test_beta("m1 + cpi = 0", **how),
    "i2 tau": lambda **how: i2().test_tau("m1 + cpi = 0", **how),
    "i2 delta": lambda **how: i2().test_delta(**how),
    "i2 responses": lambda **how: i2().impulse_responses(4, **how),
}


class ReachedError(Exception):
    """Stops a call before it draws anything."""


@pytest.mark.parametrize("method", ["bootstrap", "wild"])
@pytest.mark.parametrize("name", CALLS)
def test_resampling_options_reach_the_method(name, method, monkeypatch):
    def stop(*given, **_):
        raise ReachedError(*given)

    monkeypatch.setattr(Method, "of", stop)
    options = OPTIONS | {"method": method}
    with pytest.raises(ReachedError) as reached:
        CALLS[name](**options)
    assert reached.value.args == tuple(options.values())


def test_i2_responses_follow_the_shocks_and_their_ordering():
    responses = partial(i2().impulse_responses, 4, reps=0)
    plain, orthogonal = responses(), responses(shocks="orthogonal")
    reordered = responses(shocks="orthogonal", ordering=list(US.columns[::-1]))
    assert len({each.table.to_csv() for each in (plain, orthogonal, reordered)}) == 3
