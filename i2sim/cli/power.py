"""The command power: the common size and power studies."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer

import i2sim
from i2sim._errors import InputError
from i2sim.cli.invocation import warn_if_typed
from i2sim.cli.options import (
    Names,
    Simulation,
    names_option,
    number_option,
    numbers,
    text_option,
    without_none,
    words,
)
from i2sim.cli.outputs import Saving, draw, figure_option
from i2sim.cli.study_processes import ProcessOptions, families, unused_dimensions
from i2sim.cli.systems import Directed, EstimatorOption
from i2sim.report.description import Report, Section, percent
from i2sim.report.result import report_of
from i2sim.research.study_test import study_name

_IN_THE_LIMIT = "the limit, with the root at 1 + near/T"
# The options that describe samples, and so mean nothing in the limit.
_OF_SAMPLES = (
    "nobs", "rows", "root", "r", "errors", "order", "estimator", "directed", "lags", "max_lags",
    "method", "frequencies", "size_adjusted",
)  # fmt: skip


def _family_of(names: list[str]) -> str:
    found = {families()[name] for name in names}
    if len(found) != 1:
        raise InputError(f"{' and '.join(names)} test different nulls: study them one at a time")
    return found.pop()


def _figure(frame: pd.DataFrame, size_adjusted: bool = False) -> Any:
    figure = i2sim.plot_power(frame, size_adjusted=size_adjusted)
    if "process" in frame and frame["process"].nunique() > 1:
        figure.axes[0].set_xlabel("root")
    return figure


def _report(frame: pd.DataFrame, title: str, process: str) -> Report:
    shown = frame.rename(columns={"process": "root", "size_adjusted": "size-adjusted"})
    shown = shown.drop(columns="size_adjusted_stderr", errors="ignore")
    if not frame["failed"].any():
        shown = shown.drop(columns="failed")
    shown["root"] = shown["root"].map("{:g}".format)
    if "level" in shown:
        shown["level"] = shown["level"].map(percent)
    settings = "; ".join(shown.pop("settings").unique())
    header = {"Process": process, "Settings": settings, "Source": frame.attrs["sources"][0]}
    return Report(title, frame, (Section("", shown, decimals=4),), header)


def _paper_table(frame: pd.DataFrame, process: str, size_adjusted: bool) -> Report:
    study = frame.rename(columns={"process": "root"})
    report = report_of(i2sim.study_table(study, size_adjusted=size_adjusted))
    return replace(report, header={"Process": process})


def _local_power(
    names: list[str], shape: ProcessOptions, near: list[Any], terms: dict[str, Any], **options: Any
) -> pd.DataFrame:
    """Each c belongs to the root that --root would move."""
    curves = []
    for name in names:
        record, moved = shape.limit(name, terms)
        alternatives = [tuple(c if is_moved else 0 for is_moved in moved) for c in near]
        curve = i2sim.local_power(record, alternatives, **options)
        curve["near"] = np.repeat(np.array(near, float), len(curve) // len(near))
        curve.insert(0, "test", name)
        curves.append(curve.assign(settings=repr(record)))
    return pd.concat(curves, ignore_index=True)


def _local_report(frame: pd.DataFrame) -> Report:
    shown = frame.assign(near=frame["near"].map("{:g}".format), level=frame["level"].map(percent))
    header = {"Process": _IN_THE_LIMIT, "Settings": "; ".join(shown.pop("settings").unique())}
    if sources := frame.attrs.get("sources"):
        header["Source"] = " | ".join(sources)
    return Report("Local power", frame, (Section("", shown, decimals=4),), header)


def power(
    tests: Annotated[list[str], typer.Argument(help=f"Of {', '.join(families())}.")],
    nobs: Annotated[Names, names_option("Sample sizes (100).", metavar="N,N")] = None,
    root: Annotated[
        Names, names_option("The root under test: 1 is the null (1,0.95,0.9,0.8).", metavar="X,X")
    ] = None,
    *,
    rows: Annotated[
        Names,
        names_option("Whole samples, the same for every test, in place of --nobs.", metavar="N,N"),
    ] = None,
    near: Annotated[
        Names, names_option("Local power instead: each c of a root 1 + c/T.", metavar="C,C")
    ] = None,
    shape: ProcessOptions,
    trend: Annotated[str | None, text_option("Deterministic terms.", "NAME")] = None,
    order: Annotated[int | None, number_option("VAR order in levels.")] = None,
    estimator: EstimatorOption = None,
    directed: Directed = False,
    breaks: Annotated[
        Names, names_option("Breaks that the test allows for, as fractions.", metavar="F,F")
    ] = None,
    shifts: Annotated[
        Names, names_option("Level shifts that the test allows for, as fractions.", metavar="F,F")
    ] = None,
    exog: Annotated[
        int | None, number_option("Condition a rank test on the last N series.")
    ] = None,
    lags: Annotated[
        Any, number_option("Lagged differences or bandwidth, or aic, bic, hq, maic.")
    ] = None,
    max_lags: Annotated[int | None, number_option("The most that a criterion may choose.")] = None,
    method: Annotated[
        Names,
        names_option(
            "P-values: table (if left out), asymptotic, simulate, bootstrap, wild; "
            "for rank tests also reinsel-ahn, bartlett."
        ),
    ] = None,
    level: Annotated[
        Names, names_option("Levels (0.05).", "--level", "--levels", metavar="P,P")
    ] = None,
    frequencies: Annotated[
        bool, typer.Option("--frequencies", help="How often rank selects each (r, s1).")
    ] = False,
    table: Annotated[
        bool, typer.Option("--table", help="Set the rates as a paper does, with tests across.")
    ] = False,
    size_adjusted: Annotated[
        bool, typer.Option("--size-adjusted", help="Let --table and --plot show adjusted power.")
    ] = False,
    plot: Annotated[str | None, figure_option("Draw the rejection rates.")] = None,
    saving: Saving,
    simulation: Simulation,
) -> Report:
    """Simulate the size and power of tests as one root moves away from 1."""
    names = [study_name(name) for name in words(tests)]
    family = _family_of(names)
    warn_if_typed(*unused_dimensions(family), reason=f"on a study of {names[0]}")
    levels = numbers(level) or [0.05]
    if near:
        warn_if_typed(*_OF_SAMPLES, reason="with --near, which gives the power in the limit")
        terms = without_none(
            trend=trend, exog=exog, breaks=numbers(breaks) or None, shifts=numbers(shifts) or None
        )
        frame = _local_power(
            names, shape, numbers(near), terms, levels=levels, **simulation.keywords()
        )
        draw(plot, lambda: _figure(frame))
        saving.keep(frame)
        return _paper_table(frame, _IN_THE_LIMIT, False) if table else _local_report(frame)

    if not (table or plot):
        warn_if_typed("size_adjusted", reason="without --table or --plot")
    usual_roots = [1] if frequencies else [1, 0.95, 0.9, 0.8]
    processes = {each: shape.process(family, each, trend) for each in numbers(root) or usual_roots}
    null = shape.process(family, 1, trend)

    settings = without_none(
        trend=trend,
        order=order,
        lags=lags,
        max_lags=max_lags,
        estimator=estimator,
        directed=directed or None,
        exog=exog,
        breaks=numbers(breaks) or None,
        shifts=numbers(shifts) or None,
    )
    hypothesis = shape.hypothesis(family)
    studied = {name: i2sim.StudyTest(name, **settings, **hypothesis) for name in names}
    grid = simulation.keywords()
    grid["methods"] = words(method) or ["table"]
    if rows:
        grid["rows"] = numbers(rows)
    if nobs or not rows:
        grid["nobs"] = numbers(nobs) or [100]

    if frequencies:
        if family != "rank" or plot or rows or size_adjusted or len(levels) > 1:
            raise InputError(
                "--frequencies is for the test rank, at one level, and without --plot, --rows "
                "or --size-adjusted"
            )
        title = "Selected ranks"
        frame = i2sim.rank_frequencies(processes, level=levels[0], **settings, **grid)
    else:
        title = "Rejection rates"
        frame = i2sim.power_study(processes, studied, levels=levels, null=null, **grid)
        draw(plot, lambda: _figure(frame, size_adjusted))
    saving.keep(frame)
    process = f"{null.series} series, {null.errors} shocks"
    return _paper_table(frame, process, size_adjusted) if table else _report(frame, title, process)
