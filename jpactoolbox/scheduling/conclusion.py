"""From sets of links to a `Schedule`. Each slot is verified like the result of `solve`."""

import json
from typing import Any

import numpy as np

from ..base.arguments import Indices
from ..base.errors import JpacError
from ..base.variables import make_dataset, variable
from ..kernels.types import Flags
from ..network.nodes import Nodes
from ..problems.bands import Bands
from ..problems.task import Task
from ..results.bands import with_bands
from ..results.claim import Claim, across_bands, combined
from ..results.reasons import Reason, explanation, failing
from ..results.result import Result
from ..results.schedule import Schedule
from ..search.weights import whole_weights
from ..storage import kind_of, wrap
from .slots import Plan, Slot, slot_counts, with_second_chances
from .timetable import Timetable

_SLOT_FACTS = ("guarantee", "optimal", "upper_bound", "required_met", "backtest")
_OWN_REASONS = (Reason.BUDGET, Reason.UNHEARD, Reason.CAP, Reason.UNDECIDED)


def conclude_schedule(posed: Bands, table: Timetable, attrs: dict[str, Any]) -> Schedule:
    """Return the verified schedule. The timetable has the evidence that it was planned on."""
    plans, required = (
        list(map(Plan, table.posed.tasks, table.bands)),
        posed.required[posed.link],
    )
    empty = Slot(plans, []).results
    chosen = sorted(map(sorted, table.best), key=lambda links: (-len(links), links))
    slots = [Slot(plans, links) for links in chosen]
    turned_off = table.served(table.best) & (slot_counts(slots, table) < table.needs)
    slots = with_second_chances(posed, slots, table)
    served = slot_counts(slots, table) >= table.needs
    own = _own_reasons(posed, table, empty, turned_off)
    own = ["" if placed else reason for placed, reason in zip(served, own, strict=True)]
    if misses_required := table.slots_given is not None and not served[required].all():
        slots, served = [], np.zeros_like(served)

    attrs = attrs | _summary(posed, table, slots, served)
    if misses_required:
        general_reason = "no schedule was found that serves all the required links"
    elif attrs["optimal"]:
        general_reason = "the slots that are given have no room for it"
    else:
        general_reason = "no room was found for it in the slots that are given"
    first = np.unique(posed.link, return_index=True)[1]  # each link's first option
    reasons = [_on_all_bands(posed, own, link) or general_reason for link in range(len(first))]
    if posed.tasks[0].links.nodes.user is not None:  # a user counts once, by its most used link
        uses = sum((slot.on for slot in slots), np.zeros(len(served), dtype=np.int64))
        for k in np.flatnonzero(served):
            most_used = int(np.argmax(uses * (table.user_of == table.user_of[k])))
            served[k] = k == most_used
            reasons[k] = f"its user is served by link {posed.labels[most_used]}"

    values: dict[Any, Any] = {"needs": table.needs[first], "served": served[first]}
    values["unserved_reason"] = np.where(served[first], "", reasons)
    stacks = [
        _stacked(task, empty[number], [slot.results[number] for slot in slots])
        for number, task in enumerate(posed.tasks)
    ]
    transmissions = _transmissions(posed, slots)
    if len(posed) == 1:
        [(stack, stack_attrs)], band = stacks, transmissions["band"]
        values = {**posed.tasks[0].carried, **values, **stack, "band": band}
        return wrap(
            Schedule, make_dataset(kind_of(Schedule), posed.labels, values, stack_attrs | attrs)
        )
    values |= {"weight": posed.weight, "required": posed.required, **transmissions}
    bands = [
        make_dataset("band", task.links.labels, {**task.carried, **stack}, stack_attrs)
        for task, (stack, stack_attrs) in zip(posed.tasks, stacks, strict=True)
    ]
    attrs["evidence"] = next(filter(None, (task.from_samples for task in posed.tasks)), None)
    attrs["power_unit"] = posed.tasks[0].attrs.get("power_unit")
    data = make_dataset(kind_of(Schedule), posed.labels, values, attrs)
    return wrap(Schedule, with_bands(data, bands))


def _own_reasons(posed: Bands, table: Timetable, empty: list[Result], off: Flags) -> list[str]:
    """Return each option's reason for being unserved whatever the other links do; "" if none."""
    codes, reasons = np.concatenate([own.dataset["reason"].values for own in empty]), []
    for k, (code, band, link) in enumerate(zip(codes, posed.band, posed.link, strict=True)):
        evidence = posed.tasks[band].from_samples
        if code in _OWN_REASONS:
            reasons.append(empty[band].why(posed.labels[link]))
        elif table.slots_given is not None and table.needs[k] > table.slots_given:
            reasons.append("it asks for more slots than there are")
        elif off[k]:
            reasons.append(explanation(Reason.UNCERTIFIED, evidence, failing(evidence)))
        else:
            reasons.append("")
    return reasons


