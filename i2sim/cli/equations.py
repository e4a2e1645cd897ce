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
    MethodOption,
    Names,
    Seasonal,
    Simulation,
    choice,
    names_option,
    number_option,
    text_option,
    without_none,
    words,
)
from i2sim.cli.outputs import draw, figure_option
from i2sim.cli.source import DataOptions, resolve
from i2sim.cli.systems import resolve_dummies
from i2sim.data.dummies import split_off_dummies
from i2sim.inference.series.result import overview
from i2sim.nulls.registry import series_tests
from i2sim.report.description import Report
from i2sim.report.result import report_of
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
class EquationOptions:
    """The options of a test on one equation."""

    trend: Annotated[str | None, choice(_TERMS, SERIES_TRENDS)] = None
    lags: Annotated[
        Any, number_option("Lagged differences or bandwidth, or aic, bic, hq, maic.")
    ] = "aic"
    max_lags: Annotated[int | None, number_option("The most that a criterion may choose.")] = None
    seasonal: Seasonal = None
    breaks: Annotated[Names, names_option("First dates of new regimes.", metavar="DATES")] = None
    dummies: Annotated[
        Names, names_option("Columns that are dummies, or dates of impulses, for outliers.")
    ] = None
    method: MethodOption = "table"

    def load(
        self, source: DataOptions, roles: Sequence[str] = ()
    ) -> tuple[pd.DataFrame, dict[str, Any]]:
        """The series, which are those with a role if any has one, and the test's keywords."""
        typed = words(self.dummies)
        frame = source.load(roles, dummies=typed, only_roles=bool(roles))
        series, dummies = split_off_dummies(frame, resolve_dummies(frame, typed))
        keywords = vars(self) | {"breaks": words(self.breaks), "dummies": dummies}
        return series, without_none(**keywords)


def _tests() -> list[str]:
    """The names of all tests, with the usual ones first."""
    return list(dict.fromkeys([*_USUAL, *series_tests()]))


def _chosen_tests(typed: Names, regression: EquationOptions) -> list[str]:
    """Tests that cannot take breaks or dummies are left out, unless the user names them."""
    names = words(typed)
    if not names:
        tests = list(_USUAL)
    elif names == ["all"]:
        tests = _tests()
    else:
        return [check_name("test", name, _tests()) for name in names]
    if regression.breaks or regression.dummies:
        symmetric = [name for name, (kind, _) in series_tests().items() if kind._is_symmetric]
        tests = [name for name in tests if name not in symmetric]
    return tests


def _trend_pair(typed: str) -> tuple[Any, Any]:
    """The terms of the differences and of the levels. One name serves both."""
    names = words([typed])
    if len(names) not in (1, 2):
        raise InputError(f"--trend takes a name or a pair such as c,ct, not {typed!r}")
    return check_trend(names[0], SERIES_TRENDS), check_trend(names[-1], SERIES_TRENDS)


def _test_series(
    series: pd.Series, name: str, level: float, keywords: dict[str, Any]
) -> "i2sim.UnitRootTest":
    others = dict(keywords)
    of_changes, of_levels = _trend_pair(others.pop("trend", "c"))
    if name == _PANTULA:
        return i2sim.dickey_pantula(series, (of_changes, of_levels), level=level, **others)
    return i2sim.unit_root_test(series, name, of_levels, **others)


def _test_columns(
    frame: pd.DataFrame, tests: list[str], level: float, keywords: dict[str, Any]
) -> list["i2sim.UnitRootTest"]:
    """One untestable column must not cost the others. If none can be tested, that is an error."""
    results = []
    refusals = {}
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
    source: DataOptions,
    test: Annotated[
        Names, names_option(f"Of {', '.join(_tests())}; the first three if left out.")
    ] = None,
    *,
    regression: EquationOptions,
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
    return overview(results)


def coint(
    source: DataOptions,
    y: Annotated[str, text_option("The response.", "NAME")],
    i1: Annotated[Names, names_option("The I(1) regressors.")] = None,
    i2: Annotated[Names, names_option("The I(2) regressors.")] = None,
    flows: Annotated[Names, names_option("Test multicointegration with these flows.")] = None,
    test: Annotated[str, choice("Statistic", ("adf", "z"))] = "adf",
    *,
    regression: EquationOptions,
    plot: Plot = None,
    simulation: Simulation,
) -> Report:
    """Test a regression's residuals for cointegration or multicointegration."""
    if bool(words(flows)) == bool(words(i1) or words(i2)):
        raise InputError("name the regressors with --i1 and --i2, or else with --flows")
    if source.columns:
        raise InputError("coint takes its columns from --y and the regressors, not from --columns")
    regressors = [*words(i1), *words(i2), *words(flows)]
    if y in regressors:
        raise InputError(f"{y!r} is the response, so it cannot be a regressor too")
    frame, keywords = regression.load(source, [y, *regressors])
    keywords |= {"test": test} | simulation.keywords()

    def columns(typed: Names) -> pd.DataFrame:
        return frame[resolve(frame, words(typed))]

    response = frame[resolve(frame, [y])]
    if words(flows):
        result = i2sim.multicointegration_test(response, columns(flows), **keywords)
    else:
        result = i2sim.haldrup_test(response, columns(i1), columns(i2), **keywords)
    draw(plot, result.plot)
    return report_of(result)
