"""The choice of a station: a link for each pair of a user and a station, and values by user."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..base import arguments, labelled
from ..base.arguments import Floats, Indices, Label
from ..base.errors import InputError, counted, listing, named
from ..base.limits import NETWORK_COPIES, check_gain_size, check_limit, check_memory
from ..base.units import from_db
from .node_settings import Group, group_variables


class StationGains(NamedTuple):
    """The power gains between S stations and U users, with their labels."""

    gain: Floats  # (S, U)
    stations: list[Label]
    users: list[Label]


class StationLinks(NamedTuple):
    """The links that pose the choice of a station."""

    labels: list[Label]
    variables: dict[str, Any]  # the path gain, the nodes and the groups
    station: Indices  # of each link, among the stations
    user: Indices


def station_gains(
    gain: Any, gain_db: Any, stations: Iterable[Label] | None, users: Iterable[Label] | None
) -> StationGains:
    """Return the user's matrix, checked. A DataArray or a DataFrame brings its labels."""
    given = arguments.one_of(gain=gain, gain_db=gain_db)
    if given is None:
        raise InputError("Give gain or gain_db, with a row for each station.")
    name, matrix = given
    axes = [axis.name for axis in matrix.axes] if hasattr(matrix, "iloc") else ()
    axes = [str(axis).lower().removesuffix("s") for axis in getattr(matrix, "dims", axes)]
    if axes[:1] == ["user"] or axes[1:] == ["station"]:
        matrix = matrix.T
    values = arguments.real_array(name, matrix)
    if values.ndim != 2 or values.size == 0:
        raise InputError(
            f"{name} needs a row for each station and a column for each user, but its shape is "
            f"{values.shape}."
        )
    check_limit("links", values.shape[1], f"{name}, with {values.shape[1]:,} users,")
    check_memory(3 * values.nbytes, f"{name}, of shape {values.shape},")
    if hasattr(matrix, "attrs"):
        unit = labelled.unit_of(name)
        labelled.check_stated_unit(name, unit, matrix, values, matrix.attrs.get("units"), None)
    stations, rows = _axis_labels("station", stations, matrix, values.shape)
    users, columns = _axis_labels("user", users, getattr(matrix, "T", None), values.shape)
    with np.errstate(over="ignore"):
        values = (from_db(values) if name == "gain_db" else values)[np.ix_(rows, columns)]
    for s, u in np.argwhere(~((values >= 0) & (values < np.inf))):
        hint = " For decibels, give gain_db." if values[s, u] < 0 else ""
        raise InputError(
            f"The gain between station {stations[s]} and user {users[u]} is {values[s, u]:g}, but "
            f"must be finite, and 0 or more.{hint}"
        )
    return StationGains(values, stations, users)


def _axis_labels(
    noun: str, given: Iterable[Label] | None, rows: Any, shape: tuple[int, ...]
) -> tuple[list[Label], Indices]:
    """Return the stations' or the users' labels, and where each is among the `rows`."""
    count, own = shape[noun == "user"], labelled.own_labels(rows, None)
    names = own if given is None else arguments.as_labels(given)
    if names is not None and len(names) != count:
        raise InputError(
            f"{noun}s has {counted(len(names), 'label')}, but the gains have "
            f"{counted(shape[0], 'station')} (rows) and {counted(shape[1], 'user')} (columns)."
        )
    try:
        labels = arguments.link_labels(names, count)
    except InputError as error:
        text = str(error).replace("Link", noun.capitalize()).replace("link", noun)
        raise InputError(text) from None
    return labels, np.arange(count) if own is None else arguments.indices_of(labels, own, noun)


def station_links(
    gains: StationGains, uplink: bool, processing_gain: float, candidates: int | None
) -> StationLinks:
    """Return a link for each user and each of its candidates, station by station.

    With one candidate the links are in the users' order, so that one value for each link is also
    one value for each user.
    """
    arguments.instance_of("uplink", uplink, bool)
    most = len(gains.stations)
    most = most if candidates is None else arguments.whole_number("candidates", candidates)
    rank = np.argsort(np.argsort(-gains.gain, axis=0, kind="stable"), axis=0)
    station, user = np.nonzero(rank < most) if most > 1 else np.nonzero(rank.T == 0)[::-1]
    check_gain_size(len(user), copies=NETWORK_COPIES)
    path_gain = gains.gain[station[:, None], user] if uplink else gains.gain[station, user[:, None]]
    path_gain[np.diag_indices(len(user))] *= arguments.real_number(
        "processing_gain", processing_gain
    )
    stations, users = np.array(gains.stations)[station], np.array(gains.users)[user]
    groups = (
        Group("user", f"user {label}", np.flatnonzero(user == u))
        for u, label in enumerate(gains.users)
    )
    variables = {"path_gain": path_gain, "station": stations, "user": users, "user_order": user}
    variables |= cell_nodes(stations, users, uplink) | group_variables(groups, len(user))
    labels = [f"{u}@{s}" for u, s in zip(users, stations, strict=True)]
    return StationLinks(arguments.link_labels(labels, len(user)), variables, station, user)


def cell_nodes(stations: Iterable[Label], users: Iterable[Label], uplink: bool) -> dict[str, Any]:
    """Return the variables `transmitter` and `receiver`, from each link's station and user."""
    ends = np.array([f"user {u}" for u in users]), np.array([f"station {s}" for s in stations])
    return dict(zip(("transmitter", "receiver"), ends if uplink else ends[::-1], strict=True))


