"""Local search in a wide network, where far links barely couple: one neighbourhood at a time.

A neighbourhood is a small problem of its own. Its inner links may come and go, the admitted links
round them must stay, and all the others count as noise, at their present powers.
"""

import numpy as np

from ..base.arguments import Floats, Indices
from ..feasibility.large_sets import trim
from ..feasibility.oracle import Oracle
from ..kernels.types import Flags
from ..network.arrays import LinkArrays
from ..network.caps import Caps
from .workbench import DOUBTFUL, Workbench

_INNER, _RING = 24, 14  # links that may change, and admitted links that are settled with them
_NEAR = 64
# The share of its spare budget that a link may use, round by round. Far links need the rest.
_HEADROOM = (0.75, 0.9, 0.95)
_SETUP_WORK = 1.5e6  # of making a neighbourhood's problem
_LARGE_SET = 90


class Neighbours:
    """Who disturbs whom, as forecast from the mean gains and what each link needs alone."""

    def __init__(self, oracle: Oracle, links: Indices) -> None:
        b, c = oracle.gains.mean_b, oracle.gains.c.mean(axis=1)
        self.alone = alone = np.ones(len(c))
        alone[links] = [1.0 if (q := oracle.least_q([k])) is None else q[0] for k in links]
        harsh, room = (alone / c)[links], np.maximum(1 - alone[links], 1e-3)
        self.nearest: dict[int, Indices] = {}
        self.doubtful: dict[int, Indices] = {}
        self._locality, self._set_size = [], 0.0
        for place, k in enumerate(links.tolist()):
            into, out_of = harsh[place] * b[k, links], harsh * b[links, k]
            loop = into * out_of
            strain = np.maximum(
                (loop + into * alone[links]) / room[place], (loop + out_of * alone[k]) / room
            )
            order = np.argsort(-strain, kind="stable")[:_NEAR]
            self.nearest[k] = links[order[order != place]]
            self.doubtful[k] = links[:place][strain[:place] > DOUBTFUL]
            strain = np.minimum(strain, 1)
            self._locality.append(strain[order].sum() >= 0.7 * strain.sum())
            self._set_size += 1 / (1 + np.sum(strain == 1))
        oracle.spend(100 * len(links) ** 2)

    @property
    def are_wide(self) -> bool:
        """Whether many links should fit, each disturbed mostly by its nearest."""
        return bool(self._set_size > _LARGE_SET and np.mean(self._locality) > 0.5)


class WideSearch:
    """The best set so far, as in `Workbench`, but with no array of K by K numbers."""

    knows_conflicts = False

    def __init__(
        self, oracle: Oracle, weight: Floats, fixed: Indices, fixed_q: Floats, near: Neighbours
    ) -> None:
        self._oracle, self._weight, self._fixed, self._near = oracle, weight, fixed, near
        self.members, self.q = fixed, fixed_q
        self.conflict: Flags = np.eye(len(weight), dtype=bool)
        self._q = np.zeros(len(weight))  # the set that is being worked on; 0 for a silent link
        self._q[fixed] = fixed_q
        self._rounds = 0

    def find_conflicts(self) -> None:
        """Test the pairs that might conflict."""
        for one, others in self._near.doubtful.items():
            for two in others.tolist() if self._oracle.spend(0) else ():
                self.conflict[one, two] = self.conflict[two, one] = self._oracle.fails([one, two])

    def move(self, patience: int) -> None:
        """Go round while that gains, and verify. With `patience` below 0, only add links."""
        idle = 0
        while self._oracle.spend(0) and idle <= max(patience // 2, 0):
            before = self._weight[self._q > 0].sum()
            self._go_round(min(patience, 0))
            idle = 1 + idle if patience < 0 or self._weight[self._q > 0].sum() <= before else 0
        if patience >= 0:
            self._verify()

    def top_up(self) -> None:
        """Nothing is left to do: each round fills every neighbourhood."""

    def _go_round(self, patience: int) -> None:
        """Improve neighbourhoods until each link has been near the centre of one."""
        centres = np.random.default_rng(self._rounds).permutation(list(self._near.nearest))
        headroom = _HEADROOM[min(self._rounds, len(_HEADROOM) - 1)]
        self._rounds += 1
        visited = np.zeros(len(self._q), dtype=bool)
        visited[self._fixed] = True
        for centre in centres.tolist():
            if not visited[centre] and self._oracle.spend(_SETUP_WORK):
                near = np.append(centre, self._near.nearest[centre])
                inner = near[~np.isin(near, self._fixed)][:_INNER]
                visited[inner[: _INNER * 2 // 3]] = True
                self._improve(inner, headroom, patience)

    def _improve(self, inner: Indices, headroom: float, patience: int) -> None:
        index = np.concatenate([self._ring(inner), inner])
        oracle = self._oracle.part(self._as_alone(index, headroom), index)
        ring, inside = np.split(np.arange(len(index)), [len(index) - len(inner)])
        if oracle.fails(ring):  # links further off have grown too loud
            ring = oracle.fill(ring)[0]
        ring_q = oracle.least_q(ring)
        if ring_q is None:
            return
        free = inside[~self.conflict[np.ix_(inner, index[ring])].any(axis=1)]
        bench = Workbench(oracle, self._weight[index], ring, ring_q, free)
        bench.conflict[:] = self.conflict[np.ix_(index, index)]
        start = np.concatenate([ring, free[self._q[index[free]] > 0]])
        if (q := oracle.least_q(start, ring_q)) is not None:
            bench.set_best(start, q)
        bench.move(patience)
        if self._oracle.spend(0) or q is not None:
            self._q[np.setdiff1d(index, self._fixed)] = 0.0
            chosen = index[bench.members]
            self._q[chosen] = bench.q * oracle.gains.budget[bench.members] / self._budget[chosen]

    @property
    def _budget(self) -> Floats:
        return self._oracle.gains.budget

    def _ring(self, inner: Indices) -> Indices:
        """Return the admitted links that the inner ones could disturb the most, required first."""
        sending = np.setdiff1d(np.flatnonzero(self._q), inner)
        b = self._oracle.gains.mean_b
        exposure = np.minimum(b[np.ix_(sending, inner)], 1e3).max(axis=1)
        ring = sending[np.argsort(-exposure, kind="stable")[:_RING]]
        return ring[np.argsort(~np.isin(ring, self._fixed), kind="stable")]

    def _as_alone(self, index: Indices, headroom: float) -> LinkArrays:
        """Return these links with the others' interference as noise, and the caps' remainder."""
        gains, far = self._oracle.gains, self._q.copy()
        links, far[index] = gains.links, 0.0
        louder = 1 + gains.mean_b[index] @ far / gains.c[index].mean(axis=1)
        left = links.caps.limit * np.maximum(1 - gains.caps @ far, 1e-9)
        alone = self._near.alone[index]
        share = np.clip(1.02 * self._q[index], alone + headroom * (1 - alone), 1.0)
        return LinkArrays(
            labels=index.tolist(),
            path_gain=np.empty((0, 0)),
            noise=links.noise[index] * louder,
            target=links.target[index],
            budget=links.budget[index] * share,
            caps=Caps(links.caps.gain[:, index], left),
        )

    def _verify(self) -> None:
        """Settle the whole set, and keep it if it is the best so far."""
        index = np.concatenate([self._fixed, np.setdiff1d(np.flatnonzero(self._q), self._fixed)])
        index, q = trim(self._oracle, index, self._q[index], len(self._fixed))
        self._q[:] = 0.0
        self._q[index] = q
        if self._weight[index].sum() >= self._weight[self.members].sum():
            self.members, self.q = index, q
