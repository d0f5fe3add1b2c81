"""`report`: one HTML page of the scenario."""

from collections.abc import Iterator, Sequence

from ..language.grammar import Key
from ..language.values import File, Text
from ..reporting.page import Check, Marked, Part, Picture, write_page
from ..session import Output, Session
from .verb import Verb


def run(session: Session, out: Output) -> None:
    from ...plots import catalogue

    parts: list[Part | Marked] = [f"Seed {session.seed}."]
    if checks := session.checks:
        parts.append(Check(all(checks), f"{sum(checks)} of {len(checks)} checks passed."))
    parts += _in_order([*session.outputs, out])
    latest = session.scope.latest("result", "study", "evaluation", "iteration", "schedule")
    if latest and not any(isinstance(part, Picture) for part in parts):
        ax = catalogue.plot(latest.value, ax=catalogue.offscreen_axes())
        parts += [f"The latest {latest.kind}:", Picture(catalogue.render(ax), ax.get_title())]
    path = session.folders.output(out.step.values.get("to", "report.html"))
    write_page(path, out.step.values.get("title", session.title), parts)
    out.wrote("the report", path)


def _in_order(outputs: Sequence[Output]) -> Iterator[Part | Marked]:
    """Yield the comments, the commands and what they gave. Commands in a row make one block."""
    lines: list[str] = []
    for done, following in zip(outputs, [*outputs[1:], None], strict=True):
        paragraphs = "\n".join(done.step.remarks).split("\n\n")
        yield from (Marked("remark", text.strip("\n")) for text in paragraphs if text.strip())
        lines.append(done.step.source)
        if done.parts or following is None or any(following.step.remarks):
            yield from (Marked("code", "\n".join(lines)), *done.parts)
            lines = []


VERB = Verb(
    "Write one HTML page of the scenario so far, with each result under its lines and comments.",
    'report to=lab.html title="Lab 3"',
    keys={
        "to": Key(File((".html",)), "default report.html"),
        "title": Key(Text(), "default: the scenario file's name"),
    },
    run=run,
)
