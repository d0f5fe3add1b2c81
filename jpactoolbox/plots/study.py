"""Study curves with their confidence intervals."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.errors import InputError, suggest
from ..study.defaults import COUNTS
from ..study.result import StudyResult, main_measure, point_label, swept_keys
from .style import faded, finish, name_ticks, plain, series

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
    """A measure's mean against a swept key, with a curve for each method and each other key."""
    named = studies if isinstance(studies, Mapping) else {"": studies}
    datasets = [study.dataset for study in named.values()]
    first = datasets[0]
    sizes, measure = first.sizes, measure or main_measure(first)
    x = x or next((dim for dim in swept_keys(first) if sizes[dim] > 1), "method")
    for keys in map(swept_keys, datasets):
        if x not in (*keys, "method"):
            raise InputError(f"The study does not sweep '{x}'. {suggest(x, keys)}")
    points = list(dict.fromkeys(v for data in datasets for v in data[x].values.tolist()))
    words = isinstance(points[0], str)
    spaced = not words and np.isfinite(points).all()
    points = points if words else sorted(points)

    curves, least, incomplete = 0, np.inf, False
    counts: set[int] = set()
    for name, study in named.items():
        summary, planned = study.summary(measure).sortby(x), study.dataset.sizes["run"]
        others = [str(dim) for dim in summary["mean"].dims if dim != x]
        at = summary[x].values if spaced else [points.index(v) for v in summary[x].values.tolist()]
        for place in np.ndindex(*(summary.sizes[dim] for dim in others)):
            curve = summary.isel(dict(zip(others, place, strict=True)))
            parts = [str(name).replace("_", " ")] if len(named) > 1 else []
            for dim in others:
                value = point_label(summary, dim, curve[dim].item())
                if summary.sizes[dim] > 1 or (dim == "method" and not parts):
                    parts.append(value if dim in ("method", "evidence") else f"{dim} = {value}")
            look = series(curves, marker=True) | ({"linestyle": "none"} if words else {})
            label = plain(", ".join(parts)).lstrip("_") or None
            _draw_curve(ax, np.array(at), curve, planned, label, look)
            runs, mean = curve["runs"].values, curve["mean"].values
            counts, incomplete = counts | {*runs.tolist()}, incomplete or bool(runs.min() < planned)
            curves, least = curves + 1, min(least, np.min(mean, where=runs > 0, initial=np.inf))

    if not spaced:
        name_ticks(ax.xaxis, [point_label(first, x, point) for point in points])
    elif points[0] > 0 and points[-1] >= 30 * points[0]:
        ax.set_xscale("log")
    elif len(points) <= 12:
        ax.set_xticks(points)
    if measure in ("total_power", "seconds") and least > 0:
        ax.set_yscale("log")
    unit = first[x].attrs["units"]
    xlabel = x if words else _X_LABELS.get(x, f"{x} ({'ratio' if unit == '1' else unit})")
    finish(ax, _title(counts, incomplete), xlabel, _Y_LABELS.get(measure, plain(measure)))


def _draw_curve(
    ax: Any, at: Any, curve: Any, planned: int, label: str | None, look: dict[str, Any]
) -> None:
    """Join the means of all the runs. One of fewer stands apart, faint, with its count."""
    mean, runs = curve["mean"].values, curve["runs"].values
    half, whole = curve["high"].values - mean, runs == planned
    ax.errorbar(at, np.where(whole, mean, np.nan), half, capsize=2, label=label, **look)
    apart = look | {"linestyle": "none", "color": faded(look["color"], 0.6)}
    for k in np.flatnonzero(~whole & (runs > 0)):
        ax.errorbar(at[k], mean[k], half[k], capsize=2, **apart)
        place = {"xytext": (-5, 5), "ha": "right", "textcoords": "offset points", "fontsize": 7}
        ax.annotate(f"{runs[k]:,} of {planned:,}", (at[k], mean[k]), color=look["color"], **place)


def _title(counts: set[int], incomplete: bool) -> str:
    fewest, most = min(counts), max(counts)
    runs = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    title = "One run" if counts == {1} else f"Means of {runs} runs, with 95% intervals"
    if incomplete:
        title += "\nFaint points leave out failed runs, and cannot be compared"
    return title
