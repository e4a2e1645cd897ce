"""Size and power of the restriction tests at 5%, as Markdown tables.

Run as ``python scripts/restriction_sizes.py [samples]``.
"""

import argparse
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import i2sim
from i2sim._types import Floats
from i2sim.engine.seeds import Seed
from i2sim.inference.bootstrap import Bootstrap
from i2sim.inference.system import System
from i2sim.models.criteria import chi2_pvalue
from i2sim.models.system import compress
from i2sim.models.var.model import in_levels

LONGER, LONG, SHORT, LEVEL = 4000, 1000, 100, 0.05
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


def i2_process(is_false: bool) -> i2sim.VarProcess:
    """τ = (a − b − c, c), and the I(2) trends are b and d, which do not adjust."""
    tau = np.array([[1.0, -1, -1, 0], [0, 0, 1, 0]]).T
    alpha = np.array([[-0.4, 0, 0.1, 0]]).T
    zeta = np.array([[-1, 0, 0, 0], [-0.7, 0, -0.7, 0]]).T
    if is_false:
        tau[1] += 0.0003
        alpha[1], zeta[1] = 0.04, (0.05, 0.08)
    gamma = alpha @ np.array([[0, 1, 0, -0.5]]) + zeta @ tau.T
    lags = in_levels(alpha @ tau[:, :1].T, gamma, np.zeros((0, 4, 4)))
    return i2sim.VarProcess(lags=lags, omega=correlated(4))


def i1(call: str, *args: Any, trend: Any = "rtrend", exog: Any = None, **options: Any) -> Test:
    def test(data: pd.DataFrame) -> Any:
        fit = i2sim.johansen_fit(data, 2, trend=trend, exog=exog)
        return getattr(fit, call)(*args, **options)

    return test


def i2(call: str, argument: Any, **options: Any) -> Test:
    return lambda data: getattr(i2sim.fit(data, 1, 1, **options), call)(argument)


I1_TESTS = {
    "β = Hφ": i1("test_beta", "a + b = 0"),
    "β = Hφ, `constant`": i1("test_beta", "a + b = 0", trend="constant"),
    "β = Hφ, `rconstant`": i1("test_beta", "a + b = 0; constant = 0", trend="rconstant"),
    "exclusion": i1("test_beta", "e = 0"),
    "stationarity": i1("test_beta", known="c"),
    "known vector": i1("test_beta", known="a - b - d/2 + 0*trend"),
    "vector by vector": i1("test_beta", vectors=["a = -b; c = e = 0", "a = b = e = 0"]),
    "α = Aψ": i1("test_alpha", "d = 0"),
    "β = Hφ, partial system": i1("test_beta", "a + b = 0", exog="d"),
    "β = Hφ and α = Aψ": i1("test_beta", "a + b = 0", alpha="d = 0"),
    "vector by vector and α = Aψ": i1(
        "test_beta", vectors=["a = -b; c = e = 0", "a = b = e = 0"], alpha="d = 0"
    ),
}
I2_TESTS = {
    "τ = Hφ": i2("test_tau", "a + b = 0"),
    "τ = Hφ, `ml`": i2("test_tau", "a + b = 0", estimator="ml"),
    "τ known, with no trend": i2("test_tau", "a + b = d = trend = 0"),
    **{
        f"τ = Hφ, `{trend}`": i2("test_tau", "a + b = 0", trend=trend)
        for trend in ("none", "rconstant", "drift", "constant")
    },
    "I(2) weak exogeneity": i2("test_weak_exogeneity", "b"),
    "I(2) weak exogeneity, `ml`": i2("test_weak_exogeneity", "b", estimator="ml"),
    "I(2) weak exogeneity of two": i2("test_weak_exogeneity", ["b", "d"]),
    "I(2) weak exogeneity, `constant`": i2("test_weak_exogeneity", "b", trend="constant"),
}
WITH_STEPS = ("τ = Hφ", "I(2) weak exogeneity")
IN_LONGER_SAMPLES = ("β = Hφ, `rconstant`", "vector by vector", "α = Aψ", "τ known, with no trend")
IN_SHORT_SAMPLES = ("β = Hφ", "α = Aψ", "τ = Hφ", "I(2) weak exogeneity")


