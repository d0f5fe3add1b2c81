"""The fewest samples that each evidence needs. It needs no array library, so `check` uses it."""

import math
from collections.abc import Iterable

from ..base.errors import InputError, counted
from ..base.units import format_share
from . import FROM_SAMPLES

CONFIDENCE = 0.95  # the default
FEWEST_TO_FIT = 20


def samples_needed(outage: float, confidence: float, links: int) -> int:
    """Return the least N at which `links` links can be certified, if none of them ever fails."""
    return 2 * math.ceil(math.log((1 - confidence) / links) / math.log1p(-outage))


def too_few_to_certify(count: int, outage: float, confidence: float, links: int) -> str | None:
    """Say so, if the samples are too few."""
    needed = samples_needed(outage, confidence, links)
    if count >= needed:
        return None
    return (
        f"{counted(count, 'sample')} cannot certify an outage of {format_share(outage)} for "
        f"{counted(links, 'link')} with {format_share(confidence)} confidence: at least "
        f"{needed} are needed, and more admit more links."
    )


def too_few_to_fit(count: int) -> str | None:
    """Say so, if the samples are too few to fit a law to, and to test the fit."""
    if count >= FEWEST_TO_FIT:
        return None
    return f"A law cannot be fitted to {counted(count, 'sample')}: {FEWEST_TO_FIT} are needed."


def refusal(objection: str, choices: Iterable[str]) -> InputError:
    """Return the error for evidence that does not suit the samples, with what would."""
    offers = [f"evidence={name} ({FROM_SAMPLES[name]})" for name in choices]
    return InputError(f"{objection} What works with these samples: {', or '.join(offers)}.")


def require_samples(
    count: int, outage: float, confidence: float, links: int, evidence: str | None
) -> None:
    """Refuse independent samples, before they are drawn, if they will be too few."""
    objections = {
        "certified": too_few_to_certify(count, outage, confidence, links),
        "fitted": too_few_to_fit(count),
    }
    if objection := objections.get(evidence or "certified"):
        raise refusal(objection, (name for name in FROM_SAMPLES if not objections.get(name)))
