"""One value for each link. Labels and units that come with the values are respected."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .arguments import (
    LARGEST,
    TOO_LARGE,
    Floats,
    Indices,
    Label,
    PerLink,
    as_labels,
    indices_of,
    real_array,
)
from .errors import InputError, counted, named, warn
from .units import POWER, warn_if_not_a_level

Converter = Callable[[Floats], Floats]  # from decibels to linear values

_UNITS = {unit.lower(): unit for unit in (*POWER, "dB", "m", "km", "cm")}
_RATIOS = ("1", "linear", "ratio", "w/w")

_WITH_DECIBELS = ("noise", "sinr_target", "budget_w", "min_power", "power_levels", "tx_power")


def per_link(
    name: str,
    value: PerLink,
    labels: Sequence[Label],
    convert: Converter | None = None,
    zero: bool = False,
) -> Floats:
    """Return a finite value for each link, from one value for all or from one for each.

    The values must be positive, or may also be 0 if `zero` is True. `convert` makes them linear.
    """
    given = real_array(name, in_link_order(name, value, labels))
    if given.size not in (1, len(labels)) or given.size != max(given.shape, default=1):
        got = counted(given.size, "value") if given.ndim == 1 else f"the shape {given.shape}"
        raise InputError(f"{name} takes one value or one per link ({len(labels)}), but has {got}.")
    given = np.full(len(labels), given.ravel())
    unit = unit_of(name)
    if hasattr(value, "attrs"):
        stated = value.attrs.get("units")  # type: ignore[union-attr]
        check_stated_unit(name, unit, value, given, stated, getattr(value, "name", None))
    if unit == "dBm":
        warn_if_not_a_level(name, given.tolist())
    with np.errstate(over="ignore"):
        values = convert(given) if convert else given
    good = (values >= 0 if zero else values > 0) & (values <= LARGEST)
    if not good.all():
        link = int(good.argmin())
        if LARGEST < values[link] < np.inf:
            raise InputError(f"{name} is {given[link]:g} for link {labels[link]}. {TOO_LARGE}")
        wanted = (
            "a finite level" if convert else f"{'0 or more' if zero else 'positive'} and finite"
        )
        in_decibels = given[link] < 0 and not convert and name.startswith(_WITH_DECIBELS)
        hint = " For decibels, use the _db or _dbm name." if in_decibels else ""
        if given[link] == 0 and name.startswith("noise"):
            hint = f" For no noise, give one far below the interference, such as {name}=1e-20."
        elif given[link] == np.inf and name.startswith("budget"):
            hint = " For no limit, give a huge one, such as budget_factor=1e9."
        raise InputError(
            f"{name} must be {wanted}, but is {given[link]:g} for link {labels[link]}.{hint}"
        )
    return values


def unit_of(name: str) -> str:
    """Return the unit that an argument's name ends with, or "1"."""
    return _UNITS.get(name.rpartition("_")[2], "1")


def in_link_order(name: str, value: Any, labels: Sequence[Label]) -> Any:
    """Put labelled values (a dict, a DataArray, a Series or a DataFrame) in the links' order."""
    keys = list(value) if isinstance(value, Mapping) else own_labels(value, labels)
    if keys is None:
        return value
    entries = list(value.values() if isinstance(value, Mapping) else np.asarray(value))
    indices = indices_named_in(name, keys, labels)
    if absent := np.delete(np.array(labels, dtype=object), indices).tolist():
        raise InputError(f"{name} has no value for {named('link', absent)}.")
    return [entries[at] for at in np.argsort(indices)]


def completed(values: Any, labels: Sequence[Label], default: float, name: str = "") -> Any:
    """Fill in the default for the links that a dict leaves out. Arrays pass through.

    An error for an unknown link begins with the argument's `name`, if one is given.
    """
    if not isinstance(values, Mapping):
        return values
    given = indices_named_in(name, values, labels) if name else indices_of(list(values), labels)
    return {**dict.fromkeys(np.delete(labels, given).tolist(), default), **values}


def indices_named_in(name: str, keys: Iterable[Label], labels: Sequence[Label]) -> Indices:
    """Return the indices of the links that an argument names. Errors name the argument."""
    try:
        return indices_of(list(keys), labels)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def own_labels(value: Any, labels: Sequence[Label] | None) -> list[Label] | None:
    """Return the labels on the first axis of pandas's or xarray's values, if they name links.

    pandas makes a RangeIndex of its own numbering, but also of any evenly spaced labels.
    """
    if hasattr(value, "dims"):
        index = value.indexes.get(value.dims[0]) if value.dims else None
        names_links = index is not None and index.name == "link"
    elif hasattr(value, "iloc"):
        index = value.index
        counting = type(index).__name__ == "RangeIndex"
        from_zero = counting and (index.start, index.step) == (0, 1)
        if from_zero and index.name is None:
            return None
        names_links = value.ndim == 1 and (
            not counting or (index.name is not None and not from_zero)
        )
    else:
        return None
    if index is None or not (names_links or index.inferred_type in ("integer", "string")):
        return None
    keys = as_labels(index)
    return (
        keys
        if names_links or labels is None or set(map(str, keys)) == set(map(str, labels))
        else None
    )


def check_stated_unit(
    name: str, unit: str, given: Any, values: Floats, stated: Any, title: Any
) -> None:
    """Refuse values whose attributes state another unit than the argument's.

    If only the values' name suggests another unit, warn. xarray and pandas keep attributes and
    names through arithmetic, so both may be stale. Values in decibels are therefore accepted if
    some are negative, and only warned of if they were computed from one of the toolbox's arrays.
    """
    said = str(stated).strip().lower()
    says = "1" if said in _RATIOS else _UNITS.get(said)
    named = _UNITS.get(str(title).lower().rpartition("_")[2]) if "_" in str(title) else None
    if "dB" in unit and "dB" not in (says or named or "dB") and np.any(values < 0):
        return
    if says not in (None, unit):
        shown = "a plain ratio" if says == "1" else f"in {says}"
        fault = (
            f"{name} is {'a plain ratio' if unit == '1' else f'in {unit}'}, but the values say "
            f"that they are {shown}"
        )
        remedy = "Use the argument for their unit or, if you converted them, add .drop_attrs()."
        from_toolbox = "long_name" in given.attrs and np.asarray(given).flags.writeable
        if (
            from_toolbox and says == "1" and name in ("powers_w", "start_w")
        ):  # as from p * target / sinr
            return
        if not (from_toolbox and "dB" in unit and values.min() >= 1):
            raise InputError(f"{fault}. {remedy}")
        warn(f"{fault}. {remedy}")
    elif (
        says is None
        and named not in (None, unit)
        and not ("dB" not in unit and values.max() < 1e-3)
    ):
        warn(f"{name} is given values named '{title}'. Check their unit.")
