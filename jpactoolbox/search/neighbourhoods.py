"""Local search in a wide network, where far links barely couple: one neighbourhood at a time.

A neighbourhood is a small problem of its own. Its *inner* links may be added and dropped. Its
*ring*, the admitted links around the inner links, must stay supported. All other links count as
noise, at their present powers. Neighbourhoods that share no link are improved in parallel.
"""

from collections import deque
from functools import partial
from typing import NamedTuple

import numpy as np

from ..base.arguments import Floats, Indices
from ..feasibility.large_sets import trim
from ..feasibility.oracle import Oracle
from ..kernels.types import Flags
from ..network.arrays import LinkArrays
from ..network.caps import Caps
from . import tuning
from .conflicts import Solution
from .parallel import JobQueue
from .state import SearchState
from .work import WorkLimit
from .workspace import ONLY_ADD, Workspace


def search_neighbourhoods(state: SearchState) -> None:
    """Fill each neighbourhood greedily; then improve them in rounds, while the weight grows."""
    with JobQueue(state.oracle, state.work) as queue:
        rounds, idle = _Rounds(state, queue), 0
        rounds.run_round(ONLY_ADD)
        while idle < tuning.PATIENCE:
            rounds.run_round(0)
            supported = rounds.supportable_set()
            if state.weight_of(supported) > state.weight_of(state.incumbent):
                state.incumbent, idle = supported, 0
            idle = idle + 1 if state.oracle.spend(0) else tuning.PATIENCE


class _Neighbourhood(NamedTuple):
    """The links of one neighbourhood: first the ring, and then the inner links."""

    ring_size: int
    q: Floats  # the present powers
    share: Floats  # the share of its budget that each link may use here
    weight: Floats
    required: Flags
    conflict: Flags
    coupling: Floats

    def local_search(self, patience: int, oracle: Oracle, _: WorkLimit) -> Floats:
        """Return the links' new q after local search. `oracle` tests only these links."""
        ring, inner = np.arange(self.ring_size), np.arange(self.ring_size, len(self.q))
        if (ring_q := oracle.least_q(ring)) is None:  # links further off now interfere too much
            ring, ring_q = oracle.fill(ring)
        free = inner[~self.conflict[self.ring_size :, ring].any(axis=1)]
        fixed, present = Solution(ring, ring_q), np.concatenate([ring, free[self.q[free] > 0]])
        q = oracle.least_q(present, ring_q)
        space = Workspace(oracle, self.weight, fixed, self.conflict)
        start = fixed if q is None else Solution(present, q)
        best = space.local_search(start, free, patience, self.coupling)
        if q is None and not oracle.spend(0):
            return self.q
        after = self.q * self.required
        after[best.links] = best.q * self.share[best.links]
        return after


