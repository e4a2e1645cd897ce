"""The rank tests in small samples: their sizes, their choices, their warnings and the search."""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from common import Row, danish_data, data_parser, print_table, uk_data, warnings_of
from scipy.signal import lfilter

import i2sim
from i2sim.engine.seeds import Seed
from i2sim.inference.rank.problem import RankProblem
from i2sim.inference.system import prepare_system
from i2sim.models.measures import Hypothesis
from i2sim.models.rank.linear import LinearModel
from i2sim.models.rank.ml import maximise
from i2sim.models.solver import KernelSolver, KernelVar
from i2sim_kernels.samples.newton import climb
from i2sim_kernels.samples.starts import starting_points

METHODS: tuple[Any, ...] = (
    "asymptotic",
    "reinsel-ahn",
    "bartlett",
    "simulate",
    "bootstrap",
    "wild",
)
ESTIMATORS: tuple[Any, ...] = ("two-step", "ml")
UK_FITS = ((5, 1, 1), (5, 1, 2), (5, 2, 1), (3, 1, 1), (2, 2, 1))
RANDOM_STARTS = 20


class Design(NamedTuple):
    """A process, tested with its own terms. A sample has ``order + nobs`` rows."""

    name: str
    process: i2sim.Process
    order: int
    nobs: int

    @property
    def label(self) -> Row:
        ranks = ", ".join(map(str, self.process.ranks or ()))
        return {"process": self.name, "order": self.order, "r, s1, s2": ranks}


def uk_design(folder: Path, order: int = 5, r: int = 1, s1: int = 1, **errors: Any) -> Design:
    model = i2sim.fit(uk_data(folder), r, s1, order=order)
    return Design("UK", i2sim.FittedProcess(model, **errors), order, model.nobs)


def danish_design(folder: Path) -> Design:
    model = i2sim.fit(danish_data(folder), 3, 1, estimator="ml")
    return Design("Danish", i2sim.FittedProcess(model), 2, model.nobs)


def seven_series(r: int = 3, s1: int = 3) -> Design:
    return Design("7 series", i2sim.I2Process(r=r, s1=s1, s2=7 - r - s1, structure=1), 3, 92)


def designs(folder: Path) -> Iterator[Design]:
    yield from (uk_design(folder, *fit) for fit in UK_FITS)
    yield danish_design(folder)
    yield from (seven_series(0, 0), seven_series(1, 5), seven_series())
    for at, ratio in (2 / 3, 9.0), (1 / 3, 1 / 9):
        design = uk_design(folder, 3, errors=i2sim.VarianceShift(at=at, ratio=ratio))
        yield design._replace(name=f"UK, variance × {ratio:.2g} at {at:.2f}")


def designs_with_terms(folder: Path) -> Iterator[Design]:
    """Fits with the other trends, and with a break, a shift or an exogenous series."""
    uk, danish = uk_data(folder), danish_data(folder)
    on_uk = {"order": 3, "r": 1, "s1": 1}
    on_danish = {"order": 2, "r": 3, "s1": 1, "estimator": "ml"}
    fits: dict[str, tuple[pd.DataFrame, Row]] = {
        f"UK, {trend}": (uk, on_uk | {"trend": trend})
        for trend in ("none", "rconstant", "drift", "constant")
    }
    fits["UK, break in 1980Q1"] = uk, on_uk | {"breaks": "1980Q1"}
    fits["UK, shift in 1980Q1"] = uk, on_uk | {"shifts": "1980Q1"}
    fits["UK, exogenous rate"] = uk, on_uk | {"exog": "rnet"}
    fits["Danish, break in 1983Q1"] = danish, on_danish | {"breaks": "1983Q1"}
    fits["Danish, shift in 1983Q1"] = danish, on_danish | {"shifts": "1983Q1"}
    for name, (data, settings) in fits.items():
        model = i2sim.fit(data, **settings)
        yield Design(name, i2sim.FittedProcess(model), model.order, model.nobs)


def sizes(options: argparse.Namespace) -> Iterator[Row]:
    """Rejections of the true ranks at 5%, in percent."""
    for estimator in ESTIMATORS:
        for design in designs(options.data):
            study = i2sim.power_study(
                design.process, i2sim.StudyTest("rank", order=design.order, estimator=estimator),
                nobs=design.nobs, methods=METHODS, reps=options.reps, n_jobs=options.n_jobs,
            ).set_index("method")  # fmt: skip
            error = 100 * study.loc[["bootstrap", "wild"], "stderr"].max()
            extras = {"s.e.": error, "failed": study["failed"].max()}
            yield {"estimator": estimator, **design.label, **100 * study["rejection"], **extras}


