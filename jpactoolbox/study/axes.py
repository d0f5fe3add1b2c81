"""The values of a swept setting, and the coordinates that stand for them in a study's dataset.

A number or a word is its own coordinate. A value that is itself a list is written as JSON.
"""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base import arguments
from ..base.errors import InputError
from ..base.options import SETTING_OF
from . import defaults


def swept_values(name: str, given: Any) -> list[Any]:
    """Return the values that the user gave for a swept setting, checked and as a list."""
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


def _swept_lists(name: str, given: Any) -> list[Any]:
    values = list(given) if isinstance(given, list | tuple | np.ndarray) else []
    coordinates = set(map(coordinate_of, values))
    if not values or len(coordinates) < len(values) or set(map(type, coordinates)) != {str}:
        raise InputError(f"The sweep of {name} must be a list of different lists.")
    return values


def coordinate_of(value: Any) -> Any:
    """Return the coordinate that stands for a setting's value."""
    if isinstance(value, list | tuple | range | Mapping) or np.ndim(value) > 0:
        return json.dumps(value, default=lambda entries: np.asarray(entries).tolist())
    return value


def setting_at(coordinate: Any) -> Any:
    """Return the setting's value that a coordinate stands for."""
    is_json = isinstance(coordinate, str) and coordinate.startswith(("[", "{"))
    return json.loads(coordinate) if is_json else coordinate


def unit_of(name: str) -> str:
    """Return the unit that ends a setting's name, or "1"."""
    suffix = name.rpartition("_")[2] if "_" in name else ""
    return {"m": "m", "w": "W", "db": "dB", "dbm": "dBm"}.get(suffix, "1")
