"""`trace`: samples in time order, of any length and correlation."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.errors import JpacError, counted
from ..base.units import format_share
from ..feasibility.normalised import NormalisedGains
from ..feasibility.oracle import Oracle
from ..results.claim import Claim
from ..results.sinr import sinr
from .base import Plan, Verdict, outage_statement
from .effective import allowed_failures, correlation_times, time_of_lows
from .from_samples import FromSamples

_EARLIER = 2 / 3  # the share of the trace that a backtest plans on
_FEWEST_TO_BACKTEST = 6


class Stretch(NamedTuple):
    """Successive samples, and the failures that they allow each link; -1 if they are too few."""

    gains: NormalisedGains
    times: Floats
    allowed: Indices

    def oracle(self) -> Oracle:
        """Return the exact test. A link with too few samples must meet them all."""
        return Oracle.counting(self.gains, self.allowed)


class Backtest(NamedTuple):
    """Each link's outage on the later samples, under a plan from the earlier; NaN if left out."""

    outage: Floats
    text: str
    broken: bool  # by more than chance explains


class Trace(FromSamples):
    """The confidence is approximate, and assumes that the channel goes on as it has."""

    name = "trace"

    def oracle(self) -> Oracle:
        return self._whole.oracle()

    def verify(self, plan: Plan) -> Verdict:
        gain = self.samples.gain
        if not self.passes(plan.index, plan.power)[0].all():
            names = self.links.names(plan.index)
            raise JpacError(f"Links {names} failed the final SINR check. This is a bug.")
        backtest = self._backtest(plan.index)
        figures = {"outage": self.seen_outage(gain, plan.power), "backtest_outage": backtest.outage}
        notes = {"backtest": backtest.text}
        return Verdict(self._claim(plan, backtest), plan.power, figures, notes)

    def for_slots(self, needs: Indices) -> "Trace":
        confidence = 1 - (1 - self.confidence) / needs.max()  # each link has its share already
        return Trace(self.links, self.limit, self.samples, confidence, self.doubt)

    def passes(self, index: Indices, power: Floats) -> tuple[Any, str]:
        failures, allowed = self.failures(self.samples.gain, power), self._whole.allowed[index]
        test = "it fails no more often than a trace of this length and correlation allows"
        return failures <= np.maximum(allowed, 0), test

    @cached_property
    def _whole(self) -> Stretch:
        return self._stretch(self.samples.gain, self.all_gains)

    @cached_property
    def _earlier(self) -> Stretch:
        gain = self.samples.gain[: round(_EARLIER * len(self.samples))]
        return self._stretch(gain, NormalisedGains(gain, self.links))

    def _stretch(self, gain: Floats, gains: NormalisedGains) -> Stretch:
        times, risk = correlation_times(gain, self.limit), (1 - self.confidence) / len(self.links)
        pairs = zip(times, self.limit, strict=True)
        allowed = np.array([allowed_failures(len(gain), *pair, risk) for pair in pairs])
        return Stretch(gains, times, allowed)

    def _backtest(self, admitted: Indices) -> Backtest:
        """Plan on the earlier samples, and judge on the later.

        The admitted links are offered first, and then the others, so that a link which looked
        fine and then collapsed is not spared.
        """
        from scipy.special import betainc

        if len(self.samples) < _FEWEST_TO_BACKTEST:
            unknown = np.full(len(self.links), np.nan)
            return Backtest(unknown, "The trace is too short for a backtest.", False)
        others = np.delete(np.arange(len(self.links)), admitted)
        index, q = self._earlier.oracle().fill([*admitted, *others])
        cut = self._earlier.gains.c.shape[1]
        later = self.samples.gain[cut:]
        outage = self.seen_outage(later, self.links.watts(index, q))
        share, limit, worth = (
            outage[index],
            self.limit[index],
            len(later) / self._whole.times[index],
        )
        chance = betainc(share * worth + 1e-12, (1 - share) * worth + 1, limit)  # of so many
        over = index[share > limit]
        broken = bool(np.any(chance * len(index) < 1 - self.confidence))
        by = f"by {'more' if broken else 'no more'} than chance explains"
        verdict = (
            f"link {self.links.names(over)} broke the limit, {by}" if len(over) else "all held"
        )
        text = (
            f"Backtest: {counted(len(index), 'link')} planned on the first {cut:,} samples were "
            f"judged on the last {len(later):,}, and {verdict}; the worst outage was "
            f"{format_share(share.max(initial=0))}."
        )
        return Backtest(outage, text, broken)

    def _claim(self, plan: Plan, backtest: Backtest) -> Claim:
        count, index = len(self.samples), plan.index
        worth = max(round(count / self._whole.times[index].max(initial=1)), 1)
        claim = Claim(
            outage_statement(self.limit),
            f"in the {counted(count, 'sample')} of this trace",
            self.confidence,
            approximate=True,
            assumptions=("the channel goes on as in this trace",),
        )
        if np.any(self._whole.allowed[index] < 0):
            return claim.doubted([f"they are worth only about {worth:,} independent ones"])
        if backtest.broken:
            return claim.doubted(["the backtest shows that the channel changes"])
        if self._outages_cluster(plan):
            return claim.doubted(["the outages come in longer runs than was allowed for"])
        return claim

    def _outages_cluster(self, plan: Plan) -> bool:
        """Return whether the SINRs change plainly more slowly than the paths had suggested."""
        gain, index = self.samples.gain, plan.index
        ratios = sinr(gain, plan.power, self.links.noise, index)
        for row, failures, limit in zip(
            ratios, self.failures(gain, plan.power), self.limit[index], strict=True
        ):
            time = time_of_lows(row[:, None], limit)
            if failures > allowed_failures(len(gain), time, limit, 1 - self.confidence):
                return True
        return False


EVIDENCE = Trace
