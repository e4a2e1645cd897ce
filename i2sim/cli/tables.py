"""The commands table, pvalue and reproduce.

A look-up in a shipped table needs no pandas, so the commands that make frames import it when run.
"""

from dataclasses import make_dataclass
from typing import Annotated, Any

import typer

from i2sim._errors import InputError
from i2sim.cli.options import Simulation, number, number_option, numbers, words
from i2sim.cli.outputs import Saving
from i2sim.nulls.distributions import Distribution, precision, provenance, usual_critical_values
from i2sim.nulls.lookup import look_up_or_simulate
from i2sim.nulls.registry import make_statistic, statistic_class
from i2sim.nulls.statistic import STATISTICS, Statistic, settings_in_words
from i2sim.report.description import Report, Section, format_pvalue, percent
from i2sim.spec.checks import LEVELS

# A statistic's fields become options by themselves.
_FIELDS = {field.name: field.metadata for kind in STATISTICS.values() for field in kind._fields()}


def _field_option(name: str) -> tuple[str, Any, None]:
    """The name, type and default of an option, as `make_dataclass` takes them."""
    flag = typer.Option(help=_FIELDS[name]["help"], metavar="VALUE")
    return name, Annotated[list[str] | None, flag], None


Fields: Any = make_dataclass("Fields", map(_field_option, _FIELDS))
Name = Annotated[str, typer.Argument(help=f"One of {', '.join(sorted(STATISTICS))}.")]
Cache = Annotated[bool, typer.Option(help="Keep and reuse simulations.")]


def _given(statistic: str, fields: Any) -> dict[str, Any]:
    """Each field that was typed, with its one value or its list of them."""
    typed = {name: texts for name, texts in vars(fields).items() if texts}
    kinds = {
        field.name: field.metadata["kind"]
        for field in statistic_class(statistic, typed)._fields()
        if field.name in typed
    }
    given = {}
    for name, texts in typed.items():
        values = words(texts) if kinds[name] is str else numbers(texts)
        if kinds[name] is not tuple:
            given[name] = values[0] if len(values) == 1 else values
        elif name in ("near", "search") and len(texts) > 1:  # Each use of the flag is one value.
            given[name] = [numbers([text]) for text in texts]
        else:  # Even one break is a tuple of them.
            given[name] = values
    return given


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
    pvalues = list(null.pvalue(observed))
    are_bounds = [precision(null, p).is_bound for p in pvalues]
    rows = {name: [value] * len(observed) for name, value in settings.items()}
    rows |= {"statistic": observed, "pvalue": pvalues, "pvalue_is_bound": are_bounds}
    shown: dict[str, list[Any]] = {
        "statistic": list(map(str, observed)),
        "p-value": list(map(format_pvalue, pvalues, are_bounds)),
    }
    for level, value in usual_critical_values(null).items():
        shown[f"{percent(level)} value"] = [value] * len(observed)
    return Report(
        f"{statistic._title}: {settings_in_words(settings)}",
        rows,
        (Section("", shown),),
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

    Fields take lists (--nobs 25,50,inf; --dim 1-5; --trend all). For several values of
    --search, or of a rank statistic's --near, repeat the option.
    With --reps or --seed the table is simulated afresh.
    """
    from i2sim.cli.table_layout import table_report
    from i2sim.nulls import tables

    frame = tables.table(
        statistic,
        levels=numbers(levels) if levels else LEVELS,
        max_dim=max_dim,
        cache=cache,
        **simulation.keywords(),
        **_given(statistic, fields),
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
    observed = _observed_values(values)
    record = make_statistic(statistic, _given(statistic, fields))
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
    from i2sim.nulls import printed

    frame = printed.reproduce(statistic, **simulation.keywords())
    return printed.reproduction_report(frame, show_cells=cells)
