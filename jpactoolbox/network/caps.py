"""Caps: limits on power that several links share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from ..base import arguments, labelled
from ..base.arguments import Floats, Label, PerLink
from ..base.errors import InputError, listing, named
from ..base.units import format_power

EACH = "each"  # in place of a station's label


@dataclass(frozen=True, eq=False)
class PowerCap:
    """A limit that links share:  sum over the links of  gains_k * power_k <= limit_w.

    Give a list of caps to a problem, as ``caps=[...]``.

    Parameters
    ----------
    limit_w : float
        The limit, in watts.
    links : list of labels, optional
        The links that share the limit. By default all the links do.
    gains : float, array with a value for each of those links, or dict by label; optional
        The power gain from each link's transmitter to a protected receiver, whose interference is
        then limited. By default the sum of the powers is limited.
    station : label or "each", optional
        In place of ``links``, all the links in which this station or node transmits. "each" gives
        every transmitter a cap of its own.

    Raises
    ------
    InputError
        If the limit is not positive, if ``links`` is empty, or if ``station`` is given too.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> net = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
    >>> len(jp.solve(jp.SampledProblem(net, caps=[jp.PowerCap(0.5)])).admitted)
    1
    """

    limit_w: float
    links: Iterable[Label] | None = field(default=None, kw_only=True)
    gains: PerLink | None = field(default=None, kw_only=True)
    station: Label | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "limit_w", arguments.real_number("limit_w", self.limit_w))
        if self.links is not None:
            object.__setattr__(self, "links", arguments.as_labels(self.links))
            if not self.links:
                raise InputError("A cap needs at least one link.")
        if self.station is None:
            del vars(self)["station"]  # so that checkpoints of earlier releases know their caps
        else:
            arguments.one_of(links=self.links, station=self.station)
            if len(stations := arguments.as_labels(self.station)) != 1:
                raise InputError(f'station is one label, or "{EACH}". Give each station a cap.')
            object.__setattr__(self, "station", stations[0])

    def __repr__(self) -> str:
        links = "" if self.links is None else f", links={self.links}"
        links += "" if self.station is None else f", station={self.station!r}"
        return f"PowerCap({self.limit_w:g}{links}{'' if self.gains is None else ', gains=...'})"


@dataclass(frozen=True)
class Caps:
    """C caps on K links, as plain arrays."""

    gain: Floats  # (C, K)
    limit: Floats  # (C,)
    transmitters: Any = None  # (K,) labels, by which a station's cap is named

    @classmethod
    def of(cls, data: xr.Dataset) -> Caps:
        """Return the caps that a dataset holds."""
        if "cap_limit" not in data:
            return cls(np.empty((0, data.sizes["link"])), np.empty(0))
        names = ("cap_gain", "cap_limit", "transmitter")
        return cls(*(data.variables[name].values for name in names if name in data))

    @classmethod
    def given(
        cls,
        caps: PowerCap | Iterable[PowerCap] | None,
        labels: list[Label],
        transmitters: Any = None,
    ) -> Caps:
        """Return the user's caps as arrays, having checked them against the links."""
        listed: Any = [] if caps is None else caps if isinstance(caps, Iterable) else [caps]
        rows, limits = [], []
        for number, cap in enumerate(listed, start=1):
            arguments.instance_of("Each cap", cap, PowerCap)
            try:
                for index in _members(cap, labels, transmitters):
                    rows.append(np.zeros(len(labels)))
                    rows[-1][index] = _gains(cap, labels, index)
                    limits.append(cap.limit_w)
            except InputError as error:
                raise InputError(f"Cap {number}: {error}") from None
        gain = np.reshape(rows, (len(rows), len(labels)))
        return cls(gain, np.array(limits, dtype=float), transmitters)

    def __len__(self) -> int:
        return len(self.limit)

    def load(self, power: Floats) -> Floats:
        """Return the share of each cap that these powers use."""
        return self.gain @ power / self.limit

    def broken(self, power: Floats, precision: float = arguments.ROUNDING) -> Any:
        """Return, for each cap, whether these powers are past it by more than rounding."""
        return self.load(power) > 1 + precision

    def describe(self, number: int, labels: list[Label]) -> str:
        """Name the cap with this index, and say what it limits."""
        row = self.gain[number]
        what = "power" if np.isin(row, (0, 1)).all() else "interference"
        whose = "all links" if row.all() else named("link", (labels[k] for k in row.nonzero()[0]))
        if self.transmitters is not None:
            node = self.transmitters[row.argmax()]
            if str(node).startswith("station ") and np.array_equal(
                self.transmitters == node, row > 0
            ):
                whose = str(node)
        return f"cap {number + 1} ({format_power(self.limit[number])} of {what} from {whose})"

    def named(self, chosen: Any, labels: list[Label]) -> list[str]:
        """Describe the caps at which a mask is true."""
        return [self.describe(number, labels) for number in np.flatnonzero(chosen).tolist()]

    def stored(self) -> dict[str, Floats]:
        """Return the variables in which a dataset keeps the caps."""
        return {"cap_limit": self.limit, "cap_gain": self.gain} if len(self) else {}

    def as_given(self, labels: list[Label]) -> list[PowerCap]:
        """Return the caps as a user would give them."""
        return [
            PowerCap(limit, gains=dict(zip(labels, row.tolist(), strict=True)))
            for limit, row in zip(self.limit.tolist(), self.gain, strict=True)
        ]


def restricted(caps: list[PowerCap], labels: list[Label], kept: list[Label]) -> list[PowerCap]:
    """Return the caps for a selection of the links. A cap that names no link stays as it is."""
    index = arguments.indices_of(kept, labels)

    def cut(cap: PowerCap) -> PowerCap:
        whole = Caps.given(cap, labels)
        return Caps(whole.gain[:, index], whole.limit).as_given(kept)[0]

    by_label = (cap.station is None and (cap.links or cap.gains is not None) for cap in caps)
    return [cut(cap) if lists else cap for cap, lists in zip(caps, by_label, strict=True)]


def _members(cap: PowerCap, labels: list[Label], transmitters: Any) -> list[Any]:
    """Return the indices of the links that share the limit: one array, or one for each station."""
    if cap.station is None:
        return [arguments.indices_of(labels if cap.links is None else cap.links, labels)]
    if transmitters is None:
        raise InputError(
            "station= needs to know which node transmits in each link. Give the network "
            "transmitters, or the cap links."
        )
    nodes = np.asarray(transmitters).astype(str)
    known = list(dict.fromkeys(nodes.tolist()))
    if all(node.startswith("user ") for node in known):
        raise InputError("on an uplink the stations send nothing, so station= limits no power.")
    wanted = [node for node in known if cap.station == EACH or _is_named(node, cap.station)]
    if not wanted:
        raise InputError(f"no station '{cap.station}' transmits. These do: {listing(known)}.")
    return [np.flatnonzero(nodes == node) for node in wanted]


def _is_named(node: str, station: Label) -> bool:
    return node in (str(station), f"station {station}")


def _gains(cap: PowerCap, labels: list[Label], index: Any) -> Any:
    """Read gains that are given for the cap's own links, or for all."""
    if cap.gains is None:
        return 1.0
    count = len(cap.gains) if isinstance(cap.gains, Mapping) else np.size(cap.gains)
    if count == len(labels) != len(index):
        return labelled.per_link("gains", cap.gains, labels, zero=True)[index]
    return labelled.per_link("gains", cap.gains, [labels[k] for k in index], zero=True)
