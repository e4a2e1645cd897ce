"""Size and power of the adjustment-cost tests, on solved rational-expectations models."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import lfilter

import i2sim

BURN_IN = 100
_SEEDS = itertools.count()  # Each sample's bootstrap gets draws of its own.


@dataclass(frozen=True)
class Economy:
    """An agent with quadratic adjustment costs; a sample's columns are y and the forcing series.

    Each forcing series' stationary difference is an AR(1). A part of its next innovation,
    with standard deviation ``news``, is known to the agent a period ahead.
    """

    orders: tuple[int, ...] = (1, 2)
    gamma: tuple[float, ...] = (0.5, 1.0)
    root: float = 0.7
    discount: float = 0.95
    persistence: float = 0.5
    news: float = 0.0
    noise: float = 0.0  # A disturbance to the decision rule; without one the model is exact.
    noise_persistence: float = 0.0
    noise_errors: Any = None  # Its innovations after the burn-in, if they are not white noise.

    def sample(self, rows: int, rng: np.random.Generator) -> np.ndarray:
        total, ahead = rows + BURN_IN, self.root * self.discount
        target, forcing = np.zeros(total), []
        for order, gamma in zip(self.orders, self.gamma, strict=True):
            news = self.news * rng.standard_normal(total + 1)
            shocks = lfilter([1], [1, -self.persistence], rng.standard_normal(total) + news[:-1])
            state = [shocks, news[1:]]
            for _ in range(order):
                state.insert(0, state[0].cumsum())
            # The state is the level, its differences and the news; this forecasts the next one.
            step = np.triu(np.ones((order + 2, order + 2)))
            step[:, -2] *= self.persistence
            step[-1] = 0
            discounted = np.linalg.inv(np.eye(order + 2) - ahead * step)[0] @ state
            target += gamma * (1 - ahead) * discounted
            forcing.append(state[0])
        shocks = rng.standard_normal(total)
        if self.noise_errors is not None:
            process = i2sim.ArProcess(roots=0, errors=self.noise_errors)
            shocks[BURN_IN:] = process.sample(rows, rng=rng)
        noise = lfilter([self.noise], [1, -self.noise_persistence], shocks)
        y = lfilter([1], [1, -self.root], (1 - self.root) * target + noise)
        return np.column_stack([y, *forcing])[BURN_IN:]

    def fit(self, rows: int, rng: np.random.Generator, **options: Any) -> Any:
        data, split = self.sample(rows, rng), 1 + self.orders.count(1)
        options = {"discount": self.discount} | options
        if 2 in self.orders:
            return i2sim.lqac_fit(data[:, 0], data[:, 1:split], data[:, split:], **options)
        return i2sim.euler_fit(data[:, 0], data[:, 1:], **options)


EXACT, NOISY = Economy(news=1), Economy(noise=1)
PERSISTENT = replace(NOISY, noise_persistence=0.5)
NO_MULTICOINTEGRATION = replace(NOISY, noise_persistence=1)


def first_order(economy: Economy) -> Economy:
    return replace(economy, orders=(1, 1))


# The outcomes that begin with λ are estimates; the others are p-values, or 0 for a warning.
OUTCOMES: dict[str, Callable[[Any], float]] = {
    "restriction": lambda fit: fit.test_restriction().pvalue,
    "restriction, `leads=1`": lambda fit: fit.test_restriction(leads=1).pvalue,
    "cross-equation": lambda fit: fit.test_var().pvalue if fit.cost > 0 else np.nan,
    "cross-equation, `root=fit.root`": lambda fit: fit.test_var(root=fit.root).pvalue,
    "Granger causality": lambda fit: fit.test_var().table["pvalue"][1],
    "J": lambda fit: fit.pvalue,
    # With 19 replications a test at 5% has its full level, and loses only power.
    "residual ADF": lambda fit: (
        fit.test_residuals(lags=2, reps=19, rng=next(_SEEDS), progress=False).pvalue
    ),
    "residual ADF, MAIC, wild": lambda fit: (
        fit.test_residuals(lags="maic", method="wild", reps=19, rng=next(_SEEDS), n_jobs=1).pvalue
    ),
    "λ": lambda fit: fit.root,
    "λ of the VAR": lambda fit: fit.var_root,
    "weak instruments": lambda fit: float(fit.instrument_strength >= 10),
    "β above 1": lambda fit: float(fit.discount <= 1),
}


class Study(NamedTuple):
    name: str
    economy: Economy
    outcomes: tuple[str, ...]
    estimates_discount: bool = False

    def run(self, rows: int, samples: int, seed: int) -> dict[str, np.ndarray]:
        rng, options = (
            np.random.default_rng(seed),
            {"discount": None} if self.estimates_discount else {},
        )
        fits = (self.economy.fit(rows, rng, **options) for _ in range(samples))
        values = np.array([[OUTCOMES[name](fit) for name in self.outcomes] for fit in fits])
        return dict(zip(self.outcomes, values.T, strict=True))


VAR_TESTS = ("cross-equation", "Granger causality")
SELECTING, WARNINGS = ("residual ADF, MAIC, wild",), ("weak instruments", "β above 1")
ERRORS = {
    "independent": i2sim.Gaussian(),
    "AR(0.5)": i2sim.Arma(ar=0.5),
    "MA(−0.5)": i2sim.Arma(ma=-0.5),
    "variance shift": i2sim.VarianceShift(),
}
STUDIES = {
    "chi2": [
        Study(
            "I(2), exact",
            EXACT,
            ("restriction, `leads=1`", *VAR_TESTS, "cross-equation, `root=fit.root`", "λ"),
        ),
        Study("I(2), white noise", NOISY, ("restriction", *VAR_TESTS, "λ")),
        Study("I(2), AR(1) noise", PERSISTENT, ("restriction",)),
        Study("I(1), exact", first_order(EXACT), ("J", "cross-equation", "λ")),
        Study("I(1), exact, β estimated", first_order(EXACT), ("J", "cross-equation"), True),
        Study("I(1), white noise", first_order(NOISY), ("J", "cross-equation", "λ")),
        Study("I(1), white noise, β estimated", first_order(NOISY), ("J",), True),
        Study("I(1), AR(1) noise", first_order(PERSISTENT), ("J",)),
    ],
    "residuals": [
        Study("I(2), random-walk noise", NO_MULTICOINTEGRATION, ("residual ADF",)),
        Study("I(2), white noise", NOISY, ("residual ADF",)),
    ],
    "selection": [
        Study(f"{kind}, {name}", replace(economy, noise_errors=errors), SELECTING)
        for kind, economy in (("Random-walk noise", NO_MULTICOINTEGRATION), ("Noise", NOISY))
        for name, errors in ERRORS.items()
    ],
    "estimates": [
        Study("I(2), exact", EXACT, ("λ", "λ of the VAR")),
        Study("I(2), white noise", NOISY, ("λ", "λ of the VAR")),
        Study("I(1), white noise", first_order(NOISY), ("λ", "weak instruments")),
        Study("I(1), exact, β estimated", first_order(EXACT), WARNINGS, True),
        Study("I(1), white noise, β estimated", first_order(NOISY), WARNINGS, True),
    ],
}


def main() -> None:
    # The tests load this file by its path, from where its neighbours cannot be imported.
    from common import ignore_warnings, print_table, rejected, study_parser

    parser = study_parser(__doc__, STUDIES)
    parser.add_argument("--rows", type=int, default=1000)
    parser.add_argument("--samples", type=int, default=2000)
    options = parser.parse_args()
    ignore_warnings()
    table = []
    for seed, study in enumerate(STUDIES[options.study]):
        for outcome, values in study.run(options.rows, options.samples, seed).items():
            found = values[~np.isnan(values)]
            low, median, high = np.quantile(found, [0.05, 0.5, 0.95])
            spread = f"{median:.3f} ({low:.3f}, {high:.3f})"
            shown = spread if outcome.startswith("λ") else f"{rejected(found)}%"
            shown += f" of {len(found):,}" if len(found) < len(values) else ""
            table.append({"Data": study.name, "Outcome": outcome, "Result": shown})
    print_table(table, "Rejected at 5%, or median (5% and 95% points)")


if __name__ == "__main__":
    main()