class _Rounds:
    """Powers under improvement. They suit each neighbourhood, but perhaps not the whole network."""

    def __init__(self, state: SearchState, queue: JobQueue) -> None:
        self._queue = queue
        self._state, self._oracle, self._fixed = state, state.oracle, state.fixed.links
        self._q = np.zeros(len(state.weight))  # 0 for a silent link
        self._q[state.incumbent.links] = state.incumbent.q
        self._required = np.isin(np.arange(len(self._q)), self._fixed)
        self._nearest = np.zeros((len(self._q), tuning.NEAREST), dtype=np.int64)
        for centre, near in state.nearest.items():  # the centre first
            self._nearest[centre] = np.append(centre, near[near != centre])[: tuning.NEAREST]
        self._rounds = 0

    def run_round(self, patience: int) -> None:
        """Improve neighbourhoods until each link has been near the centre of one."""
        state, oracle = self._state, self._oracle
        headroom = tuning.HEADROOM[min(self._rounds, len(tuning.HEADROOM) - 1)]
        centres = np.random.default_rng(self._rounds).permutation(list(state.nearest))
        self._rounds += 1
        waiting = np.ones(len(self._q), dtype=bool)  # not yet near a centre
        busy = np.zeros(len(self._q), dtype=bool)  # in a neighbourhood that is being improved
        running: deque[Indices] = deque()
        while True:
            centres = centres[waiting[centres]]
            room = len(running) < tuning.JOBS and oracle.spend(0)
            if room and (parts := self._first_free(centres, busy)):
                self._submit(*parts, headroom, patience)
                running.append(np.concatenate(parts))
                busy[running[-1]], waiting[parts[1][: tuning.INNER * 2 // 3]] = True, False
            elif running:
                index = running.popleft()
                self._q[index], busy[index] = self._queue.next_result(), False
            else:
                return

    def _first_free(self, centres: Indices, busy: Flags) -> tuple[Indices, Indices] | None:
        """Return the ring and the inner links of the first neighbourhood with no busy link."""
        near = self._nearest[centres[: 8 * tuning.JOBS], : tuning.INNER + tuning.RING]
        for inner in near[~busy[near].any(axis=1), : tuning.INNER]:
            if not busy[ring := self._ring(inner)].any():
                return ring, inner
        return None

    def _submit(self, ring: Indices, inner: Indices, headroom: float, patience: int) -> None:
        """Queue a neighbourhood. It is set up here, so that its job is nearly all compiled code."""
        state, index = self._state, np.concatenate([ring, inner])
        self._oracle.spend(tuning.NEIGHBOURHOOD_SETUP_WORK)
        oracle = self._oracle.part(self._subnetwork(index, headroom), index)
        neighbourhood = _Neighbourhood(
            ring_size=len(ring),
            q=self._q[index],
            share=oracle.gains.budget / self._oracle.gains.budget[index],
            weight=state.weight[index],
            required=self._required[index],
            conflict=state.graph.conflict[index[:, None], index],
            coupling=state.graph.coupling(index, index),
        )
        job = partial(neighbourhood.local_search, patience)
        self._queue.submit(job, state.work.allowed / tuning.JOBS, oracle)

    def _ring(self, inner: Indices) -> Indices:
        """Return the admitted links that the inner links could disturb most, the required first."""
        around = self._required.copy()
        around[self._nearest[inner]] = True
        around[inner] = False
        sending = np.flatnonzero(around & (self._q > 0))
        exposure = np.minimum(self._oracle.gains.mean_b[sending, inner[:, None]].max(axis=0), 1e3)
        ring = sending[np.argsort(-exposure, kind="stable")[: tuning.RING]]
        return ring[np.argsort(~self._required[ring], kind="stable")]

    def _subnetwork(self, index: Indices, headroom: float) -> LinkArrays:
        """Return these links with the others' interference as noise, and their part of each cap."""
        gains, q, far = self._oracle.gains, self._q, self._q.copy()
        links, far[index] = gains.links, 0.0
        noise_rise = 1 + gains.mean_b[index] @ far / gains.c[index].mean(axis=1)
        spare = np.maximum(1 - gains.caps @ q, 0) / (3 * tuning.JOBS)  # later jobs use it too
        left = links.caps.limit * (gains.caps[:, index] @ q[index] + spare + 1e-9)
        alone = self._state.graph.alone[index]
        share = np.clip(1.02 * q[index], alone + headroom * (1 - alone), 1.0)
        return LinkArrays(
            labels=index.tolist(),
            path_gain=np.empty((0, 0)),
            noise=links.noise[index] * noise_rise,
            target=links.target[index],
            radios=links.radios.taken(index).within(links.budget[index] * share),
            caps=Caps(links.caps.gain[:, index], left),
            nodes=links.nodes.taken(index),
        )

    def supportable_set(self) -> Solution:
        """Drop links until the whole set can be supported, and return that set."""
        index = np.concatenate([self._fixed, np.setdiff1d(np.flatnonzero(self._q), self._fixed)])
        kept, tangents = len(self._fixed), self._queue.tangents
        index, q = trim(self._oracle, index, self._q[index], kept, tangents)
        self._q[:] = 0.0
        self._q[index] = q
        return Solution(index, q)
