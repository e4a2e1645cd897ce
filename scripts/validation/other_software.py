"""Run gretl, R's urca and statsmodels on the example data, and compare i2sim with each.

It needs gretlcli and Rscript with urca (on Debian: gretl and r-cran-urca). With --save it
rewrites the values that tests/test_other_software.py holds i2sim to.
"""

import argparse
import subprocess
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from common import print_table

import i2sim

SAVED = Path(__file__).parents[2] / "tests" / "other_software.csv"
SERIES = "m1 cpi realgdp tbilrate"


class Check(NamedTuple):
    """Two expressions for the same numbers. In Python the data are ``x``, and in R too."""

    program: str
    ours: str
    theirs: str


def rank_checks() -> Iterator[Check]:
    gretl = {
        "none": "--nc",
        "rconstant": "--rc",
        "constant": "",
        "rtrend": "--crt",
        "trend": "--ct",
    }
    urca = {"rconstant": "const", "constant": "none", "rtrend": "trend"}
    statsmodels = {"none": "n", "rconstant": "ci", "constant": "co", "rtrend": "coli"}
    statsmodels["trend"] = "colo"
    for trend, flag in gretl.items():
        table = f"i2sim.johansen_test(x, 3, trend={trend!r}).table"
        fit = f"i2sim.johansen_fit(x, 1, 3, trend={trend!r})"
        vecm = f"VECM(x.values, k_ar_diff=2, coint_rank=1, deterministic={statsmodels[trend]!r})"
        for column, (name, kind) in enumerate([("trace", "trace"), ("max_eigen", "eigen")], 1):
            ours = f"{table}.{name}"
            yield Check("gretl", ours, f"johansen 3 {SERIES} {flag} --silent | $test[,{column}]")
            if trend in urca:
                call = f"ca.jo(x, type={kind!r}, ecdet={urca[trend]!r}, K=3)"
                yield Check("urca", ours, f"rev({call}@teststat)")
            if trend in ("none", "constant"):
                call = f"coint_johansen(x, {int(trend == 'constant') - 1}, 2)"
                yield Check("statsmodels", ours, f"{call}.{kind.replace('eigen', 'max_eig')}_stat")
        yield Check("gretl", f"{fit}.alpha", f"vecm 3 1 {SERIES} {flag} --silent | $jalpha")
        yield Check("gretl", f"{fit}.loglik", f"vecm 3 1 {SERIES} {flag} --silent | $lnl")
        yield Check("statsmodels", f"{fit}.alpha", f"{vecm}.fit().alpha")
        yield Check("statsmodels", f"{fit}.loglik", f"{vecm}.fit().llf")
        if trend in urca:
            call = f"ca.jo(x, ecdet={urca[trend]!r}, K=3, spec='transitory')"
            yield Check("urca", f"{fit}.alpha", f"{call}@W[,1]")
    seasonal = "i2sim.johansen_test(x, 3, seasonal=4).table.trace"
    yield Check("gretl", seasonal, f"johansen 3 {SERIES} --seasonals --silent | $test[,1]")
    yield Check("urca", seasonal, "rev(ca.jo(x, type='trace', K=3, season=4)@teststat)")


def series_checks() -> Iterator[Check]:
    urca = {"n": "none", "c": "drift", "ct": "trend"}
    for trend, flag in {"n": "--nc", "c": "--c", "ct": "--ct", "ctt": "--ctt"}.items():
        ours = f"i2sim.dickey_fuller(x.cpi, {trend!r}, 4).statistic"
        yield Check("gretl", ours, f"adf 4 cpi {flag} --quiet | $test")
        yield Check("statsmodels", ours, f"adfuller(x.cpi, 4, {trend!r}, autolag=None)[0]")
        if trend in urca:
            yield Check("urca", ours, f"ur.df(x$cpi, {urca[trend]!r}, lags=4)@teststat[1]")
        ours = f"i2sim.haldrup_test(x.m1, x.iloc[:, 1:], trend={trend!r}, lags=4).statistic"
        yield Check("gretl", ours, f"coint 4 {SERIES} {flag * (trend != 'c')} --silent | $test")
        call = f"coint(x.m1, x.iloc[:, 1:], {trend!r}, maxlag=4, autolag=None)"
        yield Check("statsmodels", ours, f"{call}[0]")


def in_python(expression: str) -> np.ndarray:
    from statsmodels.tsa.stattools import adfuller, coint
    from statsmodels.tsa.vector_ar.vecm import VECM, coint_johansen

    names: dict[str, Any] = {f.__name__: f for f in (i2sim, adfuller, coint, VECM, coint_johansen)}
    return np.ravel(eval(expression, names | {"x": i2sim.us_money()}))


def run_script(command: list[str], lines: list[str]) -> list[np.ndarray]:
    """The numbers on each line of the output that starts with an equals sign."""
    with tempfile.TemporaryDirectory() as folder:
        i2sim.us_money().to_csv(Path(folder) / "us.csv", index=False)
        script = Path(folder) / "script"
        script.write_text("\n".join(lines) + "\n")
        done = subprocess.run([*command, str(script)], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stdout + done.stderr)
    found = [line[1:].split() for line in done.stdout.splitlines() if line.startswith("=")]
    return [np.array(words, float) for words in found]


def in_gretl(expressions: list[str]) -> list[np.ndarray]:
    lines = ["set verbose off", "open us.csv --quiet", "setobs 4 1959:1"]
    for command, result in (each.split(" | ") for each in expressions):
        lines += [command, f"matrix found = {result}", 'printf "=%24.15g\\n", found\'']
    return run_script(["gretlcli", "-b"], lines)


def in_r(expressions: list[str]) -> list[np.ndarray]:
    lines = [f"cat('=', sprintf('%.15g', {each}), '\\n')" for each in expressions]
    return run_script(["Rscript"], ["library(urca)", "x <- read.csv('us.csv')", *lines])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--save", action="store_true", help=f"write tests/{SAVED.name}")
    saves = parser.parse_args().save
    warnings.simplefilter("ignore")
    runners = {"gretl": in_gretl, "urca": in_r, "statsmodels": lambda x: [*map(in_python, x)]}
    rows = []
    for program, run in runners.items():
        checks = [each for each in (*rank_checks(), *series_checks()) if each.program == program]
        for check, values in zip(checks, run([each.theirs for each in checks]), strict=True):
            gap = np.abs(in_python(check.ours) / values - 1).max()
            rows.append((*check, " ".join(f"{value:.10g}" for value in values), gap))
    table = pd.DataFrame(rows, columns=[*Check._fields, "values", "gap"])
    if saves:
        table.drop(columns="gap").to_csv(SAVED, index=False, lineterminator="\n")
    gaps = table.groupby([table["ours"].str.extract(r"(\w+)\(")[0].rename("i2sim"), "program"])
    shown = gaps["gap"].agg(["count", "max"]).reset_index()
    shown.columns = pd.Index(["i2sim", "Program", "Comparisons", "Largest relative difference"])
    print_table(shown, stub=2)


if __name__ == "__main__":
    main()
