"""`Schedule`: which links transmit in which slot."""

import json
from typing import Any

import numpy as np
import xarray as xr

from ..base import arguments
from ..base.arguments import Label, Rng
from ..base.errors import counted, named
from ..base.tables import Table
from ..base.units import format_power
from ..channels.model import ChannelModel
from ..channels.samples import ChannelSamples
from ..network.network import VARIABLES_NEEDED
from ..network.settings import cap_lines, describe
from ..storage import Linked, Tabular, kind_of, wrap
from .claim import Claim, sampled_status
from .powers import checked
from .result import Result
from .validation import Validation, validate

_OWN = ("needs", "served", "unserved_reason", "slot_facts", "slot")
_OWN_ATTRS = ("bound", "slots_given", "slot_claims", "seconds", "work")


class Schedule(Linked, Tabular):
    """What `schedule` gives. `dataset` has a result's variables over (slot, link).

    >>> import jpactoolbox as jp
    >>> gain = [[1, 1, 0], [1, 1, 1], [0, 1, 1]]
    >>> plan = jp.schedule(jp.SampledProblem.from_gains(gain, noise_w=1, sinr_target=2, budget_w=9))
    >>> [slot.admitted for slot in plan.slots], plan.unserved, plan.optimal
    ([[1, 3], [2]], [], True)
    """

    _kind = "schedule"
    _needs = (*VARIABLES_NEEDED, *_OWN, "admitted", "power", "reason", "blocked_by")

    @property
    def slots(self) -> list[Result]:
        """A result for each slot that is used."""
        shared = {k: v for k, v in self._data.attrs.items() if k not in _OWN_ATTRS}
        shared["jpac_kind"] = kind_of(Result)
        plain = self._data.drop_vars(_OWN).drop_attrs(deep=False)
        own = zip(
            map(json.loads, self._values("slot_facts")),
            json.loads(self._data.attrs["slot_claims"]),
            strict=True,
        )
        return [
            wrap(Result, plain.isel(slot=place).assign_attrs(shared | facts, claim=claim))
            for place, (facts, claim) in enumerate(own)
        ]

    @property
    def served(self) -> list[Label]:
        """The labels of the links that have all the slots that they ask for."""
        return self._values("link")[self._values("served")].tolist()

    @property
    def unserved(self) -> list[Label]:
        """The labels of the others."""
        return self._values("link")[~self._values("served")].tolist()

    @property
    def optimal(self) -> bool:
        """True only when proved: the fewest slots or, in given slots, the most links or weight."""
        return bool(self._data.attrs["optimal"])

    @property
    def bound(self) -> float:
        """No fewer slots can do; or, in given slots, no more links (or weight) can be served."""
        return float(self._data.attrs["bound"])

    @property
    def required_met(self) -> bool:
        """False if a required link is not served."""
        return bool(self._data.attrs["required_met"])

    @property
    def guarantee(self) -> str:
        """What has been verified, in plain words."""
        return str(self._data.attrs["guarantee"])

    @property
    def confidence(self) -> float | None:
        """As for a result, and for all the slots at once. None if any slot has none."""
        return Claim.of(self._data.attrs).confidence

    def why(self, link: Label) -> str:
        """Say why a link is not served."""
        place = arguments.positions_of([link], self.links)[0]
        return str(self._values("unserved_reason")[place]) or "served"

    def validate(
        self,
        channel: ChannelModel | ChannelSamples,
        count: int | None = None,
        *,
        confidence: float = 0.95,
        rng: Rng = None,
    ) -> Validation:
        """Validate every slot, as `Result.validate` does, and give each link's worst."""
        silent = self._data.drop_dims("slot").assign(power=0 * self._data["budget"])
        slots = [slot.dataset for slot in self.slots] or [silent]
        return validate(slots, channel, count, confidence, rng)

    @classmethod
    def _restore(cls, data: xr.Dataset) -> "Schedule":
        made = checked(cls, data, flags=("served", "admitted", "blocked_by"))
        repr([made.confidence, *made.slots])  # so that a damaged record or slot fails here too
        return made

    def _status(self) -> str:
        attrs: dict[Any, Any] = self._data.attrs
        if not self.required_met:
            return "the required links are not all served"
        if status := sampled_status(self._data.attrs):
            return status
        if "slots_given" not in attrs:
            least = f"it takes at least {counted(int(self.bound), 'slot')}"
            return "proved the fewest slots" if self.optimal else f"not proved optimal; {least}"
        weighted, given = np.ptp(self._values("weight")) > 0, counted(attrs["slots_given"], "slot")
        if self.optimal:
            return f"proved the most {'weight' if weighted else 'links'} in {given}"
        in_full = f"{self.bound:,}".removesuffix(".0")  # rounded, it might be no bound
        most = f"a weight of {in_full}" if weighted else counted(int(self.bound), "link")
        return f"not proved optimal; at most {most} can be served in {given}"

    def _table(self) -> Table:
        labels, power = self._values("link"), self._values("power")
        columns = {
            "slot": map(str, self._values("slot")),
            "total power": map(format_power, power.sum(axis=1)),
            "links": (" ".join(map(str, labels[row > 0])) for row in power),
        }
        reasons = self._values("unserved_reason")
        notes = [
            f"Not served: {named('link', labels[reasons == reason], most=40)}: {reason}."
            for reason in dict.fromkeys(reasons[reasons != ""])
        ]
        title = (
            f"Schedule: {len(self.served)} of {counted(len(labels), 'link')} served in "
            f"{counted(len(power), 'slot')}"
        )
        facts = [f"{self._data.attrs['problem']}: {self._status()}", describe(self._data)]
        return Table.of(title, columns, [*facts, *cap_lines(self._data)], [*notes, self.guarantee])
