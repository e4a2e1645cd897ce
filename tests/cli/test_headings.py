"""The numbers under each printed heading are those that it names."""

import re

import numpy as np
import pandas as pd
import pytest

import i2sim

pytestmark = pytest.mark.filterwarnings("ignore::i2sim.I2simWarning")

MONEY = i2sim.us_money()[["m1", "cpi", "realgdp"]]
EXAMPLE = "us-money --columns m1,cpi,realgdp --log all"
LEVELS = {"10%": 0.10, "5%": 0.05, "1%": 0.01}
NUMBER = re.compile(r"[(\[]?(<?)(-?\d+\.?(\d*))(%?)[)\]]?")


def tables_in(markdown):
    """Each table as a frame of texts, with the paragraph before it."""
    blocks = markdown.replace("\\", "").strip().split("\n\n")
    for before, block in zip(["", *blocks], blocks, strict=False):
        if block.startswith("|"):
            rows = [[cell.strip() for cell in row.split("|")[1:-1]] for row in block.splitlines()]
            yield before, pd.DataFrame(rows[2:], columns=rows[0])


def shows(cell, value):
    """Whether a cell is this text, or this number as rounded there, or a bound above it."""
    if isinstance(value, str):
        return cell == value
    if pd.isna(value):
        return not cell
    if not (match := NUMBER.fullmatch(cell)):
        return False
    is_bound, number, decimals, is_percent = match.groups()
    if is_percent:
        value = 100 * value
    if is_bound:
        return value <= float(number)
    return abs(float(number) - value) <= 0.501 * 10.0 ** -len(decimals)


def assert_headings(markdown, caption, expected):
    """``expected`` has the values under each heading; one that recurs is numbered, as "t #2".

    It is held against the first table whose caption starts so, and may leave out no numbers.
    """
    table = next(table for before, table in tables_in(markdown) if before.startswith(caption))
    seen = []
    for heading, cells in table.items():
        seen.append(heading)
        key = heading if seen.count(heading) == 1 else f"{heading} #{seen.count(heading)}"
        if key in expected:
            values = np.broadcast_to(np.array(expected.pop(key), object), len(cells))
            assert all(map(shows, cells, values)), (key, list(cells), values)
        else:
            assert not any(map(NUMBER.fullmatch, cells)), f"nothing is expected under {key!r}"
    assert not expected, "these headings are missing"


def columns(table, **headings):
    """Columns under their printed headings, which are given as ``pvalue="p-value"``."""
    return {heading: table[column].tolist() for column, heading in headings.items()}


def of_unit_root_tests(results):
    table = pd.concat(result.table for result in results)
    expected = columns(table, statistic="statistic", pvalue="p-value", lags="lags", nobs="nobs")
    for heading, level in LEVELS.items():
        expected[heading] = [result.null.critical_value(level) for result in results]
    return expected


def test_rank(cli):
    printed, table = cli.text(f"rank {EXAMPLE} --format markdown"), i2sim.rank_test(MONEY).table
    # Q(r) is Johansen's trace statistic, and S(r,s) its sum with Q(r,s).
    trace = i2sim.johansen_test(MONEY, trend="rtrend").table["trace"][table["r"]].to_numpy()
    expected = columns(table, r="r", s1="s1", s2="s2", statistic="S(r,s)", pvalue="p-value")
    expected |= {"Q(r)": trace, "Q(r,s)": table["statistic"] - trace}
    expected["5% value"] = [
        i2sim.distribution(i2sim.I2Trace(s1=s1, s2=s2)).critical_value(0.05)
        for s1, s2 in zip(table["s1"], table["s2"], strict=True)
    ]
    assert_headings(printed, "", expected)

    grid = {"p − r": [3, "", 2, "", 1, ""], "r": [0, "", 1, "", 2, ""]}
    for s2, rows in table.groupby("s2"):
        cells = rows.set_index("r").reindex(range(3))[["statistic", "pvalue"]]
        grid[f"s2 = {s2}"] = cells.to_numpy().ravel()
    assert_headings(printed, "Rank statistics by", grid)


