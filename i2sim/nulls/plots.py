"""A statistic against its null density."""

from typing import Any

import numpy as np

from i2sim.nulls.distributions import Distribution
from i2sim.report.description import format_pvalue, percent
from i2sim.report.plots import literal, new_axes


def null_density(null: Distribution, value: float, level: float, title: str, ax: Any) -> Any:
    ax = new_axes(ax)
    critical = null.critical_value(level)
    bins = int(np.clip(1.5 * null.reps ** (1 / 3), 8, 120))
    edges = np.linspace(null.ppf(0.0002), null.ppf(0.9998), bins + 1)
    x = (edges[1:] + edges[:-1]) / 2
    density = np.diff(null.cdf(edges)) / np.diff(edges)
    far_end = x[0] if null.tail == "left" else x[-1]
    tail = np.linspace(critical, far_end, 200)
    ax.plot(x, density, color="C0", label="null density")
    ax.fill_between(
        tail, np.interp(tail, x, density), color="C0", alpha=0.3, linewidth=0,
        label=f"rejects at {percent(level)}: beyond {critical:.2f}",
    )  # fmt: skip
    pvalue = format_pvalue(null.pvalue(value))
    ax.axvline(value, color="C3", label=f"observed {value:.2f}, p-value {pvalue}")
    ax.set_title(literal(title, width=52))
    ax.set(xlabel="statistic", ylabel="density", ylim=(0, 1.35 * density.max()))
    ax.legend(loc="upper center", framealpha=1, fontsize="small")
    return ax.figure
