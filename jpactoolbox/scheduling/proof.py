"""The best schedule in a number of slots, by an integer program.

    maximise  steps . y,    with  sum_s x[s, k] = needs_k y_k,

and in each slot s the cuts of `search/cuts.py`, added as solutions break them.

HiGHS tells only so many steps apart. So a link's steps are its worth in a coarser unit if need be,
rounded up: the program misses no better schedule, and its bound is valid. A solution that only
seems better is then cut off, with all those that have no more links of any one worth.
"""

import math
from fractions import Fraction

import numpy as np

from ..kernels.types import Flags
from ..search.cuts import Cut, Separator
from ..search.program import Program
from . import tuning
from .timetable import Slots, Timetable

_MOST_STEPS = 10**5  # of one link; HiGHS's tolerance of 1e-6 is then well under a step
_TOLERANCE = 1e-5  # allowed on HiGHS's bound, as a share of all the steps


class SlotProof:
    """The cuts found so far, which hold for any number of slots."""

    def __init__(self, table: Timetable, clique: list[int]) -> None:
        self._table = table
        self._separator = Separator(table.oracle, table.links[:0], table.links, table.conflict)
        self._known: list[Cut] = []
        self._order = [*clique, *(k for k in table.links.tolist() if k not in clique)]
        self._counts = table.counts[table.links]
        self._unit = max(Fraction(max(self._counts), _MOST_STEPS), Fraction(1))
        self._steps = np.array([math.ceil(count / self._unit) for count in self._counts], float)
        self._no_better: list[Flags] = []  # sets of `links` that are worth no more than the best

    def run(self) -> None:
        """Improve the timetable's schedule and bound until they meet, or the work runs out."""
        table = self._table
        while not table.solved:
            if not self._settle(len(table.best) - 1 if table.given is None else table.given):
                return

    def _settle(self, count: int) -> bool:
        """Find a better schedule in so many slots, or prove there is none. False if neither."""
        table, links = self._table, self._table.links
        if count * len(links) > tuning.MOST_VARIABLES:
            return False
        self._known = self._known or list(self._separator.cliques())
        program, worth = self._program(count), table.worth(table.best)
        wanted = len(links) if table.given is None else worth // self._unit + 1
        while table.oracle.spend(0):
            solutions, bound = program.solve(least=wanted)
            if table.oracle.in_doubt:
                break
            if table.given is None and bound == -np.inf:
                table.fewest = count + 1
            elif table.given is not None and bound < np.inf:
                steps = math.floor(max(bound, 0) + _TOLERANCE * self._steps.sum())
                table.most = min(table.most, max(worth, math.floor(steps * self._unit)))
            known, no_better, better = len(self._known), len(self._no_better), False
            for x in solutions:
                rows = x[: (count + 1) * len(links)].reshape(-1, len(links)) > 0.5
                better |= self._try([frozenset(links[row].tolist()) for row in rows[1:]])
                if self._counts[rows[0]].sum() <= worth and table.given is not None:
                    self._no_better.append(rows[0])
            if better or table.solved:
                return True
            if (len(self._known), len(self._no_better)) == (known, no_better):
                break
            self._exclude(program, count, self._known[known:])
            self._ask_for_more(program, self._no_better[no_better:])
        return False

    def _try(self, slots: Slots) -> bool:
        """Offer slots if they all fit; otherwise learn why not."""
        failing = [slot for slot in slots if slot and not self._table.fits(slot)]
        for slot in failing:
            self._known += self._separator.among(np.array(sorted(slot)), thorough=True)
        return not failing and self._table.offer(slots)

    def _program(self, count: int) -> Program:
        """The variables are y, and then x slot by slot."""
        table, size = self._table, len(self._table.links)
        program = Program(np.concatenate([self._steps, np.zeros(count * size)]), table.oracle.spend)
        opened = 0
        for link in self._order:
            columns = np.searchsorted(table.links, link) + size * np.arange(count + 1)
            program.add(columns, 0, 0, np.array([-table.needs[link], *np.ones(count)], dtype=float))
            # Slots are alike, so they can be numbered as these links first come into them.
            if (opened := opened + table.needs[link]) < count:
                program.add(columns[1 + opened :], most=0)
        self._exclude(program, count, self._known)
        self._ask_for_more(program, self._no_better)
        return program

    def _ask_for_more(self, program: Program, sets: list[Flags]) -> None:
        """Keep only solutions that have more links of some one worth than each of these sets."""
        alike = [np.flatnonzero(self._counts == count) for count in sorted(set(self._counts))]
        for served in sets:
            ways = []
            for group in (group for group in alike if not served[group].all()):
                ways.append(program.add_variable())
                factors = np.append(np.ones(len(group)), -1.0 - served[group].sum())
                program.add([*group, ways[-1]], least=0, factors=factors)
            program.add(ways, least=1)

    def _exclude(self, program: Program, count: int, cuts: list[Cut]) -> None:
        links = self._table.links
        for slot in range(1, count + 1):
            for members, most in cuts:
                program.add(np.searchsorted(links, members) + slot * len(links), most=most)
