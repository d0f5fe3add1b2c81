"""What some successive samples of a trace allow each link."""

from dataclasses import dataclass

import numpy as np

from ..base.arguments import Floats, Indices
from ..feasibility.normalised import NormalisedGains
from ..feasibility.oracle import Oracle
from ..kernels.types import Flags
from ..network.arrays import LinkArrays
from ..statistics.drift import TraceDrift
from .base import failures_within
from .effective import allowed_failures, correlation_times
from .margins import drift_margin

_AMPLE = 0.5  # samples are ample if they allow a link this share of its limit
_FEWEST_WITH_DRIFT = 400  # fewer samples cannot tell how far a drift may go


@dataclass(frozen=True)
class Stretch:
    """The failures that each link may have in the samples, with its margins.

    If the samples are too few for a confidence, a link follows a simple rule instead: it meets
    every sample in which its own path was heard, and the others count against its limit.
    """

    gains: NormalisedGains  # of the links with their margins
    times: Floats  # so many samples are worth one
    allowed: Indices
    confident: Flags  # False for a link that follows the simple rule

    @classmethod
    def of(
        cls, gain: Floats, drift: TraceDrift, links: LinkArrays, limit: Floats, risk: float
    ) -> "Stretch":
        """Judge (N, K, K) gains, where each link may break its limit with this risk."""
        count, times = len(gain), correlation_times(gain, limit)
        pairs = zip(times, limit, strict=True)
        allowed = np.array([allowed_failures(count, *pair, risk) for pair in pairs])
        unheard = np.count_nonzero(np.einsum("nkk->nk", gain) == 0, axis=0)
        confident = (allowed >= unheard) | (allowed >= _AMPLE * limit * count)
        confident &= count >= _FEWEST_WITH_DRIFT or not drift.is_plain
        simple = np.minimum(unheard, failures_within(limit, count))
        margin = drift_margin(drift, limit, risk, counted=True, independent=False).only(confident)
        gains = NormalisedGains(gain, margin.applied(links))
        return cls(gains, times, np.where(confident, allowed, simple), confident)

    def oracle(self) -> Oracle:
        """Return the exact test."""
        return Oracle.counting(self.gains, self.allowed)
