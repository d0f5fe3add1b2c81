"""What is asked of a schedule, and the best answer and bound so far."""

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
    """`links` are those that can be served at all. With `given` slots, the most worth is sought."""

    oracle: Oracle
    graph: ConflictGraph
    needs: Indices  # (K,)
    counts: np.ndarray  # (K,): each link's worth, in Python's integers, so that sums are exact
    given: int | None
    value: Floats = field(init=False)  # in proportion to the counts, for the heuristics
    best: Slots = field(default_factory=list)
    fewest: int = 0  # no schedule for all the links has fewer slots
    most: int = field(init=False)  # none in the given slots has more worth
    _tested: dict[frozenset[int], bool] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.links, self.conflict = self.graph.links, self.graph.conflict
        self.value = (self.counts / self.counts.min()).astype(float)
        self.most = self.counts[self.links].sum()

    @property
    def solved(self) -> bool:
        """Whether the best schedule meets the bound."""
        if self.given is None:
            return len(self.best) <= self.fewest
        return self.worth(self.best) >= self.most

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

    def worth(self, slots: Slots) -> int:
        """Return the worth of the links that are served."""
        return self.counts[self.served(slots)].sum()

    def offer(self, slots: Slots) -> bool:
        """Keep slots that all fit if they are better, without the links that they half serve."""
        served = self.served(slots)
        slots = [kept for slot in slots if (kept := frozenset(k for k in slot if served[k]))]
        better = (self.worth(slots), -len(slots)) > (self.worth(self.best), -len(self.best))
        self.best = slots if better else self.best
        return better
