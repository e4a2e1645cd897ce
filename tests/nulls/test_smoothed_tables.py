"""The shipped limits with breaks, a shift or exogenous series."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import i2sim
from i2sim import I2Trace, MaxEigen, Trace, distribution
from i2sim.nulls.registry import make_statistic
from i2sim.nulls.shipped import shipped
from i2sim.nulls.simulation import Run, simulate_all

LEVELS = np.array([0.01, 0.05, 0.1, 0.5])
BROKEN = {"i2-trace": ["rtrend"], "trace": ["rconstant", "rtrend"]}
SHIFTED = {
    "i2-trace": ["rconstant", "drift", "constant", "rtrend"],
    "trace": ["rconstant", "constant", "rtrend"],
}
PARTIAL = dict.fromkeys(BROKEN, ("none", "rconstant", "rtrend"))


def cells_with(trends, **extra):
    dims = range(1, 9)
    triangle = [{"s1": n - s2, "s2": s2} for n in dims for s2 in range(n + 1)]
    cells = [I2Trace(**each, trend=t, **extra) for t in trends["i2-trace"] for each in triangle]
    for name in ("trace", "max-eigen"):
        for trend in trends["trace"]:
            cells += [make_statistic(name, {"dim": n, "trend": trend, **extra}) for n in dims]
    return cells


@pytest.mark.parametrize(
    ("trends", "extra"),
    [
        (BROKEN, {"breaks": 0.95}),
        (BROKEN, {"breaks": (0.05, 0.95)}),
        (BROKEN, {"breaks": (0.81, 0.815)}),
        (BROKEN, {"breaks": (0.45, 0.7)}),
        (SHIFTED, {"shifts": 0.13}),
        (SHIFTED, {"shifts": 0.87}),
        (PARTIAL, {"exog": 1}),
        (PARTIAL, {"exog": 6}),
    ],
    ids=lambda value: "" if "trace" in value else str(value),
)
def test_every_promised_cell_ships_and_agrees_with_fresh_draws(trends, extra):
    reps = 20_000
    # The largest of some 5,000 scores is about 3.8.
    error = 4.5 * np.sqrt(LEVELS * (1 - LEVELS) / reps)
    for cell, fresh in simulate_all(
        cells_with(trends, **extra), Run.of(reps, 5, cache=False)
    ).items():
        ours = distribution(cell)
        assert ours.source.startswith("shipped"), cell
        assert np.all(np.diff(ours.quantiles) > 0), cell
        assert np.all(np.abs(fresh.pvalue(ours.critical_value(LEVELS)) - LEVELS) < error), cell
        assert ours.mean() == pytest.approx(fresh.mean(), abs=4.5 * ours.std() / np.sqrt(reps))
        assert ours.var() == pytest.approx(fresh.var(), rel=0.1)


@pytest.mark.parametrize("date", [0.05, 0.333, 0.95])
@pytest.mark.parametrize(("s1", "s2", "freedom"), [(1, 0, 2), (0, 1, 3)])
def test_a_shift_adds_a_degree_of_freedom_to_the_chi_squared_cells(s1, s2, freedom, date):
    ours = distribution(I2Trace(s1=s1, s2=s2, trend="constant", shifts=date))
    levels = np.array([0.0001, 0.001, *LEVELS, 0.9, 0.99])
    gaps = ours.critical_value(levels) - stats.chi2.isf(levels, freedom)
    assert np.all(np.abs(gaps) < 4 * ours.stderr(levels))


@pytest.mark.parametrize(
    "fields",
    [
        {"breaks": 0.049},
        {"shifts": 0.951},
        {"breaks": (0.2, 0.4, 0.6)},
        {"shifts": (0.2, 0.4)},
        {"breaks": 0.2, "shifts": 0.4},
        {"breaks": 0.5, "exog": 1},
        {"exog": 7},
        {"breaks": 0.5, "dim": 9},
        {"breaks": 0.5, "nobs": 100},
        {"exog": 1, "steps": 400},
    ],
    ids=str,
)
def test_nothing_is_extrapolated(fields):
    assert shipped(Trace(**{"dim": 2, "trend": "rtrend", **fields})) is None


def test_a_simulation_that_is_asked_for_is_run(cache_dir):
    fields = {"dim": 2, "trend": "rtrend", "breaks": 0.5}
    assert i2sim.simulate(MaxEigen(**fields), reps=500).source == "simulation"
    for options in ({"reps": 600}, {"rng": 1}):
        [source] = i2sim.table("max-eigen", **fields, **options).attrs["sources"]
        assert source.startswith("simulation")


def test_a_look_up_needs_no_numba():
    program = (
        "import sys, i2sim; i2sim.distribution(i2sim.I2Trace(s1=1, s2=1, breaks=(0.3, 0.6))); "
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
