"""Verifying the slots of a schedule, and slots of their own for links that fail verification."""

from dataclasses import replace

import numpy as np

from ..base.arguments import Floats, Indices
from ..feasibility.oracle import Oracle
from ..kernels.types import Flags
from ..problems.conclusion import Selection, conclude
from ..problems.task import Task
from ..results.result import Result
from .timetable import Timetable


class Slot:
    """Links that were planned together. `power` is 0 for any that the evidence turned off."""

    def __init__(self, task: Task, oracle: Oracle, links: Indices, q: Floats | None = None) -> None:
        self._task, self._oracle = task, oracle
        selection = Selection(links, {"method": "schedule"}, q=q)
        self.result: Result = conclude(replace(task, required=task.required[:0]), oracle, selection)
        self.power: Floats = self.result.power_w.values
        self.on = self.power > 0

    def without(self, links: Flags) -> "Slot":
        """Return the slot with some links silent. The others keep the powers that were tested."""
        if not self.on[links].any():
            return self
        rest = np.flatnonzero(self.on & ~links)
        return Slot(self._task, self._oracle, rest, (self.power / self._task.links.budget)[rest])


def slot_counts(slots: list[Slot], table: Timetable) -> Indices:
    """Return for each link in how many slots its user transmits."""
    return table.slot_counts([k for slot in slots for k in np.flatnonzero(slot.on).tolist()])


def with_second_chances(task: Task, slots: list[Slot], table: Timetable) -> list[Slot]:
    """Give slots of their own to links that lack some, as far as the given slots allow.

    The required links come first, and then the links with the most weight per missing slot. A link
    that is still short of slots gives up the slots that it has.
    """
    needs, slots_given = table.needs, table.slots_given
    slots, missing = _in_use(slots), needs - slot_counts(slots, table)
    evidence = task.evidence.for_lone_links() if missing.any() else None
    if evidence is None:
        return slots
    lone, oracle = replace(task, evidence=evidence), evidence.oracle()
    required = np.isin(np.arange(len(needs)), task.required)
    for link in np.lexsort((-task.weight / np.maximum(missing, 1), ~required)).tolist():
        options = table.user_of == link
        lacking = int(needs[link] - sum(slot.on[options].any() for slot in slots))
        if lacking == 0 or not options[link]:
            continue
        others = slots
        if slots_given is not None and required[link]:
            others = _making_room(task, slots, slots_given - lacking)
        has_room = slots_given is None or len(others) + lacking <= slots_given
        if has_room and oracle.fits([link]):
            own = Slot(lone, oracle, np.array([link]))
            if own.on[link]:
                slots = others + [own] * lacking
                continue
        slots = _in_use([slot.without(options) for slot in slots])
    return slots


def _making_room(task: Task, slots: list[Slot], most: int) -> list[Slot]:
    """Drop the lightest slots that hold no required link, until at most `most` slots are left."""
    optional = [slot for slot in slots if not slot.on[task.required].any()]
    optional.sort(key=lambda slot: task.weight @ slot.on)
    dropped = optional[: max(len(slots) - most, 0)]
    return [slot for slot in slots if slot not in dropped]


def _in_use(slots: list[Slot]) -> list[Slot]:
    return [slot for slot in slots if slot.on.any()]
