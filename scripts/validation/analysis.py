"""How often analyze is right: without an I(2) trend, with one, and after its own advice."""

import argparse
import ast
import re
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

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
from i2sim.analysis.decision import Choices, decide
from i2sim.analysis.recommendation import recommend
from i2sim.analysis.sensitivity import Sensitivity
from i2sim.inference.rank.persistence import persistence

Draw = Callable[[np.random.Generator], pd.DataFrame]
REPLICATIONS = 199
BURN_IN = 50
SEED = 2027  # None of the rules was chosen on these samples.


def choices_for(seed: int, order: int | None = None, **terms: Any) -> Choices:
    """Those of `analyze`, with a table that ends where it is decided, which changes no verdict."""
    resampling = {"level": LEVEL, "method": "wild", "reps": REPLICATIONS, "rng": seed, "n_jobs": 1}
    return Choices({"trend": "rtrend", **terms}, resampling, order, stop_early=True)


class Outcome(NamedTuple):
    """What the tables need of one sample's analysis."""

    verdict: str
    recommended: str | None
    ranks: tuple[int, int, int]
    break_wins: bool
    has_seasons: bool
    needs_mending: bool


def sensitivity_of(data: pd.DataFrame, seed: int, **options: Any) -> Sensitivity:
    """Return the verdict, with a table whose rows are tested only when they are needed."""
    choices = choices_for(seed, **options)
    choices, system = choices.with_seasons(data, choices.system(data, 2))
    return Sensitivity(data, choices, decide(data, choices, system))


def outcome(data: pd.DataFrame, seed: int) -> Outcome:
    sensitivity = sensitivity_of(data, seed)
    decision = sensitivity.decision
    return Outcome(
        decision.verdict,
        recommend(sensitivity),
        decision.rank.selected,
        decision.break_row is not None,
        bool(decision.system.design.seasonal),
        any(decision.scale),
    )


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


def verdicts(found: list[Outcome]) -> Row:
    """Give the shares of two verdicts, the rest being undecided, and of each recommendation."""
    row = {name: share([x.verdict == name for x in found]) for name in ("I(2)", "no I(2)")}
    models = {"I(2)": "I(2)", "I(1)": "I(1)", "break": "I(1) with a break", "None": None}
    return row | {f"→ {k}": share([x.recommended == v for x in found]) for k, v in models.items()}


def outcomes(draw: Draw, name: str, options: argparse.Namespace) -> list[Outcome]:
    return [outcome(data, seed) for seed, data in samples(draw, name, options.reps)]


def i1(options: argparse.Namespace) -> Iterator[Row]:
    for series, rows, root in product((3, 5), (50, 100, 200), (0.0, 0.5, 0.8)):
        label = {"series": series, "T": rows, "growth root": str(root)}
        yield label | verdicts(outcomes(i1_system(series, root, rows), str(label), options))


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


def with_strong_seasons(generator: np.random.Generator) -> pd.DataFrame:
    """Two series whose growth has a root of 0.75, with seasons of ten deviations."""
    data = i1_system(2, 0.75, 84, r=0)(generator)
    return data + np.tile(10 * generator.standard_normal((4, 2)), (21, 1))


def without_logarithms(growth: float, deviation: float) -> Draw:
    def draw(generator: np.random.Generator) -> pd.DataFrame:
        logs = (deviation * i1_system(3, 0.3)(generator)).add(growth * np.arange(100), axis=0)
        return 100 * np.exp(logs)

    return draw


def rivals(options: argparse.Namespace) -> Iterator[Row]:
    designs: dict[str, tuple[Draw, Callable[[Outcome], Any]]] = {
        "growth falls by 2 deviations": (with_break(2, 0), lambda x: x.break_wins),
        "by 1.5, growth root 0.5": (with_break(1.5, 0.5), lambda x: x.break_wins),
        "monthly seasons": (with_seasons, lambda x: x.has_seasons),
        "strong seasons, root 0.75": (with_strong_seasons, lambda x: x.has_seasons),
        "no logarithms, growth 2%": (without_logarithms(0.02, 0.01), lambda x: x.needs_mending),
        "no logarithms, growth 0.6%": (without_logarithms(0.006, 0.002), lambda x: x.needs_mending),
    }
    for name, (draw, is_named) in designs.items():
        found = outcomes(draw, name, options)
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
        found = outcomes(draw, name, options)
        yield {"design": name} | verdicts(found) | {
            "true ranks": share([each.ranks == truth for each in found]),
            "too far": share([each.ranks > truth for each in found]),
            "a break wins": share([each.break_wins for each in found]),
        }  # fmt: skip


def small_trend(size: float) -> Draw:
    """Three random walks share a trend whose growth is a random walk with such small steps."""

    def draw(generator: np.random.Generator) -> pd.DataFrame:
        trend = size * generator.standard_normal(100).cumsum().cumsum()
        return i1_system(3, 0, r=0)(generator).add(trend / np.sqrt(3), axis=0)

    return draw


def noise(options: argparse.Namespace) -> Iterator[Row]:
    for size in 0.1, 0.3, 1.0:
        found = outcomes(small_trend(size), f"noise {size}", options)
        yield {"shock to growth over noise": str(size)} | verdicts(found)