def restricted_fit(test: Test, sample: Floats) -> Any:
    return test(pd.DataFrame(sample, columns=list("abcde")[: sample.shape[1]])).restricted


def statistics(fit: Any, samples: Floats) -> Floats:
    """What the fit's test gives on each sample, a row for each step; stacks make this quick."""
    system, parts = fit._system, []
    samples = samples[..., ["abcde".index(name) for name in system.sample.names]]
    for part in np.array_split(samples, -(-len(samples) // 200)):
        found = fit._null.restriction(compress(part, system.design, system.exog))
        parts.append(np.where(found.converged, found.statistics, np.nan))
    return np.hstack(parts)


def percent(rejects: Any) -> str:
    return f"{100 * np.mean(rejects):.1f}"


def long_samples(tests: dict[str, Test], process: Callable[[bool], Any], count: int) -> None:
    true, false = (process(bool(i)).sample(LONG, reps=count, rng=i) for i in (0, 1))
    for name, test in tests.items():
        fit = restricted_fit(test, true[0])
        null, both = fit._null, np.stack([statistics(fit, true), statistics(fit, false)], axis=1)
        steps = [(f"– step {i + 1}", df, both[i]) for i, (_, df) in enumerate(null.steps)]
        for label, df, values in [(name, null.df, both[-1]), *steps * (name in WITH_STEPS)]:
            size, power = map(percent, chi2_pvalue(values, df) < LEVEL)
            print(f"| {label} | {df} | {size} | {power} | {np.isnan(values).sum()} |", flush=True)


def longer_samples(tests: dict[str, Test], process: Callable[[bool], Any], count: int) -> None:
    """Shows whether an excess in size fades with T."""
    samples = process(False).sample(LONGER, reps=count, rng=3)
    for name in filter(tests.__contains__, IN_LONGER_SAMPLES):
        fit = restricted_fit(tests[name], samples[0])
        pvalues = chi2_pvalue(statistics(fit, samples)[-1], fit._null.df)
        print(f"| {name} | {percent(pvalues < LEVEL)} |")


def short_samples(tests: dict[str, Test], process: Callable[[bool], Any], count: int) -> None:
    """One bootstrap draw for each sample, pooled (Giacomini, Politis and White 2013)."""
    samples = process(False).sample(SHORT, reps=count, rng=2)
    for name in filter(tests.__contains__, IN_SHORT_SAMPLES):
        fit, draws = restricted_fit(tests[name], samples[0]), []
        for i, values in enumerate(samples):
            system = System(replace(fit._system.sample, values=values), fit._system.design)
            draws.append(Bootstrap.of(fit._refit(system)._var)(Seed.of(i), 1)[0])
        observed, resampled = (statistics(fit, each)[-1] for each in (samples, np.stack(draws)))
        asymptotic = percent(chi2_pvalue(observed, fit._null.df) < LEVEL)
        print(
            f"| {name} | {asymptotic} | {percent(observed > np.quantile(resampled, 1 - LEVEL))} |"
        )


def main(count: int) -> None:
    warnings.simplefilter("ignore", i2sim.I2simWarning)
    groups = (I1_TESTS, i1_process), (I2_TESTS, i2_process)
    error = 100 * np.sqrt(LEVEL * (1 - LEVEL) / count)
    print(f"{count:,} samples a cell; a size has a standard error of {error:.2f} points.\n")
    print(f"| Test, T = {LONG} | df | Size, % | Power, % | Failed |\n|:--|--:|--:|--:|--:|")
    for tests, process in groups:
        long_samples(tests, process, count)
    print(f"\n| Test, T = {LONGER} | Size, % |\n|:--|--:|")
    for tests, process in groups:
        longer_samples(tests, process, count)
    print(f"\n| Size, %, T = {SHORT} | χ² | Bootstrap |\n|:--|--:|--:|")
    for tests, process in groups:
        short_samples(tests, process, count)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reps", type=int, nargs="?", default=3000, help="samples for each cell")
    main(parser.parse_args().reps)
