"""`iterate`: Foschini and Miljanic's power control, step by step."""

from typing import Any

from ...base.limits import check_steps
from ..language.grammar import Key
from ..language.lexer import located
from ..language.numeric import Numbers
from ..language.parser import Step
from ..language.values import Events
from ..outline import Outline
from ..session import Output, Session
from . import keys, posing
from .verb import Verb


def check(outline: Outline, step: Step) -> None:
    if "steps" in step.values:
        with located(step.pairs["steps"].value.place):
            check_steps(step.values["steps"])
    posing.check(outline, step)


def run(session: Session, out: Output) -> None:
    from ...results.iteration import iteration_table

    posed, values = posing.Posed(session, out.step), out.step.values
    options: dict[str, Any] = {
        key: v for key, v in values.items() if key in ("steps", "joins", "leaves")
    }
    if (start := values.get("start")) is not None:
        options["start_w"] = posed.watts(start)
    iteration = posed.problem.iterate(**options)
    typed = _typed_units(session)
    ratios, watts = typed.get("target") in ("x", "linear"), typed.get("noise") == "W"
    posed.answer(out, iteration, iteration_table(iteration.dataset, ratios, watts))


def _typed_units(session: Session) -> dict[str, str | None]:
    """Return the unit in which each setting was last typed."""
    steps = (output.step for output in session.outputs if output.step.verb == "set")
    return {k: v.unit for step in steps for k, v in step.values.items() if isinstance(v, Numbers)}


VERB = Verb(
    "Let each link scale its power by target / SINR, again and again, up to its budget.",
    "iterate start=1mW steps=40 joins=[4 20]",
    keys={
        "start": Key(
            posing.POWERS_OR_BUDGET,
            "the first powers: one, or one per link (default 0W)",
        ),
        "steps": Key(keys.COUNT, "default 40"),
        "joins": Key(Events(), "links that are silent until a step"),
        "leaves": Key(Events(), "links that are silent from a step on"),
        **posing.AS_FOR_SOLVE,
    },
    objects=posing.OBJECTS,
    most_objects=2,
    makes="iteration",
    check=check,
    run=run,
)
