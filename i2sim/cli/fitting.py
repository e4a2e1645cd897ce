"""The command fit."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer

import i2sim
from i2sim._errors import InputError
from i2sim.cli.invocation import warn_if_typed
from i2sim.cli.options import Method, Names, Simulation, names_option, option, text_option, words
from i2sim.cli.outputs import draw, figure_option
from i2sim.cli.source import Source, resolve
from i2sim.cli.systems import Estimator, Var
from i2sim.report.description import Report, Section, format_pvalue
from i2sim.spec.checks import check_choice
from i2sim.spec.options import ESTIMATORS

_NULLS = {
    "homogeneity": "the coefficients of {} sum to zero",
    "weak_exogeneity": "{} is weakly exogenous",
    "relations": "the relations meet {}",
}
_TESTS = "--relation, --homogeneity or --weak-exogeneity"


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


def _with_tests(report: Report, tests: dict[tuple[str, str], Any]) -> Report:
    shown = []
    for (kind, names), test in tests.items():
        last = test.table.drop(columns="hypothesis").iloc[-1:]
        report = _with_rows(report, kind, last.set_axis([names]))
        row = {"null": _NULLS[kind].format(names), "LR": test.statistic, "df": test.df}
        shown.append(row | {"p-value": format_pvalue(test.pvalue)})
    caption = f"Tests. P-values: {test._facts['P-values']}"
    return replace(report, sections=(*report.sections, Section(caption, pd.DataFrame(shown))))


def _with_diagnostics(report: Report, diagnostics: Any) -> Report:
    table, own = diagnostics.table, diagnostics._report()
    labels = table["test"] + ": " + table["equation"].map(str)
    report = _with_rows(report, "diagnostics", table.select_dtypes("number").set_axis(labels))
    return replace(report, sections=report.sections + own.sections, notes=report.notes + own.notes)


def fit(
    source: Source,
    r: Annotated[int, option("Cointegrating relations.")],
    s1: Annotated[int | None, option("I(1) trends. Without it, the I(1) model is fitted.")] = None,
    *,
    var: Var,
    trend: Annotated[
        str | None, text_option("Terms: rtrend if left out; I(1): constant.", "NAME")
    ] = None,
    estimator: Estimator = "two-step",
    normalize: Annotated[Names, names_option("One series for β, or one for each relation.")] = None,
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
    method: Method = "table",
    plot: Annotated[str | None, figure_option("Draw the relations.")] = None,
    plot_roots: Annotated[str | None, figure_option("Draw the companion roots.")] = None,
    simulation: Simulation,
) -> Report:
    """Estimate the I(2) or the I(1) model, and test the common hypotheses."""
    frame, keywords = var.load(source)
    keywords |= {"normalize": resolve(frame, words(normalize)) or None}
    keywords |= {"trend": trend} if trend else {}
    check_choice("estimator", estimator, ESTIMATORS)
    if s1 is None:
        warn_if_typed("estimator", reason="without --s1: the I(1) fit is maximum likelihood")
        model: Any = i2sim.johansen_fit(frame, r, **keywords)
    else:
        model = i2sim.fit(frame, r, s1, estimator=estimator, **keywords)
    options, tests = {"method": method} | simulation.keywords(), {}
    series = frame[model._names]
    if chosen := resolve(series, words(homogeneity)):
        test = model.test_beta if s1 is None else model.test_tau
        tests["homogeneity", ", ".join(chosen)] = test(
            _summing_to_zero(model._names, chosen), **options
        )
    names = words(weak_exogeneity)
    if names == ["all"] and "all" not in series:
        names = model._names[: model._system.endogenous]
    for name in resolve(series, names):
        tests["weak_exogeneity", name] = model.test_weak_exogeneity(name, **options)
    if relation:
        if len(relation) != r:
            raise InputError(f'give --relation r = {r} times, with "free" for a free relation')
        vectors = [None if text.strip() == "free" else text for text in relation]
        tests["relations", " | ".join(relation)] = test = model.test_beta(
            vectors=vectors, **options
        )
        model = test.restricted
    if method != "table" and not tests:
        raise InputError(f"--method is for {_TESTS}: give one of them")
    if not tests:
        warn_if_typed(*vars(simulation), reason=f"without {_TESTS}")
    report = _with_tests(model._report(), tests) if tests else model._report()
    draw(plot, model.plot_relations)
    draw(plot_roots, model.plot_roots)
    return _with_diagnostics(report, model.diagnostics()) if diagnostics else report
