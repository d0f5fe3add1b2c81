"""A bound on the number of links in a wide network, from an integer program.

    maximise  sum x,    with  x(Q) <= 1  for cliques Q of links that conflict in pairs,
                        and   x(C) <= |C| - 1  for unsupportable sets C, added as they are met.

Every supportable set is a solution, so the optima of the program and its relaxation are bounds.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from ..base.arguments import Floats, Indices
from ..feasibility.oracle import Oracle
from ..kernels.types import Flags
from . import tuning
from .conflicts import Solution
from .cuts import Cut, Separator
from .dense import cap_loads
from .program import Program
from .state import SearchState
from .workspace import ONLY_ADD

_ROUNDING = 1e-4  # far above HiGHS's tolerances


def bound_by_cliques(state: SearchState) -> None:
    """Bound the number of links by the clique program, and try its solutions as incumbents."""
    fixed, conflict = state.fixed.links, state.graph.conflict
    program = CliqueProgram(state.oracle, fixed, state.candidates, conflict)
    for loads in cap_loads(state):
        program.add_cap(loads[state.candidates], 1 - loads[fixed].sum())
    for bound in program.bounds(state.size, state.bound, partial(_offer, state)):
        state.bound = min(state.bound, max(bound, state.size))


def _offer(state: SearchState, links: Indices) -> int:
    """Repair and improve a solution of the program, and return the incumbent's size.

    The result becomes the incumbent if it has more weight.
    """
    if state.oracle.spend(0):
        cheapest_first = links[np.argsort(state.graph.alone[links], kind="stable")]
        start = Solution(*state.oracle.fill([*state.fixed.links, *cheapest_first]))
        patience = 0 if state.bound > state.size + 1 else ONLY_ADD
        found = state.local_search(start, patience)
        state.incumbent = max(state.incumbent, found, key=state.weight_of)
    return state.size


class CliqueProgram:
    """The integer program over the `free` links, each of which may join the `fixed` links."""

    def __init__(self, oracle: Oracle, fixed: Indices, free: Indices, conflict: Flags) -> None:
        self._spend, self._fixed_count, self._free = oracle.spend, len(fixed), free
        self._separator = Separator(oracle, fixed, free, conflict)
        self._program = Program(np.ones(len(free)), oracle.spend)
        self._add_cuts(self._separator.cliques())

    def add_cap(self, loads: Floats, most: float) -> None:
        """Keep the sum of the chosen links' `loads` on a cap at or below `most`."""
        self._program.add(range(len(loads)), most=most, factors=loads)

    def bounds(self, found: int, known: float, offer: Callable[[Indices], int]) -> Iterator[int]:
        """Yield ever tighter bounds on the number of links, the fixed links included.

        `found` is the incumbent's size, and `known` the best bound so far. `offer` takes a solution
        of the program, and returns the incumbent's new size. The bounds end at the work limit, or
        when the gap has not narrowed for several rounds.
        """
        most = self._fixed_count + len(self._free)
        for _ in range(tuning.CUT_ROUNDS):
            x, value = self._program.solve_relaxed()
            yield (most := int(min(most, self._fixed_count + value + _ROUNDING)))
            if most <= found or not self._spend(0) or not self._add_cuts_near(x):
                break
        if len(self._free) > tuning.LARGEST_INTEGER_PROGRAM or most > known + 2:
            return
        most, idle = int(min(most, known)), 0
        while (gap := most - found) > 0 and idle < tuning.IDLE_ROUNDS * gap**2 and self._spend(0):
            solutions, value = self._program.solve(least=most - self._fixed_count)
            yield (most := most - (self._fixed_count + value + _ROUNDING < most))
            for x in solutions:
                self._add_cuts_near(x)
            found = offer(self._free[solutions[-1] > 0.5]) if solutions else found
            idle = idle + 1 if most - found == gap else 0

    def _add_cuts_near(self, x: Floats) -> int:
        """Add cuts for unsupportable sets among the links that x favours; return their number."""
        is_integer = (
            bool(np.all(np.abs(x - x.round()) < _ROUNDING))
            and len(x) <= tuning.LARGEST_INTEGER_PROGRAM
        )
        return self._add_cuts(self._separator.among(self._free[x > 0.45], thorough=is_integer))

    def _add_cuts(self, cuts: Iterable[Cut]) -> int:
        found = list(cuts)
        for links, most in found:
            self._program.add(np.searchsorted(self._free, links), most=most)
        return len(found)
