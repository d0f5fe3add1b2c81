"""Gains in the paper's normalised form, laid out as the kernels read them."""

import sys
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..base.arguments import Floats, Indices
from ..base.errors import InputError
from ..kernels.exact_test.sampled_demand import BLOCK, write_sorted_samples
from ..kernels.pabb.objective import LANES
from ..kernels.types import SingleTensor
from ..network.arrays import LinkArrays

HOPELESS = 1e30  # stands for an infinite c, where a direct gain is zero; any c above 1 is refused
MANY_SAMPLES = 64  # with fewer, scanning them all is as quick as scanning the deepest fades first


class SortedRows(NamedTuple):
    """b and c in single precision, the greatest b / c of each path, and the rows of some links."""

    rows: SingleTensor
    ceiling: Floats
    places: Indices


def normalised_noise(noise: Floats, target: Floats, budget: Floats, direct: Floats) -> Floats:
    """Return c: the share of its budget that a link needs against the noise alone."""
    with np.errstate(divide="ignore", over="ignore"):
        c = np.ascontiguousarray(np.minimum(target * noise / budget / direct, HOPELESS))
    if c.min(initial=1.0) < sys.float_info.min:
        raise InputError(
            "A link's budget is over 1e307 times the power that it needs against the noise, which "
            "is too large to compute with. Lower the budget, or raise the noise."
        )
    return c


class NormalisedGains:
    """Gains with the normalised noise c, and views of them that are made once and on demand.

    `samples` is (N, K, K) and `gain` (K, K, N), so the samples of a path are adjacent. b_kj^n is
    `c[k, n] * gain[k, j, n] * reach[k, j]`, and is never stored whole in double precision.
    """

    def __init__(self, samples: Floats, links: LinkArrays) -> None:
        self.gain = gain = np.ascontiguousarray(samples.transpose(1, 2, 0))
        noise, target, budget = links.noise, links.target, links.budget
        self.links, self.noise, self.budget = links, noise, budget
        self.caps = np.empty((0, len(noise)))
        if len(links.caps.limit):
            self.caps = np.ascontiguousarray(links.caps.gain * budget / links.caps.limit[:, None])
        self.c = normalised_noise(
            noise[:, None], target[:, None], budget[:, None], gain.diagonal().T
        )
        self._singles: SortedRows | None = None  # with each link's row, or -1

    @cached_property
    def reach(self) -> Floats:
        """budget_j / noise_k, which turns a gain into a ratio to the noise; 0 on the diagonal."""
        reach = self.budget / self.noise[:, None]
        reach.flat[:: len(reach) + 1] = 0.0
        return reach

    @cached_property
    def mean_b(self) -> Floats:
        """b, averaged over the samples."""
        if self.c.shape[1] == 1:
            return self.gain[:, :, 0] * self.c * self.reach
        b = np.einsum("kjn,kn->kj", self.gain, self.c)
        b *= self.reach
        b /= self.c.shape[1]
        return b

    @cached_property
    def ceiling(self) -> Floats:
        """The greatest b / c of each path."""
        return self.gain.max(axis=2) * self.reach

    @cached_property
    def deep_fades(self) -> Floats:
        """b and c in the deepest fades of each link; empty if the samples are few."""
        links, count = self.c.shape
        depth = 0 if count < MANY_SAMPLES else min(count // 4, 1024)
        return self._sorted_rows(np.arange(links), depth, BLOCK, np.float64)

    def singles(self, index: Indices) -> SortedRows:
        """Return b and c in single precision, for the links at `index`.

        They are computed for the first set that is asked for, and reused for its subsets.
        """
        if self._singles is None or (self._singles.places[index] < 0).any():
            place = np.full(len(self.c), -1)
            place[index] = np.arange(len(index))
            rows = self._sorted_rows(index, self.c.shape[1], LANES, np.float32)
            ceiling = self.ceiling[np.ix_(index, index)]
            self._singles = SortedRows(rows, ceiling, place)
        return self._singles._replace(places=self._singles.places[index])

    @cached_property
    def _deepest_first(self) -> Indices:
        order = np.argsort(-self.c, axis=1)  # far quicker than a stable sort, but ties may differ
        tied = not np.diff(np.take_along_axis(self.c, order, axis=1)).all()
        return np.argsort(-self.c, axis=1, kind="stable") if tied else order

    def _sorted_rows(self, index: Indices, count: int, multiple: int, dtype: Any) -> Any:
        """Return (K, K + 1, count) of b and then c, deepest fade first, padded to a multiple."""
        index, width = np.array(index, dtype=np.int64), -(-count // multiple) * multiple
        rows = np.zeros((len(index), len(index) + 1, width), dtype)
        in_double = np.zeros(rows.shape[1:])
        for row, k in zip(rows, index.tolist(), strict=True) if count else ():
            link = self.gain[k], self.c[k], self.reach[k], self._deepest_first[k, :width]
            write_sorted_samples(*link, index, row if dtype == np.float64 else in_double)
            if dtype != np.float64:
                np.minimum(in_double, HOPELESS, out=row)
        return rows
