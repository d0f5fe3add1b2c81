"""From a solver's set of links to a result: its powers, its check, and the reasons."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakSet

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.errors import JpacError, listing
from ..base.variables import Draft
from ..evidence.base import Allocation, Verdict
from ..feasibility.oracle import Oracle
from ..feasibility.reasons import Reasons
from ..kernels.exact_test.screening import REFUSED
from ..kernels.types import WORK, Flags
from ..results.claim import Claim
from ..results.reasons import Reason, failing
from ..results.result import Result
from ..storage import kind_of, wrap
from .task import Task

# A result's reasons are deferred until they are asked for. Till then the result keeps its problem's
# gains in memory, so only small gains are always kept, and medium ones for a few results.
_SMALL_BYTES, _MEDIUM_BYTES, _MOST_DEFERRED = 10_000, 2_000_000, 16
_DEFERRED: WeakSet[Draft] = WeakSet()  # the unfinished results that keep gains of medium size


@dataclass
class Selection:
    """The links that a solver has chosen. `index` is None if the required links do not fit."""

    index: Indices | None
    attrs: Mapping[str, Any]
    record: Mapping[str, Any] = field(default_factory=dict)  # variables on what the solver did
    proved: bool = False
    upper_bound: float = np.inf
    q: Floats | None = None  # the least powers of a large, sorted set, which are slow to find
    exhaustive: bool = True  # if false, the required users might fit at stations not yet tried


def conclude(task: Task, oracle: Oracle, selection: Selection) -> Result:
    """Return the result. Every result is made here, and verified before it is returned."""
    links, required = task.links, task.required
    sure = selection.exhaustive and not oracle.in_doubt
    ruled_out = selection.index is None and task.evidence.provable and sure
    chosen = np.sort(required[:0] if selection.index is None else selection.index)
    q = oracle.least_q(chosen) if selection.q is None else selection.q
    if q is None:
        raise JpacError(f"Links {links.names(chosen)} failed the final test. This is a bug.")
    verdict = task.evidence.verify(
        Allocation(chosen, links.watts(chosen, q), task.weight, required)
    )
    if len(links.caps) and links.caps.broken(verdict.power).any():
        raise JpacError(f"Links {links.names(chosen)} failed the check of the caps. This is a bug.")
    if links.radios.restricted and links.radios.lacks(verdict.power).any():
        raise JpacError(f"Links {links.names(chosen)} got an unavailable power. This is a bug.")
    if len(links.nodes.groups) and links.nodes.broken(verdict.power).any():
        raise JpacError(f"Links {links.names(chosen)} break an exclusive group. This is a bug.")
    refused = chosen[verdict.power[chosen] == 0]
    met = selection.index is not None and bool(verdict.power[required].all())
    admitted = (verdict.power > 0) & met

    values: dict[Any, Any] = {**task.carried, "admitted": admitted, "power": verdict.power * met}
    for name, figures in verdict.figures.items():
        values[name] = figures if met else np.full(len(links), np.nan)
    count, possible = int(admitted.sum()), 0 if ruled_out else len(links)
    if possible and not (selection.proved and 0 < count == selection.upper_bound):
        possible -= _failing_alone(oracle, admitted)  # which may tighten the solver's bound
    claim = _claim(task, oracle, verdict, met, possible, sure)
    attrs = {**task.attrs, **selection.attrs, **verdict.notes}
    attrs |= _summary(task, selection, count, met, possible)
    if "work" in attrs:
        attrs["work"] = int(oracle.demands.meter[WORK])
    record = selection.record

    def explanation() -> tuple[dict[str, Any], dict[str, Any]]:
        return _reasons(oracle, required, admitted, refused, met) | dict(record), claim.stored()

    draft = Draft(kind_of(Result), links.labels, values, attrs, explanation)
    return _result(draft, oracle.gains.gain.nbytes)


def _result(draft: Draft, size: int) -> Result:
    """Return the result, finished at once if deferring would keep too many gains in memory."""
    if size > _MEDIUM_BYTES or (size > _SMALL_BYTES and len(_DEFERRED) >= _MOST_DEFERRED):
        return wrap(Result, draft.dataset())
    if size > _SMALL_BYTES:
        _DEFERRED.add(draft)
    return wrap(Result, draft)


def _failing_alone(oracle: Oracle, admitted: Flags) -> int:
    """Return how many links are proved to fail even alone."""
    left_out = np.flatnonzero(~admitted)
    alone = oracle.screen(left_out[:0], np.empty(0), left_out[:, None], precise=True)
    return int(np.count_nonzero(alone == REFUSED))


def _reasons(
    oracle: Oracle, required: Indices, admitted: Flags, refused: Indices, met: bool
) -> dict[str, Any]:
    """Return the variables that say why the other links are not admitted."""
    why = Reasons(oracle, np.where(admitted, "", Reason.LEFT_OUT if met else Reason.REQUIRED))
    why.reason[refused] = Reason.UNCERTIFIED
    if met:
        why.explain(why.having(Reason.LEFT_OUT), np.flatnonzero(admitted))
        if len(refused):  # such a link gave way to one that was then turned off
            why.reason[why.having(Reason.LEFT_OUT)] = Reason.UNCERTIFIED
    else:  # explain the required links against each other
        why.explain(required, required)
    return why.stored()


def _claim(
    task: Task, oracle: Oracle, verdict: Verdict, met: bool, possible: int, sure: bool
) -> Claim:
    if not met:
        fail = failing(task.from_samples, sure, be="all be") + task.remedy
        required = f"links ({task.links.names(task.required)})"
        if task.requires_users:
            required = f"users ({listing(np.asarray(task.carried['user'])[task.required])})"
        elif exclusion := task.exclusion(task.required):
            fail = f"cannot all be on: {exclusion}"
        return Claim(f"no link is admitted, because the required {required} {fail}")
    if not verdict.power.any():
        none = "none can" if possible == 0 and task.evidence.provable else "none was found to"
        powers = "at its radio's powers" if oracle.restricted else "within its budget"
        return Claim(f"no link is admitted: {none} meet its target as asked, {powers}")
    return verdict.claim.doubted(task.attrs.get("caveat", "").splitlines())


def _summary(
    task: Task, selection: Selection, count: int, met: bool, possible: int
) -> dict[str, Any]:
    """Return the attributes that say what is proved. At most `possible` links can be served."""
    provable, user = task.evidence.provable, task.links.nodes.user
    everyone = len(task.links) if user is None else len(np.unique(user))
    bound = int(min(possible, selection.upper_bound, everyone))
    return {
        "problem": task.attrs["jpac_kind"],
        "optimal": int(met and provable and (selection.proved or count == possible)),
        "upper_bound": bound if provable else everyone,
        "required_met": int(met),
    }
