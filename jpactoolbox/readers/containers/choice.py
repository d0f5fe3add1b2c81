"""Which of a file's arrays holds the gains."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from ...base.errors import InputError, listing, suggest, warn
from ...base.limits import check_memory
from ..names import GAIN_WORDS, RECEIVER, TRANSMITTER, complex_part, known_unit, role_of, words
from ..raw import RawArray
from .entry import Entry

_BYTES_PER_VALUE = 24  # the file's array, the gains, and masks


def choose(entries: list[Entry], variable: Any, square: bool) -> RawArray:
    """Read the named array, or the only one that could be gains; `square` if they are K x K."""
    entries, parts = _join_complex(entries)
    if variable is not None:
        chosen = _entries_named([*entries, *parts], str(variable))
    else:
        chosen = entries if len(entries) == 1 else _likely_gains(entries, square)
    if len(chosen) > 1:
        others = [e for e in entries if _is_numbers(e) and e not in chosen]
        also = f" It also holds {_shapes(others)}." if others else ""
        raise InputError(f"the gains may be any of {_shapes(chosen)}.{also} Give variable=NAME.")
    entry = chosen[0]
    if isinstance(entry.read, str):
        raise InputError(f"'{entry.name}' is {entry.read}.")
    if 0 in entry.shape:
        raise InputError(f"'{entry.name}' is empty.")
    if entry in parts:
        warn(f"'{entry.name}' is one part of complex numbers. Leave out variable, to join both.")
    what = f"Reading '{entry.name}', of shape {entry.shape},"
    check_memory(_BYTES_PER_VALUE * math.prod(entry.shape), what)
    raw = entry.read()
    unused = [other for other in entries if other is not entry and _has_two_long_axes(other)]
    if variable is None and unused:
        raw.notes.append(f"arrays not used: {_shapes(unused)}")
    return raw


def _entries_named(entries: list[Entry], variable: str) -> list[Entry]:
    """Return the entries with this path or, failing that, with a path that ends in it."""
    wanted = "/" + variable.replace(".", "/").strip("/")
    paths = ["/" + entry.name.replace(".", "/") for entry in entries]
    chosen = [e for e, path in zip(entries, paths, strict=True) if path == wanted]
    chosen = chosen or [e for e, path in zip(entries, paths, strict=True) if path.endswith(wanted)]
    if not chosen:
        hint = suggest(variable, (entry.name for entry in entries))
        raise InputError(f"there is no variable '{variable}'. {hint}")
    return chosen


def _likely_gains(entries: list[Entry], square: bool) -> list[Entry]:
    """Return every entry that may be the gains, or refuse if there is none."""
    likely = [entry for entry in entries if _could_be_gains(entry, square)]
    if likely:
        likely = [entry for entry in likely if not entry.secondary] or likely
        return [entry for entry in entries if entry in likely or _is_larger_rival(entry, likely[0])]
    arrays = [entry.name for entry in entries if _has_two_long_axes(entry)]
    others = [
        f"'{entry.name}' is {entry.read}. " for entry in entries if isinstance(entry.read, str)
    ]
    raise InputError(
        f"none of its variables looks like gains among links. It holds "
        f"{_shapes(entries) or 'nothing'}. {''.join(others[:3])}"
        + (f"If one of {listing(arrays)} is, give variable=NAME." if arrays else "")
    )


def _is_larger_rival(entry: Entry, likely: Entry) -> bool:
    """Return whether a much larger array may be the gains, and `likely` only a stray matrix.

    It may, unless only `likely` has the name or the unit of gains.
    """

    def named_as_gains(candidate: Entry) -> bool:
        return bool(candidate.unit or GAIN_WORDS & set(words(candidate.name)))

    larger = (
        _has_two_long_axes(entry)
        and not entry.secondary
        and math.prod(entry.shape) > 4 * math.prod(likely.shape)
    )
    return (
        larger
        and (named_as_gains(entry) or not named_as_gains(likely))
        and not _has_other_unit(entry)
    )


def _is_numbers(entry: Entry) -> bool:
    return not isinstance(entry.read, str)


def _has_two_long_axes(entry: Entry) -> bool:
    return _is_numbers(entry) and sum(size > 1 for size in entry.shape) > 1


def _has_other_unit(entry: Entry) -> bool:
    return bool(entry.unit) and known_unit(str(entry.unit)) is None


def _could_be_gains(entry: Entry, square: bool) -> bool:
    if not _is_numbers(entry) or len(entry.shape) < 2 or 0 in entry.shape or _has_other_unit(entry):
        return False
    sizes = [size for size in entry.shape if size > 1]
    paired = len(set(sizes)) < len(sizes) if square else len(sizes) > 1
    return paired or {RECEIVER, TRANSMITTER} <= set(map(role_of, entry.dims or ()))


def _join_complex(entries: list[Entry]) -> tuple[list[Entry], list[Entry]]:
    """Return the entries with each pair such as h_real and h_imag joined, and the pairs' parts."""
    parts_by_stem: dict[Any, dict[int, Entry]] = {}
    for entry in entries:
        if (part := complex_part(entry.name)) and not isinstance(entry.read, str):
            parts_by_stem.setdefault((part[0], entry.shape, entry.dims), {})[part[1]] = entry
    pairs = {key[0]: pair for key, pair in parts_by_stem.items() if len(pair) == 2}
    parts = [entry for pair in pairs.values() for entry in pair.values()]
    whole = [entry for entry in entries if entry not in parts]
    for stem, pair in pairs.items():
        name = "_".join(stem) or "complex"
        whole.append(replace(pair[0], name=name, read=partial(_read_complex, pair[0], pair[1])))
    return whole, parts


def _read_complex(real: Any, imaginary: Any) -> RawArray:
    raw = real.read()
    raw.values = raw.values + 1j * imaginary.read().values
    raw.name, raw.title = f"{real.name} + i {imaginary.name}", ""
    return raw


def _shapes(entries: list[Entry]) -> str:
    return listing((f"{entry.name} {entry.shape or ''}".strip() for entry in entries), most=60)
