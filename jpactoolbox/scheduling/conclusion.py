"""From sets of links to a `Schedule`. Each slot is concluded like any result."""

import json
from typing import Any

import numpy as np

from ..base.variables import make_dataset, variable
from ..kernels.types import Flags
from ..problems.task import Task
from ..results.claim import Claim, combined
from ..results.reasons import Reason, explanation, failing
from ..results.result import Result
from ..results.schedule import Schedule
from ..search.weights import whole_weights
from ..storage import kind_of, wrap
from .slots import Slot, turns, with_second_chances
from .timetable import Timetable

_SLOT_FACTS = ("guarantee", "optimal", "upper_bound", "required_met", "backtest")
_ALONE = (Reason.BUDGET, Reason.UNHEARD, Reason.CAP, Reason.UNDECIDED)


def conclude_schedule(
    task: Task, planned: Task, table: Timetable, attrs: dict[str, Any]
) -> Schedule:
    """Return the verified schedule. `planned` has the evidence that the slots were planned on."""
    count, empty = len(table.needs), Slot(planned, table.oracle, table.links[:0]).result
    chosen = sorted(map(sorted, table.best), key=lambda links: (-len(links), links))
    slots = [Slot(planned, table.oracle, np.array(links)) for links in chosen]
    turned_off = table.served(table.best) & (turns(slots, count) < table.needs)
    slots = with_second_chances(task, slots, table.needs, table.given)
    placed = turns(slots, count) >= table.needs
    void = table.given is not None and not placed[task.required].all()
    results, served = [] if void else [slot.result for slot in slots], placed & (not void)

    summary = _summary(task, table, results, bool(served[task.required].all()))
    if void:
        otherwise = "no schedule was found that serves all the required links"
    elif summary["optimal"]:
        otherwise = "the slots that are given have no room for it"
    else:
        otherwise = "no room was found for it in the slots that are given"
    own = _own_reasons(task, table, empty, turned_off)
    reasons = [reason if reason and not placed[k] else otherwise for k, reason in enumerate(own)]

    values: dict[Any, Any] = {**task.carried, "needs": table.needs, "served": served}
    values |= {"unserved_reason": np.where(served, "", reasons), **_stacked(task, empty, results)}
    data = make_dataset(
        kind_of(Schedule), task.links.labels, values, {**task.attrs, **attrs, **summary}
    )
    return wrap(Schedule, data)


def _own_reasons(task: Task, table: Timetable, empty: Result, turned_off: Flags) -> list[str]:
    """Return what keeps each link out, whatever the other links do; empty if nothing does."""
    reasons, evidence = [], task.from_samples
    for k, reason in enumerate(empty.dataset["reason"].values):
        if reason in _ALONE:
            reasons.append(empty.why(task.links.labels[k]))
        elif table.given is not None and table.needs[k] > table.given:
            reasons.append("it asks for more slots than there are")
        elif turned_off[k]:
            reasons.append(explanation(Reason.UNCERTIFIED, evidence, failing(evidence)))
        else:
            reasons.append("")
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
    else:
        bound = _most_weight(task, table.most if provable else None)
    return {
        "problem": task.attrs["jpac_kind"],
        "method": "schedule",
        "slots_given": table.given,
        "optimal": int(provable and table.solved and met),
        "bound": bound,
        "required_met": int(met),
        **_claims(results),
    }


def _most_weight(task: Task, most: int | None) -> float:
    """Return a bound on a timetable's worth, if it has one, as a weight or a number of links."""
    counts, unit = whole_weights(task.weight)
    raised = counts.sum() * len(task.required)
    total = counts.sum() if most is None else max(most - raised, 0)
    return float(total * unit if np.ptp(task.weight) > 0 else total)


def _claims(results: list[Result]) -> dict[str, str]:
    """Return the attributes that hold each slot's record, and what holds for them all."""
    attrs = [result.dataset.attrs for result in results]
    each = {"slot_claims": json.dumps([own["claim"] for own in attrs])}
    if not results:
        return each | Claim("no link is served").stored()
    few = {1: "its one slot", 2: "both slots at once"}
    scope = few.get(len(results), f"all {len(results):,} slots at once")
    return each | combined([Claim.of(own) for own in attrs]).stored(scope)
