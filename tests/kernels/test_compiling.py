import errno
import importlib.util
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import i2sim_kernels
from i2sim_kernels.batch import compiling
from i2sim_kernels.batch.normals import standard_normals

PROGRAM = """
import numpy as np
from i2sim_kernels.batch.compiling import on_compile
from i2sim_kernels.batch.normals import standard_normals
with on_compile(lambda: print("compiling")):
    print(standard_normals([np.random.SeedSequence(0)], [1])[0])
"""


def test_cache_is_used_until_a_routine_in_another_file_is_edited(tmp_path):
    package = tmp_path / "i2sim_kernels"
    shutil.copytree(Path(i2sim_kernels.__file__).parent, package, ignore=lambda *_: ["__pycache__"])

    def run():
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
        return subprocess.check_output(
            [sys.executable, "-c", PROGRAM], env=environment, text=True
        ).split()

    first, second = run(), run()
    assert first[0] == "compiling"
    assert second == first[-1:]
    source = package / "batch" / "vector.py"
    source.write_bytes(source.read_bytes().replace(b'_function("sqrt"', b'_function("fabs"'))
    assert run()[-1] != first[-1]


@pytest.fixture
def compilations(tmp_path, monkeypatch):
    """Define and call one small kernel afresh, as a new process would, and count compilations."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "compiled"))
    source = tmp_path / "small.py"
    source.write_text("def double(x):\n    return 2 * x\n")
    spec = importlib.util.spec_from_file_location("small", source)

    def count():
        module, compiled = importlib.util.module_from_spec(spec), []
        monkeypatch.setitem(sys.modules, "small", module)
        spec.loader.exec_module(module)
        with compiling.on_compile(lambda: compiled.append(True)):
            assert compiling.kernel(module.double)(1.5) == 3
        return len(compiled)

    return count


needs_internals = pytest.mark.skipif(
    bool(os.environ.get("I2SIM_PUBLIC_NUMBA")), reason="Numba's own cache does not offer this"
)


def zero_the_machine_code(content):
    start = content.find(b"\x7fELF") if b"\x7fELF" in content else len(content) // 2
    return content[:start] + bytes(64) + content[start + 64 :]


@needs_internals
@pytest.mark.parametrize("suffix", ["nbi", "nbc"], ids=["index", "code"])
@pytest.mark.parametrize(
    "damage",
    [lambda content: b"", lambda content: content[:-20], zero_the_machine_code],
    ids=["empty", "truncated", "zeroed"],
)
def test_a_damaged_cache_is_compiled_again_and_mended(compilations, tmp_path, suffix, damage):
    assert (compilations(), compilations()) == (1, 0)
    [path] = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert (compilations(), compilations()) == (1, 0)


@needs_internals
def test_a_full_disk_leaves_kernels_uncached(compilations, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", refuse)
        assert (compilations(), compilations()) == (1, 1)
    assert (compilations(), compilations()) == (1, 0)


def test_kernels_compile_where_no_cache_can_be_written(compilations, monkeypatch):
    def refuse(*arguments, **options):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr("tempfile.TemporaryFile", refuse)
    assert (compilations(), compilations()) == (1, 1)


def test_disabling_the_compiler_is_an_error_that_names_the_variable():
    command = [sys.executable, "-m", "i2sim", "table", "trace", "--reps", "1000", "--no-cache"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    ended = subprocess.run(command, env=environment, capture_output=True, text=True)
    [line] = ended.stderr.splitlines()
    assert (ended.returncode, "NUMBA_DISABLE_JIT" in line) == (2, True)


def test_a_kernels_private_copy_of_a_routine_is_not_taken_for_the_routine(tmp_path):
    # In the kernel the first argument is constant, so LLVM drops it from that copy.
    (tmp_path / "copies.py").write_text("""
import numba
from i2sim_kernels.batch.compiling import kernel, routine

@routine
def difference(a, b):
    return a - b

print(kernel(lambda x: difference(1.0, x))(5.0), numba.njit(lambda x: difference(x, 2.0))(9.0))
""")
    printed = subprocess.check_output([sys.executable, tmp_path / "copies.py"], text=True)
    assert printed.split() == ["-4.0", "7.0"]


# Each is undone after our import, as Numba's own code would have changed with it.
CHANGES_IN_NUMBA = {
    "a name is gone": ("numba.core.caching", "FunctionCache", "del {0}.{1}"),
    "an overridden method is gone": (
        "numba.core.codegen.CPUCodeLibrary",
        "_optimize_final_module",
        "del {0}.{1}",
    ),
    "a call fails": ("numba.core.compiler", "compile_extra", "{0}.{1} = None"),
}


@needs_internals
@pytest.mark.parametrize("change", CHANGES_IN_NUMBA.values(), ids=CHANGES_IN_NUMBA)
def test_a_changed_numba_gives_one_warning_and_the_same_numbers(change, tmp_path):
    holder, name, statement = change
    program = f"""
import numba, numpy as np
kept = {holder}.{name}
{statement.format(holder, name)}
from i2sim_kernels.batch.normals import standard_normals
{holder}.{name} = kept
print(standard_normals([np.random.SeedSequence(0)], [40]).tolist())
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-W", "always", "-c", program]
    ended = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert ended.stderr.count("so compiling is slower") == 1
    assert json.loads(ended.stdout) == standard_normals([np.random.SeedSequence(0)], [40]).tolist()


def test_one_file_holds_the_private_names_of_numba():
    documented = r"from numba\.core import (cgutils|event)\n"
    package = Path(i2sim_kernels.__file__).parent
    texts = {
        path.name: re.sub(documented, "", path.read_text("utf-8")) for path in package.rglob("*.py")
    }
    assert [name for name, text in texts.items() if "numba.core" in text] == ["internals.py"]
    assert [name for name, text in texts.items() if re.search("ptrtoint|inttoptr", text)] == []
