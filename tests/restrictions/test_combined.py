"""Further tests on a restricted fit: their order, their steps and the joint test."""

import re
import shutil
import subprocess
from dataclasses import replace
from functools import cache
from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.stats import chi2

import i2sim
import naive
from i2sim.cli.main import main
from i2sim.inference.estimates import core_of
from i2sim.inference.restrictions.testing import RestrictionProblem
from i2sim.models.rank import ml

pytestmark = pytest.mark.filterwarnings("ignore:.*explosive")

US = i2sim.us_money()
# The relations are x1 − x3 + 2Δx4 and x2, τ adds x3, and x4 is I(2) and does not adjust.
PROCESS = i2sim.I2Process(
    r=2, s1=1, s2=1, beta=[[1, 0], [0, 1], [-1, 0], [0, 0]], beta1=[1, 0, 1, 0], delta=[2, 0]
)
X = PROCESS.sample(200)
E1, E2, E3, E4 = np.eye(4)
TRUE = np.array([-1.0, 0, 0, 0, 2, 0, 0])
# Each null holds these of the seven parameters of `deviance` at their true values. The last takes
# the five loadings of x4 out of the model.
NULLS = {
    "τ": (lambda m, **how: m.test_tau("x4 = 0", **how), {1, 3, 6}),
    "known τ": (lambda m, **how: m.test_tau(known="x3", **how), {6}),
    "β": (lambda m, **how: m.test_beta("x4 = 0", **how), {1, 3}),
    "known β": (lambda m, **how: m.test_beta(known="x1 - x3", **how), {0, 1}),
    "vector": (lambda m, **how: m.test_beta(vectors=[None, "x1 = x3 = 0"], **how), {2}),
    "δ": (lambda m, **how: m.test_delta([None, 0], **how), {5}),
    "exogeneity": (lambda m, **how: m.test_weak_exogeneity("x4", **how), {7, 8, 9, 10, 11}),
}


@pytest.fixture(autouse=True)
def _compiled_search(monkeypatch):
    """These searches take many starts, which NumPy follows more slowly to the same maximum."""
    monkeypatch.setattr(ml, "_LARGE", 0)


@cache
def after(*names):
    """The last test of a sequence."""
    if len(names) == 1:
        model = i2sim.fit(X, 2, 1, trend="none", estimator="ml", normalize=["x1", "x2"])
    else:
        model = after(*names[:-1]).restricted
    return NULLS[names[-1]][0](model)


def deviance(a, is_exogenous):
    """T log|Ω| of the regression of Δ²X on β'X + d'ΔX and τ'ΔX."""
    beta = np.column_stack([E1 + a[0] * E3 + a[1] * E4, E2 + a[2] * E3 + a[3] * E4])
    first, second = np.diff(X, axis=0)[:-1], np.diff(X, 2, axis=0)
    relations = X[1:-1] @ beta + np.outer(first[:, 3], a[4:6])
    right = naive.columns(relations, first @ beta, first @ (E3 + a[6] * E4))
    if is_exogenous:  # The other equations are then conditional on x4's, which has no regressor.
        others = naive.resid(second[:, :3], naive.columns(right, second[:, 3]))
        errors = naive.columns(others, second[:, 3])
    else:
        errors = naive.resid(second, right)
    return len(errors) * np.linalg.slogdet(errors.T @ errors)[1]


@cache
def least_deviance(held=frozenset()):
    places = [j for j in range(7) if j not in held]
    steps = np.array([1e-2, 1e-4, 1e-2, 1e-4, 1e-2, 1e-2, 1e-2])[places]

    def objective(change):
        values = TRUE.copy()
        values[places] += change * steps
        return deviance(values, 7 in held)

    return minimize(objective, np.zeros(len(places)), method="BFGS").fun


