"""Check `limit` and `response_surface` against the built-in tables, MacKinnon and exact laws."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numba
import numpy as np
from common import Row, ignore_warnings, print_table, share, study_parser
from scipy import integrate, linalg, optimize, special, stats
from statsmodels.tsa.adfvalues import mackinnoncrit

import i2sim
from i2sim._types import Floats
from i2sim.engine.seeds import Seed
from i2sim.limits.design import PathDesign
from i2sim.limits.functional import Functional
from i2sim_kernels.limits.extreme import corrected_extremes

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


def kpss(terms: list[Callable[[Any], Any]], b: Any) -> Floats:
    bridge = b.dW.corrected(*map(b.term, terms)).cumulated()
    return b.integral(bridge, bridge)[:, 0, 0]


KPSS_TERMS: dict[str, list[Callable[[Any], Any]]] = {
    "constant": [np.ones_like],
    "trend": [np.ones_like, lambda u: u],
    "quadratic": [np.ones_like, lambda u: u, np.square],
    "Fourier": [np.ones_like, lambda u: np.sin(2 * np.pi * u), lambda u: np.cos(2 * np.pi * u)],
}


def quadratic_form_cdf(weights: Floats, x: float) -> float:
    """P(Σ wᵢzᵢ² ≤ x) for standard normal z, by inverting the characteristic function."""

    def integrand(t: float) -> float:
        angle = (np.arctan(weights * t).sum() - x * t) / 2
        return math.sin(angle) / t * math.exp(-np.log1p((weights * t) ** 2).sum() / 4)

    return 0.5 - integrate.quad(integrand, 0, np.inf, limit=1000)[0] / math.pi


def _form_quantile(form: Floats, probability: float) -> float:
    """A quantile of z′Az, for a matrix A that is not negative."""
    weights = np.linalg.eigvalsh(form)
    mean = weights.sum()
    ratio = optimize.brentq(lambda x: quadratic_form_cdf(weights / mean, x) - probability, 0.01, 6)
    return mean * ratio


def _residuals(values: Floats, regressors: Floats) -> Floats:
    return values - regressors @ np.linalg.lstsq(regressors, values)[0]


def exact_kpss(terms: list[Callable[[Any], Any]], rows: int = 1000) -> Floats:
    """The critical values of the quadratic form on a grid, whose error is of order 1/rows²."""
    u = (np.arange(rows) + 0.5) / rows
    sums = _residuals(np.eye(rows), np.column_stack([term(u) for term in terms])).cumsum(axis=0)
    form = sums.T @ sums / rows**2
    return np.array([_form_quantile(form, 1 - level) for level in LEVELS])


def shifted_coefficient(b: Any) -> Floats:
    """Dickey and Fuller's T(ρ − 1), when the errors fall to a fifth after 20% of the sample."""
    noise = b.dW - 0.8 * b.step(0.2) * b.dW
    w = noise.cumulated().corrected(b.one)
    return (b.integral(w, noise) / b.integral(w, w))[:, 0, 0]


def exact_shifted_coefficient(rows: int) -> Floats:
    """Its critical values c on samples, at which ε′(A − cB)ε is negative with that probability."""
    errors = np.diag(np.where(np.arange(rows) < 0.2 * rows, 1, 0.2))
    level = _residuals(errors.cumsum(axis=0) - errors, np.ones((rows, 1)))
    above, below = (level.T @ errors + errors @ level) / 2, level.T @ level / rows

    def excess(c: float, level: float) -> float:
        weights = np.linalg.eigvalsh(above - c * below)
        return quadratic_form_cdf(weights / np.abs(weights).max(), 0) - level

    return np.array([optimize.brentq(excess, -150, -1, (each,), 1e-5) for each in LEVELS])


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
    for name, terms in KPSS_TERMS.items():
        ours = i2sim.limit(partial(kpss, terms), reps=4 * 10**6, rng=3)
        yield _scores(f"KPSS, {name}", ours, exact_kpss(terms))
    ours = i2sim.limit(shifted_coefficient, breaks=0.2, tail="left", reps=reps, rng=3)
    # The errors of order 1/T and 1/T² are extrapolated away.
    small, middle, large = map(exact_shifted_coefficient, (250, 500, 1000))
    yield _scores("variance shift", ours, (small - 6 * middle + 8 * large) / 3)


def discounted(rate: float, is_cut: bool, b: Any) -> Floats:
    """exp(−s∫X²). Cut at a break, it takes the draws of the larger algebra."""
    parts = b.join(b.step(0.3), b.one - b.step(0.3)) * b.W if is_cut else b.W
    return np.exp(-rate * np.linalg.trace(b.integral(parts, parts)))


def point_optimal(c: float, b: Any) -> Floats:
    return c**2 * b.integral(b.W, b.W)[:, 0, 0] - c * b.end(b.W)[:, 0] ** 2


