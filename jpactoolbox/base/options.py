"""The one table of options, which Python, scenarios, studies, stacks, files and help all read.

A *setting* is an option of the links themselves, such as their noise. This module imports no array
library, so that checking a scenario file stays quick.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypedDict

from .errors import InputError, counted
from .units import from_db, from_dbm

if TYPE_CHECKING:
    from .arguments import Groups, LevelsPerLink, NodePerLink, PerLink

CONFIDENCE = 0.95  # of a guarantee from samples
MOST_BANDS = 1000
TOLERANCE = 0.01  # of a proof by max_rate, in bit/s/Hz
PAPER = {"noise_w": 1e-9, "sinr_target_db": 2.0, "budget_factor": 4.0}  # the paper's settings
ANY_POWER = "any"  # in place of a list of power levels
EXCLUSIVE_RULES = ("nodes", "transmitters", "receivers")  # which nodes are in one link at a time
NO_GROUPS = "none"  # in place of exclusive groups
# Names under which someone may mean a radio's powers, and what to tell them.
LEVEL_NAMES = ("levels", "levels_db", "levels_dbm", "levels_w", "power_levels_db")
LEVELS_ARE_SINRS = (
    "levels_db means SINRs, and goes with max_rate. A radio's powers are the network's "
    "power_levels_dbm or power_levels_w."
)

_PER_LINK = "float, array of shape (K,), or dict by label"
_TO_LINEAR = {"dB": from_db, "dBm": from_dbm}


@dataclass(frozen=True, kw_only=True)
class Option:
    """One option, as each of its users knows it."""

    arguments: Mapping[str, str]  # its names in Python, each with its unit; the first is linear
    key: str  # its name in a scenario
    kind: str  # the kind of value that a scenario gives, such as "power" or "share"
    summary: str  # a phrase for `jpac-script help`
    python_type: str  # the type, shape and default, for docstrings
    meaning: str  # whole sentences, for docstrings
    per_link: bool = False  # each link may have a value of its own
    is_list: bool = False  # one value is itself a list, so a flat list is not one value per link
    choices: tuple[str, ...] = ()  # the words that a scenario may give, for the kind "word"

    @property
    def name(self) -> str:
        """The first of its names in Python."""
        return next(iter(self.arguments))

    @property
    def one_per_link(self) -> bool:
        """Whether a flat list of values holds one value for each link."""
        return self.per_link and not self.is_list

    def converter(self, argument: str) -> Callable[[Any], Any] | None:
        """Return the function that makes an argument's values linear; None if they are linear."""
        return _TO_LINEAR.get(self.arguments[argument])


@dataclass(frozen=True, kw_only=True)
class Setting(Option):
    """An option of the links, which a network stores as one variable in linear SI units."""

    variable: str
    long_name: str
    needed: bool = True  # no network can do without it
    per_link: bool = True
    sweep_summary: str = ""  # a phrase for `jpac-script help sweep`; without one, no sweep takes it


