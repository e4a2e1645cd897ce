import io
import subprocess
import sys

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import i2sim
from i2sim.cli.options import numbers, words
from i2sim.report.formats import FORMATS

VALUE = i2sim.distribution(i2sim.I2Trace(s1=1, s2=2)).critical_value(0.05)


def test_the_triangle(cli):
    lines = [line.split() for line in cli.text("table i2-trace --level 5%").splitlines()]
    head = lines.index(["p−r", *(f"s2={s2}" for s2 in range(12, -1, -1))])
    assert [len(line) for line in lines[head + 1 : head + 13]] == list(range(14, 2, -1))
    assert lines[head + 10][:3:2] == ["3", f"{VALUE:.2f}"]


@pytest.mark.parametrize("format", FORMATS)
def test_every_command_has_every_format(cli, format):
    expected = repr(VALUE) if format in ("csv", "json") else f"{VALUE:.2f}"
    assert expected in cli.text(f"table i2-trace --max-dim 3 --format {format}")
    assert "62.08" in cli.text(f"pvalue i2-trace 62.08 --s1 1 --s2 2 --format {format}")
    assert "13.25" in cli.text(
        f"reproduce --statistic hasza-fuller --reps 5000 --cells --format {format}"
    )
    assert cli.text(f"cache list --format {format}").strip()


def test_lists_of_fields_and_saving(cli):
    line = "table residual-adf --m1 0-2 --m2 1 --nobs 50,inf --trend c --trend ct --save t.h5"
    printed = pd.read_csv(io.StringIO(cli.text(f"{line} --format csv")))
    assert len(printed) == 3 * 2 * 2 * 3
    assert i2sim.load("t.h5")["critical_value"].tolist() == pytest.approx(
        printed["critical_value"].tolist()
    )
    assert "exists" in cli.error(line)
    assert "limit" in cli.text(f"{line} --overwrite")


def test_pvalues_of_negative_and_extreme_values(cli):
    near, far = cli.rows("pvalue dickey-fuller -2.86 -50 --trend c")
    assert (near["pvalue"], near["pvalue_is_bound"]) == (pytest.approx(0.05, abs=0.001), False)
    assert far["pvalue_is_bound"]
    assert far["pvalue"] > 0
    assert "<0.0100" in cli.text("pvalue trace 500 --dim 2 --reps 99")


def test_reproduce_opens_with_a_line_for_each_table(cli):
    lines = cli.text("reproduce --reps 5000").splitlines()
    assert sum(int(line[45:].split()[0]) for line in lines[4:14]) == 854
    assert len(lines) < 40


def test_cache_is_listed_and_cleared_but_the_users_files_stay(cli, cache_dir):
    cli.text("table trace --dim 2 --reps 1e3 --seed 5")
    (cache_dir / "mine.h5").write_text("keep me")
    [row] = cli.rows("cache list")
    assert (row["statistic"], row["seed"], row["reps"]) == (
        "Trace(dim=2, trend='constant')",
        "5",
        1000,
    )
    (cache_dir / row["file"]).write_text("damaged")
    assert cli.rows("cache list")[0]["state"] == "unreadable"
    assert "Removed 1 file" in cli.text("cache clear")
    assert [path.name for path in cache_dir.iterdir()] == ["mine.h5"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("table i2-trace --trend quadratic", "none, rconstant, drift, constant, rtrend"),
        ("table trace --dim 0", "from 1 to 60"),
        ("table trace --dim two", "from 1 to 60"),
        ("table trace --levels 5", "between 0 and 1"),
        ("table trace --reps -5", "from 10 to"),
        ("table trace --format xml", "text, csv, json, markdown, latex"),
        ("table trace --s1 2", "takes dim"),
        ("table i2-trace --s1 -1", "s1 must be"),
        ("table i2-trace --s2 13", "max_dim"),
        ("pvalue i2-trace 5 --s1 1", "needs s2"),
        ("pvalue trace nan --dim 1", "NaN"),
        ("pvalue trace abc --dim 1", "not a number"),
        ("pvalue trace 5 --dims 1", "not an option"),
        ("cache wipe", "list, clear"),
        ("tables", "No such command"),
        ("power rank sen-dickey", "different nulls"),
        ("power rank --errors cauchy", "gaussian, t"),
    ],
)
def test_errors_are_one_line(cli, line, message):
    assert message in cli.error(line)


@pytest.mark.parametrize(
    "line",
    [
        "rank --trend constant",
        "trace max-eigen --trend trend --dim 2",
        "sen-dickey",
        "dickey-fuller",
        "haldrup --errors t",
        "multicointegration",
    ],
)
def test_power_has_the_right_null_and_alternative(cli, line):
    rows = cli.rows(f"power {line} --nobs 500 --root 1,0.8 --reps 2000 --plot power.png")
    assert rows[0]["rejection"] == pytest.approx(0.05, abs=0.02)
    assert rows[1]["size_adjusted"] > 0.9


def test_power_counts_the_selected_ranks(cli):
    best = max(cli.rows("power rank --frequencies --reps 500"), key=lambda row: row["frequency"])
    assert (best["r"], best["s1"], best["s2"]) == (1, 1, 1)


@pytest.mark.parametrize(
    "line", ["pvalue i2-trace 62.08 --s1 1 --s2 2", "table sen-dickey --nobs 77", "rank us-money"]
)
def test_look_ups_import_neither_numba_nor_scipy(line):
    program = (
        "import sys; from i2sim.cli.main import main; "
        "print(main(), {'numba', 'scipy'} & {*sys.modules})"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", program, *line.split()], encoding="utf-8"
    )
    assert printed.splitlines()[-1] == "0 set()"


@given(st.lists(st.text("ab,= ", min_size=1).map(lambda text: f"x{text}x"), min_size=1))
def test_quoted_names_survive_a_list(names):
    assert words([", ".join(f'"{name}"' for name in names)]) == names


@given(st.lists(st.integers() | st.floats(allow_nan=False), min_size=1))
def test_numbers_survive_a_list(values):
    assert numbers([",".join(map(repr, values))]) == values


def test_near_and_search_in_the_commands(cli):
    def column(line, name):
        return [row[name] for row in cli.rows(f"table {line} --level 5% --reps 100")]

    assert column("hasza-fuller --trend c --near 0,-10", "near") == [0, -10]
    assert column("i2-trace --s1 1 --s2 1 --near 0,-10 --near -5,0", "near") == [[0, -10], [-5, 0]]
    searches = column("dickey-fuller --trend c --search 0.45 --search 0.2,0.3", "search")
    assert searches == [[0.45, 0.55], [0.2, 0.3]]
    text = cli.text("table trace --trend none --near 0,0 --near 0,-10 --reps 100")
    assert "not the test's critical values" in " ".join(text.split())
    assert "each of the 2 trends" in cli.error("pvalue trace 9 --dim 2 --trend none --near -10")
