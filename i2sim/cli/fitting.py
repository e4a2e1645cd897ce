"""The command fit."""

from dataclasses import replace
from typing import Annotated, Any

import typer

import i2sim
from i2sim._errors import InputError
from i2sim.cli.invocation import warn_if_typed
from i2sim.cli.options import (
    MethodOption,
    Names,
    Simulation,
    names_option,
    number_option,
    text_option,
    words,
)
from i2sim.cli.outputs import draw, figure_option
from i2sim.cli.restrictions import TESTING, tested, with_rows
from i2sim.cli.source import DataOptions, resolve
from i2sim.cli.systems import EstimatorOption, VarOptions
from i2sim.inference.estimates import core_of
from i2sim.report.description import Report
from i2sim.report.result import report_of
from i2sim.spec.checks import check_choice
from i2sim.spec.options import ESTIMATORS

_RESAMPLING = f"--intervals, {TESTING}"


def _with_diagnostics(report: Report, diagnostics: Any) -> Report:
    table = diagnostics.table
    own = report_of(diagnostics)
    labels = table["test"] + ": " + table["equation"].map(str)
    report = with_rows(report, "diagnostics", table.select_dtypes("number").set_axis(labels))
    return replace(report, sections=report.sections + own.sections, notes=report.notes + own.notes)


def fit(
    source: DataOptions,
    r: Annotated[int, number_option("Cointegrating relations.")],
    s1: Annotated[
        int | None, number_option("I(1) trends. Without it, the I(1) model is fitted.")
    ] = None,
    *,
    var: VarOptions,
    trend: Annotated[
        str | None, text_option("Terms: rtrend if left out; I(1): constant.", "NAME")
    ] = None,
    estimator: EstimatorOption = "two-step",
    normalize: Annotated[Names, names_option("One series for β, or one for each relation.")] = None,
    growth: Annotated[
        Names, names_option("Whose growth rates enter the relations: one for each I(2) trend.")
    ] = None,
    relation: Annotated[
        Names,
        names_option(
            'Restrict the next relation, as in "m = -p; y = 0", or leave it "free". Give r.',
            metavar="EQUATIONS",
        ),
    ] = None,
    homogeneity: Annotated[Names, names_option("Test that their coefficients sum to zero.")] = None,
    weak_exogeneity: Annotated[Names, names_option("Test each of these series, or all.")] = None,
    impose: Annotated[
        bool, typer.Option("--impose", help="Show the estimates under all these restrictions.")
    ] = False,
    diagnostics: Annotated[bool, typer.Option("--diagnostics", help="Test the residuals.")] = False,
    intervals: Annotated[
        bool,
        typer.Option(
            "--intervals",
            help="Intervals in place of t-ratios: by the bootstrap, or as --method says.",
        ),
    ] = False,
    level: Annotated[float, number_option("The intervals cover 1 less this.", metavar="P")] = 0.05,
    method: MethodOption = "table",
    plot: Annotated[str | None, figure_option("Draw the relations.")] = None,
    plot_roots: Annotated[str | None, figure_option("Draw the companion roots.")] = None,
    simulation: Simulation,
) -> Report:
    """Estimate the I(2) or the I(1) model, and test the common hypotheses, alone and together."""
    frame, keywords = var.load(source)
    keywords["normalize"] = resolve(frame, words(normalize)) or None
    if trend:  # The two models have different defaults.
        keywords["trend"] = trend
    check_choice("estimator", estimator, ESTIMATORS)
    if s1 is None:
        warn_if_typed("estimator", reason="without --s1: the I(1) fit is maximum likelihood")
        warn_if_typed("growth", reason="without --s1: the I(1) model's relations need no growth")
        model: Any = i2sim.johansen_fit(frame, r, **keywords)
    else:
        keywords["growth"] = resolve(frame, words(growth)) or None
        model = i2sim.fit(frame, r, s1, estimator=estimator, **keywords)

    test_options = {"method": method} | simulation.keywords()
    interval_options = dict(test_options)
    if intervals and method == "table":  # --reps and --seed are then for the intervals alone.
        test_options = {}
        interval_options["method"] = "bootstrap"
    series = frame[core_of(model).names]
    flags = homogeneity, relation, weak_exogeneity
    model, with_tests = tested(model, series, flags, impose, **test_options)
    if intervals:
        model = model.with_intervals(level, **interval_options)
    else:
        warn_if_typed("level", reason="without --intervals")
    if not with_tests and not intervals:
        if method != "table":
            raise InputError(f"--method is for {_RESAMPLING}: give one of them")
        warn_if_typed(*vars(simulation), reason=f"without {_RESAMPLING}")

    report = report_of(model)
    if with_tests:
        report = with_tests(report)
    if diagnostics:
        report = _with_diagnostics(report, model.diagnostics())
    draw(plot, model.plot_relations)
    draw(plot_roots, model.plot_roots)
    return report
