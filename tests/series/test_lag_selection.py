"""Lags by a criterion: on data, in the kernels, and in every method that draws samples."""

from functools import partial

import numpy as np
import pytest
from arch.unitroot import ADF
from numpy.testing import assert_allclose
from statsmodels.api import OLS
from statsmodels.tsa.api import VAR
from statsmodels.tsa.arima_process import arma_acovf

import i2sim
import naive
from i2sim.data.sample import as_sample
from i2sim.engine.seeds import Seed
from i2sim.inference.pvalues import Method
from i2sim.inference.schemes import SCHEMES
from i2sim.inference.series import testing
from i2sim.models.series.lags import lag_coefficients, plug_in_bandwidth, select_lags
from i2sim.models.series.regression import tested_series as series_to_test
from i2sim.models.series.sieve import Sieve
from i2sim.nulls.registry import statistic_class
from i2sim.nulls.selection import SelectingMeasure
from i2sim.research.process import draw_samples
from i2sim.research.sized_test import sized_test
from i2sim.spec.equation import Equation, LagSearch
from i2sim.spec.options import LAG_CRITERIA
from i2sim.spec.trends import SERIES_TRENDS

US = i2sim.us_money()
MA = i2sim.Arma(ma=-0.6)
SAMPLES = i2sim.VarProcess(
    lags=[np.diag([1.9, 1, 2]), np.diag([-0.9, 0, -1])], errors=i2sim.Arma(ar=0.3, ma=(-0.7, 0.4))
).sample(80, reps=21)
NAMES = ["dickey-fuller", "hasza-fuller", "sen-dickey", "residual-adf"]
pytestmark = pytest.mark.filterwarnings("ignore:.*(drift|long-run|explosive|its bound)")


def samples_for(name):
    return SAMPLES if name == "residual-adf" else SAMPLES[..., :1]


def textbook_lags(x, name, count, seasonal, criterion, most):
    """A regression for each candidate, on the rows that the longest leaves."""
    roots, detrends = 1 + (name in NAMES[1:3]), name in NAMES[2:]
    terms = naive.columns(naive.powers(len(x), count), naive.seasons(len(x), seasonal))
    z = naive.resid(x[:, 0], naive.columns(terms, x[:, 1:])) if detrends else x[:, 0]
    dates, rows = range(roots + most, len(z)), []
    for each in (z, z[::-1])[: 1 + (name == "sen-dickey")]:
        y = np.append([np.nan] * roots, np.diff(each, roots))
        rows += [
            [y[t], *[each[t - 1], each[t - 1] - each[t - 2]][:roots], *y[t - most : t][::-1]]
            for t in dates
        ]
    rows, nobs = np.array(rows), len(dates)
    rows = rows if detrends else naive.resid(rows, terms[dates])
    cost = {"bic": np.log(nobs), "hq": 2 * np.log(np.log(nobs))}.get(criterion, 2)

    def score(lags):
        b, [squares], *_ = np.linalg.lstsq(rows[:, 1 : 1 + roots + lags], rows[:, 0])
        tau = nobs * np.sum((rows[:, 1 : 1 + roots] @ b[:roots]) ** 2) / squares
        return nobs * np.log(squares) + cost * (lags + tau * (criterion == "maic"))

    return min(range(most + 1), key=score)


@pytest.mark.parametrize(("trend", "seasonal"), [("n", None), ("c", 4), ("ctt", None)])
@pytest.mark.parametrize("criterion", LAG_CRITERIA)
@pytest.mark.parametrize("name", NAMES)
def test_kernel_and_estimator_choose_the_textbook_lags(name, criterion, trend, seasonal):
    kind, samples, count = statistic_class(name), samples_for(name), SERIES_TRENDS.index(trend)
    equation, search = kind._equation_of(trend, seasonal), LagSearch(criterion, 7)
    expected = [textbook_lags(x, name, count, seasonal, criterion, 7) for x in samples]
    assert len(set(expected)) > 1
    assert [select_lags(series_to_test(x, equation), equation, search) for x in samples] == expected
    measure = SelectingMeasure(kind._kernel, equation, 80, search)
    assert measure.lags(samples).tolist() == expected
    pairs = zip(samples, expected, strict=True)
    statistics = [naive.equation_statistic(x, name, count, lags, seasonal) for x, lags in pairs]
    assert_allclose(measure(samples)[0], statistics, atol=1e-6)