NOISE = Setting(
    variable="noise",
    long_name="noise power",
    arguments={"noise_w": "W", "noise_dbm": "dBm"},
    key="noise",
    kind="noise",
    summary="noise power",
    sweep_summary="noise powers",
    python_type=_PER_LINK,
    meaning="The noise power at each receiver, in watts or in dBm. Give one of the two.",
)
TARGET = Setting(
    variable="sinr_target",
    long_name="SINR target",
    needed=False,
    arguments={"sinr_target": "1", "sinr_target_db": "dB"},
    key="target",
    kind="ratio",
    summary="SINR target: 2dB, or 2x for a plain ratio",
    sweep_summary="SINR targets",
    python_type=_PER_LINK,
    meaning="The SINR that each link asks for, as a ratio or in dB. Throughput needs no target, so "
    "for ``max_rate`` and ``evaluate`` it may be left out, for all the links or for some.",
)
BUDGET = Setting(
    variable="budget",
    long_name="power budget",
    arguments={"budget_w": "W", "budget_dbm": "dBm", "budget_factor": "x"},
    key="budget",
    kind="budget",
    summary="greatest power; 4x is four times what the link needs alone without fading",
    sweep_summary="budgets",
    python_type=_PER_LINK,
    meaning="Each link's greatest transmit power: in watts, in dBm, or as a multiple of the power "
    "that the link needs alone without fading. Give one of the three. A link with power levels "
    "needs none: its top level is then its budget.",
)
POWER_LEVELS = Setting(
    variable="power_levels",
    long_name="the radio's power levels; NaN pads a row, and a row of NaN is any power",
    needed=False,
    is_list=True,
    arguments={"power_levels_w": "W", "power_levels_dbm": "dBm"},
    key="power_levels",
    kind="power levels",
    summary="the only powers that a radio has, beside silence: one row, or a row for each link; "
    f"{ANY_POWER} (the default) lifts them. With no budget, the top level is the budget",
    sweep_summary="lists of power levels, a row for each",
    python_type="list, list of K lists, or dict by label; optional",
    meaning="The only transmit powers that a radio has beside silence, in watts or in dBm: one "
    "list for all the links, or a list for each. A single level is a fixed power. A level above "
    f'the budget is not used. "{ANY_POWER}" in place of a list means any power, the default.',
)
MIN_POWER = Setting(
    variable="min_power",
    long_name="least transmit power, beside silence",
    needed=False,
    arguments={"min_power_w": "W", "min_power_dbm": "dBm"},
    key="min_power",
    kind="least power",
    summary="the least power at which a radio can send (default 0W)",
    sweep_summary="least powers",
    python_type=f"{_PER_LINK}; optional",
    meaning="The least power at which a radio can send, in watts or in dBm. Silence is always "
    "allowed. The default is 0 W.",
)
TRANSMITTERS = Setting(
    variable="transmitter",
    long_name="label of the node that transmits",
    needed=False,
    arguments={"transmitters": "1"},
    key="transmitters",
    kind="nodes",
    summary="the node that transmits in each link; a receiver hears one node over one fading "
    "path. none (the default) leaves the network its own nodes",
    python_type="list of K labels, or dict by label; optional",
    meaning="The node that transmits in each link. All that a receiver hears from one transmitter "
    "fades as one, as on a downlink. By default each link has a transmitter of its own, unless the "
    "layout shows otherwise.",
)
RECEIVERS = Setting(
    variable="receiver",
    long_name="label of the node that receives",
    needed=False,
    arguments={"receivers": "1"},
    key="receivers",
    kind="nodes",
    summary="the node that receives in each link, or none",
    python_type="list of K labels, or dict by label; optional",
    meaning="The node that receives in each link. A label that is also in ``transmitters`` means "
    "the same node.",
)
EXCLUSIVE = Setting(
    variable="exclusive",
    long_name="the link is in the group, of whose links at most one is on",
    needed=False,
    is_list=True,
    per_link=False,
    arguments={"exclusive": "1"},
    key="exclusive",
    kind="groups",
    choices=(*EXCLUSIVE_RULES, NO_GROUPS),
    summary="links of which at most one is on: those that share any of their nodes, transmitters "
    f"or receivers, or a row for each group; {NO_GROUPS} (the default) lifts them",
    sweep_summary="words for the exclusive groups",
    python_type='{"nodes", "transmitters", "receivers", "none"}, or list of lists; optional',
    meaning='Groups of links of which at most one is on. With "nodes", each node is in one link '
    'at a time. "transmitters" and "receivers" ask that only of the one end. [[1, 2], [2, 3]] '
    f'gives two groups by their links\' labels. "{NO_GROUPS}", the default, takes the groups off.',
)
SETTINGS = (NOISE, TARGET, BUDGET, POWER_LEVELS, MIN_POWER)  # those that are numbers
NODE_SETTINGS = (TRANSMITTERS, RECEIVERS, EXCLUSIVE)
SETTING_OF = {
    argument: setting for setting in (*SETTINGS, *NODE_SETTINGS) for argument in setting.arguments
}
# By their keys in a scenario, whose help and messages name the target first.
SETTING_BY_KEY = {setting.key: setting for setting in (TARGET, *SETTINGS, *NODE_SETTINGS)}


class LinkSettings(TypedDict, total=False):
    """The arguments of `SETTING_OF`, written out so that editors and mypy know them."""

    noise_w: PerLink | None
    noise_dbm: PerLink | None
    sinr_target: PerLink | None
    sinr_target_db: PerLink | None
    budget_w: PerLink | None
    budget_dbm: PerLink | None
    budget_factor: PerLink | None
    power_levels_w: LevelsPerLink | None
    power_levels_dbm: LevelsPerLink | None
    min_power_w: PerLink | None
    min_power_dbm: PerLink | None
    transmitters: NodePerLink | None
    receivers: NodePerLink | None
    exclusive: Groups | None


