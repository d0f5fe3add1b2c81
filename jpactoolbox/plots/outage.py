"""Figures of how often the admitted links miss their targets."""

from typing import Any

import numpy as np
import xarray as xr

from ..base.arguments import probability
from ..base.errors import InputError
from ..base.units import to_db
from ..results.result import outage_heading
from ..results.validation import interval_heading
from .style import BLUE, GREEN, GREY, RED, finish, link_curves, name_ticks


def draw_sinr(ax: Any, validation: xr.Dataset) -> None:
    """Draw the distribution of each admitted link's SINR, against its target."""
    admitted, probabilities = validation["admitted"].values, validation["level"].values
    target = validation["sinr_target"].values[admitted]
    resolved = probabilities >= min(1 / validation.attrs["count"], 0.5)
    curves = validation["sinr_quantile"].values[admitted][:, resolved]
    common = len(set(target)) == 1
    ratios = curves if common else curves / target[:, None]
    labels = validation["link"].values[admitted]
    link_curves(ax, labels, to_db(ratios), 100 * probabilities[resolved])
    ax.axvline(to_db(target[0]) if common else 0, color=GREY, linewidth=2, label="target")
    limit = validation["outage_limit"].values if "outage_limit" in validation else None
    if limit is not None and len(set(limit)) == 1:
        ax.axhline(100 * limit[0], color="black", linestyle=":", label="outage limit")
    ax.set(yscale="log", ylim=(100 * probabilities[resolved][0], 100))
    ax.yaxis.set_major_formatter("{x:g}")
    xlabel = "SINR (dB)" if common else "SINR above the link's target (dB)"
    finish(ax, "SINR of the links that transmit", xlabel, "time below this SINR (%)")


def draw_outage(ax: Any, item: xr.Dataset, limit: float | None = None) -> None:
    """Draw each admitted link's outage against its limit."""
    if "outage" not in item:
        raise InputError(
            "A result of the sampled problem has no outage yet. Validate it, and plot that."
        )
    admitted = item["admitted" if "admitted" in item else "power"].values > 0
    outage, indices = 100 * item["outage"].values[admitted], np.arange(admitted.sum())
    if "outage_low" in item:
        interval = 100 * np.array(
            [item[name].values[admitted] for name in ("outage_low", "outage_high")]
        )
        label = f"measured, with its\n{interval_heading(item)}"
        ax.errorbar(
            indices, outage, abs(interval - outage), fmt="o", color=BLUE, capsize=3, label=label
        )
    else:
        label = outage_heading(item) if "admitted" in item else "outage"
        ax.plot(indices, outage, "o", color=BLUE, label=label)
    if "backtest_outage" in item:
        backtest = 100 * item["backtest_outage"].values[admitted]
        ax.plot(indices, backtest, "s", color=GREEN, fillstyle="none", label="backtest")
    limits = item["outage_limit"].values if "outage_limit" in item else None
    if limit is not None:
        limits = np.full(len(admitted), probability("limit", limit))
    if limits is not None:
        ax.hlines(100 * limits[admitted], indices - 0.5, indices + 0.5, color=RED, label="limit")
    name_ticks(ax.xaxis, item["link"].values[admitted])
    ax.set_ylim(0, 1.1 * ax.get_ylim()[1])
    finish(ax, "Outage of the links that transmit", "link", "outage (%)")