@pytest.mark.parametrize("criterion", ["aic", "maic"])
def test_the_kernel_chooses_rightly_on_explosive_samples_and_a_bad_one_fails_alone(criterion):
    samples = i2sim.ArProcess(roots=(1.15, 1, 0.5)).sample(120, reps=12)[..., None]
    equation, search = i2sim.HaszaFuller._equation_of("c"), LagSearch(criterion, 6)
    expected = np.array([select_lags(x[:, 0], equation, search) for x in samples], float)
    samples[3], samples[9, 50], expected[[3, 9]] = 1.0, np.nan, np.nan
    measure = SelectingMeasure(i2sim.HaszaFuller._kernel, equation, 120, search)
    assert_allclose(measure.lags(samples), expected)
    assert np.flatnonzero(np.isnan(measure(samples))).tolist() == [3, 9]


def test_a_statistic_gets_selection_from_its_own_kernel():
    def lags_and_last_value(samples, measure):
        return 1000 * measure.lags + np.tanh(samples[:, -1, 0])

    equation, samples = i2sim.DickeyFuller._equation_of("c"), SAMPLES[..., 1:2]
    measure = SelectingMeasure(lags_and_last_value, equation, 80, LagSearch("aic", 5))
    chosen = np.array([ADF(x, max_lags=5).lags for x in samples[..., 0]])
    assert_allclose(measure(samples)[0], 1000 * chosen + np.tanh(samples[:, -1, 0]))


def test_the_bandwidth_is_andrews_for_any_autoregression():
    for weights in [0.5], [-0.6, -0.3], [0.3, 0.2, 0.4], [1.2, -0.5, 0.1, 0.05]:
        covariances = arma_acovf(np.append(1, np.negative(weights)), [1], 2000)
        ratio = 2 * np.arange(2000) @ covariances / (2 * covariances.sum() - covariances[0])
        expected = int(1.1447 * (ratio**2 * 10**6) ** (1 / 3))
        assert plug_in_bandwidth(np.array(weights), 10**6) == expected
    x, equation = US.cpi.to_numpy(), i2sim.DickeyFuller._equation_of("c")
    assert_allclose(lag_coefficients(x, equation, 3), ADF(x, lags=3).regression.params.iloc[1:4])


def lqac_residuals(x, **options):
    return i2sim.lqac_fit(x[:, 0], x[:, 1], x[:, 2], discount=0.95).test_residuals(**options)


def second_step(x, **options):
    changes = np.diff(x[:, 0], prepend=0)
    return i2sim.dickey_pantula(changes, ("c", "ct"), level=0.499, **options).steps[1]


def first_step(x, **options):
    return i2sim.dickey_pantula(x[:, 0], "n", level=0.01, **options)


ON_DATA = {
    **{
        name: partial(
            lambda x, name, **options: i2sim.unit_root_test(x[:, 0], name, **options), name=name
        )
        for name in ("dickey-fuller", "hasza-fuller", "sen-dickey", "haldrup-z", "shin-kim")
    },
    "residual": lambda x, **options: i2sim.haldrup_test(*x.T, **options),
    "phillips": lambda x, **options: i2sim.haldrup_test(*x.T, test="z", **options),
    "lqac": lqac_residuals,
    "first step": first_step,
    "second step": second_step,
}


@pytest.mark.parametrize("criterion", ["aic", "maic"])
@pytest.mark.parametrize("name", ON_DATA)
def test_a_replication_is_the_whole_test_on_data(monkeypatch, name, criterion):
    problems, judge = [], Method.references
    monkeypatch.setattr(Method, "references", lambda how, it: problems.append(it) or judge(how, it))
    options = {"method": "wild", "reps": 19} if name == "lqac" else {}
    results, samples = [], []
    for x in SAMPLES[:8]:
        problems.clear()
        results.append(ON_DATA[name](x, lags=criterion, max_lags=6, **options))
        problem = problems[-1 if name == "second step" else 0]
        samples.append(problem.sample)
    assert len({each.lags for each in results}) > 1
    [replicated] = problem.measure(np.array(samples))
    assert_allclose(replicated, [each.statistic for each in results], atol=1e-5)


@pytest.mark.parametrize("criterion", ["aic", "bic", "hq"])
def test_the_sieve_is_statsmodels_var_in_the_stationary_differences(criterion):
    sieve, samples = Sieve((1, 2), Equation("c", None, 1, True, False)), SAMPLES[:6, :, 1:]
    orders, fit = (
        sieve.best_order(samples, LagSearch(criterion, 5), np.full(6, 5)),
        sieve.fit(samples, 2),
    )
    for x, order, lags, forcing, residuals, leverage in zip(samples, orders, *fit, strict=True):
        var = VAR(np.column_stack([np.diff(x[1:, 0]), np.diff(x[:, 1], 2)]))
        assert order == var.select_order(5).selected_orders[criterion.replace("hq", "hqic")]
        theirs = var.fit(2)
        assert_allclose(residuals, theirs.resid, atol=1e-8)
        influence = OLS(theirs.resid[:, 0], theirs.endog_lagged).fit().get_influence()
        assert_allclose(leverage, influence.hat_matrix_diag)
        assert_allclose(naive.var_path(residuals, lags, x[:4], forcing), x, atol=1e-7)


