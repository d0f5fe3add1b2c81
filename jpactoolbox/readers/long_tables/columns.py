"""Which columns of a long table hold the transmitter, the receiver, the sample and the values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...base.errors import InputError, listing, suggest
from ..names import RECEIVER, SAMPLE, TRANSMITTER, complex_part, role_of, words
from ..tables.cells import is_missing, is_number
from ..tables.sheet import HEADER_WITHIN, Sheet
from ..tables.table import Table

_ROLE_OF_KEY = {"transmitter": TRANSMITTER, "receiver": RECEIVER, "sample": SAMPLE}
_VALUE_WORDS = {"gain", "rssi", "rss", "rsrp", "loss", "pathloss", "value", "amplitude", "power"}


@dataclass
class Columns:
    """The roles of a long table's columns, each given by its index from 0."""

    header: int  # the index of the header among the sheet's rows; -1 if there is none
    names: list[str]
    transmitter: int  # this or `receiver` is -1 in a wide table
    receiver: int
    sample: list[int]
    sample_given: bool = False  # whether the user chose the sample columns
    given: bool = False  # whether the user named or numbered any column
    picking: Sequence[int] = ()  # the columns that `where` names, which hold no gains

    @property
    def is_wide(self) -> bool:
        """Whether one side has no column of labels, but a column of values for each node."""
        return min(self.transmitter, self.receiver) < 0

    @property
    def others(self) -> list[int]:
        """The indices of the named columns that are neither a node nor a sample."""
        taken = {self.transmitter, self.receiver, *self.sample}
        return [column for column, name in enumerate(self.names) if name and column not in taken]


def find_columns(sheet: Sheet, columns: Any) -> Columns | None:
    """Return the roles of the columns, or None if the sheet is no long table.

    A long table has a row that names a transmitter and a receiver, unless the user names or numbers
    them in `columns`.
    """
    wanted = wanted_columns(columns or {})
    if _given_by_number(sheet, wanted):
        return _columns_by_number(sheet, wanted)
    for header, (line, names) in enumerate(sheet.rows[:HEADER_WITHIN]):
        found = _columns_by_role(names, wanted)
        if found[TRANSMITTER] and found[RECEIVER]:
            for option, role in _ROLE_OF_KEY.items():
                if len(found[role]) < len(wanted.get(option, ())):
                    name = listing(wanted[option])
                    raise sheet.error(line, f"there is no column '{name}'. {suggest(name, names)}")
                if len(found[role]) > 1 and role != SAMPLE:
                    either = listing(names[column] for column in found[role])
                    remedy = "Name it with the option columns."
                    remedy = "Give its number in place of its name." if option in wanted else remedy
                    raise sheet.error(line, f"the {option} may be any of {either}. {remedy}")
            nodes = found[TRANSMITTER][0], found[RECEIVER][0]
            return Columns(header, names, *nodes, found[SAMPLE], "sample" in wanted, bool(wanted))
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
    """Return the option `columns` as lists of names or numbers, by role.

    The user gives a dict, or a list: the transmitter's column, the receiver's, and then any sample
    columns.
    """
    if isinstance(given, str):
        given = given.split(",")
    if not isinstance(given, Mapping):
        listed = zip(_ROLE_OF_KEY, (given[:1], given[1:2], given[2:]), strict=True)
        given = {option: names for option, names in listed if names}
    for key in given:
        if key not in _ROLE_OF_KEY:
            raise InputError(f"columns has no key '{key}'. {suggest(key, _ROLE_OF_KEY)}")
    return {key: list(v) if isinstance(v, list | tuple) else [v] for key, v in given.items()}