@pytest.mark.parametrize(
    "names",
    [
        ("τ", "known β"),
        ("τ", "exogeneity"),
        ("τ", "β"),
        ("known τ", "β"),
        ("known β", "vector"),
        ("β", "δ"),
        ("vector", "δ"),
    ],
    ids=" and ".join,
)
def test_either_order_reaches_the_maximum_of_a_general_optimiser(names):
    for first, second in permutations(names):
        earlier, joint = frozenset(NULLS[first][1]), frozenset(NULLS[first][1] | NULLS[second][1])
        test = after(first, second)
        statistics = least_deviance(joint) - np.array([least_deviance(earlier), least_deviance()])
        df = [len(joint - earlier), len(joint)]
        pvalues = [chi2.sf(x, n) if n else 1 for x, n in zip(statistics, df, strict=True)]
        assert_allclose(test.table["statistic"], statistics, atol=1e-3)
        assert test.table["df"].tolist() == [test.df, test.joint_df] == df
        assert_allclose(test.table["pvalue"], pvalues, atol=2e-3)
        assert_allclose([test.statistic, test.joint_statistic], statistics, atol=1e-3)
        assert_allclose([test.pvalue, test.joint_pvalue], pvalues, atol=2e-3)
        lost = 2 * (after(first).restricted.loglik - test.restricted.loglik)
        assert lost == pytest.approx(statistics[0], abs=1e-3)


def test_a_model_under_every_kind_of_restriction_meets_them_all():
    test = after("τ", "exogeneity", "known β", "vector", "δ")
    final = test.restricted
    held = frozenset(range(12)) - {4}
    assert test.joint_df == len(held)
    assert test.joint_statistic == pytest.approx(least_deviance(held) - least_deviance(), abs=1e-3)
    assert_allclose(final.beta.T, [E1 - E3, E2], atol=1e-14)
    assert not final.alpha.loc["x4"].any()
    assert_allclose([final.carriers, final.drivers], [E4, E4])
    assert re.fullmatch(r"x1 − x3 \+ [\d.]+ Δx4 \| x2", " | ".join(final.written_relations))
    assert (final.growth_stderr["x4"] > 0).tolist() == [True, False]
    assert (abs(final.roots - 1) < 1e-4).sum() == 3
    assert re.search(r"this step .*\nall restrictions +\S+ +11 ", str(test))
    assert str(final).count(" | ") == 4


@pytest.mark.parametrize("names", [("τ", "known β"), ("τ", "exogeneity"), ("τ",)], ids=str)
def test_the_kernels_compute_the_same_rows(names):
    test = after(*names)
    statistics = RestrictionProblem(core_of(test.restricted)).measure(X[None])
    assert_allclose(statistics[:, 0], test.table["statistic"], atol=2e-3)


def test_the_bootstrap_judges_each_row_by_its_own_draws():
    drawn = NULLS["known β"][0](after("τ").restricted, method="bootstrap", reps=399)
    plain = after("τ", "known β").table["pvalue"]
    errors = np.sqrt(plain * (1 - plain) / 399)
    assert (abs(drawn.table["pvalue"] - plain) < 4 * errors).all()
    assert_allclose(drawn.table["pvalue_stderr"], errors, rtol=0.25)
    assert (drawn.pvalue, drawn.joint_pvalue) == tuple(drawn.table["pvalue"])


def test_a_study_repeats_the_step_or_the_joint_test():
    test = after("τ", "known β")
    for step, df in ((None, 1), (2, 4)):
        study = i2sim.StudyTest(test, step=step)
        draws = i2sim.simulate(study, process=PROCESS, nobs=500, reps=64, n_jobs=1).draws
        assert abs(draws.mean() - df) < 4 * np.sqrt(2 * df / 64)


def test_kongsteds_steps_are_likelihood_ratios_under_maximum_likelihood():
    steps = after("τ").table["statistic"]
    assert_allclose(steps, [after("β").statistic, after("β", "τ").statistic, steps[:2].sum()], 1e-4)
    assert "steps are likelihood ratios" in str(after("τ"))
    assert after("exogeneity").table["df"].tolist() == [5]


