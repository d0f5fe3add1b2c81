"""`validate`: a result's outage on samples that it has not seen."""

from ...base.errors import InputError, warn
from ...base.limits import check_limit
from ...base.options import MOST_BANDS
from ..language.grammar import Key
from ..language.parser import Step
from ..outline import Outline
from ..scope import ANY, POWERS, Item, Scope
from ..session import Output, Session
from . import keys
from .verb import Verb

_ANSWERS = (*POWERS, "schedule")
_ONE_SOURCE = (
    "Name a channel or samples to validate on, not both. Only several bands take one each."
)


def _check_validate(outline: Outline, step: Step) -> None:
    result, _ = _validated(outline.scope, step)
    check_limit("samples", step.values.get("count", 1), "This validation")
    result.metadata["validation"] = outline.add(step, "validation", result.links)


def _run_validate(session: Session, out: Output) -> None:
    from ..marking.comparison import fading_signature, over_bands

    result, sources = _validated(session.scope, out.step)
    posed = result.metadata.get("each_band", [result.metadata])
    solved_on = [own["solved_on"]() for own in posed if own.get("solved_on")]
    if any(s.kind == "samples" and s.value is fading for s in sources for fading in solved_on):
        warn(
            "These are the samples that the result was solved on, so they flatter it. Hold some "
            "back with split, and name them here."
        )
    values = [source.value for source in sources]
    if len(values) > 1 and "bands" not in result.value.dataset.attrs:
        raise InputError(_ONE_SOURCE)
    validation = result.value.validate(
        values if values[1:] else values[0], rng=session.next_seed("validate"), **out.step.values
    )
    fading = over_bands(list(map(fading_signature, values)))
    metadata = {"of": result.name, "validated": result, "fading": fading}
    result.metadata["validation"] = session.add(out.step, "validation", validation, **metadata)
    out.present(validation)


def _validated(scope: Scope, step: Step) -> tuple[Item, list[Item]]:
    """Return the result that `validate` measures, and a channel or samples for all or each band."""
    named = scope.named(step)
    answers = [item for item in named if item.kind in _ANSWERS]
    if answers[1:]:
        raise InputError("validate takes one result, evaluation or schedule, not two.")
    result = answers[0] if answers else scope.require(*_ANSWERS)
    sources = [item for item in named if item.kind not in _ANSWERS]
    if result.kind == "result" and sum(source.kind != ANY for source in sources) > 1:
        raise InputError(_ONE_SOURCE)
    if not sources and "each_band" in result.metadata:
        sources = [own.get("channel") for own in result.metadata["each_band"]]
        if None in sources and any(own.get("fading", True) for own in result.metadata["each_band"]):
            raise InputError(
                "Not every band has a channel model. Name samples or a channel for each band, in "
                "the bands' order."
            )
        if len(set(sources)) == 1:  # as on one band, a later channel takes its place
            sources = []
    if not sources:
        source = scope.latest("channel") or scope.latest("samples")
        if source is None:
            raise InputError(
                "There is no channel to draw fresh samples from. Choose one with channel."
            )
        sources = [source]
    if None in sources:
        raise InputError("Some bands do not fade. Name a channel for all the bands, or for each.")
    if "count" in step.values and all(source.kind == "samples" for source in sources):
        raise step.error(
            "count", "count needs a channel model to draw from. Given samples are all used."
        )
    return result, sources


VALIDATE = Verb(
    "Measure the outage of a result, an evaluation or a schedule on fresh samples of the channel "
    "model, or on named samples. With several bands, name one for all or one for each.",
    "validate best count=100000",
    keys={
        "count": Key(keys.COUNT, "number of fresh samples (default 100000)"),
        "confidence": Key(keys.SHARE, "of the intervals (default 0.95)"),
    },
    objects=(*_ANSWERS, "channel", "samples"),
    most_objects=1 + MOST_BANDS,
    makes="validation",
    check=_check_validate,
    run=_run_validate,
)
