"""The printed tables beside fresh simulations of their own designs."""

from importlib.resources import as_file, files
from typing import Any

import numpy as np
import pandas as pd

from i2sim.engine.ahead import compile_ahead
from i2sim.engine.blocks import MAX_REPS
from i2sim.engine.seeds import RandomSource
from i2sim.nulls.distributions import Distribution
from i2sim.nulls.lookup import look_up
from i2sim.nulls.registry import StatisticName, make_statistic
from i2sim.nulls.simulation import Run, simulate_all
from i2sim.nulls.statistic import Statistic
from i2sim.report.description import Report, Section, percent
from i2sim.spec.checks import check_int
from i2sim.spec.docstrings import documented
from i2sim.spec.options import check_name

PRINTED_STEPS = 400
# An assumed size of the simulations behind the printed tables.
PRINTED_REPS = 10_000
_ROUNDING_ERROR = 0.01 / np.sqrt(12)
# In standard errors: how far a cell may be off, and how far the median of a sound column.
_FAR, _NEAR = 4, 2
_FIELDS = ["s1", "s2", "m1", "m2", "nobs"]
KERNELS = ("rank walks", "residual walks", "unit-root limits", "unit-root walks", "histogram")
RULE = (
    f"z is printed minus regenerated, in standard errors of a {PRINTED_REPS:,}-replication table.",
    f"A cell agrees if |z| ≤ {_FAR}. Otherwise it is a misprint if its column (one source and "
    f"trend) has a median |z| ≤ {_NEAR},",
    "and differs if that column is off as a whole.",
)


def _printed_cells() -> pd.DataFrame:
    frames = []
    for name, statistic in (
        ("i2_trace", "i2-trace"),
        ("double_unit_root", None),
        ("residual_adf", "residual-adf"),
    ):
        with as_file(files("i2sim_tables") / "published" / f"{name}.csv") as path:
            frame = pd.read_csv(path, na_values="inf")
        frames.append(frame.assign(statistic=statistic) if statistic else frame)
    cells = pd.concat(frames, ignore_index=True).astype(dict.fromkeys(_FIELDS, "Int64"))
    columns = ["source", "statistic", "trend", *_FIELDS, "level", "value"]
    return cells[columns].rename(columns={"value": "printed"})


def _statistic(cell: dict, *, as_printed: bool) -> Statistic:
    given = {name: cell[name] for name in ("trend", *_FIELDS) if pd.notna(cell[name])}
    if not as_printed:
        given.pop("nobs", None)
    elif cell["statistic"] == "i2-trace":
        given["steps"] = PRINTED_STEPS
    return make_statistic(cell["statistic"], given)


def _convention(cell: dict) -> tuple[float, str]:
    """What turns our statistic into the one that a source tabulates."""
    nobs = cell["nobs"]
    column = cell["statistic"], cell["trend"]
    if pd.notna(nobs) and column == ("hasza-fuller", "ctt"):
        return nobs / (nobs - 5), "variance divisor nobs"
    if pd.notna(nobs) and column == ("sen-dickey", "ct"):
        return (nobs - 1) / (nobs - 2), "variance divisor 2·nobs − 2"
    return 1.0, ""


def _comparison(cell: dict, regenerated: Distribution, limit: Distribution) -> dict[str, Any]:
    """A printed cell against a simulation of its own design, and against the limit."""
    level, printed = cell["level"], cell["printed"]
    factor, convention = _convention(cell)
    value = factor * regenerated.critical_value(level)
    error = factor * regenerated.stderr(level)
    # Our own error, that of the printed table's fewer replications, and its rounding.
    spread = np.hypot(error * np.sqrt(1 + regenerated.reps / PRINTED_REPS), _ROUNDING_ERROR)
    # The rank tables stand for the limit, and the others for their own sample size.
    truth = limit if cell["statistic"] == "i2-trace" else regenerated
    return {
        "regenerated": value,
        "stderr": error,
        "limit": limit.critical_value(level),
        "true_size": truth.pvalue(printed / factor),
        "convention": convention,
        "z": (printed - value) / spread,
    }


def judge(cells: pd.DataFrame) -> pd.Series:
    """Apply ``RULE`` to cells with the columns source, trend and z."""
    size = cells["z"].abs()
    column_size = size.groupby([cells["source"], cells["trend"]]).transform("median")
    verdicts = np.select([size <= _FAR, column_size <= _NEAR], ["agrees", "misprint"], "differs")
    return pd.Series(verdicts, cells.index)


