"""`validate`: a result's outage on samples that it has not seen."""

from ...base.errors import InputError, warn
from ...base.limits import check_limit
from ..language.grammar import Key
from ..language.parser import Step
from ..outline import Outline
from ..scope import ANY, POWERS, Item, Scope
from ..session import Output, Session
from . import keys
from .verb import Verb

_ANSWERS = (*POWERS, "schedule")


def _check_validate(outline: Outline, step: Step) -> None:
    result, _ = _validated(outline.scope, step)
    check_limit("samples", step.values.get("count", 1), "This validation")
    result.metadata["validation"] = outline.add(step, "validation", result.links)


def _run_validate(session: Session, out: Output) -> None:
    from ..marking.comparison import fading_signature

    result, source = _validated(session.scope, out.step)
    solved_on = result.metadata.get("solved_on")
    if source.kind == "samples" and solved_on is not None and solved_on() is source.value:
        warn(
            "These are the samples that the result was solved on, so they flatter it. Hold some "
            "back with split, and name them here."
        )
    validation = result.value.validate(
        source.value, rng=session.next_seed("validate"), **out.step.values
    )
    metadata = {"of": result.name, "validated": result, "fading": fading_signature(source.value)}
    result.metadata["validation"] = session.add(out.step, "validation", validation, **metadata)
    out.present(validation)


def _validated(scope: Scope, step: Step) -> tuple[Item, Item]:
    """Return the result that `validate` measures, and the channel or samples to measure it on."""
    named = scope.by_kind(step)
    if named.keys() >= {"channel", "samples"}:
        raise InputError("Name a channel or samples to validate on, not both.")
    result = next((named[kind] for kind in _ANSWERS if kind in named), None) or scope.require(
        *_ANSWERS
    )
    source = (
        named.get("channel")
        or named.get("samples")
        or named.get(ANY)
        or scope.latest("channel")
        or scope.latest("samples")
    )
    if source is None:
        raise InputError("There is no channel to draw fresh samples from. Choose one with channel.")
    if source.kind == "samples" and "count" in step.values:
        raise step.error(
            "count", "count needs a channel model to draw from. Given samples are all used."
        )
    return result, source


VALIDATE = Verb(
    "Measure the outage of a result, an evaluation or a schedule on fresh samples of the channel "
    "model, or on named samples.",
    "validate best count=100000",
    keys={
        "count": Key(keys.COUNT, "number of fresh samples (default 100000)"),
        "confidence": Key(keys.SHARE, "of the intervals (default 0.95)"),
    },
    objects=(*_ANSWERS, "channel", "samples"),
    most_objects=2,
    makes="validation",
    check=_check_validate,
    run=_run_validate,
)
