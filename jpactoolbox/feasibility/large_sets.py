"""The least power of a set of hundreds or thousands of links, with LAPACK's elimination."""

from collections.abc import Callable

import numpy as np

from ..base.arguments import Floats, Indices
from ..kernels.exact_test.newton import ON_BUDGET
from ..kernels.types import Flags
from .oracle import Oracle

_NEWTON_STEPS = 40
_CAPPED_STEPS = 60


def trim(
    oracle: Oracle,
    index: Indices,
    q: Floats,
    kept: int,
    tangents: Callable[..., None] | None = None,
) -> tuple[Indices, Floats]:
    """Drop links until a set is supportable. Return the set, and its least q.

    The first `kept` links are never dropped. The method is Newton's, from the guess q, as in the
    compiled test. Where T's tangents have no fixed point within the limits, links are dropped
    until they have one. `tangents` may replace the oracle's method of that name.
    """
    allowed = _first_of_each_group(oracle, index)
    index, q, change, steps = index[allowed], q[allowed], np.inf, 0
    floor = oracle.demands.min_q[index]  # a link with levels is held at or above its present one
    while len(index) > kept:
        rows, precise = np.empty((len(index), len(index) + 1)), change < 1e-2
        (tangents or oracle.tangents)(index, q, rows, precise)
        b, c, before = rows[:, :-1], rows[:, -1], len(index)
        need = b @ q + c
        if (
            oracle.restricted
            and precise
            and np.any((level := _levels(oracle, index, need)) > floor)
        ):
            floor, steps = np.maximum(floor, level), 0
        b[need < floor], c[need < floor] = 0.0, floor[need < floor]
        if precise and np.all(np.abs(b @ q + c - q) <= 1e-11 * q):
            # Levels that were raised for links since dropped need not be the least.
            least = oracle.least_q(index) if oracle.demands.level_count[index].any() else q
            if least is not None:
                return index, least
            steps = _NEWTON_STEPS  # it fails by rounding, so drop one more link
        steps += 1
        while (x := _fixed_point(oracle, index, b, c)) is None or steps > _NEWTON_STEPS:
            stay, q = _drop_neediest(oracle, index, b, c, q, kept)
            index, b, c, q, steps = index[stay], b[np.ix_(stay, stay)], c[stay], q[stay], 0
            floor = floor[stay]
            if len(index) == kept:
                break
        else:
            change, q = np.abs(x / q - 1).max() if len(index) == before else np.inf, x
    least = oracle.least_q(index)
    assert least is not None
    return index, least


def _first_of_each_group(oracle: Oracle, index: Indices) -> Flags:
    """Return which links to keep, so that none is in an exclusive group with an earlier one."""
    groups, stay = oracle.gains.links.nodes.groups[:, index], np.ones(len(index), dtype=bool)
    for group in groups[groups.sum(axis=1) > 1]:
        stay[np.flatnonzero(group & stay)[1:]] = False
    return stay


def _levels(oracle: Oracle, index: Indices, need: Floats) -> Floats:
    """Return the level, as a q, that each link needs at most; 0 for a link without levels."""
    radios = oracle.gains.links.radios.taken(index)
    return radios.round_up(need * radios.max_power) / radios.max_power * (radios.level_count > 0)


def least_q_near(oracle: Oracle, index: Indices, q: Floats) -> Floats | None:
    """Return a set's least q by Newton's method from a good guess. None proves nothing.

    T has only one fixed point, so a q within the limits that T leaves in place is the least.
    """
    rows = np.empty((len(index), len(index) + 1))
    b, c = rows[:, :-1], rows[:, -1]
    for step in range(_NEWTON_STEPS):
        oracle.tangents(index, q, rows, True)
        if step > 0 and np.all(np.abs(b @ q + c - q) <= 1e-11 * q):
            return q
        if (x := _fixed_point(oracle, index, b, c)) is None:
            return None
        q = x
    return None


def _fixed_point(oracle: Oracle, index: Indices, b: Floats, c: Floats) -> Floats | None:
    """Solve  x = b x + c,  if it has a solution within the budgets and caps."""
    oracle.spend(len(c) ** 3 / 40 + 10 * len(c) ** 2)
    try:
        x = np.linalg.solve(np.eye(len(c)) - b, c).astype(float, copy=False)
    except np.linalg.LinAlgError:
        return None
    within = np.all((x > 0) & (x <= ON_BUDGET)) and np.all(oracle.demands.caps[:, index] @ x <= 1)
    return np.minimum(x, 1.0) if within else None


def _drop_neediest(
    oracle: Oracle, index: Indices, b: Floats, c: Floats, q: Floats, kept: int
) -> tuple[Indices, Floats]:
    """Return the positions of the links to keep, and the q at which capped power control ends.

    The links to drop are the ones that then need more than their budget, or else the link that
    needs the most. Of links that interfere strongly with each other, one is dropped at a time.
    """
    b, c = np.nan_to_num(b), np.nan_to_num(c, nan=2.0)
    for _ in range(_CAPPED_STEPS):
        q = np.minimum(need := b @ q + c, 1.0)
    oracle.spend(_CAPPED_STEPS * len(c) ** 2 / 2)
    loads = oracle.demands.caps[:, index] * q
    dropped: list[int] = []
    if (broken := np.flatnonzero(loads.sum(axis=1) > 1)).size:
        load = loads[broken[0], kept:]
        order = np.argsort(-load, kind="stable")
        enough = np.searchsorted(np.cumsum(load[order]), (loads[broken[0]].sum() - 1) / 2)
        dropped = (kept + order[: enough + 1]).tolist()
    for k in np.argsort(-need, kind="stable") if not dropped else ():
        if dropped and (need[k] <= 1 or len(dropped) > len(c) // 20):
            break
        culprit = k if k >= kept else kept + np.argmax(b[k, kept:] * q[kept:])
        if culprit not in dropped and b[k, dropped] @ q[dropped] < 0.05 * need[k]:
            dropped.append(int(culprit))
    return np.delete(np.arange(len(c)), dropped), q