def test_the_sieve_has_the_order_that_the_null_needs():
    """A random walk needs no lags, but its second differences are a moving average."""
    x = i2sim.VarProcess(lags=[[[1.0]]]).sample(200)
    sample, equation = as_sample(x), i2sim.HaszaFuller._equation_of("c")
    test = i2sim.HaszaFuller._tests[0]
    problem, _ = testing.problem_and_statistic(
        i2sim.HaszaFuller, test, sample, equation, LagSearch("bic", 8)
    )
    assert problem.lags == 0
    assert len(problem.null_model().lags) - 2 == 3


@pytest.mark.parametrize("name", ["hasza-fuller", "shin-kim"])
def test_the_bootstrap_keeps_its_power_against_a_random_walk(name):
    """A sieve of any length would leave these tests 44% and 0%."""
    test = i2sim.StudyTest(name, lags="aic")
    study = i2sim.power_study(i2sim.ArProcess(), test, nobs=100, methods="wild", reps=500)
    assert study["rejection"].item() > 0.8


def problem_and_samples(name, process, reps):
    sized = sized_test(i2sim.StudyTest(name, lags="aic", seasonal=4), process, 60)
    return sized.problems[0], sized.observe(draw_samples(process, sized.rows, Seed(2), reps))


STUDIED = {
    "sen-dickey": i2sim.ArProcess(roots=(1, 1), errors=MA),
    "haldrup": i2sim.I2Process(r=0, s1=2, s2=1, errors=MA),
    "multicointegration": i2sim.MulticointegratedFlows(root=1, errors=MA),
}


@pytest.mark.parametrize("method", ["bootstrap", "wild"])
@pytest.mark.parametrize("name", STUDIED)
def test_a_study_draws_from_the_model_of_each_sample(name, method):
    is_wild = method == "wild"
    problem, samples = problem_and_samples(name, STUDIED[name], 12)
    null = problem.sieve_null(samples)
    orders = set()
    for x, drawn in zip(
        samples, null.one_draw_each(SCHEMES[method], Seed(1).generator()), strict=True
    ):
        own = problem.with_sample(x).sieve_null(x[None])
        model = own.model().with_scheme(SCHEMES[method])
        order = len(model.lags)
        path = drawn[:, :2] @ np.linalg.inv(own.assemble.mixing[0]) if own.assemble else drawn
        past = sum(path[order - j - 1 : -j - 1] @ model.lags[j].T for j in range(order))
        shocks, pool = path[order:] - past - model.forcing, model.residuals
        pool = pool - pool.mean(axis=0)
        assert_allclose(path[:order], model.initial, atol=1e-8)
        if is_wild:
            assert_allclose(np.abs(shocks), np.abs(pool), atol=1e-7)
            assert 0.2 < np.mean(shocks * pool > 0) < 0.8
        else:
            distances = np.abs(shocks[:, None] - pool).max(axis=2)
            assert distances.min(axis=1).max() < 1e-7
            assert np.mean(np.diag(distances) < 1e-7) < 0.2
        orders.add(order)
    assert len(orders) > 1


def test_the_wild_bootstrap_corrects_for_leverage():
    problem, [x] = problem_and_samples("sen-dickey", STUDIED["sen-dickey"], 1)
    model = problem.with_sample(x).null_model()
    order, second = len(model.lags) - 2, np.diff(x[:, 0], 2)
    lagged = [second[order - j : len(second) - j] for j in range(1, order + 1)]
    regressors = naive.columns(naive.seasons(len(second) - order, 4), *lagged)
    fit = OLS(second[order:], regressors).fit()
    expected = fit.get_influence().resid_studentized_internal * np.sqrt(fit.scale)
    assert_allclose(model.with_scheme(SCHEMES["wild"]).residuals[:, 0], expected, atol=1e-8)


@pytest.mark.parametrize(
    ("name", "settings", "on_data"),
    [
        ("hasza-fuller", {}, i2sim.hasza_fuller),
        ("shin-kim", {}, i2sim.shin_kim),
        ("multicointegration", {}, i2sim.multicointegration_test),
        ("multicointegration", {"test": "z"}, i2sim.multicointegration_test),
    ],
)
def test_a_study_rejects_exactly_when_the_test_on_data_does(name, settings, on_data):
    is_flows, drawn = name == "multicointegration", []
    source = STUDIED["multicointegration" if is_flows else "sen-dickey"]

    def process(generator, rows):
        drawn.append(source.sample(rows, rng=generator))
        return drawn[-1]

    settings = settings | {"lags": "aic", "max_lags": 9}
    levels, test = np.linspace(0.002, 0.6, 200), i2sim.StudyTest(name, **settings)
    study = i2sim.power_study(process, test, nobs=45, reps=24, levels=levels, n_jobs=1)
    pvalues = [on_data(*(x.T if is_flows else [x]), **settings).pvalue for x in drawn[-24:]]
    assert_allclose(study["rejection"], np.mean(np.c_[pvalues] <= levels, axis=0))
    assert "lags=aic, max_lags=9" in study["settings"][0]


