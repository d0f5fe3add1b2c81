"""What a result and an evaluation share: a power for each link."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, cast

import xarray as xr

from ..base.arguments import ROUNDING, Floats, Rng
from ..base.docstrings import shared_docs
from ..base.units import digits_apart, format_power_in, format_share
from ..channels.model import ChannelModel
from ..channels.samples import ChannelSamples
from ..network.network import Network
from ..storage import Kind, Linked, Tabular, restore, wrap
from .bands import bands_in, one_for_each_band
from .validation import Validation, validate_bands


class Powers(Linked, Tabular):
    """A network's links, each with a power."""

    @property
    def power_w(self) -> xr.DataArray:
        """The (K,) transmit powers in watts; 0 for a silent link."""
        return self._labelled("power")

    @property
    def total_power_w(self) -> float:
        """The sum of the transmit powers, in watts."""
        return float(self._values("power").sum())

    @property
    def guarantee(self) -> str:
        """What has been verified, in plain words."""
        return str(self._data.attrs["guarantee"])

    @shared_docs
    def validate(
        self,
        channel: ChannelModel | ChannelSamples | Sequence[ChannelModel | ChannelSamples],
        count: int | None = None,
        *,
        confidence: float = 0.95,
        rng: Rng = None,
    ) -> Validation:
        """Measure the outage of each link that transmits, on fresh samples.

        Parameters
        ----------
        channel : ChannelModel or ChannelSamples, or a list with one for each band
            A model, from which fresh samples are drawn in bounded memory; or samples, which should
            be ones that the solver did not see. If given samples plainly depend on each other, the
            intervals are widened, and are only approximate.
        count : int, optional
            How many samples to draw from a model. The default is 100,000.
        confidence : float, default 0.95
            The confidence of each link's interval.
        {rng}

        Returns
        -------
        Validation
            Each link's measured ``outage``, and its exact binomial ``interval``.

        Raises
        ------
        InputError
            If the samples have other links, or a link that transmits has no target.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net, channel = jp.Network.random(3, budget_factor=40, rng=1), jp.RayleighChannel()
        >>> result = jp.solve(jp.ChanceProblem(net, channel, outage=0.1))
        >>> round(float(result.validate(channel, 20_000, rng=2).outage.max()), 1)
        0.1
        """
        bands, channels = [[band] for band in bands_in(self._data)], [channel]
        if len(bands) > 1:
            channels = one_for_each_band("model or set of samples", channel, len(bands))
        return validate_bands(self.links, bands, cast(Any, channels), count, confidence, rng)


def checked(cls: type[Kind], data: xr.Dataset, flags: Iterable[str]) -> Kind:
    """Return an object from a file's dataset, with flags that were saved as numbers restored."""
    for band in bands_in(data):
        restore(Network, band)
    mended = {name: data[name].astype(bool) for name in flags if data[name].dtype != bool}
    made = wrap(cls, data.assign(mended))
    repr(made)  # reads every attribute, so a damaged file fails here
    return made


def column(data: xr.Dataset, values: Floats, show: Callable[[float], str]) -> list[str]:
    """Return a table's column of a figure for each link, with a dash for those that are off."""
    return [show(x) if on else "-" for x, on in zip(values, data["power"].values, strict=True)]


def power_format(data: xr.Dataset) -> Callable[..., str]:
    """Return the function that prints a dataset's powers: in dBm, if its levels were given so."""
    return partial(format_power_in, unit=data.attrs.get("power_unit"))


def power_columns(data: xr.Dataset) -> dict[str, list[str]]:
    """Return the columns that the tables of a result and of an evaluation begin with."""
    power = data["power"].values
    show_share = partial(_share_of_budget, precision=data.attrs.get("precision", ROUNDING))
    return {
        "link": [str(label) for label in data["link"].values],
        "power": column(data, power, power_format(data)),
        "of budget": column(data, power / data["budget"].values, show_share),
    }


def _share_of_budget(share: float, precision: float) -> str:
    """Print three digits, or enough to show that the budget is broken."""
    if share > 1 + precision and format_share(share, -1) == "100%":
        return format_share(share, digits_apart(format_share, share, 1))
    return format_share(share, -1)


def served(data: xr.Dataset) -> xr.DataArray:
    """Return which links a schedule serves, a result admits, or an evaluation meets."""
    return data[next(name for name in ("served", "admitted", "met") if name in data)]
