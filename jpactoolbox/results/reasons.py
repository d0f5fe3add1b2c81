"""Why a link is not admitted: the stored codes, and the sentence for each.

A model or a sampled problem can prove that a link cannot be admitted. Samples of a channel never
can, so their sentences claim less, and say what may help.
"""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import Any

import numpy as np

from ..base.arguments import Indices, Label
from ..base.errors import named


class Reason(StrEnum):
    """The values of a result's variable `reason`. It is empty for an admitted link."""

    BUDGET = "budget"
    UNHEARD = "unheard"
    CONFLICT = "conflict"
    EXCLUDED = "excluded"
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
    Reason.REQUIRED: "the required {noun}s {fail}",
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
    reason: str,
    evidence: str | None,
    fail: str,
    rivals: Sequence[Label] = (),
    cap: str = "",
    noun: str = "link",
) -> str:
    """Return a reason in words. `fail` is the predicate that `failing` gives."""
    together = " together" if len(rivals) > 1 else ""
    company = f"with {named('link', rivals)}{together}" if rivals else "even alone"
    sentences = _FROM_SAMPLES if evidence else _PROVED
    return sentences[reason].format(fail=fail, company=company, cap=cap, noun=noun)


def exclusion_explanation(variables: Mapping[Any, Any], link: int, rival: int) -> str:
    """Return the reason `EXCLUDED` in words, which name the node or the group."""
    groups = np.asarray(variables["exclusive"], dtype=bool)
    cause = _cause(variables, int(np.argmax(groups[:, link] & groups[:, rival])))
    return f"cannot be on with link {np.asarray(variables['link'])[rival]}, as {cause}"


def exclusions(variables: Mapping[Any, Any], labels: Sequence[Label], index: Indices) -> list[str]:
    """Return a clause for each exclusive group that has several of the links at `index`."""
    if "exclusive" not in variables:
        return []
    groups = np.asarray(variables["exclusive"], dtype=bool)[:, index]
    return [
        f"{named('link', (labels[k] for k in index[groups[group]]))} exclude each other, as "
        f"{_cause(variables, group)}"
        for group in np.flatnonzero(groups.sum(axis=1) > 1).tolist()
    ]


def _cause(variables: Mapping[Any, Any], group: int) -> str:
    """Return a clause that states an exclusive group's rule."""
    name, kind = (str(np.asarray(variables[key])[group]) for key in ("group", "group_kind"))
    return {
        "user": f"{name} takes only one station",
        "half duplex": f"{name.partition(' (links ')[0]} cannot send and receive at once",
        "node": f"{name} is in only one link at a time",
    }.get(kind, f"at most one of {name} may be on")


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