def exact_envelope(c: float, rows: int = 1000) -> float:
    """The power of that test at c, from its quadratic form in the path at so many points."""

    def form(root: float) -> Floats:
        steps = np.subtract.outer(np.arange(rows), np.arange(rows))
        path = np.tril(np.exp(root * np.abs(steps) / rows))
        path *= math.sqrt(special.exprel(2 * root / rows) / rows)
        weights = np.append(np.full(rows - 1, c**2 / rows), c**2 / rows / 2 - c)  # Trapezoids.
        return path.T @ (weights[:, None] * path)

    weights = np.linalg.eigvalsh(form(c))
    return quadratic_form_cdf(
        weights / weights.sum(), _form_quantile(form(0), 0.05) / weights.sum()
    )


def near() -> Iterator[Row]:
    """E exp(−s∫X²), at the s for which s∫X² has mean 1."""
    for c in -1000, -100, -30, -7, 2, 5:
        rate = 2 * c / (special.exprel(2 * c) - 1)
        root = math.sqrt(c * c + 2 * rate)
        # This is (eᶜ(cosh r − c·sinh r / r))^−½, written so that it does not overflow.
        inner = (1 - c / root + math.exp(-2 * root) * (1 + c / root)) / 2
        exact = math.exp(-(c + root) / 2) / math.sqrt(inner)
        row = {"c": str(c), "exact transform": f"{exact:.5f}"}
        for label, breaks in {"score": (), "score, cut at 0.3": (0.3,)}.items():
            function = partial(discounted, rate, bool(breaks))
            ours = i2sim.limit(function, near=c, breaks=breaks, reps=2 * 10**6, rng=1000 + c)
            row[label] = f"{(ours.mean() - exact) / ours.std() * math.sqrt(ours.reps):.1f}"
        yield row


def envelope() -> Iterator[Row]:
    """The power of the point-optimal test at its own point."""
    for c in -3, -7, -12:
        found = i2sim.local_power(
            partial(point_optimal, c), [c], tail="left", reps=4 * 10**6, rng=-c
        )
        yield {
            "c": str(c),
            "power": f"{found['rejection'][0]:.4f}",
            "standard error": f"{found['stderr'][0]:.4f}",
            "exact": f"{exact_envelope(c):.4f}",
        }


def sup_f(b: Any) -> Floats:
    return b.trace(b.dW, b.step(b.date).corrected(b.one))


def zivot_andrews(b: Any) -> Floats:
    w = b.W.corrected(b.one, b.u, b.step(b.date))
    return (b.integral(w, b.dW) / np.sqrt(b.integral(w, w)))[:, 0, 0]


def sup_adf(b: Any) -> Floats:
    before = b.one - b.step(b.date)
    w = (before * b.W).corrected(before)
    return (b.integral(w, b.dW) / np.sqrt(b.integral(w, w)))[:, 0, 0]


def exact_sup_f(points: int = 2000) -> float:
    """The 5% value. In the log-odds of the date, √F is a stationary Ornstein–Uhlenbeck process."""

    def chance_to_stay_within(value: float) -> float:
        x, step = np.linspace(-math.sqrt(value), math.sqrt(value), points + 1, retstep=True)
        # The generator f″ − xf′, made symmetric by the root of the normal density.
        diagonal = 0.5 - x[1:-1] ** 2 / 4 - 2 / step**2
        rates, modes = linalg.eigh_tridiagonal(diagonal, np.full(points - 2, 1 / step**2))
        weights = (np.sqrt(stats.norm.pdf(x[1:-1])) @ modes) ** 2 * step
        return weights @ np.exp(rates * math.log(0.85 / 0.15))

    return optimize.brentq(lambda value: chance_to_stay_within(value) - 0.95, 8, 10, xtol=1e-5)


def zivot_andrews_on_walks(shocks: Floats) -> Floats:
    """The t statistic at each row from 15% to 85%, negated."""
    rows = shocks.shape[1]
    terms = np.linalg.qr(np.vander(np.arange(rows), 2)).Q
    w, e = (each - each @ terms @ terms.T for each in (shocks.cumsum(axis=1) - shocks, shocks))
    dates = np.arange(round(0.15 * rows), round(0.85 * rows) + 1)
    step = dates - (terms.cumsum(axis=0)[dates - 1] ** 2).sum(axis=1)  # Its square, detrended.
    with_w, with_e = (each.cumsum(axis=1)[:, dates - 1] for each in (w, e))
    product = np.vecdot(w, e)[:, None] - with_w * with_e / step
    return -product / np.sqrt(np.vecdot(w, w)[:, None] - with_w**2 / step)


