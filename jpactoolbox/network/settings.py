"""The links' settings: from keyword arguments to one linear value per link, and back."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base.arguments import Floats, Label, one_of
from ..base.errors import InputError, suggest
from ..base.labelled import Converter, indices_named_in, per_link
from ..base.options import SETTING_OF, SETTINGS
from ..base.units import format_db, format_power, format_share
from .caps import Caps

_FACTOR_NEEDS_TARGETS = (
    "budget_factor is a multiple of what a link needs for its target. Give sinr_target or "
    "sinr_target_db for every link, or else budget_w."
)


class Argument(NamedTuple):
    """A setting as the user gave it, with the function that makes its values linear."""

    name: str
    value: Any
    convert: Converter | None


def given_settings(arguments: Mapping[str, Any]) -> dict[str, Argument]:
    """Return the argument that gives each setting, by the name of the setting's variable."""
    for name in arguments:
        if name not in SETTING_OF:
            raise InputError(f"Unknown argument '{name}'. {_nearest_argument(name)}")
    found = {}
    for setting in SETTINGS:
        given = one_of(**{name: arguments.get(name) for name in setting.arguments})
        if given is not None:
            found[setting.variable] = Argument(*given, setting.converter(given[0]))
        elif setting.needed:
            raise InputError(f"Give {' or '.join(setting.arguments)}.")
    if found["budget"].name == "budget_factor" and "sinr_target" not in found:
        raise InputError(_FACTOR_NEEDS_TARGETS)
    return found


def _nearest_argument(name: str) -> str:
    for setting in SETTINGS:
        if name == setting.variable:
            return f"Name its unit: {' or '.join(setting.arguments)}."
    return suggest(name, SETTING_OF)


def resolve(
    settings: Mapping[str, Any], labels: Sequence[Label], direct_gain: Floats
) -> dict[str, Floats]:
    """Return the variables `noise`, `sinr_target` and `budget`. No target is stored as NaN."""
    values = {"sinr_target": np.full(len(labels), np.nan)}
    for quantity, (name, value, convert) in given_settings(settings).items():
        if quantity == "sinr_target" and isinstance(value, Mapping):  # it may leave links out
            given = np.sort(indices_named_in(name, value, labels))
            values[quantity][given] = per_link(name, value, [labels[k] for k in given], convert)
        else:
            values[quantity] = per_link(name, value, labels, convert)
    if settings.get("budget_factor") is not None:
        if np.isnan(values["sinr_target"]).any():
            raise InputError(_FACTOR_NEEDS_TARGETS)
        values["budget"] = per_link("The budget", factor_budget(values, direct_gain), labels)
    return {setting.variable: values[setting.variable] for setting in SETTINGS}


def factor_budget(values: Mapping[str, Floats], direct_gain: Floats) -> Floats:
    """Return the budget in watts, where `values` holds it as a factor. Links are the last axis."""
    # A link with no direct gain is never admitted, so any finite budget will do for it.
    strongest = direct_gain.max(axis=-1, keepdims=True)
    usable = np.where(direct_gain > 0, direct_gain, np.where(strongest > 0, strongest, 1.0))
    with np.errstate(over="ignore"):
        return values["budget"] * values["sinr_target"] * values["noise"] / usable


def stored_settings(data: Any) -> dict[str, Any]:
    """Return the keyword arguments that give a dataset's noise, targets and budgets."""
    settings = {setting.name: data[setting.variable].values for setting in SETTINGS}
    if not has_targets(data):
        targets = zip(data["link"].values.tolist(), settings.pop("sinr_target"), strict=True)
        if some := {label: target for label, target in targets if not np.isnan(target)}:
            settings["sinr_target"] = some
    return settings


def has_targets(data: Any) -> bool:
    """Return whether every link of a dataset has an SINR target."""
    return not np.isnan(data["sinr_target"].values).any()


def describe(data: Any, targets: bool = True) -> str:
    """Return one line on a dataset's noise, targets and budgets."""

    def span(name: str, show: Any) -> str:
        low, high = show(data[name].values.min()), show(data[name].values.max())
        return low if low == high else f"{low} to {high}"

    target = f"target {span('sinr_target', format_db)}, " if targets and has_targets(data) else ""
    return f"{target}noise {span('noise', format_power)}, budget {span('budget', format_power)}"


def cap_lines(data: Any) -> list[str]:
    """Return a line for each of a dataset's caps, with how much of it the powers use."""
    caps, labels = Caps.of(data), data.variables["link"].values.tolist()
    lines = [caps.describe(number, labels) for number in range(len(caps))]
    if "power" not in data or data["power"].ndim > 1:
        return lines
    loads = caps.load(data.variables["power"].values)
    return [f"{line}: {format_share(load)} used" for line, load in zip(lines, loads, strict=True)]
