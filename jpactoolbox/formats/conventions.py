"""What attributes say about stored numbers: the same for NetCDF, HDF5 and arrays in memory.

They are the CF conventions: `_Unsigned`, `_FillValue`, `missing_value`, `valid_range`, `valid_min`,
`valid_max`, `scale_factor` and `add_offset`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.errors import InputError
from .labels import as_label
from .raw import complex_part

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


def decode(stored: Any, attrs: Attributes | None = None, fill: Any = None) -> Any:
    """Return doubles, real or complex, that may be changed in place; NaN where one is missing.

    `fill` is what the format itself puts where nothing was written.
    """
    if fields := complex_fields(stored.dtype):
        real, imaginary = (decode(stored[name], _for_field(attrs, name)) for name in fields)
        return real + 1j * imaginary
    if not attrs and fill is None:
        return np.require(stored, complex if stored.dtype.kind == "c" else float, "W")
    attrs, kind = attrs or {}, stored.dtype
    if kind.kind == "i" and (text_attribute(attrs, "_unsigned") or "").lower() == "true":
        stored = stored.view(kind.str.replace("i", "u"))
    values = stored.astype(complex if kind.kind == "c" else float)
    values *= _numbers(attrs, "scale_factor", [1.0])[0]
    values += _numbers(attrs, "add_offset", [0.0])[0]
    packed = "scale_factor" in attrs or "add_offset" in attrs

    def against(number: Any) -> tuple[Any, Any]:
        """A fraction, or a float on packed integers, can only mean the unpacked value."""
        if kind.kind in "iu" and number.dtype.kind == "f" and (packed or number % 1):
            return values, number
        if kind.kind == "i" and number.dtype.kind == "i" and stored.dtype.kind == "u":
            return stored, int(number) % 2 ** (8 * kind.itemsize)
        with np.errstate(over="ignore"):
            return stored, number.astype(kind) if kind.kind == "f" else number

    missing = np.zeros(stored.shape, dtype=bool)
    for code in [*_numbers(attrs, "_FillValue", fill), *_numbers(attrs, "missing_value")]:
        array, code = against(code)
        missing |= stored == code
        if array is values:
            missing |= np.isclose(values, code, rtol=1e-6, atol=0)
    ends = _numbers(attrs, "valid_range")
    for low in [*ends[:1], *_numbers(attrs, "valid_min")]:
        missing |= np.less(*against(low))
    for high in [*ends[1:2], *_numbers(attrs, "valid_max")]:
        missing |= np.greater(*against(high))
    values[missing] = np.nan
    return values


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
    given = np.ravel(attrs.get(name, [] if default is None else default))
    try:
        return given if given.dtype.kind in "fiuc" else given.astype(str).astype(float)
    except ValueError:
        raise InputError(f"its attribute {name} is {attrs[name]!r}, which is no number.") from None


def _for_field(attrs: Attributes | None, field: str) -> Attributes:
    """Return the attributes, with each compound one cut down to a field."""
    arrays = {name: np.asarray(value) for name, value in (attrs or {}).items()}
    return {name: a[field] if field in (a.dtype.names or ()) else a for name, a in arrays.items()}
