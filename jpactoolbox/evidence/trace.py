"""`trace`: samples in time order, of any length and correlation.

A link's failures are bounded by a binomial test on the effective number of samples, with a margin
for drift. A backtest then plans on the earlier samples and judges on the later samples.
"""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.errors import JpacError, counted
from ..base.limits import check_memory
from ..base.units import format_share
from ..feasibility.normalised import NormalisedGains
from ..feasibility.oracle import Oracle
from ..kernels.types import Flags
from ..network.arrays import LinkArrays
from ..network.nodes import Nodes
from ..network.sinr import sinr
from ..results.claim import Claim
from ..statistics.dependence import burst_time, correlation_time, distinct_samples
from ..statistics.drift import TraceDrift, gains_db, ratios_to_interferers, without_drift
from .base import Allocation, Verdict, failures_within
from .from_samples import FromSamples, failures
from .margins import drift_margin

_BACKTEST_SPLIT = 2 / 3  # the share of the trace that a backtest plans on
_FEWEST_TO_BACKTEST = 6
# The share of the risk for planning; the rest allows for choosing the set on the samples that judge
# it.
_PLANNING_RISK = 0.3
_LENIENT_RISK = 2  # a factor on the risk: if a link fails even this test, no confidence is claimed
_AMPLE = 0.5  # samples suffice if they allow a link this share of its outage limit
_FEWEST_WITH_DRIFT = 400  # fewer samples cannot tell how far a drift may go


class Backtest(NamedTuple):
    """Each link's outage on the later samples, at powers from the earlier; NaN if silent."""

    outage: Floats
    text: str
    broken: bool = False  # whether a limit was broken by more than chance explains


@dataclass(frozen=True)
class TraceSegment:
    """Successive samples of a trace, with each link's margins and its allowed failures.

    If the samples are too few for a confidence, a link follows a simple rule instead: it meets its
    target in every sample in which its direct gain is not zero, and the other samples count against
    its outage limit.
    """

    gains: NormalisedGains  # of the links with their margins
    times: Floats  # each link's correlation time, in samples
    allowed: Indices
    confident: Flags  # False for a link that follows the simple rule

    @classmethod
    def of(
        cls, gain: Floats, drift: TraceDrift, links: LinkArrays, limit: Floats, risk: float
    ) -> "TraceSegment":
        """Analyse (N, K, K) gains. `risk` is the probability that a link breaks its limit."""
        count, times = len(gain), correlation_times(gain, limit, links.nodes)
        pairs = zip(times, limit, strict=True)
        allowed = np.array([allowed_failures(count, *pair, risk) for pair in pairs])
        unheard = np.count_nonzero(np.einsum("nkk->nk", gain) == 0, axis=0)
        confident = (allowed >= unheard) | (allowed >= _AMPLE * limit * count)
        confident &= count >= _FEWEST_WITH_DRIFT or not drift.is_significant
        simple = np.minimum(unheard, failures_within(limit, count))
        margin = drift_margin(drift, limit, risk, counted=True, independent=False).only(confident)
        gains = NormalisedGains(gain, margin.applied(links))
        return cls(gains, times, np.where(confident, allowed, simple), confident)

    def oracle(self) -> Oracle:
        """Return the exact test."""
        return Oracle.counting(self.gains, self.allowed)


