"""The outage at given powers, for checking an answer apart from the search's own sums."""

import math

from ..compiler.shortcuts import PRECISE, ZERO, kernel
from ..exact_test.law_demand import OUT_OF_REACH
from ..outage.contour import WEIGHT, log_outage, variance
from ..types import Floats, Laws


@kernel(entry=True)
def outage_of_each(
    c: Floats, w: Floats, laws: Laws, terms: Floats, lanes: Floats, outage: Floats
) -> None:
    """Write  P(X_0 < c + sum_j w_j X_j)  for each row, with unit-mean gains X."""
    for row in range(len(c)):
        count, lead, spread = ZERO, 1 - c[row], variance(laws.direct)
        for mean in w[row]:
            if mean > 0:
                terms[WEIGHT, count] = mean
                count, lead = count + 1, lead - mean
                spread += variance(laws.cross) * mean * mean
        outage[row] = 0.0
        if not lead > OUT_OF_REACH * math.sqrt(spread):
            logged = log_outage(c[row], 1.0, count, laws, PRECISE, terms, lanes)[0]
            hopeless = lead < 0 and not logged <= 1e-9  # and so past the method's reach
            outage[row] = 1.0 if hopeless else min(math.exp(logged), 1.0)
