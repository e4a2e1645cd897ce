"""Measure the sizes of the tests on fitted models, and the coverage of their intervals."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import LEVEL, ignore_warnings, print_table, rejected, share, study_parser, uk_data

import i2sim
from i2sim._types import Floats
from i2sim.models.var.forecast import responses
from i2sim.models.var.model import in_levels

ROWS = 1000
# With 19 replications a p-value of 1/20 is possible, so a 5% test can have its exact size.
RESAMPLES = 19
# With 79 the ends of a 95% band are the second least and the second greatest draw.
BAND_RESAMPLES = 79
STEPS = 20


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
        row = {"Granger's test": name, "Size": rejected([each.pvalue for each in found])}
        if with_power:
            row["Power"] = rejected(
                [i2sim.granger_test(x, order=3, **options).pvalue for x in caused]
            )
        yield row
        if seed == 1:
            short = [i2sim.granger_test(x, **options).extra_lags_pvalue for x in caused]
            size = rejected([each.extra_lags_pvalue for each in found])
            yield {"Granger's test": "`extra_lags_pvalue`", "Size": size, "Power": rejected(short)}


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
    return table.groupby(["test", "equation"], sort=False)["pvalue"].agg(rejected)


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


def structural_column(rows: int, reps: int) -> dict[str, str]:
    """Two simultaneous equations, given a strongly exogenous x3. All three series drift."""
    true = {
        "x1": {"Δx2[t]": 0.4, "Δx3[t]": 0.5, "Δx1[t-1]": 0.4, "relation 1": -0.2, "constant": 0.1},
        "x2": {"Δx1[t]": -0.3, "Δx2[t-1]": 0.5, "Δx3[t-1]": 0.4, "constant": 0.1},
        "x3": {"Δx3[t-1]": 0.5, "constant": 0.1},
    }
    now, past = ([f"Δx{j}[{time}]" for j in (1, 2, 3)] for time in ("t", "t-1"))
    weights = pd.DataFrame(true).T.fillna(0)
    solve = np.linalg.inv(np.eye(3) - weights[now].to_numpy())
    gamma, constant = solve @ weights[past].to_numpy(), solve @ weights["constant"].to_numpy()
    pi = solve @ np.outer(weights["relation 1"], [1, -1, -0.5])
    omega = solve @ np.array([[1, 0.3, 0], [0.3, 1, 0], [0, 0, 1]]) @ solve.T
    lags = [np.eye(3) + pi + gamma, -gamma]
    process = i2sim.VarProcess(lags=lags, intercept=constant, omega=(omega + omega.T) / 2)
    equations = {name: list(true[name]) for name in ("x1", "x2")}
    pvalues, tables = [], []
    for x in process.sample(rows + 2, reps=reps, rng=21):
        found = i2sim.johansen_fit(x, 1).structural(equations)
        assert found.conditioning is not None
        pvalues.append((found.pvalue, found.conditioning.pvalue))
        tables.append(found.table.set_index(["equation", "regressor"]))
    pair = i2sim.VarProcess(
        lags=[np.eye(3) + np.outer([-0.3, 0, 0], [1, -1, -0.5])], intercept=[0.1] * 3
    )
    jointly = [
        i2sim.johansen_fit(x, 1).test_conditioning(["x2", "x3"]).pvalue
        for x in pair.sample(rows + 2, reps=reps, rng=22)
    ]
    column = {
        "Size: over-identification, χ²(3)": rejected([each[0] for each in pvalues]),
        "Size: conditioning on one series": rejected([each[1] for each in pvalues]),
        "Size: conditioning on two series": rejected(jointly),
    }
    for (name, label), each in pd.concat(tables).groupby(level=[0, 1], sort=False):
        covers = (each["coefficient"] - true[name][label]).abs() <= 1.96 * each["stderr"]
        column[f"Coverage: {label} in the equation of {name}"] = share(covers)
    return column


def structural_table(reps: int) -> pd.DataFrame:
    columns = {f"T = {rows}": structural_column(rows, reps) for rows in (ROWS, 100)}
    return pd.DataFrame(columns).reset_index(names="Percent")


def band_designs() -> dict[str, tuple[i2sim.VarProcess, Callable[[Floats], Any]]]:
    """Three series with the relation x1 − x2, and how they are fitted."""
    omega = (np.eye(3) + 1) / 2
    alpha, beta, beta1 = np.array([-0.3, 0.1, 0]), [1, -1, 0], [0, 1, -1]
    pi = np.outer(alpha, beta)
    on_tau = np.outer([-0.8, 0, 0], beta) + np.outer([0, -0.7, 0.1], beta1)
    gammas = {"I(1)": -0.7 * np.eye(3), "I(2)": np.outer(alpha, [0, 0, -0.5]) + on_tau}
    i1, i2 = (
        i2sim.VarProcess(lags=in_levels(pi, gamma, np.empty((0, 3, 3))), omega=omega)
        for gamma in gammas.values()
    )
    return {
        "I(1)": (i1, lambda x: i2sim.johansen_fit(x, 1, trend="rtrend")),
        "I(2)": (i2, lambda x: i2sim.fit(x, 1, 1)),
    }


def band_coverage(
    samples: Floats, fit: Callable[[Floats], Any], true: Floats, method: str
) -> dict[str, str]:
    """Of the responses to orthogonal shocks, which are ``true[step, series, shock]``."""
    true = true.mT.reshape(len(true), -1)  # By shock, and then by series.
    options = {"shocks": "orthogonal", "method": method, "reps": BAND_RESAMPLES, "n_jobs": 1}
    covered = np.zeros_like(true)
    for seed, x in enumerate(samples):
        found = fit(x).impulse_responses(STEPS, **options, rng=seed)
        covered += (found.lower.to_numpy() <= true) & (true <= found.upper.to_numpy())
    shares = 100 * covered / len(samples)
    shares[0, true[0] == 0] = np.nan  # The ordering fixes these.
    return {
        "Mean": f"{np.nanmean(shares):.1f}",
        "Worst step": f"{np.nanmean(shares, axis=1).min():.1f}",
        "Worst response": f"{np.nanmin(shares):.1f}",
        "Worst on impact": f"{np.nanmin(shares[0]):.1f}",
    }


def band_rows(reps: int) -> Iterator[dict[str, str]]:
    """At T = 100. The UK designs need I2SIM_TEST_DATA."""
    if folder := os.environ.get("I2SIM_TEST_DATA"):
        uk = uk_data(Path(folder))[-103:]
        uk_designs: list[tuple[str, Callable[[Any], Any], tuple[str, ...]]] = [
            ("UK, I(2)", lambda x: i2sim.fit(x, 1, 1, order=3), ("bootstrap", "wild", "simulate")),
            ("UK, I(1)", lambda x: i2sim.johansen_fit(x, 1, 3), ("bootstrap",)),
        ]
        for name, fit, methods in uk_designs:
            model = fit(uk)
            true = model.impulse_responses(STEPS, shocks="orthogonal", reps=0).values
            samples = i2sim.FittedProcess(model).sample(len(uk), reps=reps, rng=23)
            for method in methods:
                yield {"Model": name, "Method": method} | band_coverage(samples, fit, true, method)
    for name, (process, fit) in band_designs().items():
        true = responses(process.lags, np.linalg.cholesky(process.omega), STEPS + 1)
        samples = process.sample(102, reps=reps, rng=23)
        yield {"Model": name, "Method": "bootstrap"} | band_coverage(
            samples, fit, true, "bootstrap"
        )


# Each study, with its default number of samples for each figure.
STUDIES: dict[str, tuple[Callable[[int], Any], int]] = {
    "granger": (granger_rows, 2000),
    "diagnostics": (diagnostic_table, 2000),
    "structural": (structural_table, 2000),
    "bands": (band_rows, 1000),
}


def main() -> None:
    parser = study_parser(__doc__, STUDIES)
    parser.add_argument("--reps", type=int, help="samples for each figure")
    options = parser.parse_args()
    study, reps = STUDIES[options.study]
    reps = options.reps or reps
    ignore_warnings()
    error = 100 * np.sqrt(LEVEL * (1 - LEVEL) / reps)
    title = f"{reps:,} samples; a size or a coverage has standard error {error:.2f}"
    print_table(study(reps), title)


if __name__ == "__main__":
    main()
