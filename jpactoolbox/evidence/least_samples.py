"""The fewest samples that each kind of evidence needs.

This file imports no array library, so that `jpac-script check` can use it.
"""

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
    """Return a sentence if `count` samples are too few to certify the outage; otherwise None."""
    needed = samples_needed(outage, confidence, links)
    if count >= needed:
        return None
    return (
        f"{counted(count, 'sample')} cannot certify an outage of {format_share(outage)} for "
        f"{counted(links, 'link')} with {format_share(confidence)} confidence: at least "
        f"{needed} are needed, and more admit more links."
    )


def too_few_to_fit(count: int) -> str | None:
    """Return a sentence if `count` samples are too few to fit and test a law; otherwise None."""
    if count >= FEWEST_TO_FIT:
        return None
    return f"A law cannot be fitted to {counted(count, 'sample')}: {FEWEST_TO_FIT} are needed."


def refusal(objection: str, choices: Iterable[str]) -> InputError:
    """Return the error for evidence that does not suit the samples, naming the kinds that do."""
    offers = [f"evidence={name} ({FROM_SAMPLES[name]})" for name in choices]
    return InputError(f"{objection} What works with these samples: {', or '.join(offers)}.")


def require_samples(
    count: int, outage: float, confidence: float, links: int, evidence: str | None
) -> None:
    """Raise an error if `count` independent samples, not yet drawn, will be too few."""
    objections = {
        "certified": too_few_to_certify(count, outage, confidence, links),
        "fitted": too_few_to_fit(count),
    }
    if objection := objections.get(evidence or "certified"):
        raise refusal(objection, (name for name in FROM_SAMPLES if not objections.get(name)))
