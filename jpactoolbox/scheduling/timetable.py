"""The state of a search for a schedule: what is asked, the best schedule so far, and the bounds."""

from dataclasses import dataclass, field

import numpy as np

from ..base.arguments import Floats, Indices
from ..feasibility.oracle import Oracle
from ..kernels.types import FlagMatrix, Flags
from ..search.conflicts import ConflictGraph
from . import tuning

Slots = list[frozenset[int]]


@dataclass
class Timetable:
    """With `slots_given`, the most weight is sought; with None, the fewest slots for all links.

    `links` lists the links that can be served at all. Slots are asked for by *users*. If users
    choose a station, any of a user's links may serve it in a slot, and the link that needs the
    least of its budget stands for the user. Otherwise each link is a user of its own.
    """

    oracle: Oracle
    graph: ConflictGraph
    needs: Indices  # (K,): the number of slots that each link asks for
    whole_weight: np.ndarray  # (K,): the weights as Python's integers, so that sums are exact
    slots_given: int | None
    weight: Floats = field(init=False)  # the weights as floats, for the heuristics
    best: Slots = field(default_factory=list)
    slots_bound: int = 0  # no schedule for all the links has fewer slots
    weight_bound: int = field(init=False)  # no schedule in the given slots has more weight
    _tested: dict[frozenset[int], bool] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.links, self.conflict = self.graph.links, self.graph.conflict
        self.user_of = self._standing_links()  # (K,): the link that stands for each link's user
        self.users = self.links[self.user_of[self.links] == self.links]
        self.options: dict[int, list[int]] = {}  # each user's links, the best first
        for link in self.links[np.argsort(self.graph.need_alone[self.links], kind="stable")]:
            self.options.setdefault(int(self.user_of[link]), []).append(int(link))
        self.weight = (self.whole_weight / self.whole_weight.min()).astype(float)
        self.weight_bound = self.whole_weight[self.users].sum()

    def _standing_links(self) -> Indices:
        user, everyone = self.oracle.gains.links.nodes.user, np.arange(len(self.needs))
        if user is None:
            return everyone
        best_first = np.lexsort((self.graph.need_alone, ~np.isin(everyone, self.links)))
        _, first, which = np.unique(user[best_first], return_index=True, return_inverse=True)
        return best_first[first][which][np.argsort(best_first)]

    def user_conflicts(self, users: Indices) -> FlagMatrix:
        """Return which of these users cannot share a slot, whichever links they use."""
        options = [self.options[user] for user in users.tolist()]
        links, starts = np.concatenate(options), np.cumsum([0, *map(len, options[:-1])])
        by_row = np.logical_and.reduceat(self.conflict[np.ix_(links, links)], starts, axis=0)
        return np.logical_and.reduceat(by_row, starts, axis=1)

    @property
    def solved(self) -> bool:
        """Whether the best schedule meets the bound."""
        if self.slots_given is None:
            return len(self.best) <= self.slots_bound
        return self.weight_of(self.best) >= self.weight_bound

    def fits(self, slot: frozenset[int]) -> bool:
        """Return whether these links can share a slot."""
        if len(self._tested) > tuning.MOST_REMEMBERED:
            self._tested.clear()
        if slot not in self._tested:
            links = sorted(slot)
            self._tested[slot] = not self.oracle.fails(links) and self.oracle.fits(links)
        return self._tested[slot]

    def served(self, slots: Slots) -> Flags:
        """Return for each link whether its user has all the slots that it needs."""
        return self.slot_counts([k for slot in slots for k in slot]) >= self.needs

    def slot_counts(self, on: list[int]) -> Indices:
        """Return for each link how many of the links `on`, which may repeat, are its user's."""
        return np.bincount(self.user_of[on], minlength=len(self.needs))[self.user_of]

    def weight_of(self, slots: Slots) -> int:
        """Return the total whole weight of the users that these slots serve."""
        return self.whole_weight[self.users][self.served(slots)[self.users]].sum()

    def offer(self, slots: Slots) -> bool:
        """Keep these supportable slots if they beat the best so far, and return whether they do.

        Links that have only some of the slots that they need are removed first.
        """
        served = self.served(slots)
        slots = [kept for slot in slots if (kept := frozenset(k for k in slot if served[k]))]
        better = (self.weight_of(slots), -len(slots)) > (self.weight_of(self.best), -len(self.best))
        self.best = slots if better else self.best
        return better
