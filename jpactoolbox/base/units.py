"""Quantities: decibels, numbers with units, and how they are printed.

This module imports no array library, so that checking a scenario file stays quick.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from .errors import InputError, suggest, warn

NUMBER = re.compile(r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?|inf(?:inity)?)", re.I)

# Characters that word processors and PDFs put in place of the typed ones, one for one.
PASTED = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212\ufe63\uff0d", "-")
    | dict.fromkeys("\u2018\u2019\u201a\u2032\u00b4`", "'")
    | dict.fromkeys("\u201c\u201d\u201e\u2033\u00ab\u00bb", '"')
    | dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u200a\u200b\u202f\u3000\ufeff\t\f", " ")
)
_UNIT_SIGNS = str.maketrans({"\u00b5": "u", "\u03bc": "u", "\u00d7": "x"})
_MOST_EXTRA_DIGITS = 8  # with any further digit, the rounding of arithmetic would show
_POWER_PREFIXES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3}
_BYTE_PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "P": 1e15}


def from_db(level: Any) -> Any:
    """Return the power ratio for a level in dB, or for an array of levels."""
    try:
        return 10.0 ** (level / 10.0)
    except OverflowError:
        return math.inf


def from_dbm(level: Any) -> Any:
    """Return watts for a level in dBm."""
    return from_db(level - 30.0)


def to_db(ratio: Any) -> Any:
    """Return the level in dB of a power ratio, or of an array of them; -inf for zero."""
    import numpy as np

    with np.errstate(divide="ignore"):
        return 10.0 * np.log10(ratio)


def to_dbm(watts: Any) -> Any:
    """Return the level in dBm of a power in watts."""
    return to_db(watts) + 30.0


def _scaled(**factors: float) -> dict[str, Callable[[Any], Any]]:
    def times(factor: float) -> Callable[[Any], Any]:
        return lambda value: value * factor

    return {name: times(factor) for name, factor in factors.items()}


Units = Mapping[str, Callable[[Any], Any]]

POWER: Units = {
    "dBm": from_dbm,
    "dBW": from_db,
    **_scaled(W=1, mW=1e-3, uW=1e-6, nW=1e-9, pW=1e-12, fW=1e-15, kW=1e3),
}
RATIO: Units = {"dB": from_db, **_scaled(x=1, linear=1)}
LENGTH: Units = _scaled(m=1, km=1e3, cm=1e-2)
FREQUENCY: Units = _scaled(GHz=1e9, MHz=1e6, kHz=1e3, Hz=1)
DURATION: Units = _scaled(s=1, ms=1e-3, min=60, h=3600)


def find_unit(written: str, units: Units) -> str:
    """Return the unit's proper spelling. Letter case is free, except where it is a factor 1e9."""
    written = written.translate(_UNIT_SIGNS)
    for unit in units:
        if unit.lower() != written.lower():
            continue
        if unit == "mW" and written[0] == "M":
            raise InputError(
                f"'{written}' would be megawatts. Write mW for milliwatts, or give the value in W."
            )
        return unit
    if written.lower() == "db" and "dBm" in units:
        raise InputError("A power in 'dB' could mean dBm or dBW, 30 dB apart. Write one of them.")
    raise InputError(f"Unknown unit '{written}'. {suggest(written, units)}")


def warn_if_not_a_level(name: str, levels_dbm: Sequence[float]) -> None:
    """Warn of powers in dBm that look like watts, or like a level without its minus."""
    if all(0 < level < 0.01 for level in levels_dbm):
        warn(f"{name} is {levels_dbm[0]:g} dBm, which is 1 mW. That number looks like watts.")
    elif name.startswith("noise") and min(levels_dbm) > 60:
        warn(f"{name} is {levels_dbm[0]:g} dBm, which is over a kilowatt. Is its minus missing?")


def format_power(watts: float, extra_digits: int = 0) -> str:
    """Print a power as a scenario could give it: from fW to kW, and beyond those in plain watts.

    >>> format_power(5.285881e-8), format_power(1.2e7)
    ('52.86 nW', '1.2e+07 W')
    """
    return _with_prefix(watts, "W", _POWER_PREFIXES, digits=4 + extra_digits)


def format_power_in(watts: float, unit: str | None, extra_digits: int = 0) -> str:
    """Print a power in dBm if that is the unit, and otherwise in watts with a prefix.

    >>> format_power_in(0.01, "dBm"), format_power_in(0.01, "W")
    ('10 dBm', '10 mW')
    """
    if unit != "dBm" or watts <= 0:
        return format_power(watts, extra_digits)
    return f"{round(float(to_dbm(watts)), 2 + extra_digits) + 0.0:.{6 + extra_digits}g} dBm"


def format_db(ratio: float, extra_digits: int = 0) -> str:
    """Print a power ratio in dB."""
    return f"{round(float(to_db(ratio)), 2 + extra_digits) + 0.0:.{2 + extra_digits}f} dB"


def format_ratio(ratio: float, extra_digits: int = 0) -> str:
    """Print a ratio as a plain number."""
    return f"{ratio:.{4 + extra_digits}g}"


def format_share(share: float, extra_digits: int = 0) -> str:
    """Print a probability as a percentage."""
    return f"{100 * share:.{4 + extra_digits}g}%"


def digits_apart(show: Callable[..., str], value: float, *limits: float) -> int:
    """Return the `extra_digits` with which `show` prints a value unlike each of its limits.

    >>> format_share(0.1000004, digits_apart(format_share, 0.1000004, 0.1))
    '10.00004%'
    """

    def needed(limit: float) -> int:
        unlike = (
            n
            for n in range(_MOST_EXTRA_DIGITS + 1)
            if show(value, extra_digits=n) != show(limit, extra_digits=n)
        )
        return next(unlike, 0)

    return max(map(needed, limits), default=0)


def format_power_apart(watts: float, unit: str | None, *limits: float) -> str:
    """Print a power with enough digits to tell it from each of its limits."""
    plain = partial(format_power_in, unit=unit)
    return plain(watts, extra_digits=digits_apart(plain, watts, *limits))


def format_bytes(size: float) -> str:
    """Print a size in bytes with a decimal prefix."""
    return _with_prefix(size, "B", _BYTE_PREFIXES, digits=3)


def _with_prefix(value: float, unit: str, prefixes: Mapping[str, float], digits: int) -> str:
    """Use the prefix that leaves a number from 1 to below 1000, or else an exponent: never both."""
    for prefix, factor in prefixes.items():
        number = f"{float(value) / factor:.{digits}g}"
        if 1 <= abs(float(number)) < 1000:
            return f"{number} {prefix}{unit}"
    return f"{value:.{digits}g} {unit}"
