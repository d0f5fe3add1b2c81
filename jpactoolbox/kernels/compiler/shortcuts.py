"""How kernels are compiled. Every workaround for the compiler, numba, is in this file.

The workarounds use names that numba does not promise to keep. They only save time, so where a name
is missing, plain `numba.njit` does the same work.
"""

import functools
import gc
import pkgutil
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
import numpy as np

from ..compiler import cache

# numba compiles a function anew for each literal that is passed to it, and takes seconds over it.
# Values that go from one kernel to another therefore start from these, which are not literals.
ZERO: Any = np.int64(0)
BELOW: Any = np.True_
ANYWHERE: Any = np.False_
PRECISE: Any = np.True_
ROUGH: Any = np.False_


# A signed index is tested for being negative, which keeps a loop from being vectorised.
unsigned: Any = numba.uint64
single: Any = numba.float32
double: Any = numba.float64


def _private(name: str) -> Any:
    """Return what `numba.core` holds under 'module:name', or None if this numba lacks it."""
    try:
        return pkgutil.resolve_name(f"numba.core.{name}")
    except (ImportError, AttributeError):
        return None


_NullCache: Any = _private("caching:NullCache")
_Compiler: Any = _private("compiler:Compiler")
_Listener: Any = _private("event:Listener")
_rebuild = _private("compiler:CompileResult._rebuild")
_dumps = _private("serialize:dumps")
_OPTIONS = ("forceinline", "no_cpython_wrapper", "no_cfunc_wrapper", "_nrt")
_Address = _private("types:CompileResultWAP")

_TUNED = all((_NullCache, _Compiler, _rebuild, _dumps, _Address)) and all(
    _private(f"cpu:CPUTargetOptions.{option}") for option in _OPTIONS
)
_CACHE = cache.cache_folder() if _TUNED else None


class _Cache(_NullCache or object):  # type: ignore[misc]
    """What numba asks of a cache, for one entry."""

    def __init__(self, name: str) -> None:
        self._name = name

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            context.refresh()
            kept = _CACHE and cache.read(_CACHE, self._name, _key(signature, context.codegen()))
            return _rebuild(context, *kept) if kept else None
        except Exception:  # whatever went wrong, compiling again mends it
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            payload = _dumps(compiled._reduce())
            if _CACHE:
                cache.write(_CACHE, self._name, _key(signature, compiled.codegen), payload)


def _key(signature: Any, codegen: Any) -> str:
    """Return the argument types and the processor, since a home folder may serve several."""
    return f"{signature} {codegen.magic_tuple()}"


class _StepCompiler(_Compiler or object):  # type: ignore[misc]
    """Leaves a step to be optimised inside the entry that calls it.

    numba would optimise it by itself, and again in every caller above it. If a later numba names
    that stage otherwise, this has no effect, and compiling only takes longer.
    """

    def compile_extra(self, function: Any) -> Any:
        with suppress(AttributeError):
            library = self.state.targetctx.codegen().create_library(function.__qualname__)
            library._optimize_final_module = lambda: None
            self.state.library = library
        return super().compile_extra(function)


def kernel(
    *, entry: bool = False, passed: bool = False, finite: bool = False
) -> Callable[[Callable[..., Any]], Any]:
    """Compile a function on first use. Only an `entry` can be called from Python.

    Only one that is `passed` can be given to `by_address`.
    `finite` promises that there are no NaNs, so that a maximum vectorises. Sums are never reordered
    or fused: that would make answers depend on the processor, and on whether code was cached.
    """

    public: dict[str, Any] = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": {"nnan", "nsz"} if finite else False,
    }

    def compile_lazily(function: Callable[..., Any]) -> Any:
        if not _TUNED:
            return numba.njit(**public)(function)
        compiled = numba.njit(
            **public,
            pipeline_class=_Compiler if entry else _StepCompiler,
            forceinline=not entry,  # or the call may go to the copy that is not optimised
            no_cpython_wrapper=not entry,
            no_cfunc_wrapper=not passed,
            _nrt=False,  # no allocation, so no reference counting in the loops
        )(function)
        if entry:
            compiled._cache = _Cache(function.__name__)
        return compiled

    return compile_lazily


def disabled() -> bool:
    """Return whether the environment has turned the compiler off."""
    return bool(numba.config.DISABLE_JIT)


@functools.cache
def by_address(entry: Any) -> Any:
    """Return an entry that has been called, in the form that another kernel takes as an argument.

    A kernel that is called by name is copied into its caller and optimised again, which for the
    exact test takes seconds.
    """
    if _TUNED:
        with suppress(AttributeError, TypeError):
            address = _Address(entry.overloads[entry.signatures[0]])
            address._numba_type_ = numba.typeof(address)  # or each call works that out again
            return address
    return entry


class _WhileCompiling(_Listener or object):  # type: ignore[misc]
    """Says once, on standard error, why the first run pauses, and rests the garbage collector.

    Compiling makes millions of small objects, and collecting them as it goes takes a sixth of it.
    """

    def __init__(self) -> None:
        self._said, self._depth, self._collecting = False, 0, False

    def on_start(self, started: Any) -> None:
        if not _is_ours(started):
            return
        self._depth += 1
        if self._depth == 1:
            self._collecting = gc.isenabled()
            gc.disable()
        if not self._said and sys.stderr is not None:
            self._said = True
            print(f"jpactoolbox: {_notice()}", file=sys.stderr, flush=True)

    def on_end(self, ended: Any) -> None:
        if _is_ours(ended):
            self._depth -= 1
            if self._depth == 0 and self._collecting:
                gc.enable()


def _notice() -> str:
    if not _TUNED:
        return f"compiling its loops, which with numba {numba.__version__} it must do in every run."
    kept = "later runs start at once" if _CACHE else "no folder is writable to keep them in"
    return f"compiling its loops (about 20 s); {kept}."


def _is_ours(compiling: Any) -> bool:
    """The listener hears of the user's functions too. Those of a `jitclass` may have no module."""
    try:
        return compiling.data["dispatcher"].py_func.__module__.startswith("jpactoolbox.kernels.")
    except (AttributeError, KeyError, TypeError):
        return False


if _Listener and (_register := _private("event:register")):
    with suppress(ValueError):  # an event that this numba does not know
        _register("numba:compile", _WhileCompiling())
