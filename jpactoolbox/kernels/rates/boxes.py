"""Branch and bound over boxes of powers, for the most throughput."""

import math
from typing import NamedTuple

from ..compiler import kernel, record
from ..exact_test.groups import has_groups
from ..types import LIMIT, WORK, Demands, Matrix, Vector
from .ascent import FINE, ascend, feasible_rate
from .box_model import model_box
from .envelope import BoundTerms, box_bound, keep_to_limits, narrow
from .groups import box_keeps_groups, contested_link, silence_rivals
from .power_levels import available_rate, improve_available, round_box
from .prices import Ascent, RateProblem, copy, modelled_rate

_SWEEPS, _ROOT_SWEEPS = 2, 30  # a box starts from the last box's charges, and the root from none
_PASSES, _WORTH_A_PASS = 3, 0.7  # a box is bounded again if an edge has shrunk to this share


@record
class Boxes(NamedTuple):
    """The stack of open boxes."""

    low: Matrix  # (depth, K)
    high: Matrix
    bound: Vector  # (depth,): the bound of each box's parent


@kernel(entry=True, simd=True)
def search_boxes(
    d: Demands, problem: RateProblem, ascent: Ascent, terms: BoundTerms, boxes: Boxes, gap: float
) -> float:
    """Improve the incumbent, depth first, in boxes that could beat it by more than `gap`.

    Returns a bound on the throughput, which is within `gap` of the incumbent if the search ends.
    The first box is bounded whatever the limit on work.
    """
    for k in range(len(problem.links)):
        boxes.low[0, k], boxes.high[0, k], problem.loss[k] = 0.0, problem.max_q[k], 0.0
    boxes.bound[0], top, root, left_open = math.inf, 0, math.nan, 0.0
    while top >= 0:
        low, high, at_root = boxes.low[top], boxes.high[top], math.isnan(root)
        bound, enough = boxes.bound[top], problem.total[0] + gap
        if bound > enough and (at_root or d.meter[WORK] <= d.meter[LIMIT]):
            sweeps = _ROOT_SWEEPS if at_root else _SWEEPS
            bound = min(bound, _bound(d, problem, low, high, terms, sweeps, enough))
            root = bound if at_root else root
            if bound > enough and _split(d, problem, terms, boxes, top, bound):
                _try_response(d, problem, ascent, terms)
                top += 1
                continue
            if bound > enough and d.restricted and _try_point(d, problem, ascent, low, high):
                bound = 0.0
        left_open, top = max(left_open, bound), top - 1
    return max(left_open, min(root, problem.total[0] + gap), problem.total[0])


@kernel()
def _bound(
    d: Demands,
    problem: RateProblem,
    low: Vector,
    high: Vector,
    terms: BoundTerms,
    sweeps: int,
    enough: float,
) -> float:
    """Return a bound on a box, and shrink the box to the part that may be above `enough`."""
    if has_groups(d) and not box_keeps_groups(d, low, high):
        return 0.0
    if not (round_box(d, low, high) if d.restricted else _reaches_a_limit(d.caps, low, high)):
        return 0.0
    model_box(d, problem, low, high, terms)
    least, cut = math.inf, 0.0  # `cut` bounds what has been cut off
    for _ in range(_PASSES):
        if not keep_to_limits(problem, low, high) or (d.restricted and not round_box(d, low, high)):
            return cut
        bound = box_bound(d, problem, low, high, terms, sweeps, enough)
        if math.isnan(bound):  # an integral failed, so nothing more is known, and nothing is kept
            for k in range(len(low)):
                problem.loss[k] = 0.0
            break
        least = min(least, bound)
        if least <= enough:
            return max(least, cut)
        left, cut = narrow(d, problem, low, high, terms, bound - enough), enough
        if left < 0 or (d.restricted and not round_box(d, low, high)):
            return cut
        if left > _WORTH_A_PASS:
            break
    return least


@kernel()
def _reaches_a_limit(caps: Matrix, low: Vector, high: Vector) -> bool:
    """Return whether a box touches a budget or a cap. If only one budget, shrink it to that face.

    Raising all the powers together raises every SINR, so the best powers are at some limit. That
    holds only if the radios have every power.
    """
    for cap in range(len(caps)):
        load = 0.0
        for j in range(len(high)):
            load += caps[cap, j] * high[j]
        if load > 1 - 1e-9:
            return True
    touching, last = 0, 0
    for j in range(len(high)):
        if high[j] == 1:
            touching, last = touching + 1, j
    if touching == 1:
        low[last] = 1.0
    return touching > 0


@kernel()
def _split(
    d: Demands, problem: RateProblem, terms: BoundTerms, boxes: Boxes, top: int, bound: float
) -> bool:
    """Split the box along the edge that costs the others most, and put the likelier half on top.

    The cut halves the logarithm of the I that those others meet. But if the bound's own powers
    break a group, then a link is silent in one half, and its rivals in the other. Returns False if
    there is no edge to cut, or no room on the stack.
    """
    low, high, score = boxes.low[top], boxes.high[top], terms.branch_score
    if top + 1 == len(boxes.low):
        return False
    copy(low, boxes.low[top + 1])
    copy(high, boxes.high[top + 1])
    boxes.bound[top] = boxes.bound[top + 1] = bound
    link = contested_link(d, terms.response, high) if has_groups(d) else -1
    if link >= 0:
        high[link] = 0.0
        silence_rivals(d, link, boxes.high[top + 1])
        return True
    j, most = -1, 0.0
    for k in range(len(low)):
        # Levels that harm no one may still break a cap, so they too are split in the end.
        cost = (abs(score[k]) + 1e-200 * d.restricted) * (high[k] - low[k])
        if cost > most:
            j, most = k, cost
    if j < 0:
        return False
    price, growth = 0.0, 0.0  # the growth of their log I with q_j, in a mean weighted by loss
    for k in range(len(low)):
        price += problem.loss[k] * problem.rows[k, j]
        growth += problem.loss[k] * problem.rows[k, j] ** 2 / problem.interference[k]
    width = high[j] - low[j]
    cut = low[j] + width / (1 + math.sqrt(1 + (width * growth / price if price > 0 else 0.0)))
    if not low[j] < cut < high[j]:
        return False
    upper = terms.response[j] > cut
    boxes.low[top + upper, j] = boxes.high[top + (not upper), j] = cut
    return True


@kernel()
def _try_response(d: Demands, problem: RateProblem, ascent: Ascent, terms: BoundTerms) -> None:
    """Ascend from the point that the bound suggests, if it beats the incumbent."""
    q, best = ascent.point, problem.total[0]
    copy(terms.response, q)
    if not modelled_rate(d, problem, q) > best:
        return
    if d.restricted:
        if available_rate(d, problem, q) > best:
            improve_available(d, problem, ascent, FINE)
    elif feasible_rate(d, problem, q) > best:
        ascend(d, problem, ascent, FINE)


@kernel()
def _try_point(d: Demands, problem: RateProblem, ascent: Ascent, low: Vector, high: Vector) -> bool:
    """If a box is a single point, keep that point if it is the best. Return whether it is one."""
    for k in range(len(low)):
        if low[k] < high[k]:
            return False
    copy(low, ascent.point)
    if available_rate(d, problem, ascent.point) > problem.total[0]:
        improve_available(d, problem, ascent, FINE)
    return True
