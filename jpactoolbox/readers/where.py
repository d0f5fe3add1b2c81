"""The option `where`: rows of a table by a column's value, and places of an array by a label.

What is read must meet every entry, and keeps the file's order. Numbers are compared as numbers, so
11 picks "11.0" and "011", and True equals 1. A row whose cell is empty is left out.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..base.errors import InputError, listing, warn
from .account import Account
from .labels import as_label, as_text
from .names import words
from .raw import RawArray
from .tables.cells import is_missing
from .tables.table import Table

_EXAMPLE = 'where={"channel": 11} or where={"channel": [11, 12]}'
_MOST_LISTED = 40


def conditions(where: Any) -> dict[str, list[Any]]:
    """Return the option `where` as a list of values for each name; empty if it was not given."""
    if where is None:
        return {}
    if not isinstance(where, Mapping):
        raise InputError(f"where is a dict, such as {_EXAMPLE}; not {where!r}.")
    wanted = {}
    for name, given in where.items():
        given = np.asarray(given).tolist() if hasattr(given, "ndim") else given
        several = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
        values = list(given) if several else [given]
        if not values or any(v is None or callable(v) or isinstance(v, slice) for v in values):
            raise InputError(f"where needs a value, or a list of values, for '{name}': {_EXAMPLE}.")
        wanted[as_text(name)] = values
    return wanted


def find_column(name: str, names: Sequence[str]) -> int:
    """Return the index of the column that `where` names, or numbers from 1."""
    if name not in names and name.isdecimal() and 0 < int(name) <= len(names):
        return int(name) - 1
    return _find(name, names, "column", "columns")


def matching(cells: Sequence[Any], values: list[Any], holder: str) -> Any:
    """Return a mask of the cells that equal one of the values, each of which must occur."""
    keys = [_key(cell) for cell in cells]
    present, wanted = set(keys), {_key(value): value for value in values}
    if absent := [value for key, value in wanted.items() if key not in present]:
        there = {k: c for k, c in zip(keys, cells, strict=True) if not is_missing(str(c))}
        order = there if any(isinstance(key, str) for key in there) else sorted(there)
        shown = listing((there[k] if isinstance(k, str) else k for k in order), _MOST_LISTED)
        raise InputError(
            f"where: {holder} has no {listing(absent)}. It has {shown or 'no values'}."
        )
    spellings = {_folded(key) for key in wanted if isinstance(key, str)}
    if alike := sorted(str(key) for key in present - {*wanted} if _folded(key) in spellings):
        warn(
            f"where: {holder} also has {listing(alike)}, which differs only in case or spacing, "
            "and was left out. To read it too, list both spellings."
        )
    return np.array([key in wanted for key in keys])


def pick_rows(table: Table, names: list[str], where: Any) -> list[int]:
    """Leave out the rows that `where` does not pick, and return the columns that it names."""
    columns, among = [], ""
    for name, values in conditions(where).items():
        column = find_column(name, names)
        cells, codes = table.categories(column)
        kept = matching(cells, values, f"the column '{names[column]}'{among}")[codes]
        table.leave_out(f"in rows where {_is_not(names[column], values)}", ~kept)
        columns.append(column)
        among = ", in the rows picked so far,"
    return columns


def pick_places(raw: RawArray, where: Any, account: Account) -> None:
    """Leave out the places of an array that `where` does not pick."""
    by_number = "Pick a place by its number, with the option axes."
    for name, values in conditions(where).items():
        if not raw.dims or not any(raw.dims):
            raise InputError(
                f"where is for a table with named columns or an array with named axes, and "
                f"'{raw.name}' has neither. {by_number}"
            )
        axis = _find(name, raw.dims, "axis", "axes")
        labels = raw.labels.get(axis) or raw.aliases.get(axis)
        if not labels:
            raise InputError(f"where: the axis '{raw.dims[axis]}' has no labels. {by_number}")
        others = np.flatnonzero(~matching(labels, values, f"the axis '{raw.dims[axis]}'"))
        count = np.count_nonzero(raw.filled.take(others, axis))
        account.enter(f"where {_is_not(raw.dims[axis], values)}", count)
        raw.delete(others.tolist(), axis)


def _find(name: str, names: Sequence[str], noun: str, plural: str) -> int:
    """Return the index of a name: as it is written or, failing that, in any case and spacing."""
    found = [index for index, own in enumerate(names) if own == name]
    found = found or [index for index, own in enumerate(names) if words(own) == words(name) != []]
    if len(found) > 1:
        raise InputError(f"where: several {plural} are called '{name}'. Give them different names.")
    if not found:
        there = listing(filter(None, names), _MOST_LISTED)
        raise InputError(f"where: there is no {noun} '{name}'. The {plural} are {there}.")
    return found[0]


def _key(value: Any) -> int | float | str:
    """Return what a value is compared by: 11, 11.0 and "011" are equal, as are 1 and "TRUE"."""
    label = as_label(value)
    if isinstance(label, int):
        return label
    if "_" not in label:  # Python would read 1_1 as 11
        with suppress(ValueError):
            if np.isfinite(number := float(label.replace(",", "."))):
                return int(label) if label.isdecimal() else number
    return {"true": 1, "false": 0}.get(label.lower(), label)


def _folded(key: int | float | str) -> str:
    return "".join(str(key).casefold().split())


def _is_not(name: str, values: list[Any]) -> str:
    return f"'{name}' is {'none of' if values[1:] else 'not'} {listing(values)}"
