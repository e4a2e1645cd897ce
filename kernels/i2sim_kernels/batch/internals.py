"""Everything for which the kernels rely on Numba's private names. `compiling` can do without it.

It gains two things. A kernel and all the routines that it calls become machine code together,
once. Left to itself, Numba optimises every routine and makes machine code of it, and then does
both again for each caller that it is linked into, and for that caller's callers. Here a routine is
only translated to LLVM's language, once for each set of argument types. And the cache of compiled
code is safe against damaged files and full disks.
"""

import hashlib
import inspect
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import typeof, types
from numba.core import compiler, errors
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.serialize import dumps
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

# Our loops are short and their bodies are vector instructions already. Unrolled, they take
# longer to compile, and the tests that lead into them cost more than unrolling saves.
_ROLLED = "optsize"


def _mark_functions(module: Any, *attributes: str) -> None:
    for function in module.functions:
        if not function.is_declaration and function.linkage == "":  # Not Numba's own helpers.
            for attribute in attributes:
                function.attributes.add(attribute)


class _RoutineLibrary(JITCodeLibrary):
    """Code that is only ever linked into a kernel."""

    is_inlined = False

    def add_ir_module(self, module: Any) -> None:
        _mark_functions(module, _ROLLED, "alwaysinline" if self.is_inlined else "noinline")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _KernelLibrary(JITCodeLibrary):
    def add_ir_module(self, module: Any) -> None:
        _mark_functions(module, _ROLLED)
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        # Once LLVM knows all of a routine's callers, it drops the arguments that are not used.
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr and function.name.startswith("_ZN"):
                function.linkage = "internal"
                # Code that is compiled later finds functions by name, even internal ones.
                function.name += ".private"
        super()._optimize_final_module()


class _KernelCompiler(compiler.Compiler):
    """Numba's usual steps, into a `_KernelLibrary`."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


def register_routine(function: Callable[..., Any], *, allocates: bool, is_inlined: bool) -> None:
    """Let compiled code call ``function``."""
    parameters = inspect.signature(function)

    @cache
    def translated(kinds: tuple[Any, ...]) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.error_model = "numpy"
        flags.nrt = allocates
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _RoutineLibrary(target.codegen(), function.__name__)
        library.is_inlined = is_inlined
        return compiler.compile_extra(typing, target, function, kinds, None, flags, {}, library)

    class Typing(AbstractTemplate):
        key = function

        def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            given = parameters.bind(*arguments, **keywords).arguments
            kinds = tuple(
                types.unliteral(given[name]) if name in given else typeof(parameter.default)
                for name, parameter in parameters.parameters.items()
            )
            return translated(kinds).signature.replace(pysig=parameters)

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if allocates and not context.enable_nrt:  # Its memory would never be freed.
            raise errors.TypingError(f"a routine calls {function.__name__}: mark it @allocating")
        callee = translated(signature.args)
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, signature, arguments)

    infer_global(function, types.Function(Typing))


class _SealedFiles:
    """Stores each entry with its key and a checksum: damaged machine code would crash Python."""

    def __init__(self, files: Any) -> None:
        self._files = files
        self.flush = files.flush

    def save(self, key: Any, data: Any) -> None:
        content = dumps((key, data))
        self._files.save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        if (sealed := self._files.load(key)) is None:
            return None
        checksum, content = sealed
        if hashlib.sha256(content).digest() != checksum:
            return None
        stored_key, data = pickle.loads(content)
        return data if stored_key == key else None


class _ForgivingCache(FunctionCache):
    """What cannot be loaded is compiled again, and what cannot be saved is used unsaved."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file: Any = _SealedFiles(self._cache_file)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling damaged bytes can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, data: Any) -> None:
        # Saving reads the index first, which stays damaged where it cannot be replaced.
        with suppress(Exception):
            super().save_overload(signature, data)


def compile_kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Do as ``numba.njit(function, cache=True, **options)`` does, with the gains above."""
    compiled = numba.njit(
        function, no_cfunc_wrapper=True, pipeline_class=_KernelCompiler, **options
    )
    _require(compiled, "_cache")
    with suppress(RuntimeError):  # No directory is writable.
        compiled._cache = _ForgivingCache(function)
    return compiled


def _require(holder: object, *names: str) -> None:
    """Raise AttributeError for a name that is gone: to override it would silently do nothing."""
    for name in names:
        getattr(holder, name)


def _doubled(x: float) -> float:
    return 2 * x


def _trial(x: float) -> float:
    return _doubled(x) + 1


def try_out() -> None:
    """Raise if this Numba does not work as the code above expects.

    The trial is cached like any kernel, so it is compiled once for each version of Numba.
    """
    _require(JITCodeLibrary, "add_ir_module", "_optimize_final_module", "_finalize_final_module")
    _require(compiler.Compiler, "compile_extra")
    _require(FunctionCache, "load_overload", "save_overload", "flush")
    register_routine(_doubled, allocates=False, is_inlined=False)
    if compile_kernel(_trial)(1.0) != 3:
        raise RuntimeError("a trial kernel gave a wrong result")
