"""`Schedule`: which links transmit in which slot."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..base.arguments import Label, Rng
from ..base.docstrings import shared_docs
from ..base.errors import InputError, counted, listing, named
from ..base.tables import Table
from ..channels.model import ChannelModel
from ..channels.samples import ChannelSamples
from ..network.network import VARIABLES_NEEDED, Network
from ..network.node_settings import describe_groups
from ..network.settings import cap_lines, describe
from ..storage import Linked, Tabular, kind_of, restore, wrap
from .bands import bands_in, lines_by_band, one_for_each_band
from .claim import Claim, sampled_status
from .powers import power_format
from .result import Result
from .users import counted_things, index_of, standing_links, users_of
from .validation import Validation, validate_bands

# What a schedule stores beyond the variables and attributes of its slots' results.
_SCHEDULE_VARIABLES = ("needs", "served", "unserved_reason", "slot_facts", "slot", "band")
_BAND_NEEDS = (*VARIABLES_NEEDED, "slot_facts", "admitted", "power", "reason", "blocked_by")
_SCHEDULE_ATTRS = ("bound", "slots_given", "slot_claims", "seconds", "work")


class Schedule(Linked, Tabular):
    """The links that transmit in each slot, and their powers, as ``schedule`` gives them.

    ``dataset`` has the variables of a ``Result``, over (slot, link), and ``band``: from 1, and 0
    where a link is silent. With several bands, only ``band``, ``power`` and ``admitted`` are over
    all the links, and band 2's own variables have names that begin with ``band2_``. If users choose
    a station, users are served and counted, and a user's station may differ from slot to slot.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> gain = [[1, 1, 0], [1, 1, 1], [0, 1, 1]]
    >>> net = jp.Network(gain, noise_w=1, sinr_target=2, budget_w=9)
    >>> plan = jp.schedule(net)
    >>> [slot.admitted for slot in plan.slots], plan.unserved, plan.optimal
    ([[1, 3], [2]], [], True)
    """

    _kind = "schedule"
    _needs = ("link", "slot", "needs", "served", "unserved_reason", "admitted", "power", "weight")

    @property
    def slots(self) -> list[Any]:
        """A list with a verified ``Result`` for each slot that is used.

        With several bands, each slot has a list with a ``Result`` for each band.
        """
        if "bands" not in self._data.attrs:
            return _results(self._data)
        return list(map(list, zip(*map(_results, bands_in(self._data)), strict=True)))

    @property
    def served(self) -> list[Label]:
        """The labels of the links that have all the slots that they ask for.

        If users choose a station, it has the most used link of each user that is served.
        """
        return self._values("link")[self._values("served")].tolist()

    @property
    def unserved(self) -> list[Label]:
        """The labels of the links that do not have all the slots that they ask for.

        If users choose a station, it has all the links of each user that is not served.
        """
        return self._values("link")[unserved_links(self._data)].tolist()

    @property
    def optimal(self) -> bool:
        """True only when proved: the fewest slots or, in given slots, the most links or weight."""
        return bool(self._data.attrs["optimal"])

    @property
    def bound(self) -> float:
        """The fewest slots that could do; or, in given slots, the most links (or weight) served."""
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
        """The probability that every link is truly within its outage limit, in all slots at once.

        It is 1.0 if the outage was calculated from a model, and None if any slot claims none.
        """
        return Claim.of(self._data.attrs).confidence

    def why(self, link: Label) -> str:
        """Say why a link is not served.

        Parameters
        ----------
        link : int or str
            The link's label or, if users choose a station, a user's.

        Returns
        -------
        str
            The reason in plain words, or "served".

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> gain = [[1, 1, 0], [1, 1, 1], [0, 1, 1]]
        >>> net = jp.Network(gain, noise_w=1, sinr_target=2, budget_w=9)
        >>> jp.schedule(net).why(2)
        'served'
        """
        index = index_of(self._data, link, self._values("served"))
        return str(self._values("unserved_reason")[index]) or "served"

    @shared_docs
    def validate(
        self,
        channel: ChannelModel | ChannelSamples | Sequence[ChannelModel | ChannelSamples],
        count: int | None = None,
        *,
        confidence: float = 0.95,
        rng: Rng = None,
    ) -> Validation:
        """Measure each link's outage on fresh samples, in the slot where it is worst.

        Parameters
        ----------
        channel : ChannelModel or ChannelSamples, or a list with one for each band
            A model, from which fresh samples are drawn in bounded memory; or samples, which should
            be ones that the solver did not see. If given samples plainly depend on each other, the
            intervals are widened, and are only approximate.
        count : int, optional
            How many samples to draw from a model. The default is 100,000.
        confidence : float, default 0.95
            The confidence of each link's interval.
        {rng}

        Returns
        -------
        Validation
            Each link's measured ``outage``, and its exact binomial ``interval``.

        Raises
        ------
        InputError
            If the samples have other links, or a link that transmits has no target.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net, channel = jp.Network.random(3, budget_factor=40, rng=1), jp.RayleighChannel()
        >>> plan = jp.schedule(jp.ChanceProblem(net, channel, outage=0.1))
        >>> round(float(plan.validate(channel, 20_000, rng=2).outage.max()), 1)
        0.1
        """
        bands = list(map(_slots_or_silence, bands_in(self._data)))
        channels = one_for_each_band("model or set of samples", channel, len(bands))
        return validate_bands(self.links, bands, channels, count, confidence, rng)

    @classmethod
    def _restore(cls, data: xr.Dataset) -> Schedule:
        for band in bands_in(data):
            if absent := [name for name in _BAND_NEEDS if name not in band.variables]:
                raise InputError(f"it is damaged: a schedule needs the variable {listing(absent)}.")
            restore(Network, band)
        flags = [name for name in ("served", "admitted", "blocked_by") if name in data]
        made = wrap(cls, data.assign({name: data[name].astype(bool) for name in flags}))
        repr([made, made.confidence, *made.slots])  # so that a damaged record fails here too
        return made

    def _status(self) -> str:
        attrs: dict[Any, Any] = self._data.attrs
        noun = counted_things(self._data)[1]
        if not self.required_met:
            return f"the required {noun}s are not all served"
        if status := sampled_status(self._data.attrs):
            return status
        if "slots_given" not in attrs:
            least = f"it takes at least {counted(int(self.bound), 'slot')}"
            return "proved the fewest slots" if self.optimal else f"not proved optimal; {least}"
        weighted, given = np.any(self._values("weight") != 1), counted(attrs["slots_given"], "slot")
        if self.optimal:
            return f"proved the most {'weight' if weighted else noun + 's'} in {given}"
        in_full = f"{self.bound:,}".removesuffix(".0")  # rounded, it might be no bound
        most = f"a weight of {in_full}" if weighted else counted(int(self.bound), noun)
        return f"not proved optimal; at most {most} can be served in {given}"

    def _table(self) -> Table:
        labels, power = self._values("link"), self._values("power")
        bands, band = self._data.attrs.get("bands", 1), bands_used(self._data)
        slot, used = np.nonzero((band[:, :, None] == np.arange(1, bands + 1)).any(axis=1))
        on = band[slot] == used[:, None] + 1
        columns = {
            "slot": map(str, self._values("slot")[slot]),
            **({"band": map(str, used + 1)} if bands > 1 else {}),
            "total power": map(power_format(self._data), (power[slot] * on).sum(axis=1)),
            "links": (" ".join(map(str, labels[row])) for row in on),
        }
        count, noun = counted_things(self._data)
        standing = standing_links(self._data, self._values("served"))
        names, reasons = self._values(noun)[standing], self._values("unserved_reason")[standing]
        notes = [
            f"Not served: {named(noun, names[reasons == reason], most=40)}: {reason}."
            for reason in dict.fromkeys(reasons[reasons != ""])
        ]
        title = (
            f"Schedule: {len(self.served)} of {counted(count, noun)} served in "
            f"{counted(len(power), 'slot')}"
        )
        facts = [f"{self._data.attrs['problem']}: {self._status()}"]
        facts += lines_by_band(
            [
                [describe(own), *cap_lines(own), *describe_groups(own)]
                for own in bands_in(self._data)
            ]
        )
        title += f" on {bands} bands" if bands > 1 else ""
        return Table.of(title, columns, facts, [*notes, self.guarantee])


def bands_used(schedule: xr.Dataset) -> Any:
    """Return each link's band in each slot, or 0. A file before format 4 has one band."""
    return schedule["band" if "band" in schedule else "admitted"].values.astype(int)


