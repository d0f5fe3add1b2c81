"""Limits that links share."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from ..base import arguments, labelled
from ..base.arguments import Floats, Label, PerLink
from ..base.errors import InputError, named
from ..base.units import format_power


@dataclass(frozen=True, eq=False)
class PowerCap:
    """A shared limit:  sum over the links of  gains_k * power_k <= limit_w.

    Parameters
    ----------
    limit_w
        The limit, in watts.
    links
        The labels of the links that share it, such as a base station's. By default, all.
    gains
        The power gain from each of those links' transmitters to a protected receiver. Without
        them, the powers themselves are limited.

    Examples
    --------
    >>> PowerCap(0.5), PowerCap(4, links=[1, 2])
    (PowerCap(0.5), PowerCap(4, links=[1, 2]))
    """

    limit_w: float
    links: Iterable[Label] | None = field(default=None, kw_only=True)
    gains: PerLink | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "limit_w", arguments.real_number("limit_w", self.limit_w))
        if self.links is not None:
            object.__setattr__(self, "links", arguments.as_labels(self.links))
            if not self.links:
                raise InputError("A cap needs at least one link.")

    def __repr__(self) -> str:
        links = "" if self.links is None else f", links={self.links}"
        return f"PowerCap({self.limit_w:g}{links}{'' if self.gains is None else ', gains=...'})"


@dataclass(frozen=True)
class Caps:
    """C caps on K links, as plain arrays."""

    gain: Floats  # (C, K)
    limit: Floats  # (C,)

    @classmethod
    def of(cls, data: xr.Dataset) -> "Caps":
        """Return the caps that a dataset holds."""
        if "cap_limit" not in data:
            return cls(np.empty((0, data.sizes["link"])), np.empty(0))
        return cls(data.variables["cap_gain"].values, data.variables["cap_limit"].values)

    @classmethod
    def given(cls, caps: PowerCap | Iterable[PowerCap] | None, labels: list[Label]) -> "Caps":
        """Return the user's caps, checked against the links."""
        listed: Any = [] if caps is None else caps if isinstance(caps, Iterable) else [caps]
        listed = list(listed)
        gain = np.zeros((len(listed), len(labels)))
        for number, (row, cap) in enumerate(zip(gain, listed, strict=True), start=1):
            arguments.instance_of("Each cap", cap, PowerCap)
            try:
                index = arguments.positions_of(labels if cap.links is None else cap.links, labels)
                row[index] = _gains(cap, labels, index)
            except InputError as error:
                raise InputError(f"Cap {number}: {error}") from None
        return cls(gain, np.array([cap.limit_w for cap in listed], dtype=float))

    def __len__(self) -> int:
        return len(self.limit)

    def load(self, power: Floats) -> Floats:
        """Return the share of each cap that these powers use."""
        return self.gain @ power / self.limit

    def broken(self, power: Floats, precision: float = arguments.ROUNDING) -> Any:
        """Return, for each cap, whether these powers are past it by more than rounding."""
        return self.load(power) > 1 + precision

    def describe(self, number: int, labels: list[Label]) -> str:
        """Name the cap at this place, and say what it limits."""
        row = self.gain[number]
        what = "power" if np.isin(row, (0, 1)).all() else "interference"
        whose = "all links" if row.all() else named("link", (labels[k] for k in row.nonzero()[0]))
        return f"cap {number + 1} ({format_power(self.limit[number])} of {what} from {whose})"

    def named(self, chosen: Any, labels: list[Label]) -> list[str]:
        """Describe the caps at which a mask is true."""
        return [self.describe(number, labels) for number in np.flatnonzero(chosen).tolist()]

    def stored(self) -> dict[str, Floats]:
        """Return the variables of a dataset."""
        return {"cap_limit": self.limit, "cap_gain": self.gain} if len(self) else {}

    def as_given(self, labels: list[Label]) -> list[PowerCap]:
        """Return the caps as a user would give them."""
        return [
            PowerCap(limit, gains=dict(zip(labels, row.tolist(), strict=True)))
            for limit, row in zip(self.limit.tolist(), self.gain, strict=True)
        ]


def restricted(caps: list[PowerCap], labels: list[Label], kept: list[Label]) -> list[PowerCap]:
    """Return the caps as they bear on some of the links. One on the total stays as it is."""
    whole = Caps.given(caps, labels)
    cut = Caps(whole.gain[:, arguments.positions_of(kept, labels)], whole.limit).as_given(kept)
    return [
        old if old.links is None and old.gains is None else new
        for old, new in zip(caps, cut, strict=True)
    ]


def _gains(cap: PowerCap, labels: list[Label], index: Any) -> Any:
    """Read gains that are given for the cap's own links, or for all."""
    if cap.gains is None:
        return 1.0
    count = len(cap.gains) if isinstance(cap.gains, Mapping) else np.size(cap.gains)
    if count == len(labels) != len(index):
        return labelled.per_link("gains", cap.gains, labels, zero=True)[index]
    return labelled.per_link("gains", cap.gains, [labels[k] for k in index], zero=True)
