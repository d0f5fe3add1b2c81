"""The search over powers, where a link may have any rate: log2(1 + SINR)."""

import math
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from ..base.arguments import Floats, Indices
from ..feasibility.oracle import Oracle
from ..kernels.rates.ascent import first_incumbent, switch_links, wmmse
from ..kernels.rates.box_model import model_nonconvex
from ..kernels.rates.boxes import Boxes, search_boxes
from ..kernels.rates.envelope import BoundTerms
from ..kernels.rates.groups import box_keeps_groups, contested_link, keep_strongest, silence_rivals
from ..kernels.rates.power_levels import (
    available_rate,
    available_response,
    improve_available,
    round_box,
)
from ..kernels.rates.prices import Ascent, RateProblem
from ..kernels.rates.stack import max_rate_each, wmmse_each
from ..kernels.stack import NetworkStack
from ..kernels.types import WORST, Laws
from ..search.parallel import JobQueue
from ..search.stages import Stage, run_stages
from ..search.work import WorkLimit
from . import tuning

_ERROR = 1e-7  # in bits per link: the error of an outage's integral, and its margin
_ON_A_LIMIT = 1e-10  # a load within this share of a budget or a cap leaves no room
_LEAST_VARIANCE = 1e-4  # of the direct path; with less, `_curvature` is too great to be of use


def error_of(weight: Floats) -> Any:
    """Return what a bound allows for numerical error, with the links on the last axis."""
    return _ERROR * weight.sum(axis=-1)


