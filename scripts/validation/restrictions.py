"""Measure the tests of restrictions, and partial and shifted rank tests.

Prints the Markdown tables of docs/validation/restrictions.md. The studies maxima and joint need
I2SIM_TEST_DATA.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import permutations
from operator import methodcaller
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from common import DANISH_SERIES, Row, ignore_warnings, print_table, study_parser, uk_data
from scipy.linalg import block_diag, null_space
from scipy.optimize import minimize

import i2sim
from i2sim._types import Floats
from i2sim.inference.estimates import core_of
from i2sim.models.linalg import log_det_of_squares, residuals
from i2sim.models.system import regressors
from i2sim.models.var.model import in_levels

LONGEST, LONGER, LONG, SHORT = 8000, 4000, 1000, 100
ORDER = 2
NAMES = list("abcde")
HOMOGENEITY = "a + b + d/2 = 0"  # True of τ in the model with two relations.
Test = Callable[[pd.DataFrame], Any]


def correlated(series: int) -> Floats:
    return 0.7 * np.eye(series) + 0.3


def i1_process(is_false: bool) -> i2sim.VarProcess:
    """The relations are a − b − d/2 and c; d does not adjust, and e is in neither."""
    beta = np.array([[1, -1, 0, -0.5, 0], [0, 0, 1, 0, 0]]).T
    alpha = np.array([[-0.3, 0.2, 0.1, 0, 0.1], [0.1, 0, -0.5, 0, 0.2]]).T
    if is_false:
        beta[[1, 4]] += 0.02
        alpha[3] = 0.05
    lags = [1.2 * np.eye(5) + alpha @ beta.T, -0.2 * np.eye(5)]
    return i2sim.VarProcess(lags=lags, omega=correlated(5))


def i2_process(alpha: Floats, d: Floats, zeta: Floats, tau: Floats) -> i2sim.VarProcess:
    series, r = alpha.shape
    pi, gamma = alpha @ tau[:, :r].T, alpha @ d.T + zeta @ tau.T
    lags = in_levels(pi, gamma, np.zeros((0, series, series)))
    return i2sim.VarProcess(lags=lags, omega=correlated(series))


def one_relation(is_false: bool) -> i2sim.VarProcess:
    """τ = (a − b − c, c), and the I(2) trends are b and d, which do not adjust."""
    tau = np.array([[1.0, -1, -1, 0], [0, 0, 1, 0]]).T
    alpha = np.array([[-0.4, 0, 0.1, 0]]).T
    zeta = np.array([[-1, 0, 0, 0], [-0.7, 0, -0.7, 0]]).T
    if is_false:
        tau[1] += 0.0003
        alpha[1], zeta[1] = 0.04, (0.05, 0.08)
    return i2_process(alpha, np.array([[0, 1, 0, -0.5]]).T, zeta, tau)


# The relations are a − b + Δ(2b − e) and d − b/2, and c − e is I(1). b and e do not adjust.
TAU = np.array([[1, -1, 0, 0, 0], [0, -0.5, 0, 1, 0], [0, 0, 1, 0, -1]]).T
D = np.array([[0.0, 2, 0, 0, -1], [0, 0, 0, 0, 0]]).T
ALPHA = np.array([[-0.4, 0, 0.1, 0, 0], [0.1, 0, 0, -0.5, 0]]).T
ZETA = np.array([[-1, 0, 0, 0, 0], [0, 0, 0, -1, 0], [-0.3, 0, -0.7, 0.2, 0]]).T


def two_relations(is_false: bool, d: Floats = D) -> i2sim.VarProcess:
    tau, d = TAU.copy(), d.copy()
    if is_false:
        tau[1] += 0.0001, 0.0001, 0.02
        tau[:, :2] += 0.015 * TAU[:, 2:]
        d[4] += 0.03
    return i2_process(ALPHA, d, ZETA, tau)


def i1(call: str, *args: Any, trend: Any = "rtrend", exog: Any = None, **options: Any) -> Test:
    def test(data: pd.DataFrame) -> Any:
        fit = i2sim.johansen_fit(data, 2, trend=trend, exog=exog)
        return getattr(fit, call)(*args, **options)

    return test


def i2(call: str, argument: Any, **options: Any) -> Test:
    return lambda data: getattr(i2sim.fit(data, 1, 1, **options), call)(argument)


def ml_fit(data: pd.DataFrame, **options: Any) -> i2sim.I2Fit:
    """Shifts and breaks are given as fractions of the sample."""
    options |= {x: round(options[x] * len(data)) for x in ("shifts", "breaks") if x in options}
    options.setdefault("estimator", "ml")
    return i2sim.fit(data, 2, 1, normalize=["a", "d"], **options)


def ml(call: Callable[[i2sim.I2Fit], Any], **options: Any) -> Test:
    return lambda data: call(ml_fit(data, **options))


def by_vector(fit: i2sim.I2Fit) -> Any:
    return fit.test_beta(vectors=["a = -b; c = d = 0", "a = c = e = 0"])


def homogeneous(fit: i2sim.I2Fit) -> Any:
    return fit.test_tau(HOMOGENEITY).restricted


def on_one_delta(fit: i2sim.I2Fit) -> Any:
    return fit.test_delta([None, 0])


def on_known_tau(fit: i2sim.I2Fit) -> Any:
    return fit.test_tau(known="c - e")


class Family(NamedTuple):
    title: str
    process: Callable[[bool], i2sim.VarProcess]
    tests: dict[str, Test]


_I1_VECTORS = ["a = -b; c = e = 0", "a = b = e = 0"]
_VARIANTS: dict[str, Row] = {
    "none": {"trend": "none"},
    "rconstant": {"trend": "rconstant"},
    "constant": {"trend": "constant"},
    "a break": {"breaks": 0.4},
    "a shift, partial system": {"shifts": 0.4, "exog": "e"},
}
FAMILIES = [
    Family(
        "I(1), r = 2",
        i1_process,
        {
            "β = Hφ": i1("test_beta", "a + b = 0"),
            "β = Hφ, constant": i1("test_beta", "a + b = 0", trend="constant"),
            "β = Hφ, rconstant": i1("test_beta", "a + b = 0; constant = 0", trend="rconstant"),
            "exclusion": i1("test_beta", "e = 0"),
            "stationarity": i1("test_beta", known="c"),
            "known vector": i1("test_beta", known="a - b - d/2 + 0*trend"),
            "vector by vector": i1("test_beta", vectors=_I1_VECTORS),
            "α = Aψ": i1("test_alpha", "d = 0"),
            "β = Hφ, partial system": i1("test_beta", "a + b = 0", exog="d"),
            "β = Hφ and α = Aψ": i1("test_beta", "a + b = 0", alpha="d = 0"),
            "vector by vector and α = Aψ": i1("test_beta", vectors=_I1_VECTORS, alpha="d = 0"),
        },
    ),
    Family(
        "I(2), r = 1",
        one_relation,
        {
            "τ = Hφ": i2("test_tau", "a + b = 0"),
            "τ = Hφ, likelihood ratio": i2("test_tau", "a + b = 0", estimator="ml"),
            "τ = Hφ, all of τ and no trend": i2("test_tau", "a + b = d = trend = 0"),
            **{
                f"τ = Hφ, {trend}": i2("test_tau", "a + b = 0", trend=trend)
                for trend in ("none", "rconstant", "drift", "constant")
            },
            "τ = Hφ, partial system": i2("test_tau", "a + b = 0", exog="d"),
            "weak exogeneity": i2("test_weak_exogeneity", "b"),
            "weak exogeneity, likelihood ratio": i2("test_weak_exogeneity", "b", estimator="ml"),
            "weak exogeneity of two": i2("test_weak_exogeneity", ["b", "d"]),
            "weak exogeneity, constant": i2("test_weak_exogeneity", "b", trend="constant"),
            "weak exogeneity, partial system": i2("test_weak_exogeneity", "b", exog="d"),
        },
    ),
    Family(
        "I(2), r = 2",
        two_relations,
        {
            "β = Hφ, which β1 does not meet": ml(lambda fit: fit.test_beta("c = 0")),
            "β = Hφ, which β1 meets too": ml(lambda fit: fit.test_beta("a + b + d/2 = 0")),
            "known vector of β": ml(lambda fit: fit.test_beta(known="a - b")),
            "vector by vector": ml(by_vector),
            "known vector of τ": ml(on_known_tau),
            "two known vectors of τ": ml(lambda fit: fit.test_tau(known="c - e, a - b")),
            "known vector of τ that is a relation": ml(lambda fit: fit.test_tau(known="a - b")),
            "two that are both relations": ml(lambda fit: fit.test_tau(known="a - b, d - b/2")),
            "one row of δ is zero": ml(on_one_delta),
            "the same, given β's vectors": ml(lambda fit: on_one_delta(by_vector(fit).restricted)),
            "known changes": ml(lambda fit: fit.test_delta(["2*b - e", None])),
            "equations on the changes": ml(lambda fit: fit.test_delta("a = c = d = b + 2*e = 0")),
            **{
                f"{name}, {variant}": ml(call, **options)
                for name, call in (
                    ("vector by vector", by_vector),
                    ("known vector of τ", on_known_tau),
                    ("one row of δ is zero", on_one_delta),
                )
                for variant, options in _VARIANTS.items()
            },
        },
    ),
    Family(
        "I(2), r = 2, δ = 0",
        partial(two_relations, d=0 * D),
        {"δ = 0": ml(lambda fit: fit.test_delta())},
    ),
]
COMBINED = Family(
    "I(2), r = 2, combined",
    two_relations,
    {
        "τ = Hφ, then β by vector": ml(lambda fit: by_vector(homogeneous(fit))),
        "τ = Hφ, then δ": ml(lambda fit: on_one_delta(homogeneous(fit))),
        "τ = Hφ, then weak exogeneity": ml(lambda fit: homogeneous(fit).test_weak_exogeneity("e")),
        "β by vector, then a known vector of τ": ml(
            lambda fit: on_known_tau(by_vector(fit).restricted)
        ),
        "β = Hφ, then τ = Hφ": ml(
            lambda fit: fit.test_beta(HOMOGENEITY).restricted.test_tau(HOMOGENEITY)
        ),
        "a stationary relation, then its δ": ml(
            lambda fit: fit.test_beta(known="d - b/2").restricted.test_delta([0, None])
        ),
    },
)
WITH_STEPS = ("τ = Hφ", "weak exogeneity")
IN_SHORT_SAMPLES = (
    *("β = Hφ", "α = Aψ", "τ = Hφ", "weak exogeneity", "β = Hφ, which β1 does not meet"),
    *("known vector of τ", "known vector of τ that is a relation", "δ = 0"),
)


def labelled(sample: Floats) -> pd.DataFrame:
    return pd.DataFrame(sample, columns=NAMES[: sample.shape[1]])


def test_on_data(family: Family, name: str, nobs: int) -> Any:
    """One result, which tells a study what to test."""
    return family.tests[name](labelled(family.process(False).sample(nobs + ORDER)))


def in_order_of(test: Any, process: i2sim.VarProcess) -> i2sim.VarProcess:
    """The process with its series in the order of the test's fit, the exogenous ones last."""
    order = [NAMES.index(name) for name in test.restricted.omega]
    lags = np.array(process.lags)[:, order][:, :, order]
    return i2sim.VarProcess(lags=lags, omega=process.omega[np.ix_(order, order)])


