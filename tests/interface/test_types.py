"""A type checker catches a user's slips."""

import re
import subprocess
import sys
from pathlib import Path

PROGRAM = """import i2sim
x = i2sim.us_money()
result: i2sim.RankTest = i2sim.rank_test(x, "bic", estimator="ml")
chosen: int = result.selected.s2 + i2sim.hasza_fuller(x, trend="ct").lags
i2sim.rank_tset(x)
i2sim.hasza_fuller(x, tren="ct")
i2sim.rank_test(x, method="boot")
i2sim.I2Trace(s1=1, s2=1, trend="ct")
result.pvalues
"""


def test_mypy_rejects_misspelled_names_and_options(tmp_path):
    (tmp_path / "user.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "user.py"]
    run = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert re.findall(r"user.py:(\d+): error", run.stdout) == list("56789"), run.stdout
