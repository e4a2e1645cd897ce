"""The commands unitroot and coint."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import pandas as pd

import i2sim
from i2sim._errors import InputError, warn
from i2sim.cli.invocation import warn_if_typed
from i2sim.cli.options import (
    Level,
    Method,
    Names,
    Seasonal,
    Simulation,
    choice,
    names_option,
    option,
    text_option,
    words,
)
from i2sim.cli.outputs import draw, figure_option
from i2sim.cli.source import Source, resolve
from i2sim.data.dummies import split_off_dummies
from i2sim.nulls.registry import series_tests
from i2sim.report.description import Report, Section, percent
from i2sim.spec.checks import check_level
from i2sim.spec.options import check_name
from i2sim.spec.trends import SERIES_TRENDS, check_trend

_PANTULA = "dickey-pantula"
_USUAL = ("hasza-fuller", "sen-dickey", _PANTULA)
_TERMS = (
    "Terms (c; ct in coint --flows). In unitroot, a pair such as c,ct gives those of the "
    "differences and of the levels"
)

Plot = Annotated[str | None, figure_option("Draw the statistic against its null.")]


@dataclass(frozen=True)
class Regression:
    trend: Annotated[str | None, choice(_TERMS, SERIES_TRENDS)] = None
    lags: Annotated[Any, option("Lagged differences or bandwidth, or aic, bic, hq, maic.")] = "aic"
    max_lags: Annotated[int | None, option("The most that a criterion may choose.")] = None
    seasonal: Seasonal = None
    breaks: Annotated[Names, names_option("First dates of new regimes.", metavar="DATES")] = None
    dummies: Annotated[
        Names, names_option("Columns that are dummies, or dates of impulses, for outliers.")
    ] = None
    method: Method = "table"

    def load(
        self, source: Source, roles: Sequence[str] = ()
    ) -> tuple[pd.DataFrame, dict[str, Any]]:
        """The series, which are those with a role if any has one, and the test's keywords."""
        typed = words(self.dummies)
        frame = source.load(roles, dummies=typed, only_roles=bool(roles))
        columns = {*frame, *frame.attrs["meant"]}
        names = [resolve(frame, [name])[0] if name in columns else name for name in typed]
        series, dummies = split_off_dummies(frame, names)
        keywords = vars(self) | {"breaks": words(self.breaks), "dummies": dummies}
        return series, {name: value for name, value in keywords.items() if value is not None}


def _tests() -> list[str]:
    return list(dict.fromkeys([*_USUAL, *series_tests()]))


def _chosen_tests(typed: Names, regression: Regression) -> list[str]:
    """Tests that cannot take breaks or dummies are left out, unless the user names them."""
    if words(typed) not in ([], ["all"]):
        return [check_name("test", name, _tests()) for name in words(typed)]
    tests = _tests() if words(typed) else list(_USUAL)
    if regression.breaks or regression.dummies:
        symmetric = [name for name, (kind, _) in series_tests().items() if kind._is_symmetric]
        tests = [name for name in tests if name not in symmetric]
    return tests


def _overview(results: list["i2sim.UnitRootTest"], level: float) -> Report:
    shown = [
        {"series": result._series, "test": result.name, "null": f"I({step._roots})"} | step._shown()
        for result in results
        for step in result._steps()
    ]
    conclusions = [words for result in results for words in result._conclusions()]
    sources = dict.fromkeys(result._facts["P-values"] for result in results)
    # Dickey–Pantula's line names both trends of a pair, and the other tests take the levels'.
    terms = max((result._facts["Trend"] for result in results), key=len)
    header = {"Trend": terms, "P-values": "; for the others ".join(sources)}
    notes = [f"Dickey–Pantula at {percent(level)}: {', '.join(conclusions)}."] * bool(conclusions)
    formulas = {each.name: each._facts["Formula"] for each in results if "Formula" in each._facts}
    notes += [f"{name}: the formula was {origin}." for name, origin in formulas.items()]
    rows = pd.concat([result.table for result in results], ignore_index=True)
    rows["null"] = [line["null"] for line in shown]
    sections = (Section("", pd.DataFrame(shown), stub=3),)
    return Report("Unit-root tests", rows, sections, header, tuple(notes))


