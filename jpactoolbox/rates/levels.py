"""A table of levels, as a problem of admission: a copy of each link for each level.

A copy's target is its level, and its weight is its link's times that level's rate. A link's copies
exclude each other. The search of `solve` then finds the most weight, at the least power.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..base import arguments
from ..base.arguments import Floats, Indices
from ..base.errors import InputError, counted, warn
from ..base.limits import check_memory
from ..base.options import LEVELS_ARE_SINRS, check_rates_shape
from ..base.units import EXCLUDED, from_db
from ..feasibility.oracle import Oracle
from ..search import stage_lists
from ..search.conflicts import EMPTY_SET, Solution
from ..search.stages import run_stages
from ..search.state import SearchState, initial_state
from ..search.work import WorkLimit

_WIDEST_DB = 100  # of a level; one beyond it is more likely a ratio than decibels


class Levels(NamedTuple):
    """The SINRs that a radio can work at, from the lowest, and the rate at each."""

    db: Floats
    rate: Floats

    @property
    def sinr(self) -> Floats:
        """The levels as ratios."""
        return from_db(self.db)

    def below(self, sinr: Floats) -> Indices:
        """Return the place of the highest level that each SINR reaches; -1 for none."""
        return np.searchsorted(self.sinr, sinr, side="right") - 1


def checked_levels(levels_db: Any, rates: Any) -> Levels | None:
    """Return the user's table, in order; None if there is none."""
    if levels_db is None:
        if rates is not None:
            raise InputError("rates goes with levels_db: one rate for each level.")
        return None
    db = np.atleast_1d(arguments.real_array("levels_db", levels_db).squeeze())
    if db.ndim != 1 or len(db) == 0 or not np.all(np.abs(db) <= _WIDEST_DB):
        raise InputError(
            f"The levels must be a list of SINRs from -{_WIDEST_DB} to {_WIDEST_DB} dB, the same "
            "for all the links."
        )
    given = np.log2(1 + from_db(db)) if rates is None else arguments.real_array("rates", rates)
    rate = np.atleast_1d(given.squeeze())
    check_rates_shape(rate.shape, len(db))
    if not np.all((rate > 0) & (rate < np.inf)):
        raise InputError("The rates must be positive and finite. Off needs no level of its own.")
    db, rate = db[np.argsort(db)], rate[np.argsort(db)]
    if np.any(np.diff(db) == 0):
        raise InputError(f"The level of {db[np.diff(db).argmin()]:g} dB comes twice.")
    if np.any(np.diff(rate) <= 0):
        low = int(np.argmax(np.diff(rate) <= 0))
        raise InputError(
            f"The rates must rise with the levels, but {db[low]:g} dB has {rate[low]:g} and "
            f"{db[low + 1]:g} dB has {rate[low + 1]:g}. Leave that level out: it is never the best."
        )
    if rates is None and len(db) > 2 and db[0] <= -10 and db[-1] <= 0:
        warn(f"Levels from {db[0]:g} to {db[-1]:g} dB look like powers. {LEVELS_ARE_SINRS}")
    return Levels(db, rate)


class LevelSearch:
    """The copies that could transmit alone. In the `oracle` of the links, every target is 1.

    A required link's copies ask for at least its `floor`, and each weighs more than all the rates
    together, so that the heaviest set has one of them if any set does.
    """

    def __init__(self, oracle: Oracle, weight: Floats, floor: Floats, levels: Levels) -> None:
        count, sinr = len(weight), levels.sinr
        alone = np.array([1 / oracle.needs(k, np.zeros(1))[0] for k in np.arange(count)[:, None]])
        offered = np.arange(len(sinr)) >= levels.below(floor)[:, None]
        target = np.maximum(sinr, floor[:, None])
        self.link, self.level = np.nonzero(offered & (target <= alone[:, None] * (1 + 1e-6)))
        self._target, self._floor = target[self.link, self.level], floor
        self._worth = weight[self.link] * levels.rate[self.level]
        best_alone = np.zeros(count)
        np.maximum.at(best_alone, self.link, self._worth)
        self.bound, self._bonus = best_alone.sum(), 2 * best_alone.sum()
        self._weight = self._worth + self._bonus * (floor > 0)[self.link]
        self.oracle = _copies(oracle, self.link, self._target) if len(self.link) else oracle
        self._share_of_shannon = np.max(levels.rate / np.log2(1 + sinr))
        self._first = EMPTY_SET
        self._state: SearchState | None = None

    @property
    def best(self) -> Solution:
        """The best copies so far."""
        return self._state.incumbent if self._state else self._first

    @property
    def total(self) -> float:
        """Their weighted sum of rates."""
        return float(self._worth[self.best.links].sum())

    def offer(self, sinr: Floats) -> bool:
        """Before the search, keep the copies within these SINRs if they are the best so far.

        Returns whether every required link then has a copy.
        """
        self._first = self._better(self._first, self._within(sinr))
        return np.count_nonzero(self._floor[self.link[self.best.links]]) == np.sum(self._floor > 0)

    def run(self, work: WorkLimit) -> None:
        """Improve `best` and `bound`, within the limit on work."""
        if len(self.link) == 0:
            return
        copies = np.arange(len(self.link))
        state = initial_state(self.oracle, self._weight, copies[:0], copies, work)
        assert state is not None
        state.incumbent, self._state = self._first, state
        run_stages(state, stage_lists.HEAVIEST)
        unit = self._weight.sum() / state.weight.sum()  # the search's weights are whole numbers
        gap = (state.weight_bound - state.weight_of(self.best)) * unit
        self.bound = min(self.bound, self.total + gap if gap < math.inf else gap)

    def use_relaxation(self, sinr: Floats, bound: float) -> None:
        """After `run`, use the SINRs that are best at any rates, and the bound on those rates.

        No level's rate exceeds a fixed share of log2(1 + SINR), so that bound gives one here. The
        search then starts again from those SINRs, among only the links that send at them.
        """
        state = self._state
        assert state is not None
        self.bound = min(self.bound, self._share_of_shannon * bound)
        sending = state.candidates[sinr[self.link[state.candidates]] > 0]
        among_them = replace(state, candidates=sending, incumbent=self._within(sinr))
        run_stages(among_them, stage_lists.HEAVIEST[1:])
        state.incumbent = self._better(state.incumbent, among_them.incumbent)

    def _within(self, sinr: Floats) -> Solution:
        """Return each link's highest copy within these SINRs, if they fit together."""
        reached = np.flatnonzero(self._target <= sinr[self.link])
        chosen = reached[np.diff(self.link[reached], append=-1) != 0]
        q = self.oracle.least_q(chosen)
        return EMPTY_SET if q is None else Solution(chosen, q)

    def _better(self, one: Solution, other: Solution) -> Solution:
        return max(one, other, key=lambda solution: self._weight[solution.links].sum())


def _copies(oracle: Oracle, link: Indices, target: Floats) -> Oracle:
    """Return the test for copies of these links, each with its own target, on the same meter."""
    links, samples = oracle.gains.links.taken(link), oracle.gains.c.shape[1]
    what = f"A search over {len(link):,} levels of links, with {counted(samples, 'sample')},"
    check_memory(2 * 8 * samples * len(link) ** 2, what)
    copied = replace(links, target=links.target * target)
    exclusive = (link[:, None] == link) & ~np.eye(len(link), dtype=bool)
    copies = oracle.part(copied, link, np.where(exclusive, EXCLUDED**2, 1.0))
    copies.demands = copies.demands._replace(meter=oracle.demands.meter)
    return copies
