"""Numbers that stand for a missing value: those that the user declares, and those that may.

A number is refused if it is absurdly large, if it is a usual code far from all other values, or if
it recurs and means that nearly all the sent power was received. Any other number that recurs far
from the rest could be real, and only brings a warning. Only the listed nodes are checked.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..base import arguments
from ..base.arguments import Floats
from ..base.errors import InputError, listing, warn
from .pairing import PairedValues
from .units import is_absolute

# Loggers write these for "no value" so often that one occurrence, far from the rest, is suspect.
_DECIBEL_CODES = {0, 99, 100, 127, 255, -99, -100, -127, -128, -200, -255}
_LINEAR_CODES = {99, 255, 999, 9999, 32767, 65535, 99999, 999999}
_APART_DB, _FAR_DB = 15, 25  # from the nearest other value
_NEARLY_LOSSLESS = 0.5  # no radio path has a greater gain
_MOST_CODES = 4  # that are looked for at each end of the values


class Suspect(NamedTuple):
    """A number that looks like a code."""

    value: float
    refused: bool  # or else it may well be real, and brings a warning
    steady: bool = False  # the only sign is that a path never has another value


def declared_codes(missing_value: Any) -> list[float] | None:
    """Return the option `missing_value` as a list; None if it says that every number is real."""
    if isinstance(missing_value, str) and missing_value.lower() == "none":
        return None
    given = [] if missing_value is None else np.ravel(np.array(missing_value, object)).tolist()
    try:
        return [
            arguments.real_number("missing_value", code, -np.inf, closed=True, infinite=True)
            for code in given
        ]
    except InputError:
        raise InputError(
            f"missing_value must be a number, a list of numbers or 'none', not {missing_value!r}."
        ) from None


def blank_codes(values: Any, codes: list[float]) -> None:
    """Turn the codes into NaN, in place."""
    for code in codes:
        values[np.isclose(values, code, rtol=1e-7, atol=0)] = np.nan


def question_codes(
    paired: PairedValues, unit: str, declared: list[float], gain_of: Callable[[float], float]
) -> bool:
    """Refuse, or warn of, numbers that look like codes, and return whether there was a warning.

    The values are still in the source's `unit`, and `gain_of` turns one into a power gain.
    """
    values = paired.values
    if np.iscomplexobj(values):
        return False
    all_zeros = ~np.any(values[:, ~paired.same_node], axis=1)
    if "dB" not in unit and all_zeros.any() and not all_zeros.all():
        raise InputError(
            f"sample {all_zeros.argmax() + 1} is all zeros, as if it was never written. "
            + _advice(declared, [0.0])
        )
    suspects = find_suspects(values, unit, ~np.eye(values.shape[1], dtype=bool), gain_of)
    if not suspects:
        return False
    # A refusal names only what it refuses: any other suspect may be real, and is asked of later.
    refused = [suspect.value for suspect in suspects if suspect.refused]
    codes = refused or [suspect.value for suspect in suspects]
    places = listing(f"{code:.10g} {paired.locate(values == code)}" for code in codes)
    question = (
        f"the values {places} look like codes for a missing value. "
        if codes[1:]
        else f"the value {places} looks like a code for a missing value. "
    ) + _advice(declared, codes)
    if refused:
        raise InputError(question)
    warn(f"In '{paired.raw.name}', {question}")
    return True


def as_option(codes: list[float]) -> str:
    """Return the option that declares the codes, as both Python and a scenario take it."""
    written = ", ".join(f"{code:.10g}" for code in codes)
    return f"missing_value=[{written}]" if codes[1:] else f"missing_value={written}"


def _advice(declared: list[float], codes: list[float]) -> str:
    real = "" if declared else "; if every number is real, missing_value=none"
    return f"If so, give {as_option([*declared, *codes])}{real}."


def find_suspects(
    values: Floats, unit: str, cross: Any, gain_of: Callable[[float], float]
) -> list[Suspect]:
    """Return the least and the greatest values, for as long as they look like codes.

    The values are over (sample, receiver, transmitter), and `cross` marks the cross paths.
    """
    suspects, rest = [], np.isfinite(values)
    for pick, initial in ((np.min, np.inf), (np.max, -np.inf)):
        for _ in range(_MOST_CODES):
            if not rest.any():
                break
            extreme = float(pick(values, where=rest, initial=initial))
            others = rest & (values != extreme)
            nearest = float(pick(values, where=others, initial=initial))
            beyond = others & (values != nearest)
            if abs(extreme - nearest) == 1 and beyond[:, (values == extreme).any(axis=0)].any():
                nearest = float(pick(values, where=beyond, initial=initial))  # 254 may hide 255
            if extreme == 0 and "dB" not in unit:  # a gain of 0 is real, and may hide a code
                rest = others
            elif suspect := _judge(values, unit, cross, extreme, nearest, gain_of):
                suspects.append(suspect)
                rest = others
            else:
                break
    return suspects


def _judge(
    values: Floats,
    unit: str,
    cross: Any,
    value: float,
    nearest: float,
    gain_of: Callable[[float], float],
) -> Suspect | None:
    """Return a suspect if an extreme value looks like a code, given the nearest other value."""
    if "dB" in unit:
        gap_db, beyond_any_gain = abs(value - nearest), abs(value) > 400
        usual = value in _DECIBEL_CODES and _FAR_DB < gap_db < np.inf
    else:
        with np.errstate(all="ignore"):
            gap_db = abs(np.log10(np.divide(value, nearest))) * (20 if unit == "amplitude" else 10)
        lone_negative = unit == "amplitude" and value < 0 <= nearest and value % 1 == 0
        beyond_any_gain = abs(value) >= 1e20 or lone_negative
        usual = abs(value) in _LINEAR_CODES and abs(nearest) < abs(value) / 20
    if beyond_any_gain:
        return Suspect(value, refused=True)
    # A code is short, as a person would type it. A simulator's deep fade is not.
    short = value % 1 == 0 or abs(float(f"{value:.5g}") / value - 1) < 1e-7
    if not (usual or (short and _APART_DB < gap_db < np.inf)):
        return None
    at_value = values == value
    paths = at_value.any(axis=0)
    on_cross_paths = (paths & cross).any()
    normalised = value == 0 and unit != "dBm" and not on_cross_paths  # 0 dB on the diagonal
    if usual and not normalised:
        return Suspect(value, refused=True)

    gain = gain_of(value)
    too_strong = gain > max(_NEARLY_LOSSLESS, gain_of(nearest))
    comes_and_goes = (np.isfinite(values[:, paths]) & ~at_value[:, paths]).any()
    if comes_and_goes:
        repeated = at_value.any(axis=(1, 2)).sum() > 1 and _variety(values[:, paths], value) > 2
        # Only a gain with no unit of power may have been scaled up on purpose.
        impossible = too_strong and (is_absolute(unit) or gain_of(nearest) < 1e-2)
        if repeated or (impossible and gap_db > _FAR_DB):
            return Suspect(value, refused=repeated and too_strong and is_absolute(unit))
        return None
    if gap_db <= _FAR_DB or normalised:
        return None
    if too_strong and is_absolute(unit):
        return Suspect(value, refused=False)
    # A diagonal may be fixed, and a huge cross gain may mark two links that exclude each other.
    if not on_cross_paths or gain >= 1e3:
        return None
    if len(values) == 1:  # a symmetric matrix has each value twice, and a shared node has a row
        spread = paths.sum() > 2 and min(paths.any(axis=0).sum(), paths.any(axis=1).sum()) > 1
        varied = spread and _variety(values[0, cross][:, None], value) > 4
    else:
        varied = len(values) >= 10 and _variety(values.reshape(len(values), -1), value) > 4
    return Suspect(value, refused=False, steady=True) if varied else None


def _variety(series: Floats, value: float) -> float:
    """Return how many different numbers, other than `value`, a typical column has."""
    columns = series[:: 1 + len(series) // 1000, :: 1 + series.shape[1] // 100].T
    counts = [len(np.unique(c[np.isfinite(c) & (c != value)])) for c in columns]
    return float(np.median([count for count in counts if count] or [0]))
