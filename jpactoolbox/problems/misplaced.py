"""Errors for an argument that was given to a solver, but belongs to the problem or the network."""

import functools
import inspect
from collections.abc import Callable, Collection
from typing import ParamSpec, TypeVar

from ..base.errors import UnknownArgumentError, suggest
from ..base.options import LEVEL_NAMES, LEVELS_ARE_SINRS, SETTING_OF, SETTINGS
from ..network.network import Network
from .chance import ChanceProblem
from .sampled import SampledProblem

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


def refuses_misplaced(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Make a function of a problem explain each keyword that it does not take.

    The function's signature stays as it is, and its own keywords are never refused.
    """
    name, own = function.__name__, inspect.signature(function).parameters

    @functools.wraps(function)
    def checked(*args: Arguments.args, **keywords: Arguments.kwargs) -> Answer:
        for keyword in keywords:
            if keyword not in own:
                advice = _advice(name, keyword, own)
                raise UnknownArgumentError(f"{name} has no argument '{keyword}'. {advice}")
        return function(*args, **keywords)

    # A study's fingerprint follows `__wrapped__`, and would take it for a change in a user's code.
    vars(checked)["__signature__"] = inspect.signature(vars(checked).pop("__wrapped__"))
    return checked


def _advice(function: str, keyword: str, own: Collection[str]) -> str:
    """Return a sentence with the call that takes the keyword, or else with the nearest keyword."""
    sampled, chance = _keywords(SampledProblem), _keywords(ChanceProblem)
    settings = {name: name for name in SETTING_OF}
    settings |= {setting.variable: setting.name for setting in SETTINGS}
    if keyword in sampled:
        owner = "a SampledProblem or a ChanceProblem" if keyword in chance else "a SampledProblem"
        call = f"SampledProblem(network, {keyword}=...)"
    elif keyword in chance:
        more = "" if keyword in ("channel", "outage") else f", {keyword}=..."
        owner, call = "a ChanceProblem", f"ChanceProblem(network, channel=..., outage=...{more})"
    elif keyword in settings:
        owner, call = "the Network", f"network.replace({settings[keyword]}=...)"
    elif keyword in _keywords(Network):
        owner, call = "the Network", f"Network({keyword}=..., ...)"
    elif keyword in LEVEL_NAMES:
        return LEVELS_ARE_SINRS
    else:
        return suggest(keyword, own)
    return f"It belongs to {owner}: {function}({call})."


def _keywords(cls: type) -> set[str]:
    """Return a class's arguments, but for a problem's network and `**settings`."""
    return set(inspect.signature(cls).parameters) - {"network", "settings"}
