"""The paper's convex relaxation of the remaining links, for controllers and removal rules."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arguments import Floats, Indices, Label
from ..channels.paths import overwhelming
from ..feasibility.normalised import SortedRows
from ..feasibility.oracle import Oracle

_ALPHA_SHARE = 0.999  # the paper's c1 and c2
_OVERWHELMING = 1e6  # the most |a| of a gain that drowns the signal, so that solvers can take it
_LEAST, _MEAN, _GREATEST = range(3)


@dataclass
class RemainingLinks:
    """The links that a deflation has not removed yet."""

    oracle: Oracle
    labels: Sequence[Label]  # of all the problem's links
    index: Indices
    lead: Callable[[Floats], float] | None = None

    @cached_property
    def c_summary(self) -> Floats:
        """(3, K): the least, the mean and the greatest of each link's normalised noise c."""
        c = self.oracle.gains.c[self.index]
        return np.array([c.min(axis=1), c.mean(axis=1), c.max(axis=1)])

    @cached_property
    def rivals(self) -> Indices:
        """(K,): how many other remaining links each link's exclusive groups hold, in all."""
        groups = self.oracle.gains.links.nodes.groups[:, self.index]
        return (groups.sum(axis=1) - 1) @ groups


class Relaxation:
    """The convex problem of one step of power control in a deflation:

        minimise  sum_k ||max(c_k - A_k q, 0)||_2 + alpha * budget . q    over 0 <= q <= 1,

    where q is each link's power as a share of its budget. ``Deflator`` passes these to its
    controller and its removal rule, and ``SampledProblem.relaxation`` gives one to try them on.
    All arrays are NumPy arrays, in the order of ``links``.

    References
    ----------
    Liu, Hong and Song, "Sample approximation-based deflation approaches for chance SINR
    constrained joint power and admission control", arXiv:1302.5973.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> net = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
    >>> relaxation = jp.SampledProblem(net).relaxation()
    >>> relaxation.c
    array([[0.2],
           [0.2]])
    """

    def __init__(self, oracle: Oracle, labels: Sequence[Label], index: Indices) -> None:
        self._links = RemainingLinks(oracle, labels, index)
        self._gains, self._index = oracle.gains, index

    def __len__(self) -> int:
        return len(self._index)

    def __repr__(self) -> str:
        return f"Relaxation(links={self.links})"

    @property
    def links(self) -> list[Label]:
        """The labels of the K links that remain."""
        return [self._links.labels[k] for k in self._index]

    @cached_property
    def budget_w(self) -> Floats:
        """The (K,) budgets in watts: each link's power at q = 1."""
        return self._gains.budget[self._index]

    @cached_property
    def c(self) -> Floats:
        """The (K, N) normalised noise; ``c[k]`` is the paper's c_k."""
        return self._gains.c[self._index]

    @cached_property
    def A(self) -> Floats:
        """The (K, N, K) normalised gains; ``A[k]`` is the paper's A_k."""
        pairs = np.ix_(self._index, self._index)
        a = self._gains.gain[pairs] * self.c[:, None, :]
        a *= -self._gains.reach[pairs][:, :, None]
        huge = overwhelming(self._gains.gain[(*pairs, 0)])
        a[huge] = np.maximum(a[huge], -_OVERWHELMING)
        a[np.diag_indices(len(self))] = 1.0
        return a.transpose(0, 2, 1)

    @cached_property
    def alpha(self) -> float:
        """The weight on the total power, in 1/W. No link is given up to save power."""
        most_links = 1 / self.budget_w.sum()
        never_over_removal = self._links.c_summary[_LEAST].min() / (len(self) * self.budget_w.max())
        return float(_ALPHA_SHARE * min(most_links, never_over_removal))

    def objective(self, q: Floats) -> float:
        """Evaluate the objective.

        Parameters
        ----------
        q : array of shape (K,)
            Each link's power as a share of its budget.

        Returns
        -------
        float
            sum_k ||max(c_k - A_k q, 0)||_2 + alpha * budget . q.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
        >>> relaxation = jp.SampledProblem(net).relaxation()
        >>> relaxation.objective([0, 0])
        0.4
        """
        shortfall = np.maximum(self.c - self.A @ q, 0)
        return float(np.linalg.norm(shortfall, axis=1).sum() + self.alpha * self.budget_w @ q)

    def worst_samples(self, q: Floats) -> tuple[Floats, Floats]:
        """Find each link's normalised gains and noise in its worst sample, at the given powers.

        Link k meets its target in every sample if  q_k >= c_k + b_k . q.

        Parameters
        ----------
        q : array of shape (K,)
            Each link's power as a share of its budget.

        Returns
        -------
        b : numpy.ndarray of shape (K, K)
            The magnitudes of the normalised cross gains, with a zero diagonal.
        c : numpy.ndarray of shape (K,)
            The normalised noise.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
        >>> relaxation = jp.SampledProblem(net).relaxation()
        >>> b, c = relaxation.worst_samples([1, 1])
        >>> b[0], c
        (array([0. , 0.2]), array([0.2, 0.2]))
        """
        return self._links.oracle.worst_samples(self._index, q)

    def mean_samples(self) -> tuple[Floats, Floats]:
        """Average the normalised gains and noise over the samples.

        Returns
        -------
        b : numpy.ndarray of shape (K, K)
            The mean magnitudes of the normalised cross gains, with a zero diagonal.
        c : numpy.ndarray of shape (K,)
            The mean normalised noise.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
        >>> relaxation = jp.SampledProblem(net).relaxation()
        >>> relaxation.mean_samples()[1]
        array([0.2, 0.2])
        """
        return self._means

    def necessary_condition(self) -> bool:
        """Apply the paper's quick test of whether all the links might be supported.

        Returns
        -------
        bool
            False proves that the links cannot all be supported. True proves nothing. Links that
            exclude each other give False.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
        >>> relaxation = jp.SampledProblem(net).relaxation()
        >>> relaxation.necessary_condition()
        True
        """
        if self._links.rivals.any():
            return False
        b, c = self._means
        mu = 1 - b.sum(axis=0)  # A^T e, divided by N
        supply = np.maximum(mu, 0).sum()
        return bool(
            supply * (1 + 1e-9) >= np.maximum(-mu, 0) @ self._links.c_summary[_GREATEST] + c.sum()
        )

    @cached_property
    def _means(self) -> tuple[Floats, Floats]:
        b = self._gains.mean_b.take(self._index, axis=0).take(self._index, axis=1)
        return b, self._links.c_summary[_MEAN]


