"""The conflict graph: pairs of links that cannot both transmit. Schedules use it too.

Only pairs that seem likely to conflict are tested. A missed conflict costs time, and never makes an
answer wrong.
"""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..base.arguments import Floats, Indices
from ..feasibility.oracle import Oracle
from ..kernels.exact_test.screening import REFUSED
from ..kernels.types import Flags
from . import tuning
from .parallel import in_parallel
from .work import WorkLimit

FORECAST_WORK = 20  # units of work for forecasting one pair's coupling
_PAIRS_IN_A_JOB = 1000  # fewer pairs do not repay the start of a thread
_BLOCK = 2**20  # pairs that are forecast at a time, to bound the memory


class Solution(NamedTuple):
    """A supportable set of links, with its least powers as shares of the budgets."""

    links: Indices
    q: Floats


EMPTY_SET = Solution(np.empty(0, dtype=np.int64), np.empty(0))


class ConflictGraph:
    """The graph whose edges join links that cannot transmit together.

    The vertices, `links`, are the `offered` links that can each join the `fixed` set. `conflict` is
    (K, K). It is true on the diagonal, and for pairs that are proved unable to join the fixed set
    together. A conflict that is missed costs only time.
    """

    def __init__(self, oracle: Oracle, offered: Indices, fixed: Solution = EMPTY_SET) -> None:
        self._oracle, self._fixed, count = oracle, fixed, len(oracle.gains.c)
        q = oracle.screen(*fixed, offered[:, None], precise=True)
        self.links = offered[q > 0]
        self.alone = np.ones(count)  # each link's least q when only the fixed links interfere
        self.alone[fixed.links], self.alone[self.links] = fixed.q, q[q > 0]
        self.need_alone = self.alone  # that q, if the radios had every power
        if oracle.restricted:
            self.need_alone = ConflictGraph(oracle.with_any_power(), self.links, fixed).alone
            self.need_alone[fixed.links] = oracle.with_any_power().least_q(fixed.links)
        self.conflict: Flags = oracle.gains.links.nodes.exclusive_pairs()

    def find_conflicts(self, work: WorkLimit | None = None) -> None:
        """Test the pairs that might conflict, the likeliest first, until the work limit."""
        pairs, couplings = [np.empty((0, 2), dtype=np.int64)], [np.empty(0)]
        for rows in in_blocks(self.links):
            coupling = self.coupling(rows, self.links)
            unknown = (rows[:, None] > self.links) & ~self.conflict[rows[:, None], self.links]
            one, two = np.nonzero((coupling > tuning.TESTED_COUPLING) & unknown)
            pairs.append(np.column_stack([rows[one], self.links[two]]))
            couplings.append(coupling[one, two])
        suspect_pairs = np.concatenate(pairs)[np.argsort(-np.concatenate(couplings), kind="stable")]
        self._oracle.spend(FORECAST_WORK * len(self.links) ** 2)

        def refused(pairs: Indices, oracle: Oracle, _: WorkLimit | None) -> Indices:
            return pairs[oracle.screen(*self._fixed, pairs, precise=False) == REFUSED]

        if (count := min(len(suspect_pairs) // _PAIRS_IN_A_JOB, tuning.JOBS)) < 2 or work is None:
            one, two = refused(suspect_pairs, self._oracle, work).T
        else:
            jobs = [partial(refused, suspect_pairs[job::count]) for job in range(count)]
            one, two = np.concatenate(in_parallel(jobs, self._oracle, work, work.allowed / count)).T
        self.conflict[one, two] = self.conflict[two, one] = True

    @cached_property
    def _fade_margin(self) -> Floats:
        return self.need_alone / self._oracle.gains.c.mean(axis=1)

    def coupling(self, rows: Indices, columns: Indices) -> Floats:
        """Forecast, for each pair, the share of its spare budget that one link loses to the other.

        With  q_k = need_k + a_kj q_j,  where a is the mean gain times the link's fade margin, the
        pair fits if  a_kj a_jk + a_kj alone_j <= 1 - need_k,  both ways round. So pairs with a
        coupling above about 1 conflict.
        """
        b, margin, alone = self._oracle.gains.mean_b, self._fade_margin, self.alone
        into = margin[rows, None] * b[rows[:, None], columns]
        out_of = margin[columns] * b[columns[:, None], rows].T
        loop, slack = into * out_of, np.maximum(1 - self.need_alone, 1e-3)
        forecast = np.maximum(
            (loop + into * alone[columns]) / slack[rows, None],
            (loop + out_of * alone[rows, None]) / slack[columns],
        )
        if len(self._oracle.gains.links.nodes.groups):  # an exclusive pair counts as a conflict
            ruled_out = self.conflict[rows[:, None], columns] & (rows[:, None] != columns)
            forecast[ruled_out] = np.maximum(forecast[ruled_out], 1.0)
        return forecast


def in_blocks(links: Indices) -> list[Indices]:
    """Cut links into blocks whose couplings with all the links fit in a few megabytes."""
    step = max(_BLOCK // max(len(links), 1), 1)
    return [links[start : start + step] for start in range(0, len(links), step)]
