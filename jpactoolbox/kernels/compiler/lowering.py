"""Indexing and `range` loops in few LLVM instructions, since compile time follows their number.

numba spends about fifty instructions on an index and a hundred on a loop. Most are for cases that
kernels do not have, such as a negative index, whose test also keeps loops from vectorising.
"""

import functools
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

_RANGE = types.range_state64_type


class CompactLowering:
    """A mixin for numba's class `Lower`, which handles whatever is not handled here."""

    builder: Any
    context: Any
    loadvar: Any
    typeof: Any

    def lower_getitem(self, result: Any, expr: Any, array: Any, index: Any, signature: Any) -> Any:
        """Read an item, or take the view that leading indices select."""
        if (address := self._address(array, index)) is None:
            return super().lower_getitem(result, expr, array, index, signature)  # type: ignore[misc]
        array_type = self.typeof(array.name)
        if isinstance(signature.return_type, types.Array):
            return self._view(array_type, self.loadvar(array.name), signature.return_type, address)
        value = self.context.unpack_value(self.builder, array_type.dtype, address)
        return self.context.cast(self.builder, value, array_type.dtype, result)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        """Write an item."""
        whole_index = len(self._index_types(index)) == self.typeof(array.name).ndim
        if not whole_index or (address := self._address(array, index)) is None:
            return super().lower_setitem(array, index, value, signature)  # type: ignore[misc]
        dtype, given = self.typeof(array.name).dtype, self.typeof(value.name)
        cast = self.context.cast(self.builder, self.loadvar(value.name), given, dtype)
        return self.context.pack_value(self.builder, dtype, cast, address)

    def lower_expr(self, result: Any, expr: Any) -> Any:
        """Start a loop over a range, or take its next step."""
        if expr.op == "getiter" and self.typeof(expr.value.name) == _RANGE:
            start, stop, step = cgutils.unpack_tuple(self.builder, self.loadvar(expr.value.name), 3)
            counter = cgutils.alloca_once(self.builder, start.type)
            self.builder.store(start, counter)
            return self._struct(result, iter=counter, stop=stop, step=step)
        if expr.op == "iternext" and self.typeof(expr.value.name) == _RANGE.iterator_type:
            return self._next_in_range(self.loadvar(expr.value.name), result)
        if expr.op in ("pair_first", "pair_second"):
            pair = self.loadvar(expr.value.name)
            return self.builder.extract_value(pair, int(expr.op == "pair_second"))
        return super().lower_expr(result, expr)  # type: ignore[misc]

    def _next_in_range(self, iterator: Any, pair_type: Any) -> Any:
        builder, model = self.builder, self.context.data_model_manager[_RANGE.iterator_type]
        counter, stop, step = (model.get(builder, iterator, f) for f in ("iter", "stop", "step"))
        value, rising = builder.load(counter), builder.icmp_signed(">", step, step.type(0))
        below, above = builder.icmp_signed("<", value, stop), builder.icmp_signed(">", value, stop)
        builder.store(builder.add(value, step, flags=["nsw"]), counter)
        return self._struct(pair_type, first=value, second=builder.select(rising, below, above))

    def _index_types(self, index: Any) -> list[Any]:
        whole = self.typeof(index.name)
        parts = whole if isinstance(whole, types.BaseTuple) else [whole]
        return [types.unliteral(part) for part in parts]

    def _address(self, array: Any, index: Any) -> Any:
        """Return the address that integers select in a contiguous array; else None."""
        array_type, index_types = self.typeof(array.name), self._index_types(index)
        contiguous = isinstance(array_type, types.Array) and array_type.layout == "C"
        if not contiguous or set(index_types) != {types.int64}:
            return None
        builder, model = self.builder, self.context.data_model_manager[array_type]
        value, given = self.loadvar(array.name), self.loadvar(index.name)
        several = isinstance(self.typeof(index.name), types.BaseTuple)
        offset, *rest = (
            cgutils.unpack_tuple(builder, given, len(index_types)) if several else [given]
        )
        for axis in range(1, array_type.ndim):
            length = builder.extract_value(value, [model.get_field_position("shape"), axis])
            offset = builder.mul(offset, length, flags=["nsw"])
            offset = builder.add(offset, rest.pop(0), flags=["nsw"]) if rest else offset
        return builder.gep(model.get(builder, value, "data"), [offset], inbounds=True)

    def _view(self, array_type: Any, array: Any, view_type: Any, address: Any) -> Any:
        """Return the array of the last axes of another, from an address."""
        builder, model = self.builder, self.context.data_model_manager[array_type]
        shape, strides = (
            cgutils.unpack_tuple(builder, model.get(builder, array, field))[-view_type.ndim :]
            for field in ("shape", "strides")
        )
        return self._struct(
            view_type,
            nitems=functools.reduce(builder.mul, shape),
            itemsize=model.get(builder, array, "itemsize"),
            data=address,
            shape=cgutils.pack_array(builder, shape),
            strides=cgutils.pack_array(builder, strides),
        )

    def _struct(self, numba_type: Any, **fields: Any) -> Any:
        """Return a value of one of numba's struct types. The other fields are zero."""
        model = self.context.data_model_manager[numba_type]
        value = ir.Constant(model.get_value_type(), None)
        for name, field in fields.items():
            value = self.builder.insert_value(value, field, model.get_field_position(name))
        return value
