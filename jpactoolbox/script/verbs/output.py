"""`show`, `save` and `report`: the verbs that print an object or write a file."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ...base.errors import InputError
from ...base.methods import DEFLATIONS
from ...base.tables import Table
from ...base.units import digits_apart, format_db, format_ratio
from ..language.grammar import Key, Kind
from ..language.parser import Step
from ..language.values import File, Text
from ..outline import Outline
from ..reporting.page import Part, PassOrFail, Picture, StyledText, write_page
from ..scope import OBJECTS, Item
from ..session import Output, Session
from .posing import IGNORES_FADING, ignores_fading, problem_of
from .verb import Verb

if TYPE_CHECKING:
    from ...problems.problem import Problem


def _check_show(outline: Outline, step: Step) -> None:
    item = outline.scope.subject(step)
    if item.kind == "network":
        outline.check_settings(item, target=step.kind == "feasibility")
    if step.kind == "steps":
        require_steps(item)


def require_steps(result: Item) -> None:
    """Refuse a result that is known not to come from a deflation."""
    if result.metadata.get("method", DEFLATIONS[0]) not in DEFLATIONS:
        raise InputError(
            f"Only a deflation has steps. Solve with method={' or '.join(DEFLATIONS)}."
        )


def _run_show(session: Session, out: Output) -> None:
    from ...results.result import steps_table
    from ...storage import table_of
    from ..json_output import summarise

    if out.step.kind == "feasibility":
        _show_feasibility(session, out)
        return
    value = session.value_of(session.scope.subject(out.step))
    out.parts.append(steps_table(value.dataset) if out.step.kind else table_of(value))
    out.data = summarise(value)


def _show_feasibility(session: Session, out: Output) -> None:
    from ...problems.problem import task_of
    from ..json_output import plain_data

    item = session.scope.subject(out.step)
    problem = _without_fading(session, item)
    radius, fits = problem.spectral_radius(), problem.least_power() is not None
    digits = max(digits_apart(format_ratio, radius, 1), 3)
    facts = [f"spectral radius of the normalised cross gains: {format_ratio(radius, digits)}"]
    if 0 < radius < math.inf:
        pole = format_ratio(1 / radius, digits_apart(format_ratio, 1 / radius, 1))
        pole_db = format_db(1 / radius, digits_apart(format_db, 1 / radius, 1))
        facts.append(f"the pole is at {pole} times the targets ({pole_db})")
    if len(task_of(problem).links.nodes.groups):
        facts.append("Some links exclude each other, so no powers can support all the links.")
    elif radius >= 1:
        facts.append("No powers at all can support all the links.")
    elif fits:
        facts.append("All the links can be supported.")
    elif task_of(problem).evidence.oracle().with_any_power().fits(range(len(problem.links))):
        facts.append("All the links would fit at any power, but not at the radios' own powers.")
    elif task_of(problem).links.radios.restricted:
        facts.append("Enough power would support all the links, but the radios or caps do not.")
    else:
        facts.append("Enough power would support all the links, but the budgets or caps do not.")
    if _is_fading(item) or ignores_fading(session, item):
        facts[-1] = f"If nothing fades, {facts[-1][0].lower()}{facts[-1][1:]}"
        facts.append(IGNORES_FADING)
    out.parts.append(Table("Feasibility without fading", facts))
    out.data = {"spectral_radius": plain_data(radius), "feasible": fits}


def _is_fading(item: Item) -> bool:
    """Return whether an item is several samples, or a problem with more than one gain matrix."""
    from ...problems.problem import task_of

    if item.kind == "problem":
        return task_of(item.value).evidence.steady_gain is None
    return item.kind == "samples" and len(item.value) > 1


def _without_fading(session: Session, item: Item) -> "Problem":
    """Return an item's problem, with the path gains in place of any fading."""
    from ...problems.problem import task_of
    from ...problems.sampled import SampledProblem

    if not _is_fading(item):
        return problem_of(session, item)
    problem = problem_of(session, item.metadata.get("network") or item)
    caps = task_of(problem).links.caps.as_given(problem.links)
    return SampledProblem(problem.network, caps=caps)


SHOW = Verb(
    "Print an object's table.",
    "show steps fast",
    kinds={
        "": Kind(""),
        "steps": Kind("each step of a deflation", objects=("result",)),
        "feasibility": Kind(
            "the spectral radius, and whether all the links fit without fading",
            objects=("network", "samples", "problem"),
            shadowed_by_name=True,
        ),
    },
    objects=OBJECTS,
    check=_check_show,
    run=_run_show,
)


# Metadata that marking needs, and that a saved file does not hold.
_KEPT_METADATA = ("foreign", "fading", "required_targets", "validated", "made_by")


def _run_save(session: Session, out: Output) -> None:
    item = session.scope.subject(out.step)
    value = session.value_of(item)
    path = session.folders.output(out.step.values["to"])
    value.save(path)
    session.origins[path] = {
        key: item.metadata[key] for key in _KEPT_METADATA if key in item.metadata
    }
    out.wrote(f"the {item.kind}" + (f" '{item.name}'" if item.name else ""), path)


SAVE = Verb(
    "Save an object as NetCDF, or export it by the file's suffix.",
    "save best to=best.nc",
    keys={"to": Key(File((".nc", ".csv", ".mat")), "under the output folder")},
    needs=("to",),
    objects=OBJECTS,
    check=_check_show,
    run=_run_save,
)


def _run_report(session: Session, out: Output) -> None:
    from ...plots import catalogue

    parts: list[Part | StyledText] = [f"Seed {session.seed}."]
    if session.checks:
        parts.append(PassOrFail(all(session.checks), session.checks_summary))
    parts += _report_parts([*session.outputs, out])
    latest = session.scope.latest("result", "study", "evaluation", "iteration", "schedule")
    if latest and not any(isinstance(part, Picture) for part in parts):
        ax = catalogue.plot(latest.value, ax=catalogue.offscreen_axes())
        parts += [f"The latest {latest.kind}:", Picture(catalogue.render(ax), ax.get_title())]
    path = session.folders.output(out.step.values.get("to", "report.html"))
    write_page(path, out.step.values.get("title", session.title), parts)
    out.wrote("the report", path)


def _report_parts(outputs: Sequence[Output]) -> Iterator[Part | StyledText]:
    """Yield the comments, commands and outputs. Commands in a row make one block of code."""
    lines: list[str] = []
    for done, following in zip(outputs, [*outputs[1:], None], strict=True):
        paragraphs = "\n".join(done.step.remarks).split("\n\n")
        yield from (StyledText("remark", text.strip("\n")) for text in paragraphs if text.strip())
        lines.append(done.step.source)
        if done.parts or following is None or any(following.step.remarks):
            yield from (StyledText("code", "\n".join(lines)), *done.parts)
            lines = []


REPORT = Verb(
    "Write one HTML page of the scenario so far, with each result under its lines and comments.",
    'report to=lab.html title="Lab 3"',
    keys={
        "to": Key(File((".html",)), "default report.html"),
        "title": Key(Text(), "default: the scenario file's name"),
    },
    run=_run_report,
)
