"""`ChannelModel`: how the gains vary about the network's path gains."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ..base import arguments
from ..base.arguments import Floats, Indices, Rng
from ..base.docstrings import shared_docs
from ..base.errors import InputError
from ..base.files import FilePath
from ..base.tables import Table
from ..base.variables import make_dataset
from ..kernels.types import Laws
from ..network.arrays import LinkArrays
from ..network.network import Network, with_nodes_of
from ..storage import Stored
from .paths import fading_as_one, leading_paths
from .samples import ChannelSamples, adopt, blocks, empty_gains

Shape = tuple[int, int, int]


@dataclass(frozen=True)
class ModelFacts:
    """What the rest of the package may know of a model."""

    text: str  # its name with its parameters
    parameters: dict[str, Any] | None  # the arguments that rebuild it; None for a user's own class
    attributes: dict[str, Any]  # the name and the parameters, as flat NetCDF attributes
    laws: Laws | None  # the direct and cross fading laws; None if outage must be sampled
    caveat: str | None  # a limit on every claim that is made from the model's samples


class ChannelModel(Stored, ABC):
    """The base class of fading laws: how the gains vary about the network's path gains.

    A sample of a gain is the path gain times a random factor. To define a law of your own, write a
    subclass with the one method `fading`.

    If links share a transmitter, what a receiver hears from that transmitter fades as one. Its own
    transmitter's links all take the direct path's factor, and another transmitter's links take the
    factor of the first of them.

    See Also
    --------
    RayleighChannel, RicianChannel, NakagamiChannel, LogNormalChannel : The built-in laws.
    CustomChannel : A law from a plain function.
    ResampledChannel : Draws from measured samples.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> class Uniform(jp.ChannelModel):
    ...     def fading(self, rng, shape):
    ...         return rng.uniform(0.5, 1.5, shape)
    >>> len(Uniform().sample(jp.Network.random(3, rng=1), 50, rng=2))
    50
    """

    _kind = "channel"
    _nodes: Mapping[str, Any] = {}  # the nodes that come with a model of measured gains

    @abstractmethod
    def fading(self, rng: np.random.Generator, shape: Shape) -> Floats:
        """Draw the random factors that multiply the path gains.

        A large request comes in several calls. Samples must be independent of each other.

        Parameters
        ----------
        rng : numpy.random.Generator
            The source of all randomness, so that a seed repeats the draws.
        shape : tuple (N, K, K)
            The numbers of samples, of receiving links and of transmitting links.

        Returns
        -------
        array of shape (N, K, K)
            Power ratios, finite and not negative. Entry ``[n, k, j]`` is for the path from link j's
            transmitter into link k's receiver, in sample n.
        """

    @shared_docs
    def sample(self, network: Network, count: int, *, rng: Rng = None) -> ChannelSamples:
        """Draw independent samples of a network's gains.

        Parameters
        ----------
        network : Network
            The K links, whose path gains the fading multiplies.
        count : int
            The number of samples, N.
        {rng}

        Returns
        -------
        ChannelSamples
            N gain matrices of K x K, with a record of the model and the seed.

        Raises
        ------
        LimitError
            If the samples would not fit in memory.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net = jp.Network.random(3, rng=1)
        >>> jp.RayleighChannel().sample(net, 100, rng=2).gain.shape
        (100, 3, 3)
        """
        arguments.instance_of("network", network, Network)
        count = arguments.whole_number("count", count)
        stream, seed = arguments.generator(rng)
        links = LinkArrays.of(network.dataset)
        gain = empty_gains(count, len(links))
        drawn = self._draws(links, np.arange(len(links)), count, stream)
        for block, block_gain in zip(blocks(count, len(links)), drawn, strict=True):
            gain[block] = block_gain
        attrs = {"model": self._describe(), "seed": seed, "caveat": self._caveat()}
        return adopt(gain, links.labels, attrs, with_nodes_of(network, self._nodes).values)

    def save(self, path: FilePath) -> None:
        """Write the model's name and parameters to a file, which `load` reads back.

        Parameters
        ----------
        path : str or path
            The NetCDF file to write, such as "channel.nc".

        Raises
        ------
        InputError
            If the model is your own subclass or function. Files never hold code, so save samples of
            the model instead.
        FileError
            If the file cannot be written.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> jp.RicianChannel(kappa=10).save("channel.nc")
        >>> jp.load("channel.nc").kappa
        10.0
        """
        if self._parameters() is None:
            raise InputError(
                f"{self._describe()} is code, and files never hold code. Save its samples instead: "
                "channel.sample(network, count).save(path)."
            )
        super().save(path)

    def __eq__(self, other: object) -> bool:
        return self is other if self._parameters() is None else super().__eq__(other)

    __hash__ = None  # type: ignore[assignment]

    def _draws(
        self, links: LinkArrays, index: Indices, count: int, rng: np.random.Generator
    ) -> Iterator[Floats]:
        """Yield the gains among the links at `index`, a few megabytes at a time."""
        path_gain = links.path_gain
        pairs = (..., index[:, None], index)
        # The built-in models treat all links alike, so only the links at `index` are drawn.
        user_defined = self._parameters() is None
        size = len(path_gain) if user_defined else len(index)
        nodes = links.nodes if user_defined else links.nodes.taken(index)
        leading = leading_paths(nodes) if nodes.share_transmitters else None
        for block in blocks(count, size):
            shape = (block.stop - block.start, size, size)
            factors = self.fading(rng, shape)
            if user_defined:
                name = f"The fading of {self._describe()}"
                factors = arguments.real_array(name, factors)
                if factors.shape != shape:
                    raise InputError(f"{name} must have the shape {shape}, not {factors.shape}.")
                arguments.check_gains(name, factors, links.labels)
            if leading is not None:
                factors = fading_as_one(factors, leading)
            yield (factors[pairs] if user_defined else factors) * path_gain[pairs]

    def _parameters(self) -> dict[str, Any] | None:
        """Return the arguments that rebuild the model, or None for a user's own class."""
        return self._arguments() if type(self).__module__.startswith("jpactoolbox.") else None

    def _arguments(self) -> dict[str, Any] | None:
        """Return a built-in model's arguments. Each built-in subclass overrides this."""
        return None

    def _laws(self) -> Laws | None:
        """Return the direct and cross fading laws, if outage can be calculated from them."""
        return None

    def _caveat(self) -> str | None:
        """Return what limits every claim that is made from the model's samples."""
        return None

    def _describe(self) -> str:
        """Return the model's name and parameters, as a call that would make it."""
        given = (self._parameters() or {}).items()
        texts = [
            f"{k}={facts_of(v).text if isinstance(v, ChannelModel) else f'{v:g}'}" for k, v in given
        ]
        return f"{type(self).__name__}({', '.join(texts)})"

    def _facts(self) -> ModelFacts:
        return ModelFacts(
            self._describe(), self._parameters(), self._attributes(), self._laws(), self._caveat()
        )

    def _attributes(self) -> dict[str, Any]:
        """Return the model as flat NetCDF attributes: `channel`, `channel_kappa` and so on."""
        parameters = self._parameters()
        attrs: dict[str, Any] = {} if parameters is None else {"channel": type(self).__name__}
        for name, value in (parameters or {}).items():
            prefix = f"channel_{name}"
            if isinstance(value, ChannelModel):  # such as `channel_on` and `channel_on_kappa`
                for key, inner in facts_of(value).attributes.items():
                    attrs[prefix + key.removeprefix("channel")] = inner
            else:
                attrs[prefix] = value
        return attrs

    @property
    def _data(self) -> xr.Dataset:  # type: ignore[override]
        return make_dataset(self._kind, None, {}, {"model": self._describe(), **self._attributes()})

    def _table(self) -> Table:
        return Table(self._describe())


