"""What a verb is, and what several verbs share."""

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
    """A command's grammar, with its two actions.

    `check` sees only sizes: it records what a step will make, or refuses the step. `run` does the
    work, and fills in the step's `Output`.
    """

    run: Callable[[Session, Output], None]
    check: Callable[[Outline, Step], None] = _check_names


PLACEHOLDER_SETTINGS: dict[str, Any] = PAPER  # until a problem takes the values of `set`


def read_table(session: Session, step: Step) -> dict[str, Any]:
    """Return the per-link values in the step's file."""
    from ...readers.links import read_links

    return read_links(session.folders.input(step.values["file"]), **step.given(*keys.TABLE_KEYS))
