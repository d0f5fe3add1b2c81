"""Branch and bound over sets of links. `kernels/search/` has the method."""

from . import tuning
from .state import SearchState


def branch_and_bound(state: SearchState) -> None:
    """Search the tree within the stage's work, and judge whether a longer search could finish."""
    outcome = state.workspace.branch_and_bound(state.incumbent, state.candidates)
    state.incumbent, state.proved = outcome.best, outcome.proved
    state.bound = min(state.bound, outcome.bound)
    state.weight_bound = min(state.weight_bound, outcome.weight_bound)
    if state.size <= tuning.DEEP_SET:
        gap_is_small = outcome.bound <= state.size + tuning.PROVABLE_GAP
        state.proof_prospect = float(gap_is_small or outcome.log_size < tuning.PROVABLE_TREE)
    else:
        tree_is_small = outcome.log_size < tuning.PROVABLE_DEEP_TREE
        state.proof_prospect = tuning.DEEP_SHARE * tree_is_small
    if len(state.candidates) > tuning.LARGE:
        state.proof_prospect *= tuning.LARGE_SHARE