def test_kongsteds_steps_add_up_on_the_danish_data(reference):
    data = reference("danish_money.csv", index_col="date")[["Lm3nC", "Lpy", "Lyr", "Rm", "Rb"]]
    model = i2sim.fit(data, 2, 2, seasonal=4, estimator="ml")
    test = model.test_tau("Lm3nC + Lpy = 0")
    first, second, overall = test.table["statistic"]
    assert first == pytest.approx(model.test_beta("Lm3nC + Lpy = 0").statistic, abs=1e-4)
    assert first + second == pytest.approx(overall)
    assert overall == pytest.approx(2 * (model.loglik - test.restricted.loglik))


def test_known_vectors_of_tau_may_be_known_relations():
    model = after("known β").restricted
    assert model.test_tau(known="x1 - x3").df == 0
    # With x1 − x3 a relation, these two make all of τ known.
    both, whole = model.test_tau(known="x1, x2"), after("known β", "τ")
    assert (both.statistic, both.df) == (pytest.approx(whole.statistic, abs=1e-4), whole.df)
    # These imply a relation, which may be the second one plus any multiple of the first.
    assert model.test_tau(known="x2 + x1, x3").joint_df == 4
    own = after("known β", "vector").restricted
    with pytest.raises(i2sim.InputError, match="do not provide for it"):
        own.test_tau(known="x2 + x1, x3")
    again = after("known τ").restricted.test_tau(known="x1, x2")
    assert again.joint_statistic == pytest.approx(after("τ").statistic, abs=1e-4)
    assert list(again.transform()) == ["x3", "x1", "x2", "Δx4"]


def test_two_restrictions_on_tau_are_one_with_both_equations():
    model = i2sim.fit(US, 1, 1, order=3, estimator="ml")
    both = model.test_tau("m1 + cpi = 0; realgdp = 0")
    second = model.test_tau("m1 + cpi = 0").restricted.test_tau("realgdp = 0")
    assert (second.joint_statistic, second.joint_df) == (pytest.approx(both.statistic, 1e-5), 4)
    assert list(second.transform(["cpi", "realgdp"])) == list(both.transform(["cpi", "realgdp"]))


@pytest.mark.parametrize("estimator", ["two-step", "ml"])
def test_alpha_in_the_i2_model_is_weak_exogeneity_of_combinations(estimator):
    test = i2sim.fit(US, 1, 2, order=3, estimator=estimator).test_alpha("m1 = cpi")
    real = i2sim.fit(US.assign(m1=US.m1 - US.cpi), 1, 2, order=3, estimator=estimator)
    same = real.test_weak_exogeneity("m1")
    assert_allclose(test.table[["statistic", "df"]], same.table[["statistic", "df"]], rtol=1e-4)
    assert test.restricted.loglik == pytest.approx(same.restricted.loglik)
    assert test.alpha.loc["m1"].item() == pytest.approx(test.alpha.loc["cpi"].item())


def test_each_variable_of_an_i2_fit_is_tested_by_the_likelihood_ratio():
    data = US[["m1", "cpi", "tbilrate"]]
    result = i2sim.fit(data, 1, 1).test_variables()
    table = result.table.set_index(["hypothesis", "variable"])
    model = i2sim.fit(data, 1, 1, estimator="ml")
    singles = {
        ("exclusion", "trend"): model.test_beta("trend = 0"),
        ("stationarity", "tbilrate"): model.test_beta(known="tbilrate").restricted.test_delta(),
        ("weak-exogeneity", "cpi"): model.test_weak_exogeneity("cpi"),
        ("at-most-i1", "m1"): model.test_tau(known="m1"),
    }
    assert len(table) == 4 + 3 + 3 + 3
    for key, test in singles.items():
        expected = [test.joint_statistic, test.joint_df, test.joint_pvalue]
        assert list(table.loc[key]) == pytest.approx(expected, abs=1e-4)
    assert "at most I(1)" in result.to_markdown("at-most-i1")
    assert set(i2sim.fit(data, 0, 1).test_variables().table["df"]) == {1, 2}
    with pytest.raises(i2sim.InputError, match="nothing to test for at-most-i1"):
        i2sim.fit(data, 1, 2).test_variables("at-most-i1")