def overridden(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments `old`, updated by `new`. A setting in one unit replaces it in any."""
    given = {name: value for name, value in new.items() if value is not None}
    changed = [SETTING_OF[name] for name in given if name in SETTING_OF]
    replaced = {name for setting in changed for name in setting.arguments}
    return {name: value for name, value in old.items() if name not in replaced} | given


def gives(arguments: Mapping[str, Any], setting: Setting) -> bool:
    """Return whether the arguments give a setting, in any of its units."""
    return any(arguments.get(name) is not None for name in setting.arguments)


PROBLEM_OPTIONS = (
    Option(
        arguments={"outage": "1"},
        key="outage",
        kind="share",
        per_link=True,
        summary="outage limit, such as 0.1 or 10%: one, or one per link",
        python_type=_PER_LINK,
        meaning="The share of the time in which a link may miss its target: 0.1 is 10%.",
    ),
    Option(
        arguments={"evidence": ""},
        key="evidence",
        kind="evidence",
        summary="what an outage from samples rests on: a certificate for any fading, a fitted law, "
        "or a trace in time order (default: certified, or trace if the samples are dependent)",
        python_type='{"certified", "fitted", "trace"}, optional',
        meaning='What an outage from samples rests on. "certified" takes independent samples of '
        'any fading, and its guarantee is exact. "fitted" fits a Rician or Nakagami law, and '
        'admits more links if that law is right. "trace" takes samples in time order, which may '
        "be few or correlated, and adds a backtest. By default the samples are certified, unless "
        "they are plainly dependent.",
    ),
    Option(
        arguments={"confidence": "1"},
        key="confidence",
        kind="share",
        summary=f"confidence of a guarantee from samples (default {CONFIDENCE})",
        python_type=f"float, default {CONFIDENCE}",
        meaning="With samples, the probability that every admitted link is truly within its "
        "outage limit.",
    ),
    Option(
        arguments={"rounding_db": "dB"},
        key="rounding",
        kind="decibels",
        summary="the step in which the samples were logged, such as 1dB, or 0dB if they are exact "
        "(default: found from the samples)",
        python_type="float, optional",
        meaning="The step in dB in which the samples were logged, such as 1 for RSSI, or 0 if they "
        "are exact. A margin allows for the rounding. By default the samples show the step.",
    ),
    Option(
        arguments={"weights": "1"},
        key="weights",
        kind="number",
        per_link=True,
        summary="a priority for each link",
        python_type=f"{_PER_LINK}, optional",
        meaning="A positive priority for each link. The greatest total weight is then sought, and "
        "not the most links; for throughput, each link's rate counts times its weight, which "
        "may then be 0.",
    ),
    Option(
        arguments={"required": ""},
        key="required",
        kind="labels",
        summary="links that must be admitted",
        python_type="list of labels, optional",
        meaning="The links that must be admitted. If they do not fit, no link is admitted.",
    ),
)
SEARCH_OPTIONS = (
    Option(
        arguments={"work_limit": "1"},
        key="work_limit",
        kind="work",
        summary="stop a search after this much counted work; 1e9 is about a second",
        python_type="float, optional",
        meaning="Stop after this many units of counted work, of which 1e9 take about a second. The "
        "answer is then verified, but may not be proved optimal. It is the same on every computer.",
    ),
    Option(
        arguments={"time_limit_s": "s"},
        key="time_limit",
        kind="duration",
        summary="stop a search after this time",
        python_type="float, optional",
        meaning="Stop after this many seconds. The answer then depends on the computer's speed. By "
        "default there is no limit on time.",
    ),
)
THROUGHPUT_OPTIONS = (
    Option(
        arguments={"levels_db": "dB"},
        key="levels",
        kind="SINR levels",
        is_list=True,
        summary="the SINRs that a link may take, if it is not off (default: any)",
        python_type="array of shape (L,), optional",
        meaning="The SINRs in dB at which a radio can work, as in a table of modulations. A link "
        "is then off, or takes one of these SINRs at the least power. By default any SINR will do.",
    ),
    Option(
        arguments={"rates": "bit/s/Hz"},
        key="rates",
        kind="number",
        is_list=True,
        summary="of the levels, in bit/s/Hz (default log2(1 + SINR))",
        python_type="array of shape (L,), optional",
        meaning="The rate at each of ``levels_db``, in bit/s/Hz. The default is log2(1 + SINR).",
    ),
    Option(
        arguments={"tolerance": "bit/s/Hz"},
        key="tolerance",
        kind="number",
        summary=f"of the proof, in bit/s/Hz (default {TOLERANCE})",
        python_type=f"float, default {TOLERANCE}",
        meaning="The throughput is called optimal once it is proved to be within this many "
        "bit/s/Hz of the best.",
    ),
)
OPTIONS = {
    option.name: option
    for option in (*SETTING_OF.values(), *PROBLEM_OPTIONS, *SEARCH_OPTIONS, *THROUGHPUT_OPTIONS)
}


def check_rates_shape(shape: tuple[int, ...], levels: int) -> None:
    """Refuse `rates` of this shape, unless they are a list with one rate for each SINR level."""
    if shape != (levels,):
        counts = f"{counted(math.prod(shape), 'rate')} for {counted(levels, 'level')}"
        raise InputError(f"There is one rate for each level, but {counts}.")
