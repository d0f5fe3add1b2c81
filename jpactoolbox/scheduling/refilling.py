"""Better schedules on several bands, without a proof: empty part of a slot, and refill it."""

import numpy as np

from ..search.work import WorkLimit
from . import packing, tuning
from .timetable import Slots, Timetable


def refill(table: Timetable, limit: WorkLimit, patience: int) -> None:
    """Improve the timetable, until `patience` moves for each slot and band bring nothing better.

    In given slots, prices and chance break ties between sets, so the links that wait change. For
    the fewest slots, the smallest slot is emptied, and a waiting link gains weight at every move.
    """
    rng, given = np.random.default_rng(1), table.slots_given is not None
    slots, idle, urgency = _start(table), 0, np.ones(len(table.needs))
    moves = patience * len(table.bands) * max(len(table.users) / tuning.FEW_USERS, 1) ** 2
    while idle < moves * len(slots) and limit.left > 0:
        limit.allow("local search", limit.left)
        table.oracle.spend(tuning.ROUND_WORK)
        number, idle = int(rng.integers(len(slots))), idle + 1
        freed = rng.permutation(len(table.bands))[
            : rng.choice([1, 1, 2, len(table.bands)][: 4 - given])
        ]
        trial = slots.copy()
        trial[number] = frozenset(k for k in slots[number] if table.posed.band[k] not in freed)
        weight = (
            table.weight * urgency * (1 + tuning.JITTER * (table.price + rng.random(len(urgency))))
        )
        for band in freed:
            with limit.within(tuning.REFILL_WORK):
                trial[number] |= packing.filling(table, trial, number, band, weight, limit)
        if not given:
            urgency += tuning.PRICE_RISE * ~table.served(trial)
        loss = rng.exponential(tuning.REFILL_LOSS)  # the lightest link weighs 1
        if not given or _progress(table, trial) + loss >= _progress(table, slots):
            slots = trial
        if table.offer(slots):
            slots, idle = slots if given else _start(table), 0
            if table.solved:
                return


def _start(table: Timetable) -> Slots:
    slots = sorted(table.best, key=len, reverse=True)
    if table.slots_given is None:
        return slots[:-1]
    return slots + [frozenset()] * (table.slots_given - len(slots))


def _progress(table: Timetable, slots: Slots) -> float:
    """Return the weight served, where a user with only some of its slots counts for less."""
    share = table.slot_counts([k for slot in slots for k in slot]) / table.needs
    return float((table.weight * share**2)[table.users].sum())
