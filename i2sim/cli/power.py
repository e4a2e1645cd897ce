"""The command power: the common size and power studies."""

from dataclasses import dataclass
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
    choice,
    names_option,
    numbers,
    option,
    text_option,
    words,
)
from i2sim.cli.outputs import Saving, draw, figure_option
from i2sim.cli.systems import Directed, Estimator
from i2sim.nulls.registry import series_tests
from i2sim.report.description import Report, Section, percent
from i2sim.research.study_test import study_name
from i2sim.spec.checks import MAX_SERIES, check_choice, check_int, check_real
from i2sim.spec.trends import I1_TRENDS, I2_TRENDS, TRENDS, check_trend

_ERRORS: dict[str, tuple[str, dict[str, float]]] = {
    "gaussian": ("Gaussian", {}),
    "t": ("StudentT", {"df": 5}),
    "ar": ("Arma", {"ar": 0.5}),
    "ma": ("Arma", {"ma": 0.5}),
    "garch": ("Garch", {}),
    "shift": ("VarianceShift", {}),
}
# The dimensions that each family's process has.
_SHAPES = {"rank": ("r", "s1", "s2"), "johansen": ("r", "s1"), "haldrup": ("s1", "s2")}


def _families() -> dict[str, str]:
    """Tests of one family share a process."""
    on_series = {
        name: ("one root", "two roots")[kind._roots - 1]
        for name, (kind, _) in series_tests().items()
    }
    on_regressions = {name: name for name in ("haldrup", "multicointegration")}
    return (
        {"rank": "rank", "trace": "johansen", "max-eigen": "johansen"} | on_series | on_regressions
    )


@dataclass(frozen=True)
class Shape:
    r: Annotated[int, option("Stationary relations, for the rank tests.")] = 1
    s1: Annotated[
        int, option("I(1) trends; for haldrup, I(1) regressors.", "--s1", "--m1", "--dim")
    ] = 1
    s2: Annotated[int, option("I(2) trends; for haldrup, I(2) regressors.", "--s2", "--m2")] = 1
    errors: Annotated[str, choice("Shocks", tuple(_ERRORS))] = "gaussian"

    def hypothesis(self, family: str) -> dict[str, Any]:
        """What a test must be told, because this family's process does not state its ranks."""
        if family == "johansen":
            return {"r": self.r}
        if family == "haldrup":
            return {"m2": self.s2}
        return {}

    def process(self, family: str, root: float, trend: str | None) -> Any:
        """The null at root 1. The data drift wherever the trend's limit assumes that they do."""
        r, s1, s2 = (check_int(n, getattr(self, n), 0, MAX_SERIES) for n in ("r", "s1", "s2"))
        kind, parameters = _ERRORS[check_choice("errors", self.errors, _ERRORS)]
        errors, root = getattr(i2sim, kind)(**parameters), check_real("root", root)
        if family == "rank":
            case = TRENDS[check_trend(trend or "rtrend", I2_TRENDS)]
            if root != 1 and not s2:
                raise InputError(
                    "root is the second root of the I(2) trends, so s2 must be above 0"
                )
            drift, acceleration = case.i1_drift and s1, case.i2_drift and s2
            return i2sim.I2Process(
                r=r, s1=s1, s2=s2, root=root, errors=errors,
                drift=float(bool(drift)), acceleration=float(bool(acceleration)),
            )  # fmt: skip
        if family == "johansen":
            degree = TRENDS[check_trend(trend or "constant", I1_TRENDS)].i1_drift
            last = np.eye(r + check_int("s1", s1, 1, MAX_SERIES))[-1]
            lags = [np.diag([0.5] * r + [root] + [1] * (s1 - 1))]
            drifts = {"intercept": last * (degree == 1), "slope": last * (degree == 2)}
            return i2sim.VarProcess(lags=lags, errors=errors, **drifts)
        if family == "haldrup":
            lags = [np.diag([root] + [1] * s1 + [2] * s2), np.diag([0] * (1 + s1) + [-1] * s2)]
            return i2sim.VarProcess(lags=lags, errors=errors)
        if family == "multicointegration":
            return i2sim.MulticointegratedFlows(root=root, errors=errors)
        return i2sim.ArProcess(roots=(1, root) if family == "two roots" else root, errors=errors)


