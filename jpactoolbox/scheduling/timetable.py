"""The state of a search for a schedule: what is asked, the best schedule so far, and the bounds."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..base.arguments import Floats, Indices
from ..feasibility.oracle import Oracle
from ..kernels.types import FlagMatrix, Flags
from ..network.nodes import Nodes
from ..problems.bands import Bands
from ..search.conflicts import ConflictGraph
from . import tuning

Slots = list[frozenset[int]]


class Band(NamedTuple):
    """A band's test and conflicts, which equal bands share. Its link k is the link `first + k`."""

    oracle: Oracle
    graph: ConflictGraph
    first: int

    @property
    def part(self) -> slice:
        """The band's links among the timetable's."""
        return slice(self.first, self.first + len(self.graph.conflict))

    def own(self, links: Iterable[int]) -> Indices:
        """Return the timetable's links that are on this band, by the band's indices."""
        index = np.fromiter(links, dtype=np.int64) - self.first
        return np.sort(index[(index >= 0) & (index < len(self.graph.conflict))])


@dataclass
class Timetable:
    """With `slots_given`, the most weight is sought; with None, the fewest slots for all links.

    Here a link on each of its bands counts as a link, and `links` lists those that can be served at
    all. Slots are asked for by *users*. A user's links are its stations, or its bands, and any one
    may serve it in a slot. The link that needs the least of its budget stands for the user.
    """

    posed: Bands
    needs: Indices  # (K,): the number of slots that each link asks for
    whole_weight: np.ndarray  # (K,): the weights as Python's integers, so that sums are exact
    slots_given: int | None
    weight: Floats = field(init=False)  # the weights as floats, for the heuristics
    best: Slots = field(default_factory=list)
    slots_bound: int = 0  # no schedule for all the links has fewer slots
    weight_bound: int = field(init=False)  # no schedule in the given slots has more weight
    _tested: dict[frozenset[int], bool] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.bands = self._bands()
        self.oracle = self.bands[0].oracle  # its meter counts the work and doubts of all the bands
        self.links = np.concatenate([band.first + band.graph.links for band in self.bands])
        self.conflict = self.bands[0].graph.conflict
        if len(self.bands) > 1:
            link, everyone = self.posed.link, np.arange(len(self.posed.labels))
            self.conflict = Nodes(everyone, self.posed.groups).exclusive_pairs()[np.ix_(link, link)]
        need_alone = np.concatenate([band.graph.need_alone for band in self.bands])
        self.user_of = self._standing_links(need_alone)  # (K,): who stands for each link's user
        self.users = self.links[self.user_of[self.links] == self.links]
        self.options: dict[int, list[int]] = {}  # each user's links, the best first
        for option in self.links[np.argsort(need_alone[self.links], kind="stable")].tolist():
            self.options.setdefault(int(self.user_of[option]), []).append(option)
        self.weight = (self.whole_weight / self.whole_weight.min()).astype(float)
        self.price = np.zeros(len(self.needs))  # from 0 to 1: how hard a link is to find room for
        self.weight_bound = self.whole_weight[self.users].sum()

    def _bands(self) -> list[Band]:
        made: dict[int, Band] = {}
        for task, part in zip(self.posed.tasks, self.posed.parts, strict=True):
            if id(task) not in made:
                oracle = task.evidence.oracle()
                if len(self.posed) > 1:
                    oracle = oracle.with_groups(self.posed.groups[:, self.posed.link[part]])
                if made:
                    oracle.share_meter(next(iter(made.values())).oracle)
                asking = np.flatnonzero(self.needs[part] <= (self.slots_given or np.inf))
                made[id(task)] = Band(oracle, ConflictGraph(oracle, asking), 0)
        pairs = zip(self.posed.tasks, self.posed.parts, strict=True)
        return [made[id(task)]._replace(first=part.start) for task, part in pairs]

    def _standing_links(self, need_alone: Floats) -> Indices:
        user, everyone = self.oracle.gains.links.nodes.user, np.arange(len(self.needs))
        user = self.posed.link if user is None else user
        best_first = np.lexsort((need_alone, ~np.isin(everyone, self.links)))
        _, first, which = np.unique(user[best_first], return_index=True, return_inverse=True)
        return best_first[first][which][np.argsort(best_first)]

    def find_conflicts(self) -> None:
        """Test the pairs of links on each band, until the limit on work."""
        for graph in {id(band.graph): band.graph for band in self.bands}.values():
            graph.find_conflicts()
        for band in self.bands:
            band.graph.conflict |= self.conflict[band.part, band.part]  # other bands' groups
            self.conflict[band.part, band.part] = band.graph.conflict

    def groups_of_users(self) -> list[Indices]:
        """Return sets of users of which one at most is on in a slot, by the exclusive groups."""
        groups = self.posed.groups[:, self.posed.link]
        users = (np.setdiff1d(self.user_of[group], self.user_of[~group]) for group in groups)
        return [group for group in users if len(group) > 1]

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

    def slots_to_improve(self) -> Slots:
        """Return where a local search starts: all the given slots, or the best but the smallest."""
        slots = sorted(self.best, key=len, reverse=True)
        if self.slots_given is None:
            return slots[:-1]
        return slots + [frozenset()] * (self.slots_given - len(slots))

    def fits(self, slot: frozenset[int]) -> bool:
        """Return whether these links can share a slot."""
        if len(self.bands) == 1:
            return self._fits_on(self.bands[0], slot)
        links = np.fromiter(slot, dtype=np.int64)
        if np.count_nonzero(self.conflict[links[:, None], links]) > len(links):
            return False
        on = self.posed.band[links]
        return all(
            self._fits_on(self.bands[b], frozenset(links[on == b].tolist())) for b in set(on)
        )

    def _fits_on(self, band: Band, links: frozenset[int]) -> bool:
        if len(self._tested) > tuning.MOST_REMEMBERED:
            self._tested.clear()
        if links not in self._tested:
            own = sorted(link - band.first for link in links)
            self._tested[links] = not band.oracle.fails(own) and band.oracle.fits(own)
        return self._tested[links]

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
