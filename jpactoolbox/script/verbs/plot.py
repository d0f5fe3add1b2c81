"""`plot`: a figure."""

from ...base.errors import InputError, suggest
from ...base.options import NODE_SETTINGS
from ...study import defaults
from ..language.grammar import Key, Kind
from ..language.lexer import ScenarioError
from ..language.parser import Step
from ..language.values import File, Flag, Labels, Quantity, Text, Words
from ..outline import Outline
from ..reporting.page import Picture
from ..scope import ANY, POWERS, Item, Scope
from ..session import Output, Session
from . import keys
from .output import require_steps
from .posing import IGNORES_FADING, ignores_fading, problem_of
from .powers import typed_as_linear
from .verb import Verb

_WITH_POSITIONS = (*POWERS, "network", "problem")
_PROBLEM_SOURCES = ("network", "samples", "problem")
_PROBLEM_FIGURES = ("feasibility", "region", "rates")


def _check_plot(outline: Outline, step: Step) -> None:
    item = _plotted(outline.scope, step)[0]
    if step.kind in _PROBLEM_FIGURES and item.kind != "problem":
        outline.check_settings(item, target=step.kind != "rates")
    if step.kind == "steps":
        require_steps(item)
    if step.kind == "convergence" and item.metadata.get("method", "pabb") not in ("pabb", "smart"):
        raise InputError("Only smart and pabb keep their iterates. Solve with one of them.")
    axes = item.metadata.get("swept")
    if axes is not None and step.values.get("x", "method").lower() not in (*axes, "method"):
        raise step.error(
            "x",
            f"The study does not sweep '{step.values['x']}'. {suggest(step.values['x'], axes)}",
        )


def _run_plot(session: Session, out: Output) -> None:
    from ...plots import catalogue
    from ...plots.style import plain

    step, items = out.step, _plotted(session.scope, out.step)
    options = {key: value for key, value in step.values.items() if key not in ("to", "size")}
    if "title" in options:
        options["title"] = plain(options["title"])
    if "x" in options:
        options["x"] = options["x"].lower()
    subject = (
        items[0].value if len(items) == 1 else {item.name or "study": item.value for item in items}
    )
    if step.kind in _PROBLEM_FIGURES:
        subject = problem_of(session, items[0], target=step.kind != "rates")
        out.parts += [IGNORES_FADING] if ignores_fading(session, items[0]) else []
    elif items[0].kind == "network":
        subject = session.with_only(items[0].value, *NODE_SETTINGS)
    kind = step.kind or catalogue.usual_kind(subject)
    if items[0].kind == "iteration":
        options.setdefault("linear", typed_as_linear(session).get(kind, False))
    size = step.values["size"].values if "size" in step.values else None
    ax = catalogue.plot(subject, kind, ax=catalogue.offscreen_axes(size), **options)
    name = step.values.get("to") or _unused_file_name(session, kind, items[0])
    path = session.folders.output(name)
    catalogue.save_figure(ax, path)
    png = path.read_bytes() if path.suffix.lower() == ".png" else catalogue.render(ax)
    out.parts.append(Picture(png, f"{kind}: {ax.get_title()}"))
    out.wrote(f"the figure '{kind}'", path)


def _plotted(scope: Scope, step: Step) -> list[Item]:
    """Return what `plot` draws: one object, or several studies."""
    latest = scope.latest(*step.accepted) if step.kind == "sinr" else None
    items = scope.named(step) or [
        latest if latest and latest.kind == "iteration" else scope.subject(step)
    ]
    if len(items) > 1 and not all(item.kind in ("study", ANY) for item in items):
        raise ScenarioError(
            step.objects[1].place, "Only studies can be drawn together. Use a plot line for each."
        )
    if step.kind in ("sinr", "outage") and items[0].kind in (*POWERS, "schedule"):
        metadata = items[0].metadata
        if "validation" in metadata:
            return [metadata["validation"]]
        calculated = items[0].kind == "evaluation" or metadata.get("chance") is not False
        if step.kind == "sinr" or items[0].kind == "schedule" or not calculated:
            raise InputError("This figure shows measurements. Validate the result first.")
    return items


def _unused_file_name(session: Session, kind: str, item: Item) -> str:
    """Return a file name for a figure that this scenario has not used yet."""
    owner = item.name or item.metadata.get("of")
    stem = f"{kind}-{owner}" if owner and owner != kind else kind
    names = (f"{stem}{f'-{n}' if n > 1 else ''}.png" for n in range(1, len(session.outputs) + 2))
    return next(name for name in names if not session.folders.was_written(name))


PLOT = Verb(
    "Draw a figure into a file. A later report includes it.",
    "plot map best to=map.png",
    kinds={
        "": Kind("", "", "measure x linear"),
        "map": Kind(
            "the links, admitted and rejected, or by slot or band",
            objects=(*_WITH_POSITIONS, "schedule"),
        ),
        "slots": Kind(
            "links against slots; or a grid of slots by bands",
            objects=("schedule",),
            shadowed_by_name=True,
        ),
        "gains": Kind("the gain matrix in dB", objects=(*_WITH_POSITIONS, "samples")),
        "fit": Kind(
            "the best Rician or Nakagami law against samples", objects=("samples", "problem")
        ),
        "powers": Kind(
            "powers against budgets, or step by step", "", "linear", (*POWERS, "iteration")
        ),
        "sinr": Kind(
            "an iteration's SINRs; or, after validate, their distributions",
            takes="linear",
            objects=("validation", *POWERS, "iteration", "schedule"),
        ),
        "outage": Kind(
            "outage against its limit", "", "limit", ("validation", *POWERS, "schedule")
        ),
        "feasibility": Kind(
            "least power against target, up to its pole",
            "",
            "links",
            _PROBLEM_SOURCES,
            shadowed_by_name=True,
        ),
        "region": Kind(
            "the powers that serve two links", "", "links", _PROBLEM_SOURCES, shadowed_by_name=True
        ),
        "rates": Kind(
            "the rates that two links can have, and the best; `problem` is the last one posed",
            objects=_PROBLEM_SOURCES,
            shadowed_by_name=True,
        ),
        "steps": Kind("the steps of a deflation", objects=("result",)),
        "convergence": Kind("the iterates of smart or pabb", "", "round", ("result",)),
        "study": Kind(
            "means with their intervals, of one study or several", "", "measure x", ("study",)
        ),
    },
    keys={
        "to": Key(
            File((".png", ".svg", ".pdf", ".eps")),
            "default: the kind of figure and the object's name, as .png",
        ),
        "title": Key(Text(), "in place of the usual title"),
        "size": Key(
            Quantity("[W H]in", {"in": float, "cm": lambda cm: cm / 2.54}, "list"),
            "the width, or the width and height, in in or cm; 3.5in fits a column",
        ),
        "limit": Key(keys.SHARE, "an outage limit to mark"),
        "links": Key(Labels(), "only these links transmit"),
        "linear": Key(
            Flag(),
            "for an iteration: plain ratios or watts, not decibels (default: yes for the SINRs if "
            "the target was set as a ratio, and for the powers if the noise was set in W)",
        ),
        "round": Key(keys.COUNT, "which power control step (default 1)"),
        "measure": Key(
            Words((*defaults.MEASURES, *defaults.FURTHER_MEASURES)),
            "default admitted_count, or total_rate for max_rate",
        ),
        "x": Key(Text("KEY"), "the swept key on the x axis (default: the first)"),
    },
    objects=(*_WITH_POSITIONS, "samples", "validation", "study", "iteration", "schedule"),
    most_objects=20,
    check=_check_plot,
    run=_run_plot,
)
