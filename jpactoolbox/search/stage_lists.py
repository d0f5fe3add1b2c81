"""`auto`, `exact` and `local` as lists of stages, and the state that they start from."""

import math

from ..base.arguments import Floats, Indices
from ..feasibility.oracle import Oracle
from . import tuning
from .cliques import CliqueBound, CliqueBoundBeforeProof, LinearBound
from .conflicts import ConflictGraph, Solution
from .dense import CapBound, DenseBound
from .heuristics import CheapestFirst, Conflicts, Greedy, HeadStart, LocalSearch, TopUp
from .neighbourhoods import NeighbourhoodSearch
from .state import SearchState, SideBySide, Stage
from .tree import BranchAndBound, EarlyTree, HopefulTree, WantedTree
from .weights import summable
from .work import WorkLimit

Plan = tuple[Stage, ...]

_HEURISTICS = (
    NeighbourhoodSearch(tuning.NEIGHBOURHOOD_WORK, elastic=True),
    LocalSearch(tuning.LOCAL_WORK, elastic=True),
)
# Each plan starts with `Conflicts`, which a caller that has a finished graph leaves out.
LOCAL: Plan = (
    Conflicts(),
    CheapestFirst(),
    Greedy(),
    *_HEURISTICS,
    BranchAndBound(0),
    CapBound(),
    TopUp(),
)
AUTO: Plan = (
    Conflicts(),
    CheapestFirst(),
    Greedy(),
    EarlyTree(tuning.SHORT_TREE_WORK),
    SideBySide(heuristics=_HEURISTICS, bound=LinearBound(tuning.CLIQUE_BOUND_WORK, elastic=True)),
    BranchAndBound(tuning.SHORT_TREE_WORK),
    CapBound(),
    DenseBound(tuning.DENSE_BOUND_WORK),
    HopefulTree(tuning.LONG_TREE_WORK, elastic=True),
    CliqueBound(tuning.CLIQUE_BOUND_WORK, elastic=True),
    TopUp(),
)
EXACT: Plan = (
    Conflicts(),
    CheapestFirst(),
    Greedy(),
    SideBySide(
        heuristics=(NeighbourhoodSearch(tuning.NEIGHBOURHOOD_WORK), HeadStart(tuning.LOCAL_WORK)),
        bound=LinearBound(tuning.CLIQUE_BOUND_WORK),
    ),
    BranchAndBound(tuning.SHORT_TREE_WORK),
    CapBound(),
    DenseBound(tuning.DENSE_BOUND_WORK),
    CliqueBoundBeforeProof(tuning.CLIQUE_BOUND_WORK),
    BranchAndBound(math.inf),
    TopUp(),
)
# For `max_rate`, where the number of links is of no interest. It starts from a given incumbent.
HEAVIEST: Plan = (
    Conflicts(),
    Greedy(),
    BranchAndBound(tuning.SHORT_TREE_WORK),
    *_HEURISTICS,
    WantedTree(tuning.LONG_TREE_WORK, elastic=True),
    TopUp(),
)


def presolve(
    oracle: Oracle,
    weight: Floats,
    required: Indices,
    optional: Indices,
    work: WorkLimit,
) -> SearchState | None:
    """Return the state with only the required links in it; None if they cannot be supported.

    The time limit starts at its end, when the local search has been compiled.
    """
    q = oracle.least_q(required)
    if q is None:
        return None
    fixed = Solution(required, q)
    graph = ConflictGraph(oracle, optional, fixed)
    state = SearchState(oracle, summable(weight), fixed, graph, work, graph.links, fixed)
    if work.is_timed:
        work.allow("compiling", 0)
        if state.fits_as_a_whole:
            state.workspace.filled(fixed, graph.links[:0])
        work.start_clock()
    return state
