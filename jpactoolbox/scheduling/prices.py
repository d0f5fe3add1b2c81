"""Several bands in given slots: a bound by prices, and a schedule from the sets that they find.

Charge user u a price y_u for each slot, and an exclusive group a price z_g. In S slots no schedule
has more weight than

    S (sum over bands of h_b + sum of z) + sum over users of max(0, w_u - needs_u (y_u + z of u)),

where h_b is the greatest price of any supportable set on band b. A linear program seeks the best
prices, and the search of `solve` the heaviest set on each band: that is column generation. The
bound rests only on those searches, and not on the program's accuracy.
"""

import math
from fractions import Fraction

import numpy as np

from ..base.arguments import Floats, Indices
from ..search.program import Program
from ..search.work import WorkLimit
from . import packing, tuning
from .timetable import Slots, Timetable

_STEPS = 2**20  # prices are whole numbers of these parts of the greatest weight


class Prices:
    """The sets found so far on each band, and the prices that gave the best bound."""

    def __init__(self, table: Timetable, limit: WorkLimit) -> None:
        self._table, self._limit, users = table, limit, table.users
        self._slots, self._needs = table.slots_given or 0, table.needs[users]
        self._weight = table.weight[users] / table.weight[users].max()
        self._groups = np.array([np.isin(users, group) for group in table.groups_of_users()])
        self._groups = self._groups.reshape(-1, len(users)).astype(float)
        self._place = np.searchsorted(users, table.user_of).clip(max=len(users) - 1)
        alike: dict[int, list[int]] = {}
        for number, band in enumerate(table.bands):
            alike.setdefault(id(band.graph), []).append(number)
        self._alike = list(alike.values())  # equal bands are priced once
        self._sets: dict[tuple[int, frozenset[int]], None] = {}  # by the place in `_alike`
        self._best, self._least = np.zeros(len(users) + len(self._groups)), math.inf

    def run(self) -> None:
        """Lower the timetable's bound, and then offer the best schedule of the sets found."""
        table, limit = self._table, self._limit
        with limit.within(tuning.PRICING_SHARE * limit.left):
            self._generate()
        table.price = (self._best[: len(table.users)] / self._weight).clip(max=1)[self._place]
        if not table.solved:
            limit.allow("choosing sets", limit.left)
            table.offer(packing.first_fit(table, table.users.tolist(), self._chosen()))

    def _generate(self) -> None:
        table, count, kinds = self._table, len(self._best), len(self._alike)
        users = len(table.users)
        # The variables are y and z, each user's weight beyond its charges, and h_b / users.
        bands = users * np.array(list(map(len, self._alike)))
        cost = np.concatenate([np.zeros(users), np.full(len(self._groups), self._slots)])
        cost = np.concatenate([cost, np.ones(users), self._slots * bands])
        program = Program(-cost, table.oracle.spend)
        for u, (needs, weight) in enumerate(zip(self._needs, self._weight, strict=True)):
            charges = [u, *(users + np.flatnonzero(self._groups[:, u]))]
            factors = np.append(np.full(len(charges), float(needs)), 1.0)
            program.add([*charges, count + u], least=weight, factors=factors)

        def add(kind: int, own: Indices) -> bool:
            key = kind, frozenset(own.tolist())
            if new := len(own) > 0 and key not in self._sets:
                self._sets[key], factors = None, np.append(np.ones(len(own)), -users)
                program.add([*self._members(*key), count + users + kind], most=0, factors=factors)
            return new

        for slot in table.best:
            for kind in range(kinds):
                for number in self._alike[kind]:
                    add(kind, table.bands[number].own(slot))
        smoothing = tuning.SMOOTHING
        while not table.solved and self._limit.left > 0:
            self._limit.allow("prices", self._limit.left)
            x, value = program.solve_relaxed()
            if value == math.inf or self._in_weights(-value) >= table.weight_bound:
                return  # no prices can lower the bound by a whole step of weight
            share = smoothing * (self._least < math.inf)
            sets = self._price(share * self._best + (1 - share) * x[:count].clip(0, 1))
            if any([add(kind, own) for kind, own in enumerate(sets)]):  # noqa: C419
                smoothing = tuning.SMOOTHING
            elif share == 0:
                return
            else:
                smoothing = 0.0

    def _price(self, prices: Floats) -> list[Indices]:
        """Return each kind of band's heaviest set at these prices, and keep their bound."""
        table, sets, heaviest = self._table, [], 0.0
        y, z = np.split(np.floor(prices * _STEPS), [len(table.users)])
        for numbers in self._alike:
            band = table.bands[numbers[0]]
            price = y[self._place[band.part]]
            with self._limit.within(tuning.SET_WORK):
                own, most = packing.heaviest_set(band, price, band.graph.links, self._limit)
            sets.append(own)
            heaviest += len(numbers) * most
        spare = self._weight * _STEPS - self._needs * (y + z @ self._groups)
        bound = (self._slots * (heaviest + z.sum()) + spare.clip(min=0).sum()) / _STEPS
        if bound < self._least:
            self._best, self._least = prices, bound
            if not table.oracle.in_doubt:
                table.weight_bound = min(table.weight_bound, self._in_weights(bound))
        return sets

    def _in_weights(self, bound: float) -> int:
        """Return a bound in the timetable's whole weights, with a margin for rounding."""
        return math.floor(
            Fraction(bound * (1 + 1e-9)) * max(self._table.whole_weight[self._table.users])
        )

    def _members(self, kind: int, own: frozenset[int]) -> Indices:
        """Return the places, among the users, of a set of a band's links."""
        return self._place[self._table.bands[self._alike[kind][0]].first + np.array(list(own))]

    def _chosen(self) -> Slots:
        """Return slots of the sets that serve the most weight, by an integer program."""
        table, sets, users = self._table, list(self._sets), len(self._table.users)
        program = Program(np.append(self._weight, np.zeros(len(sets))), table.oracle.spend)
        holds = np.zeros((users, len(sets)), dtype=bool)
        for column, key in enumerate(sets):
            holds[self._members(*key), column] = True
        for u, columns in enumerate(map(np.flatnonzero, holds)):
            factors = np.append(self._needs[u], -np.ones(len(columns)))
            program.add([u, *(users + columns)], most=0, factors=factors)
        kinds = np.array([kind for kind, _ in sets])
        for kind, numbers in enumerate(self._alike):
            program.add(users + np.flatnonzero(kinds == kind), most=self._slots * len(numbers))
        for group in map(np.flatnonzero, self._groups):
            program.add(group, most=self._slots, factors=self._needs[group].astype(float))
        solutions, _ = program.solve(least=self._weight @ table.served(table.best)[table.users])
        if not solutions:
            return table.best
        x = max(solutions, key=lambda x: x[:users] @ self._weight) > 0.5
        missing, used = self._needs * x[:users], [0] * len(self._alike)
        slots: list[list[int]] = [[] for _ in range(self._slots)]
        for kind, own in (sets[column] for column in np.flatnonzero(x[users:])):
            turn, number = divmod(used[kind], len(self._alike[kind]))
            used[kind] += 1
            for link in (table.bands[self._alike[kind][number]].first + k for k in sorted(own)):
                if missing[self._place[link]] and not table.conflict[link, slots[turn]].any():
                    slots[turn].append(link)
                    missing[self._place[link]] -= 1
        return [frozenset(slot) for slot in slots if slot]
