"""The state that the stages of a search over sets of links share."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base.arguments import Floats, Indices
from ..feasibility.oracle import Oracle
from . import tuning
from .conflicts import ConflictGraph, Solution, in_blocks
from .weights import summable
from .work import WorkLimit
from .workspace import Workspace


@dataclass
class SearchState:
    """The incumbent, the bound, the conflict graph and the work that is left.

    Every set lists the `fixed` links first, and then any of the `candidates`.
    """

    oracle: Oracle
    weight: Floats  # whole numbers, so that their sums are exact
    fixed: Solution
    graph: ConflictGraph
    work: WorkLimit
    candidates: Indices
    incumbent: Solution  # the best set so far
    provable: bool = True  # whether a bound would say anything of the true problem
    bound: float = math.inf  # no supportable set has more links
    weight_bound: float = math.inf  # no supportable set has more weight
    proved: bool = False  # the incumbent has the most weight, and then the least power
    # From 0 to 1: the share of a long branch and bound's work that seems worth spending on a proof.
    proof_prospect: float = 0.0

    @property
    def size(self) -> int:
        """The incumbent's number of links."""
        return len(self.incumbent.links)

    @property
    def admits_all(self) -> bool:
        """Whether the incumbent holds every candidate."""
        return self.size == len(self.fixed.links) + len(self.candidates)

    @cached_property
    def nearest(self) -> dict[int, Indices]:
        """Each candidate's most strongly coupled links if the network is wide; otherwise empty."""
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
    def is_wide(self) -> bool:
        """Whether many links fit, and each is disturbed mostly by its nearest interferers."""
        return bool(self.nearest)

    @property
    def has_caps(self) -> bool:
        """Whether the problem has any cap on the powers."""
        return len(self.oracle.gains.caps) > 0

    @property
    def searchable_whole(self) -> bool:
        """Whether local search and branch and bound over all the candidates are affordable."""
        return len(self.candidates) <= tuning.LARGEST_WHOLE or not self.nearest

    @cached_property
    def workspace(self) -> Workspace:
        """The arrays of the compiled searches over all the candidates."""
        return Workspace(self.oracle, self.weight, self.fixed, self.graph.conflict)

    @cached_property
    def coupling(self) -> Floats:
        """(K, K): every pair's coupling, by which local search picks the links to drop."""
        everyone = np.arange(len(self.weight))
        return self.graph.coupling(everyone, everyone)

    def local_search(self, start: Solution, patience: int) -> Solution:
        """Return the best set that local search over all the candidates reaches from `start`."""
        return self.workspace.local_search(start, self.candidates, patience, self.coupling)

    @property
    def needs_bound(self) -> bool:
        """Whether a better bound would be of use, and there is work left for one."""
        return self.provable and not self.oracle.in_doubt and self.work.left > 0

    def copy_for_job(self, oracle: Oracle, work: WorkLimit) -> "SearchState":
        """Return a copy of the state for a parallel job, with the job's test and work limit."""
        other = replace(self, oracle=oracle, work=work)
        other.nearest = self.nearest
        return other

    def weight_of(self, solution: Solution) -> float:
        """Return a set's total weight."""
        return float(self.weight[solution.links].sum())


def initial_state(
    oracle: Oracle, weight: Floats, required: Indices, optional: Indices, work: WorkLimit
) -> SearchState | None:
    """Return the state whose incumbent is the required links; None if they do not fit."""
    q = oracle.least_q(required)
    if q is None:
        return None
    fixed = Solution(required, q)
    graph = ConflictGraph(oracle, optional, fixed)
    return SearchState(oracle, summable(weight), fixed, graph, work, graph.links, fixed)
