"""The links' settings: from keyword arguments to one linear value per link, and back."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..base.arguments import ROUNDING, Floats, Label, one_of
from ..base.errors import InputError, named, suggest
from ..base.labelled import Converter, indices_named_in, per_link
from ..base.options import (
    BUDGET,
    LEVEL_NAMES,
    LEVELS_ARE_SINRS,
    MIN_POWER,
    NOISE,
    POWER_LEVELS,
    SETTING_OF,
    SETTINGS,
    TARGET,
    gives,
)
from ..base.units import digits_apart, format_db, format_power, format_power_in, format_share
from .caps import Caps
from .power_levels import check_usable, level_table, power_columns, top_levels

_FACTOR_NEEDS_TARGETS = (
    "budget_factor is a multiple of what a link needs for its target. Give a target for every "
    "link, or else give the budget in watts."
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
        elif setting.needed and not (setting is BUDGET and gives(arguments, POWER_LEVELS)):
            raise InputError(f"Give {' or '.join(setting.arguments)}.")
    if arguments.get("budget_factor") is not None and "sinr_target" not in found:
        raise InputError(_FACTOR_NEEDS_TARGETS)
    return found


def _nearest_argument(name: str) -> str:
    if name in LEVEL_NAMES:
        return LEVELS_ARE_SINRS
    for setting in SETTINGS:
        if name == setting.variable:
            return f"Name its unit: {' or '.join(setting.arguments)}."
    return suggest(name, SETTING_OF)


def resolve(
    settings: Mapping[str, Any],
    labels: Sequence[Label],
    direct_gain: Floats,
    unit: str | None = None,
    earlier: Mapping[str, Any] | None = None,
    default_budget: bool = False,
) -> dict[str, Any]:
    """Return the variables that store the settings. No target is stored as NaN.

    Power levels and least powers are stored only if some link has them, and errors print them in
    `unit`. Where a dict of those or of budgets leaves a link out, the link keeps its value in the
    `earlier` variables. A `default_budget` is only for the links without power levels.
    """
    given, earlier, unset = given_settings(settings), earlier or {}, np.full(len(labels), np.nan)
    name, value, convert = given["noise"]
    values: dict[str, Any] = {"noise": per_link(name, value, labels, convert)}
    values["sinr_target"] = _updated(unset, given.get("sinr_target"), labels)
    levels = np.empty((len(labels), 0))
    if "power_levels" in given:
        name, value, convert = given["power_levels"]
        levels = level_table(name, value, labels, convert, earlier.get("power_levels"))
    top = top_levels(levels)

    stated = _stated_budget(given.get("budget"), values, labels, direct_gain)
    if default_budget:
        stated = np.where(np.isnan(top), stated, np.nan)
    if earlier:  # a link that loses its levels keeps its budget in watts
        follows = earlier.get("budget_from_levels", False) & ~np.isnan(top)
        stated = np.where(np.isnan(stated) & ~follows, earlier["budget"], stated)
    from_levels = np.isnan(stated)
    values["budget"] = np.where(from_levels, top, stated)
    if (lacking := np.isnan(values["budget"])).any():
        links = named("link", (labels[k] for k in np.flatnonzero(lacking).tolist()))
        if "budget" in given:
            raise InputError(f"{given['budget'].name} has no value for {links}.")
        raise InputError(f"Give a budget or power levels for {links}.")

    least = earlier.get("min_power", np.zeros(len(labels)))
    least = _updated(least, given.get("min_power"), labels, zero=True)
    check_usable(values["budget"], least, levels, labels, unit)
    return values | {
        "power_levels": levels if levels.size else None,
        "min_power": least if least.any() else None,
        "budget_from_levels": from_levels if from_levels.any() else None,
    }


def _updated(
    values: Floats, given: Argument | None, labels: Sequence[Label], zero: bool = False
) -> Floats:
    """Return the values with an argument's put in their place. A dict may leave links out."""
    if given is None:
        return values
    name, value, convert = given
    if not isinstance(value, Mapping):
        return per_link(name, value, labels, convert, zero)
    values, index = values.copy(), np.sort(indices_named_in(name, value, labels))
    if len(index):
        values[index] = per_link(name, value, [labels[k] for k in index], convert, zero)
    return values


