"""The most throughput for radios with power levels, or with a least power.

A link is silent, or sends a power that its radio has. Good powers come from rounding, and then
changing one link at a time. The proof shrinks each box until its corners are such powers.
"""

import math

from ..compiler import kernel
from ..exact_test.groups import has_groups
from ..exact_test.newton import ON_BUDGET, within_caps
from ..exact_test.power_levels import round_down, round_up
from ..types import LIMIT, WORK, Demands, Vector
from .groups import keep_strongest, silence_rivals
from .prices import Ascent, RateProblem, copy, linearise, modelled_rate, write_responses

_PASSES = 200
_MOVES = 5
_REPAIRS = 12
_NEXT = 1 + 1e-8  # a factor that steps past the present level


@kernel(on_demand=True)
def improve_available(d: Demands, problem: RateProblem, ascent: Ascent, enough: float) -> None:
    """Round `ascent.point`, change one link at a time while that gains, and keep it if it is best.

    It ends at a pass over the links that gains less than `enough`.
    """
    q, trial = ascent.point, ascent.trial
    total = available_rate(d, problem, q)
    for _ in range(_PASSES):
        before = total
        available_rate(d, problem, q)  # for the interference at q
        write_responses(d, problem, ascent)
        for k in range(len(q)):
            for move in range(_MOVES if d.meter[WORK] <= d.meter[LIMIT] else 0):
                moved = _moved(d, k, q[k], ascent.response[k], move)
                if moved != q[k] and moved <= problem.max_q[k]:
                    copy(q, trial)
                    trial[k] = moved
                    if has_groups(d) and moved > 0:
                        silence_rivals(d, k, trial)
                    rate = available_rate(d, problem, trial)
                    if rate > total:
                        total = rate
                        copy(trial, q)
        if not total - before > enough * abs(total) / len(q):
            break
    if total > problem.total[0]:
        problem.total[0] = total
        copy(q, problem.best_q)


@kernel()
def _moved(d: Demands, k: int, q: float, response: float, move: int) -> float:
    """Return one of the powers that link k tries: near its best response, near q, or silence."""
    if move == 0:
        return _nearest(d, k, response)
    if move == 1:
        return round_up(d, k, q * _NEXT) if d.level_count[k] > 0 or q == 0 else 1.0
    if move == 2:
        return round_down(d, k, q / _NEXT) if d.level_count[k] > 0 else min(q, d.min_q[k])
    if move == 3:
        return _nearest(d, k, 0.75 * q + 0.25 * response)
    return 0.0


@kernel()
def _nearest(d: Demands, k: int, q: float) -> float:
    lower, upper = round_down(d, k, q), round_up(d, k, q)
    return upper if upper - q <= q - lower else lower


@kernel(on_demand=True)
def available_rate(d: Demands, problem: RateProblem, q: Vector) -> float:
    """Move q to available powers that keep every limit. Return their true total, or else -1."""
    for k in range(len(q)):
        q[k] = _nearest(d, k, q[k])
    if has_groups(d):
        keep_strongest(d, problem, q)
    for attempt in range(_REPAIRS):
        spare = 1e-12 * 8.0**attempt  # continuous powers would only creep towards a limit
        _lower_to_caps(d, problem, q, spare)
        linearise(d, problem, q)
        total, kept = modelled_rate(d, problem, q), True
        for k in range(len(q)):
            need = problem.min_sinr[k] * problem.interference[k]
            if need > q[k] * ON_BUDGET:
                kept = False
                q[k] = round_up(d, k, need if d.level_count[k] > 0 else need * (1 + spare))
                if not q[k] <= 1:
                    q[k] = 1.0
                    return -1.0
        if kept:
            return total if total >= 0 and within_caps(d.caps, problem.links, len(q), q) else -1.0
    return -1.0


@kernel()
def _lower_to_caps(d: Demands, problem: RateProblem, q: Vector, spare: float) -> None:
    """Lower the continuous powers of optional links until they keep each cap, if that can be."""
    for cap in range(len(d.caps)):
        load, flexible = 0.0, 0.0
        for k in range(len(q)):
            load += d.caps[cap, k] * q[k]
            flexible += d.caps[cap, k] * _flexible_part(d, problem, k, q[k])
        for k in range(len(q) if 0 < load - 1 < flexible else 0):
            if d.caps[cap, k] > 0:
                q[k] -= min((load - 1 + spare) / flexible, 1.0) * _flexible_part(
                    d, problem, k, q[k]
                )


@kernel()
def _flexible_part(d: Demands, problem: RateProblem, k: int, q: float) -> float:
    adjustable = d.level_count[k] == 0 and problem.min_sinr[k] == 0 and q > 0
    return q - d.min_q[k] if adjustable else 0.0


@kernel(on_demand=True)
def round_box(d: Demands, low: Vector, high: Vector) -> bool:
    """Shrink a box until its corners are available powers, and return whether anything is left."""
    for k in range(len(low)):
        low[k] = round_up(d, k, low[k]) if low[k] > 0 else 0.0
        high[k] = round_down(d, k, high[k])
        if not low[k] <= high[k]:
            return False
    d.meter[WORK] += 15 * len(low)
    return True


@kernel(on_demand=True)
def available_response(
    d: Demands, k: int, weight: float, price: float, i: float, q: float
) -> float:
    """Return the available power with the most profit, where q would be the best of all powers.

    The profit is  weight log(1 + q / i) - price q,  which is concave.
    """
    lower, upper = round_down(d, k, q), round_up(d, k, q) if q > 0 else 0.0
    if not lower < upper:
        return lower
    gain = weight * math.log((i + upper) / (i + lower)) - price * (upper - lower)
    return upper if gain > 0 else lower
