import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import i2sim_kernels
from i2sim_kernels import compiling

PROGRAM = """
import numpy as np
from i2sim_kernels.compiling import on_compile
from i2sim_kernels.normals import standard_normal
with on_compile(lambda: print("compiling")):
    print(standard_normal(np.random.SeedSequence(0), (1,))[0])
"""


def test_cache_is_used_until_a_routine_in_another_file_is_edited(tmp_path):
    package = tmp_path / "i2sim_kernels"
    shutil.copytree(Path(i2sim_kernels.__file__).parent, package, ignore=lambda *_: ["__pycache__"])

    def run():
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.check_output(
            [sys.executable, "-c", PROGRAM], env=environment, text=True
        ).split()

    first, second = run(), run()
    assert first[0] == "compiling"
    assert second == first[-1:]
    source = package / "vector.py"
    source.write_text(source.read_text().replace('_llvm_function("sqrt"', '_llvm_function("fabs"'))
    assert run()[-1] != first[-1]


def test_kernels_compile_where_no_cache_can_be_written(monkeypatch):
    njit = numba.njit

    def refuse_cache(function, **options):
        if options.get("cache"):
            raise RuntimeError("cannot cache function: no locator available")
        return njit(function, **options)

    monkeypatch.setattr(numba, "njit", refuse_cache)
    assert compiling.kernel(lambda x: x + 1)(1.5) == pytest.approx(2.5)