def directed_sizes(options: argparse.Namespace) -> Iterator[Row]:
    """Rejections of the true ranks at 5% by S and by the directed test, wild bootstrap."""
    for design in *designs(options.data), *designs_with_terms(options.data):
        tests = {
            f"{estimator}, {'directed' if directed else 'S'}": i2sim.StudyTest(
                "rank", order=design.order, estimator=estimator, directed=directed
            )
            for estimator in ("ml", "two-step")
            for directed in (False, True)
        }
        study = i2sim.power_study(
            design.process, tests, nobs=design.nobs, methods="wild", reps=options.reps // 4,
            n_jobs=options.n_jobs,
        ).set_index("test")  # fmt: skip
        extras = {"s.e.": 100 * study["stderr"].max(), "failed": study["failed"].max()}
        yield design.label | dict(100 * study["rejection"]) | extras


def _outcomes(shares: pd.DataFrame, design: Design) -> Row:
    """Sums of one method's `rank_frequencies`, in percent."""
    r, s1, s2 = design.process.ranks or (0, 0, 0)
    place = 100 * (shares["r"] - r) + shares["s1"] - s1  # Negative if it is tested earlier.
    events = {
        "true ranks": place == 0,
        "earlier": place < 0,
        "later": place > 0,
        "true r": shares["r"] == r,
        "true s2": shares["s2"] == s2,
        "no I(2) trend": shares["s2"] == 0,
    }
    return {name: 100 * shares["frequency"][event].sum() for name, event in events.items()}


def directed_choices(options: argparse.Namespace) -> Iterator[Row]:
    """What S and the directed test select, in percent: likelihood ratio, wild bootstrap."""
    cases = [uk_design(options.data), uk_design(options.data, 3), danish_design(options.data)]
    cases += [
        Design("4 series", i2sim.I2Process(r=0, s1=3, s2=1, structure=2), 3, 100),
        Design("Independent I(2)", i2sim.I2Process(r=0, s1=0, s2=4), 2, 100),
        Design("Random walks", i2sim.I2Process(r=0, s1=4, s2=0), 6, 100),
    ]
    for design in cases:
        row = design.label
        for name, directed in ("S", False), ("directed", True):
            shares = i2sim.rank_frequencies(
                design.process, nobs=design.nobs, order=design.order, estimator="ml",
                directed=directed, methods="wild", reps=options.reps // 10, n_jobs=options.n_jobs,
            )  # fmt: skip
            found = _outcomes(shares, design)
            row |= {f"{name}: {event}": found[event] for event in ("true ranks", "later")}
        yield row


def choices(options: argparse.Namespace) -> Iterator[Row]:
    """What the table selects, in percent of the samples."""
    for design in uk_design(options.data), uk_design(options.data, 3), danish_design(options.data):
        for estimator in ESTIMATORS:
            shares = i2sim.rank_frequencies(
                design.process, nobs=design.nobs, order=design.order, estimator=estimator,
                methods=("table", "bootstrap", "wild"), reps=options.reps // 4,
                n_jobs=options.n_jobs,
            )  # fmt: skip
            for method, part in shares.groupby("method", sort=False):
                settings = {"estimator": estimator, "method": method}
                yield design.label | settings | _outcomes(part, design)


def _best_of_random_starts(solver: KernelSolver, model: LinearModel, responses: int) -> Any:
    plan, linked = solver.plans(model, responses, True), solver.plans.variables.linked
    shape = (RANDOM_STARTS, *plan.recipes.mixtures.shape[1:])
    # Weak candidates are short, so half of the mixtures lean towards them.
    weights = np.geomspace(1, np.resize([1, 10], RANDOM_STARTS), responses).T[:, None]
    mixtures = np.random.default_rng(1).standard_normal(shape) * weights
    plain = np.zeros(RANDOM_STARTS, int)
    starts = starting_points(solver.factors, linked, plan.model, mixtures, plain, plain - 1)
    return climb(starts.problems, starts.points, plan.model, solver.nobs).statistics


def searched_ranks(series: int) -> list[tuple[int, int]]:
    """The ranks with a relation and an I(2) trend: those that need a search."""
    return [(r, s1) for r in range(1, series) for s1 in range(series - r)]


def search(options: argparse.Namespace) -> Iterator[Row]:
    """Bootstrap samples, for each hypothesis that needs a search, with its best maximum missed."""
    uk, seven = uk_data(options.data), seven_series().process.sample(95, rng=1)
    cases = [("UK", uk, 5, "rtrend"), ("Danish", danish_data(options.data), 2, "rtrend")]
    cases += [("7 series", seven, 3, "rtrend")]
    cases += [("UK", uk, 5, trend) for trend in ("none", "rconstant", "drift", "constant")]
    reps = options.reps // 10
    for name, data, order, trend in cases:
        system, series = prepare_system(data, is_i2=True, order=order, trend=trend), data.shape[1]
        var, gaps, twin = KernelVar(system.design, *data.shape), [], []
        for r, s1 in searched_ranks(series):
            problem = RankProblem(system, (Hypothesis(i2sim.I2Trace, r, s1),), "ml")
            model, pieces = LinearModel.of_ranks(r, s1), []
            for solver in var.solvers(problem.null_model().source(Seed(0).child(r, s1), reps)):
                pieces.append(solver.maximum(model) - _best_of_random_starts(solver, model, series))
            gaps.append(np.concatenate(pieces)[:reps])
            few = KernelSolver(solver.factors[:1], solver.nobs, solver.plans)
            twin += list(
                few.maximum(model) - maximise(few.data, model, 28, compiled=False).statistic
            )
        gap = np.array(gaps)
        yield {
            "data": name, "trend": trend, "samples": gap.size, "missed": np.sum(gap > 0.01),
            "failed": np.isnan(gap).sum(), "random starts fell short": np.sum(gap < -0.01),
            "samples in NumPy": len(twin), "missed there": int(np.sum(np.abs(twin) > 0.01)),
        }  # fmt: skip


