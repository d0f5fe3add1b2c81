"""Checks that numbers look like gains. A warning or an error names the likely mistake."""

import math
from typing import Any

import numpy as np

from ..base.arguments import Floats
from ..base.errors import InputError, counted, listing, warn
from ..base.units import POWER, to_db
from .pairing import LIST_NODES, PairedValues
from .raw import RawArray
from .units import is_absolute


def refuse_impossible(gain: Floats, unit: str, nodes: bool) -> None:
    """Refuse (N, K, K) gains that no channel could have. `nodes` if the user listed the nodes."""
    direct_gains = np.einsum("nkk->nk", gain)
    if not (gain > 0).any():
        raise InputError(f"read as {unit}, every gain is 0. Check the variable and its unit.")
    lossless = np.all((direct_gains == 1) | np.isnan(direct_gains), axis=0) & (
        direct_gains == 1
    ).any(axis=0)
    if unit == "loss_dB" and lossless.all() and not nodes:
        raise InputError(
            "each label has a loss of exactly 0 dB to itself, so these are nodes, not links. "
            f"{LIST_NODES}"
        )
    if unit == "loss_dB" and lossless.any():
        warn("A link's own path has a loss of exactly 0 dB. Are its two ends the same node?")


def suspect_numbering(raw: RawArray, layout: str) -> str:
    """Return a warning if a table's first row or column counts up, unlike its other values."""
    if not raw.preview or raw.values.ndim != 2:
        return ""
    for axis, noun in ((1, "row"), (0, "column")):
        lines = np.moveaxis(raw.values.real, axis, 1)
        numbers_samples = layout.startswith(("rows", "columns")[axis])  # as `unfold` expects
        if axis in raw.labels or (numbers_samples and math.isqrt(len(lines)) ** 2 < len(lines)):
            continue
        first = np.array([*dict.fromkeys(lines[0][np.isfinite(lines[0])])])
        if len(first) < 2 or not 0 <= first[0] < 10 or (first % 1).any() or min(np.diff(first)) < 0:
            continue
        others = lines[1:][np.isfinite(lines[1:])]
        alike = (others % 1 == 0) & (others >= 0) & (others <= 2 * first[-1])
        if 2 * alike.sum() < len(others):
            return (
                f"The first {noun} of '{raw.name}' was read as gains, but looks like labels: "
                f"{listing(f'{n:.0f}' for n in first)}. If so, delete it wherever it occurs, or "
                "start each label with a letter."
            )
    return ""


def warn_if_more_than_sent(paired: PairedValues, gain: Floats, unit: str) -> None:
    """Warn of gains above 1 that were measured, and so cannot have been normalised."""
    if not is_absolute(unit) or not (above := gain > 1 + 1e-6).any():
        return
    mostly = 2 * above.sum() > np.count_nonzero(gain >= 0)
    if mostly and unit not in POWER and np.nanmin(gain) > 100:
        return  # `warn_if_implausible` says that these losses are gains
    if not mostly:
        cause = "If those values are codes for a missing value, list them in missing_value"
    elif unit == "dBm":
        cause = (
            "Check the transmit power. Radios also log RSSI with no minus sign, or as an unsigned "
            "byte (less 256, it is dBm): convert such values first"
        )
    else:
        cause = "Check the unit" + (" and the transmit power" if unit in POWER else "")
    warn(
        f"In '{paired.raw.name}', more power is received than was sent, by up to "
        f"{to_db(np.nanmax(gain)):.3g} dB, in {counted(above.sum(), 'value')}. The first is "
        f"{paired.locate(above)}. {cause}. If every number is real, give missing_value=none."
    )


def warn_if_implausible(
    name: str, gain: Floats, unit: str, measured: bool = False, unused: Any = False
) -> None:
    """Warn if (N, K, K) power gains look as if they were not in `unit`.

    Gains that were `measured` must also have direct paths not far weaker than the cross paths.
    `unused` marks the (K, K) paths whose gains were not given.
    """
    typical = gain[0] if len(gain) == 1 else np.median(gain[:: max(1, len(gain) // 20)], axis=0)
    step = max(1, len(typical) // 100)
    typical, unused = (np.broadcast_to(x, typical.shape)[::step, ::step] for x in (typical, unused))
    # In arrays from releases up to 1.2, 2^40 marks two links that exclude each other.
    cross = typical[~np.eye(len(typical), dtype=bool) & ~unused & (typical != 2.0**40)]
    typical_direct, values = np.median(typical.diagonal()), np.append(typical.diagonal(), cross)
    typical_cross = np.median(cross) if cross.size else 0.0
    low, high = values.min(), values.max()
    if unit == "dB" and low >= 1 and 1 < high < 1.13:
        mistake = (
            "all are within 0.5 dB of 0 dB, so they look like power ratios (unit=linear), not dB"
        )
    elif unit == "dB" and low > 100 and (typical_direct < typical_cross or not cross.size):
        mistake = "they are far above 0 dB, so they look like losses (unit=loss_dB): negate them"
    elif unit == "loss_dB" and low > 100:
        mistake = "these losses are negative, so they look like gains (unit=dB)"
    elif unit == "linear" and low > 20 and high < 300 and typical_direct < typical_cross:
        mistake = "they look like losses in dB (unit=loss_dB), not power ratios"
    elif unit == "linear" and low > 300 and typical_direct < typical_cross:
        mistake = "they are far above 1, so they look like losses: give 1 / loss"
    elif measured and typical_direct < 0.1 * typical_cross and not _mostly_unheard(gain):
        mistake = (
            "the direct gains are over 10 dB weaker than the cross gains. Check which pairs are "
            "links, and whether the values are losses (unit=loss_dB)"
        )
    else:
        return
    warn(f"{name}: {mistake}.")


def _mostly_unheard(gain: Floats) -> bool:
    """Return whether direct paths are heard at times, but typically absent."""
    direct_gains = np.einsum("nkk->nk", gain)
    return bool(direct_gains.any() and np.mean(direct_gains == 0) >= 0.25)
