"""Ejection search: put a waiting request into the slot where those it ejects cost the least.

The linear model of `slot_inverse.py` proposes each move, or `rounded_powers.py` does if the radios
lack some powers. Unless the model is exact, the exact test then checks the move, so every slot can
be supported at all times.
"""

import math
from typing import NamedTuple

from ..compiler import kernel, record
from ..exact_test.least_power import find_least_q
from ..exact_test.newton import Scratch
from ..types import BELOW, DOUBTS, LIMIT, PRECISE, ROUGH, WORK, Demands, Indices, Vector
from .rounded_powers import make_room_at_levels
from .slot_inverse import LinearModel, SlotArrays, invert, make_room

# Cells of `EjectionState.counters`. WAITING is the number of requests in no slot.
WAITING, MOVE, RANDOM = range(3)
_SURELY_FITS = 1 - 1e-7  # an exact model's load that rounding cannot have brought below 1


class MoveRules(NamedTuple):
    """How moves are chosen; `scheduling/tuning.py` has the reasons."""

    price_rise: float  # of a request, each time that it has to be placed
    mean_loss: float  # that a move may make, as a share of the request's price; may be infinite
    tenure: int  # the most moves for which an ejected request may not go back
    most_load: float  # at which a move is proposed
    retreat: float  # the factor on that load when the exact test has refused


@record
class EjectionState(NamedTuple):
    """The state of the search, beside the slots."""

    waiting: Indices  # (R,)
    user: Indices  # (R,): the link that stands for a request's user, and is its best option
    next_option: Indices  # (K,): the next best link of the same user, or -1
    price: Vector  # (R,)
    tabu_slot: Indices  # (R,): the slot from which a request was last ejected
    tabu_until: Indices  # (R,)
    missing: Indices  # (K,): each user's requests that wait
    value: Vector  # (K,): of a user with none missing
    counters: Indices
    cost: Vector  # scratch, (S,): of entering each slot, or a lower bound on it
    load: Vector  # scratch, (S,): after the ejections; infinite until they have been chosen
    most_load: Vector  # scratch, (S,)
    links: Indices  # scratch, (K,): the set for the exact test
    q: Vector  # scratch, (K,)


@kernel(entry=True, simd=True)
def eject_and_insert(
    d: Demands,
    scratch: Scratch,
    model: LinearModel,
    slots: SlotArrays,
    state: EjectionState,
    rules: MoveRules,
    best_value: float,
    moves: int,
) -> bool:
    """Move until the served links have more value than `best_value`, and say if they do."""
    counters, last_move = state.counters, state.counters[MOVE] + moves
    for slot in range(len(slots.size)):
        if d.meter[WORK] > d.meter[LIMIT]:
            return False
        size = _list_staying(slots, state, slot)
        if not model.exact and not _fits(d, scratch, state, size):
            return False
        if not d.restricted:
            _refresh(model, slots, state, slot)
    while counters[WAITING] and counters[MOVE] < last_move and d.meter[WORK] <= d.meter[LIMIT]:
        counters[MOVE] += 1
        place = int(_random(counters) * counters[WAITING])
        request = state.waiting[place]
        state.price[request] += rules.price_rise
        most_cost = state.price[request] * (1 - rules.mean_loss * math.log(_random(counters)))
        slots.link[request] = _random_option(state, request)
        if slots.link[request] != state.user[request]:  # a worse station must not cost more
            most_cost = min(most_cost, state.price[request])
        slot = _cheapest_slot(d, scratch, model, slots, state, rules, request, most_cost)
        if slot >= 0:
            counters[WAITING] -= 1
            state.waiting[place] = state.waiting[counters[WAITING]]
            _insert(slots, state, rules, slot, request)
            if not d.restricted:
                _refresh(model, slots, state, slot)
            if _served_value(state, d.meter) > best_value:
                return True
    return False


@kernel()
def _random_option(state: EjectionState, request: int) -> int:
    """Return one of the user's links. Each is half as likely as the next better one."""
    link = state.user[request]
    while state.next_option[link] >= 0 and _random(state.counters) < 0.5:
        link = state.next_option[link]
    return link


