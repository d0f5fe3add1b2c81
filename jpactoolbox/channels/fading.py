"""The built-in channel models. In each, paths and samples are independent of each other.

The gains from one transmitter into one receiver are one path; see `paths.py`.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..base import arguments
from ..base.arguments import Floats, Indices
from ..base.errors import InputError, counted
from ..base.units import from_db
from ..base.variables import make_dataset
from ..kernels.types import FadingLaw, Laws
from ..network.arrays import LinkArrays
from ..network.node_settings import own_nodes
from ..storage import restore
from .model import ChannelModel, Shape, facts_of
from .samples import ChannelSamples, SampleArrays, blocks


class RicianChannel(ChannelModel):
    """Rician fading: a line of sight plus scattered paths.

    The factor on a path gain is ``|sqrt(kappa) + z|^2 / (kappa + 1)``, where z is standard complex
    Gaussian. Its mean is 1. Paths and samples fade independently.

    Parameters
    ----------
    kappa, kappa_db : float
        The Rician K-factor: the power of the line of sight over the scattered power, as a ratio or
        in dB. Give one of the two. A ratio of 0 is Rayleigh fading, and inf is no fading.
    cross_kappa, cross_kappa_db : float, optional
        The K-factor of the cross paths, between different links. By default it equals `kappa`.

    Raises
    ------
    InputError
        If `kappa` is missing or negative, or is given both as a ratio and in dB.

    See Also
    --------
    RayleighChannel, NakagamiChannel : Other laws under which outage is calculated, not sampled.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> jp.RicianChannel(kappa_db=10, cross_kappa=0)
    RicianChannel(kappa=10, cross_kappa=0)
    """

    def __init__(
        self,
        kappa: float | None = None,
        *,
        kappa_db: float | None = None,
        cross_kappa: float | None = None,
        cross_kappa_db: float | None = None,
    ) -> None:
        direct = _checked_kappa(kappa=kappa, kappa_db=kappa_db)
        if direct is None:
            raise InputError("Give kappa: 0 is Rayleigh fading, and inf is no fading.")
        cross = _checked_kappa(cross_kappa=cross_kappa, cross_kappa_db=cross_kappa_db)
        self._kappas = (direct, direct if cross is None else cross)

    @property
    def kappa(self) -> float:
        """The K-factor of the direct paths, as a power ratio."""
        return self._kappas[0]

    @property
    def cross_kappa(self) -> float:
        """The K-factor of the cross paths, as a power ratio."""
        return self._kappas[1]

    def fading(self, rng: np.random.Generator, shape: Shape) -> Floats:
        factors = _rician(self.cross_kappa, rng, shape)
        if self.kappa != self.cross_kappa:
            direct = np.arange(shape[1])
            factors[:, direct, direct] = _rician(self.kappa, rng, shape[:2])
        return factors

    def _arguments(self) -> dict[str, Any]:
        cross = {} if self.kappa == self.cross_kappa else {"cross_kappa": self.cross_kappa}
        return {"kappa": self.kappa, **cross}

    def _laws(self) -> Laws | None:
        if self._parameters() is None:  # a subclass may fade in another way
            return None
        return Laws(*(FadingLaw(1.0, 1 - 1 / (1 + kappa)) for kappa in self._kappas))


class RayleighChannel(RicianChannel):
    """Rayleigh fading: scattered paths with no line of sight.

    The factor on a path gain is exponential with mean 1. Paths and samples fade independently.

    See Also
    --------
    RicianChannel : Adds a line of sight. With ``kappa=0`` it is this law.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> net = jp.Network([[1, 0.01], [0.01, 1]], noise_w=0.01, sinr_target=2, budget_w=1)
    >>> jp.solve(jp.ChanceProblem(net, jp.RayleighChannel(), outage=0.1)).admitted
    [1, 2]
    """

    def __init__(self) -> None:
        super().__init__(0.0)

    def _arguments(self) -> dict[str, Any]:
        return {}


class NakagamiChannel(ChannelModel):
    """Nakagami-m fading.

    The factor on a path gain is gamma distributed, with mean 1 and shape m. Paths and samples fade
    independently.

    Parameters
    ----------
    m : float
        The shape, from 0.5 to 1e6. A shape of 1 is Rayleigh fading, and a larger shape is milder.
    cross_m : float, optional
        The shape on the cross paths, between different links. By default it equals `m`.

    Raises
    ------
    InputError
        If a shape is out of range.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> jp.NakagamiChannel(3, cross_m=1)
    NakagamiChannel(m=3, cross_m=1)
    """

    def __init__(self, m: float, *, cross_m: float | None = None) -> None:
        self._m = _checked_m("m", m)
        self._cross_m = self._m if cross_m is None else _checked_m("cross_m", cross_m)

    @property
    def m(self) -> float:
        """The shape on the direct paths: 1 is Rayleigh fading, and a larger shape is milder."""
        return self._m

    @property
    def cross_m(self) -> float:
        """The shape on the cross paths, between different links."""
        return self._cross_m

    def fading(self, rng: np.random.Generator, shape: Shape) -> Floats:
        factors = rng.gamma(self.cross_m, 1 / self.cross_m, shape)
        if self.m != self.cross_m:
            direct = np.arange(shape[1])
            factors[:, direct, direct] = rng.gamma(self.m, 1 / self.m, shape[:2])
        return factors

    def _arguments(self) -> dict[str, Any]:
        return {"m": self.m} | ({} if self.m == self.cross_m else {"cross_m": self.cross_m})

    def _laws(self) -> Laws | None:
        laws = Laws(FadingLaw(self.m, 0.0), FadingLaw(self.cross_m, 0.0))
        return None if self._parameters() is None else laws


class LogNormalChannel(ChannelModel):
    """Log-normal shadowing, drawn anew for each path in each sample.

    The factor on a path gain is normal in dB, with a mean of 0 dB. So the path gain is the median
    of the shadowed gain, and not its mean.

    Parameters
    ----------
    sigma_db : float
        The standard deviation in dB, from 0 to 100.
    on : ChannelModel, optional
        Fast fading that the shadowing multiplies. By default there is none.

    Raises
    ------
    InputError
        If `sigma_db` is out of range, or `on` is a `ResampledChannel`.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> jp.LogNormalChannel(4, on=jp.RayleighChannel())
    LogNormalChannel(sigma_db=4, on=RayleighChannel())
    """

    def __init__(self, sigma_db: float, *, on: ChannelModel | None = None) -> None:
        self._sigma_db = arguments.real_number("sigma_db", sigma_db, closed=True)
        if self._sigma_db > 100:
            raise InputError(f"sigma_db must be at most 100, not {sigma_db:g}.")
        if on is not None:
            arguments.instance_of("on", on, ChannelModel)
        if isinstance(on, ResampledChannel):
            raise InputError(
                "Shadowing cannot be put on measured samples, which include their own."
            )
        self._on = on

    @property
    def sigma_db(self) -> float:
        """The standard deviation of the shadowing, in dB."""
        return self._sigma_db

    def fading(self, rng: np.random.Generator, shape: Shape) -> Floats:
        shadowing = rng.lognormal(0.0, self.sigma_db * math.log(10) / 10, shape)
        return shadowing if self._on is None else shadowing * self._on.fading(rng, shape)

    def _arguments(self) -> dict[str, Any] | None:
        if self._on is None:
            return {"sigma_db": self.sigma_db}
        user_defined = facts_of(self._on).parameters is None
        return None if user_defined else {"sigma_db": self.sigma_db, "on": self._on}


class ResampledChannel(ChannelModel):
    """A model that draws whole gain matrices, with replacement, from measured samples.

    The draws are the measured gains themselves: the network gives only the labels. Resampling adds
    no information, so a guarantee under this model covers only the measured samples.

    Parameters
    ----------
    samples : ChannelSamples
        The measurements to draw from.

    See Also
    --------
    ChanceProblem : Given the samples themselves, it states a confidence about the true channel.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> net = jp.Network.random(3, rng=1)
    >>> measured = jp.RayleighChannel().sample(net, 20, rng=2)
    >>> len(jp.ResampledChannel(measured).sample(net, 500, rng=3))
    500
    """

    def __init__(self, samples: ChannelSamples) -> None:
        arguments.instance_of("samples", samples, ChannelSamples)
        self._labels, self._samples = samples.links, SampleArrays.of(samples.dataset)
        self._nodes = own_nodes(samples.dataset.variables, samples.links)

    def fading(self, rng: np.random.Generator, shape: Shape) -> Floats:
        # The factors are relative to the mean measured gain.
        gain = self._samples.gain
        mean = gain.mean(axis=0)
        return gain[rng.integers(len(gain), size=shape[0])] / np.where(mean > 0, mean, 1)

    def _draws(
        self, links: LinkArrays, index: Indices, count: int, rng: np.random.Generator
    ) -> Iterator[Floats]:
        arguments.same_labels(links.labels, self._labels, ("the network", "the samples"))
        gain = self._samples.gain
        for block in blocks(count, len(index)):
            picks = rng.integers(len(gain), size=block.stop - block.start)
            yield gain[np.ix_(picks, index, index)]

    def _arguments(self) -> dict[str, Any]:
        return {}

    def _caveat(self) -> str:
        resampled = (
            f"this covers only the {counted(len(self._samples), 'sample')} that were resampled"
        )
        return "\n".join([*self._samples.provenance.get("caveat", "").splitlines(), resampled])

    def _describe(self) -> str:
        return f"{type(self).__name__}({counted(len(self._samples), 'sample')})"

    @property
    def _data(self) -> xr.Dataset:  # type: ignore[override]
        samples = self._samples
        attrs = {"model": self._describe(), "source": samples.origin, **self._attributes()}
        attrs["caveat"] = samples.provenance.get("caveat")
        return make_dataset(self._kind, self._labels, {"gain": samples.gain, **self._nodes}, attrs)


def restore_model(data: xr.Dataset) -> ChannelModel:
    """Rebuild a built-in model from a dataset's attributes. Nothing in them is evaluated."""
    if data.attrs.get("channel") == ResampledChannel.__name__:
        source = {key: data.attrs.get(key) for key in ("source", "caveat")}
        return ResampledChannel(
            restore(ChannelSamples, data.drop_attrs(deep=False).assign_attrs(source))
        )
    return _from_attributes(data.attrs, "channel")


