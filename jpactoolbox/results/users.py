"""Answers by user, on a network that poses the choice of a station."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..base import arguments
from ..base.arguments import Indices, Label
from ..network.stations import Users


def users_of(data: xr.Dataset) -> Users | None:
    """Return a dataset's users; None if its links are not choices of a station."""
    return Users.of(data.variables, data["link"].values.tolist()) if "user" in data else None


def counted_things(data: xr.Dataset) -> tuple[int, str]:
    """Return how many links, or users, ask to be served; and the noun for them."""
    users = users_of(data)
    return (data.sizes["link"], "link") if users is None else (len(users.labels), "user")


def standing_links(data: xr.Dataset, preference: Any) -> Indices:
    """Return the link that stands for each user: the most preferred, and then the strongest.

    Without users, every link stands for itself.
    """
    if (users := users_of(data)) is None:
        return np.arange(data.sizes["link"])
    strength = data["path_gain"].values.diagonal()
    order = np.lexsort((-strength, -np.asarray(preference, dtype=float)))
    return order[np.unique(users.of_link[order], return_index=True)[1]]


def index_of(data: xr.Dataset, name: Label, preference: Any) -> int:
    """Return the index of a link, or of the link that stands for a user."""
    links = data["link"].values.tolist()
    if (users := users_of(data)) is None or name in links:
        return int(arguments.indices_of([name], links)[0])
    user = arguments.indices_of([name], users.labels, "user")[0]
    return int(standing_links(data, preference)[user])


def rows_by_user(
    data: xr.Dataset, columns: Mapping[str, Iterable[str]], standing: Indices
) -> Mapping[str, Iterable[str]]:
    """Turn a table's columns over links into columns over users, each with its station.

    The rows are of the `standing` links, and of any other link that is on.
    """
    if (users := users_of(data)) is None:
        return columns
    on = data["power"].values > 0
    rows = np.union1d(standing, np.flatnonzero(on))
    rows = rows[np.argsort(users.of_link[rows], kind="stable")]
    every = {
        "user": [str(users.labels[user]) for user in users.of_link],
        "station": [str(s) if used else "-" for s, used in zip(users.stations, on, strict=True)],
        **{heading: list(cells) for heading, cells in columns.items() if heading != "link"},
    }
    return {heading: [cells[k] for k in rows] for heading, cells in every.items()}
