"""The best schedule in a number of slots, by an integer program.

    maximise  steps . y,    with  sum_s x[s, k] = needs_k y_k,

and in each slot s the cuts of `search/cuts.py`, added as solutions break them.

Here y_k is 1 if link k is served, and x[s, k] is 1 if it transmits in slot s. If users choose a
station, the sum is over all of a user's links, and only the link that stands for the user has a y.

HiGHS resolves only a limited range of weights. So `steps` are the weights, in a coarser unit if
need be, rounded up: the program misses no better schedule, and its bound is valid. A solution that
seems better only through that rounding is cut off, with every solution that has no more links of
any one weight.
"""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from ..kernels.types import Flags
from ..search.cuts import Cut, Separator
from ..search.program import Program
from . import tuning
from .timetable import Band, Slots, Timetable

_MOST_STEPS = 10**5  # the most for one link; HiGHS's tolerance of 1e-6 is then well under a step
_TOLERANCE = 1e-5  # allowed on HiGHS's bound, as a share of all the steps


class SlotProof:
    """The integer program, with the cuts found so far, which hold for any number of slots."""

    def __init__(self, table: Timetable, clique: list[int]) -> None:
        self._table = table
        self._separators = [
            (band, Separator(band.oracle, table.links[:0], band.graph.links, band.graph.conflict))
            for band in table.bands
        ]
        self._cuts: list[Cut] = []
        self._order = [*clique, *(k for k in table.users.tolist() if k not in clique)]
        self._is_user = np.isin(table.links, table.users)
        self._weights = np.where(self._is_user, table.whole_weight[table.links], 0)
        self._unit = max(Fraction(max(self._weights), _MOST_STEPS), Fraction(1))
        self._steps = np.array([math.ceil(count / self._unit) for count in self._weights], float)
        self._no_better: list[Flags] = []  # served sets that weigh no more than the best

    def run(self) -> None:
        """Improve the timetable's schedule and bound until they meet, or the work runs out."""
        table = self._table
        while not table.solved:
            count = len(table.best) - 1 if table.slots_given is None else table.slots_given
            if not self._solve_for(count):
                return

    def _solve_for(self, count: int) -> bool:
        """Find a better schedule in `count` slots, or prove there is none. False if neither."""
        table, links = self._table, self._table.links
        if count * len(links) > tuning.MOST_VARIABLES:
            return False
        self._cuts = self._cuts or self._first_cuts()
        program, best_weight = self._program(count), table.weight_of(table.best)
        wanted = len(table.users) if table.slots_given is None else best_weight // self._unit + 1
        while table.oracle.spend(0):
            solutions, bound = program.solve(least=wanted)
            if table.oracle.in_doubt:
                break
            if table.slots_given is None and bound == -np.inf:
                table.slots_bound = count + 1
            elif table.slots_given is not None and bound < np.inf:
                steps = math.floor(max(bound, 0) + _TOLERANCE * self._steps.sum())
                table.weight_bound = min(
                    table.weight_bound, max(best_weight, math.floor(steps * self._unit))
                )
            cut_count, no_better, better = len(self._cuts), len(self._no_better), False
            for x in solutions:
                rows = x[: (count + 1) * len(links)].reshape(-1, len(links)) > 0.5
                better |= self._offer_or_cut([frozenset(links[row].tolist()) for row in rows[1:]])
                if self._weights[rows[0]].sum() <= best_weight and table.slots_given is not None:
                    self._no_better.append(rows[0])
            if better or table.solved:
                return True
            if (len(self._cuts), len(self._no_better)) == (cut_count, no_better):
                break
            self._add_cuts(program, count, self._cuts[cut_count:])
            self._exclude_dominated(program, self._no_better[no_better:])
        return False

    def _first_cuts(self) -> list[Cut]:
        """Return each band's cliques and, on several bands, each user's links and each group."""
        table = self._table
        cuts = [cut for band, own in self._separators for cut in _shifted(own.cliques(), band)]
        if len(table.bands) > 1:
            groups = table.posed.groups[:, table.posed.link[table.links]]
            cuts += [Cut(links, 1) for links in table.options.values()]
            cuts += [Cut(table.links[group].tolist(), 1) for group in groups if group.any()]
        return cuts

    def _offer_or_cut(self, slots: Slots) -> bool:
        """Offer the slots to the timetable if they all fit; otherwise find cuts against them."""
        failing = [slot for slot in slots if slot and not self._table.fits(slot)]
        for slot in failing:
            for band, separator in self._separators:
                if not band.oracle.fits(own := band.own(slot)):
                    self._cuts += _shifted(separator.among(own, thorough=True), band)
        return not failing and self._table.offer(slots)

    def _program(self, count: int) -> Program:
        """Return the program for `count` slots. Its variables are y, and then x slot by slot."""
        table, size = self._table, len(self._table.links)
        program = Program(np.concatenate([self._steps, np.zeros(count * size)]), table.oracle.spend)
        opened = 0
        if not self._is_user.all():
            program.add(np.flatnonzero(~self._is_user), most=0)
        for user in self._order:
            y = np.searchsorted(table.links, user)
            x = (
                np.searchsorted(table.links, table.options[user])
                + size * np.arange(1, count + 1)[:, None]
            )
            program.add(np.append(y, x), 0, 0, np.append(-table.needs[user], np.ones(x.size)))
            # Slots are interchangeable, so number them in the order in which links first use them.
            if (opened := opened + table.needs[user]) < count:
                program.add(x[opened:].ravel(), most=0)
        self._add_cuts(program, count, self._cuts)
        self._exclude_dominated(program, self._no_better)
        return program

    def _exclude_dominated(self, program: Program, sets: list[Flags]) -> None:
        """Keep only solutions that have more links of some one weight than each of these sets."""
        alike = [np.flatnonzero(self._weights == count) for count in sorted(set(self._weights))]
        for served in sets:
            ways = []
            for group in (group for group in alike if not served[group].all()):
                ways.append(program.add_variable())
                factors = np.append(np.ones(len(group)), -1.0 - served[group].sum())
                program.add([*group, ways[-1]], least=0, factors=factors)
            program.add(ways, least=1)

    def _add_cuts(self, program: Program, count: int, cuts: list[Cut]) -> None:
        links = self._table.links
        for slot in range(1, count + 1):
            for members, most in cuts:
                program.add(np.searchsorted(links, members) + slot * len(links), most=most)


def _shifted(cuts: Iterable[Cut], band: Band) -> list[Cut]:
    """Return a band's cuts, by the timetable's indices."""
    return [Cut([band.first + link for link in links], most) for links, most in cuts]