def test_johansen(cli):
    table = i2sim.johansen_test(MONEY).table
    logs = -(len(MONEY) - 2) * np.log(1 - table["eigenvalue"].to_numpy())
    expected = columns(table, r="r", eigenvalue="eigenvalue")
    for heading, suffix, record, values in (
        ("trace", "", i2sim.Trace, logs[::-1].cumsum()[::-1]),
        ("max-eigen", " #2", i2sim.MaxEigen, logs),
    ):
        nulls = [i2sim.distribution(record(dim=3 - r)) for r in range(3)]
        expected[heading] = values
        expected[f"5% value{suffix}"] = [null.critical_value(0.05) for null in nulls]
        expected[f"p-value{suffix}"] = [n.pvalue(x) for n, x in zip(nulls, values, strict=True)]
    assert_headings(cli.text(f"johansen {EXAMPLE} --format markdown"), "", expected)


def test_unitroot(cli):
    line = "unitroot us-money --columns m1 --log all --trend ct --format markdown"
    steps = i2sim.dickey_pantula(MONEY.m1, "ct").steps
    results = [i2sim.hasza_fuller(MONEY.m1, "ct"), i2sim.sen_dickey(MONEY.m1, "ct"), *steps]
    names = ["Hasza–Fuller", "Sen–Dickey", "Dickey–Pantula", "Dickey–Pantula"]
    nulls = {"null": ["I(2)", "I(2)", "I(2)", "I(1)"], "test": names}
    assert_headings(cli.text(line), "", of_unit_root_tests(results) | nulls)
    nulls = {"null": ["I(2) against I(1)", "I(1) against I(0)"]}
    assert_headings(
        cli.text(f"{line} --test dickey-pantula"), "", of_unit_root_tests(steps) | nulls
    )


def test_coint(cli):
    options = "--y m1 --i2 cpi --log all --method simulate --reps 999 --format markdown"
    printed = cli.text(f"coint us-money {options}")
    result = i2sim.haldrup_test(MONEY.m1, i2=MONEY.cpi, method="simulate", reps=999)
    assert_headings(printed, "", of_unit_root_tests([result]) | {"s.e.": result.pvalue_stderr})
    relation = {"regressor": result.coefficients.index, "coefficient": result.coefficients}
    assert_headings(printed, "Relation", relation)


def of_matrix(matrix, errors=None):
    expected = {"": matrix.index, **matrix}
    if errors is not None:
        [expected["t"]] = (matrix / errors.where(errors > 0)).T.to_numpy()
    return expected


def test_the_i2_fit(cli):
    options = "--r 1 --s1 1 --homogeneity m1,cpi --diagnostics --format markdown"
    printed, model = cli.text(f"fit {EXAMPLE} {options}"), i2sim.fit(MONEY, 1, 1)
    for symbol, name in {"β:": "beta", "δ:": "delta", "α:": "alpha"}.items():
        matrices = getattr(model, name), getattr(model, f"{name}_stderr")
        assert_headings(printed, symbol, of_matrix(*matrices))
    names = {"β1": "beta1", "β2": "beta2", "α1": "alpha1", "α2": "alpha2", "Γ": "gamma", "C2": "c2"}
    for symbol, name in names.items():
        assert_headings(printed, symbol, of_matrix(getattr(model, name)))

    test = model.test_tau("m1 + cpi = 0")
    expected = {"statistic": test.statistic, "df": test.df, "p-value": test.pvalue}
    assert_headings(printed, "Tests", expected)
    diagnostics = model.diagnostics().table
    for caption, name in {
        "no autocorrelation": "autocorrelation",
        "normal errors": "normality",
        "no ARCH": "arch",
        "the equation is linear": "reset",
        "the variance": "heteroskedasticity",
    }.items():
        rows = diagnostics[diagnostics["test"] == name]
        expected = columns(rows, equation="equation", statistic="statistic", pvalue="p-value")
        expected["at 5%"] = np.where(rows["pvalue"] <= 0.05, "rejected", "")
        assert_headings(printed, f"Null: {caption}", expected)


def test_the_i1_fit(cli):
    printed, model = (
        cli.text(f"fit {EXAMPLE} --r 1 --format markdown"),
        i2sim.johansen_fit(MONEY, 1),
    )
    for symbol, name in {"β": "beta", "α": "alpha"}.items():
        errors = getattr(model, f"{name}_stderr")
        assert_headings(printed, f"{symbol}:", of_matrix(getattr(model, name), errors))
        assert_headings(printed, f"Standard errors of {symbol}", of_matrix(errors))
    assert_headings(printed, "C:", of_matrix(model.c))


