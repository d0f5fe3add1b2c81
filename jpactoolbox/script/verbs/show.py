"""`show`: an object's table."""

import math

from ...base.errors import InputError
from ...base.methods import DEFLATIONS
from ...base.tables import Table
from ...base.units import format_db
from ..language.grammar import Kind
from ..language.parser import Step
from ..outline import Outline
from ..scope import OBJECTS, Item
from ..session import Output, Session
from .posing import problem_of
from .verb import Verb


def check(outline: Outline, step: Step) -> None:
    item = outline.scope.subject(step)
    if item.kind == "network":
        outline.check_settings(item.links, target=step.kind == "feasibility")
    if step.kind == "steps":
        require_steps(item)


def require_steps(result: Item) -> None:
    """Refuse a result that is known not to come from a deflation."""
    if result.about.get("method", DEFLATIONS[0]) not in DEFLATIONS:
        raise InputError(
            f"Only a deflation has steps. Solve with method={' or '.join(DEFLATIONS)}."
        )


def run(session: Session, out: Output) -> None:
    from ...results.steps import steps_table
    from ...storage import table_of
    from ..json_output import summarise

    if out.step.kind == "feasibility":
        _show_feasibility(session, out)
        return
    value = session.value_of(session.scope.subject(out.step))
    out.parts.append(steps_table(value.dataset) if out.step.kind else table_of(value))
    out.data = summarise(value)


def _show_feasibility(session: Session, out: Output) -> None:
    from ..json_output import plain_data

    problem = problem_of(session, session.scope.subject(out.step))
    radius, fits = problem.spectral_radius(), problem.least_power() is not None
    facts = [f"spectral radius of the normalised cross gains: {radius:.7g}"]
    if 0 < radius < math.inf:
        facts.append(f"the pole is at {1 / radius:.4g} times the targets ({format_db(1 / radius)})")
    if radius >= 1:
        facts.append("No powers at all can support all the links.")
    elif fits:
        facts.append("All the links can be supported.")
    else:
        facts.append("Enough power would support all the links, but the budgets or caps do not.")
    out.parts.append(Table("Feasibility without fading", facts))
    out.data = {"spectral_radius": plain_data(radius), "feasible": fits}


VERB = Verb(
    "Print an object's table.",
    "show steps fast",
    kinds={
        "": Kind(""),
        "steps": Kind("each step of a deflation", objects=("result",)),
        "feasibility": Kind(
            "the spectral radius, and whether all the links fit",
            objects=("network", "samples", "problem"),
            yields=True,
        ),
    },
    objects=OBJECTS,
    check=check,
    run=run,
)
