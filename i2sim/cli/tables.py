"""The commands table, pvalue and reproduce."""

from dataclasses import make_dataclass
from typing import Annotated, Any

import pandas as pd
import typer

from i2sim._errors import InputError
from i2sim.cli.options import Simulation, number, numbers, option, words
from i2sim.cli.outputs import Saving
from i2sim.nulls import printed, tables
from i2sim.nulls.lookup import look_up_or_simulate
from i2sim.nulls.registry import make_statistic
from i2sim.nulls.statistic import STATISTICS
from i2sim.report.description import Report, Section, format_pvalue, percent
from i2sim.spec.checks import LEVELS
from i2sim.spec.trends import TRENDS

# A statistic's fields become options by themselves.
_FIELDS = {field.name: field.metadata for kind in STATISTICS.values() for field in kind._fields()}
Fields: Any = make_dataclass(
    "Fields",
    [
        (name, Annotated[list[str] | None, typer.Option(help=about["help"], metavar="VALUE")], None)
        for name, about in _FIELDS.items()
    ],
)
Name = Annotated[str, typer.Argument(help=f"One of {', '.join(sorted(STATISTICS))}.")]
Cache = Annotated[bool, typer.Option(help="Keep and reuse simulations.")]


def _given(fields: Any) -> dict[str, Any]:
    given = {}
    for name, texts in vars(fields).items():
        if texts:
            kind = _FIELDS[name]["kind"]
            values = words(texts) if kind is str else numbers(texts)
            given[name] = values[0] if len(values) == 1 and kind is not tuple else values
    return given


def _label(settings: dict[str, Any]) -> str:
    return ", ".join(
        f"trend {TRENDS[value]}" if name == "trend" else f"{name} {value}"
        for name, value in settings.items()
    )


def _triangle(caption: str, cells: pd.DataFrame) -> Section:
    cells = cells.assign(n=cells["s1"] + cells["s2"])
    grid = cells.pivot(index="n", columns="s2", values="critical_value").iloc[::-1, ::-1]
    return Section(caption, grid.rename(columns=lambda s2: f"s2={s2}").reset_index(names="p−r"))


def table_report(frame: pd.DataFrame) -> Report:
    """Triangles for the I(2) rank statistic, and a column for each level otherwise."""
    kind = STATISTICS[frame.attrs["statistic"]]
    used = [
        f.name for f in kind._fields() if f.name == "trend" or _is_set(frame[f.name], f.default)
    ]
    cells = frame.astype({name: object for name in used if frame[name].hasnans}).fillna(
        {name: "limit" for name in used if frame[name].hasnans}
    )
    sections = []
    if "s2" in frame:
        design = [name for name in used if name not in ("s1", "s2")]
        for (*values, level), part in cells.groupby([*design, "level"], sort=False):
            caption = f"{percent(level)} level, {_label(dict(zip(design, values, strict=True)))}"
            sections.append(_triangle(caption, part))
    else:
        shared = [name for name in used if cells[name].nunique() == 1 and name != used[0]]
        shown = cells.drop_duplicates(used)[[name for name in used if name not in shared]]
        for level, part in cells.groupby("level", sort=False):
            shown[percent(level)] = part["critical_value"].to_numpy()
        caption = _label({name: cells[name].iloc[0] for name in shared})
        sections.append(Section(caption, shown, decimals=3))
    notes = (
        f"Reject {'below' if kind.tail == 'left' else 'above'} the critical value. "
        f"Monte Carlo standard errors are at most {frame['stderr'].max():.2g}.",
        *(f"Source: {source}" for source in frame.attrs["sources"]),
    )
    return Report(f"{kind._title}: critical values", frame, tuple(sections), notes=notes)


def _is_set(column: pd.Series, default: Any) -> bool:
    return any(value != default for value in column.dropna())


def table(
    statistic: Name,
    fields: Fields,
    simulation: Simulation,
    levels: Annotated[
        list[str] | None,
        typer.Option("--levels", "--level", help="0.1,0.05,0.01 if left out.", metavar="P,P"),
    ] = None,
    max_dim: Annotated[int | None, option("Largest s1 + s2, dim, m1 or m2.")] = None,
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
    return table_report(frame)


def pvalue(
    statistic: Name,
    values: Annotated[list[str], typer.Argument(help="Observed values of the statistic.")],
    fields: Fields,
    simulation: Simulation,
    cache: Cache = True,
) -> Report:
    """Give the p-value of an observed statistic."""
    observed = [number(value) for value in values]
    for text, value in zip(values, observed, strict=True):
        if isinstance(value, str):
            wanted = "an option of pvalue" if text.startswith("--") else "a number"
            raise InputError(f"{text!r} is not {wanted}")
    wanted_statistic = make_statistic(statistic, _given(fields))
    [null] = look_up_or_simulate([wanted_statistic], cache=cache, **simulation.keywords())
    pvalues = null.pvalue(observed)
    critical = null._critical_values()
    rows = pd.DataFrame(
        wanted_statistic._settings()
        | {"statistic": x, "pvalue": p, "pvalue_is_bound": null._is_bound(p)}
        for x, p in zip(observed, pvalues, strict=True)
    )
    shown = pd.DataFrame(
        {
            "statistic": [str(value) for value in observed],
            "p-value": [format_pvalue(p, null._is_bound(p)) for p in pvalues],
            **{f"{percent(level)} value": value for level, value in critical.items()},
        }
    )
    title = f"{wanted_statistic._title}: {_label(wanted_statistic._settings())}"
    return Report(title, rows, (Section("", shown),), notes=(f"Source: {null._provenance()}",))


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
