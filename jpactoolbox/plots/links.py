"""Figures of a network and of the links that a result admits."""

from typing import Any

import numpy as np
import xarray as xr

from ..base.errors import InputError
from ..base.units import format_power, to_db, to_dbm
from ..network.nodes import Nodes
from ..network.radios import Radios
from ..results.evaluation import rate_headline
from ..results.powers import served
from ..results.users import counted_things, standing_links
from .style import BLUE, GREY, MOST_NAMED, RED, faded, finish, name_ticks, series, write_beside

Group = tuple[str, Any, dict[str, Any], float]  # a name, a mask of links, a style and an opacity


def draw_map(ax: Any, item: xr.Dataset) -> None:
    """Draw the transmitters and receivers, and mark the admitted and the rejected links."""
    solid, count = {"color": BLUE, "linestyle": "-"}, item.sizes["link"]
    if "power" not in item:
        name = "user" if "user" in item else "link"
        draw_links(ax, item, [(name, np.ones(count, dtype=bool), solid, 1.0)], "Network")
        return
    if rate_headline(item):
        good, bad = "sends", "off"
    else:
        good, bad = ("admitted", "rejected") if "admitted" in item else ("met", "not met")
    on, dotted = served(item).values, {"color": RED, "linestyle": ":"}
    groups = [(good, on, solid, 1.0)]
    if "bands" in item.attrs:
        groups, dotted = band_groups(item["band"].values * on), dotted | {"color": GREY}
    groups.append((bad, ~on, dotted, 0.8 if count <= 100 else 0.2))
    draw_links(ax, item, groups, _headline(item))


def band_groups(band: Any) -> list[Group]:
    """Return a group for each band that is used. `band` has each link's, or 0."""
    return [(f"band {b}", band == b, series(b - 1), 1.0) for b in np.unique(band[band > 0])]


def draw_links(ax: Any, item: xr.Dataset, groups: list[Group], title: str) -> None:
    """Draw groups of links at their positions. A group that is not opaque gets hollow markers."""
    if "tx_position" not in item:
        raise InputError("This network is given by its gains, so it has no map. Plot its gains.")
    if "user" in item:
        _draw_choices(ax, item, groups)
    else:
        _draw_pairs(ax, item, groups)
    ax.set_aspect("equal", adjustable="datalim")
    finish(ax, title, "x (m)", "y (m)")


def _draw_pairs(ax: Any, item: xr.Dataset, groups: list[Group]) -> None:
    """Draw each link with its own transmitter and receiver."""
    tx, rx = item["tx_position"].values, item["rx_position"].values
    size = 36 if len(tx) <= 100 else 10
    for name, chosen, style, opacity in groups:
        colour = faded(style["color"], opacity)
        options: dict[str, Any] = {"color": colour, "zorder": 3 if opacity == 1 else 2}
        ends = _segments(tx[chosen], rx[chosen])
        ax.plot(*ends, label=f"{name} ({chosen.sum()})", **style | options)
        for points, marker in ((tx, "^"), (rx, "o")):
            face = colour if opacity == 1 else "white"
            ax.scatter(*points[chosen].T, s=size, marker=marker, facecolor=face, **options)
    for marker, name in (("^", "transmitter"), ("o", "receiver")):
        ax.scatter([], [], marker=marker, color=GREY, label=name)
    for label, transmitter, receiver in (
        zip(item["link"].values, tx, rx, strict=True) if len(tx) <= 2 * MOST_NAMED else ()
    ):
        outward = transmitter - receiver  # the label stands clear of the link's own line
        offset = 10 * outward / (np.hypot(*outward) or 1)
        write_beside(ax, label, transmitter, offset, va="center")


def _draw_choices(ax: Any, item: xr.Dataset, groups: list[Group]) -> None:
    """Draw the stations, and each user in the first group that has one of its links.

    A line joins a user to its station; in a network that is not solved, to each of its candidates.
    """
    user, station = item["user"].values, item["station"].values
    tx, rx = item["tx_position"].values, item["rx_position"].values
    ends = str(item["transmitter"].values[0]), str(item["receiver"].values[0])
    uplink = ends[0] == f"user {user[0]}" or ends[1] == f"station {station[0]}"
    at_user, at_station = (tx, rx) if uplink else (rx, tx)
    users, first_of_user = np.unique(user, return_index=True)
    undrawn, size = np.ones(len(user), dtype=bool), 30 if len(users) <= 100 else 10
    for name, links, style, opacity in groups:
        chosen, colour = links & undrawn, style["color"]
        members = np.isin(user, user[chosen])
        undrawn &= ~members
        points = at_user[first_of_user[members[first_of_user]]]
        if opacity == 1:
            line = {"color": faded(colour, 0.3), "linewidth": 0.6}
            line = line if chosen.sum() > len(points) else {}
            ax.plot(*_segments(at_user[chosen], at_station[chosen]), **style | line, zorder=2)
        look = {"color": colour, "facecolor": colour if opacity == 1 else "white", "zorder": 3}
        ax.scatter(*points.T, s=size, label=f"{name} ({len(points)})", **look)
    stations, first_of_station = np.unique(station, return_index=True)
    look = {"marker": "^", "color": "black", "s": 70, "zorder": 4}
    ax.scatter(*at_station[first_of_station].T, label=f"station ({len(stations)})", **look)
    for k in first_of_station if len(stations) <= 2 * MOST_NAMED else ():
        write_beside(ax, station[k], at_station[k], (0, -14), fontweight="bold", fontsize=9)
    for k in first_of_user if len(users) <= 2 * MOST_NAMED else ():
        write_beside(ax, user[k], at_user[k], (0, 5))


