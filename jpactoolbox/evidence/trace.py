"""`trace`: samples in time order, of any length and correlation."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.bisection import first_true
from ..base.errors import JpacError, counted
from ..base.limits import check_memory
from ..base.units import format_share
from ..feasibility.normalised import NormalisedGains
from ..feasibility.oracle import Oracle
from ..kernels.types import Flags
from ..network.arrays import LinkArrays
from ..network.sinr import sinr
from ..results.claim import Claim
from ..statistics.dependence import burst_time, correlation_time, distinct_samples
from ..statistics.drift import TraceDrift, levels_db, rival_levels, without_drift
from .base import Allocation, Verdict, failures_within
from .from_samples import FromSamples, failures
from .margins import drift_margin

_EARLIER = 2 / 3  # the share of the trace that a backtest plans on
_FEWEST_TO_BACKTEST = 6
_PLANNED = 0.3  # of the risk; the rest is for the set being chosen on the samples that judge it
_PLAINLY = 2  # times the risk: a link that fails even so lenient a test loses the confidence
_AMPLE = 0.5  # samples are ample if they allow a link this share of its limit
_FEWEST_WITH_DRIFT = 400  # fewer samples cannot tell how far a drift may go


class Backtest(NamedTuple):
    """Each link's outage on the later samples, under a plan from the earlier; NaN if left out."""

    outage: Floats
    text: str
    broken: bool = False  # by more than chance explains


@dataclass(frozen=True)
class Stretch:
    """The failures that each link may have in the samples, with its margins.

    If the samples are too few for a confidence, a link follows a simple rule instead: it meets
    every sample in which its own path was heard, and the others count against its limit.
    """

    gains: NormalisedGains  # of the links with their margins
    times: Floats  # so many samples are worth one
    allowed: Indices
    confident: Flags  # False for a link that follows the simple rule

    @classmethod
    def of(
        cls, gain: Floats, drift: TraceDrift, links: LinkArrays, limit: Floats, risk: float
    ) -> "Stretch":
        """Judge (N, K, K) gains, where each link may break its limit with this risk."""
        count, times = len(gain), correlation_times(gain, limit)
        pairs = zip(times, limit, strict=True)
        allowed = np.array([allowed_failures(count, *pair, risk) for pair in pairs])
        unheard = np.count_nonzero(np.einsum("nkk->nk", gain) == 0, axis=0)
        confident = (allowed >= unheard) | (allowed >= _AMPLE * limit * count)
        confident &= count >= _FEWEST_WITH_DRIFT or not drift.is_plain
        simple = np.minimum(unheard, failures_within(limit, count))
        margin = drift_margin(drift, limit, risk, counted=True, independent=False).only(confident)
        gains = NormalisedGains(gain, margin.applied(links))
        return cls(gains, times, np.where(confident, allowed, simple), confident)

    def oracle(self) -> Oracle:
        """Return the exact test."""
        return Oracle.counting(self.gains, self.allowed)


