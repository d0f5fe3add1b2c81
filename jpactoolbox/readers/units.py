"""The unit of a source's numbers, and their conversion to power gains."""

import re
from typing import Any

import numpy as np

from ..base import labelled
from ..base.arguments import Floats
from ..base.errors import InputError, warn
from ..base.units import POWER, from_dbm
from .names import GAIN_WORDS, given_unit, known_unit, words
from .pairing import PairedValues
from .raw import RawArray

_LOSS_WORDS = {"loss", "pathloss", "attenuation"}


def choose_unit(raw: RawArray, values: Any, given: str | None) -> str:
    """Return the unit that the user gave or the file states, and note where it came from."""
    name = words(raw.name.replace(".", "/").rpartition("/")[2])
    described_as = {*name, *words(raw.title)}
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
    elif unit is None and written is None and "rssi" in described_as and np.nanmedian(values) < 0:
        unit, source = "dBm", "a negative RSSI"
    elif unit is None:
        says = f"has the units '{written}', which is no unit of gain" if written else "has no units"
        raise InputError(
            f"'{raw.name}' {says}; its values run from {np.nanmin(values):.4g} to "
            f"{np.nanmax(values):.4g}. Give {_fitting_units(values)}."
        )
    loss = described_as & _LOSS_WORDS
    if unit == "dB" and loss and np.nanmedian(values) > 0:
        unit, source = "loss_dB", f"{source}, and named as a loss"
    elif given is None and unit in ("linear", "dB"):
        doubtful_words = {"rssi", "rss", "rsrp", "snr", "sinr"} | (
            {"amplitude", "magnitude", "abs"} if unit == "linear" else set()
        )
        if doubt := loss or described_as & doubtful_words:
            raise InputError(
                f"'{raw.name}' is in {unit} units, but is described as {min(doubt)}. Give "
                f"{_fitting_units(values)}."
            )
    raw.notes.append(f"unit: {unit} ({source})")
    return unit


def _unit_in_name(name: str, values: Any) -> str | None:
    """Return the unit that a name ends in, unless it only looks like one, or the values belie it.

    gain_1, rx_power, W and MW are no units. In shadowing_8dB the unit is a parameter's, so that
    counts only if the values could not be anything but decibels.
    """
    name = name.replace(".", "/").rpartition("/")[2]
    *before, last = ["", *words(name)]
    watts = last in ("w", "mw") and (len(before) < 2 or "MW" in name)
    unit = None if watts or last in ("1", "power") else known_unit(last)
    if unit is None or np.iscomplexobj(values):
        return unit
    typical, ends_in_digit = np.nanmedian(values), bool(re.search(r"\d$", before[-1]))
    if unit == "linear":  # readings and counts are linear too, but they are no ratios
        ratios = np.nanmax(values) <= 1 or bool(GAIN_WORDS & set(before))
        return unit if ratios and np.nanmax(values) > 0 else None
    if "dB" not in unit:
        return None if unit in POWER and re.search(r"\d[a-z]?w$", name.lower()) else unit
    if np.nanmin(values) >= 0 and 0 < np.nanmax(values) < 1:
        return None
    losses = typical > 20 and bool(_LOSS_WORDS & set(before))
    return unit if typical < 0 or losses or not ends_in_digit else None


def _fitting_units(values: Any) -> str:
    """Return advice on the units that these values could be in, the likeliest first."""
    finite = values[np.isfinite(values)]
    typical = np.median(finite) if finite.size else 0.0
    if typical < -1:
        return "unit=dB for gains, or unit=dBm for received power"
    if finite.min(initial=0) < 0:
        return "unit=dB for levels, or unit=amplitude for signed amplitudes"
    if 20 < typical < 300:
        return "unit=loss_dB for losses, unit=dB for gains, or unit=linear for power ratios"
    return "unit=linear for power ratios, unit=amplitude, or a received power such as unit=mW"


def is_absolute(unit: str) -> bool:
    """Return whether values in this unit are as measured. Plain gains may have been normalised."""
    return unit in POWER or unit == "loss_dB"


def sent_power(paired: PairedValues, unit: str, tx_power: tuple[str, Any] | None) -> Any:
    """Return the watts that were sent, for each link or each value; 1 if the values are gains.

    `tx_power` is an argument's name and value.
    """
    logged = (
        None if paired.raw.sent_w is None or unit not in POWER else paired.take(paired.raw.sent_w)
    )
    if (unit in POWER) != (tx_power is not None or logged is not None):
        raise InputError(
            f"the values are received power in {unit}. To make gains of them, give the power that "
            "was sent: tx_power_dbm= in Python, or tx_power= in a scenario file."
            if unit in POWER
            else f"a transmit power is given, but the values are {unit}, not a received power. "
            "For RSSI, give unit=dBm."
        )
    if tx_power is not None:
        sent = labelled.per_link(
            *tx_power, paired.labels, from_dbm if "dbm" in tx_power[0] else None
        )
        paired.raw.notes.append(f"transmit power: {tx_power[0]}={tx_power[1]}")
        if logged is not None and np.any(np.abs(logged / sent - 1) > 0.01):
            warn("The table has another transmit power. Leave yours out, to use the table's.")
        return sent
    if logged is None:
        return np.ones(len(paired.labels))
    paired.raw.notes.append("transmit power: from the table")
    return logged


def refuse_negative(paired: PairedValues, unit: str) -> None:
    """Refuse a negative value in a unit that has none."""
    values = paired.values
    if "dB" not in unit and unit != "amplitude" and (values < 0).any():
        raise InputError(
            f"the value {values[values < 0][0]:g} {paired.locate(values < 0)} is negative, which a "
            "power cannot be. If the values are in decibels, give that unit; if this one marks a "
            "missing value, give missing_value=."
        )


def to_gains(values: Any, unit: str, sent_w: Any) -> Floats:
    """Return power gains. The values are overwritten."""
    with np.errstate(over="ignore"):
        if unit == "amplitude":
            values = np.abs(values) ** 2
        elif "dB" in unit:
            values /= -10 if unit == "loss_dB" else 10
            np.power(10.0, values, out=values)
    if unit in POWER:
        values *= POWER[unit](0.0 if "dB" in unit else 1.0) / sent_w
    return values


def one_gain(value: float, unit: str, sent_w: Any) -> float:
    """Return the power gain that one value stands for, at the greatest of the powers sent."""
    return float(to_gains(np.array([value]), unit, np.fmax.reduce(sent_w, axis=None))[0])