@documented
def reproduce(
    statistic: StatisticName | None = None,
    *,
    reps: int = 1_000_000,
    rng: RandomSource = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Simulate every printed table afresh, and judge each of its cells.

    A cell "agrees" if it is within 4 standard errors of a table made from 10,000 replications.
    Otherwise it is a "misprint" if its column (one source and trend) has a median distance of
    at most 2 standard errors, and "differs" if that column is off as a whole.

    Parameters
    ----------
    statistic : str, optional
        Only the tables of "i2-trace", "hasza-fuller", "sen-dickey" or "residual-adf".
    reps : int
        Replications of each table. The cache is not used.
    %rng %workers

    Returns
    -------
    pandas.DataFrame
        A row for each printed cell. ``regenerated`` has the printed design: 400 steps for the
        rank tables, else the printed sample size and the source's ``convention``. ``limit`` is
        the shipped asymptotic value. ``true_size`` is how often the printed value rejects: in the
        limit for the rank tables, else at its sample size. ``z`` and ``verdict`` follow the rule.

    Examples
    --------
    >>> cells = i2sim.reproduce("hasza-fuller", reps=20_000)
    >>> cells["verdict"].mode().item()
    'agrees'
    """
    run = Run.of(
        check_int("reps", reps, 1000, MAX_REPS), rng, n_jobs, cache=False, progress=progress
    )
    frame = _printed_cells()
    if statistic is not None:
        statistic = check_name("statistic", statistic, list(frame["statistic"].unique()))
        frame = frame[frame["statistic"] == statistic].reset_index(drop=True)
    else:
        compile_ahead(KERNELS, n_jobs, progress)
    cells = frame.to_dict("records")
    designs = [_statistic(cell, as_printed=True) for cell in cells]
    fresh = simulate_all(designs, run)
    limits = look_up([_statistic(cell, as_printed=False) for cell in cells], run)
    rows = [
        _comparison(cell, fresh[design], limit)
        for cell, design, limit in zip(cells, designs, limits, strict=True)
    ]
    frame = frame.join(pd.DataFrame(rows))
    frame.attrs = {"sources": [f"simulation; {run.reps:,} replications, seed {run.seed}"]}
    return frame.assign(verdict=judge(frame))


def _cell_names(cells: pd.DataFrame) -> list[str]:
    return [
        " ".join(f"{name}={value}" for name, value in cell.items() if pd.notna(value))
        for cell in cells[_FIELDS].to_dict("records")
    ]


def _cell_section(caption: str, cells: pd.DataFrame) -> Section:
    shown = cells[["statistic", "trend"]].assign(
        cell=_cell_names(cells), level=[percent(level) for level in cells["level"]]
    )
    shown = shown.join(cells[["printed", "regenerated", "limit"]])
    shown["true size"] = [f"{size:.1%}" for size in cells["true_size"]]
    return Section(caption, shown.join(cells[["z", "verdict"]]))


def reproduction_report(cells: pd.DataFrame, *, show_cells: bool) -> Report:
    """One line for each table, then the cells that do not agree, or all of them."""
    lines = []
    for source, part in cells.groupby("source", sort=False):
        sound = part[part["verdict"] != "misprint"]
        sizes = sound.loc[sound["level"] == 0.05, "true_size"]
        counts = part["verdict"].value_counts()
        lines.append(
            {
                "table": source,
                "cells": len(part),
                "agree": counts.get("agrees", 0),
                "misprint": counts.get("misprint", 0),
                "differ": counts.get("differs", 0),
                "max gap": f"{(sound['printed'] / sound['regenerated'] - 1).abs().max():.1%}",
                "size at 5%": f"{100 * sizes.min():.1f}–{sizes.max():.1%}",
            }
        )
    sections = [Section("", pd.DataFrame(lines))]
    if show_cells:
        sections += [_cell_section(*group) for group in cells.groupby("source", sort=False)]
    elif len(odd := cells[cells["verdict"] != "agrees"]):
        sections.append(_cell_section("Cells that do not agree (--cells shows all)", odd))
    notes = (
        *RULE,
        f"Rank tables are regenerated from {PRINTED_STEPS}-step walks; their true size is the "
        "limit's. Gaps and sizes leave out misprints.",
    )
    title = f"{len(cells)} printed critical values, regenerated"
    return Report(title, cells, tuple(sections), {"Source": cells.attrs["sources"][0]}, notes)
