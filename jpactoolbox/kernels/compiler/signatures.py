"""From a kernel's annotations to the one signature that it is compiled for.

numba passes a tuple of arrays by value, as a hundred scalars or more, and spends most of its
compile time on those. So a `record` is passed as a pointer instead.
"""

import functools
import typing
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, imputils
from numba.core.typing.templates import AttributeTemplate, builtin_registry

Record = TypeVar("Record", bound=type)

_SCALARS = {
    bool: types.boolean,
    int: types.int64,
    float: types.float64,
    complex: types.complex128,
    type(None): types.none,
}
_RECORDS: dict[type, "RecordType"] = {}


def signature_of(function: Callable[..., Any]) -> Any:
    """Return numba's signature for a function whose arguments and result are all annotated."""
    hints = typing.get_type_hints(function, include_extras=True)
    result = _numba_type(hints.pop("return"))
    return result(*map(_numba_type, hints.values()))


def _numba_type(hint: Any) -> Any:
    if typing.get_origin(hint) is typing.Annotated:  # an array; see `kernels/types.py`
        dtype, dimensions, *flags = hint.__metadata__
        return types.Array(numba.from_dtype(np.dtype(dtype)), dimensions, "C", "read-only" in flags)
    if typing.get_origin(hint) is tuple:
        return types.Tuple([_numba_type(item) for item in typing.get_args(hint)])
    if known := _SCALARS.get(hint) or _RECORDS.get(hint):
        return known
    return types.BaseTuple.from_types(list(_field_types(hint).values()), hint)


def _field_types(cls: type) -> dict[str, Any]:
    hints = typing.get_type_hints(cls, include_extras=True)
    return {name: _numba_type(hint) for name, hint in hints.items()}


def record(cls: Record) -> Record:
    """Let kernels take a `NamedTuple` by pointer. They can read its fields, but not unpack it."""
    _RECORDS[cls] = RecordType(cls.__name__, _field_types(cls))
    extending.typeof_impl.register(cls)(_checked_type)
    return cls


class RecordType(types.Type):
    """numba's type for a pointer to a record."""

    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        super().__init__(name)
        self.fields = fields


def _checked_type(value: Any, _: Any) -> RecordType:
    """Return a record's type, having checked its fields. numba remembers the answer."""
    expected = _RECORDS[type(value)]
    for (name, declared), field in zip(expected.fields.items(), value, strict=True):
        actual = numba.typeof(field)
        if isinstance(actual, types.Array):
            actual = actual.copy(readonly=False)
        if actual != declared:
            raise TypeError(f"{expected}.{name} must be {declared}, not {actual}.")
    return expected


@extending.register_model(RecordType)
class _RecordModel(extending.models.PrimitiveModel):
    def __init__(self, models: Any, record_type: RecordType) -> None:
        fields = [models.lookup(field).get_value_type() for field in record_type.fields.values()]
        super().__init__(models, record_type, ir.LiteralStructType(fields).as_pointer())


@builtin_registry.register_attr
class _RecordFields(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, record_type: RecordType, name: str) -> Any:
        return record_type.fields.get(name)


@extending.lower_getattr_generic(RecordType)
def _read_field(context: Any, builder: Any, record_type: RecordType, at: Any, name: str) -> Any:
    value = builder.load(cgutils.gep_inbounds(builder, at, 0, list(record_type.fields).index(name)))
    # Unless the load is known to be of a constant, it is repeated after every store in a loop.
    value.set_metadata("tbaa", _constant_memory(builder.module))
    return imputils.impl_ret_borrowed(context, builder, record_type.fields[name], value)


@functools.lru_cache(maxsize=1)
def _constant_memory(module: Any) -> Any:
    """Return LLVM's tag for memory that does not change while a kernel runs."""
    zero, one = (ir.IntType(64)(value) for value in (0, 1))
    field = module.add_metadata(["field", module.add_metadata(["record"]), zero])
    return module.add_metadata([field, field, zero, one])


@extending.unbox(RecordType)
def _unbox_record(record_type: RecordType, value: Any, c: Any) -> Any:
    """Copy the fields of a `NamedTuple`, which `_checked_type` has passed, to the stack."""
    at = cgutils.alloca_once(c.builder, c.context.get_value_type(record_type).pointee)
    for number, declared in enumerate(record_type.fields.values()):
        field = c.pyapi.tuple_getitem(value, number)
        place = cgutils.gep_inbounds(c.builder, at, 0, number)
        if isinstance(declared, types.Array):
            c.pyapi.numba_array_adaptor(field, c.builder.bitcast(place, c.pyapi.voidptr))
        else:
            c.builder.store(c.unbox(declared, field).value, place)
    return extending.NativeValue(at)
