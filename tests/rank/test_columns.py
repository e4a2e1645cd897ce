"""Every column and attribute of the rank tests and the order's choice, computed another way."""

from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import i2sim
import naive
from i2sim.inference.pvalues import Method
from i2sim.inference.rank import problem
from i2sim_kernels.samples.sources import samples_of

US = i2sim.us_money()[["m1", "cpi", "tbilrate"]]
X = US.to_numpy()
ORDER, NOBS, LEVEL, REPS = 3, len(X) - 3, 0.1, 59
RANKS = [(r, s1) for r in range(3) for s1 in range(4 - r)]
pytestmark = pytest.mark.filterwarnings("ignore::i2sim.I2simWarning")


def assert_table(result, rows):
    """The table has these columns, in this order, and no other."""
    pd.testing.assert_frame_equal(result.table, pd.DataFrame(rows), check_dtype=False, rtol=1e-6)


def attributes(result):
    public = [each.name for each in fields(result) if not each.name.startswith(("_", "table"))]
    return {name: getattr(result, name) for name in public}


def prefixed(prefix, columns):
    return {f"{prefix}_{name}": value for name, value in columns.items()}


def by_limit(record, statistic, factor=1.0):
    null = i2sim.distribution(record)
    pvalue = null.pvalue(statistic / factor)
    return {
        "pvalue": pvalue,
        "critical_value": factor * null.ppf(1 - LEVEL),
        "pvalue_stderr": np.sqrt(pvalue * (1 - pvalue) / null.reps),
        "pvalue_is_bound": statistic / factor > null.quantiles[-1],
    }


def by_counting(statistic, draws):
    pvalue = (1 + np.sum(draws >= statistic)) / (1 + len(draws))
    inside = min(pvalue, len(draws) / (1 + len(draws)))  # A p-value of one has an error too.
    return {
        "pvalue": pvalue,
        "critical_value": np.sort(draws)[::-1][int(LEVEL * (1 + len(draws))) - 1],
        "pvalue_stderr": np.sqrt(inside * (1 - inside) / len(draws)),
        "pvalue_is_bound": False,
    }


def textbook(x, r, s1, trend="rtrend"):
    """Q(r), Q(r, s1) and the maximum eigenvalue."""
    first, second = naive.rank_statistics(x, ORDER, trend, r)
    return first[r:].sum(), second[s1:].sum(), first[r]


def first_kept(rows, column):
    return next(row for row in rows if row[column] > LEVEL)


@pytest.fixture
def samples(monkeypatch):
    """Each hypothesis' bootstrap samples. The first r + s1 of them are made to fail."""
    found, draws = {}, Method.draws

    def spy(method, sampler, *others):
        ranks = method.seed.path
        found[ranks] = samples_of(sampler.source(method.seed.child(0), REPS))[sum(ranks) :]
        drawn = draws(method, sampler, *others)
        drawn[:, : sum(ranks)] = np.nan
        return drawn

    monkeypatch.setattr(Method, "draws", spy)
    return found


def test_the_i2_table_by_its_limits_with_two_trends_and_a_factor():
    trends = ["rconstant", "drift"]
    result = i2sim.rank_test(US, ORDER, trend=trends, level=LEVEL, adjust="reinsel-ahn")
    factor, rows = NOBS / (NOBS - 3 * ORDER), []
    for r, s1 in RANKS:
        for trend in trends:
            q_r, q_rs, _ = textbook(X, r, s1, trend)
            record = i2sim.I2Trace(s1=s1, s2=3 - r - s1, trend=trend)
            row = {"r": r, "s1": s1, "s2": 3 - r - s1, "trend": trend, "statistic": q_r + q_rs}
            row |= by_limit(record, q_r + q_rs, factor)
            rows.append(row | {"q_r": q_r, "q_rs": q_rs, "factor": factor})
    assert_table(result, rows)
    assert result.table["pvalue_is_bound"].nunique() == 2
    kept = first_kept(rows, "pvalue")
    assert result.selected._asdict() == {name: kept[name] for name in ("r", "s1", "s2")}
    assert attributes(result) == {
        "selected": result.selected, "trend": kept["trend"], "nobs": NOBS, "order": ORDER,
        "level": LEVEL, "estimator": "two-step", "directed": False, "method": "table",
        "reps": None, "seed": None,
    }  # fmt: skip
    assert result.null().statistic == i2sim.I2Trace(
        s1=kept["s1"], s2=kept["s2"], trend=result.trend
    )


