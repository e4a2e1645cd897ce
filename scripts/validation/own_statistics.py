"""Check `limit` and `response_surface` against the built-in tables, MacKinnon and exact laws."""

import math
from collections.abc import Iterator
from typing import Any

import numba
import numpy as np
from common import Row, ignore_warnings, print_table, share, study_parser
from scipy import integrate, optimize, stats
from statsmodels.tsa.adfvalues import mackinnoncrit

import i2sim
from i2sim._types import Floats

LEVELS = (0.5, 0.1, 0.05, 0.01)
WALK = i2sim.ArProcess(roots=1)


def rank_cells(b: Any) -> dict[str, Floats]:
    """The table of docs/method.md for s1 = 1 and s2 = 2. The fourth trend is exogenous."""
    w1, w2, i2 = b.W[2], b.W[:2], b.I[:2]

    def cell(g: list[Any], c: list[Any], h: Any = None) -> Floats:
        first = b.trace(b.dW[:3], b.join(*g).corrected(*c))
        return first + b.trace(b.dW[:2], b.join(*c) if h is None else h)

    with_quadratic_drift = b.join(w2[0], b.u).corrected(b.one)
    return {
        "none": cell([w1, i2], [w2]),
        "rconstant": cell([w1, i2, b.one], [w2]),
        "drift": cell([b.u, i2], [w2, b.one]),
        "constant": cell([w1, i2[0], b.u2], [w2[0], b.u, b.one], with_quadratic_drift),
        "rtrend": cell([w1, i2, b.u], [w2, b.one]),
        "broken": cell([w1, i2, b.u, b.ramp(0.4)], [w2, b.one, b.step(0.4)]),
        "partial": cell([w1, i2, b.I[3], b.u], [w2, b.W[3], b.one]),
    }


def kpss(b: Any) -> Floats:
    bridge = b.dW.corrected(b.one).cumulated()
    return b.integral(bridge, bridge)[:, 0, 0]


def quadratic_form_cdf(weights: Floats, x: float) -> float:
    """P(Σ wᵢzᵢ² ≤ x) for standard normal z, by inverting the characteristic function."""

    def integrand(t: float) -> float:
        angle = (np.arctan(weights * t).sum() - x * t) / 2
        return math.sin(angle) / t * math.exp(-np.log1p((weights * t) ** 2).sum() / 4)

    return 0.5 - integrate.quad(integrand, 0, np.inf, limit=1000)[0] / math.pi


def cramer_von_mises(level: float) -> float:
    """The critical value of Σ zₖ²/(πk)². The terms left out give their mean."""
    weights = 1 / (math.pi * np.arange(1, 1001)) ** 2
    x = optimize.brentq(lambda x: 1 - quadratic_form_cdf(weights, x) - level, 0.05, 1)
    return x + 1 / 6 - weights.sum()


def _scores(label: str, ours: i2sim.Distribution, theirs: Floats, errors: Any = 0.0) -> Row:
    scores = (ours.critical_value(LEVELS) - theirs) / np.hypot(ours.stderr(LEVELS), errors)
    return {
        "limit": label,
        "5% value": f"{ours.critical_value(0.05):#.5g}",
        "reference": f"{theirs[LEVELS.index(0.05)]:#.5g}",
        **{f"score at {level:.0%}": f"{z:.1f}" for level, z in zip(LEVELS, scores, strict=True)},
    }


def limits() -> Iterator[Row]:
    """Limits written with `limit`."""
    reps = 2 * 10**6
    special: dict[str, Any] = {"broken": {"breaks": 0.4}, "partial": {"exog": 1}}
    for name, ours in i2sim.limit(rank_cells, dim=4, breaks=0.4, reps=reps, rng=3).items():
        statistic = i2sim.I2Trace(s1=1, s2=2, **special.get(name, {"trend": name}))
        if name in special:
            theirs = i2sim.simulate(statistic, reps=reps, rng=4, cache=False)
        else:
            theirs = i2sim.distribution(statistic)
        yield _scores(name, ours, theirs.critical_value(LEVELS), theirs.stderr(LEVELS))
    exact = np.array([cramer_von_mises(level) for level in LEVELS])
    yield _scores("KPSS", i2sim.limit(kpss, reps=10**7, rng=3), exact)


