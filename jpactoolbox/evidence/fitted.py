"""`fitted`: each path's mean and a Rician or Nakagami law, with a margin for their errors."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.errors import JpacError
from ..channels.fit import Fit, fit_fading
from ..channels.misfit import misfit
from ..channels.model import ChannelModel
from ..feasibility.law_outage import law_outage
from ..feasibility.normalised import NormalisedGains
from ..feasibility.oracle import Oracle
from ..network.arrays import LinkArrays
from ..results.claim import Claim
from .base import Plan, Verdict, outage_statement
from .fit_margins import Margins, fit_margins
from .from_samples import FromSamples
from .least_samples import too_few_to_fit


class Fitted(FromSamples):
    """The guarantee holds if the family of laws is right, and the paths fade independently."""

    name = "fitted"

    @property
    def model(self) -> ChannelModel:
        return self._fit.model

    def objection(self) -> str | None:
        if few := too_few_to_fit(len(self.samples)):
            return few
        dependent = self.doubt and f"they are not independent: {self.doubt}"
        fault = dependent or misfit(self._fit, self.links.labels)
        return fault and f"No fading law fits the samples, because {fault}."

    def oracle(self) -> Oracle:
        return Oracle(self._gains, self.limit, self._margins.laws)

    def verify(self, plan: Plan) -> Verdict:
        index, power, fit = plan.index, plan.power, self._fit
        if np.any(law_outage(self._harsh, self._margins.laws, index, power) > self.limit[index]):
            names = self.links.names(index)
            raise JpacError(f"Links {names} failed the outage check. This is a bug.")
        likeliest = law_outage(replace(self.links, path_gain=fit.mean), fit.laws, index, power)
        claim = Claim(
            outage_statement(self.limit),
            f"under the fitted {fit.model!r}",
            self.confidence,
            assumptions=(
                f"the paths have independent {fit.family.name} fading (fitted as {fit.model!r})",
            ),
        )
        return Verdict(claim, power, {"outage": self.spread(index, likeliest)})

    def passes(self, index: Indices, power: Floats) -> tuple[Any, str]:
        outage = law_outage(self._harsh, self._margins.laws, index, power)
        test = f"it is within its limit under {self.model!r}, with a margin for the fit's error"
        return outage <= self.limit[index] * (1 + 1e-9), test

    def oracle_for_outage(self, level: float) -> tuple[Oracle, str]:
        oracle = Oracle(self._gains, np.full(len(self.links), level), self._margins.laws)
        return oracle, f"the fitted {self.model!r}, with a margin for its error"

    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        values, attrs = super().stored()
        return values, attrs | {"fitted_model": repr(self.model)}

    def describe(self) -> str:
        return f"{super().describe()}: {self.model!r} about each path's mean"

    @cached_property
    def _fit(self) -> Fit:
        return fit_fading(self.samples.gain)

    @cached_property
    def _margins(self) -> Margins:
        return fit_margins(self._fit, self.limit, 1 - self.confidence)

    @cached_property
    def _harsh(self) -> LinkArrays:
        """The links with the fitted means, and with the margins on noise and interference."""
        mean, margins = self._fit.mean, self._margins
        gain = np.where(np.eye(len(mean), dtype=bool), mean, mean * margins.cross[:, None])
        return replace(self.links, path_gain=gain, noise=self.links.noise * margins.noise)

    @cached_property
    def _gains(self) -> NormalisedGains:
        return NormalisedGains(self._harsh.path_gain[None], self._harsh)


EVIDENCE = Fitted