def test_the_trend_is_that_of_the_first_row_not_rejected():
    noise = np.random.default_rng(0).standard_normal((200, 2))
    drifting = (noise + 1).cumsum(axis=0)
    result = i2sim.rank_test(drifting, trend=["rconstant", "drift", "rtrend"], level=0.01)
    assert result.trend == result.table.query("pvalue > 0.01")["trend"].iloc[0] == "drift"


def test_the_directed_table_from_its_own_bootstrap_samples(samples):
    options = {"level": LEVEL, "method": "wild", "reps": REPS, "rng": 5, "directed": True}
    result = i2sim.rank_test(US, ORDER, **options)
    rows = []
    for r, s1 in RANKS:
        s2 = 3 - r - s1
        # The data come first, then the bootstrap samples.
        q_r, q_rs, max_eigen = np.array([textbook(x, r, s1) for x in (X, *samples[r, s1])]).T
        parts = [q_r + q_rs, max_eigen, q_rs][: 3 if s2 else 2]
        counts = np.array([stats.rankdata(-part, "max") for part in parts])
        keys = [(min(each), sum(each)) for each in counts.T]
        row = {"r": r, "s1": s1, "s2": s2, "statistic": parts[0][0]}
        row |= by_counting(parts[0][0], parts[0][1:])
        rows.append(
            row
            | {
                "q_r": q_r[0],
                "q_rs": q_rs[0],
                "failed": r + s1,
                "explosive": abs(i2sim.fit(US, r, s1, order=ORDER).roots[0]) > 1.00001,
                "directed_pvalue": np.mean([key <= keys[0] for key in keys]),
                "q_rs_pvalue": by_counting(q_rs[0], q_rs[1:])["pvalue"] if s2 else np.nan,
                "max_eigen": max_eigen[0],
                "max_eigen_pvalue": by_counting(max_eigen[0], max_eigen[1:])["pvalue"],
            }
        )
        assert result.null(r, s1).draws == pytest.approx(np.sort(parts[0][1:]))
    assert_table(result, rows)
    kept = first_kept(rows, "directed_pvalue")
    assert attributes(result) == {
        "selected": (kept["r"], kept["s1"], kept["s2"]), "trend": "rtrend", "nobs": NOBS,
        "order": ORDER, "level": LEVEL, "estimator": "two-step", "directed": True,
        "method": "wild", "reps": REPS, "seed": 5,
    }  # fmt: skip


def log_det(errors):
    errors = np.asarray(errors)
    return np.linalg.slogdet(errors.T @ errors / len(errors))[1]


def unrestricted_log_det(order, first_row):
    """By least squares, with a constant and a trend."""
    t = np.arange(first_row, len(X))
    lagged = [X[t - lag] for lag in range(1, order + 1)]
    return log_det(naive.resid(X[t], naive.columns(np.ones(len(t)), t, *lagged)))


def test_the_likelihood_ratio_from_residuals_and_a_search_that_fails(monkeypatch):
    fits = [i2sim.fit(US, r, s1, order=ORDER, estimator="ml") for r, s1 in RANKS]
    ratios = NOBS * (
        np.array([log_det(fit.residuals) for fit in fits]) - unrestricted_log_det(3, 3)
    )
    maximise, searches = problem.maximise, []

    def second_fails(*given, **options):
        searches.append(maximise(*given, **options))
        return searches[-1]._replace(converged=len(searches) != 2)

    monkeypatch.setattr(problem, "maximise", second_fails)
    result = i2sim.rank_test(US, ORDER, estimator="ml")
    traces = np.array([textbook(X, r, s1)[0] for r, s1 in RANKS])
    expected = np.column_stack([ratios, traces, ratios - traces])
    assert result.table[["statistic", "q_r", "q_rs"]].to_numpy() == pytest.approx(
        expected, abs=1e-5
    )
    assert result.table["converged"].tolist() == [ranks != (1, 1) for ranks in RANKS]
    assert result.estimator == "ml"


