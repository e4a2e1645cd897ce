"""Kernels leave out the rows of impulses. Their twins keep every row, and every impulse."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import i2sim
from i2sim.engine.seeds import Seed
from i2sim.inference.rank.refitting import resample_in_kernel
from i2sim.inference.schemes import Independent, Wild
from i2sim.models.measures import EquationMeasure, Hypothesis, SystemMeasure, kernel_system
from i2sim.models.rank.i1 import i1_model
from i2sim.models.rank.linear import LinearModel
from i2sim.models.rank.ml import maximise
from i2sim.models.rank.two_step import two_step_statistics
from i2sim.models.series.lags import lag_coefficients, plug_in_bandwidth, select_lags
from i2sim.models.series.regression import tested_series as series_to_test
from i2sim.models.solver import KernelVar
from i2sim.models.system import compress
from i2sim.nulls.registry import statistic_class
from i2sim.nulls.selection import SelectingMeasure
from i2sim.spec.equation import Equation, LagSearch
from i2sim.spec.interventions import Interventions
from i2sim.spec.terms import Design, find_impulses
from i2sim_kernels.samples import sources

ROWS = 110
TIME = np.arange(ROWS)
# Neighbours, the ends of the regression, and the two sides of a stretch's edge.
DATES = 3, 31, 32, 70, ROWS - 1
IMPULSES = {f"impulse {date}": (1.0 + date) * (date == TIME) for date in DATES}
WITH_BLIP = IMPULSES | {"blip": 1.0 * (TIME == 70) - (TIME == 50) + (TIME == 51)}
SAMPLES = i2sim.I2Process(r=1, s1=1, s2=1, structure=1).sample(ROWS, reps=11, rng=1)
NAMES = "dickey-fuller", "hasza-fuller", "residual-adf"


def test_only_a_rows_first_lone_entry_is_an_impulse():
    columns = np.array([[0, 0, 1, 0, 0], [2, 0, 1, 5, 0], [0, 0, 0, 0, 0], [0, 0, 0, 0, -1.0]])
    is_impulse, is_kept = find_impulses(columns)
    assert is_impulse.tolist() == [True, False, False, False, True]
    assert is_kept.tolist() == [True, False, True, False]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.sets(st.integers(0, 7), max_size=3), max_size=5))
def test_terms_are_dropped_in_their_own_order(supports):
    dummies = {f"d{j}": 1.0 * np.isin(np.arange(8), [*dates]) for j, dates in enumerate(supports)}
    interventions = Interventions(8, dummies=dummies)
    expected = {"constant": np.ones(7)}
    for name, values in interventions.impulses_and_dummies(7).items():
        if np.linalg.matrix_rank([*expected.values(), values]) > len(expected):
            expected[name] = values
    found = Equation("c", None, 1, False, False, interventions).named_terms(7)
    assert list(found)[1:] == list(expected)[1:]


def test_impulses_are_no_columns_in_the_kernels():
    system, terms = kernel_system(Design("rtrend", 3, dummies=WITH_BLIP), ROWS, 3)
    assert (system.free, terms.shape[1]) == (1, 3)
    assert (3 + np.flatnonzero(~system.is_kept)).tolist() == [*DATES]
    _, equation = equation_of("residual-adf", IMPULSES)
    _, outer, inner = EquationMeasure(None, equation, ROWS, 2).kernel_arguments
    assert (outer.values.shape[1], inner.values.shape[1]) == (2, 0)


def equation_of(name, dummies, breaks=None):
    kind = statistic_class(name)
    interventions = Interventions(ROWS, breaks or {}, dummies)
    return kind, kind._equation_of("ct", None)._replace(interventions=interventions)


def samples_for(name):
    return SAMPLES if name == "residual-adf" else SAMPLES[..., 2:]


@pytest.mark.parametrize(("lags", "bandwidth"), [(0, 0), (3, 0), (0, 6)])
@pytest.mark.parametrize("name", NAMES)
def test_single_equations_equal_their_twins(name, lags, bandwidth):
    kind, equation = equation_of(name, WITH_BLIP, {85: "break"})
    samples = samples_for(name)
    [ours] = EquationMeasure(kind._kernel, equation, ROWS, lags, bandwidth)(samples)
    twins = [kind._formula(series_to_test(x, equation), equation, lags, bandwidth) for x in samples]
    np.testing.assert_allclose(ours, twins, rtol=1e-8)


@pytest.mark.parametrize("criterion", ["aic", "bic", "maic"])
@pytest.mark.parametrize("name", NAMES)
def test_lags_and_bandwidths_are_those_that_the_twin_chooses(name, criterion):
    kind, equation = equation_of(name, IMPULSES)
    search = LagSearch(criterion, 5)
    noise = np.random.default_rng(0).standard_normal((40, ROWS, 1))  # It makes the lags vary.
    samples = np.resize(samples_for(name), (40, *samples_for(name).shape[1:])) + noise
    measure = SelectingMeasure(kind._kernel, equation, ROWS, search, is_semiparametric=True)
    series = [series_to_test(x, equation) for x in samples]
    lags = [select_lags(z, equation, search) for z in series]
    assert len(set(lags)) > 1
    assert measure.lags(samples).tolist() == lags
    weights = [lag_coefficients(z, equation, k) for z, k in zip(series, lags, strict=True)]
    assert measure.choices(samples).tolist() == [plug_in_bandwidth(w, ROWS) for w in weights]


# At a million standard deviations, subtracting the rows from the moments leaves too few digits.
@pytest.mark.parametrize("outlier", [0, 1e6])
@pytest.mark.parametrize(
    ("design", "exog"),
    [
        (Design("rtrend", 3, seasonal=4, dummies=IMPULSES), 0),
        (Design("constant", 2, dummies=WITH_BLIP), 1),
        (Design("rtrend", 3, dummies=IMPULSES, breaks={60: "break"}), 0),
    ],
)
def test_systems_equal_their_twins(design, exog, outlier):
    samples = SAMPLES.copy()
    samples[:, -1] += outlier
    data = compress(samples, design, exog)
    first, second = two_step_statistics(data, 1)
    [ours] = SystemMeasure(design, ROWS, 3, (Hypothesis(i2sim.I2Trace, 1, 0),), exog)(samples)
    np.testing.assert_allclose(ours, first + second[:, 0], atol=1e-6, rtol=0)
    model = LinearModel.of_ranks(1, 0)
    [solver] = KernelVar(design, ROWS, 3, exog).solvers(sources.given(samples))
    twin = maximise(compress(samples[:2], design, exog), model, compiled=False).statistic
    np.testing.assert_allclose(solver.maximum(model)[:2], twin, atol=1e-3, rtol=0)


def test_two_impulses_in_one_row_are_singular():
    design = Design("rtrend", 2, dummies={"a": 1.0 * (TIME == 9), "b": 2.0 * (TIME == 9)})
    assert np.isnan(SystemMeasure(design, ROWS, 3, (Hypothesis(i2sim.Trace, 0),))(SAMPLES)).all()


@pytest.mark.parametrize("scheme", [Independent(), Wild()])
def test_a_refit_keeps_the_effects_of_the_impulses(scheme):
    design, samples, nobs = Design("rtrend", 3, dummies=WITH_BLIP), SAMPLES[:2], ROWS - 3
    var, model = KernelVar(design, ROWS, 3), LinearModel.of_ranks(1, None)
    ours = resample_in_kernel(var, model, False, samples, scheme, [(Seed(0), len(samples))])
    choices = scheme.choices(Seed(0).generator(), (2, nobs), nobs)
    for x, new, choice in zip(samples, ours, choices, strict=True):
        fit = i1_model(x, design, compress(x, design), 1)
        pool = fit.residuals
        if isinstance(scheme, Wild):
            pool = pool / np.sqrt(np.maximum(1 - fit.leverage(), 1e-8))[:, None]
        pool = pool - pool.mean(axis=0)
        shocks = pool * choice[:, None] if isinstance(scheme, Wild) else pool[choice]
        [twin] = sources.var_paths(shocks[None], fit.lags, x[:3], fit.forcing(design, ROWS))
        np.testing.assert_allclose(new, twin, atol=1e-5, rtol=0)
