"""Shortcuts through numba's compiler, which cut the compile time to less than half.

They use names that numba does not promise to keep. They only save time, so where a name is missing,
numba's own pipeline gives the same answers, in every run anew.
"""

import functools
import pkgutil
from contextlib import suppress
from typing import Any, ClassVar

import llvmlite
import llvmlite.binding as llvm

from . import cache
from .lowering import CompactLowering

_missing: list[str] = []


def _private(name: str) -> Any:
    """Return what `numba.core` holds under 'module:name'. If this numba lacks it, note that."""
    try:
        return pkgutil.resolve_name(f"numba.core.{name}")
    except (ImportError, AttributeError):
        _missing.append(name)
        return object


_CompilerBase: Any = _private("compiler:CompilerBase")
_Lower: Any = _private("lowering:Lower")
_NativeLowering: Any = _private("typed_passes:NativeLowering")
_Library: Any = _private("codegen:JITCodeLibrary")
_PassManager = _private("compiler_machinery:PassManager")
_register_pass = _private("compiler_machinery:register_pass")
_rebuild = _private("compiler:CompileResult._rebuild")
_dumps = _private("serialize:dumps")
_ANALYSES = [
    _private("untyped_passes:TranslateByteCode"),
    _private("untyped_passes:FixupArgs"),
    _private("untyped_passes:IRProcessing"),
    _private("untyped_passes:ReconstructSSA"),
    _private("typed_passes:NopythonTypeInference"),
    _private("typed_passes:PreLowerStripPhis"),
    _private("typed_passes:AnnotateTypes"),
]
_Backend = _private("typed_passes:NoPythonBackend")
for _name in (
    *(f"cpu:CPUTargetOptions.{o}" for o in ("forceinline", "no_cfunc_wrapper", "_nrt")),
    *(f"lowering:Lower.lower_{o}" for o in ("expr", "getitem", "setitem")),
    *(f"codegen:JITCodeLibrary._{o}" for o in ("optimize_functions", "optimize_final_module")),
    "codegen:JITCodeLibrary._finalize_final_module",
):
    _private(_name)

AVAILABLE = not _missing


def options(entry: bool, simd: bool) -> dict[str, Any]:
    """Return the options of `numba.njit` that take the shortcuts."""
    if not AVAILABLE:
        return {"_nrt": False}
    return {
        "pipeline_class": _StepCompiler if not entry else _SimdCompiler if simd else _EntryCompiler,
        "forceinline": not entry,
        "no_cpython_wrapper": not entry,
        "no_cfunc_wrapper": True,
        "_nrt": False,  # no allocation, so no reference counting in the loops
    }


def read_cached(dispatcher: Any, name: str) -> bool:
    """Give a dispatcher its code from the cache, and return whether that was there."""
    with suppress(Exception):  # whatever went wrong, compiling again mends it
        if AVAILABLE and (kept := cache.read(name, _processor(dispatcher))):
            dispatcher.add_overload(_rebuild(dispatcher.targetctx, *kept))
            return True
    return False


def write_cached(dispatcher: Any, name: str) -> None:
    """Keep a dispatcher's code in the cache, if that can be done."""
    with suppress(Exception):
        if AVAILABLE:
            (code,) = dispatcher.overloads.values()
            cache.write(name, _processor(dispatcher), _dumps(code._reduce()))


def _processor(dispatcher: Any) -> str:
    return str(dispatcher.targetctx.codegen().magic_tuple())


@functools.cache
def _lowering_pass() -> Any:
    class Lower(CompactLowering, _Lower):  # type: ignore[misc]
        pass

    @_register_pass(mutates_CFG=True, analysis_only=False)
    class Lowering(_NativeLowering):  # type: ignore[misc]
        _name, lowering_class = "jpactoolbox_lowering", Lower

    return Lowering


# Before 0.48, llvmlite puts a function's attribute on its return value, which LLVM then refuses.
_SETS_ATTRIBUTES = tuple(map(int, llvmlite.__version__.split(".")[:2])) >= (0, 48)


class _EntryLibrary(_Library):  # type: ignore[misc]
    """Optimises an entry once, with its steps inlined. numba would optimise it three times."""

    simd = False

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions if _SETS_ATTRIBUTES else ():
            if function.name.startswith("_ZN7cpython"):  # the wrapper through which Python calls
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")
        tuning = llvm.create_pipeline_tuning_options(speed_level=3 if self.simd else 1)
        tuning.loop_vectorization = tuning.loop_interleaving = tuning.loop_unrolling = self.simd
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _SimdLibrary(_EntryLibrary):
    simd = True


class _StepLibrary(_EntryLibrary):
    """Leaves a step as it is. numba would optimise it and make machine code, for each caller."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _RememberedTyping:
    """numba's typing context, which here resolves a call only once for the same argument types."""

    _calls: ClassVar[dict[Any, Any]] = {}

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        key = function, tuple(arguments)
        if keywords or self._calls.get(key) is None:
            self._calls[key] = self._context.resolve_function_type(function, arguments, keywords)
        return self._calls[key]


class _EntryCompiler(_CompilerBase):  # type: ignore[misc]
    """Runs only the passes that plain loops need: nine of numba's thirty."""

    library_class = _EntryLibrary

    def define_pipelines(self) -> list[Any]:
        state, passes = self.state, _PassManager("jpactoolbox")
        state.typingctx = _RememberedTyping(state.typingctx)
        state.library = self.library_class(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        for one in (*_ANALYSES, _lowering_pass(), _Backend):
            passes.add_pass(one)
        passes.finalize()
        return [passes]


class _SimdCompiler(_EntryCompiler):
    library_class = _SimdLibrary


class _StepCompiler(_EntryCompiler):
    library_class = _StepLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.flags.no_compile = True
        # The dispatcher wants a built-in function for Python to call, which never calls a step.
        return super().compile_extra(function)._replace(entry_point=id)