def cautions(options: argparse.Namespace) -> Iterator[Row]:
    """Samples on which the default tests warn, in percent."""
    explosive = i2sim.VarProcess(lags=[np.diag([1.05, 1, 1])])
    cases = [uk_design(options.data), danish_design(options.data)]
    cases += [Design("Independent I(2)", i2sim.I2Process(r=0, s1=0, s2=3), 2, 100)]
    cases += [Design("I(1)", i2sim.I2Process(r=1, s1=2, s2=0), order, 100) for order in (2, 5)]
    cases += [Design("A root of 1.05", explosive, 2, 100)]
    for design in cases:
        samples = design.process.sample(design.order + design.nobs, reps=options.reps // 50)
        i2, i1 = (
            pd.Series([warnings_of(test, x, design.order) for x in samples]).str
            for test in (i2sim.rank_test, i2sim.johansen_test)
        )
        yield design.label | {
            "rank_test: use ml": 100 * i2.contains("likelihood ratio").mean(),
            "rank_test: use directed": 100 * i2.contains("directed=True").mean(),
            "rank_test: explosive": 100 * i2.contains("explosive").mean(),
            "johansen_test: looks I(2)": 100 * i1.contains("rank_test").mean(),
            "johansen_test: explosive": 100 * i1.contains("explosive").mean(),
        }


def _autoregression(shocks: np.ndarray, root: float) -> np.ndarray:
    return np.asarray(lfilter([1], [1, -root], shocks))


class Assumed(NamedTuple):
    """A walk and the same plus an autoregression, or three walks; cumulated for `rank_test`."""

    is_i2: bool
    drift: float = 0.0  # Of the exogenous series if there is one, and else of the walks.
    exog_root: float | None = None
    is_pair: bool = True

    def warns(self, shocks: np.ndarray) -> bool:
        """Tell whether the test warns of the drift or, if there is one, of the exogenous series."""
        x = np.cumsum(shocks + (self.drift if self.exog_root is None else 0), axis=0)
        if self.is_pair:
            x = np.column_stack([x[:, 0], x[:, 0] + _autoregression(shocks[:, 1], 0.5)])
        test: Any = i2sim.rank_test if self.is_i2 else i2sim.johansen_test
        x = x.cumsum(axis=0) if self.is_i2 else x
        if self.exog_root is None:
            return "do not show" in warnings_of(partial(test, x, trend="constant"))
        z = _autoregression(self.drift + shocks[:, 2], self.exog_root)
        z, trend = (z.cumsum(), "rtrend") if self.is_i2 else (z, "rconstant")
        return "from exog" in warnings_of(partial(test, x, trend=trend, exog=z))


def assumptions(options: argparse.Namespace) -> Iterator[Row]:
    """Samples on which a test warns of an unseen drift or of its `exog`, in percent."""
    cases = [Assumed(False, drift) for drift in (0.0, 0.2, 0.5)]
    cases += [Assumed(False, drift, is_pair=False) for drift in (0.0, 0.5)]
    cases += [Assumed(True, drift) for drift in (0.0, 0.5)]
    cases += [Assumed(False, exog_root=root) for root in (0.5, 0.8, 1.0)]
    cases += [Assumed(False, 0.5, 1.0), Assumed(True, exog_root=0.5), Assumed(True, exog_root=1.0)]
    for case in cases:
        row: Row = case._asdict()
        for rows in 100, 200:
            shocks = np.random.default_rng(rows).standard_normal((options.reps // 50, rows, 3))
            row[f"{rows} rows"] = 100 * np.mean([case.warns(each) for each in shocks])
        yield row


def main() -> None:
    tables = sizes, choices, directed_sizes, directed_choices, cautions, assumptions, search
    parts = {part.__name__: part for part in tables}
    parser = data_parser(__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--reps", type=int, default=20_000, help="for sizes; the rest take fewer")
    parser.add_argument("--n-jobs", type=int, default=-1)
    options = parser.parse_args()
    for name in options.parts:
        frame = pd.DataFrame(parts[name](options)).round(1)
        print_table(frame, parts[name].__doc__, decimals=1)


if __name__ == "__main__":
    main()
