"""Branch and bound on each network of a stack."""

from ..compiler import kernel
from ..exact_test.least_power import find_least_q
from ..exact_test.minorant import tangents_lie_below
from ..exact_test.newton import Scratch
from ..stack import NetworkStack, load_network
from ..types import BELOW, DOUBTS, ROUGH, Demands
from .branch_and_bound import Tree, branch_and_bound
from .lookahead import Lookahead
from .scores import SIZE, Objective, ScoredSet, write_score


@kernel(entry=True)
def search_each(
    d: Demands,
    scratch: Scratch,
    ahead: Lookahead,
    objective: Objective,
    best: ScoredSet,
    node: ScoredSet,
    probe: ScoredSet,
    tree: Tree,
    stack: NetworkStack,
) -> None:
    """Run branch and bound on each network, within the meter's limit on work for each."""
    for n in range(len(stack.gain)):
        if stack.stop[0]:
            return
        load_network(stack, n, d)
        for k in range(len(objective.free)):
            objective.weight[k], tree.left[k] = stack.weight[n, k], 0
            for j in range(k if not tangents_lie_below(d) else 0):  # else the tree finds conflicts
                probe.links[0], probe.links[1], probe.q[0], probe.q[1] = j, k, 0.0, 0.0
                fits = find_least_q(d, scratch, probe.links, 2, probe.q, BELOW, ROUGH)
                objective.conflict[k, j] = objective.conflict[j, k] = not fits
        write_score(objective, best.links, best.q, 0, best.score)
        still_open = branch_and_bound(d, scratch, ahead, objective, best, node, probe, tree)
        stack.proved[n] = still_open < 0 and d.meter[DOUBTS] == 0
        for i in range(int(best.score[SIZE])):
            stack.q[n, best.links[i]] = min(best.q[i], 1.0)