def _test_series(
    series: pd.Series, name: str, level: float, keywords: dict[str, Any]
) -> "i2sim.UnitRootTest":
    trends: Any = tuple(words([keywords.get("trend", "c")]))
    if len(trends) not in (1, 2):
        raise InputError(f"--trend takes a name or a pair such as c,ct, not {keywords['trend']!r}")
    for each in trends:
        check_trend(each, SERIES_TRENDS)
    others = {key: value for key, value in keywords.items() if key != "trend"}
    if name == _PANTULA:
        return i2sim.dickey_pantula(series, (trends[0], trends[-1]), level=level, **others)
    return i2sim.unit_root_test(series, name, trends[-1], **others)


def _test_columns(
    frame: pd.DataFrame, tests: list[str], level: float, keywords: dict[str, Any]
) -> list["i2sim.UnitRootTest"]:
    """One untestable column must not cost the others. If none can be tested, that is an error."""
    results, refusals = [], {}
    for column, series in frame.items():
        try:
            results += [_test_series(series, name, level, keywords) for name in tests]
        except InputError as error:
            refusals[column] = error
    if not results:
        raise next(iter(refusals.values()))
    for column, refusal in refusals.items():
        warn(f"skipped column {column!r}: {refusal}")
    return results


def unitroot(
    source: Source,
    test: Annotated[
        Names, names_option(f"Of {', '.join(_tests())}; the first three if left out.")
    ] = None,
    *,
    regression: Regression,
    level: Level = 0.05,
    plot: Plot = None,
    simulation: Simulation,
) -> Report:
    """Test each series for two unit roots, and for one."""
    tests = _chosen_tests(test, regression)
    frame, keywords = regression.load(source)
    level = check_level(level)
    if plot and len(tests) * frame.shape[1] > 1:
        raise InputError("--plot draws one test of one series: give --test and --columns")
    if _PANTULA not in tests and not plot:
        warn_if_typed("level", reason=f"without --test {_PANTULA} or --plot")
    results = _test_columns(frame, tests, level, keywords | simulation.keywords())
    draw(plot, lambda: results[0].plot(level))
    return results[0]._report() if len(results) == 1 else _overview(results, level)


def coint(
    source: Source,
    y: Annotated[str, text_option("The response.", "NAME")],
    i1: Annotated[Names, names_option("The I(1) regressors.")] = None,
    i2: Annotated[Names, names_option("The I(2) regressors.")] = None,
    flows: Annotated[Names, names_option("Test multicointegration with these flows.")] = None,
    test: Annotated[str, choice("Statistic", ("adf", "z"))] = "adf",
    *,
    regression: Regression,
    plot: Plot = None,
    simulation: Simulation,
) -> Report:
    """Test a regression's residuals for cointegration or multicointegration."""
    if bool(words(flows)) == bool(words(i1) or words(i2)):
        raise InputError("name the regressors with --i1 and --i2, or else with --flows")
    if source.columns:
        raise InputError("coint takes its columns from --y and the regressors, not from --columns")
    if y in words(i1) + words(i2) + words(flows):
        raise InputError(f"{y!r} is the response, so it cannot be a regressor too")
    frame, keywords = regression.load(source, [y, *words(i1), *words(i2), *words(flows)])
    response, ones, twos, stocks = (
        frame[resolve(frame, n)] for n in ([y], *map(words, (i1, i2, flows)))
    )
    keywords |= {"test": test} | simulation.keywords()
    if flows:
        result = i2sim.multicointegration_test(response, stocks, **keywords)
    else:
        result = i2sim.haldrup_test(response, ones, twos, **keywords)
    draw(plot, result.plot)
    return result._report()