@pytest.mark.parametrize("test", [i2sim.rank_test, i2sim.johansen_test])
def test_the_explosive_column_follows_the_roots_of_each_null_model(test):
    shocks = np.random.default_rng(0).standard_normal((80, 2))
    x = shocks.cumsum(axis=0) + np.outer(1.07 ** np.arange(80), [1, 0])
    table = test(x, 2, trend="rtrend", method="bootstrap", reps=19).table
    if test is i2sim.rank_test:
        fits = [i2sim.fit(x, row.r, row.s1, order=2) for row in table.itertuples()]
    else:
        fits = [i2sim.johansen_fit(x, r, order=2, trend="rtrend") for r in table["r"]]
    assert table["explosive"].tolist() == [abs(fit.roots[0]) > 1.00001 for fit in fits]
    assert table["explosive"].nunique() == 2


def johansen_statistics(x, r):
    first, _ = naive.rank_statistics(x, ORDER, "rtrend", None)
    return {"trace": first[r:].sum(), "max_eigen": first[r]}


def johansen_row(r, columns_of):
    observed = johansen_statistics(X, r)
    row = {"r": r, "eigenvalue": 1 - np.exp(-observed["max_eigen"] / NOBS)}
    for name, value in observed.items():
        row |= {name: value} | prefixed(name, columns_of(name, value))
    return row


def test_the_i1_table_by_its_limits_with_bartlett_factors():
    options = {"trend": "rtrend", "level": LEVEL, "reps": REPS, "rng": 2}
    result = i2sim.johansen_test(US, ORDER, adjust="bartlett", **options)
    simulated = i2sim.johansen_test(US, ORDER, method="simulate", **options)
    rows = []
    for r in range(3):

        def columns_of(name, value, r=r):
            record = (i2sim.Trace if name == "trace" else i2sim.MaxEigen)(dim=3 - r, trend="rtrend")
            assert result.null(r, record.name).statistic == record
            factor = simulated.null(r, record.name).draws.mean() / i2sim.distribution(record).mean()
            return by_limit(record, value, factor) | {"factor": factor}

        rows.append(johansen_row(r, columns_of))
    assert_table(result, rows)
    assert attributes(result) == {
        "selected": first_kept(rows, "trace_pvalue")["r"], "trend": "rtrend", "nobs": NOBS,
        "order": ORDER, "level": LEVEL, "method": "table", "reps": REPS, "seed": 2,
    }  # fmt: skip


def test_the_i1_table_from_its_own_bootstrap_samples(samples):
    result = i2sim.johansen_test(US, ORDER, trend="rtrend", level=LEVEL, method="wild", reps=REPS)
    rows = []
    for r in range(3):
        draws = pd.DataFrame([johansen_statistics(x, r) for x in samples[r, 3 - r]])
        row = johansen_row(r, lambda name, value, draws=draws: by_counting(value, draws[name]))
        is_explosive = (
            abs(i2sim.johansen_fit(US, r, order=ORDER, trend="rtrend").roots[0]) > 1.00001
        )
        rows.append(row | {"failed": 3, "explosive": is_explosive})
    assert_table(result, rows)
    assert (result.selected, result.method) == (first_kept(rows, "trace_pvalue")["r"], "wild")


def test_the_choice_of_order_by_least_squares():
    most = 8
    result, nobs, orders = i2sim.select_order(US, most), len(X) - most, np.arange(1, most + 1)
    log_dets = np.array([unrestricted_log_det(order, most) for order in orders])
    in_each_equation = 3 * orders + 2
    penalties = {"aic": 2, "bic": np.log(nobs), "hq": 2 * np.log(np.log(nobs))}
    criteria = {name: log_dets + c * 3 * in_each_equation / nobs for name, c in penalties.items()}
    lr = (nobs - in_each_equation) * -np.diff(log_dets, prepend=np.nan)
    pvalues = stats.chi2(9).sf(lr)
    assert_table(result, {"order": orders, **criteria, "lr": lr, "lr_pvalue": pvalues})
    selected = {name: orders[values.argmin()] for name, values in criteria.items()}
    selected["lr"] = orders[pvalues <= 0.05].max()
    assert attributes(result) == {"selected": selected, "nobs": nobs}
