"""Schedules that are built greedily: by first fit, or from the largest sets."""

import numpy as np

from ..base.arguments import Indices
from ..problems.task import Task
from ..search import stage_lists
from ..search.conflicts import EMPTY_SET
from ..search.stages import run_stages
from ..search.state import SearchState
from ..search.weights import summable
from ..search.work import WorkLimit
from . import tuning
from .timetable import Slots, Timetable


def first_fit(table: Timetable, order: list[int], slots: Slots) -> Slots:
    """Put each link that is not yet served into the first slots that take it."""
    slots = slots.copy()
    for link in order:
        missing = table.needs[link] - sum(link in slot for slot in slots)
        rivals, trial = set(np.flatnonzero(table.conflict[link]).tolist()), slots.copy()
        for place, slot in enumerate(slots):
            if missing and rivals.isdisjoint(slot) and table.fits(slot | {link}):
                trial[place], missing = slot | {link}, missing - 1
        if table.given is None or len(slots) + missing <= table.given:
            slots = trial + [frozenset([link])] * missing
    return slots


def largest_sets(table: Timetable, task: Task, limit: WorkLimit) -> Slots:
    """Fill the given slots, each with the heaviest set of the links that still need one."""
    slots: Slots = []
    while len(slots) != table.given and limit.left > 0:
        waiting = table.links[~table.served(slots)[table.links]]
        if len(waiting) == 0:
            break
        if slots:
            share = len(slots[-1]) / table.needs[waiting].sum()
        else:
            share = tuning.FIRST_SET_GUESS / len(waiting)
        with limit.within(limit.left * min(2 * share, 0.5)):
            slots.append(largest_set(table, task, limit, waiting))
    return first_fit(table, table.links.tolist(), slots)


def largest_set(table: Timetable, task: Task, limit: WorkLimit, links: Indices) -> frozenset[int]:
    """Return what admission control takes of the links. Of all links, that bounds a slot's size."""
    weight, provable = summable(table.value), task.evidence.provable
    state = SearchState(
        table.oracle, weight, EMPTY_SET, table.graph, limit, links, EMPTY_SET, provable
    )
    run_stages(state, stage_lists.AUTO[1:])
    if len(links) == len(table.links) and state.bound < np.inf:
        _bound_by_size(table, int(state.bound))
    return frozenset(state.incumbent.links.tolist())


def _bound_by_size(table: Timetable, size: int) -> None:
    """No slot holds more than `size` links."""
    table.fewest = max(table.fewest, -(-int(table.needs[table.links].sum()) // size))
    if table.given is not None:
        table.most = min(table.most, sum(sorted(table.counts[table.links])[-size * table.given :]))
