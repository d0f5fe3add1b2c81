"""The state of a search for a schedule: what is asked, the best schedule so far, and the bounds."""

from dataclasses import dataclass, field

import numpy as np

from ..base.arguments import Floats, Indices
from ..feasibility.oracle import Oracle
from ..kernels.types import Flags
from ..search.conflicts import ConflictGraph
from . import tuning

Slots = list[frozenset[int]]


@dataclass
class Timetable:
    """With `slots_given`, the most weight is sought; with None, the fewest slots for all links.

    `links` lists the links that can be served at all.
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
        self.weight = (self.whole_weight / self.whole_weight.min()).astype(float)
        self.weight_bound = self.whole_weight[self.links].sum()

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
        """Return which links have all the slots that they need."""
        return (
            np.bincount([k for slot in slots for k in slot], minlength=len(self.needs))
            >= self.needs
        )

    def weight_of(self, slots: Slots) -> int:
        """Return the total whole weight of the links that these slots serve."""
        return self.whole_weight[self.served(slots)].sum()

    def offer(self, slots: Slots) -> bool:
        """Keep these supportable slots if they beat the best so far, and return whether they do.

        Links that have only some of the slots that they need are removed first.
        """
        served = self.served(slots)
        slots = [kept for slot in slots if (kept := frozenset(k for k in slot if served[k]))]
        better = (self.weight_of(slots), -len(slots)) > (self.weight_of(self.best), -len(self.best))
        self.best = slots if better else self.best
        return better
