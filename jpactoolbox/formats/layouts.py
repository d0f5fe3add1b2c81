"""Several samples in one table: stacked, side by side, or flattened into rows or columns."""

import itertools
import math
from typing import Any

import numpy as np

from ..base.errors import InputError, suggest
from .names import LAYOUTS
from .raw import SAMPLE, RawArray


def unfold(raw: RawArray, layout: str) -> None:
    """Give a table's samples an axis of their own."""
    if layout not in LAYOUTS:
        raise InputError(f"unknown layout '{layout}'. {suggest(layout, LAYOUTS)}")
    if raw.values.ndim == 1:
        raw.values = raw.values[None] if layout.startswith("rows") else raw.values[:, None]
    if raw.values.ndim != 2:
        raise InputError(
            f"layout is for a table, and '{raw.name}' has the shape {raw.values.shape}."
        )
    table, places = raw.values, _places(raw.values, layout)
    if places is None:
        raise InputError(
            f"a table of {table.shape[0]} x {table.shape[1]} cannot hold {LAYOUTS[layout]}. "
            f"{layout_advice(table) or ''}".strip()
        )
    labels = {}
    if layout in ("stacked", "side_by_side"):
        for axis, names in raw.labels.items():
            first = names[: places.shape[1]]
            if names == first * (len(names) // len(first)):
                labels[axis + 1] = first
            elif set(names) == set(first):
                raise InputError("its samples list their links in different orders. Sort them.")
    elif places.size < table.size:
        raw.notes.append("the first column or row numbers the samples, and was left out")
    raw.lines = None if raw.lines is None else raw.lines.ravel()[places]
    named = raw.dims if raw.dims and layout in ("stacked", "side_by_side") else ("", "")
    raw.values, raw.dims, raw.labels, raw.aliases = (
        table.ravel()[places],
        (SAMPLE, *named),
        labels,
        {},
    )
    raw.notes.append(f"layout: {LAYOUTS[layout]}")


def layout_advice(table: Any) -> str | None:
    """Say what a table that is not square may be, judging by its shape and its numbers."""
    if columns := long_table_advice(table):
        return columns
    places = {layout: _places(table, layout) for layout in LAYOUTS}
    fitting = {name: table.ravel()[at] for name, at in places.items() if at is not None}
    contrast = {name: _contrast(values) for name, values in fitting.items() if values.shape[1] > 1}
    best = max(contrast.values(), default=0)
    likely = [name for name in contrast if best < 0.8 or contrast[name] > best - 0.05]
    offers = [f"layout={name} ({LAYOUTS[name]})" for name in likely]
    nodes = (
        " If its rows and columns are nodes, give transmitters and receivers." if best < 0.8 else ""
    )
    return f"If it holds several samples, give {', or '.join(offers)}.{nodes}" if offers else None


def long_table_advice(table: Any) -> str | None:
    """Recognise a long table with no header: two columns of labels, whose pairs fill a grid."""
    if np.iscomplexobj(table) or not 3 <= table.shape[1] <= 10:
        return None
    columns = {number: table[:, number - 1] for number in range(1, table.shape[1] + 1)}
    counts = {number: len(np.unique(column)) for number, column in columns.items()}
    whole = [
        n
        for n, c in columns.items()
        if np.all((c % 1 == 0) & (c >= 0)) and 1 < counts[n] <= len(c) / 2
    ]
    pairs = [
        (a, b)
        for a, b in itertools.combinations(whole, 2)
        if 2 * len(np.unique(table[:, [a - 1, b - 1]], axis=0)) > max(counts[a] * counts[b], 6)
    ]
    if not pairs:
        return None
    a, b = max(pairs, key=lambda p: (set(columns[p[0]]) == set(columns[p[1]]), p))
    rest = sorted(set(columns) - {a, b}, key=lambda number: (counts[number], number))
    repeats = len(np.unique(table[:, [a - 1, b - 1]], axis=0)) < len(table)
    sample = f",{rest[0]}" if repeats and len(rest) > 1 else ""
    value = f" variable={rest[-1]}" if len(rest) > 1 + bool(sample) else ""
    return (
        f"It looks like a long table with no header. Number its transmitter, receiver and sample "
        f"columns: columns={a},{b}{sample}{value} if column {a} is the transmitter, or "
        f"columns={b},{a}{sample}{value} if it is the receiver."
    )


def _places(table: Any, layout: str) -> Any:
    """Return where each (sample, row, column) is in the flat table; None if the shape is wrong."""
    places = np.arange(table.size).reshape(table.shape)
    height, width = table.shape
    if layout == "stacked":
        return places.reshape(-1, width, width) if height % width == 0 else None
    if layout == "side_by_side":
        fits = width % height == 0
        return places.reshape(height, -1, height).transpose(1, 0, 2) if fits else None
    if layout.startswith("columns"):
        table, places = table.T, places.T
    links = math.isqrt(table.shape[1])
    extra = table.shape[1] - links**2
    if extra > 1 or (extra and not np.all(np.diff(table[:, 0].real) > 0)):
        return None
    pages = places[:, extra:].reshape(-1, links, links)
    return pages.transpose(0, 2, 1) if layout.endswith("matlab") else pages


def _contrast(values: Any) -> float:
    """Return the share of the diagonal that stands out from the rest, as direct gains would."""
    values = np.abs(values) if np.iscomplexobj(values) else values
    own = np.eye(values.shape[1], dtype=bool)
    if np.isnan(values[:, ~own]).all():
        return 0.0
    low, high = np.nanquantile(values[:, ~own], [0.2, 0.8])
    return float(max(np.mean(values[:, own] > high), np.mean(values[:, own] < low)))
