import csv
import io
from pathlib import Path

import numpy as np
import pytest

import i2sim
from i2sim.report.formats import FORMATS

US, RAW = i2sim.us_money(), i2sim.us_money(logs=False)
EXAMPLE = "us-money --log m1,cpi,realgdp"


def column(rows, name):
    return [row[name] for row in rows]


@pytest.mark.parametrize("file", ["us.csv", "us.xlsx"])
def test_a_file_with_columns_logs_and_sample(cli, file):
    saved = RAW.assign(remark="text", oil=1.0 * (RAW.index == "1974Q1")).set_axis(
        RAW.index.astype(str)
    )
    saved.to_csv(file, sep=";", decimal=",") if file == "us.csv" else saved.iloc[::-1].to_excel(
        file
    )
    rows = cli.rows(
        f"rank {file} --columns CPI,m1 --log all --dummies oil "
        "--start 1970 --end 1999 --order 3 --seasonal 4"
    )
    data = US.loc["1970":"1999", ["cpi", "m1"]]
    expected = i2sim.rank_test(data, 3, seasonal=4, dummies=data.index == "1974Q1").table
    assert column(rows, "statistic") == pytest.approx(expected["statistic"].tolist())


@pytest.mark.filterwarnings("ignore:.*explosive")
def test_options_reach_the_tests(cli):
    rows = cli.rows(
        f"johansen {EXAMPLE} --trend rtrend --exog tbilrate --shifts 1980Q1 "
        "--method wild --reps 99 --seed 2"
    )
    expected = i2sim.johansen_test(
        US, trend="rtrend", exog="tbilrate", shifts="1980Q1", method="wild", reps=99, rng=2
    )
    assert rows == expected.table.to_dict("records")
    rows = cli.rows(
        f"rank {EXAMPLE} --order hq --trend 2,3.1 --estimator ml --adjust reinsel-ahn --stop-early"
    )
    expected = i2sim.rank_test(
        US, "hq", trend=["2", "3.1"], estimator="ml", adjust="reinsel-ahn", stop_early=True
    )
    assert rows == expected.table.to_dict("records")


def test_unitroot_and_coint(cli):
    rows = cli.rows(f"unitroot {EXAMPLE} --trend ct --lags 2")
    assert rows[1]["statistic"] == i2sim.sen_dickey(US.m1, "ct", 2).statistic
    assert "cpi is I(2), realgdp is I(1)" in cli.text(f"unitroot {EXAMPLE} --trend ct --lags 2")
    [row] = cli.rows(
        f"coint {EXAMPLE} --y m1 --i1 realgdp,d.cpi --i2 cpi --diff cpi --test z --lags 4"
    )
    expected = i2sim.haldrup_test(
        US.m1, US[["realgdp"]].assign(d=US.cpi.diff()), US.cpi, test="z", lags=4
    )
    assert (row["statistic"], row["coefficient_cpi"]) == (
        expected.statistic,
        expected.coefficients["cpi"],
    )
    [row] = cli.rows("coint us-money --y realgdp --flows tbilrate")
    assert row["statistic"] == i2sim.multicointegration_test(RAW.realgdp, RAW.tbilrate).statistic


def test_fit_with_its_tests(cli):
    rows = cli.rows(
        f"fit {EXAMPLE} --r 1 --s1 2 --order 3 --normalize cpi --homogeneity m1,cpi "
        "--weak-exogeneity all --diagnostics"
    )
    values = {(row["parameter"], row["row"], row["column"]): row["value"] for row in rows}
    model = i2sim.fit(US, 1, 2, order=3, normalize="cpi")
    assert values["beta", "m1", "relation 1"] == model.beta.loc["m1"].item()
    assert values["homogeneity", "m1, cpi", "statistic"] == pytest.approx(
        model.test_tau("m1 + cpi = 0").statistic
    )
    assert values["weak_exogeneity", "cpi", "pvalue"] == pytest.approx(
        model.test_weak_exogeneity("cpi").pvalue
    )
    assert "diagnostics" in column(rows, "parameter")
    assert "I(1) model" in cli.text(
        f"fit {EXAMPLE} --r 1 --homogeneity m1,cpi --weak-exogeneity tbilrate "
        "--method bootstrap --reps 99"
    )


@pytest.mark.parametrize(
    "line",
    [
        "rank --plot a.png",
        "johansen --plot a.png",
        "unitroot --columns cpi --test shin-kim --plot a.png",
        "fit --r 1 --s1 1 --plot a.png",
        "fit --r 1 --plot-roots a.png",
    ],
)
def test_plots_are_written(cli, line):
    cli.text(f"{line} us-money")
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("command", ["fit --r 1 --s1 1", "unitroot"])
def test_column_names_stay_text(cli, command, format):
    US.iloc[:, :3].set_axis(["=SUM(A1)", r"\input{x}_$", "a|<b>"], axis=1).to_csv("odd.csv")
    printed = cli.text(f"{command} odd.csv --format {format}")
    if format == "csv":
        cells = {cell for row in csv.reader(io.StringIO(printed)) for cell in row}
        assert "'=SUM(A1)" in cells
        assert not any(cell.startswith("=") for cell in cells)
    expected = {"latex": r"\textbackslash{}input\{x\}\_\$", "markdown": r"a\|\<b\>"}
    expected["html"] = "a|&lt;b&gt;"
    assert expected.get(format, "a|<b>") in printed


def test_warnings_go_to_standard_error(cli):
    US.assign(step=np.arange(len(US)) > 99).astype(float).to_csv("step.csv")
    assert len(cli.rows("rank step.csv --dummies step")) == 14
    assert cli.warnings.startswith("warning: a step or another lasting dummy")
    US.assign(m1=US.m1.iloc[2:]).to_csv("late.csv")
    assert cli.rows("rank late.csv")[0]["pvalue_is_bound"]
    assert "1960Q1 to 2009Q3, 199 observations after 2 initial; 2 incomplete" in cli.warnings


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("rank absent.csv", "absent.csv"),
        ("rank us-money --columns m2", "no column 'm2'"),
        ("rank us-money --columns m1,m1", "twice"),
        ("rank us-money --start 2000 --end 1990", "comes after"),
        ("rank us-money --start 2008", "needs at least 16"),
        ("rank us-money --order 1", "order 2 or more"),
        ("johansen us-money --exog cpi --trend constant", "how the drift is shared"),
        ("rank us-money --plot us.csv", "cannot draw"),
        ("unitroot us-money --plot a.png", "one test of one series"),
        ("coint us-money --y m1", "--i1"),
        ("fit us-money --r 1 --homogeneity m1", "two series"),
        ("rank gaps.csv --log all", "log of column 'b': it is -1 in row 1959Q3"),
        ("rank gaps.csv", "'a' has a missing value (NaN) in row 1960Q1"),
        ("rank gaps.csv --start 1961", "1970Q2 follows 1969Q4"),
    ],
)
def test_errors_are_one_line(cli, line, message):
    gaps = US.iloc[:, :2].set_axis(["a", "b"], axis=1).drop(US.index[44])
    gaps.iloc[4, 0], gaps.iloc[2, 1] = np.nan, -1
    gaps.to_csv("gaps.csv")
    assert message in cli.error(line)