def studied(
    process: i2sim.VarProcess, test: Any, step: int | None = None, **options: Any
) -> pd.DataFrame:
    """A row for each method."""
    return i2sim.power_study(
        in_order_of(test, process), i2sim.StudyTest(test, step=step), n_jobs=1, **options
    )


def sizes(count: int, families: Sequence[Family] = FAMILIES) -> Iterator[Row]:
    cells = {"Size": (False, LONG), "Power": (True, LONG), f"Size, T = {LONGER}": (False, LONGER)}
    for family in families:
        for name in family.tests:
            tests = {nobs: test_on_data(family, name, nobs) for nobs in (LONG, LONGER)}
            df = tests[LONG].table["df"].tolist()
            rows: dict[int | None, Row] = {None: {"Test": name, "df": df[-1]}}
            if family is COMBINED:
                rows = {2: rows[None], 1: {"Test": "– its last step", "df": df[0]}}
            elif name in WITH_STEPS:
                for number, own in enumerate(df[:-1], start=1):
                    rows[number] = {"Test": f"– step {number}", "df": own}
            for step, row in rows.items():
                failed = 0
                for seed, (cell, (is_false, nobs)) in enumerate(cells.items()):
                    process = family.process(is_false)
                    study = studied(process, tests[nobs], step, nobs=nobs, reps=count, rng=seed)
                    row[cell] = f"{100 * study['rejection'].item():.1f}"
                    failed += study["failed"].item()
                yield {"Model": family.title, **row, "Failed": failed}