def _figure(frame: pd.DataFrame) -> Any:
    figure = i2sim.plot_power(frame)
    if frame["process"].nunique() > 1:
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
    lines = {"Process": process, "Settings": settings, "Source": frame.attrs["sources"][0]}
    return Report(title, frame, (Section("", shown, 4),), lines)


def power(
    tests: Annotated[list[str], typer.Argument(help=f"Of {', '.join(_families())}.")],
    nobs: Annotated[Names, names_option("Sample sizes (100).", metavar="N,N")] = None,
    root: Annotated[
        Names, names_option("The root under test: 1 is the null (1,0.95,0.9,0.8).", metavar="X,X")
    ] = None,
    *,
    shape: Shape,
    trend: Annotated[str | None, text_option("Deterministic terms.", "NAME")] = None,
    order: Annotated[int | None, option("VAR order in levels.")] = None,
    estimator: Estimator = None,
    directed: Directed = False,
    breaks: Annotated[
        Names, names_option("Breaks that the test allows for, as fractions.", metavar="F,F")
    ] = None,
    shifts: Annotated[
        Names, names_option("Level shifts that the test allows for, as fractions.", metavar="F,F")
    ] = None,
    exog: Annotated[int | None, option("Condition a rank test on the last N series.")] = None,
    lags: Annotated[Any, option("Lagged differences or bandwidth, or aic, bic, hq, maic.")] = None,
    max_lags: Annotated[int | None, option("The most that a criterion may choose.")] = None,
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
    plot: Annotated[str | None, figure_option("Draw the rejection rates.")] = None,
    saving: Saving,
    simulation: Simulation,
) -> Report:
    """Simulate the size and power of tests as one root moves away from 1."""
    names = [study_name(name) for name in words(tests)]
    families = _families()
    if len({families[name] for name in names}) != 1:
        raise InputError(f"{' and '.join(names)} test different nulls: study them one at a time")
    family, levels = families[names[0]], numbers(level) or [0.05]
    unused = {"r", "s1", "s2"}.difference(_SHAPES.get(family, ()))
    warn_if_typed(*unused, reason=f"on a study of {names[0]}")
    roots = numbers(root) or ([1] if frequencies else [1, 0.95, 0.9, 0.8])
    processes = {each: shape.process(family, each, trend) for each in roots}
    null = shape.process(family, 1, trend)
    given = {"trend": trend, "order": order, "lags": lags, "max_lags": max_lags}
    given |= {"estimator": estimator, "directed": directed or None, "exog": exog}
    given |= {"breaks": numbers(breaks) or None, "shifts": numbers(shifts) or None}
    settings: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    hypothesis = shape.hypothesis(family)
    studied = {name: i2sim.StudyTest(name, **settings, **hypothesis) for name in names}
    grid: dict[str, Any] = {
        "nobs": numbers(nobs) or [100],
        "methods": words(method) or ["table"],
    } | simulation.keywords()
    process = f"{null.series} series, {null.errors} shocks"
    if frequencies:
        if family != "rank" or plot or len(levels) > 1:
            raise InputError("--frequencies is for the test rank, at one level and without --plot")
        frame = i2sim.rank_frequencies(processes, level=levels[0], **settings, **grid)
    else:
        frame = i2sim.power_study(processes, studied, levels=levels, null=null, **grid)
        draw(plot, lambda: _figure(frame))
    saving.keep(frame)
    return _report(frame, "Selected ranks" if frequencies else "Rejection rates", process)
