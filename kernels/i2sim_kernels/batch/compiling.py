"""The marks that say how a function is compiled, and how its machine code is cached."""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from i2sim_kernels.batch.caching import ForgivingCache
from i2sim_kernels.batch.linking import KernelCompiler, register_routine

if numba.config.DISABLE_JIT:
    raise ImportError(
        "NUMBA_DISABLE_JIT is set, but i2sim's simulations run only when compiled: "
        "unset that environment variable"
    )

Function = TypeVar("Function", bound=Callable[..., Any])

_MARK = "__i2sim_"
_PACKAGE = Path(__file__).parents[1]


def _sources(path: Path, found: dict[Path, bytes]) -> dict[Path, bytes]:
    """The text of a file and of the kernel modules that it imports, directly or not."""
    if path not in found and path.is_file():
        found[path] = path.read_bytes()
        for module in re.findall(rb"from i2sim_kernels\.([\w.]+) import", found[path]):
            _sources(_PACKAGE.joinpath(*module.decode().split(".")).with_suffix(".py"), found)
    return found


@cache
def _source_digest(file: str) -> str:
    return hashlib.sha256(b"".join(_sources(Path(file), {}).values())).hexdigest()[:10]


def kernel(function: Function) -> Function:
    """Compile an entry point: serial, free of the GIL, and cached where that is possible."""
    # Numba names its cache files after the function and watches only the function's own file.
    # With the digest in the name, an edit to any routine that it calls is noticed too.
    function.__qualname__ += _MARK + _source_digest(function.__code__.co_filename)
    compiled = numba.njit(
        function,
        nogil=True,
        error_model="numpy",
        no_cfunc_wrapper=True,
        pipeline_class=KernelCompiler,
    )
    with suppress(RuntimeError):  # No directory is writable.
        compiled._cache = ForgivingCache(function)
    return cast(Function, compiled)


def routine(function: Function) -> Function:
    """Mark a function that only compiled code calls. It may not allocate, nor return a grid.

    So it counts no references, which in short loops over many arrays costs a tenth of the time.
    """
    register_routine(function, allocates=False, is_inlined=False)
    return function


def inlined(function: Function) -> Function:
    """Mark a small routine whose values must stay in registers."""
    register_routine(function, allocates=False, is_inlined=True)
    return function


def allocating(function: Function) -> Function:
    """Mark a function that makes grids or arrays. Only kernels and others like it may call it."""
    register_routine(function, allocates=True, is_inlined=False)
    return function


@contextmanager
def on_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call ``notify`` whenever Numba compiles one of our kernels instead of loading it."""

    class Listener(event.Listener):
        def on_start(self, started: Any) -> None:
            if _MARK in started.data["dispatcher"].py_func.__qualname__:
                notify()

        def on_end(self, ended: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
