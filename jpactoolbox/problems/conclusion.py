"""From a solver's set of links to a result: its powers, its check, and the reasons."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.errors import JpacError
from ..base.variables import make_dataset
from ..evidence.base import Plan, Verdict
from ..feasibility.oracle import Oracle
from ..feasibility.reasons import Reasons
from ..kernels.types import WORK
from ..results.claim import Claim
from ..results.reasons import Reason
from ..results.result import Result
from ..storage import kind_of, wrap
from .task import Task


@dataclass
class Selection:
    """What a solver hands in. `index` is None if the required links do not fit."""

    index: Indices | None
    attrs: Mapping[str, Any]
    record: Mapping[str, Any] = field(default_factory=dict)  # variables on what it did
    proved: bool = False
    upper_bound: float = np.inf
    q: Floats | None = None  # the least powers of a large, sorted set, which are slow to find


def conclude(task: Task, oracle: Oracle, selection: Selection) -> Result:
    """Return the result. Every result is made here."""
    links, required = task.links, task.required
    ruled_out = selection.index is None and task.evidence.provable and not oracle.in_doubt
    chosen = np.sort(required[:0] if selection.index is None else selection.index)
    q = oracle.least_q(chosen) if selection.q is None else selection.q
    if q is None:
        raise JpacError(f"Links {links.names(chosen)} failed the final test. This is a bug.")
    verdict = task.evidence.verify(Plan(chosen, links.watts(chosen, q), task.weight, required))
    refused = chosen[verdict.power[chosen] == 0]
    met = selection.index is not None and not set(refused) & set(required)
    admitted = (verdict.power > 0) & met

    if links.caps.broken(verdict.power).any():
        raise JpacError(f"Links {links.names(chosen)} failed the check of the caps. This is a bug.")

    why = Reasons(oracle, np.where(admitted, "", Reason.LEFT_OUT if met else Reason.REQUIRED))
    why.reason[refused] = Reason.UNCERTIFIED
    if met:
        why.explain(why.having(Reason.LEFT_OUT), np.flatnonzero(admitted))
        if len(refused):  # such a link gave way to one that was then turned off
            why.reason[why.having(Reason.LEFT_OUT)] = Reason.UNCERTIFIED
    else:  # explain the required links against each other
        why.explain(required, required)

    values: dict[Any, Any] = {**task.carried, "admitted": admitted, "power": verdict.power * met}
    for name, figures in verdict.figures.items():
        values[name] = figures if met else np.full(len(links), np.nan)
    values |= {**why.stored(), **selection.record}
    possible = 0 if ruled_out else len(links) - why.failing_alone
    summary = _summary(task, selection, verdict, met, possible)
    if not met:
        fail = task.refusal(oracle, be="all be") + task.remedy
        cause = f"the required links ({links.names(required)}) {fail}"
        summary |= Claim(f"no link is admitted, because {cause}").stored()
    attrs = {**task.attrs, **selection.attrs, **verdict.notes, **summary}
    if "work" in attrs:
        attrs["work"] = int(oracle.demands.meter[WORK])
    return wrap(Result, make_dataset(kind_of(Result), links.labels, values, attrs))


def _summary(
    task: Task, selection: Selection, verdict: Verdict, met: bool, possible: int
) -> dict[str, Any]:
    """Return the attributes that say what is proved. At most `possible` links can be served."""
    count, provable = np.count_nonzero(verdict.power), task.evidence.provable
    claim = verdict.claim.doubted(task.attrs.get("caveat", "").splitlines())
    if count == 0:
        none = "none can" if possible == 0 and provable else "none was found to"
        claim = Claim(f"no link is admitted: {none} meet its target as asked, within its budget")
    bound = int(min(possible, selection.upper_bound))
    return {
        "problem": task.attrs["jpac_kind"],
        "optimal": int(met and provable and (selection.proved or count == possible)),
        "upper_bound": bound if provable else len(task.links),
        "required_met": int(met),
        **claim.stored(),
    }