def limits(count: int) -> Iterator[Row]:
    """Whether the largest excesses in size are of the sample, or of the limit."""
    worst = [
        (FAMILIES[0], "exclusion"),
        (FAMILIES[0], "vector by vector and α = Aψ"),
        (FAMILIES[2], "β = Hφ, which β1 does not meet"),
        (FAMILIES[2], "vector by vector"),
        (FAMILIES[2], "one row of δ is zero"),
    ]
    for family, name in worst:
        test = test_on_data(family, name, LONGEST)
        study = studied(family.process(False), test, nobs=LONGEST, reps=count, rng=8)
        size = f"{100 * study['rejection'].item():.1f}"
        yield {"Model": family.title, "Test": name, f"Size, T = {LONGEST}": size}


def both_sizes(study: pd.DataFrame) -> Row:
    return {
        "χ²": f"{100 * study['rejection'][0]:.1f}",
        "Bootstrap": f"{100 * study['rejection'][1]:.1f}",
        "s.e.": f"{100 * study['stderr'][1]:.1f}",
        "Failed": study["failed"][1],
    }


def bootstraps(count: int) -> Iterator[Row]:
    methods = ["asymptotic", "bootstrap"]
    for family in FAMILIES:
        for name in filter(family.tests.__contains__, IN_SHORT_SAMPLES):
            for nobs in (SHORT, LONG) if name.endswith("is a relation") else (SHORT,):
                test = test_on_data(family, name, nobs)
                process = family.process(False)
                study = studied(process, test, nobs=nobs, methods=methods, reps=count, rng=3)
                yield {"Model": family.title, "Test": name, "T": nobs} | both_sizes(study)


