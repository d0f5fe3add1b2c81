"""Branch and bound as a stage. `kernels/exact.py` has the method."""

from . import tuning
from .state import SearchState, Stage


class BranchAndBound(Stage):
    """Search the tree. With no work, this gives the bound at its root."""

    name, share = "branch and bound", 0.7

    def applies(self, state: SearchState) -> bool:
        return state.fits_as_a_whole

    def run(self, state: SearchState) -> None:
        outcome = state.workspace.branched(state.incumbent, state.candidates)
        state.incumbent, state.proved = outcome.best, outcome.proved
        state.bound = min(state.bound, outcome.bound)
        state.weight_bound = min(state.weight_bound, outcome.weight_bound)
        if state.size <= tuning.DEEP_SET:
            close = outcome.bound <= state.size + tuning.HOPEFUL_GAP
            state.tree_share = float(close or outcome.log_size < tuning.HOPEFUL_TREE)
        else:
            state.tree_share = tuning.DEEP_SHARE * (outcome.log_size < tuning.HOPEFUL_DEEP_TREE)
        if len(state.candidates) > tuning.LARGE:
            state.tree_share *= tuning.LARGE_SHARE


class EarlyTree(BranchAndBound):
    """The same, before any long local search, where the candidates are few."""

    def applies(self, state: SearchState) -> bool:
        return len(state.candidates) <= tuning.SMALL


class HopefulTree(BranchAndBound):
    """The same, with as much work as an earlier tree suggests that a proof is worth."""

    def applies(self, state: SearchState) -> bool:
        return state.tree_share > 0

    def scale(self, state: SearchState) -> float:
        return state.tree_share


class WantedTree(HopefulTree):
    """The same, or however hopeless it seems if the user has set the limit on work."""

    def applies(self, state: SearchState) -> bool:
        return super().applies(state) or (state.work.set_by_user and state.fits_as_a_whole)
