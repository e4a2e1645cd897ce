"""The restrictions that the command fit tests, alone and together."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from operator import methodcaller
from typing import Any

import pandas as pd

from i2sim._errors import InputError
from i2sim.cli.options import (
    Names,
    words,
)
from i2sim.cli.source import resolve
from i2sim.inference import pvalues
from i2sim.inference.estimates import core_of
from i2sim.inference.rank.problem import small_sample_notes
from i2sim.report.description import Report, Section, format_pvalue
from i2sim.report.result import report_of

_NULLS = {
    "homogeneity": "the coefficients of {} sum to zero",
    "weak_exogeneity": "{} is weakly exogenous",
    "relations": "the relations meet {}",
    "step": "{}",
    "joint": "{}",
}
TESTING = "--relation, --homogeneity or --weak-exogeneity"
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


def with_rows(report: Report, parameter: str, values: pd.DataFrame) -> Report:
    """Add a table to the tidy rows, one entry each, as the estimates are."""
    entries = values.rename_axis("row").melt(var_name="column", ignore_index=False).dropna()
    rows = pd.concat([report.rows, entries.reset_index().assign(parameter=parameter)])
    return replace(report, rows=rows)


def _with_tests(report: Report, outcomes: _Outcomes, source: str, notes: list[str]) -> Report:
    shown = []
    for (kind, names), outcome in outcomes.items():
        report = with_rows(report, kind, outcome.drop(columns="hypothesis").set_axis([names]))
        [test] = outcome.to_dict("records")
        row = {"null": _NULLS[kind].format(names), "statistic": test["statistic"], "df": test["df"]}
        shown.append(row | {"p-value": format_pvalue(test["pvalue"])})
    section = Section(f"Tests. P-values: {source}", pd.DataFrame(shown))
    return replace(report, sections=(*report.sections, section), notes=(*report.notes, *notes))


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


def tested(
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
        raise InputError(f"--impose needs {TESTING} with names")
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
