"""The figures that only the report of an analysis has."""

from typing import Any

from i2sim._errors import require
from i2sim.analysis.verdict import rounded_down
from i2sim.data.sample import Sample
from i2sim.inference.rank.persistence import NEAR_UNIT_ROOT, Persistence
from i2sim.report.description import percent
from i2sim.report.plots import literal, new_axes, time_axis


def series_figure(sample: Sample) -> Any:
    """Draw a row for each series: an I(2) series is smooth, and its difference still wanders."""
    frame = sample.frame(sample.values)
    axis = time_axis(sample.index)
    pyplot = require("matplotlib.pyplot", "plot")
    size = 7.2, 0.6 + 1.4 * frame.shape[1]
    figure, panels = pyplot.subplots(frame.shape[1], 2, figsize=size, sharex=True, squeeze=False)
    for pair, (name, values) in zip(panels, frame.items(), strict=True):
        for ax, title, line in zip(pair, (name, f"Δ{name}"), (values, values.diff()), strict=True):
            ax.plot(axis, line, linewidth=1)
            ax.set_title(literal(title, most_lines=2), fontsize="small")
            ax.tick_params(labelsize="small")
    # Fixed margins, in inches, as a computed layout would take most of the page's time.
    bottom, top = 0.3 / size[1], 0.45 / size[1]
    figure.subplots_adjust(0.09, bottom, 0.99, 1 - top, wspace=0.25, hspace=0.55)
    return figure


def persistence_figure(persistence: Persistence) -> Any:
    """Draw the p-value against the root. The bound is where it crosses the level."""
    roots, pvalues, _ = zip(*persistence.tests, strict=True)
    ax = new_axes(size=(6.0, 3.2))
    ax.axvspan(NEAR_UNIT_ROOT, 1, color="0.92", label="I(2), or near it")
    ax.plot(roots, pvalues, marker="o", markersize=4)
    ax.axhline(persistence.level, color="0.4", linewidth=1, label=percent(persistence.level))
    if (bound := persistence.bound) is not None:
        ax.axvline(bound, color="C3", linestyle="--", label=f"bound {rounded_down(bound):.2f}")
    ax.set(xlabel="root of the growth rates", ylabel="p-value", xlim=(-0.02, 1), ylim=(-0.02, 1))
    ax.legend(loc="upper left", frameon=False)
    return ax.figure
