"""The most throughput for each network of a stack."""

import math

from ..compiler import kernel
from ..stack import NetworkStack, load_network
from ..types import Demands, Vector
from .ascent import first_incumbent, wmmse
from .boxes import Boxes, search_boxes
from .envelope import BoundTerms
from .prices import Ascent, RateProblem, copy


@kernel(entry=True)
def max_rate_each(
    d: Demands,
    problem: RateProblem,
    ascent: Ascent,
    terms: BoundTerms,
    boxes: Boxes,
    stack: NetworkStack,
    gaps: Vector,
    bounds: Vector,
) -> None:
    """Write each network's best q and a bound, within its gap if the limit on work allows."""
    for n in range(len(stack.gain)):
        if stack.stop[0]:
            return
        _load_problem(stack, n, d, problem)
        first_incumbent(d, problem, ascent)
        bounds[n] = search_boxes(d, problem, ascent, terms, boxes, gaps[n])
        copy(problem.best_q, stack.q[n])


@kernel(entry=True)
def wmmse_each(d: Demands, problem: RateProblem, stack: NetworkStack) -> None:
    """Write WMMSE's q for each network."""
    for n in range(len(stack.gain)):
        if stack.stop[0]:
            return
        _load_problem(stack, n, d, problem)
        wmmse(d, problem, stack.q[n])


@kernel()
def _load_problem(stack: NetworkStack, n: int, d: Demands, problem: RateProblem) -> None:
    load_network(stack, n, d)
    for k in range(len(problem.links)):
        problem.weight[k] = stack.weight[n, k] / math.log(2)
        problem.max_q[k] = stack.gain[n, k, k] > 0
