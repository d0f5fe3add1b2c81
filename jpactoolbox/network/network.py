"""The `Network`: path gains, and each link's noise, SINR target and power budget."""

from collections.abc import Iterable, Mapping
from typing import Any, Unpack

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..base import arguments, labelled
from ..base.arguments import Floats, Label, PerLink, Rng
from ..base.errors import InputError, counted, listing
from ..base.limits import check_gain_size
from ..base.options import PAPER, LinkSettings, overridden
from ..base.tables import Table
from ..base.units import EXCLUDED, format_db, format_power, from_db
from ..base.variables import Draft, make_dataset
from ..readers.given import given_gains
from ..readers.plausible import warn_if_implausible
from ..storage import Linked, kind_of, wrap
from . import layouts, placing
from .arrays import LinkArrays
from .pathloss import PathLoss
from .settings import resolve, stored_settings

GEOMETRY = ("path_gain", "tx_position", "rx_position", "tx_height", "rx_height")
VARIABLES_NEEDED = ("path_gain", "noise", "sinr_target", "budget")
ORIGIN = ("layout", "path_loss", "network_seed")


class Network(Linked):
    """K links that share a channel.

    Parameters
    ----------
    path_gain, path_gain_db : (K, K)
        `G[k, j]` is the power gain, without fading, from link j's transmitter into link k's
        receiver.
    labels : (K,)
        Names of the links; 1..K by default.
    noise_w, noise_dbm, sinr_target, sinr_target_db, budget_w, budget_dbm, budget_factor
        One spelling of each of noise, target and budget: one value, one per link, or a dict by
        label. `budget_factor=4` is four times what the link needs alone without fading. For
        `max_rate`, the target may be left out.

    Examples
    --------
    >>> net = Network(path_gain=[[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_factor=4)
    >>> net.budget_w.values
    array([0.8, 0.8])
    """

    _kind = "network"
    _needs = VARIABLES_NEEDED

    def __init__(
        self,
        path_gain: ArrayLike | None = None,
        *,
        path_gain_db: ArrayLike | None = None,
        labels: Iterable[Label] | None = None,
        **settings: Unpack[LinkSettings],
    ) -> None:
        given = arguments.one_of(path_gain=path_gain, path_gain_db=path_gain_db)
        if given is None:
            raise InputError("Give path_gain, or use Network.random or Network.from_positions.")
        name, matrix = given
        if "network" in getattr(matrix, "dims", ()):
            _refuse_stack(name, np.shape(matrix))
        values, labels = given_gains(name, matrix, labels)
        _refuse_stack(name, values.shape)
        one_sample = values.ndim == 3 and len(values) == 1
        gain = np.array(values[0] if one_sample else values, ndmin=2, order="C")
        if gain.ndim != 2 or gain.shape[0] != gain.shape[1] or gain.size == 0:
            raise InputError(f"{name} must be a square matrix, but its shape is {gain.shape}.")
        check_gain_size(len(gain))
        if name == "path_gain_db":
            with np.errstate(over="ignore"):
                gain = from_db(gain)
        self._draft = _draft(arguments.link_labels(labels, len(gain)), settings, {}, gain)
        warn_if_implausible(name, gain[None], "dB" if name == "path_gain_db" else "linear")

    @classmethod
    def from_positions(
        cls,
        tx_m: ArrayLike | Mapping[Label, ArrayLike],
        rx_m: ArrayLike | Mapping[Label, ArrayLike],
        *,
        path_loss: PathLoss | None = None,
        shadowing_db: float = 0.0,
        self_interference_db: float | None = None,
        labels: Iterable[Label] | None = None,
        rng: Rng = None,
        **settings: Unpack[LinkSettings],
    ) -> "Network":
        """Build a network from positions in metres: (K, 2), or (K, 3) with heights.

        The gain is d^-4 by default. A receiver that stands on another link's transmitter is the
        same node. Those links exclude each other, unless `self_interference_db` gives that gain.
        """
        site = placing.given(tx_m, rx_m, path_loss, shadowing_db, self_interference_db, labels, rng)
        return cls._at(site, settings)

    @classmethod
    def random(
        cls,
        links: int,
        *,
        side_m: float = 2000.0,
        radius_m: float = 400.0,
        min_distance_m: float = 10.0,
        path_loss: PathLoss | None = None,
        shadowing_db: float = 0.0,
        labels: Iterable[Label] | None = None,
        rng: Rng = None,
        **settings: Unpack[LinkSettings],
    ) -> "Network":
        """Draw the paper's layout.

        Transmitters are uniform over a square. Each receiver is uniform over the area of the ring
        from `min_distance_m` to `radius_m` about its transmitter. What is not given is the paper's:
        gain d^-4, target 2 dB, noise 1e-9 W and `budget_factor=4`. `shadowing_db` is the deviation
        of log-normal shadowing that is drawn once, as part of the known path gain.
        """
        sizes = {"side_m": side_m, "radius_m": radius_m, "min_distance_m": min_distance_m}
        site = placing.drawn(layouts.square, links, sizes, path_loss, shadowing_db, labels, rng)
        return cls._at(site, overridden(PAPER, settings))

    @classmethod
    def hexagonal(
        cls,
        links: int,
        *,
        radius_m: float = 400.0,
        min_distance_m: float = 10.0,
        path_loss: PathLoss | None = None,
        shadowing_db: float = 0.0,
        labels: Iterable[Label] | None = None,
        rng: Rng = None,
        **settings: Unpack[LinkSettings],
    ) -> "Network":
        """Draw hexagonal cells with one link each: 1, 7, 19, ... links make whole rings.

        The transmitter is at the centre, and `radius_m` from each corner. The receiver is uniform
        over the cell. The other defaults are those of `random`.
        """
        sizes = {"radius_m": radius_m, "min_distance_m": min_distance_m}
        site = placing.drawn(layouts.hexagonal, links, sizes, path_loss, shadowing_db, labels, rng)
        return cls._at(site, overridden(PAPER, settings))

    @classmethod
    def clustered(
        cls,
        links: int,
        *,
        clusters: int = 3,
        spread_m: float = 100.0,
        side_m: float = 2000.0,
        radius_m: float = 400.0,
        min_distance_m: float = 10.0,
        path_loss: PathLoss | None = None,
        shadowing_db: float = 0.0,
        labels: Iterable[Label] | None = None,
        rng: Rng = None,
        **settings: Unpack[LinkSettings],
    ) -> "Network":
        """Draw links in clusters, whose centres are uniform over a square.

        Transmitters scatter about the centres with the standard deviation `spread_m` in each
        coordinate. Receivers and the other defaults are those of `random`.
        """
        sizes = {"clusters": clusters, "spread_m": spread_m, "side_m": side_m}
        sizes |= {"radius_m": radius_m, "min_distance_m": min_distance_m}
        site = placing.drawn(layouts.clustered, links, sizes, path_loss, shadowing_db, labels, rng)
        return cls._at(site, overridden(PAPER, settings))

    @classmethod
    def cells(
        cls,
        cells: int,
        users: int,
        *,
        uplink: bool = True,
        processing_gain: float = 1.0,
        radius_m: float = 400.0,
        min_distance_m: float = 10.0,
        path_loss: PathLoss | None = None,
        shadowing_db: float = 0.0,
        labels: Iterable[Label] | None = None,
        rng: Rng = None,
        **settings: Unpack[LinkSettings],
    ) -> "Network":
        """Draw hexagonal cells with `users` links each, numbered cell by cell.

        The base station receives on the `uplink`, and otherwise sends. `processing_gain` multiplies
        each link's own gain, as despreading does in CDMA. The other defaults are those of `random`.
        """
        users = arguments.whole_number("users", users)
        arguments.instance_of("uplink", uplink, bool)
        sizes = {
            "users": users,
            "uplink": uplink,
            "radius_m": radius_m,
            "min_distance_m": min_distance_m,
        }
        links = arguments.whole_number("cells", cells) * users
        site = placing.drawn(layouts.cells, links, sizes, path_loss, shadowing_db, labels, rng)
        site.gain[np.diag_indices(links)] *= arguments.real_number(
            "processing_gain", processing_gain
        )
        site.attrs["layout"] += f", processing gain {processing_gain:g}"
        return cls._at(site, overridden(PAPER, settings))

    def select(self, links: Iterable[Label]) -> "Network":
        """Return these links alone, with their labels, positions and settings."""
        index = arguments.positions_of(links, self.links)
        if len(index) == 0:
            raise InputError("The selection is empty.")
        return self._restore(self._data.isel(link=index, from_link=index))

    def replace(self, **settings: Unpack[LinkSettings]) -> "Network":
        """Return the same links with another noise, target or budget. The rest stay, in watts."""
        merged = overridden(stored_settings(self._data), settings)
        geometry = _geometry(self._data)
        return wrap(type(self), _draft(self.links, merged, self._data.attrs, *geometry))

    def interference_w(self, powers_w: PerLink) -> xr.DataArray:
        """Return what each receiver hears from the other links at these powers, without fading.

        Use this, and not `path_gain @ powers`, which xarray sums over the receivers.
        """
        power, gain = (
            labelled.per_link("powers_w", powers_w, self.links, zero=True),
            self._values("path_gain"),
        )
        heard = np.where(np.eye(len(gain), dtype=bool), 0.0, gain) @ power
        return make_dataset("", self.links, {"interference": heard})["interference"]

    def sinr(self, powers_w: PerLink) -> xr.DataArray:
        """Return each link's SINR at these powers, without fading, as a ratio."""
        power = labelled.per_link("powers_w", powers_w, self.links, zero=True)
        heard = self._values("noise") + self.interference_w(power).values
        return make_dataset(
            "", self.links, {"sinr": self._values("path_gain").diagonal() * power / heard}
        )["sinr"]

    @property
    def path_gain(self) -> xr.DataArray:
        """Power gains without fading, over (link, from_link)."""
        return self._labelled("path_gain")

    @property
    def noise_w(self) -> xr.DataArray:
        """Each link's noise power."""
        return self._labelled("noise")

    @property
    def sinr_target(self) -> xr.DataArray:
        """Each link's SINR target, as a ratio; NaN if none was given."""
        return self._labelled("sinr_target")

    @property
    def budget_w(self) -> xr.DataArray:
        """Each link's greatest transmit power."""
        return self._labelled("budget")

    @classmethod
    def _at(cls, site: placing.Site, settings: Mapping[str, Any]) -> "Network":
        tx, rx = site.tx, site.rx
        heights = (tx[:, 2], rx[:, 2]) if tx.shape[1] == 3 else ()
        geometry = (site.gain, tx[:, :2], rx[:, :2], *heights)
        return wrap(cls, _draft(site.labels, settings, site.attrs, *geometry))

    @classmethod
    def _restore(cls, data: xr.Dataset) -> "Network":
        """Return the network in the dataset of a network, a problem or a result."""
        labels = arguments.link_labels(data["link"].values, data.sizes["link"])
        attrs = {key: data.attrs.get(key) for key in ORIGIN}
        return wrap(cls, _draft(labels, stored_settings(data), attrs, *_geometry(data)))

    def _table(self) -> Table:
        links = LinkArrays.of(self._data)
        gain = links.path_gain
        cross = np.where(np.eye(len(gain), dtype=bool) | (gain == EXCLUDED), 0, gain).max(axis=1)
        columns = {
            "link": map(str, self.links),
            "direct gain": map(format_db, gain.diagonal()),
            "strongest cross gain": map(format_db, cross),
            "target": ["-" if np.isnan(x) else format_db(x) for x in links.target],
            "noise": map(format_power, links.noise),
            "budget": map(format_power, links.budget),
        }
        if np.isnan(links.target).all():
            del columns["target"]
        attrs = self._data.attrs
        facts = [f"layout: {attrs['layout']}; {attrs['path_loss']}"] if "layout" in attrs else []
        if shared := [
            f"{self.links[j]} and {self.links[k]}" for k, j in np.argwhere(gain == EXCLUDED)
        ]:
            facts.append(f"these links share a node, and exclude each other: {listing(shared)}")
        return Table.of(f"Network of {counted(len(gain), 'link')}", columns, facts)


def equipped(network: Network, settings: Mapping[str, Any]) -> Network:
    """Return the same links with these settings, and none of their own."""
    data = network.dataset
    return wrap(Network, _draft(network.links, settings, data.attrs, *_geometry(data)))


def _refuse_stack(name: str, shape: tuple[int, ...]) -> None:
    if len(shape) == 3 and shape[0] > 1:
        raise InputError(
            f"{name} must be a square matrix, but its shape is {shape}. For a stack of networks, "
            "use solve_many or evaluate_many; for samples of one network, ChannelSamples."
        )


def _geometry(data: xr.Dataset) -> list[Floats | None]:
    return [data.variables[name].values if name in data else None for name in GEOMETRY]


def _draft(
    labels: list[Label], settings: Mapping[str, Any], attrs: Mapping[Any, Any], *geometry: Any
) -> Draft:
    arguments.check_gains("path_gain", geometry[0], labels)
    values = dict(zip(GEOMETRY, geometry, strict=False))
    values |= resolve(settings, labels, geometry[0].diagonal())
    return Draft(kind_of(Network), labels, values, attrs)
