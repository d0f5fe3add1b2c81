"""From a file's numbers to power gains: the unit, and what to do about missing values."""

import re
from typing import Any

import numpy as np

from ..base import arguments, labelled
from ..base.arguments import Floats
from ..base.errors import InputError, warn
from ..base.units import POWER, from_dbm
from .names import GAIN_WORDS, given_unit, known_unit, words
from .pairing import Arranged
from .raw import RawArray

_LOSS_WORDS = {"loss", "pathloss", "attenuation"}
# Numbers that loggers write for "no value". One is suspect if no other value comes near it.
_LEVEL_CODES = {0, 99, 100, 127, 255, -99, -100, -127, -128, -200, -255}
_LINEAR_CODES = {99, 255, 999, 9999, 32767, 65535, 99999, 999999}


def choose_unit(raw: RawArray, values: Any, given: str | None) -> str:
    """Return the unit that the user gave or the file states, and note where it came from."""
    name = words(raw.name.replace(".", "/").rpartition("/")[2])
    about = {*name, *words(raw.title)}
    written = raw.unit or None
    stated = known_unit(written) if written else _unit_in_name(raw.name, values)
    unit, source = stated, "the file's units" if written else "its name"
    if given is not None:
        unit, source = given_unit(str(given)), "as given"
        if stated and stated != unit:
            source = f"as given, although the file says {stated}"
            if written and stated != "linear" and not (stated == "dB" and "dB" in unit):
                warn(f"'{raw.name}' says that it is in {stated}; reading it as {unit}, as asked.")
    if np.iscomplexobj(values):
        if unit != "amplitude" and (given or unit not in (None, "linear")):
            raise InputError(f"'{raw.name}' is complex, so it is an amplitude, not {unit}.")
        unit, source = "amplitude", "complex values"
    elif unit is None and written is None and "rssi" in about and np.nanmedian(values) < 0:
        unit, source = "dBm", "a negative RSSI"
    elif unit is None:
        says = f"has the units '{written}', which is no unit of gain" if written else "has no units"
        raise InputError(
            f"'{raw.name}' {says}; its values run from {np.nanmin(values):.4g} to "
            f"{np.nanmax(values):.4g}. Give {_fitting_units(values)}."
        )
    loss = about & _LOSS_WORDS
    if unit == "dB" and loss and np.nanmedian(values) > 0:
        unit, source = "loss_dB", f"{source}, and named as a loss"
    elif given is None and unit in ("linear", "dB"):
        doubts = {"rssi", "rss", "rsrp", "snr", "sinr"} | (
            {"amplitude", "magnitude", "abs"} if unit == "linear" else set()
        )
        if doubt := loss or about & doubts:
            raise InputError(
                f"'{raw.name}' is in {unit} units, but is described as {min(doubt)}. Give "
                f"{_fitting_units(values)}."
            )
    raw.notes.append(f"unit: {unit} ({source})")
    return unit


def _unit_in_name(name: str, values: Any) -> str | None:
    """Return the unit that a name ends in, unless it only looks like one, or the values belie it.

    gain_1, rx_power, W and MW are no units. In shadowing_8dB the unit is a parameter's, so that
    counts only if the values could not be anything but levels.
    """
    name = name.replace(".", "/").rpartition("/")[2]
    *before, last = ["", *words(name)]
    watts = last in ("w", "mw") and (len(before) < 2 or "MW" in name)
    unit = None if watts or last in ("1", "power") else known_unit(last)
    if unit is None or np.iscomplexobj(values):
        return unit
    typical, numbered = np.nanmedian(values), bool(re.search(r"\d$", before[-1]))
    if unit == "linear":  # readings and counts are linear too, but they are no ratios
        ratios = np.nanmax(values) <= 1 or bool(GAIN_WORDS & set(before))
        return unit if ratios and np.nanmax(values) > 0 else None
    if "dB" not in unit:
        return None if unit in POWER and re.search(r"\d[a-z]?w$", name.lower()) else unit
    if np.nanmin(values) >= 0 and 0 < np.nanmax(values) < 1:
        return None
    losses = typical > 20 and bool(_LOSS_WORDS & set(before))
    return unit if typical < 0 or losses or not numbered else None


