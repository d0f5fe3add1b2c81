"""The settings `power_levels` and `min_power`: reading them, checking them, and printing them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..base.arguments import ROUNDING, Floats, Label, check_fits, real_array
from ..base.errors import InputError, counted, named
from ..base.labelled import Converter, check_stated_unit, indices_named_in, own_labels, unit_of
from ..base.options import ANY_POWER
from ..base.units import format_power_apart, format_power_in, warn_if_not_a_level
from .radios import Radios

_MOST_LISTED = 8  # of more levels than this, only the ends are printed


def level_table(
    name: str,
    value: Any,
    labels: Sequence[Label],
    convert: Converter | None = None,
    earlier: Floats | None = None,
) -> Floats:
    """Return a row of rising levels in watts for each link, padded with NaN.

    A row of NaN stands for any power. The links that a dict leaves out keep their `earlier` rows.
    """
    rows = [np.empty(0)] * len(labels) if earlier is None else list(map(_unpadded, earlier))
    if hasattr(value, "attrs") and np.asarray(value).dtype.kind in "fiu":
        stated, title = value.attrs.get("units"), getattr(value, "name", None)
        check_stated_unit(name, unit_of(name), value, np.asarray(value), stated, title)
    for index, entry in _entries(name, value, labels):
        whose = named("link", (labels[k] for k in index))
        levels = _checked_levels(name, entry, convert, whose)
        for k in index:
            rows[k] = levels
    table = np.full((len(rows), max(map(len, rows))), np.nan)
    for row, levels in zip(table, rows, strict=True):
        row[: len(levels)] = levels
    return table


def _entries(name: str, value: Any, labels: Sequence[Label]) -> list[tuple[Sequence[int], Any]]:
    """Return each list of levels that was given, with the indices of the links that it is for."""
    check_fits(name, value)
    keys: list[Label] | None
    if isinstance(value, Mapping):
        keys, entries = list(value), list(value.values())
    else:
        keys = own_labels(value, labels)
        entries = _lists_in(value, by_link=keys is not None)
    if keys is not None:
        index = indices_named_in(name, keys, labels)
        return [([k], entry) for k, entry in zip(index, entries, strict=True)]
    if len(entries) == 1:
        return [(range(len(labels)), entries[0])]
    if len(entries) != len(labels):
        raise InputError(
            f"{name} takes one list for all the links or one for each ({len(labels)}), but has "
            f"{counted(len(entries), 'list')}."
        )
    return [([k], entry) for k, entry in enumerate(entries)]


def _lists_in(value: Any, by_link: bool) -> list[Any]:
    """Split a value into lists of levels. A flat list without labels is a single list."""
    if getattr(value, "dims", ())[1:] == ("power_level",):  # a network's own table, with padding
        return [row if len(row) else ANY_POWER for row in map(_unpadded, value.values)]
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        nested = any(
            isinstance(entry, list | tuple | range | set | str) or np.ndim(entry) for entry in value
        )
        return list(value) if nested or by_link else [list(value)]
    return list(value) if by_link or np.ndim(value) > 1 else [value]


def _checked_levels(name: str, entry: Any, convert: Converter | None, whose: str) -> Floats:
    """Return one list of levels in watts, sorted and without repeats; empty for any power."""
    if isinstance(entry, str) and entry == ANY_POWER:
        return np.empty(0)
    entry = list(entry) if isinstance(entry, set | frozenset) else entry
    given = np.atleast_1d(real_array(f"{name} for {whose}", entry))
    if given.size == 0:
        raise InputError(
            f"{name} has no levels for {whose}. Give at least one, or '{ANY_POWER}' for any power."
        )
    if given.ndim > 1:
        raise InputError(f"{name} for {whose} must be a flat list, not of shape {given.shape}.")
    with np.errstate(over="ignore"):
        levels = convert(given) if convert else given
    if not (good := (levels > 0) & (levels < np.inf)).all():
        first = int(good.argmin())
        hint = ""
        if levels[first] < 0:
            hint = " For dBm, use power_levels_dbm."
        elif levels[first] == 0:
            hint = " Silence is always allowed, and needs no level."
        wanted, got = "finite" if convert else "positive and finite", f"{given[first]:g}"
        raise InputError(
            f"{name} must be {wanted}, but has {got.replace('nan', 'NaN')} for {whose}.{hint}"
        )
    if convert:
        warn_if_not_a_level(name, given.tolist())
    return np.unique(levels)


def _unpadded(row: Floats) -> Floats:
    return row[~np.isnan(row)]


def top_levels(levels: Floats) -> Floats:
    """Return the highest level in each row of a table; NaN for a link with any power."""
    return np.fmax.reduce(levels, axis=-1, initial=np.nan)


def check_usable(
    budget: Floats, min_power: Floats, levels: Floats, labels: Sequence[Label], unit: str | None
) -> None:
    """Refuse a link that has no power at all between its least power and its budget."""

    def show(watts: float) -> str:
        limits = (budget[k], min_power[k], *(levels[k] if levels.size else ()))
        return format_power_apart(watts, unit, *limits)

    if (above := min_power > budget * (1 + ROUNDING)).any():
        k = int(above.argmax())
        raise InputError(
            f"The least power of link {labels[k]} ({show(min_power[k])}) is above its budget "
            f"({show(budget[k])}). Raise the budget, or lower min_power."
        )
    if levels.size == 0:
        return
    usable = Radios.given(budget, min_power, levels).level_count
    if (stranded := (usable == 0) & ~np.isnan(levels[:, 0])).any():
        k = int(stranded.argmax())
        where, remedy = f"within its budget ({show(budget[k])})", "Raise the budget"
        if levels[k, 0] <= budget[k]:
            where = f"from its least power ({show(min_power[k])}) to its budget ({show(budget[k])})"
            remedy = "Lower min_power, raise the budget"
        raise InputError(
            f"There is no power level of link {labels[k]} {where}: its levels are "
            f"{format_levels(levels[k], unit)}. {remedy}, or give other levels."
        )


def format_levels(row: Floats, unit: str | None) -> str:
    """Print one link's levels, which may be padded, in dBm if that is the unit."""
    texts = [format_power_in(level, unit) for level in row[np.isfinite(row)]]
    if unit == "dBm":
        texts[:-1] = [text.removesuffix(" dBm") for text in texts[:-1]]
    if len(texts) > _MOST_LISTED:
        return f"{len(texts)} from {texts[0]} to {texts[-1]}"
    return f"[{', '.join(texts)}]" if texts else ANY_POWER


def power_columns(data: Any) -> dict[str, list[str]]:
    """Return a table's columns for a dataset's least powers and usable levels, if it has any."""
    unit, columns = data.attrs.get("power_unit"), {}
    if "min_power" in data:
        least = data["min_power"].values
        columns["least power"] = [format_power_in(p, unit) if p else "-" for p in least]
    if "power_levels" in data:
        usable = Radios.of(data.variables).levels
        columns["power levels"] = [format_levels(row, unit) for row in usable]
    return columns
