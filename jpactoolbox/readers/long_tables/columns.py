"""Which column of a long table is which."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...base.errors import InputError, listing, suggest
from ..names import RECEIVER, SAMPLE, TRANSMITTER, complex_part, role_of, words
from ..tables.cells import (
    is_missing,
    is_number,
)
from ..tables.sheet import HEADER_WITHIN, Sheet
from ..tables.table import Table

_OPTIONS = {"transmitter": TRANSMITTER, "receiver": RECEIVER, "sample": SAMPLE}
_VALUE_WORDS = {"gain", "rssi", "rss", "rsrp", "loss", "pathloss", "value", "amplitude", "power"}


@dataclass
class Columns:
    """The places of a long table's columns. The header is at `rows[header]`; -1 if it has none."""

    header: int
    names: list[str]
    transmitter: int
    receiver: int
    sample: list[int]
    sample_given: bool
    variable: str | int | None
    given: bool = False  # whether the user named or numbered any

    @property
    def is_wide(self) -> bool:
        """Whether one side has no column of labels, but a column of values for each node."""
        return min(self.transmitter, self.receiver) < 0

    @property
    def rest(self) -> list[int]:
        """The places of the other named columns."""
        taken = {self.transmitter, self.receiver, *self.sample}
        return [place for place, name in enumerate(self.names) if name and place not in taken]


def find_columns(sheet: Sheet, columns: Any, variable: str | int | None) -> Columns | None:
    """Return the columns, if some row names a transmitter and a receiver, or the user does."""
    wanted = wanted_columns(columns)
    if _by_number(sheet, wanted):
        return _numbered(sheet, wanted, variable)
    for place, (line, names) in enumerate(sheet.rows[:HEADER_WITHIN]):
        found = _columns_by_role(names, wanted)
        if found[TRANSMITTER] and found[RECEIVER]:
            for option, role in _OPTIONS.items():
                if len(found[role]) < len(wanted.get(option, ())):
                    name = listing(wanted[option])
                    raise sheet.error(line, f"there is no column '{name}'. {suggest(name, names)}")
                if len(found[role]) > 1 and role != SAMPLE:
                    either = listing(names[place] for place in found[role])
                    mend = "Name it with the option columns."
                    mend = "Give its number in place of its name." if option in wanted else mend
                    raise sheet.error(line, f"the {option} may be any of {either}. {mend}")
            ends = found[TRANSMITTER][0], found[RECEIVER][0]
            sample = found[SAMPLE], "sample" in wanted
            return Columns(place, names, *ends, *sample, variable, bool(wanted))
    if wanted:
        first = max(sheet.rows[:HEADER_WITHIN], key=lambda row: sum(map(bool, row.cells)))
        raise sheet.error(
            first.line,
            f"no transmitter and receiver columns were found among {listing(first.cells)}; the "
            f"names given are {listing(name for names in wanted.values() for name in names)}. "
            "Columns can also be numbered, from 1.",
        )
    return None


def wanted_columns(given: Any) -> dict[str, list[Any]]:
    """Read the option: a dict, or a list of the transmitter's, the receiver's and the samples'."""
    if isinstance(given, str):
        given = given.split(",")
    if not isinstance(given, Mapping):
        listed = zip(_OPTIONS, (given[:1], given[1:2], given[2:]), strict=True)
        given = {option: names for option, names in listed if names}
    for key in given:
        if key not in _OPTIONS:
            raise InputError(f"columns has no key '{key}'. {suggest(key, _OPTIONS)}")
    return {key: list(v) if isinstance(v, list | tuple) else [v] for key, v in given.items()}


