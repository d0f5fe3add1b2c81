"""A bound on the number of links in a wide network, from an integer program.

    maximise  sum x,    with  x(Q) <= 1  for cliques Q of links that conflict in pairs,
                        and   x(C) <= |C| - 1  for unsupportable sets C, added as they are met.

Every supportable set is a solution, so its optimum is a bound, and so is its linear relaxation's.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..base.arguments import Floats, Indices
from ..feasibility.oracle import Oracle
from ..kernels.types import Flags
from .exclusions import Exclusion, Exclusions
from .program import Program

_MOST_INTEGERS = 400  # with more links, only the linear relaxation is solved
_LINEAR_ROUNDS = 12
_PATIENCE = 8  # rounds that leave a gap of one link as it is; more for a wider gap
_ROUNDING = 1e-4  # far above HiGHS's tolerances


class CliqueProgram:
    """The program over the `free` links, each of which may join the `fixed` ones."""

    def __init__(self, oracle: Oracle, fixed: Indices, free: Indices, conflict: Flags) -> None:
        self._spend, self._fixed, self._free = oracle.spend, len(fixed), free
        self._exclusions = Exclusions(oracle, fixed, free, conflict)
        self._program = Program(np.ones(len(free)), oracle.spend)
        self._add(self._exclusions.cliques())

    def bounds(self, found: int, known: float, offer: Callable[[Indices], int]) -> Iterator[int]:
        """Yield ever better bounds on the whole set, given `found` links and a `known` bound.

        `offer` is given the program's best solutions, and returns the size of the best set since.
        It ends at the limit on work, or when the gap has not narrowed for some rounds.
        """
        most = self._fixed + len(self._free)
        for _ in range(_LINEAR_ROUNDS):
            x, value = self._program.solve_relaxed()
            yield (most := int(min(most, self._fixed + value + _ROUNDING)))
            if most <= found or not self._spend(0) or not self._cut_off(x):
                break
        if len(self._free) > _MOST_INTEGERS or most > known + 2:
            return
        most, idle = int(min(most, known)), 0
        while (gap := most - found) > 0 and idle < _PATIENCE * gap**2 and self._spend(0):
            solutions, value = self._program.solve(least=most - self._fixed)
            yield (most := most - (self._fixed + value + _ROUNDING < most))
            for x in solutions:
                self._cut_off(x)
            found = offer(self._free[solutions[-1] > 0.5]) if solutions else found
            idle = idle + 1 if most - found == gap else 0

    def _cut_off(self, x: Floats) -> int:
        """Add unsupportable sets among the links that x favours. Returns how many are new."""
        whole = bool(np.all(np.abs(x - x.round()) < _ROUNDING)) and len(x) <= _MOST_INTEGERS
        return self._add(self._exclusions.among(self._free[x > 0.45], thorough=whole))

    def _add(self, exclusions: Iterable[Exclusion]) -> int:
        found = list(exclusions)
        for links, most in found:
            self._program.add(np.searchsorted(self._free, links), most=most)
        return len(found)
