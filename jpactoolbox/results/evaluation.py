"""`Evaluation`: what given powers achieve."""

from __future__ import annotations

import json
import math
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ..base.arguments import ROUNDING, Label
from ..base.errors import InputError, counted, listing, named
from ..base.tables import Table
from ..base.units import digits_apart, format_db, format_power, format_ratio, format_share
from ..base.variables import make_dataset
from ..network.caps import Caps
from ..network.network import VARIABLES_NEEDED
from ..network.node_settings import describe_groups
from ..network.radios import Radios
from ..network.settings import cap_lines, describe
from .bands import bands_in, lines_by_band
from .claim import Claim, sampled_status
from .powers import Powers, checked, column, power_columns, power_format
from .reasons import exclusions
from .users import counted_things, rows_by_user, standing_links


class Evaluation(Powers):
    """What a set of powers achieves, as ``evaluate``, ``balance`` and ``max_rate`` give it.

    The powers are exactly the ones that were judged. ``dataset`` also has ``over_budget`` for each
    link. With power levels or a least power it has ``unavailable`` too, which marks a power within
    the budget that the link's radio does not have. With exclusive groups it has
    ``in_broken_group``, which marks links that are on together against a group. In an answer of
    ``max_rate``, a link's ``sinr_target`` is the SINR that it is promised, so ``validate`` measures
    how often that promise fails. With several bands, ``band`` has each link's band: from 1, and 0
    if it is silent. Band 2's own variables then have names that begin with ``band2_``.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> net = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
    >>> mine = jp.SampledProblem(net).evaluate([0.3, 0.3])
    >>> mine.met, mine.sinr.values.round(3)
    ([1], array([2.308, 1.875]))
    """

    _kind = "evaluation"
    _needs = (
        "link",
        "budget",
        "sinr_target",
        "power",
        "met",
        "over_budget",
        "sinr",
        "rate",
        "weight",
    )

    @property
    def met(self) -> list[Label]:
        """The labels of the links that meet their targets, even if a budget or a cap is broken."""
        return self._values("link")[self._values("met")].tolist()

    @property
    def admitted(self) -> list[Label]:
        """The labels of the links in ``met`` that are within budget and in no broken cap.

        A link whose radio does not have its power is left out too, and so are links that are on
        together though they exclude each other. These are the links that count when methods are
        compared.
        """
        caps = Caps.of(self._data)
        broken = caps.broken(self._values("power"), precision_in(self._data))
        blamed = (
            caps.gain[broken].any(axis=0) | self._values("over_budget") | self._flag("unavailable")
        )
        blamed |= self._flag("in_broken_group")
        return self._values("link")[self._values("met") & ~blamed].tolist()

    @property
    def within_limits(self) -> bool:
        """Whether no budget, cap or exclusive group is broken, and the radios have these powers."""
        return not (
            self._broken() or (self._flag("unavailable") | self._flag("in_broken_group")).any()
        )

    @property
    def sinr(self) -> xr.DataArray:
        """The (K,) SINRs as ratios; NaN for a silent link.

        Under fading, this is the SINR that a link keeps in its worst sample, or for all but its
        allowed outage. From samples alone, `max_rate` gives the SINR that the evidence supports.
        """
        return self._labelled("sinr")

    @property
    def rate(self) -> xr.DataArray:
        """The (K,) rates in bit/s/Hz: log2(1 + sinr), or the rate of a level of ``max_rate``."""
        return self._labelled("rate")

    @property
    def outage(self) -> xr.DataArray:
        """The (K,) shares of the time, or of the samples, in which links miss their targets.

        Without fading it is 0 or 1. It is NaN for a link that is silent or has no target.
        """
        if "outage" in self._data:
            return self._labelled("outage")
        judged = (self._values("power") > 0) & ~np.isnan(self._values("sinr_target"))
        outage = np.where(judged, ~self._values("met"), np.nan)
        return make_dataset("", self.links, {"outage": outage})["outage"]

    @property
    def margin(self) -> float:
        """The factor by which all the targets of the links that transmit could rise together."""
        return float(self._data.attrs["margin"])

    @property
    def total_rate(self) -> float:
        """The sum of the links' rates in bit/s/Hz, each times its weight."""
        return float(self._values("weight") @ self._values("rate"))

    @property
    def upper_bound(self) -> float:
        """A ``total_rate`` that no powers exceed. Only ``max_rate`` proves a finite one."""
        return float(self._data.attrs.get("upper_bound", math.inf))

    @property
    def optimal(self) -> bool:
        """True only when `max_rate` has proved the `total_rate` to within its tolerance."""
        return bool(self._data.attrs.get("optimal", False))

    @property
    def confidence(self) -> float | None:
        """The probability that every rate of ``max_rate`` is truly kept, but for its outage.

        It is 1.0 if the outage was calculated from a model. It is None if the rates were only
        observed, and for powers that were only evaluated.
        """
        return Claim.of(self._data.attrs).confidence if is_throughput(self._data) else None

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

    def _flag(self, name: str) -> Any:
        """Return a flag of each link, which is false for all if the dataset does not have it."""
        if name in self._data:
            return self._values(name)
        return np.zeros(len(self.links), dtype=bool)

    def _unavailable_powers(self) -> list[str]:
        """Name each power that its radio does not have, and the powers around it that it has."""
        radios, plain = Radios.of(self._data.variables), power_format(self._data)
        alike: dict[tuple[str, str], list[Label]] = {}
        for k in np.flatnonzero(self._flag("unavailable")):
            power, levels = self._values("power")[k], radios.levels[k, : radios.level_count[k]]
            extra_digits = digits_apart(plain, power, radios.min_power[k], *levels)
            show = partial(plain, extra_digits=extra_digits)
            if power < radios.min_power[k]:
                has = f"its least is {show(radios.min_power[k])}"
            elif power > radios.max_power[k]:
                has = f"its top usable level is {show(radios.max_power[k])}"
            else:
                lower, upper = levels[levels < power][-1], levels[levels > power][0]
                has = f"it has {show(lower)} and {show(upper)}"
            alike.setdefault((show(power), has), []).append(self.links[k])
        return [
            f"{sent} for {named('link', links)} ({has})" for (sent, has), links in alike.items()
        ]

    @classmethod
    def _restore(cls, data: xr.Dataset) -> Evaluation:
        flags = ("met", "over_budget", "unavailable", "in_broken_group")
        for band in bands_in(data):
            if absent := [n for n in (*VARIABLES_NEEDED, *cls._needs) if n not in band.variables]:
                raise InputError(
                    f"it is damaged: an evaluation needs the variable {listing(absent)}."
                )
        return checked(cls, data, [name for name in flags if name in data])

    def _table(self) -> Table:
        data, power, met = self._data, self._values("power"), self._values("met")
        throughput = is_throughput(data)
        columns, standing = power_columns(data), standing_links(data, 2 * met + (power > 0))
        if "bands" in data.attrs:
            band = column(data, self._values("band"), str)
            columns = {"link": columns["link"], "band": band} | columns
        if "outage" in data:
            columns["outage"] = column(data, self._values("outage"), _share_if_any)
        sinr = self._values("sinr_target" if throughput else "sinr")
        columns[_sinr_heading(data)] = column(data, sinr, _format_sinr)
        narrow_misses = [] if throughput else self._show_narrow_misses(columns)
        columns["bit/s/Hz"] = column(data, self._values("rate"), "{:.3f}".format)
        if not (headline := rate_headline(data)):
            headline = f"{met[standing].sum()} of {counted(*counted_things(data))} met"
            columns["met"] = [
                "yes" if ok else "NO" if p else "off" for ok, p in zip(met, power, strict=True)
            ]
        facts = [self._status()] if throughput else []
        notes, settings = [], []
        for number, own in enumerate(bands_in(data), start=1):
            settings += [
                [describe(own, targets=not throughput), *cap_lines(own), *describe_groups(own)]
            ]
            where = "" if own is data else f"Band {number}: "
            keys = ("balance", "backtest", "lowered")
            notes += [where + own.attrs[key] for key in keys if key in own.attrs]
        facts += lines_by_band(settings)
        if narrow_misses:
            notes.append(f"Only just missed: {'; '.join(narrow_misses[:3])}.")
        if broken := self._broken():
            notes.append(f"Broken: {listing(broken)}.")
        if unavailable := self._unavailable_powers():
            notes.append(f"Not a power that the radio has: {listing(unavailable)}.")
        if excluded := exclusions(data.variables, self.links, np.flatnonzero(power)):
            more = f"; and {counted(len(excluded) - 3, 'more group')}" if len(excluded) > 3 else ""
            notes.append(f"Broken: {'; '.join(excluded[:3])}{more}.")
        title = f"Evaluation: {headline}, {format_power(self.total_power_w)} in all"
        return Table.of(
            title, rows_by_user(data, columns, standing), facts, [*notes, self.guarantee]
        )

    def _show_narrow_misses(self, columns: dict[str, list[str]]) -> list[str]:
        """Add digits to the cells of links that are not met, but would print like their limits.

        Return a clause for each such link, which has its limit to as many digits.
        """
        data, clauses = self._data, []
        for k in np.flatnonzero((self._values("power") > 0) & ~self._values("met")):
            sinr, target = self._values("sinr")[k], self._values("sinr_target")[k]
            extra_digits = max(
                digits_apart(show, sinr, target) for show in (format_ratio, format_db)
            )
            clause = ""
            if extra_digits and sinr < target:
                columns[_sinr_heading(data)][k] = _format_sinr(sinr, extra_digits)
                clause = f"needs an SINR of {_format_sinr(target, extra_digits)}"
            if "outage_limit" in data:
                outage, limit = self._values("outage")[k], self._values("outage_limit")[k]
                if extra_digits := digits_apart(format_share, outage, limit):
                    columns["outage"][k] = format_share(outage, extra_digits)
                    clause = f"is allowed an outage of {format_share(limit, extra_digits)}"
            clauses += [f"link {self.links[k]} {clause}"] if clause else []
        return clauses

    def _status(self) -> str:
        """Say what `max_rate` sought, and what it proved."""
        attrs = self._data.attrs
        if status := sampled_status(attrs):
            proved = status
        elif not self.optimal:
            proved = f"not proved optimal; at most {math.ceil(1e3 * self.upper_bound) / 1e3:.3f}"
            proved += " bit/s/Hz is possible"
        elif self.upper_bound > self.total_rate:
            proved = f"proved optimal to {attrs['tolerance']:g} bit/s/Hz"
        else:
            proved = "proved optimal"
        count = len(json.loads(attrs.get("levels", "[]")))
        levels = f" with {counted(count, 'level')}" if count else ""
        return f"{attrs['problem']}{levels}, method {attrs['method']}: {proved}"


