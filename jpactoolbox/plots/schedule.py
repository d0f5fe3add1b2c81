"""Figures of a schedule."""

from typing import Any

import numpy as np
import xarray as xr

from ..base.errors import counted
from ..results.schedule import unserved_links
from .links import count_served, draw_links
from .style import GREY, finish, name_ticks, series


def draw_map(ax: Any, schedule: xr.Dataset) -> None:
    """Draw the links, coloured by slot. A link with several slots has its first slot's colour."""
    on, served = schedule["admitted"].values, schedule["served"].values
    first = on & (on.cumsum(axis=0) == 1) & served
    groups = [(f"slot {slot + 1}", links, series(slot), 1.0) for slot, links in enumerate(first)]
    groups.append(("not served", unserved_links(schedule), {"color": GREY, "linestyle": ":"}, 0.8))
    draw_links(ax, schedule, [group for group in groups if group[1].any()], _headline(schedule))


def draw_slots(ax: Any, schedule: xr.Dataset) -> None:
    """Draw which links transmit in which slot."""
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


def _headline(schedule: xr.Dataset) -> str:
    served, slots = schedule["served"].values, counted(schedule.sizes["slot"], "slot")
    return f"{count_served(schedule, served)} served in {slots}"
