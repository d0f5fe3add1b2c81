"""Good schedules, without a proof: first fit, the largest sets, and local search."""

import numpy as np

from ..base.arguments import Floats
from ..problems.task import Task
from ..search import plans
from ..search.conflicts import NOTHING
from ..search.state import SearchState, run_stages
from ..search.weights import summable
from ..search.work import WorkLimit
from .timetable import Slots, Timetable

_MOVE_WORK = 1e5  # of a move's Python
_SLOTS_TRIED, _RIVALS_TRIED, _MOST_EVICTED = 3, 2, 2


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
    """Take the largest set of the links that still need a slot, again and again."""
    slots: Slots = []
    weight, provable = summable(table.value), task.evidence.provable
    while len(slots) != table.given and limit.left > 0:
        waiting = table.links[~table.served(slots)[table.links]]
        if len(waiting) == 0:
            break
        state = SearchState(
            table.oracle, weight, NOTHING, table.graph, limit, waiting, NOTHING, provable
        )
        share = len(slots[-1]) / table.needs[waiting].sum() if slots else 30 / len(waiting)
        with limit.within(limit.left * min(2 * share, 0.5)):
            run_stages(state, plans.AUTO[1:])
        if not slots and state.bound < np.inf:
            _bound_by_size(table, int(state.bound))
        slots.append(frozenset(state.incumbent.links.tolist()))
    return first_fit(table, table.links.tolist(), slots)


def _bound_by_size(table: Timetable, size: int) -> None:
    """No slot holds more than `size` links."""
    table.fewest = max(table.fewest, -(-int(table.needs[table.links].sum()) // size))
    if table.given is not None:
        table.most = min(table.most, sum(sorted(table.counts[table.links])[-size * table.given :]))


def improve(table: Timetable, patience: int) -> None:
    """Force waiting links into slots, evicting those in their way, until `patience` moves fail.

    For the fewest slots, the smallest slot is emptied first. Each time a link has to wait, its
    price rises, so that the hard links come to be placed first and the easy ones fill the gaps.
    In given slots the prices stay, and a move that loses value is seldom made.
    """
    rng, price = np.random.default_rng(patience), table.value / table.needs
    slots, idle = _starting_slots(table), 0
    banned_until = np.zeros((len(slots), len(price)))
    move = 0
    while not table.solved and idle < patience and table.oracle.spend(_MOVE_WORK):
        move, idle = move + 1, idle + 1
        link = int(rng.choice(table.links[~table.served(slots)[table.links]]))
        open_slots = np.flatnonzero(banned_until[: len(slots), link] <= move)
        place, slot, cost = _cheapest_way_in(table, slots, rng.permutation(open_slots), link, price)
        if table.given is None:
            price[link] += 1
        elif cost > price[link] * (1 + 0.15 * rng.exponential()):
            continue
        if cost < np.inf:
            banned_until[place, list(slots[place] - slot)] = move + rng.integers(2, 10)
            slots[place] = slot
            if table.offer(slots):
                slots, idle = _starting_slots(table), 0


def _starting_slots(table: Timetable) -> Slots:
    slots = sorted(table.best, key=len, reverse=True)
    return slots[:-1] if table.given is None else slots + [frozenset()] * (table.given - len(slots))


def _cheapest_way_in(
    table: Timetable, slots: Slots, places: np.ndarray, link: int, price: Floats
) -> tuple[int, frozenset[int], float]:
    """Return a slot's place, that slot with the link in it, and the price of those evicted."""
    rivals = set(np.flatnonzero(table.conflict[link]).tolist())

    def cost(links: frozenset[int]) -> float:
        return sum(price[k] for k in links)

    best = -1, frozenset[int](), np.inf
    others = (place for place in places.tolist() if link not in slots[place])
    for place in sorted(others, key=lambda place: cost(slots[place] & rivals))[:_SLOTS_TRIED]:
        if cost(slots[place] & rivals) >= best[2]:
            break
        slot = _made_to_fit(table, slots[place] - rivals, link, price)
        if slot is not None and cost(slots[place] - slot) < best[2]:
            best = place, slot, cost(slots[place] - slot)
    return best


def _made_to_fit(
    table: Timetable, members: frozenset[int], link: int, price: Floats
) -> frozenset[int] | None:
    slot = members | {link}
    if table.fits(slot):
        return slot
    nearest = table.oracle.by_disturbance(link, np.array(sorted(members)))
    for gone in range(min(_MOST_EVICTED, len(nearest))):
        for rival in sorted(nearest[gone : gone + _RIVALS_TRIED], key=lambda k: price[k]):
            if table.fits(trial := slot - {rival, *nearest[:gone]}):
                return trial
    return None