def links_of(relaxation: Relaxation) -> RemainingLinks:
    """Return the links of a relaxation, as the package's own controllers need them."""
    return relaxation._links


def narrowed(
    whole: Relaxation, kept: Indices, lead: Callable[[Floats], float] | None
) -> Relaxation:
    """Return the relaxation of some links of another, as a step of a deflation leaves it.

    `kept` indexes the links of `whole`. For `lead`, see `removal_lead`.
    """
    before = links_of(whole)
    part = Relaxation(before.oracle, before.labels, before.index[kept])
    links_of(part).c_summary = before.c_summary.take(kept, axis=1)
    links_of(part).lead = lead
    return part


def removal_lead(relaxation: Relaxation) -> Callable[[Floats], float] | None:
    """Return a function of q that says how clear a deflation's next removal is; None without one.

    The function gives the share by which the greatest removal score is above the second.
    """
    return links_of(relaxation).lead


def typical_q(relaxation: Relaxation) -> float:
    """Return the q that a typical link needs alone: the scale for tolerances and smoothing."""
    greatest_c = links_of(relaxation).c_summary[_GREATEST]
    return min(1.0, math.exp(np.log(greatest_c).sum() / len(relaxation)))


def single_precision(relaxation: Relaxation) -> SortedRows:
    """Return the relaxation in the form that PABB's kernels take."""
    links = links_of(relaxation)
    return links.oracle.gains.singles(links.index)
