"""The commands table, pvalue and reproduce."""

from collections.abc import Iterator
from dataclasses import make_dataclass
from typing import Annotated, Any

import pandas as pd
import typer

from i2sim._errors import InputError
from i2sim.cli.options import Simulation, number, number_option, numbers, words
from i2sim.cli.outputs import Saving
from i2sim.nulls import printed, tables
from i2sim.nulls.distributions import Distribution, precision, provenance, usual_critical_values
from i2sim.nulls.lookup import look_up_or_simulate
from i2sim.nulls.registry import make_statistic
from i2sim.nulls.statistic import STATISTICS, Statistic
from i2sim.report.description import Report, Section, format_pvalue, percent
from i2sim.spec.checks import LEVELS
from i2sim.spec.trends import TRENDS

# A statistic's fields become options by themselves.
_FIELDS = {field.name: field.metadata for kind in STATISTICS.values() for field in kind._fields()}


def _field_option(name: str) -> tuple[str, Any, None]:
    """The name, type and default of an option, as `make_dataclass` takes them."""
    flag = typer.Option(help=_FIELDS[name]["help"], metavar="VALUE")
    return name, Annotated[list[str] | None, flag], None


Fields: Any = make_dataclass("Fields", map(_field_option, _FIELDS))
Name = Annotated[str, typer.Argument(help=f"One of {', '.join(sorted(STATISTICS))}.")]
Cache = Annotated[bool, typer.Option(help="Keep and reuse simulations.")]


def _given(fields: Any) -> dict[str, Any]:
    """Each field that was typed, with its one value or its list of them."""
    given = {}
    for name, texts in vars(fields).items():
        if not texts:
            continue
        kind = _FIELDS[name]["kind"]
        values = words(texts) if kind is str else numbers(texts)
        is_single = len(values) == 1 and kind is not tuple  # Even one break is a tuple of them.
        given[name] = values[0] if is_single else values
    return given


def _label(settings: dict[str, Any]) -> str:
    return ", ".join(
        f"trend {TRENDS[value]}" if name == "trend" else f"{name} {value}"
        for name, value in settings.items()
    )


def _fields_in_use(kind: type[Statistic], frame: pd.DataFrame) -> list[str]:
    """The trend, and the fields that are not at their default throughout."""
    return [
        field.name
        for field in kind._fields()
        if field.name == "trend" or any(x != field.default for x in frame[field.name].dropna())
    ]


def _triangles(cells: pd.DataFrame, fields: list[str]) -> Iterator[Section]:
    """For each design and level, the rank statistic's table as the papers print it."""
    design = [name for name in fields if name not in ("s1", "s2")]
    for (*values, level), part in cells.groupby([*design, "level"], sort=False):
        caption = f"{percent(level)} level, {_label(dict(zip(design, values, strict=True)))}"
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
    caption = _label({name: cells[name].iloc[0] for name in constant})
    return Section(caption, shown, decimals=3)


def _table_report(frame: pd.DataFrame) -> Report:
    kind = STATISTICS[frame.attrs["statistic"]]
    fields = _fields_in_use(kind, frame)
    cells = frame.copy()
    for name in fields:
        if frame[name].hasnans:  # A row without a sample size or steps is the limit.
            cells[name] = frame[name].astype(object).where(frame[name].notna(), "limit")
    sections = _triangles(cells, fields) if "s2" in frame else [_by_level(cells, fields)]

    side = "below" if kind.tail == "left" else "above"
    notes = (
        f"Reject {side} the critical value. "
        f"Monte Carlo standard errors are at most {frame['stderr'].max():.2g}.",
        *(f"Source: {source}" for source in frame.attrs["sources"]),
    )
    return Report(f"{kind._title}: critical values", frame, tuple(sections), notes=notes)


def _observed_values(texts: list[str]) -> list[float]:
    """Unknown options arrive among them, because a negative number looks like one."""
    values = [number(text) for text in texts]
    for value in values:
        if isinstance(value, str):
            wanted = "an option of pvalue" if value.startswith("--") else "a number"
            raise InputError(f"{value!r} is not {wanted}")
    return values


def _pvalue_report(statistic: Statistic, null: Distribution, observed: list[float]) -> Report:
    settings = statistic._settings()
    critical = {f"{percent(level)} value": x for level, x in usual_critical_values(null).items()}
    rows, shown = [], []
    for value, p in zip(observed, null.pvalue(observed), strict=True):
        is_bound = precision(null, p).is_bound
        rows.append(settings | {"statistic": value, "pvalue": p, "pvalue_is_bound": is_bound})
        shown.append({"statistic": str(value), "p-value": format_pvalue(p, is_bound), **critical})
    return Report(
        f"{statistic._title}: {_label(settings)}",
        pd.DataFrame(rows),
        (Section("", pd.DataFrame(shown)),),
        notes=(f"Source: {provenance(null)}",),
    )


def table(
    statistic: Name,
    fields: Fields,
    simulation: Simulation,
    levels: Annotated[
        list[str] | None,
        typer.Option("--levels", "--level", help="0.1,0.05,0.01 if left out.", metavar="P,P"),
    ] = None,
    max_dim: Annotated[int | None, number_option("Largest s1 + s2, dim, m1 or m2.")] = None,
    cache: Cache = True,
    *,
    saving: Saving,
) -> Report:
    """Print a table of critical values.

    Fields take lists (--nobs 25,50,inf; --dim 1-5; --trend all).
    With --reps or --seed the table is simulated afresh.
    """
    frame = tables.table(
        statistic,
        levels=numbers(levels) if levels else LEVELS,
        max_dim=max_dim,
        cache=cache,
        **simulation.keywords(),
        **_given(fields),
    )
    saving.keep(frame)
    return _table_report(frame)


def pvalue(
    statistic: Name,
    values: Annotated[list[str], typer.Argument(help="Observed values of the statistic.")],
    fields: Fields,
    simulation: Simulation,
    cache: Cache = True,
) -> Report:
    """Give the p-value of an observed statistic."""
    observed = _observed_values(values)
    record = make_statistic(statistic, _given(fields))
    [null] = look_up_or_simulate([record], cache=cache, **simulation.keywords())
    return _pvalue_report(record, null, observed)


def reproduce(
    simulation: Simulation,
    cells: Annotated[bool, typer.Option("--cells", help="Show every cell.")] = False,
    statistic: Annotated[
        str | None, typer.Option(help="Only this statistic's tables.", metavar="NAME")
    ] = None,
) -> Report:
    """Regenerate the printed tables and judge each cell."""
    frame = printed.reproduce(statistic, **simulation.keywords())
    return printed.reproduction_report(frame, show_cells=cells)
