"""`Evaluation`: what given powers achieve."""

from typing import Any

import numpy as np
import xarray as xr

from ..base.arguments import ROUNDING, Label
from ..base.errors import counted, listing
from ..base.tables import Table
from ..base.units import format_db, format_power, format_share
from ..network.caps import Caps
from ..network.network import VARIABLES_NEEDED
from ..network.settings import cap_lines, describe
from .powers import Powers, checked


class Evaluation(Powers):
    """What `evaluate` and `balance` give. The powers are exactly those that were judged.

    `dataset` has each link's `worst_sinr` or `outage`, its `rate` in bit/s/Hz, `met` and
    `over_budget`. The rate is log2(1 + sinr), at the `sinr` that a link keeps in its worst sample,
    or for all but its allowed outage.

    >>> from jpactoolbox import SampledProblem
    >>> gain = [[1, 0.1], [0.2, 1]]
    >>> problem = SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
    >>> mine = problem.evaluate([0.3, 0.3])
    >>> mine.met, mine.dataset["worst_sinr"].values.round(3)
    ([1], array([2.308, 1.875]))
    """

    _kind = "evaluation"
    _needs = (*VARIABLES_NEEDED, "power", "met", "over_budget", "sinr", "rate")

    @property
    def met(self) -> list[Label]:
        """The labels of the links that meet their requirement, within the limits or not."""
        return self._values("link")[self._values("met")].tolist()

    @property
    def admitted(self) -> list[Label]:
        """Those of them that count in a comparison: within their budget, and in no broken cap."""
        caps = Caps.of(self._data)
        broken = caps.broken(self._values("power"), precision_in(self._data))
        blamed = caps.gain[broken].any(axis=0) | self._values("over_budget")
        return self._values("link")[self._values("met") & ~blamed].tolist()

    @property
    def within_limits(self) -> bool:
        """Whether no budget and no cap is broken."""
        return not self._broken()

    @property
    def margin(self) -> float:
        """The factor by which all the targets of the links that transmit could rise together."""
        return float(self._data.attrs["margin"])

    def _broken(self) -> list[str]:
        """Name each limit that is broken, and by how much."""
        power, caps, labels = self._values("power"), Caps.of(self._data), self.links
        shares, loads = power / self._values("budget"), caps.load(power)
        over = [
            (f"the budget of link {labels[k]}", shares[k])
            for k in np.flatnonzero(self._values("over_budget"))
        ]
        broken = caps.broken(power, precision_in(self._data))
        over += zip(caps.named(broken, labels), loads[broken], strict=True)
        return [f"{limit} by {100 * (share - 1):.3g}%" for limit, share in over]

    @classmethod
    def _restore(cls, data: xr.Dataset) -> "Evaluation":
        return checked(cls, data, flags=("met", "over_budget"))

    def _table(self) -> Table:
        power, met, attrs = self._values("power"), self._values("met"), self._data.attrs

        def column(values: Any, show: Any) -> list[str]:
            return [show(value) if p else "-" for value, p in zip(values, power, strict=True)]

        columns = {
            "link": [str(label) for label in self.links],
            "power": column(power, format_power),
            "of budget": column(power / self._values("budget"), lambda q: f"{100 * q:.3g}%"),
        }
        if "outage" in self._data:
            columns["outage"] = column(self._values("outage"), format_share)
        heading = "worst SINR" if "outage" in self._data else "SINR"
        heading = "SINR kept" if "outage_limit" in self._data else heading
        columns[heading] = column(self._values("sinr"), lambda x: f"{x:.4g} = {format_db(x)}")
        columns["bit/s/Hz"] = column(self._values("rate"), "{:.3f}".format)
        columns["met"] = [
            "yes" if ok else "NO" if p else "off" for ok, p in zip(met, power, strict=True)
        ]
        title = (
            f"Evaluation: {np.sum(met)} of {counted(len(power), 'link')} met, "
            f"{format_power(self.total_power_w)} in all"
        )
        notes = [attrs["balance"]] if "balance" in attrs else []
        notes += [f"Broken: {listing(self._broken())}."] if self._broken() else []
        facts = [describe(self._data), *cap_lines(self._data)]
        return Table.of(title, columns, facts, [*notes, self.guarantee])


def precision_in(data: xr.Dataset) -> float:
    """Return the share by which a result's or an evaluation's powers may be off by rounding."""
    return float(data.attrs.get("precision", ROUNDING))
