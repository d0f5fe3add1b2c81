"""Can a link join a slot, and who must leave if not? Answers in O(size^2), from a linear model.

A slot's members need  q = c + B q,  so  q = M c  with  M = (I - B)^-1.  For a newcomer v, let

    rise = M B[:, v]         the members' extra power for each unit of v's,
    echo = B[v, :] M         v's extra power for each unit that a member needs,
    loop = B[v, :] rise      the gain around all the loops through v,
    need = c_v + B[v, :] q.

Then  q_v = need / (1 - loop),  and the members' powers become  q + rise q_v.  So v fits if its

    load = loop + need / (the most that q_v may be, within every budget and cap)

is at most 1. When member j leaves, M loses  M[:, j] M[j, :] / M[j, j].
"""

import math
from typing import NamedTuple

from ..compiler import kernel, record
from ..exact_test.newton import ON_BUDGET
from ..types import WORK, FlagMatrix, Flags, IndexMatrix, Indices, Matrix, Vector

# Rows of `SlotArrays.vectors`. INTO and OUT_OF are B[v, :] and B[:, v].
POWER, RISE, ECHO, INTO, OUT_OF = range(5)
_NO_SLACK = 1e-30  # stands for 0 in a divisor


@record
class LinearModel(NamedTuple):
    """Link k needs  q_k = c_k + b_k . q.  That is `exact` for one gain matrix, else a forecast."""

    b: Matrix  # (K, K)
    b_transposed: Matrix
    c: Vector
    caps: Matrix
    conflict: FlagMatrix
    exact: bool


@record
class SlotArrays(NamedTuple):
    """Slots of requests. A link makes one request for each slot that it needs."""

    link: Indices  # (R,)
    members: IndexMatrix  # (S, K)
    size: Indices  # (S,)
    inverse: Matrix  # (R, K): each member's row of its slot's M
    q: Vector  # (R,)
    scale: Vector  # (R,): the factor on a member's c and b that makes the model give its true q
    leaving: Flags  # (R,)
    trial: Matrix  # scratch, (K, K): M without the members that are leaving
    vectors: Matrix  # scratch, (5, K)
    meter: Indices


@kernel()
def invert(model: LinearModel, slots: SlotArrays, slot: int) -> None:
    """Compute a slot's M and q afresh, by Gauss-Jordan elimination."""
    members, size, inverse = slots.members[slot], slots.size[slot], slots.inverse
    for i in range(size):
        row, b = inverse[members[i]], model.b[slots.link[members[i]]]
        for j in range(size):
            row[j] = -slots.scale[members[i]] * b[slots.link[members[j]]]
        row[i] = 1.0
    for p in range(size):
        pivot = inverse[members[p]]
        reciprocal, pivot[p] = 1 / pivot[p], 1.0
        for j in range(size):
            pivot[j] *= reciprocal
        for i in range(size):
            if i != p:
                row = inverse[members[i]]
                factor, row[p] = row[p], 0.0
                for j in range(size):
                    row[j] -= factor * pivot[j]
    for i in range(size):
        q = 0.0
        for j in range(size):
            noise = slots.scale[members[j]] * model.c[slots.link[members[j]]]
            q += inverse[members[i], j] * noise
        slots.q[members[i]] = q
    slots.meter[WORK] += size * size * (size + 40) // 4


@kernel()
def make_room(
    model: LinearModel,
    slots: SlotArrays,
    slot: int,
    link: int,
    price: Vector,
    most_load: float,
    most_cost: float,
) -> tuple[float, float]:
    """Mark members as `leaving` until the link's load is low enough. Return their price, and it.

    First go those in conflict with the link, and then those that shed the most load for their
    price. Once the cost is above `most_cost` it gives up, and the load is infinite.
    """
    members, size, cost, staying = slots.members[slot], slots.size[slot], 0.0, slots.size[slot]
    _begin_trial(model, slots, slot, link)
    for i in range(size):
        if model.conflict[link, slots.link[members[i]]]:
            _remove(slots, slot, i)
            cost, staying = cost + price[members[i]], staying - 1
    while cost <= most_cost:
        if staying == 0:
            return cost, 0.0
        loop, need = _respond(slots, size, model.c[link])
        load = _load(model, slots, slot, link, loop, need, size)
        if load <= most_load:
            return cost, load
        chosen, best = -1, -math.inf
        for j in range(size):
            if not slots.leaving[members[j]]:
                rest = _load(model, slots, slot, link, loop, need, j)
                shed = (load - (rest if rest > most_load else most_load)) / price[members[j]]
                if chosen < 0 or shed > best:
                    chosen, best = j, shed
        cost, staying = cost + price[members[chosen]], staying - 1
        if cost <= most_cost:
            _remove(slots, slot, chosen)
    return cost, math.inf


