"""`certified`: independent samples of any fading, split into a planning and a held-out part.

The solver works on the planning samples. Its answer is extended to a *ladder*: a sequence of
allocations (*rungs*), from the safest to the boldest. Exact binomial tests on the held-out samples
are applied to the rungs in that order, until one fails. docs/confidence.md has the argument.
"""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.errors import counted, in_words
from ..base.units import format_share, from_db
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
# The outage that each rung is planned for, in standard errors below the largest that would pass.
_RUNGS = np.array([0.7, 0.9, 1.1, 1.3, 1.5, 1.75, 2.0, 2.3, 2.6, 3.0, 3.5, 4.0, 5.0, 6.5])
_HEADROOM_DB = np.array([6.0, 3.0, 1.0])  # tried in turn, if even the safest rung fails
_SLOTS_RUNG = 6  # a cautious rung: a schedule has no ladder, so all its links must pass at once
_COSTLY = 0.7  # advice is given if links are planned for less than this share of their limit
_REMOVAL_TRIALS = 6  # the number of links that are tried as the one to remove
_LARGE_SET = 60  # from a larger set, several links are removed at a time


class Certified(FromSamples):
    """Evidence whose confidence is exact, whatever the fading law."""

    name = "certified"
    _risk_share = _LADDER_SHARE  # the share of the risk for testing one link in one allocation

    def objection(self) -> str | None:
        count, links = len(self.samples), len(self.links)
        return too_few_to_certify(count, self.limit.min(), self.confidence, links)

    def oracle(self) -> Oracle:
        return self.planner.oracle(self._planned_outages[0])

    def verify(self, allocation: Allocation) -> Verdict:
        ladder = build_ladder(
            allocation, map(self.planner.oracle, self._planned_outages[1:]), self.links
        )
        power = self._boldest_passing(ladder)
        if not power.any():
            power = self._test_one_by_one(self._with_headroom(ladder[0]))
        figures = {"outage": self.observed_outage(self._held_out, power)}
        return Verdict(self._claim(), power, figures, self._advice(allocation, power))

    def passes(self, index: Indices, power: Floats) -> tuple[Flags, str]:
        passed = (self._boldest_passing([power]) + self._test_one_by_one(power))[index] > 0
        claim, last = self._claim(), f"the last {len(self._held_out):,}"
        if claim.confidence is None:
            why = in_words(claim.doubts)
            return passed, f"it passes the test on {last}, which proves nothing, because {why}"
        return passed, (
            f"{last} certify its limit with {format_share(claim.confidence)} confidence, for "
            "powers that were chosen without them"
        )

    def for_slots(self, needs: Indices) -> "Certified":
        return _ForSlots(self, _LADDER_SHARE / needs.sum())

    def for_lone_links(self) -> "Certified":
        return _ForLoneLinks(self, (1 - _LADDER_SHARE) / len(self.links))

    def describe(self) -> str:
        return f"{super().describe()}; plans are made on the first {self.planner.used:,}"

    @cached_property
    def planner(self) -> Planner:
        return choose_planner(
            self.samples.gain, self.links, self.limit.min(), self.diagnostics.rounding_db
        )

    @property
    def _held_out(self) -> Floats:
        return self.samples.gain[self.planner.used :]

    @cached_property
    def _with_margins(self) -> LinkArrays:
        """The links as they are tested. Margins only make the test stricter, so it stays valid."""
        risk = self.risk / len(self.links)
        drift = drift_margin(
            self.diagnostics.drift, self.limit, risk, counted=True, independent=True
        )
        # Dependent samples get no confidence, and so need no margin for drift.
        independent = np.full(len(self.links), self.diagnostics.dependence is None)
        return (self.rounding + drift.only(independent)).applied(self.links)

    def _failures(self, power: Floats) -> Indices:
        return failures(self._with_margins, self._held_out, power)

    @cached_property
    def _allowed_failures(self) -> Indices:
        """(K,): the most held-out samples that each link may fail in a rung that passes."""
        return most_failures(len(self._held_out), self.limit, self._risk_share * self.risk)

    @cached_property
    def _planned_outages(self) -> Floats:
        """(rungs, K): the outage that each rung is planned for, the boldest first."""
        tested = len(self._held_out)
        edge = (np.maximum(self._allowed_failures, 0) + 1) / (tested + 1)
        error = np.sqrt((1 / tested + 1 / self.planner.effective_count) / (edge * (1 - edge)))
        odds = edge / (1 - edge) * np.exp(-_RUNGS[:, None] * error)
        return odds / (1 + odds)

    def _boldest_passing(self, ladder: list[Floats]) -> Floats:
        """Return the powers of the last rung before the first in which a link fails too often."""
        reached = np.zeros(len(self.links))
        for power in ladder:
            if np.any(self._failures(power) > self._allowed_failures[power > 0]):
                break
            reached = power
        return reached

    def _with_headroom(self, power: Floats) -> Floats:
        """Return powers for the links of the safest rung, with some SINR to spare if they can.

        A few planning samples may be luckier than the held-out samples. That should cost power
        before it costs links.
        """
        index, safest = np.flatnonzero(power), self.planner.oracle(self._planned_outages[-1])
        for margin in from_db(_HEADROOM_DB):
            if (q := safest.rescaled(margin).least_q(index)) is not None:
                return self.links.watts(index, q)
        return power

    def _test_one_by_one(self, power: Floats) -> Floats:
        """Return these powers with the links that Holm's method does not certify turned off."""
        index, failed = np.flatnonzero(power), self._failures(power)
        confidence = 1 - (1 - _LADDER_SHARE) * self.risk
        passed = certified_links(failed, len(self._held_out), self.limit[index], confidence)
        kept = np.zeros(len(power))
        kept[index[passed]] = power[index[passed]]
        return kept

    def _claim(self) -> Claim:
        claim = self.claim(
            f"in {len(self._held_out):,} held-out samples", self.independence_text, exact=True
        )
        if dependence := self.diagnostics.dependence:
            return claim.doubted([f"the samples are not independent ({dependence})"])
        return claim

    def _advice(self, allocation: Allocation, power: Floats) -> dict[str, str]:
        """Say what would admit more links, if the certificate may have cost some."""
        turned_off, strictest = int(np.sum(power[allocation.index] == 0)), self.limit.argmin()
        planned = self._planned_outages[0, strictest]
        if power.all() or not (turned_off or planned < _COSTLY * self.limit[strictest]):
            return {}
        cost = f", and the test turned off {counted(turned_off, 'link')}" if turned_off else ""
        helps = ["more samples", "a lower confidence"]
        fitted = Fitted(self.links, self.limit, self.samples, self.confidence, self.diagnostics)
        if not fitted.objection():
            helps.insert(1, "evidence=fitted (the samples look Rician or Nakagami)")
        return {
            "advice": f"To be certified on {len(self._held_out):,} held-out samples, links were "
            f"planned for an outage of {planned:.2%} or less{cost}. What may admit more: "
            f"{'; '.join(helps)}."
        }


