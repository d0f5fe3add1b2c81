"""Ejection search: put a waiting request into the slot where those it ejects cost the least.

The linear model of `slot_inverse.py` proposes each move. Unless the model is exact, the exact test
then has the last word, so every slot can be supported at all times.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..compiler.shortcuts import BELOW, PRECISE, ROUGH, kernel
from ..exact_test.least_power import Scratch
from ..scheduling.slot_inverse import LinearModel, SlotArrays, invert, make_room
from ..types import DOUBTS, LIMIT, WORK, Demands, Floats, Indices

# Cells of `Walk.counters`. WAITING is the number of requests in no slot.
WAITING, MOVE, RANDOM = range(3)
_SURELY_FITS = 1 - 1e-7  # an exact model's load that rounding cannot have brought below 1


class Rules(NamedTuple):
    """How moves are chosen; `scheduling/tuning.py` has the reasons."""

    price_rise: float  # of a request, each time that it has to be placed
    mean_loss: float  # that a move may make, as a share of the request's price; may be infinite
    tenure: int  # the most moves for which an ejected request may not go back
    most_load: float  # at which a move is proposed
    retreat: float  # the factor on that load when the exact test has refused


class Walk(NamedTuple):
    """The state of the search, beside the slots."""

    waiting: Indices  # (R,)
    price: Floats  # (R,)
    tabu_slot: Indices  # (R,): the slot from which a request was last ejected
    tabu_until: Indices  # (R,)
    missing: Indices  # (K,): each link's requests that wait
    value: Floats  # (K,): of a link with none missing
    counters: Indices
    cost: Floats  # scratch, (S,): of entering each slot, or a lower bound on it
    load: Floats  # scratch, (S,): after the ejections; infinite until they have been chosen
    most_load: Floats  # scratch, (S,)
    links: Indices  # scratch, (K,): the set for the exact test
    q: Floats  # scratch, (K,)


@kernel(entry=True)
def eject_and_insert(
    settle: Callable[..., bool],
    d: Demands,
    scratch: Scratch,
    model: LinearModel,
    slots: SlotArrays,
    walk: Walk,
    rules: Rules,
    record: float,
    moves: int,
) -> bool:
    """Move until the links that are served have more value than `record`, and say if they do."""
    counters, last_move = walk.counters, walk.counters[MOVE] + moves
    for slot in range(len(slots.size)):
        if d.meter[WORK] > d.meter[LIMIT]:
            return False
        size = _list_staying(slots, walk, slot)
        if not model.exact and not _fits(settle, d, scratch, walk, size):
            return False
        _refresh(model, slots, walk, slot)
    while counters[WAITING] and counters[MOVE] < last_move and d.meter[WORK] <= d.meter[LIMIT]:
        counters[MOVE] += 1
        place = int(_random(counters) * counters[WAITING])
        request = walk.waiting[place]
        walk.price[request] += rules.price_rise
        most_cost = walk.price[request] * (1 - rules.mean_loss * math.log(_random(counters)))
        slot = _cheapest_slot(settle, d, scratch, model, slots, walk, rules, request, most_cost)
        if slot >= 0:
            counters[WAITING] -= 1
            walk.waiting[place] = walk.waiting[counters[WAITING]]
            _insert(slots, walk, rules, slot, request)
            _refresh(model, slots, walk, slot)
            if _served_value(walk, d.meter) > record:
                return True
    return False


@kernel()
def _cheapest_slot(
    settle: Callable[..., bool],
    d: Demands,
    scratch: Scratch,
    model: LinearModel,
    slots: SlotArrays,
    walk: Walk,
    rules: Rules,
    request: int,
    most_cost: float,
) -> int:
    """Return the slot to enter, with those to eject marked as leaving; -1 if all cost too much.

    It is a best-first search. The cheapest slot has its ejections chosen, and if it is then still
    the cheapest, they are tested. After a refusal they are chosen again, for a lower load.
    """
    link, count = slots.link[request], len(slots.size)
    _price_conflicts(model, slots, walk, rules, request)
    first = int(_random(walk.counters) * count)  # so that ties fall at random
    while d.meter[WORK] <= d.meter[LIMIT]:
        slot, to_beat = first, most_cost
        for other in range(count):
            slot = other if walk.cost[other] < walk.cost[slot] else slot
            if walk.load[other] < math.inf and walk.cost[other] < to_beat:
                to_beat = walk.cost[other]
        d.meter[WORK] += 2 * count
        if walk.cost[slot] > most_cost or walk.cost[slot] == math.inf:
            break
        if walk.load[slot] == math.inf:
            walk.cost[slot], walk.load[slot] = make_room(
                model, slots, slot, link, walk.price, walk.most_load[slot], to_beat
            )
        elif model.exact and walk.load[slot] < _SURELY_FITS:
            return slot
        else:
            size = _list_staying(slots, walk, slot)
            walk.links[size] = link
            if _fits(settle, d, scratch, walk, size + 1):
                return slot
            walk.cost[slot] = walk.cost[slot] if walk.load[slot] > 0 else math.inf
            walk.most_load[slot], walk.load[slot] = rules.retreat * walk.load[slot], math.inf
    return -1


@kernel()
def _price_conflicts(
    model: LinearModel, slots: SlotArrays, walk: Walk, rules: Rules, request: int
) -> None:
    """Bound each slot's cost by its members that conflict with the request's link."""
    link = slots.link[request]
    for slot in range(len(slots.size)):
        cost = 0.0
        for i in range(slots.size[slot]):
            member = slots.members[slot, i]
            if model.conflict[link, slots.link[member]]:
                cost += math.inf if slots.link[member] == link else walk.price[member]
        walk.cost[slot], walk.load[slot], walk.most_load[slot] = cost, math.inf, rules.most_load
        slots.meter[WORK] += 10 + 3 * slots.size[slot]
    if walk.tabu_until[request] > walk.counters[MOVE]:
        walk.cost[walk.tabu_slot[request]] = math.inf


@kernel()
def _list_staying(slots: SlotArrays, walk: Walk, slot: int) -> int:
    """Write the links that stay in a slot to `walk.links`, and return their number."""
    size = 0
    for i in range(slots.size[slot]):
        if not slots.leaving[slots.members[slot, i]]:
            walk.links[size] = slots.link[slots.members[slot, i]]
            size += 1
    return size


@kernel()
def _fits(settle: Callable[..., bool], d: Demands, scratch: Scratch, walk: Walk, size: int) -> bool:
    """Test `walk.links`. No proof rests on a refusal here, so one in doubt is not counted."""
    for i in range(size):
        walk.q[i] = 0.0
    doubts = d.meter[DOUBTS]
    fits = settle(d, scratch, walk.links, size, walk.q, BELOW, ROUGH)
    fits = fits and settle(d, scratch, walk.links, size, walk.q, BELOW, PRECISE)
    d.meter[DOUBTS] = doubts
    return fits


@kernel()
def _insert(slots: SlotArrays, walk: Walk, rules: Rules, slot: int, request: int) -> None:
    """Eject the members that are leaving, and put the request after the rest."""
    members, counters, size = slots.members[slot], walk.counters, 0
    for i in range(slots.size[slot]):
        member = members[i]
        if slots.leaving[member]:
            walk.waiting[counters[WAITING]] = member
            counters[WAITING] += 1
            walk.missing[slots.link[member]] += 1
            walk.tabu_slot[member] = slot
            walk.tabu_until[member] = counters[MOVE] + 2 + int(rules.tenure * _random(counters))
        else:
            members[size] = member
            size += 1
    members[size], slots.size[slot] = request, size + 1
    walk.missing[slots.link[request]] -= 1


@kernel()
def _refresh(model: LinearModel, slots: SlotArrays, walk: Walk, slot: int) -> None:
    """Invert a slot. A forecast is first scaled to the powers that the exact test has just left."""
    size = slots.size[slot]
    for i in range(0 if model.exact else size):
        forecast = model.c[walk.links[i]]
        for j in range(size):
            forecast += model.b[walk.links[i], walk.links[j]] * walk.q[j]
        slots.scale[slots.members[slot, i]] = walk.q[i] / forecast
    invert(model, slots, slot)


@kernel()
def _served_value(walk: Walk, meter: Indices) -> float:
    value = 0.0
    for link in range(len(walk.value)):
        value += walk.value[link] if walk.missing[link] == 0 else 0.0
    meter[WORK] += len(walk.value)
    return value


@kernel()
def _random(counters: Indices) -> float:
    """Return a number strictly between 0 and 1, by Lehmer's generator."""
    counters[RANDOM] = counters[RANDOM] * 48271 % 2147483647
    return counters[RANDOM] / 2147483647
