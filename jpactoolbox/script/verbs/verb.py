"""What a verb is: its grammar, its check and its action."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...base.options import PAPER
from ..language.grammar import Command
from ..language.parser import Step
from ..outline import Outline
from ..session import Output, Session
from . import keys


def _check_names(outline: Outline, step: Step) -> None:
    outline.scope.named(step)


@dataclass(frozen=True, kw_only=True)
class Verb(Command):
    """`check` notes what a step will make, or refuses it. `run` does it, and fills in `Output`."""

    run: Callable[[Session, Output], None]
    check: Callable[[Outline, Step], None] = _check_names


STAND_INS: dict[str, Any] = PAPER  # a network's settings until `set` gives the real ones


def read_table(session: Session, step: Step) -> dict[str, Any]:
    """Return the per-link values in the step's file."""
    from ...readers.links import read_links

    options = {key: step.values.get(key) for key in keys.TABLE}
    return read_links(session.folders.input(step.values["file"]), **options)
