"""`SampledProblem`: every admitted link meets its target in every sample."""

from collections.abc import Iterable
from typing import Unpack

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..base import arguments
from ..base.arguments import Label, PerLink
from ..base.errors import counted
from ..base.limits import check_memory
from ..base.options import LinkSettings
from ..base.tables import Table
from ..channels.samples import ChannelSamples, SampleArrays, adopt
from ..evidence.every_sample import EverySample
from ..feasibility.normalised import HOPELESS
from ..network.caps import PowerCap
from ..network.network import Network
from ..storage import draft_of, restore
from .problem import PROBLEM_NEEDS, Problem, capped_links, network_of, stored_priorities
from .relaxation import Relaxation


class SampledProblem(Problem):
    """The paper's sample approximation: admit the most links, with the least power, so that

        SINR_k^n(p) >= target_k  for every admitted link k and sample n,    0 <= p <= budget.

    Parameters
    ----------
    network, samples
        They must have the same links, in the same order. Without samples, nothing fades.
    weights
        Priorities, one per link. The greatest total weight is then sought, not the most links.
    required
        Labels of links that must be admitted.
    caps
        A list of `PowerCap`: limits that links share.

    Examples
    --------
    >>> gain = [[1, 0.1], [0.2, 1]]
    >>> problem = SampledProblem.from_gains(gain, noise_w=0.1, sinr_target=2, budget_w=1)
    >>> problem.least_power([1, 2]).values.round(4)
    array([0.2609, 0.3043])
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
        links = capped_links(data, caps)
        if samples is None:
            given = SampleArrays(links.path_gain[None], {"source": "the path gain"})
        else:
            arguments.instance_of("samples", samples, ChannelSamples)
            arguments.same_labels(links.labels, samples.links, ("the network", "the samples"))
            given = SampleArrays.of(draft_of(samples))
        evidence = EverySample(links, given)
        self._pose(data, evidence, weights, required)

    @classmethod
    def from_gains(
        cls,
        gain: ChannelSamples | ArrayLike,
        *,
        labels: Iterable[Label] | None = None,
        weights: PerLink | None = None,
        required: Iterable[Label] | None = None,
        caps: Iterable[PowerCap] | None = None,
        **settings: Unpack[LinkSettings],
    ) -> "SampledProblem":
        """Pose the problem for `ChannelSamples`, an (N, K, K) array or one (K, K) matrix.

        Noise, target and budget are given as to `Network`. The mean gain stands for the path gain.
        """
        return cls(
            *network_of(gain, labels, settings), weights=weights, required=required, caps=caps
        )

    @property
    def samples(self) -> ChannelSamples:
        """The samples that must be met."""
        return adopt(self._values("gain"), self.links, self._data.attrs)

    @property
    def A(self) -> xr.DataArray:
        """The normalised gains over (link, sample, from_link): link k is met if A_k q >= c_k.

        `A.values.reshape(-1, K)` is the paper's matrix.
        """
        check_memory(3 * self._values("gain").nbytes, "The matrix A")
        whole = self.relaxation()
        values = np.where((whole.c >= HOPELESS)[:, :, None] & (whole.A < 0), -np.inf, whole.A)
        coords = {"link": self.links, "from_link": self.links}
        return xr.DataArray(values, coords, ("link", "sample", "from_link"), "A")

    @property
    def c(self) -> xr.DataArray:
        """The normalised noise over (link, sample); infinite where the direct gain is zero."""
        c = self.relaxation().c
        values = np.where(c >= HOPELESS, np.inf, c)
        return xr.DataArray(values, {"link": self.links}, ("link", "sample"), "c")

    @property
    def alpha(self) -> float:
        """The paper's weight of power against links, in 1/W, for all the links."""
        return self.relaxation().alpha

    def necessary_condition(self, links: Iterable[Label] | None = None) -> bool:
        """Apply the paper's quick test. If it is False, the links cannot all be supported."""
        return self.relaxation(links).necessary_condition()

    def relaxation(self, links: Iterable[Label] | None = None) -> Relaxation:
        """Return the paper's convex problem for the links (all by default), for a controller."""
        return Relaxation(self._task.evidence.oracle(), self.links, self._some(links))

    @classmethod
    def _restore(cls, data: xr.Dataset) -> "SampledProblem":
        network, samples = restore(Network, data), restore(ChannelSamples, data)
        return cls(network, samples, **stored_priorities(data))

    def _table(self) -> Table:
        links, samples = (counted(self._data.sizes[dim], dim) for dim in ("link", "sample"))
        return Table(f"SampledProblem: {links}, {samples}", self._facts())


def as_problem(given: Problem | Network) -> Problem:
    """Return a problem as it is, and a network as its problem without fading."""
    return SampledProblem(given) if isinstance(given, Network) else given
