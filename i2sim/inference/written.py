"""Relations as economists write them, such as m − p − y + 7.4 R + 3.5 Δp."""

import math
import re
from collections.abc import Hashable

import pandas as pd

from i2sim.inference.fit_core import FitCore
from i2sim.report.description import Section


def _as_factor(name: Hashable) -> str:
    """Put a name in parentheses if it could be read as a number or as several terms."""
    return str(name) if re.fullmatch(r"[^\W\d][\w.]*", str(name)) else f"({name})"


def growth_label(name: Hashable) -> str:
    return f"Δ{_as_factor(name)}"


def _term(size: float, name: str) -> str:
    """Three digits of the weight. Only a weight that is fixed at one is left out."""
    if math.isclose(size, 1):
        return name
    digits = f"{size:.0f}" if 999.5 <= size < 1e6 else f"{size:.3g}"
    return f"{'1.00' if digits == '1' else digits} {name}"


def _sum(terms: list[tuple[float, str]]) -> str:
    signed = (f"{'−' if w < 0 else '+'} {_term(abs(w), name)}" for w, name in terms if w)
    return " ".join(signed).removeprefix("+ ")


def with_growth(core: FitCore, frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Join the rows of β and of the growth rates: series, growth rates, deterministic terms."""
    beta = frames["beta"]
    if "growth" not in frames:
        return beta
    series, count = len(core.names), core.ranks[2]
    growth = frames["growth"].T
    rates = growth.iloc[:count].set_axis([growth_label(name) for name in growth.index[:count]])
    return pd.concat([beta.iloc[:series], rates, beta.iloc[series:], growth.iloc[count:]])


def written_relations(core: FitCore) -> list[str]:
    """Each stationary relation as a sum, led by the series on which it is normalised."""
    table = with_growth(core, core.labelled(core.coefficients))
    names = [*map(_as_factor, core.names), *table.index[len(core.names) :]]
    written = []
    for weights, fixed in zip(table.to_numpy().T, core.fixed, strict=True):
        rows = sorted(range(len(names)), key=lambda row: row not in fixed)
        written.append(_sum([(weights[row], names[row]) for row in rows]))
    return written


def equations(core: FitCore) -> list[Section]:
    """The table of the written relations, if there are any."""
    columns = {"": core.relation_names, "stationary combination": written_relations(core)}
    return [Section("", pd.DataFrame(columns), key="equations")] if core.r else []
