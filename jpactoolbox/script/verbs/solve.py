"""`solve`: which links transmit, and at what power."""

from dataclasses import replace
from typing import Any

from ...base import units
from ...base.methods import DEFLATIONS, NOT_SOLVERS, SOLVE_METHODS
from ..language.grammar import Key
from ..language.parser import Step
from ..language.values import Labels, Quantity, Words
from ..outline import Outline
from ..session import Output, Session
from . import keys, posing
from .verb import Verb

SEARCH_KEYS = {
    "weights": Key(keys.listed(keys.NUMBER), "a priority for each link"),
    "required": Key(Labels(), "links that must be admitted"),
    "work_limit": Key(
        replace(keys.NUMBER, least=0, infinite=True),
        "stop a search after this much counted work; 1e9 is about a second",
    ),
    "time_limit": Key(Quantity("TIME", units.DURATION), "stop a search after this time"),
}


def check(outline: Outline, step: Step) -> None:
    method = step.values.get("method", "auto")
    for key in ("outage", "work_limit", "time_limit"):
        if key in step.values and method in DEFLATIONS:
            raise step.error(
                key,
                f"{key} goes with auto, exact or local. {method} is a deflation, which meets "
                "every sample.",
            )
    posing.check(outline, step, method=method)


def run(session: Session, out: Output) -> None:
    from ...admission import methods

    posed, method = posing.Posed(session, out.step), out.step.values.get("method", "auto")
    methods.warm_up(method)
    posed.answer(out, methods.solve(posed.problem, method, progress=True, **limits_of(out.step)))


def limits_of(step: Step) -> dict[str, Any]:
    """Return a search's limits, as arguments."""
    values = step.values
    return {"work_limit": values.get("work_limit"), "time_limit_s": values.get("time_limit")}


VERB = Verb(
    "Choose the links and their powers: for the sampled problem or, with outage, the chance "
    "problem.",
    "solve outage=0.1 as best",
    keys={
        "method": Key(
            Words(SOLVE_METHODS, advice=NOT_SOLVERS),
            "default auto; all after local are deflations, for the sampled problem",
        ),
        **posing.KEYS,
        **SEARCH_KEYS,
    },
    objects=posing.OBJECTS,
    most_objects=2,
    makes="result",
    check=check,
    run=run,
)
