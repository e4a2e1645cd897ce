"""The commands unitroot and coint."""

from dataclasses import dataclass
from typing import Annotated, Any

import pandas as pd

import i2sim
from i2sim._errors import InputError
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
from i2sim.report.description import Report, Section, percent
from i2sim.spec.checks import SERIES_TRENDS, check_choice, check_level

_TESTS = ("hasza-fuller", "sen-dickey", "dickey-pantula", "haldrup-z", "shin-kim", "dickey-fuller")
Plot = Annotated[str | None, figure_option("Draw the statistic against its null.")]


@dataclass(frozen=True)
class Regression:
    trend: Annotated[str | None, choice("Terms (c; ct in coint --flows)", SERIES_TRENDS)] = None
    lags: Annotated[Any, option("Lagged differences or bandwidth, or aic, bic or hq.")] = "aic"
    max_lags: Annotated[int | None, option("The most that a criterion may choose.")] = None
    seasonal: Seasonal = None
    method: Method = "table"

    def keywords(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}


def _overview(results: list[Any], level: float) -> Report:
    shown, conclusions = [], []
    for result in results:
        steps = getattr(result, "steps", [result])
        nulls = ["I(1)"] if result.name == "Dickey–Fuller" else ["I(2)", "I(1)"]
        labels = {"series": result._series, "test": result.name}
        shown += [
            labels | {"null": null} | s._shown() for null, s in zip(nulls, steps, strict=False)
        ]
        if hasattr(result, "conclusion"):
            conclusions.append(f"{result._series} is {result.conclusion}")
    header = [line for line in results[0]._header if line.startswith("Trend")]
    sources = (line for each in results for line in each._header if line.startswith("P-values"))
    header.append("; ".join(dict.fromkeys(sources)).replace("; P-values:", "; for the others"))
    notes = [f"Dickey–Pantula at {percent(level)}: {', '.join(conclusions)}."] * bool(conclusions)
    rows = pd.concat([result.table for result in results], ignore_index=True)
    rows["null"] = [line["null"] for line in shown]
    sections = (Section("", pd.DataFrame(shown)),)
    return Report("Unit-root tests", rows, sections, tuple(header), tuple(notes))


def unitroot(
    source: Source,
    test: Annotated[
        Names, names_option(f"Of {', '.join(_TESTS)}; the first three if left out.")
    ] = None,
    *,
    regression: Regression,
    level: Level = 0.05,
    plot: Plot = None,
    simulation: Simulation,
) -> Report:
    """Test each series for two unit roots, and for one."""
    tests = _TESTS if test == ["all"] else words(test) or _TESTS[:3]
    tests = [check_choice("test", name.replace("_", "-"), _TESTS) for name in tests]
    frame, level = source.load(), check_level(level)
    if plot and len(tests) * frame.shape[1] > 1:
        raise InputError("--plot draws one test of one series: give --test and --columns")
    keywords = regression.keywords() | simulation.keywords()
    results = [
        getattr(i2sim, name.replace("-", "_"))(
            series, **keywords, **({"level": level} if name == "dickey-pantula" else {})
        )
        for _, series in frame.items()
        for name in tests
    ]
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
    if bool(flows) == bool(i1 or i2):
        raise InputError("name the regressors with --i1 and --i2, or else with --flows")
    if source.columns:
        raise InputError("coint takes its columns from --y and the regressors, not from --columns")
    if y in words(i1) + words(i2) + words(flows):
        raise InputError(f"{y!r} is the response, so it cannot be a regressor too")
    frame = source.load([y, *words(i1), *words(i2), *words(flows)], only_roles=True)
    response, ones, twos, stocks = (
        frame[resolve(frame, n)] for n in ([y], *map(words, (i1, i2, flows)))
    )
    keywords: dict[str, Any] = {"test": test} | regression.keywords() | simulation.keywords()
    if flows:
        result = i2sim.multicointegration_test(response, stocks, **keywords)
    else:
        result = i2sim.haldrup_test(response, ones, twos, **keywords)
    draw(plot, result.plot)
    return result._report()