def _segments(starts: Any, ends: Any) -> Any:
    """Return the x and y of one broken line that joins each start to its end."""
    return np.stack([starts, ends, np.full_like(starts, np.nan)], axis=1).reshape(-1, 2).T


def draw_gains(ax: Any, item: xr.Dataset) -> None:
    """Draw the gain matrix in dB: the path gain, or the mean of samples.

    Two links of an exclusive group are never on together, so a mark replaces their gain.
    """
    from matplotlib.colors import ListedColormap

    if "bands" in item.attrs:
        raise InputError(
            f"The figure 'gains' is of one band, and this answer has {item.attrs['bands']}. Plot "
            "the gains of one band's network or problem."
        )
    if "path_gain" in item:
        gain, title = item["path_gain"].values, "Path gain"
    else:
        gain, title = item["gain"].values.mean(axis=0), "Mean gain over the samples"
    groups = item["exclusive"].values if "exclusive" in item else np.empty((0, len(gain)), bool)
    excluded = Nodes(np.arange(len(gain)), groups).exclusive_pairs()
    np.fill_diagonal(excluded, False)
    gain_db = np.ma.masked_invalid(to_db(np.where(excluded, np.nan, gain)))
    image = ax.imshow(gain_db, cmap="viridis", interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label="power gain (dB)")
    if excluded.any():
        pink = ListedColormap([faded(RED, 0.35)])
        ax.imshow(np.ma.masked_equal(excluded, False), cmap=pink, interpolation="nearest")
        title += "\n(pink: the two links exclude each other)"
    for (k, j), value in np.ndenumerate(gain_db.filled(np.nan)) if len(gain) <= 10 else ():
        dark = np.isfinite(value) and image.norm(value) < 0.55
        text = f"{round(value)}" if np.isfinite(value) else "excl." if excluded[k, j] else "none"
        ax.text(
            j, k, text, ha="center", va="center", fontsize=8, color="white" if dark else "black"
        )
    name_ticks(ax.xaxis, item["link"].values)
    name_ticks(ax.yaxis, item["link"].values)
    ax.set(title=title, xlabel="from the transmitter of link", ylabel="into the receiver of link")


def draw_powers(ax: Any, result: xr.Dataset) -> None:
    """Draw each link's power against its budget, and its radio's levels or least power."""
    title, axis, names = _headline(result), "link", result["link"].values
    if "user" in result:
        result, names = _by_user(result)
        axis = "user@station"
    admitted, indices = result["power"].values > 0, np.arange(result.sizes["link"])
    power, budget = to_dbm(result["power"].values)[admitted], to_dbm(result["budget"].values)
    ax.vlines(indices[admitted], power, budget[admitted], color=faded(BLUE, 0.3))
    dots = [("power", admitted, {"color": BLUE}, 1.0)]
    for name, links, style, _ in band_groups(result["band"].values) if "band" in result else dots:
        ax.plot(indices[links], power[links[admitted]], "o", color=style["color"], label=name)
    dash = {"color": "black", "markersize": 12, "mew": 2}
    ax.plot(indices[admitted], budget[admitted], "_", label="budget", **dash)
    radios, tick = Radios.of(result.variables), {"color": GREY, "markersize": 7, "zorder": 1}
    link, level = np.nonzero(np.isfinite(radios.levels))
    if len(link):
        ax.plot(link, to_dbm(radios.levels[link, level]), "_", label="power level", **tick)
    if (floored := (radios.min_power > 0) & (radios.level_count == 0)).any():
        lowest = to_dbm(radios.min_power[floored])
        ax.plot(indices[floored], lowest, "^", label="the radio's\nlowest power", **tick)
    if (unmet := ~served(result).values[admitted]).any():
        ax.plot(indices[admitted][unmet], power[unmet], "s", color=RED, label="not met")
    if not admitted.all():
        ax.plot(
            indices[~admitted], budget[~admitted], "x", color=RED, label="budget of a\nsilent link"
        )
    name_ticks(ax.xaxis, names)
    ax.set_xlim(-0.6, len(indices) - 0.4)
    finish(ax, title, axis, "transmit power (dBm)")


def _by_user(result: xr.Dataset) -> tuple[xr.Dataset, Any]:
    """Return the links that are on and a link of each silent user, by user, with their names."""
    on = result["power"].values > 0
    shown = np.union1d(standing_links(result, on), np.flatnonzero(on))
    shown = shown[np.argsort(result["user_order"].values[shown], kind="stable")]
    names = [result["link" if on[k] else "user"].values[k] for k in shown]
    return result.isel(link=shown), names


def count_served(item: xr.Dataset, good: Any) -> str:
    """Return "3 of 4 links" for a mask of links, or "3 of 4 users" if they choose a station."""
    count, noun = counted_things(item)
    return f"{good[standing_links(item, good)].sum()} of {count} {noun}s"


def _headline(result: xr.Dataset) -> str:
    good, watts = served(result), result["power"].values.sum()
    links = rate_headline(result) or f"{count_served(result, good.values)} {good.name}"
    return f"{links}, {format_power(watts)} in all"