def _on_all_bands(posed: Bands, reasons: list[str], link: int) -> str:
    """Join the reasons of a link's options; "" if some band could serve the link."""
    own = {posed.band[k] + 1: reasons[k] for k in np.flatnonzero(posed.link == link)}
    if not all(own.values()):
        return ""
    if len(own) == len(posed) and len(distinct := set(own.values())) == 1:
        return distinct.pop()
    return "; ".join(f"on band {band}, {reason}" for band, reason in own.items())


def _transmissions(posed: Bands, slots: list[Slot]) -> dict[str, Any]:
    """Return each link's band and power in each slot."""
    shape, dims = (len(slots), len(posed.labels)), ("slot", "link")
    band, power = np.zeros(shape, dtype=np.int64), np.zeros(shape)
    for row, slot in enumerate(slots):
        links = posed.link[slot.on]
        band[row, links], power[row, links] = posed.band[slot.on] + 1, slot.power[slot.on]
    if Nodes(np.arange(shape[1]), posed.groups).broken(power).any() or (
        np.count_nonzero(power) != sum(slot.on.sum() for slot in slots)
    ):
        raise JpacError("A slot breaks an exclusive group, or has a link twice. This is a bug.")
    values = {"band": band, "admitted": band > 0, "power": power}
    stacked = {name: variable(name, array, dims) for name, array in values.items()}
    return stacked | {"slot": np.arange(1, len(slots) + 1)}


def _stacked(
    task: Task, empty: Result, results: list[Result]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the variables of a band's results, stacked along `slot`, and the band's attributes."""
    distinct, values = {id(result): result for result in results}, {}
    datasets = {key: result.dataset for key, result in distinct.items()}
    parts = [datasets[id(result)] for result in results]
    for name, template in empty.dataset.data_vars.items():
        if name not in task.carried:
            stack = np.array([template.values, *(part.variables[name].values for part in parts)])[
                1:
            ]
            values[str(name)] = variable(str(name), stack, ("slot", *map(str, template.dims)))
    facts = [
        json.dumps({k: part.attrs[k] for k in _SLOT_FACTS if k in part.attrs}) for part in parts
    ]
    attrs = {**task.attrs, "problem": task.attrs["jpac_kind"], "method": "schedule"}
    attrs["slot_claims"] = json.dumps([part.attrs["claim"] for part in parts])
    slots = {"slot_facts": np.array(facts, dtype=str), "slot": np.arange(1, len(parts) + 1)}
    return values | slots, attrs


def _summary(posed: Bands, table: Timetable, slots: list[Slot], served: Flags) -> dict[str, Any]:
    """Return the attributes that say what is proved."""
    provable = posed.provable and not table.oracle.in_doubt
    met = bool(served[posed.required[posed.link]].all())
    if table.slots_given is None:
        bound: float = table.slots_bound if provable else _slots_forced(table, served)
    else:
        bound = _most_weight(posed, table, table.weight_bound if provable else None)
    return {
        "problem": " and ".join(dict.fromkeys(task.attrs["jpac_kind"] for task in posed.tasks)),
        "method": "schedule",
        "slots_given": table.slots_given,
        "optimal": int(provable and table.solved and met),
        "bound": bound,
        "required_met": int(met),
        **_claim(slots, len(posed)),
    }


def _slots_forced(table: Timetable, served: Flags) -> int:
    """Return the slots that the served links' needs and groups force, whatever the channel."""
    needs = table.needs * served
    return int(max([needs.max(), *(needs[group].sum() for group in table.groups_of_users())]))


def _most_weight(posed: Bands, table: Timetable, most: int | None) -> float:
    """Convert a timetable's bound to the user's weights; with none, use only needs and groups."""
    counts, unit = whole_weights(posed.weight)
    if most is None:
        return float(_weight_allowed(table, counts[posed.link]) * unit)
    required = np.unique(table.user_of[posed.required[posed.link]])
    return float(max(most - counts.sum() * len(required), 0) * unit)


def _weight_allowed(table: Timetable, weight: Indices) -> int:
    """Return a bound on the weight that the given slots hold, whatever the channel."""
    slots, users = table.slots_given or 0, np.unique(table.user_of)
    free, total = set(users[table.needs[users] <= slots].tolist()), 0
    for group in sorted(table.groups_of_users(), key=len, reverse=True):
        members = sorted(free.intersection(group.tolist()))
        room = np.count_nonzero(np.cumsum(np.sort(table.needs[members])) <= slots)
        total += sum(sorted(weight[members], reverse=True)[:room])
        free.difference_update(members)
    return total + sum(weight[sorted(free)])


def _claim(slots: list[Slot], bands: int) -> dict[str, str]:
    """Return the attributes that hold the claim for all slots and bands together."""
    if not slots:
        return Claim("no link is served").stored()
    few = {1: "its one slot", 2: "both slots at once"}
    scope = few.get(len(slots), f"all {len(slots):,} slots at once")
    results = {(b, id(own)): own for slot in slots for b, own in enumerate(slot.results, start=1)}
    claims = [(b, Claim.of(own.dataset.attrs)) for (b, _), own in results.items() if own.admitted]
    whole = combined([claim for _, claim in claims]) if bands == 1 else across_bands(claims)
    return whole.stored(scope if bands == 1 else f"{scope}, on every band")
