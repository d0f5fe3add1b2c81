"""Caps: limits on power that several links share."""

from __future__ import annotations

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
    """A limit that links share:  sum over the links of  gains_k * power_k <= limit_w.

    Give a list of caps to a problem, as ``caps=[...]``.

    Parameters
    ----------
    limit_w : float
        The limit, in watts.
    links : list of labels, optional
        The links that share the limit, such as a base station's. By default all the links do.
    gains : float, array with a value for each of those links, or dict by label; optional
        The power gain from each link's transmitter to a protected receiver, whose interference is
        then limited. By default the sum of the powers is limited.

    Raises
    ------
    InputError
        If the limit is not positive, or ``links`` is empty.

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
    def of(cls, data: xr.Dataset) -> Caps:
        """Return the caps that a dataset holds."""
        if "cap_limit" not in data:
            return cls(np.empty((0, data.sizes["link"])), np.empty(0))
        return cls(data.variables["cap_gain"].values, data.variables["cap_limit"].values)

    @classmethod
    def given(cls, caps: PowerCap | Iterable[PowerCap] | None, labels: list[Label]) -> Caps:
        """Return the user's caps as arrays, having checked them against the links."""
        listed: Any = [] if caps is None else caps if isinstance(caps, Iterable) else [caps]
        listed = list(listed)
        gain = np.zeros((len(listed), len(labels)))
        for number, (row, cap) in enumerate(zip(gain, listed, strict=True), start=1):
            arguments.instance_of("Each cap", cap, PowerCap)
            try:
                index = arguments.indices_of(labels if cap.links is None else cap.links, labels)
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
        """Name the cap with this index, and say what it limits."""
        row = self.gain[number]
        what = "power" if np.isin(row, (0, 1)).all() else "interference"
        whose = "all links" if row.all() else named("link", (labels[k] for k in row.nonzero()[0]))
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
    """Return the caps for a selection of the links. A cap on the total power stays as it is."""
    whole = Caps.given(caps, labels)
    cut = Caps(whole.gain[:, arguments.indices_of(kept, labels)], whole.limit).as_given(kept)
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
