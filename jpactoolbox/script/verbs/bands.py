"""The bands of a step: equal ones, ones with shadowing of their own, or a named problem each."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ...base.errors import InputError
from ...base.limits import check_gain_size
from ...base.options import MOST_BANDS
from ..language.grammar import Key
from ..language.parser import Step
from ..outline import Outline, require_one_per_link
from ..scope import ANY, Item, Scope
from ..session import Output, Session
from . import keys, posing

if TYPE_CHECKING:
    from ...storage import Stored

KEYS = {
    "bands": Key(keys.COUNT, "number of bands, each with the same problem (default 1)"),
    "shadowing": Key(
        keys.DEVIATION, "with bands: deviation of the shadowing that each band adds to the gains"
    ),
}
_PROBLEM_KEYS = (*posing.KEYS, "weights", "required")


def check(outline: Outline, step: Step) -> None:
    """Refuse a step whose bands cannot be made; else record the answer."""
    steps, values = _steps_by_band(outline.scope, step), step.values
    bands, answers = values.get("bands", len(steps)), []
    if bands > MOST_BANDS:
        raise step.error("bands", f"bands may be at most {MOST_BANDS:,}.")
    if "shadowing" in values and "bands" not in values:
        raise step.error("shadowing", "shadowing goes with bands=, such as bands=4.")
    for own in steps:
        if named := _named_problem(outline.scope, own):
            answers.append(named)
            continue
        if len(steps) > 1:  # needs is for the links of all the bands together
            own = replace(own, values={k: v for k, v in values.items() if k != "needs"})
        answers.append(posing.checked_problem(outline, own))
    links = answers[0].links if len(steps) == 1 else None
    if links and not answers[0].metadata.get("users"):
        require_one_per_link(step, links, "needs")
    if "shadowing" in values:
        check_gain_size(links or 1, bands)
        outline.scope.set_aside("problem")
    elif len(steps) > 1:
        outline.scope.set_aside("problem")
    else:
        outline.scope.add(Item("problem", links=links))
    chance = any(answer.metadata.get("chance", True) for answer in answers)
    outline.add(step, step.command.makes, links, chance=chance)


@dataclass(frozen=True, kw_only=True)
class BandsVerb(posing.ProblemVerb):
    """A verb that answers a problem on each band. A step may name one for each band."""

    objects: tuple[str, ...] = ("samples", "channel", "network", "problem")
    most_objects: int = 2 * MOST_BANDS


class PosedBands:
    """The problems that a step asks about. `arguments` passes them to `schedule` or `max_rate`."""

    def __init__(self, session: Session, step: Step) -> None:
        steps, count = _steps_by_band(session.scope, step), step.values.get("bands")
        self._session = session
        if "shadowing" in step.values:
            numbers = range(1, step.values["bands"] + 1)
            self._items = [posing.posed(session, step, shadowed_band=n) for n in numbers]
            count = None
        else:
            self._items = [
                _named_problem(session.scope, own) or posing.posed(session, own) for own in steps
            ]
        problems = [item.value for item in self._items]
        self.arguments: dict[str, Any] = {"problem": problems if problems[1:] else problems[0]}
        if count is not None:
            self.arguments["bands"] = count

    def answer(self, out: Output, made: "Stored") -> None:
        """Record the answer `made`, with what validating and marking need of each band."""
        each = [item.metadata for item in self._items]
        metadata = {key: each[0][key] for key in posing.ANSWER_METADATA if key in each[0]}
        if len(each) == 1:
            self._session.scope.add(Item("problem", self._items[0].value, metadata=dict(metadata)))
        else:
            self._session.scope.set_aside("problem")  # no band's problem stands for the others
            metadata = {"each_band": each, "chance": any(own.get("chance", True) for own in each)}
            if all("fading" in own for own in each):
                from ..marking.comparison import over_bands

                metadata["fading"] = over_bands([own["fading"] for own in each])
                targets = [list(own["required_targets"]) for own in each]
                metadata["required_targets"] = over_bands(targets)
        step = out.step
        self._session.add(step, step.command.makes, made, line=step.place.line, **metadata)
        out.present(made)


def _steps_by_band(scope: Scope, step: Step) -> list[Step]:
    """Return a step for each band that is named, with the objects of that band alone.

    A kind that is named several times gives the bands, and one that is named once is for all.
    """
    items = scope.named(step)
    counts = Counter(item.kind for item in items)
    if ANY in counts and len(items) > 1:  # what the files hold, and so the bands, is not yet known
        loaded = step.objects[[item.kind for item in items].index(ANY)]
        return [replace(step, objects=[loaded])] * 2
    bands = max(counts.values(), default=1)
    if "problem" in counts and len(counts) > 1:
        raise InputError("Name a problem for every band, or for none.")
    if set(counts.values()) - {1, bands}:
        named = " and ".join(f"{count} of the kind {kind}" for kind, count in counts.items())
        raise InputError(f"Name one of a kind for all the bands, or one for each, not {named}.")
    if bands > 1 and "bands" in step.values:
        raise step.error("bands", "Name an object for each band, or give bands=, not both.")
    words = [[w for w, i in zip(step.objects, items, strict=True) if i.kind == k] for k in counts]
    return [replace(step, objects=[own[n % len(own)] for own in words]) for n in range(bands)]


def _named_problem(scope: Scope, step: Step) -> Item | None:
    """Return the problem that one band's step names, if any. Such a step cannot change it."""
    problem = scope.by_kind(step).get("problem")
    for key in (*_PROBLEM_KEYS, "shadowing") if problem else ():
        if key in step.values:
            raise step.error(
                key, f"A named problem stays as it was posed, so it takes no {key} on this line."
            )
    return problem
