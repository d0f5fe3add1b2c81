"""The `Network`: path gains, and each link's noise, SINR target and power budget."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Unpack

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..base import arguments, labelled
from ..base.arguments import Floats, Label, PerLink, Rng
from ..base.docstrings import shared_docs
from ..base.errors import InputError, counted
from ..base.limits import check_gain_size
from ..base.options import BUDGET, PAPER, POWER_LEVELS, SETTING_OF, LinkSettings, gives, overridden
from ..base.tables import Table
from ..base.units import format_db, format_power, format_power_in, from_db
from ..base.variables import Draft, make_dataset
from ..readers.given import given_gains
from ..readers.plausible import warn_if_implausible
from ..storage import Linked, draft_of, kind_of, wrap
from . import layouts, placing
from .arrays import LinkArrays
from .node_settings import NODE_VARIABLES, describe_groups, merged_nodes, node_variables, rule_after
from .pathloss import PathLoss
from .power_levels import power_columns
from .settings import power_unit, resolve, stored_settings
from .sinr import Reception
from .stations import Users, cell_nodes, station_gains, station_links

GEOMETRY = ("path_gain", "tx_position", "rx_position", "tx_height", "rx_height")
VARIABLES_NEEDED = ("path_gain", "noise", "sinr_target", "budget")
# The attributes that problems carry.
ORIGIN = ("layout", "path_loss", "network_seed", "power_unit", "exclusive_rule")


@shared_docs
class Network(Linked):
    """K links that share a channel: their gains, noise, SINR targets and power budgets.

    A network does not change once it is made, and it knows nothing of fading. Without fading,
    link k has the SINR  G[k, k] p_k / (noise_k + sum over j != k of G[k, j] p_j).

    Parameters
    ----------
    path_gain, path_gain_db : array of shape (K, K)
        The power gains G without fading, as ratios or in dB. ``G[k, j]`` is the gain from link j's
        transmitter into link k's receiver. Give one of the two.
    {labels}
    {settings}

    Raises
    ------
    InputError
        If a gain is negative or not finite, or a setting is absent, misspelt or out of range.
    LimitError
        If there are more links than the limit allows, or than fit in memory.

    See Also
    --------
    Network.from_positions, Network.random : Get the gains from a layout.
    solve : Choose the links to admit, and their powers.

    Examples
    --------
    >>> import jpactoolbox as jp
    >>> gain = [[1, 0.1], [0.2, 1]]
    >>> net = jp.Network(gain, noise_w=0.1, sinr_target=2, budget_factor=4)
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
        if {"network", "band"} & {*getattr(matrix, "dims", ())}:
            _refuse_stack(name, np.shape(matrix))
        values, labels = given_gains(name, matrix, labels)
        _refuse_stack(name, values.shape)
        one_sample = values.ndim == 3 and len(values) == 1
        gain = np.atleast_2d(values[0] if one_sample else values)
        if gain.ndim != 2 or gain.shape[0] != gain.shape[1] or gain.size == 0:
            raise InputError(f"{name} must be a square matrix, but its shape is {gain.shape}.")
        check_gain_size(len(gain))
        gain = np.array(gain, order="C")
        if name == "path_gain_db":
            with np.errstate(over="ignore"):
                gain = from_db(gain)
        labels = arguments.link_labels(labels, len(gain))
        attrs = {"power_unit": power_unit(settings)}
        self._draft = _draft(labels, settings, attrs, {"path_gain": gain})
        warn_if_implausible(name, gain[None], "dB" if name == "path_gain_db" else "linear")

    @classmethod
    @shared_docs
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
    ) -> Network:
        """Build a network from the positions of its transmitters and receivers.

        Parameters
        ----------
        tx_m, rx_m : array of shape (K, 2) or (K, 3), or dict by label
            Each link's transmitter and receiver, as (x, y) or (x, y, height) in metres.
            Transmitters at one position are one node, as are receivers.
        {path_loss}
        {shadowing_db}
        self_interference_db : float, optional
            The gain in dB from a node's transmitter into its own receiver. A receiver that stands
            on another link's transmitter is one node with it. Without this gain, that node cannot
            send and receive at once, so the two links exclude each other.
        {labels}
        {rng}
        {settings}

        Returns
        -------
        Network
            The links, with their positions.

        Raises
        ------
        InputError
            If a position is not finite, or a link's receiver stands on its own transmitter.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> tx, rx = [[0, 0], [30, 0]], [[10, 0], [40, 0]]
        >>> net = jp.Network.from_positions(tx, rx, noise_dbm=-90, budget_dbm=0)
        >>> net.path_gain.values[0]
        array([1.00e-04, 6.25e-06])
        """
        site = placing.given(tx_m, rx_m, path_loss, shadowing_db, self_interference_db, labels, rng)
        return cls._at(site, settings)

    @classmethod
    @shared_docs
    def from_stations(
        cls,
        gain: ArrayLike | None = None,
        *,
        gain_db: ArrayLike | None = None,
        uplink: bool = True,
        processing_gain: float = 1.0,
        candidates: int | None = None,
        stations: Iterable[Label] | None = None,
        users: Iterable[Label] | None = None,
        **settings: Unpack[LinkSettings],
    ) -> Network:
        """Build a network in which each user takes at most one of several stations.

        There is a link for each pair, station by station. User 3's link with station 2 has the
        label ``"3@2"``, and a user's links exclude each other.

        Settings are given by user: one value for all, an array of shape (U,), or a dict by user.
        So are a problem's ``weights``, ``required`` and ``outage``. A dict may also have keys such
        as ``"station 2"`` and ``"3@2"``. ``budget_factor`` is a multiple of what a user needs with
        its strongest station.

        Parameters
        ----------
        gain, gain_db : array of shape (S, U)
            The power gain between each station and each user without fading, as ratios or in dB.
            Give one of the two. A DataArray or a DataFrame brings its labels.
        uplink : bool, default True
            Whether the users transmit. If False, the stations do.
        processing_gain : float, default 1
            A factor on each link's direct gain, as despreading gives in CDMA.
        candidates : int, optional
            Keep only this many of each user's strongest stations. With 1, each user takes its
            strongest station, and the links are in the users' order. By default all are kept.
        stations, users : list of int or str, optional
            A name for each station and for each user. The default is 1 to S, and 1 to U.
        {settings}

        Returns
        -------
        Network
            The links between the users and their candidates.

        Raises
        ------
        InputError
            If a gain is negative or not finite, or a list has not one entry for each user.

        See Also
        --------
        Network.cells : Draw the stations and the users, with ``choose=True``.
        PowerCap : Limit a station's total power on the downlink.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> gain = [[1.0, 0.5], [0.01, 0.4]]  # both users are nearest to station 1
        >>> net = jp.Network.from_stations(gain, noise_w=0.01, sinr_target=2, budget_w=1)
        >>> net.links
        ['1@1', '2@1', '1@2', '2@2']
        >>> jp.solve(net).admitted
        ['1@1', '2@2']
        """
        gains = station_gains(gain, gain_db, stations, users)
        links = station_links(gains, uplink, processing_gain, candidates)
        attrs = {"power_unit": power_unit(settings)}
        made = wrap(cls, _draft(links.labels, settings, attrs, links.variables))
        if gain_db is not None:
            warn_if_implausible("gain_db", gains.gain.max(keepdims=True)[None], "dB")
        return made

    @classmethod
    @shared_docs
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
    ) -> Network:
        """Draw the paper's layout: links scattered over a square.

        Transmitters are uniform over the square. Each receiver is uniform over the area of a ring
        about its transmitter.
        Settings that are not given are the paper's: a target of 2 dB, a noise of 1e-9 W and
        ``budget_factor=4``. A link with power levels has its top level as its budget instead.

        Parameters
        ----------
        links : int
            The number of links, K.
        side_m : float, default 2000
            The side of the square, in metres.
        radius_m, min_distance_m : float, default 400 and 10
            The greatest and the least distance from a transmitter to its receiver, in metres.
        {path_loss}
        {shadowing_db}
        {labels}
        {rng}
        {settings}

        Returns
        -------
        Network
            The links, with their positions.

        References
        ----------
        Liu, Hong and Song, arXiv:1302.5973, the section on numerical simulations.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> jp.Network.random(4, budget_factor=40, rng=1).links
        [1, 2, 3, 4]
        """
        sizes = {"side_m": side_m, "radius_m": radius_m, "min_distance_m": min_distance_m}
        site = placing.drawn(layouts.square, links, sizes, path_loss, shadowing_db, labels, rng)
        return cls._at(site, settings, PAPER)

    @classmethod
    @shared_docs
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
    ) -> Network:
        """Draw hexagonal cells with one link each, from the centre outwards.

        The transmitter is at the centre of its cell, and the receiver is uniform over the cell.
        Settings that are not given are the paper's: a target of 2 dB, a noise of 1e-9 W and
        ``budget_factor=4``. A link with power levels has its top level as its budget instead.

        Parameters
        ----------
        links : int
            The number of cells, K. 1, 7, 19 and 37 make whole rings.
        radius_m : float, default 400
            The distance from a cell's centre to its corners, in metres.
        min_distance_m : float, default 10
            The least distance from a transmitter to its receiver, in metres.
        {path_loss}
        {shadowing_db}
        {labels}
        {rng}
        {settings}

        Returns
        -------
        Network
            The links, with their positions.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> jp.Network.hexagonal(7, radius_m=250, rng=1).path_gain.shape
        (7, 7)
        """
        sizes = {"radius_m": radius_m, "min_distance_m": min_distance_m}
        site = placing.drawn(layouts.hexagonal, links, sizes, path_loss, shadowing_db, labels, rng)
        return cls._at(site, settings, PAPER)

    @classmethod
    @shared_docs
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
    ) -> Network:
        """Draw links in clusters, whose centres are uniform over a square.

        The links are dealt to the clusters in turn. Each receiver is uniform over the area of a
        ring about its transmitter.
        Settings that are not given are the paper's: a target of 2 dB, a noise of 1e-9 W and
        ``budget_factor=4``. A link with power levels has its top level as its budget instead.

        Parameters
        ----------
        links : int
            The number of links, K.
        clusters : int, default 3
            The number of clusters.
        spread_m : float, default 100
            The standard deviation of each coordinate of a transmitter about its cluster's centre,
            in metres.
        side_m : float, default 2000
            The side of the square, in metres.
        radius_m, min_distance_m : float, default 400 and 10
            The greatest and the least distance from a transmitter to its receiver, in metres.
        {path_loss}
        {shadowing_db}
        {labels}
        {rng}
        {settings}

        Returns
        -------
        Network
            The links, with their positions.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> jp.Network.clustered(6, clusters=2, spread_m=50, rng=1).path_gain.shape
        (6, 6)
        """
        sizes = {"clusters": clusters, "spread_m": spread_m, "side_m": side_m}
        sizes |= {"radius_m": radius_m, "min_distance_m": min_distance_m}
        site = placing.drawn(layouts.clustered, links, sizes, path_loss, shadowing_db, labels, rng)
        return cls._at(site, settings, PAPER)

    @classmethod
    @shared_docs
    def cells(
        cls,
        cells: int,
        users: int,
        *,
        uplink: bool = True,
        choose: bool = False,
        candidates: int | None = None,
        processing_gain: float = 1.0,
        radius_m: float = 400.0,
        min_distance_m: float = 10.0,
        path_loss: PathLoss | None = None,
        shadowing_db: float = 0.0,
        labels: Iterable[Label] | None = None,
        rng: Rng = None,
        **settings: Unpack[LinkSettings],
    ) -> Network:
        """Draw hexagonal cells, each with a base station at its centre and several users.

        There is a link for each user, numbered cell by cell. Users are uniform over their cell.
        Settings that are not given are the paper's: a target of 2 dB, a noise of 1e-9 W and
        ``budget_factor=4``. A link with power levels has its top level as its budget instead.

        Parameters
        ----------
        cells : int
            The number of cells. 1, 7, 19 and 37 make whole rings.
        users : int
            The number of users in each cell.
        uplink : bool, default True
            Whether the users transmit. If False, the base stations do, and all that a user hears
            from one station fades as one.
        choose : bool, default False
            Whether each user may take any station. There is then a link for each pair, ``labels``
            name the users, and settings are given by user, as in ``Network.from_stations``.
        candidates : int, optional
            With ``choose``, keep only this many of each user's strongest stations.
        processing_gain : float, default 1
            A factor on each link's direct gain, as despreading gives in CDMA.
        radius_m : float, default 400
            The distance from a cell's centre to its corners, in metres.
        min_distance_m : float, default 10
            The least distance from a user to its base station, in metres.
        {path_loss}
        {shadowing_db}
        {labels}
        {rng}
        {settings}

        Returns
        -------
        Network
            The links, with their positions.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> jp.Network.cells(2, 3, processing_gain=64, rng=1).links
        [1, 2, 3, 4, 5, 6]
        """
        users = arguments.whole_number("users", users)
        arguments.instance_of("uplink", uplink, bool)
        arguments.instance_of("choose", choose, bool)
        if candidates is not None and not choose:
            raise InputError("candidates limits the choice of a station. Give choose=True too.")
        sizes = {
            "users": users,
            "uplink": uplink,
            "radius_m": radius_m,
            "min_distance_m": min_distance_m,
        }
        links = arguments.whole_number("cells", cells) * users
        site = placing.drawn(layouts.cells, links, sizes, path_loss, shadowing_db, labels, rng)
        processing_gain = arguments.real_number("processing_gain", processing_gain)
        site.attrs["layout"] += f", processing gain {processing_gain:g}"
        if choose:
            site = placing.with_choice(site, users, uplink, processing_gain, candidates)
        else:
            site.gain[np.diag_indices(links)] *= processing_gain
            site.nodes.update(
                cell_nodes((np.arange(links) // users + 1).tolist(), site.labels, uplink)
            )
        return cls._at(site, settings, PAPER)

    def select(self, links: Iterable[Label]) -> Network:
        """Keep only some of the links, with their labels, positions and settings.

        Parameters
        ----------
        links : list of labels
            The links to keep, in their new order.

        Returns
        -------
        Network
            A new network of those links.

        Raises
        ------
        InputError
            If a label is unknown or repeated, or if none is given.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> jp.Network.random(4, rng=1).select([4, 2]).links
        [4, 2]
        """
        index = arguments.indices_of(links, self.links)
        if len(index) == 0:
            raise InputError("The selection is empty.")
        return self._restore(self._data.isel(link=index, from_link=index))

    @shared_docs
    def replace(self, **settings: Unpack[LinkSettings]) -> Network:
        """Give the links other settings.

        The settings that are not given keep their values. A budget stays the same in watts, even
        if it was given as ``budget_factor`` and the target changes. So does a layout's default
        budget. Only a budget that came from the top power level follows the levels.

        A dict of power levels, least powers or budgets leaves the other links as they were.
        ``power_levels_w="any"`` takes the levels off, and ``min_power_w=0`` the least power.
        ``exclusive="none"`` takes off the groups that were asked for; a user still takes one
        station, and a half-duplex node still does not send and receive at once. With
        ``transmitters=network.links``, every path fades independently.

        Parameters
        ----------
        {settings}

        Returns
        -------
        Network
            A new network with the same gains.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
        >>> net.replace(sinr_target_db=[0, 10]).sinr_target.values
        array([ 1., 10.])
        >>> net.replace(power_levels_w={2: [0.5, 0.1]}).power_levels_w.values
        array([[nan, nan],
               [0.1, 0.5]])
        """
        data = self._data
        merged = overridden(stored_settings(data), settings)
        attrs = dict(data.attrs)
        if gives(settings, POWER_LEVELS) or "power_levels" not in data:  # the levels' unit prevails
            attrs["power_unit"] = power_unit(settings) or attrs.get("power_unit")
        earlier = _arrays(data)
        return wrap(type(self), _draft(self.links, merged, attrs, earlier, earlier=earlier))

    def interference_w(self, powers_w: PerLink) -> xr.DataArray:
        """Find the power that each receiver hears from the other links, without fading.

        Use this, and not ``path_gain @ powers``, which xarray sums over the receivers.

        Parameters
        ----------
        powers_w : float, array of shape (K,), or dict by label
            The transmit powers, in watts.

        Returns
        -------
        xarray.DataArray of shape (K,)
            The interference in watts, without the noise.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
        >>> net.interference_w([1, 1]).values
        array([0.1, 0.2])
        """
        heard = self._reception(powers_w).interference.sum(axis=1)
        return make_dataset("", self.links, {"interference": heard})["interference"]

    def sinr(self, powers_w: PerLink) -> xr.DataArray:
        """Find each link's SINR at the given powers, without fading.

        Parameters
        ----------
        powers_w : float, array of shape (K,), or dict by label
            The transmit powers, in watts.

        Returns
        -------
        xarray.DataArray of shape (K,)
            The SINRs as ratios; 0 for a silent link.

        See Also
        --------
        SampledProblem.evaluate : Judge powers against the targets and budgets too.

        Examples
        --------
        >>> import jpactoolbox as jp
        >>> net = jp.Network([[1, 0.1], [0.2, 1]], noise_w=0.1, sinr_target=2, budget_w=1)
        >>> net.sinr([1, 0.5]).values.round(2)
        array([6.67, 1.67])
        """
        return make_dataset("", self.links, {"sinr": self._reception(powers_w).sinr})["sinr"]

    @property
    def path_gain(self) -> xr.DataArray:
        """The (K, K) power gains without fading, as ratios, over (link, from_link)."""
        return self._labelled("path_gain")

    @property
    def noise_w(self) -> xr.DataArray:
        """The (K,) noise powers at the receivers, in watts."""
        return self._labelled("noise")

    @property
    def sinr_target(self) -> xr.DataArray:
        """The (K,) SINR targets, as ratios; NaN for a link that has none."""
        return self._labelled("sinr_target")

    @property
    def budget_w(self) -> xr.DataArray:
        """The (K,) greatest transmit powers, in watts."""
        return self._labelled("budget")

    @property
    def power_levels_w(self) -> xr.DataArray:
        """The (K, L) power levels in watts, rising and padded with NaN; all NaN for any power."""
        return self._labelled_or("power_levels", np.empty((len(self.links), 0)))

    @property
    def min_power_w(self) -> xr.DataArray:
        """The (K,) least transmit powers, in watts; 0 for a link that was given none."""
        return self._labelled_or("min_power", np.zeros(len(self.links)))

    @property
    def transmitters(self) -> list[Label] | None:
        """The label of each link's transmitting node, as a list; None if the nodes have none."""
        return self._values("transmitter").tolist() if "transmitter" in self._data else None

    @property
    def receivers(self) -> list[Label] | None:
        """The label of each link's receiving node, as a list; None if the nodes have none."""
        return self._values("receiver").tolist() if "receiver" in self._data else None

    def _labelled_or(self, name: str, default: Floats) -> xr.DataArray:
        if name in self._data:
            return self._labelled(name)
        return make_dataset("", self.links, {name: default})[name]

    def _reception(self, powers_w: PerLink) -> Reception:
        power = labelled.per_link("powers_w", powers_w, self.links, zero=True)
        gain, noise = self._values("path_gain"), self._values("noise")
        return Reception(gain, power, noise, (np.arange(len(power)),))

    @classmethod
    def _at(
        cls,
        site: placing.Site,
        settings: Mapping[str, Any],
        defaults: Mapping[str, Any] | None = None,
    ) -> Network:
        tx, rx = site.tx, site.rx
        heights = (tx[:, 2], rx[:, 2]) if tx.shape[1] == 3 else ()
        geometry = dict(zip(GEOMETRY, (site.gain, tx[:, :2], rx[:, :2], *heights), strict=False))
        attrs = {**site.attrs, "power_unit": power_unit(settings)}
        default_budget = defaults is not None and not gives(settings, BUDGET)
        settings = overridden(defaults or {}, settings)
        structure = geometry | site.nodes
        draft = _draft(site.labels, settings, attrs, structure, default_budget=default_budget)
        return wrap(cls, draft)

    @classmethod
    def _restore(cls, data: xr.Dataset) -> Network:
        """Return the network in the dataset of a network, a problem or a result."""
        labels = arguments.link_labels(data["link"].values, data.sizes["link"])
        attrs = {key: data.attrs.get(key) for key in ORIGIN}
        return wrap(cls, _draft(labels, stored_settings(data), attrs, _arrays(data)))

    def _table(self) -> Table:
        links = LinkArrays.of(self._data)
        gain, unit = links.path_gain, self._data.attrs.get("power_unit")
        cross = np.where(np.eye(len(gain), dtype=bool), 0, gain).max(axis=1)
        ends = [end for end in ("transmitter", "receiver") if end in self._data]
        columns = {
            "link": map(str, self.links),
            **{end: map(str, self._values(end)) for end in ends},
            "direct gain": map(format_db, gain.diagonal()),
            "strongest cross gain": map(format_db, cross),
            "target": ["-" if np.isnan(x) else format_db(x) for x in links.target],
            "noise": map(format_power, links.noise),
            "budget": [format_power_in(budget, unit) for budget in links.radios.budget],
            **power_columns(self._data),
        }
        if np.isnan(links.target).all():
            del columns["target"]
        attrs = self._data.attrs
        facts = [f"layout: {attrs['layout']}; {attrs['path_loss']}"] if "layout" in attrs else []
        if users := links.users:
            stations = counted(len(set(users.stations)), "station")
            facts.append(
                f"{counted(len(users.labels), 'user')}, each with at most one of {stations}"
            )
        facts += describe_groups(self._data)
        return Table.of(f"Network of {counted(len(gain), 'link')}", columns, facts)


def equipped(network: Network, settings: Mapping[str, Any]) -> Network:
    """Return a network's links with these settings. Of its own, only nodes and groups are kept."""
    data = network.dataset
    attrs = {**data.attrs, "power_unit": power_unit(settings)}
    return wrap(Network, _draft(network.links, settings, attrs, _arrays(data)))


def with_gain(data: xr.Dataset, gain: Floats) -> Network:
    """Return the network in a dataset, with other path gains and all else as it is."""
    attrs = {key: data.attrs.get(key) for key in ORIGIN}
    structure = _arrays(data) | {"path_gain": gain}
    return wrap(
        Network, _draft(data["link"].values.tolist(), stored_settings(data), attrs, structure)
    )


def measured(
    gain: Floats, labels: list[Label], nodes: Mapping[str, Any], settings: Mapping[str, Any]
) -> Network:
    """Return the network of the mean gains of samples, with the nodes among their variables."""
    check_gain_size(len(gain))
    attrs = {"power_unit": power_unit(settings)}
    made = wrap(Network, _draft(labels, settings, attrs, {**nodes, "path_gain": gain}))
    warn_if_implausible("path_gain", gain[None], "linear")
    return made


def with_nodes_of(network: Network, samples: Mapping[Any, Any]) -> Draft:
    """Return a network's draft, with the nodes and groups that only these variables know.

    Samples have no gain from a half-duplex node into itself, so a problem needs their groups.
    """
    own = draft_of(network)
    if not any(name in samples for name in NODE_VARIABLES):
        return own
    nodes, rule = merged_nodes(own.values, samples, own.labels), own.attrs.get("exclusive_rule")
    nodes = node_variables({"exclusive": rule}, own.labels, {**own.values, **nodes})
    others = {name: values for name, values in own.values.items() if name not in NODE_VARIABLES}
    return Draft(kind_of(Network), own.labels, others | nodes, own.attrs)


def _refuse_stack(name: str, shape: tuple[int, ...]) -> None:
    if len(shape) == 3 and shape[0] > 1:
        raise InputError(
            f"{name} must be a square matrix, but its shape is {shape}. For a stack of networks, "
            "use solve_many or evaluate_many; for samples of one network, ChannelSamples; for "
            f"bands, jp.schedule([jp.Network({'path_gain_db=' * (name != 'path_gain')}g, ...) "
            "for g in gains])."
        )


def _arrays(data: xr.Dataset) -> dict[str, Any]:
    return {str(name): values.values for name, values in data.variables.items()}


def _by_link(settings: Mapping[str, Any], users: Users) -> dict[str, Any]:
    """Return the settings with those that are given by user spread over the users' links."""
    return {
        name: users.by_link(name, value, SETTING_OF[name].is_list)
        if name in SETTING_OF and SETTING_OF[name].per_link
        else value
        for name, value in settings.items()
    }


def _draft(
    labels: list[Label],
    settings: Mapping[str, Any],
    attrs: Mapping[Any, Any],
    structure: Mapping[str, Any],
    **rules: Any,
) -> Draft:
    """Return a checked network's draft. The `rules` are keywords of `resolve`.

    The gains, the positions and the nodes so far are among the variables of `structure`.
    """
    gain, rule = structure["path_gain"], attrs.get("exclusive_rule")
    arguments.check_gains("path_gain", gain, labels)
    values = {name: structure.get(name) for name in GEOMETRY}
    direct_gain = gain.diagonal()
    if users := Users.of(structure, labels):
        settings, direct_gain = _by_link(settings, users), users.strongest(direct_gain)
    values |= resolve(settings, labels, direct_gain, attrs.get("power_unit"), **rules)
    values |= node_variables(settings, labels, structure, rule)
    attrs = {**attrs, "exclusive_rule": rule_after(settings, rule)}
    if values["power_levels"] is None and values["min_power"] is None:
        attrs = {**attrs, "power_unit": None}
    return Draft(kind_of(Network), labels, values, attrs)
