"""What a result says of its links, as data, and the one function that words it."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from ..base.errors import as_sentence, in_words, named
from ..base.units import format_share


@dataclass(frozen=True)
class Claim:
    """A statement on the links that transmit, and how far it can be trusted.

    `confidence` is the probability that the statement is true of the channel itself: 1 by
    calculation from a model, and less from samples. It is None if the statement holds only for
    the samples that `basis` names.
    """

    statement: str  # "every admitted link's outage is at most 10%"
    basis: str = ""  # where it was checked: "in the 320 samples of this trace"
    confidence: float | None = None
    approximate: bool = False  # the confidence rests on a large-sample argument
    assumptions: tuple[str, ...] = ()  # all that the confidence rests on
    allowances: tuple[str, ...] = ()  # faults of the samples, for which a margin was paid
    not_covered: tuple[str, ...] = ()  # what no test could have seen
    doubts: tuple[str, ...] = ()  # why a confidence that was asked for is withheld

    def doubted(self, doubts: Iterable[str]) -> "Claim":
        """Return the claim as an observation with no confidence, if there is any doubt about it."""
        doubts = _distinct([self.doubts, doubts])
        if not doubts:
            return self
        return Claim(self.statement, self.basis, doubts=doubts)

    def stored(self, scope: str = "") -> dict[str, str]:
        """Return the attributes of a result: the record, and its wording."""
        return {"claim": json.dumps(asdict(self)), "guarantee": wording(self, scope)}

    @classmethod
    def of(cls, attrs: Mapping[Any, Any]) -> "Claim":
        """Return the record in a result's attributes."""
        stored = json.loads(attrs["claim"]).items()
        fields: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in stored}
        return cls(**fields)


def combined(claims: Sequence[Claim]) -> Claim:
    """Return the claim for several slots at once, which is as weak as the weakest slot's.

    The evidence has divided its risk among the slots, so each confidence already covers them all.
    """
    confidences = [claim.confidence for claim in claims]
    whole = replace(
        claims[0],
        confidence=None if None in confidences else min(filter(None, confidences)),
        approximate=any(claim.approximate for claim in claims),
        assumptions=_distinct(claim.assumptions for claim in claims),
        allowances=_distinct(claim.allowances for claim in claims),
        not_covered=_distinct(claim.not_covered for claim in claims),
    )
    return whole.doubted(_distinct(claim.doubts for claim in claims))


def across_bands(claims: Sequence[tuple[int, Claim]]) -> Claim:
    """Return one claim from bands' numbers and claims, which may differ in limits or evidence."""
    whole, bands = combined([claim for _, claim in claims]), defaultdict(set)
    for band, claim in claims:
        bands[", ".join(filter(None, (claim.basis, claim.statement)))].add(band)
    if len(bands) == 1:
        return whole
    each = (f"on {named('band', sorted(own))}, {text}" for text, own in bands.items())
    return replace(whole, statement="; ".join(each), basis="taking each band in turn")


def wording(claim: Claim, scope: str = "") -> str:
    """Return the claim in plain words. `scope` says which slots it is for.

    >>> wording(Claim("it holds", confidence=0.95, assumptions=("the samples are independent",)))
    'With 95% confidence, it holds. This assumes that the samples are independent.'
    """
    if claim.confidence == 1:
        first = f"{claim.basis}, {claim.statement}, by calculation"
    elif claim.confidence is not None:
        about = "about " if claim.approximate else ""
        first = f"with {about}{format_share(claim.confidence)} confidence, {claim.statement}"
    else:
        first = f"{claim.basis}, {claim.statement}" if claim.basis else claim.statement
    first = f"for {scope}: {first}" if scope else first
    sentences = [first]
    for opening, parts, word in (
        ("That is only observed: there is no proved confidence, because", claim.doubts, "and"),
        ("This assumes that", claim.assumptions, "and"),
        ("A margin allows for", claim.allowances, "and"),
        ("It does not cover", claim.not_covered, "or"),
    ):
        if parts:
            sentences.append(f"{opening} {in_words(parts, word)}")
    return " ".join(map(as_sentence, sentences))


def sampled_status(attrs: Mapping[Any, Any]) -> str | None:
    """Say that an answer is not proved optimal, if it rests on samples alone."""
    evidence = attrs.get("evidence")
    return evidence and f"from samples alone (evidence {evidence}), so not proved optimal"


def _distinct(groups: Iterable[Iterable[str]]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(text for group in groups for text in group))
