"""Who must leave a slot for a newcomer, if the radios have power levels or a least power.

The needs  c + B q  come from the linear model, but the powers are not linear in them, so the
inverse of `slot_inverse.py` says little. The powers are iterated instead: each link rounds its need
up to a power that it has, until no power rises or some need is too great. A slot's *load* is its
greatest need, as a share of the budget, or the greatest share of a cap that it uses.
"""

import math

from ..compiler import kernel
from ..exact_test.newton import ON_BUDGET
from ..exact_test.power_levels import round_up
from ..types import WORK, Demands, Vector
from .slot_inverse import LinearModel, SlotArrays

_POWER, _NEED, _SHED = range(3)  # rows of `SlotArrays.vectors`, over the members
_MOST_SWEEPS = 40  # if powers still rise after these, the exact test decides
_AT_REST = 1.001  # a power that rises by less than this factor has settled


@kernel(on_demand=True)
def make_room_at_levels(
    d: Demands,
    model: LinearModel,
    slots: SlotArrays,
    slot: int,
    link: int,
    price: Vector,
    most_load: float,
    most_cost: float,
) -> tuple[float, float]:
    """Do the work of `make_room`: mark members as `leaving`, and return their price and the load.

    First go those in conflict with the link, and then those that shed the most excess for their
    price. Once the cost is above `most_cost` it gives up, and the load is infinite.
    """
    members, size, cost, staying = slots.members[slot], slots.size[slot], 0.0, slots.size[slot]
    for i in range(size):
        slots.leaving[members[i]] = model.conflict[link, slots.link[members[i]]]
        if slots.leaving[members[i]]:
            cost, staying = cost + price[members[i]], staying - 1
    while cost <= most_cost:
        if staying == 0:
            return cost, 0.0
        load = _raise_powers(d, model, slots, slot, link, most_load * ON_BUDGET)
        if load <= most_load * ON_BUDGET:
            return cost, load
        _write_shed(model, slots, slot, link, most_load)
        chosen, best = -1, -math.inf
        for j in range(size):
            shed = slots.vectors[_SHED, j] / price[members[j]]
            if not slots.leaving[members[j]] and (chosen < 0 or shed > best):
                chosen, best = j, shed
        slots.leaving[members[chosen]] = True
        cost, staying = cost + price[members[chosen]], staying - 1
    return cost, math.inf


@kernel()
def _link_at(slots: SlotArrays, slot: int, position: int, newcomer: int) -> int:
    """Return the link at a position of the slot. The newcomer comes after the members."""
    return newcomer if position == slots.size[slot] else slots.link[slots.members[slot, position]]


@kernel()
def _raise_powers(
    d: Demands, model: LinearModel, slots: SlotArrays, slot: int, link: int, most_load: float
) -> float:
    """Iterate from silence, until the powers rest or the load is too great. Return the load."""
    size, power, load = slots.size[slot], slots.vectors[_POWER], 0.0
    for i in range(size + 1):
        power[i] = slots.vectors[_NEED, i] = 0.0
    for _ in range(_MOST_SWEEPS):
        rising = False
        for i in range(size + 1):
            if i == size or not slots.leaving[slots.members[slot, i]]:
                own = _link_at(slots, slot, i, link)
                need = model.c[own] + model.b[own, link] * power[size]
                for j in range(size):
                    need += model.b[own, slots.link[slots.members[slot, j]]] * power[j]
                raised = min(round_up(d, own, need), 1.0)
                rising = rising or raised > power[i] * _AT_REST
                power[i], slots.vectors[_NEED, i], load = raised, need, max(load, need)
        for cap in range(len(model.caps)):
            load = max(load, _cap_load(model, slots, slot, link, cap))
        slots.meter[WORK] += (size + 1) * (2 * size + 15)
        if load > most_load or not rising:
            break
    return load


@kernel()
def _cap_load(model: LinearModel, slots: SlotArrays, slot: int, link: int, cap: int) -> float:
    load = 0.0
    for i in range(slots.size[slot] + 1):
        load += model.caps[cap, _link_at(slots, slot, i, link)] * slots.vectors[_POWER, i]
    return load


@kernel()
def _write_shed(model: LinearModel, slots: SlotArrays, slot: int, link: int, most: float) -> None:
    """Write how much of the needs and cap loads above `most` would go with each member."""
    size, power, shed = slots.size[slot], slots.vectors[_POWER], slots.vectors[_SHED]
    for j in range(size):
        shed[j] = 0.0
    for i in range(size + 1):
        own, excess = _link_at(slots, slot, i, link), slots.vectors[_NEED, i] - most
        for j in range(size if excess > 0 else 0):
            caused = model.b[own, _link_at(slots, slot, j, link)] * power[j]
            shed[j] += excess if j == i else min(excess, caused)
    for cap in range(len(model.caps)):
        excess = _cap_load(model, slots, slot, link, cap) - most
        for j in range(size if excess > 0 else 0):
            shed[j] += min(excess, model.caps[cap, _link_at(slots, slot, j, link)] * power[j])
    slots.meter[WORK] += 10 * size
