"""The table of other choices, the model to go on with, and advice that comes to an end."""

import io
import re
import shlex
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import i2sim
from i2sim.analysis import doubts, verdict
from i2sim.analysis import sensitivity as table
from i2sim.analysis.decision import Choices, decide
from i2sim.analysis.recommendation import recommend
from i2sim.analysis.sensitivity import Sensitivity
from i2sim.cli.main import main
from i2sim.inference.rank.i2_result import Ranks
from i2sim.inference.rank.persistence import Persistence, RootTest

FILES = Path(__file__).with_name("files")
RESAMPLING = {"level": 0.05, "method": "wild", "reps": 99, "n_jobs": 1}
analyze = partial(i2sim.analyze, **RESAMPLING)
# The drift falls in 2000Q1, and one series jumps in 1990Q2.
DATA = i2sim.read(FILES / "slowdown.csv")
DATA.iloc[DATA.index >= "1990Q2", 0] += 8 * DATA.iloc[:, 0].diff().std()


@pytest.fixture(scope="module")
def found():
    return analyze(DATA, order=3)


def test_each_row_is_the_rank_test_that_it_names(found):
    rows = found.sensitivity
    assert list(rows) == ["order", "breaks", "dummies", "r", "s1", "s2", "root"]
    assert [tuple(row) for row in rows.iloc[:, :3].to_numpy()] == [
        (order, breaks, dummies)
        for dummies in [(), ("1990Q2", "1990Q3")]
        for breaks in [(), ("2000Q1",)]
        for order in [3, 2, 4]
    ]
    assert tuple(rows.iloc[0, 3:6]) == found.rank.selected
    for row in rows.itertuples():
        model = {"order": row.order, "breaks": row.breaks, "dummies": row.dummies}
        test = i2sim.rank_test(DATA, **model, **RESAMPLING, estimator="ml", directed=True)
        assert (row.r, row.s1, row.s2) == test.selected
        roots = i2sim.johansen_fit(DATA, row.r, **model, trend="rtrend").roots
        assert row.root == pytest.approx(np.abs(roots[np.abs(roots - 1) > 1e-6]).max())


def test_the_printed_table_and_the_rows_for_csv_hold_the_results(found):
    head, _, *lines = found.to_markdown("sensitivity").strip().splitlines()
    assert head == "| order | breaks | dummies | r | s1 | s2 | root |"
    for line, row in zip(lines, found.sensitivity.itertuples(), strict=True):
        cells = row.order, "".join(row.breaks) or "none", len(row.dummies), row.r, row.s1, row.s2
        assert line == f"| {' | '.join(map(str, cells))} | {row.root:.2f} |"
    rows = found._report().rows[["verdict", "persistence", "recommended"]].drop_duplicates()
    assert rows.to_numpy().tolist() == [["undecided", found.persistence, "I(1) with a break"]]


def test_the_code_fits_the_recommended_model(found):
    names = {"data": DATA}
    exec(found.code, names)
    r = found.sensitivity.r[3]
    expected = i2sim.johansen_fit(DATA, r, order=3, trend="rtrend", breaks="2000Q1")
    assert names["recommended"].loglik == pytest.approx(expected.loglik)
    assert found.conclusion.endswith(f"a break at 2000Q1 and r = {r}, which leaves no I(2) trend.")


@pytest.mark.parametrize(("pvalue", "passes"), [(0.2, [499]), (0.07, [499, 1999])])
def test_only_a_borderline_row_gets_every_replication(pvalue, passes, found, monkeypatch):
    made = []

    def rank_test(data, reps, **options):
        made.append(reps)
        return replace(found.rank, table=found.rank.table.assign(directed_pvalue=pvalue))

    monkeypatch.setattr("i2sim.analysis.decision.rank_test", rank_test)
    table.selected_ranks(DATA, Choices({}, RESAMPLING | {"reps": 1999}), 2)
    assert made == passes


I2, TWO_I2, I1, RELATED = Ranks(0, 1, 1), Ranks(0, 0, 2), Ranks(0, 2, 0), Ranks(1, 1, 0)
HIDDEN = dict.fromkeys(["dummies", "2 dummies", "4 dummies"], I2)
# The first row; the rows that differ, by what they add; the evidence; and what must come of them.
RULE = {
    "firm": (I2, {"break": TWO_I2}, {}, "I(2)", "", "go on with the I(2) model"),
    "break kept": (I2, {}, {"wins": True}, "I(2)", "", "Still, "),
    "low bound": (I2, {}, {"bound": 0.5}, None, "", "not shown to have a root above 0.5"),
    "explosive": (I2, {}, {"explosive": True}, None, "", "the I(2) model is explosive"),
    "one order": (I2, {"4 break dummies": I1}, {}, None, "", "goes with order 4, a break at"),
    "break wins": (I2, {"break": I1}, {"wins": True}, "I(1) with a break", "breaks", "r = 0"),
    "break loses": (I2, {"break": I1}, {}, None, "", "goes with a break at 2000Q1."),
    "outliers": (I2, {"dummies": I1}, {}, None, "dummies", "goes with dummies"),
    "both": (I2, {"break dummies": I1}, {"wins": True}, None, "breaks dummies", "and dummies"),
    "none": (I1, {}, {"wins": True}, "I(1)", "", "No other lag order, break or dummy"),
    "more lags": (I1, {"4": I2}, {}, "I(1)", "", "differ in 1 of the 6"),
    "power lost": (I1, {"break": I2}, {"wins": True}, "I(1)", "", "differ in 1 of the 12"),
    "by chance": (I1, {"dummies": I2, "4 dummies": I2}, {}, "I(1)", "", "differ in 2 of the 6"),
    "hidden": (I1, HIDDEN, {}, None, "dummies", "appears with dummies"),
    "relation": (I1, {"dummies": RELATED}, {}, "I(1)", "dummies", "relations changes with"),
}


