"""Good powers for the most throughput, with no proof: WMMSE, ascent by prices, and switching."""

import math

from ..compiler import kernel
from ..exact_test.groups import has_groups
from ..exact_test.one_matrix import has_one_matrix, write_system
from ..types import LIMIT, WORK, Demands, Vector
from .groups import keep_strongest, silence_rivals
from .power_levels import improve_available
from .prices import (
    Ascent,
    RateProblem,
    affine,
    copy,
    linearise,
    marginal_loss,
    modelled_rate,
    set_prices,
    write_limits,
    write_responses,
)

_WMMSE_STEPS, _WMMSE_GAIN = 500, 1e-9  # it ends at a step that adds less than this share
_NEGLIGIBLE = 1e-10  # of the total: a link with a lower rate is off. WMMSE never reaches 0 itself
_STEPS, _HALVINGS, _REPAIRS = 200, 8, 6
_FEW_SENDERS = 8
_NO_ROOM = 1e-8  # `feasible_q` is on a limit, if it is this close to it
_NEARLY = 1e-3  # a link this close to a bound that it is heading for is put on it
FINE, _COARSE = 1e-9, 1e-3  # gains, as shares of a link's mean rate, at which an ascent ends


@kernel(entry=True, simd=True)
def wmmse(d: Demands, problem: RateProblem, q: Vector) -> None:
    """Write the powers of Shi, Razaviyayn, Luo and He's method, from full power. Nothing fades.

    With the amplitude v = sqrt(q), the receiver u = v / (I + q) and the error's weight
    m = weight (1 + q / I), a step is  v_k = m_k u_k / (m_k u_k^2 + sum_j m_j u_j^2 b_jk).
    """
    before = 0.0
    write_system(d, problem.links, len(q), problem.rows)
    for k in range(len(q)):
        q[k] = problem.max_q[k]
    for step in range(_WMMSE_STEPS + 1):
        total = modelled_rate(d, problem, q)
        if step == _WMMSE_STEPS or total - before <= _WMMSE_GAIN * total:
            if not (has_groups(d) and keep_strongest(d, problem, q)):
                break
            total = modelled_rate(d, problem, q)  # go on, with one link of each group
        before = total
        for k in range(len(q)):  # m u^2 is the marginal loss, so that sum over j is the price
            problem.loss[k] = marginal_loss(problem.weight[k], q[k], problem.interference[k])
        set_prices(d, problem)
        for k in range(len(q)):
            if q[k] > 0:
                gain = problem.weight[k] * math.sqrt(q[k]) / problem.interference[k]
                cost = problem.loss[k] + problem.price[k]
                q[k] = min(gain / cost, 1.0) ** 2 if gain > 0 else 0.0
    _mute(problem, q, modelled_rate(d, problem, q))


@kernel(entry=True, simd=True)
def ascend(d: Demands, problem: RateProblem, ascent: Ascent, enough: float) -> None:
    """Ascend from `ascent.point` until a step gains less than `enough`, and keep it if it is best.

    A step moves all the links towards their best responses to the present prices.
    """
    q, trial = ascent.point, ascent.trial
    total, share = feasible_rate(d, problem, q), 1.0
    for _ in range(_STEPS):
        if d.meter[WORK] > d.meter[LIMIT] or not total > 0:
            break
        write_responses(d, problem, ascent)
        gain, share = 0.0, min(2 * share, 1.0)
        for _ in range(_HALVINGS):
            _step(problem, q, ascent.response, share, trial)
            gain = feasible_rate(d, problem, trial) - total
            if gain >= 0:
                total += gain
                copy(trial, q)
                break
            share /= 2
        if not gain > enough * total / len(q):
            break
    if d.restricted:
        improve_available(d, problem, ascent, enough)
        return
    if total > problem.total[0]:
        _mute(problem, q, feasible_rate(d, problem, q))
        total = feasible_rate(d, problem, q)
    if total > problem.total[0]:
        problem.total[0] = total
        copy(q, problem.best_q)


