"""The records that kernels work on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]

# What a link asks for: its target in the worst sample, in all but a few, or under a fading law.
WORST, QUANTILE, LAW = range(3)
# Records are passed by value, so arrays that go together are named rows of one array.
# Rows of `Demands.per_link`. ALLOWED is the outage limit, or the number of samples that may fail.
NOISE, BUDGET, ALLOWED, GUESS = range(4)
# Cells of `Demands.meter`. A unit of work is very roughly a nanosecond, but is counted, not timed.
# Another thread may lower LIMIT to stop a search. DOUBTS counts tests that did not converge.
WORK, LIMIT, DOUBTS = range(3)


class FadingLaw(NamedTuple):
    """A unit-mean power gain with the moment generating function

        (1 - theta s)^-shape * exp(los s / (1 - theta s)),    theta = (1 - los) / shape.

    Rician fading has shape 1 and los = kappa / (1 + kappa); Nakagami-m has shape m and los 0.
    Both fields are floats.
    """

    shape: float
    los: float

    @property
    def variance(self) -> float:
        """The gain's variance. Kernels cannot read a property, and call `outage.variance`."""
        return (1 - self.los * self.los) / self.shape


class Laws(NamedTuple):
    """How a link's own path fades, and how the paths between links do."""

    direct: FadingLaw
    cross: FadingLaw


class Demands(NamedTuple):
    """A problem as the kernels see it: the power that each link needs, given the others'.

    Link k meets its target in sample n when

        q_k >= c[k, n] * (1 + sum_j gain[k, j, n] * budget_j * q_j / noise_k).
    """

    kind: int
    gain: Floats  # (K, K, N); the path gain, as one sample, under a law
    c: Floats  # (K, N)
    # WORST only. `head[k, j]` holds b_kj for link k's deepest fades, deepest first, and
    # `head[k, K]` their c. `ceiling[k, j]` is the greatest b_kj / c_k over all samples.
    head: Floats
    ceiling: Floats
    per_link: Floats  # (4, K)
    caps: Floats  # (C, K): each shared limit is caps[r] . q <= 1
    laws: Laws  # LAW only
    minorants: Floats  # (K, 2, lines) under a law that has them, else empty; see `minorant.py`
    values: Floats  # scratch, one for each sample
    terms: Floats  # scratch, (5, K + 1) at least
    meter: Indices