class PowerSpace:
    """The arrays of the compiled searches over powers, and the calls into them.

    In the `oracle` every target is 1. `min_sinr` holds the required links' own targets, and 0 for
    the other links. `feasible_q` meets those targets within all the limits.
    """

    def __init__(
        self, oracle: Oracle, weight: Floats, min_sinr: Floats, feasible_q: Floats
    ) -> None:
        count, limits = len(weight), len(oracle.gains.caps) + np.count_nonzero(min_sinr)
        groups = oracle.gains.links.nodes.groups
        may_send = (min_sinr > 0) | ~groups[groups @ (min_sinr > 0)].any(axis=0)
        self.problem = RateProblem(
            links=np.arange(count, dtype=np.int64),
            weight=weight / math.log(2),
            min_sinr=min_sinr,
            max_q=np.array(
                [may_send[k] and not oracle.unheard(k) for k in range(count)], dtype=float
            ),
            feasible_q=feasible_q,
            curvature=_curvature(oracle.demands.laws),
            best_q=np.zeros(count),
            total=np.zeros(1),
            rows=np.zeros((count, count + 1)),
            limits=np.zeros((limits, count + 1)),
            multipliers=np.zeros(limits),
            interference=np.zeros(count),
            high_interference=np.zeros(count),
            loss=np.zeros(count),
            price=np.zeros(count),
        )
        self.terms = BoundTerms(*np.zeros((len(BoundTerms._fields), count)))
        ascent = Ascent(*np.zeros((len(Ascent._fields), count)))
        depth = min(tuning.BOXES_PER_LINK * count, tuning.STACK_CELLS // count)
        boxes = Boxes(np.empty((depth, count)), np.empty((depth, count)), np.empty(depth))
        self._oracle, self._weight = oracle, weight
        self._for_ascent = oracle.demands, self.problem, ascent
        self._for_boxes = *self._for_ascent, self.terms, boxes
        if oracle.demands.kind != WORST:
            model_nonconvex.load()
        if len(groups):
            for kernel in (box_keeps_groups, contested_link, keep_strongest, silence_rivals):
                kernel.load()
        if oracle.restricted:
            for kernel in (improve_available, available_rate, available_response, round_box):
                kernel.load()

    @property
    def q(self) -> Floats:
        """The best powers so far, as shares of the budgets."""
        return self.problem.best_q.copy()

    @property
    def total(self) -> float:
        """The weighted sum of rates at the best powers so far."""
        return float(self.problem.total[0])

    def wmmse(self) -> Floats:
        """Return WMMSE's q, at the nearest powers that the radios have. Nothing may fade."""
        q = np.empty(len(self._weight))
        wmmse(self._oracle.demands, self.problem, q)
        radios = self._oracle.gains.links.radios
        return radios.nearest(q * radios.max_power) / radios.max_power if radios.restricted else q

    def wmmse_each(self, stack: NetworkStack) -> None:
        """Write WMMSE's q for networks that overwrite the oracle's, one after another."""
        wmmse_each(self._oracle.demands, self.problem, stack)

    def start(self) -> None:
        """Find a first incumbent."""
        first_incumbent(*self._for_ascent)

    def switch(self) -> None:
        """Improve the incumbent by switching links on and off."""
        switch_links(*self._for_ascent)

    def bound(self, gap: float) -> float:
        """Branch and bound, aiming within `gap` of the incumbent. Returns the bound it proves."""
        error = error_of(self._weight)
        return search_boxes(*self._for_boxes, max(gap - 2 * error, 0.0)) + error

    def solve_each(self, stack: NetworkStack, gap: float) -> Floats:
        """Solve networks that overwrite the oracle's, one after another. Returns their bounds."""
        errors, bounds = error_of(stack.weight), np.full(len(stack.q), math.inf)
        max_rate_each(*self._for_boxes, stack, np.maximum(gap - 2 * errors, 0.0), bounds)
        return bounds + errors

    def bound_by_groups(self, work: WorkLimit) -> float:
        """Return the sum of the bounds of groups of links, each with the channel to itself."""

        def job(weight: Floats, oracle: Oracle, own: WorkLimit) -> float:
            alone = PowerSpace(oracle, weight, 0 * weight, 0 * weight)
            return best_powers(alone, tuning.ROUGH_GAP * weight.mean(), own, provable=True)

        oracle, groups = self._oracle, _groups(self._oracle.gains.mean_b)
        with JobQueue(oracle, work) as queue:
            each = work.allowed / len(groups)
            for group in groups:
                part = oracle.part(oracle.gains.links.taken(group), group)
                queue.submit(partial(job, self._weight[group]), each, part)
            return sum(queue.next_result() for _ in groups)


@dataclass
class _PowerSearch:
    """The state of a search over powers. The incumbent is in the `space`."""

    space: PowerSpace
    tolerance: float  # the gap at which the incumbent counts as optimal
    work: WorkLimit
    provable: bool  # whether a bound would say anything of the true problem
    bound: float = math.inf  # on the weighted sum of rates

    @property
    def proved(self) -> bool:
        return self.bound < math.inf and self.bound <= self.space.total + self.tolerance

    @property
    def may_finish(self) -> bool:
        """Whether a long branch and bound is worth trying."""
        return self.work.set_by_user or len(self.space.q) <= tuning.LARGEST_PROVABLE

    def branch_and_bound(self) -> None:
        self.bound = min(self.bound, self.space.bound(self.tolerance))

    def bound_by_groups(self) -> None:
        if self.work.allowed:
            self.bound = min(self.bound, self.space.bound_by_groups(self.work))

    def narrow_gap(self) -> None:
        """Prove ever narrower gaps, since a depth-first search that is cut short proves little."""
        while not self.proved and self.work.allowed > 0:
            gap = max(tuning.NARROWING * (self.bound - self.space.total), self.tolerance)
            narrower = self.space.bound(gap)
            if not narrower < self.bound:
                return
            self.bound = narrower


_PowerStage = Stage[_PowerSearch]
_STAGES = (
    _PowerStage(
        "first powers",
        lambda search: search.space.start(),
        share=tuning.HEURISTIC_SHARE,
        work=tuning.START_WORK,
        elastic=True,
    ),
    _PowerStage(
        "branch and bound", _PowerSearch.branch_and_bound, share=0.25, work=tuning.SHORT_PROOF_WORK
    ),
    _PowerStage(
        "local search",
        lambda search: search.space.switch(),
        share=tuning.HEURISTIC_SHARE,
        work=tuning.SWITCH_WORK,
        elastic=True,
    ),
    _PowerStage(
        "branch and bound",
        _PowerSearch.branch_and_bound,
        share=tuning.BOUND_SHARE,
        when=lambda search: search.may_finish,
        work=tuning.BOUND_WORK,
        scale=lambda search: math.inf if search.provable else 1.0,
        elastic=True,
    ),
    _PowerStage(
        "bounding",
        _PowerSearch.bound_by_groups,
        share=tuning.BOUND_SHARE,
        when=lambda search: search.provable and len(search.space.q) > tuning.GROUP,
        work=tuning.GROUPS_WORK,
        elastic=True,
    ),
    _PowerStage(
        "bounding",
        _PowerSearch.narrow_gap,
        share=1.0,
        when=lambda search: search.provable,
        work=tuning.BOUND_WORK,
        elastic=True,
    ),
)


def best_powers(space: PowerSpace, tolerance: float, work: WorkLimit, provable: bool) -> float:
    """Leave the best powers that the work allows in the space; return a bound on the throughput."""
    search = _PowerSearch(space, tolerance, work, provable)
    run_stages(search, _STAGES)
    return search.bound


@cache
def _curvature(laws: Laws) -> float:
    """Return  M E[X_j^2] / 2,  where the direct path's density falls no more steeply than M.

    M is read off second differences of its distribution function, with a tenth added for the grid.
    """
    (shape, los), own, cross = laws.direct, laws.direct.variance, laws.cross.variance
    if shape < 1 or own < _LEAST_VARIANCE:  # the density has a pole, or is nearly a spike
        return math.inf
    from scipy.special import chndtr

    step, theta = math.sqrt(own) / 100, (1 - los) / shape
    x = max(1 - 800 * step, 0.0) + step * np.arange(1600)
    steepest = -np.diff(chndtr(2 * x / theta, 2 * shape, 2 * los / theta), 2).min() / step**2
    return 1.1 * steepest * (1 + cross) / 2


def _groups(b: Floats) -> list[Indices]:
    """Share the links out into groups that disturb each other as much as a greedy choice finds."""
    coupling, free, groups = np.log1p(b) + np.log1p(b.T), np.ones(len(b), dtype=bool), []
    for first in np.argsort(coupling.sum(axis=1), kind="stable"):  # from the edge inwards
        members: list[int] = []
        pull, link = np.zeros(len(b)), first
        while free[link] and len(members) < tuning.GROUP:
            members.append(link)
            free[link], pull = False, pull + coupling[link]
            link = np.where(free, pull, -1).argmax()
        groups += [np.array(members)] if members else []
    return groups


def interior_point(
    oracle: Oracle, required: Indices, least: Floats, floor: Floats
) -> tuple[Floats, Floats]:
    """Return q for all links that is strictly within the limits, and the SINR floors that it meets.

    The required links' `least` q is raised halfway to the nearest limit. If it is on a limit
    already, the floors give way instead, by less than a target may be missed in rounding.
    """
    q = np.zeros(len(oracle.gains.c))
    q[required] = least
    if oracle.restricted:  # a raised power might not be available
        return q, floor
    fullest = max(q.max(), (oracle.gains.caps @ q).max(initial=0))
    if fullest > 1 - _ON_A_LIMIT:
        return q * (1 - _ON_A_LIMIT), floor * (1 - 2 * _ON_A_LIMIT)
    return q * (1 + 1 / fullest) / 2, floor
