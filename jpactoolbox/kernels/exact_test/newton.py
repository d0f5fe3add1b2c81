"""The least fixed point of T by Newton's method, which over worst samples is policy iteration.

A set is refused only on evidence: a point q with q <= T(q) lies below the fixed point, so
T_k(q) > 1 there proves that link k is over budget. Under a fading law with minorants, a set that
fails on those is refused without any integral.

Each link sends at least its `floor`. The greater of T and a floor is an interference function too.
"""

import math
from typing import NamedTuple

from ..compiler import kernel, record
from ..outage.need import ROUGH_ERROR
from ..types import DOUBTS, LAW, WORK, WORST, Demands, Indices, Matrix, Vector
from .elimination import eliminate
from .law_demand import law_demand
from .minorant import has_minorants, minorant_demand
from .sampled_demand import sampled_demand

ON_BUDGET = 1 + 1e-11  # rounding may carry a set that is exactly on its budget this far past it
_SLACK = 4e-3  # how far below the fixed point a rough test aims, so as to land provably below
_PATIENCE = 6  # sweeps, after which a quantile's own sample gives its tangent
_NEWTON_SWEEPS = (
    80  # after these, Newton's method is cycling among samples, and plain iteration takes over
)
_MOST_SWEEPS = 20_000  # a test that needs more is counted as a doubt
_MINORANT_SWEEPS = 6  # two nearly always do, and stopping early only leaves a lower bound lower


@record
class Scratch(NamedTuple):
    """Working space of the test: two (K, K + 2) matrices."""

    rows: Matrix  # T's tangents
    solved: Matrix  # a copy of the tangents, which is being solved


@kernel()
def demand(
    d: Demands,
    links: Indices,
    members: int,
    total: int,
    i: int,
    q: Vector,
    rows: Matrix,
    precise: bool,
) -> float:
    """Call the demand function of this kind of problem."""
    if d.kind == LAW:
        return law_demand(d, links, members, total, i, q, rows, precise)
    return sampled_demand(d, links, members, total, i, q, rows, precise)


@kernel(on_demand=True)
def iterate_to_least_q(
    d: Demands, scratch: Scratch, links: Indices, m: int, q: Vector, below: bool, precise: bool
) -> bool:
    """Do the work of `find_least_q` for powers that are continuous above the floors."""
    if has_minorants(d):
        if not _bound_by_minorants(d, scratch, links, m, q):
            return False
        if not precise:
            return True
        below = True
    convex = d.kind == WORST  # then the tangents lie below T, and so does their fixed point
    error = 0.0 if d.kind != LAW else 1e-10 if precise else ROUGH_ERROR
    aim = 1.0 if precise or convex else 1 + _SLACK
    tolerance = (1e-13 * (m + 10) if convex else 1e-9) if precise else 5 * _SLACK
    for sweep in range(_MOST_SWEEPS):
        ceiling = ON_BUDGET + error if below else math.inf
        precise_demand = precise if d.kind == LAW else not convex and sweep >= _PATIENCE
        least, most, greatest = _sweep(
            d, scratch.rows, links, m, q, sweep, error, ceiling, precise_demand
        )
        if math.isnan(greatest):
            break
        if greatest > ceiling:
            return False
        if sweep > 0:
            below = convex or least >= 1 + error
            if below and greatest > ON_BUDGET + error:
                return False
            if most <= 1 + tolerance and (below or (precise and least >= 1 - tolerance)):
                return within_caps(d.caps, links, m, q)
        below = convex
        share = 1.0 if convex or sweep < 2 * _PATIENCE else 1 / (1 + sweep % 5)  # breaks cycles
        if sweep >= _NEWTON_SWEEPS:
            _plain_step(scratch, m, q, sweep == _NEWTON_SWEEPS)
        elif not _newton_step(scratch, m, q, aim, share, d.meter):
            if convex:
                return False
            _seek_certificate(scratch, m, q, d.meter)
    d.meter[DOUBTS] += 1
    return False


@kernel()
def _bound_by_minorants(d: Demands, scratch: Scratch, links: Indices, m: int, q: Vector) -> bool:
    """Move q to a lower bound on the least power, by policy iteration; False proves there is none.

    The minorants lie below T everywhere, so their fixed point lies below T's, whatever the guess.
    """
    for sweep in range(_MINORANT_SWEEPS):
        settled = sweep > 0
        for i in range(m - 1, -1, -1):
            need = minorant_demand(d, links, m, m, i, q, scratch.rows)
            need = _above_floor(need, d.floor[links[i]], scratch.rows, i, m)
            settled = settled and need <= q[i] * (1 + _SLACK)
            if sweep == 0:
                q[i] = need
        if settled:
            break
        if not _newton_step(scratch, m, q, 1.0, 1.0, d.meter):
            return False
    return within_caps(d.caps, links, m, q)


