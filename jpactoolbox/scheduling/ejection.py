"""Better schedules, without a proof, by the ejection search of `kernels/scheduling/`.

Each link has a price, and a waiting link enters the slot where the links that it ejects cost the
least. For the fewest slots, the smallest slot is emptied and prices rise, so that hard links come
to stay. In given slots, a link's price is fixed at its weight over the slots that it needs.
"""

import math
from functools import cached_property

import numpy as np

from ..base.arguments import Floats
from ..feasibility.oracle import Oracle
from ..kernels.scheduling.ejection import (
    MOVE,
    RANDOM,
    WAITING,
    EjectionState,
    MoveRules,
    eject_and_insert,
)
from ..kernels.scheduling.rounded_powers import make_room_at_levels
from ..kernels.scheduling.slot_inverse import LinearModel, SlotArrays
from ..kernels.types import LAW
from ..search.conflicts import ConflictGraph
from . import tuning
from .timetable import Slots, Timetable


class EjectionSearch:
    """Forces waiting links into slots, and ejects the links that are in their way.

    For the fewest slots, it empties the smallest slot and seeks other slots for its links. In given
    slots it seeks more weight. A user makes one request for each slot that it needs.
    """

    def __init__(self, table: Timetable) -> None:
        self._table = table
        self._user = np.repeat(table.users, table.needs[table.users])  # the user of each request
        self._counters = np.zeros(3, dtype=np.int64)
        self._counters[RANDOM] = 1
        self._price = (table.weight / table.needs)[self._user]
        self._next_option = np.full(len(table.needs), -1)
        for options in table.options.values():
            self._next_option[options[:-1]] = options[1:]

    def run(self, patience: int) -> None:
        """Improve the timetable, until `patience` moves for each request bring nothing better."""
        table, requests = self._table, len(self._user)
        moves = requests * min(patience, tuning.SMALL_PATIENCE * requests)
        slots, last_move = table.slots_to_improve(), self._counters[MOVE] + moves
        while not table.solved and table.oracle.spend(tuning.RESTART_WORK * requests):
            found = self._improved(slots, int(last_move - self._counters[MOVE]))
            if found is None:
                return
            if all(map(table.fits, found)) and table.offer(found):
                slots, last_move = table.slots_to_improve(), self._counters[MOVE] + moves

    @cached_property
    def _model(self) -> LinearModel:
        return linear_model(self._table.oracle, self._table.bands[0].graph)

    @property
    def _rules(self) -> MoveRules:
        one_matrix = self._table.oracle.with_any_power().is_linear
        most_load = 1.0 if one_matrix else tuning.FORECAST_LOAD
        if self._table.slots_given is None:
            return MoveRules(tuning.PRICE_RISE, math.inf, tuning.TENURE, most_load, tuning.RETREAT)
        return MoveRules(0.0, tuning.MEAN_LOSS, tuning.TENURE, most_load, tuning.RETREAT)

    def _improved(self, start: Slots, moves: int) -> Slots | None:
        """Search from `start` for slots that serve all the links, or more weight than the best.

        The number of slots stays the same. Returns None if `moves` moves find no such slots.
        """
        table, oracle = self._table, self._table.oracle
        slots, state = self._arrays(start)
        if table.slots_given is None:
            record = len(table.users) - 0.5
        else:  # summed in order, as the kernel does
            record = np.cumsum(state.value * table.served(table.best))[-1]
        test = oracle.for_kernel(len(table.users))
        if not eject_and_insert(*test, self._model, slots, state, self._rules, record, moves):
            return None
        rows = zip(slots.members, slots.size, strict=True)
        return [frozenset(slots.link[row[:size]].tolist()) for row, size in rows]

    def _arrays(self, start: Slots) -> tuple[SlotArrays, EjectionState]:
        """Return these slots as the kernel takes them, with the other requests waiting."""
        table, user, link = self._table, self._user, self._user.copy()
        requests, width, count = len(user), len(table.users), len(start)
        members, placed = np.empty((count, width), dtype=np.int64), np.zeros(requests, dtype=bool)
        next_request = np.searchsorted(user, np.arange(len(table.needs)))
        for row, links in zip(members, map(sorted, start), strict=True):
            users = table.user_of[links]
            row[: len(links)] = filled = next_request[users]
            placed[filled], link[filled] = True, links
            next_request[users] += 1
        slots = SlotArrays(
            link=link,
            members=members,
            size=np.array([len(slot) for slot in start], dtype=np.int64),
            inverse=np.empty((requests, width)),
            q=np.empty(requests),
            scale=np.ones(requests),
            leaving=np.zeros(requests, dtype=bool),
            trial=np.empty((width, width)),
            vectors=np.empty((5, width)),
            meter=table.oracle.demands.meter,
        )
        self._counters[WAITING] = np.count_nonzero(~placed)
        state = EjectionState(
            waiting=np.argsort(placed, kind="stable"),
            user=user,
            next_option=self._next_option,
            price=self._price,
            tabu_slot=np.zeros(requests, dtype=np.int64),
            tabu_until=np.zeros(requests, dtype=np.int64),
            missing=np.bincount(user[~placed], minlength=len(table.needs)),
            value=table.weight * np.isin(np.arange(len(table.needs)), table.users),
            counters=self._counters,
            cost=np.empty(count),
            load=np.empty(count),
            most_load=np.empty(count),
            links=np.empty(width, dtype=np.int64),
            q=np.empty(width),
        )
        return slots, state


def linear_model(oracle: Oracle, graph: ConflictGraph) -> LinearModel:
    """Return the linear model of the links' needs, by which the search chooses its moves.

    The model has the power that each link needs alone, and the slope of that need in the other
    links' powers. The slope is taken in the fade that decides the link's power when it is alone.
    """
    d, gains = oracle.demands, oracle.gains
    one_matrix = d.kind != LAW and gains.c.shape[1] == 1
    alone = graph.need_alone
    if d.kind == LAW:
        # Interference from a link's own transmitter fades with the signal, and needs no margin.
        shared = d.transmitter[:, None] == d.transmitter
        b = gains.mean_b * np.where(shared, 1.0, (alone / gains.c[:, 0])[:, None])
    else:
        b = gains.mean_b if one_matrix else _in_deciding_samples(oracle)
    oracle.spend(10 * b.size)
    b = np.ascontiguousarray(b)
    if oracle.restricted:
        make_room_at_levels.load()
    return LinearModel(b, b.T.copy(), alone, d.caps, graph.conflict, bool(oracle.is_linear))


def _in_deciding_samples(oracle: Oracle) -> Floats:
    """Return the normalised gains b, averaged over the deepest fades that each link must meet."""
    gains = oracle.gains
    b = np.empty_like(gains.reach)
    for link, c in enumerate(gains.c):
        failures = min(int(oracle.demands.allowed[link]), len(c) - 1)
        samples = np.argsort(-c, kind="stable")[failures : failures + tuning.FORECAST_SAMPLES]
        b[link] = (gains.gain[link][:, samples] * c[samples]).mean(axis=1)
    return b * gains.reach
