"""Colours and small parts that the figures share."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.errors import named

# Okabe and Ito's palette, which colour-blind readers can tell apart. Shape backs up colour.
BLUE, RED, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
GREY = "#808080"
_COLOURS = (BLUE, RED, GREEN, ORANGE, "#CC79A7", "#56B4E9", "#000000")
_MARKERS = "os^Dv<>PX"
_DASHES = ("-", "--", ":", "-.")
NARROW_IN = 5.0  # a figure that is less wide is laid out for a column
MOST_NAMED = 30  # with more links than this, figures do not name each


def series(number: int, marker: bool = False) -> dict[str, Any]:
    """Return the colour, the line style and perhaps the marker of a figure's n-th curve."""
    style = {
        "color": _COLOURS[number % len(_COLOURS)],
        "linestyle": _DASHES[number // len(_COLOURS) % len(_DASHES)],
    }
    if marker:
        style |= {"marker": _MARKERS[number % len(_MARKERS)], "fillstyle": "none"}
    return style


def faded(colour: str, opacity: float) -> tuple[float, ...]:
    """Return a colour mixed with white. EPS has no transparency, so no figure uses any."""
    return tuple(1 - opacity * (1 - int(colour[at : at + 2], 16) / 255) for at in (1, 3, 5))


def plain(text: object) -> str:
    """Return a user's text so that matplotlib draws it as it is, and not as mathematics."""
    shown = "".join(character if character.isprintable() else " " for character in str(text))
    shown = shown.replace("$", r"\$")
    # A legend leaves out a label that begins with an underscore.
    return f"\N{ZERO WIDTH SPACE}{shown}" if shown.startswith("_") else shown


def name_ticks(axis: Any, labels: Sequence[object] | np.ndarray) -> None:
    """Label the positions 0, 1, ... of an axis, leaving some out if they are many."""
    step = -(-len(labels) // MOST_NAMED) or 1
    indices = range(0, len(labels), step)
    texts = [plain(labels[index]) for index in indices]
    crowded = axis.axis_name == "x" and max(map(len, texts), default=0) * len(texts) > 60
    axis.set_ticks(
        indices, texts, rotation=90 if crowded else 0, fontsize=8 if len(texts) > 16 else None
    )


def link_curves(ax: Any, labels: Any, x: Any, y: Any, marker: bool = False, **style: Any) -> None:
    """Draw a curve for each link. `x` and `y` each have a row for each link, or one for all."""
    for number, (label, *curve) in enumerate(zip(labels, *np.broadcast_arrays(x, y), strict=True)):
        ax.plot(*curve, label=f"link {plain(label)}", **series(number, marker), **style)


def write_beside(ax: Any, text: object, point: Any, offset: Any, **style: Any) -> None:
    """Write a small text near a point, at an offset in typographic points."""
    style = {"ha": "center", "fontsize": 8} | style
    ax.annotate(plain(text), point, xytext=offset, textcoords="offset points", **style)


def whole_ticks(*axes: Any) -> None:
    """Put the ticks of these axes at whole numbers only."""
    for axis in axes:
        axis.get_major_locator().set_params(integer=True, min_n_ticks=1)


def limit_lines(ax: Any, labels: Any, heights: Any, name: str, shown: Any = True) -> None:
    """Draw a dotted line at the limit of each link that is `shown`, to go with `link_curves`.

    If the links' limits differ, a line has the colour of its first link, and names its links.
    """
    distinct = dict.fromkeys(heights[np.broadcast_to(shown, len(heights))])
    for number, height in enumerate(distinct):
        owners = np.flatnonzero(heights == height)
        colour, label = series(owners[0])["color"], f"{name} of {named('link', labels[owners], 3)}"
        if len(owners) == len(labels):
            colour, label = "black", name
        elif len(distinct) > len(_COLOURS) or len(labels) + len(distinct) > MOST_NAMED:
            label = "" if number else f"{name}s, in the links' colours"
        ax.axhline(height, color=colour, linestyle=":", label=plain(label) or None)


def finish(ax: Any, title: str, xlabel: str, ylabel: str, legend_title: str | None = None) -> None:
    """Add the labels, a light grid, and a legend beside the axes."""
    ax.set(title=title, xlabel=xlabel, ylabel=ylabel, axisbelow=True)
    ax.grid(color="0.92")
    entries = len(ax.get_legend_handles_labels()[0])
    if 0 < entries <= MOST_NAMED + 2:
        position = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "ncols": 1 + entries // 18}
        ax.legend(title=legend_title, frameon=False, fontsize=9, **position)


def fit_a_column(ax: Any) -> None:
    """Lay a figure out for a journal's column: smaller text, and the legend below the axes."""
    figure, (handles, labels) = ax.figure, ax.get_legend_handles_labels()
    characters = 16 * figure.get_figwidth()  # that fit across, at 7 points
    ax.set_title(textwrap.fill(ax.get_title(), int(0.75 * characters)), fontsize=8)
    for axes in figure.axes:
        axes.tick_params(which="both", labelsize=7 if len(axes.get_xticks()) <= 16 else 5)
        for text in (axes.xaxis.label, axes.yaxis.label, *axes.texts):
            text.set_fontsize(min(text.get_fontsize(), 8))
    if ax.get_legend() is not None:
        ax.get_legend().remove()
        labels = [textwrap.fill(label.replace("\n", " "), int(characters) - 8) for label in labels]
        columns = max(int(characters // (max(map(len, labels)) + 7)), 1)
        style = {"ncols": columns, "fontsize": 7, "frameon": False, "columnspacing": 1}
        if figure.get_layout_engine() is None:
            figure.set_layout_engine("constrained")
        figure.legend(handles, labels, loc="outside lower center", **style)
