"""Heuristics that find good sets among all the candidates at once. They prove nothing."""

import numpy as np

from ..feasibility.large_sets import trim
from .conflicts import Solution
from .state import SearchState


def start_within_caps(state: SearchState) -> None:
    """If the caps bind, start from links that use the least of the caps and do not conflict."""
    graph, chosen = state.graph, state.fixed.links.tolist()
    loads = state.oracle.gains.caps * graph.alone
    cost = (loads.max(axis=0) / state.weight)[state.candidates]
    for link in state.candidates[np.argsort(cost, kind="stable")].tolist():
        if loads[:, [*chosen, link]].sum(axis=1).max() > 1:
            start = np.array(chosen, dtype=np.int64)
            kept = len(state.fixed.links)
            found = Solution(*trim(state.oracle, start, graph.alone[start], kept))
            state.incumbent = max(found, state.incumbent, key=state.weight_of)
            return
        if not graph.conflict[link, chosen].any():
            chosen.append(link)


def add_greedily(state: SearchState) -> None:
    """Add the link that leaves the most room for others, and repeat until no link fits."""
    state.incumbent = state.workspace.add_greedily(state.incumbent, state.candidates)


def local_search(state: SearchState, patience: int) -> None:
    """Add, drop and swap links. With a `patience` of 0, stop at the first local optimum."""
    state.incumbent = state.local_search(state.incumbent, patience)


def top_up(state: SearchState) -> None:
    """Add every link that still passes the exact test. A look-ahead's forecast may miss some."""
    candidates, (links, q) = state.candidates, state.incumbent
    for link in candidates[~state.graph.conflict[np.ix_(candidates, links)].any(axis=1)]:
        if not state.oracle.spend(0):
            break
        if (larger_q := state.oracle.least_q(np.append(links, link), q)) is not None:
            links, q = np.append(links, link), larger_q
    state.incumbent = Solution(links, q)
