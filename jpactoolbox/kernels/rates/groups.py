"""Exclusive groups in the searches over powers: of each group's links, at most one sends."""

import math

from ..compiler import kernel
from ..exact_test.groups import exclude_each_other
from ..types import WORK, Demands, Vector
from .prices import RateProblem


@kernel(on_demand=True)
def silence_rivals(d: Demands, link: int, q: Vector) -> None:
    """Set q to zero for the other links of a link's groups."""
    for j in range(len(q)):
        if q[j] > 0 and j != link and exclude_each_other(d, link, j):
            q[j] = 0.0
    d.meter[WORK] += 3 * len(q)


@kernel(on_demand=True)
def keep_strongest(d: Demands, problem: RateProblem, q: Vector) -> bool:
    """Of two senders in one group, silence the one with the lower rate against noise alone.

    Returns whether any link was silenced.
    """
    changed = False
    for k in range(len(q)):
        for j in range(k):
            if q[k] > 0 and q[j] > 0 and exclude_each_other(d, k, j):
                q[j if _rate_alone(d, problem, j, q) < _rate_alone(d, problem, k, q) else k] = 0.0
                changed = True
    d.meter[WORK] += len(q) ** 2
    return changed


@kernel()
def _rate_alone(d: Demands, problem: RateProblem, k: int, q: Vector) -> float:
    return problem.weight[k] * math.log1p(q[k] / d.c[k, 0])


@kernel(on_demand=True)
def box_keeps_groups(d: Demands, low: Vector, high: Vector) -> bool:
    """Silence the rivals of the links that send all over a box. Return whether anything is left."""
    for k in range(len(low)):
        if low[k] > 0:
            silence_rivals(d, k, high)
    left = True
    for k in range(len(low)):
        left = left and low[k] <= high[k]
    return left


@kernel(on_demand=True)
def contested_link(d: Demands, q: Vector, high: Vector) -> int:
    """Return the loudest link that sends together with a rival at q, within `high`; or -1."""
    link = -1
    for k in range(len(q)):
        if min(q[k], high[k]) > 0 and (link < 0 or q[k] > q[link]):
            for j in range(len(q)):
                if min(q[j], high[j]) > 0 and j != k and exclude_each_other(d, k, j):
                    link = k
    d.meter[WORK] += len(q) ** 2
    return link
