import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest

import i2sim

US = i2sim.us_money()


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def test_a_statistic_stands_against_a_density():
    rank, series = i2sim.rank_test(US, 3), i2sim.dickey_fuller(US.cpi.rename("$_{"), method="wild")
    trace = i2sim.johansen_test(US)
    for figure, value in (
        (rank.plot(1, 1), rank.table["statistic"][6]),
        (series.plot(), series.statistic),
        (trace.plot(0), trace.table["trace"][0]),
    ):
        figure.canvas.draw()
        density, observed = figure.axes[0].lines
        assert np.trapezoid(*density.get_data()[::-1]) == pytest.approx(1, abs=0.01)
        assert observed.get_xdata()[0] == value


def test_relations_and_roots():
    model = i2sim.fit(US, 2, 1, order=3)
    panels = model.plot_relations().axes
    np.testing.assert_array_equal(
        panels[1].lines[1].get_ydata(), model.polynomial_relations["relation 2"]
    )
    estimated, imposed = model.plot_roots().axes[0].collections
    assert (len(estimated.get_offsets()), imposed.get_label()) == (9, "3 imposed at 1")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="'plot' extra"):
        i2sim.rank_test(US).plot()
