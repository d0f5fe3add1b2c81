"""The fairest powers: the largest common margin on the targets, or the least common outage."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.errors import InputError, as_sentence, counted
from ..base.progress import Progress
from ..base.units import format_db, format_share
from ..evidence.from_samples import FromSamples
from ..feasibility import large_sets
from ..feasibility.law_outage import LEAST_OUTAGE
from ..feasibility.margin import margin_bounds
from ..feasibility.oracle import Oracle
from ..kernels.types import LAW
from ..results.evaluation import Evaluation
from .evaluating import evaluate
from .task import Task

# The searches run over logarithms: of the margin, or of the odds against an outage.
_LARGEST_LOG_MARGIN = 200.0
_MOST_LOG_ODDS, _LEAST_LOG_ODDS = -math.log(LEAST_OUTAGE), -math.log(999)
_RESOLUTION = 1e-12
_BACK_OFF = 1e-10  # from the last value that passes, so that it passes from any first guess
_FEW_LINKS = 40  # up to here, fifty exact tests take no longer than Newton's method in NumPy
_STEERING_ERROR = 1e-3  # the relative error of a margin that only steers the search for an outage
_SEARCH_SHARE = 0.6  # of the progress bar; the rest is for the check of the powers
_TIED, _BINDS = 1e-6, 0.99  # limits used equally to this share tie; one used above this binds


def balance_margin(task: Task, index: Indices) -> Evaluation:
    """Return the least powers at the largest factor on all targets that the links can have."""
    links, oracle = task.links, task.evidence.oracle()
    for k in filter(oracle.unheard, index):
        fault = (
            "No margin was found for link {}: its own path is absent in too many of the samples. "
            "More samples or a looser outage limit may help."
            if task.from_samples
            else "Link {} has no margin at any power: its own path is absent."
        )
        raise InputError(fault.format(links.labels[k]))
    _require_room_for_least_powers(task, index)
    with Progress("balance") as bar:
        balancer = _Balancer(index, bar, oracle.restricted)
        margin = balancer.largest_margin(oracle)
        power = links.watts(index, balancer.least_q(oracle.rescaled(margin)))
        text = (
            f"The largest common margin on the targets is {margin:.7g} ({format_db(margin)}); "
            f"{_binding(task, power)}.{_estimate_note(task)}"
        )
        bar.update(_SEARCH_SHARE, "checking the powers")
        return evaluate(task, power, margin=margin, balance=text)


def balance_outage(task: Task, index: Indices) -> Evaluation:
    """Return the least powers at the least outage that all the links can have."""

    def oracle_at(log_odds: float) -> Oracle:
        return task.evidence.oracle_for_outage(_outage(log_odds))[0]

    _require_room_for_least_powers(task, index)
    with Progress("balance") as bar:
        balancer = _Balancer(index, bar, task.links.radios.restricted)
        if not balancer.fits(loosest := oracle_at(_LEAST_LOG_ODDS)):
            fail = task.refusal(loosest)
            fault = as_sentence(f"at any outage below 99.9%, {task.links.called(index)} {fail}")
            raise InputError(f"{fault} Balance the margin instead, or name fewer links.")
        log_odds = balancer.largest_log_odds(oracle_at)
        oracle, basis = task.evidence.oracle_for_outage(_outage(log_odds))
        power = task.links.watts(index, balancer.least_q(oracle))
        text = f"{_outage_text(task, log_odds, power)} It rests on {basis}.{_estimate_note(task)}"
        least = 0.0 if log_odds == _MOST_LOG_ODDS else _outage(log_odds)
        bar.update(_SEARCH_SHARE, "checking the powers")
        return evaluate(task, power, common_outage=least, balance=text)


def largest_margin(oracle: Oracle, index: Indices, budget_factor: float = 1.0) -> float:
    """Return the largest factor on the links' targets, with budgets and caps times a factor."""
    balancer = _Balancer(index, Progress("balance", show=False), oracle.restricted)
    return balancer.largest_margin(oracle, budget_factor)


def _require_room_for_least_powers(task: Task, index: Indices) -> None:
    """Refuse links that break a cap at any targets, since their radios cannot go low enough."""
    links, power = task.links, np.zeros(len(task.links))
    power[index] = links.radios.min_power[index]
    if caps := links.caps.named(links.caps.broken(power), links.labels):
        raise InputError(
            f"Even the least powers of {links.called(index)} break {' and '.join(caps)}. Name "
            "fewer links, or raise the cap."
        )


class _NotConvergedError(Exception):
    """Newton's method did not find a margin."""