def _results(band: xr.Dataset) -> list[Result]:
    """Return the result of each slot, from the dataset of a schedule's one band."""
    shared = {k: v for k, v in band.attrs.items() if k not in _SCHEDULE_ATTRS}
    shared["jpac_kind"] = kind_of(Result)
    plain = band.drop_vars(_SCHEDULE_VARIABLES, errors="ignore").drop_attrs(deep=False)
    facts, claims = (
        map(json.loads, band["slot_facts"].values),
        json.loads(band.attrs["slot_claims"]),
    )
    return [
        wrap(Result, plain.isel(slot=slot).assign_attrs(shared | own, claim=claim))
        for slot, (own, claim) in enumerate(zip(facts, claims, strict=True))
    ]


def _slots_or_silence(band: xr.Dataset) -> list[xr.Dataset]:
    """Return the datasets of the slots in which a band is used; or one in which all are silent."""
    used = [slot.dataset for slot in _results(band) if slot.admitted]
    return used or [band.drop_dims("slot").assign(power=0 * band["budget"])]


def unserved_links(schedule: xr.Dataset) -> Any:
    """Return which links are not served; with users, which links' users are not."""
    served, users = schedule["served"].values, users_of(schedule)
    return ~(served if users is None else np.isin(users.of_link, users.of_link[served]))
