"""A process that evaluates calls of i2sim: of this checkout or another, for any processor."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

_PROGRAM = """
import sys
import numpy as np, pandas as pd, i2sim
money = pd.read_pickle(sys.argv[1])
answers, sys.stdout = sys.stdout, sys.stderr
for line in sys.stdin:
    try:
        eval(line)
        print("done", file=answers, flush=True)
    except Exception as error:
        print(repr(error), file=answers, flush=True)
"""
_PACKAGES = {"i2sim": "i2sim", "i2sim_kernels": "kernels/i2sim_kernels", "i2sim_tables": "tables"}
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2,-avx512f"}


class Worker:
    """Expressions may use ``i2sim``, ``np``, ``pd`` and ``money``. It idles between them."""

    def __init__(self, checkout: Path, money: pd.DataFrame, *, is_avx2: bool = False) -> None:
        self._folder = tempfile.TemporaryDirectory()
        folder = Path(self._folder.name)
        for package, place in _PACKAGES.items():
            (folder / package).symlink_to(checkout.resolve() / place)
        money.to_pickle(folder / "money.pickle")
        environment = os.environ | _ONE_THREAD | {"I2SIM_CACHE_DIR": str(folder / "tables")}
        if is_avx2:
            environment |= _AVX2 | {"NUMBA_CACHE_DIR": str(folder / "compiled")}
        # The working folder comes first on the path, ahead of any installed i2sim.
        self._process = subprocess.Popen(
            [sys.executable, "-W", "ignore", "-c", _PROGRAM, "money.pickle"],
            cwd=folder,
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def evaluate(self, expression: str) -> None:
        assert self._process.stdin
        assert self._process.stdout
        print(" ".join(expression.splitlines()), file=self._process.stdin, flush=True)
        if (answer := self._process.stdout.readline().strip()) != "done":
            raise RuntimeError(f"{expression} failed: {answer or 'its process ended'}")

    def close(self) -> None:
        self._process.communicate()
        self._folder.cleanup()
