"""A table of critical values, laid out as the papers print it."""

from collections.abc import Iterator

import pandas as pd

from i2sim.nulls.statistic import STATISTICS, Statistic, settings_in_words
from i2sim.report.description import Report, Section, percent
from i2sim.spec.checks import as_list


def _fields_in_use(kind: type[Statistic], frame: pd.DataFrame) -> list[str]:
    """The trend, and the fields that are not at their default throughout."""
    return [
        field.name
        for field in kind._fields()
        if field.name in frame
        and (field.name == "trend" or any(x != field.default for x in frame[field.name].dropna()))
    ]


def _triangles(cells: pd.DataFrame, fields: list[str]) -> Iterator[Section]:
    """For each design and level, the rank statistic's table as the papers print it."""
    design = [name for name in fields if name not in ("s1", "s2")]
    for (*values, level), part in cells.groupby([*design, "level"], sort=False):
        caption = (
            f"{percent(level)} level, {settings_in_words(dict(zip(design, values, strict=True)))}"
        )
        by_trends = part.assign(trends=part["s1"] + part["s2"])
        grid = by_trends.pivot(index="trends", columns="s2", values="critical_value")
        largest_first = grid.iloc[::-1, ::-1].rename(columns=lambda s2: f"s2={s2}")
        yield Section(caption, largest_first.reset_index(names="p−r"))


def _by_level(cells: pd.DataFrame, fields: list[str]) -> Section:
    """A column for each level. Fields that never vary go to the caption, but for the first."""
    constant = [name for name in fields[1:] if cells[name].nunique() == 1]
    shown = cells.drop_duplicates(fields)[[name for name in fields if name not in constant]]
    for level, part in cells.groupby("level", sort=False):
        shown[percent(level)] = part["critical_value"].to_numpy()
    caption = settings_in_words({name: cells[name].iloc[0] for name in constant})
    return Section(caption, shown, decimals=3)


def table_report(frame: pd.DataFrame) -> Report:
    """The report of a frame from `i2sim.table`."""
    kind = STATISTICS[frame.attrs["statistic"]]
    fields = _fields_in_use(kind, frame)
    cells = frame.copy()
    for name in fields:
        if frame[name].hasnans:  # A row without a sample size or steps is the limit.
            cells[name] = frame[name].astype(object).where(frame[name].notna(), "limit")
    if "near" in fields:
        cells["near"] = [",".join(f"{c:g}" for c in as_list(near)) or "0" for near in frame["near"]]
    sections = _triangles(cells, fields) if "s2" in frame else [_by_level(cells, fields)]

    side = "below" if kind.tail == "left" else "above"
    use = f"Reject {side} the critical value."
    if "near" in fields:
        use = (
            f"With near these are not the test's critical values: under that alternative, the "
            f"statistic lies {side} each with the level's probability."
        )
    notes = (
        f"{use} Monte Carlo standard errors are at most {frame['stderr'].max():.2g}.",
        *(f"Source: {source}" for source in frame.attrs["sources"]),
    )
    return Report(f"{kind._title}: critical values", frame, tuple(sections), notes=notes)
