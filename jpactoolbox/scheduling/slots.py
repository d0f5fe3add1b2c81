"""Verifying the slots of a schedule, and slots of their own for links that fail verification."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..base.arguments import Floats, Indices
from ..kernels.types import Flags
from ..problems.bands import Bands
from ..problems.conclusion import Selection, conclude
from ..problems.task import Task
from ..results.result import Result
from .timetable import Band, Timetable


class Plan:
    """The evidence on which a band's links are planned and verified, and its results so far."""

    def __init__(self, task: Task, band: Band) -> None:
        self.task, self.band = replace(task, required=task.required[:0]), band
        self._results: dict[bytes, Result] = {}  # a frame repeats many of its sets

    def result(self, links: Iterable[int], q: Floats | None) -> Result:
        """Return the verified result of the links on this band, at their least or given q."""
        own = self.band.own(links)
        q = None if q is None else q[self.band.part][own]
        if (key := own.tobytes()) not in self._results or q is not None:
            result = conclude(
                self.task, self.band.oracle, Selection(own, {"method": "schedule"}, q=q)
            )
            return result if q is not None else self._results.setdefault(key, result)
        return self._results[key]


class Slot:
    """Links that were planned together, with a result for each band.

    `power` is 0 for any link that the evidence turned off.
    """

    def __init__(self, plans: list[Plan], links: Iterable[int], q: Floats | None = None) -> None:
        self._plans, links = plans, list(links)
        self.results = [plan.result(links, q) for plan in plans]
        self.power: Floats = np.concatenate([own.power_w.values for own in self.results])
        self.on = self.power > 0

    def without(self, links: Flags) -> "Slot":
        """Return the slot with some links silent. The others keep the powers that were tested."""
        if not self.on[links].any():
            return self
        budget = np.concatenate([plan.task.links.budget for plan in self._plans])
        return Slot(self._plans, np.flatnonzero(self.on & ~links), self.power / budget)


def slot_counts(slots: list[Slot], table: Timetable) -> Indices:
    """Return for each link in how many slots its user transmits."""
    return table.slot_counts([k for slot in slots for k in np.flatnonzero(slot.on).tolist()])


def with_second_chances(posed: Bands, slots: list[Slot], table: Timetable) -> list[Slot]:
    """Give slots of their own to links that lack some, as far as the given slots allow.

    The required links come first, and then the links with the most weight per missing slot. A link
    that is still short of slots gives up the slots that it has.
    """
    needs, slots_given = table.needs, table.slots_given
    slots, missing = _in_use(slots), needs - slot_counts(slots, table)
    if not missing.any() or not any(task.evidence.for_lone_links() for task in posed.tasks):
        return slots
    lone = posed.with_evidence(lambda task, _: task.evidence.for_lone_links() or task.evidence)
    plans = [
        Plan(task, band._replace(oracle=task.evidence.oracle()))
        for task, band in zip(lone.tasks, table.bands, strict=True)
    ]
    required, weight = posed.required[posed.link], posed.weight[posed.link]
    for link in np.lexsort((-weight / np.maximum(missing, 1), ~required)).tolist():
        options, band = table.user_of == link, plans[posed.band[link]].band
        lacking = int(needs[link] - sum(slot.on[options].any() for slot in slots))
        if lacking == 0 or not options[link]:
            continue
        others = slots
        if slots_given is not None and required[link]:
            others = _making_room(weight, required, slots, slots_given - lacking)
        has_room = slots_given is None or len(others) + lacking <= slots_given
        if has_room and band.oracle.fits(band.own([link])):
            own = Slot(plans, [link])
            if own.on[link]:
                slots = others + [own] * lacking
                continue
        slots = _in_use([slot.without(options) for slot in slots])
    return slots


def _making_room(weight: Floats, required: Flags, slots: list[Slot], most: int) -> list[Slot]:
    """Drop the lightest slots that hold no required link, until at most `most` slots are left."""
    optional = [slot for slot in slots if not slot.on[required].any()]
    optional.sort(key=lambda slot: weight @ slot.on)
    dropped = optional[: max(len(slots) - most, 0)]
    return [slot for slot in slots if slot not in dropped]


def _in_use(slots: list[Slot]) -> list[Slot]:
    return [slot for slot in slots if slot.on.any()]
