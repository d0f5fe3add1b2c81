"""One search from start to finish: its stages, and what they have proved."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..base.arguments import Indices
from ..base.bisection import first_true
from ..feasibility.oracle import Oracle
from ..kernels.types import Flags
from ..problems.conclusion import Selection, conclude
from ..problems.task import Task
from ..results.result import Result
from .cliques import CliqueProgram
from .dense import DenseBounds, Floor
from .watch import Watch
from .weights import summable
from .wide import Neighbours, WideSearch
from .workbench import Workbench, joinable

_FIRST_SET_WORK = 5e7  # even the tightest limit leaves this much for a first set
FEW = 40  # up to this many candidates, a proof is usually quicker than preparing for it
_MANY = 250  # past this many candidates, a network may be wide, and a proof is quick or hopeless
_MOST_AS_A_WHOLE, _WORTH_A_WHOLE_SEARCH = 600, 5e9  # candidates, and work that is left


class Engine:
    """The state that the stages of a search share. Each takes a share of the work that is left."""

    def __init__(
        self,
        task: Task,
        oracle: Oracle,
        watch: Watch,
        among: Indices | None = None,
        conflict: Flags | None = None,
    ) -> None:
        """Search `among` some of the links, with conflicts that are known already, if given."""
        self._task, self._oracle, self._watch, self._known = task, oracle, watch, conflict
        self._fixed, self._free = task.required, task.optional if among is None else among
        self._weight = summable(task.weight)
        self._search: Workbench | WideSearch | None = None
        self.upper_bound = math.inf
        self.proved, self.reach = False, 0.0  # the share of the usual work that a proof is worth

    @property
    def candidates(self) -> int:
        """How many links could join the required ones."""
        return len(self._free)

    @property
    def members(self) -> Indices:
        """The best set so far."""
        return self._fixed[:0] if self._search is None else self._search.members

    @property
    def found(self) -> int:
        """Its size."""
        return len(self.members)

    def search(self, stages: Callable[["Engine"], None]) -> None:
        """Make a first set, and run the stages on it."""
        if self._begin():
            stages(self)
        self._watch.leave_if_abandoned()
        if self._search is not None and not self.proved:
            self._allow("topping up", math.inf, 0.5)
            self._search.top_up()

    def result(self, attrs: dict[str, Any]) -> Result:
        """Return the best set, verified and explained."""
        search, order = self._search, np.argsort(self.members)
        chosen = None if search is None else self.members[order]
        q = search.q[order] if isinstance(search, WideSearch) else None
        self._allow("explaining", math.inf)
        selection = Selection(chosen, attrs | {"work": 0}, {}, self.proved, self.upper_bound, q)
        return conclude(self._task, self._oracle, selection)

    def improve(self, patience: int, work: float) -> None:
        """Run the local search."""
        assert self._search is not None
        if isinstance(self._search, WideSearch):
            self._allow("local search", 0.6 * work * self.candidates / 1000, 0.5)
            self._search.move(patience)
            if self.candidates > _MOST_AS_A_WHOLE or self._watch.left < _WORTH_A_WHOLE_SEARCH:
                return
            self._search, work = self._as_a_whole(self._search), 0.6 * work
        self._allow("local search", work, 0.5)
        self._search.move(patience)

    def branch(self, work: float) -> None:
        """Run branch and bound. With no work, this gives the bound at its root."""
        if isinstance(self._search, Workbench) and not self.proved:
            self._allow("branch and bound", work, 0.7)
            self.proved, bound, openness = self._search.branch()
            self.reach = _reach(openness, self.found, bound) / (
                10 if self.candidates > _MANY else 1
            )
            self.upper_bound = min(self.upper_bound, bound)

    def bound_dense(self, work: float) -> None:
        """Rule out sizes by the sums of many weak couplings, and then try for the least power."""
        if not isinstance(self._search, Workbench) or not self._worth("bounding", work):
            return
        bounds = DenseBounds(self._oracle, self._fixed, self._free)
        most = int(min(self.upper_bound, len(self._fixed) + self.candidates))
        most = first_true(lambda size: bounds.floor(size) is None, self.found + 1, most + 1) - 1
        while most > self.found and bounds.rules_out(most):
            most -= 1
        self.upper_bound = most
        self._allow("bounding", work, 0.5)
        if np.ptp(self._weight) == 0 and (floor := bounds.floor(most)) is not None:
            self._use_floor(self._search, floor, most)

    def bound_wide(self, work: float) -> None:
        """Bound the number of links by an integer program on the conflicts."""
        work *= max(self.candidates / 1000, 1)
        if self.upper_bound > self.found and self._worth("bounding", work):
            assert self._search is not None
            program = CliqueProgram(self._oracle, self._fixed, self._free, self._search.conflict)
            for bound in program.bounds(self.found, self.upper_bound, self._offer):
                self.upper_bound = min(self.upper_bound, max(bound, self.found))

    def _begin(self) -> bool:
        """Find the candidates, a first set and the conflicts. False if the required links fail."""
        oracle, fixed = self._oracle, self._fixed
        fixed_q = oracle.least_q(fixed)
        if fixed_q is None:
            return False
        self._free = free = joinable(oracle, fixed, fixed_q, self._free)
        near = Neighbours(oracle, np.concatenate([fixed, free])) if len(free) > _MANY else None
        if near is not None and near.are_wide:
            self._search = WideSearch(oracle, self._weight, fixed, fixed_q, near)
        else:
            self._search = Workbench(oracle, self._weight, fixed, fixed_q, free)
            self._allow("compiling", 0)
            self._search.move(-1)
        self._watch.start_clock()
        self._allow("conflicts", math.inf, 0.25)
        if self._known is not None:
            self._search.conflict[self._known] = True
        elif len(free) > FEW or not self._search.knows_conflicts:
            self._search.find_conflicts()
        self._watch.allow("first set", 0.6 * self._watch.left, grace=_FIRST_SET_WORK)
        self._search.move(-1)
        return True

    def _as_a_whole(self, wide: WideSearch) -> Workbench:
        """Go on with moves that see every link, and so need none of a neighbourhood's margins."""
        fixed_q = self._oracle.least_q(self._fixed)
        assert fixed_q is not None
        bench = Workbench(self._oracle, self._weight, self._fixed, fixed_q, self._free)
        bench.conflict[:] = wide.conflict
        bench.set_best(wide.members, wide.q)
        return bench

    def _use_floor(self, bench: Workbench, floor: Floor, size: int) -> None:
        """Try the links that should be cheapest, and leave out those that are plainly too dear."""
        fixed, budget = len(self._fixed), self._oracle.gains.budget
        watts = floor.q * budget[floor.links]
        order = fixed + np.argsort(np.log(watts[fixed:]).round(10), kind="stable")
        cheapest = np.concatenate([np.arange(fixed), order[: size - fixed]])
        least, links = watts[cheapest].sum(), floor.links[cheapest]
        q = self._oracle.least_q(links)
        if q is not None and budget[links] @ q <= least * (1 + 1e-9):
            bench.set_best(links, q)
            self.proved = True
        elif size == self.found:
            spare = budget[bench.members] @ bench.q * (1 + 1e-8) - least
            kept = order[watts[order] <= watts[cheapest[-1]] + spare]
            bench.narrow(np.sort(floor.links[kept]))
            self.reach = 1.0 if len(kept) <= size + 6 else self.reach

    def _offer(self, links: Indices) -> int:
        """Keep what can be supported of these links if that is better; return the best size."""
        bench, oracle = self._search, self._oracle
        if isinstance(bench, Workbench) and oracle.spend(0):
            best = bench.members, bench.q
            alone = oracle.gains.c[links].mean(axis=1)
            bench.set_best(*oracle.fill([*self._fixed, *links[np.argsort(alone, kind="stable")]]))
            bench.move(0 if self.upper_bound > len(best[0]) + 1 else -1)
            if self._weight[bench.members].sum() <= self._weight[best[0]].sum():
                bench.set_best(*best)
        return self.found

    def _allow(self, stage: str, work: float, share: float = 1.0) -> None:
        self._watch.allow(stage, min(work, share * self._watch.left))

    def _worth(self, stage: str, work: float) -> bool:
        """Begin a stage of bounding, unless a bound is of no use or there is no work left."""
        self._allow(stage, work, 0.8)
        useful = self._task.evidence.provable and not (self.proved or self._oracle.in_doubt)
        return useful and self._oracle.spend(0)


def _reach(openness: float, size: int, bound: float) -> float:
    """Judge a proof's prospects from a short search. Trees over larger sets grow ever wider."""
    if size <= 38:
        return 1.0 if openness < 10 or bound <= size + 5 else 0.0
    return 0.2 if openness < 6 else 0.0
