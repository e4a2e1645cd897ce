"""The commands rank and johansen, and the options of a VAR."""

from dataclasses import dataclass
from typing import Annotated, Any

import pandas as pd
import typer

import i2sim
from i2sim.cli.options import (
    Level,
    MethodOption,
    Names,
    Seasonal,
    Simulation,
    choice,
    names_option,
    number_option,
    words,
)
from i2sim.cli.outputs import draw, figure_option
from i2sim.cli.source import DataOptions, resolve
from i2sim.report.description import Report
from i2sim.report.result import report_of
from i2sim.spec.options import ADJUSTMENTS, ESTIMATORS
from i2sim.spec.trends import I1_TRENDS, I2_TRENDS

Adjust = Annotated[Any, choice("Small-sample factor", ADJUSTMENTS)]
EstimatorOption = Annotated[Any, choice("Estimator", ESTIMATORS)]
Directed = Annotated[
    bool,
    typer.Option("--directed/--no-directed", help="Also test Q and the maximum eigenvalue alone."),
]
StopEarly = Annotated[bool, typer.Option("--stop-early", help="Stop at the first non-rejection.")]
Plot = Annotated[str | None, figure_option("Draw the selected statistic against its null.")]


def resolve_dummies(frame: pd.DataFrame, typed: list[str]) -> list[str]:
    """The frame's own spelling of each dummy that is a column. The others are dates."""
    columns = {*frame, *frame.attrs["meant"]}
    return [resolve(frame, [name])[0] if name in columns else name for name in typed]


@dataclass(frozen=True)
class VarOptions:
    """The options of a VAR, but for its trend, whose choices depend on the command."""

    order: Annotated[Any, number_option("VAR order in levels, or aic, bic, hq or lr.")] = 2
    seasonal: Seasonal = None
    dummies: Annotated[
        Names, names_option("Columns that are unrestricted regressors, or dates of impulses.")
    ] = None
    breaks: Annotated[Names, names_option("First dates of new regimes.", metavar="DATES")] = None
    shifts: Annotated[Names, names_option("First dates of level shifts.", metavar="DATES")] = None
    exog: Annotated[Names, names_option("Columns that are weakly exogenous.")] = None

    def load(self, source: DataOptions) -> tuple[pd.DataFrame, dict[str, Any]]:
        """The data and the keywords of the model."""
        frame = source.load(words(self.exog), dummies=words(self.dummies))
        return frame, {
            "order": self.order,
            "seasonal": self.seasonal,
            "breaks": words(self.breaks),
            "shifts": words(self.shifts),
            "dummies": resolve_dummies(frame, words(self.dummies)),
            "exog": resolve(frame, words(self.exog)),
        }


def rank(
    source: DataOptions,
    var: VarOptions,
    trend: Annotated[str, choice("One, or several to choose among", I2_TRENDS)] = "rtrend",
    estimator: EstimatorOption = "two-step",
    directed: Directed = False,
    level: Level = 0.05,
    method: MethodOption = "table",
    adjust: Adjust = None,
    stop_early: StopEarly = False,
    plot: Plot = None,
    *,
    simulation: Simulation,
) -> Report:
    """Test the ranks of an I(2) VAR."""
    frame, keywords = var.load(source)
    keywords |= {"level": level, "method": method, "adjust": adjust, "stop_early": stop_early}
    keywords |= {"trend": words([trend]), "estimator": estimator, "directed": directed}
    result = i2sim.rank_test(frame, **keywords, **simulation.keywords())
    draw(plot, result.plot)
    return report_of(result)


def johansen(
    source: DataOptions,
    var: VarOptions,
    trend: Annotated[Any, choice("Deterministic terms", I1_TRENDS)] = "constant",
    level: Level = 0.05,
    method: MethodOption = "table",
    adjust: Adjust = None,
    stop_early: StopEarly = False,
    plot: Plot = None,
    *,
    simulation: Simulation,
) -> Report:
    """Test the cointegration rank of an I(1) VAR."""
    frame, keywords = var.load(source)
    keywords |= {"level": level, "method": method, "adjust": adjust, "stop_early": stop_early}
    result = i2sim.johansen_test(frame, trend=trend, **keywords, **simulation.keywords())
    draw(plot, result.plot)
    return report_of(result)
