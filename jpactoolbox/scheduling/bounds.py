"""Lower bounds on the number of slots: a clique, and a fractional colouring of a group of links.

Give the links any weights y >= 0. If no supportable set weighs more than h, every schedule has at
least  needs . y / h  slots. The best weights solve the linear program

    maximise  needs . y,    with  y(S) <= 1  for every supportable set S,

where a set is added when a solution breaks it. A clique is the case of weights 0 and 1. The bound
rests only on the search for the heaviest set, and not on the program's accuracy.

If users choose a station, the weights are the users', and a set may use any of their links.
"""

import math

import numpy as np

from ..base.arguments import Floats, Indices
from ..kernels.scheduling.heaviest_set import RussianDolls, heaviest_set
from ..kernels.types import Flags
from ..search.program import Program
from . import tuning
from .timetable import Timetable

_STEPS = 2**20  # weights are whole numbers up to this, so that their sums are exact


class FractionalBound:
    """The fractional bound on a group of links, which grows from a clique while that helps."""

    def __init__(self, table: Timetable, clique: list[int]) -> None:
        self._table, self._group = table, np.array(clique, dtype=np.int64)
        self._sets: list[Indices] = []

    def run(self) -> None:
        """Raise the timetable's bound, until the group is too large or the work runs out."""
        table = self._table
        while not table.solved and (weight := self._bound_from_group()) is not None:
            if not self._can_grow:
                return
            others = np.setdiff1d(table.users, self._group)
            coupling = np.sqrt(np.minimum(table.bands[0].graph.coupling(others, self._group), 1))
            closeness = (coupling * (weight + weight.mean())).sum(axis=1)
            nearest = others[np.argsort(-closeness, kind="stable")[: tuning.GROUP_STEP]]
            self._group = np.concatenate([self._group, nearest])

    @property
    def _can_grow(self) -> bool:
        return len(self._group) < min(len(self._table.users), tuning.LARGEST_GROUP)

    def _bound_from_group(self) -> Floats | None:
        """Raise the bound as far as the group allows. Return the last y; None if work runs out."""
        table, group = self._table, self._group
        if not table.oracle.spend(tuning.ROUND_WORK):
            return None
        needs, margin = table.needs[group], tuning.WORTH_PROVING if self._can_grow else 0
        program = Program(needs.astype(float), table.oracle.spend)
        position = np.full(len(table.needs), -1)
        position[group] = np.arange(len(group))
        for links in self._sets + [np.array(sorted(slot)) for slot in table.best]:
            members = position[table.user_of[links]]
            program.add(members[members >= 0], most=1)
        while table.oracle.spend(tuning.ROUND_WORK):
            y, value = program.solve_relaxed()
            if value == math.inf:
                break
            weight = np.floor(np.clip(y, 0, 1) * _STEPS)
            total = int((needs * weight).sum())
            if total <= (table.slots_bound + margin) * _STEPS:
                return weight
            # If no set weighs more than this, the bound rises.
            decisive = max((total - 1) // table.slots_bound, _STEPS + len(group))
            chosen, proved = self._heaviest(weight, min(decisive, tuning.HEAVY_ENOUGH * _STEPS))
            heaviest = int(weight[chosen].sum())
            if proved:
                table.slots_bound = max(table.slots_bound, -(-total // heaviest))
            if table.solved or (proved and heaviest <= _STEPS + len(group)):
                return weight
            self._sets.append(group[chosen])
            program.add(np.flatnonzero(chosen), most=1)
        return None

    def _heaviest(self, weight: Floats, enough: float) -> tuple[Flags, bool]:
        """Return a heavy supportable set in the group, and whether it is proved the heaviest.

        The search stops early at a set that weighs more than `enough`.
        """
        table, order = self._table, np.argsort(-weight, kind="stable")
        options = [table.options[user] for user in self._group[order].tolist()]
        links, position = np.concatenate(options), np.repeat(order, list(map(len, options)))
        oracle, count = table.oracle, len(links)
        dolls = RussianDolls(
            group=links,
            weight=weight[position],
            conflict=table.conflict,
            best=np.zeros(count, dtype=bool),
            heaviest=np.empty(count),
            candidates=np.empty((count + 1, count), dtype=np.int64),
            untried=np.empty(count + 1, dtype=np.int64),
            chosen=np.empty(count, dtype=np.int64),
            links=np.empty(count, dtype=np.int64),
            q=np.empty(count),
        )
        proved = heaviest_set(*oracle.for_kernel(count), dolls, float(enough))
        return np.isin(np.arange(len(weight)), position[dolls.best]), proved


def heaviest_clique(table: Timetable) -> list[int]:
    """Return the clique of conflicting links that needs the most slots, within the work limit.

    A clique's links all need different slots. The method is branch and bound from a greedy clique.
    Sets of links are the bits of an integer.
    """
    links = table.users[np.argsort(-table.conflict.sum(axis=1)[table.users], kind="stable")]
    adjacent = table.user_conflicts(links) & ~np.eye(len(links), dtype=bool)
    rows = np.packbits(adjacent, axis=1, bitorder="little")
    neighbours = [int.from_bytes(row.tobytes(), "little") for row in rows]
    needs: list[int] = table.needs[links].tolist()

    best, rest = [], np.arange(len(links))
    while len(rest):
        best.append(int(rest[0]))
        rest = rest[adjacent[rest[0], rest]]
    best_weight = sum(needs[k] for k in best)
    nodes: list[tuple[list[int], int, int, int]] = [([], 0, 2 ** len(links) - 1, sum(needs))]
    while nodes and table.oracle.spend(0):
        clique, weight, candidates, bound = nodes.pop()
        if weight > best_weight:
            best, best_weight = clique, weight
        if bound > best_weight:
            table.oracle.spend(tuning.CLIQUE_NODE_WORK * (1 + candidates.bit_count()))
            earlier = 0
            for k, most in _coloured(candidates, neighbours, needs):
                if weight + most > best_weight:
                    child = [*clique, k], weight + needs[k], earlier & neighbours[k], weight + most
                    nodes.append(child)
                earlier |= 1 << k
    return links[best].tolist()


def _coloured(candidates: int, neighbours: list[int], needs: list[int]) -> list[tuple[int, int]]:
    """List the candidates, each with a bound on the cliques among it and the earlier candidates.

    The candidates are coloured greedily, and a clique has at most one link of each colour.
    """
    listed, total = [], 0
    while candidates:
        free, heaviest = candidates, 0
        while free:
            k = (free & -free).bit_length() - 1
            free, candidates = free & ~neighbours[k] & ~(1 << k), candidates & ~(1 << k)
            heaviest = max(heaviest, needs[k])
            listed.append((k, total + heaviest))
        total += heaviest
    return listed
