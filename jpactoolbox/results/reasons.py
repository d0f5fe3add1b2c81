"""Why a link is not admitted: the stored codes, and the sentence for each.

A model or a sampled problem can prove that a link cannot be admitted. Samples of a channel never
can, so their sentences claim less, and say what may help.
"""

from collections.abc import Sequence
from enum import StrEnum

from ..base.arguments import Label
from ..base.errors import named


class Reason(StrEnum):
    """The values of a result's variable `reason`. It is empty for an admitted link."""

    BUDGET = "budget"
    UNHEARD = "unheard"
    CONFLICT = "conflict"
    CAP = "cap"
    UNCERTIFIED = "uncertified"
    LEFT_OUT = "left out"
    REQUIRED = "required"
    UNEXAMINED = "unexamined"
    UNDECIDED = "undecided"


_ALWAYS: dict[str, str] = {
    "": "admitted",
    Reason.UNCERTIFIED: (
        "could not be certified, as the held-out samples do not certify the plan; more samples or "
        "a lower confidence may help"
    ),
    Reason.REQUIRED: "the required links {fail}",
    Reason.UNEXAMINED: (
        "its nearest rivals do not keep it out; the size, work or time limit allowed no more"
    ),
    Reason.UNDECIDED: "the test could not settle whether it fits",
}
_PROVED = _ALWAYS | {
    Reason.BUDGET: "its budget is too small even alone",
    Reason.UNHEARD: "its own path is absent too often, so it fails even alone",
    Reason.CONFLICT: "cannot share the channel {company}",
    Reason.CAP: "{company} it would break {cap}",
    Reason.LEFT_OUT: "it would fit, but was not chosen",
}
_FROM_SAMPLES = _ALWAYS | {
    Reason.BUDGET: "{fail} even alone; a larger budget or more samples may help",
    Reason.UNHEARD: (
        "{fail} even alone, as its own path is often absent; a looser outage limit or more samples "
        "may help"
    ),
    Reason.CONFLICT: "{fail} {company}; another slot or more samples may help",
    Reason.CAP: "{fail} {company} under {cap}; a higher cap or more samples may help",
    Reason.LEFT_OUT: "not chosen, though the samples suggest that it fits",
}


def failing(
    evidence: str | None, proved: bool = True, be: str = "be", verb: str = "supported"
) -> str:
    """Return the predicate of a sentence about links that the exact test has refused.

    `evidence` names the evidence if there are only samples. Otherwise the refusal may be `proved`.

    >>> failing(None), failing("trace", be="all be")
    ('cannot be supported', 'could not all be certified')
    """
    if evidence == "observed":  # which certifies no link
        return f"could not {be} kept within the outage limit in these samples"
    if evidence:
        return f"could not {be} certified"
    return f"cannot {be} {verb}" if proved else f"could not {be} shown to fit"


def explanation(
    reason: str, evidence: str | None, fail: str, rivals: Sequence[Label] = (), cap: str = ""
) -> str:
    """Return a reason in words. `fail` is the predicate that `failing` gives."""
    together = " together" if len(rivals) > 1 else ""
    company = f"with {named('link', rivals)}{together}" if rivals else "even alone"
    sentences = _FROM_SAMPLES if evidence else _PROVED
    return sentences[reason].format(fail=fail, company=company, cap=cap)


def top_level_explanation(evidence: str | None, fail: str, budget_suffices: bool) -> str:
    """Return the reason `BUDGET` in words, for a link whose greatest power is a power level."""
    if evidence:
        below = ", which is below its budget" if budget_suffices else ""
        helps = "a higher level or more samples may help"
        return f"{fail} even alone at its top usable power level{below}; {helps}"
    though = ", though its budget is not" if budget_suffices else ""
    return f"its top usable power level is too small even alone{though}"


def radios_as_cause(evidence: str | None, levels: bool, least_powers: bool) -> str:
    """Return the clause for a link that would fit if the radios had every power."""
    causes = ["power levels"] * levels + ["least powers"] * least_powers
    fits = "seems to fit" if evidence else "would fit"
    return f"; the cause is the {' or '.join(causes)}, as it {fits} if any power can be sent"
