"""The objects that a scenario has made so far, and the rules for finding them.

The checker and the runner share these rules. The checker's items have no values.
"""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..base.errors import InputError, listing, suggest
from .language.lexer import ScenarioError, Token
from .language.parser import Step

ANY = "loaded object"  # to the checker, a NetCDF file may hold anything
_MAKERS = {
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
OBJECTS = tuple(_MAKERS)
POWERS = ("result", "evaluation")  # the kinds with one power for each link
COMPARABLE = (*POWERS, "iteration", "schedule", "validation", "network", "samples", "study")


@dataclass(eq=False)
class Item:
    """An object, with what the scenario knows about it besides its value.

    `links` and `samples` are sizes that the checker knows in advance, if it does.
    """

    kind: str
    value: Any = None
    name: str | None = None
    links: int | None = None
    about: dict[str, Any] = field(default_factory=dict)
    samples: int | None = None


class Scope:
    """The named items, and the current ones: the latest that are not set aside."""

    def __init__(self) -> None:
        self.history: list[Item] = []  # every result, evaluation and study; no large objects
        self._last: Item | None = None
        self._named: dict[str, Item] = {}
        self._current: dict[str, Item] = {}

    def add(self, item: Item) -> Item:
        """Make an item the latest of its kind."""
        if item.kind in (*POWERS, "study"):
            self.history.append(item)
        self._last = item
        self.set_aside(item.kind)
        self._current[item.kind] = item
        if item.name:
            self._named[item.name] = item
        return item

    def names(self) -> dict[str, Item]:
        """Return the items that have names now."""
        return dict(self._named)

    def with_names(self, names: Mapping[str, Item]) -> "Scope":
        """Return a scope to look things up in, where these names stand for other items."""
        view = copy.copy(self)
        view._named = {**self._named, **names}
        return view

    def set_aside(self, *kinds: str) -> None:
        """Forget the latest of these kinds. A named one can still be asked for by name."""
        for kind in kinds:
            self._current.pop(kind, None)

    def set_aside_drawn_samples(self) -> None:
        """Forget the latest samples if they came from a model, and not from a file."""
        samples = self._current.get("samples")
        if samples is not None and samples.about.get("drawn"):
            self.set_aside("samples")

    def latest(self, *kinds: str) -> Item | None:
        """Return the latest item of any of these kinds."""
        found = [item for kind, item in self._current.items() if kind in kinds]
        return found[-1] if found else self._current.get(ANY)

    def need(self, *kinds: str) -> Item:
        """Return the latest item of any of these kinds, which must exist."""
        found = self.latest(*kinds)
        if found is None:
            raise InputError(f"There is no {kinds[0]} yet. {_MAKERS[kinds[0]]}")
        return found

    def named(self, step: Step) -> list[Item]:
        """Return the items that a step names."""
        figures = [kind for kind in step.command.kinds if kind and not step.kind]
        items = [self.find(word, step.accepted, figures) for word in step.objects]
        if not items and step.kind in self._named and self._named[step.kind].kind in step.accepted:
            return [self._named[step.kind]]  # `plot study`, where a study is called study
        return items

    def find(self, word: Token, accepted: Sequence[str], others: Sequence[str] = ()) -> Item:
        """Return the item with a name; a kind, such as `network`, names the latest of that kind."""
        item = self._named.get(word.word)
        if item is None and word.word in OBJECTS:
            item = self.latest(word.word)
            if item is None:
                raise ScenarioError(
                    word.place, f"There is no {word.word} yet. {_MAKERS[word.word]}"
                )
        if item is None:
            hint = suggest(word.word, [*self._named, *accepted, *others])
            raise ScenarioError(word.place, f"Nothing is named '{word.text}'. {hint}")
        if item.kind not in (*accepted, ANY):
            raise ScenarioError(
                word.place,
                f"'{word.text}' is {one(item.kind)}; here it must be one of: {listing(accepted)}.",
            )
        return item

    def by_kind(self, step: Step) -> dict[str, Item]:
        """Return the items that a step names, of which it takes one of each kind."""
        items = self.named(step)
        if len({item.kind for item in items}) < len(items) and items[0].kind != ANY:
            raise ScenarioError(
                step.objects[-1].place, f"{step.verb} takes one {items[0].kind}, not two."
            )
        return {item.kind: item for item in items}

    def subject(self, step: Step) -> Item:
        """Return the one item that a step names, or else the latest that suits it.

        A problem or a validation comes with a result, and is taken only if nothing else will do.
        """
        if named := self.named(step):
            return named[0]
        last = self._last
        if last is not None and last.about.get("loaded") and last.kind in step.accepted:
            return last
        main = [kind for kind in step.accepted if kind not in ("problem", "validation")]
        found = None if step.accepted[0] == "validation" else self.latest(*main)
        return found or self.need(*step.accepted)


def one(kind: str) -> str:
    """Return a kind with its article."""
    return "a set of samples" if kind == "samples" else f"{'an' if kind[0] in 'ei' else 'a'} {kind}"
