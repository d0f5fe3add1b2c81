"""Evidence for a `ResampledChannel`: the outage is the share of its samples that a link fails."""

from typing import Any

from ..base.arguments import Floats, Indices
from ..base.errors import JpacError, counted
from ..feasibility.oracle import Oracle
from ..kernels.types import Flags
from ..results.claim import Claim
from .base import Allocation, Verdict, failures_within, outage_statement
from .from_samples import FromSamples, failures


class Observed(FromSamples):
    """Failures are counted with no confidence, since resampling adds no information."""

    name = "observed"

    def oracle(self) -> Oracle:
        return Oracle.counting(self.all_gains, self._allowed)

    def verify(self, allocation: Allocation) -> Verdict:
        if not self.passes(allocation.index, allocation.power)[0].all():
            names = self.links.names(allocation.index)
            raise JpacError(f"Links {names} failed the outage check. This is a bug.")
        claim = Claim(
            outage_statement(self.limit),
            f"in the {counted(len(self.samples), 'sample')} being resampled",
            doubts=("resampling adds nothing to them, and the true outage may be higher",),
        )
        outage = self.observed_outage(self.samples.gain, allocation.power)
        return Verdict(claim, allocation.power, {"outage": outage})

    def passes(self, index: Indices, power: Floats) -> tuple[Flags, str]:
        test = "that is within its limit, which covers only them"
        return failures(self.links, self.samples.gain, power) <= self._allowed[index], test

    @property
    def _allowed(self) -> Indices:
        return failures_within(self.limit, len(self.samples))

    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        values, attrs = super().stored()
        return values, attrs | {"confidence": None}

    def describe(self) -> str:
        return f"from {counted(len(self.samples), 'sample')}, resampled"


EVIDENCE = Observed
