"""`certified`: independent samples of any fading. The first make plans, and the rest test them."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.errors import counted, in_words
from ..base.units import format_share
from ..feasibility.normalised import NormalisedGains
from ..feasibility.oracle import Oracle
from ..kernels.types import Flags
from ..network.arrays import LinkArrays
from ..network.sinr import sinr
from ..results.claim import Claim
from .base import Allocation, Verdict
from .fitted import Fitted
from .from_samples import FromSamples, failures
from .least_samples import too_few_to_certify
from .margins import drift_margin
from .planners import Planner, choose_planner

_LADDER_SHARE = 0.8  # of the risk; the rest is for testing the safest rung link by link
# The outage levels that plans are made for, in standard errors below the most that would pass.
_RUNGS = np.array([0.7, 0.9, 1.1, 1.3, 1.5, 1.75, 2.0, 2.3, 2.6, 3.0, 3.5, 4.0, 5.0, 6.5])
_SLOTS_RUNG = 6  # a schedule has no ladder, so all of its links must pass at once
_COSTLY = 0.7  # planning for less than this share of the limit is worth a word
_TRIED = 6  # so many links are tried as the one to leave out
_FEW = 60  # from a larger set, links are taken several at a time


class Certified(FromSamples):
    """The guarantee is exact, whatever the fading; docs/confidence.md has the argument."""

    name = "certified"
    _share = _LADDER_SHARE  # of the risk, at which one link is tested in one plan

    def objection(self) -> str | None:
        count, links = len(self.samples), len(self.links)
        return too_few_to_certify(count, self.limit.min(), self.confidence, links)

    def oracle(self) -> Oracle:
        return self._planner.oracle(self._levels[0])

    def verify(self, plan: Allocation) -> Verdict:
        ladder = build_ladder(plan, map(self._planner.oracle, self._levels[1:]), self.links)
        passed = self._climb(ladder), self._test_one_by_one(ladder[0])
        power = max(passed, key=lambda p: (p[plan.required].all(), plan.weight @ (p > 0)))
        figures = {"outage": self.seen_outage(self._held_out, power)}
        return Verdict(self._claim(), power, figures, self._advice(plan, power))

    def passes(self, index: Indices, power: Floats) -> tuple[Flags, str]:
        passed = (self._climb([power]) + self._test_one_by_one(power))[index] > 0
        claim, last = self._claim(), f"the last {len(self._held_out):,}"
        if claim.confidence is None:
            why = in_words(claim.doubts)
            return passed, f"it passes the test on {last}, which proves nothing, because {why}"
        return passed, (
            f"{last} certify its limit with {format_share(claim.confidence)} confidence, for "
            "powers that were chosen without them"
        )

    def for_slots(self, needs: Indices) -> "Certified":
        return _Slots(self, _LADDER_SHARE / needs.sum())

    def for_lone_links(self) -> "Certified":
        return _LoneLinks(self, (1 - _LADDER_SHARE) / len(self.links))

    def describe(self) -> str:
        return f"{super().describe()}; plans are made on the first {self._planner.used:,}"

    @cached_property
    def _planner(self) -> Planner:
        return choose_planner(
            self.samples.gain, self.links, self.limit.min(), self.diagnostics.rounding_db
        )

    @property
    def _held_out(self) -> Floats:
        return self.samples.gain[self._planner.used :]

    @cached_property
    def _guarded(self) -> LinkArrays:
        """The links as they are tested. A margin only makes the test stricter, and so exact."""
        risk = self.risk / len(self.links)
        drift = drift_margin(
            self.diagnostics.drift, self.limit, risk, counted=True, independent=True
        )
        # Or else none is claimed.
        sound = np.full(len(self.links), self.diagnostics.dependence is None)
        return (self.rounding + drift.only(sound)).applied(self.links)

    def _failures(self, power: Floats) -> Indices:
        return failures(self._guarded, self._held_out, power)

    @cached_property
    def _passing(self) -> Indices:
        """The most held-out failures with which each link lets a rung pass."""
        return most_failures(len(self._held_out), self.limit, self._share * self.risk)

    @cached_property
    def _levels(self) -> Floats:
        """(rungs, K): the outage levels, the boldest first."""
        tested = len(self._held_out)
        edge = (np.maximum(self._passing, 0) + 1) / (tested + 1)
        error = np.sqrt((1 / tested + 1 / self._planner.worth) / (edge * (1 - edge)))
        odds = edge / (1 - edge) * np.exp(-_RUNGS[:, None] * error)
        return odds / (1 + odds)

    def _climb(self, ladder: list[Floats]) -> Floats:
        """Return the last rung before the first on which any link fails too often."""
        reached = np.zeros(len(self.links))
        for power in ladder:
            if np.any(self._failures(power) > self._passing[power > 0]):
                break
            reached = power
        return reached

    def _test_one_by_one(self, power: Floats) -> Floats:
        """Return these powers with the links that Holm's method does not certify turned off."""
        index, failed = np.flatnonzero(power), self._failures(power)
        confidence = 1 - (1 - _LADDER_SHARE) * self.risk
        passed = certified(failed, len(self._held_out), self.limit[index], confidence)
        kept = np.zeros(len(power))
        kept[index[passed]] = power[index[passed]]
        return kept

    def _claim(self) -> Claim:
        claim = self.claim(
            f"in {len(self._held_out):,} held-out samples", self.independence, exact=True
        )
        if dependence := self.diagnostics.dependence:
            return claim.doubted([f"the samples are not independent ({dependence})"])
        return claim

    def _advice(self, plan: Allocation, power: Floats) -> dict[str, str]:
        """Say what would admit more links, if the certificate may have cost some."""
        turned_off, strictest = int(np.sum(power[plan.index] == 0)), self.limit.argmin()
        level = self._levels[0, strictest]
        if power.all() or not (turned_off or level < _COSTLY * self.limit[strictest]):
            return {}
        cost = f", and the test turned off {counted(turned_off, 'link')}" if turned_off else ""
        helps = ["more samples", "a lower confidence"]
        fitted = Fitted(self.links, self.limit, self.samples, self.confidence, self.diagnostics)
        if not fitted.objection():
            helps.insert(1, "evidence=fitted (the samples look Rician or Nakagami)")
        return {
            "advice": f"To be certified on {len(self._held_out):,} held-out samples, links were "
            f"planned for an outage of {level:.2%} or less{cost}. What may admit more: "
            f"{'; '.join(helps)}."
        }


