"""The most throughput on several bands: branch and bound over the bands that each link may use.

An *option* is a link on a band. Two options are *rivals* if they are of one link, or of one
exclusive group. A node of the tree allows some options. Its bound is the sum of the bands' own
bounds, each among the options that the band is allowed.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.errors import UnsupportableSetError, named
from ..kernels.types import WORK, Flags
from ..problems.bands import Bands
from ..search.work import WorkLimit
from . import tuning
from .conclusion import Found, planned
from .levels import Levels
from .one_band import OneBandSearch


class BandAnswer(NamedTuple):
    """The best powers that were found for one band, over all of its links."""

    found: Found
    total: float
    work: float  # that the search was allowed, if it left a gap; otherwise 0


class BandSearch:
    """The best answer for each band so far, in which no rivals are on together, and a bound."""

    def __init__(
        self, posed: Bands, levels: Levels | None, tolerance: float, work: WorkLimit
    ) -> None:
        self.posed, self._levels, self._tolerance, self._work = posed, levels, tolerance, work
        self.best: list[BandAnswer] = []
        self.bound, self._in_doubt = math.inf, False
        self._required = posed.required[posed.link]
        self._tasks = [
            replace(task, required=np.flatnonzero(self._required[part]))
            for task, part in zip(posed.tasks, posed.parts, strict=True)
        ]
        for task in self._tasks:
            task.links.require_targets(task.required)
        identities = list(map(id, posed.tasks))
        self._first_equal = list(map(identities.index, identities))
        self._oracles = {
            band: planned(posed.tasks[band], 1.0).evidence.oracle()
            for band in set(self._first_equal)
        }
        self._answers: dict[tuple[int, bytes, bytes], BandAnswer | None] = {}

    @property
    def total(self) -> float:
        """The weighted sum of rates of the best answers."""
        return sum(answer.total for answer in self.best)

    def run(self) -> None:
        """Find the `best` answers and a `bound`, or refuse required links that do not fit."""
        work, root = self._work, self._settled(np.ones(len(self.posed.link), dtype=bool))
        work.allow("first bands", math.inf)
        placed = None if root is None else self._place_required(root)
        if root is None or placed is None:
            raise self._refusal()
        self._band_after_band(placed)
        work.allow("bounding", math.inf)
        answers = self._bound_each_band(root)
        default = tuning.RATE_WORK if self.posed.provable else tuning.SWITCH_WORK
        with work.within(math.inf if work.set_by_user else default):
            work.allow("local search", math.inf)
            with work.within(tuning.HEURISTIC_SHARE * work.left):
                self._move_links(root)
            work.allow("branch and bound", math.inf)
            bound = self._branch_and_bound(root, answers)
        if not self._in_doubt:
            self.bound = min(self.bound, bound)

    def _refusal(self) -> UnsupportableSetError:
        labels = [self.posed.labels[k] for k in np.flatnonzero(self.posed.required)]
        sure = self.posed.provable and not self._in_doubt
        return UnsupportableSetError(
            f"No choice of bands {'serves' if sure else 'was found that serves'} the required "
            f"{named('link', labels)}. Require fewer, or lower their targets."
        )

    def _rivals(self, options: Indices | list[int]) -> Flags:
        """Return the other options that cannot be on together with these."""
        link, groups = self.posed.link, self.posed.groups
        shut = np.asarray(groups[:, link[options]].any(axis=1) @ groups)
        shut[link[options]] = True
        rivals = shut[link]
        rivals[options] = False
        return rivals

    def _choices(self, allowed: Flags) -> Indices:
        """Return how many options each link is allowed."""
        return np.bincount(self.posed.link[allowed], minlength=len(self.posed.labels))

    def _forced(self, allowed: Flags) -> Flags:
        """Return the options that are all that a required link has left."""
        return allowed & self._required & (self._choices(allowed) == 1)[self.posed.link]

    def _settled(self, allowed: Flags) -> Flags | None:
        """Drop the rivals of forced options. None if that leaves a required link no option."""
        while self._choices(allowed)[self.posed.required].all():
            before = allowed
            for option in np.flatnonzero(self._forced(allowed)).tolist():
                allowed = allowed & ~self._rivals([option])
            if np.array_equal(allowed, before):
                return allowed
        return None

    def _children(self, allowed: Flags, option: int) -> Iterator[Flags]:
        """Yield the node without an option's rivals, and the node without the option.

        Equal bands with the same allowed links could swap, so the option goes from all of them.
        """
        posed, band, without = self.posed, self.posed.band[option], allowed.copy()
        own = posed.parts[band]
        for first, part in zip(self._first_equal, posed.parts, strict=True):
            if first == self._first_equal[band] and np.array_equal(allowed[part], allowed[own]):
                without[part][option - own.start] = False
        for child in map(self._settled, (allowed & ~self._rivals([option]), without)):
            if child is not None:
                yield child

    def _unplaced(self, allowed: Flags) -> int | None:
        """Return an option of a required link that has several, on the least crowded band."""
        forced, band = self._forced(allowed), self.posed.band
        options = np.flatnonzero(allowed & self._required & ~forced)
        crowd = np.bincount(band[forced], minlength=len(self.posed))
        return int(options[crowd[band[options]].argmin()]) if len(options) else None

    def _place_required(self, root: Flags) -> Flags | None:
        """Return a node in which each required link has one band, and fits there."""
        stack = [root]
        for tried in itertools.count():
            self._work.leave_if_abandoned()
            if not stack or (tried > tuning.PLACINGS and self._work.left == 0):
                break
            allowed = stack.pop()
            if self._solve(self._forced(allowed), 0) is not None:
                if (option := self._unplaced(allowed)) is None:
                    return allowed
                stack += reversed(list(self._children(allowed, option)))
        self._in_doubt |= bool(stack)
        return None

    def _band_after_band(self, allowed: Flags) -> None:
        """Give each band in turn its best links, among those that the earlier bands left."""
        forced, each = self._forced(allowed), self._work.left / (4 * len(self.posed))
        for band, part in enumerate(self.posed.parts):
            answer = self._solve_band(
                band, allowed[part], forced[part], min(each, tuning.MOVE_WORK)
            )
            assert answer is not None
            self.best.append(answer)
            allowed = allowed & ~self._rivals(part.start + np.flatnonzero(answer.found.q))

    def _bound_each_band(self, root: Flags) -> list[BandAnswer]:
        """Search each band as if it were the only one, and then to its share of the gap."""
        work, forced = self._work, self._forced(root)
        each = work.left / (len(self._oracles) + 1) if work.set_by_user else tuning.RATE_WORK
        each = each if self.posed.provable else min(each, tuning.MOVE_WORK)
        for band in self._oracles:
            part = self.posed.parts[band]
            self._solve_band(band, root[part], forced[part], min(each, work.left), self._tolerance)
        answers = self._solve(root, min(each, work.left / (len(self._oracles) + 1)))
        assert answers is not None
        self.bound = _bound_of(answers)
        return answers

    def _move_links(self, root: Flags) -> None:
        """Let one link join a band, and its rivals leave, until no such move gains."""
        options, idle = np.flatnonzero(root).tolist(), 0
        for option in itertools.cycle(options):
            if idle >= len(options) or self._work.left == 0 or self._is_beaten(self.bound):
                return
            allowed, before = _on(self.best) & ~self._rivals([option]), self.total
            allowed[option] = True
            if self._choices(allowed)[self.posed.required].all():
                self._offer(self._solve(allowed, min(self._work.left, tuning.MOVE_WORK)))
            idle = 0 if self.total > before + self._tolerance else idle + 1

    def _offer(self, answers: list[BandAnswer] | None) -> None:
        if answers is not None and sum(answer.total for answer in answers) > self.total:
            self.best = answers

    def _is_beaten(self, bound: float) -> bool:
        return bound <= self.total + self._tolerance

    def _branch_and_bound(self, root: Flags, answers: list[BandAnswer]) -> float:
        """Search the node with the highest bound first. Returns the bound that is proved."""
        order, closed = itertools.count(), 0.0
        heap = [(-self.bound, next(order), root, answers)]
        while heap and not self._is_beaten(-heap[0][0]) and self._work.left > 0:
            negated, _, allowed, answers = heapq.heappop(heap)
            if (option := self._unplaced(allowed)) is None:
                option = self._contested(answers)
            if option is None:
                self._offer(answers)
                closed = max(closed, -negated)
                continue
            for child in self._children(allowed, option):
                share = self._work.left / (2 * len(self.posed))
                if (own := self._solve(child, share, (allowed, answers))) is not None:
                    heapq.heappush(heap, (max(negated, -_bound_of(own)), next(order), child, own))
        return max(closed, -heap[0][0] if heap else 0.0, self.total)

    def _contested(self, answers: list[BandAnswer]) -> int | None:
        """Return the loudest option that is on together with a rival."""
        q, posed = np.concatenate([answer.found.q for answer in answers]), self.posed
        uses = self._choices(q > 0)
        clash = (uses > 1) | posed.groups[posed.groups @ uses > 1].any(axis=0)
        loudness = q * clash[posed.link]
        return int(loudness.argmax()) if loudness.any() else None

    def _solve(
        self, allowed: Flags, work: float, parent: tuple[Flags, list[BandAnswer]] | None = None
    ) -> list[BandAnswer] | None:
        """Return each band's answer; None if the forced options do not fit."""
        self._work.meter[WORK] += tuning.NODE_WORK
        forced, answers = self._forced(allowed), []
        changed = np.ones_like(allowed)
        if parent is not None:
            changed = (_on(parent[1]) & ~allowed) | (forced != self._forced(parent[0]))
        for band, part in enumerate(self.posed.parts):
            if parent is not None and not changed[part].any():
                answers.append(parent[1][band])
            elif (answer := self._solve_band(band, allowed[part], forced[part], work)) is None:
                return None
            else:
                answers.append(answer)
        return answers

    def _solve_band(
        self, band: int, allowed: Flags, forced: Flags, work: float, gap: float | None = None
    ) -> BandAnswer | None:
        """Return a band's answer from the cache, unless much more work may now close its gap."""
        key = self._first_equal[band], allowed.tobytes(), forced.tobytes()
        gap = tuning.BAND_GAP_SHARE * self._tolerance / len(self.posed) if gap is None else gap
        known = self._answers.get(key)
        if key in self._answers and (
            known is None or known.found.bound <= known.total + gap or work <= 2 * known.work
        ):
            return known
        floor = np.where(forced, self._tasks[band].links.target, 0.0)
        answer = self._search_band(band, np.flatnonzero(allowed), floor, gap, work)
        if known is not None and answer is not None:
            better = answer if answer.total > known.total else known
            found = better.found._replace(bound=min(known.found.bound, answer.found.bound))
            answer = BandAnswer(found, better.total, answer.work)
        self._answers[key] = answer
        return answer

    def _search_band(
        self, band: int, index: Indices, floor: Floats, gap: float, work: float
    ) -> BandAnswer | None:
        task, posed, whole = self._tasks[band], self.posed, self._oracles[self._first_equal[band]]
        q, level = np.zeros(len(floor)), None if self._levels is None else np.full(len(floor), -1)
        if len(index) == 0:
            return BandAnswer(Found(q, 0.0, level), 0.0, work)
        links = whole.gains.links
        nodes = replace(links.nodes, groups=posed.groups[:, posed.link[posed.parts[band]]])
        oracle = whole.part(replace(links, nodes=nodes).taken(index), index)
        limit = self._work.open_job(oracle.demands.meter, work)
        search = OneBandSearch(task, oracle, task.weight[index], floor[index], limit)
        try:
            found = search.run(self._levels, gap)
        except UnsupportableSetError:
            self._in_doubt |= oracle.in_doubt
            return None
        finally:
            oracle.spend(tuning.BAND_WORK + oracle.gains.gain.size)
            self._work.close_job(limit)
        q[index] = found.q
        if level is not None:
            level[index] = found.level
        total = search.total()
        return BandAnswer(
            Found(q, found.bound, level), total, work if found.bound > total + gap else 0
        )


def _on(answers: list[BandAnswer]) -> Flags:
    return np.concatenate([answer.found.q for answer in answers]) > 0


def _bound_of(answers: list[BandAnswer]) -> float:
    return sum(answer.found.bound for answer in answers)
