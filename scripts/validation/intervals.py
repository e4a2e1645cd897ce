"""Measure how often the intervals of conf_int hold the true coefficients, and how long they are.

Prints the tables of docs/validation/intervals.md.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from common import Row, data_parser, ignore_warnings, print_table, share, uk_data

import i2sim
from i2sim._types import Floats
from i2sim.inference.estimates import core_of

NOBS = 100
# With 199 replications the critical value of a 95% interval is the tenth greatest draw.
RESAMPLES = 199
Fitter = Callable[[pd.DataFrame], Any]


class Design(NamedTuple):
    """A fitted model, taken as the truth, and how it is fitted to samples from itself."""

    truth: Any
    fitted: Fitter

    def samples(self, count: int, nobs: int = NOBS) -> Iterator[pd.DataFrame]:
        process = i2sim.FittedProcess(self.truth)
        for x in process.sample(nobs + self.truth.order, reps=count, rng=25):
            yield pd.DataFrame(x, columns=self.truth.alpha.index)


def two_relations() -> pd.DataFrame:
    """A long sample with the relations a − c + d/2 and b − c/2."""
    alpha = np.array([[-0.3, 0.1, 0, 0.1], [0, -0.25, 0.1, 0]]).T
    beta = np.array([[1, 0, -1, 0.5], [0, 1, -0.5, 0]]).T
    lags = [1.3 * np.eye(4) + alpha @ beta.T, -0.3 * np.eye(4)]
    x = i2sim.VarProcess(lags=lags, omega=0.7 * np.eye(4) + 0.3).sample(20_000, rng=1)
    return pd.DataFrame(x - x[0], columns=list("abcd"))


def designs(folder: Path) -> dict[str, Design]:
    uk, long = uk_data(folder)[-NOBS - 3 :], two_relations()

    def two_step(data: pd.DataFrame) -> Any:
        return i2sim.fit(data, 1, 1, order=3)

    def ml(data: pd.DataFrame) -> Any:
        return i2sim.fit(data, 1, 1, order=3, estimator="ml")

    def restricted(data: pd.DataFrame) -> Any:
        homogeneous = i2sim.fit(data, 1, 2, order=3, estimator="ml").test_tau("m + p = 0")
        return homogeneous.restricted.test_beta("m + y = 0").restricted

    def uk_i1(data: pd.DataFrame) -> Any:
        return i2sim.johansen_fit(data, 1, 3)

    def i1(data: pd.DataFrame) -> Any:
        return i2sim.johansen_fit(data, 2, trend="rconstant", normalize=["a", "b"])

    return {
        "UK, two-step": Design(two_step(uk), two_step),
        "UK, ml": Design(ml(uk), ml),
        "UK, restricted": Design(restricted(uk), restricted),
        "UK, I(1)": Design(uk_i1(uk), uk_i1),
        "I(1), r = 2": Design(i1(long), i1),
    }


def true_values(truth: Any, fit: Any) -> Floats:
    """In the order of ``conf_int``, for the basis of β2 and the growth that ``fit`` chose."""
    core, own = core_of(truth), core_of(fit)
    chosen: Row = {"delta_basis": own.delta_basis, "growth_rows": tuple(own.growth_rows)}
    table = replace(core.information, **chosen).linearised(core.root, core.b).estimates
    frames = core.labelled(table).items()
    return np.concatenate(
        [(x if name in ("delta", "growth") else x.T).to_numpy().ravel() for name, x in frames]
    )


def outcomes(design: Design, count: int) -> pd.DataFrame:
    """A row for each sample and free coefficient."""
    tables = []
    for seed, data in enumerate(design.samples(count)):
        fit = design.fitted(data)
        table = fit.conf_int(reps=RESAMPLES, rng=seed, n_jobs=1)
        plain, true = fit.conf_int(method="asymptotic"), true_values(design.truth, fit)
        found = table.assign(
            # Samples may choose other growth rates, so coefficients are told by their places.
            place=np.arange(len(table)),
            covers=(table["lower"] <= true) & (true <= table["upper"]),
            length=table["upper"] - table["lower"],
            plain_covers=(plain["lower"] <= true) & (true <= plain["upper"]),
            plain_length=plain["upper"] - plain["lower"],
        )
        tables.append(found[found["plain_length"] > 0])
    return pd.concat(tables)


def span(values: pd.Series, form: str) -> str:
    least, most = (format(value, form) for value in (values.min(), values.max()))
    return least if least == most else f"{least} to {most}"


def coverage(options: argparse.Namespace) -> Iterator[Row]:
    """The least and the most among the free coefficients of each kind."""
    for name, design in designs(options.data).items():
        if options.design and name not in options.design:
            continue
        found = outcomes(design, options.samples)
        for parameter, rows in found.groupby("parameter", sort=False):
            each = rows.groupby("place")
            bounded = rows[np.isfinite(rows["length"])].groupby("place")
            yield {
                "Design": name,
                "Of": {"alpha": "α", "beta": "β", "delta": "δ"}.get(str(parameter), parameter),
                "Asymptotic": span(100 * each["plain_covers"].mean(), ".1f"),
                "Bootstrap": span(100 * each["covers"].mean(), ".1f"),
                "Length": span(each["length"].median() / each["plain_length"].median(), ".1f"),
                "Unbounded": share(np.isinf(rows["length"])),
                "If bounded": span(100 * bounded["covers"].mean(), ".1f"),
            }


def alpha_errors(options: argparse.Namespace) -> Iterator[Row]:
    """The coverage of α ± 1.96 standard errors, with β taken as known and as estimated."""
    design = designs(options.data)["UK, two-step"]
    for nobs in (NOBS, 1000):
        covers: dict[str, list[Floats]] = {"known": [], "estimated": []}
        for data in design.samples(options.samples, nobs):
            fit = design.fitted(data)
            core = core_of(fit)
            given_b = core.information.linearised(core.root, core.b).variance_given_b
            stderr = {"known": np.sqrt(given_b[: len(core.alpha)]), "estimated": fit.alpha_stderr}
            for name, errors in stderr.items():
                covers[name].append(abs(fit.alpha - design.truth.alpha) <= 1.96 * errors)
        for name, found in covers.items():
            shares = {series: share(x) for series, x in zip(data, np.hstack(found), strict=True)}
            yield {"T": str(nobs), "The long-run vectors are": name} | shares


def absent_series(options: argparse.Namespace) -> Iterator[Row]:
    """What comes of normalising on a series that is not in the relation, and on one that is."""
    process = i2sim.VarProcess(lags=[np.eye(3) + np.outer([-0.3, 0.1, 0], [1, -1, 0])])
    samples = process.sample(NOBS + 2, reps=options.samples, rng=26)
    for name, series in (("is absent", "x3"), ("is in the relation", "x1")):
        unbounded, warned = [], []
        for seed, x in enumerate(samples):
            fit = i2sim.johansen_fit(x, 1, trend="rconstant", normalize=series)
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                table = fit.conf_int(reps=RESAMPLES, rng=seed, n_jobs=1)
            unbounded.append(np.isinf(table["upper"]).any())
            warned.append(any("hardly identified" in str(each.message) for each in caught))
        yield {
            "The normalising series": name,
            "Warned": share(warned),
            "Unbounded": share(unbounded),
        }


STUDIES = {"coverage": coverage, "alpha": alpha_errors, "absent": absent_series}


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--design", action="append", help="for coverage: only the rows so named")
    options = parser.parse_args()
    ignore_warnings()
    print_table(STUDIES[options.study](options))


if __name__ == "__main__":
    main()