def test_table(cli):
    printed = cli.text("table i2-trace --max-dim 2 --format markdown")
    for heading, level in LEVELS.items():
        expected = {"p−r": [2, 1]}
        for s2 in range(3):
            records = [i2sim.I2Trace(s1=n - s2, s2=s2) if n >= s2 else None for n in (2, 1)]
            expected[f"s2={s2}"] = [
                x and i2sim.distribution(x).critical_value(level) for x in records
            ]
        assert_headings(printed, f"{heading} level", expected)

    nulls = [i2sim.distribution(i2sim.Trace(dim=dim)) for dim in (1, 2)]
    expected = {name: [n.critical_value(level) for n in nulls] for name, level in LEVELS.items()}
    printed = cli.text("table trace --max-dim 2 --format markdown")
    assert_headings(printed, "", expected | {"dim": [1, 2]})


def test_pvalue(cli):
    null = i2sim.distribution(i2sim.Trace(dim=1))
    expected = {f"{name} value": null.critical_value(level) for name, level in LEVELS.items()}
    expected |= {"statistic": [5, 2], "p-value": null.pvalue([5, 2])}
    assert_headings(cli.text("pvalue trace 5 2 --dim 1 --format markdown"), "", expected)


@pytest.mark.parametrize(
    ("line", "own"),
    [
        ("dickey-fuller --root 0.9", ["level", "rejection", "size_adjusted"]),
        ("rank --frequencies --s1 0 --nobs 40", ["r", "s1", "s2", "frequency"]),
    ],
)
def test_power(cli, line, own):
    table = pd.DataFrame(cli.rows(f"power {line} --reps 200"))
    headings = {name: name.replace("_", "-") for name in ["nobs", "stderr", *own]}
    printed = cli.text(f"power {line} --reps 200 --format markdown")
    assert_headings(printed, "", columns(table, process="root", **headings))


def test_reproduce(cli):
    cells = i2sim.reproduce("hasza-fuller", reps=1000)
    printed = cli.text("reproduce --statistic hasza-fuller --reps 1000 --format markdown")
    tables = [table for _, table in cells.groupby("source", sort=False)]
    expected = {"cells": [len(table) for table in tables]}
    for heading, verdict in {
        "agree": "agrees",
        "misprint": "misprint",
        "differ": "differs",
    }.items():
        expected[heading] = [(table["verdict"] == verdict).sum() for table in tables]
    expected["max gap"] = [
        (each["printed"] / each["regenerated"] - 1).abs().max() for each in tables
    ]
    assert_headings(printed, "", expected)


def test_analyze(cli):
    printed = cli.text(f"analyze {EXAMPLE} --order 2 --method table --format markdown")
    found = i2sim.analyze(MONEY, order=2, method="table")
    expected = {"series": list(MONEY), "p-value of I(2)": [], "p-value of I(1)": []}
    for test in found.unit_roots.values():
        two_roots, *one_root = test.steps
        expected["p-value of I(2)"].append(two_roots.pvalue)
        expected["p-value of I(1)"].append(one_root[0].pvalue if one_root else None)
    assert_headings(printed, "**Each series", expected)

    pvalues = found.fit.diagnostics().table.pivot(index="equation", columns="test")["pvalue"]
    equations = [*MONEY, "system"]
    assert_headings(printed, "P-values, with", {"equation": equations, **pvalues.loc[equations]})


TEST = {"statistic": "statistic", "df": "df", "pvalue": "p-value"}
# Results that no command prints, with the heading of each column of their tables.
IN_PYTHON = {
    "order": (
        lambda: i2sim.select_order(MONEY),
        {"order": "order", "aic": "AIC", "bic": "BIC", "hq": "HQ"}
        | {"lr": "LR", "lr_pvalue": "p-value"},
    ),
    "restriction": (lambda: i2sim.fit(MONEY, 1, 1).test_tau("m1 + cpi = 0"), TEST),
    "granger": (
        lambda: i2sim.granger_test(MONEY, "m1", "cpi"),
        TEST | {"statistic": "Wald", "critical_value": "5% value"},
    ),
    "present value": (
        lambda: i2sim.lqac_fit(MONEY.m1, MONEY.realgdp, MONEY.cpi, discount=0.98).test_var(),
        TEST,
    ),
    "forecast": (
        lambda: i2sim.johansen_fit(MONEY, 1).forecast(1),
        {"mean": "forecast", "stderr": "s.e.", "lower": "95% from", "upper": "to"},
    ),
}


@pytest.mark.parametrize("name", IN_PYTHON)
def test_other_results(name):
    call, headings = IN_PYTHON[name]
    result = call()
    table = result.table[:1] if name == "forecast" else result.table  # Each series has a table.
    assert_headings(result.to_markdown(), "", columns(table, **headings))
