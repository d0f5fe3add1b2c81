"""A resampled channel: the outage is the share of the given samples that fail, and no more."""

from typing import Any

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.errors import JpacError, counted
from ..feasibility.oracle import Oracle
from ..results.claim import Claim
from .base import Plan, Verdict, outage_statement
from .from_samples import FromSamples


class Observed(FromSamples):
    """Drawing from samples adds nothing to them, so they are counted, with no confidence."""

    name = "observed"

    def oracle(self) -> Oracle:
        return Oracle.counting(self.all_gains, np.floor(self.limit * len(self.samples) + 1e-9))

    def verify(self, plan: Plan) -> Verdict:
        outage = self.seen_outage(self.samples.gain, plan.power)
        if np.any(outage > self.limit + 1e-9):
            names = self.links.names(plan.index)
            raise JpacError(f"Links {names} failed the outage check. This is a bug.")
        claim = Claim(
            outage_statement(self.limit),
            f"in the {counted(len(self.samples), 'sample')} being resampled",
            doubts=("resampling adds nothing to them, and the true outage may be higher",),
        )
        return Verdict(claim, plan.power, {"outage": outage})

    def passes(self, index: Indices, power: Floats) -> tuple[Any, str]:
        outage = self.seen_outage(self.samples.gain, power)[index]
        test = "that is within its limit, which covers only them"
        return outage <= self.limit[index] + 1e-9, test

    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        values, attrs = super().stored()
        return values, attrs | {"confidence": None}

    def describe(self) -> str:
        return f"from {counted(len(self.samples), 'sample')}, resampled"


EVIDENCE = Observed
