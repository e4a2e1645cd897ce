"""The command fit."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from operator import methodcaller
from typing import Annotated, Any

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
from i2sim.report.description import Report, Section, format_pvalue
from i2sim.report.result import report_of
from i2sim.spec.checks import check_choice
from i2sim.spec.options import ESTIMATORS

_NULLS = {
    "homogeneity": "the coefficients of {} sum to zero",
    "weak_exogeneity": "{} is weakly exogenous",
    "relations": "the relations meet {}",
    "step": "{}",
    "joint": "{}",
}
_TESTING = "--relation, --homogeneity or --weak-exogeneity"
_RESAMPLING = f"--intervals, {_TESTING}"
# These are by their key in _NULLS, and the names that it is filled in with.
_Restrictions = dict[tuple[str, str], Callable[[Any], Any]]  # Each tests a fit.
_Outcomes = dict[tuple[str, str], pd.DataFrame]  # Each is one row of a test's table.


def _summing_to_zero(series: list[str], chosen: list[str]) -> str:
    """The equation by which the coefficients of the chosen series sum to zero."""
    names = list(dict.fromkeys(chosen))
    if len(names) < 2:
        raise InputError("--homogeneity needs two series or more, such as money and prices")
    are_plain = all(name.isidentifier() for name in series)
    return " + ".join(name if are_plain else f"`{name}`" for name in names) + " = 0"


def _with_rows(report: Report, parameter: str, values: pd.DataFrame) -> Report:
    """Add a table to the tidy rows, one entry each, as the estimates are."""
    entries = values.rename_axis("row").melt(var_name="column", ignore_index=False).dropna()
    rows = pd.concat([report.rows, entries.reset_index().assign(parameter=parameter)])
    return replace(report, rows=rows)


def _with_tests(report: Report, outcomes: _Outcomes, source: str, notes: list[str]) -> Report:
    shown = []
    for (kind, names), outcome in outcomes.items():
        report = _with_rows(report, kind, outcome.drop(columns="hypothesis").set_axis([names]))
        [test] = outcome.to_dict("records")
        row = {"null": _NULLS[kind].format(names), "statistic": test["statistic"], "df": test["df"]}
        shown.append(row | {"p-value": format_pvalue(test["pvalue"])})
    section = Section(f"Tests. P-values: {source}", pd.DataFrame(shown))
    return replace(report, sections=(*report.sections, section), notes=(*report.notes, *notes))


def _with_diagnostics(report: Report, diagnostics: Any) -> Report:
    table = diagnostics.table
    own = report_of(diagnostics)
    labels = table["test"] + ": " + table["equation"].map(str)
    report = _with_rows(report, "diagnostics", table.select_dtypes("number").set_axis(labels))
    return replace(report, sections=report.sections + own.sections, notes=report.notes + own.notes)


def _restrictions(
    model: Any, series: pd.DataFrame, homogeneity: Names, relations: Names, **options: Any
) -> _Restrictions:
    """Those on the long-run vectors."""
    asked: _Restrictions = {}
    if chosen := resolve(series, words(homogeneity)):
        test = "test_tau" if core_of(model).is_i2 else "test_beta"
        equation = _summing_to_zero(list(series), chosen)
        asked["homogeneity", ", ".join(chosen)] = methodcaller(test, equation, **options)
    if relations:
        if len(relations) != model.r:
            raise InputError(
                f'give --relation r = {model.r} times, with "free" for a free relation'
            )
        vectors = [None if text.strip() == "free" else text for text in relations]
        key = "relations", " | ".join(relations)
        asked[key] = methodcaller("test_beta", vectors=vectors, **options)
    return asked


def _weak_exogeneity(names: list[str], **options: Any) -> _Restrictions:
    """Of these series together."""
    test = methodcaller("test_weak_exogeneity", names, **options)
    return {("weak_exogeneity", ", ".join(names)): test} if names else {}


def _in_turn(model: Any, asked: _Restrictions, alone: dict[Any, Any]) -> tuple[Any, _Outcomes]:
    """Impose each restriction on top of those before it: the last fit, and the new outcomes."""
    (first, call), *others = asked.items()
    test = alone.get(first) or call(model)
    outcomes = {}
    before = [_kind(first)]
    for key, call in others:
        test = call(test.restricted)
        outcomes["step", f"{_kind(key)}, given {' and '.join(before)}"] = test.table.iloc[:1]
        before.append(_kind(key))
    if others or first not in alone:
        outcomes["joint", "all of these together"] = test.table.iloc[-1:]
    return test.restricted, outcomes


def _kind(key: tuple[str, str]) -> str:
    return key[0].replace("_", " ")


def _tested(
    model: Any,
    series: pd.DataFrame,
    flags: tuple[Names, Names, Names],
    impose: bool,
    **options: Any,
) -> tuple[Any, Callable[[Report], Report] | None]:
    """Test each restriction alone, then all together: the fit to show, and how to add the tests."""
    homogeneity, relations, weak_exogeneity = flags
    system = core_of(model).system
    names = words(weak_exogeneity)
    is_survey = names == ["all"] and "all" not in series  # Not all series can be exogenous at once.
    names = list(series)[: system.endogenous] if is_survey else resolve(series, names)
    asked = _restrictions(model, series, homogeneity, relations, **options)
    each = dict(asked)
    for name in names:
        each |= _weak_exogeneity([name], **options)
    if not is_survey:
        asked |= _weak_exogeneity(list(dict.fromkeys(names)), **options)
    if impose and not asked:
        raise InputError(f"--impose needs {_TESTING} with names")
    if not each:
        return model, None

    alone = {key: call(model) for key, call in each.items()}
    outcomes = {key: test.table.iloc[-1:] for key, test in alone.items()}
    shown = next((test.restricted for key, test in alone.items() if key[0] == "relations"), model)
    notes = []
    if impose or len(asked) > 1:
        try:
            final, further = _in_turn(model, asked, alone)
        except InputError as error:
            if impose:
                raise
            notes.append(f"The restrictions are not tested together: {error}.")
        else:
            outcomes |= further
            if impose:
                shown = final
            else:
                notes.append("--impose shows the estimates under all of these restrictions.")
    if any(test.df for test in alone.values()):
        how = pvalues.Method.of(options.get("method", "table"), None, None, None)
        notes += small_sample_notes(system, how)
    # The tests share their method, so the first one speaks for all.
    source = report_of(next(iter(alone.values()))).header["P-values"]
    return shown, partial(_with_tests, outcomes=outcomes, source=source, notes=notes)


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
    model, with_tests = _tested(model, series, flags, impose, **test_options)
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