def joint(count: int) -> Iterator[Row]:
    """Homogeneity and then a unit income elasticity, on samples from the UK fit under both."""
    uk = uk_data(Path(os.environ["I2SIM_TEST_DATA"]))[-SHORT - 3 :]
    for s1 in (1, 2):
        first = i2sim.fit(uk, 1, s1, order=3, estimator="ml").test_tau("m + p = 0")
        test = first.restricted.test_beta("m + y = 0")
        for step, name in enumerate(("the second step", "joint"), start=1):
            study = i2sim.power_study(
                i2sim.FittedProcess(test.restricted), i2sim.StudyTest(test, step=step),
                nobs=SHORT, methods=["asymptotic", "bootstrap"], reps=count, rng=4, n_jobs=1,
            )  # fmt: skip
            yield {"Model": f"UK, s1 = {s1}", "Test": name, "T": SHORT} | both_sizes(study)


def rank_sizes(count: int) -> Iterator[Row]:
    """s1 = 1, and two I(2) trends of which the second may be exogenous."""
    designs = [("rtrend", "neither", LONG)]
    designs += [(x, "shifts", LONG) for x in ("rtrend", "rconstant", "drift", "constant")]
    designs += [(x, "exog", LONG) for x in ("rtrend", "rconstant", "none")]
    designs += [("rtrend", "both", LONG), ("rtrend", "shifts", LONGER), ("rtrend", "exog", LONGER)]
    for trend, extras, nobs in designs:
        row: Row = {"trend": trend, "With": extras, "T": nobs}
        terms: Row = {"trend": trend}
        if extras in ("shifts", "both"):
            terms["shifts"] = 0.4  # At order 2 the statistic is the same for a shift of any size.
        if extras in ("exog", "both"):
            terms["exog"] = 1
        drifts: Row = {"drift": float(trend in ("drift", "constant"))}
        drifts["acceleration"] = float(trend == "constant")
        for r in (0, 1, 2):
            process = i2sim.I2Process(r=r, s1=1, s2=2, delta=np.ones((r, 2)), **drifts)
            tests = {"r = 0": i2sim.StudyTest("rank", **terms)}
            if r:
                tests = {
                    f"r = {r}, two-step": i2sim.StudyTest("rank", **terms),
                    f"r = {r}, LR": i2sim.StudyTest("rank", estimator="ml", **terms),
                }
            study = i2sim.power_study(process, tests, nobs=nobs, reps=count, rng=5 + r, n_jobs=1)
            row |= dict(zip(tests, (100 * study["rejection"]).map("{:.1f}".format), strict=True))
        yield row