class _ForSlots(Certified):
    """One cautious allocation for each slot. Each test of a link has a `risk_share` of the risk.

    The tests of all the links in all their slots share the ladder's part of the risk. The rest is
    for testing the links that fail alone, in spare slots.
    """

    def __init__(self, whole: Certified, risk_share: float) -> None:
        super().__init__(
            whole.links, whole.limit, whole.samples, whole.confidence, whole.diagnostics
        )
        self.planner, self.risk, self._risk_share = whole.planner, whole.risk, risk_share

    def oracle(self) -> Oracle:
        return self.planner.oracle(self._planned_outages[_SLOTS_RUNG])

    def kept_sinr(self, index: Indices, power: Floats) -> Floats:
        """Return a lower confidence bound on each link's SINR quantile.

        It is the held-out SINR that only the allowed number of failures fall below.
        """
        with_margins, allowed = self._with_margins, self._allowed_failures[index]
        ratios = np.sort(sinr(self._held_out, power, with_margins.noise, index), axis=1)
        kept = np.where(allowed >= 0, ratios[np.arange(len(index)), allowed], 0.0)
        return kept * self.links.target[index] / with_margins.target[index]

    def verify(self, allocation: Allocation) -> Verdict:
        power, index = allocation.power.copy(), allocation.index
        power[index[self._failures(power) > self._allowed_failures[index]]] = 0.0
        outage = self.observed_outage(self._held_out, power)
        return Verdict(self._claim(), power, {"outage": outage})