def _stated_budget(
    given: Argument | None, values: Mapping[str, Floats], labels: Sequence[Label], gain: Floats
) -> Floats:
    """Return the budgets that an argument states, in watts; NaN for the links that it omits."""
    budget = _updated(np.full(len(labels), np.nan), given, labels)
    if given is None or given.name != "budget_factor":
        return budget
    index = np.flatnonzero(~np.isnan(budget)).tolist()
    if np.isnan(values["sinr_target"][index]).any():
        raise InputError(_FACTOR_NEEDS_TARGETS)
    budget = factor_budget({**values, "budget": budget}, gain)
    per_link("The budget", budget[index], [labels[k] for k in index])
    return budget


def power_unit(settings: Mapping[str, Any]) -> str | None:
    """Return the unit in which the power levels, or else the least power, were given."""
    units = {**POWER_LEVELS.arguments, **MIN_POWER.arguments}.items()
    stated = ((unit, settings.get(name)) for name, unit in units)
    return next(
        (u for u, value in stated if value is not None and not isinstance(value, str)), None
    )


def factor_budget(values: Mapping[str, Floats], direct_gain: Floats) -> Floats:
    """Return the budget in watts, where `values` holds it as a factor. Links are the last axis."""
    # A link with no direct gain is never admitted, so any finite budget will do for it.
    strongest = direct_gain.max(axis=-1, keepdims=True)
    usable = np.where(direct_gain > 0, direct_gain, np.where(strongest > 0, strongest, 1.0))
    with np.errstate(over="ignore"):
        return values["budget"] * values["sinr_target"] * values["noise"] / usable


def stored_settings(data: Any) -> dict[str, Any]:
    """Return the keyword arguments that give a dataset's settings, in linear SI units.

    A setting that only some links have is a dict. A budget that is the top level is left out.
    """
    labels = data["link"].values.tolist()
    settings = {NOISE.name: data["noise"].values}
    from_levels = data["budget_from_levels"].values if "budget_from_levels" in data else False
    for setting, lacking in ((TARGET, np.isnan(data["sinr_target"].values)), (BUDGET, from_levels)):
        values = data[setting.variable].values
        if not np.any(lacking):
            settings[setting.name] = values
        elif not np.all(lacking):
            settings[setting.name] = {labels[k]: values[k] for k in np.flatnonzero(lacking == 0)}
    if "power_levels" in data:
        rows = zip(labels, data["power_levels"].values, strict=True)
        levels = {label: row[~np.isnan(row)].tolist() for label, row in rows}
        settings[POWER_LEVELS.name] = {label: row for label, row in levels.items() if row}
    if "min_power" in data:
        settings[MIN_POWER.name] = data["min_power"].values
    return settings


def has_targets(data: Any) -> bool:
    """Return whether every link of a dataset has an SINR target."""
    return not np.isnan(data["sinr_target"].values).any()


def describe(data: Any, targets: bool = True) -> str:
    """Return one line on a dataset's noise, targets, budgets, least powers and power levels."""

    def span(name: str, show: Any) -> str:
        low, high = show(data[name].values.min()), show(data[name].values.max())
        return low if low == high else f"{low} to {high}"

    target = f"target {span('sinr_target', format_db)}, " if targets and has_targets(data) else ""
    show_power = partial(format_power_in, unit=data.attrs.get("power_unit"))
    line = f"{target}noise {span('noise', format_power)}, budget {span('budget', show_power)}"
    if "min_power" in data:
        line += f", least power {span('min_power', show_power)}"
    if lists := set(power_columns(data).get("power levels", ())):
        line += f", power levels {lists.pop() if len(lists) == 1 else 'by link'}"
    return line


def cap_lines(data: Any) -> list[str]:
    """Return a line for each of a dataset's caps, with how much of it the powers use."""
    caps, labels = Caps.of(data), data.variables["link"].values.tolist()
    lines = [caps.describe(number, labels) for number in range(len(caps))]
    if "power" not in data or data["power"].ndim > 1:
        return lines
    power = data.variables["power"].values
    broken = caps.broken(power, data.attrs.get("precision", ROUNDING))
    return [
        f"{line}: {format_share(load, digits_apart(format_share, load, 1) if over else 0)} used"
        for line, load, over in zip(lines, caps.load(power), broken, strict=True)
    ]