def bfgs_maxima(fit: Any, starts: int) -> Floats:
    """The likelihood ratio against the VAR that SciPy reaches from each random start.

    Of i2sim it takes the regressors and the restriction's spans, and nothing of the search.
    """
    core: Any = core_of(fit)
    model, form = core.model, core.form
    short_run, changes, levels, response = regressors(core.var.x, core.var.design)
    given = np.hstack([short_run, response[:, model.modelled :]])
    y, x = (
        residuals(z, given) for z in (response[:, : model.modelled], np.hstack([levels, changes]))
    )
    marginal = 0.0
    if form.adjusting is not None:  # What does not adjust has no regressors, and is conditioned on.
        others = y @ null_space(form.adjusting.T)
        marginal = float(log_det_of_squares(others) - log_det_of_squares(residuals(others, x)))
        y, x = residuals(y @ form.adjusting, others), residuals(x, others)
    roots = [np.linalg.qr(z, mode="r") for z in (residuals(x, y), x)]
    count, slopes, r = levels.shape[1], changes.shape[1], fit.r
    spans = [np.eye(count) if h is None else h for h in form.relations]
    spans = [h if len(h) > count else block_diag(h, np.eye(slopes)) for h in spans]
    spans += [np.pad(np.eye(slopes) if h is None else h, ((count, 0), (0, 0))) for h in form.extra]
    moves = []  # The regressors' weights are linear in the parameters.
    for j, span in enumerate(spans):
        for direction in (span @ np.linalg.inv(np.linalg.qr(x @ span, mode="r"))).T:
            moves.append(np.zeros((count + slopes, len(spans) + r)))
            moves[-1][:, j] = direction
            if j < r:
                moves[-1][count : count + model.linked, len(spans) + j] = direction[: model.linked]
    images = [root @ np.array(moves) for root in roots]
    floor = np.log(np.abs(np.diag(roots[0]) / np.diag(roots[1]))).sum()

    def objective(theta: Floats) -> tuple[float, Floats]:
        value, gradient = marginal / 2 - floor, np.zeros(len(theta))
        for sign, image in zip((1, -1), images, strict=True):
            q, root = np.linalg.qr(np.tensordot(theta, image, 1))
            value += sign * np.log(np.abs(np.diag(root))).sum()
            gradient += sign * np.tensordot(image, q @ np.linalg.inv(root).T, 2)
        return 2 * len(y) * value, 2 * len(y) * gradient

    points = np.random.default_rng(0).standard_normal((starts, len(moves)))
    return np.array([minimize(objective, point, jac=True, method="BFGS").fun for point in points])


def combined(fit: Any, vectors: list[str] | None) -> list[Any]:
    """The second test of some pairs, in either order."""
    on_beta = methodcaller("test_beta", vectors=vectors or ["m + y = 0"])
    on_tau = methodcaller("test_tau", "m + p = 0")
    pairs = [(on_tau, on_beta), (on_tau, methodcaller("test_delta"))]
    if fit.s2:
        pairs.append((on_beta, methodcaller("test_weak_exogeneity", "p")))
    return [second(first(fit).restricted) for pair in pairs for first, second in permutations(pair)]


