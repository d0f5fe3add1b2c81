"""`kernel`: a function that is compiled once, for the types in its annotations, when first used.

An *entry* is compiled and cached by itself. Python can call it, and other kernels call it through
its address, so it is never compiled twice. Any other kernel is a *step*, which is inlined in the
entries that call it.

Kernels never index from the end of an array, and never allocate. Their sums are never reordered or
fused, which would make answers depend on the processor.
"""

import ctypes
import functools
import inspect
import threading
from collections.abc import Callable
from typing import Any

import llvmlite.binding
import numba
from numba import extending, types
from numba.core import cgutils

from ...base.errors import JpacError
from . import shortcuts
from .pauses import clock_stopped, compiling
from .signatures import signature_of

single: Any = numba.float32
double: Any = numba.float64

_LOCK = threading.RLock()


class Kernel:
    """A compiled function. See `kernel`."""

    def __init__(
        self, function: Callable[..., Any], entry: bool, on_demand: bool, simd: bool, finite: bool
    ) -> None:
        functools.update_wrapper(self, function)
        self.function, self.is_entry, self.on_demand = function, entry or on_demand, on_demand
        self.name = f"{function.__module__}.{function.__name__}"
        self._simd, self._finite, self._dispatcher = simd, finite, None
        self._address = ctypes.c_void_p()  # other entries read it, under the symbol `name`
        llvmlite.binding.add_symbol(self.name, ctypes.addressof(self._address))
        extending.type_callable(self)(self._typer)
        extending.lower_builtin(self, types.VarArg(types.Any))(self._emit_call)

    def __call__(self, *arguments: Any) -> Any:
        return (self._dispatcher or self.load())(*arguments)

    def load(self) -> Any:
        """Compile the kernel and the entries that it needs, or read them from the cache."""
        if self._dispatcher is None:
            with _LOCK, clock_stopped():
                self._dispatcher = self._dispatcher or self._compile()
        return self._dispatcher

    @functools.cached_property
    def signature(self) -> Any:
        """numba's signature."""
        return signature_of(self.function)

    def entries_called(self) -> list["Kernel"]:
        """Return the entries that this kernel calls, directly or through its steps."""
        found = []
        for name in self.function.__code__.co_names:
            if isinstance(callee := self.function.__globals__.get(name), Kernel):
                found += [callee] if callee.is_entry else callee.entries_called()
        return found

    def _compile(self) -> Any:
        if numba.config.DISABLE_JIT:
            raise JpacError(
                "The solvers need numba's compiler. Unset the environment variable "
                "NUMBA_DISABLE_JIT."
            )
        for callee in self.entries_called():
            if not callee.on_demand:
                callee.load()
        dispatcher = numba.njit(
            nogil=True,
            error_model="numpy",
            fastmath={"nnan", "nsz"} if self._finite else False,
            **shortcuts.options(self.is_entry, self._simd),
        )(self.function)
        if not (self.is_entry and shortcuts.read_cached(dispatcher, self.name)):
            with compiling():
                dispatcher.compile(self.signature)
                if self.is_entry:
                    shortcuts.write_cached(dispatcher, self.name)
        dispatcher.disable_compile()
        if self.is_entry:
            (code,) = dispatcher.overloads.values()
            self._address.value = code.library.get_pointer_to_function(code.fndesc.llvm_func_name)
        return dispatcher

    def _typer(self, context: Any) -> Callable[..., Any]:
        """Return the function by which numba types a call from another kernel."""

        def typer(*given: Any) -> Any:
            pairs = zip(given, self.signature.args, strict=True)
            ways = [context.can_convert(types.unliteral(one), wanted) for one, wanted in pairs]
            return self.signature if all(way and way.name != "unsafe" for way in ways) else None

        typer.pysig = inspect.signature(self.function)  # type: ignore[attr-defined]
        return typer

    def _emit_call(self, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        """Write the instructions by which another kernel calls this kernel."""
        if not self.is_entry:
            (code,) = self.load().overloads.values()
            context.add_linking_libs([code.library])
            return context.call_internal(builder, code.fndesc, signature, arguments)
        convention, types_in_call = context.call_conv, (signature.return_type, signature.args)
        pointer = convention.get_function_type(*types_in_call).as_pointer()
        address = builder.load(context.get_c_value(builder, pointer, self.name))
        if self.on_demand:
            with cgutils.if_unlikely(builder, cgutils.is_null(builder, address)):
                convention.return_user_exc(builder, RuntimeError, (f"{self.name} is not loaded",))
        status, result = convention.call_function(builder, address, *types_in_call, arguments)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result


def kernel(
    *, entry: bool = False, on_demand: bool = False, simd: bool = False, finite: bool = False
) -> Callable[[Callable[..., Any]], Kernel]:
    """Make a function a kernel: a step, or an `entry`.

    An entry is compiled together with the entries that it calls, except those `on_demand`. Those
    serve only some problems, so Python must `load` them for such a problem.
    `simd` has an entry's loops vectorised, which doubles its compile time and slows short loops.
    `finite` promises that there are no NaNs, so that a maximum vectorises.
    """
    return lambda function: Kernel(function, entry, on_demand, simd, finite)