def _fitting_units(values: Any) -> str:
    """Return the units that these values could be in, the likeliest first."""
    finite = values[np.isfinite(values)]
    typical = np.median(finite) if finite.size else 0.0
    if typical < -1:
        return "unit=dB for gains, or unit=dBm for received power"
    if finite.min(initial=0) < 0:
        return "unit=dB for levels, or unit=amplitude for signed amplitudes"
    if 20 < typical < 300:
        return "unit=loss_dB for losses, unit=dB for gains, or unit=linear for power ratios"
    return "unit=linear for power ratios, unit=amplitude, or a received power such as unit=mW"


def mark_missing(found: Arranged, unit: str, missing_value: float | str | None) -> None:
    """Turn the missing-value code into NaN, or stop at a number that looks like one."""
    values = found.values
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
    blank = ~np.any(values[:, ~found.same_node], axis=1)
    if "dB" not in unit and blank.any() and not blank.all():
        raise InputError(
            f"sample {blank.argmax() + 1} is all zeros, as if it was never written. If so, give "
            "missing_value=0; if it is real, missing_value=none."
        )
    finite = np.isfinite(values)
    for pick, start in ((np.min, np.inf), (np.max, -np.inf)) if finite.any() else ():
        extreme = pick(values, where=finite, initial=start)
        there = values == extreme
        nearest = pick(values, where=finite & ~there, initial=start)
        if "dB" in unit:
            # A normalised matrix has 0 dB on its diagonal.
            normalised = (
                extreme == 0
                and unit != "dBm"
                and not (there & ~np.eye(there.shape[1], dtype=bool)).any()
            )
            apart = 25 < abs(nearest - extreme) < np.inf and not normalised
            suspect = abs(extreme) > 400 or (extreme in _LEVEL_CODES and apart)
        else:
            apart = abs(nearest) < abs(extreme) / 20
            lone_negative = unit == "amplitude" and extreme < 0 <= nearest and extreme % 1 == 0
            suspect = (
                abs(extreme) >= 1e20 or (abs(extreme) in _LINEAR_CODES and apart) or lone_negative
            )
        if suspect:
            raise InputError(
                f"the value {extreme:.9g} {found.place(there)} looks like a code for a missing "
                f"value. If it is, give missing_value={extreme:.9g}; if it is real, "
                "missing_value=none."
            )


def to_gains(found: Arranged, unit: str, tx_power: tuple[str, Any] | None) -> Floats:
    """Return power gains. The file's values are overwritten."""
    values = found.values
    logged = None if found.raw.sent_w is None or unit not in POWER else found.take(found.raw.sent_w)
    if (unit in POWER) != (tx_power is not None or logged is not None):
        raise InputError(
            f"the values are received power in {unit}. To make gains of them, give the power that "
            "was sent: tx_power_dbm= in Python, or tx_power= in a scenario file."
            if unit in POWER
            else f"a transmit power is given, but the values are {unit}, not a received power. "
            "For RSSI, give unit=dBm."
        )
    if "dB" not in unit and unit != "amplitude" and (values < 0).any():
        raise InputError(
            f"the value {values[values < 0][0]:g} {found.place(values < 0)} is negative, which a "
            "power cannot be. If the values are in decibels, give that unit; if this one marks a "
            "missing value, give missing_value=."
        )
    with np.errstate(over="ignore"):
        if unit == "amplitude":
            values = np.abs(values) ** 2
        elif "dB" in unit:
            values /= -10 if unit == "loss_dB" else 10
            np.power(10.0, values, out=values)
    if tx_power is not None:
        sent = labelled.per_link(
            *tx_power, found.labels, from_dbm if "dbm" in tx_power[0] else None
        )
        values *= POWER[unit](0.0 if "dB" in unit else 1.0) / sent
        found.raw.notes.append(f"transmit power: {tx_power[0]}={tx_power[1]}")
        if logged is not None and np.any(np.abs(logged / sent - 1) > 0.01):
            warn("The table has another transmit power. Leave yours out, to use the table's.")
    elif logged is not None:
        values *= POWER[unit](0.0 if "dB" in unit else 1.0) / logged
        found.raw.notes.append("transmit power: from the table")
    return values
