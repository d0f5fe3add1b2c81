"""The toolbox's messages in the words of a scenario, which has keys where Python has arguments."""

import re

from ...base.options import OPTIONS

_KEY_OF = {name: option.key for option in OPTIONS.values() for name in option.arguments} | {
    "path_gain": "gains",
    "limit_w": "limit",
    "start_w": "start",
    "powers_w": "power",
    "sigma_db": "sigma",
    "shadowing_db": "shadowing",
    "self_interference_db": "self_interference",
    "min_distance_m": "min_distance",
    "radius_m": "radius",
    "side_m": "side",
}
_FOR_BOTH = re.compile(r"[^\s(]\S* in Python, or (\S+) in a scenario file")
_PYTHON_ONLY = re.compile(r" \(in Python, [^()]*\)")


def in_scenario_words(message: str) -> str:
    """Return a message without its Python.

    An argument that begins the message becomes its key. Later names are left, since they may be a
    table's columns. So advice that names an argument is written for both kinds of user, as "X in
    Python, or Y in a scenario file", and only Y is kept. An aside "(in Python, ...)" is dropped.
    """
    message = _PYTHON_ONLY.sub("", message)
    subject, space, rest = _FOR_BOTH.sub(r"\1", message).partition(" ")
    return f"{_KEY_OF.get(subject, subject)}{space}{rest}"
