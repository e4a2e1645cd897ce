"""Figures of recursive estimates, forecasts and impulse responses."""

import math
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import require
from i2sim.report.description import percent
from i2sim.report.plots import distinct_literals, time_axis

# The characters that fit above and beside one panel of the responses.
_COLUMN_WIDTH, _ROW_WIDTH = 22, 17


def _panels(count: int, title: str) -> tuple[Any, list[Any]]:
    columns = 3 if count > 8 else min(count, 2)
    rows = math.ceil(count / columns)
    figure = require("matplotlib.pyplot", "plot").figure(
        figsize=(2.4 + 3.8 * columns, 1.2 + 2.3 * rows), layout="constrained"
    )
    figure.suptitle(title)
    return figure, [figure.add_subplot(rows, columns, j + 1) for j in range(count)]


def _tidy_dates(ax: Any, axis: pd.Index) -> None:
    if isinstance(axis, pd.DatetimeIndex):
        dates = require("matplotlib.dates", "plot")
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)
        ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))


def _line(ax: Any, axis: pd.Index, values: Any, **style: Any) -> None:
    # A line through a single point would not show.
    ax.plot(axis, values, linewidth=1.2, marker="." if len(axis) < 13 else "", **style)
    _tidy_dates(ax, axis)


def rank_statistics(
    statistics: pd.DataFrame, ranks: np.ndarray, critical_values: pd.Series | None, level: float
) -> Any:
    """A panel for each r of the I(2) model, or one for all of the I(1) model."""
    title = "Recursive rank statistics"
    axis = time_axis(statistics.index)
    if critical_values is not None:
        statistics = statistics / critical_values
        title += f" over their {percent(level)} values: above 1 rejects"
    is_i2 = len(set(ranks)) < len(ranks)  # Only then has one r several hypotheses.
    groups = [ranks == r for r in np.unique(ranks)] if is_i2 else [np.full(len(ranks), True)]
    figure, panels = _panels(len(groups), title)
    for ax, group in zip(panels, groups, strict=True):
        for name, values in statistics.loc[:, group].items():
            _line(ax, axis, values, label=name)
        if critical_values is not None:
            ax.axhline(1, color="0.3", linestyle="--", linewidth=1)
        ax.set_ylim(bottom=0)
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)
    figure.supxlabel("end of the sample", fontsize="medium")
    return figure


def coefficients(paths: pd.DataFrame, ends: pd.Index, symbol: str) -> Any:
    """A panel for each coefficient that a normalisation or a restriction does not fix."""
    # A series that one relation is normalised on is fixed in all of them, up to rounding.
    is_one = (paths - 1).abs().max() < 1e-9
    is_fixed = is_one.groupby(level="series", sort=False).transform("any")
    moves = ((paths.max() > paths.min()) & ~is_fixed).to_numpy()
    shown = (paths.loc[:, moves] if moves.any() else paths).reindex(ends)
    figure, panels = _panels(shown.shape[1], f"Recursive estimates of {symbol}")
    axis = time_axis(ends)
    titles = distinct_literals(f"{relation}: {series}" for relation, series in shown.columns)
    for j, ax in enumerate(panels):
        _line(ax, axis, shown.iloc[:, j])
        ax.set_title(titles[j], fontsize="medium")
    for ax in panels[1:]:
        ax.sharex(panels[0])
    figure.supxlabel("end of the sample", fontsize="medium")
    return figure


def forecasts(
    past: pd.DataFrame, mean: pd.DataFrame, lower: pd.DataFrame, upper: pd.DataFrame, level: float
) -> Any:
    """A panel for each series. The forecasts start from the last observation."""
    figure, panels = _panels(past.shape[1], f"Forecasts with {percent(1 - level)} intervals")
    before, after = time_axis(past.index), time_axis(mean.index)
    if mean.index.name == "step" or type(before) is not type(after):
        before, after = pd.RangeIndex(1 - len(past), 1), pd.RangeIndex(1, len(mean) + 1)
        figure.supxlabel("periods after the sample's end", fontsize="medium")
    onward = before[-1:].append(after)
    titles = distinct_literals(past.columns)
    for j, ax in enumerate(panels):
        centre, low, high = (
            np.append(past.iloc[-1, j], x.iloc[:, j]) for x in (mean, lower, upper)
        )
        ax.plot(before, past.iloc[:, j], color="0.2", linewidth=1.2, label="observed")
        ax.plot(onward, centre, color="C0", linewidth=1.2, label="forecast")
        ax.fill_between(onward, low, high, color="C0", alpha=0.25, linewidth=0)
        ax.set_title(titles[j], fontsize="medium")
        _tidy_dates(ax, onward)
    panels[0].legend(fontsize="small")
    return figure


def responses(
    paths: pd.DataFrame,
    lower: pd.DataFrame,
    upper: pd.DataFrame,
    shocks: list[Any],
    series: list[Any],
    title: str,
) -> Any:
    """A row of panels for each series, and a column for each shock."""
    figure, panels = require("matplotlib.pyplot", "plot").subplots(
        len(series), len(shocks), figsize=(2.4 + 2.1 * len(shocks), 1.4 + 1.7 * len(series)),
        sharex=True, squeeze=False, layout="constrained",
    )  # fmt: skip
    for row, name in zip(panels, series, strict=True):
        for ax, shock in zip(row, shocks, strict=True):
            middle, low, high = (frame[shock, name] for frame in (paths, lower, upper))
            ax.axhline(0, color="0.5", linewidth=0.8)
            ax.fill_between(paths.index, low, high, color="C0", alpha=0.25, linewidth=0)
            ax.plot(paths.index, middle, color="C0", linewidth=1.2)
            ax.locator_params(axis="x", integer=True, nbins=5)
            ax.margins(x=0)
    for ax, label in zip(panels[:, 0], distinct_literals(series, _ROW_WIDTH), strict=True):
        ax.set_ylabel(label)
    headings = distinct_literals((f"shock to {shock}" for shock in shocks), _COLUMN_WIDTH)
    for ax, heading in zip(panels[0], headings, strict=True):
        ax.set_title(heading, fontsize="medium")
    figure.align_ylabels()
    figure.suptitle(title)
    figure.supxlabel("periods after the shock", fontsize="medium")
    return figure
