"""`SampledProblem`: every admitted link meets its target in every sample."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Unpack

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..base import arguments
from ..base.arguments import Label, PerLink
from ..base.docstrings import shared_docs
from ..base.errors import counted
from ..base.limits import check_memory
from ..base.options import LinkSettings
from ..base.tables import Table
from ..channels.samples import ChannelSamples, SampleArrays, adopt
from ..evidence.every_sample import EverySample
from ..feasibility.normalised import HOPELESS
from ..network.caps import PowerCap
from ..network.network import Network, with_nodes_of
from ..storage import draft_of, restore
from .problem import (
    PROBLEM_NEEDS,
    Problem,
    ProblemDraft,
    capped_links,
    network_of,
    stored_priorities,
)
from .relaxation import Relaxation


@shared_docs
class SampledProblem(Problem):
    """Admit the most links, with the least power, so that each meets its target in every sample:

        SINR_k^n(p) >= target_k  for every admitted link k and sample n,    0 <= p <= budget.

    This is the paper's sample approximation. With no samples, it is the problem without fading.

    Parameters
    ----------
    network : Network
        The links, with their noise, targets and budgets.
    samples : ChannelSamples, optional
        N samples of the gains, with the network's links in the network's order. By default
        nothing fades, and the path gain is the one sample.
    {weights}
    {required}
    {caps}

    Raises
    ------
    InputError
        If the samples have other links than the network, or a label is unknown.

    See Also
    --------
    ChanceProblem : Let each link fail for a stated share of the time.
    solve : Choose the links to admit.

    References
    ----------
    Liu, Hong and Song, "Sample approximation-based deflation approaches for chance SINR
    constrained joint power and admission control", arXiv:1302.5973.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> net = jp.Network.random(5, budget_factor=40, rng=1)
    >>> samples = jp.RicianChannel(kappa=10).sample(net, 200, rng=2)
    >>> jp.solve(jp.SampledProblem(net, samples)).optimal
    True
    """

    _kind = "sampled problem"
    _needs = (*PROBLEM_NEEDS, "gain")

    def __init__(
        self,
        network: Network,
        samples: ChannelSamples | None = None,
        *,
        weights: PerLink | None = None,
        required: Iterable[Label] | None = None,
        caps: Iterable[PowerCap] | None = None,
    ) -> None:
        arguments.instance_of("network", network, Network)
        data = draft_of(network)
        if samples is None:
            path_gain = np.asarray(data.values["path_gain"])
            given = SampleArrays(path_gain[None], {"source": "the path gain"})
        else:
            arguments.instance_of("samples", samples, ChannelSamples)
            arguments.same_labels(data.labels, samples.links, ("the network", "the samples"))
            given = SampleArrays.of(draft_of(samples))
            data = with_nodes_of(network, draft_of(samples).values)
        links = capped_links(data, caps)
        self._draft = ProblemDraft(self._kind, data, EverySample(links, given), weights, required)

    @classmethod
    @shared_docs
    def from_gains(
        cls,
        gain: ChannelSamples | ArrayLike,
        *,
        labels: Iterable[Label] | None = None,
        weights: PerLink | None = None,
        required: Iterable[Label] | None = None,
        caps: Iterable[PowerCap] | None = None,
        **settings: Unpack[LinkSettings],
    ) -> SampledProblem:
        """Pose the problem for gains alone, with no network. Their mean stands for the path gain.

        Parameters
        ----------
        gain : ChannelSamples, or array of shape (N, K, K) or (K, K)
            Power gains as ratios. ``gain[n, k, j]`` is from link j's transmitter into link k's
            receiver, in sample n.
        {labels}
        {weights}
        {required}
        {caps}
        {settings}

        Returns
        -------
        SampledProblem
            The problem in which an admitted link must meet its target in every sample.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> gain = [[1, 0.1], [0.2, 1]]
        >>> problem = jp.SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
        >>> jp.solve(problem).admitted
        [1, 2]
        """
        return cls(
            *network_of(gain, labels, settings), weights=weights, required=required, caps=caps
        )

    @property
    def samples(self) -> ChannelSamples:
        """The ``ChannelSamples`` in all of which an admitted link must meet its target."""
        return adopt(self._values("gain"), self.links, self._data.attrs, self._data.variables)

    @property
    def A(self) -> xr.DataArray:
        """The paper's normalised gains, of shape (K, N, K), over (link, sample, from_link).

        With q as each link's power over its budget, link k meets its target if A_k q >= c_k.
        ``A.values.reshape(-1, K)`` is the paper's matrix.
        """
        check_memory(3 * self._values("gain").nbytes, "The matrix A")
        whole = self.relaxation()
        values = np.where((whole.c >= HOPELESS)[:, :, None] & (whole.A < 0), -np.inf, whole.A)
        coords = {"link": self.links, "from_link": self.links}
        return xr.DataArray(values, coords, ("link", "sample", "from_link"), "A")

    @property
    def c(self) -> xr.DataArray:
        """The paper's normalised noise, of shape (K, N); infinite where a direct gain is zero."""
        c = self.relaxation().c
        values = np.where(c >= HOPELESS, np.inf, c)
        return xr.DataArray(values, {"link": self.links}, ("link", "sample"), "c")

    @property
    def alpha(self) -> float:
        """The paper's weight on the total power against the number of links, in 1/W."""
        return self.relaxation().alpha

    def necessary_condition(self, links: Iterable[Label] | None = None) -> bool:
        """Apply the paper's quick test of whether a set of links might be supported.

        Parameters
        ----------
        links : list of labels, optional
            The set of links. By default, all of them.

        Returns
        -------
        bool
            False proves that the links cannot all be supported. True proves nothing.

        See Also
        --------
        least_power : The exact test.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
        >>> problem = jp.SampledProblem(net)
        >>> problem.necessary_condition()
        True
        """
        return self.relaxation(links).necessary_condition()

    def relaxation(self, links: Iterable[Label] | None = None) -> Relaxation:
        """Pose the paper's convex problem of power control, to try a controller on it.

        Parameters
        ----------
        links : list of labels, optional
            The set of links. By default, all of them.

        Returns
        -------
        Relaxation
            What ``PowerController.control`` takes.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
        >>> problem = jp.SampledProblem(net)
        >>> problem.relaxation([2])
        Relaxation(links=[2])
        """
        return Relaxation(self._task.evidence.oracle(), self.links, self._nonempty_index(links))

    @classmethod
    def _restore(cls, data: xr.Dataset) -> SampledProblem:
        network, samples = restore(Network, data), restore(ChannelSamples, data)
        return cls(network, samples, **stored_priorities(data))

    def _table(self) -> Table:
        links, samples = (counted(self._data.sizes[dim], dim) for dim in ("link", "sample"))
        return Table(f"SampledProblem: {links}, {samples}", self._facts())


def as_problem(given: Problem | Network) -> Problem:
    """Return a problem as it is, and a network as its problem without fading."""
    return SampledProblem(given) if isinstance(given, Network) else given
