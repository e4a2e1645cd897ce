"""Measure the size and power of Granger's test and of the residual diagnostics at T = 1000."""

import argparse
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

import i2sim
from i2sim._types import Floats

ROWS, LEVEL = 1000, 0.05
# With 19 replications a p-value of 1/20 is possible, so a 5% test can have its exact size.
RESAMPLES = 19


def print_table(frame: pd.DataFrame) -> None:
    lines = [list(frame.columns), ["---"] * frame.shape[1], *frame.fillna("").to_numpy()]
    print("\n".join(f"| {' | '.join(line)} |" for line in lines), end="\n\n", flush=True)


def share(pvalues: Any) -> str:
    return f"{100 * np.mean(np.asarray(pvalues) <= LEVEL):.1f}"


def causal_process(weight: float) -> i2sim.VarProcess:
    """Δ²x1[t] = weight·Δ²x2[t−1] + ε1[t], and x2 and x3 are doubly integrated noise."""
    lags = np.stack([2 * np.eye(3), -np.eye(3), np.zeros((3, 3))])
    lags[:, 0, 1] = weight * np.array([1, -2, 1])
    return i2sim.VarProcess(lags=lags)


def granger_rows(reps: int) -> Iterator[dict[str, str]]:
    null = i2sim.I2Process(r=1, s1=1, s2=1)
    one: dict[str, Any] = {"cause": "x2", "effect": "x3"}
    cases: list[tuple[str, dict[str, Any], bool]] = [
        ("one cause, one effect", one, True),
        ("two effects", {"cause": "x2", "effect": ["x1", "x3"]}, True),
        ("two causes", {"cause": ["x1", "x2"], "effect": "x3"}, True),
        ("`extra_lags=0`, which is too few", one | {"extra_lags": 0}, False),
        *(
            (f'`method="{method}"`', one | {"method": method, "reps": RESAMPLES}, False)
            for method in ("simulate", "bootstrap", "wild")
        ),
    ]
    # The columns are rearranged so that x2 causes x3, as the tests ask.
    caused = causal_process(0.1).sample(ROWS, reps=reps, rng=0)[..., ::-1]
    for seed, (name, options, with_power) in enumerate(cases, 1):
        samples = null.sample(ROWS, reps=reps, rng=seed)
        found = [i2sim.granger_test(x, **options, rng=j) for j, x in enumerate(samples)]
        row = {"Granger's test": name, "Size": share([each.pvalue for each in found])}
        if with_power:
            row["Power"] = share([i2sim.granger_test(x, order=3, **options).pvalue for x in caused])
        yield row
        if seed == 1:
            short = [i2sim.granger_test(x, **options).extra_lags_pvalue for x in caused]
            size = share([each.extra_lags_pvalue for each in found])
            yield {"Granger's test": "`extra_lags_pvalue`", "Size": size, "Power": share(short)}


def error_correction(reps: int, seed: int, *, bend: float = 0.0, spread: float = 0.0) -> Floats:
    """Δx1[t] = −z/2 + bend·|z| + √(1 + spread·z²)·ε[t], z = (x1 − x2)[t−1], x2 a random walk."""
    x = np.random.default_rng(seed).standard_normal((reps, ROWS, 2))
    x[..., 1] = x[..., 1].cumsum(axis=1)
    for t in range(1, ROWS):
        gap = x[:, t - 1, 0] - x[:, t - 1, 1]
        shock = np.sqrt(1 + spread * gap**2) * x[:, t, 0]
        x[:, t, 0] = x[:, t - 1, 0] - gap / 2 + bend * np.abs(gap) + shock
    return x


def rejections(samples: Floats, fit: Callable[[Floats], Any]) -> pd.Series:
    """For the first equation and for the system."""
    table = pd.concat([fit(x).diagnostics().table for x in samples])
    table = table[table["equation"].isin(["x1", "system"])]
    return table.groupby(["test", "equation"], sort=False)["pvalue"].agg(share)


def diagnostic_table(reps: int) -> pd.DataFrame:
    def drawn(seed: int, **options: Any) -> Floats:
        return i2sim.I2Process(structure=1, **options).sample(ROWS, reps=reps, rng=seed)

    def small(x: Floats) -> Any:
        return i2sim.johansen_fit(x, 1, 1, trend="rconstant")

    def partial(x: Floats) -> Any:
        return i2sim.johansen_fit(x, 1, trend="rtrend", exog="x3", breaks=600, seasonal=4)

    # β has a weight on x3, which does not adjust and whose shocks are correlated with the others.
    pi = np.outer([-0.3, 0.2, 0], [1, -1, 0.5])
    conditional = i2sim.VarProcess(lags=[np.eye(3) + pi], omega=(np.eye(3) + 1) / 2)
    sizes = {
        "Size, I(2)": rejections(drawn(11, r=1, s1=1, s2=1), lambda x: i2sim.fit(x, 1, 1)),
        "Size, partial I(1)": rejections(conditional.sample(ROWS, reps=reps, rng=12), partial),
    }
    pair = {"r": 1, "s1": 1, "s2": 0}
    alternatives = {
        "autocorrelation": drawn(13, **pair, persistence=0.15),
        "normality": drawn(14, **pair, errors=i2sim.StudentT(df=10)),
        "arch": drawn(15, **pair, errors=i2sim.Garch(alpha=0.1, beta=0.8)),
        "reset": error_correction(reps, 16, bend=0.1),
        "heteroskedasticity": error_correction(reps, 17, spread=0.05),
    }
    power = pd.concat([rejections(x, small).loc[[test]] for test, x in alternatives.items()])
    table = pd.concat(sizes | {"Power": power}, axis=1)
    return table.reset_index(names=["Test", "Equation"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=2000, help="samples for each figure")
    reps = parser.parse_args().reps
    # A few of so many fits have an explosive root.
    warnings.simplefilter("ignore", i2sim.I2simWarning)
    error = 100 * np.sqrt(LEVEL * (1 - LEVEL) / reps)
    print(f"Percent rejected at 5% in {reps:,} samples; a size has standard error {error:.2f}.\n")
    print_table(pd.DataFrame(granger_rows(reps)))
    print_table(diagnostic_table(reps))


if __name__ == "__main__":
    main()
