"""Why each rejected link is not admitted."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arguments import Indices
from ..network.radios import Radios
from ..results.reasons import Reason
from .oracle import SHORT_LIST, Oracle

_SMALL = 40  # against a set of up to this many links, a link is always examined in full
_LARGE = 100  # against a larger set, its nearest rivals are tried first
_HUGE = 250  # against a larger set still, only the nearest rivals are tried
_PAST_THE_LIMIT = 3  # the rivals that are tried once the work limit is reached


class Reasons:
    """A result's variables `reason`, `blocked_by`, `blocking_cap` and `fits_at_any_power`."""

    def __init__(self, oracle: Oracle, reason: Any) -> None:
        self._oracle, self.reason = oracle, reason.astype(object)
        self._blocked = np.zeros((len(reason), len(reason)), dtype=bool)
        self._cap = np.zeros(len(reason), dtype=np.int64)
        self._fits_at_any_power = np.zeros(len(reason), dtype=bool)

    def having(self, reason: Reason) -> Indices:
        """Return the indices of the links with this reason."""
        return np.flatnonzero(self.reason == reason)

    def explain(self, links: Indices, members: Indices) -> None:
        """Record why each of `links` cannot join the members, for the links that cannot.

        In a huge set only a link's nearest rivals are tried, and fewer past the work limit.
        """
        oracle = self._oracle
        for link in self._not_excluded(links, members):
            others, doubts = members[members != link], oracle.doubts
            past_limit = len(others) > _SMALL and not oracle.spend(0)
            most = _PAST_THE_LIMIT if past_limit else SHORT_LIST if len(others) > _LARGE else None
            rivals = oracle.by_disturbance(link, others)[:most].tolist()
            obstacle = oracle.obstacle(link, rivals)
            if obstacle is None and len(rivals) < len(others) <= _HUGE and not past_limit:
                rivals = oracle.by_disturbance(link, others).tolist()
                obstacle = oracle.obstacle(link, rivals)
            if obstacle is None:
                gave_up = len(rivals) > SHORT_LIST and not oracle.spend(0)
                if gave_up or len(rivals) < len(others):
                    self.reason[link] = Reason.UNEXAMINED
                continue
            if oracle.doubts > doubts and not oracle.fails([*obstacle, link]):
                self.reason[link] = Reason.UNDECIDED
                continue
            self._blocked[link, obstacle] = True
            if (cap := oracle.broken_cap([*obstacle, link])) is not None:
                self.reason[link], self._cap[link] = Reason.CAP, cap + 1
            elif obstacle:
                self.reason[link] = Reason.CONFLICT
            else:
                self.reason[link] = Reason.UNHEARD if oracle.unheard(link) else Reason.BUDGET
            if oracle.restricted and self._any_power.fits([*obstacle, link]):
                self._fits_at_any_power[link] = not obstacle or (
                    len(others) <= _HUGE
                    and not past_limit
                    and self._any_power.fits([*others, link])
                )

    def _not_excluded(self, links: Indices, members: Indices) -> Indices:
        """Record the links that share a group with a member, and return the others."""
        groups = self._oracle.gains.links.nodes.groups
        for link in links if len(groups) else ():
            rivals = members[groups[groups[:, link]][:, members].any(axis=0) & (members != link)]
            if len(rivals):
                self.reason[link], self._blocked[link, rivals[0]] = Reason.EXCLUDED, True
        return links[self.reason[links] != Reason.EXCLUDED]

    @cached_property
    def _any_power(self) -> Oracle:
        """The test in which every link has any power up to its stated budget."""
        links = self._oracle.gains.links
        if np.array_equal(links.budget, links.radios.budget):
            return self._oracle.with_any_power()
        continuous = replace(links, radios=Radios.given(links.radios.budget))
        return self._oracle.part(continuous, np.arange(len(links)))

    def stored(self) -> dict[str, Any]:
        """Return the variables that this problem has, by name."""
        values: dict[str, Any] = {"reason": self.reason.astype(str), "blocked_by": self._blocked}
        if len(self._oracle.gains.caps):
            values["blocking_cap"] = self._cap
        if self._oracle.restricted:
            values["fits_at_any_power"] = self._fits_at_any_power
        return values
