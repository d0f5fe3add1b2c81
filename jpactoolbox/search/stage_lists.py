"""The stages of the search over sets of links, and the list of them that each method runs."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ..feasibility.oracle import Oracle
from . import tuning
from .cliques import bound_by_cliques
from .dense import bound_by_caps, bound_by_coupling
from .heuristics import add_greedily, local_search, start_within_caps, top_up
from .neighbourhoods import search_neighbourhoods
from .parallel import in_parallel
from .stages import Stage, run_stages
from .state import SearchState
from .stations import has_choices, reassign, search_strongest, search_users
from .tree import branch_and_bound
from .work import WorkLimit

SetStage = Stage[SearchState]
StageList = tuple[SetStage, ...]

FIND_CONFLICTS = SetStage(
    "conflicts",
    lambda state: state.graph.find_conflicts(state.work),
    share=0.25,
    when=lambda state: len(state.candidates) > tuning.TINY,
)

# Heuristics.
START_WITHIN_CAPS = SetStage(
    "first set",
    start_within_caps,
    share=0.1,
    when=lambda state: len(state.candidates) > tuning.SMALL and state.has_caps,
)
GREEDY = SetStage(
    "first set",
    add_greedily,
    share=0.6,
    when=lambda state: not state.is_wide,
    guaranteed_work=tuning.GREEDY_WORK,
)
# In a tiny network, the first set that branch and bound makes for itself is good enough.
GREEDY_UNLESS_TINY = replace(
    GREEDY, when=lambda state: len(state.candidates) > tuning.TINY and not state.is_wide
)
NEIGHBOURHOOD_SEARCH = SetStage(
    "local search",
    search_neighbourhoods,
    share=0.6,
    when=lambda state: state.is_wide,
    work=tuning.NEIGHBOURHOOD_WORK,
    scale=lambda state: len(state.candidates) / 1000,
    guaranteed_work=tuning.GREEDY_WORK,
)
LOCAL_SEARCH = SetStage(
    "local search",
    partial(local_search, patience=tuning.PATIENCE),
    share=0.5,
    when=lambda state: state.searchable_whole and not state.admits_all,
    work=tuning.LOCAL_WORK,
)
# Before branch and bound, a short local search repays its work by the branches that are pruned.
SHORT_LOCAL_SEARCH = replace(
    LOCAL_SEARCH,
    run=partial(local_search, patience=0),
    when=lambda state: len(state.candidates) > tuning.TINY and state.searchable_whole,
    scale=lambda state: min(len(state.candidates) ** 4 / tuning.LOCAL_WORK, 1),
)
TOP_UP = SetStage("topping up", top_up, share=0.5, when=lambda state: state.searchable_whole)

# Branch and bound. With no work, it gives the bound at the root of the tree.
BRANCH_AND_BOUND = SetStage(
    "branch and bound", branch_and_bound, share=0.7, when=lambda state: state.searchable_whole
)
SHORT_TREE = replace(BRANCH_AND_BOUND, work=tuning.SHORT_TREE_WORK)
# It runs only if an earlier tree suggests that it could finish, and gets work in proportion.
LONG_TREE = replace(
    BRANCH_AND_BOUND,
    when=lambda state: state.proof_prospect > 0,
    work=tuning.LONG_TREE_WORK,
    scale=lambda state: state.proof_prospect,
    elastic=True,
)

# Upper bounds on the number of links.
CAP_BOUND = SetStage(
    "bounding",
    bound_by_caps,
    share=0.1,
    when=lambda state: state.has_caps and not state.oracle.in_doubt,
)
DENSE_BOUND = SetStage(
    "bounding",
    bound_by_coupling,
    share=0.8,
    when=lambda state: state.needs_bound and state.searchable_whole,
    work=tuning.DENSE_BOUND_WORK,
)
CLIQUE_BOUND = SetStage(
    "bounding",
    bound_by_cliques,
    share=0.8,
    when=lambda state: (
        0 < len(state.candidates) <= tuning.LARGEST_INTEGER_PROGRAM
        and state.needs_bound
        and state.bound > state.size
    ),
    work=tuning.CLIQUE_BOUND_WORK,
)
# With more candidates only the linear relaxation is solved, which needs no incumbent.
RELAXED_CLIQUE_BOUND = replace(
    CLIQUE_BOUND,
    when=lambda state: state.needs_bound and len(state.candidates) > tuning.LARGEST_INTEGER_PROGRAM,
    scale=lambda state: max(len(state.candidates) / 1000, 1),
)


def _side_by_side(heuristics: StageList, bound: SetStage) -> SetStage:
    """Return a stage that runs the heuristics and, on another core, a bound that ignores them."""

    def job(
        stages: Sequence[SetStage], state: SearchState, oracle: Oracle, work: WorkLimit
    ) -> SearchState:
        copy = state.copy_for_job(oracle, work)
        run_stages(copy, stages)
        return copy

    def run(state: SearchState) -> None:
        if not bound.when(state):
            run_stages(state, heuristics)
            return
        jobs = [partial(job, heuristics, state), partial(job, [bound], state)]
        searched, bounded = in_parallel(jobs, state.oracle, state.work, state.work.left / 2)
        state.incumbent, state.bound = searched.incumbent, bounded.bound

    return SetStage("searching", run, share=1.0, guaranteed_work=tuning.GREEDY_WORK)


_HEURISTICS = replace(NEIGHBOURHOOD_SEARCH, elastic=True), replace(LOCAL_SEARCH, elastic=True)


def with_choices(stages: StageList) -> StageList:
    """Return the stages, after those that only the choice of a station needs."""
    search = partial(run_stages, stages=stages)
    first_set = partial(SetStage, when=has_choices, guaranteed_work=tuning.GREEDY_WORK)
    return (
        first_set("choosing stations", partial(search_users, search=search), share=0.5),
        first_set("strongest stations", partial(search_strongest, search=search), share=0.6),
        first_set("changing stations", reassign, share=0.5),
        *stages,
        SetStage("changing stations", reassign, 1.0, when=has_choices),
    )


# Each list starts with FIND_CONFLICTS, which a caller that has a finished graph leaves out.
LOCAL: StageList = (
    FIND_CONFLICTS,
    START_WITHIN_CAPS,
    GREEDY,
    *_HEURISTICS,
    replace(BRANCH_AND_BOUND, work=0),
    CAP_BOUND,
    TOP_UP,
)
AUTO: StageList = (
    FIND_CONFLICTS,
    START_WITHIN_CAPS,
    GREEDY_UNLESS_TINY,
    replace(SHORT_TREE, when=lambda state: len(state.candidates) <= tuning.SMALL),
    _side_by_side(_HEURISTICS, replace(RELAXED_CLIQUE_BOUND, elastic=True)),
    SHORT_TREE,
    CAP_BOUND,
    DENSE_BOUND,
    LONG_TREE,
    replace(CLIQUE_BOUND, elastic=True),
    TOP_UP,
)
EXACT: StageList = (
    FIND_CONFLICTS,
    START_WITHIN_CAPS,
    GREEDY_UNLESS_TINY,
    _side_by_side((NEIGHBOURHOOD_SEARCH, SHORT_LOCAL_SEARCH), RELAXED_CLIQUE_BOUND),
    SHORT_TREE,
    CAP_BOUND,
    DENSE_BOUND,
    # The clique bound is of use only if the branch and bound after it may well be cut short.
    replace(CLIQUE_BOUND, when=lambda state: state.proof_prospect < 1 and CLIQUE_BOUND.when(state)),
    BRANCH_AND_BOUND,
    TOP_UP,
)
# For `max_rate`, which seeks weight and needs no bound on the number of links. The caller gives
# the first incumbent.
HEAVIEST: StageList = (
    FIND_CONFLICTS,
    GREEDY,
    SHORT_TREE,
    *_HEURISTICS,
    # With a work limit from the user, the long tree runs even if it is unlikely to finish.
    replace(
        LONG_TREE,
        when=lambda state: (
            LONG_TREE.when(state) or (state.work.set_by_user and state.searchable_whole)
        ),
    ),
    TOP_UP,
)
# For the many small searches of a schedule on several bands, whose conflict graphs are finished.
PRICING: StageList = (
    GREEDY_UNLESS_TINY,
    replace(SHORT_LOCAL_SEARCH, when=lambda state: len(state.candidates) > tuning.LARGE, share=0.9),
    replace(SHORT_TREE, share=1.0),
)