class Trace(FromSamples):
    """The confidence is approximate, and assumes that the channel goes on as it has."""

    name = "trace"
    _turns = 1  # a link's risk is shared among so many slots

    def oracle(self) -> Oracle:
        return self._whole.oracle()

    def verify(self, plan: Allocation) -> Verdict:
        gain = self.samples.gain
        if not self.passes(plan.index, plan.power)[0].all():
            names = self.links.names(plan.index)
            raise JpacError(f"Links {names} failed the final SINR check. This is a bug.")
        backtest = self._backtest(plan)
        figures = {"outage": self.seen_outage(gain, plan.power), "backtest_outage": backtest.outage}
        notes = {"backtest": backtest.text}
        return Verdict(self._claim(plan, backtest), plan.power, figures, notes)

    def for_slots(self, needs: Indices) -> "Trace":
        slots = Trace(self.links, self.limit, self.samples, self.confidence, self.diagnostics)
        slots._turns = int(needs.max())
        return slots

    def passes(self, index: Indices, power: Floats) -> tuple[Flags, str]:
        test = (
            "it fails no more often than a trace of this length and correlation allows, with a "
            "margin for drift; or, if the trace is too short for that, only where it was not heard"
        )
        return self._failures(power) <= self._whole.allowed[index], test

    def _failures(self, power: Floats) -> Indices:
        return failures(self._whole.gains.links, self.samples.gain, power)

    @cached_property
    def _whole(self) -> Stretch:
        check_memory(2 * self.samples.gain.nbytes, "Solving this problem")
        return self._stretch(self.samples.gain, self.diagnostics.drift)

    @cached_property
    def _earlier(self) -> Stretch:
        gain = self.samples.gain[: round(_EARLIER * len(self.samples))]
        return self._stretch(gain, TraceDrift.of(gain))

    def _stretch(self, gain: Floats, drift: TraceDrift) -> Stretch:
        risk = _PLANNED * self.risk / (len(self.links) * self._turns)
        return Stretch.of(gain, drift, self.rounding.applied(self.links), self.limit, risk)

    def _planned_earlier(self, plan: Allocation) -> tuple[LinkArrays, Floats]:
        """Return the targets and the powers that the earlier samples alone would have led to.

        The admitted links are offered first, and then the others, so that a link which looked
        fine and then collapsed is not spared. If the targets follow the powers, the powers stay.
        """
        links, oracle = self.links, self._earlier.oracle()
        if plan.targets_follow:
            q, target = plan.power[plan.index] / links.budget[plan.index], links.target.copy()
            target[plan.index] *= q / oracle.needs(plan.index, q)
            return replace(links, target=target), plan.power
        others = np.delete(np.arange(len(links)), plan.index)
        return links, links.watts(*oracle.fill([*plan.index, *others]))

    def _backtest(self, plan: Allocation) -> Backtest:
        """Plan on the earlier samples, and judge on the later."""
        from scipy.special import betainc

        unknown = np.full(len(self.links), np.nan)
        if len(self.samples) < _FEWEST_TO_BACKTEST:
            return Backtest(unknown, "The trace is too short for a backtest.")
        links, power = self._planned_earlier(plan)
        index, cut = np.flatnonzero(power), self._earlier.gains.c.shape[1]
        if len(index) == 0:
            text = f"There is no backtest: no link could be planned on the first {cut:,} samples."
            return Backtest(unknown, text)
        later = self.samples.gain[cut:]
        outage = self.over_all_links(index, failures(links, later, power) / len(later))
        share, limit = outage[index], self.limit[index]
        worth = len(later) / self._whole.times[index]
        chance = betainc(share * worth + 1e-12, (1 - share) * worth + 1, limit)  # of so many
        over = index[share > limit]
        broken = bool(np.any(chance * len(index) < self.risk))
        by = f"by {'more' if broken else 'no more'} than chance explains"
        verdict = f"{self.links.called(over)} broke the limit, {by}" if len(over) else "all held"
        planned = counted(len(index), "rate" if plan.targets_follow else "link")
        text = (
            f"Backtest, of {planned} planned on the first {cut:,} samples and "
            f"judged on the last {len(later):,}: {verdict}; the worst outage was "
            f"{format_share(share.max())}."
        )
        return Backtest(outage, text, broken)

    def _claim(self, plan: Allocation, backtest: Backtest) -> Claim:
        count, whole = len(self.samples), self._whole
        worth = max(round(count / whole.times.max()), 1)
        claim = self.claim(
            f"in the {counted(count, 'sample')} of this trace",
            f"the channel goes on as in this trace ({count:,} samples, worth about {worth:,} "
            "independent ones)",
            "any drift is like Gauss-Markov shadowing that is no slower than the trace is long",
            not_covered=("outages in bursts so rare that the trace holds few or none",),
        )
        if not whole.confident[plan.index].all():
            few = f"they are worth only about {worth:,} independent ones"
            slow = "the gains change slowly, and the trace is too short to tell how far they may go"
            return claim.doubted([slow if self.diagnostics.drift.is_plain else few])
        if backtest.broken:
            return claim.doubted(["the backtest shows that the channel changes"])
        if self._outages_cluster(plan):
            return claim.doubted(["the outages come in longer runs than was allowed for"])
        return claim

    def _outages_cluster(self, plan: Allocation) -> bool:
        """Return whether the SINRs change plainly more slowly than the paths had suggested."""
        gain, index = self.samples.gain, plan.index
        ratios = sinr(gain, plan.power, self.links.noise, index)
        limit = self.limit[index]
        allowed = [
            allowed_failures(len(gain), time_of_outages(row, share), share, _PLAINLY * self.risk)
            for row, share in zip(ratios, limit, strict=True)
        ]
        return bool(np.any(self._failures(plan.power) > allowed))


def correlation_times(gain: Floats, limit: Floats) -> Floats:
    """Return, for each link, how many samples are worth one for counting its outages.

    The outages depend on powers that are not yet known. So this is the longer of two times: of
    the deepest fades of the link's own path, and of those against its strongest rivals. A short
    trace hides long runs in some links by chance, so none gets less than the upper quartile.
    """
    copies, (ratios, links) = len(gain) / distinct_samples(gain), rival_levels(gain)
    times = np.full(len(limit), copies)
    for k, share in enumerate(limit):
        own = time_of_outages(gain[:, k, k], share)
        times[k] = max(copies, own, _time_of_lows(ratios[:, links == k], share))
    return np.maximum(times, np.quantile(times, 0.75))


def time_of_outages(series: Floats, share: float) -> float:
    """Return the correlation time of a gain's or an SINR's deepest fades, or of its blackouts."""
    return max(_time_of_lows(levels_db(series[:, None]), share), burst_time(series))


def _time_of_lows(levels: Floats, share: float) -> float:
    """Return the correlation time of being among the lowest values, for (N, series) levels.

    Drift has a margin of its own, so it is taken out wherever that shortens the time.
    """
    if levels.size == 0:
        return 1.0
    share = min(max(share, 10 / len(levels)), 0.5)  # a handful of events would show no pattern

    def time(levels: Floats) -> float:
        edge = np.quantile(levels, share, axis=0)
        below, up_to = levels < edge, levels <= edge  # these differ where levels repeat
        lows = [below] if np.array_equal(below, up_to) else [below, up_to]
        return max(correlation_time(events.astype(float)) for events in lows)

    return min(time(levels), time(without_drift(levels)))


def allowed_failures(count: int, time: float, limit: float, risk: float) -> int:
    """Return the most failures that still bound the outage by the limit; -1 if none would.

    It is the binomial test, with the failures and the samples both divided by the time.
    """
    from scipy.special import betaincc

    def too_many(failures: int) -> bool:
        return bool(betaincc(failures / time + 1, (count - failures) / time, limit) > risk)

    return first_true(too_many, 0, count) - 1


EVIDENCE = Trace
