"""`Result`: which links transmit, at what power, and why the others do not."""

from typing import Any

import numpy as np
import xarray as xr

from ..base import arguments
from ..base.arguments import Label
from ..base.errors import counted
from ..base.tables import Table
from ..base.units import format_db, format_power, format_share
from ..network.caps import Caps
from ..network.network import VARIABLES_NEEDED
from ..network.settings import cap_lines, describe
from .claim import Claim, sampled_status
from .powers import Powers, checked, column, power_columns
from .reasons import Reason, explanation, failing


class Result(Powers):
    """A verified solution. Solvers make these; `dataset` also holds what the solver did.

    >>> from jpactoolbox import SampledProblem, solve
    >>> gain = [[1, 2], [2, 4]]
    >>> result = solve(SampledProblem.from_gains(gain, noise_w=1, sinr_target=2, budget_w=9))
    >>> result.admitted, result.total_power_w, result.optimal
    ([2], 0.5, True)
    >>> result.why(1)
    'cannot share the channel with link 2'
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

        It is 1.0 by calculation from a model, and what was asked for from samples. It is None if
        the outage was only observed, or if none is claimed. `guarantee` says what it assumes.
        """
        return Claim.of(self._data.attrs).confidence

    @property
    def optimal(self) -> bool:
        """True only when proved: the most links (or weight), and then the least power."""
        return bool(self._attrs["optimal"])

    @property
    def upper_bound(self) -> int:
        """No set that can be admitted, with the required links in it, has more links."""
        return int(self._attrs["upper_bound"])

    @property
    def required_met(self) -> bool:
        """False if the required links are not admitted. No link is admitted then."""
        return bool(self._attrs["required_met"])

    def blockers(self, link: Label) -> list[Label]:
        """Return a minimal set of admitted links with which this one cannot share the channel.

        Without any one of them, it could share the channel with the rest of that set. The list is
        empty if other links are not the reason. From samples, this is so only for the test that
        the plan was made with.
        """
        return self._values("link")[self._values("blocked_by")[self._place(link)]].tolist()

    def why(self, link: Label) -> str:
        """Say why a link is not admitted."""
        return self._why(self._place(link))

    def _place(self, link: Label) -> int:
        return int(arguments.positions_of([link], self.links)[0])

    def _why(self, place: int) -> str:
        rivals = self._values("link")[self._values("blocked_by")[place]].tolist()
        reason, cap = str(self._values("reason")[place]), ""
        if reason == Reason.CAP:
            cap = Caps.of(self._data).describe(self._values("blocking_cap")[place] - 1, self.links)
        return explanation(reason, evidence_of(self._data), self._failing(), rivals, cap)

    def _failing(self) -> str:
        return failing(evidence_of(self._data), proved=self.upper_bound == 0, verb="admitted")

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the finished dataset, and not the means to work out the reasons."""
        return {"_data": self._data}

    @classmethod
    def _restore(cls, data: xr.Dataset) -> "Result":
        Claim.of(data.attrs)  # so that a damaged record fails here
        return checked(cls, data, flags=("admitted", "blocked_by"))

    def _status(self) -> str:
        if self.optimal:
            return "proved optimal"
        if not self.required_met:
            return f"the required links {self._failing()}"
        if status := sampled_status(self._data.attrs):
            return status
        if len(self.admitted) == self.upper_bound:
            weighted = "weight" in self._data and np.ptp(self._values("weight")) > 0
            rest = "greatest weight" if weighted else "least power"
            return f"the number of links is proved, but not the {rest}"
        most = f"at most {counted(self.upper_bound, 'link')} can be admitted"
        among = ", the required ones among them" if np.any(self._data.get("required")) else ""
        return f"not proved optimal; {most}{among}"

    def _table(self) -> Table:
        data, attrs, count = self._data, self._data.attrs, len(self.links)
        columns = power_columns(data)
        if "worst_sinr" in data:
            columns["worst SINR"] = column(data, self._values("worst_sinr"), format_db)
        else:
            columns[outage_heading(data)] = column(data, self._values("outage"), format_share)
        if "backtest_outage" in data:
            later = self._values("backtest_outage")
            columns["backtest"] = [format_share(x) if x >= 0 else "-" for x in later]
        columns["admitted, or why not"] = [self._why(place) for place in range(count)]
        title = (
            f"Result: {len(self.admitted)} of {counted(count, 'link')} admitted, "
            f"{format_power(self.total_power_w)} in all"
        )
        facts = [
            f"{attrs['problem']}, method {attrs['method']}: {self._status()}",
            describe(data),
            *cap_lines(data),
        ]
        if "dependence" in attrs and evidence_of(data) == "trace":
            facts.append(f"treated as a trace, because {attrs['dependence']}")
        notes = [self.guarantee, *(attrs[key] for key in ("backtest", "advice") if key in attrs)]
        return Table.of(title, columns, facts, notes)


def evidence_of(result: xr.Dataset) -> str | None:
    """Return what an outage from samples alone rests on."""
    return result.attrs.get("evidence")


def outage_heading(result: xr.Dataset) -> str:
    """Return what a result's variable `outage` is."""
    kinds = {None: "outage", "certified": "held-out outage", "fitted": "fitted outage"}
    return kinds.get(evidence_of(result), "observed outage")