@numba.njit(fastmath=True)
def dickey_fuller(x: Floats) -> float:
    """The t statistic with a constant, on as many rows as x has: the walk starts from zero."""
    rows = len(x)
    level = levels = squares = products = changes = 0.0
    for value in x:
        change = value - level
        levels += level
        squares += level * level
        products += level * change
        changes += change * change
        level = value
    squares -= levels**2 / rows
    products -= levels * level / rows
    variance = (changes - level**2 / rows - products**2 / squares) / (rows - 2)
    return products / math.sqrt(variance * squares)


def _own_surface(reps: int, seed: int) -> i2sim.ResponseSurface:
    sizes = [25, 50, 100, 200, 400]
    return i2sim.response_surface(
        dickey_fuller, process=WALK, nobs=sizes, tail="left", reps=reps, rng=seed, n_jobs=1
    )


def _mackinnon(nobs: float) -> float:
    return mackinnoncrit(1, "c", nobs)[1]


def mackinnon() -> Iterator[Row]:
    """The 5% values of a surface for the user's own Dickey–Fuller t."""
    surface = _own_surface(4 * 10**6, seed=3)
    for nobs in 25, 35, 75, 150, 1000, math.inf:
        ours = surface.at(nobs)
        yield {
            "nobs": f"{nobs:,.0f}" if nobs < math.inf else "limit",
            "surface": f"{ours.critical_value(0.05):.4f}",
            "standard error": f"{ours.stderr(0.05):.4f}",
            "MacKinnon": f"{_mackinnon(nobs):.4f}",
        }


def coverage() -> Iterator[Row]:
    """How often 1.96 standard errors cover MacKinnon's 5% value, in percent."""
    ignore_warnings()
    for reps, runs in (2_000, 400), (20_000, 200), (100_000, 60):
        surfaces = [_own_surface(reps, seed) for seed in range(reps, reps + runs)]
        row = {"reps": f"{reps:,}", "surfaces": str(runs)}
        for label, nobs in {"nobs 25": 25, "nobs 75": 75, "limit": math.inf}.items():
            found = [surface.at(nobs) for surface in surfaces]
            scores = [(each.critical_value() - _mackinnon(nobs)) / each.stderr() for each in found]
            row[label] = share(np.abs(scores) < stats.norm.isf(0.025))
        yield row | {"warned": share([surface.fit_pvalue < 0.01 for surface in surfaces])}


def ratio_limit(b: Any) -> Floats:
    level, growth = b.I.corrected(b.one, b.u), b.W.corrected(b.one)
    return (b.integral(level, level) / b.integral(growth, growth))[:, 0, 0]


def ratio(x: Floats) -> Floats:
    time = np.arange(x.shape[1]) - (x.shape[1] - 1) / 2
    level = x - np.outer(x @ time / (time @ time), time)
    return level.var(axis=1) / np.diff(x).var(axis=1) / x.shape[1] ** 2


def exact_ratio(rows: int) -> float:
    """The 5% value c of ε′Aε/ε′Bε, at which ε′(A − cB)ε is negative with that probability."""
    series = np.eye(rows).cumsum(axis=0).cumsum(axis=0)
    terms = np.vander(np.arange(rows), 2)
    level = series - terms @ np.linalg.lstsq(terms, series)[0]
    growth = np.diff(series, axis=0) - np.diff(series, axis=0).mean(axis=0)
    a, b = level.T @ level / rows**3, growth.T @ growth / (rows - 1)

    def excess(c: float) -> float:
        weights = np.linalg.eigvalsh(a - c * b)
        return quadratic_form_cdf(weights / np.abs(weights).max(), 0) - 0.05

    return optimize.brentq(excess, 0.001, 0.01)


def exact() -> Iterator[Row]:
    """The variance ratio of the recipes: 1,000 times its 5% value."""
    null = i2sim.ArProcess(roots=(1, 1))
    known = i2sim.limit(ratio_limit, tail="left", reps=10**6)
    surface = i2sim.response_surface(ratio, process=null, limit=known, batched=True, reps=50_000)
    for nobs in 25, 60, 300:
        ours = surface.at(nobs)
        yield {
            "nobs": str(nobs),
            "surface": f"{1000 * ours.critical_value(0.05):.3f}",
            "standard error": f"{1000 * ours.stderr(0.05):.3f}",
            "exact": f"{1000 * exact_ratio(nobs):.3f}",
        }


def main() -> None:
    studies = {each.__name__: each for each in (limits, mackinnon, coverage, exact)}
    study = studies[study_parser(__doc__, studies).parse_args().study]
    print_table(study(), study.__doc__)


if __name__ == "__main__":
    main()
