"""Figures of a network and of the links that a result admits."""

from typing import Any

import numpy as np
import xarray as xr

from ..base.errors import InputError
from ..base.units import EXCLUDED, format_power, to_db, to_dbm
from ..network.radios import Radios
from ..results.evaluation import rate_headline
from ..results.powers import served
from .style import BLUE, GREY, MOST_NAMED, RED, faded, finish, name_ticks, write_beside

Group = tuple[str, Any, dict[str, Any], float]  # a name, a mask of links, a style and an opacity


def draw_map(ax: Any, item: xr.Dataset) -> None:
    """Draw the transmitters and receivers, and mark the admitted and the rejected links."""
    solid, count = {"color": BLUE, "linestyle": "-"}, item.sizes["link"]
    if "power" not in item:
        draw_links(ax, item, [("link", np.ones(count, dtype=bool), solid, 1.0)], "Network")
        return
    if rate_headline(item):
        good, bad = "sends", "off"
    else:
        good, bad = ("admitted", "rejected") if "admitted" in item else ("met", "not met")
    on, dotted = served(item).values, {"color": RED, "linestyle": ":"}
    groups = [(good, on, solid, 1.0), (bad, ~on, dotted, 0.8 if count <= 100 else 0.2)]
    draw_links(ax, item, groups, _headline(item))


def draw_links(ax: Any, item: xr.Dataset, groups: list[Group], title: str) -> None:
    """Draw groups of links at their positions. A group that is not opaque gets hollow markers."""
    if "tx_position" not in item:
        raise InputError("This network is given by its gains, so it has no map. Plot its gains.")
    tx, rx = item["tx_position"].values, item["rx_position"].values
    size = 36 if len(tx) <= 100 else 10
    for name, chosen, style, opacity in groups:
        colour = faded(style["color"], opacity)
        options: dict[str, Any] = {"color": colour, "zorder": 3 if opacity == 1 else 2}
        ends = np.stack([tx[chosen], rx[chosen], np.full_like(tx[chosen], np.nan)], axis=1)
        ax.plot(*ends.reshape(-1, 2).T, label=f"{name} ({chosen.sum()})", **style | options)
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
    ax.set_aspect("equal", adjustable="datalim")
    finish(ax, title, "x (m)", "y (m)")


def draw_gains(ax: Any, item: xr.Dataset) -> None:
    """Draw the gain matrix in dB: the path gain, or the mean of samples."""
    if "path_gain" in item:
        gain, title = item["path_gain"].values, "Path gain"
    else:
        gain, title = item["gain"].values.mean(axis=0), "Mean gain over the samples"
    gain_db = np.ma.masked_invalid(to_db(np.where(gain == EXCLUDED, np.nan, gain)))
    image = ax.imshow(gain_db, cmap="viridis", interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label="power gain (dB)")
    for (k, j), value in np.ndenumerate(gain_db.filled(np.nan)) if len(gain) <= 10 else ():
        dark = np.isfinite(value) and image.norm(value) < 0.55
        text = f"{round(value)}" if np.isfinite(value) else "same\nnode" if gain[k, j] else "none"
        ax.text(
            j, k, text, ha="center", va="center", fontsize=8, color="white" if dark else "black"
        )
    name_ticks(ax.xaxis, item["link"].values)
    name_ticks(ax.yaxis, item["link"].values)
    ax.set(title=title, xlabel="from the transmitter of link", ylabel="into the receiver of link")


def draw_powers(ax: Any, result: xr.Dataset) -> None:
    """Draw each link's power against its budget, and its radio's levels or least power."""
    admitted, indices = result["power"].values > 0, np.arange(result.sizes["link"])
    power, budget = to_dbm(result["power"].values)[admitted], to_dbm(result["budget"].values)
    ax.vlines(indices[admitted], power, budget[admitted], color=faded(BLUE, 0.3))
    ax.plot(indices[admitted], power, "o", color=BLUE, label="power")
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
    name_ticks(ax.xaxis, result["link"].values)
    ax.set_xlim(-0.6, len(indices) - 0.4)
    finish(ax, _headline(result), "link", "transmit power (dBm)")


def _headline(result: xr.Dataset) -> str:
    good, watts = served(result), result["power"].values.sum()
    links = rate_headline(result) or f"{good.values.sum()} of {len(good)} links {good.name}"
    return f"{links}, {format_power(watts)} in all"
