"""What to do about gains that a file does not have. Most often the path was too weak to hear."""

import numpy as np

from ..base import arguments
from ..base.arguments import Floats
from ..base.errors import InputError, counted, listing, warn
from ..base.units import from_db, to_db
from .pairing import Arranged

DROPPED = "samples in which a link was not heard were dropped, so the true outage may be higher"
_OUTAGE = (
    "missing=outage, which counts an unheard direct path as a failure and gives an unheard cross "
    "path the weakest gain that was heard"
)
_FLOOR = "floor_db=-120 in Python, or floor=-120dB in a scenario file"


def settle_missing(
    found: Arranged, gain: Floats, missing: str | None, floor_db: float | None
) -> tuple[np.ndarray, str | None]:
    """Fill the missing values in place as the user chose, or stop at the first.

    Returns which samples to keep, and any caveat that every guarantee from them must carry.
    """
    if missing not in (None, "outage", "drop"):
        raise InputError(
            f"missing must be 'outage' or 'drop', not {missing!r}. For a floor, give its level."
        )
    if missing == "drop":
        arguments.one_of(missing=missing, floor_db=floor_db)
    if floor_db is not None:
        arguments.real_number("floor_db", floor_db, -np.inf, closed=True)
    absent = np.isnan(gain) & ~found.same_node
    broken, unheard = absent.any(axis=(1, 2)), np.einsum("nkk->nk", absent).copy()
    if not broken.any():
        return np.full(len(gain), True), None
    tally = (
        f"{absent.sum():,} of {absent.size:,} values ({absent.mean():.2%}), in {broken.sum():,} "
        f"of {counted(len(gain), 'sample')}"
    )
    if missing == "outage":
        found.raw.notes.append(f"missing: {tally}; {_count_as_outage(gain, absent, floor_db)}")
        return np.full(len(gain), True), None
    if floor_db is not None:
        gain[absent] = from_db(floor_db)
        found.raw.notes.append(f"missing: {tally}, set to {floor_db:g} dB")
        return np.full(len(gain), True), None
    if missing is None or broken.all():
        cells = found.raw.error_cells
        errors = f" It has error cells, read as missing: {listing(cells)}." if cells else ""
        raise InputError(
            f"values are missing (NaN): {tally}. The first is {found.place(absent)}.{errors} "
            + _choices(absent)
        )
    found.raw.notes.append(f"missing: {tally}; those samples were dropped")
    if not unheard.any():
        return ~broken, None
    links = [found.labels[k] for k in np.flatnonzero(unheard.any(axis=0))]
    warn(
        f"missing=drop threw away {counted(unheard.any(axis=1).sum(), 'sample')} in which link "
        f"{listing(links)} was not heard. Those may be its outages, and every guarantee will say "
        f"so. Prefer {_OUTAGE}."
    )
    return ~broken, DROPPED


def _count_as_outage(gain: Floats, absent: np.ndarray, floor_db: float | None) -> str:
    """Fill the gains in place, and say how."""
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


def _choices(absent: np.ndarray) -> str:
    broken, direct = absent.any(axis=(1, 2)), np.einsum("nkk->nk", absent).any()
    if absent[broken].all():
        return (
            "Whole samples are blank. If they were never written, give missing=drop; if nothing "
            f"was heard, {_OUTAGE}."
        )
    if broken.all():
        return f"No sample is complete. Give {_OUTAGE}; or give a floor for all: {_FLOOR}."
    hides = ", which hides the outages among them" if direct else ""
    return (
        f"Give {_OUTAGE}. Or give a floor for all ({_FLOOR}), or missing=drop to leave those "
        f"samples out{hides}."
    )
