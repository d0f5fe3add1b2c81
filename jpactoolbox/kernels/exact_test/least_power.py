"""The exact test: can a set of links be supported, and at what least power?

A set is supportable exactly when the least fixed point of T is at most 1. With one gain matrix T is
linear, and one elimination finds that point. `newton.py` finds it for any other T, and
`power_levels.py` for radios that do not have every power.
"""

from ..compiler import kernel
from ..types import WORK, Demands, Indices, Matrix, Vector
from .elimination import eliminate
from .groups import has_groups, keeps_groups
from .newton import ON_BUDGET, Scratch, demand, iterate_to_least_q, within_caps
from .one_matrix import has_one_matrix, write_system
from .power_levels import least_available_q


@kernel(entry=True)
def find_least_q(
    d: Demands, scratch: Scratch, links: Indices, m: int, q: Vector, below: bool, precise: bool
) -> bool:
    """Return whether  q = T(q)  has a solution q <= 1 for `links[:m]`, and leave the least in `q`.

    `q` comes in as a guess; say `below` if it is known not to exceed the least power. A test that
    is not `precise` may pass a set that just fails, never the reverse, and leaves a lower bound.
    """
    if has_groups(d) and not keeps_groups(d, links, m):
        return False
    if d.restricted:
        return least_available_q(d, scratch, links, m, q, below, precise)
    if has_one_matrix(d):
        return _solve_directly(d, scratch.solved, links, m, q)
    return iterate_to_least_q(d, scratch, links, m, q, below, precise)


@kernel()
def _solve_directly(d: Demands, system: Matrix, links: Indices, m: int, q: Vector) -> bool:
    """Find the least q of a set whose T is linear, by one elimination of  q = c + b q."""
    write_system(d, links, m, system)
    d.meter[WORK] += m * m * (m + 24) // 6
    if not eliminate(system, m, m, m + 1, 1.0):
        return False
    for i in range(m):
        if not system[i, m] <= ON_BUDGET:
            return False
    for i in range(m):
        q[i] = system[i, m]
    return within_caps(d.caps, links, m, q)


@kernel(entry=True)
def tangents(
    d: Demands, links: Indices, q: Vector, rows: Matrix, precise: bool, wanted: Indices
) -> None:
    """Write the `wanted` rows of T's tangents at q, with all of `links` sending."""
    for i in wanted:
        demand(d, links, len(links), len(links), i, q, rows, precise)
