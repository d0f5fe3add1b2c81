"""From sets of links to a `Schedule`. Each slot is concluded like any result."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.arguments import Indices
from ..base.errors import counted
from ..base.variables import make_dataset, variable
from ..feasibility.oracle import Oracle
from ..problems.conclusion import Selection, conclude
from ..problems.task import Task
from ..results.result import Reason, Result
from ..results.schedule import Schedule
from ..storage import kind_of, wrap
from .timetable import Slots, Timetable

_SLOT_FACTS = ("guarantee", "optimal", "upper_bound", "required_met", "backtest")
_ALONE = (Reason.BUDGET, Reason.UNHEARD, Reason.CAP)


def conclude_schedule(
    task: Task, planned: Task, table: Timetable, attrs: dict[str, Any]
) -> Schedule:
    """Return the verified schedule. `planned` has the evidence that the slots were planned on."""
    empty = _result(planned, table.oracle, frozenset())
    chosen: Slots = sorted(table.best, key=lambda slot: (-len(slot), sorted(slot)))
    if table.given is not None and not table.served(chosen)[task.required].all():
        chosen = []
    results = [_result(planned, table.oracle, slot) for slot in chosen]
    if table.given is None:
        results += _second_chances(task, table.needs - _turns(results))
    results = [result for result in results if result.admitted]
    served = _turns(results) >= table.needs
    reasons = _reasons(empty, table, chosen, served[task.required].all())

    values: dict[Any, Any] = {**task.carried, "needs": table.needs, "served": served}
    values |= {"unserved_reason": np.where(served, "", reasons), **_stacked(task, empty, results)}
    summary = _summary(task, table, results, bool(served[task.required].all()))
    data = make_dataset(
        kind_of(Schedule), task.links.labels, values, {**task.attrs, **attrs, **summary}
    )
    return wrap(Schedule, data)


def _result(task: Task, oracle: Oracle, slot: frozenset[int]) -> Result:
    selection = Selection(np.array(sorted(slot), dtype=np.int64), {"method": "schedule"})
    return conclude(replace(task, required=task.required[:0]), oracle, selection)


def _turns(results: list[Result]) -> Any:
    return sum(result.dataset["admitted"].values.astype(int) for result in results)


def _second_chances(task: Task, missing: Indices) -> list[Result]:
    """Return slots of their own for links that a certificate turned off."""
    evidence = task.evidence.for_lone_links() if missing.any() else None
    if evidence is None:
        return []
    lone, oracle, results = replace(task, evidence=evidence), evidence.oracle(), []
    for link in np.flatnonzero(missing).tolist():
        if oracle.fits([link]):
            results += [_result(lone, oracle, frozenset([link]))] * missing[link]
    return results


def _reasons(empty: Result, table: Timetable, chosen: Slots, required_met: bool) -> list[str]:
    """Return for each link why it would not be served."""
    reasons, placed = [], table.served(chosen)
    for k, (label, reason) in enumerate(
        zip(empty.links, empty.dataset["reason"].values, strict=True)
    ):
        if reason in _ALONE:
            reasons.append(empty.why(label))
        elif placed[k]:
            reasons.append("the held-out samples do not certify its outage")
        elif k not in table.links:
            reasons.append("it asks for more slots than there are")
        elif chosen or required_met:
            reasons.append("the slots that are given have no room for it")
        else:
            reasons.append("no schedule was found that serves all the required links")
    return reasons


def _stacked(task: Task, empty: Result, results: list[Result]) -> dict[str, Any]:
    """Return the results' own variables, over the slots."""
    parts, values = [result.dataset for result in results], {}
    for name, like in empty.dataset.data_vars.items():
        if name not in task.carried:
            stack = np.array([like.values, *(part[name].values for part in parts)])[1:]
            values[str(name)] = variable(str(name), stack, ("slot", *map(str, like.dims)))
    facts = [
        json.dumps({k: part.attrs[k] for k in _SLOT_FACTS if k in part.attrs}) for part in parts
    ]
    return values | {"slot_facts": np.array(facts, dtype=str), "slot": np.arange(1, len(parts) + 1)}


def _summary(task: Task, table: Timetable, results: list[Result], met: bool) -> dict[str, Any]:
    """Return the attributes that say what is proved."""
    provable = task.evidence.provable and not table.oracle.in_doubt
    if table.given is None:
        bound: float = table.fewest if provable else min(len(results), 1)
    else:  # in the user's weights, of which the required links' were raised
        raised = (table.value - task.weight)[task.required].sum()
        bound = max(table.most - raised, 0.0) if provable else task.weight.sum()
        bound = bound / task.weight[0] if np.ptp(task.weight) == 0 else bound
    claims = sorted((r.guarantee for r in results), key=lambda text: "no proved" not in text)
    guarantee = "No link is served."
    if claims:
        slots = (
            "its one slot" if len(claims) == 1 else f"all {counted(len(claims), 'slot')} at once"
        )
        guarantee = f"For {slots}: {claims[0][0].lower()}{claims[0][1:]}"
    return {
        "problem": task.attrs["jpac_kind"],
        "method": "schedule",
        "slots_given": table.given,
        "optimal": int(provable and table.solved and met),
        "bound": bound,
        "required_met": int(met),
        "guarantee": guarantee,
    }
