"""The exact test as Python calls it: it lays a problem's arrays out for the compiled kernels.

Powers are normalised here, q = power / budget. T(q) is the interference function: the q that each
link needs when the others send at q. A set's least q is the least fixed point of T.
"""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..base.arguments import Floats, Indices
from ..kernels.exact_test.groups import keeps_groups
from ..kernels.exact_test.law_demand import law_demand
from ..kernels.exact_test.least_power import find_least_q, tangents
from ..kernels.exact_test.minorant import minorant_demand
from ..kernels.exact_test.newton import Scratch, iterate_to_least_q
from ..kernels.exact_test.power_levels import least_available_q
from ..kernels.exact_test.sampled_demand import WINDOW, sampled_demand
from ..kernels.exact_test.screening import screen
from ..kernels.outage.contour import LANE_SIZE, TERM_ROWS
from ..kernels.types import (
    DOUBTS,
    LAW,
    LIMIT,
    QUANTILE,
    WORK,
    WORST,
    Demands,
    FadingLaw,
    FlagMatrix,
    Laws,
)
from ..network.arrays import LinkArrays
from ..network.sinr import by_transmitter
from .law_outage import first_guess, law_needs, load_outage_kernels
from .minorants import NO_MINORANTS, minorants
from .normalised import HOPELESS, MANY_SAMPLES, NormalisedGains

NO_LIMIT = 2**62
SHORT_LIST = 60  # among this many rivals, a minimal obstacle is found even past the work limit
_CALL_WORK = 10_000  # the work of calling a kernel from Python
_STEADY = Laws(FadingLaw(1.0, 1.0), FadingLaw(1.0, 1.0))
_NO_FADES, _NO_CEILING = np.zeros((0, 0, 0)), np.zeros((0, 0))
_NO_SCRATCH = Scratch(np.empty((0, 2)), np.empty((0, 2)))


def new_meter() -> Indices:
    """Return a work meter that is at zero, and has no limit."""
    return np.array([0, NO_LIMIT, 0], dtype=np.int64)


