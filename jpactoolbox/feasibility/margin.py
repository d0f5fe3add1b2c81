"""The largest common margin of many links, by Newton's method with LAPACK's elimination.

The margin is the m for which  q = m T(q)  has a solution on the edge of the budgets and caps. Any
q on that edge bounds m, as in the Collatz-Wielandt formula:

    min_k q_k / T_k(q) <= m <= max_k q_k / T_k(q).

So the steps only propose a q, and the bounds are what is trusted.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..base.arguments import Floats, Indices
from .oracle import Oracle

_NEWTON_STEPS = 80
_PATIENCE = 10  # after this many steps, the method may be cycling, and takes shorter steps
_POWER_STEPS = 30  # together about the cost of half an elimination, at 1,000 links
_INVERSE_STEPS = 20
_EXACT = 1e-12  # a gap between the bounds that is only rounding
_NOISY = 1e-9  # a gap that may be the error of the outage's integral, if it has stopped closing


class Bounds(NamedTuple):
    """Bounds on the logarithm of the margin, the q that proves them, and whether they have met."""

    low: float
    high: float
    q: Floats
    converged: bool


def margin_bounds(oracle: Oracle, index: Indices, q: Floats) -> Iterator[Bounds]:
    """Yield the bounds at each step from a positive guess q. They may never meet."""
    caps, rows = oracle.demands.caps[:, index], np.empty((len(index), len(index) + 1))
    b, c, last_gap = rows[:, :-1], rows[:, -1], np.inf
    for step in range(_NEWTON_STEPS):
        q = _on_the_edge(q, caps)
        oracle.tangents(index, q, rows, True)
        with np.errstate(all="ignore"):
            log_margins = np.log(q / (b @ q + c))
        if not np.isfinite(log_margins).all():
            return
        gap = float(np.ptp(log_margins))
        yield Bounds(
            log_margins.min(), log_margins.max(), q, gap <= _EXACT or last_gap / 2 < gap <= _NOISY
        )
        with np.errstate(all="ignore"):
            proposed = _balance_tangents(b, c, caps, q, max(0.01 * min(gap, 1) ** 2, _EXACT / 10))
        share = 1.0 if step < _PATIENCE or gap < last_gap / 2 else 1 / (1 + step % 5)
        q, last_gap = share * proposed + (1 - share) * q, gap


def _balance_tangents(b: Floats, c: Floats, caps: Floats, q: Floats, tolerance: float) -> Floats:
    """Return the q on the edge at which  (b q + c) / q  is the same for all links, to a tolerance.

    Power iteration is cheap, but slow where groups of links barely hear each other. Inverse
    iteration finishes, shifted by the greatest ratio, which keeps every power positive.
    """
    for _ in range(_POWER_STEPS):
        q = _on_the_edge(np.sqrt(q * (b @ q + c)), caps)  # half a step, or two links would swing
    for _ in range(_INVERSE_STEPS):
        ratios = (b @ q + c) / q
        if not ratios.max() > ratios.min() * (1 + tolerance):
            break
        # In units of q, so that weak links are solved as precisely as strong ones.
        shifted = b * q
        shifted /= -q[:, None]
        np.fill_diagonal(shifted, ratios.max())
        try:
            x, y = q * np.linalg.solve(shifted, np.column_stack([c / q, np.ones(len(q))])).T
        except np.linalg.LinAlgError:
            break
        step = np.concatenate([(1 - x) / y, (1 - caps @ x) / (caps @ y)]).min()
        if not np.all((moved := x + step * y) > 0):
            break
        q = _on_the_edge(moved, caps)
    return q


def _on_the_edge(q: Floats, caps: Floats) -> Floats:
    """Scale q so that it just reaches a budget or a cap."""
    return q / max(q.max(), (caps @ q).max(initial=0))
