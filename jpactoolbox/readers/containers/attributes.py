"""What attributes say about stored numbers, in NetCDF, in HDF5 and in arrays in memory.

xarray undoes CF packing. Fill values and the valid range are applied here, in unpacked numbers.
"""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ...base.errors import InputError
from ..labels import as_label
from ..names import complex_part

Attributes = Mapping[Any, Any]


def complex_fields(dtype: np.dtype) -> list[str] | None:
    """Return the names of the real and the imaginary field, if a compound type is just those."""
    parts = {complex_part(name): name for name in dtype.names or ()}
    wanted = [((), 0), ((), 1)]
    paired = len(dtype.names or ()) == 2 and set(parts) == set(wanted)
    return [parts[part] for part in wanted] if paired else None


def is_numeric(dtype: Any) -> bool:
    """Return whether a stored type is a real or a complex number."""
    return isinstance(dtype, np.dtype) and (dtype.kind in "fiuc" or bool(complex_fields(dtype)))


def decode(
    stored: Any,
    attrs: Attributes | None = None,
    fill: Any = None,
    encoding: Attributes | None = None,
) -> Any:
    """Return doubles, real or complex, that may be changed in place; NaN where one is missing.

    `fill` is what the format itself puts where nothing was written. `encoding` is the packing that
    xarray has removed already, and to which the valid range still refers.
    """
    if fields := complex_fields(stored.dtype):
        real, imaginary = (decode(stored[name], _for_field(attrs, name)) for name in fields)
        return real + 1j * imaginary
    attrs = attrs or {}
    values, packing = _unpacked(stored, attrs), {**(encoding or {}), **attrs}
    kind = np.dtype((encoding or {}).get("dtype", stored.dtype))

    def unpacked(name: str, default: Any = None) -> Any:
        """Return an attribute's numbers, unpacked as the values are.

        A fraction, or a float beside packed integers, can only be meant as unpacked already.
        """
        given, packed = _numbers(attrs, name, default), {"scale_factor", "add_offset"} & {*packing}
        if kind.kind in "iu" and given.dtype.kind == "f" and (packed or np.any(given % 1)):
            return given
        with np.errstate(over="ignore"):
            return _unpacked(given.astype(kind) if kind.kind == "f" else given, packing, kind)

    missing = np.zeros(values.shape, dtype=bool)
    for code in [*unpacked("_FillValue", fill), *unpacked("missing_value")]:
        missing |= np.isclose(values, code, rtol=3e-7, atol=0)
    ends, sign = unpacked("valid_range"), np.sign(_numbers(packing, "scale_factor", 1)[0])
    for side, limits in (
        (-sign, [*ends[:1], *unpacked("valid_min")]),
        (sign, [*ends[1:2], *unpacked("valid_max")]),
    ):
        for limit in limits:
            missing |= side * (values.real - limit) > 1e-6 * abs(limit)
    values[missing] = np.nan
    return values


def _unpacked(stored: Any, attrs: Attributes, kind: Any = None) -> Any:
    """Undo `_Unsigned`, `scale_factor` and `add_offset`, for numbers that were stored as `kind`."""
    names = ("scale_factor", "add_offset")
    packing: Any = {name: float(_numbers(attrs, name)[0]) for name in names if name in attrs}
    kind = kind or stored.dtype
    if kind.kind == "i" and (text_attribute(attrs, "_unsigned") or "").lower() == "true":
        stored, packing["_Unsigned"] = stored.astype(kind), "true"
    if packing and stored.dtype.kind == "c":
        return _unpacked(stored.real, attrs) + 1j * _unpacked(stored.imag, attrs)
    if packing:
        with warnings.catch_warnings(action="ignore"):
            flat = xr.Dataset({"x": xr.Variable("n", stored.ravel(), packing, fastpath=True)})
            stored = xr.decode_cf(flat)["x"].values.reshape(stored.shape)
    return np.require(stored, complex if stored.dtype.kind == "c" else float, "W")


def text_attribute(attrs: Attributes, *keys: str) -> str | None:
    """Return the first of these attributes that is there, in any letter case, as text."""
    for name in attrs:
        if str(name).lower() in keys:
            value = np.ravel(attrs[name])
            return str(as_label(value[0])) if value.size == 1 else None
    return None


def stated_unit(attrs: Attributes) -> str | None:
    """Return the unit that attributes state."""
    return text_attribute(attrs, "units", "unit")


def stated_title(attrs: Attributes) -> str:
    """Return the description that attributes give."""
    return text_attribute(attrs, "long_name", "description") or ""


def _numbers(attrs: Attributes, name: str, default: Any = None) -> Any:
    """Return an attribute as a flat array of numbers, even if it is written as text."""
    given = np.ravel(attrs.get(name, [] if default is None else default))
    try:
        return given if given.dtype.kind in "fiuc" else given.astype(str).astype(float)
    except ValueError:
        raise InputError(f"its attribute {name} is {attrs[name]!r}, which is no number.") from None


def _for_field(attrs: Attributes | None, field: str) -> Attributes:
    """Return the attributes, with each compound one cut down to a field."""
    arrays = {name: np.asarray(value) for name, value in (attrs or {}).items()}
    return {name: a[field] if field in (a.dtype.names or ()) else a for name, a in arrays.items()}
