"""The base class of the evidence for a chance problem that has samples and no known law."""

from abc import abstractmethod
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.errors import counted
from ..base.limits import check_memory
from ..base.units import format_share
from ..channels.samples import SampleArrays
from ..feasibility.normalised import NormalisedGains
from ..feasibility.oracle import Oracle
from ..kernels.types import Flags
from ..network.arrays import LinkArrays
from ..network.sinr import count_failures, sinr
from ..results.claim import Claim
from ..statistics.diagnostics import Diagnostics
from .base import Assessment, Evidence, failures_within, oracle_for_failure_share, outage_statement
from .margins import Margin, rounding_margin


class FromSamples(Evidence):
    """Samples with their diagnostics, each link's outage limit, and the requested confidence."""

    provable = False

    def __init__(
        self,
        links: LinkArrays,
        limit: Floats,
        samples: SampleArrays,
        confidence: float,
        diagnostics: Diagnostics,
    ) -> None:
        super().__init__(links)
        self.limit, self.samples, self.diagnostics = limit, samples, diagnostics
        self.confidence, self.risk = confidence, 1 - confidence

    def with_risk_share(self, share: float) -> Self:
        other = self.with_targets(self.links.target)
        other.risk = share * self.risk
        return other

    def objection(self) -> str | None:
        """Return a sentence on why the samples do not suit this kind of evidence, or None."""
        return None

    @abstractmethod
    def passes(self, index: Indices, power: Floats) -> tuple[Flags, str]:
        """Return whether each link passes at these powers, and a phrase that describes the test."""

    def assess(self, index: Indices, power: Floats) -> Assessment:
        ratios = np.sort(sinr(self.samples.gain, power, self.links.noise, index), axis=1)
        allowed = failures_within(self.limit[index], len(self.samples))
        outage = count_failures(ratios, self.links.target[index]) / len(self.samples)
        met, test = self.passes(index, power)
        basis = (
            f"The outage is as observed in {counted(len(self.samples), 'sample')}, and a link is "
            f"met if {test}."
        )
        return Assessment(met, ratios[np.arange(len(index)), allowed], {"outage": outage}, basis)

    def oracle_for_outage(self, outage: float) -> tuple[Oracle, str]:
        return oracle_for_failure_share(self.all_gains, outage)

    @cached_property
    def all_gains(self) -> NormalisedGains:
        """All the samples, as the exact test takes them."""
        check_memory(self.samples.gain.nbytes, "Solving this problem")
        return NormalisedGains(self.samples.gain, self.links)

    @property
    def independence_text(self) -> str:
        """The assumption that the samples are independent, in words."""
        source = self.samples.provenance.get("model", "the channel that the links will meet")
        return f"the samples are independent draws of {source}"

    @property
    def rounding(self) -> Margin:
        """The margin for the step in which the gains were logged."""
        return rounding_margin(self.diagnostics.rounding_db, len(self.links))

    def claim(
        self, basis: str, *assumptions: str, not_covered: tuple[str, ...] = (), exact: bool = False
    ) -> Claim:
        """Return the claim that the outage limits hold, with the assumptions common to all."""
        step = self.diagnostics.rounding_db
        gains = "rounded to the nearest step" if step else "measured without error"
        allowances = [f"rounding in steps of {step:g} dB"] if step else []
        if self.diagnostics.drift.is_significant:
            allowances.append("the drift that the samples show")
        return Claim(
            outage_statement(self.limit),
            basis,
            self.confidence,
            approximate=not exact,
            assumptions=(*assumptions, f"the gains were {gains}"),
            allowances=tuple(allowances),
            not_covered=("changes too slow or too small to show in the samples", *not_covered),
        )

    def observed_outage(self, gain: Floats, power: Floats) -> Floats:
        """Return the share of these samples that each link fails; NaN for silent links."""
        return self.over_all_links(
            np.flatnonzero(power), failures(self.links, gain, power) / len(gain)
        )

    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        values = {"outage_limit": self.limit, "gain": self.samples.gain}
        attrs = {
            "evidence": self.name,
            "confidence": self.confidence,
            "dependence": self.diagnostics.dependence,
            "rounding_db": self.diagnostics.stated_rounding_db,
        }
        return values, {**self.samples.provenance, **attrs}

    def describe(self) -> str:
        count, confidence = counted(len(self.samples), "sample"), format_share(self.confidence)
        step = self.diagnostics.rounding_db
        rounded = f" in steps of {step:g} dB" if step else ""
        return f"from {count}{rounded}, evidence {self.name}, asking for {confidence} confidence"


def failures(links: LinkArrays, gain: Floats, power: Floats) -> Indices:
    """Return in how many of these samples each link that transmits misses its target."""
    index = np.flatnonzero(power)
    return count_failures(sinr(gain, power, links.noise, index), links.target[index])
