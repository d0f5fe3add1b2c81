"""Study curves with their confidence intervals."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.errors import InputError, suggest
from ..study.defaults import COUNTS
from ..study.result import StudyResult, main_measure, point_label, swept_keys
from .style import faded, finish, name_ticks, plain, series, write_beside

_Y_LABELS = {
    "admitted_count": "number of admitted links",
    "total_power": "total transmit power (W)",
    "slot_count": "number of slots",
    "total_rate": "total rate (bit/s/Hz)",
    "unsupportable_set": "share of unsupportable sets",
    "seconds": "time to solve (s)",
}
_X_LABELS = {name: f"number of {name}" for name in COUNTS} | {"outage": "outage limit"}


def draw_study(
    ax: Any,
    studies: StudyResult | Mapping[str, StudyResult],
    measure: str | None = None,
    x: str | None = None,
) -> None:
    """Draw a measure's mean against a swept key, with a curve for each method and other key."""
    named = studies if isinstance(studies, Mapping) else {"": studies}
    datasets = [study.dataset for study in named.values()]
    first = datasets[0]
    sizes, measure = first.sizes, measure or main_measure(first)
    x = x or next((dim for dim in swept_keys(first) if sizes[dim] > 1), "method")
    for keys in map(swept_keys, datasets):
        if x not in (*keys, "method"):
            raise InputError(f"The study does not sweep '{x}'. {suggest(x, keys)}")
    points = list(dict.fromkeys(v for data in datasets for v in data[x].values.tolist()))
    categorical = isinstance(points[0], str)
    numeric_axis = not categorical and np.isfinite(points).all()
    points = points if categorical else sorted(points)

    curves, least_mean, incomplete = 0, np.inf, False
    counts: set[int] = set()
    for name, study in named.items():
        summary, planned = study.summary(measure).sortby(x), study.dataset.sizes["run"]
        others = [str(dim) for dim in summary["mean"].dims if dim != x]
        x_values = (
            summary[x].values
            if numeric_axis
            else [points.index(v) for v in summary[x].values.tolist()]
        )
        for position in np.ndindex(*(summary.sizes[dim] for dim in others)):
            curve = summary.isel(dict(zip(others, position, strict=True)))
            parts = [str(name).replace("_", " ")] if len(named) > 1 else []
            for dim in others:
                value = point_label(summary, dim, curve[dim].item())
                if summary.sizes[dim] > 1 or (dim == "method" and not parts):
                    parts.append(value if dim in ("method", "evidence") else f"{dim} = {value}")
            style = series(curves, marker=True) | ({"linestyle": "none"} if categorical else {})
            label = plain(", ".join(parts)) or None
            _draw_curve(ax, np.array(x_values), curve, planned, label, style)
            runs, mean = curve["runs"].values, curve["mean"].values
            counts, incomplete = counts | {*runs.tolist()}, incomplete or bool(runs.min() < planned)
            least_mean = min(least_mean, np.min(mean, where=runs > 0, initial=np.inf))
            curves += 1

    if not numeric_axis:
        name_ticks(ax.xaxis, [point_label(first, x, point) for point in points])
    elif points[0] > 0 and points[-1] >= 30 * points[0]:
        ax.set_xscale("log")
    elif len(points) <= 12:
        ax.set_xticks(points)
    if measure in ("total_power", "seconds") and least_mean > 0:
        ax.set_yscale("log")
    unit = first[x].attrs["units"]
    xlabel = x if categorical else _X_LABELS.get(x, f"{x} ({'ratio' if unit == '1' else unit})")
    finish(ax, _title(counts, incomplete), xlabel, _Y_LABELS.get(measure, plain(measure)))


def _draw_curve(
    ax: Any, x_values: Any, curve: Any, planned: int, label: str | None, style: dict[str, Any]
) -> None:
    """Draw a line through the means for which all runs finished.

    A mean of fewer runs is drawn alone and faint, with its number of runs.
    """
    mean, runs = curve["mean"].values, curve["runs"].values
    half_width, complete = curve["high"].values - mean, runs == planned
    ax.errorbar(
        x_values, np.where(complete, mean, np.nan), half_width, capsize=2, label=label, **style
    )
    faint_style = style | {"linestyle": "none", "color": faded(style["color"], 0.6)}
    for k in np.flatnonzero(~complete & (runs > 0)):
        ax.errorbar(x_values[k], mean[k], half_width[k], capsize=2, **faint_style)
        text, point = f"{runs[k]:,} of {planned:,}", (x_values[k], mean[k])
        write_beside(ax, text, point, (-5, 5), ha="right", fontsize=7, color=style["color"])


def _title(counts: set[int], incomplete: bool) -> str:
    fewest, most = min(counts), max(counts)
    runs = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    title = "One run" if counts == {1} else f"Means of {runs} runs, with 95% intervals"
    if incomplete:
        title += "\nFaint points leave out failed runs, and cannot be compared"
    return title
