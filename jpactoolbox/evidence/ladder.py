"""A ladder of plans within a solver's set, from the safest to the boldest."""

from collections.abc import Iterable

import numpy as np

from ..base.arguments import Floats, Indices
from ..feasibility.oracle import Oracle
from ..network.arrays import LinkArrays
from .base import Plan

_TRIED = 6  # so many links are tried as the one to leave out
_FEW = 60  # from a larger set, links are taken several at a time


def build_ladder(plan: Plan, oracles: Iterable[Oracle], links: LinkArrays) -> list[Floats]:
    """Return the powers of each rung, safest first. `oracles` are ever stricter tests.

    The plan's whole set has a rung for each test that it passes, to save power if it can. A
    smaller set has one rung, at the safest test that it passes.
    """
    rungs, index = [plan.power], plan.index
    for oracle in oracles:
        q = oracle.least_q(index)
        if q is not None and len(index) < len(plan.index):
            rungs.pop()
        while q is None:
            if np.isin(index, plan.required).all():
                return rungs[::-1]
            index, q = _shrink(oracle, index, rungs[-1][index] / links.budget[index], plan)
        if len(index) == 0:
            break
        rungs.append(links.watts(index, q))
    return rungs[::-1]


def _shrink(oracle: Oracle, index: Indices, q: Floats, plan: Plan) -> tuple[Indices, Floats | None]:
    """Leave out the link that is most in the way; return the rest, and their q if they now fit."""
    b = oracle.gains.mean_b[np.ix_(index, index)]
    trouble = (q + (b.T @ q) * q) / plan.weight[index]
    trouble[np.isin(index, plan.required)] = -1.0
    suspects = np.argsort(-trouble, kind="stable")[: np.sum(trouble >= 0)]
    if len(index) > _FEW:
        rest = np.delete(index, suspects[: len(index) // 30])
        return rest, oracle.least_q(rest)
    offers = []
    for place in suspects[:_TRIED]:
        if (less := oracle.least_q(np.delete(index, place))) is not None:
            offers.append((plan.weight[index[place]], less.max(initial=0), place, less))
    if not offers:
        return np.delete(index, suspects[0]), None
    _, _, place, less = min(offers, key=lambda offer: offer[:3])
    return np.delete(index, place), less
