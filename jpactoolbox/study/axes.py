"""The values of a swept setting, and the coordinates that stand for them in a study's dataset.

A number or a word is its own coordinate. A value that is itself a list is written as JSON.
"""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..base import arguments
from ..base.errors import InputError
from ..base.options import ANY_POWER, SETTING_OF
from . import defaults

_MOST_LISTED = 4  # of a longer list, a label gives only the count and the ends


def swept_values(name: str, given: Any) -> list[Any]:
    """Return the values that the user gave for a swept setting, checked and as a list."""
    if name == "exclusive":
        return _swept_words(name, given, (str, list), '["none", "nodes", [[1, 2]]]')
    if name == "choose":
        return _swept_words(name, given, (bool,), "[False, True]")
    if name in SETTING_OF and SETTING_OF[name].is_list:
        return _swept_lists(name, given)
    listed = given if name == "evidence" else arguments.real_array(f"The sweep of {name}", given)
    array = np.atleast_1d(listed)
    values = array.tolist()
    if array.ndim != 1 or not values or len(set(values)) < len(values):
        raise InputError(f"The sweep of {name} must be a list of different numbers.")
    if name in defaults.COUNTS:
        return [arguments.whole_number(name, value) for value in values]
    return values


def _swept_words(name: str, given: Any, types: tuple[type, ...], example: str) -> list[Any]:
    values = plain_value(given)
    values = values if isinstance(values, list) else [values]
    fit = values and all(isinstance(value, types) for value in values)
    if not fit or len(set(map(coordinate_of, values))) < len(values):
        raise InputError(f"The sweep of {name} must list different values, such as {example}.")
    return values


def _swept_lists(name: str, given: Any) -> list[Any]:
    values = list(map(plain_value, given)) if isinstance(given, list | tuple | np.ndarray) else []
    are_lists = all(isinstance(value, list | dict) or value == ANY_POWER for value in values)
    if not values or not are_lists or len(set(map(coordinate_of, values))) < len(values):
        raise InputError(
            f"The sweep of {name} must be a list of different lists, such as [[1, 2, 4], [1, 4]]. "
            "For a fixed power, give a list of one level."
        )
    return values


def plain_value(value: Any) -> Any:
    """Return a setting's value with lists and dicts in place of arrays, as JSON needs it."""
    if isinstance(value, Mapping):
        return {plain_value(key): plain_value(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple | range | set):
        return list(map(plain_value, value))
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def coordinate_of(value: Any) -> Any:
    """Return the coordinate that stands for a setting's value."""
    value = plain_value(value)
    return json.dumps(value) if isinstance(value, list | dict) else value


def coordinate_labels(coordinates: Sequence[Any], unit: str) -> list[str]:
    """Return a label for each point of an axis. Long lists are cut short, if they stay distinct."""
    if unit == "1" and all(isinstance(coordinate, str) for coordinate in coordinates):
        return list(coordinates)  # names, such as the methods'
    values = list(map(setting_at, coordinates))
    labels = [_label(value, unit, _MOST_LISTED) for value in values]
    if len(set(labels)) < len(labels):
        return [_label(value, unit, math.inf) for value in values]
    return labels


def _label(value: Any, unit: str, most_listed: float) -> str:
    if isinstance(value, str | bool):
        return str(value)
    if not isinstance(value, list | dict):
        text = f"{value:g}"
    elif isinstance(value, dict) or not all(isinstance(entry, int | float) for entry in value):
        text = json.dumps(value)
    elif len(set(value)) > most_listed:
        text = f"{len(set(value))} from {min(value):g} to {max(value):g}"
    else:
        text = f"[{', '.join(f'{entry:g}' for entry in value)}]"
    return text if unit == "1" else f"{text} {unit}"


def setting_at(coordinate: Any) -> Any:
    """Return the setting's value that a coordinate stands for."""
    is_json = isinstance(coordinate, str) and coordinate.startswith(("[", "{"))
    return json.loads(coordinate) if is_json else coordinate


def unit_of(name: str) -> str:
    """Return the unit that ends a setting's name, or "1"."""
    suffix = name.rpartition("_")[2] if "_" in name else ""
    return {"m": "m", "w": "W", "db": "dB", "dbm": "dBm"}.get(suffix, "1")
