"""The paper's normalised channel for the links that are still in, as strategies see it."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ..base.arguments import Floats, Indices, Label
from ..base.units import EXCLUDED
from ..feasibility.normalised import SortedRows
from ..feasibility.oracle import Oracle
from ..kernels.demand import worst_rows

_ALPHA_SHARE = 0.999  # the paper's c1 and c2
_OUT_OF_REACH = 1e6  # stands for links that exclude each other, on a scale that solvers can take
_LEAST, _MEAN, _GREATEST = range(3)


class Relaxation:
    """The convex problem of one power control step:

        minimise  sum_k ||max(c_k - A_k q, 0)||_2 + alpha * budget . q    over 0 <= q <= 1,

    where q is each link's power as a share of its budget. `Deflator` makes these and passes them to
    its controller and its removal rule. All arrays are plain, in the order of `links`.
    """

    def __init__(self, oracle: Oracle, labels: Sequence[Label], index: Indices) -> None:
        self._oracle, self._labels, self._index = oracle, labels, index
        self._gains = oracle.gains
        self._lead: Callable[[Floats], float] | None = None

    def __len__(self) -> int:
        return len(self._index)

    def __repr__(self) -> str:
        return f"Relaxation(links={self.links})"

    @property
    def links(self) -> list[Label]:
        """The labels of the K links."""
        return [self._labels[k] for k in self._index]

    @cached_property
    def budget_w(self) -> Floats:
        """(K,): the power at q = 1."""
        return self._gains.budget[self._index]

    @cached_property
    def c(self) -> Floats:
        """(K, N): the normalised noise; `c[k]` is the paper's c_k."""
        return self._gains.c[self._index]

    @cached_property
    def A(self) -> Floats:
        """(K, N, K): the normalised gains; `A[k]` is the paper's A_k."""
        pairs = np.ix_(self._index, self._index)
        a = self._gains.gain[pairs] * self.c[:, None, :]
        a *= -self._gains.reach[pairs][:, :, None]
        a[self._gains.gain[(*pairs, 0)] == EXCLUDED] = -_OUT_OF_REACH
        a[np.diag_indices(len(self))] = 1.0
        return a.transpose(0, 2, 1)

    @cached_property
    def alpha(self) -> float:
        """The weight of power: small enough that no link is given up to save power."""
        most_links = 1 / self.budget_w.sum()
        never_over_removal = self._c_summary[_LEAST].min() / (len(self) * self.budget_w.max())
        return float(_ALPHA_SHARE * min(most_links, never_over_removal))

    def objective(self, q: Floats) -> float:
        """Return the objective at q."""
        shortfall = np.maximum(self.c - self.A @ q, 0)
        return float(np.linalg.norm(shortfall, axis=1).sum() + self.alpha * self.budget_w @ q)

    def worst_samples(self, q: Floats) -> tuple[Floats, Floats]:
        """Return |a| off the diagonal (K, K) and c (K,), from each link's worst sample at q.

        With these b and c, link k meets its target in every sample if q_k >= c_k + b_k . q.
        """
        rows = np.empty((len(self), len(self) + 1))
        worst_rows(self._oracle.demands, self._index, np.array(q, dtype=float), rows)
        return rows[:, :-1], rows[:, -1]

    def mean_samples(self) -> tuple[Floats, Floats]:
        """Return |a| off the diagonal (K, K) and c (K,), averaged over the samples."""
        return self._means

    def necessary_condition(self) -> bool:
        """Return whether the paper's quick test allows that all the links can be supported."""
        b, c = self._means
        mu = 1 - b.sum(axis=0)  # A^T e, divided by N
        supply = np.maximum(mu, 0).sum()
        return bool(
            supply * (1 + 1e-9) >= np.maximum(-mu, 0) @ self._c_summary[_GREATEST] + c.sum()
        )

    @cached_property
    def _means(self) -> tuple[Floats, Floats]:
        b = self._gains.mean_b.take(self._index, axis=0).take(self._index, axis=1)
        return b, self._c_summary[_MEAN]

    @cached_property
    def _c_summary(self) -> Floats:
        """(3, K): the least, the mean and the greatest of each link's c."""
        return np.array([self.c.min(axis=1), self.c.mean(axis=1), self.c.max(axis=1)])


def narrowed(
    whole: Relaxation, places: Indices, lead: Callable[[Floats], float] | None
) -> Relaxation:
    """Return the relaxation of the links at some places of another, as a step of a deflation.

    `lead(q)` says by what share the link to be removed at q is ahead of the next, if that is known.
    """
    part = Relaxation(whole._oracle, whole._labels, whole._index[places])
    part._c_summary = whole._c_summary.take(places, axis=1)
    part._lead = lead
    return part


def removal_lead(relaxation: Relaxation) -> Callable[[Floats], float] | None:
    """Return a deflation's measure, at any q, of how clear its next step is; None without one.

    It is the share by which the greatest removal score is above the next.
    """
    return relaxation._lead


def typical_q(relaxation: Relaxation) -> float:
    """Return the q that a typical link needs alone: the scale for tolerances and smoothing."""
    return min(1.0, math.exp(np.log(relaxation._c_summary[_GREATEST]).sum() / len(relaxation)))


def single_precision(relaxation: Relaxation) -> SortedRows:
    """Return the relaxation in the form that PABB's kernels take."""
    return relaxation._gains.singles(relaxation._index)
