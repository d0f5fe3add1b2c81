"""What the stages of a search share, and the one interface that they all have."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from ..base.arguments import Floats, Indices
from ..feasibility.oracle import Oracle
from . import tuning
from .conflicts import ConflictGraph, Solution, in_blocks
from .parallel import in_parallel
from .work import WorkLimit
from .workspace import Workspace


@dataclass
class SearchState:
    """The incumbent, the bound, the conflict graph and the work that is left.

    Every set holds the `fixed` links, first, and any of the `candidates`.
    """

    oracle: Oracle
    weight: Floats  # whole numbers, so that their sums are exact
    fixed: Solution
    graph: ConflictGraph
    work: WorkLimit
    candidates: Indices
    incumbent: Solution  # the best set so far
    provable: bool = True  # whether a bound would say anything of the true problem
    bound: float = math.inf  # no set has more links
    weight_bound: float = math.inf  # or more weight
    proved: bool = False  # the incumbent has the most weight, and then the least power
    tree_share: float = 0.0  # of a long tree search's work that a proof seems to be worth

    @property
    def size(self) -> int:
        """The incumbent's number of links."""
        return len(self.incumbent.links)

    @cached_property
    def nearest(self) -> dict[int, Indices]:
        """Each candidate's nearest rivals if the network is wide, and otherwise nothing.

        In a wide network many links fit, and each is disturbed mostly by its nearest.
        """
        links, local, expected_size = self.candidates, 0, 0.0
        nearest: dict[int, Indices] = {}
        for rows in in_blocks(links) if len(links) > tuning.LARGE else ():
            coupling = self.graph.coupling(rows, links)
            order = np.argsort(-coupling, axis=1, kind="stable")[:, : tuning.NEAREST]
            nearest |= dict(zip(rows.tolist(), links[order], strict=True))
            coupling = np.minimum(coupling, 1)
            near = np.take_along_axis(coupling, order, axis=1).sum(axis=1)
            local += int(np.sum(near >= tuning.NEAREST_SHARE * coupling.sum(axis=1)))
            expected_size += np.sum(1 / (1 + np.sum(coupling == 1, axis=1)))
        return nearest if expected_size > tuning.WIDE_SET and 2 * local > len(links) else {}

    @property
    def fits_as_a_whole(self) -> bool:
        """Whether moves and trees over all the candidates at once are affordable."""
        return len(self.candidates) <= tuning.LARGEST_WHOLE or not self.nearest

    @cached_property
    def workspace(self) -> Workspace:
        """The arrays of the compiled searches over all the candidates."""
        return Workspace(self.oracle, self.weight, self.fixed, self.graph.conflict)

    @cached_property
    def coupling(self) -> Floats:
        """That of every pair of links, by which a local search picks the members to drop."""
        everyone = np.arange(len(self.weight))
        return self.graph.coupling(everyone, everyone)

    def improved(self, start: Solution, patience: int) -> Solution:
        """Return what local search over all the candidates makes of a set."""
        return self.workspace.improved(start, self.candidates, patience, self.coupling)

    @property
    def wants_bound(self) -> bool:
        """Whether a better bound would be of use, and there is work left for one."""
        return self.provable and not self.oracle.in_doubt and self.work.left > 0

    def apart(self, oracle: Oracle, work: WorkLimit) -> "SearchState":
        """Return a copy for a job of its own."""
        other = replace(self, oracle=oracle, work=work)
        other.nearest = self.nearest
        return other

    def weight_of(self, solution: Solution) -> float:
        """Return a set's total weight."""
        return float(self.weight[solution.links].sum())


@dataclass(frozen=True)
class Stage(ABC):
    """A heuristic or a bound. `work` is its own limit, unless it is `elastic` and the user has set
    one for the whole solve."""

    work: float = math.inf
    elastic: bool = False
    name: ClassVar[str]  # for the progress bar
    share: ClassVar[float]  # the most that it takes of the work that is left
    grace: ClassVar[float] = 0.0  # work that no limit cuts

    def applies(self, state: SearchState) -> bool:
        """Return whether the stage can help in this state."""
        return True

    def scale(self, state: SearchState) -> float:
        """Return the factor on its own limit."""
        return 1.0

    @abstractmethod
    def run(self, state: SearchState) -> None:
        """Improve the incumbent or the bound, within the limit on work."""


def run_stages(state: SearchState, stages: Iterable[Stage]) -> None:
    """Run the stages in turn, until the incumbent is proved."""
    work = state.work
    for stage in stages:
        work.leave_if_abandoned()
        if not state.proved and stage.applies(state):
            own = (
                math.inf if stage.elastic and work.set_by_user else stage.work * stage.scale(state)
            )
            work.allow(stage.name, min(own, stage.share * work.left), stage.grace)
            stage.run(state)


@dataclass(frozen=True)
class SideBySide(Stage):
    """Run the `heuristics` and, on another core, a `bound` that does not need them."""

    heuristics: tuple[Stage, ...] = ()
    bound: Stage | None = None
    name, share, grace = "searching", 1.0, tuning.GREEDY_WORK

    def run(self, state: SearchState) -> None:
        if self.bound is None or not self.bound.applies(state):
            return run_stages(state, self.heuristics)

        def job(stages: Iterable[Stage], oracle: Oracle, work: WorkLimit) -> SearchState:
            run_stages(own := state.apart(oracle, work), stages)
            return own

        jobs = [partial(job, self.heuristics), partial(job, [self.bound])]
        searched, bounded = in_parallel(jobs, state.oracle, state.work, state.work.left / 2)
        state.incumbent, state.bound = searched.incumbent, bounded.bound