class _Balancer:
    """The questions that balancing asks about one set of links.

    Bisection with the exact test can answer them all, but every test costs the cube of the number
    of links. For many links, Newton's method on the margin goes first, from its last powers.
    That method scales the powers freely, so it is not for radios that are `restricted`.
    """

    def __init__(self, index: Indices, bar: Progress, restricted: bool) -> None:
        self._index, self._bar, self._done = index, bar, 0.0
        self._use_newton = len(index) > _FEW_LINKS and not restricted
        self._q = np.ones(len(index))
        self._verdicts: dict[bytes, bool] = {}

    def largest_margin(self, oracle: Oracle, budget_factor: float = 1.0) -> float:
        """Return the largest factor on the targets, with budgets and caps times `budget_factor`."""

        def fits(log_margin: float) -> bool:
            return oracle.rescaled(math.exp(log_margin), budget_factor).fits(self._index)

        if self._use_newton:
            with suppress(_NotConvergedError):
                return math.exp(self._log_margin(oracle.rescaled(1.0, budget_factor)) - _BACK_OFF)
        return math.exp(self._bisect(fits, -_LARGEST_LOG_MARGIN, _LARGEST_LOG_MARGIN))

    def largest_log_odds(self, oracle_at: Callable[[float], Oracle]) -> float:
        """Return the log odds of the least outage at which the links fit. 99.9% must do."""
        if self.fits(strictest := oracle_at(_MOST_LOG_ODDS)):
            return _MOST_LOG_ODDS
        if self._use_newton and strictest.demands.kind == LAW:
            with suppress(_NotConvergedError):
                return self._log_odds_at_unit_margin(oracle_at)
        return self._bisect(
            lambda log_odds: self.fits(oracle_at(log_odds)), _LEAST_LOG_ODDS, _MOST_LOG_ODDS
        )

    def fits(self, oracle: Oracle) -> bool:
        """Test the links at one outage. Outages that allow equally many failures share a test."""
        allowed = oracle.demands.allowed.tobytes()
        if allowed not in self._verdicts:
            self._verdicts[allowed] = self._has_margin(oracle)
        return self._verdicts[allowed]

    def least_q(self, oracle: Oracle) -> Floats:
        """Return the links' least q, at a margin or an outage that was found to fit."""
        q = large_sets.least_q_near(oracle, self._index, self._q) if self._use_newton else None
        if q is None and (q := oracle.least_q(self._index)) is None:
            raise InputError("No common margin was found: the gains are out of range.")
        return q

    def _has_margin(self, oracle: Oracle) -> bool:
        if self._use_newton:
            with suppress(_NotConvergedError):
                if abs(log_margin := self._log_margin(oracle, error=1.0)) > _BACK_OFF:
                    return log_margin > 0
        return oracle.fits(self._index)

    def _log_odds_at_unit_margin(self, oracle_at: Callable[[float], Oracle]) -> float:
        """Under a fading law the margin falls smoothly with the outage: find where it is 1."""
        from scipy.optimize import brentq

        @cache
        def log_margin(log_odds: float) -> float:
            found = self._log_margin(oracle_at(log_odds), error=_STEERING_ERROR)
            self._report(abs(found))
            return found

        if not log_margin(_LEAST_LOG_ODDS) > 0 > log_margin(_MOST_LOG_ODDS):
            raise _NotConvergedError
        root, back = (
            brentq(log_margin, _LEAST_LOG_ODDS, _MOST_LOG_ODDS, xtol=_BACK_OFF / 10),
            _BACK_OFF,
        )
        while log_margin(root - back) < 0:
            back *= 2
        return root - back

    def _log_margin(self, oracle: Oracle, error: float = 0.0) -> float:
        """Return the log of a margin that fits: of the largest, or to within a relative `error`."""
        for low, high, q, converged in margin_bounds(oracle, self._index, self._q):
            self._report(1.0 if error else high - low)
            if abs(low) < _LARGEST_LOG_MARGIN and (
                converged or high - low < error * min(abs(low), abs(high))
            ):
                self._q = q
                return low
        raise _NotConvergedError

    def _bisect(self, test: Callable[[float], bool], low: float, high: float) -> float:
        """Return the largest value that passes a monotone test. `low` must pass."""
        while high - low > _RESOLUTION:
            middle = (low + high) / 2
            low, high = (middle, high) if test(middle) else (low, middle)
            self._report(high - low)
        return low - _BACK_OFF

    def _report(self, uncertainty: float) -> None:
        """Show the share of the answer's digits that are known."""
        self._done = max(self._done, math.log(max(uncertainty, _RESOLUTION), _RESOLUTION))
        self._bar.update(_SEARCH_SHARE * self._done)


def _outage(log_odds: float) -> float:
    return 1 / (1 + math.exp(log_odds))


def _outage_text(task: Task, log_odds: float, power: Floats) -> str:
    if log_odds < _MOST_LOG_ODDS:
        least = format_share(_outage(log_odds))
        return f"The least common outage is {least}; {_binding(task, power)}."
    if task.evidence.model is None:  # samples are counted, and cannot show so small an outage
        return "The links can meet their targets in all the samples that were given."
    return f"The common outage can be {format_share(LEAST_OUTAGE)} or less; no limit binds."


def _estimate_note(task: Task) -> str:
    """Return the sentence that a figure needs if it comes from samples alone."""
    if not isinstance(task.evidence, FromSamples):
        return ""
    samples = counted(len(task.evidence.samples), "sample")
    return f" It is an estimate from {samples}, and no confidence is claimed for it."


def _binding(task: Task, power: Floats) -> str:
    """Name the limits that the powers reach, or else the nearest."""
    links = task.links
    if links.radios.level_count[power > 0].any():  # the best setting may be far from every limit
        return "no other choice of the power levels does better"
    shares, loads = power / links.budget, links.caps.load(power)
    reached = max(shares.max(), loads.max(initial=0)) * (1 - _TIED)
    names = links.caps.named(loads >= reached, links.labels)
    if (shares >= reached).any():
        names.insert(0, f"the budget of {links.called(np.flatnonzero(shares >= reached))}")
    limits = " and ".join(names)
    return f"what binds is {limits}" if reached > _BINDS else f"the nearest limit is {limits}"