@kernel()
def _cheapest_slot(
    d: Demands,
    scratch: Scratch,
    model: LinearModel,
    slots: SlotArrays,
    state: EjectionState,
    rules: MoveRules,
    request: int,
    most_cost: float,
) -> int:
    """Return the slot to enter, with those to eject marked as leaving; -1 if all cost too much.

    It is a best-first search. The cheapest slot has its ejections chosen, and if it is then still
    the cheapest, they are tested. After a refusal they are chosen again, for a lower load.
    """
    link, count = slots.link[request], len(slots.size)
    _price_conflicts(model, slots, state, rules, request)
    first = int(_random(state.counters) * count)  # so that ties fall at random
    while d.meter[WORK] <= d.meter[LIMIT]:
        slot, to_beat = first, most_cost
        for other in range(count):
            slot = other if state.cost[other] < state.cost[slot] else slot
            if state.load[other] < math.inf and state.cost[other] < to_beat:
                to_beat = state.cost[other]
        d.meter[WORK] += 2 * count
        if state.cost[slot] > most_cost or state.cost[slot] == math.inf:
            break
        if state.load[slot] == math.inf and d.restricted:
            state.cost[slot], state.load[slot] = make_room_at_levels(
                d, model, slots, slot, link, state.price, state.most_load[slot], to_beat
            )
        elif state.load[slot] == math.inf:
            state.cost[slot], state.load[slot] = make_room(
                model, slots, slot, link, state.price, state.most_load[slot], to_beat
            )
        elif model.exact and state.load[slot] < _SURELY_FITS:
            return slot
        else:
            size = _list_staying(slots, state, slot)
            state.links[size] = link
            if _fits(d, scratch, state, size + 1):
                return slot
            state.cost[slot] = state.cost[slot] if state.load[slot] > 0 else math.inf
            state.most_load[slot], state.load[slot] = rules.retreat * state.load[slot], math.inf
    return -1


@kernel()
def _price_conflicts(
    model: LinearModel, slots: SlotArrays, state: EjectionState, rules: MoveRules, request: int
) -> None:
    """Bound each slot's cost by its members that conflict with the request's link."""
    link = slots.link[request]
    for slot in range(len(slots.size)):
        cost = 0.0
        for i in range(slots.size[slot]):
            member = slots.members[slot, i]
            if model.conflict[link, slots.link[member]]:
                same_user = state.user[member] == state.user[request]
                cost += math.inf if same_user else state.price[member]
        state.cost[slot], state.load[slot], state.most_load[slot] = cost, math.inf, rules.most_load
        slots.meter[WORK] += 10 + 3 * slots.size[slot]
    if state.tabu_until[request] > state.counters[MOVE]:
        state.cost[state.tabu_slot[request]] = math.inf


@kernel()
def _list_staying(slots: SlotArrays, state: EjectionState, slot: int) -> int:
    """Write the links that stay in a slot to `state.links`, and return their number."""
    size = 0
    for i in range(slots.size[slot]):
        if not slots.leaving[slots.members[slot, i]]:
            state.links[size] = slots.link[slots.members[slot, i]]
            size += 1
    return size


@kernel()
def _fits(d: Demands, scratch: Scratch, state: EjectionState, size: int) -> bool:
    """Test `state.links`. No proof rests on a refusal here, so one in doubt is not counted."""
    for i in range(size):
        state.q[i] = 0.0
    doubts = d.meter[DOUBTS]
    fits = find_least_q(d, scratch, state.links, size, state.q, BELOW, ROUGH)
    fits = fits and find_least_q(d, scratch, state.links, size, state.q, BELOW, PRECISE)
    d.meter[DOUBTS] = doubts
    return fits


@kernel()
def _insert(
    slots: SlotArrays, state: EjectionState, rules: MoveRules, slot: int, request: int
) -> None:
    """Eject the members that are leaving, and put the request after the rest."""
    members, counters, size = slots.members[slot], state.counters, 0
    for i in range(slots.size[slot]):
        member = members[i]
        if slots.leaving[member]:
            state.waiting[counters[WAITING]] = member
            counters[WAITING] += 1
            state.missing[state.user[member]] += 1
            state.tabu_slot[member] = slot
            state.tabu_until[member] = counters[MOVE] + 2 + int(rules.tenure * _random(counters))
        else:
            members[size] = member
            size += 1
    members[size], slots.size[slot] = request, size + 1
    state.missing[state.user[request]] -= 1


@kernel()
def _refresh(model: LinearModel, slots: SlotArrays, state: EjectionState, slot: int) -> None:
    """Invert a slot. A forecast is first scaled to the powers that the exact test has just left."""
    size = slots.size[slot]
    for i in range(0 if model.exact else size):
        forecast = model.c[state.links[i]]
        for j in range(size):
            forecast += model.b[state.links[i], state.links[j]] * state.q[j]
        slots.scale[slots.members[slot, i]] = state.q[i] / forecast
    invert(model, slots, slot)


@kernel()
def _served_value(state: EjectionState, meter: Indices) -> float:
    value = 0.0
    for link in range(len(state.value)):
        value += state.value[link] if state.missing[link] == 0 else 0.0
    meter[WORK] += len(state.value)
    return value


@kernel()
def _random(counters: Indices) -> float:
    """Return a number strictly between 0 and 1, by Lehmer's generator."""
    counters[RANDOM] = counters[RANDOM] * 48271 % 2147483647
    return counters[RANDOM] / 2147483647
