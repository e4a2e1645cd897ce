import sys
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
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
        panels[1].lines[1].get_ydata(), model.stationary_relations["relation 2"]
    )
    assert panels[1].get_title().replace("\n", " ") == f"relation 2: {model.written_relations[1]}"
    estimated, imposed = model.plot_roots().axes[0].collections
    assert (len(estimated.get_offsets()), imposed.get_label()) == (9, "3 imposed at 1")


# They differ only in the middle, which is what a label leaves out.
LONG_NAMES = [
    "Gross domestic product at market prices, chain linked volumes, index 2015 = 100, seasonally "
    f"and calendar adjusted data, {country}, in millions of US$ at the exchange rates of 2015"
    for country in ("Austria", "Belgium", "Croatia")
]


def figure_of_long_names(kind):
    data = US.iloc[:, :3].set_axis(LONG_NAMES, axis=1)
    model = i2sim.johansen_fit(data, 1)
    if kind == "study":
        study = {"process": LONG_NAMES, "test": LONG_NAMES[0], "nobs": 50, "method": "table"}
        return i2sim.plot_power(pd.DataFrame(study | {"level": 0.05, "rejection": 1, "stderr": 0}))
    if kind == "responses":
        return model.impulse_responses(4, reps=0).plot()
    if kind == "forecasts":
        return model.forecast(4).plot()
    return i2sim.dickey_fuller(data.iloc[:, 0]).plot()


@pytest.mark.parametrize("kind", ["responses", "forecasts", "density", "study"])
def test_long_names_stay_apart_and_inside_the_figure(kind):
    figure = figure_of_long_names(kind)
    figure.draw_without_rendering()
    texts = [text for ax in figure.axes for text in (ax.title, ax.yaxis.label) if text.get_text()]
    if kind == "study":
        texts = figure.axes[0].get_xticklabels()
        assert len(texts) == len(LONG_NAMES)
    assert len({text.get_text() for text in texts}) == len(texts)
    boxes = [text.get_window_extent() for text in texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="'plot' extra"):
        i2sim.rank_test(US).plot()
