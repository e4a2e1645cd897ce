"""Figures of a study."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim._types import Floats
from i2sim.report.plots import distinct_literals, new_axes
from i2sim.spec.checks import check_choice, check_flag

_KEYS = ("process", "test", "nobs", "method", "level")
_OF_LOCAL_POWER = {"near", "level", "rejection", "stderr"}


def _check_study(study: pd.DataFrame) -> None:
    is_study = isinstance(study, pd.DataFrame) and {*_KEYS, "rejection"} <= set(study.columns)
    if not is_study or study.empty:
        raise InputError("study must be a table from power_study, with at least one row")


def _curves(study: pd.DataFrame, x: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """The rows of each curve along ``x``, named by what tells it from the others."""
    # In a study by rows, nobs only follows from each test's lags.
    size = "rows" if "rows" in study else "nobs"
    keys = [
        key for key in ("process", "test", "statistic", size, "method", "level") if key in study
    ]
    usual = "test" if "test" in study else "level"
    varying = [key for key in keys if key != x and study[key].nunique() > 1] or [usual]
    names, curves = [], []
    for values, curve in study.groupby(varying, sort=False):
        # A word speaks for itself, and a number needs its column's name.
        pairs = zip(varying, values, strict=True)
        words = [value if isinstance(value, str) else f"{key} {value}" for key, value in pairs]
        names.append(", ".join(words))
        curves.append(curve)
    return zip(distinct_literals(names, width=60), curves, strict=True)


def _draw_with_band(
    ax: Any, x: pd.Series, y: pd.Series, stderr: pd.Series, label: str, **style: Any
) -> None:
    [line] = ax.plot(x, y, label=label, **style)
    reach = 2 * stderr.fillna(0)  # A null's own size-adjusted rate has no error.
    band = y - reach, y + reach
    ax.fill_between(x, *band, color=line.get_color(), alpha=0.2, linewidth=0)


def _tick_labels(names: pd.Series) -> dict[Any, str]:
    """Labels that share the width of the horizontal axis."""
    each = names.unique()
    width = max(60 // len(each), 6)
    return dict(zip(each, distinct_literals(each, width), strict=True))


def _moving_root(near: pd.Series) -> Floats:
    """Take from each local alternative the coordinate that has the widest range."""
    coordinates = np.array([np.atleast_1d(each) for each in near], float)
    return coordinates[:, np.ptp(coordinates, axis=0).argmax()]


def plot_power(
    study: pd.DataFrame,
    x: Literal["process", "nobs", "rows", "near"] | None = None,
    *,
    size_adjusted: bool = False,
    ax: Any = None,
) -> Any:
    """Draw rejection rates with bands of two standard errors.

    Parameters
    ----------
    study : pandas.DataFrame
        From `power_study` or `local_power`.
    x : {"process", "nobs", "rows", "near"}, optional
        The horizontal axis: by default the process, if there are several, or else the size. For
        local power it is the c of the root 1 + c/T; of several roots, the one that moves most.
    size_adjusted : bool
        Draw size-adjusted power.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> study = i2sim.power_study(i2sim.ArProcess(roots=0.9), "dickey-fuller", nobs=[50, 100])
    >>> i2sim.plot_power(study).savefig("power.png")
    """
    if isinstance(study, pd.DataFrame) and len(study) and set(study) >= _OF_LOCAL_POWER:
        study, axes = study.assign(near=_moving_root(study["near"])), ["near"]
    else:
        _check_study(study)
        axes = ["process", *(size for size in ("rows", "nobs") if size in study)]
    has_one_process = "process" in axes and study["process"].nunique() == 1
    axis = check_choice("x", axes[has_one_process] if x is None else x, axes)
    if axis == "nobs":
        study = study.drop(columns="rows", errors="ignore")
    rate, error, rate_label = "rejection", "stderr", "rejection rate"
    if check_flag("size_adjusted", size_adjusted):
        rate, error, rate_label = "size_adjusted", "size_adjusted_stderr", "size-adjusted power"
        if rate not in study:
            raise InputError("size-adjusted power needs a study that was given null")
        study = study[study["method"] == study["method"].iloc[0]]  # It is the same for each.
    ax = new_axes(ax)
    for label, curve in _curves(study, axis):
        if pd.api.types.is_numeric_dtype(study[axis]):
            curve = curve.sort_values(axis)
            places = curve[axis]
        else:
            places = curve[axis].map(_tick_labels(study[axis]))
        _draw_with_band(ax, places, curve[rate], curve[error], label, marker="o", markersize=3)
    for level in study["level"].unique():
        ax.axhline(level, color="0.5", linestyle=":", linewidth=1)
    ax.set(
        xlabel="c, for the root 1 + c/T" if axis == "near" else axis,
        ylabel=rate_label,
        ylim=(0, None),
    )
    ax.legend(fontsize="small")
    return ax.figure


def plot_discrepancy(study: pd.DataFrame, *, ax: Any = None) -> Any:
    """Draw actual minus nominal size against the nominal size (Davidson and MacKinnon 1998).

    Parameters
    ----------
    study : pandas.DataFrame
        From `power_study` under the null, with several ``levels``.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> levels = [0.01, 0.05, 0.1, 0.2]
    >>> study = i2sim.power_study(i2sim.ArProcess(), "dickey-fuller", nobs=50, levels=levels)
    >>> i2sim.plot_discrepancy(study).savefig("size.png")
    """
    _check_study(study)
    if study["level"].nunique() < 2:
        raise InputError("a discrepancy plot needs a study with several levels")
    ax = new_axes(ax)
    for label, curve in _curves(study.sort_values("level", kind="stable"), "level"):
        gap = curve["rejection"] - curve["level"]
        _draw_with_band(ax, curve["level"], gap, curve["stderr"], label)
    ax.axhline(0, color="0.5", linestyle=":", linewidth=1)
    ax.set(xlabel="nominal size", ylabel="actual minus nominal size")
    ax.legend(fontsize="small")
    return ax.figure
