"""Schedules that are built greedily: by first fit, or from the largest sets."""

import itertools

import numpy as np

from ..base.arguments import Floats, Indices
from ..search import stage_lists
from ..search.conflicts import EMPTY_SET
from ..search.heuristics import top_up
from ..search.stages import run_stages
from ..search.state import SearchState
from ..search.weights import summable
from ..search.work import WorkLimit
from . import tuning
from .timetable import Band, Slots, Timetable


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


def connected_order(table: Timetable) -> list[int]:
    """Order the users so that each has the most conflicts with those before it.

    On a tree of single radios with bands to spare, first fit in this order takes the fewest slots.
    """
    adjacent, earlier, order = table.user_conflicts(table.users), np.zeros(len(table.users)), []
    for _ in table.users:
        order.append(int(earlier.argmax()))
        earlier += adjacent[order[-1]]
        earlier[order[-1]] = -np.inf
    return table.users[order].tolist()


def largest_sets(table: Timetable, limit: WorkLimit) -> Slots:
    """Fill the given slots band by band, each with the heaviest set of the links that wait."""
    slots: Slots = []
    size = tuning.FIRST_SET_GUESS
    for number, band in itertools.product(range(table.slots_given or 0), range(len(table.bands))):
        waiting = table.users[~table.served(slots)[table.users]]
        if len(waiting) == 0 or limit.left <= 0:
            break
        slots += [frozenset()] * (band == 0)
        share = size / (table.needs[waiting].sum() if number or band else len(waiting))
        with limit.within(limit.left * min(2 * share, 0.5, 2 / len(table.bands))):
            found = largest_set(table, band, limit, _free(table, slots, number, band))
        slots[number], size = slots[number] | found, max(len(found), 1)
    return first_fit(table, table.users.tolist(), slots)


def largest_set(table: Timetable, number: int, limit: WorkLimit, own: Indices) -> frozenset[int]:
    """Return the set that admission control chooses among these links of a band.

    If there is one band, and all its links are offered, the search also bounds the timetable.
    """
    band, provable = table.bands[number], table.posed.provable
    weight = summable(table.weight[band.part])
    state = SearchState(band.oracle, weight, EMPTY_SET, band.graph, limit, own, EMPTY_SET, provable)
    run_stages(state, stage_lists.AUTO[1:])
    if len(own) == len(table.links) and state.bound < np.inf:
        _bound_by_size(table, int(state.bound))
    return frozenset((band.first + state.incumbent.links).tolist())


def heaviest_set(
    band: Band, weight: Floats, own: Indices, limit: WorkLimit
) -> tuple[Indices, float]:
    """Return a heavy set of these links of a band, and a bound on any set's weight.

    The weights are whole numbers. Links that weigh nothing then join the set if they can.
    """
    paid = own[weight[own] > 0]
    state = SearchState(band.oracle, weight, EMPTY_SET, band.graph, limit, paid, EMPTY_SET)
    if len(paid):
        run_stages(state, stage_lists.PRICING)
    most, state.candidates = min(state.weight_bound, weight[paid].sum()), own[weight[own] == 0]
    limit.allow("topping up", limit.left)
    top_up(state)
    return state.incumbent.links, most


def filling(
    table: Timetable, slots: Slots, slot: int, number: int, weight: Floats, limit: WorkLimit
) -> frozenset[int]:
    """Return a heavy set of waiting links for a band that is empty in a slot."""
    band, own = table.bands[number], _free(table, slots, slot, number)
    whole = np.ceil(weight[band.part] / weight.max() * 2**30)
    return frozenset((band.first + heaviest_set(band, whole, own, limit)[0]).tolist())


def _free(table: Timetable, slots: Slots, slot: int, number: int) -> Indices:
    """Return a band's links that wait for a slot, and that no link of this slot rules out."""
    band = table.bands[number]
    links = band.first + band.graph.links
    ruled_out = table.conflict[sorted(slots[slot])][:, links].any(axis=0)
    return band.graph.links[~table.served(slots)[links] & ~ruled_out]


def _bound_by_size(table: Timetable, size: int) -> None:
    """Tighten the timetable's bounds, given that no slot holds more than `size` links."""
    table.slots_bound = max(table.slots_bound, -(-int(table.needs[table.users].sum()) // size))
    if table.slots_given is not None:
        table.weight_bound = min(
            table.weight_bound,
            sum(sorted(table.whole_weight[table.users])[-size * table.slots_given :]),
        )
