"""Figures of a schedule."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr

from ..base.errors import counted, listing
from ..results.schedule import bands_used, unserved_links
from .links import band_groups, count_served, draw_links
from .style import GREY, MOST_NAMED, faded, finish, name_ticks, plain, series, write_beside


def draw_map(ax: Any, schedule: xr.Dataset) -> None:
    """Draw the links, coloured by their first slot or, with several bands, by their band in it."""
    on, served = schedule["admitted"].values, schedule["served"].values
    first = on & (on.cumsum(axis=0) == 1) & served
    groups = [(f"slot {slot + 1}", links, series(slot), 1.0) for slot, links in enumerate(first)]
    if "bands" in schedule.attrs:
        groups = band_groups((bands_used(schedule) * first).sum(axis=0))
    groups.append(("not served", unserved_links(schedule), {"color": GREY, "linestyle": ":"}, 0.8))
    draw_links(ax, schedule, [group for group in groups if group[1].any()], _headline(schedule))
    if "bands" in schedule.attrs and len(on) > 1 and on.shape[1] <= 2 * MOST_NAMED:
        middle = (schedule["tx_position"].values + schedule["rx_position"].values) / 2
        for slot, link in zip(*np.nonzero(first), strict=True):
            write_beside(ax, f"s{slot + 1}", middle[link], (0, 4), color=GREY, fontsize=7)
        ax.set_title(f"{ax.get_title()} (s2: slot 2)")


def draw_slots(ax: Any, schedule: xr.Dataset) -> None:
    """Draw which links transmit in which slot; with several bands, as a grid of slots by bands."""
    if "bands" in schedule.attrs:
        _draw_frame(ax, schedule)
        return
    on, unserved = schedule["admitted"].values, np.flatnonzero(unserved_links(schedule))
    for slot, links in enumerate(map(np.flatnonzero, on)):
        ax.bar(links, 0.8, bottom=slot - 0.4, color=series(slot)["color"])
    rows = [str(slot + 1) for slot in range(len(on))]
    if len(unserved):
        ax.plot(unserved, np.full(len(unserved), len(on)), "x", color=GREY)
        rows.append("not served")
    name_ticks(ax.xaxis, schedule["link"].values)
    name_ticks(ax.yaxis, rows)
    ax.set(xlim=(-0.6, on.shape[1] - 0.4), ylim=(len(rows) - 0.4, -0.6))
    finish(ax, _headline(schedule), "link", "slot (number)")


def _draw_frame(ax: Any, schedule: xr.Dataset) -> None:
    """Draw a cell for each slot and band, with the names of its links or else their number."""
    band, labels, bands = bands_used(schedule), schedule["link"].values, schedule.attrs["bands"]
    slots, (width_in, height_in) = max(len(band), 1), ax.figure.get_figure(True).get_size_inches()
    across = int(12.5 * width_in * ax.get_position().width / slots)  # characters, at 8 points
    down = int(7.5 * height_in * ax.get_position().height / bands)  # lines
    cells = {
        (slot, used - 1): labels[row == used]
        for slot, row in enumerate(band)
        for used in np.unique(row[row > 0])
    }
    lines = {
        cell: textwrap.wrap(
            ", ".join(str(link).replace(" ", "\xa0") for link in links),
            max(across, 1),
            break_long_words=False,
            break_on_hyphens=False,
        )
        for cell, links in cells.items()
    }
    named = all(len(own) <= down and max(map(len, own)) <= across for own in lines.values())
    for (slot, row), links in cells.items():
        ax.bar(slot, 0.9, 0.94, row - 0.45, color=faded(series(row)["color"], 0.35))
        text = "\n".join(map(plain, lines[slot, row])) if named else str(len(links))
        if down and len(str(len(links))) <= across:
            ax.text(slot, row, text, ha="center", va="center", fontsize=8)
    name_ticks(ax.xaxis, range(1, len(band) + 1))
    name_ticks(ax.yaxis, range(1, bands + 1))
    ax.set(xlim=(-0.5, slots - 0.5), ylim=(bands - 0.5, -0.5))
    notes = [f"a cell {'names' if named else 'counts'} its links"] if ax.texts else []
    if len(unserved := labels[unserved_links(schedule)]):
        notes.append(f"not served: {plain(listing(unserved, most=8))}")
    title = f"{_headline(schedule)}\n({'; '.join(notes)})" if notes else _headline(schedule)
    finish(ax, title, "slot (number)", "band (number)")
    ax.grid(False)


def _headline(schedule: xr.Dataset) -> str:
    served, slots = schedule["served"].values, counted(schedule.sizes["slot"], "slot")
    bands = f" on {schedule.attrs['bands']} bands" if "bands" in schedule.attrs else ""
    return f"{count_served(schedule, served)} served in {slots}{bands}"