@pytest.fixture(scope="module")
def choices_and_decision():
    choices = Choices({"trend": "rtrend"}, RESAMPLING, order=3)
    return choices, decide(DATA, choices, choices.system(DATA, 2))


def with_ranks(choices, decision, first, others, monkeypatch, **evidence):
    """A table whose rank tests are replaced by these outcomes."""

    def selected_ranks(data, choices, order):
        added = [str(order)] * (order != 3) + [*choices.terms.keys() & {"breaks"}]
        added += choices.terms.keys() & {"dummies"}
        return others.get(" ".join(added).replace("breaks", "break"), first)

    monkeypatch.setattr(table, "selected_ranks", selected_ranks)
    roots = Persistence((RootTest(evidence.get("bound", 0.6), 0.5, 1),), 0.05)
    decision = replace(
        decision,
        rank=replace(decision.rank, selected=first),
        persistence=roots if first.s2 else None,
        is_explosive=evidence.get("explosive", False),
        break_row=decision.best_break_row if evidence.get("wins") else None,
    )
    return Sensitivity(DATA, choices, decision)


@pytest.mark.parametrize("case", RULE)
def test_the_rule_and_its_advice(case, choices_and_decision, found, monkeypatch):
    first, others, evidence, expected, options, words = RULE[case]
    sensitivity = with_ranks(*choices_and_decision, first, others, monkeypatch, **evidence)
    assert recommend(sensitivity) == expected
    said = " ".join(doubts.of_breaks_and_outliers(sensitivity))
    assert re.findall(r"--(\w+)", said) == options.split()
    assert words in verdict.conclusion(sensitivity, expected, found.fit, {})


def test_more_lags_are_advised_if_they_change_the_answer(choices_and_decision, found, monkeypatch):
    failing = replace(found.diagnostics, table=found.diagnostics.table.assign(pvalue=0.001))
    monkeypatch.setattr(doubts, "_order_that_passes", lambda *given: 5)
    for ranks, is_advised in (I1, True), (TWO_I2, False):
        sensitivity = with_ranks(*choices_and_decision, I2, {"5": ranks}, monkeypatch)
        [said] = doubts.of_autocorrelation(failing, sensitivity, None)
        assert ("order=5 (--order 5)" in said) == is_advised


def test_advice_holds_the_order_where_another_would_undo_it(choices_and_decision, monkeypatch):
    choices, decision = choices_and_decision
    others = {"break": I1}  # With the break AIC takes order 2, where the trend would be back.
    choices = replace(choices, order=None)
    sensitivity = with_ranks(choices, decision, I2, others, monkeypatch, wins=True)
    assert "(--breaks 2000Q1 --order 3)" in next(doubts.of_breaks_and_outliers(sensitivity))


@pytest.mark.parametrize(
    ("file", "columns", "recommended", "advised"),
    [
        ("uk_money.csv", ["m", "p", "y", "rnet"], "I(2)", []),
        ("danish_money.csv", ["Lm3nC", "Lpy", "Lyr", "Rm", "Rb"], "I(1) with a break", ["breaks"]),
    ],
)
def test_on_real_data_the_advice_ends(file, columns, recommended, advised, reference):
    data = reference(file, index_col=0)[columns]
    found = analyze(data)
    typed = re.findall(r"to the model: (.*?) \(--", " ".join(found.doubts))
    options = eval(f"dict({', '.join(typed)})")
    assert (found.recommended, list(options)) == (recommended, advised)
    if options:
        followed = analyze(data, **options)
        assert followed.recommended == recommended
        assert not re.search("--breaks|--dummies|--order", " ".join(followed.doubts))


def test_the_printed_commands_repeat_the_analysis(tmp_path, capsys):
    def run(words, *more):
        assert main([*words, *more, "--n-jobs", "1"]) == 0
        return capsys.readouterr().out

    levels = np.exp(DATA / 100).set_axis(["real, gdp", "the rate"], axis=1).assign(other=1)
    levels.to_csv(path := tmp_path / "my data.csv")
    options = "--columns 1,rate --log all --start 1982 --seed 7 --reps 99 --level 10% --ranks 1,0"
    printed = run(["analyze", str(path)], *options.split())
    assert not re.search(r"\w=", printed[: printed.index("import i2sim")])
    lines = re.findall("^i2sim (.*)", printed, re.MULTILINE)
    assert f'"{path}"' in lines[0]
    rank, fit, recommended = map(shlex.split, lines)

    data = np.log(levels.iloc[:, :2]).loc["1982":]
    found = analyze(data, rng=7, level=0.1, ranks=(1, 0))
    rows = pd.read_json(io.StringIO(run(rank, "--format", "json")))
    assert rows.directed_pvalue.tolist() == pytest.approx([*found.rank.table.directed_pvalue])
    alpha = found.to_markdown("alpha")
    assert "90% intervals" in alpha
    assert alpha in run(fit, "--format", "markdown")
    assert "breaks 2000Q1" in run(recommended)
