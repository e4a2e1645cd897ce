"""The compiled search and refit against their NumPy twins, on the same samples and draws."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.optimize import minimize

import i2sim
from i2sim.engine.seeds import Seed
from i2sim.inference.rank.problem import RankProblem
from i2sim.inference.schemes import SCHEMES
from i2sim.inference.system import prepare_system
from i2sim.models.linalg import log_det_of_squares, residuals
from i2sim.models.measures import Hypothesis
from i2sim.models.rank import ml
from i2sim.models.rank.linear import LinearModel, Variables, relaxed
from i2sim.models.rank.ml import maximise
from i2sim.models.restrictions.i1 import I1Restriction
from i2sim.models.restrictions.i2 import TauRestriction, WeakExogeneity
from i2sim.models.restrictions.linear import LinearRestriction
from i2sim.models.solver import KernelVar
from i2sim.models.system import compress, regressors
from i2sim.nulls.rank import I2Trace, Trace
from i2sim.spec.terms import Design
from i2sim_kernels.samples import newton, refit
from i2sim_kernels.samples.sources import given, var_paths

SAMPLES = 20 + i2sim.I2Process(r=2, s1=1, s2=1, structure=1).sample(80, reps=11, rng=1)
RTREND = Design("rtrend", 3)
# The kernel stops where a step promises less than 1e-4.
ACCURACY = 1e-3


def span(rows, columns, seed=0):
    return np.random.default_rng(seed).standard_normal((rows, columns))


def solver_of(samples, design=RTREND, exog=0):
    variables = Variables.of(compress(samples[0], design, exog))
    [solver] = KernelVar(design, *samples.shape[1:], exog, variables).solvers(given(samples))
    return solver


RESTRICTED = {
    "vector by vector": LinearModel((span(5, 3), span(5, 3, 1)), (None,)),
    "a known relation": LinearModel((None, span(5, 1)), ()),
    "a known vector of τ": LinearModel((None,), (None, span(5, 1))),
    "δ = 0": LinearModel((np.eye(10, 5), None), (None,)),
    "only identified": LinearModel((span(5, 4), span(5, 2, 1)), (None,)),
}


@pytest.mark.parametrize(
    ("design", "exog", "r", "s1"),
    [
        (RTREND, 0, 3, 0),
        (Design("rtrend", 2, seasonal=4, breaks={40: "break"}), 0, 1, 1),
        (Design("rtrend", 2, shifts={40: "shift"}), 1, 1, 1),
        (Design("none", 2), 0, 2, 0),
        (Design("rconstant", 2), 0, 2, 1),
        (Design("drift", 4), 0, 1, 0),
        (Design("constant", 2), 0, 1, 2),
    ],
)
def test_rank_hypotheses_reach_the_maxima_of_the_twin(design, exog, r, s1):
    model = LinearModel.of_ranks(r, s1)
    expected = maximise(compress(SAMPLES, design, exog), model, compiled=False).statistic
    [centred] = KernelVar(design, 80, 4, exog).solvers(given(SAMPLES))
    for solver in centred, solver_of(SAMPLES, design, exog):
        assert solver.maximum(model)[:11] == pytest.approx(expected, abs=ACCURACY)


@pytest.mark.parametrize(
    "restriction",
    [
        *(TauRestriction(2, 1, is_ml, span(5, 4), span(5, 4)) for is_ml in (False, True)),
        TauRestriction(0, 2, False, span(5, 3), span(5, 3)),
        TauRestriction(1, 1, True, span(5, 2), span(5, 2)),
        *(WeakExogeneity(1, 1, is_ml, span(4, 3)) for is_ml in (False, True)),
        I1Restriction(2, common=span(5, 3), a=span(4, 3)),
        I1Restriction(2, vectors=(None, span(5, 1))),
        I1Restriction(2, vectors=(span(5, 3), span(5, 2, 1)), a=span(4, 3)),
        *map(LinearRestriction, RESTRICTED.values()),
    ],
)
def test_restrictions_give_the_statistics_of_the_twin(restriction, monkeypatch):
    monkeypatch.setattr(ml, "_LARGE", np.inf)  # The twin stays in NumPy.
    found = restriction.statistics(solver_of(SAMPLES[:2]))[:, :2]
    expected = restriction(compress(SAMPLES[:2], RTREND)).statistics
    assert found == pytest.approx(expected, abs=ACCURACY)


@pytest.mark.parametrize("name", RESTRICTED)
def test_maxima_satisfy_the_model_and_no_general_optimiser_beats_them(name):
    model, data = RESTRICTED[name], compress(SAMPLES[0], RTREND)
    short_run, *blocks = regressors(SAMPLES[0], RTREND)
    changes, levels, response = (residuals(block, short_run) for block in blocks)
    unrestricted = log_det_of_squares(residuals(response, np.hstack([changes, levels])))
    found, r = maximise(data, model), len(model.relations)
    alpha, beta = data.original_pi(found.estimate.alpha, found.estimate.beta)
    gamma, extra = data.original_gamma(found.estimate.gamma), data.to_changes @ found.estimate.extra
    left = response - levels @ beta @ alpha.T - changes @ gamma.T
    assert 77 * (log_det_of_squares(left) - unrestricted) == pytest.approx(found.statistic)

    spans = [np.eye(5) if h is None else h for h in model.relations + model.extra]
    vectors = [*beta.T, *extra.T]
    start = [np.linalg.lstsq(h[:5], vector)[0] for h, vector in zip(spans, vectors, strict=True)]
    has_free_d = np.array([len(h) == 5 for h in spans[:r]])

    def ratio(parameters):
        *parts, d = np.split(parameters, np.cumsum([len(each) for each in start]))
        tau = np.column_stack([h[:5] @ part for h, part in zip(spans, parts, strict=True)])
        relations = levels @ tau[:, :r] + changes @ d.reshape(5, r) * has_free_d
        left = residuals(response, np.hstack([relations, changes @ tau]))
        return 77 * (log_det_of_squares(left) - unrestricted)

    at_estimate = np.concatenate([*start, (np.linalg.pinv(alpha) @ gamma).T.ravel()])
    assert ratio(at_estimate) == pytest.approx(found.statistic, abs=1e-4)
    assert minimize(ratio, 1.01 * at_estimate).fun > found.statistic - 1e-4


def test_restrictions_that_only_identify_are_not_searched():
    variables = Variables.of(compress(SAMPLES[0], RTREND))
    assert relaxed(RESTRICTED["only identified"], variables)[1] == [0]
    assert relaxed(LinearModel((span(5, 4),) * 2), variables)[1] == []


def test_units_change_no_statistic():
    units = np.array([1e6, 1, 1e-5, 1e3])
    spans = [h / np.append(units, 1)[:, None] for h in RESTRICTED["vector by vector"].relations]
    model = replace(RESTRICTED["vector by vector"], adjusting=span(4, 3))
    scaled = replace(model, relations=tuple(spans), adjusting=span(4, 3) * units[:, None])
    expected = solver_of(SAMPLES).maximum(model)
    assert solver_of(SAMPLES * units).maximum(scaled) == pytest.approx(expected, abs=ACCURACY)


@pytest.mark.parametrize(("steps", "fails"), [(1, True), (10, False)])
def test_exact_derivatives_need_few_steps_and_a_search_cut_short_fails(steps, fails, monkeypatch):
    monkeypatch.setattr(newton, "climb", partial(newton.climb, steps=steps))
    assert (np.isnan(solver_of(SAMPLES).maximum(LinearModel.of_ranks(2, 0))) == fails).all()


def test_terms_in_a_restriction_are_not_moved_by_centring():
    design, restriction = Design("rconstant", 2), I1Restriction(2, common=np.eye(5, 4))
    expected = restriction(compress(SAMPLES, design)).statistics
    assert restriction.statistics(solver_of(SAMPLES, design))[:, :11] == pytest.approx(expected)


def problem_of(hypothesis, estimator="two-step", **design):
    system = prepare_system(SAMPLES[0], is_i2=hypothesis.is_i2, **design)
    return RankProblem(system, (hypothesis,), estimator)


def test_a_singular_sample_fails_alone():
    problem = problem_of(Hypothesis(I2Trace, 1, 1), "ml", order=2, trend="rtrend")
    samples = SAMPLES.copy()
    samples[1] = 0  # A later sample passes through the same lane.
    resampled = problem.measure_resampled(samples, SCHEMES["wild"], [(Seed(0), len(samples))])
    for [found] in problem.measure(samples), resampled:
        assert np.flatnonzero(np.isnan(found)).tolist() == [1]


@pytest.mark.parametrize("method", ["bootstrap", "wild"])
@pytest.mark.parametrize(
    ("hypothesis", "estimator", "design"),
    [
        (Hypothesis(I2Trace, 1, 1), "two-step", {"order": 4, "trend": "rtrend", "seasonal": 4}),
        (Hypothesis(I2Trace, 2, 0), "two-step", {"order": 2, "trend": "rconstant"}),
        (Hypothesis(I2Trace, 0, 0), "ml", {"order": 3, "trend": "drift"}),
        (Hypothesis(I2Trace, 2, 1), "ml", {"order": 3, "trend": "rtrend"}),
        (Hypothesis(I2Trace, 1, 1), "two-step", {"order": 3, "trend": "rtrend", "breaks": 20}),
        (Hypothesis(I2Trace, 1, 1), "ml", {"order": 2, "trend": "rtrend", "shifts": 20}),
        (Hypothesis(I2Trace, 2, 2), "ml", {"order": 2, "trend": "none"}),
        (Hypothesis(Trace, 2), "two-step", {"order": 1, "trend": "trend"}),
        (Hypothesis(Trace, 0), "two-step", {"order": 3, "trend": "constant"}),
    ],
)
def test_a_study_draws_what_the_bootstrap_of_each_sample_would(
    hypothesis, estimator, design, method
):
    problem, scheme = problem_of(hypothesis, estimator, **design), SCHEMES[method]
    nobs, is_wild = problem.system.nobs, method == "wild"
    draws = Seed(5).child(0).generator().integers(2 if is_wild else nobs, size=(3, nobs))
    expected = []
    for x, rows in zip(SAMPLES, draws, strict=False):
        model = problem.with_sample(x).null_model().with_scheme(scheme)
        centred = model.residuals - model.residuals.mean(axis=0)
        shocks = centred * (1 - 2 * rows[:, None]) if is_wild else centred[rows]
        new = var_paths(shocks[None], model.lags, model.initial, model.forcing)
        expected.append(problem.measure(new).item())
    # The two searches stop at slightly different estimates, on which the new samples depend.
    tolerance = 1e-2 if problem.needs_search else 1e-6
    [found] = problem.measure_resampled(SAMPLES[:3], scheme, [(Seed(5), 3)])
    assert found == pytest.approx(expected, rel=tolerance)


def test_a_long_sample_is_refitted_in_pieces(monkeypatch):
    problem = problem_of(Hypothesis(I2Trace, 1, 1), order=2, trend="rtrend")
    draw = partial(problem.measure_resampled, SAMPLES, SCHEMES["wild"], [(Seed(0), len(SAMPLES))])
    whole = draw()
    monkeypatch.setattr(refit, "_ROWS_AT_A_TIME", 1)
    assert draw() == pytest.approx(whole)


def test_a_narrow_maximum_near_the_next_lower_rank_is_found(uk):
    table = i2sim.rank_test(uk, 5, trend="constant", estimator="ml").table.set_index(["r", "s1"])
    assert table.loc[(2, 0), "statistic"] == pytest.approx(21.585, abs=1e-3)


@pytest.mark.parametrize("r", [2, 3])
def test_few_starts_do_as_well_as_many(r):
    # Without a constant, the levels' mean is a relation whose differences are all but zero.
    samples = i2sim.FittedProcess(i2sim.fit(i2sim.us_money()[:100], r, 0, trend="none")).sample(
        100, reps=24
    )
    model, design = LinearModel.of_ranks(r, 0), Design("none", 2)
    best = maximise(compress(samples, design), model, 24, compiled=False).statistic
    assert solver_of(samples, design).maximum(model) == pytest.approx(best, abs=0.01)


@pytest.mark.parametrize(
    "model",
    [
        LinearModel.of_ranks(2, 0),
        LinearModel((span(5, 3), span(5, 2, 1)), adjusting=span(4, 3)),
        *RESTRICTED.values(),
    ],
)
def test_a_search_on_data_reaches_the_same_estimates_in_the_kernel(model):
    for samples in SAMPLES[0], SAMPLES[:9]:  # The lanes share one sample's starts, or do not.
        data = compress(samples, RTREND)
        ours, twin = (maximise(data, model, 8, compiled=each) for each in (True, False))
        assert ours.statistic == pytest.approx(twin.statistic, abs=1e-5)
        assert np.array_equal(ours.converged, twin.converged)
        pi, twin_pi = (each.estimate.alpha @ each.estimate.beta.mT for each in (ours, twin))
        assert pi == pytest.approx(twin_pi, abs=1e-3)


def test_only_large_or_resampled_searches_load_the_kernel(monkeypatch):
    calls, climb = [], ml.compiled_minimum
    monkeypatch.setattr(ml, "compiled_minimum", lambda *given: calls.append(1) or climb(*given))
    i2sim.rank_test(SAMPLES[0], estimator="ml")
    assert not calls
    i2sim.rank_test(SAMPLES[0], estimator="ml", method="wild", reps=19)
    assert len(calls) == 6  # Once for each hypothesis that needs a search.
    i2sim.fit(i2sim.I2Process(r=2, s1=3, s2=2).sample(80), 2, 3, estimator="ml")
    assert len(calls) > 6
