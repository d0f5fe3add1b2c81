"""What a file holds before it is interpreted, and what names say about it."""

import re
from dataclasses import dataclass, field
from typing import Any

from ..base.arguments import Label

SAMPLE, RECEIVER, TRANSMITTER = "sample", "link", "from_link"

_ROLE_WORDS = {
    RECEIVER: "link links rx receiver receivers recv dst dest destination to tolink rxlink",
    TRANSMITTER: "fromlink tx transmitter transmitters sender src source from txlink",
    SAMPLE: "sample samples time timestamp datetime t snapshot snapshots realization realisation "
    "realizations realisations trial draw slot frame run batch",
}
OTHER_SIDE: dict[str | None, str] = {RECEIVER: TRANSMITTER, TRANSMITTER: RECEIVER}
_ROLES = {word: role for role, names in _ROLE_WORDS.items() for word in names.split()}
_FILLER = {"id", "node", "nodes", "index", "idx", "no", "number", "name", "label", "s", "ms"}
_PARTS = {"r": 0, "re": 0, "real": 0, "i": 1, "im": 1, "imag": 1, "imaginary": 1}


@dataclass
class RawArray:
    """Numbers as their source gives them, with all that it states. Missing values are NaN."""

    name: str
    values: Any
    dims: tuple[str, ...] | None = None  # None, or "" for one axis, where there is no name
    unit: str | None = None
    title: str = ""  # a longer description, if the file has one
    labels: dict[int, list[Label]] = field(default_factory=dict)  # by axis
    aliases: dict[int, list[Label]] = field(default_factory=dict)  # other names for the same
    notes: list[str] = field(default_factory=list)  # on how the file was read
    lines: Any = None  # for a table, each value's line, in their shape; 0 where it has no cell
    preview: str = ""  # a table's header and first rows, to show if it is not understood
    sent_w: Any = None  # the power that was sent, in the shape of the values


def words(name: str) -> list[str]:
    """Split a name into lower-case words.

    >>> words("pathLoss_dB"), words("Mean RSSI (dBm)")
    (['path', 'loss', 'db'], ['mean', 'rssi', 'dbm'])
    """
    spaced = re.sub(
        r"(dB[mW]?|(?<=[^a-z])[munpk]W)(?![a-z])", lambda unit: f" {unit[0].lower()} ", name
    )
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", spaced).lower())


def role_of(name: str) -> str | None:
    """Return the axis that a dimension's or a column's name stands for, if it is a known one."""
    return _ROLES.get("".join(word for word in words(name) if word not in _FILLER))


def complex_part(name: str) -> tuple[tuple[str, ...], int] | None:
    """Split a name such as h_real into its other words, and 0 for real or 1 for imaginary.

    >>> complex_part("imag_H"), complex_part("rssi")
    ((('h',), 1), None)
    """
    parts = words(name)
    for at in (-1, 0) if parts else ():
        if parts[at] in _PARTS:
            return tuple(parts[:-1] if at else parts[1:]), _PARTS[parts[at]]
    return None
