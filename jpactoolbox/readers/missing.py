"""Missing gains: the codes that stand for them, and what to do about them.

Most often a gain is missing because the path was too weak to hear.
"""

import numpy as np

from ..base import arguments
from ..base.arguments import Floats
from ..base.errors import InputError, counted, listing, warn
from ..base.units import from_db, to_db
from .pairing import PairedValues

DROPPED = "samples in which a link was not heard were dropped, so the true outage may be higher"
_OUTAGE_HINT = (
    "missing=outage, which counts an unheard direct path as a failure and gives an unheard cross "
    "path the weakest gain that was heard"
)
_FLOOR_HINT = "floor_db=-120 in Python, or floor=-120dB in a scenario file"
# Numbers that loggers write for "no value". One is suspect if no other value comes near it.
_DECIBEL_CODES = {0, 99, 100, 127, 255, -99, -100, -127, -128, -200, -255}
_LINEAR_CODES = {99, 255, 999, 9999, 32767, 65535, 99999, 999999}


def mark_missing(paired: PairedValues, unit: str, missing_value: float | str | None) -> None:
    """Turn the user's code for a missing value into NaN, and refuse a number that looks like one.

    The values are still in the source's `unit`. With `missing_value="none"`, every number is real.
    """
    values = paired.values
    if isinstance(missing_value, str):
        if missing_value.lower() != "none":
            raise InputError(f"missing_value must be a number or 'none', not '{missing_value}'.")
        return
    if missing_value is not None:
        code = arguments.real_number(
            "missing_value", missing_value, -np.inf, closed=True, infinite=True
        )
        values[np.isclose(values, code, rtol=1e-7, atol=0)] = np.nan
    if np.iscomplexobj(values):
        return
    all_zeros = ~np.any(values[:, ~paired.same_node], axis=1)
    if "dB" not in unit and all_zeros.any() and not all_zeros.all():
        raise InputError(
            f"sample {all_zeros.argmax() + 1} is all zeros, as if it was never written. If so, "
            "give missing_value=0; if it is real, missing_value=none."
        )
    if (suspect := _suspected_code(values, unit)) is not None:
        raise InputError(
            f"the value {suspect:.9g} {paired.locate(values == suspect)} looks like a code for a "
            f"missing value. If it is, give missing_value={suspect:.9g}; if it is real, "
            "missing_value=none."
        )


def _suspected_code(values: Floats, unit: str) -> float | None:
    """Return the least or the greatest value, if it looks like a code for a missing value."""
    finite = np.isfinite(values)
    if not finite.any():
        return None
    for pick, initial in ((np.min, np.inf), (np.max, -np.inf)):
        extreme = pick(values, where=finite, initial=initial)
        at_extreme = values == extreme
        nearest = pick(values, where=finite & ~at_extreme, initial=initial)
        if "dB" in unit:
            # A normalised matrix has 0 dB on its diagonal, and nowhere else.
            cross = ~np.eye(values.shape[1], dtype=bool)
            normalised = extreme == 0 and unit != "dBm" and not (at_extreme & cross).any()
            isolated = 25 < abs(nearest - extreme) < np.inf and not normalised
            if abs(extreme) > 400 or (extreme in _DECIBEL_CODES and isolated):
                return extreme
        else:
            usual_code = abs(extreme) in _LINEAR_CODES and abs(nearest) < abs(extreme) / 20
            lone_negative = unit == "amplitude" and extreme < 0 <= nearest and extreme % 1 == 0
            if abs(extreme) >= 1e20 or usual_code or lone_negative:
                return extreme
    return None


def settle_missing(
    paired: PairedValues, gain: Floats, missing: str | None, floor_db: float | None
) -> tuple[np.ndarray, str | None]:
    """Fill the missing values in place as the user chose, or refuse and name the first.

    Returns a mask of the samples to keep, and any caveat that every guarantee from them must carry.
    """
    if missing not in (None, "outage", "drop"):
        raise InputError(
            f"missing must be 'outage' or 'drop', not {missing!r}. For a floor, give its level."
        )
    if missing == "drop":
        arguments.one_of(missing=missing, floor_db=floor_db)
    if floor_db is not None:
        arguments.real_number("floor_db", floor_db, -np.inf, closed=True)
    absent = np.isnan(gain) & ~paired.same_node
    incomplete, unheard = absent.any(axis=(1, 2)), np.einsum("nkk->nk", absent).copy()
    if not incomplete.any():
        return np.full(len(gain), True), None
    summary = (
        f"{absent.sum():,} of {absent.size:,} values ({absent.mean():.2%}), in "
        f"{incomplete.sum():,} of {counted(len(gain), 'sample')}"
    )
    if missing == "outage":
        paired.raw.notes.append(f"missing: {summary}; {_count_as_outage(gain, absent, floor_db)}")
        return np.full(len(gain), True), None
    if floor_db is not None:
        gain[absent] = from_db(floor_db)
        paired.raw.notes.append(f"missing: {summary}, set to {floor_db:g} dB")
        return np.full(len(gain), True), None
    if missing is None or incomplete.all():
        cells = paired.raw.error_cells
        errors = f" It has error cells, read as missing: {listing(cells)}." if cells else ""
        raise InputError(
            f"values are missing (NaN): {summary}. The first is {paired.locate(absent)}.{errors} "
            + _advice(absent)
        )
    paired.raw.notes.append(f"missing: {summary}; those samples were dropped")
    if not unheard.any():
        return ~incomplete, None
    links = [paired.labels[k] for k in np.flatnonzero(unheard.any(axis=0))]
    warn(
        f"missing=drop threw away {counted(unheard.any(axis=1).sum(), 'sample')} in which link "
        f"{listing(links)} was not heard. Those may be its outages, and every guarantee will say "
        f"so. Prefer {_OUTAGE_HINT}."
    )
    return ~incomplete, DROPPED


def _count_as_outage(gain: Floats, absent: np.ndarray, floor_db: float | None) -> str:
    """Set missing direct gains to 0 and missing cross gains to a floor, and return a note."""
    unheard = np.einsum("nkk->nk", absent)
    np.einsum("nkk->nk", gain)[unheard] = 0.0
    cross = np.isnan(gain) & absent
    floor = np.min(gain, where=gain > 0, initial=np.inf) if floor_db is None else from_db(floor_db)
    gain[cross] = floor
    weakest = ", the weakest gain that was heard" if floor_db is None else ""
    return (
        f"{unheard.sum():,} on direct paths count as failures, and {cross.sum():,} on cross paths "
        f"are set to {to_db(floor):.1f} dB{weakest}"
    )


def _advice(absent: np.ndarray) -> str:
    """Return advice on the options that suit this pattern of missing values."""
    incomplete, direct = absent.any(axis=(1, 2)), np.einsum("nkk->nk", absent).any()
    if absent[incomplete].all():
        return (
            "Whole samples are blank. If they were never written, give missing=drop; if nothing "
            f"was heard, {_OUTAGE_HINT}."
        )
    if incomplete.all():
        return (
            f"No sample is complete. Give {_OUTAGE_HINT}; or give a floor for all: {_FLOOR_HINT}."
        )
    hides = ", which hides the outages among them" if direct else ""
    return (
        f"Give {_OUTAGE_HINT}. Or give a floor for all ({_FLOOR_HINT}), or missing=drop to "
        f"leave those samples out{hides}."
    )
