"""Local search in a wide network, where far links barely couple: one neighbourhood at a time.

A neighbourhood is a small problem of its own. Its inner links may come and go, the admitted links
round them must stay, and all the others count as noise, at their present powers.
"""

import numpy as np

from ..base.arguments import Floats, Indices
from ..feasibility.large_sets import trim
from ..network.arrays import LinkArrays
from ..network.caps import Caps
from . import tuning
from .conflicts import Solution
from .heuristics import ONLY_ADD
from .state import SearchState, Stage
from .workspace import Workspace


class NeighbourhoodSearch(Stage):
    """Fill the neighbourhoods, go round them while that gains, and verify the whole set."""

    name, share, grace = "local search", 0.6, tuning.GREEDY_WORK

    def applies(self, state: SearchState) -> bool:
        return bool(state.nearest)

    def scale(self, state: SearchState) -> float:
        return 1.5 * len(state.candidates) / 1000

    def run(self, state: SearchState) -> None:
        rounds, idle = _Rounds(state), 0
        rounds.go_round(ONLY_ADD)
        while state.oracle.spend(0) and idle <= tuning.PATIENCE // 2:
            before = rounds.weight
            rounds.go_round(0)
            idle = idle + 1 if rounds.weight <= before else 0
        state.work.allow("verifying", 0)
        state.incumbent = max(rounds.verified(), state.incumbent, key=state.weight_of)


class _Rounds:
    """The powers that are being worked on. They fit each neighbourhood, if not the whole."""

    def __init__(self, state: SearchState) -> None:
        self._state, self._oracle, self._fixed = state, state.oracle, state.fixed.links
        self._q = np.zeros(len(state.weight))  # 0 for a silent link
        self._q[state.incumbent.links] = state.incumbent.q
        self._rounds = 0

    @property
    def weight(self) -> float:
        return self._state.weight[self._q > 0].sum()

    def go_round(self, patience: int) -> None:
        """Improve neighbourhoods until each link has been near the centre of one."""
        nearest = self._state.nearest
        headroom = tuning.HEADROOM[min(self._rounds, len(tuning.HEADROOM) - 1)]
        visited = np.zeros(len(self._q), dtype=bool)
        for centre in np.random.default_rng(self._rounds).permutation(list(nearest)).tolist():
            if not visited[centre] and self._oracle.spend(tuning.NEIGHBOURHOOD_SETUP_WORK):
                near = nearest[centre]
                inner = np.append(centre, near[near != centre])[: tuning.INNER]
                visited[inner[: tuning.INNER * 2 // 3]] = True
                self._improve(inner, headroom, patience)
        self._rounds += 1

    def _improve(self, inner: Indices, headroom: float, patience: int) -> None:
        index = np.concatenate([self._ring(inner), inner])
        oracle = self._oracle.part(self._as_alone(index, headroom), index)
        ring, inside = np.split(np.arange(len(index)), [len(index) - len(inner)])
        if oracle.fails(ring):  # links further off have grown too loud
            ring = oracle.fill(ring)[0]
        ring_q = oracle.least_q(ring)
        if ring_q is None:
            return
        graph = self._state.graph
        conflict, coupling = graph.conflict[np.ix_(index, index)], graph.coupling(index, index)
        free = inside[~conflict[np.ix_(inside, ring)].any(axis=1)]
        fixed, weight = Solution(ring, ring_q), self._state.weight[index]
        present = np.concatenate([ring, free[self._q[index[free]] > 0]])
        q = oracle.least_q(present, ring_q)
        start = fixed if q is None else Solution(present, q)
        best = Workspace(oracle, weight, fixed, conflict, coupling).improved(start, free, patience)
        if self._oracle.spend(0) or q is not None:
            self._q[np.setdiff1d(index, self._fixed)] = 0.0
            chosen = index[best.links]
            self._q[chosen] = best.q * oracle.gains.budget[best.links] / self._budget[chosen]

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
        """Return these links with the others' interference as noise, and the caps' remainder."""
        gains, far = self._oracle.gains, self._q.copy()
        links, far[index] = gains.links, 0.0
        louder = 1 + gains.mean_b[index] @ far / gains.c[index].mean(axis=1)
        left = links.caps.limit * np.maximum(1 - gains.caps @ far, 1e-9)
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

    def verified(self) -> Solution:
        """Settle the whole set, and return as much of it as can be supported."""
        index = np.concatenate([self._fixed, np.setdiff1d(np.flatnonzero(self._q), self._fixed)])
        return Solution(*trim(self._oracle, index, self._q[index], len(self._fixed)))
