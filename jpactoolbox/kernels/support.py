"""The exact test: can a set of links be supported, and at what least power?

A set is supportable exactly when the least fixed point of T is at most 1. Newton's method finds
that point; over worst samples it is policy iteration. A set is refused only on evidence: a point q
with q <= T(q) lies below the fixed point, so T_k(q) > 1 there proves that link k is over budget.
"""

from typing import NamedTuple

from numba import uint64

from .demand import ROUGH_ERROR, law_demand, sampled_demand
from .jit import kernel
from .types import DOUBTS, LAW, WORK, WORST, Demands, Floats, Indices

ON_BUDGET = 1 + 1e-11  # rounding may carry a set that is exactly on its budget this far past it
_SLACK = 4e-3  # how far below the fixed point a rough test aims, so as to land provably below


class Scratch(NamedTuple):
    """Working space of the test: two (K, K + 2) matrices."""

    rows: Floats
    solved: Floats


@kernel()
def eliminate(matrix: Floats, pivots: int, height: int, width: int, scale: float) -> bool:
    """Solve the first equations of `scale * x = matrix @ x` for their own unknowns, in place.

    Columns from `pivots` on then give each row in terms of the other unknowns and the constants.
    The entries are not negative, so no pivoting is needed. Returns False if the powers diverge.
    """
    for p in range(pivots):
        margin = scale - matrix[p, p]
        if not margin > 0:
            return False
        for j in range(uint64(p + 1), uint64(width)):
            matrix[p, j] /= margin
        for i in range(height):
            if i != p:
                factor = matrix[i, p]
                for j in range(uint64(p + 1), uint64(width)):
                    matrix[i, j] += factor * matrix[p, j]
    return True


@kernel(entry=True, passed=True)
def settle(
    d: Demands, s: Scratch, links: Indices, m: int, q: Floats, below: bool, precise: bool
) -> bool:
    """Return whether `links[:m]` can be supported, and leave their least power in `q`.

    `q` comes in as a guess; say `below` if it is known not to exceed the least power. A test that
    is not `precise` may pass a set that just fails, never the reverse, and leaves a lower bound.
    """
    rows, solved, convex = s.rows, s.solved, d.kind == WORST
    error = 0.0 if d.kind != LAW else 1e-10 if precise else ROUGH_ERROR
    aim = 1.0 if precise or convex else 1 + _SLACK
    tolerance = (1e-13 * (m + 10) if convex else 1e-9) if precise else 5 * _SLACK
    for sweep in range(200):
        least, most, greatest = 1e300, 0.0, 0.0
        for i in range(m - 1, -1, -1):  # the newest link first: it is the likeliest to fail
            if d.kind == LAW:
                need = law_demand(d, links, m, m, i, q, rows, precise)
            else:
                need = sampled_demand(d, links, m, m, i, q, rows)
            if need != need:
                d.meter[DOUBTS] += 1
                return False
            if below and need > ON_BUDGET + error:
                return False
            if sweep == 0:
                q[i] = need * (1 - error)
            least = need / q[i] if need < least * q[i] else least
            most = need / q[i] if need > most * q[i] else most
            greatest = need if need > greatest else greatest
        if sweep > 0:
            below = convex or least >= 1 + error
            if below and greatest > ON_BUDGET + error:
                return False
            if most <= 1 + tolerance and (below or (precise and least >= 1 - tolerance)):
                return True
        below = convex

        # The next point is the fixed point of the tangents, if that is within budget. If it is
        # not, then over worst samples the set is refused, for there the tangents lie below T.
        # Otherwise go to where the evidence should be: the point on the edge of the budgets at
        # which every link needs the same multiple of its power.
        multiple = aim
        for attempt in range(12):
            for i in range(m):
                for j in range(m + 1):
                    solved[i, j] = rows[i, j]
                solved[i, m + 1] = q[i]
            d.meter[WORK] += m * m * (m + 24) // 6
            within = eliminate(solved, m, m, m + 2, multiple)
            if attempt == 0:
                for i in range(m):
                    within = within and solved[i, m] <= ON_BUDGET
                if within:
                    share = 1.0 if convex or sweep < 12 else 0.4  # damp a cycle among samples
                    for i in range(m):
                        q[i] = share * solved[i, m] + (1 - share) * q[i]
                    break
                if convex:
                    return False
                greatest = 0.0
                for i in range(m):
                    greatest = q[i] if q[i] > greatest else greatest
                for i in range(m):
                    q[i] /= greatest
            elif within:
                push = 1e300
                for i in range(m):
                    room = (1 - solved[i, m]) / solved[i, m + 1]
                    push = room if room < push else push
                for i in range(m):
                    q[i] = solved[i, m] + (push if push > 0 else 0.0) * solved[i, m + 1]
            least, multiple = 1e300, 0.0
            for i in range(m):
                need = rows[i, m]
                for j in range(m):
                    need += rows[i, j] * q[j]
                least = need / q[i] if need < least * q[i] else least
                multiple = need / q[i] if need > multiple * q[i] else multiple
            if least - 1 > 0.5 * (multiple - 1):
                break
    d.meter[DOUBTS] += 1
    return False