@dataclass(frozen=True)
class Users:
    """The users of a network that poses the choice of a station, and whose link each link is."""

    labels: list[Label]  # in the order in which they were given
    of_link: Indices  # (K,): the index of each link's user
    stations: list[Label]  # (K,): the label of each link's station
    links: Sequence[Label]

    @classmethod
    def of(cls, variables: Mapping[Any, Any], links: Sequence[Label]) -> "Users | None":
        """Return the users in the variables of a dataset or a draft; None if it has none."""
        if "user" not in variables:
            return None
        for name in {"station", "user_order"} - variables.keys():
            raise InputError(f"it is damaged: users need the variable {name}.")
        user, station, order = (np.asarray(variables[n]) for n in ("user", "station", "user_order"))
        order = order if len(set(order.tolist())) < len(links) else np.arange(len(links))
        _, first, of_link = np.unique(order, return_index=True, return_inverse=True)
        return cls(user[first].tolist(), of_link, station.tolist(), links)

    def by_link(self, name: str, value: Any, is_list: bool = False) -> Any:
        """Return a value for each user as one for each link. Values by link pass through.

        A dict may also have keys such as "station 2". If one value `is_list` itself, a flat list
        is one value for all.
        """
        keys = list(value) if isinstance(value, Mapping) else self._own_labels(value)
        if keys is not None and not set(map(str, keys)) <= set(map(str, self.links)):
            if not isinstance(value, Mapping):
                self._check_unit(name, value)
            entries = value.values() if isinstance(value, Mapping) else np.asarray(value)
            return self._dict_by_link(name, dict(zip(keys, entries, strict=True)))
        if keys is not None or isinstance(value, str) or not isinstance(value, Iterable):
            return value
        if getattr(value, "ndim", 1) == 0:
            return value
        rows: Any = value if isinstance(value, list | tuple) else arguments.plain_array(name, value)
        if is_list and not any(isinstance(row, str) or np.ndim(row) for row in rows):
            return value
        if not is_list and np.ndim(rows := arguments.plain_array(name, rows)) == 2:
            rows = rows.ravel() if 1 in rows.shape else rows  # a row or a column, from MATLAB
        if len(rows) in (1, len(self.links)):
            return value
        if len(rows) != len(self.labels) or (not is_list and np.ndim(rows) > 1):
            raise InputError(
                f"{name} takes one value or one per user ({len(self.labels)}), but has "
                f"{counted(len(rows) if is_list else np.size(rows), 'value')}. To give it by "
                f"station, give a value for each link (in Python, also a dict such as "
                f"{{'station {self.stations[0]}': ...}})."
            )
        self._check_unit(name, value)
        return [rows[u] for u in self.of_link]

    def links_of(self, name: str, users: Iterable[Label]) -> Indices:
        """Return the indices of all the links of these users. Their links' labels do as well."""
        wanted = arguments.as_labels(users)
        named_here = np.zeros(len(self.links), dtype=bool)
        for key in wanted:
            named_here |= self._links_named(name, key)[1]
        whole = np.isin(self.of_link, self.of_link[named_here])
        if partly := sorted(set(self.of_link[whole & ~named_here].tolist())):
            raise InputError(
                f"{name} goes by user, but has only some of the links of "
                f"{named('user', (self.labels[u] for u in partly))}. To keep a user to one "
                "station, leave its other links out with network.select."
            )
        return np.flatnonzero(whole)

    def strongest(self, direct_gain: Floats) -> Floats:
        """Return, for each link, the direct gain of its user's strongest link."""
        best = np.zeros(len(self.labels))
        np.maximum.at(best, self.of_link, direct_gain)
        return best[self.of_link]

    def _own_labels(self, value: Any) -> list[Label] | None:
        """Return the users' or the links' labels that pandas's or xarray's values have."""
        index = getattr(value, "index", None) if hasattr(value, "iloc") else None
        if getattr(value, "dims", None):
            index = value.indexes.get(value.dims[0])
        if index is not None and index.name in ("user", "station"):
            return [f"{index.name} {key}" for key in arguments.as_labels(index)]
        return labelled.own_labels(value, self.labels) or labelled.own_labels(value, self.links)

    @staticmethod
    def _check_unit(name: str, value: Any) -> None:
        """Check a unit that the values state, since it is lost when they are spread."""
        if hasattr(value, "attrs") and np.asarray(value).dtype.kind in "fiu":
            unit, stated = labelled.unit_of(name), value.attrs.get("units")
            title = getattr(value, "name", None)
            labelled.check_stated_unit(name, unit, value, np.asarray(value), stated, title)

    def _dict_by_link(self, name: str, values: Mapping[Any, Any]) -> dict[Label, Any]:
        """Return a dict by link. A link's own entry prevails over its user's or its station's."""
        found = [(*self._links_named(name, key), value) for key, value in values.items()]
        spread: dict[Label, Any] = {}
        for is_link, mask, value in sorted(found, key=lambda entry: entry[0]):
            links = [self.links[k] for k in np.flatnonzero(mask).tolist()]
            if not is_link and (twice := [link for link in links if link in spread]):
                raise InputError(f"{name} has two values for {named('link', twice)}.")
            spread |= dict.fromkeys(links, value)
        return spread

    def _links_named(self, name: str, key: Label) -> tuple[bool, Any]:
        """Return whether a key is a link's label, and a mask of the links that it stands for."""
        text = str(arguments.as_labels(key)[0])
        users = np.array(self.labels, dtype=str)[self.of_link]
        stations = np.char.add("station ", np.array(self.stations, dtype=str))
        links = np.array(self.links, dtype=str)
        for names in (links, users, np.char.add("user ", users), stations):
            if (mask := names == text).any():
                return names is links, mask
        raise InputError(
            f"{name}: There is no user '{text}'. The users are {listing(self.labels)}. A link is "
            f"named as '{self.links[0]}', and a station as '{stations[0]}'."
        )
