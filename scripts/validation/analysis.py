"""How often analyze is right: without an I(2) trend, with one, and after its own advice."""

import argparse
import ast
import re
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import (
    LEVEL,
    Row,
    danish_data,
    ignore_warnings,
    print_table,
    share,
    study_parser,
    uk_data,
)
from rank_tests import danish_design, uk_design
from scipy.signal import lfilter
from scipy.stats import ortho_group

import i2sim
from i2sim.analysis import doubts
from i2sim.analysis.decision import Choices, Decision, decide
from i2sim.analysis.fitting import FitCall
from i2sim.analysis.script import Script
from i2sim.inference.rank.persistence import persistence

Draw = Callable[[np.random.Generator], pd.DataFrame]
REPLICATIONS = 199
BURN_IN = 50
SEED = 2026  # None of the rules was chosen on these samples.


def choices_for(seed: int, order: int | None = None, **terms: Any) -> Choices:
    """Those of `analyze`, with a table that ends where it is decided, which changes no verdict."""
    resampling = {"level": LEVEL, "method": "wild", "reps": REPLICATIONS, "rng": seed, "n_jobs": 1}
    return Choices({"trend": "rtrend", **terms}, resampling, order, stop_early=True)


def decision(data: pd.DataFrame, seed: int, **options: Any) -> Decision:
    choices = choices_for(seed, **options)
    choices, system = choices.with_seasons(data, choices.system(data, 2))
    return decide(Script(data), choices, system)


def samples(draw: Draw, name: str, count: int) -> Iterator[tuple[int, pd.DataFrame]]:
    generator = np.random.default_rng([SEED, *name.encode()])
    return ((seed, draw(generator)) for seed in range(count))