def value_columns(table: Table, columns: Columns) -> list[int]:
    """Return the column of values, or those of their real and imaginary parts."""
    names, rest, variable = columns.names, columns.rest, columns.variable
    line = table.sheet.rows[max(columns.header, 0)].line
    parts = {complex_part(names[place]): place for place in rest}
    stems = [part[0] for part in parts if part and part[1] and (part[0], 0) in parts]
    pairs = [[parts[stem, 0], parts[stem, 1]] for stem in stems]

    def name(places: list[int]) -> str:
        return "+".join(names[place] for place in places)

    if variable is not None:
        every = [*([place] for place in rest), *pairs]
        found = [places for places in every if words(name(places)) == words(str(variable))]
        if not found and str(variable).isdecimal() and int(variable) - 1 in rest:
            found = [[int(variable) - 1]]
        if not found:
            hint = suggest(variable, map(name, every))
            raise table.sheet.error(line, f"there is no column '{variable}'. {hint}")
    else:
        free = [i for i in rest if not any(i in pair for pair in pairs) and not is_sent(names[i])]
        named = [[i] for i in free if _VALUE_WORDS & set(words(names[i]))]
        if any("i" in words(names[imaginary]) for _, imaginary in pairs):  # it may be an index
            pairs += named or [[i] for i in free if {"db", "dbm"} & set(words(names[i]))]
        rows = table.rows(slice(HEADER_WITHIN))
        numeric = [[i] for i in rest if any(is_number(row.cells[i]) for row in rows)]
        found = pairs or named or numeric or [[place] for place in rest]
    if not found:
        raise table.sheet.error(line, "there is no column of values.")
    if len(found) > 1:
        mend = "Give variable=NAME." if variable is None else "Give them different names."
        cause = f"the values may be in any of {listing(map(name, found))}. {mend}"
        raise table.sheet.error(line, cause)
    return found[0]


def is_sent(name: str) -> bool:
    """Return whether a column is about the transmitter, as tx_power_dbm is."""
    return bool({"tx", "transmit", "txpower"} & set(words(name)))


def _columns_by_role(names: list[str], wanted: Mapping[str, list[Any]]) -> dict[str, list[int]]:
    found = {}
    spelt = [words(name) for name in names]
    given = [words(str(name)) for listed in wanted.values() for name in listed]
    for option, role in _OPTIONS.items():
        if option in wanted:
            own = [words(str(name)) for name in wanted[option]]
            places = [i for i, name in enumerate(spelt) if name in own]
        else:
            places = [
                i for i, n in enumerate(names) if role_of(n) == role and spelt[i] not in given
            ]
            # "sample" is the plainest name for its role, and "link" the vaguest.
            plain = [i for i in places if "sample" in spelt[i]]
            places = plain or [i for i in places if spelt[i][0] != "link"] or places
        found[role] = places
    return found


def _counting_header(sheet: Sheet) -> bool:
    """Return whether the first row is pandas's default names, 0, 1, 2, ..."""
    cells = [cell for cell in sheet.rows[0].cells if cell]
    return cells == [str(number) for number in range(len(cells))]


def _by_number(sheet: Sheet, wanted: Mapping[str, list[Any]]) -> bool:
    given = [name for listed in wanted.values() for name in listed]
    names = _counting_header(sheet) and all(isinstance(name, str) for name in given)
    return bool(given) and all(str(name).isdecimal() for name in given) and not names


def _numbered(sheet: Sheet, wanted: Mapping[str, list[Any]], variable: Any) -> Columns:
    """Return columns by their numbers. The data start at the first row with a number in it."""
    if not wanted.keys() >= {"transmitter", "receiver"}:
        raise InputError("columns needs the numbers of both the transmitter and the receiver.")
    places = {key: [int(number) - 1 for number in listed] for key, listed in wanted.items()}
    used = [place for listed in places.values() for place in listed]
    width = len(sheet.rows[len(sheet.rows) // 2].cells)
    if not all(0 <= place < width for place in used) or len(set(used)) < len(used):
        raise InputError(f"columns must be different numbers from 1 to {width}.")

    def holds_data(cells: list[str]) -> bool:
        filled = len(cells) >= width and not any(is_missing(cells[place]) for place in used)
        return filled and any(map(is_number, cells))

    start = next((i for i, row in enumerate(sheet.rows) if holds_data(row.cells)), 0)
    start += start == 0 and _counting_header(sheet)
    above = sheet.rows[start - 1].cells if start else []
    titled = len(above) == width and not _counting_header(sheet)
    names = above if titled else [f"column {place + 1}" for place in range(width)]
    ends = places["transmitter"][0], places["receiver"][0]
    return Columns(start - 1, names, *ends, places.get("sample", []), True, variable, True)