class Oracle:
    """The exact test for one problem. It owns scratch space, so each solve makes its own.

    `allowed` is None when every sample must be met. Otherwise it holds each link's outage limit
    under `laws` or, without laws, the number of samples that may fail.
    """

    def __init__(
        self,
        gains: NormalisedGains,
        allowed: Floats | None = None,
        laws: Laws | None = None,
    ) -> None:
        gains.links.require_targets()
        links, samples = gains.c.shape
        kind = WORST if allowed is None else LAW if laws else QUANTILE
        allowed = np.zeros(links) if allowed is None else np.array(allowed, dtype=float)
        scan_deep_fades = kind == WORST and samples >= MANY_SAMPLES
        self.gains, radios, nodes = gains, gains.links.radios, gains.links.nodes
        self.demands = Demands(
            kind=kind,
            gain=gains.gain,
            c=gains.c,
            noise=np.array(gains.noise),
            budget=np.array(gains.budget),
            allowed=allowed,
            caps=gains.caps,
            meter=new_meter(),
            restricted=radios.restricted,
            min_q=radios.min_power / gains.budget,
            levels=np.ascontiguousarray(radios.levels / gains.budget[:, None]),
            level_count=radios.level_count,
            floor=np.zeros(links),
            groups_of=nodes.groups_of,
            group_taken=np.zeros(len(nodes.groups), dtype=bool),
            deep_fades=gains.deep_fades if scan_deep_fades else _NO_FADES,
            ceiling=gains.ceiling if scan_deep_fades else _NO_CEILING,
            laws=laws or _STEADY,
            transmitter=nodes.transmitter,
            term_of=np.full(links, -1, dtype=np.int64),
            guess=first_guess(allowed) if laws else allowed,
            minorants=minorants(laws, allowed) if laws else NO_MINORANTS,
            values=np.empty(max(samples, LANE_SIZE)),
            terms=np.empty((TERM_ROWS, max(links + 1, WINDOW))),
        )
        self.matrices = _NO_SCRATCH  # grown on demand by `scratch`
        self._load_kernels()

    def _load_kernels(self) -> None:
        """Compile the kernels that only this kind of problem needs."""
        d = self.demands
        if len(d.group_taken):
            keeps_groups.load()
        if d.restricted:
            least_available_q.load()
        if d.kind == LAW:
            load_outage_kernels(d.laws)
            law_demand.load()
            if len(d.minorants):
                minorant_demand.load()
        elif self.is_linear:
            return
        else:
            sampled_demand.load()
        iterate_to_least_q.load()

    @property
    def is_linear(self) -> bool:
        """Whether least powers solve a linear system: there is one gain matrix, and any power."""
        return self.demands.kind == WORST and self.demands.c.shape[1] == 1 and not self.restricted

    @property
    def restricted(self) -> bool:
        """Whether some link has power levels, or a least power."""
        return self.demands.restricted

    def scratch(self, links: int) -> Scratch:
        """Return working space for testing sets of up to this many links."""
        if len(self.matrices.rows) < links:
            size = min(2 * links + 32, len(self.gains.c))
            self.matrices = Scratch(np.empty((size, size + 2)), np.empty((size, size + 2)))
        return self.matrices

    def for_kernel(self, links: int) -> tuple[Demands, Scratch]:
        """Return the arguments with which a kernel can test sets of up to this many links."""
        return self.demands, self.scratch(links)

    @property
    def in_doubt(self) -> bool:
        """Whether a test has failed to converge. No refusal is then sure, and nothing is proved."""
        return self.doubts > 0

    @property
    def doubts(self) -> int:
        """The number of sets that were refused only because their test did not converge."""
        return int(self.demands.meter[DOUBTS])

    def spend(self, work: float) -> bool:
        """Count work done outside the kernels, and return whether the limit allows more."""
        meter = self.demands.meter
        meter[WORK] += int(work)
        return bool(meter[WORK] <= meter[LIMIT])

    @classmethod
    def counting(cls, gains: NormalisedGains, failures: Floats | Indices) -> "Oracle":
        """Return the test in which each link may fail in some samples; in none if below 0."""
        allowed = np.maximum(failures, 0.0)
        return cls(gains, allowed if allowed.any() else None)

    def least_q(self, index: Sequence[int] | Indices, below: Floats | None = None) -> Floats | None:
        """Return the least normalised powers of a set, or None if it cannot be supported.

        `below` may hold the least powers of the set's first links by themselves.
        """
        q = np.zeros(len(index))
        if len(q) == 0:
            return q
        if below is not None:
            q[: len(below)] = below
        links = np.array(index, dtype=np.int64)
        fits = find_least_q(self.demands, self.scratch(len(q)), links, len(q), q, True, True)
        return np.minimum(q, 1.0) if fits else None

    def fits(self, index: Sequence[int] | Indices) -> bool:
        """Return whether a set can be supported."""
        return self.least_q(index) is not None

    def fails(self, index: Sequence[int] | Indices) -> bool:
        """Test a set roughly. True proves that it fails, but a near miss may get False."""
        links, meter = np.array(index, dtype=np.int64), self.demands.meter
        doubts, size = meter[DOUBTS], len(links)
        fits = find_least_q(
            self.demands, self.scratch(size), links, size, np.zeros(size), True, False
        )
        sure, meter[DOUBTS] = meter[DOUBTS] == doubts, doubts
        meter[WORK] += _CALL_WORK
        return bool(sure and not fits)

    def screen(self, head: Indices, head_q: Floats, tails: Indices, precise: bool) -> Floats:
        """Test the supportable set `head` with each row of `tails` added, precisely or roughly.

        Returns the last link's q for each row; or `REFUSED`; or `UNKNOWN` if a refusal is unproved.
        """
        size, meter = len(head) + tails.shape[1], self.demands.meter
        links, powers = np.zeros(size, dtype=np.int64), np.zeros((2, size))
        links[: len(head)], powers[0, : len(head)] = head, head_q
        found, doubts = np.empty(len(tails)), meter[DOUBTS]
        shared = self.for_kernel(size)
        screen(*shared, links, powers, np.array(tails, dtype=np.int64, order="C"), precise, found)
        meter[DOUBTS] = meter[DOUBTS] if precise else doubts
        return found

    def needs(self, index: Indices, q: Floats) -> Floats:
        """Return T(q): the q that each link at `index` needs, when the others there send at q."""
        d = self.demands
        if d.kind != LAW:
            b, c = self.worst_samples(index, q)
            return b @ q + c
        transmitter = d.transmitter[index]
        own, w = by_transmitter(
            self.gains.mean_b[np.ix_(index, index)] * q, transmitter, transmitter
        )
        return own + law_needs(d.c[index, 0], w, d.allowed[index], d.laws)

    def worst_samples(self, index: Indices, q: Floats) -> tuple[Floats, Floats]:
        """Return b and c among the links at `index`, from each link's deciding sample at q."""
        rows = np.empty((len(index), len(index) + 1))
        self.tangents(index, q, rows, precise=False)
        return rows[:, :-1], rows[:, -1]

    def tangents(
        self, index: Indices, q: Floats, rows: Floats, precise: bool, wanted: Indices | None = None
    ) -> None:
        """Write T's tangents at q to `rows`, the constant last. `wanted` picks some of the rows."""
        if self.is_linear:  # the exact test itself does without this kernel
            sampled_demand.load()
        links = np.array(index, dtype=np.int64)
        wanted = np.arange(len(links), dtype=np.int64) if wanted is None else wanted
        tangents(self.demands, links, np.array(q, dtype=float), rows, bool(precise), wanted)

    def for_another_thread(self) -> "Oracle":
        """Return a copy of the test with its own scratch space and work meter."""
        d, other = self.demands, copy.copy(self)
        other.matrices = _NO_SCRATCH
        other.demands = d._replace(
            floor=np.zeros_like(d.floor),
            group_taken=np.zeros_like(d.group_taken),
            term_of=np.full_like(d.term_of, -1),
            guess=d.guess.copy(),
            values=np.empty_like(d.values),
            terms=np.empty_like(d.terms),
            meter=new_meter(),
        )
        return other

    def share_meter(self, other: "Oracle") -> None:
        """Count this test's work and doubts on another test's meter, and keep to its limit."""
        self.demands = self.demands._replace(meter=other.demands.meter)

    def with_any_power(self) -> "Oracle":
        """Return the test in which every link has any power up to its greatest usable one."""
        other = copy.copy(self)
        other.demands = self.demands._replace(restricted=False)
        return other

    def with_groups(self, groups: FlagMatrix) -> "Oracle":
        """Return the test that keeps these exclusive groups, in place of the links' own."""
        other, nodes = copy.copy(self), replace(self.gains.links.nodes, groups=groups)
        taken = np.zeros(len(groups), dtype=bool)
        other.demands = self.demands._replace(groups_of=nodes.groups_of, group_taken=taken)
        if len(groups):
            keeps_groups.load()
        return other

    def rescaled(self, margin: float = 1.0, budget_factor: float = 1.0) -> "Oracle":
        """Return the test with every target times `margin`, and budgets and caps times a factor.

        In the new test, q is a share of the new budget.
        """
        d, other = self.demands, copy.copy(self)
        deep_fades = d.deep_fades * margin
        deep_fades[:, -1:] /= budget_factor
        other.demands = d._replace(
            c=np.where(d.c >= HOPELESS, HOPELESS, d.c * (margin / budget_factor)),
            budget=d.budget * budget_factor,
            min_q=d.min_q / budget_factor,
            levels=d.levels / budget_factor,
            deep_fades=deep_fades,
            ceiling=d.ceiling * budget_factor,
            guess=d.guess.copy(),
        )
        return other

    def part(self, links: LinkArrays, index: Indices) -> "Oracle":
        """Return this kind of test for the links at `index`, with the noise and limits of `links`.

        A link may come several times.
        """
        d, gain = self.demands, self.gains.gain[np.ix_(index, index)]
        allowed = None if d.kind == WORST else d.allowed[index]
        laws = d.laws if d.kind == LAW else None
        return Oracle(NormalisedGains(gain.transpose(2, 0, 1), links), allowed, laws)

    def broken_cap(self, index: Sequence[int] | Indices) -> int | None:
        """Return the cap that a set would break the most, if it could be supported but for caps."""
        if len(self.demands.caps) == 0:
            return None
        free = copy.copy(self)
        free.demands = self.demands._replace(caps=self.demands.caps[:0].copy())
        q = free.least_q(index)
        return None if q is None else int(np.argmax(self.demands.caps[:, list(index)] @ q))

    def fill(self, offered: Iterable[int]) -> tuple[Indices, Floats]:
        """Return the links that fit when they are added in this order, and their least q."""
        members: list[int] = []
        q = np.empty(0)
        for link in offered:
            if (more := self.least_q([*members, link], q)) is not None:
                members, q = [*members, link], more
        return np.array(members, dtype=np.int64), q

    def unheard(self, link: int) -> bool:
        """Return whether a link's direct gain is zero in more samples than the link may fail in."""
        allowed = self.demands.allowed[link]
        return bool(np.count_nonzero(self.gains.c[link] >= HOPELESS) > allowed)

    def by_disturbance(self, link: int | Indices, members: Indices) -> Indices:
        """Sort the members by how much they and the link interfere, the strongest first.

        For several links, there is a row for each.
        """
        b, row = self.gains.mean_b, np.asarray(link)[..., None]
        mutual = (1 + b[row, members]) * (1 + b[members, row])
        return members[np.argsort(-mutual, kind="stable")]

    def obstacle(self, link: int, rivals: list[int]) -> list[int] | None:
        """Return a minimal subset of `rivals` that `link` cannot join, or None if it can join all.

        The subset is empty if the link fails even alone. The earlier rivals are preferred.
        At the limit on work, it gives up on more than `SHORT_LIST` rivals, and returns None too.
        """
        size = 0
        while self.fits([*rivals[:size], link]):
            if size >= len(rivals):
                return None
            size += size // 2 + 1
        # Drop what is not needed, from the end: in runs while that works, and else one by one.
        needed: list[int] = []
        doubtful, run = rivals[:size], 1
        while size > 1 and doubtful:
            if size > SHORT_LIST and not self.spend(0):
                return None
            if not self.fits([*doubtful[:-run], *needed, link]):
                doubtful, run = doubtful[:-run], 2 * run
            elif run == 1:
                needed.append(doubtful.pop())
            else:
                run = 1
        return doubtful + needed
