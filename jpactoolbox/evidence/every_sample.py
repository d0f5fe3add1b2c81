"""The paper's sample approximation: a link must meet its target in every sample."""

from functools import cached_property
from typing import Any

from ..base.arguments import Floats, Indices
from ..base.errors import JpacError
from ..base.limits import check_memory
from ..channels.samples import SampleArrays
from ..feasibility.normalised import NormalisedGains
from ..feasibility.oracle import Oracle
from ..network.arrays import LinkArrays
from ..network.sinr import count_failures, sinr
from ..results.claim import Claim
from .base import Allocation, Assessment, Evidence, Verdict, oracle_for_failure_share, samples_text


class EverySample(Evidence):
    """Evidence that covers the given samples, and claims nothing about other samples."""

    name = "every sample"

    def __init__(self, links: LinkArrays, samples: SampleArrays) -> None:
        super().__init__(links)
        self.samples = samples

    @cached_property
    def _gains(self) -> NormalisedGains:
        check_memory(self.samples.gain.nbytes, "Solving this problem")
        return NormalisedGains(self.samples.gain, self.links)

    def oracle(self) -> Oracle:
        return Oracle(self._gains)

    def verify(self, allocation: Allocation) -> Verdict:
        index, power = allocation.index, allocation.power
        links = self.links
        ratios = sinr(self.samples.gain, power, links.noise, index)
        if count_failures(ratios, links.target[index]).any():
            raise JpacError(
                f"Links {links.names(index)} failed the final SINR check. This is a bug."
            )
        statement = (
            f"every admitted link meets its SINR target in {self._samples_text}, within its budget"
        )
        return Verdict(
            Claim(statement), power, {"worst_sinr": self.over_all_links(index, ratios.min(axis=1))}
        )

    def assess(self, index: Indices, power: Floats) -> Assessment:
        ratios = sinr(self.samples.gain, power, self.links.noise, index)
        failures, worst = count_failures(ratios, self.links.target[index]), ratios.min(axis=1)
        figures = {"worst_sinr": worst}
        if len(self.samples) > 1:
            figures["outage"] = failures / len(self.samples)
        basis = f"A link is met if it reaches its SINR target in {self._samples_text}."
        return Assessment(failures == 0, worst, figures, basis)

    def oracle_for_outage(self, outage: float) -> tuple[Oracle, str]:
        return oracle_for_failure_share(self._gains, outage)

    @property
    def steady_gain(self) -> Floats | None:
        return self.samples.gain[0] if len(self.samples) == 1 else None

    @property
    def _samples_text(self) -> str:
        return samples_text(len(self.samples))

    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return {"gain": self.samples.gain}, dict(self.samples.provenance)

    def describe(self) -> str:
        return f"gains from {self.samples.origin}"