def _coverage(
    design: Callable[[float, int], Draw], r: int, options: argparse.Namespace
) -> Iterator[Row]:
    """Give how often the bound is at most the true root. The ranks, with s2 = 1, are given."""
    for rows in 50, 100, 200:
        row: Row = {"T": rows}
        for root in 0.5, 0.8, 0.9:
            covered = []
            name = f"{design.__name__} {rows} {root}"
            for seed, data in samples(design(root, rows), name, options.reps):
                choices = choices_for(seed)
                found = persistence(choices.system(data, 2), r, 2 - r, choices.method())
                covered.append(found.bound is None or found.bound <= root)
            row[f"root {root}"] = share(covered)
        yield row


def no_relation(root: float, rows: int) -> Draw:
    return mixed([(0.0, 1), (0.0, 1), (root, 1)], rows)


def relation_of_levels(root: float, rows: int) -> Draw:
    return mixed([(0.5, 0), (0.0, 1), (root, 1)], rows)


def growth_in_relation(root: float, rows: int) -> Draw:
    return of_process(i2sim.I2Process(r=1, s1=1, s2=1, root=root), rows)


def bound(options: argparse.Namespace) -> Iterator[Row]:
    """One persistent root among three series, with each kind of relation."""
    designs = {"none": no_relation, "of levels": relation_of_levels}
    designs["with growth"] = growth_in_relation
    for relation, design in designs.items():
        for row in _coverage(design, int(relation != "none"), options):
            yield {"relation": relation} | row


def polynomial_verdicts(options: argparse.Namespace) -> Iterator[Row]:
    """Whether the bound's fault, where a relation holds growth, reaches the verdict."""
    for rows, root in product((50, 100, 200), (0.5, 0.8)):
        label = {"T": rows, "growth root": str(root)}
        draw = growth_in_relation(root, rows)
        yield label | verdicts(outcomes(draw, f"polynomial {label}", options))


def with_dip(draw: Draw) -> Draw:
    """As in 2020: every series falls by about twenty deviations, and is back in two quarters."""

    def dipped(generator: np.random.Generator) -> pd.DataFrame:
        data = draw(generator)
        depth = generator.uniform(15, 25, data.shape[1])
        data.iloc[-19:-17] -= np.outer([1, 0.25], depth)
        return data

    return dipped


def advised(sensitivity: Sensitivity) -> dict[str, Any]:
    """Read the options to give from the text of the doubts."""
    said = " ".join(doubts.of_breaks_and_outliers(sensitivity))
    typed = re.search(r"to the model: (.+?) \(--", said)
    call = ast.parse(f"f({typed[1] if typed else ''})", mode="eval").body
    assert isinstance(call, ast.Call)
    return {str(each.arg): ast.literal_eval(each.value) for each in call.keywords}


def advice(options: argparse.Namespace) -> Iterator[Row]:
    i2_system = of_process(i2sim.I2Process(r=1, s1=1, s2=1, structure=1), 120)
    designs = {
        "a dip, I(1)": (with_dip(i1_system(3, 0.3, 120, r=0)), (0, 3, 0)),
        "a dip, I(1) with a relation": (with_dip(i1_system(3, 0.3, 120)), (1, 2, 0)),
        "a dip, I(2)": (with_dip(i2_system), (1, 1, 1)),
        "growth falls": (with_break(2, 0), (1, 2, 0)),
    }
    columns = "advised", "advised again", "true ranks, ignoring it", "following it"
    for name, (draw, truth) in designs.items():
        found = []
        for seed, data in samples(draw, f"advice {name}", options.reps):
            first = sensitivity_of(data, seed)
            given = advised(first)
            second = sensitivity_of(data, seed, **given) if given else first
            is_true = [each.decision.rank.selected == truth for each in (first, second)]
            found.append([bool(given), bool(given and advised(second)), *is_true])
        yield {"design": name} | dict(zip(columns, map(share, np.transpose(found)), strict=True))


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
        "US nominal money": ("I(2)", i2sim.us_money()),
        "UK nominal money": ("I(2)", uk_data(options.data)),
        "Danish nominal money": ("I(2)", danish_data(options.data)),
    }
    for name, (view, frame) in data.items():
        found = i2sim.analyze(frame, n_jobs=1)
        yield {
            "data": name,
            "usually taken as": view,
            "verdict": found.verdict,
            "r, s1, s2": ", ".join(map(str, found.rank.selected)),
            "bound": found.persistence,
            "recommended": found.recommended,
        }


STUDIES = {
    study.__name__.replace("_", "-"): study
    for study in (i1, rivals, i2, noise, bound, polynomial_verdicts, advice, real)
}


def main() -> None:
    parser = study_parser(__doc__, STUDIES)
    parser.add_argument("--data", type=Path, help="a folder with the UK and Danish data")
    parser.add_argument("--reps", type=int, default=500, help="samples in a design")
    options = parser.parse_args()
    if options.data is None and options.study in ("i2", "real"):
        parser.error(f"the study {options.study} needs --data")
    ignore_warnings()
    print_table(STUDIES[options.study](options))


if __name__ == "__main__":
    main()
