"""A known Rayleigh, Rician or Nakagami model: the outage is calculated, with no sampling."""

from functools import cached_property
from typing import Any

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.errors import JpacError
from ..channels.model import ChannelModel, facts_of
from ..feasibility.law_outage import fades, law_outage
from ..feasibility.normalised import NormalisedGains
from ..feasibility.oracle import Oracle
from ..network.arrays import LinkArrays
from ..results.claim import Claim
from .base import Allocation, Assessment, Evidence, Verdict, limit_text, outage_statement, within


class KnownModel(Evidence):
    """A channel model whose fading laws are known, and each link's outage limit."""

    name = "model"

    def __init__(self, links: LinkArrays, limit: Floats, model: ChannelModel) -> None:
        super().__init__(links)
        self._limit, self._model, self._facts = limit, model, facts_of(model)
        assert self._facts.laws is not None
        self._laws = self._facts.laws

    @property
    def model(self) -> ChannelModel:
        return self._model

    @cached_property
    def _gains(self) -> NormalisedGains:
        return NormalisedGains(self.links.path_gain[None], self.links)

    def oracle(self) -> Oracle:
        return self._oracle(self._limit)

    def oracle_for_outage(self, outage: float) -> tuple[Oracle, str]:
        oracle = self._oracle(np.full(len(self.links), outage))
        return oracle, f"calculation under {self._facts.text}"

    def assess(self, index: Indices, power: Floats) -> Assessment:
        outage = law_outage(self.links, self._laws, index, power)
        met = within(outage, self._limit[index])
        basis = (
            f"A link is met if its outage under {self._facts.text} is {limit_text(self._limit)}, "
            "by calculation."
        )
        return Assessment(met, self.kept_sinr(index, power), {"outage": outage}, basis)

    @property
    def steady_gain(self) -> Floats | None:
        return None if fades(self._laws) else self.links.path_gain

    def _oracle(self, limit: Floats) -> Oracle:
        return Oracle(self._gains, limit, self._laws) if fades(self._laws) else Oracle(self._gains)

    def verify(self, allocation: Allocation) -> Verdict:
        index, power = allocation.index, allocation.power
        outage = law_outage(self.links, self._laws, index, power)
        if not np.all(outage <= self._limit[index]):
            names = self.links.names(index)
            raise JpacError(f"Links {names} failed the outage check. This is a bug.")
        claim = Claim(outage_statement(self._limit), f"under {self._facts.text}", confidence=1.0)
        return Verdict(claim, power, {"outage": self.over_all_links(index, outage)})

    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return {"outage_limit": self._limit}, {"model": self._facts.text, **self._facts.attributes}

    def describe(self) -> str:
        return f"from {self._facts.text}, without sampling"
