"""Good powers for the most throughput, with no proof: WMMSE, ascent by prices, and switching."""

import math
from collections.abc import Callable

from ..compiler.shortcuts import kernel
from ..exact_test.one_matrix import has_one_matrix, write_system
from ..rates.prices import (
    ANCHOR,
    BEST,
    FLOOR,
    LOSS,
    LOUD,
    PRICE,
    QUIET,
    TOP,
    WEIGHT,
    Tangents,
    Throughput,
    affine,
    best_response,
    fit_multipliers,
    linearise,
    marginal_loss,
    modelled_rate,
    set_prices,
    write_limits,
)
from ..types import LIMIT, WORK, Demands, Floats

# Rows of the working space: the point that climbs, its links' best responses, a step towards those,
# and zeros.
POINT, _RESPONSE, _TRIAL, _SILENCE = range(4)
SPACE_ROWS = 4
_WMMSE_STEPS, _WMMSE_GAIN = 500, 1e-9  # it ends at a step that adds less than this share
_NEGLIGIBLE = 1e-10  # of the total: a link with a lower rate is off. WMMSE never reaches 0 itself
_STEPS, _HALVINGS, _REPAIRS = 200, 8, 6
_FEW_SENDERS = 8
_NEARLY = 1e-3  # a link this close to a bound that it is heading for is put on it
FINE, _COARSE = 1e-9, 1e-3  # gains, as shares of a link's mean rate, at which an ascent ends


@kernel(entry=True)
def wmmse(d: Demands, goal: Throughput, q: Floats) -> None:
    """Write the powers of Shi, Razaviyayn, Luo and He's method, from full power. Nothing fades.

    With the amplitude v = sqrt(q), the receiver u = v / (I + q) and the error's weight
    m = weight (1 + q / I), a step is  v_k = m_k u_k / (m_k u_k^2 + sum_j m_j u_j^2 b_jk).
    """
    of, before = goal.of, 0.0
    write_system(d, goal.links, len(q), goal.rows)
    for k in range(len(q)):
        q[k] = of[TOP, k]
    for step in range(_WMMSE_STEPS + 1):
        total = modelled_rate(d, goal, q)
        if step == _WMMSE_STEPS or total - before <= _WMMSE_GAIN * total:
            break
        before = total
        for k in range(len(q)):  # m u^2 is the marginal loss, so that sum over j is the price
            of[LOSS, k] = marginal_loss(of[WEIGHT, k], q[k], of[QUIET, k])
        set_prices(d, goal)
        for k in range(len(q)):
            if q[k] > 0:
                gain = of[WEIGHT, k] * math.sqrt(q[k]) / of[QUIET, k]
                q[k] = min(gain / (of[LOSS, k] + of[PRICE, k]), 1.0) ** 2
    _mute(goal, q, modelled_rate(d, goal, q))


@kernel(entry=True, passed=True)
def climb(tangents: Tangents, d: Demands, goal: Throughput, space: Floats, enough: float) -> None:
    """Climb from `space[POINT]` until a step gains less than `enough`, and keep it if it is best.

    A step moves all the links towards their best responses to the present prices.
    """
    of, q, trial = goal.of, space[POINT], space[_TRIAL]
    total, share = feasible_rate(tangents, d, goal, q), 1.0
    for _ in range(_STEPS):
        if d.meter[WORK] > d.meter[LIMIT] or not total > 0:
            break
        _respond(d, goal, q, space[_SILENCE], space[_RESPONSE])
        gain, share = 0.0, min(2 * share, 1.0)
        for _ in range(_HALVINGS):
            _step(goal, q, space[_RESPONSE], share, trial)
            gain = feasible_rate(tangents, d, goal, trial) - total
            if gain >= 0:
                total += gain
                copy(trial, q)
                break
            share /= 2
        if not gain > enough * total / len(q):
            break
    if total > goal.total[0]:
        _mute(goal, q, feasible_rate(tangents, d, goal, q))
        total = feasible_rate(tangents, d, goal, q)
    if total > goal.total[0]:
        goal.total[0] = total
        copy(q, of[BEST])


@kernel()
def _mute(goal: Throughput, q: Floats, total: float) -> None:
    """Turn off the links that add nothing to the total at q, whose I is in QUIET."""
    of = goal.of
    for k in range(len(q)):
        if of[WEIGHT, k] * q[k] < _NEGLIGIBLE * total * of[QUIET, k] and of[FLOOR, k] == 0:
            q[k] = 0.0