def _from_attributes(attrs: Mapping[Any, Any], prefix: str) -> ChannelModel:
    models = (RicianChannel, RayleighChannel, NakagamiChannel, LogNormalChannel)
    model: Any = {model.__name__: model for model in models}.get(str(attrs.get(prefix)))
    if model is None:
        raise InputError(f"The channel model '{attrs.get(prefix)}' is unknown.")
    keys = {name: f"{prefix}_{name}" for name in inspect.signature(model).parameters}
    return model(
        **{
            name: _from_attributes(attrs, key) if name == "on" else attrs[key]
            for name, key in keys.items()
            if key in attrs
        }
    )


def _checked_kappa(**linear_or_db: float | None) -> float | None:
    given = arguments.one_of(**linear_or_db)
    if given is None:
        return None
    name, value = given
    if name.endswith("_db"):
        return from_db(arguments.real_number(name, value, -math.inf, closed=True, infinite=True))
    return arguments.real_number(name, value, closed=True, infinite=True)


def _checked_m(name: str, value: float) -> float:
    if arguments.real_number(name, value, 0.5, closed=True) > 1e6:
        raise InputError(f"{name} must be at most 1e6. For no fading, use Rician with kappa=inf.")
    return float(value)


def _rician(kappa: float, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    if kappa == math.inf:
        return np.ones(shape)
    if kappa == 0:
        return rng.standard_exponential(shape)
    spread = math.sqrt(0.5 / (kappa + 1))
    in_phase = rng.normal(math.sqrt(kappa / (kappa + 1)), spread, shape)
    quadrature = rng.normal(0.0, spread, shape)
    return in_phase * in_phase + quadrature * quadrature
