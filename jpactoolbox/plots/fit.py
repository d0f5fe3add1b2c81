"""A fitted fading law against the samples."""

from typing import Any

import numpy as np
import xarray as xr

from ..base.errors import InputError
from ..base.units import to_db
from ..network.nodes import Nodes
from ..statistics.diagnostics import Diagnostics
from ..statistics.fit import fit_fading
from ..statistics.misfit import misfit
from .style import BLUE, RED, faded, finish


def draw_fit(ax: Any, item: xr.Dataset) -> None:
    """Draw the distribution of the gains about each path's mean, and the best fading law's.

    The faint lines are single direct paths, which show whether the links fade alike.
    """
    if "gain" not in item:
        raise InputError("A law is fitted to samples, and this problem has none.")
    gain = item["gain"].values
    nodes = Nodes.of(item.variables) if "transmitter" in item else None
    diagnostics = Diagnostics(gain, item.attrs.get("rounding_db"), nodes)
    fit = fit_fading(gain, diagnostics.rounding_db, nodes)
    for number, path_factors in enumerate(np.sort(fit.direct.positive[:, :30], axis=0).T):
        probabilities = 100 * (np.arange(len(path_factors)) + 0.5) / len(path_factors)
        label = None if number else "one direct path"
        ax.plot(
            to_db(path_factors), probabilities, color=faded(BLUE, 0.25), linewidth=0.7, label=label
        )
    least_probability = max(2 / max(fit.direct.factors.size, fit.cross.factors.size, 20), 1e-3)
    probabilities = np.concatenate(
        [np.geomspace(least_probability, 0.5, 18), [0.65, 0.8, 0.9, 0.97]]
    )
    kinds = ("direct", fit.direct, BLUE, "o"), ("cross", fit.cross, RED, "x")
    lowest = 0.0
    for (name, paths, colour, marker), parameter in zip(kinds, fit.parameters, strict=True):
        if paths.factors.size:
            measured = to_db(np.quantile(paths.positive, probabilities))
            law = to_db(fit.family.quantile(parameter, probabilities))
            ax.plot(measured, 100 * probabilities, marker, color=colour, label=f"{name} paths")
            ax.plot(law, 100 * probabilities, color=colour, label="their law")
            lowest = min(lowest, max(measured[0], -60), law[0])
    ax.set(yscale="log", ylim=(80 * least_probability, 110))
    ax.set_xlim(left=lowest - 1)
    ax.yaxis.set_major_formatter("{x:g}")
    refused = diagnostics.dependence or misfit(fit, item["link"].values.tolist())
    title = f"{'No law fits. Best' if refused else 'Fitted'}: {fit.model!r}"
    finish(ax, title, "gain over the path's mean (dB)", "samples below this gain (%)")
