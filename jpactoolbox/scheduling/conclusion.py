"""From sets of links to a `Schedule`. Each slot is verified like the result of `solve`."""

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
from .slots import Slot, slot_counts, with_second_chances
from .timetable import Timetable

_SLOT_FACTS = ("guarantee", "optimal", "upper_bound", "required_met", "backtest")
_OWN_REASONS = (Reason.BUDGET, Reason.UNHEARD, Reason.CAP, Reason.UNDECIDED)


def conclude_schedule(
    task: Task, planned: Task, table: Timetable, attrs: dict[str, Any]
) -> Schedule:
    """Return the verified schedule. `planned` has the evidence that the slots were planned on."""
    empty = Slot(planned, table.oracle, table.links[:0]).result
    chosen = sorted(map(sorted, table.best), key=lambda links: (-len(links), links))
    slots = [Slot(planned, table.oracle, np.array(links)) for links in chosen]
    turned_off = table.served(table.best) & (slot_counts(slots, table) < table.needs)
    slots = with_second_chances(task, slots, table)
    placed = slot_counts(slots, table) >= table.needs
    misses_required = table.slots_given is not None and not placed[task.required].all()
    results = [] if misses_required else [slot.result for slot in slots]
    served = placed & (not misses_required)

    summary = _summary(task, table, results, bool(served[task.required].all()))
    if misses_required:
        general_reason = "no schedule was found that serves all the required links"
    elif summary["optimal"]:
        general_reason = "the slots that are given have no room for it"
    else:
        general_reason = "no room was found for it in the slots that are given"
    own = _own_reasons(task, table, empty, turned_off)
    reasons = [
        reason if reason and not placed[k] else general_reason for k, reason in enumerate(own)
    ]
    if task.links.nodes.user is not None:  # a served user counts once, by its most used link
        uses = sum((slot.on for slot in slots), np.zeros(len(served), dtype=np.int64))
        for k in np.flatnonzero(served):
            most_used = int(np.argmax(uses * (table.user_of == table.user_of[k])))
            served[k] = k == most_used
            reasons[k] = f"its user is served by link {task.links.labels[most_used]}"

    values: dict[Any, Any] = {**task.carried, "needs": table.needs, "served": served}
    values |= {"unserved_reason": np.where(served, "", reasons), **_stacked(task, empty, results)}
    data = make_dataset(
        kind_of(Schedule), task.links.labels, values, {**task.attrs, **attrs, **summary}
    )
    return wrap(Schedule, data)


def _own_reasons(task: Task, table: Timetable, empty: Result, turned_off: Flags) -> list[str]:
    """Return each link's reason for being unserved whatever the other links do; "" if none."""
    reasons, evidence = [], task.from_samples
    for k, reason in enumerate(empty.dataset["reason"].values):
        if reason in _OWN_REASONS:
            reasons.append(empty.why(task.links.labels[k]))
        elif table.slots_given is not None and table.needs[k] > table.slots_given:
            reasons.append("it asks for more slots than there are")
        elif turned_off[k]:
            reasons.append(explanation(Reason.UNCERTIFIED, evidence, failing(evidence)))
        else:
            reasons.append("")
    return reasons


def _stacked(task: Task, empty: Result, results: list[Result]) -> dict[str, Any]:
    """Return the variables of the slots' results, stacked along the dimension `slot`."""
    parts, values = [result.dataset for result in results], {}
    for name, template in empty.dataset.data_vars.items():
        if name not in task.carried:
            stack = np.array([template.values, *(part[name].values for part in parts)])[1:]
            values[str(name)] = variable(str(name), stack, ("slot", *map(str, template.dims)))
    facts = [
        json.dumps({k: part.attrs[k] for k in _SLOT_FACTS if k in part.attrs}) for part in parts
    ]
    return values | {"slot_facts": np.array(facts, dtype=str), "slot": np.arange(1, len(parts) + 1)}


def _summary(task: Task, table: Timetable, results: list[Result], met: bool) -> dict[str, Any]:
    """Return the attributes that say what is proved."""
    provable = task.evidence.provable and not table.oracle.in_doubt
    if table.slots_given is None:
        bound: float = table.slots_bound if provable else min(len(results), 1)
    else:
        bound = _most_weight(task, table, table.weight_bound if provable else None)
    return {
        "problem": task.attrs["jpac_kind"],
        "method": "schedule",
        "slots_given": table.slots_given,
        "optimal": int(provable and table.solved and met),
        "bound": bound,
        "required_met": int(met),
        **_claims(results),
    }


def _most_weight(task: Task, table: Timetable, most: int | None) -> float:
    """Convert a timetable's bound to the user's weights, or to a number of links.

    With no bound, `most` is None, and the total of all the links is returned.
    """
    counts, unit = whole_weights(task.weight)
    required_bonus = counts.sum() * len(np.unique(table.user_of[task.required]))
    total = (
        counts[np.unique(table.user_of)].sum() if most is None else max(most - required_bonus, 0)
    )
    return float(total * unit if np.ptp(task.weight) > 0 else total)


def _claims(results: list[Result]) -> dict[str, str]:
    """Return the attributes that hold each slot's claim, and the claim for all slots together."""
    attrs = [result.dataset.attrs for result in results]
    each = {"slot_claims": json.dumps([own["claim"] for own in attrs])}
    if not results:
        return each | Claim("no link is served").stored()
    few = {1: "its one slot", 2: "both slots at once"}
    scope = few.get(len(results), f"all {len(results):,} slots at once")
    return each | combined([Claim.of(own) for own in attrs]).stored(scope)