def value_columns(table: Table, columns: Columns, variable: str | int | None) -> list[int]:
    """Return the column of values, or the columns of their real and imaginary parts.

    `variable` is the user's name or number for the column.
    """
    names, others = columns.names, columns.others
    line = table.sheet.rows[max(columns.header, 0)].line
    parts = {complex_part(names[column]): column for column in others}
    stems = [part[0] for part in parts if part and part[1] and (part[0], 0) in parts]
    pairs = [[parts[stem, 0], parts[stem, 1]] for stem in stems]

    def name(indices: list[int]) -> str:
        return "+".join(names[column] for column in indices)

    if variable is not None:
        every = [*([column] for column in others), *pairs]
        found = [indices for indices in every if words(name(indices)) == words(str(variable))]
        if not found and str(variable).isdecimal() and int(variable) - 1 in others:
            found = [[int(variable) - 1]]
        if not found:
            hint = suggest(variable, map(name, every))
            raise table.sheet.error(line, f"there is no column '{variable}'. {hint}")
    else:
        others = [column for column in others if column not in columns.picking] or others
        unpaired = [
            i
            for i in others
            if not any(i in pair for pair in pairs) and not is_about_transmitter(names[i])
        ]
        named = [[i] for i in unpaired if _VALUE_WORDS & set(words(names[i]))]
        if any("i" in words(names[imaginary]) for _, imaginary in pairs):  # it may be an index
            pairs += named or [[i] for i in unpaired if {"db", "dbm"} & set(words(names[i]))]
        rows = table.rows(slice(HEADER_WITHIN))
        numeric = [[i] for i in others if any(is_number(row.cells[i]) for row in rows)]
        found = pairs or named or numeric or [[column] for column in others]
    if not found:
        raise table.sheet.error(line, "there is no column of values.")
    if len(found) > 1:
        remedy = "Give variable=NAME." if variable is None else "Give them different names."
        cause = f"the values may be in any of {listing(map(name, found))}. {remedy}"
        raise table.sheet.error(line, cause)
    return found[0]


def is_about_transmitter(name: str) -> bool:
    """Return whether a column is about the transmitter, as tx_power_dbm is."""
    return bool({"tx", "transmit", "txpower"} & set(words(name)))


def _columns_by_role(names: list[str], wanted: Mapping[str, list[Any]]) -> dict[str, list[int]]:
    """Return the columns that could play each role: the user's, or else those with a known name."""
    found = {}
    name_words = [words(name) for name in names]
    given = [words(str(name)) for listed in wanted.values() for name in listed]
    for option, role in _ROLE_OF_KEY.items():
        if option in wanted:
            own = [words(str(name)) for name in wanted[option]]
            indices = [i for i, name in enumerate(name_words) if name in own]
        else:
            indices = [
                i for i, n in enumerate(names) if role_of(n) == role and name_words[i] not in given
            ]
            # "sample" is the plainest name for its role, and "link" the vaguest.
            plain = [i for i in indices if "sample" in name_words[i]]
            indices = plain or [i for i in indices if name_words[i][0] != "link"] or indices
        found[role] = indices
    return found


def _has_default_header(sheet: Sheet) -> bool:
    """Return whether the first row is pandas's default names, 0, 1, 2, ..."""
    cells = [cell for cell in sheet.rows[0].cells if cell]
    return cells == [str(number) for number in range(len(cells))]


def _given_by_number(sheet: Sheet, wanted: Mapping[str, list[Any]]) -> bool:
    """Return whether the user gave column numbers, and not names that look like numbers."""
    given = [name for listed in wanted.values() for name in listed]
    names = _has_default_header(sheet) and all(isinstance(name, str) for name in given)
    return bool(given) and all(str(name).isdecimal() for name in given) and not names


def _columns_by_number(sheet: Sheet, wanted: Mapping[str, list[Any]]) -> Columns:
    """Return columns by their numbers. The data start at the first row with a number in it."""
    if not wanted.keys() >= {"transmitter", "receiver"}:
        raise InputError("columns needs the numbers of both the transmitter and the receiver.")
    indices = {key: [int(number) - 1 for number in listed] for key, listed in wanted.items()}
    used = [column for listed in indices.values() for column in listed]
    later = sheet.rows[len(sheet.rows) // 2 :]  # the first of them may be a block's title
    width = len(next((row for row in later if any(map(is_number, row.cells))), later[0]).cells)
    while width > max(used) + 1 and not any(any(row.cells[width - 1 :]) for row in sheet.rows):
        width -= 1  # only some lines may end in a separator
    if not all(0 <= column < width for column in used) or len(set(used)) < len(used):
        raise InputError(f"columns must be different numbers from 1 to {width}.")

    def holds_data(cells: list[str]) -> bool:
        filled = len(cells) >= width and not any(is_missing(cells[column]) for column in used)
        return filled and any(map(is_number, cells))

    start = next((i for i, row in enumerate(sheet.rows) if holds_data(row.cells)), 0)
    start += start == 0 and _has_default_header(sheet)
    above = sheet.rows[start - 1].cells if start else []
    titled = any(above[width - 1 :]) and not any(above[width:]) and not _has_default_header(sheet)
    names = above if titled else [f"column {column + 1}" for column in range(width)]
    nodes = indices["transmitter"][0], indices["receiver"][0]
    return Columns(start - 1, names, *nodes, indices.get("sample", []), True, True)
