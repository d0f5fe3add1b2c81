"""The state of a scenario while it is checked, before any of its lines has run."""

from collections.abc import Iterable, Sequence
from typing import Any

from ..base.errors import InputError, counted, listing
from ..base.options import SETTING_BY_KEY
from .folders import Folders
from .language.numeric import Numbers
from .language.parser import Step, name_after_value, naming_hint
from .node_checks import check_nodes
from .power_checks import check_powers
from .scope import Item, Scope


class Outline:
    """The counterpart of a `Session` during the check. Its items have sizes, but no values."""

    def __init__(self, folders: Folders) -> None:
        self.scope, self.folders = Scope(), folders
        self.settings: dict[str, Step | None] = {}  # by key: the `set` line, or None if from a file
        self.caps: list[Step] = []
        self.sample_count: int | None = None

    def add(self, step: Step, kind: str, links: int | None = None, **metadata: Any) -> Item:
        """Record the object that a step will make, with its number of links if that is known."""
        return self.scope.add(Item(kind, None, step.name, links, metadata))

    def assume_settings(self) -> None:
        """Count every setting as given, since a file that the check does not read may give it."""
        self.settings = dict.fromkeys(SETTING_BY_KEY) | self.settings

    def check_settings(
        self, network: Item | None, swept: Iterable[str] = (), *, target: bool = True
    ) -> None:
        """Refuse settings that are absent, or whose number of values does not suit the links.

        `network` may also be samples, or None if the links are not known. The `swept` keys count as
        given. `target` says whether the step needs SINR targets.
        """
        budget_step = self.settings.get("budget")
        is_factor = budget_step is not None and budget_step.values["budget"].unit == "x"
        require_settings([*self.settings, *swept], target or is_factor)
        network, fixed = network or Item("network"), self.settings | dict.fromkeys(swept)
        links, users = network.links, network.metadata.get("users")
        check_nodes(fixed, network)
        for key, step in fixed.items():
            if step is not None and links and SETTING_BY_KEY[key].one_per_link:
                require_one_per_link(step, links, key, users=users)
        levels = fixed.get("power_levels")
        if users and not (levels and len(levels.values["power_levels"].lists) == links):
            check_powers(fixed, len(users), users, "user")
        else:
            check_powers(fixed, links, network.metadata.get("labels"))


def require_settings(given: Sequence[str], target: bool) -> None:
    """Refuse to go on without a noise, a budget or power levels and, if it is needed, a target."""
    examples = {"target": "target=2dB", "noise": "noise=-90dBW", "budget": "budget=4x"}
    if not target:
        examples = {"noise": "noise=-90dBW", "budget": "budget=100W"}
    if "power_levels" in given:
        del examples["budget"]
    if absent := [key for key in examples if key not in given]:
        raise InputError(
            f"The links have no {' or '.join(absent)} yet. Add a line such as: set "
            f"{' '.join(examples[key] for key in absent)}"
        )


def require_known_links(
    step: Step, labels: Iterable[Any] | None, *keys: str, noun: str = "link"
) -> None:
    """Refuse a key that names a link, or a user, which is not there, if the labels are known."""
    for key in step.values.keys() & keys if labels else ():
        for label in step.values[key]:
            if str(label) not in map(str, labels or ()):
                cause = f"There is no {noun} '{label}'. The {noun}s are {listing(labels or ())}."
                name = name_after_value(step.command, key, step.pairs[key])
                if name and name not in map(str, labels or ()):
                    cause += f" {naming_hint(name)}"
                raise step.error(key, cause)


def require_one_per_link(
    step: Step, links: int, *keys: str, users: Sequence[Any] | None = None
) -> None:
    """Refuse a key that has neither one value nor one for each link, or for each of the `users`."""
    for key in step.values.keys() & keys:
        value = step.values[key]
        if isinstance(value, str):  # a word such as `budget`
            continue
        count = len(value.flat if isinstance(value, Numbers) else value)
        wanted, noun = (len(users), "user") if users else (links, "link")
        if count not in (links, wanted) and (count > 1 or key == "labels"):
            raise step.error(
                key, f"{key} has {counted(count, 'value')}, but there are {counted(wanted, noun)}."
            )
