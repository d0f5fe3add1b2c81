"""What the kinds of evidence share when there are only samples."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.errors import counted
from ..base.limits import check_memory
from ..base.units import format_share
from ..channels.samples import SampleArrays
from ..feasibility.normalised import NormalisedGains
from ..feasibility.oracle import Oracle
from ..network.arrays import LinkArrays
from ..results.sinr import count_failures, sinr
from .base import Assessment, Evidence, oracle_for_share


class FromSamples(Evidence):
    """Samples, each link's outage limit, and the confidence that is asked for.

    `doubt` says how the samples depend on each other, if they plainly do.
    """

    provable = False

    def __init__(
        self,
        links: LinkArrays,
        limit: Floats,
        samples: SampleArrays,
        confidence: float,
        doubt: str | None,
    ) -> None:
        super().__init__(links)
        self.limit, self.samples, self.confidence, self.doubt = limit, samples, confidence, doubt

    def objection(self) -> str | None:
        """Say why the samples do not suit this kind of evidence, if they do not."""
        return None

    @abstractmethod
    def passes(self, index: Indices, power: Floats) -> tuple[Any, str]:
        """Return whether this evidence supports each link at these powers, and by what test."""

    def assess(self, index: Indices, power: Floats) -> Assessment:
        ratios = np.sort(sinr(self.samples.gain, power, self.links.noise, index), axis=1)
        allowed = np.floor(self.limit[index] * len(self.samples) + 1e-9).astype(int)
        outage = count_failures(ratios, self.links.target[index]) / len(self.samples)
        met, test = self.passes(index, power)
        basis = (
            f"The outage is as observed in {counted(len(self.samples), 'sample')}, and a link is "
            f"met if {test}."
        )
        return Assessment(met, ratios[np.arange(len(index)), allowed], {"outage": outage}, basis)

    def oracle_for_outage(self, level: float) -> tuple[Oracle, str]:
        return oracle_for_share(self.all_gains, level)

    @cached_property
    def all_gains(self) -> NormalisedGains:
        """All the samples, as the exact test takes them."""
        check_memory(self.samples.gain.nbytes, "Solving this problem")
        return NormalisedGains(self.samples.gain, self.links)

    def failures(self, gain: Floats, power: Floats) -> Indices:
        """Return in how many of these samples each link that transmits misses its target."""
        index = np.flatnonzero(power)
        return count_failures(sinr(gain, power, self.links.noise, index), self.links.target[index])

    def seen_outage(self, gain: Floats, power: Floats) -> Floats:
        """Return the same as a share, over all links; NaN for those that are silent."""
        return self.spread(np.flatnonzero(power), self.failures(gain, power) / len(gain))

    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        values = {"outage_limit": self.limit, "gain": self.samples.gain}
        own = {"evidence": self.name, "confidence": self.confidence, "dependence": self.doubt}
        return values, {**self.samples.provenance, **own}

    def describe(self) -> str:
        count, confidence = counted(len(self.samples), "sample"), format_share(self.confidence)
        return f"from {count}, evidence {self.name}, with {confidence} confidence"
