"""The shipped numbers against results that we did not produce."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tsa.adfvalues import mackinnoncrit

import i2sim
from i2sim import (
    DickeyFuller,
    HaszaFuller,
    I2Trace,
    MaxEigen,
    ResidualADF,
    SenDickey,
    Trace,
    distribution,
)
from i2sim.engine.seeds import Seed
from i2sim.nulls.simulation import Run, simulate_all
from i2sim.spec.trends import I1_TRENDS, I2_TRENDS, SERIES_TRENDS

TABLES = files("i2sim_tables")
LEVELS = np.array([0.01, 0.05, 0.10])
EQUATIONS = [
    kind(trend=t) for kind in (DickeyFuller, HaszaFuller, SenDickey) for t in SERIES_TRENDS
]
RESIDUALS = [
    ResidualADF(m1=a, m2=b, trend=t) for t in SERIES_TRENDS for a in range(7) for b in range(5)
]


def at(statistic, nobs):
    return type(statistic)(**statistic._settings(), nobs=nobs)


def rank_cells(dims):
    cells = [
        I2Trace(s1=n - s2, s2=s2, trend=t) for t in I2_TRENDS for n in dims for s2 in range(n + 1)
    ]
    return cells + [
        kind(dim=n, trend=t) for kind in (Trace, MaxEigen) for t in I1_TRENDS for n in dims
    ]


def test_every_promised_cell_is_shipped_and_says_how_it_was_drawn():
    for cells, reps, design in (
        (rank_cells(range(1, 13)), 10**8, "31 frequencies"),
        (rank_cells(range(13, 25)), 10**7, "57 frequencies"),
        (EQUATIONS, 10**8, "7 frequencies"),
        (RESIDUALS, 10**7, "29 frequencies"),
        ([at(cell, 20) for cell in EQUATIONS], 10**8, "random walks"),
        ([at(cell, 20) for cell in RESIDUALS], 10**7, "random walks"),
    ):
        for found in map(distribution, cells):
            assert found.source.startswith("shipped")
            assert found.reps == reps
            assert found.design.endswith(design)
    assert sum(len(path.read_bytes()) for path in TABLES.iterdir() if path.is_file()) < 5e6


@pytest.mark.parametrize(
    "cells", [rank_cells(range(1, 25)), RESIDUALS, *([cell] for cell in EQUATIONS[1::4])], ids=len
)
def test_every_shipped_limit_agrees_with_fresh_draws(cells):
    draws = type(cells[0])._draw(cells, Seed(8), 4000)
    for cell, fresh in zip(cells, draws, strict=True):
        limit = distribution(cell)
        error = 4.5 / np.sqrt(len(fresh))  # The largest of 2,000 scores is about 3.6.
        assert fresh.mean() == pytest.approx(limit.mean(), abs=error * limit.std()), cell
        assert np.mean(fresh < limit.ppf(0.5)) == pytest.approx(0.5, abs=error / 2), cell


def test_johansen_limits_agree_with_mackinnon_haug_and_michelis():
    printed = pd.read_csv(TABLES / "published" / "johansen_limit.csv")
    for row in printed.itertuples():
        ours = distribution(
            {"trace": Trace, "max-eigen": MaxEigen}[row.statistic](dim=row.dim, trend=row.trend)
        )
        # Their errors are not given. Their scatter about a smooth curve in dim is 1.7 times
        # that of ten million draws.
        error = np.hypot(1, 1.7 * np.sqrt(ours.reps / 1e7)) * ours.stderr(row.level)
        assert ours.critical_value(row.level) == pytest.approx(row.value, abs=4 * error), row


@pytest.mark.parametrize(
    ("trend", "s1", "s2", "value", "error"),
    [
        ("rtrend", 0, 1, 20.04, 0.014),
        ("rtrend", 1, 2, 69.65, 0.023),
        ("rtrend", 0, 4, 141.92, 0.032),
        ("rtrend", 0, 7, 371.5, 0.17),
        ("rconstant", 0, 7, 334.3, 0.16),
    ],
)
def test_i2_limits_agree_with_an_independent_simulation(trend, s1, s2, value, error):
    ours = distribution(I2Trace(s1=s1, s2=s2, trend=trend))
    assert ours.critical_value(0.05) == pytest.approx(
        value, abs=3 * np.hypot(error, ours.stderr(0.05))
    )


@pytest.mark.parametrize(("s1", "s2", "freedom"), [(1, 0, 1), (0, 1, 2)])
def test_exact_chi_squared_cells(s1, s2, freedom):
    ours = distribution(I2Trace(s1=s1, s2=s2, trend="constant"))
    p = np.array([0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.999])
    error = np.sqrt(p * (1 - p) / ours.reps)
    assert np.all(np.abs(ours.cdf(stats.chi2.ppf(p, freedom)) - p) < 3.5 * error)
    assert ours.mean() == pytest.approx(freedom, abs=4 * np.sqrt(2 * freedom / ours.reps))
    assert ours.var() == pytest.approx(2 * freedom, rel=0.005)
    exact_error = error[8] / stats.chi2.pdf(stats.chi2.ppf(0.95, freedom), freedom)
    assert ours.stderr(0.05) == pytest.approx(exact_error, rel=0.02)


def test_rconstant_and_drift_coincide_without_i1_trends():
    pair = [distribution(I2Trace(s1=0, s2=3, trend=trend)).quantiles for trend in ("2", "3.1")]
    np.testing.assert_allclose(*pair, rtol=1e-6)


def test_dickey_fuller_limits_agree_with_the_exact_ones(reference):
    for row in reference("dickey_fuller_exact_limit.csv").itertuples():
        ours = distribution(DickeyFuller(trend=row.trend)).critical_value(row.level)
        assert ours == pytest.approx(row.value, abs=0.003)


@pytest.mark.parametrize("nobs", [25, 40, 100, 500, None])
def test_surfaces_agree_with_mackinnon(nobs):
    cells = [(1, DickeyFuller(trend=trend, nobs=nobs)) for trend in SERIES_TRENDS]
    cells += [
        (m1 + 1, ResidualADF(m1=m1, m2=0, trend=t, nobs=nobs))
        for t in SERIES_TRENDS[1:]
        for m1 in range(1, 7)
    ]
    for series, cell in cells:
        theirs = mackinnoncrit(series, cell.trend, nobs or np.inf)[1]
        assert distribution(cell).critical_value(0.05) == pytest.approx(theirs, abs=0.025), cell


@pytest.mark.parametrize("nobs", [23, 83])
def test_surfaces_hold_at_sizes_that_the_fit_did_not_use(nobs):
    cells, reps = [at(cell, nobs) for cell in EQUATIONS + RESIDUALS], 200_000
    for cell, fresh in simulate_all(cells, Run.of(reps, 99, cache=False)).items():
        rejections = fresh.pvalue(distribution(cell).critical_value(LEVELS))
        assert np.all(np.abs(rejections - LEVELS) < 4.5 * np.sqrt(LEVELS * (1 - LEVELS) / reps)), (
            cell
        )


def test_quantiles_increase_at_every_size():
    for cell in EQUATIONS + RESIDUALS[::9]:
        for nobs in (20, 21, 26, 57, 1234, 10**6):
            assert np.all(np.diff(distribution(at(cell, nobs)).quantiles) > 0)


def test_partial_systems_agree_with_mackinnon_haug_and_michelis(reference):
    printed = reference("partial_trace_limit.csv")
    ours = i2sim.table(
        "trace",
        trend=["none", "rconstant", "rtrend"],
        exog=[1, 2],
        max_dim=6,
        levels=0.05,
    )
    both = printed.merge(ours, on=["trend", "dim", "exog"])
    assert len(both) == 36
    # Their errors are taken as above, and they print two decimals.
    error = both["stderr"] * np.hypot(1, 1.7 * np.sqrt(5e6 / 1e7))
    assert np.all(np.abs(both["critical_value"] - both["value"]) < 4 * error + 0.005)


@pytest.mark.parametrize(
    ("dim", "value", "pvalue"), [(3, 71.96, 0.043), (2, 29.5, 0.621), (1, 10.42, 0.745)]
)
def test_breaks_agree_with_johansen_mosconi_and_nielsen(dim, value, pvalue):
    ours = distribution(Trace(dim=dim, trend="rtrend", breaks=(27 / 91, 77 / 91)))
    assert ours.pvalue(value) == pytest.approx(pvalue, abs=0.02)


@pytest.mark.parametrize(
    "limit",
    [I2Trace(s1=1, s2=1, trend=trend) for trend in I2_TRENDS]
    + [Trace(dim=2, trend="trend"), MaxEigen(dim=2, exog=1, trend="rtrend", shifts=0.3)]
    + [I2Trace(s1=1, s2=1, trend=trend, shifts=0.4) for trend in I2_TRENDS[1:]]
    + [I2Trace(s1=1, s2=1, trend=trend, exog=1) for trend in ("none", "rconstant", "rtrend")]
    + [I2Trace(s1=2, s2=0, exog=2, breaks=0.6, shifts=0.3)],
    ids=str,
)
def test_the_actual_statistic_tends_to_the_limit(limit):
    finite = i2sim.simulate(type(limit)(**limit._settings(), nobs=1500, r=1), reps=6000)
    size = finite.pvalue(distribution(limit).critical_value(0.05))
    assert size == pytest.approx(0.05, abs=4 * np.sqrt(0.05 * 0.95 / 6000))


def test_reproduce_finds_the_misprints_by_its_rule():
    cells = i2sim.reproduce(reps=300_000)
    names = ("i2_trace", "double_unit_root", "residual_adf")
    notes = pd.concat([pd.read_csv(TABLES / "published" / f"{name}.csv")["note"] for name in names])
    expected = np.where(notes.str.contains("misprint", na=False), "misprint", "agrees")
    assert len(cells) == 854
    assert cells["verdict"].tolist() == expected.tolist()
    ranks = cells.query("statistic == 'i2-trace' and verdict == 'agrees'")
    assert np.all(
        np.abs(ranks["printed"] - ranks["regenerated"])
        < 0.02 * ranks["printed"] + 2 * ranks["stderr"]
    )
    assert ranks.query("printed == 351.57")["true_size"].item() == pytest.approx(0.22, abs=0.005)
