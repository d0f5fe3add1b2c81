"""The most throughput from a table of levels, as a problem of admission.

Each link has a copy for each level: the level is its target, and the rate its weight. A link's
copies are an exclusive group. The search of `solve` then finds the most weight, at the least power.

With many levels, one copy stands for a range of them. It has the lowest level's target and the
highest level's rate, so the search gives a bound. The ranges that it picks are then halved.

The ranges save memory, since the copies' gains grow with the square of the number of copies.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.errors import counted
from ..base.limits import check_memory
from ..feasibility.oracle import Oracle
from ..kernels.types import FlagMatrix
from ..search import stage_lists
from ..search.conflicts import Solution
from ..search.stages import run_stages
from ..search.state import SearchState, initial_state
from ..search.work import WorkLimit
from . import tuning
from .levels import Levels


class _Copies(NamedTuple):
    """Each copy's link and range of levels, and the search over the copies."""

    link: Indices
    lowest: Indices
    highest: Indices
    state: SearchState


class LevelSearch:
    """The best levels so far, and a bound. In the `oracle` of the links, every target is 1.

    A required link's copies ask for at least its `floor`, and each weighs more than all the rates
    together, so that the heaviest set has one of them if any set does.
    """

    def __init__(self, oracle: Oracle, weight: Floats, floor: Floats, levels: Levels) -> None:
        count, sinr = len(weight), levels.sinr
        alone = np.array([1 / oracle.needs(k, np.zeros(1))[0] for k in np.arange(count)[:, None]])
        self._oracle, self._levels, self._floor = oracle, levels, floor
        self._target, self._worth = np.maximum(sinr, floor[:, None]), np.outer(weight, levels.rate)
        self._offered = np.arange(len(sinr)) >= levels.below(floor)[:, None]
        self._offered &= self._target <= alone[:, None] * (1 + 1e-6)
        self._offered &= ((weight > 0) | (floor > 0))[:, None]
        self.bound = float(np.max(self._worth * self._offered, axis=1).sum())
        self._weight = self._worth + 2 * (self.bound or 1.0) * (floor > 0)[:, None]
        self.level = np.full(count, -1)  # each link's place in the table, or -1 if it is off
        self._copies: _Copies | None = None
        ranges = max(tuning.COPIES // count, tuning.COPIES_OF_A_LINK)
        self._width = np.maximum(-(-self._offered.sum(axis=1, keepdims=True) // ranges), 1)

    @property
    def has_ranges(self) -> bool:
        """Whether some copy stands for a range of several levels."""
        return bool(self._width.max() > 1)

    @property
    def total(self) -> float:
        """The weighted sum of the best levels' rates."""
        return _sum(self._worth, self.level)

    def least_q(self, level: Indices) -> Floats | None:
        """Return all the links' least q at these levels; None if the levels do not fit."""
        on, q = np.flatnonzero(level >= 0), np.zeros(len(level))
        least = self._oracle_of(on, level[on]).least_q(np.arange(len(on))) if len(on) else q[on]
        if least is None:
            return None
        q[on] = least
        return q

    def offer(self, sinr: Floats) -> bool:
        """Keep the levels within these SINRs, if they fit and are the best so far.

        Returns whether every required link then has a level.
        """
        level = self._within(sinr)
        if self._gains(level) and self.least_q(level) is not None:
            self.level = level
        return bool(np.all(self.level[self._floor > 0] >= 0))

    def run(self, work: WorkLimit) -> None:
        """Improve `level` and `bound`, within the limit on work."""
        if not self._offered.any():
            return
        starts = self._offered & ((self._offered.cumsum(axis=1) - 1) % self._width == 0)
        most = tuning.GROWTH_OF_COPIES * starts.sum()
        while True:
            link, lowest, highest, state = self._search(starts, work)
            chosen = state.incumbent.links
            wide = chosen[lowest[chosen] < highest[chosen]]
            if not (len(wide) and state.proved and len(link) < most and work.left > 0):
                return
            starts[link[wide], (lowest[wide] + highest[wide] + 1) // 2] = True

    def use_relaxation(self, sinr: Floats, bound: float) -> None:
        """Use the SINRs that are best at any rates, and the bound on those rates.

        No level's rate exceeds a fixed share of log2(1 + SINR), so that bound gives one here. After
        `run`, the search starts again from those SINRs, among only the links that send at them.
        """
        share_of_shannon = np.max(self._levels.rate / np.log2(1 + self._levels.sinr))
        self.bound = min(self.bound, share_of_shannon * bound)
        self.offer(sinr)
        if self._copies is None:
            return
        link, _, _, state = self._copies
        sending = state.candidates[sinr[link[state.candidates]] > 0]
        among_them = replace(
            state, candidates=sending, incumbent=self._as_copies(self._within(sinr)), proved=False
        )
        run_stages(among_them, stage_lists.HEAVIEST[1:])
        if self._gains(level := self._as_levels(among_them.incumbent)):
            self.level = level

    def _search(self, starts: FlagMatrix, work: WorkLimit) -> _Copies:
        """Search among the copies whose ranges begin at these levels."""
        link, lowest = np.nonzero(starts)
        top = np.max(self._offered * np.arange(starts.shape[1]), axis=1)
        highest = np.where(np.diff(link, append=-1) == 0, np.roll(lowest, -1) - 1, top[link])
        weight, every = self._weight[link, highest], np.arange(len(link))
        state = initial_state(self._oracle_of(link, lowest), weight, every[:0], every, work)
        assert state is not None
        self._copies = _Copies(link, lowest, highest, state)
        state.incumbent = self._as_copies(self.level)
        run_stages(state, stage_lists.HEAVIEST)
        chosen, level = state.incumbent.links, self._as_levels(state.incumbent)
        if np.array_equal(lowest[chosen], highest[chosen]) or self._gains(level):
            self.level = level
        unit = weight.sum() / state.weight.sum()  # the search's weights are whole numbers
        gap = (state.weight_bound - state.weight_of(state.incumbent)) * unit
        if gap < math.inf:
            self.bound = min(self.bound, self._worth[link, highest][chosen].sum() + gap)
        return self._copies

    def _within(self, sinr: Floats) -> Indices:
        """Return each link's highest level within these SINRs."""
        reached = self._offered & (self._target <= sinr[:, None])
        return np.max(reached * np.arange(1, reached.shape[1] + 1), axis=1) - 1

    def _gains(self, level: Indices) -> bool:
        return _sum(self._weight, level) > _sum(self._weight, self.level)

    def _as_copies(self, level: Indices) -> Solution:
        """Return the copies whose ranges hold these levels; no copies if those do not fit."""
        assert self._copies is not None
        link, lowest, highest, state = self._copies
        chosen = np.flatnonzero((lowest <= level[link]) & (level[link] <= highest))
        q = state.oracle.least_q(chosen)
        return state.fixed if q is None else Solution(chosen, q)

    def _as_levels(self, copies: Solution) -> Indices:
        assert self._copies is not None
        level = np.full(len(self.level), -1)
        level[self._copies.link[copies.links]] = self._copies.lowest[copies.links]
        return level

    def _oracle_of(self, link: Indices, level: Indices) -> Oracle:
        """Return the test for copies of these links at these levels, on the links' work meter."""
        oracle = self._oracle
        links, samples = oracle.gains.links.taken(link), oracle.gains.c.shape[1]
        what = f"A search over {len(link):,} levels of links, with {counted(samples, 'sample')},"
        check_memory(2 * 8 * samples * len(link) ** 2, what)
        oracle.spend(samples * len(link) ** 2)
        of_a_link = np.flatnonzero(np.bincount(link) > 1)[:, None] == link
        nodes = replace(links.nodes, groups=np.vstack([links.nodes.groups, of_a_link]), user=None)
        target = links.target * self._target[link, level]
        copies = oracle.part(replace(links, target=target, nodes=nodes), link)
        copies.share_meter(oracle)
        return copies


def _sum(values: Floats, level: Indices) -> float:
    """Add up each link's value at its level, from a table over links and levels."""
    on = np.flatnonzero(level >= 0)
    return float(values[on, level[on]].sum())
