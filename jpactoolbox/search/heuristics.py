"""The stages that find good sets over all the candidates at once, and prove nothing."""

from dataclasses import dataclass

import numpy as np

from ..feasibility.large_sets import trim
from . import tuning
from .conflicts import Solution
from .state import SearchState, Stage


class Conflicts(Stage):
    """Build the conflict graph."""

    name, share = "conflicts", 0.25

    def applies(self, state: SearchState) -> bool:
        return len(state.candidates) > tuning.TINY

    def run(self, state: SearchState) -> None:
        state.graph.find_conflicts(state.work)


class CheapestFirst(Stage):
    """Where caps bind, start from the links that use the least of them and do not conflict."""

    name, share = "first set", 0.1

    def applies(self, state: SearchState) -> bool:
        return len(state.candidates) > tuning.SMALL and len(state.oracle.gains.caps) > 0

    def run(self, state: SearchState) -> None:
        graph, chosen = state.graph, state.fixed.links.tolist()
        loads = state.oracle.gains.caps * graph.alone
        cost = (loads.max(axis=0) / state.weight)[state.candidates]
        for link in state.candidates[np.argsort(cost, kind="stable")].tolist():
            if loads[:, [*chosen, link]].sum(axis=1).max() > 1:
                start = np.array(chosen, dtype=np.int64)
                kept = len(state.fixed.links)
                state.incumbent = Solution(*trim(state.oracle, start, graph.alone[start], kept))
                return
            if not graph.conflict[link, chosen].any():
                chosen.append(link)


class Greedy(Stage):
    """Add the least crowding links until none fits."""

    name, share, grace = "first set", 0.6, tuning.GREEDY_WORK

    def applies(self, state: SearchState) -> bool:
        return not state.nearest

    def run(self, state: SearchState) -> None:
        state.incumbent = state.workspace.filled(state.incumbent, state.candidates)


@dataclass(frozen=True)
class LocalSearch(Stage):
    """Add, drop and swap moves. With no `patience`, it ends at the first local optimum."""

    patience: int = tuning.PATIENCE
    name, share = "local search", 0.5

    def applies(self, state: SearchState) -> bool:
        return state.fits_as_a_whole

    def run(self, state: SearchState) -> None:
        state.incumbent = state.improved(state.incumbent, self.patience)


@dataclass(frozen=True)
class HeadStart(LocalSearch):
    """A short local search, which repays its work by the branches that it lets a tree cut."""

    patience: int = 0

    def applies(self, state: SearchState) -> bool:
        return len(state.candidates) > tuning.TINY and state.fits_as_a_whole

    def scale(self, state: SearchState) -> float:
        return min(len(state.candidates) ** 4 / self.work, 1)


class TopUp(Stage):
    """Add any link that still fits by the exact test, which a look-ahead's forecast may miss."""

    name, share = "topping up", 0.5

    def applies(self, state: SearchState) -> bool:
        return state.fits_as_a_whole

    def run(self, state: SearchState) -> None:
        free, (links, q) = state.candidates, state.incumbent
        for link in free[~state.graph.conflict[np.ix_(free, links)].any(axis=1)]:
            if not state.oracle.spend(0):
                break
            if (more := state.oracle.least_q(np.append(links, link), q)) is not None:
                links, q = np.append(links, link), more
        state.incumbent = Solution(links, q)
