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
    slots, idle, urgency = table.slots_to_improve(), 0, np.ones(len(table.needs))
    moves = patience * len(table.bands) * max(len(table.users) / tuning.FEW_USERS, 1) ** 2
    bands_to_free = [1, 1, 2] if given else [1, 1, 2, len(table.bands)]  # one is drawn for a move
    while idle < moves * len(slots) and limit.left > 0:
        limit.allow("local search", limit.left)
        table.oracle.spend(tuning.ROUND_WORK)
        number, idle = int(rng.integers(len(slots))), idle + 1
        freed = rng.permutation(len(table.bands))[: rng.choice(bands_to_free)]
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
            slots, idle = slots if given else table.slots_to_improve(), 0
            if table.solved:
                return


def _progress(table: Timetable, slots: Slots) -> float:
    """Return the weight served, where a user with only some of its slots counts for less."""
    share = table.slot_counts([k for slot in slots for k in slot]) / table.needs
    return float((table.weight * share**2)[table.users].sum())
