"""The arrays of the compiled searches, and the calls into them."""

import math
from typing import NamedTuple

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.limits import check_memory
from ..feasibility.oracle import Oracle
from ..kernels import exact, local, search, survey
from ..kernels.jit import by_address
from ..kernels.support import settle
from ..kernels.types import DOUBTS, WORST, Flags

DOUBTFUL = 0.1  # pairs that are forecast to press on each other this hard are tested


class Branching(NamedTuple):
    """How far branch and bound has got."""

    proved: bool
    upper_bound: float
    openness: float  # the log10 of the tree's size, if all open branches were like the present one


class Workbench:
    """The best set so far, among the `fixed` links and any of the `free` ones.

    The fixed links can be supported, at `fixed_q`, and each free link can join them.
    """

    def __init__(
        self, oracle: Oracle, weight: Floats, fixed: Indices, fixed_q: Floats, free: Indices
    ) -> None:
        count = len(weight)
        check_memory(60 * count**2, f"A search over {count:,} links")
        self._oracle, self._fixed, self._fixed_q = oracle, fixed, fixed_q
        self._best, *self._spares = (_choice(count) for _ in range(4))
        self._outlook = survey.Outlook(
            np.empty((count, count + 2)), np.empty((4, count)), np.empty((count, count), dtype=bool)
        )
        self._goal = search.Goal(
            weight=weight,
            budget=oracle.gains.budget.copy(),  # writable, like the rest, so as to compile once
            fixed=len(fixed),
            free=free,
            conflict=np.eye(count, dtype=bool),
            strain=np.zeros((count, count)),
        )
        self.set_best(fixed, fixed_q)
        self._measure_strain()

    @property
    def members(self) -> Indices:
        """The best set, with the fixed links first."""
        return self._best.links[: int(self._best.score[search.SIZE])].copy()

    @property
    def q(self) -> Floats:
        """Its least powers."""
        return self._best.q[: int(self._best.score[search.SIZE])].copy()

    @property
    def conflict(self) -> Flags:
        """(K, K): the pairs that are proved unable to join the fixed links together."""
        return self._goal.conflict

    @property
    def knows_conflicts(self) -> bool:
        """Whether the survey alone proves most conflicts, as it does over worst samples."""
        return self._oracle.demands.kind == WORST

    def set_best(self, links: Indices, q: Floats) -> None:
        """Go on from this supported set."""
        best, goal = self._best, self._goal
        best.links[: len(links)], best.q[: len(links)] = links, q
        best.score[:] = len(links), goal.weight[links].sum(), goal.budget[links] @ q

    def narrow(self, free: Indices) -> None:
        """Leave out the other links, which are proved to be in no better set."""
        self._goal = self._goal._replace(free=free)

    def find_conflicts(self) -> None:
        """Test the pairs that might conflict, the likeliest first. A miss costs only time."""
        strain, fixed = self._goal.strain, self._fixed.tolist()
        pairs = np.argwhere(np.tril((strain > DOUBTFUL) & ~self.conflict, -1))
        for one, two in pairs[np.argsort(-strain[tuple(pairs.T)], kind="stable")]:
            if not self._oracle.spend(0):
                return
            self.conflict[one, two] = self.conflict[two, one] = self._oracle.fails(
                [*fixed, one, two]
            )

    def move(self, patience: int) -> None:
        """Run the local search; see `kernels.local.improve`."""
        meter = self._oracle.demands.meter
        doubts = meter[DOUBTS]
        local.improve(*self._shared(), self._best, *self._spares, patience)
        meter[DOUBTS] = doubts  # no proof rests on what a local search passes over

    def branch(self) -> Branching:
        """Run branch and bound."""
        goal = self._goal
        count, fixed = len(goal.weight), goal.fixed
        shape = (len(goal.free) + 1, count)
        tree = exact.Tree(
            q=np.empty(shape),
            candidates=np.empty(shape, dtype=np.int64),
            colour=np.zeros(shape, dtype=np.int64),
            weight_bound=np.empty(shape),
            watts_bound=np.empty(shape),
            left=np.zeros(count + 1, dtype=np.int64),
            order=np.empty(count, dtype=np.int64),
        )
        node, probe, _ = self._spares
        node.links[:fixed], tree.q[0, :fixed] = self._fixed, self._fixed_q
        still_open = exact.branch_and_bound(*self._shared(), self._best, node, probe, tree)
        if self._oracle.in_doubt:
            return Branching(False, math.inf, math.inf)
        # With unequal weights, a finished branch may hold more links than the best set does.
        equal = np.ptp(goal.weight) == 0
        colours = tree.colour[0, : max(still_open, 0)] if equal else tree.colour[0]
        bound = max(len(self.members), fixed + int(colours.max(initial=0)))
        enough = self._best.score[search.WEIGHT]
        openness = sum(
            math.log10(1 + np.sum(tree.weight_bound[depth, : tree.left[depth]] >= enough))
            for depth in np.flatnonzero(tree.left)
        )
        return Branching(still_open < 0, bound, openness)

    def top_up(self) -> None:
        """Add any link that still fits by the exact test, which the survey's forecast may miss."""
        members, q, free = self.members, self.q, self._goal.free
        for link in free[~self.conflict[np.ix_(free, members)].any(axis=1)]:
            if not self._oracle.spend(0):
                break
            larger = np.append(members, link)
            if (more := self._oracle.least_q(larger, q)) is not None:
                members, q = larger, more
        self.set_best(members, q)

    def _measure_strain(self) -> None:
        """Forecast how much of its room a link loses to each other link; near 1, they conflict."""
        free, links = self._goal.free, np.concatenate([self._fixed, self._goal.free])
        places = slice(len(self._fixed), len(links))
        survey.survey(
            self._oracle.demands, self._outlook, links, places.start, places.stop, self._fixed_q
        )
        answer = self._outlook.table[places, places]
        power, cap = self._outlook.of[[survey.POWER, survey.CAP], places]
        with np.errstate(all="ignore"):
            room = np.maximum(1 - power / cap, 1e-3)
            strain = (answer * answer.T + answer * power / cap[:, None]) / room[:, None]
        if self.knows_conflicts:
            self.conflict[np.ix_(free, free)] = self._outlook.clash[places, places]
            np.fill_diagonal(self.conflict, True)
        self._goal.strain[np.ix_(free, free)] = np.nan_to_num(np.maximum(strain, strain.T))

    def _shared(self) -> tuple[object, ...]:
        tests, oracle = (by_address(settle), by_address(survey.survey)), self._oracle
        scratch = oracle.scratch(len(self._goal.weight))
        return *tests, oracle.demands, scratch, self._outlook, self._goal


def joinable(oracle: Oracle, fixed: Indices, fixed_q: Floats, links: Indices) -> Indices:
    """Return those of the links that can each join the fixed ones."""
    head = fixed.tolist()
    fitting = [k for k in links.tolist() if oracle.least_q([*head, k], fixed_q) is not None]
    return np.array(fitting, dtype=np.int64)


def _choice(count: int) -> search.Choice:
    return search.Choice(np.zeros(count, dtype=np.int64), np.zeros(count), np.zeros(3))
