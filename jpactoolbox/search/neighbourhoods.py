"""Local search in a wide network, where far links barely couple: one neighbourhood at a time.

A neighbourhood is a small problem of its own. Its inner links may come and go, the admitted links
round them must stay, and all the others count as noise, at their present powers. Neighbourhoods
that do not meet are improved side by side.
"""

from functools import partial

import numpy as np

from ..base.arguments import Floats, Indices
from ..feasibility.large_sets import trim
from ..feasibility.oracle import Oracle
from ..network.arrays import LinkArrays
from ..network.caps import Caps
from . import tuning
from .conflicts import Solution
from .heuristics import ONLY_ADD
from .parallel import in_parallel
from .state import SearchState, Stage
from .work import WorkLimit
from .workspace import Workspace


class NeighbourhoodSearch(Stage):
    """Fill the neighbourhoods. Then go round them, and settle the whole set, while that gains."""

    name, share, grace = "local search", 0.6, tuning.GREEDY_WORK

    def applies(self, state: SearchState) -> bool:
        return bool(state.nearest)

    def scale(self, state: SearchState) -> float:
        return len(state.candidates) / 1000

    def run(self, state: SearchState) -> None:
        rounds, idle = _Rounds(state), 0
        rounds.go_round(ONLY_ADD)
        while idle < tuning.PATIENCE:
            rounds.go_round(0)
            settled = rounds.settle()
            if state.weight_of(settled) > state.weight_of(state.incumbent):
                state.incumbent, idle = settled, 0
            idle = idle + 1 if state.oracle.spend(0) else tuning.PATIENCE


class _Rounds:
    """The powers that are being worked on. They fit each neighbourhood, if not the whole."""

    def __init__(self, state: SearchState) -> None:
        self._state, self._oracle, self._fixed = state, state.oracle, state.fixed.links
        self._q = np.zeros(len(state.weight))  # 0 for a silent link
        self._q[state.incumbent.links] = state.incumbent.q
        self._rounds = 0

    def go_round(self, patience: int) -> None:
        """Improve neighbourhoods until each link has been near the centre of one."""
        state, nearest = self._state, self._state.nearest
        headroom = tuning.HEADROOM[min(self._rounds, len(tuning.HEADROOM) - 1)]
        centres = np.random.default_rng(self._rounds).permutation(list(nearest))
        self._rounds += 1
        while len(centres) and self._oracle.spend(0):
            batch = self._far_apart(centres)
            jobs = [partial(self._improved, *parts, headroom, patience) for parts in batch]
            answers = in_parallel(jobs, state.oracle, state.work, state.work.allowed / len(jobs))
            for (ring, inner), q in zip(batch, answers, strict=True):
                self._q[np.concatenate([ring, inner])] = q
                centres = centres[~np.isin(centres, inner[: tuning.INNER * 2 // 3])]

    def _far_apart(self, centres: Indices) -> list[tuple[Indices, Indices]]:
        """Return the ring and the inner links of the first few neighbourhoods that do not meet."""
        batch, taken = [], np.zeros(len(self._q), dtype=bool)
        for centre in centres[: 8 * tuning.JOBS].tolist():
            near = self._state.nearest[centre]
            inner = np.append(centre, near[near != centre])[: tuning.INNER]
            if not taken[inner].any() and not taken[ring := self._ring(inner)].any():
                batch.append((ring, inner))
                taken[ring] = taken[inner] = True
            if len(batch) == tuning.JOBS:
                break
        return batch

    def _improved(
        self,
        ring: Indices,
        inner: Indices,
        headroom: float,
        patience: int,
        whole: Oracle,
        _: WorkLimit,
    ) -> Floats:
        """Return new powers for the ring and the inner links."""
        index, graph = np.concatenate([ring, inner]), self._state.graph
        whole.spend(tuning.NEIGHBOURHOOD_SETUP_WORK)
        oracle, before = whole.part(self._as_alone(index, headroom), index), self._q[index]
        ring, inner = np.split(np.arange(len(index)), [len(ring)])
        if oracle.fails(ring):  # links further off have grown too loud
            ring = oracle.fill(ring)[0]
        if (ring_q := oracle.least_q(ring)) is None:
            return before
        conflict, coupling = graph.conflict[np.ix_(index, index)], graph.coupling(index, index)
        free = inner[~conflict[np.ix_(inner, ring)].any(axis=1)]
        fixed, weight = Solution(ring, ring_q), self._state.weight[index]
        present = np.concatenate([ring, free[before[free] > 0]])
        q = oracle.least_q(present, ring_q)
        start = fixed if q is None else Solution(present, q)
        best = Workspace(oracle, weight, fixed, conflict, coupling).improved(start, free, patience)
        if q is None and not oracle.spend(0):
            return before
        after, chosen = before * np.isin(index, self._fixed), best.links
        after[chosen] = best.q * oracle.gains.budget[chosen] / self._budget[index[chosen]]
        return after

    @property
    def _budget(self) -> Floats:
        return self._oracle.gains.budget

    def _ring(self, inner: Indices) -> Indices:
        """Return the admitted links that the inner ones could disturb the most, required first."""
        sending = np.setdiff1d(np.flatnonzero(self._q), inner)
        b = self._oracle.gains.mean_b
        exposure = np.minimum(b[np.ix_(sending, inner)], 1e3).max(axis=1)
        ring = sending[np.argsort(-exposure, kind="stable")[: tuning.RING]]
        return ring[np.argsort(~np.isin(ring, self._fixed), kind="stable")]

    def _as_alone(self, index: Indices, headroom: float) -> LinkArrays:
        """Return these links with the others' interference as noise, and their part of the caps."""
        gains, far = self._oracle.gains, self._q.copy()
        links, far[index] = gains.links, 0.0
        louder = 1 + gains.mean_b[index] @ far / gains.c[index].mean(axis=1)
        spare = np.maximum(1 - gains.caps @ self._q, 0) / tuning.JOBS  # the others take theirs too
        left = links.caps.limit * (gains.caps[:, index] @ self._q[index] + spare + 1e-9)
        alone = self._state.graph.alone[index]
        share = np.clip(1.02 * self._q[index], alone + headroom * (1 - alone), 1.0)
        return LinkArrays(
            labels=index.tolist(),
            path_gain=np.empty((0, 0)),
            noise=links.noise[index] * louder,
            target=links.target[index],
            budget=links.budget[index] * share,
            caps=Caps(links.caps.gain[:, index], left),
        )

    def settle(self) -> Solution:
        """Keep as much of the whole set as can be supported, and return that."""
        index = np.concatenate([self._fixed, np.setdiff1d(np.flatnonzero(self._q), self._fixed)])
        index, q = trim(self._oracle, index, self._q[index], len(self._fixed))
        self._q[:] = 0.0
        self._q[index] = q
        return Solution(index, q)
