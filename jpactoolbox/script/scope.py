"""The objects that a scenario has made so far, and the rules for finding them.

The checker and the runner share these rules. The checker's items have no values.
"""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..base.errors import InputError, listing, suggest
from .language.lexer import ScenarioError, Token, located
from .language.parser import Step, naming_hint

ANY = "loaded object"  # to the checker, a NetCDF file may hold anything
_HOW_TO_MAKE = {
    "network": "Make one with network, or load one.",
    "channel": "Choose one with channel.",
    "samples": "Draw some with sample count=200, or load some.",
    "problem": "Solve first.",
    "result": "Solve first.",
    "validation": "Validate first.",
    "study": "Run sweep first.",
    "evaluation": "Run evaluate, balance or max_rate first.",
    "iteration": "Run iterate first.",
    "schedule": "Run schedule first.",
}
OBJECTS = tuple(_HOW_TO_MAKE)
POWERS = ("result", "evaluation")  # the kinds with one power for each link
COMPARABLE = (*POWERS, "iteration", "schedule", "validation", "network", "samples", "study")


@dataclass(eq=False)
class Item:
    """An object that a scenario has made or loaded.

    `links` and `samples` are the sizes that the checker knows in advance, if it does. `metadata` is
    what the object does not hold itself, such as the layout of a network, the network and channel
    that samples were drawn from, or the validation of a result.
    """

    kind: str
    value: Any = None
    name: str | None = None
    links: int | None = None
    metadata: dict[str, Any] = field(default_factory=dict)
    samples: int | None = None


class Scope:
    """A scenario's items: those with names, and the latest of each kind."""

    def __init__(self) -> None:
        self.history: list[Item] = []  # every result, evaluation and study; no large objects
        self._last: Item | None = None
        self.by_name: dict[str, Item] = {}
        self._current: dict[str, Item] = {}

    def add(self, item: Item) -> Item:
        """Make an item the latest of its kind."""
        if item.kind in (*POWERS, "study"):
            self.history.append(item)
        self._last = item
        self.set_aside(item.kind)
        self._current[item.kind] = item
        if item.name:
            self.by_name[item.name] = item
        return item

    def names(self) -> dict[str, Item]:
        """Return the items that have names now."""
        return dict(self.by_name)

    def with_names(self, names: Mapping[str, Item]) -> "Scope":
        """Return a scope for look-ups only, in which these names stand for other items."""
        view = copy.copy(self)
        view.by_name = {**self.by_name, **names}
        return view

    def set_aside(self, *kinds: str) -> None:
        """Forget the latest item of each of these kinds. Its name, if any, still finds it."""
        for kind in kinds:
            self._current.pop(kind, None)

    def set_aside_drawn_samples(self) -> None:
        """Forget the latest samples if they came from a model, and not from a file."""
        samples = self._current.get("samples")
        if samples is not None and samples.metadata.get("drawn"):
            self.set_aside("samples")

    def latest(self, *kinds: str) -> Item | None:
        """Return the latest item of any of these kinds."""
        found = [item for kind, item in self._current.items() if kind in kinds]
        return found[-1] if found else self._current.get(ANY)

    def require(self, *kinds: str) -> Item:
        """Return the latest item of any of these kinds, which must exist."""
        found = self.latest(*kinds)
        if found is None:
            raise InputError(f"There is no {kinds[0]} yet. {_HOW_TO_MAKE[kinds[0]]}")
        return found

    def named(self, step: Step) -> list[Item]:
        """Return the items that a step names."""
        figures = [kind for kind in step.command.kinds if kind and not step.kind]
        unnamed = bool(step.command.makes) and step.name is None
        items = [self.find(word, step.accepted, figures, unnamed) for word in step.objects]
        if (
            not items
            and step.kind in self.by_name
            and self.by_name[step.kind].kind in step.accepted
        ):
            return [self.by_name[step.kind]]  # `plot study`, where a study is called study
        return items

    def find(
        self,
        word: Token,
        accepted: Sequence[str],
        others: Sequence[str] = (),
        unnamed: bool = False,
    ) -> Item:
        """Return the item that a word names. A kind, such as `network`, names its latest item.

        The item must be of an `accepted` kind. `others` are further words to suggest for a
        misspelling. If the line makes an `unnamed` object, the word may be meant as its name.
        """
        item = self.by_name.get(word.word)
        if item is None and word.word in OBJECTS:
            with located(word.place):
                item = self.require(word.word)
        if item is None:
            hint = suggest(word.word, [*self.by_name, *accepted, *others])
            if unnamed and not hint.startswith("Did"):
                hint += f" {naming_hint(word.text)}"
            raise ScenarioError(word.place, f"Nothing is named '{word.text}'. {hint}")
        if item.kind not in (*accepted, ANY):
            raise ScenarioError(
                word.place,
                f"'{word.text}' is {with_article(item.kind)}; here it must be one of: "
                f"{listing(accepted)}.",
            )
        return item

    def by_kind(self, step: Step) -> dict[str, Item]:
        """Return the items that a step names, by kind. Two of one kind are refused."""
        items = self.named(step)
        if len({item.kind for item in items}) < len(items) and items[0].kind != ANY:
            raise ScenarioError(
                step.objects[-1].place, f"{step.verb} takes one {items[0].kind}, not two."
            )
        return {item.kind: item for item in items}

    def subject(self, step: Step) -> Item:
        """Return the item that a step names, or else the latest item of a kind that it accepts.

        A problem or a validation is made along with a result, so it is chosen only if no other kind
        is there.
        """
        if named := self.named(step):
            return named[0]
        last = self._last
        if last is not None and last.metadata.get("loaded") and last.kind in step.accepted:
            return last
        main = [kind for kind in step.accepted if kind not in ("problem", "validation")]
        found = None if step.accepted[0] == "validation" else self.latest(*main)
        return found or self.require(*step.accepted)


def with_article(kind: str) -> str:
    """Return the name of a kind with "a" or "an"."""
    return "a set of samples" if kind == "samples" else f"{'an' if kind[0] in 'ei' else 'a'} {kind}"
