"""Branch and bound over boxes of powers, for the most throughput."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..compiler.shortcuts import ZERO, kernel
from ..rates.ascent import FINE, POINT, copy, feasible_rate
from ..rates.box_model import model_box
from ..rates.envelope import HARM, RESPONSE, box_bound, keep_to_limits, narrow
from ..rates.prices import LOSS, QUIET, TOP, Tangents, Throughput, modelled_rate
from ..types import LIMIT, WORK, Demands, Floats

_SWEEPS, _ROOT_SWEEPS = 2, 30  # a box starts from the charges of the last, and the first from none
_PASSES, _WORTH_A_PASS = 3, 0.7  # a box is bounded again if an edge has shrunk to this share


class Boxes(NamedTuple):
    """The stack of open boxes, and working space."""

    low: Floats  # (depth, K)
    high: Floats
    bound: Floats  # (depth,): that of the box's parent
    notes: Floats  # for `envelope`
    space: Floats  # for `ascent`


@kernel(entry=True)
def search_boxes(
    climb: Callable[..., None],
    tangents: Tangents,
    d: Demands,
    goal: Throughput,
    boxes: Boxes,
    gap: float,
) -> float:
    """Improve the incumbent, depth first, in boxes that could beat it by more than `gap`.

    Returns a bound on the throughput, which is within `gap` of the incumbent if the search ends.
    The first box is bounded whatever the limit on work.
    """
    for k in range(len(goal.links)):
        boxes.low[0, k], boxes.high[0, k], goal.of[LOSS, k] = 0.0, goal.of[TOP, k], 0.0
    boxes.bound[0], top, root, left_open = math.inf, ZERO, math.nan, 0.0
    while top >= 0:
        low, high, at_root = boxes.low[top], boxes.high[top], math.isnan(root)
        bound, enough = boxes.bound[top], goal.total[0] + gap
        if bound > enough and (at_root or d.meter[WORK] <= d.meter[LIMIT]):
            sweeps = ZERO + (_ROOT_SWEEPS if at_root else _SWEEPS)
            bound = min(bound, _bound(tangents, d, goal, low, high, boxes.notes, sweeps, enough))
            root = bound if at_root else root
            if bound > enough and _split(goal, boxes, top, bound):
                _try_response(climb, tangents, d, goal, boxes)
                top += 1
                continue
        left_open, top = max(left_open, bound), top - 1
    return max(left_open, min(root, goal.total[0] + gap), goal.total[0])


@kernel()
def _bound(
    tangents: Tangents,
    d: Demands,
    goal: Throughput,
    low: Floats,
    high: Floats,
    notes: Floats,
    sweeps: int,
    enough: float,
) -> float:
    """Return a bound on a box, and shrink the box to the part that may be above `enough`."""
    if not _reaches_a_limit(d.caps, low, high):
        return 0.0
    model_box(tangents, d, goal, low, high, notes)
    least, cut = math.inf, 0.0  # `cut` bounds what has been cut off
    for _ in range(_PASSES):
        if not keep_to_limits(goal, low, high):
            return cut
        bound = box_bound(d, goal, low, high, notes, sweeps, enough)
        if math.isnan(bound):  # an integral failed, so nothing more is known, and nothing is kept
            for k in range(len(low)):
                goal.of[LOSS, k] = 0.0
            break
        least = min(least, bound)
        if least <= enough:
            return max(least, cut)
        left, cut = narrow(d, goal, low, high, notes, bound - enough), enough
        if left < 0:
            return cut
        if left > _WORTH_A_PASS:
            break
    return least


@kernel()
def _reaches_a_limit(caps: Floats, low: Floats, high: Floats) -> bool:
    """Return whether a box touches a budget or a cap. If only one budget, shrink it to that face.

    Raising all the powers together raises every SINR, so the best powers are at some limit.
    """
    for cap in caps:
        load = 0.0
        for j in range(len(high)):
            load += cap[j] * high[j]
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
def _split(goal: Throughput, boxes: Boxes, top: int, bound: float) -> bool:
    """Split the box along the edge that costs the others most, and put the likelier half on top.

    The cut halves the logarithm of the I that those others meet. Returns False if there is no edge
    to cut, or no room on the stack.
    """
    low, high, harm, of = boxes.low[top], boxes.high[top], boxes.notes[HARM], goal.of
    j, most = -1, 0.0
    for k in range(len(low)):
        cost = abs(harm[k]) * (high[k] - low[k])
        if cost > most:
            j, most = k, cost
    if j < 0 or top + 1 == len(boxes.low):
        return False
    price, growth = 0.0, 0.0  # the growth of their log I with q_j, in a mean weighted by loss
    for k in range(len(low)):
        price += of[LOSS, k] * goal.rows[k, j]
        growth += of[LOSS, k] * goal.rows[k, j] ** 2 / of[QUIET, k]
    width = high[j] - low[j]
    cut = low[j] + width / (1 + math.sqrt(1 + (width * growth / price if price > 0 else 0.0)))
    if not low[j] < cut < high[j]:
        return False
    copy(low, boxes.low[top + 1])
    copy(high, boxes.high[top + 1])
    upper = boxes.notes[RESPONSE, j] > cut
    boxes.low[top + upper, j] = boxes.high[top + (not upper), j] = cut
    boxes.bound[top] = boxes.bound[top + 1] = bound
    return True


@kernel()
def _try_response(
    climb: Callable[..., None],
    tangents: Tangents,
    d: Demands,
    goal: Throughput,
    boxes: Boxes,
) -> None:
    """Climb from the point that the bound suggests, if it beats the incumbent."""
    q, best = boxes.space[POINT], goal.total[0]
    copy(boxes.notes[RESPONSE], q)
    if modelled_rate(d, goal, q) > best and feasible_rate(tangents, d, goal, q) > best:
        climb(tangents, d, goal, boxes.space, FINE)
