"""A command imports what it uses."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("line", "unused"),
    [
        ("--help", "numpy"),
        ("pvalue dickey-fuller -2.9 --nobs 50 --format json", "pandas numba joblib"),
        ("pvalue i2-trace 62.08 --s1 1 --s2 2", "pandas numba joblib i2sim.inference"),
    ],
)
def test_a_quick_command_waits_for_no_large_import(line, unused):
    program = "import sys; from i2sim.cli.main import main; print(main(), *sys.modules)"
    printed = subprocess.check_output(
        [sys.executable, "-c", program, *line.split()], encoding="utf-8"
    )
    code, *modules = printed.splitlines()[-1].split()
    assert code == "0"
    assert not set(unused.split()) & set(modules)