class CustomChannel(ChannelModel):
    """A fading law given by a function of your own.

    Its outage is found by sampling, and the model cannot be saved.

    Parameters
    ----------
    draw : function
        ``draw(rng, shape)`` takes a ``numpy.random.Generator`` and a shape (N, K, K). It returns an
        array of that shape: the power ratios that multiply the path gains.

    See Also
    --------
    ChannelModel.fading : What the function must return.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> channel = jp.CustomChannel(lambda rng, shape: rng.gamma(2, 0.5, shape))
    >>> channel.sample(jp.Network.random(3, rng=1), 50, rng=2).gain.shape
    (50, 3, 3)
    """

    def __init__(self, draw: Callable[[np.random.Generator, Shape], Floats]) -> None:
        if not callable(draw):
            raise InputError(f"CustomChannel takes a function draw(rng, shape), not {draw!r}.")
        self._function = draw

    def fading(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return self._function(rng, shape)


def facts_of(model: ChannelModel) -> ModelFacts:
    """Return what is known of a model."""
    return model._facts()


def fresh_gains(
    model: ChannelModel, links: LinkArrays, index: Indices, count: int, rng: np.random.Generator
) -> Iterator[Floats]:
    """Yield `count` samples of the gains among the links at `index`, in bounded memory."""
    return model._draws(links, index, count, rng)