@kernel()
def _begin_trial(model: LinearModel, slots: SlotArrays, slot: int, link: int) -> None:
    members, size, vectors = slots.members[slot], slots.size[slot], slots.vectors
    for i in range(size):
        member, other = members[i], slots.link[members[i]]
        slots.leaving[member], vectors[POWER, i] = False, slots.q[member]
        vectors[INTO, i] = model.b[link, other]
        vectors[OUT_OF, i] = slots.scale[member] * model.b_transposed[link, other]
        for j in range(size):
            slots.trial[i, j] = slots.inverse[member, j]
    slots.meter[WORK] += 50 + size * (size + 40) // 3


@kernel()
def _remove(slots: SlotArrays, slot: int, gone: int) -> None:
    """Take a member out of the trial, leaving zeros in its place."""
    size, trial, vectors = slots.size[slot], slots.trial, slots.vectors
    for i in range(size):
        if i != gone:
            factor = trial[i, gone] / trial[gone, gone]
            vectors[POWER, i] -= factor * vectors[POWER, gone]
            for j in range(size):
                trial[i, j] -= factor * trial[gone, j]
            trial[i, gone] = 0.0
    for j in range(size):
        trial[gone, j] = 0.0
    vectors[POWER, gone] = vectors[INTO, gone] = vectors[OUT_OF, gone] = 0.0
    slots.leaving[slots.members[slot, gone]] = True
    slots.meter[WORK] += size * (size + 30) // 3


@kernel()
def _respond(slots: SlotArrays, size: int, need: float) -> tuple[float, float]:
    """Write the trial's rise and echo, and return the loop gain and the newcomer's need."""
    trial, vectors, loop = slots.trial, slots.vectors, 0.0
    for j in range(size):
        vectors[ECHO, j] = 0.0
    for i in range(size):
        rise, into = 0.0, vectors[INTO, i]
        for j in range(size):
            rise += trial[i, j] * vectors[OUT_OF, j]
            vectors[ECHO, j] += into * trial[i, j]
        vectors[RISE, i] = rise
        loop, need = loop + into * rise, need + into * vectors[POWER, i]
    slots.meter[WORK] += size * (size + 5)
    return loop, need


@kernel()
def _load(
    model: LinearModel,
    slots: SlotArrays,
    slot: int,
    link: int,
    loop: float,
    need: float,
    without: int,
) -> float:
    """Return the newcomer's load if the member at `without` left; at the slot's size, none does."""
    members, size, trial, vectors = (
        slots.members[slot],
        slots.size[slot],
        slots.trial,
        slots.vectors,
    )
    column, less_q, less_rise = 0, 0.0, 0.0
    if without < size:
        column, less_q = without, vectors[POWER, without] / trial[without, without]
        less_rise = vectors[RISE, without] / trial[without, without]
        loop -= vectors[ECHO, without] * less_rise
        need -= vectors[ECHO, without] * less_q
    tightest = 1 / ON_BUDGET  # the reciprocal of the most that the newcomer's q may be
    for i in range(size):
        rise = vectors[RISE, i] - trial[i, column] * less_rise
        slack = ON_BUDGET - vectors[POWER, i] + trial[i, column] * less_q
        if rise > tightest * slack:
            tightest = rise / max(slack, _NO_SLACK)
    for cap in range(len(model.caps)):
        rise, slack = model.caps[cap, link], ON_BUDGET
        for i in range(size):
            share = model.caps[cap, slots.link[members[i]]]
            rise += share * (vectors[RISE, i] - trial[i, column] * less_rise)
            slack -= share * (vectors[POWER, i] - trial[i, column] * less_q)
        if rise > tightest * slack:
            tightest = rise / max(slack, _NO_SLACK)
    slots.meter[WORK] += 10 + 2 * size * (1 + len(model.caps))
    return loop + need * tightest