class _Slots(Certified):
    """One cautious plan for each slot. Each link is tested in each, at a `share` of the risk."""

    def __init__(self, whole: Certified, share: float) -> None:
        super().__init__(
            whole.links, whole.limit, whole.samples, whole.confidence, whole.diagnostics
        )
        self._planner, self._share = whole._planner, share

    def oracle(self) -> Oracle:
        return self._planner.oracle(self._levels[_SLOTS_RUNG])

    def kept_sinr(self, index: Indices, power: Floats) -> Floats:
        """The held-out SINR that only so many fall short of is a lower confidence bound."""
        guarded, passing = self._guarded, self._passing[index]
        ratios = np.sort(sinr(self._held_out, power, guarded.noise, index), axis=1)
        kept = np.where(passing >= 0, ratios[np.arange(len(index)), passing], 0.0)
        return kept * self.links.target[index] / guarded.target[index]

    def verify(self, plan: Allocation) -> Verdict:
        power, index = plan.power.copy(), plan.index
        power[index[self._failures(power) > self._passing[index]]] = 0.0
        outage = self.seen_outage(self._held_out, power)
        return Verdict(self._claim(), power, {"outage": outage})


class _LoneLinks(_Slots):
    """A lone link's outage falls as its power rises, so the least power that passes is valid."""

    def oracle(self) -> Oracle:
        return Oracle.counting(NormalisedGains(self._held_out, self._guarded), self._passing)


def p_values(failures: Indices, tested: int, outage: Floats) -> Floats:
    """Return the chance of so few failures, for links whose outage is on its limit."""
    from scipy.special import bdtr

    return bdtr(failures, tested, outage)


def most_failures(tested: int, outage: Floats, risk: float) -> Indices:
    """Return the most failures whose p-value is within the risk; -1 if even none is not."""
    from scipy.special import bdtrik

    near = np.floor(np.nan_to_num(bdtrik(risk, tested, outage))).astype(np.int64)
    return near - (p_values(near, tested, outage) > risk)


def certified(failures: Indices, tested: int, outage: Floats, confidence: float) -> Indices:
    """Return the places of the links whose outage is shown to be within its limit.

    Each link gets an exact binomial test, and Holm's method shares the risk among them.
    """
    chances = p_values(failures, tested, outage)
    order = np.argsort(chances, kind="stable")
    passes = chances[order] <= (1 - confidence) / np.arange(len(order), 0, -1)
    return np.sort(order[np.logical_and.accumulate(passes)])


def build_ladder(plan: Allocation, oracles: Iterable[Oracle], links: LinkArrays) -> list[Floats]:
    """Return the powers of each rung, safest first. `oracles` are ever stricter tests.

    The plan's whole set has a rung for each test that it passes, to save power if it can. A
    smaller set has one rung, at the safest test that it passes.
    """
    rungs, index = [plan.power], plan.index
    for oracle in oracles:
        q = oracle.least_q(index)
        if q is not None and len(index) < len(plan.index):
            rungs.pop()
        while q is None:
            if np.isin(index, plan.required).all():
                return rungs[::-1]
            index, q = _shrink(oracle, index, rungs[-1][index] / links.budget[index], plan)
        if len(index) == 0:
            break
        rungs.append(links.watts(index, q))
    return rungs[::-1]


def _shrink(
    oracle: Oracle, index: Indices, q: Floats, plan: Allocation
) -> tuple[Indices, Floats | None]:
    """Leave out the link that is most in the way; return the rest, and their q if they now fit."""
    b = oracle.gains.mean_b[np.ix_(index, index)]
    trouble = (q + (b.T @ q) * q) / plan.weight[index]
    trouble[np.isin(index, plan.required)] = -1.0
    suspects = np.argsort(-trouble, kind="stable")[: np.sum(trouble >= 0)]
    if len(index) > _FEW:
        rest = np.delete(index, suspects[: len(index) // 30])
        return rest, oracle.least_q(rest)
    offers = []
    for place in suspects[:_TRIED]:
        if (less := oracle.least_q(np.delete(index, place))) is not None:
            offers.append((plan.weight[index[place]], less.max(initial=0), place, less))
    if not offers:
        return np.delete(index, suspects[0]), None
    _, _, place, less = min(offers, key=lambda offer: offer[:3])
    return np.delete(index, place), less


EVIDENCE = Certified