class _ForLoneLinks(_ForSlots):
    """A lone link's outage falls as its power rises, so the least power that passes is valid."""

    def oracle(self) -> Oracle:
        return Oracle.counting(
            NormalisedGains(self._held_out, self._with_margins), self._allowed_failures
        )


def p_values(failures: Indices, tested: int, outage: Floats) -> Floats:
    """Return the probability of at most these failures, if each outage equals its limit."""
    from scipy.special import bdtr

    return bdtr(failures, tested, outage)


def most_failures(tested: int, outage: Floats, risk: float) -> Indices:
    """Return the most failures whose p-value is within the risk; -1 if even zero is too many."""
    from scipy.special import bdtrik

    near = np.floor(np.nan_to_num(bdtrik(risk, tested, outage))).astype(np.int64)
    return near - (p_values(near, tested, outage) > risk)


def certified_links(failures: Indices, tested: int, outage: Floats, confidence: float) -> Indices:
    """Return the positions of the links whose outage is shown to be within its limit.

    Each link gets an exact binomial test, and Holm's method shares the risk among them.
    """
    p = p_values(failures, tested, outage)
    order = np.argsort(p, kind="stable")
    passes = p[order] <= (1 - confidence) / np.arange(len(order), 0, -1)
    return np.sort(order[np.logical_and.accumulate(passes)])


def build_ladder(
    allocation: Allocation, oracles: Iterable[Oracle], links: LinkArrays
) -> list[Floats]:
    """Return the powers of each rung, safest first. `oracles` are ever stricter tests.

    The whole admitted set has a rung for each test that it passes, to save power if it can. A
    smaller set has one rung, at the safest test that it passes.
    """
    rungs, index = [allocation.power], allocation.index
    for oracle in oracles:
        q = oracle.least_q(index)
        if q is not None and len(index) < len(allocation.index):
            rungs.pop()
        while q is None:
            if np.isin(index, allocation.required).all():
                return rungs[::-1]
            index, q = _remove_link(
                oracle, index, rungs[-1][index] / links.budget[index], allocation
            )
        if len(index) == 0:
            break
        rungs.append(links.watts(index, q))
    return rungs[::-1]


def _remove_link(
    oracle: Oracle, index: Indices, q: Floats, allocation: Allocation
) -> tuple[Indices, Floats | None]:
    """Remove the most obstructive link. Return the rest, and their q if they now fit."""
    b = oracle.gains.mean_b[np.ix_(index, index)]
    score = (q + (b.T @ q) * q) / allocation.weight[index]
    score[np.isin(index, allocation.required)] = -1.0
    by_score = np.argsort(-score, kind="stable")[: np.sum(score >= 0)]
    if len(index) > _LARGE_SET:
        rest = np.delete(index, by_score[: len(index) // 30])
        return rest, oracle.least_q(rest)
    offers = []
    for position in by_score[:_REMOVAL_TRIALS]:
        if (smaller_q := oracle.least_q(np.delete(index, position))) is not None:
            offers.append(
                (allocation.weight[index[position]], smaller_q.max(initial=0), position, smaller_q)
            )
    if not offers:
        return np.delete(index, by_score[0]), None
    _, _, position, smaller_q = min(offers, key=lambda offer: offer[:3])
    return np.delete(index, position), smaller_q


EVIDENCE = Certified
