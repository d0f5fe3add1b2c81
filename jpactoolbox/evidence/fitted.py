"""`fitted`: each path's mean and a Rician or Nakagami law, with a margin for their errors."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.errors import JpacError
from ..base.units import from_db
from ..channels.model import ChannelModel
from ..feasibility.law_outage import law_outage
from ..feasibility.normalised import NormalisedGains
from ..feasibility.oracle import Oracle
from ..kernels.types import Flags
from ..network.arrays import LinkArrays
from ..statistics.fit import SAME_FADE_DB, Fit, fit_fading
from ..statistics.misfit import misfit
from .base import Allocation, Verdict, within
from .fit_margins import fit_margin
from .from_samples import FromSamples
from .least_samples import too_few_to_fit
from .margins import drift_margin

# Of a link's risk: a fit is precise, so a drift that no test can see matters more.
_DRIFT_RISK = 0.3


class Fitted(FromSamples):
    """Evidence that holds if paths fade independently, by Rician or Nakagami laws."""

    name = "fitted"

    @property
    def model(self) -> ChannelModel:
        return self._fit.model

    def objection(self) -> str | None:
        if too_few := too_few_to_fit(len(self.samples)):
            return too_few
        dependent = (
            self.diagnostics.dependence
            and f"they are not independent: {self.diagnostics.dependence}"
        )
        finding = dependent or misfit(self._fit, self.links.labels)
        return finding and f"No fading law fits the samples, because {finding}."

    def oracle(self) -> Oracle:
        return Oracle(self._gains, self.limit, self._fit.laws)

    def verify(self, allocation: Allocation) -> Verdict:
        index, power, fit = allocation.index, allocation.power, self._fit
        if np.any(law_outage(self._with_margins, fit.laws, index, power) > self.limit[index]):
            names = self.links.names(index)
            raise JpacError(f"Links {names} failed the outage check. This is a bug.")
        likeliest = law_outage(replace(self.links, path_gain=fit.mean), fit.laws, index, power)
        paths = (
            "different transmitters' paths" if self.links.nodes.share_transmitters else "the paths"
        )
        claim = self.claim(
            f"under the fitted {fit.model!r}",
            self.independence_text,
            f"{paths} fade independently, by Rician or Nakagami laws (fitted as {fit.model!r})",
            not_covered=("a misfit that is too mild to show",),
        )
        return Verdict(claim, power, {"outage": self.over_all_links(index, likeliest)})

    def passes(self, index: Indices, power: Floats) -> tuple[Flags, str]:
        outage = law_outage(self._with_margins, self._fit.laws, index, power)
        test = f"it is within its limit under {self.model!r}, with a margin for the fit's error"
        return within(outage, self.limit[index]), test

    def oracle_for_outage(self, outage: float) -> tuple[Oracle, str]:
        oracle = Oracle(self._gains, np.full(len(self.links), outage), self._fit.laws)
        return oracle, f"the fitted {self.model!r}, with a margin for its error"

    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        values, attrs = super().stored()
        return values, attrs | {"fitted_model": repr(self.model)}

    def describe(self) -> str:
        return f"{super().describe()}: {self.model!r} about each path's mean"

    @cached_property
    def _fit(self) -> Fit:
        return fit_fading(self.samples.gain, self.diagnostics.rounding_db, self.links.nodes)

    @cached_property
    def _with_margins(self) -> LinkArrays:
        """The links with the fitted means, and with all the margins."""
        risk = _DRIFT_RISK * self.risk / len(self.links)
        drift = drift_margin(
            self.diagnostics.drift, self.limit, risk, counted=False, independent=True
        )
        fading = fit_margin(self._fit, self.limit, self.risk)
        # Interference from a link's own transmitter is a known multiple of its signal, so the
        # margin for the errors of the fit and for drift is taken off those gains again.
        transmitter, unneeded = self.links.nodes.transmitter, (fading + drift).cross_db
        own = (transmitter[:, None] == transmitter) & ~np.eye(len(transmitter), dtype=bool)
        gain = self._fit.mean * np.where(own, from_db(SAME_FADE_DB - unneeded)[:, None], 1.0)
        return (fading + self.rounding + drift).applied(replace(self.links, path_gain=gain))

    @cached_property
    def _gains(self) -> NormalisedGains:
        return NormalisedGains(self._with_margins.path_gain[None], self._with_margins)


EVIDENCE = Fitted
