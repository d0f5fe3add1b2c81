"""How far a student's values are from a key's: the same, rounded as we print them, or further."""

from enum import IntEnum
from typing import Any

import numpy as np

from ...base.units import from_db, to_db

_SAME = 1e-6  # the share by which units and files may round a value
_CLOSE = 0.0116  # 0.05 dB: the most that rounding to one decimal of a decibel changes a value
_IN_DECIBELS = ("gains", "target", "noise", "budget", "power_levels", "min_power", "caps", "levels")
_ROUNDED_PARTS = (*_IN_DECIBELS, "rates", "outage")


class Distance(IntEnum):
    """How a part of a student's problem compares with the key's."""

    SAME = 0
    AS_PRINTED = 1  # no further from the key's value than a table's print of that value is
    CLOSE = 2  # probably rounded, but to too few digits
    OTHER = 3


def distance(part: str, actual: list[Any], expected: list[Any], slack: float = 0.0) -> Distance:
    """Compare the values of one part of a problem.

    They may be off by a further share `slack`, if they were calculated from rounded values.
    """
    if len(actual) != len(expected):
        return Distance.OTHER
    pairs = zip(map(np.asarray, actual), map(np.asarray, expected), strict=True)
    return max((_distance(part, a, b, slack) for a, b in pairs), default=Distance.SAME)


def largest_error(actual: list[Any], expected: list[Any]) -> float:
    """Return the largest share by which values differ from expected ones of the same shapes."""
    pairs = zip(map(np.ravel, actual), map(np.ravel, expected), strict=True)
    return max((np.abs(a[b > 0] / b[b > 0] - 1).max(initial=0) for a, b in pairs), default=0.0)


def _distance(part: str, actual: Any, expected: Any, slack: float) -> Distance:
    if actual.shape != expected.shape or not {actual.dtype.kind, expected.dtype.kind} <= {"f", "i"}:
        return Distance.SAME if np.array_equal(actual, expected) else Distance.OTHER

    def within(share: Any) -> bool:
        return bool(np.isclose(actual, expected, _SAME + share, 0, equal_nan=True).all())

    if within(0):
        return Distance.SAME
    if part not in _ROUNDED_PARTS:
        return Distance.AS_PRINTED if slack and within(slack) else Distance.OTHER
    if within(_printing_error(part, expected) + slack):
        return Distance.AS_PRINTED
    return Distance.CLOSE if within(_CLOSE) else Distance.OTHER


def _printing_error(part: str, values: Any) -> Any:
    """Return the share by which printing changes each value: to four digits, or to 0.01 dB."""
    values = np.where(np.isfinite(values) & (values > 0), values, 1.0)
    last_digit = 10.0 ** (np.floor(np.log10(values)) - 3)
    prints = [np.round(values / last_digit) * last_digit]
    if part in _IN_DECIBELS:
        prints.append(from_db(np.round(to_db(values), 2)))
    if part == "rates":
        prints.append(np.round(values, 3))
    return np.abs(np.array(prints) / values - 1).max(axis=0)
