"""A study as a paper's table, and as a figure."""

import shutil
import subprocess
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import i2sim
from i2sim import study_table

KEYS = {
    "test": ["own_t", "ADF"],
    "nobs": [100, 50],
    "process": [1, 0.9],
    "method": ["wild", "table"],
}
STUDY = pd.DataFrame(product(*KEYS.values()), columns=list(KEYS))[
    ["process", "test", "nobs", "method"]
]
STUDY = STUDY.assign(
    level=0.05, rejection=np.arange(16) / 20 + 0.0004, stderr=np.arange(1, 17) / 1e3
)
STUDY = STUDY.assign(size_adjusted=np.arange(16) // 2 / 10, size_adjusted_stderr=0.03, failed=0)
STUDY = STUDY.assign(settings=["tail=left"] * 8 + ["lags=2"] * 8)
STUDY.attrs = {"sources": ["simulation; 2,000 replications, seed 7"]}


def test_processes_and_sizes_go_down_and_tests_across_in_the_studys_order():
    assert str(study_table(STUDY)).splitlines() == [
        "Rejection rates in percent",
        "",
        "                  own_t         ADF",
        "process  nobs  wild  table  wild  table",
        "      1   100   0.0    5.0  40.0   45.0",
        "           50  20.0   25.0  60.0   65.0",
        "    0.9   100  10.0   15.0  50.0   55.0",
        "           50  30.0   35.0  70.0   75.0",
        "",
        "In every cell: level 5%.",
        "Source: simulation; 2,000 replications, seed 7.",
        "Standard errors are at most 1.60 percentage points, and 0.20 for rates under 10%.",
        "A bootstrap pools one draw from each sample (the warp-speed method).",
        "Settings of own_t: tail=left.",
        "Settings of ADF: lags=2.",
    ]


@pytest.mark.parametrize(
    ("layout", "down", "across"),
    [
        ({}, ["process", "nobs"], ["test", "method"]),
        ({"rows": ["test", "process"]}, ["test", "process"], ["nobs", "method"]),
        ({"columns": "nobs"}, ["process", "test", "method"], ["nobs"]),
        (
            {"rows": "nobs", "columns": ["level", "test"]},
            ["process", "method", "nobs"],
            ["level", "test"],
        ),
    ],
)
def test_every_layout_holds_each_cell_in_its_place(layout, down, across):
    found = study_table(STUDY, **layout)
    for frame, column in (found.table, "rejection"), (found.stderr, "stderr"):
        expected = 100 * STUDY.pivot(index=down, columns=across, values=column)
        pd.testing.assert_frame_equal(frame, expected, check_like=True)


def test_size_adjusted_power_decimals_and_failures():
    found = study_table(STUDY.assign(failed=np.arange(16)), size_adjusted=True, decimals=2)
    assert found.table.loc[(0.9, 50)].to_dict() == pytest.approx({"own_t": 30, "ADF": 70})
    for words in "Size-adjusted", " 70.00", "at most 3.00", "Up to 14 replications failed":
        assert words in str(found)


def test_a_study_by_rows_is_set_and_drawn_by_rows():
    tests = {lags: i2sim.StudyTest("dickey-fuller", lags=lags) for lags in (0, 2)}
    study = i2sim.power_study(i2sim.ArProcess(roots=0.5), tests, rows=[30, 40], reps=100)
    for size in "rows", "T":
        table = study_table(study.rename(columns={"rows": size})).table
        assert (table.index.name, table.index.tolist()) == (size, [30, 40])
        np.testing.assert_allclose(table.T.to_numpy().ravel(), 100 * study["rejection"])
    lines = i2sim.plot_power(study).axes[0].lines
    assert [line.get_xdata().tolist() for line in lines[:2]] == [[30, 40], [30, 40]]
    assert i2sim.plot_power(study, "nobs").axes[0].lines[1].get_xdata().tolist() == [27, 37]
    plt.close("all")


def test_selected_ranks_go_across():
    study = i2sim.rank_frequencies(i2sim.I2Process(r=0, s1=1, s2=1), nobs=[30, 60], reps=100)
    found = study_table(study)
    np.testing.assert_allclose(found.table.to_numpy().ravel(), 100 * study["frequency"])
    assert "| nobs | r = 0, s1 = 0 | r = 0, s1 = 1 |" in found.to_markdown()


def test_local_power_is_set_and_drawn_along_the_root_that_moves():
    near = [(-1.0, c) for c in (0.0, 0.0, -10.0, -10.0)]
    rates = [0.05, 0.1, 0.3, 0.5]
    power = pd.DataFrame(
        {"near": near, "level": [0.05, 0.1] * 2, "rejection": rates, "stderr": 0.01}
    )
    assert "| (-1, -10) | 30.0 | 50.0 |" in study_table(power).to_markdown()
    ten_percent = i2sim.plot_power(power).axes[0].lines[1]
    assert ten_percent.get_label() == "level 0.1"
    assert ten_percent.get_xydata().tolist() == [[-10, 0.5], [0, 0.1]]
    plt.close("all")


def test_tests_span_their_methods_in_every_format():
    found = study_table(STUDY)
    latex = r"\multicolumn{2}{c}{own\_t} & \multicolumn{2}{c}{ADF} \\"
    assert f"{latex}\n\\cmidrule(lr){{3-4}}\\cmidrule(lr){{5-6}}" in found.to_latex()
    assert '<th colspan="2">own_t</th><th colspan="2">ADF</th></tr>' in found.to_html()
    assert r"| nobs | own\_t, wild | own\_t, table | ADF, wild |" in found.to_markdown()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_pdflatex_fits_even_a_wide_table_on_the_page(tmp_path):
    names = (f"dickey-fuller(trend=ct, lags={lags}, 100% & more)" for lags in range(3))
    wide = pd.concat(STUDY[:8].assign(test=name) for name in names)
    tables = study_table(STUDY), study_table(wide, rows="process")
    body = "\n".join(table.to_latex() for table in tables)
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text(f"{preamble}\n{body}\n\\end{{document}}")
    log = subprocess.check_output(["pdflatex", "-halt-on-error", "paper.tex"], cwd=tmp_path)
    assert b"Overfull" not in log


@pytest.mark.parametrize(
    ("study", "options", "message"),
    [
        (STUDY[:0], {}, "at least one row"),
        ("study", {}, "from power_study"),
        (STUDY, {"rows": "root"}, "some of process, test, nobs, method, level; not 'root'"),
        (STUDY, {"rows": "test", "columns": "test"}, "each once"),
        (STUDY, {"rows": [*KEYS, "level"]}, "move one over"),
        (pd.concat([STUDY, STUDY]), {}, "several rows for one cell"),
        (STUDY.drop(columns="size_adjusted"), {"size_adjusted": True}, "given null"),
    ],
)
def test_mistakes_are_named(study, options, message):
    with pytest.raises(i2sim.InputError, match=message):
        study_table(study, **options)
