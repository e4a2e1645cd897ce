"""Figures of a study."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import pandas as pd

from i2sim._errors import InputError
from i2sim.report.plots import distinct_literals, new_axes
from i2sim.spec.checks import check_choice, check_flag

_KEYS = ("process", "test", "nobs", "method", "level")


def _check_study(study: pd.DataFrame) -> None:
    if not isinstance(study, pd.DataFrame) or not {*_KEYS, "rejection"} <= {*study} or study.empty:
        raise InputError("study must be a table from power_study, with at least one row")


def _curves(study: pd.DataFrame, x: str) -> Iterator[tuple[str, pd.DataFrame]]:
    varying = [key for key in _KEYS if key != x and study[key].nunique() > 1] or ["test"]
    names, curves = [], []
    for values, curve in study.groupby(varying, sort=False):
        pairs = zip(varying, values, strict=True)
        names.append(", ".join(v if isinstance(v, str) else f"{k} {v}" for k, v in pairs))
        curves.append(curve)
    return zip(distinct_literals(names, width=60), curves, strict=True)


def _tick_labels(names: pd.Series) -> dict[Any, str]:
    """Labels that share the width of the horizontal axis."""
    each = names.unique()
    width = max(60 // len(each), 6)
    return dict(zip(each, distinct_literals(each, width), strict=True))


def plot_power(
    study: pd.DataFrame,
    x: Literal["process", "nobs"] | None = None,
    *,
    size_adjusted: bool = False,
    ax: Any = None,
) -> Any:
    """Draw rejection rates with bands of two standard errors.

    Parameters
    ----------
    study : pandas.DataFrame
        From `power_study`.
    x : {"process", "nobs"}, optional
        The horizontal axis: by default the process, if there are several.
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
    _check_study(study)
    usual = "process" if study["process"].nunique() > 1 else "nobs"
    axis = check_choice("x", usual if x is None else x, ("process", "nobs"))
    size_adjusted = check_flag("size_adjusted", size_adjusted)
    y, error = (
        ("size_adjusted", "size_adjusted_stderr") if size_adjusted else ("rejection", "stderr")
    )
    if y not in study:
        raise InputError("size-adjusted power needs a study that was given null")
    if size_adjusted:  # It is the same for every method.
        study = study[study["method"] == study["method"].iloc[0]]
    ax, is_numeric = new_axes(ax), pd.api.types.is_numeric_dtype(study[axis])
    for label, curve in _curves(study, axis):
        curve = curve.sort_values(axis) if is_numeric else curve
        places = curve[axis] if is_numeric else curve[axis].map(_tick_labels(study[axis]))
        [line] = ax.plot(places, curve[y], marker="o", markersize=3, label=label)
        band = curve[y] - 2 * curve[error], curve[y] + 2 * curve[error]
        ax.fill_between(places, *band, color=line.get_color(), alpha=0.2, linewidth=0)
    for level in study["level"].unique():
        ax.axhline(level, color="0.5", linestyle=":", linewidth=1)
    ax.set(
        xlabel=axis,
        ylabel="size-adjusted power" if size_adjusted else "rejection rate",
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
        levels, gap = curve["level"], curve["rejection"] - curve["level"]
        [line] = ax.plot(levels, gap, label=label)
        band = np.multiply.outer([-2, 2], curve["stderr"].to_numpy()) + gap.to_numpy()
        ax.fill_between(levels, *band, color=line.get_color(), alpha=0.2, linewidth=0)
    ax.axhline(0, color="0.5", linestyle=":", linewidth=1)
    ax.set(xlabel="nominal size", ylabel="actual minus nominal size")
    ax.legend(fontsize="small")
    return ax.figure
