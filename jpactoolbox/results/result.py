"""`Result`: which links transmit, at what power, and why the others do not."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from ..base.arguments import Label
from ..base.errors import InputError, counted
from ..base.tables import Table
from ..base.units import format_db, format_power, format_share
from ..network.caps import Caps
from ..network.network import VARIABLES_NEEDED
from ..network.node_settings import describe_groups
from ..network.radios import Radios
from ..network.settings import cap_lines, describe
from .claim import Claim, sampled_status
from .powers import Powers, checked, column, power_columns
from .reasons import (
    Reason,
    exclusion_explanation,
    explanation,
    failing,
    radios_as_cause,
    top_level_explanation,
)
from .users import counted_things, index_of, rows_by_user, standing_links

_DEFLATION_ACTIONS = {
    "preprocess": "removed: the necessary condition fails",
    "remove": "removed: power control cannot support all",
    "readmit": "re-admitted: it fits, at the least total power",
}


class Result(Powers):
    """A verified choice of links and their powers, as ``solve`` gives it.

    Print it for a table of each link's power and outage, or the reason why it is not admitted.
    ``dataset`` holds all of that, and a record of what the solver did. If users choose a station,
    the table has a row for each user, and ``admitted`` has one link of each user that is served.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> net = jp.Network([[1, 2], [2, 4]], noise_w=1, sinr_target=2, budget_w=9)
    >>> result = jp.solve(net)
    >>> result.admitted, result.total_power_w, result.optimal
    ([2], 0.5, True)
    """

    _kind = "result"
    _needs = (*VARIABLES_NEEDED, "admitted", "power", "reason", "blocked_by")

    @property
    def admitted(self) -> list[Label]:
        """The labels of the links that transmit."""
        return self._values("link")[self._values("admitted")].tolist()

    @property
    def confidence(self) -> float | None:
        """The probability that every admitted link is truly within its outage limit.

        It is 1.0 if the outage was calculated from a model, and the confidence that was asked for
        if it rests on samples. It is None if the outage was only observed, or if no outage is
        claimed. ``guarantee`` says what the confidence assumes.
        """
        return Claim.of(self._data.attrs).confidence

    @property
    def optimal(self) -> bool:
        """True only when proved: the most links (or weight), and then the least power."""
        return bool(self._attrs["optimal"])

    @property
    def upper_bound(self) -> int:
        """The most links that any admissible set can have, with the required links in it."""
        return int(self._attrs["upper_bound"])

    @property
    def required_met(self) -> bool:
        """False if the required links are not admitted. No link is admitted then."""
        return bool(self._attrs["required_met"])

    def blockers(self, link: Label) -> list[Label]:
        """Find admitted links that together keep a link out.

        Parameters
        ----------
        link : int or str
            The label of a link that is not admitted.

        Returns
        -------
        list of labels
            A minimal set: the link cannot share the channel with all of them, but could if any one
            were left out. The list is empty if other links are not the reason. From samples, this
            holds only for the test with which the solver chose the links.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net = jp.Network([[1, 2], [2, 4]], noise_w=1, sinr_target=2, budget_w=9)
        >>> jp.solve(net).blockers(1)
        [2]
        """
        return self._values("link")[self._values("blocked_by")[self._index_of(link)]].tolist()

    def why(self, link: Label) -> str:
        """Say why a link is not admitted.

        Parameters
        ----------
        link : int or str
            The link's label. If users choose a station, a user's label gives the reason at the
            user's best station.

        Returns
        -------
        str
            The reason in plain words, or "admitted". It says so if the link would fit but for the
            radios' power levels or least powers.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net = jp.Network([[1, 2], [2, 4]], noise_w=1, sinr_target=2, budget_w=9)
        >>> jp.solve(net).why(1)
        'cannot share the channel with link 2'
        """
        index = self._index_of(link)
        return self._why(index) if link in self.links else self._why_for_user(index)

    def _index_of(self, link: Label) -> int:
        return index_of(self._data, link, self._preference())

    def _preference(self) -> Any:
        """Rank a user's links, to stand for the user: the admitted one, or else one that fits."""
        reason = self._values("reason")
        return (
            3 * self._values("admitted")
            + 2 * (reason == Reason.LEFT_OUT)
            + (reason != Reason.REQUIRED)
        )

    def _why_for_user(self, index: int) -> str:
        general = self._values("reason")[index] in ("", Reason.REQUIRED)
        if general or "station" not in self._data:
            return self._why(index)
        return f"at station {self._values('station')[index]}, {self._why(index)}"

    def _why(self, index: int) -> str:
        rivals = self._values("link")[self._values("blocked_by")[index]].tolist()
        reason, cap = str(self._values("reason")[index]), ""
        if reason == Reason.EXCLUDED:
            rival = int(self._values("blocked_by")[index].argmax())
            return exclusion_explanation(self._data.variables, index, rival)
        if reason == Reason.CAP:
            cap = Caps.of(self._data).describe(self._values("blocking_cap")[index] - 1, self.links)
        evidence, fail = evidence_of(self._data), self._failing()
        text = explanation(
            reason, evidence, fail, rivals, cap, "user" if "user" in self._data else "link"
        )
        if "fits_at_any_power" not in self._data:
            return text
        radios, at_any_power = Radios.of(self._data.variables), self._values("fits_at_any_power")
        if reason == Reason.BUDGET and radios.level_count[index]:
            return top_level_explanation(evidence, fail, at_any_power[index])
        if not at_any_power[index]:
            return text
        involved = self._values("blocked_by")[index] | (np.arange(len(self.links)) == index)
        has_levels = radios.level_count[involved] > 0
        has_least = (radios.min_power[involved] > 0) & ~has_levels
        return text + radios_as_cause(evidence, bool(has_levels.any()), bool(has_least.any()))

    def _failing(self) -> str:
        return failing(evidence_of(self._data), proved=self.upper_bound == 0, verb="admitted")

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the finished dataset, and not the exact test that finds the reasons."""
        return {"_data": self._data}

    @classmethod
    def _restore(cls, data: xr.Dataset) -> Result:
        Claim.of(data.attrs)  # so that a damaged record fails here
        return checked(cls, data, flags=("admitted", "blocked_by"))

    def _status(self) -> str:
        noun = counted_things(self._data)[1]
        if self.optimal:
            return "proved optimal"
        if not self.required_met:
            return f"the required {noun}s {self._failing()}"
        if status := sampled_status(self._data.attrs):
            return status
        if len(self.admitted) == self.upper_bound:
            weighted = "weight" in self._data and np.ptp(self._values("weight")) > 0
            rest = "greatest weight" if weighted else "least power"
            return f"the number of {noun}s is proved, but not the {rest}"
        most = f"at most {counted(self.upper_bound, noun)} can be admitted"
        among = ", the required ones among them" if np.any(self._data.get("required")) else ""
        return f"not proved optimal; {most}{among}"

    def _table(self) -> Table:
        data, attrs = self._data, self._data.attrs
        columns = power_columns(data)
        if "worst_sinr" in data:
            columns["worst SINR"] = column(data, self._values("worst_sinr"), format_db)
        else:
            columns[outage_heading(data)] = column(data, self._values("outage"), format_share)
        if "backtest_outage" in data:
            later = self._values("backtest_outage")
            columns["backtest"] = [format_share(x) if x >= 0 else "-" for x in later]
        standing, reasons = standing_links(data, self._preference()), [""] * len(self.links)
        for index in standing:
            reasons[index] = self._why_for_user(index)
        columns["admitted, or why not"] = reasons
        title = (
            f"Result: {len(self.admitted)} of {counted(*counted_things(data))} admitted, "
            f"{format_power(self.total_power_w)} in all"
        )
        facts = [
            f"{attrs['problem']}, method {attrs['method']}: {self._status()}",
            describe(data),
            *cap_lines(data),
            *describe_groups(data),
        ]
        if "dependence" in attrs and evidence_of(data) == "trace":
            facts.append(f"treated as a trace, because {attrs['dependence']}")
        notes = [self.guarantee, *(attrs[key] for key in ("backtest", "advice") if key in attrs)]
        return Table.of(title, rows_by_user(data, columns, standing), facts, notes)


def evidence_of(result: xr.Dataset) -> str | None:
    """Return the name of a result's evidence from samples; None if it is not from samples alone."""
    return result.attrs.get("evidence")


def outage_heading(result: xr.Dataset) -> str:
    """Return the heading for a result's variable `outage`, which says how that was found."""
    kinds = {None: "outage", "certified": "held-out outage", "fitted": "fitted outage"}
    return kinds.get(evidence_of(result), "observed outage")


def steps_table(result: xr.Dataset) -> Table:
    """Return a row for each step of a deflation, from a result's dataset."""
    if "step_link" not in result:
        raise InputError("Only a deflation has steps.")
    done, scores = result["step_action"].values, result["step_score"].values
    columns = {
        "step": [str(step + 1) for step in range(len(done))],
        "link": map(str, result["step_link"].values),
        "what and why": [_DEFLATION_ACTIONS[action] for action in done],
        "score": [
            format_power(score) if action == "readmit" else f"{score:.4g}"
            for action, score in zip(done, scores, strict=True)
        ],
    }
    notes = [] if len(done) else ["No link had to be removed."]
    return Table.of(f"Deflation steps, method {result.attrs['method']}", columns, [], notes)
