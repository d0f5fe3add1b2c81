"""The words that reading options take, and what the names of axes, columns and units mean.

The checks of scenarios use this module, so it must not import NumPy.
"""

import re

from ..base.errors import InputError, suggest
from ..base.units import POWER, find_unit

LAYOUTS = {
    "stacked": "matrices one below the other",
    "side_by_side": "matrices side by side",
    "rows_c": "a sample in each row, row by row as NumPy flattens",
    "rows_matlab": "a sample in each row, column by column as G(:) does",
    "columns_c": "a sample in each column, row by row as NumPy flattens",
    "columns_matlab": "a sample in each column, column by column as G(:) does",
}
ROUNDS = "rounds"  # the layout of a log, with a sample for each round of packets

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
COMBINED, COMPLEX = ("sum", "mean"), "complex"  # other roles of an axis
ALSO_SAMPLES = {"subcarrier", "subcarriers", "symbol", "symbols", "frequency", "freq", "channel"}
ANTENNAS = (
    "A link has one antenna at each end, so pick one by its number, from 1, or combine them with "
    "sum or mean; sample may stand for several axes, such as batch, time and subcarrier"
)
GAIN_WORDS = {"g", "h", "beta", "gain", "gains", "channel", "channels", "path", "loss", "rssi"}
_RATIOS = {
    "linear": ("linear", "1", "power", "ratio", "lin", "w/w", "dimensionless"),
    "dB": ("db", "decibel", "decibels"),
    "loss_dB": ("loss_db",),
    "amplitude": ("amplitude", "magnitude"),
}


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


def side_of(name: str) -> str | None:
    """Return `RECEIVER` or `TRANSMITTER` if a name such as 'tx' stands for one, or else None."""
    role = role_of(name)
    return role if role in OTHER_SIDE else None


def complex_part(name: str) -> tuple[tuple[str, ...], int] | None:
    """Split a name such as h_real into its other words, and 0 for real or 1 for imaginary.

    >>> complex_part("imag_H"), complex_part("rssi")
    ((('h',), 1), None)
    """
    parts = words(name)
    for index in (-1, 0) if parts else ():
        if parts[index] in _PARTS:
            return tuple(parts[:-1] if index else parts[1:]), _PARTS[parts[index]]
    return None


def given_axis(name: str) -> str | int:
    """Return the role that a word of the option `axes` gives, or the index to take, from 0."""
    if name.isdecimal():
        return int(name) - 1
    plain = (SAMPLE, RECEIVER, TRANSMITTER, *COMBINED, COMPLEX)
    role = name.lower() if name.lower() in plain else role_of(name)
    if role is None and name.lower() not in ALSO_SAMPLES:
        raise InputError(f"axes: '{name}' is not an axis. {suggest(name, plain)} {ANTENNAS}.")
    return role or SAMPLE


def known_unit(written: str) -> str | None:
    """Return a unit's proper name, or None if it is no unit of gain or of power."""
    for unit, spellings in _RATIOS.items():
        if written.strip().lower() in spellings:
            return unit
    try:
        return find_unit(written.strip(), POWER)
    except InputError:
        return None


def given_unit(written: str) -> str:
    """Return the proper name of the option `unit`."""
    if (unit := known_unit(written)) is None:
        raise InputError(f"unknown unit '{written}'. {suggest(written, [*_RATIOS, *POWER])}")
    return unit


def check_node_lists(transmitters: object, receivers: object) -> None:
    """Refuse a list of the links' transmitters without one of their receivers, or the reverse."""
    if (transmitters is None) != (receivers is None):
        raise InputError("transmitters and receivers go together: give both.")
