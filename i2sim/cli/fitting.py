"""The command fit."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import pandas as pd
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
from i2sim.cli.source import DataOptions, resolve
from i2sim.cli.systems import EstimatorOption, VarOptions
from i2sim.inference import pvalues
from i2sim.inference.estimates import core_of
from i2sim.inference.rank.problem import small_sample_notes
from i2sim.inference.system import System
from i2sim.report.description import Report, Section, format_pvalue
from i2sim.report.result import report_of
from i2sim.spec.checks import check_choice
from i2sim.spec.options import ESTIMATORS

_NULLS = {
    "homogeneity": "the coefficients of {} sum to zero",
    "weak_exogeneity": "{} is weakly exogenous",
    "relations": "the relations meet {}",
}
_RESAMPLING = "--intervals, --relation, --homogeneity or --weak-exogeneity"
# By their key in _NULLS, and the names that it is filled in with.
_Tests = dict[tuple[str, str], Any]


def _summing_to_zero(series: list[str], chosen: list[str]) -> np.ndarray:
    """The H of the vectors whose coefficients on the chosen series sum to zero."""
    first, *others = dict.fromkeys(series.index(name) for name in chosen)
    if not others:
        raise InputError("--homogeneity needs two series or more, such as money and prices")
    basis = np.eye(len(series))
    basis[first, others] = -1
    return np.delete(basis, first, axis=1)


def _with_rows(report: Report, parameter: str, values: pd.DataFrame) -> Report:
    """Add a table to the tidy rows, one entry each, as the estimates are."""
    entries = values.rename_axis("row").melt(var_name="column", ignore_index=False).dropna()
    rows = pd.concat([report.rows, entries.reset_index().assign(parameter=parameter)])
    return replace(report, rows=rows)


def _with_tests(report: Report, tests: _Tests, system: System, method: str) -> Report:
    shown = []
    for (kind, names), test in tests.items():
        overall = test.table.drop(columns="hypothesis").iloc[-1:]
        report = _with_rows(report, kind, overall.set_axis([names]))
        row = {"null": _NULLS[kind].format(names), "statistic": test.statistic, "df": test.df}
        shown.append(row | {"p-value": format_pvalue(test.pvalue)})
    # The tests share their method, so the last one speaks for all.
    caption = f"Tests. P-values: {report_of(test).header['P-values']}"
    report = replace(report, sections=(*report.sections, Section(caption, pd.DataFrame(shown))))
    if not any(test.df for test in tests.values()):
        return report
    notes = small_sample_notes(system, pvalues.Method.of(method, None, None, None))
    return replace(report, notes=report.notes + notes)


def _with_diagnostics(report: Report, diagnostics: Any) -> Report:
    table = diagnostics.table
    own = report_of(diagnostics)
    labels = table["test"] + ": " + table["equation"].map(str)
    report = _with_rows(report, "diagnostics", table.select_dtypes("number").set_axis(labels))
    return replace(report, sections=report.sections + own.sections, notes=report.notes + own.notes)


def _common_tests(
    model: Any, series: pd.DataFrame, homogeneity: Names, weak_exogeneity: Names, **options: Any
) -> _Tests:
    """The tests that take names of series."""
    core = core_of(model)
    tests: _Tests = {}
    if chosen := resolve(series, words(homogeneity)):
        test = model.test_tau if core.is_i2 else model.test_beta
        basis = _summing_to_zero(list(series), chosen)
        tests["homogeneity", ", ".join(chosen)] = test(basis, **options)
    names = words(weak_exogeneity)
    if names == ["all"] and "all" not in series:
        names = list(series)[: core.system.endogenous]
    for name in resolve(series, names):
        tests["weak_exogeneity", name] = model.test_weak_exogeneity(name, **options)
    return tests


def _test_relations(model: Any, relations: list[str], **options: Any) -> Any:
    if len(relations) != model.r:
        raise InputError(f'give --relation r = {model.r} times, with "free" for a free relation')
    vectors = [None if text.strip() == "free" else text for text in relations]
    return model.test_beta(vectors=vectors, **options)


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
    """Estimate the I(2) or the I(1) model, and test the common hypotheses."""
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
    tests = _common_tests(model, series, homogeneity, weak_exogeneity, **test_options)
    if relation:
        test = _test_relations(model, relation, **test_options)
        tests["relations", " | ".join(relation)] = test
        model = test.restricted
    if intervals:
        model = model.with_intervals(level, **interval_options)
    else:
        warn_if_typed("level", reason="without --intervals")
    if not tests and not intervals:
        if method != "table":
            raise InputError(f"--method is for {_RESAMPLING}: give one of them")
        warn_if_typed(*vars(simulation), reason=f"without {_RESAMPLING}")

    report = report_of(model)
    if tests:
        report = _with_tests(report, tests, core_of(model).system, method)
    if diagnostics:
        report = _with_diagnostics(report, model.diagnostics())
    draw(plot, model.plot_relations)
    draw(plot_roots, model.plot_roots)
    return report
