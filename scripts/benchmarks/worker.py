"""A checkout of i2sim, and a process that evaluates calls of it."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

_PROGRAM = """
import sys
import numpy as np, pandas as pd, i2sim
globals().update(pd.read_pickle(sys.argv[1]))
answers, sys.stdout = sys.stdout, sys.stderr
for line in sys.stdin:
    try:
        eval(line)
        print("done", file=answers, flush=True)
    except Exception as error:
        print(repr(error), file=answers, flush=True)
"""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Checkout:
    """Runs the i2sim in a folder, ahead of any that is installed.

    Expressions may use ``i2sim``, ``np``, ``pd`` and the names in ``data``. Their process starts
    when it is first needed, and idles between them.
    """

    def __init__(self, root: Path, data: dict[str, pd.DataFrame]) -> None:
        self._folder = tempfile.TemporaryDirectory()
        self.folder = Path(self._folder.name)
        root = root.resolve()
        (self.folder / "i2sim_tables").symlink_to(root / "tables")
        pd.to_pickle(data, self.folder / "data.pickle")
        # The kernels keep their own path, by which Numba finds their compiled code.
        path = os.pathsep.join(map(str, [root, root / "kernels", self.folder]))
        own = {"PYTHONPATH": path, "I2SIM_CACHE_DIR": str(self.folder / "cache")}
        self.environment = _ONE_THREAD | own
        self._process: subprocess.Popen[str] | None = None

    def evaluate(self, expression: str) -> None:
        if self._process is None:
            self._process = subprocess.Popen(
                [sys.executable, "-W", "ignore", "-c", _PROGRAM, "data.pickle"],
                cwd=self.folder,
                env=os.environ | self.environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
        assert self._process.stdin
        assert self._process.stdout
        print(" ".join(expression.splitlines()), file=self._process.stdin, flush=True)
        if (answer := self._process.stdout.readline().strip()) != "done":
            raise RuntimeError(f"{expression} failed: {answer or 'its process ended'}")

    def close(self) -> None:
        if self._process is not None:
            self._process.communicate()
        self._folder.cleanup()