def _format_sinr(ratio: float, extra_digits: int = 0) -> str:
    return f"{format_ratio(ratio, extra_digits)} = {format_db(ratio, extra_digits)}"


def _share_if_any(outage: float) -> str:
    return "-" if math.isnan(outage) else format_share(outage)  # a link with no target has none


def _sinr_heading(data: xr.Dataset) -> str:
    if "outage_limit" in data:
        return "SINR kept"
    return "worst SINR" if "outage" in data else "SINR"


def is_throughput(data: xr.Dataset) -> bool:
    """Return whether a dataset holds an answer of `max_rate`."""
    return data.attrs.get("goal") == "rate"


def rate_headline(data: xr.Dataset) -> str | None:
    """Sum up the throughput, if a dataset's powers are judged by that and not by targets."""
    if "rate" not in data or not (is_throughput(data) or data["sinr_target"].isnull().all()):
        return None
    weight, sending = data["weight"].values, np.count_nonzero(data["power"].values)
    total = f"{'' if np.all(weight == 1) else 'a weighted '}{weight @ data['rate'].values:.3f}"
    bands = f" on {data.attrs['bands']} bands" if "bands" in data.attrs else ""
    return f"{total} bit/s/Hz from {sending} of {counted(*counted_things(data))}{bands}"


def precision_in(data: xr.Dataset) -> float:
    """Return the share by which a result's or an evaluation's powers may be off by rounding."""
    return float(data.attrs.get("precision", ROUNDING))
