"""Figures of results. Matplotlib is imported when one is drawn."""

import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from i2sim._errors import InputError, require
from i2sim.data.sample import dates_of


def new_axes(ax: Any = None, size: tuple[float, float] = (6.4, 4.0)) -> Any:
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")[1]
    elif not isinstance(ax, require("matplotlib.axes", "plot").Axes):
        raise InputError(f"ax must be one Matplotlib Axes, not {type(ax).__name__}")
    return ax


def literal(text: object, width: int = 36, most_lines: int = 3) -> str:
    """A user's name as a label of lines this wide, which Matplotlib will not read as mathematics.

    A longer name loses its middle, because providers put the country or the unit at the end.
    """
    lines = textwrap.wrap(str(text), width)
    if len(lines) > most_lines:
        # The first line of the text written backwards is its last line's worth of whole words.
        last_words = textwrap.wrap(str(text)[::-1], width - 1)[0][::-1]
        lines = [*lines[: most_lines - 1], f"…{last_words}"]
    return "\n".join(lines).replace("$", r"\$")


def distinct_literals(names: Iterable[object], width: int = 36) -> list[str]:
    """A `literal` for each name. They are numbered if cutting them would make two the same."""
    texts = [str(name) for name in names]
    labels = [literal(text, width) for text in texts]
    if len(set(labels)) == len(set(texts)):
        return labels
    return [literal(f"({number}) {text}", width) for number, text in enumerate(texts, 1)]


def roots(values: np.ndarray, tolerance: float, ax: Any) -> Any:
    """The companion roots in the unit circle. Those within ``tolerance`` of 1 are imposed."""
    ax = new_axes(ax, (4.8, 5.0))
    angles = np.linspace(0, 2 * np.pi, 361)
    is_unit = np.abs(values - 1) < tolerance
    ax.plot(np.cos(angles), np.sin(angles), color="0.6", linewidth=1)
    estimated = values[~is_unit]
    ax.scatter(estimated.real, estimated.imag, color="C0", zorder=3, label="estimated")
    if is_unit.any():
        ax.scatter(1, 0, color="C3", marker="D", zorder=3, label=f"{is_unit.sum()} imposed at 1")
    ax.set(title="Companion roots", xlabel="real", ylabel="imaginary", aspect="equal")
    ax.locator_params(nbins=5)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=2, frameon=False)
    return ax.figure


def time_axis(index: pd.Index) -> pd.Index:
    """The rows' dates as Matplotlib takes them, or else their numbers."""
    dates = dates_of(index)
    if isinstance(dates, pd.PeriodIndex):
        return dates.to_timestamp()
    is_plottable = isinstance(dates, pd.DatetimeIndex) or pd.api.types.is_numeric_dtype(dates)
    return dates if is_plottable else pd.RangeIndex(len(index))


def relations(versions: dict[str, pd.DataFrame], written: list[str]) -> Any:
    """A panel for each relation, under its ``written`` form, with a line for each version of it."""
    first = next(iter(versions.values()))
    if first.empty:
        raise InputError("a model with r = 0 has no relations to plot")
    figure, panels = require("matplotlib.pyplot", "plot").subplots(
        first.shape[1], figsize=(7.2, 1 + 2.2 * first.shape[1]), sharex=True, squeeze=False,
        layout="constrained",
    )  # fmt: skip
    for ax, name, text in zip(panels[:, 0], first.columns, written, strict=True):
        for label, frame in versions.items():
            ax.plot(time_axis(frame.index), frame[name], linewidth=1.2, label=label)
        ax.set_title(literal(f"{name}: {text}", width=88), fontsize="medium")
    panels[0, 0].legend(fontsize="small")
    return figure