@kernel()
def _mute(problem: RateProblem, q: Vector, total: float) -> None:
    """Turn off the links that add nothing to the total at q, given the `interference`."""
    for k in range(len(q)):
        if (
            problem.weight[k] * q[k] < _NEGLIGIBLE * total * problem.interference[k]
            and problem.min_sinr[k] == 0
        ):
            q[k] = 0.0


@kernel(entry=True)
def first_incumbent(d: Demands, problem: RateProblem, ascent: Ascent) -> None:
    """Make a first incumbent: the best of `feasible_q`, full power and, if nothing fades, WMMSE."""
    problem.total[0] = 0.0
    copy(problem.feasible_q, problem.best_q)
    if has_one_matrix(d):
        wmmse(d, problem, ascent.point)
        if d.restricted:  # so as not to end below WMMSE's powers, rounded
            improve_available(d, problem, ascent, FINE)
        ascend(d, problem, ascent, FINE)
    for start in (problem.max_q, problem.feasible_q):
        copy(start, ascent.point)
        ascend(d, problem, ascent, FINE)


@kernel(entry=True)
def switch_links(d: Demands, problem: RateProblem, ascent: Ascent) -> None:
    """Switch one link of the incumbent off or on, and ascend; until no link's switch gains.

    Where only a few links can send, the best of them are far from any other set. So it first
    ascends from each link alone.
    """
    q, count = ascent.point, len(problem.links)
    senders = 0
    for k in range(count):
        senders += problem.best_q[k] > 0
    for link in range(count if senders <= _FEW_SENDERS else 0):
        if d.meter[WORK] <= d.meter[LIMIT]:
            copy(problem.feasible_q, q)
            q[link] = problem.max_q[link]
            ascend(d, problem, ascent, _COARSE)
    link, idle = 0, 0
    while idle < count and d.meter[WORK] <= d.meter[LIMIT]:
        before = problem.total[0]
        copy(problem.best_q, q)
        q[link] = 0.0 if q[link] > 0 else problem.max_q[link]
        if has_groups(d) and q[link] > 0:
            silence_rivals(d, link, q)
        ascend(d, problem, ascent, _COARSE)
        idle = 0 if problem.total[0] > before * (1 + _COARSE / count) else idle + 1
        link = (link + 1) % count
    copy(problem.best_q, q)
    ascend(d, problem, ascent, FINE)


@kernel(entry=True, simd=True)
def feasible_rate(d: Demands, problem: RateProblem, q: Vector) -> float:
    """Move q towards `feasible_q` until it keeps every limit. Return its true total, or -1."""
    feasible = problem.feasible_q
    if has_groups(d):
        keep_strongest(d, problem, q)
    for attempt in range(_REPAIRS):
        linearise(d, problem, q)
        write_limits(d, problem)
        share, pinned = 1.0, False
        for r in range(len(problem.limits)):
            row = problem.limits[r]
            excess = affine(row, q)
            if excess > 0:
                spare = max(-affine(row, feasible), 0.0)
                if spare < _NO_ROOM and attempt < _REPAIRS - 2:  # only this limit's links go back
                    pinned = True
                    for j in range(len(q)):
                        q[j] = feasible[j] if row[j] != 0 else q[j]
                    break
                share = min(share, spare / (spare + excess) * (1 - 1e-13 * 100.0**attempt))
        if pinned:
            continue
        if share == 1:
            total = modelled_rate(d, problem, q)
            return total if total >= 0 else -1.0  # NaN, if an integral failed
        for j in range(len(q)):
            q[j] = feasible[j] + share * (q[j] - feasible[j])
    return -1.0


@kernel()
def _step(problem: RateProblem, q: Vector, response: Vector, share: float, trial: Vector) -> None:
    for k in range(len(q)):
        trial[k] = q[k] + share * (response[k] - q[k])
        if response[k] == 1 and trial[k] > 1 - _NEARLY:
            trial[k] = 1.0
        elif response[k] == 0 and trial[k] < _NEARLY * min(problem.high_interference[k], 1.0):
            trial[k] = 0.0