def maxima(starts: int) -> Iterator[Row]:
    folder = Path(os.environ["I2SIM_TEST_DATA"])
    uk = i2sim.read(folder / "uk_money.csv").iloc[1:]
    danish = i2sim.read(folder / "danish_money.csv")[DANISH_SERIES]
    danish = danish.set_axis(["m", "p", "y", "Rm", "Rb"], axis=1)
    terms = {"seasonal": 4, "dummies": pd.Series(1.0 * (danish.index == "1976Q4"), danish.index)}
    on_uk = ["m = -p = -y; trend = 0", "m = p = 0"]
    on_danish = ["m = -p = -y; Rm = -Rb; trend = 0", "m = p = Rm = 0", "m = p = y = trend = 0"]
    by_name = {"normalize": ["m", "Rm", "Rb"]}
    cases: list[tuple[str, pd.DataFrame, int, int, Row, list[str] | None]] = [
        ("UK", uk, 1, 2, {"order": 5}, None),
        ("UK", uk, 1, 1, {"order": 5, "trend": "constant"}, None),
        ("UK", uk, 2, 1, {"order": 5, "normalize": ["m", "y"]}, on_uk),
        ("UK, exog", uk, 2, 0, {"order": 3, "exog": "rnet", "normalize": ["m", "y"]}, on_uk),
        ("Danish, break", danish, 3, 1, terms | by_name | {"breaks": "1983Q1"}, on_danish),
        ("Danish, shift", danish, 3, 1, terms | by_name | {"shifts": "1983Q1"}, on_danish),
    ]
    for label, data, r, s1, options, vectors in cases:
        fit = i2sim.fit(data, r, s1, estimator="ml", **options)
        options.pop("normalize", None)
        widest = i2sim.fit(data, r + s1 + fit.s2, 0, **options).loglik
        tests: list[Any] = [fit.test_beta("m + p = 0"), fit.test_beta(known="m - p - y")]
        tests += [fit.test_tau(known=each) for each in ("m - p", "y", "p", "m - p, y")]
        tests += [fit.test_delta(), fit.test_delta(["5*p", *[None] * (r - 1)])]
        if vectors:
            tests.append(identified := fit.test_beta(vectors=vectors))
            last_is_direct = [*[None] * (r - 1), 0]
            tests += [each.test_delta(last_is_direct) for each in (fit, identified.restricted)]
        tests += combined(fit, vectors)
        # Positive where SciPy finds the higher maximum.
        gains = [
            2 * (widest - x.restricted.loglik) - bfgs_maxima(x.restricted, starts) for x in tests
        ]
        best = np.max(gains, axis=1)
        yield {
            "Data": label,
            "r, s1": f"{r}, {s1}",
            "Nulls": len(tests),
            "Most that SciPy gains": f"{best.max():.1e}",
            "Most that it falls short": f"{-best.min():.1e}",
            "Fewest starts that reach the maximum": int(
                (np.array(gains) > -1e-3).sum(axis=1).min()
            ),
        }


STUDIES: dict[str, tuple[Callable[[int], Iterator[Row]], int]] = {
    "sizes": (sizes, 3000),
    "combined": (partial(sizes, families=[COMBINED]), 2000),
    "limits": (limits, 6000),
    "bootstraps": (bootstraps, 2000),
    "joint": (joint, 8000),
    "rank": (rank_sizes, 10_000),
    "maxima": (maxima, 20),
}


def main() -> None:
    parser = study_parser(__doc__, STUDIES)
    parser.add_argument("count", type=int, nargs="?", help="samples in a cell, or SciPy's starts")
    arguments = parser.parse_args()
    ignore_warnings()
    study, usual = STUDIES[arguments.study]
    print_table(study(arguments.count or usual))


if __name__ == "__main__":
    main()