I1_NULLS = {
    "β": lambda m, **how: m.test_beta("m1 + cpi = 0", **how),
    "known": lambda m, **how: m.test_beta(known="tbilrate", **how),
    "vector": lambda m, **how: m.test_beta(vectors=["m1 + realgdp = tbilrate = 0", None], **how),
    "α": lambda m, **how: m.test_alpha("m1 = cpi", **how),
    "exogeneity": lambda m, **how: m.test_weak_exogeneity("realgdp", **how),
}


@pytest.mark.parametrize(
    ("names", "at_once"),
    [
        (("β", "α"), {"H": "m1 + cpi = 0", "alpha": "m1 = cpi"}),
        (("β", "known"), {"vectors": ["m1 + cpi = tbilrate = 0", "m1 = cpi = realgdp = 0"]}),
        (("known", "vector"), {"vectors": ["m1 + realgdp = tbilrate = 0", "m1=cpi=realgdp=0"]}),
        (("α", "exogeneity", "known"), {"known": "tbilrate", "alpha": "m1 = cpi; realgdp = 0"}),
    ],
    ids=str,
)
def test_in_the_i1_model_any_order_gives_the_test_of_all_at_once(names, at_once):
    model = i2sim.johansen_fit(US, 2, 3, trend="rtrend")
    whole = model.test_beta(**at_once)
    for order in (names, names[::-1]):
        tests = [I1_NULLS[order[0]](model)]
        for name in order[1:]:
            tests.append(I1_NULLS[name](tests[-1].restricted))
        last = tests[-1]
        assert last.joint_df == whole.df == sum(test.df for test in tests)
        steps = sum(test.statistic for test in tests)
        assert_allclose([last.joint_statistic, steps], whole.statistic, atol=1e-4)
        assert last.restricted.loglik == pytest.approx(whole.restricted.loglik)
    statistics = RestrictionProblem(core_of(last.restricted)).measure(US.to_numpy()[None])
    assert_allclose(statistics[:, 0], last.table["statistic"], atol=2e-3)


@pytest.mark.parametrize(
    ("first", "call", "message"),
    [
        ("τ", lambda m: m.test_beta(known="x4"), "no series is left in relation 1"),
        ("τ", lambda m: m.test_tau(known="x4"), "no series is left in a known vector of τ"),
        ("τ", lambda m: m.test_tau("x3 = 0"), "τ rank 2 among the series"),
        ("β", lambda m: m.test_beta("x1 = x2 = 0"), "rank below r = 2"),
        ("β", lambda m: m.test_beta(vectors=["x4 = 0", None]), "vector 1 is not identified"),
        ("known β", lambda m: m.test_beta(known="x2, x3"), "all r = 2 relations are restricted"),
        ("known τ", lambda m: m.test_tau(known="x1, x2, x4"), "4 known vectors"),
        ("vector", lambda m: m.test_tau(known="x1, x3"), "do not provide for it"),
        ("δ", lambda m: m.test_beta(vectors=[None, "x3 = x4 = 0"]), "restrict β first"),
        ("exogeneity", lambda m: m.test_alpha("x1 = x2"), r"2 combination.* r \+ s1 = 3"),
    ],
)
def test_a_pair_that_cannot_be_combined_is_refused_with_the_reason(first, call, message):
    with pytest.raises(i2sim.InputError, match=f"cannot be combined with .*{message}"):
        call(after(first).restricted)