class Trace(FromSamples):
    """Evidence with an approximate confidence, if the fading goes on as in the trace."""

    name = "trace"
    slots_per_link = 1  # a link's risk is shared among its slots in a schedule

    def oracle(self) -> Oracle:
        return self._whole.oracle()

    def verify(self, allocation: Allocation) -> Verdict:
        gain = self.samples.gain
        if not self.passes(allocation.index, allocation.power)[0].all():
            names = self.links.names(allocation.index)
            raise JpacError(f"Links {names} failed the final SINR check. This is a bug.")
        backtest = self._backtest(allocation)
        figures = {
            "outage": self.observed_outage(gain, allocation.power),
            "backtest_outage": backtest.outage,
        }
        notes = {"backtest": backtest.text}
        return Verdict(self._claim(allocation, backtest), allocation.power, figures, notes)

    def for_slots(self, needs: Indices) -> "Trace":
        slots = Trace(self.links, self.limit, self.samples, self.confidence, self.diagnostics)
        slots.slots_per_link, slots.risk = int(needs.max()), self.risk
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
    def _whole(self) -> TraceSegment:
        check_memory(2 * self.samples.gain.nbytes, "Solving this problem")
        return self._segment(self.samples.gain, self.diagnostics.drift)

    @cached_property
    def _earlier(self) -> TraceSegment:
        gain = self.samples.gain[: round(_BACKTEST_SPLIT * len(self.samples))]
        return self._segment(gain, TraceDrift.of(gain, self.links.nodes))

    def _segment(self, gain: Floats, drift: TraceDrift) -> TraceSegment:
        risk = _PLANNING_RISK * self.risk / (len(self.links) * self.slots_per_link)
        return TraceSegment.of(gain, drift, self.rounding.applied(self.links), self.limit, risk)

    def _planned_earlier(self, allocation: Allocation) -> tuple[LinkArrays, Floats]:
        """Return the targets and the powers that the earlier samples alone would have led to.

        The admitted links are offered first, and then the others, so that a link which looked
        fine and then collapsed is not spared. If the targets follow the powers, the powers stay.
        """
        links, oracle = self.links, self._earlier.oracle()
        if allocation.targets_follow:
            q, target = (
                allocation.power[allocation.index] / links.budget[allocation.index],
                links.target.copy(),
            )
            target[allocation.index] *= q / oracle.needs(allocation.index, q)
            return replace(links, target=target), allocation.power
        others = np.delete(np.arange(len(links)), allocation.index)
        return links, links.watts(*oracle.fill([*allocation.index, *others]))

    def _backtest(self, allocation: Allocation) -> Backtest:
        """Plan on the earlier samples, and judge on the later."""
        from scipy.special import betainc

        unknown = np.full(len(self.links), np.nan)
        if len(self.samples) < _FEWEST_TO_BACKTEST:
            return Backtest(unknown, "The trace is too short for a backtest.")
        links, power = self._planned_earlier(allocation)
        index, cut = np.flatnonzero(power), self._earlier.gains.c.shape[1]
        if len(index) == 0:
            text = f"There is no backtest: no link could be planned on the first {cut:,} samples."
            return Backtest(unknown, text)
        later = self.samples.gain[cut:]
        outage = self.over_all_links(index, failures(links, later, power) / len(later))
        share, limit = outage[index], self.limit[index]
        effective_count = len(later) / self._whole.times[index]
        p_value = betainc(share * effective_count + 1e-12, (1 - share) * effective_count + 1, limit)
        over = index[share > limit]
        broken = bool(np.any(p_value * len(index) < self.risk))
        by = f"by {'more' if broken else 'no more'} than chance explains"
        verdict = (
            f"{self.links.called(over)} broke the limit, {by}"
            if len(over)
            else "no limit was broken in those samples"
        )
        planned = counted(len(index), "rate" if allocation.targets_follow else "link")
        text = (
            f"Backtest, of {planned} planned on the first {cut:,} samples and "
            f"judged on the last {len(later):,}: {verdict}; the worst outage was "
            f"{format_share(share.max())}. A backtest can expose a bad plan, but promises nothing "
            "about later samples."
        )
        return Backtest(outage, text, broken)

    def _claim(self, allocation: Allocation, backtest: Backtest) -> Claim:
        count, whole = len(self.samples), self._whole
        effective_count = max(round(count / whole.times.max()), 1)
        claim = self.claim(
            f"in the {counted(count, 'sample')} of this trace",
            f"the channel goes on as in this trace ({count:,} samples, worth about "
            f"{effective_count:,} independent ones)",
            "any drift is like Gauss-Markov shadowing that is no slower than the trace is long",
            not_covered=("outages in bursts so rare that the trace holds few or none",),
        )
        if not whole.confident[allocation.index].all():
            few = f"they are worth only about {effective_count:,} independent ones"
            slow = "the gains change slowly, and the trace is too short to tell how far they may go"
            return claim.doubted([slow if self.diagnostics.drift.is_significant else few])
        if backtest.broken:
            return claim.doubted(["the backtest shows that the channel changes"])
        if self._outages_cluster(allocation):
            return claim.doubted(["the outages come in longer runs than was allowed for"])
        return claim

    def _outages_cluster(self, allocation: Allocation) -> bool:
        """Return whether the SINRs are clearly correlated for longer than the gains suggested."""
        gain, index = self.samples.gain, allocation.index
        ratios = sinr(gain, allocation.power, self.links.noise, index)
        limit = self.limit[index]
        allowed = [
            allowed_failures(
                len(gain), time_of_outages(row, share), share, _LENIENT_RISK * self.risk
            )
            for row, share in zip(ratios, limit, strict=True)
        ]
        return bool(np.any(self._failures(allocation.power) > allowed))


def correlation_times(gain: Floats, limit: Floats, nodes: Nodes | None = None) -> Floats:
    """Return each link's correlation time, in samples, for counting its outages.

    The outages depend on powers that are not yet known. So the time is the longer of two: for the
    deepest fades of the link's direct gain, and for the deepest fades of its ratios to the
    strongest cross gains. A short trace hides long runs in some links by chance, so no link gets
    less than the upper quartile of the links' times.
    """
    copies = len(gain) / distinct_samples(gain)
    ratios, links = ratios_to_interferers(gain, nodes)
    times = np.full(len(limit), copies)
    for k, share in enumerate(limit):
        direct = time_of_outages(gain[:, k, k], share)
        times[k] = max(copies, direct, _time_of_deep_fades(ratios[:, links == k], share))
    return np.maximum(times, np.quantile(times, 0.75))


def time_of_outages(series: Floats, share: float) -> float:
    """Return the correlation time of a gain's or an SINR's deepest fades, or of its blackouts."""
    return max(_time_of_deep_fades(gains_db(series[:, None]), share), burst_time(series))


def _time_of_deep_fades(series_db: Floats, share: float) -> float:
    """Return the correlation time of being in the lowest `share` of (N, series) values in dB.

    Drift has a margin of its own, so it is removed wherever that shortens the time.
    """
    if series_db.size == 0:
        return 1.0
    share = min(max(share, 10 / len(series_db)), 0.5)  # a handful of events would show no pattern

    def time(series_db: Floats) -> float:
        edge = np.quantile(series_db, share, axis=0)
        below, up_to = series_db < edge, series_db <= edge  # these differ where gains repeat
        lows = [below] if np.array_equal(below, up_to) else [below, up_to]
        return max(correlation_time(events.astype(float)) for events in lows)

    return min(time(series_db), time(without_drift(series_db)))


def allowed_failures(count: int, time: float, limit: float, risk: float) -> int:
    """Return the most failures that still bound the outage by the limit; -1 if zero is too many.

    This is the binomial test, with both the failures and the `count` of samples divided by the
    correlation `time`.
    """
    from scipy.special import betaincc

    def too_many(failures: int) -> bool:
        return bool(betaincc(failures / time + 1, (count - failures) / time, limit) > risk)

    return bisect_left(range(count), True, key=too_many) - 1


EVIDENCE = Trace