def sup_adf_on_walks(shocks: Floats) -> Floats:
    """The t statistic up to each row from 10% on."""
    level, count = shocks.cumsum(axis=1) - shocks, np.arange(1, shocks.shape[1] + 1)
    late = slice(len(count) // 10 - 1, None)
    w, e, ww, we = (x.cumsum(axis=1)[:, late] for x in (level, shocks, level**2, level * shocks))
    return (we - w * e / count[late]) / np.sqrt(ww - w**2 / count[late])


def _on_walks(by_date: Callable[[Floats], Floats]) -> tuple[float, float]:
    """The 5% value and its error. Every fourth row has twice the bias, which extrapolates it."""
    generator, maxima = np.random.default_rng(3), []
    for _ in range(4000):
        values = by_date(generator.standard_normal((25, 4000)))
        maxima.append([values.max(axis=1), values[:, ::4].max(axis=1)])
    every, fourth = np.quantile(np.hstack(maxima).reshape(2, 40, -1), 0.95, axis=2)
    whole = np.quantile(np.hstack(maxima), 0.95, axis=1)
    return 2 * whole[0] - whole[1], stats.sem(2 * every - fourth)


def _gain_from_doubling(function: Callable[[Any], Any], search: Any, tail: str) -> float:
    """How far the 5% value moves outwards with twice the dates, as a share, on the same draws."""
    design = Functional(function, PathDesign.of(1, None, (), search)).tried(tail).design
    intervals, sign = len(design.dates()) - 1, 1 if tail == "right" else -1
    doubled = replace(design, density=2 * design.density)
    while len(doubled.dates()) <= 2 * intervals:
        doubled = replace(doubled, density=doubled.density + 0.01)
    extremes = []
    for block in range(100):
        values = sign * np.array([function(b) for b in doubled.draw(Seed(4).child(block), 2048)])
        extremes.append([corrected_extremes(each, 1) for each in (values, values[::2])])
    # The mean of the quantiles around 95% has a smaller error than one of them.
    fine, usual = np.quantile(np.hstack(extremes), np.linspace(0.94, 0.96, 21), axis=1).mean(axis=0)
    return fine / usual - 1


def search() -> Iterator[Row]:
    """The 5% values at a searched date."""
    cases: list[Any] = [
        (sup_f, 0.15, "right", 2 * 10**6, lambda: (exact_sup_f(), 0.0)),
        (zivot_andrews, 0.15, "left", 400_000, partial(_on_walks, zivot_andrews_on_walks)),
        (sup_adf, (0.1, 1), "right", 400_000, partial(_on_walks, sup_adf_on_walks)),
    ]
    for function, dates, tail, reps, reference in cases:
        ours = i2sim.limit(function, search=dates, tail=tail, reps=reps, rng=3)
        theirs, error = reference()
        yield {
            "statistic": function.__name__,
            "5% value": f"{ours.critical_value(0.05):.3f} ± {ours.stderr(0.05):.3f}",
            "reference": f"{theirs if tail == 'right' else -theirs:.3f} ± {error:.3f}",
            "with twice the dates": f"{_gain_from_doubling(function, dates, tail):+.2%}",
        }


def shin(b: Any) -> Floats:
    bridge = b.dW[0].corrected(b.one, b.u, b.I[1]).cumulated()
    return b.integral(bridge, bridge)[:, 0, 0]


def shin_on_samples(reps: int, rows: int = 1000) -> Iterator[Floats]:
    generator, terms = np.random.default_rng(3), np.linalg.qr(np.vander(np.arange(rows), 2)).Q
    for _ in range(reps // 100):
        y, shocks = generator.standard_normal((2, 100, rows))
        y, x = (each - each @ terms @ terms.T for each in (y, shocks.cumsum(1).cumsum(1)))
        residuals = y - (np.vecdot(y, x) / np.vecdot(x, x))[:, None] * x
        yield (residuals.cumsum(axis=1) ** 2).sum(axis=1) / rows**2


def regressor() -> Iterator[Row]:
    """Shin's test with a trend and an I(2) regressor, against samples with a known variance."""
    samples = np.concatenate(list(shin_on_samples(400_000)))
    ours = i2sim.limit(shin, dim=2, reps=4 * 10**6, rng=3)
    errors = ours.stderr(LEVELS) * math.sqrt(ours.reps / len(samples))
    yield _scores("Shin, I(2)", ours, np.quantile(samples, 1 - np.array(LEVELS)), errors)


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
    terms = np.vander(np.arange(rows, dtype=float), 2)
    level = _residuals(series, terms)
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
    known = limits, regressor, near, envelope, search, mackinnon, coverage, exact
    studies = {each.__name__: each for each in known}
    study = studies[study_parser(__doc__, studies).parse_args().study]
    print_table(study(), study.__doc__)


if __name__ == "__main__":
    main()
