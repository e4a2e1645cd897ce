"""The command analyze."""

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

import i2sim
from i2sim._advice import flags
from i2sim.cli.invocation import warn_if_typed, writing
from i2sim.cli.options import (
    Level,
    MethodOption,
    Names,
    Simulation,
    choice,
    names_option,
    number_option,
    numbers,
    text_option,
    without_none,
    words,
)
from i2sim.cli.outputs import draw_without_windows
from i2sim.cli.source import DataOptions, resolve
from i2sim.cli.systems import Directed, EstimatorOption, VarOptions
from i2sim.engine.files import check_page
from i2sim.report.description import Report
from i2sim.report.result import report_of
from i2sim.spec.trends import I2_TRENDS

if TYPE_CHECKING:
    from i2sim.analysis.calls import Call

_OF_INTERVALS = ("level", "method", "reps", "seed")


@dataclass(frozen=True)
class AnalysisOptions(VarOptions):
    """A VAR whose order and seasons are chosen from the data, unless they are given."""

    order: Annotated[Any, number_option("VAR order in levels, or aic, bic, hq or lr.")] = None
    seasonal: Annotated[
        int | None, number_option("Seasons in a year, or 0 for none (detected if left out).")
    ] = None


def _commands(source: DataOptions, calls: dict[str, "Call"]) -> list[str]:
    """Write the analysis' calls as commands, which need flags since their defaults differ."""
    test = dict(calls["rank"].options)
    test["seed"] = test.pop("rng", None)
    for name in "n_jobs", "progress":  # They change no result.
        test.pop(name, None)
    commands = [f"i2sim rank {source.arguments()} {flags(**without_none(**test))}"]
    intervals = without_none(**{name: test.get(name) for name in _OF_INTERVALS})
    if intervals["method"] == "table":  # The command fit would take it to mean the bootstrap.
        intervals["method"] = "asymptotic"
    for name in "fit", "recommended":
        if name in calls:
            options = calls[name].options | {"diagnostics": True}
            if options["r"]:
                options |= {"intervals": True, **intervals}
            commands.append(f"i2sim fit {source.arguments()} {flags(**options)}")
    return commands


def analyze(
    source: DataOptions,
    report: Annotated[str | None, text_option("Also write an HTML page.", "FILE")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the page.")] = False,
    *,
    var: AnalysisOptions,
    trend: Annotated[Any, choice("Deterministic terms", I2_TRENDS)] = "rtrend",
    ranks: Annotated[Names, names_option("Fit these ranks instead.", metavar="R,S1")] = None,
    estimator: EstimatorOption = None,
    directed: Directed = True,
    method: MethodOption = "wild",
    lags: Annotated[
        Any, number_option("For single series: a number, aic, maic, bic or hq.")
    ] = "aic",
    normalize: Annotated[Names, names_option("One series, or r, to normalise β on.")] = None,
    level: Level = 0.05,
    simulation: Simulation,
) -> Report:
    """Say whether the series are I(2), how they cointegrate, and which model to go on with."""
    # Imported here, so that the other commands start sooner.
    from i2sim.analysis.result import for_a_command, system_calls

    if report is None:
        warn_if_typed("overwrite", reason="without --report")
    else:
        check_page(report, overwrite)
        with suppress(ImportError):  # The page then says that it has no figures.
            draw_without_windows()
    frame, keywords = var.load(source)
    keywords |= {"trend": trend, "estimator": estimator, "method": method, "lags": lags}
    keywords |= {"ranks": numbers(ranks) or None, "level": level, "directed": directed}
    keywords |= {"normalize": resolve(frame, words(normalize)) or None}
    found = i2sim.analyze(frame, **keywords, **simulation.keywords())
    commands = _commands(source, system_calls(found))
    found = for_a_command(found, source.facts, source.code, commands)
    if report is not None:
        with writing(report):
            found.save_report(report, overwrite=overwrite)
    return report_of(found)