def test_other_refusals_say_what_to_do():
    model = i2sim.fit(US, 1, 2, order=3, estimator="ml")
    two_step = i2sim.fit(US, 1, 2).test_tau("m1 + cpi = 0").restricted
    calls = {
        'combining .* estimator="ml"': lambda: two_step.test_weak_exogeneity("cpi"),
        "no test on α alone": lambda: model.test_beta("m1 + cpi = 0", alpha="cpi = 0"),
        "relative to m1": lambda: model.test_delta("6*cpi").restricted.test_beta("m1 = 0"),
        "on the unrestricted fit": two_step.test_variables,
    }
    for message, call in calls.items():
        with pytest.raises(i2sim.InputError, match=message):
            call()


def test_a_fit_without_a_record_of_its_restrictions_takes_a_test_on_delta_alone():
    core = core_of(after("β").restricted)
    kept = replace(core, null=replace(core.null, constraints=None))
    model = replace(after("β").restricted, _core=kept)
    assert model.test_delta([None, 0]).statistic == pytest.approx(after("β", "δ").statistic)
    with pytest.raises(i2sim.InputError, match="kept by an earlier version"):
        model.test_tau("x4 = 0")


def test_the_command_tests_its_restrictions_alone_and_together(capsys):
    model = i2sim.fit(US, 1, 2, order=3, estimator="ml")
    second = model.test_tau("m1 + cpi = 0").restricted.test_beta(vectors=["trend = 0"])
    third = second.restricted.test_weak_exogeneity("cpi")
    command = "fit us-money --log m1,cpi,realgdp --order 3 --r 1 --s1 2 --homogeneity m1,cpi"

    def printed(flags):
        assert main([*command.split(), "--weak-exogeneity", "cpi", *flags.split()]) == 0
        return capsys.readouterr().out

    apart, imposed = (printed(f"--estimator ml --relation trend=0 {x}") for x in ("", "--impose"))
    for label, statistic, df in [
        ("relations, given homogeneity", second.statistic, 1),
        ("weak exogeneity, given homogeneity and relations", third.statistic, 4),
        ("all of these together", third.joint_statistic, 8),
    ]:
        for text in (apart, imposed):
            assert re.search(rf"{label} +{statistic:.2f} +{df} ", text)
    assert third.restricted.written_relations[0] in imposed
    assert model.test_beta(vectors=["trend = 0"]).restricted.written_relations[0] in apart
    assert "--impose shows" in apart
    assert re.search("not tested together.*--estimator ml", printed(""))
    assert main([*command.split(), "--weak-exogeneity", "cpi", "--impose"]) != 0


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_uk_data_reach_a_paper(uk, tmp_path):
    model = i2sim.fit(uk.rename(columns={"rnet": "R"}), 1, 2, order=5, estimator="ml")
    homogeneity = model.test_tau("m + p = 0")
    test = homogeneity.restricted.test_beta("m + y = 0; trend = 0")
    assert (homogeneity.df, test.df, test.joint_df) == (3, 2, 5)
    assert min(homogeneity.pvalue, test.pvalue, test.joint_pvalue) > 0.5
    final = test.restricted.with_intervals(reps=199, n_jobs=1)
    assert final.carriers[["y", "R"]].tolist() == [0, 0]
    assert re.fullmatch(r"m − p − y \+ 7\.\d+ R \+ 6\.\d+ Δp", final.written_relations[0])
    table = test.restricted.conf_int(reps=199, n_jobs=1).set_index(["parameter", "series"])
    for key in (("beta", "R"), ("growth", "p")):
        assert 0 < table.loc[key, "lower"] < table.loc[key, "upper"] < np.inf

    body = test.to_latex("test") + final.to_latex("equations", "relations", "alpha", "trends")
    weights = table.loc[("growth", "p"), ["estimate", "lower", "upper"]]
    assert r"$\Delta$p & {:.4f} & {:.4f} & {:.4f}".format(*weights) in body
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text(f"{preamble}\n{body}\n\\end{{document}}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-2000:]
    assert "Overfull" not in run.stdout
    assert (tmp_path / "paper.pdf").read_bytes().startswith(b"%PDF")
