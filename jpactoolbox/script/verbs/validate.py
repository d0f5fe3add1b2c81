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

_PLANS = (*POWERS, "schedule")


def _check_validate(outline: Outline, step: Step) -> None:
    result, _ = _validated(outline.scope, step)
    check_limit("samples", step.values.get("count", 1), "This validation")
    result.about["validation"] = outline.add(step, "validation", result.links)


def _run_validate(session: Session, out: Output) -> None:
    from ..marking.comparison import sketch

    result, source = _validated(session.scope, out.step)
    seen = result.about.get("basis")
    if source.kind == "samples" and seen is not None and seen() is source.value:
        warn(
            "These are the samples that the result was solved on, so they flatter it. Hold some "
            "back with split, and name them here."
        )
    validation = result.value.validate(
        source.value, rng=session.next_seed("validate"), **out.step.values
    )
    about = {"of": result.name, "plan": result, "fading": sketch(source.value)}
    result.about["validation"] = session.add(out.step, "validation", validation, **about)
    out.present(validation)


def _validated(scope: Scope, step: Step) -> tuple[Item, Item]:
    """Return the result that `validate` measures, and the channel or samples to measure it on."""
    named = scope.by_kind(step)
    if named.keys() >= {"channel", "samples"}:
        raise InputError("Name a channel or samples to validate on, not both.")
    result = next((named[kind] for kind in _PLANS if kind in named), None) or scope.need(*_PLANS)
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
    "model, or "
    "on named samples.",
    "validate best count=100000",
    keys={
        "count": Key(keys.COUNT, "number of fresh samples (default 100000)"),
        "confidence": Key(keys.SHARE, "of the intervals (default 0.95)"),
    },
    objects=(*_PLANS, "channel", "samples"),
    most_objects=2,
    makes="validation",
    check=_check_validate,
    run=_run_validate,
)