def test_a_statistic_with_a_criterion_is_the_simulated_null_of_the_test():
    x = US.cpi[:52]
    test = i2sim.hasza_fuller(x, lags="aic", max_lags=8, method="simulate")
    table = i2sim.table("hasza-fuller", trend="c", nobs=50, lags=["aic", "maic"], max_lags=8,
                        levels=0.05, reps=20_000, rng=1).set_index("lags")  # fmt: skip
    error = np.hypot(test.null.stderr(0.05), table["stderr"]["aic"])
    assert test.critical_values[0.05] == pytest.approx(
        table["critical_value"]["aic"], abs=4 * error
    )
    fixed = i2sim.distribution(i2sim.HaszaFuller(nobs=50)).critical_value(0.05)
    assert table["critical_value"]["maic"] < fixed < table["critical_value"]["aic"] - 4 * error
    none = i2sim.simulate(i2sim.HaszaFuller(nobs=50, lags="aic", max_lags=0), reps=20_000)
    assert none.critical_value(0.05) == pytest.approx(fixed, abs=4 * none.stderr(0.05))
    assert "chosen by AIC here and in each replication" in str(test)


def test_a_statistic_with_a_criterion_is_saved_and_cached_apart(tmp_path):
    statistics = [i2sim.DickeyFuller(nobs=30, lags=each) for each in (1, "aic", "bic")]
    found = [i2sim.simulate(each, reps=2000) for each in statistics]
    assert len({each.critical_value(0.05) for each in found}) == 3
    i2sim.save(found[2], tmp_path / "null.h5")
    assert i2sim.load(tmp_path / "null.h5").statistic == statistics[2]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"lags": "aic"}, "need nobs"),
        ({"lags": "sic", "nobs": 50}, "aic, bic, hq, maic"),
        ({"lags": 2, "max_lags": 4, "nobs": 50}, "max_lags needs a criterion"),
        ({"lags": "aic", "max_lags": 30, "nobs": 50}, "nobs must be a whole number from 66"),
    ],
)
def test_bad_fields(fields, message):
    with pytest.raises(i2sim.InputError, match=message):
        i2sim.HaszaFuller(**fields)


@pytest.mark.parametrize("name", ["hasza-fuller", "haldrup-z", "residual", "lqac", "second step"])
def test_max_lags_warns_when_it_has_no_effect(name):
    options = {"reps": 19} if name == "lqac" else {}
    with pytest.warns(i2sim.I2simWarning, match="max_lags has no effect with lags=1") as caught:
        ON_DATA[name](SAMPLES[0], lags=1, max_lags=4, **options)
    assert sum("max_lags" in str(each.message) for each in caught) == 1


@pytest.mark.filterwarnings("error:max_lags")
def test_max_lags_limits_the_bootstrap_of_a_fixed_bandwidth():
    run = partial(i2sim.haldrup_z, US.cpi, "ct", 4, method="bootstrap", reps=199)
    assert run(max_lags=0).critical_values[0.05] < run(max_lags=8).critical_values[0.05] / 2


@pytest.mark.parametrize(
    ("name", "process", "nobs", "lags", "least", "bounds"),
    [
        ("hasza-fuller", i2sim.ArProcess(roots=(1, 1)), 50, "aic", 0.08, (0.035, 0.065)),
        ("hasza-fuller", i2sim.ArProcess(roots=(1, 1), errors=i2sim.Arma(ma=-0.63)), 200, "aic",
         0.11, (0.035, 0.1)),
        ("multicointegration", i2sim.MulticointegratedFlows(root=1, errors=i2sim.Arma(ma=-0.5)),
         100, "maic", 0.26, (0.035, 0.1)),
    ],
)  # fmt: skip
def test_the_recommended_method_repairs_the_size(name, process, nobs, lags, least, bounds):
    def size(lags, method):
        test = i2sim.StudyTest(name, lags=lags)
        return i2sim.power_study(process, test, nobs=nobs, methods=method, reps=4000).iloc[0]

    assert size("aic", "table").rejection > least
    _, _, _, _, _, rate, error, *_ = size(lags, "wild")
    assert bounds[0] - 2 * error < rate < bounds[1] + 2 * error
