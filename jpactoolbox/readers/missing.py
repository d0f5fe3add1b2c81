"""What to do about missing gains.

Most often a gain is missing because the path was too weak to hear.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..base import arguments
from ..base.arguments import Floats
from ..base.errors import InputError, counted, listing, warn
from ..base.units import from_db, to_db
from .codes import blank_codes, find_suspects
from .labels import named_as_total
from .names import RECEIVER, TRANSMITTER
from .pairing import PairedValues
from .units import one_gain, to_gains

DROPPED = "samples in which a link was not heard were dropped, so the true outage may be higher"
_OUTAGE_HINT = (
    "missing=outage, which counts an unheard direct path as a failure and gives an unheard cross "
    "path the weakest gain that was heard"
)
_FLOOR_HINT = "floor_db=-120 in Python, or floor=-120dB in a scenario file"
_WEAKEST_MEASURABLE = 1e-15  # -150 dB


def weakest_unlisted(
    paired: PairedValues, unit: str, sent_w: Any, declared: list[float] | None
) -> float:
    """Return the weakest gain of the nodes that no link uses; infinity if there is none.

    Nothing here refuses a file: a code, a total or an impossible value is passed over.
    """
    raw, axes = paired.raw, paired.axes
    rx, tx = (paired.node_indices[side] for side in (RECEIVER, TRANSMITTER))
    rx_labels, tx_labels = (paired.source_labels(side) for side in (RECEIVER, TRANSMITTER))
    is_path = np.array(rx_labels, str)[:, None] != np.array(tx_labels, str)
    is_path[[*map(named_as_total, rx_labels)]] = False
    is_path[:, [*map(named_as_total, tx_labels)]] = False
    is_path[np.ix_(rx, tx)] = False
    unlisted = is_path.copy()
    if not unlisted.any():
        return np.inf
    is_path[np.ix_(rx, tx)] = ~paired.same_node
    as_read = list(axes.roles[1:]) == [RECEIVER, TRANSMITTER] and axes.combined_count == 1
    unplaced = [raw.unplaced] if raw.unplaced and as_read else []
    values = np.concatenate([axes.ordered(raw.values), *(more.values for more in unplaced)])
    values = np.where(is_path, values, np.nan)
    blank_codes(values, declared or [])
    if declared is not None and not np.iscomplexobj(values):
        suspects = find_suspects(values, unit, is_path, lambda v: one_gain(v, unit, sent_w))
        blank_codes(values, [suspect.value for suspect in suspects if not suspect.steady])
    if sent_w.ndim == 1:  # an unlisted node is taken to send the least power, for a safe floor
        by_link, sent_w = sent_w, np.full(len(tx_labels), sent_w.min())
        sent_w[tx] = by_link
    else:
        sent_w = np.concatenate([axes.ordered(raw.sent_w), *(more.sent_w for more in unplaced)])
    if "dB" not in unit and unit != "amplitude":
        values[values < 0] = np.nan
    with np.errstate(all="ignore"):
        gain = paired.combine_antennas(to_gains(values, unit, sent_w))
    listed = np.min(gain, where=(gain > 0) & ~unlisted, initial=np.inf)
    possible = gain > min(_WEAKEST_MEASURABLE, listed / 300)  # a simulator's may all be weaker
    return float(np.min(gain, where=possible & unlisted, initial=np.inf))


def settle_missing(
    paired: PairedValues,
    gain: Floats,
    missing: str | None,
    floor_db: float | None,
    unlisted_floor: Callable[[], float],
) -> tuple[np.ndarray, str | None]:
    """Fill the missing values in place as the user chose, or refuse and name the first.

    Returns a mask of the samples to keep, and any caveat that every guarantee from them must carry.
    `unlisted_floor` finds the weakest gain of the other nodes, and is called only if needed.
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
    if paired.raw.doubt and (missing or floor_db is not None):
        warn(paired.raw.doubt)
    if missing == "outage":
        effect = _count_as_outage(gain, absent, floor_db, unlisted_floor)
        paired.raw.notes.append(f"missing: {summary}; {effect}")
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
            + (f"{paired.raw.doubt} If these are real losses: " if paired.raw.doubt else "")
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


def _count_as_outage(
    gain: Floats,
    absent: np.ndarray,
    floor_db: float | None,
    unlisted_floor: Callable[[], float],
) -> str:
    """Set missing direct gains to 0 and missing cross gains to a floor, and return a note."""
    unheard = np.einsum("nkk->nk", absent)
    np.einsum("nkk->nk", gain)[unheard] = 0.0
    cross = np.isnan(gain) & absent
    floor = (
        _default_floor(gain, cross.any(), unlisted_floor())
        if floor_db is None
        else from_db(floor_db)
    )
    gain[cross] = floor
    weakest = ", the weakest gain that was heard" if floor_db is None else ""
    return (
        f"{unheard.sum():,} on direct paths count as failures, and {cross.sum():,} on cross paths "
        f"are set to {to_db(floor):.1f} dB{weakest}"
    )


def _default_floor(gain: Floats, needed: bool, unlisted: float) -> float:
    """Return the weakest gain that was heard, with a warning if only direct paths were."""
    heard, direct = gain > 0, np.einsum("nkk->nk", gain)
    floor = float(np.min(gain, where=heard, initial=unlisted))
    only_direct = unlisted == np.inf and heard.sum() == np.count_nonzero(direct)
    if needed and only_direct and floor > np.median(direct[direct > 0]) / 10:
        warn(
            f"Only direct paths were heard, so the cross paths are set to the weakest of them, "
            f"{to_db(floor):.1f} dB, and too few links may be admitted. Give the weakest gain that "
            f"the radios can hear: {_FLOOR_HINT}."
        )
    return floor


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
