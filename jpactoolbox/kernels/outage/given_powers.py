"""The outage at given powers, and the power that keeps a limit, for many links in one call.

Row r stands for a link that is in outage when  t X_0 < c[r] + sum_j w[r, j] X_j.
"""

import math

from ..compiler import kernel
from ..types import PRECISE, ROUGH, Laws, Matrix, Vector
from .contour import WEIGHT, log_outage, variance
from .need import OUT_OF_REACH, find_need, is_rayleigh


@kernel(entry=True)
def outage_of_each(
    c: Vector, w: Matrix, laws: Laws, terms: Matrix, lanes: Vector, outage: Vector
) -> None:
    """Write each row's outage at t = 1."""
    for row in range(len(c)):
        n = _list_interferers(w[row], terms)
        lead, spread, log_success = 1 - c[row], variance(laws.direct), -c[row]
        for j in range(n):
            mean = terms[WEIGHT, j]
            lead, spread = lead - mean, spread + variance(laws.cross) * mean * mean
            log_success -= math.log1p(mean) if is_rayleigh(laws) else 0.0
        if is_rayleigh(laws):
            outage[row] = -math.expm1(log_success)
        elif lead > OUT_OF_REACH * math.sqrt(spread):
            outage[row] = 0.0
        else:
            logged, _, _ = log_outage(c[row], 1.0, n, laws, PRECISE, terms, lanes)
            hopeless = lead < 0 and not logged <= 1e-9  # and so past the method's reach
            outage[row] = 1.0 if hopeless else min(math.exp(logged), 1.0)


@kernel(entry=True)
def need_of_each(
    c: Vector, w: Matrix, limit: Vector, laws: Laws, terms: Matrix, lanes: Vector, need: Vector
) -> None:
    """Write the t at which each row's outage equals its limit. `need` comes in with the guesses."""
    for row in range(len(c)):
        n = _list_interferers(w[row], terms)
        _, _, guess, _ = find_need(c[row], n, limit[row], need[row], laws, ROUGH, terms, lanes)
        need[row], _, _, _ = find_need(c[row], n, limit[row], guess, laws, PRECISE, terms, lanes)


@kernel()
def _list_interferers(w: Vector, terms: Matrix) -> int:
    """Write the positive w to the terms, and return their number."""
    n = 0
    for j in range(len(w)):
        if w[j] > 0:
            terms[WEIGHT, n] = w[j]
            n += 1
    return n
