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
    """Put each user that is not yet served into the first slots in which it fits."""
    slots = slots.copy()
    for user in order:
        options, trial = table.options[user], slots.copy()
        missing = table.needs[user] - sum(not slot.isdisjoint(options) for slot in slots)
        for link in options:
            conflicting = set(np.flatnonzero(table.conflict[link]).tolist())
            for number, slot in enumerate(trial):
                if missing and conflicting.isdisjoint(slot) and table.fits(slot | {link}):
                    trial[number], missing = slot | {link}, missing - 1
        if table.slots_given is None or len(slots) + missing <= table.slots_given:
            slots = trial + [frozenset([user])] * missing
    return slots


def largest_sets(table: Timetable, task: Task, limit: WorkLimit) -> Slots:
    """Fill the given slots, each with the heaviest set of the links that still need a slot."""
    slots: Slots = []
    while len(slots) != table.slots_given and limit.left > 0:
        waiting = table.links[~table.served(slots)[table.links]]
        if len(waiting) == 0:
            break
        users = np.unique(table.user_of[waiting])
        if slots:
            share = len(slots[-1]) / table.needs[users].sum()
        else:
            share = tuning.FIRST_SET_GUESS / len(users)
        with limit.within(limit.left * min(2 * share, 0.5)):
            slots.append(largest_set(table, task, limit, waiting))
    return first_fit(table, table.users.tolist(), slots)


def largest_set(table: Timetable, task: Task, limit: WorkLimit, links: Indices) -> frozenset[int]:
    """Return the set that admission control chooses among these links.

    If all the links are offered, the search's bound on a set's size also bounds the timetable.
    """
    weight, provable = summable(table.weight), task.evidence.provable
    state = SearchState(
        table.oracle, weight, EMPTY_SET, table.graph, limit, links, EMPTY_SET, provable
    )
    stages = stage_lists.AUTO[1:]
    run_stages(state, stages if task.links.users is None else stage_lists.with_choices(stages))
    if len(links) == len(table.links) and state.bound < np.inf:
        _bound_by_size(table, int(state.bound))
    return frozenset(state.incumbent.links.tolist())


def _bound_by_size(table: Timetable, size: int) -> None:
    """Tighten the timetable's bounds, given that no slot holds more than `size` links."""
    table.slots_bound = max(table.slots_bound, -(-int(table.needs[table.users].sum()) // size))
    if table.slots_given is not None:
        table.weight_bound = min(
            table.weight_bound,
            sum(sorted(table.whole_weight[table.users])[-size * table.slots_given :]),
        )
