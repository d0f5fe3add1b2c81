"""What a result and an evaluation share: a power for each link."""

from collections.abc import Callable, Iterable

import xarray as xr

from ..base.arguments import Floats, Rng
from ..base.units import format_power
from ..channels.model import ChannelModel
from ..channels.samples import ChannelSamples
from ..network.network import Network
from ..storage import Kind, Linked, Tabular, restore, wrap
from .validation import Validation, validate


class Powers(Linked, Tabular):
    """A network's links, each with a power."""

    @property
    def power_w(self) -> xr.DataArray:
        """The power of every link; 0 where it is off."""
        return self._labelled("power")

    @property
    def total_power_w(self) -> float:
        """The sum of the powers."""
        return float(self._values("power").sum())

    @property
    def guarantee(self) -> str:
        """What has been verified, in plain words."""
        return str(self._data.attrs["guarantee"])

    def validate(
        self,
        channel: ChannelModel | ChannelSamples,
        count: int | None = None,
        *,
        confidence: float = 0.95,
        rng: Rng = None,
    ) -> Validation:
        """Measure the outage of each link that transmits, with an exact binomial interval.

        From a model, `count` fresh samples (100,000 by default) are drawn in bounded memory.
        `ChannelSamples` are used as they are, and should be ones that the solver did not see. If
        they plainly depend on each other, the interval is widened, and is only approximate.
        """
        return validate([self._data], channel, count, confidence, rng)


def checked(cls: type[Kind], data: xr.Dataset, flags: Iterable[str]) -> Kind:
    """Return an object from a file, in which another program may have made flags numbers."""
    restore(Network, data)
    mended = {name: data[name].astype(bool) for name in flags if data[name].dtype != bool}
    made = wrap(cls, data.assign(mended))
    repr(made)  # reads every attribute, so a damaged file fails here
    return made


def column(data: xr.Dataset, values: Floats, show: Callable[[float], str]) -> list[str]:
    """Return a table's column of a figure for each link, with a dash for those that are off."""
    return [show(x) if on else "-" for x, on in zip(values, data["power"].values, strict=True)]


def power_columns(data: xr.Dataset) -> dict[str, list[str]]:
    """Return the columns that the tables of a result and of an evaluation begin with."""
    power = data["power"].values
    return {
        "link": [str(label) for label in data["link"].values],
        "power": column(data, power, format_power),
        "of budget": column(data, power / data["budget"].values, lambda q: f"{100 * q:.3g}%"),
    }


def served(data: xr.Dataset) -> xr.DataArray:
    """Return which links a schedule serves, a result admits, or an evaluation meets."""
    return data[next(name for name in ("served", "admitted", "met") if name in data)]
