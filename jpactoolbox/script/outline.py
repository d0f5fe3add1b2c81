"""What the check knows of a scenario so far, without having done any of its work."""

from collections.abc import Iterable
from typing import Any

from ..base.errors import InputError, counted, listing
from ..base.options import SETTING_BY_KEY
from .folders import Folders
from .language.numeric import Numbers
from .language.parser import Step
from .scope import Item, Scope


class Outline:
    """The check's counterpart of a `Session`. Its items have sizes, but no values."""

    def __init__(self, folders: Folders) -> None:
        self.scope, self.folders = Scope(), folders
        self.settings: dict[str, Step | None] = {}  # the step that typed each, if one did
        self.caps: list[Step] = []
        self.sample_count: int | None = None

    def add(self, step: Step, kind: str, links: int | None = None, **about: Any) -> Item:
        """Note what a step will make."""
        return self.scope.add(Item(kind, None, step.name, links, about))

    def assume_settings(self) -> None:
        """Count every setting as given, since a file that the check does not read may give it."""
        self.settings = dict.fromkeys(SETTING_BY_KEY) | self.settings

    def check_settings(
        self, links: int | None, swept: Iterable[str] = (), *, target: bool = True
    ) -> None:
        """Refuse settings that are absent, or do not suit the links. Not all need a `target`."""
        typed = self.settings.get("budget")
        factor = typed is not None and typed.values["budget"].unit == "x"
        require_settings([*self.settings, *swept], target or factor)
        for key, step in self.settings.items():
            if step is not None and links and key not in swept and SETTING_BY_KEY[key].one_per_link:
                one_per_link(step, links, key)


def require_settings(given: Iterable[str], target: bool) -> None:
    """Refuse to go on without a noise, a budget and, if it is needed, a target."""
    paper = {"target": "target=2dB", "noise": "noise=-90dBW", "budget": "budget=4x"}
    if not target:
        paper = {"noise": "noise=-90dBW", "budget": "budget=100W"}
    if absent := [key for key in paper if key not in given]:
        raise InputError(
            f"The links have no {' or '.join(absent)} yet. Add a line such as: set "
            f"{' '.join(paper[key] for key in absent)}"
        )


def known_links(step: Step, labels: Iterable[Any] | None, *keys: str) -> None:
    """Refuse a key that names a link which is not there, if the labels are known."""
    for key in step.values.keys() & keys if labels else ():
        for label in step.values[key]:
            if str(label) not in map(str, labels or ()):
                raise step.error(
                    key, f"There is no link '{label}'. The links are {listing(labels or ())}."
                )


def one_per_link(step: Step, links: int, *keys: str) -> None:
    """Refuse a key that has neither one value nor one for each link."""
    for key in step.values.keys() & keys:
        value = step.values[key]
        if isinstance(value, str):  # a word such as `budget`
            continue
        count = len(value.flat if isinstance(value, Numbers) else value)
        if count != links and (count > 1 or key == "labels"):
            raise step.error(
                key,
                f"{key} has {counted(count, 'value')}, but there are {counted(links, 'link')}.",
            )