def quarterly(x: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(x, pd.period_range("1990Q1", periods=len(x), freq="Q")).add_prefix("x")


def mixed(roots: list[tuple[float, int]], rows: int) -> Draw:
    """AR(1) series with these roots, each summed so many times, mixed by a random rotation."""

    def draw(generator: np.random.Generator) -> pd.DataFrame:
        columns = []
        for root, sums in roots:
            x = lfilter([1], [1, -root], generator.standard_normal(BURN_IN + rows))[BURN_IN:]
            columns.append(x.cumsum() if sums else x)
        return quarterly(
            np.column_stack(columns) @ ortho_group.rvs(len(roots), random_state=generator)
        )

    return draw


def i1_system(series: int, root: float, rows: int = 100, r: int = 1) -> Draw:
    return mixed([(0.5, 0)] * r + [(root, 1)] * (series - r), rows)


def of_process(process: i2sim.Process, rows: int) -> Draw:
    return lambda generator: quarterly(process.sample(rows, rng=generator).reshape(rows, -1))


def verdicts(found: list[Decision]) -> Row:
    names = "I(2)", "undecided", "no I(2)"
    return {name: share([each.verdict == name for each in found]) for name in names}


def decisions(draw: Draw, name: str, options: argparse.Namespace) -> list[Decision]:
    return [decision(data, seed) for seed, data in samples(draw, name, options.reps)]


def i1(options: argparse.Namespace) -> Iterator[Row]:
    for series, rows, root in product((3, 5), (50, 100, 200), (0.0, 0.5, 0.8)):
        label = {"series": series, "T": rows, "growth root": str(root)}
        yield label | verdicts(decisions(i1_system(series, root, rows), str(label), options))


def with_break(size: float, root: float) -> Draw:
    """At a random date, the growth of each series falls by so many deviations of a shock."""

    def draw(generator: np.random.Generator) -> pd.DataFrame:
        data = i1_system(3, root)(generator)
        return data.sub(size * np.maximum(np.arange(100) - generator.integers(25, 76), 0), axis=0)

    return draw


def with_seasons(generator: np.random.Generator) -> pd.DataFrame:
    data = i1_system(3, 0.3, 120)(generator)
    data += np.tile(3 * generator.standard_normal((12, 3)), (10, 1))
    return data.set_axis(pd.period_range("2000-01", periods=120, freq="M"))


def without_logarithms(growth: float, deviation: float) -> Draw:
    def draw(generator: np.random.Generator) -> pd.DataFrame:
        logs = (deviation * i1_system(3, 0.3)(generator)).add(growth * np.arange(100), axis=0)
        return 100 * np.exp(logs)

    return draw


def rivals(options: argparse.Namespace) -> Iterator[Row]:
    designs: dict[str, tuple[Draw, Callable[[Decision], Any]]] = {
        "growth falls by 2 deviations": (with_break(2, 0), lambda x: x.break_row),
        "by 1.5, growth root 0.5": (with_break(1.5, 0.5), lambda x: x.break_row),
        "monthly seasons": (with_seasons, lambda x: x.system.design.seasonal),
        "no logarithms, growth 2%": (without_logarithms(0.02, 0.01), lambda x: any(x.scale)),
        "no logarithms, growth 0.6%": (without_logarithms(0.006, 0.002), lambda x: any(x.scale)),
    }
    for name, (draw, is_named) in designs.items():
        found = decisions(draw, name, options)
        named = share([bool(is_named(each)) for each in found])
        yield {"design": name} | verdicts(found) | {"cause named": named}


def i2_designs(folder: Path) -> dict[str, tuple[Draw, Any]]:
    designs = uk_design(folder), uk_design(folder, 3), danish_design(folder)
    return {
        f"{each.name}, order {each.order}": (
            of_process(each.process, each.order + each.nobs),
            each.process.ranks,
        )
        for each in designs
    }


def i2(options: argparse.Namespace) -> Iterator[Row]:
    for name, (draw, truth) in i2_designs(options.data).items():
        found = decisions(draw, name, options)
        yield {"design": name} | verdicts(found) | {
            "true ranks": share([each.rank.selected == truth for each in found]),
            "too far": share([each.rank.selected > truth for each in found]),
            "a break wins": share([each.break_row is not None for each in found]),
            "logarithms or explosive": share([any(x.scale) or x.is_explosive for x in found]),
        }  # fmt: skip


def small_trend(size: float) -> Draw:
    """Three random walks share a trend whose growth is a random walk with such small steps."""

    def draw(generator: np.random.Generator) -> pd.DataFrame:
        trend = size * generator.standard_normal(100).cumsum().cumsum()
        return i1_system(3, 0, r=0)(generator).add(trend / np.sqrt(3), axis=0)

    return draw


def noise(options: argparse.Namespace) -> Iterator[Row]:
    for size in 0.1, 0.3, 1.0:
        found = decisions(small_trend(size), f"noise {size}", options)
        yield {"shock to growth over noise": str(size)} | verdicts(found)


def _coverage(
    design: Callable[[float, int], Draw], name: str, options: argparse.Namespace
) -> Iterator[Row]:
    for rows in 50, 100, 200:
        row: Row = {"T": rows}
        for root in 0.5, 0.8, 0.9:
            bounds = []
            for seed, data in samples(design(root, rows), f"{name} {rows} {root}", options.reps):
                choices = choices_for(seed)
                bounds.append(persistence(choices.system(data, 2), 1, 1, choices.method()).bound)
            row[f"root {root}"] = share(np.array(bounds) <= root)
        yield row


def bound(options: argparse.Namespace) -> Iterator[Row]:
    """One persistent root among three series, with r, the order and s2 = 1 given."""

    def design(root: float, rows: int) -> Draw:
        return mixed([(0.5, 0), (0.0, 1), (root, 1)], rows)

    return _coverage(design, "bound", options)


def growth_in_relation(root: float, rows: int) -> Draw:
    return of_process(i2sim.I2Process(r=1, s1=1, s2=1, root=root), rows)


def polynomial(options: argparse.Namespace) -> Iterator[Row]:
    """The same, where the relation holds the persistent growth rate too."""
    return _coverage(growth_in_relation, "polynomial", options)


def polynomial_verdicts(options: argparse.Namespace) -> Iterator[Row]:
    """Whether the bound's fault in that design reaches the verdict."""
    for rows, root in product((50, 100, 200), (0.5, 0.8)):
        label = {"T": rows, "growth root": str(root)}
        draw = growth_in_relation(root, rows)
        yield label | verdicts(decisions(draw, f"polynomial {label}", options))


def with_dip(draw: Draw) -> Draw:
    """As in 2020: every series falls by about twenty deviations, and is back in two quarters."""

    def dipped(generator: np.random.Generator) -> pd.DataFrame:
        data = draw(generator)
        depth = generator.uniform(15, 25, data.shape[1])
        data.iloc[-19:-17] -= np.outer([1, 0.25], depth)
        return data

    return dipped


def advised(data: pd.DataFrame, first: Decision, option: str) -> Any:
    """The value that the doubts tell the user to give this option, read from their text."""
    system = first.system
    if option == "dummies":
        said = doubts.of_outliers(system, LEVEL, None)
    elif option == "breaks":
        said = doubts.of_a_break(first)
    else:
        call = FitCall.of(system, first.rank.selected, {"trend": "rtrend"}, "ml")
        said = doubts.of_autocorrelation(
            call(data).diagnostics(), system, lambda order: call(data, order=order).diagnostics()
        )
    typed = re.search(rf"{option}=(.+?) \(--", " ".join(said))
    return typed and ast.literal_eval(typed[1])


def advice(options: argparse.Namespace) -> Iterator[Row]:
    i2_system = of_process(i2sim.I2Process(r=1, s1=1, s2=1, structure=1), 120)
    designs = {
        "a dip, I(1)": (with_dip(i1_system(3, 0.3, 120, r=0)), (0, 3, 0), "dummies"),
        "a dip, I(1) with a relation": (with_dip(i1_system(3, 0.3, 120)), (1, 2, 0), "dummies"),
        "a dip, I(2)": (with_dip(i2_system), (1, 1, 1), "dummies"),
        "growth falls": (with_break(2, 0), (1, 2, 0), "breaks"),
        "UK, order 5": (*i2_designs(options.data)["UK, order 5"], "order"),
    }
    for name, (draw, truth, option) in designs.items():
        outcomes = []
        for seed, data in samples(draw, f"advice {name}", options.reps):
            first = decision(data, seed)
            value = advised(data, first, option)
            second = decision(data, seed, **{option: value}) if value else first
            outcomes.append([bool(value), *(x.rank.selected == truth for x in (first, second))])
        rates = map(share, np.transpose(outcomes))
        columns = "advised", "true ranks, ignoring it", "following it"
        yield {"design": name, "advice": option} | dict(zip(columns, rates, strict=True))


def real(options: argparse.Namespace) -> Iterator[Row]:
    """Whole analyses with no options, of data on which the literature has a view."""
    from statsmodels import datasets

    us = datasets.macrodata.load_pandas().data
    us.index = i2sim.us_money().index
    german = datasets.interest_inflation.load_pandas().data[["Dp", "R"]]
    german.index = pd.period_range("1972Q2", periods=len(german), freq="Q")
    real_side = np.log(us[["realgdp", "realcons", "realinv"]])
    danish = datasets.danish_data.load_pandas().data.drop(columns="lpy")
    data = {
        "US output, consumption and investment": ("I(1)", real_side),
        "US inflation and bill rate": ("I(1)", us[["infl", "tbilrate"]][1:]),
        "German inflation and interest rate": ("I(1)", german),
        "Danish real money, 1974 to 1987": ("I(1)", danish),
        "UK nominal money": ("I(2)", uk_data(options.data)),
        "Danish nominal money": ("I(2)", danish_data(options.data)),
    }
    for name, (view, frame) in data.items():
        found = i2sim.analyze(frame, n_jobs=1)
        date = re.search(r"seems to change at (\w+)", " ".join(found.doubts))
        yield {
            "data": name,
            "usually taken as": view,
            "verdict": found.verdict,
            "r, s1, s2": ", ".join(map(str, found.rank.selected)),
            "bound": found.persistence,
            "break": date and date[1],
        }


STUDIES = {
    study.__name__.replace("_", "-"): study
    for study in (i1, rivals, i2, noise, bound, polynomial, polynomial_verdicts, advice, real)
}


def main() -> None:
    parser = study_parser(__doc__, STUDIES)
    parser.add_argument("--data", type=Path, help="a folder with the UK and Danish data")
    parser.add_argument("--reps", type=int, default=500, help="samples in a design")
    options = parser.parse_args()
    if options.data is None and options.study in ("i2", "advice", "real"):
        parser.error(f"the study {options.study} needs --data")
    ignore_warnings()
    print_table(STUDIES[options.study](options))


if __name__ == "__main__":
    main()