@kernel(entry=True)
def start(
    climb: Callable[..., None], tangents: Tangents, d: Demands, goal: Throughput, space: Floats
) -> None:
    """Make a first incumbent: the best of the anchor, full power and, if nothing fades, WMMSE."""
    goal.total[0] = 0.0
    copy(goal.of[ANCHOR], goal.of[BEST])
    for k in range(len(goal.links)):
        space[_SILENCE, k] = 0.0
    if has_one_matrix(d):
        wmmse(d, goal, space[POINT])
        climb(tangents, d, goal, space, FINE)
    for point in (TOP, ANCHOR):
        copy(goal.of[point], space[POINT])
        climb(tangents, d, goal, space, FINE)


@kernel(entry=True)
def switch(
    climb: Callable[..., None], tangents: Tangents, d: Demands, goal: Throughput, space: Floats
) -> None:
    """Switch one link of the incumbent off or on, and climb; until no link's switch gains.

    Where only a few links can send, the best of them are far from any other set. So it first climbs
    from each link alone.
    """
    of, q, count = goal.of, space[POINT], len(goal.links)
    senders = 0
    for k in range(count):
        senders += of[BEST, k] > 0
    for link in range(count if senders <= _FEW_SENDERS else 0):
        if d.meter[WORK] <= d.meter[LIMIT]:
            copy(of[ANCHOR], q)
            q[link] = of[TOP, link]
            climb(tangents, d, goal, space, _COARSE)
    link, idle = 0, 0
    while idle < count and d.meter[WORK] <= d.meter[LIMIT]:
        before = goal.total[0]
        copy(of[BEST], q)
        q[link] = 0.0 if q[link] > 0 else of[TOP, link]
        climb(tangents, d, goal, space, _COARSE)
        idle = 0 if goal.total[0] > before * (1 + _COARSE / count) else idle + 1
        link = (link + 1) % count
    copy(of[BEST], q)
    climb(tangents, d, goal, space, FINE)


@kernel()
def feasible_rate(tangents: Tangents, d: Demands, goal: Throughput, q: Floats) -> float:
    """Draw q towards the anchor until it keeps every limit. Return its true total, or else -1."""
    anchor = goal.of[ANCHOR]
    for attempt in range(_REPAIRS):
        linearise(tangents, d, goal, q)
        write_limits(d, goal)
        share = 1.0
        for row in goal.limits:
            excess = affine(row, q)
            if excess > 0:
                spare = max(-affine(row, anchor), 0.0)
                share = min(share, spare / (spare + excess) * (1 - 1e-13 * 100.0**attempt))
        if share == 1:
            total = modelled_rate(d, goal, q)
            return total if total >= 0 else -1.0  # NaN, if an integral failed
        for j in range(len(q)):
            q[j] = anchor[j] + share * (q[j] - anchor[j])
    return -1.0


@kernel()
def _respond(d: Demands, goal: Throughput, q: Floats, silence: Floats, response: Floats) -> None:
    """Write each link's best response to the prices at q, whose I is in QUIET."""
    of = goal.of
    for k in range(len(q)):
        of[LOUD, k], of[LOSS, k] = of[QUIET, k], marginal_loss(of[WEIGHT, k], q[k], of[QUIET, k])
    set_prices(d, goal)
    fit_multipliers(d, goal, silence, of[TOP])
    for k in range(len(q)):
        response[k] = best_response(of[WEIGHT, k], of[PRICE, k], of[LOUD, k], 0.0, of[TOP, k])


@kernel()
def _step(goal: Throughput, q: Floats, response: Floats, share: float, trial: Floats) -> None:
    for k in range(len(q)):
        trial[k] = q[k] + share * (response[k] - q[k])
        if response[k] == 1 and trial[k] > 1 - _NEARLY:
            trial[k] = 1.0
        elif response[k] == 0 and trial[k] < _NEARLY * min(goal.of[LOUD, k], 1.0):
            trial[k] = 0.0


@kernel()
def copy(source: Floats, target: Floats) -> None:
    """Copy one row to another."""
    for j in range(len(source)):
        target[j] = source[j]