@kernel()
def _sweep(
    d: Demands,
    rows: Matrix,
    links: Indices,
    m: int,
    q: Vector,
    sweep: int,
    error: float,
    ceiling: float,
    precise: bool,
) -> tuple[float, float, float]:
    """Write T's tangents at q. Return the least and the most of T_k / q_k, and the greatest T_k.

    It stops at a T_k that is above the ceiling, or NaN. The first sweep also moves q to T.
    """
    least, most, greatest = 1e300, 0.0, 0.0
    for i in range(m - 1, -1, -1):  # the newest link first: it is the likeliest to fail
        need = demand(d, links, m, m, i, q, rows, precise)
        need = _above_floor(need, d.floor[links[i]], rows, i, m)
        if not need <= ceiling:
            return least, most, need
        if sweep == 0:
            q[i] = need * (1 - error)
        least = need / q[i] if need < least * q[i] else least
        most = need / q[i] if need > most * q[i] else most
        greatest = need if need > greatest else greatest
    return least, most, greatest


@kernel()
def _above_floor(need: float, floor: float, rows: Matrix, i: int, m: int) -> float:
    """Return the greater of a need and a floor. If that is the floor, make the tangent flat."""
    if not need < floor:
        return need
    for j in range(m):
        rows[i, j] = 0.0
    rows[i, m] = floor
    return floor


@kernel()
def within_caps(caps: Matrix, links: Indices, m: int, q: Vector) -> bool:
    """A set's least power is least in every entry, so it meets a cap if any power does."""
    for cap in range(len(caps)):
        load = 0.0
        for i in range(m):
            load += caps[cap, links[i]] * q[i]
        if load > ON_BUDGET:
            return False
    return True


@kernel()
def _solve_tangents(scratch: Scratch, m: int, q: Vector, multiple: float, meter: Indices) -> bool:
    """With the tangents B x + c, solve  multiple x = B x + c  and  multiple y = B y + q.

    x and y are left in the columns m and m + 1 of `solved`. Returns False if they diverge.
    """
    rows, solved = scratch.rows, scratch.solved
    for i in range(m):
        for j in range(m + 1):
            solved[i, j] = rows[i, j]
        solved[i, m + 1] = q[i]
    meter[WORK] += m * m * (m + 24) // 6
    return eliminate(solved, m, m, m + 2, multiple)


@kernel()
def _newton_step(
    scratch: Scratch, m: int, q: Vector, aim: float, share: float, meter: Indices
) -> bool:
    """Move q a share of the way to the tangents' fixed point; False if that is over budget."""
    within = _solve_tangents(scratch, m, q, aim, meter)
    for i in range(m):
        within = within and scratch.solved[i, m] <= ON_BUDGET
    for i in range(m if within else 0):
        q[i] = share * scratch.solved[i, m] + (1 - share) * q[i]
    return within


@kernel()
def _plain_step(scratch: Scratch, m: int, q: Vector, restart: bool) -> None:
    """Move q to T(q). From near silence that rises to the least power: slowly, but always."""
    rows, solved = scratch.rows, scratch.solved
    for i in range(m):
        solved[i, 0] = rows[i, m]
        for j in range(m):
            solved[i, 0] += rows[i, j] * q[j]
    for i in range(m):
        q[i] = solved[i, 0] * (1e-100 if restart else 1.0)


@kernel()
def _seek_certificate(scratch: Scratch, m: int, q: Vector, meter: Indices) -> None:
    """Move q to where a proof of failure should be, by inverse iteration on the tangents.

    That is the point on the edge of the budgets at which every link needs the same multiple of
    its power. If the multiple is above 1, then q <= T(q) there, and some T_k(q) > 1.
    """
    rows, solved = scratch.rows, scratch.solved
    greatest = 0.0
    for i in range(m):
        greatest = q[i] if q[i] > greatest else greatest
    for i in range(m):
        q[i] /= greatest
    for _ in range(11):
        least, multiple = 1e300, 0.0
        for i in range(m):
            need = rows[i, m]
            for j in range(m):
                need += rows[i, j] * q[j]
            least = need / q[i] if need < least * q[i] else least
            multiple = need / q[i] if need > multiple * q[i] else multiple
        if least - 1 > 0.5 * (multiple - 1) or not _solve_tangents(scratch, m, q, multiple, meter):
            return
        step = 1e300
        for i in range(m):
            headroom = (1 - solved[i, m]) / solved[i, m + 1]
            step = headroom if headroom < step else step
        for i in range(m):
            q[i] = solved[i, m] + (step if step > 0 else 0.0) * solved[i, m + 1]
